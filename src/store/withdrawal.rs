//! Takes all of Linchpin's values out of the user's graph. As in a write, only a ledger says that a
//! value is ours, and it is removed only if it is still the one that was seen.

use std::collections::BTreeMap;

use foldhash::{HashMap, HashSet};

use super::ledger::entry::{Entry, shortened};
use super::ledger::record::ResultRecord;
use super::ledger::{Ledger, storage};
use super::ownership::certainty;
use super::value::{Trace, Value};
use crate::Result;
use crate::neo4j::{
    Activity, BATCH, Basis, Cell, Check, Database, Entity, Id, Scheme, Statement, cypher, quoted,
};

const LEDGERS_AT_A_TIME: usize = 32;

/// One property, and the ledgers that list values in it.
pub(crate) struct WrittenProperty {
    pub entity: Entity,
    pub name: String,
    /// Newest first.
    records: Vec<(Scheme, ResultRecord)>,
}

/// The values of one property.
#[derive(Clone, Copy, Default)]
pub(crate) struct Counted {
    pub ours: usize,
    pub others: usize,
}

/// An entity with a value in the property.
struct Holder {
    id: Id,
    proof: String,
    value: Value,
    check: Check,
    labels: Vec<String>,
}

/// Those of data sets aside, which go with their nodes.
pub(crate) fn written_properties(records: &[ResultRecord]) -> Vec<WrittenProperty> {
    let mut properties = BTreeMap::new();
    for record in records.iter().filter(|record| record.dataset.is_none()) {
        let Some(scheme) = record.parsed_scheme() else { continue };
        let (entity, name) = (scheme.entity, record.property.clone());
        let property = properties.entry((name.clone(), entity != Entity::Node));
        let property = property.or_insert(WrittenProperty { entity, name, records: Vec::new() });
        property.records.push((scheme, record.clone()));
    }
    properties.into_values().collect()
}

impl WrittenProperty {
    pub fn count(&self, database: &Database) -> Result<Counted> {
        self.visit(database, |_, ours| Ok(ours.len()))
    }

    /// Returns how many values were removed, and how many stay.
    pub fn remove(&self, database: &Database) -> Result<Counted> {
        self.visit(database, |scheme, ours| {
            let (mut removed, mut done, mut size) = (0, 0, BATCH / 2);
            while done < ours.len() {
                let slice = &ours[done..ours.len().min(done + size)];
                let removal = self.removal(scheme, slice)?.watched_as(Activity::Yielding);
                match database
                    .transaction(|transaction| transaction.first::<usize>(removal.clone()))
                {
                    Err(failure) if failure.fault.is_of_size() && size > 1 => size /= 2,
                    outcome => {
                        removed += outcome?.unwrap_or(0);
                        done += slice.len();
                    }
                }
                database.control.step(&format!("removing {}", self.name), done, ours.len())?;
            }
            Ok(removed)
        })
    }

    /// Hands `take` the holders of our values, scheme by scheme, and adds up what it returns.
    fn visit(
        &self,
        database: &Database,
        mut take: impl FnMut(&Scheme, &[&Holder]) -> Result<usize>,
    ) -> Result<Counted> {
        let mut schemes = Vec::<&Scheme>::new();
        for (scheme, _) in &self.records {
            schemes.extend((!schemes.contains(&scheme)).then_some(scheme));
        }
        let (mut all, mut ours) = (None, 0);
        let mut taken = HashSet::default();
        for scheme in schemes {
            let holders = self.holders(database, scheme)?;
            all.get_or_insert(holders.len());
            let records = self.records.iter().filter(|(own, _)| own == scheme);
            let records = Vec::from_iter(records.map(|(_, record)| record.clone()));
            let index = Index::of(&holders);
            let mut claimed = Vec::new();
            for records in records.chunks(LEDGERS_AT_A_TIME) {
                for ledger in storage::load(database, records.to_vec(), scheme)? {
                    claimed.extend(index.claimed_by(&ledger));
                }
            }
            claimed.retain(|holder| taken.insert(holder.id.clone()));
            claimed.sort_by(|a, b| a.id.cmp(&b.id));
            ours += take(scheme, &claimed)?;
        }
        Ok(Counted { ours, others: all.unwrap_or(0).saturating_sub(ours) })
    }

