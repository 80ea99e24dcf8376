//! Reads an [`Observation`].

use foldhash::HashSet;

use super::ledger::entry::{Entry, shortened};
use super::ledger::record::ResultRecord;
use super::ledger::{Ledger, storage};
use super::locate::{Found, Look};
use super::observation::{Observation, OtherLedger, Row, Stored, index_of};
use super::site::Site;
use super::target::{Role, Target};
use super::value::Value;
use crate::Result;
use crate::digest::digest;
use crate::neo4j::survey::catalog::{Catalog, NameKind};
use crate::neo4j::{Id, IdIndex, Scheme};

const LEDGERS_AT_A_TIME: usize = 32;
/// In entries, of which this many take a fraction of a second.
const LEAST_REVIEW: usize = 20_000;

/// The records of one property that bear on a target.
struct Records<'a> {
    target: &'a Target,
    this_job: Option<ResultRecord>,
    others: Vec<ResultRecord>,
}

impl Site<'_> {
    pub(super) fn observe(&self, look: Look) -> Result<Observation> {
        let scheme = &self.snapshot.scheme;
        let names = Vec::from_iter(self.targets.iter().map(|target| target.property.as_str()));
        let all_records = storage::records(&self.database, Some(&names))?;
        let is_relevant = |records: &Records| {
            records.target.role != Role::Obsolete
                || records.this_job.is_some()
                || !records.others.is_empty()
        };
        let records = self.targets.iter().map(|target| self.records_of(target, &all_records));
        let records = Vec::from_iter(records.filter(is_relevant));

        let catalog = Catalog::of(&self.database)?;
        let names = records.iter().map(|records| records.target.property.as_str());
        let in_use = Vec::from_iter(names.filter(|name| catalog.has(NameKind::Property, name)));
        let mut found = self.find(look, &in_use)?;
        let mut is_found = vec![false; self.snapshot.ids.len()];
        found.rows.iter().filter_map(|row| row.place).for_each(|place| is_found[place] = true);
        let lost = self.snapshot.ids.iter().zip(is_found).filter(|(_, is_found)| !is_found);
        let lost = lost.map(|(id, _)| id.clone()).collect();

        let mut row_of = index_of(&found.rows);
        let mut properties = Vec::new();
        for Records { target, this_job, .. } in &records {
            let ledger =
                storage::load(&self.database, Vec::from_iter(this_job.clone()), scheme)?.pop();
            let target = (*target).clone();
            properties.push(Stored { target, values: Vec::new(), ledger, others: Vec::new() });
        }
        let own = properties.iter().flat_map(|stored| &stored.ledger);
        self.follow(own, &in_use, &mut found, &mut row_of)?;

        let column_of = |target: &Target| in_use.iter().position(|name| *name == target.property);
        for (stored, records) in properties.iter_mut().zip(records) {
            let values = column_of(&stored.target).map_or(&[][..], |column| &found.values[column]);
            let ledger = stored.ledger.as_ref();
            let may_be_anothers = !records.others.is_empty()
                && !accounts_for_all(ledger, &found.rows, values, &row_of);
            stored.others = self.other_ledgers(records, may_be_anothers, &row_of)?;
        }
        let others = properties.iter().flat_map(|stored| &stored.others);
        let predecessors = others.filter(|other| other.is_predecessor).map(|other| &other.ledger);
        self.follow(predecessors, &in_use, &mut found, &mut row_of)?;
        for stored in &mut properties {
            if let Some(column) = column_of(&stored.target) {
                stored.values = std::mem::take(&mut found.values[column]);
            }
        }

        let versions = all_records.into_iter().map(|record| (record.key, record.version)).collect();
        let mut seen = Observation {
            scheme: scheme.clone(),
            rows: found.rows,
            row_of,
            lost,
            is_optimistic: found.is_optimistic,
            other_checks: Vec::new(),
            properties,
            versions,
        };
        for (scheme, ids) in ids_under_other_schemes(&seen) {
            let checks = scheme.read_checks(&self.database, ids.into_iter().collect())?;
            seen.other_checks.push((scheme, checks));
        }
        Ok(seen)
    }

    fn records_of<'a>(&self, target: &'a Target, all: &[ResultRecord]) -> Records<'a> {
        // Under a name that this job does not write, it minds only what is a column of its kind.
        let bears = |record: &&ResultRecord| {
            record.property == target.property
                && record.entity() == self.snapshot.scheme.entity
                && (target.is_written() || record.result == target.result)
        };
        let mut others = Vec::from_iter(all.iter().filter(bears).cloned());
        let this_job = self.job.find_record(&others).map(|at| others.remove(at));
        Records { target, this_job, others }
    }

    /// Adds the entities that these ledgers name to the rows.
    fn follow<'a>(
        &self,
        ledgers: impl Iterator<Item = &'a Ledger>,
        properties: &[&str],
        found: &mut Found,
        row_of: &mut IdIndex,
    ) -> Result<()> {
        let named = ledgers.flat_map(Ledger::entries).map(|entry| &entry.id);
        let outside = HashSet::from_iter(named.filter(|id| row_of.get(id).is_none()).cloned());
        if !outside.is_empty() {
            self.add_outside(outside.into_iter().collect(), properties, found)?;
            *row_of = index_of(&found.rows);
        }
        Ok(())
    }

    /// Those that name one of the rows, if a value there `may_be_anothers`, and some predecessors.
    fn other_ledgers(
        &self,
        records: Records,
        may_be_anothers: bool,
        row_of: &IdIndex,
    ) -> Result<Vec<OtherLedger>> {
        let is_predecessor = |record: &ResultRecord| {
            records.this_job.is_none() && record.is_unnamed() && record.source == self.source()
        };
        let reviewed =
            self.due_for_review(records.others.iter().filter(|record| is_predecessor(record)));
        let is_reviewed = |record: &ResultRecord| reviewed.contains(&record.key);
        let wanted = records.others.iter().filter(|record| may_be_anothers || is_reviewed(record));
        let mut others = Vec::new();
        for records in Vec::from_iter(wanted.cloned()).chunks(LEDGERS_AT_A_TIME) {
            for ledger in storage::load(&self.database, records.to_vec(), &self.snapshot.scheme)? {
                if is_reviewed(&ledger.record)
                    || ledger.entries().any(|entry| row_of.get(&entry.id).is_some())
                {
                    others.push(OtherLedger {
                        is_predecessor: is_predecessor(&ledger.record),
                        ledger,
                    });
                }
            }
        }
        Ok(others)
    }

    /// The keys of the predecessors whose entities this run looks at, to tell of them or prune them.
    /// They may be a thousand other tenants, so each run takes the newest and a share of the rest.
    fn due_for_review<'a>(
        &self,
        predecessors: impl Iterator<Item = &'a ResultRecord>,
    ) -> HashSet<&'a String> {
        let mut predecessors = Vec::from_iter(predecessors);
        if let [_newest, rest @ ..] = &mut predecessors[..] {
            rest.sort_by_cached_key(|record| digest(&(&record.key, &self.job.selection)));
        }
        let mut budget = LEAST_REVIEW.max(2 * self.snapshot.entity_count());
        let fits = |record: &&ResultRecord| {
            let left = budget.checked_sub(record.entries.unwrap_or(record.nodes));
            left.inspect(|&left| budget = left).is_some()
        };
        predecessors.into_iter().filter(fits).map(|record| &record.key).collect()
    }
}

