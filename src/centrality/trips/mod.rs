//! The path measures for a question: between origins and destinations, or within a radius.
//!
//! A trip is an ordered pair of an origin and another destination, and weighs the product of their
//! weights. The [`sums`] over trips search from the smaller side. Without a radius they take the
//! planner's kernels. With one they take [`singles`], or on roads [`junctions`]; both cost what
//! lies within it.

mod estimates;
mod folding;
mod junctions;
mod nearest;
mod reach;
mod scores;
mod singles;
mod sums;
mod tally;
#[cfg(test)]
mod tests;

use std::borrow::Cow;

pub(crate) use self::estimates::sample_of;
pub(super) use self::nearest::nearest;
pub(crate) use self::reach::reach;
pub(super) use self::scores::Inquiry;
pub(crate) use self::sums::total_length;
use crate::Result;
use crate::graph::places::Places;
use crate::graph::{Adjacency, Graph, Groups};

/// Each node's weight as an origin and as a destination.
#[derive(Clone)]
pub(crate) struct Trips {
    pub origins: Vec<f64>,
    pub destinations: Vec<f64>,
}

pub(crate) fn chosen(weights: &[f64]) -> impl Iterator<Item = u32> {
    (0..).zip(weights).filter(|(_, weight)| **weight > 0.0).map(|(node, _)| node)
}

impl Trips {
    pub fn of(graph: &Graph, origins: &Places, destinations: &Places) -> Result<Self> {
        Ok(Self {
            origins: origins.weights(graph).map_err(|cause| cause.at("`origins`"))?,
            destinations: destinations
                .weights(graph)
                .map_err(|cause| cause.at("`destinations`"))?,
        })
    }

    /// The number of origins, and of destinations.
    pub fn counts(&self) -> [usize; 2] {
        [&self.origins, &self.destinations].map(|weights| chosen(weights).count())
    }

    /// Whether they are all pairs, each once.
    pub fn are_all_pairs(&self) -> bool {
        self.origins.iter().chain(&self.destinations).all(|&weight| weight == 1.0)
    }

    /// Those between the nodes for which `is_kept` holds.
    pub fn among(&self, is_kept: impl Fn(usize) -> bool) -> Self {
        let kept = |weights: &[f64]| {
            weights
                .iter()
                .enumerate()
                .map(|(node, weight)| weight * f64::from(is_kept(node)))
                .collect()
        };
        Self { origins: kept(&self.origins), destinations: kept(&self.destinations) }
    }

    /// The same trips in the reverse graph.
    pub fn turned(&self) -> Self {
        Self { origins: self.destinations.clone(), destinations: self.origins.clone() }
    }

    /// For each node, the trips within its group.
    fn totals(&self, groups: &Groups) -> Vec<Totals> {
        let mut totals = vec![Totals::default(); self.origins.len()];
        for members in groups.iter() {
            let whole =
                members.iter().fold(Totals::default(), |sum, &node| sum.with(self.alone(node)));
            members.iter().for_each(|&node| totals[node as usize] = whole);
        }
        totals
    }

    /// For each node, the trips among the others of its group. No difference is taken, since one node
    /// may outweigh all the rest.
    fn totals_of_others(&self, groups: &Groups) -> Vec<Totals> {
        let mut totals = vec![Totals::default(); self.origins.len()];
        let mut add_earlier = |earlier: Totals, &node: &u32| {
            totals[node as usize] = totals[node as usize].with(earlier);
            earlier.with(self.alone(node))
        };
        for members in groups.iter() {
            members.iter().fold(Totals::default(), &mut add_earlier);
            members.iter().rev().fold(Totals::default(), &mut add_earlier);
        }
        totals
    }

    fn alone(&self, node: u32) -> Totals {
        let node = node as usize;
        Totals { origins: self.origins[node], destinations: self.destinations[node], trips: 0.0 }
    }
}

/// The weights of a set of nodes, and of the trips among them.
#[derive(Clone, Copy, Default)]
struct Totals {
    origins: f64,
    destinations: f64,
    trips: f64,
}

impl Totals {
    /// The trips from either set to the other.
    fn across(self, other: Self) -> f64 {
        self.origins * other.destinations + other.origins * self.destinations
    }

    fn with(self, other: Self) -> Self {
        Self {
            origins: self.origins + other.origins,
            destinations: self.destinations + other.destinations,
            trips: self.trips + other.trips + self.across(other),
        }
    }
}

/// The graph with its arcs turned round.
pub(crate) fn incoming(graph: &Adjacency) -> Cow<'_, Adjacency> {
    if graph.directed { Cow::Owned(graph.reversed()) } else { Cow::Borrowed(graph) }
}
