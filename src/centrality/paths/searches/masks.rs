//! The levels of 64 sources in an undirected graph, one bit a source (Then et al. 2014).
//!
//! A level is expanded from the frontier or from the nodes still unreached, whichever has fewer
//! arcs (Beamer et al. 2012).

use crate::compute::memory::refill;
use crate::compute::price::{self, Cost};
use crate::graph::Adjacency;

/// A set of sources.
pub(crate) type Mask = u64;
pub(crate) const MAX_SOURCES: usize = Mask::BITS as usize;

#[derive(Clone, Copy, Default)]
pub(crate) struct Arrival {
    pub node: u32,
    pub sources: Mask,
}

#[derive(Default)]
pub(crate) struct MaskSearch {
    seen: Vec<Mask>,
    /// Zero between levels.
    marks: Vec<Mask>,
    found: Vec<u32>,
    arrivals: Vec<Arrival>,
    level_ends: Vec<usize>,
}

impl MaskSearch {
    /// The nodes first reached at each depth, from 0.
    pub fn levels(&self) -> impl DoubleEndedIterator<Item = &[Arrival]> + Clone {
        self.level_ends.windows(2).map(|ends| &self.arrivals[ends[0]..ends[1]])
    }

    /// Searches from the distinct `sources`.
    #[inline(always)]
    pub fn spread(&mut self, graph: &Adjacency, sources: &[u32]) -> Cost {
        let size = graph.node_count();
        let all = Mask::MAX >> (MAX_SOURCES - sources.len());
        refill(&mut self.seen, size, 0);
        self.marks.resize(size, 0);
        self.found.resize(size + 1, 0);
        self.arrivals.clear();
        self.arrivals
            .extend((0..).zip(sources).map(|(bit, &node)| Arrival { node, sources: 1 << bit }));
        refill(&mut self.level_ends, 1, 0);
        let mut unreached_arcs = graph.heads.len();
        let mut arcs_read = 0;
        let mut start = 0;
        while start < self.arrivals.len() {
            let end = self.arrivals.len();
            self.level_ends.push(end);
            let mut frontier_arcs = 0;
            for &Arrival { node, sources } in &self.arrivals[start..] {
                self.seen[node as usize] |= sources;
                frontier_arcs += graph.degree(node);
                unreached_arcs -= graph.degree(node) * usize::from(self.seen[node as usize] == all);
            }
            // Pulling writes no scattered marks, so an arc costs about half of a pushed one.
            if unreached_arcs + size < 2 * frontier_arcs {
                self.pull(graph, all);
                arcs_read += unreached_arcs / 2;
            } else {
                self.push(graph, start, frontier_arcs);
                arcs_read += frontier_arcs;
            }
            start = end;
        }
        price::MASK_LEVEL.over(self.arrivals.len(), arcs_read)
    }

    #[inline(always)]
    fn push(&mut self, graph: &Adjacency, start: usize, frontier_arcs: usize) {
        let (marks, found) = (&mut self.marks[..], &mut self.found[..]);
        let mut count = 0;
        if frontier_arcs > marks.len() / 4 {
            for &Arrival { node, sources } in &self.arrivals[start..] {
                graph.neighbours(node).iter().for_each(|&near| marks[near as usize] |= sources);
            }
            count = list_nonzero(marks, found).len();
        } else {
            for &Arrival { node, sources } in &self.arrivals[start..] {
                for &near in graph.neighbours(node) {
                    found[count] = near;
                    count += usize::from(marks[near as usize] == 0);
                    marks[near as usize] |= sources;
                }
            }
        }
        let seen = &self.seen[..];
        append_nonzero(&mut self.arrivals, &found[..count], |node| {
            std::mem::take(&mut marks[node as usize]) & !seen[node as usize]
        });
    }

    #[inline(always)]
    fn pull(&mut self, graph: &Adjacency, all: Mask) {
        let seen = &self.seen[..];
        let mut count = 0;
        for (node, &sources) in (0..).zip(seen) {
            self.found[count] = node;
            count += usize::from(sources != all);
        }
        append_nonzero(&mut self.arrivals, &self.found[..count], |node| {
            let near =
                graph.neighbours(node).iter().fold(0, |any, &near| any | seen[near as usize]);
            near & !seen[node as usize]
        });
    }
}

#[inline(always)]
fn append_nonzero(
    arrivals: &mut Vec<Arrival>,
    nodes: &[u32],
    mut sources: impl FnMut(u32) -> Mask,
) {
    let mut end = arrivals.len();
    arrivals.resize(end + nodes.len(), Arrival::default());
    for &node in nodes {
        let sources = sources(node);
        arrivals[end] = Arrival { node, sources };
        end += usize::from(sources != 0);
    }
    arrivals.truncate(end);
}

#[inline(always)]
pub(crate) fn list_nonzero<'a>(masks: &[Mask], nodes: &'a mut [u32]) -> &'a [u32] {
    let mut count = 0;
    for (node, &mask) in masks.iter().enumerate() {
        nodes[count] = node as u32;
        count += usize::from(mask != 0);
    }
    &nodes[..count]
}
