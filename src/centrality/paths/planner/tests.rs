//! Every kernel beside the plain checker, over shapes, directions and ranges of lengths.

use std::collections::BTreeSet;

use rayon::prelude::*;

use super::*;
use crate::centrality::{self, Metric, Options};
use crate::compute::checker::{AllPairs, assert_close, assert_close_in, graph_of};
use crate::compute::price;
use crate::compute::shapes_for_tests::{
    DIRECTIONS, Direction, Lengths, Shape, family, graph, weights,
};
use crate::graph::{Graph, WeightKind};

const CLOSENESS: Measure = Measure::Distances { reciprocals: false };
const HARMONIC: Measure = Measure::Distances { reciprocals: true };
const MEASURES: [Measure; 4] =
    [Measure::NodeBetweenness, Measure::EdgeBetweenness, CLOSENESS, HARMONIC];

fn planned(graph: &Graph, measure: Measure, forced: Option<Kernel>) -> Plan {
    let planner = Planner::new(&graph.adjacency, &Control::default()).unwrap();
    Planner { forced, ..planner }.plan(measure).unwrap()
}

fn kernels(plan: &Plan) -> Vec<String> {
    plan.summary().kernels.into_keys().collect()
}

fn scores(plan: &Plan, graph: &Graph) -> Vec<f64> {
    let control = &Control::default();
    let others = (graph.node_count() - 1) as f64;
    match plan.measure {
        Measure::NodeBetweenness => plan.betweenness(control).unwrap(),
        Measure::EdgeBetweenness => plan.edge_betweenness(&graph.adjacency, control).unwrap(),
        CLOSENESS => plan.distances(control).unwrap().iter().map(|it| it.closeness()).collect(),
        HARMONIC => {
            plan.distances(control).unwrap().iter().map(|it| it.reciprocals / others).collect()
        }
    }
}

/// Checks each kernel that is right for the graph, and the planner's own choice. Returns which ran.
fn check(
    graph: &Graph,
    lengths: Lengths,
    case: &str,
    truth: impl Fn(Measure) -> Vec<f64>,
) -> Vec<(&'static str, Kernel)> {
    let mut ran = Vec::new();
    for measure in
        MEASURES.into_iter().filter(|it| !it.counts_paths() || lengths != Lengths::FarApart)
    {
        let truth = truth(measure);
        for forced in Kernel::ALL.map(Some).into_iter().chain([None]) {
            let plan = planned(graph, measure, forced);
            if forced.is_some_and(|kernel| !kernels(&plan).contains(&kernel.name().into())) {
                continue;
            }
            for (at, (found, right)) in scores(&plan, graph).iter().zip(&truth).enumerate() {
                assert!(
                    (found - right).abs() <= 1e-9 * right,
                    "{case}, {measure:?} by {forced:?}, at {at}: {found} instead of {right}"
                );
            }
            ran.extend(forced.map(|kernel| (measure.name(), kernel)));
        }
    }
    ran
}

#[test]
fn every_kernel_matches_the_definitions_on_every_shape() {
    let one = |(seed, (shape, direction, lengths)): (usize, _)| {
        let graph = graph(shape, direction, lengths, 50 + 7 * (seed as u32 % 9), seed as u64);
        let (truth, adjacency) = (AllPairs::of(&graph.adjacency), &graph.adjacency);
        check(&graph, lengths, &format!("{shape:?} {direction:?} {lengths:?}"), |measure| {
            match measure {
                Measure::NodeBetweenness => truth.betweenness(adjacency),
                Measure::EdgeBetweenness => truth.edge_betweenness(adjacency),
                CLOSENESS => truth.closeness(),
                HARMONIC => truth.harmonic(),
            }
        })
    };
    let ran: BTreeSet<_> = family().into_par_iter().enumerate().flat_map_iter(one).collect();
    let missing = |measure: Measure| {
        Vec::from_iter(
            Kernel::ALL.into_iter().filter(|&kernel| !ran.contains(&(measure.name(), kernel))),
        )
    };
    assert_eq!(missing(Measure::NodeBetweenness), []);
    assert_eq!(missing(Measure::EdgeBetweenness), [Kernel::Chains, Kernel::Layers]);
    assert_eq!(missing(HARMONIC), [Kernel::PairsOnce]);
}

/// Too large for the checker, but each kernel has several units and batches here.
#[test]
fn every_kernel_matches_single_searches_on_larger_graphs() {
    let cases =
        family().into_par_iter().enumerate().filter(|(seed, _)| seed % 7 == 0 || seed % 32 == 0);
    cases.for_each(|(seed, (shape, direction, lengths))| {
        let graph = graph(shape, direction, lengths, 600 + seed as u32, seed as u64);
        let truth = |measure| scores(&planned(&graph, measure, Some(Kernel::Singles)), &graph);
        check(&graph, lengths, &format!("{shape:?} {direction:?} {lengths:?}"), truth);
    });
}

#[test]
fn each_shape_gets_a_kernel_that_suits_it() {
    use {Direction as D, Lengths as L, Measure::NodeBetweenness as PATHS};
    for (shape, direction, lengths, measure, expected) in [
        (Shape::RandomTree, D::None, L::None, PATHS, &[][..]),
        (Shape::RandomTree, D::None, L::Real, CLOSENESS, &[]),
        (Shape::RandomTree, D::None, L::Real, HARMONIC, &["tree"]),
        (Shape::Star, D::Mixed, L::None, PATHS, &["tree"]),
        (Shape::Path, D::Along, L::Real, CLOSENESS, &["tree"]),
        (Shape::Ring, D::None, L::Real, PATHS, &["chains"]),
        (Shape::Citations, D::Along, L::Real, PATHS, &["singles"]),
        (Shape::Random, D::None, L::None, PATHS, &["pairs-once"]),
        (Shape::Random, D::Mixed, L::None, PATHS, &["levels"]),
        (Shape::Random, D::None, L::None, HARMONIC, &["levels"]),
        (Shape::Random, D::None, L::Real, PATHS, &["relaxation"]),
    ] {
        let plan = planned(&graph(shape, direction, lengths, 4000, 1), measure, None);
        assert_eq!(kernels(&plan), expected, "{shape:?} {direction:?} {lengths:?} {measure:?}");
    }
}

