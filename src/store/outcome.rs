//! What a write has done: for the run's record, and for whoever reports how the run ended.

use std::sync::{Arc, Mutex, PoisonError};

use serde::{Deserialize, Serialize};

/// How a write went. It counts relationships where the results are of edges.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Written {
    /// Whether all changes were committed together.
    pub atomic: bool,
    pub transactions: usize,
    /// Nodes of the graph that got other values.
    pub updated: usize,
    /// Nodes outside the graph that lost ours.
    pub cleared: usize,
    /// Nodes that were deleted, or are no longer what was read.
    pub gone: usize,
    /// Nodes outside the graph that keep ours.
    pub stale: usize,
    /// Nodes whose values had no record, and were taken for this job's.
    pub adopted: usize,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cluster_nodes: Option<ClusterNodeCounts>,
    /// Those of similar pairs.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub relationships: Option<LinkCounts>,
}

/// How much of a run's results is in the database.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Landed {
    Nothing,
    /// On this many entities.
    Part(usize),
    /// A commit has been sent, and not answered.
    Unknown,
    /// All but the cluster nodes.
    Properties,
    All,
}

/// Shared with the run's surroundings, which can then say it even if the run never returns.
#[derive(Clone, Default)]
pub(crate) struct WriteStatus(Arc<Mutex<Option<Landed>>>);

impl WriteStatus {
    /// Says that the run is one that writes.
    pub fn begin(&self) {
        self.set(Landed::Nothing);
    }

    pub fn is_of_a_write(&self) -> bool {
        self.get().is_some()
    }

    pub(super) fn set(&self, landed: Landed) {
        *self.0.lock().unwrap_or_else(PoisonError::into_inner) = Some(landed);
    }

    pub(super) fn get(&self) -> Option<Landed> {
        *self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The message of an ending, and what the run has written if it is one that writes.
    pub fn after(&self, ending: impl std::fmt::Display) -> String {
        match self.get() {
            None => ending.to_string(),
            Some(Landed::Nothing) => format!("{ending}; nothing was written"),
            Some(Landed::Part(count)) => {
                format!("{ending}; {count} changes are written, and a new run makes the others")
            }
            Some(Landed::Unknown) => format!(
                "{ending}; a commit was under way, so Linchpin cannot know whether it was written; \
                 a new run puts that right"
            ),
            Some(Landed::Properties) => format!(
                "{ending}; the properties are written, and a new run completes the cluster nodes"
            ),
            Some(Landed::All) => format!("{ending}; all results are written to Neo4j"),
        }
    }
}

/// What a write does to the cluster nodes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct ClusterNodeCounts {
    pub created: usize,
    pub updated: usize,
    /// Newly marked so.
    pub gone: usize,
    pub deleted: usize,
    /// Relationships.
    pub linked: usize,
    pub unlinked: usize,
    /// Gone ones that `--clear-stale` leaves, since they have relationships that are not ours.
    pub held: usize,
}

impl ClusterNodeCounts {
    pub fn describe(self, label: &str) -> String {
        let Self { created, updated, gone, deleted, linked, unlinked, held } = self;
        let held = (held > 0)
            .then(|| format!("; {held} gone ones stay, since they have relationships of yours"));
        format!(
            "{label} nodes: {created} created, {updated} updated, {gone} marked gone, {deleted} \
             deleted; relationships: {linked} created, {unlinked} deleted{}",
            held.unwrap_or_default()
        )
    }
}

/// What a write does to the relationships of similar pairs.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct LinkCounts {
    pub created: usize,
    pub updated: usize,
    pub deleted: usize,
    /// Those of former pairs that stay, since somebody has added a property to them.
    pub held: usize,
    /// Changes that were not made, since their nodes or relationships are gone or keep changing.
    pub missed: usize,
}

impl LinkCounts {
    pub(super) fn changes(self) -> usize {
        self.created + self.updated + self.deleted
    }

    pub fn describe(self, kind: &str) -> String {
        let Self { created, updated, deleted, held, missed } = self;
        let mut notice = format!(
            "{kind} relationships: {created} created, {updated} updated, {deleted} deleted"
        );
        for (count, what) in [
            (held, "of former pairs stay, since they have properties of yours"),
            (missed, "are left to the next run, since their nodes have gone or changed meanwhile"),
        ] {
            notice.extend((count > 0).then(|| format!("; {count} {what}")));
        }
        notice
    }
}
