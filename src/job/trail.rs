//! How far a run has come, for whoever must report on it if it never ends.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

#[derive(Clone, Debug, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub(crate) struct Phase {
    /// Such as `read`, `cluster`, `score` or `write`.
    pub name: String,
    /// How long it took.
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
pub(crate) struct Trail(Arc<Mutex<Marks>>);

#[derive(Default)]
struct Marks {
    so_far: PartialRecord,
    /// The record of a job of steps, and the place of the step that `so_far` is of.
    outline: Option<(Value, usize)>,
}

impl Trail {
    fn marks(&self) -> MutexGuard<'_, Marks> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(super) fn note(&self, change: impl FnOnce(&mut PartialRecord)) {
        change(&mut self.marks().so_far);
    }

    /// From now on the notes are of the step at this place in the `job`'s record.
    pub fn set_outline(&self, job: Value, step: usize) {
        let marks = &mut *self.marks();
        if marks.outline.replace((job, step)).is_none_or(|(_, last)| last != step) {
            marks.so_far = PartialRecord::default();
        }
    }

    pub fn to_json(&self) -> String {
        let Marks { so_far, outline } = &*self.marks();
        let Some((mut job, step)) = outline.clone() else { return json!(so_far).to_string() };
        if let Some(step) = job["steps"]
            .get_mut(step)
            .filter(|step| step["run"].is_null() && !so_far.phases.is_empty())
        {
            step["run"] = json!(so_far);
        }
        job.to_string()
    }
}
