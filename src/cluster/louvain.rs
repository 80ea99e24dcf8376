//! Louvain (Blondel et al. 2008) and Leiden (Traag et al. 2019): modularity by local moves.
//!
//! Both move nodes from a queue, so that only the neighbours of a moved node are looked at again.
//! Leiden then splits each community into well-connected parts and aggregates those; its parts grow
//! greedily, where the paper draws at random. Moves are made by one thread, which is what makes a
//! seed's result independent of the thread count; aggregation uses all. Time: about O(m) a level.

use std::borrow::Cow;
use std::collections::VecDeque;

use rand::seq::SliceRandom;
use rayon::prelude::*;

use super::Partition;
use super::accumulator::Accumulator;
use super::quality::volumes;
use crate::centrality::memory::prefetch;
use crate::control::{Random, seeded};
use crate::graph::{Adjacency, Groups, compact};
use crate::{Control, Result};

/// Nodes are visited in shuffled runs of this many neighbours in memory, shuffled within too.
const RUN: usize = 1024;
/// A large level ends when a pass adds less than this share to its gain; the next level does that work for less.
const ENOUGH: f64 = 0.05;

struct Level<'a> {
    graph: Cow<'a, Adjacency>,
    /// The strength of each node's edges, those inside it included.
    volumes: Vec<f64>,
    /// The resolution over twice the total strength.
    penalty: f64,
    control: &'a Control,
}

pub(crate) fn louvain(graph: &Adjacency, resolution: f64, seed: u64, control: &Control) -> Result<Partition> {
    let (base, random) = (Level::base(graph, resolution, control), &mut seeded(seed));
    // Each level is kept, so that its nodes can move again once the coarser ones have settled.
    let mut stack: Vec<(Level, Vec<u32>)> = Vec::new();
    let mut level = base;
    let mut communities = loop {
        let mut communities: Vec<u32> = level.graph.nodes().collect();
        level.move_nodes(&mut communities, random)?;
        if compact(&mut communities) == communities.len() {
            break communities;
        }
        control.report("louvain", 1.0 - 0.4 / (stack.len() + 1) as f64);
        let coarser = level.aggregate(&communities);
        stack.push((std::mem::replace(&mut level, coarser), communities));
    };
    while let Some((level, parents)) = stack.pop() {
        communities = parents.iter().map(|&parent| communities[parent as usize]).collect();
        level.move_nodes(&mut communities, random)?;
    }
    Ok(Partition::from_numbers(communities))
}

pub(super) fn leiden(graph: &Adjacency, resolution: f64, seed: u64, control: &Control) -> Result<Partition> {
    let (mut level, random) = (Level::base(graph, resolution, control), &mut seeded(seed));
    let mut communities: Vec<u32> = graph.nodes().collect();
    let mut holders = communities.clone();
    for depth in 1.. {
        level.move_nodes(&mut communities, random)?;
        let mut parts = level.refine(&communities, random)?;
        let count = compact(&mut parts);
        if count == parts.len() {
            break;
        }
        control.report("leiden", 1.0 - 0.5 / f64::from(depth));
        let mut coarser = vec![0; count];
        parts.iter().zip(&communities).for_each(|(&part, &community)| coarser[part as usize] = community);
        compact(&mut coarser);
        holders.iter_mut().for_each(|holder| *holder = parts[*holder as usize]);
        (level, communities) = (level.aggregate(&parts), coarser);
    }
    let mut labels: Vec<u32> = holders.iter().map(|&holder| communities[holder as usize]).collect();
    Level::base(graph, resolution, control).move_nodes(&mut labels, random)?;
    // Those last moves may cut a community in two; parting the halves can only raise modularity.
    Ok(Partition::from_numbers(
        graph.retain(|node, arc| labels[node as usize] == labels[graph.heads[arc] as usize]).components(),
    ))
}

impl<'a> Level<'a> {
    fn base(graph: &'a Adjacency, resolution: f64, control: &'a Control) -> Self {
        let volumes = volumes(graph);
        let penalty = resolution / volumes.iter().sum::<f64>().max(f64::MIN_POSITIVE);
        Self { graph: Cow::Borrowed(graph), volumes, penalty, control }
    }

    fn visiting_order(&self, random: &mut Random) -> Vec<u32> {
        let mut nodes: Vec<u32> = self.graph.nodes().collect();
        let mut runs: Vec<&mut [u32]> = nodes.chunks_mut(RUN).collect();
        runs.shuffle(random);
        runs.iter_mut().for_each(|run| run.shuffle(random));
        runs.into_iter().flatten().map(|node| *node).collect()
    }

    fn totals(&self, communities: &[u32]) -> Vec<f64> {
        let mut totals = vec![0.0; communities.len()];
        communities.iter().zip(&self.volumes).for_each(|(&community, volume)| totals[community as usize] += volume);
        totals
    }

    /// A node's row, its neighbours' labels and their sums each lie behind the one before, and on a
    /// large graph each misses the cache. So each is asked for a few nodes earlier than the next.
    #[inline]
    fn fetch_ahead(&self, coming: impl Fn(usize) -> Option<u32>, labels: &[u32], totals: &[f64], links: &Accumulator) {
        let graph = &*self.graph;
        let (Some(last), Some(third), Some(second), Some(first)) = (coming(9), coming(6), coming(3), coming(1)) else {
            return;
        };
        prefetch(&graph.offsets, last as usize);
        prefetch(&self.volumes, last as usize);
        prefetch(&graph.heads, graph.arcs(third).start);
        graph.weights.iter().for_each(|weights| prefetch(weights, graph.arcs(third).start));
        graph.neighbours(second).iter().for_each(|&near| prefetch(labels, near as usize));
        for &near in graph.neighbours(first) {
            prefetch(totals, labels[near as usize] as usize);
            links.prefetch(labels[near as usize]);
        }
    }

