//! Which value a result left on which node. Only this tells our values from the user's and from
//! another job's once a node has left the graph, without a second property on every node.
//!
//! A receipt is three parallel lists, cut into `LinchpinReceipt` nodes. An entry counts only while
//! its node still has that mark and that value, so an old or half-replaced receipt does no harm.

use foldhash::{HashMap, HashSet};
use serde::Deserialize;

use super::client::cell::{Cell, Id};
use super::client::columns::Reading;
use super::read::naming::{Mark, Marking};
use super::write_back::Stale;
use super::{Database, Snapshot, cypher};
use crate::Result;
use crate::digest::digest;

const PART: usize = 50_000;

#[derive(Clone)]
pub(crate) struct Entry {
    id: Id,
    mark: Mark,
    value: Cell,
}

#[derive(Deserialize)]
struct Part {
    /// As JSON.
    marking: String,
    ids: Vec<Id>,
    marks: Vec<Mark>,
    values: Vec<Cell>,
}

pub(crate) struct Receipt(Vec<Part>);

impl Part {
    fn entries(&self) -> impl Iterator<Item = Entry> {
        let all = self.ids.iter().zip(&self.marks).zip(&self.values);
        all.map(|((id, &mark), value)| Entry { id: id.clone(), mark, value: value.clone() })
    }
}

impl Entry {
    pub fn stale(self, property: &str) -> Stale<'_> {
        Stale { property, id: self.id, value: self.value }
    }
}

impl Snapshot {
    pub fn digest_of_entities(&self) -> String {
        digest(&(&self.marking, &self.ids, &self.marks))
    }
}

impl Receipt {
    pub fn read(database: &Database, result: &str) -> Result<Self> {
        Ok(Self(database.read(cypher!("result/receipt", { "result": result }))?))
    }

    /// The value of each of the snapshot's entities.
    pub fn values(&self, snapshot: &Snapshot) -> Vec<Cell> {
        let entries = self.0.iter().flat_map(Part::entries);
        let mut values: HashMap<Id, Cell> = entries.map(|entry| (entry.id, entry.value)).collect();
        snapshot.ids.iter().map(|id| values.remove(id).unwrap_or_default()).collect()
    }

    /// Every value, those of entities that are gone included.
    pub fn all_values(&self) -> impl Iterator<Item = &Cell> {
        self.0.iter().flat_map(|part| &part.values)
    }

    /// Drops the entries that this receipt lists with the same value.
    pub fn claim(&self, entries: &mut Vec<Entry>) {
        let own = self.0.iter().flat_map(|part| part.ids.iter().zip(&part.values));
        let own: HashMap<&Id, &Cell> = own.collect();
        entries.retain(|entry| own.get(&entry.id) != Some(&&entry.value));
    }

    /// The entities outside the snapshot that still hold what was written, marked as it marks.
    pub fn departed(
        &self,
        database: &Database,
        snapshot: &Snapshot,
        property: &str,
    ) -> Result<Vec<Entry>> {
        let now = &snapshot.marking;
        let present: HashSet<&Id> = snapshot.ids.iter().collect();
        let mut departed = Vec::new();
        for part in &self.0 {
            let then = serde_json::from_str::<Marking>(&part.marking).ok();
            let Some(then) = then.filter(|then| (then.entity, then.id) == (now.entity, now.id))
            else {
                continue;
            };
            let absent = part.entries().filter(|entry| !present.contains(&entry.id));
            let mut absent: HashMap<Id, Entry> = absent.map(|own| (own.id.clone(), own)).collect();
            let expressions = vec![
                now.id.of_variable("n"),
                then.expression()?,
                now.expression()?,
                Cell::of_property(property)?,
            ];
            let reading = Reading { query: now.id.seek(now.entity, "true"), expressions };
            let ids: Vec<Id> = absent.keys().cloned().collect();
            let columns = reading.whole(database, &ids, "finding stale results")?;
            for (row, id) in columns[0].iter().enumerate() {
                let is_ours = |entry: &Entry| {
                    entry.mark == then.mark(&columns[1][row]) && entry.value == columns[3][row]
                };
                let entry = absent.remove(&id.clone().into()).filter(is_ours);
                departed.extend(entry.map(|own| Entry { mark: now.mark(&columns[2][row]), ..own }));
            }
        }
        Ok(departed)
    }

    /// Replaces the result's receipt by one of `values` and `departed`.
    pub fn store(
        database: &Database,
        result: &str,
        snapshot: &Snapshot,
        values: &[Cell],
        departed: &[Entry],
    ) -> Result<()> {
        let present = snapshot.ids.iter().zip(&snapshot.marks).zip(values);
        let entries: Vec<_> = present
            .map(|((id, &mark), value)| (id, mark, value))
            .chain(departed.iter().map(|entry| (&entry.id, entry.mark, &entry.value)))
            .filter(|entry| *entry.2 != Cell::Absent)
            .collect();
        // A list in a property holds values of one type.
        let of_one_type =
            entries.chunk_by(|a, b| std::mem::discriminant(a.2) == std::mem::discriminant(b.2));
        let mut parts = 0;
        for part in of_one_type.flat_map(|run| run.chunks(PART)) {
            let (ids, marks, values): (Vec<_>, Vec<_>, Vec<_>) = part.iter().copied().collect();
            database.write::<()>(cypher!("result/store_receipt", {
                "result": result,
                "part": parts,
                "marking": serde_json::to_string(&snapshot.marking).ok(),
                "ids": ids,
                "marks": marks,
                "values": values,
            }))?;
            parts += 1;
        }
        let trim = cypher!("result/trim_receipt", { "result": result, "parts": parts });
        database.write::<()>(trim).map(drop)
    }
}
