//! Scores from a sample of the sources or the pairs, or exact ones where those cost less.

pub(in crate::centrality) mod bounded;
pub(in crate::centrality) mod budget;
pub(in crate::centrality) mod guarantee;
mod intervals;
mod pairs;
pub(in crate::centrality) mod sampled;
#[cfg(test)]
mod tests;
