//! A property's value, and what a ledger keeps of it.

use std::sync::Arc;

use serde::Serialize;

use crate::cluster::Communities;
use crate::cluster::run_to_run::previous::{Path, listed_in};
use crate::neo4j::{Cell, serialize_vector};

/// A longer name of a cluster is kept as a digest.
const LONGEST_KEPT_NAME: usize = 1000;

#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[serde(untagged)]
pub(crate) enum Value {
    #[default]
    Absent,
    Integer(i64),
    Float(f64),
    Text(String),
    Flag(bool),
    /// Of integers or of texts.
    List(Vec<Value>),
    #[serde(serialize_with = "serialize_vector")]
    Vector(Arc<[f64]>),
    /// The description of a value of a type that Linchpin never writes.
    Other(String),
}

/// Enough of a value to know it again. Clusters are kept whole, so that their ids outlast a reload.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Trace {
    Digest([u8; 3]),
    Integer(i64),
    Text(Box<str>),
    /// A list, as JSON.
    Path(Box<str>),
    Flag(bool),
}

impl From<Cell> for Value {
    fn from(cell: Cell) -> Self {
        match cell {
            Cell::Absent => Self::Absent,
            Cell::Integer(number) => Self::Integer(number),
            Cell::Float(number) => Self::Float(number),
            Cell::Text(text) => Self::Text(text),
            Cell::Vector(numbers) => Self::Vector(numbers),
            Cell::List(ref items) if let [Cell::List(ids)] = &items[..] => {
                Self::List(ids.iter().cloned().map(Self::from).collect())
            }
            other @ Cell::List(_) => {
                let description = other.to_string();
                description.parse().map_or(Self::Other(description), Self::Flag)
            }
        }
    }
}

impl From<Option<i64>> for Value {
    fn from(number: Option<i64>) -> Self {
        number.map_or(Self::Absent, Self::Integer)
    }
}

impl Value {
    pub fn is_present(&self) -> bool {
        *self != Self::Absent
    }

    pub fn float(&self) -> Option<f64> {
        if let Self::Float(number) = self { Some(*number) } else { None }
    }

    pub fn vector(&self) -> Option<&[f64]> {
        if let Self::Vector(numbers) = self { Some(numbers) } else { None }
    }

    pub fn integer(&self) -> Option<i64> {
        if let Self::Integer(number) = self { Some(*number) } else { None }
    }

    /// The id of each cluster: integers if all are, and otherwise texts.
    pub fn of_ids(communities: &Communities) -> Vec<Self> {
        match communities.numbers() {
            Some(numbers) => numbers.into_iter().map(Self::Integer).collect(),
            None => {
                communities.all().iter().map(|cluster| Self::Text(cluster.id.clone())).collect()
            }
        }
    }

    pub(super) fn cluster_id(&self) -> Option<String> {
        match self {
            Self::Integer(number) => Some(number.to_string()),
            Self::Text(text) => Some(text.clone()),
            _ => None,
        }
    }

    /// Those of a list, or else the value itself.
    pub fn items(&self) -> &[Self] {
        if let Self::List(items) = self { items } else { std::slice::from_ref(self) }
    }

    pub fn cluster_path(&self) -> Option<Path> {
        self.trace()?.cluster_path()
    }

    /// Sums in another order, as in GDS or after a renumbering, differ in their last digits.
    pub(super) fn is_as_good_as(&self, new: &Self) -> bool {
        match (self, new) {
            (Self::Float(stored), Self::Float(new)) => (stored - new).abs() <= 1e-12 * new.abs(),
            _ => self == new,
        }
    }

    /// Whether it has more digits than people type, so that it does not recur by chance.
    pub(super) fn is_distinctive(&self) -> bool {
        let mut numbers = self.vector().into_iter().flatten().copied().chain(self.float());
        numbers.any(|number| format!("{number:.9e}").parse() != Ok(number))
    }

    pub(super) fn trace(&self) -> Option<Trace> {
        let digest = |bytes: &[u8]| {
            let mut sum = flate2::Crc::new();
            sum.update(bytes);
            let [a, b, c, _] = sum.sum().to_le_bytes();
            Trace::Digest([a, b, c])
        };
        Some(match self {
            Self::Absent | Self::Other(_) => return None,
            Self::Integer(number) => Trace::Integer(*number),
            Self::Float(number) => digest(&number.to_le_bytes()),
            Self::Vector(numbers) => {
                digest(&Vec::from_iter(numbers.iter().flat_map(|number| number.to_le_bytes())))
            }
            Self::Text(text) if text.len() > LONGEST_KEPT_NAME => digest(text.as_bytes()),
            Self::Text(text) => Trace::Text(text.as_str().into()),
            Self::Flag(flag) => Trace::Flag(*flag),
            Self::List(items) => match serde_json::to_string(items).ok()? {
                text if text.len() > LONGEST_KEPT_NAME => digest(text.as_bytes()),
                text => Trace::Path(text.into()),
            },
        })
    }
}

impl Trace {
    pub fn is_of(&self, value: &Value) -> bool {
        value.trace().as_ref() == Some(self)
    }

    pub fn names_clusters(&self) -> bool {
        matches!(self, Self::Integer(_) | Self::Text(_) | Self::Path(_))
    }

    pub fn cluster_path(&self) -> Option<Path> {
        match self {
            Self::Integer(number) => Some(vec![number.to_string()]),
            Self::Text(text) => Some(vec![text.to_string()]),
            Self::Path(list) => Some(listed_in(list)),
            Self::Digest(_) | Self::Flag(_) => None,
        }
    }
}

impl std::fmt::Display for Value {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Absent => out.write_str("null"),
            Self::Integer(number) => write!(out, "{number}"),
            Self::Float(number) => write!(out, "{number:?}"),
            Self::Text(text) => write!(out, "{:?}", crate::formats::excerpt(text)),
            Self::Flag(flag) => write!(out, "{flag}"),
            Self::List(items) => {
                let shown = Vec::from_iter(items.iter().take(4).map(Self::to_string));
                write!(out, "[{}{}]", shown.join(", "), if items.len() > 4 { ", ..." } else { "" })
            }
            Self::Vector(numbers) => write!(out, "a list of {} numbers", numbers.len()),
            Self::Other(description) => out.write_str(description),
        }
    }
}
