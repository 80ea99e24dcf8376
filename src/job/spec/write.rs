//! The flags that say how results are stored in Neo4j.

use clap::Args;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, Args)]
#[serde(default, rename_all = "kebab-case")]
#[command(next_help_heading = "Writing")]
pub(crate) struct Writing {
    /// What the job is known by from run to run [default: its schedule, else its graph and --param]
    #[arg(long, value_name = "NAME")]
    pub name: Option<String>,
    /// Also replace values that are in none of Linchpin's ledgers, such as your own
    #[arg(long)]
    pub overwrite: bool,
    /// Remove this job's values from nodes that have left its graph, and delete its gone cluster nodes
    #[arg(long)]
    pub clear_stale: bool,
    /// Keep a node with this label for each cluster, linked to its members and its parent
    #[arg(long, value_name = "LABEL")]
    pub cluster_nodes: Option<String>,
    /// Write this many nodes or relationships a transaction, which keeps locks short [default: all that fit]
    #[arg(long, value_name = "N")]
    pub write_batch: Option<usize>,
    /// Refuse to write if the nodes or edges have fallen by more than this share since the job's last run, such as 0.2
    #[arg(long, value_name = "SHARE")]
    pub max_shrink: Option<f64>,
}
