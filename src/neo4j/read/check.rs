//! How a node or a relationship is known again.
//!
//! Neo4j gives a deleted node's id to a new one, so an id proves nothing after its transaction.
//! Each id therefore goes with a check: a checksum of the node's key. Without a key it has two
//! halves, of which an application's edit rarely changes both: the node's first relationship, and
//! the property that looks like a key or else all its properties.

use foldhash::HashMap;
use serde::{Deserialize, Serialize};

use super::naming::as_text;
use crate::Result;
use crate::neo4j::client::cell::{Cell, Id};
use crate::neo4j::client::columns::{Columns, Entity, IdFunction, Reading};
use crate::neo4j::client::connection::Database;
use crate::neo4j::client::statement::quoted;

/// What the `content` of a check was made from.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) enum Basis {
    Key,
    LikelyKey,
    Properties,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(from = "StoredCheck", into = "StoredCheck")]
pub(crate) struct Check {
    pub basis: Basis,
    pub content: u32,
    /// Of the first relationship; 0 with a key, and without relationships.
    pub link: u32,
    /// Tells equal keys of different labels apart; 0 where keys are unique without.
    pub label: u8,
}

/// The form in packed graphs and shards.
#[derive(Serialize, Deserialize)]
#[serde(untagged)]
enum StoredCheck {
    Parts(Basis, u32, u32, u8),
    Released(i64),
}

impl From<Check> for StoredCheck {
    fn from(Check { basis, content, link, label }: Check) -> Self {
        Self::Parts(basis, content, link, label)
    }
}

impl From<StoredCheck> for Check {
    fn from(stored: StoredCheck) -> Self {
        match stored {
            StoredCheck::Parts(basis, content, link, label) => Self { basis, content, link, label },
            StoredCheck::Released(halves) => Self::of_halves(halves),
        }
    }
}

/// Whether two checks that go with one id are of one entity.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Likeness {
    Same,
    /// Nothing names it, and it has changed.
    Unknown,
    Different,
}

fn checksum(text: &str) -> u32 {
    let mut sum = flate2::Crc::new();
    sum.update(text.as_bytes());
    sum.sum()
}

fn checksum_of_property(name_and_value: &[Cell]) -> u32 {
    checksum(&String::from_iter(name_and_value.iter().filter_map(Cell::text)))
}

impl Check {
    pub fn of_key(key: &str) -> Self {
        Self { basis: Basis::Key, content: checksum(key), link: 0, label: 0 }
    }

    /// As 0.1.1 stored it: a key in the lower half alone, or the properties in the upper half and
    /// the relationship in the lower.
    pub fn of_halves(halves: i64) -> Self {
        match [(halves >> 32) as u32, halves as u32] {
            [0, content] => Self { basis: Basis::Key, content, link: 0, label: 0 },
            [content, link] => Self { basis: Basis::Properties, content, link, label: 0 },
        }
    }

    pub fn with_label(self, label: Option<&String>) -> Self {
        Self { label: label.map_or(0, |label| 1 + (checksum(label) % 255) as u8), ..self }
    }

    /// Whether the text that [`Scheme::proof`] gives now is the one that it gave then.
    pub fn is_proved_by(self, proof: &str) -> bool {
        checksum(proof) == if self.basis == Basis::Properties { self.link } else { self.content }
    }

    pub fn likeness_to(self, now: Self) -> Likeness {
        let has_link = self.link != 0 && self.link == now.link;
        let has_content = (self.basis, self.content) == (now.basis, now.content);
        match (self.basis, now.basis) {
            _ if has_link => Likeness::Same,
            (Basis::Key | Basis::LikelyKey, _) if has_content => Likeness::Same,
            (Basis::Properties, _) if has_content && self.link == now.link => Likeness::Same,
            (Basis::Properties, _) | (Basis::LikelyKey, Basis::Key) => Likeness::Unknown,
            (Basis::Key | Basis::LikelyKey, _) => Likeness::Different,
        }
    }
}

/// How checks are made. It is stored beside them.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Scheme {
    /// 0 for 0.1.1, which did not tell keys from likely keys, and knew relationships by ids alone.
    #[serde(default)]
    pub version: u8,
    pub entity: Entity,
    pub id: IdFunction,
    #[serde(default)]
    pub keys_by_label: Vec<(String, String)>,
    /// The first of these counts where no label decides, since a node that has lost its label must
    /// still be known.
    #[serde(alias = "witnesses")]
    pub keys: Vec<String>,
    #[serde(default)]
    pub likely_keys: Vec<String>,
    /// Results, which say nothing of who the node is.
    pub ignored: Vec<String>,
}

impl Scheme {
    pub const VERSION: u8 = 1;

    fn key_choices(&self) -> Result<Vec<String>> {
        let by_label = |(label, key): &(String, String)| {
            Ok(format!("CASE WHEN n:{} THEN {} END", quoted(label)?, as_text(key)?))
        };
        self.keys_by_label
            .iter()
            .map(by_label)
            .chain(self.keys.iter().map(|key| as_text(key)))
            .collect()
    }

    fn likely_key_choices(&self) -> Result<Vec<String>> {
        self.likely_keys.iter().map(|key| as_text(key)).collect()
    }

