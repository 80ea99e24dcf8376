//! Whose each stored value is, by the ledgers alone.

use foldhash::{HashMap, HashSet};

use super::ledger::Ledger;
use super::ledger::entry::{Entry, shortened};
use super::observation::{Observation, Stored};
use super::value::{Trace, Value};
use crate::neo4j::{Basis, Check, Id, Likeness};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Owner {
    /// There is no value.
    Nobody,
    /// No ledger accounts for it.
    User,
    ThisJob,
    /// This job's, from before it had a ledger, on a node that has come back since.
    EarlierRelease,
    /// By its place among the other ledgers.
    OtherJob(usize),
}

/// The rows on which a ledger's entries hold.
pub(super) struct Held {
    pub rows: Vec<usize>,
    /// Set when others hold on entities that may or may not be the same.
    pub may_be_more: bool,
}

pub(super) struct Ownership<'a> {
    /// For each row.
    pub owners: Vec<Owner>,
    /// For each row of the graph, this job's entry with its key, whatever became of the value.
    pub by_key: Vec<Option<&'a Entry>>,
    /// For each other ledger.
    pub held_by_others: Vec<Held>,
    /// This job's entries that it cannot judge, and so neither acts on nor forgets.
    pub in_doubt: Vec<&'a Entry>,
    /// How many of those hold outside the graph.
    pub unsure_outside: usize,
    /// This job's entries whose values stand on no entity that they know.
    pub vacant: Vec<&'a Entry>,
}

/// Whether the entity that has the entry's id and value, and now this `check`, is surely the same.
/// `None` if it is another.
pub(super) fn certainty(
    entry: &Entry,
    check: Check,
    value: &Value,
    is_in_graph: bool,
    has_guessed_keys: bool,
) -> Option<bool> {
    match entry.check.likeness_to(check) {
        Likeness::Same => Some(true),
        Likeness::Unknown => Some(is_in_graph || value.is_distinctive()),
        // Its key may have been erased.
        Likeness::Different
            if !is_in_graph && check.basis != Basis::Key && check.basis != entry.check.basis =>
        {
            Some(false)
        }
        Likeness::Different if entry.check.basis == Basis::LikelyKey || has_guessed_keys => {
            (is_in_graph && (has_guessed_keys || value.is_distinctive())).then_some(true)
        }
        Likeness::Different => None,
    }
}

/// Each entry whose value still stands on the entity with its id, with that row, and with whether
/// the entity is surely the same.
fn holdings<'a>(
    seen: &Observation,
    stored: &Stored,
    ledger: &'a Ledger,
) -> Vec<(&'a Entry, usize, bool)> {
    let check_of = seen.check_by(&ledger.scheme);
    // What 0.1.1 took for a key may be a time or a counter.
    let has_guessed_keys = ledger.scheme.version == 0 && seen.scheme.keys.is_empty();
    let holding = |entry: &'a Entry| {
        let row = seen.row_of.get(&entry.id)?;
        let value = Some(stored.value(row)).filter(|value| entry.trace.is_of(value))?;
        let is_in_graph = seen.rows[row].place.is_some();
        let check = shortened(check_of(row)?);
        let is_sure = certainty(entry, check, value, is_in_graph, has_guessed_keys)?;
        Some((entry, row, is_sure))
    };
    ledger.entries().filter_map(holding).collect()
}

impl<'a> Ownership<'a> {
    pub fn of(seen: &Observation, stored: &'a Stored) -> Self {
        let unowned =
            |row| if stored.value(row).is_present() { Owner::User } else { Owner::Nobody };
        let mut ownership = Self {
            owners: (0..seen.rows.len()).map(unowned).collect(),
            by_key: vec![None; seen.rows.len()],
            held_by_others: Vec::new(),
            in_doubt: Vec::new(),
            unsure_outside: 0,
            vacant: Vec::new(),
        };
        // They come newest first, and the last writer owns a value.
        for (at, other) in stored.others.iter().enumerate() {
            let holdings = holdings(seen, stored, &other.ledger);
            let rows = Vec::from_iter(holdings.iter().filter(|held| held.2).map(|held| held.1));
            for &row in &rows {
                if ownership.owners[row] == Owner::User {
                    ownership.owners[row] = Owner::OtherJob(at);
                }
            }
            ownership.held_by_others.push(Held { may_be_more: rows.len() < holdings.len(), rows });
        }
        if let Some(ledger) = &stored.ledger {
            ownership.claim(seen, stored, ledger);
        }
        ownership
    }

