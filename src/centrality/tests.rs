use proptest::prelude::*;

use super::*;
use crate::Error;
use crate::compute::checker::{AllPairs, any_graph, assert_close, cases, graph_of, on_threads};
use crate::graph::WeightKind::Length;
use crate::graph::generate::Model;

const ALL: [Metric; 3] = [Metric::Betweenness, Metric::Closeness, Metric::Harmonic];

fn asking(metrics: &[Metric]) -> Options {
    Options { metrics: metrics.to_vec(), ..Options::default() }
}

fn first(graph: &Graph, options: &Options) -> Vec<f64> {
    exact(graph, options, &Control::default()).unwrap().columns.remove(0).values
}

fn plain(size: u32, directed: bool, edges: impl IntoIterator<Item = (u32, u32)>) -> Graph {
    graph_of(size, directed, None, edges.into_iter().map(|(from, to)| (from, to, 1.0)))
}

fn check_exact(graph: &Graph) {
    let truth = AllPairs::of(&graph.adjacency);
    assert_close(
        &first(graph, &asking(&[Metric::Betweenness])),
        &truth.betweenness(&graph.adjacency),
    );
    assert_close(&first(graph, &asking(&[Metric::Closeness])), &truth.closeness());
    assert_close(&first(graph, &asking(&[Metric::Harmonic])), &truth.harmonic());
    let edges = truth.edge_betweenness(&graph.adjacency);
    assert_close(&edge_betweenness(graph, &Control::default()).unwrap(), &edges);
    assert_close(
        &betweenness::EdgeScorer::default().score(&graph.adjacency, &Control::default()).unwrap(),
        &edges,
    );
}

/// A few junctions joined by long chains, some of them parallel or loops.
fn road_network() -> impl Strategy<Value = Graph> {
    let road = (0..5u32, 0..5u32, proptest::collection::vec(1..4u32, 1..30));
    (proptest::collection::vec(road, 5..10), any::<bool>()).prop_map(|(roads, weighted)| {
        let mut size = 5;
        let mut edges = Vec::new();
        for (mut from, end, lengths) in roads {
            for (at, &length) in lengths.iter().enumerate() {
                let to = if at + 1 == lengths.len() { end } else { size };
                size = size.max(to + 1);
                edges.push((std::mem::replace(&mut from, to), to, f64::from(length) / 10.0));
            }
        }
        graph_of(size, false, weighted.then_some(Length), edges)
    })
}

/// A road network with dead ends, which start anywhere and so branch.
fn roads_with_trees() -> impl Strategy<Value = Graph> {
    let dead_end = (any::<u16>(), 1..7u32, 1..4u32);
    (road_network(), proptest::collection::vec(dead_end, 0..25)).prop_map(|(roads, dead_ends)| {
        let mut size = roads.node_count() as u32;
        let mut edges = Vec::from_iter(roads.edges().map(|edge| (edge.from, edge.to, edge.weight)));
        for (start, steps, tenths) in dead_ends {
            let mut from = u32::from(start) % size;
            for to in size..size + steps {
                edges.push((std::mem::replace(&mut from, to), to, f64::from(tenths) / 10.0));
            }
            size += steps;
        }
        graph_of(size, false, roads.is_weighted().then_some(Length), edges)
    })
}

