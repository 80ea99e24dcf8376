//! The part of a plan that chooses nodes: origins, destinations, and those that fail.

use std::path::PathBuf;

use serde::Serialize;

use crate::digest::digest;

#[derive(Clone, Copy, Default, PartialEq, Serialize)]
pub(crate) enum Part {
    #[default]
    Origin,
    Destination,
    Removed,
}

impl Part {
    /// Those of its names, its file, its condition and its weight.
    pub fn flags(self) -> [&'static str; 4] {
        match self {
            Self::Origin => ["--origin", "--origins", "--origin-where", "--origin-weight"],
            Self::Destination => {
                ["--destination", "--destinations", "--destination-where", "--destination-weight"]
            }
            Self::Removed => ["--remove", "", "--remove-where", ""],
        }
    }
}

/// Its form is part of a stored identity.
#[derive(Clone, Default, Serialize)]
pub(crate) struct NodeChoice {
    pub part: Part,
    pub names: Vec<String>,
    #[serde(serialize_with = "in_full")]
    pub file: Option<PathBuf>,
    pub condition: Option<String>,
    pub weight: Option<String>,
    /// Set where the condition names an earlier step's result, which the database need not hold.
    #[serde(skip)]
    pub is_met_in_memory: bool,
}

fn in_full<S: serde::Serializer>(file: &Option<PathBuf>, out: S) -> Result<S::Ok, S::Error> {
    // Links are not followed, since one may be turned to a new list each night.
    let full = file.as_ref().map(|file| std::path::absolute(file).unwrap_or_else(|_| file.clone()));
    full.as_ref().map(|file| file.to_string_lossy()).serialize(out)
}

impl NodeChoice {
    pub fn lists_nodes(&self) -> bool {
        !self.names.is_empty() || self.file.is_some() || self.condition.is_some()
    }

    pub fn is_given(&self) -> bool {
        self.lists_nodes() || self.weight.is_some()
    }
}

#[derive(Clone, Default)]
pub(crate) struct Question {
    pub origins: NodeChoice,
    pub destinations: NodeChoice,
    pub removed: NodeChoice,
}

impl Question {
    pub fn has_places(&self) -> bool {
        self.origins.is_given() || self.destinations.is_given()
    }

    pub fn choices(&self) -> [&NodeChoice; 3] {
        [&self.origins, &self.destinations, &self.removed]
    }

    pub fn choices_mut(&mut self) -> [&mut NodeChoice; 3] {
        [&mut self.origins, &mut self.destinations, &mut self.removed]
    }

    /// Those for the database, each with its flag.
    pub fn conditions(&self) -> Vec<(&'static str, String)> {
        let of = |choice: &NodeChoice| {
            Some((
                choice.part.flags()[2],
                choice.condition.clone().filter(|_| !choice.is_met_in_memory)?,
            ))
        };
        self.choices().into_iter().filter_map(of).collect()
    }

    /// The attributes that hold weights, each with its flag.
    pub fn weights(&self) -> Vec<(&'static str, String)> {
        self.choices()
            .into_iter()
            .filter_map(|choice| Some((choice.part.flags()[3], choice.weight.clone()?)))
            .collect()
    }

    /// The identity of a `selection` for this question. So a run that asks about some places never
    /// takes the values of one that asks about others, or about all, for its own.
    pub fn identity_on(&self, selection: String) -> String {
        let sorted = |mut choice: NodeChoice| {
            choice.names.sort_unstable();
            choice
        };
        match self.has_places() {
            true => {
                digest(&(selection, [self.origins.clone(), self.destinations.clone()].map(sorted)))
            }
            false => selection,
        }
    }
}
