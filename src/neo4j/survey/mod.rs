//! What a database holds, for somebody who is about to choose a graph in it.

pub(crate) mod catalog;
pub(super) mod likely_keys;

use std::cmp::Reverse;

use serde::Serialize;

use self::catalog::{Catalog, is_ours};
use super::{Database, Statement, cypher, quoted};
use crate::Result;
use crate::wording::shell_word;

/// The relationships of each type whose ends are looked at.
const JOIN_SAMPLE: usize = 100_000;
/// Proving a key unique takes the server memory for each node.
const MOST_CHECKED_NODES: u64 = 100_000;

#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub(crate) struct Survey {
    /// The node labels, without Linchpin's own.
    pub labels: Vec<Label>,
    /// The relationship types, likewise.
    pub types: Vec<Type>,
    /// Commands that suit this database, ready to paste.
    pub commands: Vec<String>,
}

#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub(crate) struct Label {
    /// The label.
    pub label: String,
    /// The number of its nodes.
    pub nodes: u64,
    /// The properties that could be a `--key`, best first.
    pub likely_keys: Vec<String>,
    /// The properties that its nodes have.
    pub properties: Vec<String>,
    /// One that is known to be unique.
    #[serde(skip)]
    key: Option<String>,
}

#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub(crate) struct Type {
    /// The type.
    #[serde(rename = "type")]
    pub name: String,
    /// The number of its relationships.
    pub relationships: u64,
    /// The labels at its start and its end, commonest first.
    pub joins: Vec<(String, String)>,
}

fn single<T: serde::de::DeserializeOwned + Default>(
    database: &Database,
    statement: Statement,
) -> Result<T> {
    Ok(database.read_only(&statement)?.pop().unwrap_or_default())
}

impl Label {
    fn of(database: &Database, label: &str, constraints: &[(String, String)]) -> Result<Self> {
        let slot = quoted(label)?;
        let nodes = single(database, cypher!("catalog/count_nodes").fill(&[("label", &slot)]))?;
        let sample = likely_keys::sample(database, label)?;
        let constrained = constraints.iter().filter(|pair| pair.0 == label);
        let mut likely_keys: Vec<String> = constrained.map(|pair| pair.1.clone()).collect();
        let mut key = likely_keys.first().cloned();
        for likely in sample.likely_keys {
            if key.is_none() && nodes <= MOST_CHECKED_NODES {
                let slots = [("label", &slot[..]), ("key", &quoted(&likely)?)];
                let is_unique: bool = single(database, cypher!("catalog/is_unique").fill(&slots))?;
                key = is_unique.then(|| likely.clone());
            }
            if !likely_keys.contains(&likely) {
                likely_keys.push(likely);
            }
        }
        Ok(Self { label: label.to_owned(), nodes, likely_keys, properties: sample.properties, key })
    }
}

impl Type {
    fn of(database: &Database, name: &str) -> Result<Self> {
        let slots = [("type", &quoted(name)?[..])];
        let joins = cypher!("catalog/joins", { "limit": JOIN_SAMPLE }).fill(&slots);
        Ok(Self {
            name: name.to_owned(),
            relationships: single(database, cypher!("catalog/count_relationships").fill(&slots))?,
            joins: database.read_only(&joins)?,
        })
    }
}

impl Survey {
    pub fn of(database: &Database) -> Result<Self> {
        let database = &database.reading();
        let catalog = Catalog::of(database)?;
        let constraints = catalog::unique_keys(database);
        let is_listed = |name: &&String| !is_ours(name) && quoted(name).is_ok();
        let label = |label: &String| Label::of(database, label, &constraints);
        let labels = catalog.labels.iter().filter(is_listed).map(label);
        let types = catalog.types.iter().filter(is_listed).map(|name| Type::of(database, name));
        let mut survey = Self {
            labels: labels.collect::<Result<_>>()?,
            types: types.collect::<Result<_>>()?,
            commands: Vec::new(),
        };
        survey.labels.sort_by_key(|label| (Reverse(label.nodes), label.label.clone()));
        survey.types.sort_by_key(|kind| (Reverse(kind.relationships), kind.name.clone()));
        survey.commands =
            [true, false].iter().filter_map(|&direct| survey.command(direct)).collect();
        Ok(survey)
    }

    /// Ranks by the commonest type that joins a label to itself, or else to another.
    fn command(&self, is_direct: bool) -> Option<String> {
        let (name, (from, to)) = self.types.iter().find_map(|kind| {
            let joins_itself = kind.joins.iter().find(|(from, to)| from == to);
            let join = if is_direct { joins_itself } else { kind.joins.first() };
            join.filter(|_| is_direct == joins_itself.is_some()).map(|join| (&kind.name, join))
        })?;
        let key = self.labels.iter().find(|label| label.label == *from)?.key.as_ref();
        let flags = [
            ("label", Some(from)),
            ("relationship", Some(name)),
            ("via", Some(to).filter(|_| !is_direct)),
            ("key", key),
        ];
        let flag =
            |(flag, value): (_, Option<&String>)| Some(format!(" --{flag} {}", shell_word(value?)));
        Some(format!("linchpin rank{}", flags.into_iter().filter_map(flag).collect::<String>()))
    }
}
