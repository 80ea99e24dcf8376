//! Louvain and Leiden from an earlier partition.
//!
//! Many partitions have nearly the same modularity, and a fresh run picks one by chance. So here a
//! change must be worth making. A node moves for a share of its strength. A cluster splits where
//! its parts have clearly fewer edges between them than chance gives, and two merge where they
//! have clearly more. [`catching_up`](super::catching_up) keeps the losses from adding up.
//! Clusters are tested side by side, each in a graph of its own. The method is our own.

use std::borrow::Cow;

use rayon::prelude::*;

use super::previous::Previous;
use crate::cluster::modularity::level::{LEAST_INERTIA, Level};
use crate::graph::{Adjacency, Groups, compact};
use crate::random::seeded;
use crate::{Control, Result};

pub(in crate::cluster) const AFRESH: &str =
    "the previous clusters fit this graph poorly, so it was clustered afresh";
const INERTIA: f64 = 0.03;
/// The edges between two parts, as a multiple of what chance gives.
const SPLIT_BELOW: f64 = 0.6;
const MERGE_ABOVE: f64 = 1.3;
/// Where a larger share of the nodes moves, the earlier partition is no guide.
const MOST_MOVED: f64 = 0.25;
/// A cluster that loses less than this share is not clustered anew, which would reshuffle it.
const SPLINTER: f64 = 0.1;
/// Splits and merges that move a smaller share of the nodes are not worth another pass over all.
const FEW_REGROUPED: f64 = 0.01;

/// Connected clusters, or `None` where a fresh run does better.
pub(crate) fn revise(
    graph: &Adjacency,
    previous: &Previous,
    resolution: f64,
    seed: u64,
    control: &Control,
) -> Result<Option<Vec<u32>>> {
    let level = Level { inertia: INERTIA, ..Level::base(graph, resolution, control) };
    let random = &mut seeded(seed);
    let start = gather_newcomers(&level, &previous.levels[0], seed)?;
    let mut labels = start.clone();
    level.move_nodes(&mut labels, random)?;
    let moved = start.iter().zip(&labels).filter(|(before, now)| before != now).count();
    if moved as f64
        > MOST_MOVED * graph.nodes().filter(|&node| graph.degree(node) > 0).count() as f64
    {
        return Ok(None);
    }
    compact(&mut labels);
    let parts = split(&level, &labels, SPLIT_BELOW, seed)?;
    let whole = level.aggregate(&parts);
    let penalty = MERGE_ABOVE * level.penalty;
    let coarse = whole.graph.clone();
    let merged = Level { penalty, inertia: LEAST_INERTIA, ..whole }.climb(random)?;
    let merged = coarse.within(&merged).components();
    let mut revised: Vec<u32> = parts.iter().map(|&part| merged[part as usize]).collect();
    let regrouped = parted(&labels, &revised) + parted(&revised, &labels);
    if regrouped as f64 > FEW_REGROUPED * labels.len() as f64 {
        level.move_nodes(&mut revised, random)?;
        revised = graph.within(&revised).components();
    }
    compact(&mut revised);
    Ok(Some(revised))
}

/// The `earlier` labels, numbered from 0. The nodes that had none are clustered among themselves, so
/// that clusters which were too small to be kept form again.
pub(in crate::cluster) fn gather_newcomers(
    level: &Level,
    earlier: &[Option<u32>],
    seed: u64,
) -> Result<Vec<u32>> {
    let newcomers =
        Vec::from_iter(level.graph.nodes().filter(|&node| earlier[node as usize].is_none()));
    let among_themselves = Level {
        graph: Cow::Owned(level.graph.induced(&newcomers)),
        volumes: newcomers.iter().map(|&node| level.volumes[node as usize]).collect(),
        inertia: LEAST_INERTIA,
        control: &level.control.nested(),
        ..*level
    };
    let mut gathered = among_themselves.climb(&mut seeded(seed))?.into_iter();
    let mut numbers = foldhash::HashMap::default();
    let label = |old: &Option<u32>| {
        let next = numbers.len() as u32;
        *numbers.entry(old.ok_or_else(|| gathered.next())).or_insert(next)
    };
    Ok(earlier.iter().map(label).collect())
}

/// How many nodes `after` takes away from the first node of their cluster `before`.
fn parted(before: &[u32], after: &[u32]) -> usize {
    let mut firsts = vec![None; before.len()];
    let pairs = before.iter().zip(after);
    pairs.filter(|&(&old, &new)| *firsts[old as usize].get_or_insert(new) != new).count()
}

/// Each cluster, or its parts if it falls apart even at a lower resolution.
pub(in crate::cluster) fn split(
    level: &Level,
    labels: &[u32],
    below: f64,
    seed: u64,
) -> Result<Vec<u32>> {
    let groups = Groups::of(labels);
    let subgraphs = level.graph.subgraphs(labels, &groups);
    let control = &level.control.nested();
    let parts_of = |cluster: u32| {
        let members = groups.get(cluster);
        let inner = subgraphs(cluster);
        let cluster_at = |share: f64, is_hasty: bool| {
            let own = Level {
                graph: Cow::Borrowed(&inner),
                volumes: members.iter().map(|&node| level.volumes[node as usize]).collect(),
                penalty: share * level.penalty,
                inertia: LEAST_INERTIA,
                is_hasty,
                control,
            };
            own.climb(&mut seeded(seed))
        };
        let mut parts = cluster_at(below, true)?;
        let largest = Groups::of(&parts).iter().map(<[u32]>::len).max().unwrap_or(0);
        if largest == members.len() {
            // Nodes join only along edges, so a cluster that comes out whole is connected.
            return Ok(parts);
        } else if (members.len() - largest) as f64 > SPLINTER * members.len() as f64 {
            parts = cluster_at(1.0, false)?;
        }
        Ok(inner.within(&parts).components())
    };
    let found: Vec<Vec<u32>> =
        (0..groups.count() as u32).into_par_iter().map(parts_of).collect::<Result<_>>()?;
    let mut parts = vec![0; labels.len()];
    for (members, own) in groups.iter().zip(found) {
        members
            .iter()
            .zip(own)
            .for_each(|(&node, part)| parts[node as usize] = members[part as usize]);
    }
    compact(&mut parts);
    Ok(parts)
}
