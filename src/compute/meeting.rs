//! The shortest paths between two nodes, by a search from both ends that always grows the cheaper
//! side (Borassi and Natale 2016). In a small world it touches a tiny part of the graph.
//!
//! Paths are counted only after the sides have met, by a walk back from the arcs between them.
//! Memory: about 30 bytes a node.

use super::memory::prefetch;
use super::queue::{Heap, Queue};
use super::search::TIE_TOLERANCE;
use super::wide::Wide;
use crate::graph::Adjacency;

const UNSEEN: u8 = 0;
const QUEUED: u8 = 1;
const SETTLED: u8 = 2;
const NOWHERE: u32 = u32::MAX;

#[derive(Default)]
struct Side {
    states: Vec<u8>,
    /// Meaningful for the nodes that were seen.
    distances: Vec<f64>,
    seen: Vec<u32>,
    heap: Heap,
    /// The nodes that lie on a shortest path, and each one's place among them.
    members: Vec<Member>,
    places: Vec<u32>,
    /// From a member to one that is nearer to this side's end.
    steps: Vec<[u32; 2]>,
}

struct Member {
    node: u32,
    paths: Wide,
    share: f64,
}

#[derive(Default)]
pub(crate) struct Meeting {
    sides: [Side; 2],
    /// Each shortest path takes exactly one of these arcs, from the first side to the second.
    crossings: Vec<[u32; 2]>,
    /// The arcs that all searches so far have read.
    pub work: usize,
}

impl Side {
    fn start(&mut self, size: usize, end: u32) {
        self.states.resize(size, UNSEEN);
        self.distances.resize(size, 0.0);
        self.places.resize(size, NOWHERE);
        self.seen.drain(..).for_each(|node| self.states[node as usize] = UNSEEN);
        self.members.drain(..).for_each(|member| self.places[member.node as usize] = NOWHERE);
        self.steps.clear();
        self.heap.clear();
        self.see(end, SETTLED, 0.0);
    }

    #[inline]
    fn see(&mut self, node: u32, state: u8, distance: f64) {
        self.states[node as usize] = state;
        self.distances[node as usize] = distance;
        self.seen.push(node);
    }

    fn is_settled(&self, node: u32) -> bool {
        self.states[node as usize] == SETTLED
    }

    fn place(&mut self, node: u32) -> u32 {
        if self.places[node as usize] == NOWHERE {
            self.places[node as usize] = self.members.len() as u32;
            self.members.push(Member { node, paths: Wide::from(0.0), share: 0.0 });
        }
        self.places[node as usize]
    }

    /// Finds all that leads from this side's end to its members, and counts those paths.
    fn count_paths(&mut self, backwards: &Adjacency) -> usize {
        let mut work = 0;
        let mut at = 0;
        while let Some(&Member { node, .. }) = self.members.get(at) {
            let distance = self.distances[node as usize];
            work += backwards.degree(node);
            for (near, length) in backwards.links(node) {
                let nearer = || self.distances[near as usize];
                if self.is_settled(near)
                    && nearer() < distance
                    && nearer() + length <= distance * (1.0 + TIE_TOLERANCE)
                {
                    let step = [at as u32, self.place(near)];
                    self.steps.push(step);
                }
            }
            self.members[at].paths = Wide::from(f64::from(distance == 0.0));
            at += 1;
        }
        let Self { steps, members, distances, .. } = self;
        steps.sort_by_key(|step| distances[members[step[0] as usize].node as usize].to_bits());
        for &[far, near] in &*steps {
            members[far as usize].paths =
                members[far as usize].paths + members[near as usize].paths;
        }
        work
    }

    fn send_back(&mut self) {
        for &[far, near] in self.steps.iter().rev() {
            let Member { paths, share, .. } = self.members[far as usize];
            let near = &mut self.members[near as usize];
            near.share += share * near.paths.over(paths);
        }
    }
}

