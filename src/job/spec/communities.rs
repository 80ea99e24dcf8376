//! The flags that say which clusters count, and what is told of them.

use std::path::PathBuf;

use clap::Args;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, Args)]
#[serde(default, rename_all = "kebab-case")]
#[command(next_help_heading = "Communities")]
pub(crate) struct Communities {
    /// Leave the nodes of smaller clusters without one
    #[arg(long, value_name = "N")]
    pub min_size: Option<usize>,
    /// Add the size of each node's cluster, as cluster_size
    #[arg(long)]
    pub sizes: bool,
    /// Show only the best K nodes of each cluster, and add their rank_in_cluster
    #[arg(long, value_name = "K")]
    pub top_per_cluster: Option<usize>,
    /// Write a row for each cluster: its size, its leader, and what changed since the last run
    #[arg(long, value_name = "FILE")]
    pub summary: Option<PathBuf>,
    /// Leiden and Louvain: cluster large clusters again, into nested levels
    #[arg(long)]
    pub hierarchy: bool,
    /// Hierarchy: clusters of more nodes are clustered again [default: 10]
    #[arg(long, value_name = "N")]
    pub max_size: Option<usize>,
}
