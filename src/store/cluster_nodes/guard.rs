//! Which roll is a job's, and when it may not keep cluster nodes under a label.

use foldhash::HashMap;

use crate::Result;
use crate::cluster::{Communities, Community};
use crate::error::ensure;
use crate::neo4j::{Cell, Entity, Reading, Statement, cypher, new_tag, quoted};
use crate::store::delivery::Delivery;
use crate::store::ledger::record::ResultRecord;
use crate::store::ledger::storage;
use crate::store::site::Site;
use crate::store::target::ClusterNodes;
use crate::store::target::{Role, Target};

impl ClusterNodes {
    /// What stands in a roll's record where others have their property.
    fn subject(&self) -> String {
        format!(":{}", self.label)
    }
}

/// Every kind of write that cluster nodes need, for a transaction that is rolled back.
pub(crate) fn rehearsal(label: &str) -> Result<Statement> {
    Ok(cypher!("cluster_nodes/rehearse", { "tag": new_tag() }).fill(&[("label", &quoted(label)?)]))
}

impl Site<'_> {
    pub(in crate::store) fn rehearse_cluster_nodes(&self, place: &ClusterNodes) -> Result<()> {
        self.try_out(rehearsal(&place.label)?, "--cluster-nodes")
    }

    /// The record of this job's roll, one that it may take over, or a new one.
    pub(in crate::store) fn find_roll(&self, place: &ClusterNodes) -> Result<ResultRecord> {
        let (subject, label) = (place.subject(), &place.label);
        let records = storage::records(&self.database, Some(&[&subject]))?;
        let mut alike = Vec::from_iter(
            records.iter().filter(|record| record.result == place.property).cloned(),
        );
        if let Some(at) = self.job.find_record(&alike) {
            let record = alike.swap_remove(at);
            ensure!(
                record.name.is_none()
                    || self.policy.overwrite
                    || !self.has_other_ground_than(&record),
                Input,
                "--name {:?} belongs to a job that keeps {label} nodes for {}; choose another \
                 name, or give --overwrite once if that job has moved here",
                record.name.unwrap_or_default(),
                record.source
            );
            return Ok(record);
        }
        if let Some((other, members)) = self.main_holder(&records)? {
            // It is this very job under other parameters, if it has much the same nodes.
            let is_predecessor = other.is_unnamed()
                && (&other.source, &other.result) == (&self.source(), &place.property)
                && other.template == self.template
                && 2 * members > other.nodes;
            ensure!(
                is_predecessor || self.policy.overwrite,
                Input,
                "--cluster-nodes {label}: {members} of these nodes are in {label} clusters of {}; \
                 choose another label, or give --overwrite once to take all its cluster nodes over, \
                 as after editing a job that has no --name",
                other.owner()
            );
            return Ok(other.clone());
        }
        let strangers = cypher!("cluster_nodes/strangers").fill(&[("label", &quoted(label)?)]);
        let strangers: usize = self.database.read(strangers)?.pop().unwrap_or(0);
        ensure!(
            strangers == 0 || self.policy.overwrite,
            Input,
            "--cluster-nodes {label}: {strangers} nodes with that label are not Linchpin's; choose \
             another label, or give --overwrite once to add cluster nodes beside them"
        );
        let taken = Vec::from_iter(records.into_iter().map(|record| record.key));
        let key = self.job.new_key(Entity::Node, &format!("{subject} {}", place.property), &taken);
        Ok(ResultRecord { key, ..ResultRecord::default() })
    }

    /// No cluster node with this label has had an id from here on, whichever job made it.
    pub(in crate::store) fn next_cluster_node_id(&self, place: &ClusterNodes) -> Result<i64> {
        let records = storage::records(&self.database, Some(&[&place.subject()]))?;
        Ok(records.iter().map(|record| record.next_id).max().unwrap_or(0))
    }

    /// The one of these rolls in whose clusters most of the graph's nodes are, and how many.
    fn main_holder<'a>(
        &self,
        records: &'a [ResultRecord],
    ) -> Result<Option<(&'a ResultRecord, usize)>> {
        if records.is_empty() {
            return Ok(None);
        }
        let query =
            cypher!("cluster_nodes/holders").fill(&[("id", self.snapshot.scheme.id.name())]);
        let reading = Reading { query, expressions: vec!["n.linchpinLedger".into()] };
        let keys =
            reading.whole(&self.database, &self.snapshot.ids, "reading cluster nodes")?.concat();
        let mut members = HashMap::<&str, usize>::default();
        keys.iter().filter_map(Cell::text).for_each(|key| *members.entry(key).or_default() += 1);
        let holders =
            records.iter().filter_map(|record| Some((record, *members.get(&*record.key)?)));
        Ok(holders.max_by_key(|&(_, members)| members))
    }

    /// Of two runs at once, the cluster nodes must follow the one whose ids stand on the members.
    pub(super) fn require_latest_clusters(
        &self,
        place: &ClusterNodes,
        delivery: &Delivery,
    ) -> Result<()> {
        let is_of_ids =
            |target: &&Target| target.role == Role::Cluster && target.property == place.property;
        let Some(target) = self.targets.iter().find(is_of_ids) else { return Ok(()) };
        let records = storage::records(&self.database, Some(&[&place.property]))?;
        let inputs = self.job.find_record(&records).map_or("", |at| &records[at].inputs);
        ensure!(
            inputs.is_empty() || inputs == (delivery.describe)(target).inputs,
            Unavailable,
            "another run of this job has written other clusters meanwhile, and keeps the {} nodes",
            place.label
        );
        Ok(())
    }

    pub(super) fn cluster_nodes_record(
        &self,
        place: &ClusterNodes,
        last: &ResultRecord,
        clusters: &Communities,
        delivery: &Delivery,
    ) -> ResultRecord {
        let target = Target::new("", place.subject(), Role::Flag);
        let ResultRecord {
            job,
            source,
            labels,
            edges,
            nodes_read,
            edges_read,
            written_by,
            template,
            ..
        } = (delivery.describe)(&target);
        let after = |cluster: &Community| cluster.id.parse::<i64>().ok()?.checked_add(1);
        ResultRecord {
            key: last.key.clone(),
            property: target.property,
            result: place.property.clone(),
            name: self.job.name.clone(),
            step: self.job.step.clone(),
            nodes_read,
            edges_read,
            schedule: self.job.schedule.clone().or_else(|| last.schedule.clone()),
            selection: self.job.selection.clone(),
            nodes: clusters.top().iter().map(|cluster| cluster.members.len()).sum(),
            runs: last.runs + 1,
            next_id: clusters.all().iter().filter_map(after).fold(last.next_id, i64::max),
            template,
            job,
            source,
            labels,
            edges,
            written_by,
            ..ResultRecord::default()
        }
    }
}
