//! The flags that say where results go.

use std::path::PathBuf;

use clap::Args;
use serde::{Deserialize, Serialize};

use crate::job::choices::OutputFormat;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, Args)]
#[serde(default, rename_all = "kebab-case")]
#[command(next_help_heading = "Output")]
pub(crate) struct Output {
    /// The format of the result [default: by the extension of --output, else a table]
    #[arg(long, value_name = "FORMAT")]
    pub format: Option<OutputFormat>,
    /// Write the result here, in its extension's format; - is standard output.
    ///
    /// With .gz at the end, the file is compressed.
    #[arg(long, short, value_name = "FILE")]
    pub output: Option<PathBuf>,
    /// Only the first N rows [default: 10 in a table, else all]
    #[arg(long, value_name = "N")]
    pub top: Option<usize>,
    /// In CSV, put no apostrophe before names that look like formulas
    #[arg(long)]
    pub raw_names: bool,
    /// Write a self-contained HTML report
    #[arg(long, value_name = "FILE.html")]
    pub report: Option<PathBuf>,
    /// The report's heading [default: the name of the graph]
    #[arg(long, value_name = "TEXT")]
    pub title: Option<String>,
    /// Write the run's record as JSON: engine, phase times, cluster quality
    #[arg(long, value_name = "FILE")]
    pub record: Option<PathBuf>,
}

/// What `rank` and `cluster` can do with a result besides showing it.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, Args)]
#[serde(default, rename_all = "kebab-case")]
#[command(next_help_heading = "Output")]
pub(crate) struct Extras {
    /// Store cluster ids and scores on the nodes in Neo4j
    #[arg(long)]
    pub write: bool,
    /// Names for the stored properties, such as betweenness=bc,cluster=community; bridge=NAME adds that
    #[arg(long, value_name = "RESULT=PROPERTY", value_delimiter = ',')]
    pub write_as: Vec<String>,
    /// Known clusters to compare with, by NMI
    #[arg(long, value_name = "FILE")]
    pub truth: Option<PathBuf>,
    /// The column of clusters in the file of --clusters, --truth or --previous
    #[arg(long, value_name = "COLUMN", alias = "truth-column")]
    pub cluster_column: Option<String>,
    /// The sheet or the archive's member that is that file
    #[arg(long, value_name = "NAME")]
    pub cluster_sheet: Option<String>,
    /// Save a hierarchical method's dendrogram as a SciPy linkage matrix, in JSON
    #[arg(long, value_name = "FILE")]
    pub dendrogram: Option<PathBuf>,
    /// Save the distances of a BTD method, as a matrix in CSV
    #[arg(long, value_name = "FILE")]
    pub distances: Option<PathBuf>,
}