proptest! {
    #![proptest_config(cases(120))]

    #[test]
    fn exact_scores_match_the_definitions(graph in any_graph(90)) {
        check_exact(&graph);
    }

    #[test]
    fn lengths_of_any_spread_match_the_definitions(graph in any_graph(60), power in 1..8i32) {
        // A narrow spread takes the bucket queue, a wide one the heap.
        let edges = graph.edges().map(|edge| {
            (edge.from, edge.to, f64::from(1 + (7 * edge.from + edge.to) % 5).powi(power))
        });
        check_exact(&graph_of(graph.node_count() as u32, graph.is_directed(), Some(Length), edges));
    }

    #[test]
    fn chains_match_the_definitions(graph in road_network()) {
        check_exact(&graph);
    }

    #[test]
    fn portals_match_the_definitions(graph in roads_with_trees()) {
        let truth = AllPairs::of(&graph.adjacency);
        assert_close(&first(&graph, &asking(&[Metric::Closeness])), &truth.closeness());
        assert_close(&first(&graph, &asking(&[Metric::Harmonic])), &truth.harmonic());
    }

    #[test]
    fn few_samples_give_finite_estimates(graph in any_graph(70), samples in 2..20usize) {
        let estimate =
            sampled(&graph, Budget::Samples(samples), 1, &asking(&ALL), &Control::default())
                .unwrap();
        prop_assert!(
            estimate
                .named()
                .iter()
                .all(|(_, values)| values.iter().all(|value| value.is_finite() && *value >= 0.0))
        );
    }

    #[test]
    fn a_cluster_scores_as_its_own_graph(graph in any_graph(60), count in 1..8u32) {
        let options = Options { normalize: true, wasserman_faust: true, ..asking(&ALL) };
        let partition = Partition::from_labels(graph.adjacency.nodes().map(|node| node % count));
        let scores = clustered(&graph, &partition, &options, &Control::default()).unwrap();
        let inner = graph.edges().filter(|edge| edge.from % count == 0 && edge.to % count == 0);
        let size = (graph.node_count() as u32).div_ceil(count);
        let own = graph_of(
            size,
            graph.is_directed(),
            graph.is_weighted().then_some(Length),
            inner.map(|edge| (edge.from / count, edge.to / count, edge.weight)),
        );
        for column in exact(&own, &options, &Control::default()).unwrap().columns {
            let members: Vec<f64> = scores
                .get(column.metric)
                .unwrap()
                .iter()
                .copied()
                .step_by(count as usize)
                .collect();
            assert_close(&members, &column.values);
        }
    }

    #[test]
    fn pruning_keeps_the_top(
        graph in prop_oneof![any_graph(120), road_network()],
        count in 1..12usize,
        wasserman_faust: bool,
    ) {
        let graph =
            plain(graph.node_count() as u32, false, graph.edges().map(|edge| (edge.from, edge.to)));
        prop_assume!(graph.edge_count() > 0);
        let options = Options { wasserman_faust, ..asking(&[Metric::Closeness]) };
        let score = |distances: &Distances| {
            options.by_distance(DistanceMetric::Closeness, distances, (graph.node_count() - 1) as f64)
        };
        let pruned =
            closeness::top::measure(&graph.adjacency, count, score, || Ok(f64::INFINITY), &Control::default())
                .unwrap()
                .unwrap();
        let [pruned, full] = [pruned.iter().map(score).collect(), first(&graph, &options)]
            .map(|values| Column::exact(Metric::Closeness, values));
        let top = |column: &Column| {
            column
                .ranking(&graph, count)
                .into_iter()
                .map(|node| (node, column.values[node as usize]))
                .collect::<Vec<_>>()
        };
        prop_assert_eq!(top(&pruned), top(&full));
    }
}

proptest! {
    #![proptest_config(cases(40))]

    #[test]
    fn many_lengths_match_the_definitions(
        directed: bool,
        edges in proptest::collection::vec((0..100u32, 0..100u32, 20..60u32), 150..500),
    ) {
        // Too many for layers, and in tenths, so that paths tie often and inexactly.
        let edges = edges.into_iter().map(|(from, to, tenths)| (from, to, f64::from(tenths) / 10.0));
        check_exact(&graph_of(100, directed, Some(Length), edges));
    }
}

#[test]
fn path_counts_beyond_u64() {
    let scores = first(&Model::Grid { width: 50 }.generate(2500, 0).unwrap(), &Options::default());
    assert!((scores.iter().copied().fold(0.0, f64::max) - 90107.6986).abs() < 1e-4);
    assert!(scores.iter().all(|&score| score > 0.0));
}

