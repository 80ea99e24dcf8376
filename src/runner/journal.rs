//! Where a queued job keeps which of its steps are done, for its next attempt.

use crate::job::StepRecord;
use crate::neo4j::Statement;

pub(crate) struct Journal {
    /// As the last attempt left them.
    pub finished: Vec<StepRecord>,
    /// Sets `$steps`, a text.
    pub statement: Statement,
}

impl Journal {
    pub(super) fn entry(&self, steps: &[StepRecord]) -> Statement {
        self.statement.clone().with("steps", serde_json::json!(steps).to_string())
    }
}
