//! The measures of one pass, and the samples of pairs, beside their plain versions.

use proptest::prelude::*;

use super::paths::reductions::detours;
use super::*;
use crate::compute::checker::{AllPairs, any_graph, assert_close, cases, graph_of, on_threads};
use crate::compute::meeting::{Meeting, Ways};
use crate::graph::generate::Model;
use crate::graph::{Adjacency, Groups, WeightKind};

const DIRECT: [Metric; 5] =
    [Metric::Pagerank, Metric::Eigenvector, Metric::Degree, Metric::Core, Metric::Stranded];

fn values(graph: &Graph, metric: Metric) -> Vec<f64> {
    measure(graph, metric, &Control::default()).unwrap().values
}

/// What each node gets when every node sends its value along its arcs.
fn sent(graph: &Adjacency, values: &[f64]) -> Vec<f64> {
    let mut sums = vec![0.0; values.len()];
    for node in graph.nodes() {
        graph
            .links(node)
            .for_each(|(near, weight)| sums[near as usize] += weight * values[node as usize]);
    }
    sums
}

proptest! {
    #![proptest_config(cases(150))]

    #[test]
    fn pagerank_is_the_limit_of_the_walk(
        graph in any_graph(40),
        damping in 0.0..0.95,
        step in 1..5usize,
    ) {
        let personalize =
            graph.adjacency.nodes().step_by(step).map(|node| node.to_string()).collect();
        let options =
            Options { metrics: vec![Metric::Pagerank], damping, personalize, ..Options::default() };
        let strengths = graph.directed_strengths().unwrap();
        let restarts = options.restarts(&graph).unwrap();
        let mut walk = restarts.clone();
        for _ in 0..800 {
            let shares = walk
                .iter()
                .zip(strengths.volumes())
                .map(|(share, volume)| damping * share / volume);
            walk = sent(&strengths, &Vec::from_iter(shares));
            let restarting = (1.0 - walk.iter().sum::<f64>()) / restarts.iter().sum::<f64>();
            walk.iter_mut()
                .zip(&restarts)
                .for_each(|(share, restart)| *share += restarting * restart);
        }
        let scores = exact(&graph, &options, &Control::default()).unwrap();
        prop_assert!(
            scores.columns[0]
                .values
                .iter()
                .zip(walk)
                .all(|(score, plain)| (score - plain).abs() < 1e-10)
        );
    }

    #[test]
    fn eigenvector_scores_are_an_eigenvector_with_a_notice_of_several_components(graph in any_graph(40)) {
        let options = Options { metrics: vec![Metric::Eigenvector], ..Options::default() };
        let scores = exact(&graph, &options, &Control::default()).unwrap();
        let own = &scores.columns[0].values;
        let stepped = sent(&graph.directed_strengths().unwrap(), own);
        let eigenvalue = stepped.iter().copied().fold(0.0, f64::max);
        let holds = own
            .iter()
            .zip(stepped)
            .all(|(score, sum)| (score * eigenvalue - sum).abs() <= 1e-8 * eigenvalue);
        prop_assert!(own.iter().all(|score| (0.0..=1.0).contains(score)) && own.contains(&1.0));
        prop_assert!(holds);
        prop_assert_eq!(
            scores.notices.is_empty(),
            graph.adjacency.strong_components().iter().all(|&component| component == 0)
        );
    }

    #[test]
    fn cores_stranded_nodes_and_bridges_follow_from_removing_things(graph in any_graph(30)) {
        let edges = &graph.adjacency;
        let mut cores = vec![0.0; graph.node_count()];
        for level in 1..2 * graph.node_count() {
            let mut left = vec![true; graph.node_count()];
            for node in (0..graph.node_count()).flat_map(|_| edges.nodes()) {
                let own = graph.edges().filter(|edge| [edge.from, edge.to].contains(&node));
                left[node as usize] &=
                    own.filter(|edge| left[edge.from as usize] && left[edge.to as usize]).count()
                        >= level;
            }
            if !left.contains(&true) {
                break;
            }
            cores.iter_mut().zip(left).for_each(|(core, is_left)| *core += f64::from(is_left));
        }
        prop_assert_eq!(values(&graph, Metric::Core), cores);

        let components = edges.components();
        let stranded = |gone: u32| {
            let after =
                edges.retain(|node, arc| node != gone && edges.heads[arc] != gone).components();
            let is_own = |piece: &&[u32]| {
                piece[0] != gone && components[piece[0] as usize] == components[gone as usize]
            };
            let sizes: Vec<usize> =
                Groups::of(&after).iter().filter(is_own).map(<[u32]>::len).collect();
            (sizes.iter().sum::<usize>() - sizes.iter().max().unwrap_or(&0)) as f64
        };
        prop_assert_eq!(
            values(&graph, Metric::Stranded),
            Vec::from_iter(edges.nodes().map(stranded))
        );

        let is_bridge = |edge: crate::graph::Edge| {
            let others =
                graph.edges().filter(|other| *other != edge).map(|kept| (kept.from, kept.to, 1.0));
            graph_of(graph.node_count() as u32, false, None, others).adjacency.components()
                != components
        };
        prop_assert_eq!(bridges(edges), Vec::from_iter(graph.edges().map(is_bridge)));
    }

    #[test]
    fn strong_components_are_the_nodes_that_reach_each_other(graph in any_graph(30)) {
        let distances = AllPairs::of(&graph.adjacency).distances;
        let first = |node: usize| {
            (0..).find(|&other| (distances[node][other] + distances[other][node]).is_finite())
        };
        let expected = Partition::from_labels((0..graph.node_count()).map(first));
        prop_assert_eq!(Partition::from_numbers(graph.adjacency.strong_components()), expected);
    }

    #[test]
    fn a_cluster_has_the_direct_scores_of_its_own_graph(graph in any_graph(40)) {
        let options = Options { metrics: DIRECT.into(), ..Options::default() };
        let partition = Partition::from_labels(graph.adjacency.nodes().map(|node| node % 2));
        let within = clustered(&graph, &partition, &options, &Control::default()).unwrap();
        let own = graph.induced(&Vec::from_iter(graph.adjacency.nodes().step_by(2)));
        for (all, own) in
            within.named().iter().zip(exact(&own, &options, &Control::default()).unwrap().named())
        {
            assert_close(&Vec::from_iter(all.1.iter().copied().step_by(2)), own.1);
        }
    }

    #[test]
    fn the_shares_of_all_pairs_add_up_to_betweenness(graph in any_graph(30)) {
        let edges = &graph.adjacency;
        let reverse = edges.reversed();
        let ways = Ways::new(edges, &reverse);
        let mut meeting = Meeting::default();
        let mut sums = vec![0.0; graph.node_count()];
        for ends in edges.nodes().flat_map(|from| edges.nodes().map(move |to| [from, to])) {
            if ends[0] != ends[1] {
                let credit = |node: u32, share: f64| {
                    sums[node as usize] += share * betweenness::pair_weight(edges)
                };
                meeting.share_paths(&ways, ends, credit);
            }
        }
        assert_close(&sums, &AllPairs::of(edges).betweenness(edges));
    }

    #[test]
    fn a_sampled_score_is_possible_and_without_error_only_when_right(
        graph in any_graph(12),
        samples in 2..5usize,
        seed: u64,
    ) {
        let metrics = vec![Metric::Betweenness, Metric::Closeness, Metric::Harmonic];
        let options = Options { metrics, normalize: true, ..Options::default() };
        let graph = Graph { adjacency: graph.adjacency.unweighted(), ..graph };
        let estimate =
            sampled(&graph, Budget::Samples(samples), seed, &options, &Control::default()).unwrap();
        for truth in exact(&graph, &options, &Control::default()).unwrap().columns {
            let own = estimate
                .get(truth.metric)
                .unwrap()
                .iter()
                .zip(estimate.errors(truth.metric).unwrap());
            for ((score, error), truth) in own.zip(truth.values) {
                prop_assert!(
                    (0.0..=1.0 + 1e-12).contains(score)
                        && (*error > 0.0 || (score - truth).abs() < 1e-9)
                );
            }
        }
    }
}