#[test]
fn path_counts_beyond_f64() {
    let diamonds = || {
        (0..1100).flat_map(|at| {
            [(0, 1), (0, 2), (1, 3), (2, 3)].map(|(from, to)| (3 * at + from, 3 * at + to, 1.0))
        })
    };
    // Blocks spare the undirected graph its counts; the directed one must really count 2^1100
    // paths.
    for (directed, kind) in [(false, None), (true, None), (true, Some(Length))] {
        let scores = first(&graph_of(3301, directed, kind, diamonds()), &Options::default());
        let expected: Vec<f64> =
            (1..1100).map(|at| f64::from(9 * at * (1100 - at) + u32::from(!directed))).collect();
        assert_close(&(1..1100).map(|at| scores[3 * at]).collect::<Vec<_>>(), &expected);
        assert!(scores.iter().all(|score| score.is_finite()));
    }
}

#[test]
fn a_long_path_and_a_long_cycle() {
    let path = plain(70_000, false, (1..70_000).map(|node| (node - 1, node)));
    let scores =
        exact(&path, &Options { normalize: true, ..Options::default() }, &Control::default())
            .unwrap();
    assert_close(&scores.get(Metric::Closeness).unwrap()[..1], &[2.0 / 70_000.0]);
    assert!(
        scores.get(Metric::Betweenness).unwrap().iter().all(|score| (0.0..=1.0).contains(score))
    );
    let cycle = plain(1000, false, (0..1000).map(|node| (node, (node + 1) % 1000)));
    assert_close(&first(&cycle, &Options::default()), &[998.0 * 998.0 / 8.0; 1000]);
}

#[test]
fn deep_roads_measure_as_their_two_way_arcs_do() {
    // Longer than one chain may be, with loops, two parallel roads, a dead end at a junction, and
    // one that leaves a road and branches.
    let mut size = 5;
    let mut edges = Vec::new();
    let roads = [(0, 1, 700), (0, 1, 301), (1, 1, 400), (1, 2, 520), (0, 0, 3)];
    for (start, end, length) in roads.into_iter().chain([(300, 3, 40), (1940, 4, 9)]) {
        let nodes: Vec<u32> = [start].into_iter().chain(size..size + length).chain([end]).collect();
        edges.extend(nodes.windows(2).map(|pair| (pair[0], pair[1])));
        size += length;
    }
    let two_way = plain(size, true, edges.iter().flat_map(|&(from, to)| [(from, to), (to, from)]));
    let roads = plain(size, false, edges);
    for metric in [Metric::Closeness, Metric::Harmonic] {
        assert_close(&first(&roads, &asking(&[metric])), &first(&two_way, &asking(&[metric])));
    }
}

#[test]
fn lengths_tie_within_rounding_in_any_order() {
    let mut triangle = [(0, 1, 0.1), (1, 2, 0.2), (0, 2, 0.3)];
    for _ in 0..3 {
        triangle.rotate_left(1);
        assert_close(
            &first(&graph_of(3, false, Some(Length), triangle), &Options::default()),
            &[0.0, 0.5, 0.0],
        );
    }
    let cycle =
        graph_of(4, false, Some(Length), [(0, 1, 2.0), (1, 2, 1.0), (2, 3, 1.0), (3, 0, 2.0)]);
    assert_close(&first(&cycle, &Options::default()), &[0.0, 0.5, 1.0, 0.5]);
}

