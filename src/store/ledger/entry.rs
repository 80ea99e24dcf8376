//! One line of a ledger, and the packed form of many.
//!
//! Entries are stored as columns, in postcard's wire format, deflated, and cut into 64-bit words,
//! which every driver and export can carry. A score takes about 7 bytes, and a cluster about 5.

use std::io::{Read, Write};

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::neo4j::{Basis, Check, Id};
use crate::store::value::Trace;

/// A value that a job left on an entity.
#[derive(Clone, Debug, PartialEq)]
pub(in crate::store) struct Entry {
    pub id: Id,
    /// Always [`shortened`].
    pub check: Check,
    pub trace: Trace,
    /// Set when the value stands on an entity that was not in the last run's graph.
    pub is_stale: bool,
}

/// The check in 32 bits. That is enough beside an id and a value that must match as well.
pub(in crate::store) fn shortened(check: Check) -> Check {
    let half = |sum: u32| if sum == 0 { 0 } else { 1 + sum % 0xFFFF };
    match check.basis {
        Basis::Key => check,
        Basis::LikelyKey | Basis::Properties => {
            Check { content: half(check.content), link: half(check.link), ..check }
        }
    }
}

#[derive(Clone, Copy, Serialize, Deserialize)]
enum TraceKind {
    Digest,
    Integer,
    Text,
    False,
    True,
    Path,
}

/// Released, so a change takes a new variant.
#[derive(Serialize, Deserialize)]
enum Packed {
    First(Columns),
    /// With the places of the stale entries.
    Second(Columns, Vec<u32>),
}

#[derive(Default, Serialize, Deserialize)]
struct Columns {
    /// From one numeric id to the next. Those come first.
    id_steps: Vec<i64>,
    element_ids: Vec<String>,
    kinds: Vec<(Basis, u8, TraceKind)>,
    checks: Vec<[u8; 4]>,
    digests: Vec<[u8; 3]>,
    integers: Vec<i64>,
    texts: Vec<Box<str>>,
}

impl Entry {
    /// An upper bound on its packed size.
    pub fn bytes(&self) -> usize {
        let id = if let Id::Element(id) = &self.id { id.len() } else { 0 };
        let name =
            if let Trace::Text(name) | Trace::Path(name) = &self.trace { name.len() } else { 0 };
        28 + id + name
    }
}

/// `entries` ascend by id.
pub(in crate::store) fn pack(entries: &[Entry]) -> std::io::Result<Vec<i64>> {
    let mut columns = Columns::default();
    let mut last_id = 0;
    for Entry { id, check, trace, .. } in entries {
        match id {
            Id::Number(id) => columns.id_steps.push(id - std::mem::replace(&mut last_id, *id)),
            Id::Element(id) => columns.element_ids.push(id.clone()),
        }
        let kind = match trace {
            Trace::Digest(digest) => {
                columns.digests.push(*digest);
                TraceKind::Digest
            }
            Trace::Integer(number) => {
                columns.integers.push(*number);
                TraceKind::Integer
            }
            Trace::Text(text) => {
                columns.texts.push(text.clone());
                TraceKind::Text
            }
            Trace::Path(list) => {
                columns.texts.push(list.clone());
                TraceKind::Path
            }
            Trace::Flag(false) => TraceKind::False,
            Trace::Flag(true) => TraceKind::True,
        };
        columns.kinds.push((check.basis, check.label, kind));
        columns.checks.push((check.link << 16 | check.content).to_le_bytes());
    }
    let stale = (0..).zip(entries).filter(|(_, entry)| entry.is_stale).map(|(place, _)| place);
    deflated(&Packed::Second(columns, stale.collect()))
}

pub(in crate::store) fn deflated(value: &impl Serialize) -> std::io::Result<Vec<i64>> {
    let plain = postcard::to_allocvec(value).map_err(std::io::Error::other)?;
    let mut deflating = flate2::write::ZlibEncoder::new(Vec::new(), flate2::Compression::new(4));
    deflating.write_all(&plain)?;
    let mut bytes = deflating.finish()?;
    bytes.resize(bytes.len().next_multiple_of(8), 0);
    Ok(bytes.as_chunks().0.iter().map(|&word| i64::from_le_bytes(word)).collect())
}

/// `None` if the words are damaged.
pub(in crate::store) fn inflated<T: DeserializeOwned>(words: &[i64]) -> Option<T> {
    let bytes = Vec::from_iter(words.iter().flat_map(|word| word.to_le_bytes()));
    let mut plain = Vec::new();
    flate2::read::ZlibDecoder::new(&bytes[..]).read_to_end(&mut plain).ok()?;
    postcard::from_bytes(&plain).ok()
}

/// `None` if the words are damaged.
pub(in crate::store) fn unpack(words: &[i64]) -> Option<Vec<Entry>> {
    let (columns, stale) = match inflated(words)? {
        Packed::First(columns) => (columns, Vec::new()),
        Packed::Second(columns, stale) => (columns, stale),
    };
    let numbers = columns.id_steps.iter().scan(0_i64, |id, step| {
        *id = id.wrapping_add(*step);
        Some(Id::Number(*id))
    });
    let mut ids = numbers.chain(columns.element_ids.into_iter().map(Id::Element));
    let mut digests = columns.digests.into_iter();
    let mut integers = columns.integers.into_iter();
    let mut texts = columns.texts.into_iter();
    let entry = |((basis, label, kind), check): ((Basis, u8, TraceKind), [u8; 4])| {
        let both = u32::from_le_bytes(check);
        let [content, link] =
            if basis == Basis::Key { [both, 0] } else { [both & 0xFFFF, both >> 16] };
        let trace = match kind {
            TraceKind::Digest => Trace::Digest(digests.next()?),
            TraceKind::Integer => Trace::Integer(integers.next()?),
            TraceKind::Text => Trace::Text(texts.next()?),
            TraceKind::Path => Trace::Path(texts.next()?),
            TraceKind::False => Trace::Flag(false),
            TraceKind::True => Trace::Flag(true),
        };
        Some(Entry {
            id: ids.next()?,
            check: Check { basis, content, link, label },
            trace,
            is_stale: false,
        })
    };
    let entries = columns.kinds.into_iter().zip(columns.checks).map(entry);
    let mut entries = entries.collect::<Option<Vec<_>>>()?;
    for place in stale {
        entries.get_mut(place as usize)?.is_stale = true;
    }
    Some(entries)
}
