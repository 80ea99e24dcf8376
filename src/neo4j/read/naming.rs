//! What a node is called in results, and how it is known again when they are written.
//!
//! Neo4j gives a deleted node's id to a new one, so an id alone proves nothing after its
//! transaction. Each id therefore goes with a mark: a checksum of the node's key, or of the
//! property that looks most like one. A node with neither is marked by all its properties and by
//! its first relationship; if that one is gone, it is known by any neighbour that it had.

use serde::{Deserialize, Serialize};

use crate::Result;
use crate::neo4j::client::columns::{Entity, IdFunction};
use crate::neo4j::{Cell, quoted};

/// The properties that name nodes.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Keys {
    pub shared: Option<String>,
    /// Labels with a key of their own. Nodes are then named `Label:value`.
    pub by_label: Vec<(String, String)>,
}

impl Keys {
    pub fn properties(&self) -> impl Iterator<Item = &String> {
        self.by_label.iter().map(|pair| &pair.1).chain(&self.shared)
    }

    pub(crate) fn of_label(&self, label: &str) -> Option<&String> {
        let own = self.by_label.iter().find(|pair| pair.0 == label);
        own.map(|pair| &pair.1).or(self.shared.as_ref())
    }
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Naming {
    keys: Keys,
    /// The labels that tell kinds of node apart. A node is of the first that it has.
    pub kinds: Vec<String>,
}

pub(crate) fn as_text(property: &str) -> Result<String> {
    Ok(format!("toStringOrNull(n.{})", quoted(property)?))
}

impl Naming {
    pub fn new(keys: &Keys, labels: &[String]) -> Self {
        let mut kinds = labels.to_vec();
        let place = |label: &String| keys.by_label.iter().position(|pair| pair.0 == *label);
        kinds.sort_by_key(|label| place(label).unwrap_or(usize::MAX));
        Self { keys: keys.clone(), kinds }
    }

    pub fn key_of(&self, kind: &Cell) -> Option<&String> {
        self.label_of(kind).map_or(self.keys.shared.as_ref(), |label| self.keys.of_label(label))
    }

    pub fn label_of(&self, kind: &Cell) -> Option<&String> {
        if let Cell::Integer(kind) = kind { self.kinds.get(*kind as usize) } else { None }
    }

    /// A `CASE` over the kinds.
    pub fn by_kind(
        &self,
        value: impl Fn(usize, &str) -> Result<String>,
        otherwise: &str,
    ) -> Result<String> {
        let branch = |(kind, label): (usize, &String)| {
            Ok(format!("WHEN n:{} THEN {} ", quoted(label)?, value(kind, label)?))
        };
        let branches = self.kinds.iter().enumerate().map(branch).collect::<Result<String>>()?;
        Ok(if branches.is_empty() {
            otherwise.to_owned()
        } else {
            format!("CASE {branches}ELSE {otherwise} END")
        })
    }

    pub fn kind_expression(&self) -> Result<String> {
        self.by_kind(|kind, _| Ok(kind.to_string()), "null")
    }

    /// The node's key as text, or null.
    pub fn key_expression(&self) -> Result<String> {
        let text = |key: Option<&String>| key.map_or(Ok("null".to_owned()), |key| as_text(key));
        let shared = text(self.keys.shared.as_ref())?;
        if self.keys.by_label.is_empty() {
            return Ok(shared);
        }
        self.by_kind(|_, label| text(self.keys.of_label(label)), &shared)
    }

    pub fn name(&self, kind: &Cell, key: String) -> String {
        let is_prefixed = self.keys.by_label.iter().any(|pair| self.kinds.contains(&pair.0));
        match self.label_of(kind).filter(|_| is_prefixed) {
            Some(label) => format!("{label}:{key}"),
            None => key,
        }
    }

    /// The keys that a node of this name may have.
    pub fn keys_in<'a>(&self, name: &'a str) -> impl Iterator<Item = &'a str> {
        let unprefixed = move |label: &String| name.strip_prefix(label.as_str())?.strip_prefix(':');
        self.kinds.iter().filter_map(unprefixed).chain([name])
    }

    pub fn has_keys(&self) -> bool {
        self.keys.properties().next().is_some()
    }
}

/// Checksums of what makes an entity itself: in the upper half of its properties, and in the lower
/// of its key or its relationship.
pub(crate) type Mark = i64;

pub(crate) fn have_same_properties(a: Mark, b: Mark) -> bool {
    a >> 32 == b >> 32
}

/// How marks are made. It is stored beside them.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Marking {
    pub entity: Entity,
    pub id: IdFunction,
    /// The first of these that a node has is its mark. Labels play no part, since a node that has
    /// lost its label must still be known.
    pub witnesses: Vec<String>,
    /// Results, which say nothing of who the node is.
    pub ignored: Vec<String>,
}

impl Marking {
    pub fn expression(&self) -> Result<String> {
        let id = self.id.name();
        if self.entity == Entity::Relationship {
            return Ok(format!(
                "[type(n), toString({id}(startNode(n))) + ' ' + toString({id}(endNode(n)))]"
            ));
        }
        let shape = format!(
            "[key IN keys(n) WHERE NOT n[key] IS :: FLOAT \
             | [key, left(toStringOrNull(n[key]), 200)]] \
             + COLLECT {{ MATCH (n)-[link]-(other) \
             RETURN toString({id}(link)) + ' ' + toString({id}(other)) \
             ORDER BY {id}(link) LIMIT 1 }}"
        );
        let witnesses = self.witnesses.iter().map(|property| as_text(property));
        let choices = witnesses.chain([Ok(shape)]).collect::<Result<Vec<_>>>()?;
        Ok(format!("coalesce({})", choices.join(", ")))
    }

    pub fn mark(&self, cell: &Cell) -> Mark {
        let checksum = |texts: &[Cell]| {
            let mut sum = flate2::Crc::new();
            texts.iter().filter_map(Cell::text).for_each(|text| sum.update(text.as_bytes()));
            Mark::from(sum.sum())
        };
        // The parts are added up, since properties come in no fixed order.
        let part = |part: &Cell| match part.items() {
            [Cell::Text(key), ..] if self.ignored.contains(key) => 0,
            [] => checksum(std::slice::from_ref(part)),
            pair => checksum(pair) << 32,
        };
        match cell {
            Cell::List(parts) => parts.iter().map(part).fold(1 << 32, Mark::wrapping_add),
            witness => checksum(std::slice::from_ref(witness)),
        }
    }
}
