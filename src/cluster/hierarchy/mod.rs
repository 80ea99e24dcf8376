//! A hierarchy from the top down: each cluster that is too large is clustered again as a graph of
//! its own, as in graspologic's hierarchical Leiden. The clusters of a level are worked on side by
//! side. Time: about that of one clustering for each level.

mod regrouping;
#[cfg(test)]
mod tests;
mod upheaval;

use rayon::prelude::*;

use self::regrouping::Regrouping;
use crate::cluster::communities::{Communities, CommunityOptions, Labels};
use crate::cluster::method::Method;
use crate::cluster::modularity::level::Level;
use crate::cluster::run_to_run::catching_up::{CatchingUp, Stake};
use crate::cluster::run_to_run::previous::{MOST_LEVELS, Previous};
use crate::cluster::run_to_run::warm_start::AFRESH;
use crate::graph::{Adjacency, Groups};
use crate::{Control, Result};

/// A pass may leave a change that is worth making only after those that it made.
const MOST_PASSES: usize = 4;
/// The share of the clusters that may change in one run to gain on a fresh one.
const UPKEEP: f64 = 0.02;
/// And the most for each node that the graph itself has displaced, so a quiet night stays quiet.
const UPKEEP_PER_DISPLACED: usize = 3;

#[derive(Clone, Copy)]
pub(super) struct Nesting<'a> {
    pub method: &'a Method,
    pub options: &'a CommunityOptions,
    pub seed: u64,
    pub control: &'a Control,
}

impl Nesting<'_> {
    pub fn run(&self, graph: &Adjacency, previous: Option<&Previous>) -> Result<Communities> {
        let fresh = self.method.connected_clusters(graph, self.seed, self.control)?;
        let Some((previous, resolution)) = previous.zip(self.method.warm_start_resolution()) else {
            return self.below(graph, fresh, None);
        };
        if previous.displaced_by(&fresh) == 0 {
            let found = self.below(graph, fresh.clone(), None)?;
            if previous.are(&found, self.options.min_size) {
                return Ok(found);
            }
        }
        let level = &Level::base(graph, resolution, self.control);
        let mut found = self.revise(graph, level, &fresh, previous, UPKEEP)?;
        // So that another run on the same graph changes nothing.
        let kept = |found: &Communities| found.clone().without_smaller_than(self.options.min_size);
        for _ in 1..MOST_PASSES {
            let remembered = kept(&found);
            let again = self.revise(graph, level, &fresh, &Previous::of(&remembered), 0.0)?;
            if kept(&again).levels() == remembered.levels() {
                break;
            }
            found = again.with_notices(found.notices().to_vec());
        }
        Ok(found)
    }

    fn revise(
        &self,
        graph: &Adjacency,
        level: &Level,
        fresh: &[u32],
        previous: &Previous,
        upkeep: f64,
    ) -> Result<Communities> {
        let Self { options: &CommunityOptions { max_size, .. }, seed, .. } = *self;
        let members = &Vec::from_iter(level.graph.nodes());
        let top = Regrouping { level, members, depth: 0, previous, max_size, seed }
            .run(|| Ok(fresh.to_vec()))?;
        let earned = UPKEEP_PER_DISPLACED * previous.displaced_by(&top);
        let allowance = (earned as f64).min(upkeep * previous.clusters.len() as f64);
        let top =
            CatchingUp { level, fresh, stake: Stake::Clusters(previous) }.run(top, allowance)?;
        let notices = Vec::from_iter(top.is_none().then(|| AFRESH.to_owned()));
        let top = top.unwrap_or_else(|| fresh.to_vec());
        Ok(self.below(graph, top, Some(previous))?.with_notices(notices))
    }

    /// Adds the levels below the `top`.
    fn below(
        &self,
        graph: &Adjacency,
        top: Vec<u32>,
        previous: Option<&Previous>,
    ) -> Result<Communities> {
        let mut levels: Vec<Labels> = vec![top.into_iter().map(Some).collect()];
        let control = &self.control.nested();
        let inner = Nesting { control, ..*self };
        while let Some(above) = levels.last().filter(|_| levels.len() < MOST_LEVELS) {
            self.control.report("hierarchy", 1.0 - 0.7_f64.powi(levels.len() as i32));
            // Nodes below their leaves make up group 0.
            let parents =
                Vec::from_iter(above.iter().map(|label| label.map_or(0, |label| label + 1)));
            let groups = Groups::of(&parents);
            let subgraphs = graph.subgraphs(&parents, &groups);
            let is_large = |&group: &u32| groups.get(group).len() > self.options.max_size;
            let large = Vec::from_iter((1..groups.count() as u32).filter(is_large));
            let divide = |&group: &u32| {
                inner.divide(&subgraphs(group), groups.get(group), levels.len(), previous)
            };
            let divisions: Vec<Vec<u32>> =
                large.par_iter().with_max_len(16).map(divide).collect::<Result<_>>()?;
            let mut labels = vec![None; parents.len()];
            let mut count = 0;
            for (&group, parts) in large.iter().zip(divisions) {
                let Some(last @ 1..) = parts.iter().copied().max() else { continue };
                let members = groups.get(group).iter().zip(parts);
                members.for_each(|(&node, part)| labels[node as usize] = Some(count + part));
                count += last + 1;
            }
            if count == 0 {
                break;
            }
            levels.push(labels);
        }
        Ok(Communities::of_levels(levels))
    }

    /// The parts of one cluster, numbered from 0.
    fn divide(
        &self,
        graph: &Adjacency,
        members: &[u32],
        depth: usize,
        previous: Option<&Previous>,
    ) -> Result<Vec<u32>> {
        let Self { method, options: &CommunityOptions { max_size, .. }, seed, control } = *self;
        let fresh = || method.connected_clusters(graph, seed, control);
        let Some((previous, resolution)) = previous.zip(method.warm_start_resolution()) else {
            return fresh();
        };
        let level = &Level::base(graph, resolution, control);
        Regrouping { level, members, depth, previous, max_size, seed }.run(fresh)
    }
}
