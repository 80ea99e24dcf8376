//! What a node is called in results.

use serde::{Deserialize, Serialize};

use crate::Result;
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
        match self.prefix(kind) {
            Some(label) => format!("{label}:{key}"),
            None => key,
        }
    }

    /// The label that stands before the key in the names of this kind.
    pub fn prefix(&self, kind: &Cell) -> Option<&String> {
        let is_prefixed = self.keys.by_label.iter().any(|pair| self.kinds.contains(&pair.0));
        self.label_of(kind).filter(|_| is_prefixed)
    }

    pub fn has_keys(&self) -> bool {
        self.keys.properties().next().is_some()
    }
}
