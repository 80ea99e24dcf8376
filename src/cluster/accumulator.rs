//! Sums by key, for keys that are node numbers.

use crate::graph::Adjacency;

/// Dense sums with a list of the keys in use, so that clearing costs only what was added.
/// Every added value must be positive.
pub(super) struct Accumulator {
    sums: Vec<f64>,
    keys: Vec<u32>,
    count: usize,
    labels: Vec<u32>,
}

impl Accumulator {
    pub fn new(size: usize) -> Self {
        Self { sums: vec![0.0; size], keys: vec![0; size + 1], count: 0, labels: Vec::new() }
    }

    #[inline(always)]
    pub fn add(&mut self, key: u32, value: f64) {
        let sum = &mut self.sums[key as usize];
        self.keys[self.count] = key;
        self.count += usize::from(sum.to_bits() == 0);
        *sum += value;
    }

    /// Adds the weight of each of the node's arcs under the label of its head.
    #[inline]
    pub fn add_links(&mut self, graph: &Adjacency, node: u32, label: impl Fn(u32) -> u32) {
        // All labels are fetched first, so that their cache misses overlap.
        self.labels.clear();
        self.labels.extend(graph.neighbours(node).iter().map(|&near| label(near)));
        let sums = &mut self.sums[..];
        let keys = &mut self.keys[..];
        let mut count = self.count;
        for (arc, &label) in graph.arcs(node).zip(&self.labels) {
            let sum = sums[label as usize];
            sums[label as usize] = sum + graph.weight(arc);
            keys[count] = label;
            count += usize::from(sum.to_bits() == 0);
        }
        self.count = count;
    }

    #[inline]
    pub fn prefetch(&self, key: u32) {
        crate::compute::memory::prefetch(&self.sums, key as usize);
    }

    #[inline]
    pub fn get(&self, key: u32) -> f64 {
        self.sums[key as usize]
    }

    /// Takes the sums out, in the order of their first values. Must be run to its end.
    #[inline]
    pub fn drain(&mut self) -> impl Iterator<Item = (u32, f64)> {
        self.keys[..std::mem::take(&mut self.count)]
            .iter()
            .map(|&key| (key, std::mem::take(&mut self.sums[key as usize])))
    }
}
