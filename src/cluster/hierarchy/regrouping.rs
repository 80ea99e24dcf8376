//! Divides one cluster of a hierarchy as an earlier run did, as far as the graph still allows. The
//! method is our own.
//!
//! The earlier parts are cut into their connected pieces. Then pieces merge and nodes move where the
//! gain is worth the [upheaval](super::upheaval), and parts split where they clearly fall apart.

use std::borrow::Cow;

use foldhash::HashMap;

use super::upheaval::{Mover, Part, Upheaval};
use crate::Result;
use crate::cluster::modularity::level::Level;
use crate::cluster::run_to_run::previous::Previous;
use crate::cluster::run_to_run::warm_start::{gather_newcomers, split};
use crate::graph::Groups;

const MOST_ROUNDS: usize = 4;
/// The edges between two halves of a part, as a multiple of what chance gives.
const SPLIT_BELOW: f64 = 0.25;
/// Where a cluster has changed anyway, larger parts are favoured, since leaves lose inner edges from
/// night to night.
const EASED_RESOLUTION: f64 = 0.8;
/// A large leaf that has kept its members is divided only for this much modularity.
const CLEAR_DIVISION: f64 = 0.05;
/// An earlier cluster with a larger share of the members has become the cluster that is divided.
const NEARLY_ALL: f64 = 0.9;
/// A division whose largest part has grown past this share would only add a level.
const LOPSIDED: f64 = 0.75;
/// In leaves: a cluster up to this size is then divided afresh.
const CHEAP_TO_REDO: usize = 4;

pub(super) struct Regrouping<'a> {
    /// The cluster as a graph of its own.
    pub level: &'a Level<'a>,
    /// The numbers of its nodes in the whole graph.
    pub members: &'a [u32],
    /// The level of its parts.
    pub depth: usize,
    pub previous: &'a Previous,
    pub max_size: usize,
    pub seed: u64,
}

impl Regrouping<'_> {
    /// Connected parts, numbered from 0. `fresh` finds those of a run without a past.
    pub fn run(&self, fresh: impl Fn() -> Result<Vec<u32>>) -> Result<Vec<u32>> {
        let Self { level, previous, depth, max_size, seed, .. } = *self;
        let is_intact = self.part(&Vec::from_iter(level.graph.nodes())).is_intact;
        let earlier = self.earlier_parts();
        let levels = earlier.iter().flatten().map(|&old| previous.clusters[old as usize].level);
        let in_leaves = levels.clone().filter(|&level| level < depth).count();
        if levels.count() <= 2 * in_leaves {
            let parts = fresh()?;
            let stays_whole = is_intact && level.modularity(&parts) < CLEAR_DIVISION;
            return Ok(if stays_whole && in_leaves > 0 { vec![0; parts.len()] } else { parts });
        }
        let mut labels = level.graph.within(&gather_newcomers(level, &earlier, seed)?).components();
        let ease = if is_intact || depth == 0 { 1.0 } else { EASED_RESOLUTION };
        let eased = &Level {
            graph: Cow::Borrowed(&level.graph),
            volumes: level.volumes.clone(),
            penalty: ease * level.penalty,
            ..*level
        };
        for _ in 0..MOST_ROUNDS {
            let regrouped = self.merged_and_moved(eased, &labels)?;
            let regrouped = split(level, &regrouped, SPLIT_BELOW, seed)?;
            if std::mem::replace(&mut labels, regrouped) == labels {
                break;
            }
        }
        let size = labels.len();
        let is_lopsided = |part: &Part| {
            let dominates = part.size > max_size && part.size as f64 > LOPSIDED * size as f64;
            part.size == size || dominates && !part.is_intact && size / CHEAP_TO_REDO <= max_size
        };
        if self.parts(&labels).iter().any(is_lopsided) { fresh() } else { Ok(labels) }
    }

    /// For each member its earlier cluster at this level, or else its leaf.
    fn earlier_parts(&self) -> Vec<Option<u32>> {
        let Self { members, previous, depth, .. } = *self;
        let below = |node: u32| previous.path(node).skip(depth);
        let counts = tally(members.iter().flat_map(|&node| below(node)));
        // A cluster that has moved up a level stands where its parent stood.
        let is_a_part = |old: &u32| {
            let is_in_place = previous.clusters[*old as usize].level == depth;
            depth == 0
                || counts[old] as f64 <= NEARLY_ALL * members.len() as f64
                || is_in_place && counts[old] < members.len()
        };
        let is_a_leaf = |&old: &u32| !previous.clusters[old as usize].has_parts;
        let part = |&node: &u32| {
            below(node).find(is_a_part).or_else(|| previous.path(node).last().filter(is_a_leaf))
        };
        members.iter().map(part).collect()
    }

    fn part(&self, nodes: &[u32]) -> Part {
        let earlier =
            nodes.iter().flat_map(|&node| self.previous.path(self.members[node as usize]));
        let counts = tally(earlier);
        let shares =
            || counts.iter().map(|(&old, &here)| (here, self.previous.clusters[old as usize].size));
        Part {
            size: nodes.len(),
            is_intact: shares().any(|(here, all)| here == all && here == nodes.len()),
            is_loose: shares().all(|(here, all)| 2 * here <= all || all <= 1),
        }
    }

    fn parts(&self, labels: &[u32]) -> Vec<Part> {
        Groups::of(labels).iter().map(|nodes| self.part(nodes)).collect()
    }

    fn merged_and_moved(&self, level: &Level, labels: &[u32]) -> Result<Vec<u32>> {
        let Self { max_size, depth, .. } = *self;
        let parts = self.parts(labels);
        let coarse = level.aggregate(labels);
        let whole = |(part, &volume): (&Part, &f64)| Mover {
            size: part.size,
            is_loose: part.is_loose,
            volume,
        };
        let mut upheaval = Upheaval {
            movers: parts.iter().zip(&coarse.volumes).map(whole).collect(),
            parts: parts.clone(),
            max_size,
            is_top: depth == 0,
            edge: level.usual_edge(),
        };
        let mut merged = Vec::from_iter(coarse.graph.nodes());
        coarse.shift(&mut merged, &mut upheaval)?;

        let single = |(&part, &volume): (&u32, &f64)| Mover {
            size: 1,
            is_loose: parts[part as usize].is_loose,
            volume,
        };
        upheaval.movers = labels.iter().zip(&level.volumes).map(single).collect();
        let mut moved = Vec::from_iter(labels.iter().map(|&part| merged[part as usize]));
        level.shift(&mut moved, &mut upheaval)?;
        Ok(level.graph.within(&moved).components())
    }
}

fn tally(clusters: impl Iterator<Item = u32>) -> HashMap<u32, usize> {
    let mut counts = HashMap::default();
    clusters.for_each(|cluster| *counts.entry(cluster).or_default() += 1);
    counts
}
