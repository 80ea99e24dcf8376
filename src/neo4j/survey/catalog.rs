//! The labels, types and properties that a database has, and the nearest to one that it lacks.

use serde::Deserialize;

use crate::Result;
use crate::neo4j::{Database, cypher};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum NameKind {
    Label,
    Type,
    Property,
}

#[derive(Default, Deserialize)]
pub(crate) struct Catalog {
    pub labels: Vec<String>,
    pub types: Vec<String>,
    /// All that were ever used.
    properties: Vec<String>,
}

/// Whether the name is of Linchpin's own nodes and relationships.
pub(crate) fn is_ours(name: &str) -> bool {
    ["Linchpin", "LINCHPIN_", "linchpin"].iter().any(|start| name.starts_with(start))
}

/// The candidate that the fewest edits turn into `name`, letter case aside.
pub(crate) fn nearest<'a>(
    name: &str,
    candidates: impl IntoIterator<Item = &'a String>,
) -> Option<&'a String> {
    let distance = |other: &str| strsim::osa_distance(&name.to_lowercase(), &other.to_lowercase());
    let others = candidates.into_iter().filter(|other| !is_ours(other) && *other != name);
    others.min_by_key(|other| (distance(other), *other))
}

impl Catalog {
    pub fn of(database: &Database) -> Result<Self> {
        Ok(database.read_only(&cypher!("catalog/names"))?.pop().unwrap_or_default())
    }

    fn names(&self, kind: NameKind) -> &[String] {
        match kind {
            NameKind::Label => &self.labels,
            NameKind::Type => &self.types,
            NameKind::Property => &self.properties,
        }
    }

    pub fn has(&self, kind: NameKind, name: &str) -> bool {
        self.names(kind).iter().any(|known| known == name)
    }

    /// Says so if the name, given with `flag`, does not exist.
    pub fn complaint(&self, kind: NameKind, name: &str, flag: &str) -> Option<String> {
        let what = match kind {
            NameKind::Label => "label",
            NameKind::Type => "relationship type",
            NameKind::Property => "property",
        };
        (!self.has(kind, name)).then(|| {
            let hint = nearest(name, self.names(kind))
                .map_or_else(String::new, |nearest| format!("; the nearest is {nearest:?}"));
            format!("{flag}: the database has no {what} {name:?}{hint}")
        })
    }
}
