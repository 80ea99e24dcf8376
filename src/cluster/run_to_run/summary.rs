//! A row for each cluster: its size, its leader, and what has changed since an earlier run.

use serde::{Deserialize, Serialize};

use super::previous::Previous;
use crate::Result;
use crate::cluster::communities::{Communities, Community};
use crate::graph::{Graph, compare_names};

/// How a cluster compares with the earlier one of its id.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub enum Status {
    /// No earlier cluster had its id.
    New,
    /// Members have joined or left.
    Changed,
    /// It has exactly the members that it had.
    Same,
    /// No cluster has its id any more.
    Gone,
}

impl Status {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::New => "new",
            Self::Changed => "changed",
            Self::Same => "same",
            Self::Gone => "gone",
        }
    }
}

/// One row of [`Communities::summary`].
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub struct SummaryRow {
    /// The cluster's id.
    pub cluster: String,
    /// 0 at the top. A gone cluster has the level and the parent that it had.
    pub level: usize,
    /// The id of the cluster that holds it.
    pub parent: Option<String>,
    /// The number of members; 0 once it is gone.
    pub size: usize,
    /// The name of its best member.
    ///
    /// That is by the rule of [`Communities::ranks`].
    pub leader: Option<String>,
    /// What became of it since the last run.
    pub status: Status,
    /// The number of members that it did not have.
    pub joined: usize,
    /// The number of members that it no longer has, whether or not they are still in the graph.
    pub left: usize,
}

impl Communities {
    /// A row for each of [`Self::all`], and then for each `previous` cluster that is gone.
    ///
    /// # Errors
    /// When the graph, the scores or the previous clusters are of other nodes.
    pub fn summary(
        &self,
        graph: &Graph,
        scores: Option<&[f64]>,
        previous: Option<&Previous>,
    ) -> Result<Vec<SummaryRow>> {
        previous.map_or(Ok(()), |previous| previous.require_fit(graph))?;
        let mut has_gone_on = vec![false; previous.map_or(0, |previous| previous.clusters.len())];
        let row = |(cluster, leader): (&Community, u32)| {
            let earlier = previous.and_then(|previous| {
                let old = previous.find(&cluster.id)?;
                has_gone_on[old as usize] = true;
                let stayed = cluster.members.iter().filter(|&&node| previous.held(old, node));
                Some((previous.clusters[old as usize].size, stayed.count()))
            });
            let size = cluster.members.len();
            let (old_size, stayed) = earlier.unwrap_or_default();
            SummaryRow {
                cluster: cluster.id.clone(),
                level: cluster.level,
                parent: cluster.parent.map(|parent| self.all()[parent].id.clone()),
                size,
                leader: Some(graph.name(leader).to_owned()),
                status: match old_size {
                    0 => Status::New,
                    _ if old_size == stayed && size == stayed => Status::Same,
                    _ => Status::Changed,
                },
                joined: size - stayed,
                left: old_size - stayed,
            }
        };
        let mut rows = Vec::from_iter(self.all().iter().zip(self.leaders(graph, scores)?).map(row));
        let Some(previous) = previous else { return Ok(rows) };
        let mut gone = Vec::from_iter(previous.clusters.iter().zip(has_gone_on).filter_map(
            |(old, has_gone_on)| {
                Some(SummaryRow {
                    cluster: old.id.clone().filter(|_| !has_gone_on && old.size > 0)?,
                    level: old.level,
                    parent: old
                        .parent
                        .and_then(|parent| previous.clusters[parent as usize].id.clone()),
                    size: 0,
                    leader: None,
                    status: Status::Gone,
                    joined: 0,
                    left: old.size,
                })
            },
        ));
        gone.sort_by(|a, b| {
            let by_id = || compare_names(&a.cluster, &b.cluster);
            (a.level, b.left).cmp(&(b.level, a.left)).then_with(by_id)
        });
        rows.extend(gone);
        Ok(rows)
    }
}
