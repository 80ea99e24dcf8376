//! What-if beside deleting the nodes and starting again.

use rayon::prelude::*;

use super::*;
use crate::centrality;
use crate::compute::checker::{AllPairs, assert_close_in, graph_of};
use crate::compute::shapes_for_tests::{Lengths, family, graph, weights};
use crate::graph::Groups;

fn left_after(graph: &Graph, removed: &[u32]) -> Vec<u32> {
    graph.adjacency.nodes().filter(|node| !removed.contains(node)).collect()
}

/// By their numbers in the whole graph.
fn components(graph: &Graph, left: &[u32]) -> Vec<Vec<u32>> {
    let groups = Groups::of(&graph.adjacency.induced(left).components());
    groups.iter().map(|members| members.iter().map(|&at| left[at as usize]).collect()).collect()
}

#[test]
fn it_agrees_with_deleting_the_nodes_on_every_shape() {
    let cases = family()
        .into_par_iter()
        .enumerate()
        .filter(|(_, (.., lengths))| *lengths != Lengths::FarApart);
    cases.for_each(|(seed, (shape, direction, lengths))| {
        let case = &format!("{shape:?} {direction:?} {lengths:?}");
        let graph = &graph(shape, direction, lengths, 24 + 9 * (seed as u32 % 7), seed as u64);
        let size = graph.node_count();
        let [origins, destinations] = [seed, seed / 3].map(|seed| weights(size, seed as u64));
        let attack = [
            Metric::Betweenness,
            Metric::Degree,
            Metric::Harmonic,
            Metric::Pagerank,
            Metric::Reach,
        ][seed % 5];
        let places = |weights: &[f64], nodes: &[u32]| {
            Places::settled(nodes.iter().map(|&node| weights[node as usize]).collect())
        };
        let everyone = &left_after(graph, &[]);
        let options = Options {
            remove: ["3", "11", "3"][..seed % 4].iter().map(|&name| name.into()).collect(),
            attack: Some(attack),
            steps: 3,
            origins: places(&origins, everyone),
            destinations: places(&destinations, everyone),
            ..Options::default()
        };
        let outcome = run(graph, &options, &Control::default()).unwrap();
        let removed = Vec::from_iter(outcome.removed());
        let named = (seed % 4).min(2);
        assert_eq!((&removed[..named], removed.len()), (&[3, 11][..named], named + 3));

        let table = |removed: &[u32]| {
            AllPairs::of(&without(&graph.adjacency, removed)).between(
                &origins,
                &destinations,
                f64::INFINITY,
            )
        };
        let whole = table(&[]);
        let core = components(graph, everyone).into_iter().rev().max_by_key(Vec::len).unwrap();
        let of_core = |members: &[u32]| members.iter().filter(|node| core.contains(node)).count();
        let weight = |table: &AllPairs| table.trips().map(|trip| trip.1).sum::<f64>();
        for (done, step) in outcome.steps.iter().enumerate() {
            let left = left_after(graph, &removed[..done]);
            let parts = components(graph, &left);
            let largest =
                parts.iter().rev().max_by_key(|members| (members.len(), of_core(members))).unwrap();
            let cut_off = Vec::from_iter(
                left.iter().copied().filter(|node| core.contains(node) && !largest.contains(node)),
            );
            assert_eq!(
                [step.components, step.largest, step.cut_off],
                [parts.len(), largest.len(), cut_off.len()],
                "{case}"
            );
            let rest = table(&removed[..done]);
            assert_eq!(
                step.lost_pairs,
                Some((whole.trips().count() - rest.trips().count()) as u64),
                "{case}"
            );
            assert!(
                (step.lost_share.unwrap() * weight(&whole) + weight(&rest) - weight(&whole)).abs()
                    <= 1e-9 * weight(&whole)
            );
            if done == removed.len() {
                assert_eq!(outcome.cut_off, cut_off, "{case}");
            } else if done >= named {
                let (origins, destinations) =
                    (places(&origins, &left), places(&destinations, &left));
                let options = centrality::Options {
                    metrics: vec![attack],
                    origins,
                    destinations,
                    ..Default::default()
                };
                let rest = graph.narrowed(&left);
                let best = centrality::exact(&rest, &options, &Control::default())
                    .unwrap()
                    .top(&rest, attack, 1)
                    .unwrap()[0]
                    .0;
                assert_eq!(removed[done], left[best as usize], "{case}");
            }
        }

        let rest = table(&removed);
        let mut load = rest.betweenness(&graph.adjacency);
        removed.iter().for_each(|&node| load[node as usize] = f64::NAN);
        assert_close_in(case, &outcome.load_after, &load);
        assert_close_in(case, &outcome.load_before, &whole.betweenness(&graph.adjacency));
        let has_removed_end = |trip: &([usize; 2], f64, f64)| {
            trip.0.iter().any(|&end| removed.contains(&(end as u32)))
        };
        assert_eq!(
            [outcome.pairs, outcome.pairs_with_removed_end],
            [whole.trips().count(), whole.trips().filter(has_removed_end).count()]
                .map(|count| count as u64)
        );
        let mean = |table: &AllPairs| {
            rest.trips()
                .map(|([from, to], weight, _)| weight * table.distances[from][to])
                .sum::<f64>()
                / weight(&rest)
        };
        assert_close_in(
            case,
            &outcome.mean_lengths.unwrap_or([f64::NAN; 2]),
            &[mean(&whole), mean(&rest)],
        );
    });
}

#[test]
fn an_attack_takes_ties_by_name_and_ends_with_the_last_node() {
    let ring = graph_of(12, false, None, (0..12).map(|node| (node, (node + 1) % 12, 1.0)));
    let options =
        Options { attack: Some(Metric::Betweenness), steps: usize::MAX, ..Options::default() };
    let outcome = run(&ring, &options, &Control::default()).unwrap();
    assert_eq!(Vec::from_iter(outcome.removed())[..4], [0, 6, 3, 9]);
    let last = &outcome.steps[12];
    assert_eq!(
        (last.components, last.largest, last.cut_off, last.lost_pairs),
        (0, 0, 0, Some(132))
    );
    assert_eq!(outcome.mean_lengths, None);
    // Any one node leaves a path, and any two leave more than the two opposite ones do, on average.
    assert!(
        outcome.steps[1].largest_at_random == 11.0
            && (5.5..10.0).contains(&outcome.steps[2].largest_at_random)
    );
}
