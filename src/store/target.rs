//! A result's column, and the property that takes it.

use super::value::Value;

#[derive(Clone, Debug)]
pub(crate) struct Target {
    pub result: String,
    pub property: String,
    pub role: Role,
    /// The result that this one comes with, as an error comes with its score, unless the user has
    /// named the property. If that one's values are adopted, these are probably ours too.
    pub leader: Option<String>,
    /// Whether other tools give such numbers too, and 0.1.0 did not have them.
    pub is_commonplace: bool,
    /// Set for a score that some entities may lack.
    pub has_gaps: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Role {
    Cluster,
    /// From 0 to `ceiling`.
    Score {
        ceiling: f64,
    },
    Flag,
    /// A size or a rank. Any script gives such numbers, so they are never adopted.
    Count,
    /// Never adopted either.
    Embedding,
    /// A column that came with this score under other options, such as its error. Ours are removed.
    Obsolete,
    /// The name that 0.1.0 gave the error of a renamed score. Ours are kept fresh where they stand.
    FormerName,
}

impl Target {
    pub fn new(result: &str, property: String, role: Role) -> Self {
        Self {
            result: result.to_owned(),
            property,
            role,
            leader: None,
            is_commonplace: false,
            has_gaps: false,
        }
    }

    /// Whether the run decides what every scored entity holds in it.
    pub fn is_written(&self) -> bool {
        matches!(
            self.role,
            Role::Cluster | Role::Score { .. } | Role::Flag | Role::Count | Role::Embedding
        )
    }

    pub(super) fn may_have_gaps(&self) -> bool {
        self.has_gaps || matches!(self.role, Role::Cluster | Role::Count)
    }

    pub(super) fn could_have_written(&self, value: &Value) -> bool {
        match (self.role, value) {
            (Role::Score { ceiling }, Value::Float(score)) => {
                (0.0..=ceiling * (1.0 + 1e-9)).contains(score)
            }
            (Role::FormerName, Value::Float(error)) => *error >= 0.0,
            (Role::Cluster, Value::Integer(_) | Value::Text(_)) | (Role::Flag, Value::Flag(_)) => {
                true
            }
            _ => false,
        }
    }
}

/// Where a job keeps its cluster nodes.
#[derive(Clone)]
pub(crate) struct ClusterNodes {
    pub label: String,
    /// The members' property with the same clusters, which tells two sets of one job apart.
    pub property: String,
}

/// The relationships in which a job keeps its similar pairs.
#[derive(Clone)]
pub(crate) struct PairLinks {
    pub kind: String,
    pub property: String,
}
