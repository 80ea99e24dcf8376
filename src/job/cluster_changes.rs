//! What became of the clusters since the last run, as the record, the notice and the page tell it.

use serde::{Deserialize, Serialize};

use crate::cluster::{Status, SummaryRow};

/// Of each status. The summary has them all.
const RECORDED_CLUSTERS: usize = 100;
const NAMED_CLUSTERS: usize = 10;
const NEWS: [Status; 3] = [Status::New, Status::Changed, Status::Gone];

#[derive(Clone, Debug, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub(crate) struct ClusterChanges {
    /// The number of clusters with a new id.
    pub new: usize,
    /// The number that members have joined or left.
    pub changed: usize,
    /// The number with exactly the same members.
    pub same: usize,
    /// The number whose id has ended.
    pub gone: usize,
    /// The rows of `--summary` for the first 100 new, changed and gone clusters each.
    pub clusters: Vec<SummaryRow>,
}

impl ClusterChanges {
    pub fn of(summary: &[SummaryRow]) -> Self {
        let with = |status| summary.iter().filter(move |row| row.status == status);
        let recorded = NEWS.into_iter().flat_map(|status| with(status).take(RECORDED_CLUSTERS));
        Self {
            new: with(Status::New).count(),
            changed: with(Status::Changed).count(),
            same: with(Status::Same).count(),
            gone: with(Status::Gone).count(),
            clusters: recorded.cloned().collect(),
        }
    }

    pub fn has_news(&self) -> bool {
        !self.clusters.is_empty()
    }

    pub fn counts(&self) -> String {
        let Self { new, changed, same, gone, .. } = self;
        format!("{new} new, {changed} changed, {same} same, {gone} gone")
    }

    /// Each status that occurs, with its first clusters by their leaders.
    pub fn named(&self) -> Vec<(&'static str, String)> {
        let line = |(status, count): (Status, usize)| {
            let rows = self.clusters.iter().filter(|row| row.status == status);
            let mut names = Vec::from_iter(rows.take(NAMED_CLUSTERS).map(described));
            names.extend(
                (count > NAMED_CLUSTERS).then(|| format!("and {} more", count - NAMED_CLUSTERS)),
            );
            (count > 0).then(|| (status.name(), names.join(", ")))
        };
        NEWS.into_iter().zip([self.new, self.changed, self.gone]).filter_map(line).collect()
    }
}

fn described(row: &SummaryRow) -> String {
    let SummaryRow { cluster, size, leader, joined, left, .. } = row;
    let cluster = crate::formats::excerpt(cluster);
    match (leader.as_deref().map(crate::formats::excerpt), row.status) {
        (None, _) => format!("cluster {cluster} (size {left})"),
        (Some(leader), Status::Changed) => {
            format!("{leader:?} (cluster {cluster}, size {size}, {joined} joined, {left} left)")
        }
        (Some(leader), _) => format!("{leader:?} (cluster {cluster}, size {size})"),
    }
}
