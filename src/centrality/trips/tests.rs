//! The answers to questions beside the plain checker, over the planner's shapes.

use rayon::prelude::*;

use super::junctions::Skeleton;
use super::tally::Radii;
use super::{Trips, junctions, reach, sums};
use crate::Control;
use crate::centrality::betweenness::Goal;
use crate::centrality::{self, Budget, Guarantee, Metric, Options, Places, Scores};
use crate::compute::checker::{AllPairs, assert_close, assert_close_in, graph_of, on_threads};
use crate::compute::search::Search;
use crate::compute::shapes_for_tests::{Direction, Lengths, Shape, family, graph, weights};
use crate::graph::{Graph, Partition};

const METRICS: [Metric; 5] =
    [Metric::Betweenness, Metric::Closeness, Metric::Harmonic, Metric::Distance, Metric::Reach];

fn asking(trips: &Trips, radii: &[f64]) -> Options {
    let [origins, destinations] =
        [&trips.origins, &trips.destinations].map(|weights| Places::settled(weights.clone()));
    Options {
        metrics: METRICS.into(),
        origins,
        destinations,
        radii: radii.to_vec(),
        ..Options::default()
    }
}

fn trips(graph: &Graph, seed: usize) -> Trips {
    let other = if seed.is_multiple_of(4) { seed } else { seed / 3 };
    let [origins, destinations] =
        [seed, other].map(|seed| weights(graph.node_count(), seed as u64));
    Trips { origins, destinations }
}

/// Distances that occur, so that pairs lie exactly on the radius.
fn radii(all: &AllPairs, count: usize) -> Vec<f64> {
    let mut radii = Vec::new();
    for (.., distance) in all.trips().step_by(37) {
        radii.extend((radii.len() < count && !radii.contains(&distance)).then_some(distance));
    }
    radii
}

fn truth(all: &AllPairs, graph: &Graph, trips: &Trips, radius: f64, metric: Metric) -> Vec<f64> {
    let size = graph.node_count();
    let asked = all.between(&trips.origins, &trips.destinations, radius);
    let sums = asked.distance_sums();
    let others = |node| {
        (0..size).filter(|&other| other != node).map(|other| trips.origins[other]).sum::<f64>()
    };
    let by_distance = |score: &dyn Fn(usize, [f64; 3]) -> f64| {
        let own = |node: usize| if sums[node][0] > 0.0 { score(node, sums[node]) } else { 0.0 };
        (0..size)
            .map(|node| if trips.destinations[node] > 0.0 { own(node) } else { f64::NAN })
            .collect()
    };
    let everywhere = &vec![1.0; size];
    match metric {
        Metric::Betweenness => asked.betweenness(&graph.adjacency),
        Metric::Closeness => by_distance(&|_, [count, sum, _]| count / sum),
        Metric::Harmonic => by_distance(&|node, [.., reciprocals]| reciprocals / others(node)),
        Metric::Distance => {
            let mut nearest = Vec::from_iter(
                trips.origins.iter().map(|&weight| if weight > 0.0 { 0.0 } else { f64::NAN }),
            );
            all.between(&trips.origins, everywhere, radius)
                .trips()
                .for_each(|([_, to], _, distance)| nearest[to] = distance.min(nearest[to]));
            nearest
        }
        _ => {
            let mut reach = vec![0.0; size];
            all.between(everywhere, &trips.destinations, radius)
                .trips()
                .for_each(|([from, _], weight, _)| reach[from] += weight);
            reach
        }
    }
}

fn column(scores: &Scores, metric: Metric, radius: f64) -> &[f64] {
    if radius.is_finite() { scores.within(metric, radius) } else { scores.get(metric) }.unwrap()
}

