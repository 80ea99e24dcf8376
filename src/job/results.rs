//! What a task gives, and the one list of columns on which every output and the write draw.

use super::plan::{BRIDGE, CLUSTER};
use super::record::Findings;
use crate::centrality::{self, Metric, Scores};
use crate::cluster::Dendrogram;
use crate::graph::{Graph, Partition};

pub(crate) struct Analysis {
    pub results: Results,
    pub findings: Findings,
}

pub(crate) enum Results {
    Nodes(NodeResults),
    Edges(EdgeResults),
}

#[derive(Default)]
pub(crate) struct NodeResults {
    /// The result itself, or else the clusters within which nodes were scored.
    pub partition: Option<Partition>,
    pub dendrogram: Option<Dendrogram>,
    pub scores: Option<Scores>,
    /// Clusters that have no bearing on the scores, each with the name of its column.
    pub groupings: Vec<(String, Partition)>,
}

/// In the order of the graph's edges.
pub(crate) struct EdgeResults {
    /// The clusters within which edges were scored.
    pub partition: Option<Partition>,
    pub dendrogram: Option<Dendrogram>,
    pub betweenness: Vec<f64>,
    pub bridges: Vec<bool>,
}

impl EdgeResults {
    pub fn of(graph: &Graph, betweenness: Vec<f64>, clusters: NodeResults) -> Self {
        let NodeResults { partition, dendrogram, .. } = clusters;
        Self { partition, dendrogram, betweenness, bridges: centrality::bridges(&graph.adjacency) }
    }
}

/// A value for each node, or for each edge.
#[derive(Clone, Copy)]
pub(crate) enum Column<'a> {
    Clusters(&'a Partition),
    Scores(&'a [f64]),
    Flags(&'a [bool]),
}

impl Results {
    pub fn partition(&self) -> Option<&Partition> {
        let (Self::Nodes(NodeResults { partition, .. })
        | Self::Edges(EdgeResults { partition, .. })) = self;
        partition.as_ref()
    }

    pub fn dendrogram(&self) -> Option<&Dendrogram> {
        let (Self::Nodes(NodeResults { dendrogram, .. })
        | Self::Edges(EdgeResults { dendrogram, .. })) = self;
        dendrogram.as_ref()
    }

    pub fn scores(&self) -> Option<&Scores> {
        match self {
            Self::Nodes(nodes) => nodes.scores.as_ref(),
            Self::Edges(_) => None,
        }
    }

    pub fn edges(&self) -> Option<&EdgeResults> {
        match self {
            Self::Nodes(_) => None,
            Self::Edges(edges) => Some(edges),
        }
    }

    /// Clusters first, then the scores, then what goes with those.
    pub fn node_columns(&self) -> Vec<(String, Column<'_>)> {
        let clusters =
            self.partition().map(|partition| (CLUSTER.into(), Column::Clusters(partition)));
        let mut columns = Vec::from_iter(clusters);
        if let Self::Nodes(NodeResults { scores, groupings, .. }) = self {
            columns.extend(
                groupings
                    .iter()
                    .map(|(name, partition)| (name.clone(), Column::Clusters(partition))),
            );
            let scores = scores.iter().flat_map(Scores::named);
            columns.extend(scores.map(|(name, scores)| (name, Column::Scores(scores))));
        }
        columns
    }

    pub fn edge_columns(&self) -> Vec<(String, Column<'_>)> {
        let Some(edges) = self.edges() else { return Vec::new() };
        vec![
            (Metric::Betweenness.name().into(), Column::Scores(&edges.betweenness)),
            (BRIDGE.into(), Column::Flags(&edges.bridges)),
        ]
    }
}
