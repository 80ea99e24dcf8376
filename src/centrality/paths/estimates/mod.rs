//! Scores from a sample of the sources or the pairs.

pub(in crate::centrality) mod bounded;
pub(in crate::centrality) mod pairs;
pub(in crate::centrality) mod sampled;