#[test]
fn every_measure_matches_its_definition_on_every_shape() {
    let cases = family()
        .into_par_iter()
        .enumerate()
        .filter(|(_, (.., lengths))| *lengths != Lengths::FarApart);
    cases.for_each(|(seed, (shape, direction, lengths))| {
        let graph = &graph(shape, direction, lengths, 30 + 5 * (seed as u32 % 9), seed as u64);
        let (all, trips) = (&AllPairs::of(&graph.adjacency), &trips(graph, seed));
        for radii in [Vec::new(), radii(all, 1 + seed % 6)] {
            let options = &asking(trips, &radii);
            let nodes = centrality::exact(graph, options, &Control::default()).unwrap();
            let edges = centrality::edges(graph, options, &Control::default()).unwrap();
            for radius in if radii.is_empty() { vec![f64::INFINITY] } else { radii } {
                let case = format!("{shape:?} {direction:?} {lengths:?} within {radius}");
                for metric in METRICS {
                    let truth = truth(all, graph, trips, radius, metric);
                    assert_close_in(
                        &format!("{case}, {metric:?}"),
                        column(&nodes, metric, radius),
                        &truth,
                    );
                }
                let truth = all
                    .between(&trips.origins, &trips.destinations, radius)
                    .edge_betweenness(&graph.adjacency);
                assert_close_in(&case, column(&edges, Metric::Betweenness, radius), &truth);
            }
        }
    });
}

/// The skeleton is right for any undirected graph, though it pays only on roads.
#[test]
fn the_skeleton_matches_single_searches_on_every_shape() {
    let is_fit = |(_, direction, lengths): &(_, _, _)| {
        *direction == Direction::None && *lengths != Lengths::FarApart
    };
    let shapes = Vec::from_iter(family().into_iter().filter(is_fit));
    shapes.repeat(6).into_par_iter().enumerate().for_each(|(seed, (shape, direction, lengths))| {
        let graph = &graph(shape, direction, lengths, 3 + seed as u32 * 7 % 400, seed as u64);
        let (edges, trips) = (&graph.adjacency, &trips(graph, seed));
        let mut search = Search::default();
        search.measure(edges, 1);
        let at = |part: usize| {
            search.distances[search.reached()[search.reached().len() / part] as usize]
        };
        let mut falling =
            vec![if seed % 3 == 0 { f64::INFINITY } else { 1.5 * at(2) }, at(2), at(5), at(20)];
        falling.sort_by(|a, b| b.total_cmp(a));
        let (radii, control) = (Radii::of(&falling), &Control::default());
        let skeleton = Skeleton::new(edges);
        let route = (&skeleton, &skeleton.itinerary(trips));
        let found = junctions::flows(route, trips, radii, control).unwrap();
        let truth = super::singles::flows(edges, trips, radii, Goal::Nodes, control).unwrap();
        assert_close_in(&format!("{shape:?} {lengths:?} {seed}"), &found, &truth);
    });
}

#[test]
fn a_question_about_all_pairs_gives_the_plain_scores_on_every_scale() {
    for direction in [Direction::None, Direction::Mixed] {
        let graph = &graph(Shape::Scattered, direction, Lengths::Few, 60, 1);
        let clusters = &Partition::from_labels((0..60).map(|node| node / 14));
        let plain = Options {
            metrics: METRICS[..3].into(),
            normalize: true,
            wasserman_faust: true,
            ..Options::default()
        };
        let asked =
            Options { origins: Places::settled(vec![1.0; 60]), radii: vec![1e9], ..plain.clone() };
        for partition in [None, Some(clusters)] {
            let control = &Control::default();
            let [plain, asked] = [&plain, &asked].map(|options| {
                let nodes = centrality::within(graph, partition, options, control).unwrap();
                let edges = centrality::edges_within(graph, partition, options, control).unwrap();
                Vec::from_iter(
                    nodes.columns.into_iter().chain(edges.columns).flat_map(|column| column.values),
                )
            });
            assert_close(&asked, &plain);
        }
    }
}

