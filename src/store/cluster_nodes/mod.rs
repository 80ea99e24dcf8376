//! Keeps a node for each cluster, linked to its members and its parent.
//!
//! This too is plan, then apply: [`observe`] reads the nodes, their links and the [`roll`], [`diff`]
//! finds what differs from the clusters, and [`apply`] carries that out. Only nodes and links that
//! carry our marks are ever touched, and of a node only the properties that we gave it.

mod apply;
mod diff;
mod guard;
mod observe;
mod roll;
#[cfg(test)]
mod tests;
pub(crate) mod withdrawal;

pub(crate) use self::guard::rehearsal;
use super::apply::{MOST_RESTARTS, pause_before};
use super::delivery::Delivery;
use super::observation::Row;
use super::outcome::ClusterNodeCounts as Counts;
use super::site::Site;
use super::target::ClusterNodes;
use crate::Result;
use crate::cluster::Communities;
use crate::neo4j::Fault;

impl Site<'_> {
    /// What writing these clusters would change now.
    pub fn preview_cluster_nodes(
        &self,
        place: &ClusterNodes,
        clusters: &Communities,
    ) -> Result<Counts> {
        let seen = self.observe_cluster_nodes(place, None)?;
        let steps = diff::diff(&seen, clusters, self.graph, self.policy);
        Ok(Counts { held: steps.held, ..diff::count(Counts::default(), &steps.steps) })
    }

    /// `members` are the graph's nodes, if they have just been found. Returns also the number of transactions.
    pub(super) fn write_cluster_nodes(
        &self,
        place: &ClusterNodes,
        clusters: &Communities,
        mut members: Option<Vec<Row>>,
        delivery: &Delivery,
    ) -> Result<(Counts, usize)> {
        let mut tally = apply::Tally {
            counts: Counts::default(),
            transactions: 0,
            slice_size: delivery.slice_size.max(1),
        };
        let mut restarts = 0;
        loop {
            let seen = self.observe_cluster_nodes(place, members.take())?;
            self.require_latest_clusters(place, delivery)?;
            let changes = diff::diff(&seen, clusters, self.graph, self.policy);
            tally.counts.held = changes.held;
            let record = self.cluster_nodes_record(place, &seen.roll.record, clusters, delivery);
            let applying = apply::Applying { site: self, label: &place.label, seen: &seen, record };
            match applying.run(changes, &mut tally) {
                // Whatever has landed, the next look shows it.
                Err(failure)
                    if matches!(failure.fault, Fault::Overtaken | Fault::CommitUnknown)
                        && restarts < MOST_RESTARTS =>
                {
                    self.database.control.sleep(pause_before(restarts))?;
                    restarts += 1;
                }
                outcome => return Ok(outcome.map(|()| (tally.counts, tally.transactions))?),
            }
        }
    }
}