    fn slots<'a>(&self, scheme: &Scheme, property: &'a str) -> [(&'static str, &'a str); 4] {
        let node = if self.entity == Entity::Node { "n" } else { "startNode(n)" };
        [
            ("pattern", self.entity.pattern()),
            ("id", scheme.id.name()),
            ("property", property),
            ("node", node),
        ]
    }

    /// The whole database is searched, since a node may have lost its label or got another id.
    fn holders(&self, database: &Database, scheme: &Scheme) -> Result<Vec<Holder>> {
        let search = cypher!("graph/holders").fill(&self.slots(scheme, &quoted(&self.name)?));
        let ids = database.read_only(&search.outlasting_time_out())?;
        let labels = if self.entity == Entity::Node { "labels(n)" } else { "[]" };
        let expressions = vec![
            scheme.proof()?,
            Cell::of_property(&self.name)?,
            scheme.evidence()?,
            labels.into(),
        ];
        let mut columns =
            scheme.read(database, ids, "true", expressions, "reading stored results")?;
        let rows = 0..columns[0].len();
        let holder = |at: usize| {
            let [id, proof, value, evidence, labels] =
                std::array::from_fn(|column| std::mem::take(&mut columns[column][at]));
            Holder {
                id: id.into(),
                proof: proof.text().unwrap_or_default().into(),
                value: value.into(),
                check: shortened(scheme.check(&evidence)),
                labels: labels.items().iter().filter_map(Cell::text).map(str::to_owned).collect(),
            }
        };
        Ok(rows.map(holder).collect())
    }

    fn removal(&self, scheme: &Scheme, holders: &[&Holder]) -> Result<Statement> {
        let statement = cypher!("graph/remove", {
            "ids": Vec::from_iter(holders.iter().map(|holder| &holder.id)),
            "proofs": Vec::from_iter(holders.iter().map(|holder| &holder.proof)),
            "observed": Vec::from_iter(holders.iter().map(|holder| &holder.value)),
        });
        let (property, proof) = (quoted(&self.name)?, scheme.proof()?);
        Ok(statement.fill(&[&self.slots(scheme, &property)[..], &[("proof", &proof)]].concat()))
    }
}

struct Index<'a> {
    by_id: HashMap<&'a Id, &'a Holder>,
    by_key_and_value: HashMap<(u32, Trace), Vec<&'a Holder>>,
}

impl<'a> Index<'a> {
    fn of(holders: &'a [Holder]) -> Self {
        let mut by_key_and_value = HashMap::<_, Vec<_>>::default();
        for holder in holders.iter().filter(|holder| holder.check.basis == Basis::Key) {
            let Some(trace) = holder.value.trace() else { continue };
            by_key_and_value.entry((holder.check.content, trace)).or_default().push(holder);
        }
        Self {
            by_id: holders.iter().map(|holder| (&holder.id, holder)).collect(),
            by_key_and_value,
        }
    }

    fn claimed_by(&self, ledger: &Ledger) -> Vec<&'a Holder> {
        let in_place = |entry: &Entry| {
            let holder =
                *self.by_id.get(&entry.id).filter(|holder| entry.trace.is_of(&holder.value))?;
            certainty(entry, holder.check, &holder.value, false, false)?.then_some(holder)
        };
        let mut claimed = Vec::new();
        let mut vacant = Vec::new();
        for entry in ledger.entries() {
            match in_place(entry) {
                Some(holder) => claimed.push(holder),
                None => vacant.extend((entry.check.basis == Basis::Key).then_some(entry)),
            }
        }
        // A node that was deleted and made again with its properties has its key and our value. So
        // may another tenant's, by chance, unless the value has many digits or all have moved.
        let moved = Vec::from_iter(vacant.iter().filter_map(|entry| {
            let holders = self.by_key_and_value.get(&(entry.check.content, entry.trace.clone()))?;
            let labels = &ledger.record.labels;
            let is_of_its_label = |holder: &&&Holder| {
                labels.is_empty()
                    || holder.labels.is_empty()
                    || holder.labels.iter().any(|label| labels.contains(label))
            };
            let mut candidates = holders.iter().filter(is_of_its_label);
            candidates.next().copied().filter(|_| candidates.next().is_none())
        }));
        let have_all_moved = 10 * moved.len() >= 9 * ledger.len();
        claimed.extend(
            moved.into_iter().filter(|holder| have_all_moved || holder.value.is_distinctive()),
        );
        claimed
    }
}
