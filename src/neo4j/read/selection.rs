//! Which nodes and relationships make up a graph in Neo4j.

use std::path::PathBuf;

use serde::Serialize;
use serde_json::{Map, Value, json};

use crate::Result;
use crate::digest::digest;
use crate::formats::Text;
use crate::neo4j::{Keys, any_of};

#[derive(Clone)]
pub(crate) struct Selection {
    pub kind: Kind,
    /// The property by which the nodes are compared. Their relationships are then not read.
    pub vector: Option<String>,
    /// What the steps of a job have made of the graph since it was read. It counts only for the identity.
    pub lineage: Vec<Derivation>,
    /// For the user's own Cypher.
    pub parameters: Map<String, Value>,
}

/// Its form is part of a stored identity.
#[derive(Clone, PartialEq, Serialize)]
pub(crate) enum Derivation {
    Pairs,
    /// By this comparison.
    Kept(String),
    Embeddings,
}

#[derive(Clone)]
pub(crate) enum Kind {
    Dataset { name: String, conditions: Conditions },
    Labelled(Labelled),
    Query { query: Query, keys: Keys },
}

#[derive(Clone, Default, Serialize)]
pub(crate) struct Conditions {
    /// On the node `n`.
    pub node: Option<String>,
    /// On the relationship `r`.
    pub relationship: Option<String>,
}

#[derive(Clone)]
pub(crate) struct Labelled {
    pub labels: Vec<String>,
    /// None stands for all, but without the relationships that Linchpin wrote.
    pub types: Vec<String>,
    pub conditions: Conditions,
    pub via: Option<Via>,
    pub keys: Keys,
}

/// Joins two nodes that are related to the same hub.
#[derive(Clone)]
pub(crate) struct Via {
    pub labels: Vec<String>,
    pub max_hub: Option<usize>,
}

#[derive(Clone)]
pub(crate) enum Query {
    Text(String),
    File(PathBuf),
}

impl Labelled {
    /// As Cypher.
    pub fn any_type(&self) -> Result<String> {
        if self.types.is_empty() { Ok("%".into()) } else { any_of(&self.types) }
    }
}

impl Query {
    pub fn text(&self) -> Result<String> {
        let text = match self {
            Self::Text(text) => text.clone(),
            Self::File(path) => Text::read(path)?.content,
        };
        Ok(text.trim_end().trim_end_matches(';').to_owned())
    }
}

impl Selection {
    pub fn title(&self) -> String {
        match &self.kind {
            Kind::Dataset { name, .. } => format!("the data set {name:?}"),
            Kind::Labelled(Labelled { labels, .. }) if let Some(vector) = &self.vector => {
                format!("(:{}).{vector} in Neo4j", labels.join("|"))
            }
            Kind::Labelled(Labelled { labels, types, via, .. }) => {
                let far = via.as_ref().map(|via| format!(":{}", via.labels.join("|")));
                let far = far.unwrap_or_default();
                let types = if types.is_empty() {
                    String::new()
                } else {
                    format!("[:{}]", types.join("|"))
                };
                format!("(:{})-{types}-({far}) in Neo4j", labels.join("|"))
            }
            Kind::Query { query: Query::File(path), .. } => {
                format!("the query in {}", path.display())
            }
            Kind::Query { query: Query::Text(_), .. } => "the query".into(),
        }
    }

    /// The same for all runs that choose their graph in the same way. It is stored with results.
    pub fn identity(&self) -> Result<String> {
        Ok(digest(&(self.choice()?, std::collections::BTreeMap::from_iter(&self.parameters))))
    }

    /// The same for all selections that differ only in their parameters.
    pub fn template(&self) -> Result<String> {
        Ok(digest(&self.choice()?))
    }

    fn choice(&self) -> Result<Value> {
        let sorted = |names: &[String]| std::collections::BTreeSet::from_iter(names.to_vec());
        let choice = match &self.kind {
            Kind::Dataset { name, conditions } => json!([name, conditions]),
            Kind::Labelled(Labelled { labels, types, conditions, via, .. }) => {
                let via = via.as_ref().map(|via| sorted(&via.labels));
                json!([sorted(labels), sorted(types), conditions, via])
            }
            Kind::Query { query, .. } => query.text()?.into(),
        };
        let choice = if self.vector.is_some() {
            json!({ "nodes": choice, "vector": self.vector })
        } else {
            choice
        };
        Ok(if self.lineage.is_empty() {
            choice
        } else {
            json!({ "read": choice, "lineage": self.lineage })
        })
    }

    /// Whether it surely has every node of the other, or most of them.
    pub fn has_the_nodes_of(&self, other: &Self) -> bool {
        let keeps = |selection: &Self| {
            Vec::from_iter(
                selection
                    .lineage
                    .iter()
                    .filter(|entry| matches!(entry, Derivation::Kept(_)))
                    .cloned(),
            )
        };
        let has_them_as_read = match (&self.kind, &other.kind) {
            (Kind::Labelled(own), Kind::Labelled(theirs)) if own.conditions.node.is_none() => {
                theirs.labels.iter().any(|label| own.labels.contains(label))
            }
            _ => {
                let as_read = |selection: &Self| {
                    Self { lineage: Vec::new(), ..selection.clone() }.identity().ok()
                };
                as_read(self).is_some() && as_read(self) == as_read(other)
            }
        };
        has_them_as_read && keeps(other).starts_with(&keeps(self))
    }

    /// What this selection and the other may both take nodes from.
    pub fn common_ground(&self, other: &Self) -> Option<String> {
        match (&self.kind, &other.kind) {
            (Kind::Labelled(own), Kind::Labelled(other)) => {
                let label = own.labels.iter().find(|label| other.labels.contains(label))?;
                Some(format!("the label {label}"))
            }
            (Kind::Dataset { name, .. }, Kind::Dataset { name: other, .. }) => {
                (name == other).then(|| self.title())
            }
            (Kind::Dataset { .. }, _) | (_, Kind::Dataset { .. }) => None,
            (Kind::Query { .. }, _) | (_, Kind::Query { .. }) => {
                Some("whatever nodes their graphs share".into())
            }
        }
    }
}