#[test]
fn reach_matches_single_searches_over_several_blocks() {
    for (seed, shape) in [Shape::Citations, Shape::Roads, Shape::Layers, Shape::Path]
        .into_iter()
        .cycle()
        .take(15)
        .enumerate()
    {
        let direction = if seed % 3 == 2 { Direction::Mixed } else { Direction::Along };
        let edges = &graph(shape, direction, Lengths::None, 1700, seed as u64).adjacency;
        let weights = &weights(1700, seed as u64);
        let [found, truth] = [&[][..], &[1e9]]
            .map(|radii| reach(edges, weights, radii, &Control::default()).unwrap().remove(0));
        assert_close(&found, &truth);
    }
}

#[test]
fn more_paths_than_a_float_holds_are_shared_rightly() {
    let diamonds = (0..1100).flat_map(|at| {
        [[0, 1], [0, 2], [1, 3], [2, 3]].map(|[from, to]| (3 * at + from, 3 * at + to, 1.0))
    });
    let graph = &graph_of(3301, false, None, diamonds);
    let plain = Options { metrics: vec![Metric::Betweenness], ..Options::default() };
    let score = |options: &Options| {
        centrality::exact(graph, options, &Control::default()).unwrap().columns.remove(0).values
    };
    assert_close(&score(&Options { radii: vec![5000.0], ..plain.clone() }), &score(&plain));
    let across = score(&Options {
        origins: Places::named(["0"]),
        destinations: Places::named(["3300"]),
        ..plain
    });
    assert_close(&across[1..5], &[0.25, 0.25, 0.5, 0.25]);
}

#[test]
fn the_thread_count_changes_no_bit() {
    let graph = &graph(Shape::Roads, Direction::None, Lengths::Real, 3000, 1);
    for radii in [&[][..], &[2.0, 4.0]] {
        let options = &asking(&trips(graph, 6), radii);
        let bits = |threads| {
            let scores =
                on_threads(threads, || centrality::exact(graph, options, &Control::default()))
                    .unwrap();
            Vec::from_iter(
                scores
                    .columns
                    .iter()
                    .flat_map(|column| &column.values)
                    .map(|value| value.to_bits()),
            )
        };
        assert!(bits(1) == bits(3));
    }
}

#[test]
fn estimates_are_unbiased_and_their_errors_cover_the_truth() {
    for (direction, lengths, radii) in
        [(Direction::None, Lengths::None, &[][..]), (Direction::Mixed, Lengths::Few, &[9.0])]
    {
        let graph = &graph(Shape::Random, direction, lengths, 600, 1);
        // A few heavy origins, as with populations.
        let origins = Vec::from_iter((1..=600).map(|rank| 600.0 / f64::from(rank)));
        let destinations =
            Vec::from_iter((0..600).map(|node| f64::from(node % 5 > 0 || radii.is_empty())));
        let options = &Options {
            metrics: METRICS[..3].into(),
            ..asking(&Trips { origins, destinations }, radii)
        };
        let control = &Control::default();
        let with_edges = |mut nodes: Scores, edges: Scores| {
            nodes.columns.extend(edges.columns);
            nodes.columns
        };
        let truth = with_edges(
            centrality::exact(graph, options, control).unwrap(),
            centrality::edges(graph, options, control).unwrap(),
        );
        let estimate = |seed| {
            let budget = Budget::Samples(160);
            with_edges(
                centrality::sampled(graph, budget, seed, options, control).unwrap(),
                centrality::sampled_edges(graph, budget, seed, options, control).unwrap(),
            )
        };
        let runs: Vec<_> = (0..12).into_par_iter().map(estimate).collect();
        for (at, truth) in truth.iter().enumerate() {
            let mut best = Vec::from_iter(0..truth.values.len());
            best.sort_by(|&a, &b| truth.merit(b).total_cmp(&truth.merit(a)));
            best.truncate(50);
            let cells = || {
                runs.iter().flat_map(|run| {
                    best.iter().map(move |&node| {
                        (run[at].values[node], run[at].companions[0].1[node], truth.values[node])
                    })
                })
            };
            let bias = cells().map(|(value, _, right)| value / right - 1.0).sum::<f64>() / 600.0;
            let covered = |errors: f64| {
                cells()
                    .filter(|(value, error, right)| (value - right).abs() <= errors * error)
                    .count()
            };
            assert!(
                bias.abs() < 0.04 && covered(2.0) > 450 && covered(0.25) < 240,
                "{}: {bias} {} {}",
                truth.name(),
                covered(2.0),
                covered(0.25)
            );
        }
    }
}

