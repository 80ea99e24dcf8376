//! Shortest paths from 64 sources at once, one bit a source, where edges have few distinct lengths.
//!
//! The arcs of one length form a layer. A level is the nodes that some sources reach at one
//! distance, and each layer extends the levels in their order, so the next distance is the least
//! of one candidate a layer (Orlin et al. 2010). Sources that are close together share levels, as
//! in an unweighted graph. Memory: 4 bytes a node and layer, and 16 for each node of each level.

use super::masks::{Arrival, Mask, list_nonzero};
use crate::compute::memory::refill;
use crate::compute::price::{self, Cost};
use crate::compute::search::TIE_TOLERANCE;
use crate::graph::Adjacency;

const MAX_LENGTHS: usize = 24;
/// Lengths that differ more could vanish in the tolerance of ties.
const MAX_SPREAD: f64 = 1e4;
/// Steps are handed on this many at a time, while they are still in the nearest cache.
pub(crate) const CHUNK: usize = 512;

/// An arc, and the sources on whose shortest paths it lies.
#[derive(Clone, Copy, Default)]
pub(crate) struct Step {
    pub from: u32,
    pub to: u32,
    pub sources: Mask,
}

struct Layer {
    length: f64,
    arcs: Adjacency,
}

pub(crate) struct Layers(Vec<Layer>);

impl Layers {
    /// The distinct lengths in order; `None` for a graph without any, or with too many.
    pub fn lengths(graph: &Adjacency) -> Option<Vec<f64>> {
        let mut lengths = Vec::new();
        for length in graph.weights.as_ref()? {
            if !lengths.contains(length) {
                lengths.push(*length);
            }
            if lengths.len() > MAX_LENGTHS {
                return None;
            }
        }
        lengths.sort_by(f64::total_cmp);
        (*lengths.last()? < MAX_SPREAD * lengths[0]).then_some(lengths)
    }

    /// The graph must have few [lengths](Self::lengths).
    pub fn of(graph: &Adjacency) -> Self {
        let plain = graph.unweighted();
        let layer = |&length: &f64| Layer {
            length,
            arcs: plain.retain(|_, arc| graph.weight(arc) == length),
        };
        Self(Self::lengths(graph).iter().flatten().map(layer).collect())
    }
}

/// One thread's search.
#[derive(Default)]
pub(crate) struct Waves {
    /// The sources that have not reached each node.
    missing: Vec<Mask>,
    /// The sources that reach each node in the level being found; zero between levels.
    marks: Vec<Mask>,
    marked: Vec<u32>,
    steps: Vec<Step>,
    arrivals: Vec<Arrival>,
    level_ends: Vec<usize>,
    distances: Vec<f64>,
    /// Of all searches so far.
    pub cost: Cost,
}

impl Waves {
    /// Each distance of the last search, from 0, and the nodes reached at it.
    pub fn levels(&self) -> impl Iterator<Item = (f64, &[Arrival])> {
        let arrivals = self.level_ends.windows(2).map(|ends| &self.arrivals[ends[0]..ends[1]]);
        self.distances.iter().copied().zip(arrivals)
    }

