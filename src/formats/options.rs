//! The choices that a user can make about how a file is read.

use std::path::PathBuf;

use clap::{Args, ValueEnum, builder::BoolishValueParser};
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ValueEnum)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Format {
    /// An edge a row: plain edge lists, CSV and TSV
    #[value(alias = "csv", alias = "tsv", alias = "edgelist")]
    #[serde(alias = "csv", alias = "tsv", alias = "edgelist")]
    EdgeList,
    #[value(alias = "mtx")]
    #[serde(alias = "mtx")]
    MatrixMarket,
    Pajek,
    Gml,
    Graphml,
    Gexf,
    Metis,
    /// NetworkX's node-link JSON
    #[value(alias = "json")]
    #[serde(alias = "json")]
    NodeLink,
}

impl Format {
    pub fn title(self) -> &'static str {
        match self {
            Self::EdgeList => "edge list",
            Self::MatrixMarket => "Matrix Market",
            Self::Pajek => "Pajek",
            Self::Gml => "GML",
            Self::Graphml => "GraphML",
            Self::Gexf => "GEXF",
            Self::Metis => "METIS",
            Self::NodeLink => "node-link JSON",
        }
    }
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, Args)]
#[serde(default, rename_all = "kebab-case")]
#[command(next_help_heading = "Reading the graph")]
pub(crate) struct ReadOptions {
    /// Edges lead from source to target
    #[arg(long)]
    pub directed: bool,
    /// Ignore the direction that the file declares
    #[arg(long)]
    pub undirected: bool,
    /// Use this column, attribute or property as the edge weight
    #[arg(long, value_name = "COLUMN")]
    pub weight: Option<String>,
    /// A node table with attributes, display names and isolated nodes; may be repeated
    #[arg(long, value_name = "FILE")]
    pub nodes: Vec<PathBuf>,
    /// The file's format [default: told from its content]
    #[arg(long, value_name = "FORMAT")]
    pub input_format: Option<Format>,
    /// The column of an edge's start, by name or by number from 1
    #[arg(long, value_name = "COLUMN")]
    pub source_column: Option<String>,
    /// The column of an edge's end, by name or by number from 1
    #[arg(long, value_name = "COLUMN")]
    pub target_column: Option<String>,
    /// The node table's column of node names [default: the one that matches the graph]
    #[arg(long, value_name = "COLUMN")]
    pub id_column: Option<String>,
    /// Whether the first row names the columns
    #[arg(long, value_name = "yes|no", value_parser = BoolishValueParser::new(), hide_possible_values = true)]
    pub header: Option<bool>,
    /// Whether the node table's first row names the columns
    #[arg(long, value_name = "yes|no", value_parser = BoolishValueParser::new(), hide_possible_values = true)]
    pub nodes_header: Option<bool>,
    /// Whether the file gives its node and edge counts before the edges
    #[arg(long, value_name = "yes|no", value_parser = BoolishValueParser::new(), hide_possible_values = true)]
    pub size_line: Option<bool>,
    /// Whether lines that start with # or % are comments
    #[arg(long, value_name = "yes|no", value_parser = BoolishValueParser::new(), hide_possible_values = true)]
    pub comments: Option<bool>,
    /// Whether a comma in a weight is the decimal mark
    #[arg(long, value_name = "yes|no", value_parser = BoolishValueParser::new(), hide_possible_values = true)]
    pub decimal_comma: Option<bool>,
    /// What separates columns: one character, `tab` or `space`
    #[arg(long, value_name = "CHARACTER")]
    pub delimiter: Option<String>,
    /// The text encoding, such as windows-1250
    #[arg(long, value_name = "NAME")]
    pub encoding: Option<String>,
}