    fn claim(&mut self, seen: &Observation, stored: &Stored, ledger: &'a Ledger) {
        let holdings = holdings(seen, stored, ledger).into_iter();
        let (inside, outside): (Vec<_>, Vec<_>) =
            holdings.partition(|held| seen.rows[held.1].place.is_some());
        let mut used = HashSet::from_iter(inside.iter().map(|held| &held.0.id));
        for (entry, row, _) in inside {
            self.owners[row] = Owner::ThisJob;
            self.by_key[row] = Some(entry);
        }
        for (row, entry) in self.match_keys(seen, stored, ledger, &used) {
            self.by_key[row] = Some(entry);
            if self.owners[row] == Owner::User && entry.trace.is_of(stored.value(row)) {
                self.owners[row] = Owner::ThisJob;
                used.insert(&entry.id);
            }
        }
        for (entry, row, is_sure) in outside {
            let is_lost = seen.lost.contains(&entry.id);
            let is_taken = matches!(self.owners[row], Owner::OtherJob(at)
                if is_lost || stored.others[at].ledger.record.written_at >= ledger.record.written_at);
            if !used.insert(&entry.id) || is_taken {
                continue;
            } else if is_sure && !is_lost {
                self.owners[row] = Owner::ThisJob;
            } else {
                self.in_doubt.push(entry);
                self.unsure_outside += usize::from(!is_lost);
            }
        }
        self.vacant = ledger.entries().filter(|entry| !used.contains(&entry.id)).collect();
        // These may be in the middle of a reload.
        self.in_doubt.extend(self.vacant.iter().filter(|entry| seen.lost.contains(&entry.id)));
    }

    /// Within its own selection a job knows a node by its key alone, so ids may change.
    fn match_keys(
        &self,
        seen: &Observation,
        stored: &Stored,
        ledger: &'a Ledger,
        used: &HashSet<&Id>,
    ) -> Vec<(usize, &'a Entry)> {
        let mut by_key = HashMap::<u32, Vec<&Entry>>::default();
        // Parallel relationships share their key, and so do a few nodes their checksum.
        let mut by_key_and_value = HashMap::<(u32, Trace), Vec<&Entry>>::default();
        for entry in ledger
            .entries()
            .filter(|entry| entry.check.basis == Basis::Key && !used.contains(&entry.id))
        {
            by_key.entry(entry.check.content).or_default().push(entry);
            by_key_and_value
                .entry((entry.check.content, entry.trace.clone()))
                .or_default()
                .push(entry);
        }
        let check_of = seen.check_by(&ledger.scheme);
        let matching = |(row, _): (usize, usize)| {
            let check = check_of(row)
                .filter(|check| check.basis == Basis::Key && self.by_key[row].is_none())?;
            let label = seen.rows[row].check.label;
            let is_of_label =
                |entry: &&Entry| label == 0 || [0, label].contains(&entry.check.label);
            let holding = stored
                .value(row)
                .trace()
                .and_then(|trace| by_key_and_value.get(&(check.content, trace)));
            let holding = holding.into_iter().flatten().copied().find(is_of_label);
            let mut candidates = by_key.get(&check.content)?.iter().copied().filter(is_of_label);
            Some((
                row,
                holding.or_else(|| candidates.next().filter(|_| candidates.next().is_none()))?,
            ))
        };
        seen.scored().filter_map(matching).collect()
    }
}
