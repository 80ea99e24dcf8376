//! A connected, undirected graph shrunk to its junctions: the nodes where three or more roads meet
//! once the trees are gone.
//!
//! Every other node lies on a road or in a tree, and is reached by way of one of the two junctions
//! that enclose it. So a search from a junction needs to visit the junctions alone. This is our
//! own method.

use crate::centrality::paths::reductions::trees::Forest;
use crate::compute::search::{LengthRange, Search};
use crate::graph::Adjacency;

/// A skeleton pays where it keeps at most one node in this many.
const SHRINKAGE: usize = 4;
const NO_JUNCTION: u32 = u32::MAX;

/// The junctions that enclose a node, which may be one and the same, and the lengths from them.
#[derive(Clone, Copy)]
struct Place {
    junctions: [u32; 2],
    lengths: [f64; 2],
}

pub(super) struct Skeleton {
    /// One edge for each road. Its nodes are numbered as in `nodes`.
    roads: Adjacency,
    lengths: LengthRange,
    /// Each junction's number in the graph.
    nodes: Vec<u32>,
    places: Vec<Place>,
}

impl Skeleton {
    pub fn if_smaller(graph: &Adjacency) -> Option<Self> {
        let core = Forest::of(graph).core(graph);
        let nodes = Vec::from_iter(graph.nodes().filter(|&node| core.degree(node) > 2));
        let pays = !nodes.is_empty() && SHRINKAGE * nodes.len() <= graph.node_count();
        pays.then(|| Self::new(graph, nodes))
    }

    fn new(graph: &Adjacency, nodes: Vec<u32>) -> Self {
        let mut numbers = vec![NO_JUNCTION; graph.node_count()];
        nodes.iter().zip(0..).for_each(|(&node, junction)| numbers[node as usize] = junction);
        let mut places: Vec<Option<Place>> = vec![None; graph.node_count()];
        let mut roads = Adjacency { weights: Some(Vec::new()), ..graph.empty_like() };
        for (&start, junction) in nodes.iter().zip(0..) {
            // Between the junctions lie no cycles, so a walk only has to keep from turning back.
            let mut ends = Vec::new();
            let mut open = vec![(start, start, 0.0)];
            while let Some((previous, node, length)) = open.pop() {
                let first = Place { junctions: [junction; 2], lengths: [length; 2] };
                let place = places[node as usize].get_or_insert(first);
                (place.junctions[1], place.lengths[1]) = (junction, length);
                for (next, step) in graph.links(node).filter(|&(next, _)| next != previous) {
                    match numbers[next as usize] {
                        NO_JUNCTION => open.push((node, next, length + step)),
                        end => ends.push((end, length + step)),
                    }
                }
            }
            roads.push_row(ends.into_iter());
        }
        let places = places.into_iter().map(|place| place.expect("the graph is connected"));
        Self { lengths: LengthRange::of(&roads), roads, nodes, places: places.collect() }
    }

    /// The junctions that enclose `node`, in ascending order.
    pub fn around(&self, node: u32) -> [u32; 2] {
        self.places[node as usize].junctions
    }

    pub fn junction_count(&self) -> usize {
        self.nodes.len()
    }

    /// The junction's number in the graph.
    pub fn node(&self, junction: u32) -> u32 {
        self.nodes[junction as usize]
    }

    /// Replaces `distances` by those from `junction` to every node of the graph.
    pub fn measure(&self, junction: u32, search: &mut Search, distances: &mut Vec<f64>) {
        search.spread(&self.roads, self.lengths, &[junction], &[]);
        let to_junctions = &search.distances[..];
        distances.clear();
        distances.extend(self.places.iter().map(|Place { junctions, lengths }| {
            let by_first = to_junctions[junctions[0] as usize] + lengths[0];
            let by_last = to_junctions[junctions[1] as usize] + lengths[1];
            if by_first < by_last { by_first } else { by_last }
        }));
    }
}
