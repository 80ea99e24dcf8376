//! What passes for a job's own earlier results, and what does not.

use rand::RngExt;

use crate::centrality::{self, Metric};
use crate::cluster::{self, Clusterer};
use crate::graph::{Graph, GraphBuilder};
use crate::random::seeded;
use crate::store::adoption::{Candidates, Evidence, Verdict};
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

fn is_adopted(role: Role, evidence: Evidence, stored: &[Value], new: &[Value]) -> bool {
    let target = &Target { result: "result".into(), property: "property".into(), role };
    let candidates = Candidates {
        target,
        values: stored.iter().enumerate().collect(),
        of: NODES,
        has_lagging_ledger: false,
    };
    candidates.judge(evidence, Some(new)) == Verdict::Adopted
}

#[test]
fn last_nights_scores_are_adopted_and_other_numbers_are_not() {
    let [then, now] = [0, 1].map(graph_of_night);
    let evidence = Evidence { graph: &now, last_top: &[], keeps_records: true };
    let floats = |numbers: &[f64]| Vec::from_iter(numbers.iter().copied().map(Value::Float));
    for metric in [Metric::Betweenness, Metric::Closeness, Metric::Pagerank, Metric::Degree] {
        let old = scores(&then, metric);
        let new = floats(&scores(&now, metric));
        let adopts = |stored: &[f64]| {
            is_adopted(Role::Score { ceiling: f64::INFINITY }, evidence, &floats(stored), &new)
        };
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
        let evidence = Evidence { graph, last_top, keeps_records: true };
        assert_eq!(
            is_adopted(Role::Score { ceiling: f64::INFINITY }, evidence, &stored, &new),
            is_ours
        );
    }
}

#[test]
fn last_nights_clusters_are_adopted_and_other_integers_are_not() {
    let [then, now] = [0, 1].map(graph_of_night);
    let old = clusters(&then);
    let new = Vec::from_iter(clusters(&now).into_iter().map(Value::Integer));
    let adopts = |keeps_records, stored: &dyn Fn(usize) -> i64| {
        let stored = Vec::from_iter((0..NODES).map(stored).map(Value::Integer));
        is_adopted(
            Role::Cluster,
            Evidence { graph: &now, last_top: &[], keeps_records },
            &stored,
            &new,
        )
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
        assert!(!adopts(keeps_records, &|node| node as i64), "row numbers");
        assert!(!adopts(keeps_records, &|node| (node / 40 * 40 + 17) as i64), "the ids of GDS");
    }
}
