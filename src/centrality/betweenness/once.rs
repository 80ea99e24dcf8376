//! The steps of 64 sources in an undirected graph, where each pair is counted from one end only.
//!
//! A source's targets are the sources that come after it. The levels are found first, with bits
//! alone. Their steps are then listed from the far end, and only those that lead on to a target.
//! With the periphery first, that leaves out about 40%. This is our own method.

use super::links::{Link, Lists, Steps, link_limit};
use crate::centrality::paths::searches::few_lengths::CHUNK;
use crate::centrality::paths::searches::masks::{Arrival, Mask, MaskSearch};
use crate::compute::price::{self, Cost};
use crate::graph::Adjacency;

#[derive(Default)]
pub(super) struct Once {
    search: MaskSearch,
    /// The sources whose paths to a target lead through each node.
    needed: Vec<Mask>,
    /// The arrivals of one level that are needed.
    wanted: Vec<Arrival>,
    /// Zero between levels.
    marks: Vec<Mask>,
    steps: Steps,
    pub cost: Cost,
}

/// Each node's demand on the sources of one unit. A pair with a later node counts for both orders.
pub(super) fn demands(masses: &[f64], ranks: &[u32], sources: &[u32]) -> Vec<f64> {
    let first = ranks[sources[0] as usize];
    let end = first + sources.len() as u32;
    let orders = |rank: u32| f64::from(u8::from(rank >= first) + u8::from(rank >= end));
    masses.iter().zip(ranks).map(|(mass, &rank)| mass * orders(rank)).collect()
}

impl Once {
    /// Fills `lists`, deepest first. Returns false when that takes too many links.
    #[inline(always)]
    pub fn search<const ARCS: bool>(
        &mut self,
        graph: &Adjacency,
        sources: &[u32],
        demands: &[f64],
        lists: &mut Lists,
    ) -> bool {
        let Self { search, needed, wanted, marks, steps, cost } = self;
        *cost += search.spread(graph, sources);
        lists.reset(sources.len());
        lists.is_deepest_first = true;
        steps.make_room(CHUNK + graph.node_count());
        marks.resize(graph.node_count(), 0);
        wanted.resize(graph.node_count() + 1, Arrival::default());
        needed.clear();
        needed.extend(demands.iter().map(|&demand| if demand > 0.0 { Mask::MAX } else { 0 }));
        for (farther, nearer) in search.levels().rev().zip(search.levels().rev().skip(1)) {
            let mut count = 0;
            let mut wanted_arcs = 0;
            for &Arrival { node, sources } in farther {
                let sources = sources & needed[node as usize];
                wanted[count] = Arrival { node, sources };
                count += usize::from(sources != 0);
                wanted_arcs += graph.degree(node) * usize::from(sources != 0);
            }
            let nearer_arcs = nearer.iter().map(|arrival| graph.degree(arrival.node)).sum();
            let mut listing = Listing { graph, marks, needed, steps, lists };
            if wanted_arcs < nearer_arcs {
                listing.between::<ARCS, false>(&wanted[..count], nearer);
            } else {
                listing.between::<ARCS, true>(nearer, &wanted[..count]);
            }
            *cost += price::MASK_LEVEL.over(farther.len(), wanted_arcs.min(nearer_arcs));
            if lists.total() > link_limit(graph.heads.len()) {
                return false;
            }
        }
        true
    }
}

struct Listing<'a> {
    graph: &'a Adjacency,
    marks: &'a mut [Mask],
    needed: &'a mut [Mask],
    steps: &'a mut Steps,
    lists: &'a mut Lists,
}

impl Listing<'_> {
    /// Lists the steps between two levels by reading the rows of one: the nearer if `OUTWARDS`.
    #[inline(always)]
    fn between<const ARCS: bool, const OUTWARDS: bool>(
        &mut self,
        read: &[Arrival],
        marked: &[Arrival],
    ) {
        let Self { graph, marks, needed, steps, lists } = self;
        marked.iter().for_each(|arrival| marks[arrival.node as usize] = arrival.sources);
        let mut count = 0;
        for (at, &Arrival { node, sources }) in read.iter().enumerate() {
            let arcs = graph.arcs(node);
            let (links, step_sources) = (&mut steps.links[..], &mut steps.sources[..]);
            let mut onwards = 0;
            for (offset, &near) in graph.heads[arcs.clone()].iter().enumerate() {
                let sources = sources & marks[near as usize];
                links[count] = if OUTWARDS { Link::new(node, near) } else { Link::new(near, node) };
                step_sources[count] = sources;
                if ARCS {
                    steps.arcs[count] = Link::of_arc(arcs.start + offset);
                }
                count += usize::from(sources != 0);
                onwards |= sources;
            }
            if OUTWARDS {
                needed[node as usize] |= onwards;
            }
            if count >= CHUNK || at + 1 == read.len() {
                if !OUTWARDS {
                    for (link, sources) in links[..count].iter().zip(&*step_sources) {
                        needed[link.from()] |= sources;
                    }
                }
                lists.add::<ARCS>(steps, std::mem::take(&mut count));
            }
        }
        marked.iter().for_each(|arrival| marks[arrival.node as usize] = 0);
    }
}
