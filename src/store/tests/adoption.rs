//! What passes for a job's own earlier results, and what does not.

use rand::RngExt;

use crate::centrality::{self, Metric};
use crate::cluster::{self, Clusterer};
use crate::graph::{Graph, GraphBuilder};
use crate::random::seeded;
use crate::store::adoption::{Candidates, Evidence, RecordKeeping, Verdict};
use crate::store::{Role, Target, Value};

const NODES: usize = 240;

/// Six communities. Each night adds a few edges.
fn graph_of_night(night: usize) -> Graph {
    let mut random = seeded(1);
    let mut builder = GraphBuilder::undirected();
    for node in 0..NODES {
        builder.add_node(&node.to_string());
    }
    for edge in 0..900 + 20 * night {
        let from = random.random_range(0..NODES);
        let to = if edge % 8 == 0 {
            random.random_range(0..NODES)
        } else {
            from / 40 * 40 + random.random_range(0..40)
        };
        builder.add_edge(&from.to_string(), &to.to_string());
    }
    builder.build().unwrap()
}

fn scores(graph: &Graph, metric: Metric) -> Vec<f64> {
    let options = centrality::Options { metrics: vec![metric], ..Default::default() };
    centrality::exact(graph, &options, &Default::default()).unwrap().get(metric).unwrap().to_vec()
}

fn clusters(graph: &Graph) -> Vec<i64> {
    let found = cluster::detect(graph, &Clusterer::Louvain.into(), 1, &Default::default()).unwrap();
    found.partition.labels().iter().map(|&label| label.into()).collect()
}

const SCORE: Role = Role::Score { ceiling: f64::INFINITY };

fn evidence(graph: &Graph) -> Evidence<'_> {
    Evidence { graph, ends: &[], last_top: &[], record_keeping: RecordKeeping::Established }
}

fn candidates<'a>(target: &'a Target, stored: &'a [Value]) -> Candidates<'a> {
    Candidates {
        target,
        values: stored.iter().enumerate().collect(),
        of: NODES,
        has_lagging_ledger: false,
        has_adopted_leader: false,
    }
}

fn is_adopted(role: Role, evidence: Evidence, stored: &[Value], new: &[Value]) -> bool {
    let target = &Target::new("result", "property".into(), role);
    candidates(target, stored).judge(evidence, Some(new)) == Verdict::Adopted
}

fn floats(numbers: &[f64]) -> Vec<Value> {
    numbers.iter().copied().map(Value::Float).collect()
}

#[test]
fn last_nights_scores_are_adopted_and_other_numbers_are_not() {
    let [then, now] = [0, 1].map(graph_of_night);
    let evidence = evidence(&now);
    for metric in [Metric::Betweenness, Metric::Closeness, Metric::Pagerank, Metric::Degree] {
        let old = scores(&then, metric);
        let new = floats(&scores(&now, metric));
        let adopts = |stored: &[f64]| is_adopted(SCORE, evidence, &floats(stored), &new);
        assert!(adopts(&old), "{metric:?}");
        let changed = |change: &dyn Fn(usize) -> f64| Vec::from_iter((0..NODES).map(change));
        for (what, stored) in [
            ("on the scale of GDS", changed(&|node| old[node] * NODES as f64)),
            ("of other nodes", changed(&|node| old[(node * 7 + 3) % NODES])),
            ("with one balance", changed(&|node| if node == 5 { 105_500.5 } else { old[node] })),
            ("constant", changed(&|_| 0.3)),
            ("zero", changed(&|_| 0.0)),
            ("on a few nodes", old[..5].to_vec()),
        ] {
            assert!(!adopts(&stored), "{metric:?} {what}");
        }
    }
}

#[test]
fn the_schedules_last_record_vouches_for_scores_however_much_has_changed() {
    let graph = &graph_of_night(0);
    let [stored, new] = [1.0, 50.0]
        .map(|scale| Vec::from_iter((0..NODES).map(|node| Value::Float(scale * node as f64))));
    for (listed, is_ours) in [(239.0, true), (240.0, false)] {
        let last_top = &[serde_json::json!({ "node": "239", "result": listed })];
        let evidence = Evidence { last_top, ..evidence(graph) };
        assert_eq!(is_adopted(SCORE, evidence, &stored, &new), is_ours);
    }
}

