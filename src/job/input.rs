//! What a task works on: a graph, and the clusters and places that are known before it starts.

use std::collections::BTreeMap;

use super::context::Context;
use crate::centrality::{self, Places};
use crate::cluster::{Communities, Previous};
use crate::graph::{Graph, Partition};
use crate::neo4j::Snapshot;
use crate::store::GraphSize;
use crate::{Control, what_if};

#[derive(Clone)]
pub(crate) struct Input {
    pub graph: Graph,
    /// Where it came from, and in what form.
    pub origin: String,
    /// Where it lives, if that is Neo4j.
    pub snapshot: Option<Snapshot>,
    /// Of the graph that was read, which an earlier step may have turned into this one.
    pub size_as_read: GraphSize,
    /// What a memory limit leaves for computing.
    pub scratch_budget: Option<u64>,
}

impl From<Graph> for Input {
    fn from(graph: Graph) -> Self {
        Self {
            size_as_read: GraphSize::of(&graph),
            graph,
            origin: String::new(),
            snapshot: None,
            scratch_budget: None,
        }
    }
}

impl Input {
    /// The `control` for work on this graph.
    pub fn budgeted(&self, context: &Context) -> Control {
        let mut control = context.control.clone();
        control.memory_limit = self.scratch_budget.and(context.memory_limit);
        control.scratch_budget = self.scratch_budget.or(control.scratch_budget);
        control
    }
}

#[derive(Default)]
pub(crate) struct Priors {
    /// The user's clusters, as far as they are large enough.
    pub given: Option<Communities>,
    /// Known clusters to compare with.
    pub truth: Option<Partition>,
    /// By the name of their column.
    pub earlier: BTreeMap<String, EarlierClusters>,
    pub chosen: Chosen,
}

/// The nodes that a question names.
#[derive(Default)]
pub(crate) struct Chosen {
    pub origins: Places,
    pub destinations: Places,
    pub removed: Vec<String>,
    /// Of those three, if any is given.
    pub digest: Option<String>,
    /// Which paths count, in words, unless all do.
    pub question: Option<String>,
}

impl Chosen {
    pub fn for_scores(&self, options: &centrality::Options) -> centrality::Options {
        centrality::Options {
            origins: self.origins.clone(),
            destinations: self.destinations.clone(),
            ..options.clone()
        }
    }

    pub fn for_what_if(&self, options: &what_if::Options) -> what_if::Options {
        let Self { origins, destinations, removed, .. } = self;
        what_if::Options {
            origins: origins.clone(),
            destinations: destinations.clone(),
            remove: removed.clone(),
            ..options.clone()
        }
    }
}

/// The clusters of an earlier run.
pub(crate) struct EarlierClusters {
    pub clusters: Previous,
    /// False when they were found with other options, so that only their ids carry over.
    pub is_a_start: bool,
    /// The digest of the graph and the options that gave them, where that is recorded.
    pub found_in: Option<String>,
}
