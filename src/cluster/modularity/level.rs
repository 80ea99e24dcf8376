//! One level of Louvain or Leiden: the gain of a move, refining its communities, and aggregating
//! them.

use std::borrow::Cow;

use rand::seq::SliceRandom;
use rayon::prelude::*;

use crate::cluster::accumulator::Accumulator;

use crate::compute::memory::prefetch;
use crate::graph::{Adjacency, Groups};
use crate::random::Random;
use crate::{Control, Result};

/// Stops rounding from moving a node back and forth for ever.
pub(crate) const LEAST_INERTIA: f64 = 1e-12;
/// Nodes are visited in shuffled runs of this many neighbours in memory, shuffled within too.
pub(crate) const RUN: usize = 1024;
/// A large level ends when a pass adds less than this share to its gain; the next level does that
/// work for less.
pub(crate) const ENOUGH: f64 = 0.05;

pub(crate) fn visiting_order(node_count: usize, random: &mut Random) -> Vec<u32> {
    let mut nodes = Vec::from_iter(0..node_count as u32);
    let mut runs: Vec<&mut [u32]> = nodes.chunks_mut(RUN).collect();
    runs.shuffle(random);
    runs.iter_mut().for_each(|run| run.shuffle(random));
    runs.into_iter().flatten().map(|node| *node).collect()
}

pub(crate) struct Level<'a> {
    pub graph: Cow<'a, Adjacency>,
    /// The strength of each node's edges, those inside it included.
    pub volumes: Vec<f64>,
    /// The resolution over twice the total strength.
    pub penalty: f64,
    /// The share of its volume that a node must gain to move.
    pub inertia: f64,
    /// Whether one pass over the nodes is enough.
    pub is_hasty: bool,
    pub control: &'a Control,
}

impl<'a> Level<'a> {
    pub fn base(graph: &'a Adjacency, resolution: f64, control: &'a Control) -> Self {
        let volumes = graph.volumes();
        let penalty = resolution / volumes.iter().sum::<f64>().max(f64::MIN_POSITIVE);
        Self {
            // A loop moves with its node, so it counts in the volumes alone.
            graph: graph.without_loops(),
            volumes,
            penalty,
            inertia: LEAST_INERTIA,
            is_hasty: false,
            control,
        }
    }

    pub fn totals(&self, communities: &[u32]) -> Vec<f64> {
        let mut totals = vec![0.0; communities.len()];
        communities
            .iter()
            .zip(&self.volumes)
            .for_each(|(&community, volume)| totals[community as usize] += volume);
        totals
    }

    /// The mean strength of an edge.
    pub fn usual_edge(&self) -> f64 {
        self.volumes.iter().sum::<f64>() / self.graph.heads.len().max(1) as f64
    }

    /// At this level's resolution. Edges within its nodes do not count.
    pub fn modularity(&self, communities: &[u32]) -> f64 {
        let inside = |node: u32| {
            let is_inner =
                |link: &(u32, f64)| communities[link.0 as usize] == communities[node as usize];
            self.graph.links(node).filter(is_inner).map(|link| link.1).sum::<f64>()
        };
        let expected: f64 =
            self.totals(communities).iter().map(|total| self.penalty * total * total).sum();
        let whole = self.volumes.iter().sum::<f64>().max(f64::MIN_POSITIVE);
        (self.graph.nodes().map(inside).sum::<f64>() - expected) / whole
    }

