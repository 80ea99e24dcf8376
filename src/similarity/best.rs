//! One node's best matches so far.

use std::cmp::Ordering;
use std::collections::BinaryHeap;

use super::options::Options;
use super::pairs::{Pair, order};

/// Wider than what [`order`] takes for a tie.
const TIE_MARGIN: f64 = 1e-10;

#[derive(Clone, Copy)]
pub(super) struct Match {
    pub node: u32,
    /// Of its name.
    pub rank: u32,
    pub similarity: f64,
}

/// The worse match is the greater.
impl Ord for Match {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        order(self.similarity, self.rank.into()).cmp(&order(other.similarity, other.rank.into()))
    }
}

impl PartialOrd for Match {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Match {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Match {}

pub(super) struct Best {
    matches: BinaryHeap<Match>,
    count: usize,
    /// The worst match that the user's threshold lets in.
    threshold: Match,
    /// No lower similarity can enter, which spares most matches a closer look.
    pub floor: f64,
}

fn just_below(similarity: f64) -> f64 {
    similarity - TIE_MARGIN * similarity.abs()
}

impl Best {
    pub fn new(options: &Options) -> Self {
        // Adding 0 turns -0 into 0.
        let similarity = options.min_similarity.unwrap_or(-1.0) + 0.0;
        Self {
            matches: BinaryHeap::new(),
            count: options.top_per_node,
            threshold: Match { node: u32::MAX, rank: u32::MAX, similarity },
            floor: just_below(similarity),
        }
    }

    #[inline]
    pub fn would_take(&self, similarity: f64, rank: u32) -> bool {
        let worst = self.matches.peek().filter(|_| self.matches.len() == self.count);
        Match { node: 0, rank, similarity } < *worst.unwrap_or(&self.threshold)
    }

    #[inline]
    pub fn offer(&mut self, new: Match) {
        if !self.would_take(new.similarity, new.rank) {
            return;
        }
        if self.matches.len() < self.count {
            self.matches.push(new);
        } else if let Some(mut worst) = self.matches.peek_mut() {
            *worst = new;
        }
        if let Some(worst) = self.matches.peek().filter(|_| self.matches.len() == self.count) {
            self.floor = just_below(worst.similarity);
        }
    }

    /// Gives the matches in any order, and is then as new.
    pub fn drain(&mut self, source: u32) -> impl Iterator<Item = Pair> {
        self.floor = just_below(self.threshold.similarity);
        self.matches.drain().map(move |Match { node, similarity, .. }| Pair {
            source,
            target: node,
            similarity,
        })
    }
}
