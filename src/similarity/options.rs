//! How nodes are compared, and which pairs are kept.

use serde::{Deserialize, Serialize};

use crate::Result;
use crate::error::ensure;

/// How alike two sets are, from 0 to 1.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "service", derive(clap::ValueEnum))]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub enum Measure {
    /// What two nodes share, over what either has
    #[default]
    Jaccard,
    /// What they share, over what the smaller has
    Overlap,
    /// What they share, over the geometric mean of what each has
    Cosine,
}

/// The options of [`similar`](super::similar).
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Options {
    /// By default Jaccard, and for vectors cosine, which is their only measure.
    pub by: Option<Measure>,
    /// How many others each node lists at most; by default 10.
    pub top_per_node: usize,
    /// Leaves out the pairs that are less alike than this.
    pub min_similarity: Option<f64>,
    /// Takes the hubs or neighbours that more nodes have than this out of every set.
    pub max_hub: Option<usize>,
}

impl Default for Options {
    fn default() -> Self {
        Self { by: None, top_per_node: 10, min_similarity: None, max_hub: None }
    }
}

impl Options {
    pub(crate) fn validate(&self, has_vectors: bool) -> Result<()> {
        ensure!(self.top_per_node > 0, Usage, "`top_per_node` must be at least 1");
        let least = if has_vectors { -1.0 } else { 0.0 };
        ensure!(
            self.min_similarity.is_none_or(|threshold| (least..=1.0).contains(&threshold)),
            Usage,
            "`min_similarity` must be from {least} to 1"
        );
        ensure!(
            !has_vectors || self.by.is_none_or(|by| by == Measure::Cosine),
            Usage,
            "vectors are compared by cosine; leave out `by`"
        );
        ensure!(
            !has_vectors || self.max_hub.is_none(),
            Usage,
            "vectors have no hubs; leave out `max_hub`"
        );
        Ok(())
    }
}
