//! Eigenvector centrality beside its plain version, and on shapes whose scores have a formula.

use std::f64::consts::PI;

use proptest::prelude::*;

use super::checker::plain_eigenvector;
use super::elimination::{Elimination, Shortage};
use super::factors::Factors;
use super::*;
use crate::compute::checker::{any_graph, cases, graph_of, on_threads};
use crate::graph::WeightKind;
use crate::graph::generate::Model;

type Arc = (u32, u32, f64);

fn weighted(directed: bool, arcs: impl IntoIterator<Item = Arc>) -> Adjacency {
    let arcs = Vec::from_iter(arcs);
    let size = arcs.iter().map(|arc| arc.0.max(arc.1) + 1).max().unwrap();
    graph_of(size, directed, Some(WeightKind::Strength), arcs).adjacency
}

fn path(nodes: std::ops::Range<u32>, weight: f64) -> impl Iterator<Item = Arc> {
    nodes.skip(1).map(move |node| (node - 1, node, weight))
}

fn cycle(nodes: std::ops::Range<u32>, weight: f64) -> impl Iterator<Item = Arc> {
    path(nodes.clone(), weight).chain([(nodes.end - 1, nodes.start, weight)])
}

/// The `place`th of `count` nodes of a path, from 0.
fn sine(place: u32, count: u32) -> f64 {
    (PI * f64::from(place + 1) / f64::from(count + 1)).sin()
}

#[track_caller]
fn assert_near(scores: &[f64], truth: &[f64], tolerance: f64) {
    let largest = truth.iter().copied().fold(0.0, f64::max);
    assert_eq!(scores.len(), truth.len());
    for (node, (score, truth)) in scores.iter().zip(truth).enumerate() {
        assert!(
            (score - truth / largest).abs() < tolerance,
            "{node}: {score}, {}",
            truth / largest
        );
    }
}

/// Checks the scores against `truth`, at any scale, and returns the notice.
#[track_caller]
fn check(graph: &Adjacency, truth: impl Fn(u32) -> f64) -> String {
    let Measured { values, doubt } = eigenvector(graph, &Control::default()).unwrap();
    assert_near(&values, &Vec::from_iter(graph.nodes().map(truth)), 1e-8);
    doubt.unwrap_or_default()
}

/// Checks that the scores are a positive eigenvector, which only the leading one is.
#[track_caller]
fn check_equation(graph: &Adjacency) {
    let Measured { values, doubt } = eigenvector(graph, &Control::default()).unwrap();
    assert_eq!(doubt, None);
    let incoming = graph.reversed();
    let ratio = |node| crate::compute::product::gather(&incoming, node, &values) / values[node];
    let eigenvalue = ratio(values.iter().position(|&score| score == 1.0).unwrap());
    assert!((0..values.len()).all(|node| (ratio(node) / eigenvalue - 1.0).abs() < 1e-8));
}

