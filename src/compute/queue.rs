//! The nodes that Dijkstra's search has seen but not settled. A node may stand in it several times.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::graph::Adjacency;

/// The shortest and the longest arc of a graph.
#[derive(Clone, Copy, Debug)]
pub(crate) struct LengthRange {
    pub least: f64,
    pub most: f64,
}

impl LengthRange {
    pub fn of(graph: &Adjacency) -> Self {
        let Some(lengths) = &graph.weights else { return Self { least: 1.0, most: 1.0 } };
        let widened = |Self { least, most }, &length: &f64| Self {
            least: if length < least { length } else { least },
            most: if length > most { length } else { most },
        };
        lengths.iter().fold(Self { least: f64::INFINITY, most: 0.0 }, widened)
    }
}

pub(crate) trait Queue {
    /// Adds the node if it is `wanted`. That is a coin toss, so a queue may do better than a
    /// branch.
    fn push(&mut self, distance: f64, node: u32, wanted: bool);

    /// A node whose distance no other node in the queue can still shorten or tie.
    fn pop(&mut self) -> Option<u32>;
}

/// For any lengths.
#[derive(Default)]
pub(crate) struct Heap(BinaryHeap<Reverse<u128>>);

impl Queue for Heap {
    #[inline]
    fn push(&mut self, distance: f64, node: u32, wanted: bool) {
        // Non-negative floats order as their bits do, so one integer comparison orders the heap.
        if wanted {
            self.0.push(Reverse(u128::from(distance.to_bits()) << 64 | u128::from(node)));
        }
    }

    #[inline]
    fn pop(&mut self) -> Option<u32> {
        self.0.pop().map(|Reverse(key)| key as u32)
    }
}

/// A ring of buckets narrower than the shortest edge (Dinitz 1978). Nodes in one bucket cannot lead
/// to each other, so they need no order.
#[derive(Default)]
pub(crate) struct Buckets {
    per_length: f64,
    /// Each bucket's last entry, counted from 1.
    tops: Vec<u32>,
    /// One bit a bucket.
    occupied: Vec<u64>,
    /// A node, and the entry below it.
    entries: Vec<[u32; 2]>,
    used: usize,
    waiting: usize,
    current: usize,
}

impl Buckets {
    const MAX: f64 = 65_536.0;
    /// As a share of the shortest arc. The margin covers rounding and the tolerance of ties, as long
    /// as no path exceeds 1e8 buckets.
    const WIDTH: f64 = 0.98;

    /// Prepares for a search. Returns false when the lengths differ too much for buckets to pay.
    pub fn reset(&mut self, graph: &Adjacency, lengths: LengthRange) -> bool {
        let Some(span) = Self::span(lengths, graph.node_count()) else { return false };
        self.per_length = 1.0 / (Self::WIDTH * lengths.least);
        let count = (span as usize + 3).next_power_of_two().max(64);
        // A finished search leaves the buckets empty.
        self.tops.resize(count, 0);
        self.occupied.resize(count / 64, 0);
        self.entries.resize(graph.heads.len() + graph.node_count() + 3, [0; 2]);
        (self.current, self.used) = (0, 0);
        true
    }

    /// The buckets that the longest arc spans, if buckets pay.
    pub fn span(LengthRange { least, most }: LengthRange, nodes: usize) -> Option<f64> {
        let span = most / (Self::WIDTH * least);
        (least > 0.0 && span <= Self::MAX.min(8.0 * nodes as f64) && span * nodes as f64 <= 1e8)
            .then_some(span)
    }
}

impl Queue for Buckets {
    #[inline]
    fn push(&mut self, distance: f64, node: u32, wanted: bool) {
        let bucket = (distance * self.per_length) as i64 as usize & (self.tops.len() - 1);
        let below = self.tops[bucket];
        self.entries[self.used + 1] = [node, below];
        self.used += usize::from(wanted);
        self.tops[bucket] = std::hint::select_unpredictable(wanted, self.used as u32, below);
        self.occupied[bucket / 64] |= u64::from(wanted) << (bucket % 64);
        self.waiting += usize::from(wanted);
    }

    #[inline]
    fn pop(&mut self) -> Option<u32> {
        self.waiting = self.waiting.checked_sub(1)?;
        loop {
            let ahead = self.occupied[self.current / 64] >> (self.current % 64);
            if ahead != 0 {
                self.current += ahead.trailing_zeros() as usize;
                break;
            }
            self.current = ((self.current | 63) + 1) & (self.tops.len() - 1);
        }
        let [node, below] = self.entries[self.tops[self.current] as usize];
        self.tops[self.current] = below;
        self.occupied[self.current / 64] &= !(u64::from(below == 0) << (self.current % 64));
        Some(node)
    }
}
