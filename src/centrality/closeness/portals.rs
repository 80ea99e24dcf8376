//! Shares two searches among all sources on a road between two junctions, and in the trees that
//! hang on it.
//!
//! A shortest path either passes one of the two junctions, the portals, or avoids both. The first
//! kind follows from the portals' own searches of the [`Skeleton`], and the second never leaves the
//! road and its trees. This is our own method.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::skeleton::Skeleton;
use crate::centrality::paths::reductions::chains::{Chain, cover};
use crate::centrality::paths::reductions::pieces::Piece;
use crate::compute::price::Cost;
use crate::compute::search::Search;
use crate::graph::Adjacency;

/// Larger regions are cut, so that their work can be spread, saved and cancelled.
const MAX_SOURCES: usize = 16;

/// What one or two sets of distances serve.
#[derive(Clone)]
pub(super) enum Source {
    Chain(Chain),
    Single(u32),
}

#[derive(Clone)]
pub(super) struct Portals {
    skeleton: Arc<Skeleton>,
    junctions: [u32; 2],
}

/// Sources that the same portals enclose. Without portals, they search the whole graph.
#[derive(Clone)]
pub(in crate::centrality) struct Region {
    pub(super) portals: Option<Portals>,
    pub(super) sources: Vec<Source>,
}

/// Makes each node of a connected, undirected graph a source in one region.
pub(in crate::centrality) fn regions(graph: &Adjacency) -> Vec<Region> {
    let cover = cover(graph);
    let chains = cover.chains.into_iter().map(Source::Chain);
    let sources = chains.chain(cover.singles.into_iter().map(Source::Single));
    let Some(skeleton) = Skeleton::if_smaller(graph).map(Arc::new) else {
        return sources.map(|source| Region { portals: None, sources: vec![source] }).collect();
    };

    // A junction and its own trees go with one of the roads that end there.
    let mut road_at =
        Vec::from_iter((0..skeleton.junction_count() as u32).map(|junction| [junction; 2]));
    for road in graph.nodes().map(|node| skeleton.around(node)).filter(|ends| ends[0] != ends[1]) {
        road.iter().for_each(|&end| road_at[end as usize] = road);
    }
    let mut groups: BTreeMap<[u32; 2], Vec<Source>> = BTreeMap::new();
    for source in sources {
        let [first, last] = skeleton.around(match &source {
            Source::Chain(chain) => chain.nodes[1],
            &Source::Single(node) => node,
        });
        let road = if first == last { road_at[first as usize] } else { [first, last] };
        groups.entry(road).or_default().push(source);
    }
    let mut regions = Vec::new();
    for (junctions, sources) in groups {
        let portals = Some(Portals { skeleton: skeleton.clone(), junctions });
        let region = |run: &[Source]| Region { portals: portals.clone(), sources: run.to_vec() };
        regions.extend(sources.chunks(MAX_SOURCES).map(region));
    }
    regions
}

/// Finds distances, by way of the portals where there are some.
#[derive(Default)]
pub(super) struct PortalSearch {
    /// As the graph numbers them.
    portals: Vec<u32>,
    from_portals: [Vec<f64>; 2],
    in_skeleton: Search,
    in_graph: Search,
}

impl PortalSearch {
    /// Of all searches so far.
    pub fn cost(&self) -> Cost {
        self.in_skeleton.cost + self.in_graph.cost
    }

    pub fn enter(&mut self, region: &Region) {
        self.portals.clear();
        let Some(Portals { skeleton, junctions }) = &region.portals else { return };
        for (&junction, distances) in junctions.iter().zip(&mut self.from_portals) {
            skeleton.measure(junction, &mut self.in_skeleton, distances);
            self.portals.push(skeleton.node(junction));
        }
    }

    /// Replaces `distances` by those from `source`.
    pub fn measure(&mut self, piece: &Piece, source: u32, distances: &mut Vec<f64>) {
        if let Some(at) = self.portals.iter().position(|&portal| portal == source) {
            return distances.clone_from(&self.from_portals[at]);
        }
        self.in_graph.spread(&piece.graph, piece.lengths, &[source], &self.portals);
        if self.portals.is_empty() {
            return distances.clone_from(&self.in_graph.distances);
        }
        let [first, last] = &self.from_portals;
        let to_first = first[source as usize];
        let to_last = last[source as usize];
        let least = |a: f64, b: f64| if a < b { a } else { b };
        distances.clear();
        distances.extend(
            first.iter().zip(last).map(|(first, last)| least(to_first + first, to_last + last)),
        );
        for node in self.in_graph.reached().iter().map(|&node| node as usize) {
            distances[node] = least(distances[node], self.in_graph.distances[node]);
        }
    }
}
