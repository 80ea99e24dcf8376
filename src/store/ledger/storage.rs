//! Ledgers as nodes in Neo4j.

use foldhash::HashMap;
use rayon::prelude::*;
use serde::Deserialize;
use serde_json::json;

use super::entry::{self, Entry, shortened};
use super::record::ResultRecord;
use super::{Ledger, Part, Posting};
use crate::Result;
use crate::error::error;
use crate::neo4j::{Cell, Check, Database, Fault, Id, Outcome, Scheme, Transaction, cypher};
use crate::store::value::{Trace, Value};

/// About 2 MB.
const PARTS_A_STATEMENT: usize = 64;

#[derive(Deserialize)]
struct StoredPart {
    result: String,
    part: u32,
    entries: Option<Vec<i64>>,
    /// The form of 0.1.1: the scheme, and three lists side by side.
    marking: Option<String>,
    ids: Option<Vec<Id>>,
    marks: Option<Vec<i64>>,
    values: Option<Vec<Cell>>,
}

impl StoredPart {
    fn into_part(self, record: &ResultRecord) -> Option<Part> {
        let entries = match self.ids {
            None => entry::unpack(&self.entries?)?,
            Some(_) if self.marking != record.scheme => return None,
            Some(ids) => {
                let entry = |((id, halves), value): ((Id, i64), Cell)| {
                    let check = shortened(Check::of_halves(halves));
                    Some(Entry { id, check, trace: Value::from(value).trace()?, is_stale: false })
                };
                ids.into_iter().zip(self.marks?).zip(self.values?).filter_map(entry).collect()
            }
        };
        Some(Part { number: self.part, entries })
    }
}

/// Newest first. `None` lists those of all properties. A user who may not see them has none.
pub(crate) fn records(
    database: &Database,
    properties: Option<&[&str]>,
) -> Result<Vec<ResultRecord>> {
    match database.try_read(cypher!("ledger/records", { "properties": properties })) {
        Err(failure) if failure.fault == Fault::Forbidden => Ok(Vec::new()),
        outcome => Ok(outcome?),
    }
}

/// A record without a scheme has no entries, and is given the `usual` one.
pub(in crate::store) fn load(
    database: &Database,
    records: Vec<ResultRecord>,
    usual: &Scheme,
) -> Result<Vec<Ledger>> {
    if records.is_empty() {
        return Ok(Vec::new());
    }
    let keys = Vec::from_iter(records.iter().map(|record| &record.key));
    let mut stored = HashMap::<String, Vec<StoredPart>>::default();
    for part in database.read::<StoredPart>(cypher!("ledger/parts", { "keys": keys }))? {
        stored.entry(part.result.clone()).or_default().push(part);
    }
    let ledger = |record: ResultRecord| {
        let parts = stored.remove(&record.key).unwrap_or_default().into_par_iter();
        let parts = parts.filter_map(|part| part.into_part(&record)).collect();
        let scheme = record.parsed_scheme().unwrap_or_else(|| usual.clone());
        Ledger::of_parts(record, scheme, parts)
    };
    Ok(records.into_iter().map(ledger).collect())
}

/// Locks the records, and returns each key with its version. One that does not exist has none.
pub(in crate::store) fn lock(
    transaction: &mut Transaction,
    mut keys: Vec<&str>,
) -> Outcome<Vec<(String, String)>> {
    keys.sort_unstable();
    transaction.rows(cypher!("ledger/lock", { "keys": keys }))
}

pub(in crate::store) fn post(transaction: &mut Transaction, postings: &[Posting]) -> Outcome<()> {
    let deletion = |posting: &Posting| {
        let emptied = posting.parts.iter().filter(|part| part.entries.is_empty());
        let emptied = Vec::from_iter(emptied.map(|part| part.number));
        let parts = Some(emptied).filter(|_| !posting.is_whole && !posting.is_closed);
        let is_needed = parts.as_ref().is_none_or(|parts| !parts.is_empty());
        is_needed.then(|| json!({ "key": posting.record.key, "parts": parts, "withRecord": posting.is_closed }))
    };
    let deletions = Vec::from_iter(postings.iter().filter_map(deletion));
    if !deletions.is_empty() {
        transaction.run(cypher!("ledger/delete", { "deletions": deletions }))?;
    }
    let mut records = Vec::new();
    let mut parts = Vec::new();
    for posting in postings.iter().filter(|posting| !posting.is_closed) {
        records.push(&posting.record);
        let filled = posting.parts.iter().filter(|part| !part.entries.is_empty());
        parts.extend(filled.map(|part| (&posting.record.key, part)));
    }
    for parts in parts.chunks(PARTS_A_STATEMENT) {
        let packed = |(key, part): &(&String, &Part)| {
            let entries = entry::pack(&part.entries)
                .map_err(|cause| error!(Failed, "internal error in the ledger: {cause}"))?;
            Ok(json!({ "result": key, "part": part.number, "entries": entries }))
        };
        let parts = parts.par_iter().map(packed).collect::<Result<_>>()?;
        transaction.run(cypher!("ledger/store_parts").with_list("parts", parts))?;
    }
    transaction.run(cypher!("ledger/store_records", { "records": records }))
}

/// The parts of a ledger that has entries of its own kind, ascending by number.
pub(in crate::store) fn packed_parts(
    database: &Database,
    key: &str,
) -> Result<Vec<(u32, Vec<i64>)>> {
    let parts = database.read::<StoredPart>(cypher!("ledger/parts", { "keys": [key] }))?;
    let mut parts =
        Vec::from_iter(parts.into_iter().map(|part| (part.part, part.entries.unwrap_or_default())));
    parts.sort_by_key(|part| part.0);
    Ok(parts)
}

/// Stores the record with some such parts. One without words is deleted.
pub(in crate::store) fn post_packed(
    transaction: &mut Transaction,
    record: &ResultRecord,
    parts: &[(u32, Option<Vec<i64>>)],
) -> Outcome<()> {
    let emptied = Vec::from_iter(parts.iter().filter(|part| part.1.is_none()).map(|part| part.0));
    if !emptied.is_empty() {
        let deletion = json!({ "key": record.key, "parts": emptied, "withRecord": false });
        transaction.run(cypher!("ledger/delete", { "deletions": [deletion] }))?;
    }
    for parts in parts.chunks(PARTS_A_STATEMENT) {
        let stored = |(number, words): &(u32, Option<Vec<i64>>)| {
            Some(json!({ "result": record.key, "part": number, "entries": words.as_ref()? }))
        };
        transaction.run(
            cypher!("ledger/store_parts")
                .with_list("parts", parts.iter().filter_map(stored).collect()),
        )?;
    }
    transaction.run(cypher!("ledger/store_records", { "records": [record] }))
}

/// Finds out whether this user may keep ledgers, by a transaction that is rolled back.
pub(in crate::store) fn rehearse(database: &Database, record: ResultRecord) -> Outcome<()> {
    let entry = Entry {
        id: Id::Number(0),
        check: Check::of_key(""),
        trace: Trace::Flag(true),
        is_stale: false,
    };
    let parts = vec![Part { number: 0, entries: vec![entry] }];
    let postings = [Posting { record, is_closed: false, is_whole: true, parts }];
    database.rehearse(|transaction| {
        lock(transaction, vec![&postings[0].record.key])?;
        post(transaction, &postings)
    })
}
