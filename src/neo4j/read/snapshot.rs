//! The tie between a graph in memory and what it was read from. It holds no connection, so it can
//! travel with shards.

use serde::{Deserialize, Serialize};

use super::check::{Check, Scheme};
use super::naming::Naming;
use crate::Result;
use crate::compute::search::TIE_TOLERANCE;
use crate::error::ensure;
use crate::graph::Graph;
use crate::neo4j::Database;
use crate::neo4j::client::cell::{Cell, Id};
use crate::neo4j::client::columns::Entity;
use crate::neo4j::client::statement::any_of;
use crate::neo4j::dataset;
use crate::neo4j::dataset::Dataset;

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Snapshot {
    pub title: String,
    /// That of its selection.
    pub identity: String,
    pub dataset: Option<Dataset>,
    /// Of which a node must have one; none for a query.
    pub labels: Vec<String>,
    /// Set when names are element ids and display names say what kind of node each is.
    pub needs_display_names: bool,
    pub naming: Naming,
    #[serde(alias = "marking")]
    pub scheme: Scheme,
    /// What results go onto: the graph's nodes in their order, or relationships. Empty unless the
    /// graph was read for writing.
    pub ids: Vec<Id>,
    /// Of the graph's first nodes, as far as those are stored ones. Empty unless a condition is to
    /// choose among them.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub node_ids: Vec<Id>,
    #[serde(alias = "marks")]
    pub checks: Vec<Check>,
    /// What the nodes held in those of the properties to be written that existed. It does not travel.
    #[serde(skip)]
    pub stored: Option<foldhash::HashMap<String, Vec<Cell>>>,
    /// The two nodes of each of those relationships.
    pub ends: Vec<[u32; 2]>,
    /// Their weights as lengths; empty without weights.
    #[serde(default)]
    pub lengths: Vec<f64>,
    /// Signs of a misspelt name, which stop the first write on this selection.
    #[serde(default)]
    pub doubts: Vec<String>,
}

impl Snapshot {
    pub fn entity_count(&self) -> usize {
        self.ids.len()
    }

    /// For these nodes of the graph.
    pub fn narrow(&mut self, nodes: &[u32]) {
        fn narrow<T: Clone>(all: &mut Vec<T>, nodes: &[u32]) {
            *all = nodes.iter().map(|&node| all[node as usize].clone()).collect();
        }
        self.node_ids =
            nodes.iter().map_while(|&node| self.node_ids.get(node as usize).cloned()).collect();
        if self.scheme.entity == Entity::Node && !self.ids.is_empty() {
            narrow(&mut self.ids, nodes);
            narrow(&mut self.checks, nodes);
            self.stored.iter_mut().flatten().for_each(|(_, cells)| narrow(cells, nodes));
        }
    }

    pub fn entities(&self) -> &'static str {
        match self.scheme.entity {
            Entity::Node => "nodes",
            Entity::Relationship => "relationships",
        }
    }

    pub fn describe(&self, graph: &Graph, place: usize) -> String {
        match self.ends.get(place) {
            Some(&[from, to]) => {
                format!("the one from {:?} to {:?}", graph.name(from), graph.name(to))
            }
            None => format!("{:?}", graph.name(place as u32)),
        }
    }

    /// For each relationship: its edge in the graph, and its share of the paths along that edge.
    /// Parallel ones that tie for shortest share them equally, and longer ones carry none.
    pub fn edge_shares(&self, graph: &Graph) -> Vec<Option<(usize, f64)>> {
        let edges = graph.edge_numbers(&self.ends);
        let length = |place: usize| self.lengths.get(place).copied().unwrap_or(1.0);
        let placed =
            || edges.iter().enumerate().filter_map(|(place, edge)| Some((place, (*edge)?)));
        let mut least = vec![f64::INFINITY; graph.edge_count()];
        placed().for_each(|(place, edge)| least[edge] = least[edge].min(length(place)));
        let is_shortest = |place, edge: usize| length(place) <= least[edge] * (1.0 + TIE_TOLERANCE);
        let mut ties = vec![0.0; graph.edge_count()];
        placed().for_each(|(place, edge)| ties[edge] += f64::from(is_shortest(place, edge)));
        let share = |place, edge| (edge, f64::from(is_shortest(place, edge)) / ties[edge]);
        edges.iter().enumerate().map(|(place, edge)| edge.map(|edge| share(place, edge))).collect()
    }

    /// What a node must be to take results.
    pub fn filter(&self) -> Result<String> {
        if self.labels.is_empty() || self.scheme.entity == Entity::Relationship {
            return Ok("true".into());
        }
        Ok(format!("n:{}", any_of(&self.labels)?))
    }

    /// A data set's nodes are deleted once it is replaced, and their ids then mean nothing.
    pub fn require_same_dataset(&self, database: &Database) -> Result<()> {
        let Some(dataset) = &self.dataset else { return Ok(()) };
        let same = dataset::find(database, &dataset.name)?.generation == dataset.generation;
        ensure!(same, Unavailable, "{} was replaced during this run; run it again", self.title);
        Ok(())
    }
}
