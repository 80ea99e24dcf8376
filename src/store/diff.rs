//! From what is stored, the ledgers and the results to what a write changes. Nothing here does I/O.

use std::collections::BTreeMap;

use super::adoption::{Candidates, Evidence, RecordKeeping, Verdict};
use super::ledger::entry::{Entry, shortened};
use super::ledger::{Amendment, Ledger};
use super::observation::{Observation, Stored};
use super::ownership::{Owner, Ownership};
use super::recognition::recognise;
use super::target::Role;
use super::value::{Trace, Value};
use crate::neo4j::{Basis, Id};

/// What the user allows.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Policy {
    pub overwrite: bool,
    pub clear_stale: bool,
}

/// Each result's name, and its value for each scored entity.
pub(crate) type Columns = BTreeMap<String, Vec<Value>>;

/// All that one write does or refuses to do, property by property.
pub(super) struct Changes {
    pub properties: Vec<PropertyChanges>,
}

#[derive(Default)]
pub(super) struct PropertyChanges {
    /// Each row's new value, where it gets one. `Absent` removes it.
    pub edits: Vec<Option<Value>>,
    /// The rows whose values are the user's. With any, nothing is written.
    pub refused: Vec<usize>,
    /// Makes this job's ledger true of the database as it is before the edits.
    pub tidying: Vec<Amendment>,
    /// For each other ledger, the ids that it gives up.
    pub evictions: Vec<Vec<Id>>,
    /// The other ledgers that no longer claim anything.
    pub pruned: Vec<usize>,
    /// For each row of the graph: whether its value was ours, and the cluster that we gave it last.
    pub is_ours: Vec<bool>,
    pub last_clusters: Vec<Option<Trace>>,
    /// The rows of the graph that were outside it in the last run.
    pub returned: Vec<usize>,
    pub counts: Counts,
}

#[derive(Default)]
pub(super) struct Counts {
    pub adopted: usize,
    /// Values that only the new results can tell from the user's.
    pub undecided: usize,
    /// The user's values that `--overwrite` gives up.
    pub overwritten: usize,
    /// For each other ledger.
    pub taken_over: Vec<usize>,
    /// Ours, on entities that have left the graph.
    pub stale: usize,
    /// Like ours, on entities outside the graph that may be others, which `--clear-stale` leaves.
    pub in_doubt: usize,
    pub left_by_predecessors: usize,
}

/// Without `results` it shows all but the new values.
pub(super) fn diff(
    seen: &Observation,
    results: Option<&Columns>,
    policy: Policy,
    evidence: Evidence,
) -> Changes {
    let mut ownerships =
        Vec::from_iter(seen.properties.iter().map(|stored| Ownership::of(seen, stored)));
    recognise(seen, evidence.graph, &mut ownerships);
    // A leader comes before the results that follow it.
    let mut adopted = Vec::new();
    let mut properties = Vec::new();
    for (stored, ownership) in seen.properties.iter().zip(ownerships) {
        let target = &stored.target;
        let column =
            results.map(|columns| columns.get(&target.result).map_or(&[][..], Vec::as_slice));
        let mut diff = PropertyDiff { seen, stored, column, ownership, verdict: Verdict::Refused };
        let has_adopted_leader =
            target.leader.as_ref().is_some_and(|leader| adopted.contains(&leader));
        diff.verdict = diff.judge(evidence, has_adopted_leader);
        adopted.extend((diff.verdict == Verdict::Adopted).then_some(&target.result));
        properties.push(diff.changes(policy));
    }
    Changes { properties }
}

struct PropertyDiff<'a> {
    seen: &'a Observation,
    stored: &'a Stored,
    column: Option<&'a [Value]>,
    ownership: Ownership<'a>,
    /// On the values in the graph that no ledger accounts for.
    verdict: Verdict,
}

