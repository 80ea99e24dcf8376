//! An undirected graph as its junctions and the chains of degree-2 nodes between them, with the
//! order in which the [kernel](super::junctions) takes those chains.

use std::ops::Range;

use super::Trips;
use crate::centrality::paths::orders;
use crate::compute::search::{LengthRange, TIE_TOLERANCE};
use crate::graph::Adjacency;

/// Pairs within a chain cost the square of its length, so longer ones are cut.
const MOST_INNER_NODES: usize = 64;
/// Junctions whose chains make one unit of work.
const UNIT_JUNCTIONS: usize = 64;
const NONE: u32 = u32::MAX;

pub(super) struct Skeleton {
    /// An arc for each chain in each direction. Arcs may be parallel, but none is a loop.
    pub graph: Adjacency,
    pub lengths: LengthRange,
    /// Each junction's number in the whole graph.
    pub junctions: Vec<u32>,
    pub reverse_arcs: Vec<u32>,
    /// An arc has a place for each node along it, both ends included.
    first_places: Vec<u32>,
    pub nodes: Vec<u32>,
    /// Of each place, from its arc's tail.
    pub offsets: Vec<f64>,
}

/// Origins that are served together.
#[derive(Clone, Copy)]
pub(super) struct Leg {
    pub junction: u32,
    /// A chain that leaves the junction, unless that is the only origin.
    pub arc: Option<u32>,
}

pub(super) struct Itinerary {
    /// Where it can, a leg starts at the far end of the one before, and takes over that search.
    pub legs: Vec<Leg>,
    pub units: Vec<Range<usize>>,
    /// The leg that serves each junction, and the inner nodes of each arc.
    pub junction_legs: Vec<u32>,
    pub arc_legs: Vec<u32>,
}

/// The nodes of a chain after the junction `start`, each with the length of the edge into it.
fn along(graph: &Adjacency, start: u32, arc: usize) -> impl Iterator<Item = (u32, f64)> {
    let onward = |&(from, arc): &(u32, usize)| {
        let node = graph.heads[arc];
        Some((node, graph.arcs(node).find(|&next| graph.heads[next] != from)?))
    };
    std::iter::successors(Some((start, arc)), onward)
        .map(|(_, arc)| (graph.heads[arc], graph.weight(arc)))
}

/// The nodes of another degree than two, and as many more as keep chains short and open.
fn find_junctions(graph: &Adjacency) -> Vec<bool> {
    let mut is_junction = Vec::from_iter(graph.nodes().map(|node| graph.degree(node) != 2));
    let mut is_walked = is_junction.clone();
    let on_rings = graph.nodes().filter(|&node| graph.degree(node) == 2);
    let mut inner = Vec::new();
    for start in graph.nodes().filter(|&node| graph.degree(node) != 2).chain(on_rings) {
        is_junction[start as usize] |= !std::mem::replace(&mut is_walked[start as usize], true);
        for arc in graph.arcs(start) {
            let is_new =
                |&(node, _): &(u32, f64)| !std::mem::replace(&mut is_walked[node as usize], true);
            inner.clear();
            inner.extend(along(graph, start, arc).take_while(is_new).map(|(node, _)| node));
            let is_loop =
                inner.len() > 1 && graph.neighbours(inner[inner.len() - 1]).contains(&start);
            let run = if is_loop { inner.len() / 2 } else { inner.len() }.min(MOST_INNER_NODES);
            inner
                .iter()
                .skip(run)
                .step_by(run + 1)
                .for_each(|&node| is_junction[node as usize] = true);
        }
    }
    is_junction
}

impl Skeleton {
    /// `None` where searching the graph itself would be cheaper, or where an edge is so short that
    /// paths within the `limit` could tie in spite of it.
    pub fn of(whole: &Adjacency, limit: f64) -> Option<Self> {
        let LengthRange { least, most } = LengthRange::of(whole);
        let longest =
            limit.min(most * whole.node_count() as f64) + 2.0 * most * MOST_INNER_NODES as f64;
        let ties_once = whole.weights.is_none() || least > 4.0 * TIE_TOLERANCE * longest;
        let inner = whole.nodes().filter(|&node| whole.degree(node) == 2).count();
        (!whole.directed && ties_once && 2 * inner > whole.node_count()).then(|| Self::new(whole))
    }