#[test]
fn last_nights_clusters_are_adopted_and_other_integers_are_not() {
    let [then, now] = [0, 1].map(graph_of_night);
    let old = clusters(&then);
    let new = Vec::from_iter(clusters(&now).into_iter().map(Value::Integer));
    let adopts = |keeps_records: bool, stored: &dyn Fn(usize) -> i64| {
        let stored = Vec::from_iter((0..NODES).map(stored).map(Value::Integer));
        let record_keeping =
            if keeps_records { RecordKeeping::Established } else { RecordKeeping::Forbidden };
        is_adopted(Role::Cluster, Evidence { record_keeping, ..evidence(&now) }, &stored, &new)
    };
    for keeps_records in [true, false] {
        assert!(adopts(keeps_records, &|node| old[node]));
        assert_eq!(
            adopts(keeps_records, &|node| old[node] + 30),
            !keeps_records,
            "ids that have drifted"
        );
        assert!(!adopts(keeps_records, &|node| (node * node % 7 / 2) as i64), "children");
        assert!(!adopts(keeps_records, &|_| 0), "a default");
        assert!(!adopts(keeps_records, &|node| node as i64 / 120), "two departments");
        assert!(!adopts(keeps_records, &|node| node as i64), "row numbers");
        assert!(!adopts(keeps_records, &|node| (node / 40 * 40 + 17) as i64), "the ids of GDS");
    }
}

#[test]
fn the_schedules_last_record_vouches_for_clusters_by_their_sizes() {
    let graph = &graph_of_night(0);
    let stored = Vec::from_iter((0..NODES as i64).map(|node| Value::Integer(node / 120)));
    let target = &Target::new("cluster", "cluster".into(), Role::Cluster);
    for (size, verdict) in
        [(120, Verdict::Adopted), (125, Verdict::Adopted), (110, Verdict::Provisional)]
    {
        let last_top = &[serde_json::json!({ "cluster": 0, "size": size })];
        let evidence = Evidence { last_top, ..evidence(graph) };
        assert_eq!(candidates(target, &stored).judge(evidence, None), verdict, "{size}");
    }
}

#[test]
fn numbers_that_any_tool_gives_are_ours_only_if_we_could_not_record_them() {
    let graph = &graph_of_night(0);
    let degrees = &floats(&scores(graph, Metric::Degree));
    let target = &Target { is_commonplace: true, ..Target::new("degree", "degree".into(), SCORE) };
    for (record_keeping, verdict) in [
        (RecordKeeping::Established, Verdict::Refused),
        (RecordKeeping::Recent, Verdict::Adopted),
        (RecordKeeping::Forbidden, Verdict::Adopted),
    ] {
        let evidence = Evidence { record_keeping, ..evidence(graph) };
        assert_eq!(candidates(target, degrees).judge(evidence, Some(degrees)), verdict);
    }
}

#[test]
fn a_column_that_comes_with_an_adopted_one_need_only_be_on_its_scale() {
    let graph = &graph_of_night(0);
    let new = scores(graph, Metric::Betweenness);
    let target = &Target::new("betweenness_error", "betweenness_error".into(), SCORE);
    for (has_adopted_leader, scale, verdict) in [
        (true, 1.5, Verdict::Adopted),
        (true, 9.0, Verdict::Refused),
        (false, 1.5, Verdict::Refused),
    ] {
        let stored = floats(&Vec::from_iter(new.iter().rev().map(|score| scale * score)));
        let candidates = Candidates { has_adopted_leader, ..candidates(target, &stored) };
        assert_eq!(candidates.judge(evidence(graph), Some(&floats(&new))), verdict);
    }
}

#[test]
fn parallel_relationships_may_each_hold_the_whole_score() {
    let graph = &graph_of_night(0);
    let edges = graph.edges().take(NODES / 4);
    let ends = &Vec::from_iter(edges.flat_map(|edge| [[edge.from, edge.to]; 4]));
    let [whole, shares] = [4.0, 1.0]
        .map(|scale| Vec::from_iter((0..NODES).map(|at| Value::Float(scale * (at / 4) as f64))));
    assert!(is_adopted(SCORE, Evidence { ends, ..evidence(graph) }, &whole, &shares));
    assert!(!is_adopted(SCORE, evidence(graph), &whole, &shares));
}