#[test]
fn long_paths_overflow_nothing_and_threads_change_no_bit() {
    let control = Control::default();
    let cycle =
        graph_of(300_000, true, None, (0..300_000).map(|node| (node, (node + 1) % 300_000, 1.0)));
    assert!(cycle.adjacency.strong_components().iter().all(|&component| component == 0));
    let path = Model::Grid { width: 1 }.generate(300_001, 0).unwrap();
    assert_eq!(values(&path, Metric::Stranded)[150_000], 150_000.0);

    let graph = Model::BarabasiAlbert { links: 2 }.generate(20_000, 1).unwrap();
    let options = Options { metrics: DIRECT.into(), ..Options::default() };
    let run = || bounded_with(&graph, &Guarantee::default(), 1, &options, &control).unwrap();
    let scores = on_threads(1, run);
    assert!(
        scores == on_threads(4, run) && scores.column(Metric::Betweenness).unwrap().pairs.is_some()
    );
}

#[test]
fn dropping_beaten_edges_changes_no_score() {
    let graph = Model::BarabasiAlbert { links: 6 }.generate(200, 1).unwrap();
    for directed in [false, true] {
        let arcs = graph.edges().flat_map(|edge| [[edge.from, edge.to], [edge.to, edge.from]]);
        let arcs =
            arcs.zip(1u32..).map(|([from, to], at)| (from, to, f64::from(1 + at * at % 23) / 10.0));
        let graph = graph_of(200, directed, Some(WeightKind::Length), arcs);
        let used = detours::without_beaten_edges(&graph.adjacency, &Control::default()).unwrap();
        assert!(4 * used.edge_count() < 3 * graph.edge_count());
        assert_close(
            &values(&graph, Metric::Betweenness),
            &AllPairs::of(&graph.adjacency).betweenness(&graph.adjacency),
        );
    }
}