/// Whether every value is on a row of the graph, where the job's complete ledger lists it.
fn accounts_for_all(
    ledger: Option<&Ledger>,
    rows: &[Row],
    values: &[Value],
    row_of: &IdIndex,
) -> bool {
    let holds = |entry: &&Entry| {
        row_of.get(&entry.id).is_some_and(|row| {
            rows[row].place.is_some()
                && entry.check == shortened(rows[row].check)
                && values.get(row).is_some_and(|value| entry.trace.is_of(value))
        })
    };
    let entries =
        ledger.filter(|ledger| ledger.is_complete()).into_iter().flat_map(Ledger::entries);
    entries.filter(holds).count() == values.iter().filter(|value| value.is_present()).count()
}

/// The rows whose checks are needed as a ledger with another scheme makes them.
fn ids_under_other_schemes(seen: &Observation) -> Vec<(Scheme, HashSet<Id>)> {
    let mut needed: Vec<(Scheme, HashSet<Id>)> = Vec::new();
    let mut add = |ledger: &Ledger, ids: &mut dyn Iterator<Item = &Id>| {
        if ledger.scheme == seen.scheme {
            return;
        }
        let at =
            needed.iter().position(|(scheme, _)| *scheme == ledger.scheme).unwrap_or_else(|| {
                needed.push((ledger.scheme.clone(), HashSet::default()));
                needed.len() - 1
            });
        needed[at].1.extend(ids.cloned());
    };
    for stored in &seen.properties {
        // This job's own entries are also found by key, on any row.
        stored
            .ledger
            .iter()
            .for_each(|ledger| add(ledger, &mut seen.rows.iter().map(|row| &row.id)));
        for OtherLedger { ledger, .. } in &stored.others {
            add(
                ledger,
                &mut ledger
                    .entries()
                    .map(|entry| &entry.id)
                    .filter(|id| seen.row_of.get(id).is_some()),
            );
        }
    }
    needed
}
