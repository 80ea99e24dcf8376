//! How far a run has come, for whoever must report on it if it never ends.

use std::sync::{Arc, Mutex, PoisonError};

use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Phase {
    pub name: String,
    pub seconds: f64,
}

/// Those fields of a [`Record`](super::Record) that are known so far.
#[derive(Clone, Default, Serialize)]
pub(crate) struct PartialRecord {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub nodes: Option<usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub edges: Option<usize>,
    /// The last may be the one that failed.
    pub phases: Vec<Phase>,
    pub notices: Vec<String>,
}

#[derive(Clone, Default)]
pub(crate) struct Trail(Arc<Mutex<PartialRecord>>);

impl Trail {
    pub(super) fn note(&self, change: impl FnOnce(&mut PartialRecord)) {
        change(&mut self.0.lock().unwrap_or_else(PoisonError::into_inner));
    }

    pub fn to_json(&self) -> String {
        serde_json::json!(*self.0.lock().unwrap_or_else(PoisonError::into_inner)).to_string()
    }
}
