//! The flags that say where the graph is.

use std::path::PathBuf;

use clap::Args;
use serde::{Deserialize, Serialize};

use crate::graph::WeightKind;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, Args)]
#[serde(default, rename_all = "kebab-case")]
#[command(next_help_heading = "Source")]
pub(crate) struct Source {
    /// A graph file, a directory of Parquet parts, or - for standard input
    pub file: Option<PathBuf>,
    /// A data set in Neo4j, made by `linchpin import`
    #[arg(long, value_name = "NAME")]
    pub dataset: Option<String>,
    /// Nodes of your own in Neo4j; may be repeated
    #[arg(long, value_name = "LABEL")]
    pub label: Vec<String>,
    /// The type of the relationships between them; may be repeated [default: all but Linchpin's own]
    #[arg(long, value_name = "TYPE")]
    pub relationship: Vec<String>,
    /// Join, or compare, nodes by the nodes of this label that they are related to; may be repeated.
    /// In a file, the one column of such hubs
    #[arg(long, value_name = "LABEL")]
    pub via: Vec<String>,
    /// With --via, and for similar: leave out hubs that have more members than this
    #[arg(long, value_name = "N")]
    pub max_hub: Option<usize>,
    /// The property that names the nodes, or Label=property for each label [default: element id]
    #[arg(long, value_name = "PROPERTY")]
    pub key: Vec<String>,
    /// Only the nodes n that meet this Cypher condition
    #[arg(long = "where", value_name = "EXPR")]
    #[serde(rename = "where")]
    pub condition: Option<String>,
    /// Only the relationships r that meet this Cypher condition
    #[arg(long, value_name = "EXPR")]
    pub relationship_where: Option<String>,
    /// A reading query that returns source, target and optionally weight
    #[arg(long, value_name = "TEXT")]
    pub query: Option<String>,
    /// A file with such a query
    #[arg(long, value_name = "FILE")]
    pub query_file: Option<PathBuf>,
    /// A value for $name in the query or the conditions; may be repeated
    #[arg(long, value_name = "NAME=JSON")]
    pub param: Vec<String>,
    /// Import FILE as --dataset first, then work on that
    #[arg(long)]
    pub import: bool,
    /// Let an import take the place of a data set of that name
    #[arg(long)]
    pub replace: bool,
    /// What the weight means [default: length for path measures and what-if; else, and with --via,
    /// strength]
    #[arg(long, value_name = "KIND")]
    pub weight_as: Option<WeightKind>,
}
