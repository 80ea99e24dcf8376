//! The nearest-neighbour chain, which builds a hierarchy without a global queue of pairs.

use std::collections::VecDeque;

use crate::cluster::dendrogram::{Dendrogram, Merge};
use crate::{Control, Result};

/// Clusters for which merging two never brings the result nearer to a third than both were.
pub(crate) trait Reducible {
    /// The nearest other cluster and its distance, preferring `previous` in a tie.
    fn nearest(&mut self, cluster: u32, previous: Option<u32>) -> Option<(u32, f64)>;

    /// Merges two clusters, and returns the number of the one that stays.
    fn merge(&mut self, a: u32, b: u32) -> u32;
}

/// Follows nearest neighbours until two are each other's, and merges those (Murtagh 1983).
pub(crate) fn nearest_neighbour_chain(
    size: usize,
    clusters: &mut impl Reducible,
    stage: &str,
    control: &Control,
) -> Result<Dendrogram> {
    let mut merges = Vec::new();
    let mut chain = Vec::new();
    let mut is_chained = vec![false; size];
    let mut open: VecDeque<u32> = (0..size as u32).collect();
    let mut is_gone = vec![false; size];
    let mut heights = vec![0.0; size];
    while let Some(tip) = chain.pop().or_else(|| open.pop_front()) {
        is_chained[tip as usize] = false;
        if is_gone[tip as usize] {
            continue;
        }
        control.check()?;
        match clusters.nearest(tip, chain.last().copied()) {
            // Only rounding can lead further back than the previous cluster.
            Some((other, distance)) if is_chained[other as usize] => {
                while let Some(dropped) = chain.pop() {
                    is_chained[dropped as usize] = false;
                    if dropped == other {
                        break;
                    }
                }
                let kept = clusters.merge(tip, other);
                let height = distance.max(heights[tip as usize]).max(heights[other as usize]);
                is_gone[(tip ^ other ^ kept) as usize] = true;
                heights[kept as usize] = height;
                merges.push(Merge { a: tip, b: other, height });
                if merges.len() % 256 == 0 {
                    control.step(stage, merges.len(), size)?;
                }
                // Merged clusters wait until the single nodes are done, since their rows cost more.
                open.push_back(kept);
            }
            Some((other, _)) => {
                chain.extend([tip, other]);
                is_chained[tip as usize] = true;
            }
            None => {}
        }
    }
    Ok(Dendrogram::new(size, merges))
}
