//! The labels, types and properties that a database has, and the nearest to one that it lacks.

use serde::Deserialize;

use crate::Result;
use crate::neo4j::{Database, cypher};
use crate::wording::shell_word;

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

/// Of the candidates that are the user's.
pub(crate) fn nearest<'a>(
    name: &str,
    candidates: impl IntoIterator<Item = &'a String>,
) -> Option<&'a String> {
    let others = candidates.into_iter().filter(|other| !is_ours(other) && *other != name);
    crate::spelling::nearest(name, others.map(|other| (other.as_str(), other)))
}

/// Each label and property that a constraint keeps unique, as far as this user may list them.
pub(crate) fn unique_keys(database: &Database) -> Vec<(String, String)> {
    database.read_only(&cypher!("catalog/unique_keys")).unwrap_or_default()
}

/// A name in a job that nothing in the database has.
pub(crate) struct UnknownName {
    pub complaint: String,
    /// Otherwise it may well be right, and only unused so far.
    pub is_misspelt: bool,
    /// Whether a known name has the same letters, so that it is hardly a word of its own.
    pub is_scrambled: bool,
}

/// Whether only letter case or one slip of the hand parts the name from the `known` one. Names that
/// differ by a digit, and two that one job lists together, are usually both meant.
fn is_misspelling(name: &str, known: &String, listed: &[String]) -> bool {
    let letters = |name: &str| name.to_lowercase().replace(|letter: char| letter.is_numeric(), "");
    let is_one_slip =
        known.chars().count() >= 4 && strsim::osa_distance(&letters(name), &letters(known)) == 1;
    name.to_lowercase() == known.to_lowercase() || (is_one_slip && !listed.contains(known))
}

fn parts(list: &str) -> impl Iterator<Item = &str> {
    list.split([',', '|']).map(str::trim).filter(|part| !part.is_empty())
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

    /// As in `Person,Firm` or Cypher's `KNOWS|LIKES`.
    fn is_a_list_of_names(&self, kind: NameKind, name: &str) -> bool {
        kind != NameKind::Property
            && parts(name).count() > 1
            && parts(name).any(|part| self.has(kind, part))
    }

    /// `listed` are the names that the job gives beside this one.
    pub fn unknown(
        &self,
        kind: NameKind,
        name: &str,
        flag: &str,
        listed: &[String],
    ) -> Option<UnknownName> {
        let complaint = self.complaint(kind, name, flag)?;
        let nearest = nearest(name, self.names(kind));
        let is_misspelt = self.is_a_list_of_names(kind, name)
            || nearest.is_some_and(|known| is_misspelling(name, known, listed));
        let letters = |name: &str| {
            let mut letters = Vec::from_iter(name.to_lowercase().chars());
            letters.sort_unstable();
            letters
        };
        let is_scrambled = nearest.is_some_and(|known| letters(known) == letters(name));
        Some(UnknownName { complaint, is_misspelt, is_scrambled })
    }

    /// Says so if the name, given with `flag`, does not exist.
    pub fn complaint(&self, kind: NameKind, name: &str, flag: &str) -> Option<String> {
        let what = match kind {
            NameKind::Label => "label",
            NameKind::Type => "relationship type",
            NameKind::Property => "property",
        };
        (!self.has(kind, name)).then(|| {
            let hint = if kind != NameKind::Property && name.contains(',')
                || self.is_a_list_of_names(kind, name)
            {
                let flags = parts(name).map(|part| format!("{flag} {}", shell_word(part)));
                format!("; for several, repeat the flag: {}", Vec::from_iter(flags).join(" "))
            } else {
                nearest(name, self.names(kind))
                    .map_or_else(String::new, |nearest| format!("; the nearest is {nearest:?}"))
            };
            format!("{flag}: the database has no {what} {name:?}{hint}")
        })
    }
}

#[test]
fn a_slip_is_told_from_a_name_that_is_not_in_use_yet() {
    let listed = ["LIKES".to_owned()];
    for (name, known, is_misspelt) in [
        ("biult", "built", true),
        ("likes", "LIKES", true),
        ("LIKED", "LIKES", false),
        ("deletedAt", "createdAt", false),
        ("PAID_2027", "PAID_2026", false),
        ("S", "R", false),
    ] {
        assert_eq!(is_misspelling(name, &known.into(), &listed), is_misspelt, "{name}");
    }
}