proptest! {
    #![proptest_config(cases(400))]

    #[test]
    fn the_scores_are_the_limit_of_the_power_method_at_any_scale(
        graph in any_graph(24),
        exponent in -99..100,
    ) {
        let graph = graph.adjacency;
        let scaled = graph.map_weights(|weight| weight * 10f64.powi(exponent));
        let Measured { values, doubt } = eigenvector(&scaled, &Control::default()).unwrap();
        let doubt = doubt.unwrap_or_default();
        prop_assert!(!doubt.contains("converged") && !doubt.contains("reliable"), "{}", doubt);
        if Components::of(&graph).count() < graph.node_count() {
            // Rounding breaks a tie in the end, and a chain of tied components settles only slowly.
            let (squarings, tolerance) = match &doubt {
                doubt if doubt.contains("not unique") => (26, 1e-5),
                doubt if doubt.contains("downstream") => (26, 1e-5),
                _ => (50, 1e-8),
            };
            assert_near(&values, &plain_eigenvector(&graph, squarings), tolerance);
        }
    }

    #[test]
    fn elimination_solves_both_problems_of_a_component(graph in any_graph(24)) {
        let control = Control::default();
        let components = Components::of(&graph.adjacency);
        for (component, _) in components.by_bound() {
            let incoming = components.inside(component);
            let elimination = Elimination::within(usize::MAX, &incoming, Shortage::Refuse, &control).unwrap().unwrap();
            let (value, vector, has_converged) =
                inverse::eigenpair(&incoming, &elimination, &control).unwrap();
            prop_assert!(has_converged);
            let truth = plain_eigenvector(&incoming.reversed(), 50);
            assert_near(&relative_to_largest(&vector), &truth, 1e-10);

            let mut factors = Factors::new(&incoming, &elimination);
            prop_assert!(factors.factorise(1.5 * value, &control).unwrap());
            let inflow = incoming.nodes().map(|node| f64::from(node % 3));
            let mut solved = Vec::from_iter(inflow.clone().map(Vast::from));
            factors.solve(&mut solved);
            let solved = Vec::from_iter(solved.into_iter().map(Vast::plain));
            for (node, inflow) in inflow.enumerate() {
                let sum = crate::compute::product::gather(&incoming, node, &solved) + inflow;
                prop_assert!((1.5 * value * solved[node] / sum - 1.0).abs() < 1e-12);
            }
        }
    }
}

#[test]
fn long_thin_graphs_follow_the_sine() {
    for (size, weight) in [(12_000, 1.0), (40_000, 1e-100), (20_001, 1e100)] {
        assert_eq!(check(&weighted(false, path(0..size, weight)), |node| sine(node, size)), "");
    }
    let both_ways = path(0..12_000, 1.0).flat_map(|(a, b, _)| [(a, b, 1.0), (b, a, 1.0)]);
    assert_eq!(check(&weighted(true, both_ways), |node| sine(node, 12_000)), "");
    for (width, length) in [(2, 10_000), (5, 3_000), (90, 100)] {
        let grid = Model::Grid { width }.generate((width * length) as _, 0).unwrap();
        let truth = |node| sine(node % width, width) * sine(node / width, length);
        assert_eq!(check(&grid.adjacency, truth), "");
    }
    let size = 10_000;
    let caterpillar = path(0..size, 1.0).chain((0..size).map(|node| (node, size + node, 1.0)));
    let half = (PI / f64::from(size + 1)).cos();
    let eigenvalue = half + half.hypot(1.0);
    let truth = |node| sine(node % size, size) / if node < size { 1.0 } else { eigenvalue };
    assert_eq!(check(&weighted(false, caterpillar), truth), "");
}

#[test]
fn scores_may_leave_the_range_of_floats_and_come_back() {
    // Two peaks of one height, with valleys of 2^-2000, or of 1e-500, between them.
    for (slope, factor) in [(2_000, 2.0f64), (5, 1e100)] {
        let weight =
            |node: u32| if (node / slope).is_multiple_of(2) { 1.0 / factor } else { factor };
        let ring = cycle(0..4 * slope, 1.0).map(|(from, to, _)| (from, to, weight(from)));
        let depth = |node: u32| (node % (2 * slope)).min(2 * slope - node % (2 * slope));
        check(&weighted(true, ring), |node| factor.powi(-(depth(node) as i32)));
    }
    let tail = cycle(0..3, 1e-100).chain(path(2..12, 1e100));
    check(&weighted(true, tail), |node| f64::from(node == 11));
}

#[test]
fn slow_directed_graphs_converge() {
    let chords = (0..20).map(|at| (at * 997, (at * at * 7_919 + 5) % 20_000, 1.0));
    check_equation(&weighted(true, cycle(0..20_000, 1.0).chain(chords)));

    // Too dense to eliminate, and so nearly tied that the power method alone would give up.
    let half = Model::BarabasiAlbert { links: 6 }.generate(3_000, 1).unwrap();
    let arcs = half.edges().flat_map(|edge| [[edge.from, edge.to], [edge.to, edge.from]]);
    let twins = arcs.flat_map(|[a, b]| [(a, b, 1.0), (a + 3_000, b + 3_000, 1.000_01)]);
    check_equation(&weighted(true, twins.chain([(50, 3_070, 1.0), (3_020, 90, 1.0)])));
}

