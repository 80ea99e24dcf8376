//! Where one run's results go, and on what terms.

use super::adoption::{Evidence, RecordKeeping};
use super::diff::Policy;
use super::identity::JobId;
use super::ledger::record::ResultRecord;
use super::shrinkage::GraphSize;
use super::target::{ClusterNodes, PairLinks, Target};
use crate::Result;
use crate::graph::Graph;
use crate::neo4j::{Database, Selection, Snapshot, Statement};

pub(crate) struct Site<'a> {
    pub database: Database,
    pub selection: &'a Selection,
    pub snapshot: &'a Snapshot,
    pub graph: &'a Graph,
    pub size_as_read: GraphSize,
    pub job: JobId,
    /// The digest of the selection without its parameters.
    pub template: String,
    /// Whether the scores count only the paths between some places.
    pub has_places: bool,
    pub targets: Vec<Target>,
    pub cluster_nodes: Option<ClusterNodes>,
    pub pair_links: Option<PairLinks>,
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

    /// Finds out whether the write that the `flag` asks for is allowed, by one that is rolled back.
    pub(super) fn try_out(&self, write: Statement, flag: &str) -> Result<()> {
        let refused = |cause| format!("{flag} would fail, so nothing was computed: {cause}");
        self.database.try_out(write).map_err(|failure| failure.error.reworded(refused))
    }

    pub(super) fn keeps_records(&self) -> bool {
        self.record_keeping != RecordKeeping::Forbidden
    }

    pub(super) fn has_other_ground_than(&self, record: &ResultRecord) -> bool {
        let labels = &self.snapshot.labels;
        let shares_a_label = record.labels.iter().any(|label| labels.contains(label));
        !labels.is_empty() && !record.labels.is_empty() && !shares_a_label
            || self.snapshot.dataset.is_some() && !record.source.starts_with(&self.snapshot.title)
    }

    /// What its records say was scored. Jobs without a name follow each other only where that is the same.
    pub fn source(&self) -> String {
        format!(
            "{}{}",
            self.snapshot.title,
            if self.has_places { ", between chosen places" } else { "" }
        )
    }

    pub fn written_properties(&self) -> Vec<&str> {
        let written = self.targets.iter().filter(|target| target.is_written());
        written.map(|target| target.property.as_str()).collect()
    }
}
