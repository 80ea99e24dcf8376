//! The nodes that Dijkstra's search has seen but not settled. A node may stand in it several times.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::memory::refill;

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

impl Heap {
    pub fn clear(&mut self) {
        self.0.clear();
    }
}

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

    /// Prepares for a search. Returns false when the lengths differ too much for buckets to pay.
    pub fn reset(&mut self, lengths: &[f64], nodes: usize) -> bool {
        // Four running extremes, so that this scan vectorises.
        let mut least = [f64::INFINITY; 4];
        let mut most = [0.0; 4];
        let (blocks, rest) = lengths.as_chunks::<4>();
        for block in blocks.iter().copied().chain(rest.iter().map(|&length| [length; 4])) {
            for lane in 0..4 {
                least[lane] = if block[lane] < least[lane] { block[lane] } else { least[lane] };
                most[lane] = if block[lane] > most[lane] { block[lane] } else { most[lane] };
            }
        }
        let least = least.into_iter().fold(f64::INFINITY, f64::min);
        let most = most.into_iter().fold(0.0, f64::max);
        // The margin covers rounding and the tolerance of ties, as long as no path exceeds 1e8
        // buckets.
        self.per_length = 1.0 / (0.98 * least);
        let span = most * self.per_length;
        let pays =
            least > 0.0 && span <= Self::MAX.min(8.0 * nodes as f64) && span * nodes as f64 <= 1e8;
        if pays {
            let count = (span as usize + 3).next_power_of_two().max(64);
            self.tops.resize(count, 0);
            refill(&mut self.occupied, count / 64, 0);
            self.entries.resize(lengths.len() + 3, [0; 2]);
            (self.current, self.used) = (0, 0);
        }
        pays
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
