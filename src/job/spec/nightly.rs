//! The flags that tie a run to the one before it.

use std::path::PathBuf;

use clap::Args;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, Args)]
#[serde(default, rename_all = "kebab-case")]
#[command(next_help_heading = "From run to run")]
pub(crate) struct Nightly {
    /// Start from the clusters in this file, and keep their ids; it may be the --output
    #[arg(long, value_name = "FILE")]
    pub previous: Option<PathBuf>,
    /// Start from the clusters in this node property or attribute, and keep their ids
    #[arg(long, value_name = "PROPERTY")]
    pub previous_property: Option<String>,
    /// Do not start from the cluster ids that --write stored last time
    #[arg(long)]
    pub fresh: bool,
    /// Compute nothing if the graph and the options are the last run's, and its results in place
    #[arg(long)]
    pub if_changed: bool,
}

impl Nightly {
    /// Whether what is computed depends on an earlier run that the user names.
    pub fn shapes_the_work(&self) -> bool {
        self.previous.is_some() || self.previous_property.is_some() || self.if_changed
    }

    pub fn of_clusters(&self) -> Self {
        Self { if_changed: false, ..self.clone() }
    }
}