    /// A node's row, its neighbours' labels and their sums each lie behind the one before, and on a
    /// large graph each misses the cache. So each is asked for a few nodes earlier than the next.
    #[inline]
    pub fn fetch_ahead(
        &self,
        coming: impl Fn(usize) -> Option<u32>,
        labels: &[u32],
        totals: &[f64],
        links: &Accumulator,
    ) {
        let graph = &*self.graph;
        let (Some(last), Some(third), Some(second), Some(first)) =
            (coming(9), coming(6), coming(3), coming(1))
        else {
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

    /// The best community for a node whose `links` are summed up, and the gain over staying.
    /// `total` is a community's volume without the node.
    #[inline]
    pub fn best_move(
        &self,
        volume: f64,
        own: u32,
        links: &mut Accumulator,
        total: impl Fn(u32) -> f64,
    ) -> (u32, f64) {
        let cost = volume * self.penalty;
        let staying = links.get(own) - cost * total(own) + self.inertia * volume;
        let gains =
            links.drain().map(|(community, weight)| (community, weight - cost * total(community)));
        let (best, gain) =
            gains.fold((own, staying), |best, next| if next.1 > best.1 { next } else { best });
        (best, gain - staying)
    }

    /// Splits each community into parts that are connected, and well connected to the rest of it.
    pub fn refine(&self, communities: &[u32], random: &mut Random) -> Result<Vec<u32>> {
        let graph = &*self.graph;
        let totals = self.totals(communities);
        let inner = |node: u32| {
            graph
                .links(node)
                .filter(move |&(near, _)| communities[near as usize] == communities[node as usize])
        };
        let mut parts: Vec<u32> = graph.nodes().collect();
        let mut volumes = self.volumes.clone();
        let mut outward: Vec<f64> = graph
            .nodes()
            .into_par_iter()
            .map(|node| inner(node).map(|(_, weight)| weight).sum())
            .collect();
        let mut is_alone = vec![true; parts.len()];
        let mut links = Accumulator::new(parts.len());
        let order = visiting_order(self.graph.node_count(), random);
        for (at, &node) in order.iter().enumerate() {
            self.fetch_ahead(|ahead| order.get(at + ahead).copied(), communities, &totals, &links);
            self.control.check()?;
            let own = node as usize;
            let total = totals[communities[node as usize] as usize];
            let is_well_connected = |part: usize| {
                outward[part] >= self.penalty * volumes[part] * (total - volumes[part])
            };
            if !is_alone[own] || !is_well_connected(own) {
                continue;
            }
            inner(node).for_each(|(near, weight)| links.add(parts[near as usize], weight));
            let mut best = None;
            let mut best_gain = 0.0;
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
    pub fn aggregate(&self, parts: &[u32]) -> Self {
        let groups = Groups::of(parts);
        let count = groups.count();
        // The first parts are the largest, so bands are cut by their members.
        let band_members = parts.len() / (4 * rayon::current_num_threads());
        let mut ends = vec![0];
        let mut members = 0;
        for (end, group) in (1..).zip(groups.iter()) {
            members += group.len();
            if members > band_members || end as usize == count {
                ends.push(end);
                members = 0;
            }
        }
        let rows = |ends: &[u32]| {
            let mut rows = Adjacency::default();
            let mut links = Accumulator::new(count);
            let mut weights = Vec::new();
            for part in ends[0]..ends[1] {
                groups.get(part).iter().for_each(|&node| {
                    links.add_links(&self.graph, node, |near| parts[near as usize])
                });
                for (other, weight) in links.drain().filter(|&(other, _)| other != part) {
                    rows.heads.push(other);
                    weights.push(weight);
                }
                rows.offsets.push(weights.len() as u32);
            }
            (rows, weights)
        };
        let bands: Vec<_> = ends.par_windows(2).map(rows).collect();
        let mut graph = Adjacency { offsets: vec![0], ..Adjacency::default() };
        let mut weights = Vec::new();
        for (rows, row_weights) in bands {
            graph.offsets.extend(rows.offsets.iter().map(|offset| offset + weights.len() as u32));
            graph.heads.extend(rows.heads);
            weights.extend(row_weights);
        }
        graph.weights = Some(weights);
        let mut volumes = self.totals(parts);
        volumes.truncate(count);
        Self { graph: Cow::Owned(graph), volumes, is_hasty: false, ..*self }
    }
}
