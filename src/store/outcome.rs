//! What a write has done: for the run's record, and for whoever reports how the run ended.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use serde::{Deserialize, Serialize};

/// How a write went. It counts relationships where the results are of edges.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub(crate) struct Written {
    /// Whether all changes were committed together.
    pub atomic: bool,
    /// The number of transactions.
    pub transactions: usize,
    /// Nodes of the graph that got new values.
    pub updated: usize,
    /// Nodes outside the graph that lost this job's values.
    pub cleared: usize,
    /// Nodes that were left alone, since they were deleted or changed after the read.
    pub gone: usize,
    /// Nodes outside the graph that still hold this job's values.
    pub stale: usize,
    /// Nodes whose values had no ledger, and were taken for this job's.
    pub adopted: usize,
    /// What happened to the nodes of `--cluster-nodes`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cluster_nodes: Option<ClusterNodeCounts>,
    /// What happened to the relationships of similar pairs.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub relationships: Option<LinkCounts>,
}

/// How much of a run's results is in the database.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Landed {
    Nothing,
    /// On this many entities.
    Part(usize),
    /// A commit has been sent, and not answered.
    Unknown,
    /// All but the cluster nodes.
    Properties,
    /// Any part of what a user's statement does.
    Batches,
    All,
}

/// Shared with the run's surroundings, which can then say it even if the run never returns.
#[derive(Clone, Default)]
pub(crate) struct WriteStatus(Arc<Mutex<Writes>>);

#[derive(Default)]
struct Writes {
    /// `None` unless the run, or the step that it is in, is one that writes.
    landed: Option<Landed>,
    /// The steps that have written and ended.
    steps: Vec<String>,
}

impl WriteStatus {
    fn writes(&self) -> MutexGuard<'_, Writes> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Says that the run is one that writes.
    pub fn begin(&self) {
        self.set(Landed::Nothing);
    }

    /// For a job that writes in some step, before each of them. These `steps` have written.
    pub fn begin_step(&self, steps: Vec<String>) {
        *self.writes() = Writes { landed: Some(Landed::Nothing), steps };
    }

    pub fn is_of_a_write(&self) -> bool {
        self.get().is_some()
    }

    /// Of the run, or of the step that it is in.
    pub fn may_have_written(&self) -> bool {
        self.get().is_some_and(|landed| landed != Landed::Nothing)
    }

    pub fn set(&self, landed: Landed) {
        self.writes().landed = Some(landed);
    }

    pub(super) fn get(&self) -> Option<Landed> {
        self.writes().landed
    }

    /// The message of an ending, and what the run has written if it is one that writes.
    pub fn after(&self, ending: impl std::fmt::Display) -> String {
        let Writes { landed: Some(landed), steps } = &*self.writes() else {
            return ending.to_string();
        };
        let written = match (landed, steps.is_empty()) {
            (Landed::Nothing, true) => "nothing was written".into(),
            (Landed::Nothing, false) => return format!("{ending}; only these steps have written: {}", steps.join(", ")),
            (Landed::Part(count), _) => format!("{count} changes are written, and a new run makes the others"),
            (Landed::Unknown, _) => "a commit was under way, so Linchpin cannot know whether it was written; a new run puts that right".into(),
            (Landed::Properties, _) => "the properties are written, and a new run completes the cluster nodes".into(),
            (Landed::Batches, _) => "whatever the statement has committed stays".into(),
            (Landed::All, _) => "all results are written to Neo4j".to_owned(),
        };
        match steps.is_empty() {
            true => format!("{ending}; {written}"),
            false => format!(
                "{ending}; in this step {written}; before it these steps have written: {}",
                steps.join(", ")
            ),
        }
    }
}

/// What a write does to the cluster nodes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub(crate) struct ClusterNodeCounts {
    /// Cluster nodes created.
    pub created: usize,
    /// Cluster nodes whose properties changed.
    pub updated: usize,
    /// Cluster nodes newly marked as gone.
    pub gone: usize,
    /// Gone cluster nodes that `--clear-stale` deleted.
    pub deleted: usize,
    /// Relationships created to members and parents.
    pub linked: usize,
    /// Such relationships deleted.
    pub unlinked: usize,
    /// Gone cluster nodes that stay, since they have relationships that are not Linchpin's.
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
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub(crate) struct LinkCounts {
    /// Relationships created.
    pub created: usize,
    /// Relationships whose similarity changed.
    pub updated: usize,
    /// Relationships deleted.
    pub deleted: usize,
    /// Relationships of former pairs that stay, since somebody has added a property to them.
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
