//! Leaves word in the database of what a run wrote.

use super::destination::{Destination, Slot};
use super::history::Digests;
use super::write::Outcome;
use crate::digest::digest;
use crate::graph::Graph;
use crate::job::plan::Role;
use crate::job::{Results, Run, word};
use crate::neo4j::receipts::Receipt;
use crate::neo4j::results::{self, StoredResult};
use crate::neo4j::{Cell, migrate};
use crate::{Error, Result};

/// The best nodes that are kept for the next run to compare with.
pub(crate) const KEPT_TOP: usize = 100;

impl Run {
    /// The results are safe by now, so a refusal here is only a notice.
    pub(crate) fn record_results(
        &mut self,
        destination: &Destination,
        outcomes: &[Outcome],
        graph: &Graph,
        results: &Results,
        digests: &Digests,
    ) -> Result<()> {
        let Destination { database, snapshot, slots, .. } = destination;
        let store = || {
            migrate::apply(database)?;
            let mut records = Vec::new();
            let mut ended = Vec::new();
            for (slot, outcome) in slots.iter().zip(outcomes) {
                let last = slot.last.as_ref();
                if !slot.is_written() && outcome.departed.is_empty() {
                    ended.extend(last.map(|last| last.key.as_str()));
                    continue;
                }
                let record =
                    self.stored_result(destination, slot, outcome, graph, results, digests);
                let contents =
                    |own: &StoredResult| (own.values.clone(), own.entities.clone(), own.departed);
                if last.map(contents) != Some(contents(&record)) {
                    Receipt::store(
                        database,
                        &record.key,
                        snapshot,
                        &outcome.values,
                        &outcome.departed,
                    )?;
                }
                records.push(record);
            }
            if !ended.is_empty() {
                results::forget(database, &ended, None)?;
            }
            results::store(database, &records)
        };
        match store() {
            Err(Error::Cancelled) => Err(Error::Cancelled),
            Err(cause) => {
                self.notice(format!(
                    "the results are written, but not their record, which --if-changed and \
                     --clear-stale need: {cause}"
                ));
                Ok(())
            }
            Ok(()) => Ok(()),
        }
    }

    fn stored_result(
        &self,
        destination: &Destination,
        slot: &Slot,
        outcome: &Outcome,
        graph: &Graph,
        results: &Results,
        digests: &Digests,
    ) -> StoredResult {
        let snapshot = &destination.snapshot;
        let target = slot.target;
        let last = slot.last.as_ref();
        let columns = results.scores.iter().flat_map(|scores| &scores.columns);
        let column = columns.into_iter().find(|column| column.metric.name() == target.result);
        let top = column.into_iter().flat_map(|column| column.ranking(graph, KEPT_TOP));
        let after_id =
            |cell: &Cell| if let Cell::Integer(id) = cell { id.checked_add(1) } else { None };
        let next_ids =
            outcome.values.iter().filter_map(after_id).chain(last.map(|last| last.next_id));
        let new_key = || digest(&(&snapshot.identity, &target.property));
        let host = sysinfo::System::host_name().unwrap_or_default();
        StoredResult {
            key: last.map_or_else(new_key, |last| last.key.clone()),
            property: target.property.clone(),
            result: target.result.clone(),
            source: snapshot.title.clone(),
            labels: snapshot.labels.clone(),
            dataset: snapshot.dataset.as_ref().map(|dataset| dataset.name.clone()),
            nodes: graph.node_count(),
            edges: graph.edge_count(),
            changed: self.record.changed.unwrap_or(0),
            method: self.record.method.as_ref().map(word),
            clusterer: (target.role == Role::Cluster)
                .then(|| self.record.clusterer.clone().unwrap_or_else(|| target.result.clone())),
            samples: column.and_then(|column| column.samples),
            written_at: None,
            written_by: format!("linchpin {} on {host}", env!("CARGO_PKG_VERSION")),
            job: self.context.job.clone(),
            schedule: self.context.schedule.clone().or(last.and_then(|last| last.schedule.clone())),
            top: top.map(|node| graph.name(node).to_owned()).collect(),
            next_id: next_ids.max().unwrap_or(0),
            selection: snapshot.identity.clone(),
            options: digests.options.clone(),
            inputs: digests.inputs.clone(),
            entities: destination.entities.clone(),
            values: digest(&outcome.values),
            departed: outcome.departed.len(),
        }
    }
}
