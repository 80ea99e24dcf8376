//! A job as people give it. Flags, job files and the queue all come down to one flat [`JobSpec`].

mod communities;
mod keys;
mod nightly;
mod outputs;
mod question;
mod reading;
mod running;
mod scoring;
mod similarity;
mod source;
mod write;

use std::path::PathBuf;

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value, json};

pub(super) use self::keys::{Keys, given, is_key_of, take_text};
pub(crate) use self::{
    communities::Communities,
    nightly::Nightly,
    outputs::{Extras, Output},
    question::{Asking, Failing},
    reading::Reading,
    running::Running,
    scoring::{Comparing, Ranking, Scoring},
    similarity::{Embedding, Linking, Similarity},
    source::Source,
    write::Writing,
};
use super::choices::Command;
use crate::Result;
use crate::cluster;
use crate::error::error;

/// Stored flat, each key named as its flag.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct JobSpec {
    pub command: Command,
    /// The job file.
    #[serde(skip)]
    pub origin: Option<PathBuf>,
    #[serde(flatten)]
    pub source: Source,
    #[serde(flatten)]
    pub reading: Reading,
    #[serde(flatten)]
    pub ranking: Ranking,
    #[serde(flatten)]
    pub scoring: Scoring,
    #[serde(flatten)]
    pub asking: Asking,
    #[serde(flatten)]
    pub failing: Failing,
    #[serde(flatten)]
    pub clustering: cluster::Options,
    #[serde(flatten)]
    pub communities: Communities,
    #[serde(flatten)]
    pub comparing: Comparing,
    #[serde(flatten)]
    pub similarity: Similarity,
    #[serde(flatten)]
    pub linking: Linking,
    #[serde(flatten)]
    pub embedding: Embedding,
    #[serde(flatten)]
    pub output: Output,
    #[serde(flatten)]
    pub extras: Extras,
    #[serde(flatten)]
    pub writing: Writing,
    #[serde(flatten)]
    pub nightly: Nightly,
    #[serde(flatten)]
    pub running: Running,
}

impl JobSpec {
    /// Checks each key of a job file by itself.
    pub(super) fn accept(fields: Map<String, Value>) -> Result<Keys> {
        keys::accepted::<Self>(fields)
    }

    pub(super) fn of_keys(keys: Keys) -> Result<Self> {
        serde_json::from_value(keys.into()).map_err(|cause| error!(Input, "{cause}"))
    }

    /// Only what differs from the defaults.
    pub fn to_keys(&self) -> Map<String, Value> {
        let mut keys = Map::from_iter([("command".to_owned(), json!(self.command))]);
        keys.extend(given(self));
        // One key is stored as text, which is all that a release may expect.
        if let [key] = &self.source.key[..] {
            keys.insert("key".into(), json!(key));
        }
        keys
    }

    pub fn uses_neo4j(&self) -> bool {
        self.source.dataset.is_some() || self.source.file.is_none()
    }

    /// Those that choose among the nodes of its graph.
    pub fn node_conditions(&self) -> impl Iterator<Item = &String> {
        [&self.asking.origin_where, &self.asking.destination_where, &self.failing.remove_where]
            .into_iter()
            .flatten()
    }

    /// The files that the job reads.
    pub fn inputs(&mut self) -> impl Iterator<Item = &mut PathBuf> {
        [
            &mut self.source.file,
            &mut self.source.query_file,
            &mut self.ranking.clusters,
            &mut self.asking.origins,
            &mut self.asking.destinations,
            &mut self.extras.truth,
            &mut self.nightly.previous,
        ]
        .into_iter()
        .flatten()
        .chain(&mut self.reading.nodes)
    }

    /// The files that the job writes.
    pub fn outputs(&mut self) -> impl Iterator<Item = &mut PathBuf> {
        [
            &mut self.output.output,
            &mut self.output.report,
            &mut self.output.record,
            &mut self.extras.dendrogram,
            &mut self.extras.distances,
            &mut self.communities.summary,
        ]
        .into_iter()
        .flatten()
    }
}