#[test]
fn a_radius_that_holds_little_of_a_sample_is_exact() {
    let graph = &graph(Shape::Grid, Direction::None, Lengths::None, 1400, 1);
    let options = &Options { radii: vec![60.0, 3.0], ..Options::default() };
    let sampled =
        centrality::sampled(graph, Budget::Samples(200), 1, options, &Control::default()).unwrap();
    let exact = centrality::exact(graph, options, &Control::default()).unwrap();
    for (sampled, exact) in sampled.columns.iter().zip(&exact.columns) {
        assert_eq!(sampled.name(), exact.name());
        let is_exact = sampled.companions[0].1.iter().all(|&error| error == 0.0);
        assert_eq!([is_exact, sampled.values == exact.values], [exact.radius == Some(3.0); 2]);
    }
}

#[test]
fn folded_trees_match_single_searches() {
    for (seed, shape) in [Shape::RandomTree, Shape::HubWithArms, Shape::Scattered, Shape::Roads]
        .into_iter()
        .enumerate()
    {
        let edges = &graph(shape, Direction::None, Lengths::Few, 300, 1).adjacency;
        let trips =
            &Trips { origins: weights(300, 15 * seed as u64), destinations: weights(300, 1) };
        let control = &Control::default();
        for goal in [Goal::Nodes, Goal::Edges] {
            let [folded, plain] = [&[][..], &[1e9]]
                .map(|radii| sums::betweenness(edges, trips, radii, goal, control).unwrap());
            // Too little of the road map is trees for folding to pay.
            let folds = folded.plan.reductions[0] == "folded-trees";
            assert_eq!(folds, !matches!(shape, Shape::Roads), "{shape:?}");
            assert_close(&folded.within[0], &plain.within[0]);
        }
        let all = AllPairs::of(edges).between(&trips.origins, &trips.destinations, f64::INFINITY);
        let truth = all.trips().fold([0.0; 2], |[count, sum], (_, weight, length)| {
            [count + weight, sum + weight * length]
        });
        assert_close(&sums::total_length(edges, trips, control).unwrap(), &truth);
    }
}

#[test]
fn a_hub_is_no_road() {
    let spider = graph_of(
        301,
        false,
        None,
        (1..301).map(|node| (node, if node % 3 == 1 { 0 } else { node - 1 }, 1.0)),
    );
    let ring = graph(Shape::Ring, Direction::None, Lengths::None, 301, 1);
    assert!(
        Skeleton::of(&spider.adjacency, 1.0).is_none()
            && Skeleton::of(&ring.adjacency, 1.0).is_some()
    );
}

#[test]
fn bounds_between_places_hold() {
    let graph = &graph(Shape::Citations, Direction::None, Lengths::Real, 6000, 1);
    let trips = Trips {
        origins: (0..6000).map(|node| f64::from(node % 7)).collect(),
        destinations: weights(6000, 4),
    };
    let options =
        &Options { metrics: vec![Metric::Betweenness], normalize: true, ..asking(&trips, &[]) };
    let guarantee = &Guarantee { error: 0.04, ..Guarantee::default() };
    let scores =
        centrality::bounded_with(graph, guarantee, 1, options, &Control::default()).unwrap();
    assert!(scores.columns[0].pairs.is_some() && scores.error_reached().unwrap() <= 0.04);
    let [lows, highs] = scores.bounds(Metric::Betweenness).unwrap();
    let truth =
        centrality::exact(graph, options, &Control::default()).unwrap().columns.remove(0).values;
    assert!(
        (0..6000).all(|node| (lows[node]..=highs[node]).contains(&truth[node]))
            && lows.iter().any(|&low| low > 0.1)
    );
}
