//! Breadth-first search from many sources at once, one bit a source (Then et al. 2014).
//!
//! It returns the steps: each arc that lies on a shortest path from some source, with the set of
//! those sources, level by level. Each level is expanded from the frontier or from the nodes still
//! unreached, whichever has fewer arcs (Beamer et al. 2012).

use crate::centrality::search::refill;
use crate::graph::Adjacency;
use crate::{Control, Result};

/// A set of sources.
pub(super) type Mask = u32;
pub(super) const MAX_SOURCES: usize = Mask::BITS as usize;

#[derive(Clone, Copy, Default)]
pub(super) struct Step {
    pub from: u32,
    pub to: u32,
    pub sources: Mask,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Arrival {
    pub node: u32,
    pub sources: Mask,
}

#[derive(Default)]
pub(super) struct Levels {
    /// The sources that have not reached each node.
    pub missing: Vec<Mask>,
    steps: Vec<Step>,
    /// The arc of each step, or of its reverse in an undirected graph. Filled on request.
    pub step_arcs: Vec<u32>,
    step_count: usize,
    arrivals: Vec<Arrival>,
    level_ends: Vec<usize>,
    /// Zero between levels.
    marks: Vec<Mask>,
    candidates: Vec<u32>,
}

/// Sources in a small world need about two steps an arc. More than this means that they share
/// little, and the batch is better split.
pub(super) fn step_limit(graph: &Adjacency) -> usize {
    (3 * graph.heads.len() + (1 << 21)).min(u32::MAX as usize)
}

impl Levels {
    pub fn steps(&self) -> &[Step] {
        &self.steps[..self.step_count]
    }

    /// The nodes first reached at each depth, from 0.
    pub fn by_depth(&self) -> impl Iterator<Item = &[Arrival]> {
        self.level_ends.windows(2).map(|ends| &self.arrivals[ends[0]..ends[1]])
    }

    /// Searches from the distinct `sources`. Returns false when that takes too many steps.
    #[inline(always)]
    pub fn search<const ARCS: bool>(
        &mut self,
        graph: &Adjacency,
        incoming: &Adjacency,
        sources: &[u32],
        control: &Control,
    ) -> Result<bool> {
        let all = Mask::MAX >> (MAX_SOURCES - sources.len());
        refill(&mut self.missing, graph.node_count(), all);
        self.marks.resize(graph.node_count(), 0);
        self.candidates.resize(graph.node_count() + 1, 0);
        self.step_count = 0;
        self.arrivals.clear();
        self.arrivals.extend(sources.iter().enumerate().map(|(bit, &node)| Arrival { node, sources: 1 << bit }));
        refill(&mut self.level_ends, 1, 0);
        let mut unreached_arcs = incoming.heads.len();
        let mut start = 0;
        while start < self.arrivals.len() {
            control.check()?;
            let end = self.arrivals.len();
            self.level_ends.push(end);
            let mut frontier_arcs = 0;
            for &Arrival { node, sources } in &self.arrivals[start..] {
                self.missing[node as usize] &= !sources;
                frontier_arcs += graph.degree(node);
                unreached_arcs -= incoming.degree(node) * usize::from(self.missing[node as usize] == 0);
            }
            // Pulling writes no scattered marks, so an arc costs about two thirds of a pushed one.
            let pull = !(ARCS && graph.directed) && 2 * unreached_arcs + incoming.linked_nodes() < 3 * frontier_arcs;
            let room = self.step_count + 1 + if pull { unreached_arcs } else { frontier_arcs };
            if self.step_count > step_limit(graph) {
                return Ok(false);
            }
            if self.steps.len() < room {
                self.steps.reserve_exact(room + room / 8 - self.steps.len());
                self.steps.resize(self.steps.capacity(), Step::default());
            }
            if ARCS {
                self.step_arcs.resize(self.steps.len(), 0);
            }
            if pull {
                self.pull::<ARCS>(incoming, start)
            } else {
                self.push::<ARCS>(graph, start)
            }
            start = end;
        }
        Ok(true)
    }

    #[inline(always)]
    fn push<const ARCS: bool>(&mut self, graph: &Adjacency, start: usize) {
        let (steps, missing) = (&mut self.steps[..], &self.missing[..]);
        let (first, mut count) = (self.step_count, self.step_count);
        for &Arrival { node: from, sources } in &self.arrivals[start..] {
            for (arc, &to) in graph.arcs(from).zip(graph.neighbours(from)) {
                let sources = sources & missing[to as usize];
                steps[count] = Step { from, to, sources };
                if ARCS {
                    self.step_arcs[count] = arc as u32;
                }
                count += usize::from(sources != 0);
            }
        }
        self.step_count = count;
        let (marks, found) = (&mut self.marks[..], &mut self.candidates[..]);
        let mut found_count = 0;
        if count - first > marks.len() / 16 {
            // A scan yields the next frontier in node order, which keeps memory access sequential.
            steps[first..count].iter().for_each(|step| marks[step.to as usize] |= step.sources);
            for (node, &mark) in marks.iter().enumerate() {
                found[found_count] = node as u32;
                found_count += usize::from(mark != 0);
            }
        } else {
            for step in &steps[first..count] {
                found[found_count] = step.to;
                found_count += usize::from(marks[step.to as usize] == 0);
                marks[step.to as usize] |= step.sources;
            }
        }
        let arrival = |&node: &u32| Arrival { node, sources: std::mem::take(&mut marks[node as usize]) };
        self.arrivals.extend(found[..found_count].iter().map(arrival));
    }

    #[inline(always)]
    fn pull<const ARCS: bool>(&mut self, incoming: &Adjacency, start: usize) {
        let (steps, marks, open) = (&mut self.steps[..], &mut self.marks[..], &mut self.candidates[..]);
        let end = self.arrivals.len();
        self.arrivals[start..].iter().for_each(|arrival| marks[arrival.node as usize] = arrival.sources);
        let mut open_count = 0;
        for (node, &missing) in self.missing[..incoming.linked_nodes()].iter().enumerate() {
            open[open_count] = node as u32;
            open_count += usize::from(missing != 0);
        }
        self.arrivals.resize(end + open_count + 1, Arrival::default());
        let (mut count, mut arrived) = (self.step_count, end);
        for &to in &open[..open_count] {
            let (missing, mut found) = (self.missing[to as usize], 0);
            for (arc, &from) in incoming.arcs(to).zip(incoming.neighbours(to)) {
                let sources = marks[from as usize] & missing;
                steps[count] = Step { from, to, sources };
                if ARCS {
                    self.step_arcs[count] = arc as u32;
                }
                count += usize::from(sources != 0);
                found |= sources;
            }
            self.arrivals[arrived] = Arrival { node: to, sources: found };
            arrived += usize::from(found != 0);
        }
        self.step_count = count;
        self.arrivals.truncate(arrived);
        self.arrivals[start..end].iter().for_each(|arrival| marks[arrival.node as usize] = 0);
    }
}