    pub fn new(whole: &Adjacency) -> Self {
        let is_junction = find_junctions(whole);
        let junctions = Vec::from_iter(whole.nodes().filter(|&node| is_junction[node as usize]));
        let mut numbers = vec![NONE; whole.node_count()];
        (0..).zip(&junctions).for_each(|(number, &node)| numbers[node as usize] = number);
        let mut graph = Adjacency { weights: Some(Vec::new()), ..whole.empty_like() };
        let (mut first_places, mut nodes, mut offsets) = (vec![0], Vec::new(), Vec::new());
        for &start in &junctions {
            graph.push_row(whole.arcs(start).map(|arc| {
                let (mut end, mut offset) = (start, 0.0);
                nodes.push(end);
                offsets.push(offset);
                for (node, length) in along(whole, start, arc) {
                    (end, offset) = (node, offset + length);
                    nodes.push(end);
                    offsets.push(offset);
                    if is_junction[node as usize] {
                        break;
                    }
                }
                first_places.push(nodes.len() as u32);
                (numbers[end as usize], offset)
            }));
        }
        // A junction's arcs stand in the order of its neighbours in the whole graph.
        let reverse_arc = |(&head, &end): (&u32, &u32)| {
            let neighbours = whole.neighbours(junctions[head as usize]);
            graph.offsets[head as usize]
                + neighbours.partition_point(|&near| near < nodes[end as usize - 2]) as u32
        };
        let reverse_arcs = graph.heads.iter().zip(&first_places[1..]).map(reverse_arc).collect();
        Self {
            lengths: LengthRange::of(&graph),
            graph,
            junctions,
            reverse_arcs,
            first_places,
            nodes,
            offsets,
        }
    }

    #[inline(always)]
    pub fn places(&self, arc: usize) -> Range<usize> {
        self.first_places[arc] as usize..self.first_places[arc + 1] as usize
    }

    /// Those of all its arcs.
    pub fn places_at(&self, junction: u32) -> Range<usize> {
        let Range { start, end } = self.graph.arcs(junction);
        self.first_places[start] as usize..self.first_places[end] as usize
    }

    pub fn bytes(&self) -> u64 {
        (16 * self.junctions.len() + 24 * self.graph.heads.len() + 20 * self.nodes.len()) as u64
    }

    pub fn itinerary(&self, trips: &Trips) -> Itinerary {
        let graph = &self.graph;
        let is_origin = |node: &u32| trips.origins[*node as usize] > 0.0;
        let has_origins = |arc: usize| {
            let nodes = &self.nodes[self.places(arc)];
            nodes[1..nodes.len() - 1].iter().any(is_origin)
        };
        let mut junction_legs = vec![NONE; graph.node_count()];
        let mut arc_legs = vec![NONE; graph.heads.len()];
        let mut unseen_arcs = Vec::from_iter(graph.nodes().map(|junction| graph.arcs(junction)));
        let (mut legs, mut units) = (Vec::new(), Vec::new());
        let order = orders::groups(graph, UNIT_JUNCTIONS, vec![false; graph.node_count()]).concat();
        let places = crate::graph::inverse(&order);
        for (unit, starts) in order.chunks(UNIT_JUNCTIONS).enumerate() {
            let first = legs.len();
            for &start in starts {
                let mut junction = start;
                loop {
                    let is_open = |&arc: &usize| arc_legs[arc] == NONE && has_origins(arc);
                    let is_in_unit = places[junction as usize] as usize / UNIT_JUNCTIONS == unit;
                    match is_in_unit.then(|| unseen_arcs[junction as usize].find(is_open)).flatten()
                    {
                        Some(arc) => {
                            let number = legs.len() as u32;
                            legs.push(Leg { junction, arc: Some(arc as u32) });
                            arc_legs[arc] = number;
                            arc_legs[self.reverse_arcs[arc] as usize] = number;
                            for end in [junction, graph.heads[arc]] {
                                junction_legs[end as usize] =
                                    junction_legs[end as usize].min(number);
                            }
                            junction = graph.heads[arc];
                        }
                        None if junction != start => junction = start,
                        None => break,
                    }
                }
                if junction_legs[start as usize] == NONE
                    && graph.degree(start) > 0
                    && is_origin(&self.junctions[start as usize])
                {
                    junction_legs[start as usize] = legs.len() as u32;
                    legs.push(Leg { junction: start, arc: None });
                }
            }
            // A hub may have any number of chains.
            let run = 2 * UNIT_JUNCTIONS;
            units.extend(
                (first..legs.len()).step_by(run).map(|from| from..legs.len().min(from + run)),
            );
        }
        Itinerary { legs, units, junction_legs, arc_legs }
    }
}
