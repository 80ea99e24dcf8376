//! What a clusterer returns.

use super::dendrogram::Dendrogram;
use crate::Result;
use crate::graph::{Adjacency, Graph, Partition};

/// A partition, and what else its method produced.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Clustering {
    /// The clusters.
    pub partition: Partition,
    /// What the caller should know, such as the value that a search over a parameter chose.
    pub notices: Vec<String>,
    pub(crate) dendrogram: Option<Dendrogram>,
}

impl From<Partition> for Clustering {
    fn from(partition: Partition) -> Self {
        Self { partition, dendrogram: None, notices: Vec::new() }
    }
}

impl Clustering {
    /// The cut into `count` clusters, or else at the level of highest modularity.
    pub(super) fn cut_of(
        tree: Dendrogram,
        graph: &Adjacency,
        count: Option<usize>,
        resolution: f64,
    ) -> Self {
        let partition = tree.cut(count.unwrap_or_else(|| tree.best_count(graph, resolution)));
        Self { dendrogram: Some(tree), ..partition.into() }.expecting(count)
    }

    /// Says so when the graph did not give the number of clusters that was asked for.
    pub(super) fn expecting(mut self, asked: Option<usize>) -> Self {
        let count = self.partition.count();
        if let Some(asked) = asked.filter(|&asked| asked != count) {
            self.notices
                .push(format!("{asked} clusters were asked for, but the graph gave {count}"));
        }
        self
    }

    /// Says so when the method has passed over weights.
    pub(super) fn by_hops(mut self, graph: &Graph, clusterer: &str) -> Self {
        if graph.is_weighted() {
            self.notices.push(format!(
                "{clusterer} is defined on unweighted graphs, so its distances ignore the weights"
            ));
        }
        self
    }
}

/// Runs a method for each value of a parameter, lists them all, and returns the best.
pub(super) fn best_of(
    parameter: &str,
    values: &[f64],
    run: impl Fn(f64) -> Result<Partition>,
    score: impl Fn(&Partition) -> f64,
) -> Result<(f64, Clustering)> {
    let mut notices = Vec::new();
    let mut best = (f64::NEG_INFINITY, 0.0, Partition::from_numbers(Vec::new()));
    for &value in values {
        let partition = run(value)?;
        let score = score(&partition);
        notices.push(format!(
            "{parameter} {value}: {} clusters, modularity {score:.7}",
            partition.count()
        ));
        if score > best.0 {
            best = (score, value, partition);
        }
    }
    notices.push(format!("{parameter} {} is best", best.1));
    Ok((best.1, Clustering { notices, ..best.2.into() }))
}
