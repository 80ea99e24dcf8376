//! The flags that tie a run to the one before it.

use std::path::PathBuf;

use clap::Args;
use serde::{Deserialize, Serialize};

use super::{JobSpec, only_when};
use crate::Result;
use crate::error::{ensure, error};
use crate::job::Command;
use crate::job::plan::Start;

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

    pub(super) fn of_clusters(&self) -> Self {
        Self { if_changed: false, ..self.clone() }
    }
}

impl JobSpec {
    pub(super) fn plan_start(&self) -> Result<Start> {
        let Nightly { previous, previous_property, fresh, .. } = self.nightly.clone();
        Ok(match (previous, previous_property, fresh) {
            (None, None, false) if self.extras.write => Start::LastWritten,
            (None, None, _) => Start::Fresh,
            (Some(path), None, false) => Start::File {
                is_output: self.output.output.as_ref() == Some(&path),
                file: self.cluster_file(&path),
            },
            (None, Some(property), false) => Start::Property(property),
            _ => {
                return Err(error!(
                    Usage,
                    "give one of --previous, --previous-property and --fresh"
                ));
            }
        })
    }

    pub(super) fn plan_if_changed(&self) -> Result<bool> {
        let has_nodes = matches!(self.command, Command::Rank | Command::Cluster);
        only_when(&self.nightly, has_nodes, "rank and cluster")?;
        ensure!(
            !self.nightly.if_changed || self.extras.write || self.output.output.is_some(),
            Usage,
            "--if-changed needs results that stay: give --write or --output"
        );
        Ok(self.nightly.if_changed)
    }
}
