//! Where one run's results go, and on what terms.

use super::adoption::{Evidence, RecordKeeping};
use super::diff::Policy;
use super::identity::JobId;
use super::target::ClusterNodes;
use super::target::Target;
use crate::graph::Graph;
use crate::neo4j::{Database, Selection, Snapshot};

pub(crate) struct Site<'a> {
    pub database: Database,
    pub selection: &'a Selection,
    pub snapshot: &'a Snapshot,
    pub graph: &'a Graph,
    pub job: JobId,
    /// The digest of the selection without its parameters.
    pub template: String,
    pub targets: Vec<Target>,
    pub cluster_nodes: Option<ClusterNodes>,
    pub policy: Policy,
    /// The best rows in the record of the schedule's last job.
    pub last_top: Vec<serde_json::Value>,
    pub record_keeping: RecordKeeping,
}

impl Site<'_> {
    pub(super) fn evidence(&self) -> Evidence<'_> {
        Evidence {
            graph: self.graph,
            ends: &self.snapshot.ends,
            last_top: &self.last_top,
            record_keeping: self.record_keeping,
        }
    }

    pub(super) fn keeps_records(&self) -> bool {
        self.record_keeping != RecordKeeping::Forbidden
    }

    pub fn written_properties(&self) -> Vec<&str> {
        let written = self.targets.iter().filter(|target| target.is_written());
        written.map(|target| target.property.as_str()).collect()
    }
}
