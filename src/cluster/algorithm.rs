//! What each clusterer implements, and the checks that several share.

use super::clustering::Clustering;
use crate::error::ensure;
use crate::graph::Graph;
use crate::{Control, Result};

/// A clusterer, as its options.
pub(super) trait Algorithm {
    /// Whether it builds a dendrogram.
    const IS_HIERARCHICAL: bool = false;
    /// Whether it takes weights of zero or less.
    const TAKES_SIGNS: bool = false;
    /// Whether loops that are kept can change its clusters.
    const TAKES_LOOPS: bool = true;
    /// The same for parallel edges that count.
    const TAKES_REPEATS: bool = true;

    /// Refuses values that are out of range.
    fn validate(&self) -> Result<()>;

    fn run(&self, graph: &Graph, seed: u64, control: &Control) -> Result<Clustering>;

    /// An upper estimate of its working memory, in bytes.
    fn working_bytes(nodes: u64, edges: u64) -> u64 {
        100 * nodes + 60 * edges
    }
}

pub(super) fn check_count(count: Option<usize>) -> Result<()> {
    ensure!(count != Some(0), Usage, "`count` must be at least 1");
    Ok(())
}

pub(super) fn check_resolution(resolution: f64) -> Result<()> {
    ensure!(resolution.is_finite() && resolution >= 0.0, Usage, "`resolution` must be at least 0");
    Ok(())
}
