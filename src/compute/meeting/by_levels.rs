//! Breadth-first search from both ends, which always grows the side with fewer arcs to read
//! (Borassi and Natale 2016). A node takes one bit a side, and no distance is stored.

use super::NodeSet;
use super::funnel::Funnel;
use crate::compute::memory::prefetch;
use crate::compute::price::{self, Cost};
use crate::graph::Adjacency;

/// How many nodes ahead rows are fetched.
const AHEAD: usize = 8;

#[derive(Default)]
struct Side {
    /// Empty between searches.
    is_seen: NodeSet,
    /// Level by level, in the first `count` places.
    seen: Vec<u32>,
    count: usize,
    level_starts: Vec<usize>,
    frontier_arcs: usize,
}

#[derive(Default)]
pub(super) struct ByLevels([Side; 2]);

impl ByLevels {
    /// Fills `crossings` and `funnels`. `graphs` are the graph and its reverse.
    pub fn meet(
        &mut self,
        graphs: [&Adjacency; 2],
        ends: [u32; 2],
        crossings: &mut Vec<[u32; 2]>,
        funnels: &mut [Funnel; 2],
    ) -> Cost {
        let [first, second] = &mut self.0;
        first.start(graphs[0], ends[0]);
        second.start(graphs[1], ends[1]);
        let mut arcs = 0;
        while crossings.is_empty() && first.frontier_arcs.min(second.frontier_arcs) > 0 {
            let turn = usize::from(second.frontier_arcs < first.frontier_arcs);
            let (own, other) =
                if turn == 0 { (&mut *first, &*second) } else { (&mut *second, &*first) };
            arcs += own.frontier_arcs;
            // Most of the arcs belong to the last level, whose heads need no marks.
            own.for_arcs_into(graphs[turn], &other.is_seen, |node, near| {
                crossings.push(if turn == 0 { [node, near] } else { [near, node] });
            });
            if crossings.is_empty() {
                own.grow(graphs[turn]);
            }
        }
        let nodes = first.count + second.count;
        for (turn, (side, funnel)) in self.0.iter_mut().zip(funnels).enumerate() {
            funnel.open(crossings.iter().map(|crossing| crossing[turn]));
            arcs += side.walk_back(graphs[1 - turn], funnel);
        }
        price::MEETING_BY_LEVELS.over(nodes, arcs)
    }
}

impl Side {
    fn start(&mut self, graph: &Adjacency, end: u32) {
        self.is_seen.make_room(graph.node_count());
        self.is_seen.insert(end);
        self.seen.resize(graph.node_count() + 1, 0);
        (self.seen[0], self.count, self.frontier_arcs) = (end, 1, graph.degree(end));
        self.level_starts.clear();
        self.level_starts.push(0);
    }

    fn frontier_start(&self) -> usize {
        self.level_starts[self.level_starts.len() - 1]
    }

    fn for_arcs_into(&self, graph: &Adjacency, set: &NodeSet, mut found: impl FnMut(u32, u32)) {
        let frontier = &self.seen[self.frontier_start()..self.count];
        for (at, &node) in frontier.iter().enumerate() {
            if let Some(&coming) = frontier.get(at + AHEAD) {
                let row = graph.arcs(coming);
                for arc in [row.start, row.start + 16, row.end] {
                    prefetch(&graph.heads, arc);
                }
            }
            for &near in graph.neighbours(node) {
                if set.contains(near) {
                    found(node, near);
                }
            }
        }
    }

    fn grow(&mut self, graph: &Adjacency) {
        let frontier = self.frontier_start()..self.count;
        let mut count = self.count;
        for at in frontier.clone() {
            for &near in graph.neighbours(self.seen[at]) {
                self.seen[count] = near;
                count += usize::from(self.is_seen.insert(near));
            }
        }
        self.level_starts.push(frontier.end);
        self.count = count;
        self.frontier_arcs =
            self.seen[frontier.end..count].iter().map(|&node| graph.degree(node)).sum();
    }

    /// Forgets the levels from the last on, so that whatever is still seen beside a node lies one
    /// level nearer. Returns the arcs read.
    fn walk_back(&mut self, backwards: &Adjacency, funnel: &mut Funnel) -> usize {
        let mut arcs = 0;
        let mut done = 0;
        while let Some(start) = self.level_starts.pop() {
            self.seen[start..self.count].iter().for_each(|&node| self.is_seen.remove(node));
            self.count = start;
            let level = std::mem::replace(&mut done, funnel.members.len())..funnel.members.len();
            for far in level.filter(|_| start > 0) {
                let row = backwards.neighbours(funnel.members[far].node);
                arcs += row.len();
                for &near in row.iter().filter(|&&near| self.is_seen.contains(near)) {
                    funnel.step(far, near);
                }
            }
        }
        arcs
    }
}
