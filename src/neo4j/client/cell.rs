//! The values that travel in columns. Cypher's `collect` drops nulls, so a gap travels as `false`.

use std::sync::Arc;

use serde::de::{IgnoredAny, MapAccess, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::Result;
use crate::formats::GivenWeight;
use crate::neo4j::quoted;

/// Longer than any path of clusters. The rest of a list stays on the server.
const LONGEST_LIST: usize = 64;

#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[serde(untagged)]
pub(crate) enum Cell {
    #[default]
    Absent,
    Integer(i64),
    Float(f64),
    Text(String),
    /// A list, or the description of a value of some other type.
    List(Vec<Cell>),
    /// It travels as `{numbers: list}`.
    #[serde(serialize_with = "serialize_vector")]
    Vector(Arc<[f64]>),
}

pub(crate) fn serialize_vector<S: Serializer>(
    numbers: &Arc<[f64]>,
    out: S,
) -> std::result::Result<S::Ok, S::Error> {
    numbers[..].serialize(out)
}

impl Cell {
    /// The expression that gives `n`'s property as a cell, whatever its type. A list of ids
    /// comes within another list.
    pub(crate) fn of_property(property: &str) -> Result<String> {
        let value = format!("n.{}", quoted(property)?);
        Ok(format!(
            "CASE WHEN {value} IS :: INTEGER | FLOAT | STRING THEN {value} \
             WHEN {value} IS :: LIST<INTEGER NOT NULL> | LIST<STRING NOT NULL> \
             THEN [{value}[..{LONGEST_LIST}]] \
             WHEN {value} IS :: LIST<FLOAT NOT NULL> THEN {{numbers: {value}}} \
             ELSE [coalesce(toStringOrNull({value}), valueType({value}))] END"
        ))
    }

    /// The expression that gives it as a vector, as text that may hold one, or as 0 for anything else.
    pub(crate) fn of_vector(property: &str) -> Result<String> {
        let value = format!("n.{}", quoted(property)?);
        Ok(format!(
            "CASE WHEN {value} IS :: STRING THEN {value} \
             WHEN {value} IS :: LIST<FLOAT NOT NULL> THEN {{numbers: {value}}} \
             WHEN {value} IS :: LIST<INTEGER NOT NULL> THEN {{numbers: toFloatList({value})}} ELSE 0 END"
        ))
    }

    /// The expression that gives a value as a float, and any list as an empty one.
    pub(crate) fn of_weight(value: &str) -> String {
        format!(
            "coalesce(toFloatOrNull({value}), CASE WHEN {value} IS :: LIST<ANY> NOT NULL THEN [] END)"
        )
    }

    pub(crate) fn weight(&self) -> GivenWeight {
        match self {
            Self::Float(number) => GivenWeight::Number(*number),
            Self::List(_) => GivenWeight::List,
            _ => GivenWeight::Absent,
        }
    }

    /// How many plain values it stands for.
    pub(crate) fn size(&self) -> usize {
        if let Self::Vector(numbers) = self { numbers.len() } else { 1 }
    }

    pub fn float(&self) -> Option<f64> {
        if let Self::Float(number) = self { Some(*number) } else { None }
    }

    pub(crate) fn text(&self) -> Option<&str> {
        if let Self::Text(text) = self { Some(text) } else { None }
    }

    pub(crate) fn items(&self) -> &[Self] {
        if let Self::List(items) = self { items } else { &[] }
    }

    /// A name of a cluster.
    pub fn name(&self) -> Option<String> {
        match self {
            Self::Integer(number) => Some(number.to_string()),
            Self::Text(text) => Some(text.clone()),
            Self::Absent | Self::Float(_) | Self::List(_) | Self::Vector(_) => None,
        }
    }
}

impl std::fmt::Display for Cell {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Absent => out.write_str("null"),
            Self::Integer(number) => write!(out, "{number}"),
            Self::Float(number) => write!(out, "{number:?}"),
            Self::Text(text) => write!(out, "{:?}", crate::formats::excerpt(text)),
            Self::Vector(numbers) => write!(out, "a list of {} numbers", numbers.len()),
            Self::List(items) => {
                items.iter().filter_map(Self::text).try_for_each(|text| out.write_str(text))
            }
        }
    }
}

/// Written out because the derived form for untagged enums tries each variant, at the price of an
/// error message for each miss.
impl<'de> Deserialize<'de> for Cell {
    fn deserialize<D: Deserializer<'de>>(from: D) -> std::result::Result<Self, D::Error> {
        from.deserialize_any(AnyCell)
    }
}

struct AnyCell;

impl<'de> Visitor<'de> for AnyCell {
    type Value = Cell;

    fn expecting(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        out.write_str("a number, a string or a list")
    }

    fn visit_unit<E>(self) -> std::result::Result<Cell, E> {
        Ok(Cell::Absent)
    }

    fn visit_none<E>(self) -> std::result::Result<Cell, E> {
        Ok(Cell::Absent)
    }

    fn visit_bool<E>(self, _: bool) -> std::result::Result<Cell, E> {
        Ok(Cell::Absent)
    }

    fn visit_i64<E>(self, number: i64) -> std::result::Result<Cell, E> {
        Ok(Cell::Integer(number))
    }

    fn visit_u64<E>(self, number: u64) -> std::result::Result<Cell, E> {
        Ok(Cell::Integer(number as i64))
    }

    fn visit_f64<E>(self, number: f64) -> std::result::Result<Cell, E> {
        Ok(Cell::Float(number))
    }

    fn visit_str<E>(self, text: &str) -> std::result::Result<Cell, E> {
        Ok(Cell::Text(text.to_owned()))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> std::result::Result<Cell, A::Error> {
        let mut cells = Vec::with_capacity(items.size_hint().unwrap_or(0));
        while let Some(cell) = items.next_element()? {
            cells.push(cell);
        }
        Ok(Cell::List(cells))
    }

    fn visit_map<A: MapAccess<'de>>(self, mut entries: A) -> std::result::Result<Cell, A::Error> {
        let entry = entries.next_entry::<IgnoredAny, Vec<f64>>()?;
        Ok(entry.map_or(Cell::Absent, |(_, numbers)| Cell::Vector(numbers.into())))
    }
}

/// A node's or a relationship's id. It may be given out again once its holder is deleted.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(untagged, from = "Cell")]
pub(crate) enum Id {
    Number(i64),
    /// On a server that no longer has `id()`.
    Element(String),
}

impl From<Cell> for Id {
    fn from(cell: Cell) -> Self {
        match cell {
            Cell::Integer(number) => Self::Number(number),
            Cell::Text(text) => Self::Element(text),
            Cell::Absent | Cell::Float(_) | Cell::List(_) | Cell::Vector(_) => Self::Number(-1),
        }
    }
}
