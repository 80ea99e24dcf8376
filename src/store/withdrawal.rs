//! Takes all of Linchpin's values out of the user's graph.
//!
//! A value is ours only if a ledger lists it on that very entity. A write also knows a node by its
//! key, but only within its selection, which a ledger does not hold: outside it, a node with the same
//! key and value may be another tenant's, or the user's copy.

use std::collections::BTreeMap;

use foldhash::{HashMap, HashSet};

use super::ledger::entry::{Entry, shortened};
use super::ledger::record::ResultRecord;
use super::ledger::storage;
use super::ownership::certainty;
use super::value::Value;
use crate::Result;
use crate::neo4j::{
    Activity, BATCH, Cell, Check, Database, Entity, Id, Scheme, Statement, cypher, quoted,
};

const LEDGERS_AT_A_TIME: usize = 32;

/// The values in one property that a job has written.
pub(crate) struct WrittenProperty {
    pub entity: Entity,
    pub name: String,
    /// Each ascending by id, with the scheme that made their proofs.
    ours: Vec<(Scheme, Vec<Holder>)>,
    pub others: usize,
}

/// The records of one property, by the scheme of their checks.
type Groups = Vec<(Scheme, Vec<ResultRecord>)>;

/// An entity with a value in the property.
struct Holder {
    id: Id,
    proof: String,
    value: Value,
    /// Several where other jobs' results count, which may have come after the ledger's entry.
    checks: Vec<Check>,
}

/// All are found before any is removed, since a node without a key is known by its properties.
/// Those of data sets are left out: they go with their nodes.
pub(crate) fn find(database: &Database, records: &[ResultRecord]) -> Result<Vec<WrittenProperty>> {
    let mut by_property = BTreeMap::<_, Groups>::new();
    for record in records.iter().filter(|record| record.dataset.is_none()) {
        let Some(scheme) = record.parsed_scheme() else { continue };
        let groups =
            by_property.entry((&record.property, scheme.entity != Entity::Node)).or_default();
        match groups.iter_mut().find(|group| group.0 == scheme) {
            Some(group) => group.1.push(record.clone()),
            None => groups.push((scheme, vec![record.clone()])),
        }
    }
    let results = Vec::from_iter(by_property.keys().map(|key| key.0.clone()));
    let property = |((name, _), groups): ((&String, bool), Groups)| {
        let (entity, name) = (groups[0].0.entity, name.clone());
        let mut property = WrittenProperty { entity, name, ours: Vec::new(), others: 0 };
        let mut taken = HashSet::default();
        for (scheme, records) in groups {
            let mut holders = property.holders(database, &scheme, &results)?;
            let all = holders.len();
            let mut claimed = Vec::new();
            for records in records.chunks(LEDGERS_AT_A_TIME) {
                for ledger in storage::load(database, records.to_vec(), &scheme)? {
                    claimed.extend(ledger.entries().filter_map(|entry| claim(entry, &mut holders)));
                }
            }
            claimed.retain(|holder| taken.insert(holder.id.clone()));
            claimed.sort_by(|a, b| a.id.cmp(&b.id));
            property.ours.push((scheme, claimed));
            property.others = all.saturating_sub(taken.len());
        }
        Ok(property)
    };
    by_property.into_iter().map(property).collect()
}

fn claim(entry: &Entry, holders: &mut HashMap<Id, Holder>) -> Option<Holder> {
    let Holder { value, checks, .. } = holders.get(&entry.id)?;
    let is_sure = |&check: &Check| certainty(entry, check, value, false, false) == Some(true);
    (entry.trace.is_of(value) && checks.iter().any(is_sure)).then(|| holders.remove(&entry.id))?
}

impl WrittenProperty {
    pub fn ours(&self) -> usize {
        self.ours.iter().map(|(_, holders)| holders.len()).sum()
    }

    /// Returns how many were removed. One that has changed since it was found stays.
    pub fn remove(&self, database: &Database) -> Result<usize> {
        let stage = format!("removing {}", self.name);
        let mut removed = 0;
        for (scheme, holders) in &self.ours {
            let counts =
                database.in_slices((&stage, holders.len()), BATCH / 2, |transaction, slice| {
                    let removal = self.removal(scheme, &holders[slice])?;
                    transaction.first::<usize>(removal.watched_as(Activity::Yielding))
                })?;
            removed += counts.into_iter().flatten().sum::<usize>();
        }
        Ok(removed)
    }

    fn filled(&self, statement: Statement, scheme: &Scheme) -> Result<Statement> {
        Ok(statement.fill(&[
            ("pattern", self.entity.pattern()),
            ("node", if self.entity == Entity::Node { "n" } else { "startNode(n)" }),
            ("id", scheme.id.name()),
            ("property", &quoted(&self.name)?),
            ("proof", &scheme.proof()?),
        ]))
    }

    /// The whole database is searched, so that the values which stay can be counted.
    fn holders(
        &self,
        database: &Database,
        scheme: &Scheme,
        results: &[String],
    ) -> Result<HashMap<Id, Holder>> {
        let search = self.filled(cypher!("graph/holders"), scheme)?;
        let ids = database.read_only(&search.outlasting_time_out())?;
        let expressions = vec![scheme.proof()?, Cell::of_property(&self.name)?, scheme.evidence()?];
        let mut columns =
            scheme.read(database, ids, "true", expressions, "reading stored results")?;
        let rows = 0..columns[0].len();
        let holder = |at: usize| {
            let [id, proof, value, evidence] =
                std::array::from_fn(|column| std::mem::take(&mut columns[column][at]));
            let holder = Holder {
                id: id.into(),
                proof: proof.text().unwrap_or_default().into(),
                value: value.into(),
                checks: scheme
                    .checks_over_time(&evidence, results)
                    .into_iter()
                    .map(shortened)
                    .collect(),
            };
            (holder.id.clone(), holder)
        };
        Ok(rows.map(holder).collect())
    }

    fn removal(&self, scheme: &Scheme, holders: &[Holder]) -> Result<Statement> {
        let statement = cypher!("graph/remove", {
            "ids": Vec::from_iter(holders.iter().map(|holder| &holder.id)),
            "proofs": Vec::from_iter(holders.iter().map(|holder| &holder.proof)),
            "observed": Vec::from_iter(holders.iter().map(|holder| &holder.value)),
        });
        self.filled(statement, scheme)
    }
}
