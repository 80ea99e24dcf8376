//! The sets by which nodes are compared.

use std::borrow::Cow;

use super::hub_sizes;
use super::options::Options;
use crate::Result;
use crate::graph::{Adjacency, Graph, hubs};

/// Each node's hubs, or its neighbours in their place.
pub(crate) struct Memberships<'a> {
    pub(super) graph: &'a Graph,
    pub(super) options: &'a Options,
    pub(super) rows: Cow<'a, Adjacency>,
    /// Each hub's place among those that count, the largest first.
    hub_numbers: Vec<Option<u32>>,
    pub(super) notices: Vec<String>,
}

impl<'a> Memberships<'a> {
    pub(super) fn of(graph: &'a Graph, options: &'a Options) -> Result<Self> {
        let rows = graph.hub_strengths()?.map_or_else(|| graph.directed_strengths(), Ok)?;
        let by_size = hubs::by_size(&rows, None);
        let left_out =
            by_size.partition_point(|hub| options.max_hub.is_some_and(|most| hub.1 > most));
        let mut hub_numbers = vec![None; rows.node_count()];
        for (&(hub, _), number) in by_size[left_out..].iter().zip(0..) {
            hub_numbers[hub as usize] = Some(number);
        }
        let notices = hub_sizes::notices(&by_size, left_out, |hub| {
            format!("{:?}", graph.hubs.as_ref().map_or(&graph.names, |hubs| &hubs.names).get(hub))
        });
        Ok(Self { graph, options, rows, hub_numbers, notices })
    }

    /// The node's hubs that count, by their numbers, each with its weight.
    pub fn of_node(&self, node: u32) -> impl Iterator<Item = (u32, f64)> {
        self.rows
            .links(node)
            .filter_map(|(hub, weight)| Some((self.hub_numbers[hub as usize]?, weight)))
    }

    pub fn is_weighted(&self) -> bool {
        self.rows.weights.is_some()
    }
}
