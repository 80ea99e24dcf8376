//! The choices that a user can make about how a file is read.

use std::path::PathBuf;

use crate::formats::{Format, MissingWeight, WeightRule};
use crate::graph::{EdgeRules, Loops, ParallelEdges, WeightKind, WeightMeaning};

/// Whether edges have a direction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Direction {
    /// Edges lead from source to target.
    Directed,
    /// Any direction that the source declares is ignored.
    Undirected,
}

/// A way in which one name may be written twice.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[cfg_attr(feature = "service", derive(clap::ValueEnum))]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Spelling {
    /// 4 and 4.0, or 100000 and 1e+05
    Numbers,
    /// Upper and lower case
    Case,
    /// Kinds and numbers of blanks
    Blanks,
}

/// How to read a file. What is left at `None` is told from the content.
///
/// A column is given by its name, or by its number from 1.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct ReadOptions {
    /// By default, a graph is directed only if its file says so.
    pub direction: Option<Direction>,
    /// The column or attribute that holds the edges' weights. Without it there are none.
    pub weight: Option<String>,
    /// What the weights mean.
    pub weight_as: WeightKind,
    /// Accepts weights of zero or less, which only GN-PPN can use.
    pub signed_weights: bool,
    /// By default, an edge without a weight is an error.
    pub missing_weight: Option<MissingWeight>,
    /// The column of hubs in a two-mode edge list. The nodes of the other column are joined when
    /// they share a hub, and the weight `shared` counts how many.
    pub via: Option<String>,
    /// Leaves out hubs with more members than this.
    pub max_hub: Option<usize>,
    /// With `via`, keeps each node's hubs and joins no nodes, as [`similar`](crate::similarity::similar)
    /// needs. `weight` then names the weights of the memberships.
    pub keep_hubs: bool,
    /// The column or attribute that holds each node's list of numbers, for
    /// [`similar`](crate::similarity::similar). The file may then be a table of nodes alone.
    pub vector: Option<String>,
    /// Node tables, with attributes, display names and isolated nodes.
    pub nodes: Vec<PathBuf>,
    /// The file's format.
    pub input_format: Option<Format>,
    /// The column of an edge's start, or its key in JSON.
    pub source_column: Option<String>,
    /// The column of an edge's end, or its key in JSON.
    pub target_column: Option<String>,
    /// The node tables' column of node names.
    pub id_column: Option<String>,
    /// Whether the first row names the columns.
    pub header: Option<bool>,
    /// Whether a node table's first row names the columns.
    pub nodes_header: Option<bool>,
    /// Whether the file gives its node and edge counts before the edges.
    pub size_line: Option<bool>,
    /// Whether lines that start with `#` or `%` are comments.
    pub comments: Option<bool>,
    /// Whether a comma in a weight is the decimal mark.
    pub decimal_comma: Option<bool>,
    /// What separates columns: one character, `tab` or `space`.
    pub delimiter: Option<String>,
    /// The text encoding, such as `windows-1250`.
    pub encoding: Option<String>,
    /// The sheet of a workbook or the file in an archive, by name or by number from 1.
    pub sheet: Option<String>,
    /// The same for the node tables.
    pub nodes_sheet: Option<String>,
    /// Keeps the names of an edge list's two columns apart, by the columns' own names.
    pub two_mode: bool,
    /// Leaves out the edges with an end such as `NA`, `NULL` or none.
    pub skip_missing_ends: bool,
    /// Whether a row of weight 0 is no edge. By default it is one, unless every pair is listed.
    pub skip_zeros: Option<bool>,
    /// The differences in spelling that do not make two nodes.
    pub merge_names: Vec<Spelling>,
    /// What becomes of several edges between the same two nodes.
    pub parallel_edges: ParallelEdges,
    /// What becomes of an edge from a node to itself.
    pub loops: Loops,
    /// The weights are lengths, and strengths too for the measures that take those.
    pub(crate) is_also_strength: bool,
    pub(crate) keeps_edge_attributes: bool,
}

impl ReadOptions {
    pub(crate) fn chooses_an_end(&self) -> bool {
        self.source_column.is_some() || self.target_column.is_some()
    }

    pub(crate) fn weight_meaning(&self) -> WeightMeaning {
        WeightMeaning { kind: self.weight_as, is_also_strength: self.is_also_strength }
    }

    pub(crate) fn set_weight_meaning(&mut self, meaning: WeightMeaning) {
        WeightMeaning { kind: self.weight_as, is_also_strength: self.is_also_strength } = meaning;
    }

    pub(crate) fn edge_rules(&self) -> EdgeRules {
        EdgeRules { parallel_edges: self.parallel_edges, loops: self.loops }
    }

    pub(crate) fn weight_rule(&self) -> WeightRule {
        if self.signed_weights { WeightRule::Signed } else { WeightRule::Positive }
    }
}