    /// Moves nodes to the neighbouring community that gains most, until little is gained.
    fn move_nodes(&self, communities: &mut [u32], random: &mut Random) -> Result<()> {
        let graph = &*self.graph;
        let mut totals = self.totals(communities);
        let mut queue = VecDeque::from(self.visiting_order(random));
        let mut is_queued = vec![true; communities.len()];
        let mut links = Accumulator::new(communities.len());
        let (mut left_in_pass, mut pass_gain, mut total_gain) = (queue.len(), 0.0, 0.0);
        while let Some(node) = queue.pop_front() {
            self.control.check()?;
            if left_in_pass == 0 {
                total_gain += pass_gain;
                if queue.len() > RUN && pass_gain < ENOUGH * total_gain {
                    break;
                }
                (left_in_pass, pass_gain) = (queue.len() + 1, 0.0);
            }
            left_in_pass -= 1;
            self.fetch_ahead(|ahead| queue.get(ahead).copied(), communities, &totals, &links);
            let (own, volume) = (communities[node as usize], self.volumes[node as usize]);
            is_queued[node as usize] = false;
            links.add_links(graph, node, communities);
            totals[own as usize] -= volume;
            let cost = volume * self.penalty;
            // The margin stops rounding from moving a node back and forth for ever.
            let staying = links.get(own) - cost * totals[own as usize] + 1e-12 * volume;
            let gains =
                links.drain().map(|(community, weight)| (community, weight - cost * totals[community as usize]));
            let (best, best_gain) = gains.fold((own, staying), |best, next| if next.1 > best.1 { next } else { best });
            totals[best as usize] += volume;
            if best != own {
                communities[node as usize] = best;
                pass_gain += best_gain - staying;
                for &near in graph.neighbours(node) {
                    if communities[near as usize] != best && !std::mem::replace(&mut is_queued[near as usize], true) {
                        queue.push_back(near);
                    }
                }
            }
        }
        Ok(())
    }

    /// Splits each community into parts that are connected, and well connected to the rest of it.
    fn refine(&self, communities: &[u32], random: &mut Random) -> Result<Vec<u32>> {
        let (graph, totals) = (&*self.graph, self.totals(communities));
        let inner = |node: u32| {
            graph.links(node).filter(move |&(near, _)| communities[near as usize] == communities[node as usize])
        };
        let mut parts: Vec<u32> = graph.nodes().collect();
        let mut volumes = self.volumes.clone();
        let mut outward: Vec<f64> =
            graph.nodes().into_par_iter().map(|node| inner(node).map(|(_, weight)| weight).sum()).collect();
        let mut is_alone = vec![true; parts.len()];
        let mut links = Accumulator::new(parts.len());
        let order = self.visiting_order(random);
        for (at, &node) in order.iter().enumerate() {
            self.fetch_ahead(|ahead| order.get(at + ahead).copied(), communities, &totals, &links);
            self.control.check()?;
            let (own, total) = (node as usize, totals[communities[node as usize] as usize]);
            let is_well_connected =
                |part: usize| outward[part] >= self.penalty * volumes[part] * (total - volumes[part]);
            if !is_alone[own] || !is_well_connected(own) {
                continue;
            }
            inner(node).for_each(|(near, weight)| links.add(parts[near as usize], weight));
            let (mut best, mut best_gain) = (None, 0.0);
            for (part, weight) in links.drain() {
                let gain = weight - self.penalty * volumes[own] * volumes[part as usize];
                if gain > best_gain && is_well_connected(part as usize) {
                    (best, best_gain) = (Some((part as usize, weight)), gain);
                }
            }
            if let Some((part, weight)) = best {
                (parts[own], is_alone[part]) = (part as u32, false);
                volumes[part] += volumes[own];
                outward[part] += outward[own] - 2.0 * weight;
            }
        }
        Ok(parts)
    }

    /// The graph whose nodes are these parts. Its rows are not sorted, which no step here needs.
    fn aggregate(&self, parts: &[u32]) -> Self {
        let groups = Groups::of(parts);
        let count = groups.count();
        let band = count.div_ceil(4 * rayon::current_num_threads()).max(1);
        let rows = |first: usize| {
            let (mut rows, mut links) = (Adjacency::default(), Accumulator::new(count));
            let mut weights = Vec::new();
            for part in first as u32..count.min(first + band) as u32 {
                groups.get(part).iter().for_each(|&node| links.add_links(&self.graph, node, parts));
                for (other, weight) in links.drain().filter(|&(other, _)| other != part) {
                    rows.heads.push(other);
                    weights.push(weight);
                }
                rows.offsets.push(weights.len() as u32);
            }
            (rows, weights)
        };
        let bands: Vec<_> = (0..count).into_par_iter().step_by(band).map(rows).collect();
        let (mut graph, mut weights) = (Adjacency { offsets: vec![0], ..Adjacency::default() }, Vec::new());
        for (rows, row_weights) in bands {
            graph.offsets.extend(rows.offsets.iter().map(|offset| offset + weights.len() as u32));
            graph.heads.extend(rows.heads);
            weights.extend(row_weights);
        }
        graph.weights = Some(weights);
        let mut volumes = self.totals(parts);
        volumes.truncate(count);
        Self { graph: Cow::Owned(graph), volumes, ..*self }
    }
}
