//! Turns the flags that choose a graph in Neo4j into a selection.

use std::path::Path;

use serde_json::{Map, Value};

use crate::Result;
use crate::error::{ensure, error};
use crate::job::spec::{JobSpec, Source};
use crate::neo4j::read::selection::{Conditions, Kind, Labelled, Query, Via};
use crate::neo4j::{Keys, Selection, quoted};
use crate::wording::shell_word;

impl Source {
    pub(in crate::job) fn has_query(&self) -> bool {
        self.query.is_some() || self.query_file.is_some()
    }

    /// A key with `=` is a plain property unless it starts with a label of this graph.
    pub(super) fn keys(&self) -> Keys {
        let is_label = |name: &str| {
            self.has_query() || self.label.iter().chain(&self.via).any(|label| label == name)
        };
        let mut keys = Keys::default();
        for key in &self.key {
            match key.split_once('=').filter(|pair| is_label(pair.0)) {
                Some((label, property)) => keys.by_label.push((label.into(), property.into())),
                None => keys.shared = Some(key.clone()),
            }
        }
        keys
    }

    pub(super) fn parameters(&self) -> Result<Map<String, Value>> {
        let mut parameters = Map::new();
        for pair in &self.param {
            let malformed =
                || error!(Usage, "--param {pair}: expected name=JSON, such as year=2020");
            let (name, text) =
                pair.split_once('=').filter(|pair| !pair.0.is_empty()).ok_or_else(malformed)?;
            ensure!(
                !name.starts_with("linchpin"),
                Usage,
                "--param {name}: that name is Linchpin's own"
            );
            let value = serde_json::from_str(text).map_err(|_| {
                let as_text = shell_word(&format!("{name}={}", Value::from(text)));
                error!(
                    Usage,
                    "--param {pair}: the value is not JSON; for text give --param {as_text}"
                )
            })?;
            let earlier = parameters.insert(name.to_owned(), value);
            ensure!(earlier.is_none(), Usage, "--param {name} is given twice");
        }
        Ok(parameters)
    }

    pub(super) fn selection(&self, vector: Option<&String>) -> Result<Selection> {
        let keys = self.keys();
        let labels = keys.by_label.iter().map(|pair| &pair.0);
        let keyed = std::collections::BTreeSet::from_iter(labels.clone()).len();
        ensure!(
            keyed + usize::from(keys.shared.is_some()) == self.key.len(),
            Usage,
            "give at most one --key PROPERTY, and one --key Label=property for each --label"
        );
        let names = self.label.iter().chain(&self.relationship).chain(&self.via).chain(labels);
        names.chain(keys.properties()).chain(vector).try_for_each(|name| quoted(name).map(drop))?;
        let conditions = Conditions {
            node: self.condition.clone(),
            relationship: self.relationship_where.clone(),
        };
        let query =
            self.query.clone().map(Query::Text).or(self.query_file.clone().map(Query::File));
        let kind = match (&self.dataset, query) {
            (Some(name), _) => Kind::Dataset { name: name.clone(), conditions },
            (None, Some(query)) => Kind::Query { query, keys },
            (None, None) => {
                let via = Via { labels: self.via.clone(), max_hub: self.max_hub };
                Kind::Labelled(Labelled {
                    labels: self.label.clone(),
                    types: if vector.is_some() { Vec::new() } else { self.relationship.clone() },
                    conditions,
                    via: (!self.via.is_empty()).then_some(via),
                    keys,
                })
            }
        };
        Ok(Selection {
            kind,
            vector: vector.cloned(),
            lineage: Vec::new(),
            parameters: self.parameters()?,
        })
    }
}

impl JobSpec {
    /// Takes in the text of its query file, so that a worker needs no file, if that is in one of these
    /// folders. The first counts.
    pub fn take_query_from(&mut self, folders: [Option<&Path>; 2]) -> Result<()> {
        let Some(name) = &self.source.query_file else { return Ok(()) };
        let mut paths = folders.into_iter().flatten().map(|folder| folder.join(name));
        if let Some(path) = paths.find(|path| path.exists()) {
            self.source.query = Some(Query::File(path).text()?);
            self.source.query_file = None;
        }
        Ok(())
    }
}
