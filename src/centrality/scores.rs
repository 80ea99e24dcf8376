//! Scores of nodes, and the ranking that they give.

use serde::{Deserialize, Serialize};

use crate::graph::{Graph, compare_names};

/// A measure of how central a node is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Metric {
    /// The share of shortest paths through the node, summed over pairs of other nodes.
    Betweenness,
    /// The number of nodes that reach the node, over the sum of their distances.
    Closeness,
    /// The mean over all other nodes of one over their distance to the node.
    Harmonic,
}

impl Metric {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Betweenness => "betweenness",
            Self::Closeness => "closeness",
            Self::Harmonic => "harmonic",
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Column {
    pub metric: Metric,
    pub values: Vec<f64>,
    pub errors: Option<Vec<f64>>,
    /// The number of sources behind an estimate.
    pub samples: Option<usize>,
}

impl Column {
    pub fn exact(metric: Metric, values: Vec<f64>) -> Self {
        Self { metric, values, errors: None, samples: None }
    }

    /// The best `count` nodes, best first; ties go by name.
    pub fn ranking(&self, graph: &Graph, count: usize) -> Vec<u32> {
        let key = |node: u32| rounded(self.values[node as usize]);
        let order =
            |&a: &u32, &b: &u32| key(b).total_cmp(&key(a)).then_with(|| compare_names(graph.name(a), graph.name(b)));
        let mut nodes: Vec<u32> = graph.adjacency.nodes().collect();
        if count < nodes.len() {
            nodes.select_nth_unstable_by(count, order);
            nodes.truncate(count);
        }
        nodes.sort_unstable_by(order);
        nodes
    }
}

/// Rounds to about 11 digits, so that scores which differ only by the order of a sum tie.
pub(crate) fn rounded(score: f64) -> f64 {
    const DROPPED_BITS: u32 = 16;
    f64::from_bits((score.to_bits() + (1 << (DROPPED_BITS - 1))) >> DROPPED_BITS << DROPPED_BITS)
}

/// One score a node for each metric that was asked for, indexed by node number.
#[derive(Clone, Debug, PartialEq)]
pub struct Scores {
    pub(crate) columns: Vec<Column>,
}

impl Scores {
    pub(crate) fn in_order(metrics: &[Metric], mut columns: Vec<Column>) -> Self {
        columns.sort_by_key(|column| metrics.iter().position(|&metric| metric == column.metric));
        Self { columns }
    }

    pub(crate) fn column(&self, metric: Metric) -> Option<&Column> {
        self.columns.iter().find(|column| column.metric == metric)
    }

    /// The scores by `metric`, if it was asked for.
    pub fn get(&self, metric: Metric) -> Option<&[f64]> {
        Some(&self.column(metric)?.values)
    }

    /// The standard errors of sampled scores.
    pub fn errors(&self, metric: Metric) -> Option<&[f64]> {
        self.column(metric)?.errors.as_deref()
    }

    /// Each score and error column with its name in outputs.
    pub(crate) fn named(&self) -> Vec<(String, &[f64])> {
        let values = self.columns.iter().map(|column| (column.metric.name().to_owned(), &column.values[..]));
        let errors = self
            .columns
            .iter()
            .filter_map(|column| Some((format!("{}_error", column.metric.name()), column.errors.as_deref()?)));
        values.chain(errors).collect()
    }
}
