//! An undirected graph as its junctions and the chains of degree-2 nodes between them, with the
//! order in which the [kernel](super) takes those chains.

use std::ops::Range;

use crate::centrality::paths::orders;
use crate::centrality::trips::Trips;
use crate::compute::search::{LengthRange, TIE_TOLERANCE};
use crate::graph::Adjacency;

/// Pairs within a chain cost the square of its length, so longer ones are cut.
const MOST_INNER_NODES: usize = 64;
/// Junctions whose chains make one unit of work.
const UNIT_JUNCTIONS: usize = 128;
/// A search from a junction reaches further than the origins beside it need, by a factor that grows with
/// the degrees.
const HIGHEST_DEGREE: usize = 32;
const NONE: u32 = u32::MAX;

pub(in crate::centrality::trips) struct Skeleton {
    /// An arc for each chain in each direction. Arcs may be parallel, but none is a loop.
    pub graph: Adjacency,
    pub lengths: LengthRange,
    /// Whether the whole graph has.
    pub has_lengths: bool,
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
pub(in crate::centrality::trips) struct Leg {
    pub junction: u32,
    /// A chain that leaves the junction, unless that is the only origin.
    pub arc: Option<u32>,
}

pub(in crate::centrality::trips) struct Itinerary {
    pub legs: Vec<Leg>,
    pub units: Vec<Range<usize>>,
    /// The leg that serves each junction, and the inner nodes of each arc.
    pub junction_legs: Vec<u32>,
    pub arc_legs: Vec<u32>,
    /// For each junction, the last that serves it or one of its chains.
    pub latest_legs: Vec<u32>,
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
        let linked = whole.nodes().filter(|&node| whole.degree(node) > 0).count();
        let is_road_like =
            2 * inner > linked && whole.nodes().all(|node| whole.degree(node) <= HIGHEST_DEGREE);
        (!whole.directed && ties_once && is_road_like).then(|| Self::new(whole))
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
            has_lengths: whole.weights.is_some(),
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

    /// Whether no other chain meets the arc at its head.
    #[inline(always)]
    pub fn is_dead_end(&self, arc: usize) -> bool {
        self.graph.degree(self.graph.heads[arc]) == 1
    }

    pub fn itinerary(&self, trips: &Trips) -> Itinerary {
        let graph = &self.graph;
        let is_origin = |node: &u32| trips.origins[*node as usize] > 0.0;
        let has_origins = |arc: usize| {
            let nodes = &self.nodes[self.places(arc)];
            nodes[1..nodes.len() - usize::from(!self.is_dead_end(arc))].iter().any(is_origin)
        };
        // A dead end is served from the other end of its chain, which spares it a search.
        let is_start = |junction: u32| match graph.neighbours(junction) {
            [] => false,
            &[other] => graph.degree(other) == 1 && junction < other,
            _ => true,
        };
        let mut junction_legs = vec![NONE; graph.node_count()];
        let mut arc_legs = vec![NONE; graph.heads.len()];
        let mut is_waiting = vec![false; graph.node_count()];
        let (mut legs, mut units) = (Vec::new(), Vec::new());
        let order = orders::groups(
            graph,
            UNIT_JUNCTIONS,
            graph.nodes().map(|node| !is_start(node)).collect(),
        )
        .concat();
        for starts in order.chunks(UNIT_JUNCTIONS) {
            let first = legs.len();
            starts.iter().for_each(|&start| is_waiting[start as usize] = true);
            // Depth first, so that a search is soon needed again or not at all.
            let mut stack = Vec::from_iter(starts.iter().rev().copied());
            while let Some(junction) = stack.pop() {
                if !std::mem::take(&mut is_waiting[junction as usize]) {
                    continue;
                }
                for arc in graph.arcs(junction) {
                    if arc_legs[arc] == NONE && has_origins(arc) {
                        let number = legs.len() as u32;
                        legs.push(Leg { junction, arc: Some(arc as u32) });
                        (arc_legs[arc], arc_legs[self.reverse_arcs[arc] as usize]) =
                            (number, number);
                        for end in [junction, graph.heads[arc]] {
                            junction_legs[end as usize] = junction_legs[end as usize].min(number);
                        }
                        stack.push(graph.heads[arc]);
                    }
                }
                if junction_legs[junction as usize] == NONE
                    && is_origin(&self.junctions[junction as usize])
                {
                    junction_legs[junction as usize] = legs.len() as u32;
                    legs.push(Leg { junction, arc: None });
                }
            }
            // A hub may have any number of chains.
            let run = 2 * UNIT_JUNCTIONS;
            units.extend(
                (first..legs.len()).step_by(run).map(|from| from..legs.len().min(from + run)),
            );
        }
        let latest = |junction: u32| {
            let own = junction_legs[junction as usize];
            graph
                .arcs(junction)
                .filter(|&arc| self.places(arc).len() > 2)
                .map(|arc| arc_legs[arc])
                .fold(own, u32::max)
        };
        Itinerary {
            legs,
            units,
            latest_legs: graph.nodes().map(latest).collect(),
            junction_legs,
            arc_legs,
        }
    }
}