impl PropertyDiff<'_> {
    fn judge(&self, evidence: Evidence, has_adopted_leader: bool) -> Verdict {
        let Self { seen, stored, ownership: Ownership { owners, .. }, .. } = self;
        let keeps_records = evidence.record_keeping != RecordKeeping::Forbidden;
        if keeps_records && stored.ledger.as_ref().is_some_and(Ledger::is_complete)
            || !seen.scored().any(|(row, _)| owners[row] == Owner::User)
        {
            return Verdict::Refused;
        }
        // A ledger that is no longer kept has only those of the job's values that never changed.
        let is_judged = |&(row, _): &(usize, usize)| {
            owners[row] == Owner::User || !keeps_records && owners[row] == Owner::ThisJob
        };
        let values = seen.scored().filter(is_judged).map(|(row, place)| (place, stored.value(row)));
        let candidates = Candidates {
            target: &stored.target,
            values: values.collect(),
            of: seen.scored().count(),
            has_lagging_ledger: stored.ledger.is_some(),
            has_adopted_leader,
        };
        candidates.judge(evidence, self.column)
    }

    fn changes(&self, policy: Policy) -> PropertyChanges {
        let rows = self.seen.rows.len();
        let others = self.stored.others.len();
        let mut changes = PropertyChanges {
            edits: vec![None; rows],
            is_ours: vec![false; rows],
            counts: Counts { taken_over: vec![0; others], ..Counts::default() },
            ..PropertyChanges::default()
        };
        let mut entries = Vec::new();
        let mut is_claimed = vec![false; rows];
        for (row, seen) in self.seen.rows.iter().enumerate() {
            is_claimed[row] = match seen.place {
                Some(place) => self.plan_scored(row, place, policy, &mut changes),
                None => self.plan_outside(row, policy, &mut changes),
            };
            entries.extend(self.entry_before_edits(row, is_claimed[row]));
        }
        if policy.clear_stale {
            changes.counts.in_doubt = self.ownership.unsure_outside;
        }
        changes.tidying = self.tidying(entries);
        self.plan_other_ledgers(&is_claimed, &mut changes);
        changes
    }

    /// Returns whether the value that stands there is this job's from now on.
    fn plan_scored(
        &self,
        row: usize,
        place: usize,
        policy: Policy,
        changes: &mut PropertyChanges,
    ) -> bool {
        let target = &self.stored.target;
        let value = self.stored.value(row);
        let counts = &mut changes.counts;
        let owner = self.ownership.owners[row];
        let is_ours = match (owner, self.verdict) {
            (Owner::Nobody, _) => false,
            (Owner::ThisJob, _) => true,
            (Owner::OtherJob(other), _) => {
                counts.taken_over[other] += 1;
                true
            }
            (Owner::EarlierRelease, _) | (Owner::User, Verdict::Adopted) => {
                counts.adopted += 1;
                true
            }
            (Owner::User, _) if !target.is_written() => false,
            (Owner::User, _) if policy.overwrite => {
                counts.overwritten += 1;
                self.verdict == Verdict::Provisional
            }
            (Owner::User, Verdict::Undecided | Verdict::Provisional) => {
                counts.undecided += 1;
                self.verdict == Verdict::Provisional
            }
            (Owner::User, Verdict::Refused) => {
                changes.refused.push(row);
                false
            }
        };
        changes.is_ours[row] = is_ours;
        if target.role == Role::Cluster && self.column.is_none() {
            let entry = self.ownership.by_key[row];
            let remembered = entry.map(|entry| entry.trace.clone()).filter(Trace::names_clusters);
            changes.last_clusters.resize(self.seen.rows.len(), None);
            changes.last_clusters[row] = match owner {
                Owner::User if is_ours => value.trace(),
                _ => remembered.or_else(|| value.trace().filter(|_| is_ours)),
            };
            changes.returned.extend(entry.filter(|entry| entry.is_stale).map(|_| row));
        }
        let Some(column) = self.column.filter(|_| is_ours || target.is_written()) else {
            return is_ours;
        };
        let new =
            column.get(place).filter(|_| target.role != Role::Obsolete).unwrap_or(&Value::Absent);
        if value.is_as_good_as(new) {
            return value.is_present();
        }
        changes.edits[row] = Some(new.clone());
        is_ours
    }

    fn plan_outside(&self, row: usize, policy: Policy, changes: &mut PropertyChanges) -> bool {
        let is_ours = self.ownership.owners[row] == Owner::ThisJob;
        if is_ours && policy.clear_stale {
            changes.edits[row] = Some(Value::Absent);
        } else if is_ours {
            changes.counts.stale += 1;
        }
        is_ours
    }

    fn entry_before_edits(&self, row: usize, is_claimed: bool) -> Option<Entry> {
        let seen = &self.seen.rows[row];
        let new = self.column.zip(seen.place).and_then(|(column, place)| column.get(place));
        let gets_none = new.is_some_and(|new| !new.is_present());
        let trace = match self.ownership.by_key[row] {
            _ if is_claimed => self.stored.value(row).trace()?,
            // A reloaded node keeps its cluster's id even if this run stops before it gets it back.
            Some(entry)
                if entry.check.basis == Basis::Key
                    && entry.trace.names_clusters()
                    && !gets_none =>
            {
                entry.trace.clone()
            }
            _ => return None,
        };
        Some(Entry {
            id: seen.id.clone(),
            check: shortened(seen.check),
            trace,
            is_stale: seen.place.is_none(),
        })
    }

    /// What turns this job's ledger into the `wanted` entries and those in doubt.
    fn tidying(&self, mut wanted: Vec<Entry>) -> Vec<Amendment> {
        let in_doubt = |&entry: &&Entry| Entry {
            is_stale: !self.seen.lost.contains(&entry.id),
            ..entry.clone()
        };
        wanted.extend(self.ownership.in_doubt.iter().map(in_doubt));
        wanted.sort_by(|a, b| a.id.cmp(&b.id));
        wanted.dedup_by(|later, first| later.id == first.id);
        let mut present = self.stored.ledger.iter().flat_map(Ledger::entries).peekable();
        let mut amendments = Vec::new();
        for entry in wanted {
            let passed = std::iter::from_fn(|| present.next_if(|old| old.id < entry.id));
            amendments.extend(passed.map(|old| (old.id.clone(), None)));
            if present.next_if(|old| old.id == entry.id) != Some(&entry) {
                amendments.push((entry.id.clone(), Some(entry)));
            }
        }
        amendments.extend(present.map(|old| (old.id.clone(), None)));
        amendments
    }

    fn plan_other_ledgers(&self, is_claimed: &[bool], changes: &mut PropertyChanges) {
        let others = self.stored.others.iter().zip(&self.ownership.held_by_others);
        for (at, (other, held)) in others.enumerate() {
            let (given_up, kept): (Vec<usize>, Vec<usize>) =
                held.rows.iter().partition(|&&row| is_claimed[row]);
            let record = &other.ledger.record;
            // A job that recurs needs the ids of its clusters after a reload, when none of them holds.
            let may_need_ids =
                record.runs != 1 && record.clusterer.is_some() && given_up.is_empty();
            if given_up.len() == other.ledger.len()
                || other.is_predecessor && kept.is_empty() && !held.may_be_more && !may_need_ids
            {
                changes.pruned.push(at);
            } else if other.is_predecessor {
                let is_its = |row: &&usize| self.ownership.owners[**row] == Owner::OtherJob(at);
                changes.counts.left_by_predecessors += kept.iter().filter(is_its).count();
            }
            changes
                .evictions
                .push(given_up.into_iter().map(|row| self.seen.rows[row].id.clone()).collect());
        }
    }
}

impl Changes {
    /// The rows with an edit, ascending by id, which is the order in which locks are taken.
    pub fn edited_rows(&self, seen: &Observation) -> Vec<usize> {
        let is_edited =
            |row: &usize| self.properties.iter().any(|property| property.edits[*row].is_some());
        let mut rows = Vec::from_iter((0..seen.rows.len()).filter(is_edited));
        rows.sort_by_key(|&row| &seen.rows[row].id);
        rows
    }

    pub fn refused_count(&self) -> usize {
        self.properties.iter().map(|property| property.refused.len()).sum()
    }
}
