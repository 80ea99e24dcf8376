//! The flags that ask about some paths only, and about nodes that fail.

use std::path::PathBuf;

use clap::Args;
use serde::{Deserialize, Serialize};

use crate::centrality::Metric;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, Args)]
#[serde(default, rename_all = "kebab-case")]
#[command(next_help_heading = "Origins and destinations")]
pub(crate) struct Asking {
    /// Count only the paths that start at this node; may be repeated
    #[arg(long, value_name = "NODE")]
    pub origin: Vec<String>,
    /// A file of origins: a name a line, with a weight or without
    #[arg(long, value_name = "FILE")]
    pub origins: Option<PathBuf>,
    /// Take the nodes n that meet this Cypher condition for origins
    #[arg(long, value_name = "EXPR")]
    pub origin_where: Option<String>,
    /// Weigh each origin by this numeric attribute, such as population
    #[arg(long, value_name = "ATTRIBUTE")]
    pub origin_weight: Option<String>,
    /// Count only the paths that end at this node; may be repeated
    #[arg(long, value_name = "NODE")]
    pub destination: Vec<String>,
    /// A file of destinations: a name a line, with a weight or without
    #[arg(long, value_name = "FILE")]
    pub destinations: Option<PathBuf>,
    /// Take the nodes n that meet this Cypher condition for destinations
    #[arg(long, value_name = "EXPR")]
    pub destination_where: Option<String>,
    /// Weigh each destination by this numeric attribute
    #[arg(long, value_name = "ATTRIBUTE")]
    pub destination_weight: Option<String>,
    /// Count only pairs at most this far apart; each radius gives a column such as betweenness_r400
    #[arg(long, value_name = "R,...", value_delimiter = ',')]
    pub radius: Vec<f64>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, Args)]
#[serde(default, rename_all = "kebab-case")]
#[command(next_help_heading = "What fails")]
pub(crate) struct Failing {
    /// Remove this node; may be repeated
    #[arg(long, value_name = "NODE")]
    pub remove: Vec<String>,
    /// Remove the nodes n that meet this Cypher condition
    #[arg(long, value_name = "EXPR")]
    pub remove_where: Option<String>,
    /// Remove the best node by this metric, score again, and repeat
    #[arg(long, value_name = "METRIC")]
    pub attack: Option<Metric>,
    /// How many nodes the attack removes [default: 10]
    #[arg(long, value_name = "K")]
    pub steps: Option<usize>,
}
