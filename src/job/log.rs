//! What a run says as it goes, and how long its phases take.

use std::time::Instant;

use super::context::{Context, Notify};
use super::record::Record;
use super::trail::{Phase, Trail};
use crate::Result;

pub(crate) struct Log {
    pub notices: Vec<String>,
    pub phases: Vec<Phase>,
    notify: Notify,
    trail: Trail,
    is_holding: bool,
}

impl Log {
    pub fn new(context: &Context) -> Self {
        Self {
            notices: Vec::new(),
            phases: Vec::new(),
            notify: context.notify.clone(),
            trail: context.trail.clone(),
            is_holding: false,
        }
    }

    pub fn notice(&mut self, text: String) {
        // A dry run may both forecast and compute.
        if self.notices.contains(&text) {
            return;
        }
        if !self.is_holding {
            (self.notify)(&text);
        }
        self.trail.note(|so_far| so_far.notices.push(text.clone()));
        self.notices.push(text);
    }

    pub fn graph_size(&self, nodes: usize, edges: Option<usize>) {
        self.trail.note(|so_far| (so_far.nodes, so_far.edges) = (Some(nodes), edges));
    }

    /// The record with all that has been logged so far.
    pub fn enter_into(&self, record: Record) -> Record {
        Record { phases: self.phases.clone(), notices: self.notices.clone(), ..record }
    }

    /// Tells the notices of `work` only when it has ended.
    pub fn holding<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let first = self.notices.len();
        self.is_holding = true;
        let value = work(self);
        self.is_holding = false;
        self.notices[first..].iter().for_each(|notice| (self.notify)(notice));
        value
    }

    pub fn timed<T>(
        &mut self,
        name: &str,
        context: &Context,
        work: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        context.control.step(name, 0, 1)?;
        let start = Instant::now();
        let outcome = work(self);
        let phase = Phase { name: name.to_owned(), seconds: start.elapsed().as_secs_f64() };
        self.trail.note(|so_far| so_far.phases.push(phase.clone()));
        self.phases.extend(outcome.is_ok().then_some(phase));
        outcome
    }
}
