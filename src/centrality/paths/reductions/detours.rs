//! Drops the edges that lie on no shortest path, which in a weighted social graph are most.
//!
//! An edge goes when a detour is strictly shorter: one of two steps, or one through a hub. Every
//! distance and every shortest path stays, and what is left has more trees and chains to fold.
//! This is our own method.

use std::borrow::Cow;
use std::cmp::Reverse;

use rayon::prelude::*;

use crate::compute::search::{Search, TIE_TOLERANCE};
use crate::graph::Adjacency;
use crate::{Control, Result};

/// One hub for this many nodes keeps their searches to a small share of all.
const NODES_A_HUB: usize = 64;
const MOST_HUBS: usize = 192;
/// A node tries about this many second steps for each of its arcs, so that a hub is not read once
/// for each of its neighbours.
const TRIES_AN_ARC: usize = 128;

pub(crate) fn without_beaten_edges<'a>(
    graph: &'a Adjacency,
    control: &Control,
) -> Result<Cow<'a, Adjacency>> {
    let Some(lengths) = &graph.weights else { return Ok(Cow::Borrowed(graph)) };
    // With few cycles, few edges can go.
    if 10 * graph.edge_count() < 11 * graph.node_count() {
        return Ok(Cow::Borrowed(graph));
    }
    // Ties are relative to a whole path, so a detour must win by more than the longest can allow.
    let longest = lengths.iter().copied().fold(0.0, f64::max) * graph.node_count() as f64;
    let margin = 2.0 * TIE_TOLERANCE * longest;
    let mut kept = keeping(graph, &by_two_steps(graph, margin, control)?);
    let mut hubs: Vec<u32> = graph.nodes().collect();
    hubs.sort_by_key(|&node| Reverse(kept.degree(node)));
    hubs.truncate(MOST_HUBS.min(graph.node_count() / NODES_A_HUB));
    for hubs in hubs.chunks(8) {
        control.check()?;
        let before = kept.heads.len();
        kept = keeping(&kept, &by_hubs(&kept, hubs, margin));
        if 1000 * (before - kept.heads.len()) < before {
            break;
        }
    }
    Ok(Cow::Owned(kept))
}

/// An undirected edge goes when either of its arcs is beaten, however rounding fell.
fn keeping(graph: &Adjacency, is_beaten: &[bool]) -> Adjacency {
    graph.retain(|node, arc| {
        let reverse = || graph.find_arc(graph.heads[arc], node).is_some_and(|back| is_beaten[back]);
        !is_beaten[arc] && (graph.directed || !reverse())
    })
}

fn by_two_steps(graph: &Adjacency, margin: f64, control: &Control) -> Result<Vec<bool>> {
    let row = |detours: &mut Vec<f64>, node: u32| {
        control.check()?;
        let mut firsts = Vec::from_iter(graph.links(node));
        firsts.iter().for_each(|&(near, length)| detours[near as usize] = length);
        firsts.sort_unstable_by(|a, b| a.1.total_cmp(&b.1).then(a.0.cmp(&b.0)));
        let longest = firsts.last().map_or(0.0, |link| link.1);
        let mut tries = TRIES_AN_ARC * firsts.len();
        for &(near, first) in firsts.iter().take_while(|link| link.1 < longest) {
            let Some(left) = tries.checked_sub(graph.degree(near)) else { continue };
            tries = left;
            for (far, second) in graph.links(near) {
                detours[far as usize] = detours[far as usize].min(first + second);
            }
        }
        Ok(Vec::from_iter(
            graph.links(node).map(|(near, length)| detours[near as usize] + margin < length),
        ))
    };
    let nodes = graph.nodes().into_par_iter().with_min_len(graph.node_count() / 64 + 1);
    let rows = nodes.map_init(|| vec![0.0; graph.node_count()], row).collect::<Result<Vec<_>>>()?;
    Ok(rows.concat())
}

fn by_hubs(graph: &Adjacency, hubs: &[u32], margin: f64) -> Vec<bool> {
    let reverse = graph.directed.then(|| graph.reversed());
    let judge = |search: &mut Search, &hub: &u32| {
        let mut distances = |graph: &Adjacency| {
            search.measure(graph, hub);
            search.distances.clone()
        };
        let from_hub = distances(graph);
        let to_hub = reverse.as_ref().map(distances);
        let to_hub = to_hub.as_ref().unwrap_or(&from_hub);
        let mut verdicts = Vec::with_capacity(graph.heads.len());
        for node in graph.nodes() {
            let detour = |near: u32| to_hub[node as usize] + from_hub[near as usize];
            verdicts.extend(graph.links(node).map(|(near, length)| detour(near) + margin < length));
        }
        verdicts
    };
    let either = |a: Vec<bool>, b: Vec<bool>| a.into_iter().zip(b).map(|(a, b)| a | b).collect();
    hubs.par_iter().map_init(Search::default, judge).reduce_with(either).unwrap_or_default()
}