#[test]
fn a_nearly_as_strong_component_downstream_gets_its_scores() {
    let arcs = cycle(0..3, 1.0).chain([(0, 3, 1.0)]).chain(cycle(3..5_003, 0.9999));
    let first = 1.0 / (1.0 - 0.9999f64.powi(5_000));
    let truth = |node| if node < 3 { 1.0 } else { first * 0.9999f64.powi(node as i32 - 3) };
    assert!(check(&weighted(true, arcs), truth).contains("the strongest one"));
}

#[test]
fn notices_name_components_ties_and_near_ties() {
    let triangles = || cycle(0..3, 1.0).chain(cycle(3..6, 1.0));
    let chain = weighted(true, triangles().chain([(2, 3, 1.0)]));
    let notice = check(&chain, |node| f64::from(node >= 3));
    assert!(notice.contains("2 strong components") && !notice.contains("converged"), "{notice}");
    assert_eq!(eigenvector(&chain, &Control::default()).unwrap().values[..3], [0.0; 3]);
    for directed in [false, true] {
        let notice = check(&weighted(directed, triangles()), |_| 1.0);
        assert!(notice.contains("not unique") && !notice.contains("is 0"), "{notice}");
        let unequal = weighted(directed, cycle(0..3, 1.0).chain(cycle(3..6, 1.000_001)));
        assert!(check(&unequal, |node| f64::from(node >= 3)).contains("the strongest one"));

        for (length, is_tied) in [(10, false), (200, true)] {
            let ends = cycle(0..3, 1.0).chain(cycle(length - 3..length, 1.0));
            let edges = ends.chain(path(2..length - 2, 1.0));
            let arcs = edges.flat_map(|(a, b, _)| [(a, b, 1.0), (b, a, 1.0)]);
            let doubt = eigenvector(&weighted(directed, arcs), &Control::default()).unwrap().doubt;
            assert_eq!(doubt.map(|doubt| doubt.contains("2 regions")), is_tied.then_some(true));
        }
    }
}

#[test]
fn threads_change_no_bit_and_cancelling_stops_it() {
    let grid = Model::Grid { width: 90 }.generate(9_000, 0).unwrap().adjacency;
    let chords = (0..9_000).map(|node| (node, (node * node + 7) % 9_000, 0.01));
    for graph in [grid, weighted(true, cycle(0..9_000, 1.0).chain(chords))] {
        let control = Control::default();
        let run = || eigenvector(&graph, &control).unwrap().values;
        assert!(on_threads(1, run) == on_threads(3, run));
        control.cancel();
        assert!(matches!(eigenvector(&graph, &control), Err(crate::Error::Cancelled)));
        assert!(Elimination::within(usize::MAX, &graph, Shortage::Refuse, &control).is_err());
    }
}

#[test]
fn an_elimination_keeps_within_the_memory_limit() {
    let graph =
        crate::graph::generate::Model::Grid { width: 50 }.generate(2500, 1).unwrap().adjacency;
    let under = |bytes: u64, shortage| {
        let mut control = Control::default();
        (control.memory_limit, control.scratch_budget) = (Some(bytes), Some(bytes));
        Elimination::within(usize::MAX, &graph, shortage, &control).map(|found| found.is_some())
    };
    assert!(under(10_000_000, Shortage::Refuse).unwrap());
    assert!(!under(1_000_000, Shortage::GiveUp).unwrap());
    assert!(under(1_000_000, Shortage::Refuse).unwrap_err().to_string().contains("memory"));
}
