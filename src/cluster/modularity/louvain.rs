//! Louvain (Blondel et al. 2008) and Leiden (Traag et al. 2019): modularity by local moves.
//!
//! Both move nodes from a queue, so that only the neighbours of a moved node are looked at again.
//! Leiden then splits each community into well-connected parts and aggregates those; its parts grow
//! greedily, where the paper draws at random. Large levels move
//! [in parallel](super::parallel_moves). Time: about O(m) a level.

use super::level::Level;
use crate::cluster::algorithm::Algorithm;
use crate::cluster::algorithm::check_resolution;
use crate::cluster::clustering::Clustering;
use crate::graph::Partition;
use crate::graph::{Adjacency, Graph, compact};
use crate::random::seeded;
use crate::{Control, Result};

/// The options of Louvain, which takes about O(m) time a level.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct LouvainOptions {
    /// Higher gives smaller clusters. By default 1.
    pub resolution: f64,
    /// Stops after this many levels; 1 gives the finest clusters. By default all.
    pub levels: Option<usize>,
}

impl Default for LouvainOptions {
    fn default() -> Self {
        Self { resolution: 1.0, levels: None }
    }
}

impl LouvainOptions {
    pub(crate) fn climb(
        &self,
        graph: &Adjacency,
        seed: u64,
        control: &Control,
    ) -> Result<Vec<u32>> {
        Level::base(graph, self.resolution, control).climb_to(self.levels, &mut seeded(seed))
    }
}

impl Algorithm for LouvainOptions {
    fn validate(&self) -> Result<()> {
        crate::error::ensure!(self.levels != Some(0), Usage, "`levels` must be at least 1");
        check_resolution(self.resolution)
    }

    fn run(&self, graph: &Graph, seed: u64, control: &Control) -> Result<Clustering> {
        Ok(Partition::from_numbers(self.climb(&*graph.looped_strengths()?, seed, control)?).into())
    }
}

/// The options of Leiden, which takes about O(m) time a level.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct LeidenOptions {
    /// Higher gives smaller clusters. By default 1.
    pub resolution: f64,
}

impl Default for LeidenOptions {
    fn default() -> Self {
        Self { resolution: 1.0 }
    }
}

impl Algorithm for LeidenOptions {
    fn validate(&self) -> Result<()> {
        check_resolution(self.resolution)
    }

    fn run(&self, graph: &Graph, seed: u64, control: &Control) -> Result<Clustering> {
        Ok(leiden(&*graph.looped_strengths()?, self.resolution, seed, control)?.into())
    }
}

pub(crate) fn louvain(
    graph: &Adjacency,
    resolution: f64,
    seed: u64,
    control: &Control,
) -> Result<Partition> {
    let communities = Level::base(graph, resolution, control).climb(&mut seeded(seed))?;
    Ok(Partition::from_numbers(communities))
}

pub(crate) fn leiden(
    graph: &Adjacency,
    resolution: f64,
    seed: u64,
    control: &Control,
) -> Result<Partition> {
    let mut level = Level::base(graph, resolution, control);
    let random = &mut seeded(seed);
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
        parts
            .iter()
            .zip(&communities)
            .for_each(|(&part, &community)| coarser[part as usize] = community);
        compact(&mut coarser);
        holders.iter_mut().for_each(|holder| *holder = parts[*holder as usize]);
        (level, communities) = (level.aggregate(&parts), coarser);
    }
    let mut labels: Vec<u32> = holders.iter().map(|&holder| communities[holder as usize]).collect();
    Level::base(graph, resolution, control).move_nodes(&mut labels, random)?;
    // Those last moves may cut a community in two; parting the halves can only raise modularity.
    Ok(Partition::from_numbers(graph.within(&labels).components()))
}
