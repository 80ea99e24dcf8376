//! How long the trips that still have a path are now, and how long these same trips were before.
//!
//! The pairs that keep a path are no product of two sets, so the kernels cannot take them at once. But
//! most are: those within a large component, or those that can pass through the largest strong one.
//! The others take two single searches an origin, of which the second stops at the new length.

use crate::centrality::bridges;
use crate::centrality::trips::{Trips, incoming, total_length};
use crate::compute::search::{LengthRange, Search, with_ties};
use crate::compute::sweep::{Cut, Part, Sweep};
use crate::graph::{Adjacency, Groups};
use crate::{Control, Result};

/// A component is large from this share of the nodes on.
const LARGE_SHARE: usize = 32;
const UNIT: usize = 64;

/// For each node, whether two nodes of its component may have had a shorter path outside it. Such a path
/// leaves and returns at different nodes, and by no bridge.
fn may_have_detours(before: &Adjacency, after: &Adjacency) -> Vec<bool> {
    let labels = after.components();
    let mut is_gate = vec![false; labels.len()];
    for (edge, is_bridge) in before.edges().zip(bridges(before)) {
        let is_lost = !is_bridge && after.find_arc(edge.from, edge.to).is_none();
        [edge.from, edge.to].iter().for_each(|&end| is_gate[end as usize] |= is_lost);
    }
    let mut gates = vec![0_u32; labels.len()];
    labels
        .iter()
        .zip(is_gate)
        .for_each(|(&label, is_gate)| gates[label as usize] += u32::from(is_gate));
    labels.iter().map(|&label| gates[label as usize] > 1).collect()
}

/// Sets of nodes such that each of the first has a path to each of the second.
fn blocks(graph: &Adjacency) -> Vec<[Vec<u32>; 2]> {
    let components = Groups::of(&graph.strong_components());
    let large =
        components.iter().filter(|members| members.len() > 1.max(graph.node_count() / LARGE_SHARE));
    if !graph.directed {
        return large.map(|members| [members.to_vec(), members.to_vec()]).collect();
    }
    let reached = |graph: &Adjacency, source: u32| {
        let mut search = Search::default();
        search.measure(graph, source);
        search.reached().to_vec()
    };
    let largest = large.max_by_key(|members| members.len());
    Vec::from_iter(
        largest.map(|members| [reached(&incoming(graph), members[0]), reached(graph, members[0])]),
    )
}

/// The mean length `before` and `after`, of the trips that have a path `after`.
pub(super) fn mean_lengths(
    [before, after]: [&Adjacency; 2],
    trips: &Trips,
    control: &Control,
) -> Result<Option<[f64; 2]>> {
    let [origins, destinations] = trips.counts();
    if destinations < origins {
        return mean_lengths([&incoming(before), &incoming(after)], &trips.turned(), control);
    }
    let round = |name: String| control.for_round(name).as_part_of("path lengths", 0.0..1.0);
    let may_change = may_have_detours(before, after);
    let [unchanged, trips] =
        &[false, true].map(|wanted| trips.among(|node| may_change[node] == wanted));
    let [unchanged_weight, unchanged_length] =
        total_length(after, unchanged, &round("unchanged lengths".into()))?;
    let [weight, length_after] = total_length(after, trips, &round("lengths after".into()))?;
    let (weight, length_after) = (weight + unchanged_weight, length_after + unchanged_length);
    let mut length_before = unchanged_length;
    let [mut is_block_source, mut is_block_target] =
        [(); 2].map(|()| vec![false; after.node_count()]);
    for (number, [sources, targets]) in blocks(after).into_iter().enumerate() {
        let only = |nodes: &[u32], weights: &[f64], is_in_block: &mut [bool]| {
            let mut kept = vec![0.0; weights.len()];
            for node in nodes.iter().map(|&node| node as usize) {
                (kept[node], is_in_block[node]) = (weights[node], true);
            }
            kept
        };
        let block = Trips {
            origins: only(&sources, &trips.origins, &mut is_block_source),
            destinations: only(&targets, &trips.destinations, &mut is_block_target),
        };
        length_before +=
            total_length(before, &block, &round(format!("lengths before, block {number}")))?[1];
    }

    let beside = &after.retain(|_, arc| !is_block_target[after.heads[arc] as usize]);
    let ways = |source: u32| if is_block_source[source as usize] { beside } else { after };
    let is_source = |&node: &u32| trips.origins[node as usize] > 0.0 && ways(node).degree(node) > 0;
    let sources = Vec::from_iter(after.nodes().filter(is_source));
    let units = Vec::from_iter(sources.chunks(UNIT));
    let lengths = LengthRange::of(before);
    let sweep = Sweep {
        stage: "single searches",
        costs: vec![1.0; units.len()],
        width: 1,
        cut: Cut::New(vec![&sources]),
        scratch_bytes: 3 * Search::bytes(before),
        deadline: None,
    };
    // A search fits its memory to its graph, so each of the three graphs has its own.
    let work = |[old, new, aside]: &mut [Search; 3], unit: usize| {
        let mut sum = 0.0;
        for &source in units[unit] {
            control.check()?;
            let new = if is_block_source[source as usize] { &mut *aside } else { &mut *new };
            new.spread(ways(source), lengths, &[source], &[]);
            let targets = || {
                new.reached()[1..]
                    .iter()
                    .map(|&node| node as usize)
                    .filter(|&node| trips.destinations[node] > 0.0)
            };
            let farthest = targets().map(|node| new.distances[node]).fold(0.0, f64::max);
            old.spread_within(before, lengths, source, with_ties(farthest));
            let own: f64 =
                targets().map(|node| trips.destinations[node] * old.distances[node]).sum();
            sum += trips.origins[source as usize] * own;
        }
        Ok(Part::at(0, vec![sum]))
    };
    if !units.is_empty() {
        length_before += sweep.run(&round("lengths before".into()), work)?.sums[0];
    }
    Ok((weight > 0.0).then(|| [length_before / weight, length_after / weight]))
}