#[test]
fn small_cases_with_known_answers() {
    let closeness = asking(&[Metric::Closeness]);
    let normalized = Options { normalize: true, ..Options::default() };
    for repeated in [(0, 1), (1, 0)] {
        assert_close(
            &first(
                &plain(4, false, [(0, 1), (1, 2), (2, 3), (3, 0), repeated]),
                &Options::default(),
            ),
            &[0.5; 4],
        );
    }
    assert_close(
        &first(&plain(3, true, [(0, 1), (1, 2), (2, 1)]), &closeness),
        &[0.0, 1.0, 2.0 / 3.0],
    );
    assert_close(&first(&plain(3, true, [(0, 1), (1, 2), (2, 2)]), &normalized), &[0.0, 0.5, 0.0]);
    assert_close(&first(&plain(3, false, [(0, 1), (1, 2)]), &normalized), &[0.0, 1.0, 0.0]);
    let apart = plain(5, false, [(1, 0), (0, 2), (3, 4)]);
    assert_close(&first(&apart, &closeness), &[1.0, 2.0 / 3.0, 2.0 / 3.0, 1.0, 1.0]);
    assert_close(
        &first(&apart, &Options { wasserman_faust: true, ..closeness }),
        &[0.5, 1.0 / 3.0, 1.0 / 3.0, 0.25, 0.25],
    );
}

#[test]
fn empty_graphs_and_lone_nodes_score_zero() {
    let options = Options { normalize: true, wasserman_faust: true, ..asking(&ALL) };
    let control = Control::default();
    for size in 0..5 {
        let graph = plain(size, false, []);
        let alone = Partition::from_labels(0..size);
        for scores in [
            exact(&graph, &options, &control),
            clustered(&graph, &alone, &options, &control),
            sampled(&graph, Budget::Samples(2), 1, &options, &control),
        ] {
            scores
                .unwrap()
                .named()
                .iter()
                .for_each(|(_, values)| assert_eq!(*values, vec![0.0; size as usize]));
        }
    }
}

#[test]
fn bits_do_not_depend_on_threads() {
    let graph = Model::BarabasiAlbert { links: 2 }.generate(3000, 1).unwrap();
    let edges = graph.edges().zip(3..).map(|(edge, at)| (edge.from, edge.to, f64::from(at).ln()));
    let weighted = graph_of(3000, false, Some(Length), edges);
    let control = Control::default();
    let run = || {
        (
            exact(&weighted, &asking(&ALL), &control).unwrap(),
            exact(&graph, &asking(&ALL), &control).unwrap(),
            sampled(&graph, Budget::Samples(700), 1, &asking(&ALL), &control).unwrap(),
        )
    };
    assert!(on_threads(1, run) == on_threads(4, run));
}

#[test]
fn two_errors_cover_most_true_scores() {
    let graph =
        Model::PlantedPartition { groups: 10, degree: 8.0, mixing: 0.2 }.generate(2000, 1).unwrap();
    let options = Options { wasserman_faust: true, ..asking(&ALL) };
    let control = Control::default();
    let estimates: Vec<Scores> = (0..10)
        .map(|seed| sampled(&graph, Budget::Samples(500), seed, &options, &control).unwrap())
        .collect();
    for truth in exact(&graph, &options, &control).unwrap().columns {
        let covered = |scores: &Scores| {
            let values = scores.get(truth.metric).unwrap();
            let errors = scores.errors(truth.metric).unwrap();
            truth
                .ranking(&graph, 100)
                .into_iter()
                .map(|node| node as usize)
                .filter(|&node| (values[node] - truth.values[node]).abs() <= 2.0 * errors[node])
                .count()
        };
        let covered: usize = estimates.iter().map(covered).sum();
        assert!((820..=995).contains(&covered), "{:?}: {covered} of 1000", truth.metric);
    }
}

#[test]
fn refuses_bad_lengths_and_stops_when_cancelled() {
    let control = Control::default();
    for length in [0.0, -1.0] {
        assert!(matches!(
            exact(
                &graph_of(2, false, Some(Length), [(0, 1, length)]),
                &Options::default(),
                &control
            ),
            Err(Error::Input(_))
        ));
    }
    control.cancel();
    assert!(matches!(
        exact(&plain(3, true, [(0, 1), (1, 2)]), &Options::default(), &control),
        Err(Error::Cancelled)
    ));
}
