//! The phase that stores a job's results in Neo4j: only the values that differ.

use super::destination::{Destination, Slot, is_score};
use super::history::Digests;
use crate::Result;
use crate::centrality::{Metric, Scores};
use crate::graph::{Graph, Partition};
use crate::job::plan::Role;
use crate::job::{Results, Run};
use crate::neo4j::Cell;
use crate::neo4j::receipts::{Entry, Receipt};
use crate::neo4j::write_back::{Stale, Update, Writer, Written};

/// A property's values after the write, and our values on entities outside the graph.
pub(crate) struct Outcome {
    pub values: Vec<Cell>,
    pub departed: Vec<Entry>,
}

impl Destination<'_> {
    fn column(&self, graph: &Graph, results: &Results, result: &str) -> Vec<Cell> {
        let mut scores = results.scores.iter().flat_map(Scores::named);
        if let Some((_, values)) = scores.find(|(name, _)| name == result) {
            values.iter().copied().map(Cell::Float).collect()
        } else if let Some(edges) =
            results.edges.as_ref().filter(|_| result == Metric::Betweenness.name())
        {
            let numbers = graph.edge_numbers(&self.snapshot.ends).into_iter();
            numbers
                .map(|edge| edge.map_or(Cell::Absent, |edge| Cell::Float(edges.betweenness[edge])))
                .collect()
        } else {
            let partition = results.partitions().find(|own| own.0 == result);
            partition.map(|own| cluster_ids(own.1)).unwrap_or_default()
        }
    }
}

fn cluster_ids(partition: &Partition) -> Vec<Cell> {
    let is_numbered = partition.is_numbered();
    let cell = |cluster| {
        let name = partition.name(cluster);
        name.parse().ok().filter(|_| is_numbered).map_or(Cell::Text(name), Cell::Integer)
    };
    let ids: Vec<Cell> = (0..partition.count() as u32).map(cell).collect();
    partition.labels().iter().map(|&cluster| ids[cluster as usize].clone()).collect()
}

/// Sums in another order, as in GDS or after a renumbering, differ in their last digits.
fn is_same(stored: &Cell, new: &Cell) -> bool {
    match (stored, new) {
        (Cell::Float(stored), Cell::Float(new)) => (stored - new).abs() <= 1e-12 * new.abs(),
        _ => stored == new,
    }
}

impl Destination<'_> {
    /// The slot's new value on each entity, where that differs from the stored one.
    fn update(&self, slot: &Slot, graph: &Graph, results: &Results) -> Vec<Option<Cell>> {
        let mut new = self.column(graph, results, &slot.target.result).into_iter();
        let beside = match &slot.target.role {
            Role::Outdated { beside } => {
                self.slots.iter().find(|own| own.target.property == *beside)
            }
            Role::Cluster | Role::Score | Role::Released { .. } => None,
        };
        let value = |place: usize| {
            let stored = slot.value(place);
            let new = new.next().unwrap_or_default();
            let is_wanted = match slot.target.role {
                Role::Cluster | Role::Score => {
                    slot.is_written() || (slot.last.is_some() && is_score(stored))
                }
                Role::Released { .. } => is_score(stored),
                Role::Outdated { .. } => {
                    is_score(stored) && beside.is_some_and(|score| is_score(score.value(place)))
                }
            };
            (is_wanted && !is_same(stored, &new)).then_some(new)
        };
        (0..self.snapshot.entity_count()).map(value).collect()
    }

    /// Our values on entities that have left the graph, unless a later job has written them too.
    pub(crate) fn departed(&self, slot: &Slot) -> Result<Vec<Entry>> {
        let Some((receipt, last)) = slot.receipt.as_ref().zip(slot.last.as_ref()) else {
            return Ok(Vec::new());
        };
        let mut departed = receipt.departed(&self.database, &self.snapshot, &last.property)?;
        for other in &self.records {
            if other.property == last.property && other.key != last.key && !departed.is_empty() {
                Receipt::read(&self.database, &other.key)?.claim(&mut departed);
            }
        }
        Ok(departed)
    }
}

impl Run {
    pub fn write_back(
        &mut self,
        destination: &Destination,
        graph: &Graph,
        results: &Results,
        digests: &Digests,
    ) -> Result<()> {
        self.phase("write", |run| {
            let outcomes = run.write_values(destination, graph, results)?;
            run.record_results(destination, &outcomes, graph, results, digests)
        })
    }

    fn write_values(
        &mut self,
        destination: &Destination,
        graph: &Graph,
        results: &Results,
    ) -> Result<Vec<Outcome>> {
        let Destination { plan, snapshot, database, slots, .. } = destination;
        let mut updates = Vec::new();
        let mut stale: Vec<Stale> = Vec::new();
        let mut outcomes = Vec::new();
        for slot in slots {
            let property = &slot.target.property;
            let values = destination.update(slot, graph, results);
            let mut departed = destination.departed(slot)?;
            if plan.clear_stale {
                stale.extend(departed.drain(..).map(|entry| entry.stale(property)));
            }
            let after = |(place, new): (usize, &Option<Cell>)| {
                new.as_ref().unwrap_or(slot.value(place)).clone()
            };
            let kept = values.iter().enumerate().take_while(|_| slot.is_written()).map(after);
            outcomes.push(Outcome { values: kept.collect(), departed });
            if values.iter().any(Option::is_some) {
                updates.push(Update { property, values });
            }
        }
        let limit = self.context.atomic_write_limit;
        let slice_size = plan.batch.unwrap_or(limit).max(1);
        let notify = &mut |notice| self.notice(notice);
        let writer = Writer { database, snapshot, updates: &updates, notify, slice_size };
        let written = writer.write(graph, &stale)?;
        let stale = outcomes.iter().map(|outcome| outcome.departed.len()).max().unwrap_or(0);
        self.announce_write(destination, &written, stale);
        self.record.changed = Some(written.updated + written.cleared);
        self.record.write = Some(written);
        Ok(outcomes)
    }

    fn announce_write(&mut self, destination: &Destination, written: &Written, stale: usize) {
        let &Written { updated, cleared, gone, transactions, .. } = written;
        let entities = destination.snapshot.entities();
        let unchanged = destination.snapshot.entity_count() - updated - gone;
        let properties = destination.written_properties().join(", ");
        let mut notice = format!("wrote {properties} on {updated} {entities}");
        if transactions > 1 {
            notice += &format!(", in several transactions ({transactions})");
        }
        for (count, what) in [
            (unchanged, "already had their values"),
            (gone, "are gone since they were read"),
            (cleared, "that left the graph were cleared"),
            (stale, "that left the graph keep old values, which --clear-stale removes"),
        ] {
            if count > 0 {
                notice += &format!("; {count} {entities} {what}");
            }
        }
        self.notice(notice);
    }
}
