//! Unsorted edges, and their way into compressed rows.

use std::ops::Range;

use rayon::prelude::*;

use super::{Adjacency, Row, WeightKind};

/// Below this many arcs, handing rows to other threads costs more than sorting them.
const PARALLEL_ARCS: usize = 1 << 17;

/// Edges in no order, parallel ones allowed, without loops.
#[derive(Clone, Debug, Default)]
pub(crate) struct EdgeList {
    pub ends: Vec<[u32; 2]>,
    pub weights: Option<Vec<f64>>,
    pub directed: bool,
}

impl EdgeList {
    /// An empty list that is directed and weighted as `graph` is.
    pub fn like(graph: &Adjacency) -> Self {
        Self {
            ends: Vec::new(),
            weights: graph.weights.as_ref().map(|_| Vec::new()),
            directed: graph.directed,
        }
    }

    #[inline]
    pub fn push(&mut self, from: u32, to: u32, weight: f64) {
        self.ends.push([from, to]);
        if let Some(weights) = &mut self.weights {
            weights.push(weight);
        }
    }

    pub fn rows(&self) -> impl Iterator<Item = Row> {
        let weight = |at: usize| self.weights.as_ref().map_or(1.0, |weights| weights[at]);
        self.ends.iter().enumerate().map(move |(at, &ends)| Row { ends, weight: weight(at) })
    }

    /// Sorts the edges into rows and merges parallel ones by the rule of `kind`.
    pub fn into_adjacency(self, node_count: usize, kind: WeightKind) -> Adjacency {
        let directed = self.directed;
        let Some(weights) = &self.weights else {
            let (offsets, heads) =
                self.sorted_arcs(node_count, |head, _| head, Ord::cmp, |kept, next| *kept == next);
            return Adjacency { offsets, heads, weights: None, directed };
        };
        // Sorting by weight too makes a sum of strengths independent of the order of the rows.
        let (offsets, arcs) = self.sorted_arcs(
            node_count,
            |head, edge| (head, weights[edge]),
            |a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)),
            |kept, next| {
                if kept.0 == next.0 && kind == WeightKind::Strength {
                    kept.1 += next.1;
                }
                kept.0 == next.0
            },
        );
        drop(self);
        let (heads, weights) = arcs.into_iter().unzip();
        Adjacency { offsets, heads, weights: Some(weights), directed }
    }

    fn sorted_arcs<A: Copy + Default + Send>(
        &self,
        node_count: usize,
        arc: impl Fn(u32, usize) -> A + Sync,
        order: impl Fn(&A, &A) -> std::cmp::Ordering + Sync,
        absorb: impl Fn(&mut A, A) -> bool,
    ) -> (Vec<u32>, Vec<A>) {
        let mut offsets = vec![0u32; node_count + 1];
        for &[from, to] in &self.ends {
            offsets[from as usize + 1] += 1;
            offsets[to as usize + 1] += u32::from(!self.directed);
        }
        for node in 0..node_count {
            offsets[node + 1] += offsets[node];
        }
        let mut arcs = vec![A::default(); offsets[node_count] as usize];

        // A thread takes a band of nodes and passes over all edges, so no two write one row.
        let fill = |(band, arcs): (Range<usize>, &mut [A])| {
            let base = offsets[band.start];
            let mut cursors: Vec<u32> =
                offsets[band.clone()].iter().map(|offset| offset - base).collect();
            let mut pending = [(0u32, A::default()); 2048];
            for (chunk, ends) in self.ends.chunks(1023).enumerate() {
                // Picking without a branch first lets the scattered writes overlap their cache
                // misses.
                let mut count = 0;
                for (at, &[from, to]) in ends.iter().enumerate() {
                    for (tail, head, wanted) in [(from, to, true), (to, from, !self.directed)] {
                        let row = tail.wrapping_sub(band.start as u32);
                        pending[count % 2048] = (row, arc(head, chunk * 1023 + at));
                        count += usize::from(wanted & ((row as usize) < band.len()));
                    }
                }
                for &(row, arc) in &pending[..count] {
                    arcs[cursors[row as usize] as usize] = arc;
                    cursors[row as usize] += 1;
                }
            }
            for node in band {
                arcs[(offsets[node] - base) as usize..(offsets[node + 1] - base) as usize]
                    .sort_unstable_by(&order);
            }
        };
        if arcs.len() < PARALLEL_ARCS {
            fill((0..node_count, &mut arcs));
        } else {
            bands(&offsets, &mut arcs).into_par_iter().for_each(fill);
        }

        let mut kept = 0;
        let mut start = 0;
        for node in 0..node_count {
            let first = kept;
            let end = offsets[node + 1] as usize;
            for at in start..end {
                let next = arcs[at];
                if kept == first || !absorb(&mut arcs[kept - 1], next) {
                    arcs[kept] = next;
                    kept += 1;
                }
            }
            (start, offsets[node + 1]) = (end, kept as u32);
        }
        arcs.truncate(kept);
        (offsets, arcs)
    }
}

/// Splits the nodes into one run a thread, with about equal numbers of arcs.
fn bands<'a, A>(offsets: &[u32], mut arcs: &'a mut [A]) -> Vec<(Range<usize>, &'a mut [A])> {
    let count = rayon::current_num_threads().min(8);
    let total = arcs.len();
    let mut start = 0;
    let band = |index| {
        let end = offsets.partition_point(|&offset| (offset as usize) < total * index / count);
        let (own, rest) =
            std::mem::take(&mut arcs).split_at_mut((offsets[end] - offsets[start]) as usize);
        arcs = rest;
        (std::mem::replace(&mut start, end)..end, own)
    };
    (1..=count).map(band).collect()
}