#[test]
fn stars_and_trees_cost_a_few_passes() {
    for shape in [Shape::Star, Shape::HubWithArms, Shape::RandomTree, Shape::Path] {
        for (direction, measure) in
            DIRECTIONS.into_iter().flat_map(|it| MEASURES.map(|measure| (it, measure)))
        {
            let plan = planned(&graph(shape, direction, Lengths::Real, 16_000, 1), measure, None);
            // A search from each node would take thousands of steps for each.
            let allowed = 300.0 * price::BREADTH_FIRST.over(16_000, 32_000);
            assert!(plan.cost() <= allowed, "{shape:?} {direction:?} {measure:?}");
        }
    }
}

#[test]
fn a_short_edge_keeps_its_length_behind_long_ones() {
    let ring = (0..200).map(|node| (node, (node + 1) % 200, [1e8, 1e-8][node as usize % 2]));
    let ring = graph_of(200, false, Some(WeightKind::Length), ring);
    let options = Options { metrics: vec![Metric::Harmonic], ..Options::default() };
    let scores = centrality::exact(&ring, &options, &Control::default()).unwrap();
    assert_close(scores.get(Metric::Harmonic).unwrap(), &[1e8 / 199.0; 200]);
}

#[test]
fn a_memory_limit_rules_out_hungry_kernels_before_it_refuses() {
    let graph = graph(Shape::Random, Direction::None, Lengths::None, 3000, 1);
    let under = |bytes: u64| {
        let mut control = Control::default();
        (control.memory_limit, control.scratch_budget) = (Some(bytes), Some(bytes));
        let plan = Planner::new(&graph.adjacency, &control)?.plan(Measure::NodeBetweenness)?;
        plan.betweenness(&control).map(|scores| (kernels(&plan), scores))
    };
    let [(free, truth), (frugal, scores)] = [1 << 30, 900_000].map(|bytes| under(bytes).unwrap());
    assert_eq!([free, frugal], [["pairs-once"], ["singles"]]);
    assert_close(&scores, &truth);
    assert!(under(100_000).unwrap_err().to_string().contains("memory"));
}

#[test]
fn a_memory_limit_refuses_where_the_lean_kernel_would_take_far_longer() {
    let graph = graph(Shape::Star, Direction::None, Lengths::None, 300_000, 1);
    let mut control = Control::default();
    (control.memory_limit, control.scratch_budget) = (Some(66_000_000), Some(66_000_000));
    let planner = Planner::new(&graph.adjacency, &control).unwrap();
    let plan = planner.plan(Measure::Distances { reciprocals: true }).unwrap();
    assert_eq!(kernels(&plan), ["tree"]);
    assert!(plan.distances(&control).is_err_and(|error| error.to_string().contains("memory")));
}

#[test]
fn every_kernel_that_takes_origins_and_destinations_matches_the_definitions() {
    let one = |(seed, (shape, direction, lengths)): (usize, _)| {
        let graph =
            &graph(shape, direction, lengths, 70 + 5 * (seed as u32 % 7), seed as u64).adjacency;
        let [origins, destinations] =
            [seed, seed / 3].map(|seed| weights(graph.node_count(), seed as u64));
        let truth = AllPairs::of(graph).between(&origins, &destinations, f64::INFINITY);
        let (control, mut ran) = (&Control::default(), Vec::new());
        let measures = [Measure::NodeBetweenness, Measure::EdgeBetweenness, HARMONIC];
        for measure in
            measures.into_iter().filter(|it| !it.counts_paths() || lengths != Lengths::FarApart)
        {
            let truth = match measure {
                Measure::NodeBetweenness => truth.betweenness(graph),
                Measure::EdgeBetweenness => truth.edge_betweenness(graph),
                _ => truth.distance_sums().concat(),
            };
            for forced in Kernel::ALL {
                let planner =
                    Planner { forced: Some(forced), ..Planner::new(graph, control).unwrap() };
                let plan = planner.between(&origins, &destinations).plan(measure).unwrap();
                if !kernels(&plan).contains(&forced.name().into()) {
                    continue;
                }
                let found = match measure {
                    Measure::NodeBetweenness => plan.betweenness(control).unwrap(),
                    Measure::EdgeBetweenness => plan.edge_betweenness(graph, control).unwrap(),
                    _ => (plan.distances(control).unwrap().iter().zip(&destinations))
                        .flat_map(|(own, &weight)| {
                            [own.count, own.sum, own.reciprocals]
                                .map(|sum| sum * f64::from(weight > 0.0))
                        })
                        .collect(),
                };
                assert_close_in(
                    &format!("{shape:?} {direction:?} {lengths:?} {measure:?} {forced:?}"),
                    &found,
                    &truth,
                );
                ran.push(forced);
            }
        }
        ran
    };
    let ran: BTreeSet<_> = family().into_par_iter().enumerate().flat_map_iter(one).collect();
    let missing = Vec::from_iter(Kernel::ALL.into_iter().filter(|kernel| !ran.contains(kernel)));
    assert_eq!(missing, [Kernel::Tree, Kernel::Chains, Kernel::PairsOnce]);
}
