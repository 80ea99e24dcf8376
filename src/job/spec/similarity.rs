//! The flags of similar nodes and of embeddings.

use clap::Args;
use serde::{Deserialize, Serialize};

use crate::similarity::Measure;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, Args)]
#[serde(default, rename_all = "kebab-case")]
#[command(next_help_heading = "Similar nodes")]
pub(crate) struct Similarity {
    /// How to compare the nodes' hubs (with --via) or neighbours [default: jaccard]
    #[arg(long, value_name = "MEASURE")]
    pub by: Option<Measure>,
    /// Compare the lists of numbers in this property, column or attribute, by cosine
    #[arg(long, value_name = "PROPERTY")]
    pub vector: Option<String>,
    /// How many others each node lists at most [default: 10]
    #[arg(long, value_name = "K")]
    pub top_per_node: Option<usize>,
    /// Leave out the pairs that are less alike than this
    #[arg(long, value_name = "S", allow_negative_numbers = true)]
    pub min_similarity: Option<f64>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, Args)]
#[serde(default, rename_all = "kebab-case")]
#[command(next_help_heading = "Writing")]
pub(crate) struct Linking {
    /// The type of the relationships that --write keeps [default: SIMILAR_TO]
    #[arg(long, value_name = "TYPE")]
    pub write_type: Option<String>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, Args)]
#[serde(default, rename_all = "kebab-case")]
#[command(next_help_heading = "Embeddings")]
pub(crate) struct Embedding {
    /// The length of each node's embedding [default: 128]
    #[arg(long, value_name = "D")]
    pub dimensions: Option<usize>,
}
