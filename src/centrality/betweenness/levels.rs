//! Breadth-first search from many sources at once, one bit a source (Then et al. 2014).
//!
//! It lists each arc that lies on a shortest path from some source, level by level. A level is
//! expanded from the frontier or from the nodes still unreached, whichever has fewer arcs (Beamer
//! et al. 2012).

use super::Request;
use super::links::{Link, Lists, Steps, link_limit};
use crate::Result;
use crate::centrality::paths::searches::few_lengths::{CHUNK, Layers, Waves};
use crate::centrality::paths::searches::masks::{Arrival, MAX_SOURCES, Mask, list_nonzero};
use crate::compute::memory::refill;
use crate::compute::price::{self, Cost};
use crate::graph::Adjacency;

#[derive(Default)]
pub(super) struct Levels {
    /// The sources that have not reached each node.
    missing: Vec<Mask>,
    steps: Steps,
    arrivals: Vec<Arrival>,
    level_ends: Vec<usize>,
    /// Zero between levels.
    marks: Vec<Mask>,
    candidates: Vec<u32>,
    waves: Waves,
    cost: Cost,
}

impl Levels {
    /// Of all searches so far.
    pub fn cost(&self) -> Cost {
        self.cost + self.waves.cost
    }

    /// The nodes first reached at each depth, from 0.
    pub fn by_depth(&self) -> impl Iterator<Item = &[Arrival]> {
        self.level_ends.windows(2).map(|ends| &self.arrivals[ends[0]..ends[1]])
    }

    /// Searches from the distinct `sources`. Returns false when that takes too many links.
    #[inline(always)]
    pub fn search<const ARCS: bool>(
        &mut self,
        request: &Request,
        sources: &[u32],
        lists: &mut Lists,
    ) -> Result<bool> {
        let Request { graph, incoming, control, .. } = *request;
        refill(&mut self.missing, graph.node_count(), Mask::MAX >> (MAX_SOURCES - sources.len()));
        self.marks.resize(graph.node_count(), 0);
        self.candidates.resize(graph.node_count() + 1, 0);
        self.steps.make_room(CHUNK + graph.node_count());
        lists.reset(sources.len());
        self.arrivals.clear();
        self.arrivals.extend(
            sources.iter().enumerate().map(|(bit, &node)| Arrival { node, sources: 1 << bit }),
        );
        refill(&mut self.level_ends, 1, 0);
        let mut unreached_arcs = incoming.heads.len();
        let reachable = incoming.linked_nodes();
        let mut start = 0;
        while start < self.arrivals.len() {
            control.check()?;
            if lists.total() > link_limit(graph.heads.len()) {
                return Ok(false);
            }
            let end = self.arrivals.len();
            self.level_ends.push(end);
            let mut frontier_arcs = 0;
            for &Arrival { node, sources } in &self.arrivals[start..] {
                self.missing[node as usize] &= !sources;
                frontier_arcs += graph.degree(node);
                unreached_arcs -=
                    incoming.degree(node) * usize::from(self.missing[node as usize] == 0);
            }
            // Pulling writes no scattered marks, so an arc costs about two thirds of a pushed one.
            if !(ARCS && graph.directed) && 2 * unreached_arcs + reachable < 3 * frontier_arcs {
                self.pull::<ARCS>(incoming, reachable, start, lists);
                self.cost += price::MASK_LEVEL.over(end - start, unreached_arcs);
            } else {
                self.push::<ARCS>(graph, start, lists);
                self.cost += price::MASK_LEVEL.over(end - start, 3 * frontier_arcs / 2);
            }
            start = end;
        }
        Ok(true)
    }

    /// [`Self::search`] by length. It fills the lists alone.
    #[inline(always)]
    pub fn search_layers(
        &mut self,
        graph: &Adjacency,
        layers: &Layers,
        sources: &[u32],
        lists: &mut Lists,
    ) -> bool {
        let Self { steps, waves, .. } = self;
        steps.make_room(CHUNK + graph.node_count());
        lists.reset(sources.len());
        waves.search(layers, sources, |found| {
            for (at, step) in found.iter().enumerate() {
                steps.links[at] = Link::new(step.from, step.to);
                steps.sources[at] = step.sources;
            }
            lists.add::<false>(steps, found.len());
            lists.total() <= link_limit(graph.heads.len())
        })
    }

    #[inline(always)]
    fn push<const ARCS: bool>(&mut self, graph: &Adjacency, start: usize, lists: &mut Lists) {
        let steps = &mut self.steps;
        let missing = &self.missing[..];
        let marks = &mut self.marks[..];
        let found = &mut self.candidates[..];
        let frontier = &self.arrivals[start..];
        let mut count = 0;
        let mut found_count = 0;
        for (at, &Arrival { node: from, sources }) in frontier.iter().enumerate() {
            let arcs = graph.arcs(from);
            let links = &mut steps.links[..];
            let step_sources = &mut steps.sources[..];
            for (offset, &to) in graph.heads[arcs.clone()].iter().enumerate() {
                let sources = sources & missing[to as usize];
                (links[count], step_sources[count]) = (Link::new(from, to), sources);
                if ARCS {
                    steps.arcs[count] = Link::of_arc(arcs.start + offset);
                }
                count += usize::from(sources != 0);
            }
            if count >= CHUNK || at + 1 == frontier.len() {
                for (link, sources) in steps.links[..count].iter().zip(&steps.sources) {
                    found[found_count] = link.to() as u32;
                    found_count += usize::from(marks[link.to()] == 0);
                    marks[link.to()] |= sources;
                }
                lists.add::<ARCS>(steps, std::mem::take(&mut count));
            }
        }
        if found_count > marks.len() / 16 {
            // A scan yields the next frontier in node order, which keeps memory access sequential.
            list_nonzero(marks, found);
        }
        for &node in &found[..found_count] {
            self.arrivals
                .push(Arrival { node, sources: std::mem::take(&mut marks[node as usize]) });
        }
    }

    #[inline(always)]
    fn pull<const ARCS: bool>(
        &mut self,
        incoming: &Adjacency,
        reachable: usize,
        start: usize,
        lists: &mut Lists,
    ) {
        let steps = &mut self.steps;
        let marks = &mut self.marks[..];
        let end = self.arrivals.len();
        self.arrivals[start..]
            .iter()
            .for_each(|arrival| marks[arrival.node as usize] = arrival.sources);
        let open = list_nonzero(&self.missing[..reachable], &mut self.candidates);
        self.arrivals.resize(end + open.len() + 1, Arrival::default());
        let mut count = 0;
        let mut arrived = end;
        for &to in open {
            let arcs = incoming.arcs(to);
            let missing = self.missing[to as usize];
            let mut found = 0;
            let links = &mut steps.links[..];
            let step_sources = &mut steps.sources[..];
            for (offset, &from) in incoming.heads[arcs.clone()].iter().enumerate() {
                let sources = marks[from as usize] & missing;
                (links[count], step_sources[count]) = (Link::new(from, to), sources);
                if ARCS {
                    steps.arcs[count] = Link::of_arc(arcs.start + offset);
                }
                count += usize::from(sources != 0);
                found |= sources;
            }
            self.arrivals[arrived] = Arrival { node: to, sources: found };
            arrived += usize::from(found != 0);
            if count >= CHUNK {
                lists.add::<ARCS>(steps, std::mem::take(&mut count));
            }
        }
        lists.add::<ARCS>(steps, count);
        self.arrivals.truncate(arrived);
        self.arrivals[start..end].iter().for_each(|arrival| marks[arrival.node as usize] = 0);
    }
}
