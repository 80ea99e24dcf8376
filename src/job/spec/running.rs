//! The flags that say how a job is run.

use std::path::PathBuf;

use clap::Args;
use serde::{Deserialize, Serialize};

use crate::job::choices::Span;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, Args)]
#[serde(default, rename_all = "kebab-case")]
#[command(next_help_heading = "Running")]
pub(crate) struct Running {
    /// The seed of every random choice [default: 42]
    #[arg(long, value_name = "N")]
    pub seed: Option<u64>,
    /// Threads for computing [default: all cores]
    #[arg(long, value_name = "N")]
    pub threads: Option<usize>,
    /// Save progress here, and go on from it after a restart
    #[arg(long, value_name = "DIR")]
    pub checkpoint: Option<PathBuf>,
    /// Queued jobs: fail after this time
    #[arg(long, value_name = "TIME")]
    pub timeout: Option<Span>,
    /// Refuse the job if it needs more, such as 8GB
    #[arg(long, value_name = "SIZE")]
    pub memory_limit: Option<String>,
    /// Read the graph, say what would be computed and written, and change nothing
    #[arg(long)]
    pub dry_run: bool,
}
