//! Reads an [`Observation`].

use foldhash::HashSet;

use super::ledger::entry::{Entry, shortened};
use super::ledger::record::ResultRecord;
use super::ledger::{Ledger, storage};
use super::locate::{Found, Look};
use super::observation::{Observation, OtherLedger, Stored, index_of};
use super::site::Site;
use super::target::{Role, Target};
use super::value::Value;
use crate::Result;
use crate::neo4j::survey::catalog::{Catalog, NameKind};
use crate::neo4j::{Id, IdIndex, Scheme};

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
        let row_of = index_of(&found.rows);
        let mut is_found = vec![false; self.snapshot.ids.len()];
        found.rows.iter().filter_map(|row| row.place).for_each(|place| is_found[place] = true);
        let lost = self.snapshot.ids.iter().zip(is_found).filter(|(_, is_found)| !is_found);
        let lost = lost.map(|(id, _)| id.clone()).collect();

        let column_of = |target: &Target| in_use.iter().position(|name| *name == target.property);
        let mut properties = Vec::new();
        for records in records {
            let values = column_of(records.target).map_or(&[][..], |column| &found.values[column]);
            properties.push(self.with_ledgers(records, &found, values, &row_of)?);
        }
        let followed = properties.iter().flat_map(|stored| {
            let predecessors = stored.others.iter().filter(|other| other.is_predecessor);
            stored.ledger.iter().chain(predecessors.map(|other| &other.ledger))
        });
        let named = followed.flat_map(Ledger::entries).map(|entry| &entry.id);
        let outside = HashSet::from_iter(named.filter(|id| row_of.get(id).is_none()).cloned());
        self.add_outside(outside.into_iter().collect(), &in_use, &mut found)?;
        let row_of = index_of(&found.rows);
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

    /// Its values are still to be filled in.
    fn with_ledgers(
        &self,
        records: Records,
        found: &Found,
        values: &[Value],
        row_of: &IdIndex,
    ) -> Result<Stored> {
        let scheme = &self.snapshot.scheme;
        let ledger = storage::load(&self.database, Vec::from_iter(records.this_job), scheme)?.pop();
        let accounts_for_all = |ledger: &Ledger| {
            let holds = |entry: &Entry| {
                row_of.get(&entry.id).is_some_and(|row| {
                    entry.check == shortened(found.rows[row].check)
                        && values.get(row).is_some_and(|value| entry.trace.is_of(value))
                })
            };
            ledger.is_complete()
                && ledger.len() == values.iter().filter(|value| value.is_present()).count()
                && ledger.entries().all(holds)
        };
        let needs_others =
            !records.others.is_empty() && !ledger.as_ref().is_some_and(accounts_for_all);
        let others = storage::load(
            &self.database,
            if needs_others { records.others } else { Vec::new() },
            scheme,
        )?;
        let other = |other: Ledger| {
            let record = &other.record;
            let is_predecessor =
                ledger.is_none() && record.is_unnamed() && record.source == self.snapshot.title;
            OtherLedger { ledger: other, is_predecessor }
        };
        let others = others.into_iter().map(other).collect();
        Ok(Stored { target: records.target.clone(), values: Vec::new(), ledger, others })
    }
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