    /// A list with the ids of the first relationship and its far end. Our own do not count.
    fn first_link(&self) -> String {
        let id = self.id.name();
        format!(
            "COLLECT {{ MATCH (n)-[link]-(other) \
             WHERE link.linchpinLink IS NULL \
             RETURN toString({id}(link)) + ' ' + toString({id}(other)) ORDER BY {id}(link) LIMIT 1 }}"
        )
    }

    /// A relationship's two ends, each by its key or else its id.
    fn ends(&self) -> Result<String> {
        let name =
            first_of(self.key_choices()?, &format!("toString({})", self.id.of_variable("n")));
        Ok(format!("[n IN [startNode(n)] | {name}][0] + ' ' + [n IN [endNode(n)] | {name}][0]"))
    }

    /// The expression on `n` from which [`Self::check`] is made.
    pub fn evidence(&self) -> Result<String> {
        match (self.entity, self.version) {
            (Entity::Relationship, 0) => return Ok(format!("[type(n), {}]", self.ends()?)),
            (Entity::Relationship, _) => return self.proof(),
            (Entity::Node, _) => {}
        }
        let properties = "[key IN keys(n) WHERE NOT n[key] IS :: FLOAT \
                          | [key, left(toStringOrNull(n[key]), 200)]]";
        let likely = first_of(self.likely_key_choices()?, "null");
        let content = format!("CASE WHEN {likely} IS NULL THEN {properties} ELSE [[{likely}]] END");
        Ok(first_of(self.key_choices()?, &format!("{content} + {}", self.first_link())))
    }

    /// [`Self::proof`] for entities that have a key.
    pub fn key(&self) -> Result<String> {
        match self.entity {
            Entity::Node => Ok(first_of(self.key_choices()?, "null")),
            Entity::Relationship => self.proof(),
        }
    }

    /// The expression for a short text by which the server itself can tell `n` from a newcomer.
    pub fn proof(&self) -> Result<String> {
        Ok(match (self.entity, self.version) {
            (Entity::Relationship, 0) => self.ends()?,
            (Entity::Relationship, _) => format!("type(n) + ' ' + {}", self.ends()?),
            (Entity::Node, _) => {
                let choices = [self.key_choices()?, self.likely_key_choices()?].concat();
                first_of(choices, &format!("{}[0], ''", self.first_link()))
            }
        })
    }

    /// For those of the entities that exist and pass the filter: their ids, then the expressions.
    pub fn read(
        &self,
        database: &Database,
        mut ids: Vec<Id>,
        filter: &str,
        expressions: Vec<String>,
        stage: &str,
    ) -> Result<Columns> {
        ids.sort_unstable();
        let expressions = [vec![self.id.of_variable("n")], expressions].concat();
        let reading = Reading { query: self.id.seek(self.entity, filter), expressions };
        reading.whole(database, &ids, stage)
    }

    /// The checks of those of the entities that exist.
    pub fn read_checks(&self, database: &Database, ids: Vec<Id>) -> Result<HashMap<Id, Check>> {
        let columns =
            self.read(database, ids, "true", vec![self.evidence()?], "telling nodes apart")?;
        let check = |(id, evidence): (&Cell, &Cell)| (id.clone().into(), self.check(evidence));
        Ok(columns[0].iter().zip(&columns[1]).map(check).collect())
    }

    pub fn check(&self, evidence: &Cell) -> Check {
        let parts = match evidence {
            Cell::List(parts) => parts,
            key => return Check::of_key(key.text().unwrap_or_default()),
        };
        // The parts are added up, since properties come in no fixed order.
        let part = |part: &Cell| match part.items() {
            [Cell::Text(key), _] if self.ignored.contains(key) => 0,
            [] => i64::from(checksum(part.text().unwrap_or_default())),
            texts => i64::from(checksum_of_property(texts)) << 32,
        };
        let halves = parts.iter().map(part).fold(1 << 32, i64::wrapping_add);
        let check = Check {
            basis: Basis::Properties,
            content: (halves >> 32) as u32,
            link: halves as u32,
            label: 0,
        };
        match parts.first().map(Cell::items) {
            Some([Cell::Text(key)]) => {
                Check { basis: Basis::LikelyKey, content: checksum(key), ..check }
            }
            _ => check,
        }
    }

    /// The check, and those that the node had before it got some of these results. They differ only
    /// for a node that nothing but its properties tells from others.
    pub fn checks_over_time(&self, evidence: &Cell, results: &[String]) -> Vec<Check> {
        // Each doubles the number of checks, and with it the odds of a chance match.
        const MOST_RESULTS: usize = 6;
        let now = self.check(evidence);
        let mut checks = vec![now];
        if (now.basis, now.link) != (Basis::Properties, 0) {
            return checks;
        }
        let is_result = |part: &&[Cell]| match part {
            [Cell::Text(key), _] => results.contains(key) && !self.ignored.contains(key),
            _ => false,
        };
        for part in evidence.items().iter().map(Cell::items).filter(is_result).take(MOST_RESULTS) {
            let share = checksum_of_property(part);
            let without =
                |&check: &Check| Check { content: check.content.wrapping_sub(share), ..check };
            checks.extend(Vec::from_iter(checks.iter().map(without)));
        }
        checks
    }
}

fn first_of(mut choices: Vec<String>, otherwise: &str) -> String {
    choices.push(otherwise.to_owned());
    format!("coalesce({})", choices.join(", "))
}