    /// Searches from the distinct `sources`. `on_steps` gets the arcs on shortest paths in
    /// topological order, those of one call ending in one level. When it returns false the search
    /// stops, and returns false too.
    #[inline(always)]
    pub fn search(
        &mut self,
        Layers(layers): &Layers,
        sources: &[u32],
        mut on_steps: impl FnMut(&[Step]) -> bool,
    ) -> bool {
        let size = layers[0].arcs.node_count();
        refill(&mut self.missing, size, Mask::MAX);
        refill(&mut self.marks, size, 0);
        self.marked.resize(size + 1, 0);
        self.steps.resize(CHUNK + size, Step::default());
        self.arrivals.clear();
        self.distances.clear();
        refill(&mut self.level_ends, 1, 0);
        for (bit, &source) in sources.iter().enumerate() {
            self.marks[source as usize] = 1 << bit;
            self.marked[bit] = source;
        }
        self.close_level(0.0, sources.len());

        // For each layer, the first level that it has not extended.
        let mut arcs_read = 0;
        let mut cursors = vec![0; layers.len()];
        loop {
            let reach = |layer: &Layer, level: usize| {
                self.distances.get(level).map_or(f64::INFINITY, |distance| distance + layer.length)
            };
            let reaches = layers.iter().zip(&cursors).map(|(layer, &level)| reach(layer, level));
            let distance = reaches.fold(f64::INFINITY, f64::min);
            if distance.is_infinite() {
                let rows = self.arrivals.len() * (2 + layers.len()) / 2;
                self.cost += price::MASK_LEVEL
                    .over(rows + size / 8, arcs_read + 4 * layers.len() * self.distances.len());
                return true;
            }
            let missing = &self.missing[..];
            let marks = &mut self.marks[..];
            let marked = &mut self.marked[..];
            let steps = &mut self.steps[..];
            let mut marked_count = 0;
            let mut hand_on = |steps: &[Step]| {
                for step in steps {
                    marked[marked_count] = step.to;
                    marked_count += usize::from(marks[step.to as usize] == 0);
                    marks[step.to as usize] |= step.sources;
                }
                on_steps(steps)
            };
            let mut count = 0;
            for (layer, level) in layers.iter().zip(&mut cursors) {
                let start = self.level_ends[*level];
                while reach(layer, *level) <= distance * (1.0 + TIE_TOLERANCE) {
                    *level += 1;
                }
                for &Arrival { node, sources } in &self.arrivals[start..self.level_ends[*level]] {
                    arcs_read += layer.arcs.degree(node);
                    for &to in layer.arcs.neighbours(node) {
                        let sources = sources & missing[to as usize];
                        steps[count] = Step { from: node, to, sources };
                        count += usize::from(sources != 0);
                    }
                    if count >= CHUNK && !hand_on(&steps[..std::mem::take(&mut count)]) {
                        return false;
                    }
                }
            }
            if count > 0 && !hand_on(&steps[..count]) {
                return false;
            }
            if marked_count > 0 {
                self.close_level(distance, marked_count);
            }
        }
    }

    #[inline(always)]
    fn close_level(&mut self, distance: f64, marked_count: usize) {
        if marked_count > self.marks.len() / 16 {
            // In node order, the rows of the layers are read in sequence.
            list_nonzero(&self.marks, &mut self.marked);
        }
        for &node in &self.marked[..marked_count] {
            let sources = std::mem::take(&mut self.marks[node as usize]);
            self.missing[node as usize] &= !sources;
            self.arrivals.push(Arrival { node, sources });
        }
        self.level_ends.push(self.arrivals.len());
        self.distances.push(distance);
    }
}

#[cfg(test)]
proptest::proptest! {
    #![proptest_config(crate::compute::checker::cases(150))]

    #[test]
    fn every_source_arrives_once_at_its_distance(graph in crate::compute::checker::any_graph(64)) {
        use crate::compute::checker::{AllPairs, assert_close};
        let graph = &graph.adjacency;
        if Layers::lengths(graph).is_none() {
            assert!(graph.weights.as_ref().is_none_or(Vec::is_empty));
            return Ok(());
        }
        let layers = Layers::of(graph);
        let mut waves = Waves::default();
        waves.search(&layers, &Vec::from_iter(graph.nodes()), |_| true);
        for (source, truth) in AllPairs::of(graph).distances.into_iter().enumerate() {
            let mut found = vec![0.0; graph.node_count()];
            for (distance, arrivals) in waves.levels() {
                let own = arrivals.iter().filter(|arrival| arrival.sources >> source & 1 == 1);
                own.for_each(|arrival| found[arrival.node as usize] += 1.0 + distance);
            }
            let expected = truth.iter().map(|distance| if distance.is_finite() { 1.0 + distance } else { 0.0 });
            assert_close(&found, &Vec::from_iter(expected));
        }
    }
}
