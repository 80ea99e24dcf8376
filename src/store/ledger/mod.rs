//! Which value one job left on which entity, for one property.
//!
//! An entry counts only while its entity still passes its check and holds its value. The entries
//! lie in parts, `LinchpinReceipt` nodes that each cover a range of ids, so that a change rewrites
//! only the part that holds it.

pub(super) mod entry;
pub(super) mod record;
pub(super) mod storage;

use self::entry::Entry;
use self::record::ResultRecord;
use crate::neo4j::{Id, Scheme};

/// By [`Entry::bytes`]. That is 4,096 entries, which take about 30 kB once packed.
const LARGEST_PART: usize = 4096 * 28;

#[derive(Clone, Debug)]
pub(super) struct Part {
    pub number: u32,
    /// Ascending by id. A part without any is deleted.
    pub entries: Vec<Entry>,
}

/// The new entry for an id, or its removal.
pub(super) type Amendment = (Id, Option<Entry>);

#[derive(Clone, Debug)]
pub(super) struct Ledger {
    pub record: ResultRecord,
    pub scheme: Scheme,
    /// Ascending by id, and none of them empty.
    parts: Vec<Part>,
    /// False while the stored parts are not these: missing, damaged, or in the form of 0.1.1.
    pub is_stored: bool,
}

impl Ledger {
    pub fn of_parts(record: ResultRecord, scheme: Scheme, mut parts: Vec<Part>) -> Self {
        parts.retain(|part| !part.entries.is_empty());
        parts.sort_by(|a, b| a.entries[0].id.cmp(&b.entries[0].id));
        let ledger = Self { record, scheme, parts, is_stored: true };
        if ledger.record.entries == Some(ledger.len())
            && ledger.entries().is_sorted_by(|a, b| a.id < b.id)
        {
            return ledger;
        }
        let Self { record, scheme, parts, .. } = ledger;
        let mut entries = Vec::from_iter(parts.into_iter().flat_map(|part| part.entries));
        entries.sort_by(|a, b| a.id.cmp(&b.id));
        entries.dedup_by(|a, b| a.id == b.id);
        let parts = Vec::from_iter((!entries.is_empty()).then_some(Part { number: 0, entries }));
        Self { record, scheme, parts, is_stored: false }
    }

    /// Ascending by id.
    pub fn entries(&self) -> impl Iterator<Item = &Entry> {
        self.parts.iter().flat_map(|part| &part.entries)
    }

    pub fn len(&self) -> usize {
        self.parts.iter().map(|part| part.entries.len()).sum()
    }

    /// Whether every value that its job has written is sure to be in it.
    pub fn is_complete(&self) -> bool {
        self.is_stored && self.record.runs > 0
    }

    /// The parts that differ after the amendments, of which the last for an id counts.
    pub fn amended_parts(&self, mut amendments: Vec<Amendment>) -> Vec<Part> {
        amendments.sort_by(|a, b| a.0.cmp(&b.0));
        let mut amendments = amendments.into_iter().peekable();
        let empty = [Part { number: 0, entries: Vec::new() }];
        let parts = if self.parts.is_empty() { &empty[..] } else { &self.parts };
        let mut unused_numbers = parts.iter().map(|part| part.number + 1).max().unwrap_or(0)..;
        let mut amended = Vec::new();
        for (at, part) in parts.iter().enumerate() {
            let end = parts.get(at + 1).map(|next| &next.entries[0].id);
            let is_within = |amendment: &Amendment| end.is_none_or(|end| amendment.0 < *end);
            if self.is_stored && !amendments.peek().is_some_and(is_within) {
                continue;
            }
            let entries =
                merged(&part.entries, std::iter::from_fn(|| amendments.next_if(is_within)));
            if !self.is_stored || entries != part.entries {
                let numbers = [part.number].into_iter().chain(&mut unused_numbers);
                let pieces = split(entries).into_iter().zip(numbers);
                amended.extend(pieces.map(|(entries, number)| Part { number, entries }));
            }
        }
        amended
    }

    /// How many entries there are once these parts have taken their places.
    pub fn len_with(&self, amended: &[Part]) -> usize {
        let numbers = foldhash::HashSet::from_iter(amended.iter().map(|part| part.number));
        let kept = self.parts.iter().filter(|part| !numbers.contains(&part.number));
        kept.chain(amended).map(|part| part.entries.len()).sum()
    }

    /// Takes note of what has been stored.
    pub fn accept(&mut self, record: ResultRecord, amended: Vec<Part>) {
        let numbers = foldhash::HashSet::from_iter(amended.iter().map(|part| part.number));
        self.parts.retain(|part| !numbers.contains(&part.number));
        self.parts.extend(amended.into_iter().filter(|part| !part.entries.is_empty()));
        self.parts.sort_by(|a, b| a.entries[0].id.cmp(&b.entries[0].id));
        self.record = record;
        self.is_stored = true;
    }
}

fn merged(entries: &[Entry], amendments: impl Iterator<Item = Amendment>) -> Vec<Entry> {
    let mut entries = entries.iter().peekable();
    let mut merged: Vec<Entry> = Vec::new();
    for (id, entry) in amendments {
        merged.extend(std::iter::from_fn(|| entries.next_if(|entry| entry.id <= id)).cloned());
        merged.pop_if(|last| last.id == id);
        merged.extend(entry);
    }
    merged.extend(entries.cloned());
    merged
}

/// At least one piece. The pieces are of equal size, so that each has room to grow.
fn split(entries: Vec<Entry>) -> Vec<Vec<Entry>> {
    let total: usize = entries.iter().map(Entry::bytes).sum();
    let size = total.div_ceil(total.div_ceil(LARGEST_PART).max(1));
    let mut pieces = Vec::new();
    let mut piece = Vec::new();
    let mut bytes = 0;
    for entry in entries {
        if bytes >= size {
            pieces.push(std::mem::take(&mut piece));
            bytes = 0;
        }
        bytes += entry.bytes();
        piece.push(entry);
    }
    pieces.push(piece);
    pieces
}

/// What one transaction does to one ledger.
#[derive(Clone, Debug)]
pub(super) struct Posting {
    pub record: ResultRecord,
    /// Set when the ledger goes altogether.
    pub is_closed: bool,
    /// Set when `parts` take the place of all that are stored.
    pub is_whole: bool,
    pub parts: Vec<Part>,
}