impl Meeting {
    /// Tells `credit` each inner node with its share of the shortest paths between the distinct
    /// `ends`. `graphs` are the graph and its reverse.
    pub fn share_paths(
        &mut self,
        graphs: [&Adjacency; 2],
        ends: [u32; 2],
        mut credit: impl FnMut(u32, f64),
    ) {
        self.crossings.clear();
        self.sides
            .iter_mut()
            .zip(ends)
            .for_each(|(side, end)| side.start(graphs[0].node_count(), end));
        if graphs[0].weights.is_some() {
            self.meet_by_length(graphs, ends)
        } else {
            self.meet_by_levels(graphs)
        }
        for crossing in &mut self.crossings {
            *crossing = [0, 1].map(|side| self.sides[side].place(crossing[side]));
        }
        let [first, second] = &mut self.sides;
        self.work += first.count_paths(graphs[1]) + second.count_paths(graphs[0]);
        let paths = |&[from, to]: &[u32; 2]| {
            first.members[from as usize].paths.times(second.members[to as usize].paths)
        };
        let counts: Vec<Wide> = self.crossings.iter().map(paths).collect();
        let total = counts.iter().fold(Wide::from(0.0), |sum, &count| sum + count);
        for (&[from, to], count) in self.crossings.iter().zip(counts) {
            first.members[from as usize].share += count.over(total);
            second.members[to as usize].share += count.over(total);
        }
        for side in &mut self.sides {
            side.send_back();
            let inner = side.members.iter().filter(|member| !ends.contains(&member.node));
            inner.for_each(|member| credit(member.node, member.share));
        }
    }

    fn meet_by_levels(&mut self, graphs: [&Adjacency; 2]) {
        let mut starts = [0; 2];
        let mut costs = [0, 1].map(|side| graphs[side].degree(self.sides[side].seen[0]));
        while self.crossings.is_empty() && costs[0].min(costs[1]) > 0 {
            let turn = usize::from(costs[1] < costs[0]);
            let graph = graphs[turn];
            let [first, second] = &mut self.sides;
            let [own, other] = if turn == 0 { [first, second] } else { [second, first] };
            let frontier = starts[turn]..own.seen.len();
            self.work += costs[turn];
            // Most of the arcs belong to the last level, whose heads need no marks.
            for at in frontier.clone() {
                if let Some(&coming) = own.seen.get(at + 4) {
                    prefetch(&graph.heads, graph.arcs(coming).start);
                }
                let node = own.seen[at];
                for &near in graph.neighbours(node).iter().filter(|&&near| other.is_settled(near)) {
                    self.crossings.push(if turn == 0 { [node, near] } else { [near, node] });
                }
            }
            if !self.crossings.is_empty() {
                return;
            }
            let depth = own.distances[own.seen[frontier.start] as usize] + 1.0;
            starts[turn] = frontier.end;
            for at in frontier {
                for &near in graph.neighbours(own.seen[at]) {
                    if own.states[near as usize] == UNSEEN {
                        own.see(near, SETTLED, depth);
                    }
                }
            }
            costs[turn] = own.seen[starts[turn]..].iter().map(|&node| graph.degree(node)).sum();
        }
    }

    /// Goes on until each node of a shortest path is settled on one side at least.
    fn meet_by_length(&mut self, graphs: [&Adjacency; 2], ends: [u32; 2]) {
        let mut best = f64::INFINITY;
        let mut costs = [0; 2];
        let mut radii = [0.0; 2];
        let mut waiting = ends.map(Some);
        let mut arcs = Vec::new();
        loop {
            let turn = usize::from(costs[1] < costs[0]);
            let [first, second] = &mut self.sides;
            let [own, other] = if turn == 0 { [first, second] } else { [second, first] };
            let mut queued = std::iter::from_fn(|| own.heap.pop());
            let next = waiting[turn]
                .take()
                .or_else(|| queued.find(|&node| own.states[node as usize] == QUEUED));
            let Some(node) = next else { break };
            let distance = own.distances[node as usize];
            radii[turn] = distance;
            if radii[0] + radii[1] > best * (1.0 + 4.0 * TIE_TOLERANCE) {
                break;
            }
            own.states[node as usize] = SETTLED;
            costs[turn] += 1 + graphs[turn].degree(node);
            for (near, length) in graphs[turn].links(node) {
                let candidate = distance + length;
                if other.is_settled(near) {
                    let whole = candidate + other.distances[near as usize];
                    best = best.min(whole);
                    arcs.push((whole, if turn == 0 { [node, near] } else { [near, node] }));
                }
                if own.states[near as usize] == UNSEEN || candidate < own.distances[near as usize] {
                    own.see(near, QUEUED, candidate);
                    own.heap.push(candidate, near, true);
                }
            }
        }
        self.work += 4 * (costs[0] + costs[1]);
        // A path leaves the first side at its first node that is not settled there, or at its end.
        let is_crossing = |&(whole, [from, to]): &(f64, [u32; 2])| {
            whole <= best * (1.0 + TIE_TOLERANCE)
                && from != ends[1]
                && (to == ends[1] || !self.sides[0].is_settled(to))
        };
        let mut crossings: Vec<_> = arcs.into_iter().filter(is_crossing).map(|arc| arc.1).collect();
        crossings.sort_unstable();
        crossings.dedup();
        self.crossings = crossings;
    }
}
