use std::time::Duration;

use proptest::prelude::*;

use super::bounded::{self, Answer};
use super::sampled::Sampler;
use crate::Control;
use crate::centrality::closeness::DistanceMetric;
use crate::centrality::{self, Budget, Guarantee, Metric, Options, Scores, TopVerdict};
use crate::compute::checker::{any_graph, assert_close, cases, graph_of, on_threads};
use crate::graph::generate::Model;
use crate::graph::{Graph, WeightKind};

const BETWEENNESS: Metric = Metric::Betweenness;

fn of_paths() -> Options {
    Options {
        metrics: vec![BETWEENNESS, Metric::Closeness, Metric::Harmonic],
        ..Options::default()
    }
}

fn social(size: u32) -> Graph {
    Model::BarabasiAlbert { links: 3 }.generate(size as _, 1).unwrap()
}

/// With no exact scores to fall back on.
fn estimated(graph: &Graph, guarantee: &Guarantee, seed: u64) -> Scores {
    match bounded::estimate(&graph.adjacency, None, guarantee, seed, None, &Control::default())
        .unwrap()
    {
        Answer::Estimates(column) => vec![column].into(),
        Answer::Exact(_) => panic!("the sample grew without end"),
    }
}

fn truth(graph: &Graph) -> Scores {
    let options = Options { normalize: true, ..Options::default() };
    centrality::exact(graph, &options, &Control::default()).unwrap()
}

/// Whether each true score lies within this share of the way from its estimate to its bounds.
fn covers(scores: &Scores, truth: &Scores, share: f64) -> bool {
    let [values, truth] = [scores, truth].map(|it| it.get(BETWEENNESS).unwrap());
    let [lows, highs] = scores.bounds(BETWEENNESS).unwrap();
    (0..values.len()).all(|node| {
        let [low, high] =
            [lows, highs].map(|ends| values[node] + share * (ends[node] - values[node]));
        (low - 1e-12..=high + 1e-12).contains(&truth[node])
    })
}

#[test]
fn the_bounds_cover_the_truth_over_many_seeds_and_half_of_them_does_not() {
    let arcs = social(300)
        .edges()
        .zip(0u32..)
        .map(|(edge, at)| {
            let ends = if at % 2 == 0 { [edge.from, edge.to] } else { [edge.to, edge.from] };
            (ends[0], ends[1], f64::from(1 + at % 3))
        })
        .collect::<Vec<_>>();
    let weighted = graph_of(300, true, Some(WeightKind::Length), arcs);
    let [tree, grid] = [Model::BarabasiAlbert { links: 1 }, Model::Grid { width: 12 }]
        .map(|model| model.generate(144, 1).unwrap());
    let absolute = Guarantee { error: 0.02, confidence: 0.9, ..Guarantee::default() };
    let relative = Guarantee { error: 1.0, relative_error: Some(0.15), top: 3, ..absolute };
    for guarantee in [absolute, relative] {
        let mut halved_misses = 0;
        for graph in [&tree, &grid, &social(300), &weighted] {
            let truth = truth(graph);
            let top = truth.columns[0].ranking(graph, 3);
            let mut misses = 0;
            for seed in 0..20 {
                let scores = estimated(graph, &guarantee, seed);
                assert!(scores.error_reached().unwrap() <= guarantee.error);
                let reached = scores.relative_error_reached(graph, 3).unwrap();
                assert!(guarantee.relative_error.is_none_or(|wanted| reached <= wanted));
                let TopVerdict { certain, undecided } = scores.top_verdict(graph, 3).unwrap();
                let is_right = covers(&scores, &truth, 1.0)
                    && certain.iter().all(|node| top.contains(node))
                    && top.iter().all(|node| certain.contains(node) || undecided.contains(node));
                misses += usize::from(!is_right);
                halved_misses += usize::from(!covers(&scores, &truth, 0.5));
            }
            assert!(misses <= 2, "{misses} of 20 with {guarantee:?}");
        }
        assert!(halved_misses > 4 * 2, "only {halved_misses} of 80 with {guarantee:?}");
    }
}

#[test]
fn a_relative_error_gives_the_same_bits_at_any_thread_count() {
    let guarantee = Guarantee { relative_error: Some(0.2), top: 5, ..Guarantee::default() };
    let run = || estimated(&social(2000), &guarantee, 1);
    assert!(on_threads(1, run) == on_threads(3, run));
}

