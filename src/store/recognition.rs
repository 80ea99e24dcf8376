//! Knows a job's values again on entities that its ledger does not know.
//!
//! A node gets another key, is copied with all its properties, or comes back with what 0.1.0 left on
//! it. The value itself must then show that it is ours, so a round number alone never does.

use foldhash::HashSet;

use super::ledger::Ledger;
use super::ledger::entry::shortened;
use super::observation::{Observation, Stored};
use super::ownership::{Owner, Ownership};
use super::resemblance::LARGEST_PEAK_RATIO;
use super::target::Role;
use super::value::{Trace, Value};
use crate::graph::Graph;
use crate::neo4j::Likeness;

/// One property, and the rows of the graph on which it holds a value that no ledger accounts for.
struct Strangers<'a> {
    stored: &'a Stored,
    ledger: &'a Ledger,
    rows: Vec<usize>,
    /// Of the job's values that have lost their entities.
    vacant: HashSet<&'a Trace>,
}

/// `ownerships` are those of the observed properties.
pub(super) fn recognise(seen: &Observation, graph: &Graph, ownerships: &mut [Ownership]) {
    let properties = seen.properties.iter().zip(ownerships);
    let mut properties = Vec::from_iter(properties.filter_map(|(stored, ownership)| {
        Some((Strangers::of(seen, stored, ownership)?, ownership))
    }));
    // One property speaks for the others on its entity.
    let [mut moved, mut returned] = [(); 2].map(|()| HashSet::default());
    for (strangers, ownership) in &properties {
        moved.extend(strangers.with_our_scores(ownership));
        moved.extend(strangers.with_our_clusters(seen, graph, ownership));
        returned.extend(strangers.with_unrecorded_results(ownership));
    }
    for (Strangers { stored, ledger, rows, .. }, ownership) in &mut properties {
        let listed = HashSet::from_iter(ledger.entries().map(|entry| &entry.trace));
        for &row in rows.iter() {
            let value = stored.value(row);
            if moved.contains(&row) && is_among(&listed, value) {
                ownership.owners[row] = Owner::ThisJob;
            } else if returned.contains(&row)
                && ledger.record.has_unrecorded_values
                && stored.target.could_have_written(value)
            {
                ownership.owners[row] = Owner::EarlierRelease;
            }
        }
    }
}

fn is_among(traces: &HashSet<&Trace>, value: &Value) -> bool {
    value.trace().is_some_and(|trace| traces.contains(&trace))
}

impl<'a> Strangers<'a> {
    /// On an entity that the ledger knows, another value is the user's edit.
    fn of(seen: &Observation, stored: &'a Stored, ownership: &Ownership<'a>) -> Option<Self> {
        let ledger = stored.ledger.as_ref()?;
        let is_unlisted =
            |&row: &usize| ownership.owners[row] == Owner::User && ownership.by_key[row].is_none();
        let mut rows = HashSet::from_iter(seen.scored().map(|(row, _)| row).filter(is_unlisted));
        let check_of = seen.check_by(&ledger.scheme);
        for entry in &ownership.vacant {
            let Some(row) = seen.row_of.get(&entry.id) else { continue };
            let likeness = check_of(row).map(|check| entry.check.likeness_to(shortened(check)));
            if matches!(likeness, Some(Likeness::Same)) {
                rows.remove(&row);
            }
        }
        (!rows.is_empty()).then(|| Self {
            stored,
            ledger,
            rows: rows.into_iter().collect(),
            vacant: ownership.vacant.iter().map(|entry| &entry.trace).collect(),
        })
    }

    fn rows_where(&self, is_wanted: impl Fn(&Value) -> bool) -> Vec<usize> {
        self.rows.iter().copied().filter(|&row| is_wanted(self.stored.value(row))).collect()
    }

    fn our_scores(&self, ownership: &Ownership) -> impl Iterator<Item = f64> {
        let owned = self.stored.values.iter().zip(&ownership.owners);
        owned.filter(|(_, owner)| **owner == Owner::ThisJob).filter_map(|(value, _)| value.float())
    }

    /// Those with all the digits of a score that has lost its entity, or that stands on another too.
    fn with_our_scores(&self, ownership: &Ownership) -> Vec<usize> {
        let standing = HashSet::from_iter(self.our_scores(ownership).map(f64::to_bits));
        self.rows_where(|value| {
            let is_a_copy = value.float().is_some_and(|score| standing.contains(&score.to_bits()));
            value.is_distinctive() && (is_a_copy || is_among(&self.vacant, value))
        })
    }

    /// Those in a cluster that has lost a member, beside a neighbour that we put into the same.
    fn with_our_clusters(
        &self,
        seen: &Observation,
        graph: &Graph,
        ownership: &Ownership,
    ) -> Vec<usize> {
        if self.stored.target.role != Role::Cluster {
            return Vec::new();
        }
        let mut candidates =
            HashSet::from_iter(self.rows_where(|value| is_among(&self.vacant, value)));
        let mut row_of_node = vec![None; graph.node_count()];
        seen.scored().for_each(|(row, node)| row_of_node[node] = Some(row));
        let mut found = Vec::new();
        for edge in graph.edges() {
            let ends = [edge.from, edge.to].map(|end| row_of_node[end as usize]);
            let [Some(from), Some(to)] = ends else { continue };
            for (near, far) in [(from, to), (to, from)] {
                if ownership.owners[far] == Owner::ThisJob
                    && self.stored.value(near) == self.stored.value(far)
                    && candidates.remove(&near)
                {
                    found.push(near);
                }
            }
        }
        found
    }

    /// Those with a value in the range of the job's results, if it is known to have left such.
    fn with_unrecorded_results(&self, ownership: &Ownership) -> Vec<usize> {
        let record = &self.ledger.record;
        if !record.has_unrecorded_values {
            return Vec::new();
        }
        let highest = self.our_scores(ownership).fold(0.0, f64::max);
        self.rows_where(|value| match *value {
            Value::Integer(id) => (0..record.next_id.saturating_mul(2)).contains(&id),
            Value::Float(score) => {
                score == 0.0 || value.is_distinctive() && score <= LARGEST_PEAK_RATIO * highest
            }
            _ => false,
        })
    }
}
