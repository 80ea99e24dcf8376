//! What a task gives, and the one list of columns on which every output and the write draw.

use std::borrow::Cow;

use super::impact::{FATE_COLUMNS, Fates};
use super::plan::{BRIDGE, CLUSTER_SIZE, EMBEDDING};
use super::record::Findings;
use crate::centrality::{self, Scores};
use crate::cluster::{Communities, Dendrogram, SummaryRow};
use crate::formats::clusters::RANK_IN_CLUSTER;
use crate::formats::clusters::level_column;
use crate::graph::{Graph, Partition};
use crate::similarity::{Embeddings, Pairs};

pub(crate) struct Analysis {
    pub results: Results,
    pub findings: Findings,
}

pub(crate) enum Results {
    Nodes(NodeResults),
    Edges(EdgeResults),
    Pairs(Pairs),
    WhatIf(Box<Fates>),
}

#[derive(Default)]
pub(crate) struct NodeResults {
    /// The result itself, or else the clusters within which nodes were scored.
    pub partition: Option<Partition>,
    pub dendrogram: Option<Dendrogram>,
    pub scores: Option<Scores>,
    pub embeddings: Option<Embeddings>,
    /// One for each of the task's clusterings.
    pub clusters: Vec<ClusterResults>,
}

/// In the order of the graph's edges.
pub(crate) struct EdgeResults {
    /// The clusters within which edges were scored.
    pub nodes: NodeResults,
    pub scores: Scores,
    pub bridges: Vec<bool>,
}

impl EdgeResults {
    pub fn of(graph: &Graph, scores: Scores, nodes: NodeResults) -> Self {
        let mut bridges = centrality::bridges(&graph.adjacency);
        for (is_bridge, edge) in bridges.iter_mut().zip(graph.edges()) {
            *is_bridge = *is_bridge && !graph.multiedges.is_repeated(&edge);
        }
        Self { nodes, scores, bridges }
    }
}

/// A column of clusters, and what is told of them.
pub(crate) struct ClusterResults {
    pub column: String,
    pub communities: Communities,
    /// Set for a hierarchy, even if that has one level tonight.
    pub is_nested: bool,
    pub with_sizes: bool,
    pub ranks: Option<Vec<Option<u32>>>,
    /// Empty where nobody asks for it.
    pub summary: Vec<SummaryRow>,
}

/// A value for each node, or for each edge.
#[derive(Clone, Copy)]
pub(crate) enum Column<'a> {
    /// Those of one level.
    Clusters(&'a ClusterResults, usize),
    Sizes(&'a Communities),
    Ranks(&'a [Option<u32>]),
    Scores(&'a [f64]),
    Flags(&'a [bool]),
    Embeddings(&'a Embeddings),
}

impl Results {
    fn nodes(&self) -> Option<&NodeResults> {
        let (Self::Nodes(nodes) | Self::Edges(EdgeResults { nodes, .. })) = self else {
            return None;
        };
        Some(nodes)
    }

    pub fn nodes_mut(&mut self) -> Option<&mut NodeResults> {
        let (Self::Nodes(nodes) | Self::Edges(EdgeResults { nodes, .. })) = self else {
            return None;
        };
        Some(nodes)
    }

    pub fn pairs(&self) -> Option<&Pairs> {
        if let Self::Pairs(pairs) = self { Some(pairs) } else { None }
    }

    pub fn embeddings(&self) -> Option<&Embeddings> {
        self.nodes()?.embeddings.as_ref()
    }

    pub fn partition(&self) -> Option<&Partition> {
        self.nodes()?.partition.as_ref()
    }

    pub fn clusters(&self) -> &[ClusterResults] {
        self.nodes().map_or(&[], |nodes| &nodes.clusters)
    }

    pub fn dendrogram(&self) -> Option<&Dendrogram> {
        self.nodes()?.dendrogram.as_ref()
    }

    pub fn scores(&self) -> Option<&Scores> {
        self.nodes()?.scores.as_ref()
    }

    /// The scores by which nodes are ranked.
    pub fn first_scores(&self) -> Option<Cow<'_, [f64]>> {
        Some(self.scores()?.columns[0].merits())
    }

    pub fn edges(&self) -> Option<&EdgeResults> {
        match self {
            Self::Nodes(_) | Self::Pairs(_) | Self::WhatIf(_) => None,
            Self::Edges(edges) => Some(edges),
        }
    }

    pub fn fates(&self) -> Option<&Fates> {
        if let Self::WhatIf(fates) = self { Some(fates) } else { None }
    }

    /// Clusters first, then the scores, then what goes with those.
    pub fn node_columns(&self) -> Vec<(String, Column<'_>)> {
        if let Some(Fates { outcome, is_removed, is_cut_off, .. }) = self.fates() {
            let [before, after] =
                [&outcome.load_before, &outcome.load_after].map(|load| Column::Scores(load));
            let columns = [Column::Flags(is_removed), Column::Flags(is_cut_off), before, after];
            return FATE_COLUMNS.map(String::from).into_iter().zip(columns).collect();
        }
        let mut columns = Vec::new();
        for clusters @ ClusterResults { column, communities, .. } in self.clusters() {
            let name = |level| level_column(column, level);
            columns.extend(
                (0..communities.depth())
                    .map(|level| (name(level), Column::Clusters(clusters, level))),
            );
        }
        let scores = self.scores().into_iter().flat_map(Scores::named);
        columns.extend(scores.map(|(name, scores)| (name, Column::Scores(scores))));
        for ClusterResults { communities, with_sizes, ranks, .. } in self.clusters() {
            columns.extend(with_sizes.then(|| (CLUSTER_SIZE.into(), Column::Sizes(communities))));
            columns
                .extend(ranks.iter().map(|ranks| (RANK_IN_CLUSTER.into(), Column::Ranks(ranks))));
        }
        columns.extend(
            self.embeddings().map(|embeddings| (EMBEDDING.into(), Column::Embeddings(embeddings))),
        );
        columns
    }

    pub fn edge_columns(&self) -> Vec<(String, Column<'_>)> {
        let Some(edges) = self.edges() else { return Vec::new() };
        let scores =
            edges.scores.named().into_iter().map(|(name, scores)| (name, Column::Scores(scores)));
        let mut columns = Vec::from_iter(scores);
        columns.insert(edges.scores.columns.len(), (BRIDGE.into(), Column::Flags(&edges.bridges)));
        columns
    }
}