#[test]
fn a_top_that_reaches_down_to_scores_of_zero_ends_with_the_exact_scores() {
    // Only the hub of these triangles lies between others, though every node has two neighbours.
    let blades =
        (0..200).flat_map(|at| [(0, 2 * at + 1), (0, 2 * at + 2), (2 * at + 1, 2 * at + 2)]);
    let windmill = graph_of(401, false, None, blades.map(|(from, to)| (from, to, 1.0)));
    let guarantee = Guarantee { error: 1.0, relative_error: Some(0.5), ..Guarantee::default() };
    let scores = centrality::bounded(&windmill, &guarantee, 1, &Control::default()).unwrap();
    assert_eq!(scores.error_reached(), Some(0.0));
    assert_eq!(scores.get(BETWEENNESS), truth(&windmill).get(BETWEENNESS));
}

#[test]
fn bounds_that_say_little_come_with_a_notice() {
    let graph = Model::PlantedPartition { groups: 2, degree: 12.0, mixing: 0.5 }
        .generate(20_000, 1)
        .unwrap();
    let notices = |guarantee: Guarantee| {
        centrality::bounded(&graph, &guarantee, 1, &Control::default()).unwrap().notices.join("\n")
    };
    let loose = Guarantee { error: 0.02, ..Guarantee::default() };
    assert!(notices(loose).contains("too loose to rank by"));
    let relative = Guarantee { relative_error: Some(0.6), top: 2, ..loose };
    assert_eq!(notices(relative), "");
    let hurried = notices(Guarantee { time_limit: Some(Duration::ZERO), ..relative });
    assert!(hurried.contains("the time limit ended the run with the top 2"), "{hurried}");
}

#[test]
fn a_sample_gives_way_to_exact_scores_that_cost_less() {
    let control = &Control::default();
    let tree = Model::BarabasiAlbert { links: 1 }.generate(20_000, 1).unwrap();
    let exact = centrality::exact(&tree, &of_paths(), control).unwrap();
    for budget in [Budget::Usual, Budget::Time(Duration::from_secs(3600))] {
        let scores = centrality::sampled(&tree, budget, 1, &of_paths(), control).unwrap();
        assert_eq!(scores.plans.len(), 2);
        for column in &exact.columns {
            assert_eq!(scores.get(column.metric).unwrap(), column.values);
            assert!(scores.errors(column.metric).unwrap().iter().all(|&error| error == 0.0));
        }
    }
    let few =
        centrality::sampled(&social(5000), Budget::Samples(64), 1, &of_paths(), control).unwrap();
    assert!(few.plans.is_empty() && few.columns.iter().all(|column| column.samples == Some(64)));
}

proptest! {
    #![proptest_config(cases(120))]

    #[test]
    fn sampling_every_source_is_exact(graph in any_graph(70), wasserman_faust: bool) {
        // Equal to exact over all sources means unbiased for a uniform sample of them.
        prop_assume!(graph.node_count() > 2);
        let options = Options { wasserman_faust, ..of_paths() };
        let control = Control::default();
        let sampler = Sampler::new(&graph.adjacency, usize::MAX, 1, &control);
        let mut betweenness = sampler.betweenness(None).unwrap();
        betweenness.scale(options.betweenness_scale(graph.node_count(), graph.is_directed()));
        let [closeness, harmonic] = [DistanceMetric::Closeness, DistanceMetric::Harmonic]
            .map(|metric| sampler.by_distance(metric, &options, None).unwrap());
        let estimate = Scores::from(vec![betweenness, closeness, harmonic]);
        for column in centrality::exact(&graph, &options, &control).unwrap().columns {
            assert_close(estimate.get(column.metric).unwrap(), &column.values);
            prop_assert!(estimate.errors(column.metric).unwrap().iter().all(|&error| error == 0.0));
        }
    }
}

#[test]
fn best_scores_that_no_path_passes_end_the_sampling() {
    let triangles = (0..3000).map(|node| (node, node / 3 * 3 + (node + 1) % 3));
    let graph = graph_of(3000, false, None, triangles.map(|(from, to)| (from, to, 1.0)));
    let guarantee = Guarantee { relative_error: Some(0.1), error: 1.0, ..Guarantee::default() };
    let answer =
        bounded::estimate(&graph.adjacency, None, &guarantee, 1, None, &Control::default());
    assert!(matches!(answer, Ok(Answer::Exact(_))));
}

#[test]
fn exact_scores_that_tie_are_undecided_whatever_their_rounding() {
    let torus = (0..900)
        .flat_map(|node| [(node, node / 30 * 30 + (node + 1) % 30), (node, (node + 30) % 900)]);
    let graph = graph_of(900, false, None, torus.map(|(from, to)| (from, to, 1.0)));
    let guarantee = Guarantee { error: 0.001, ..Guarantee::default() };
    let scores = centrality::bounded(&graph, &guarantee, 1, &Control::default()).unwrap();
    let TopVerdict { certain, undecided } = scores.top_verdict(&graph, 12).unwrap();
    assert_eq!([certain.len(), undecided.len()], [0, 900]);
}
