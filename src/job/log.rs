//! What a run says as it goes, and how long its phases take.

use std::time::Instant;

use super::context::{Context, Notify};
use super::record::{Phase, Record};
use crate::Result;

pub(crate) struct Log {
    pub notices: Vec<String>,
    pub phases: Vec<Phase>,
    notify: Notify,
    is_holding: bool,
}

impl Log {
    pub fn new(context: &Context) -> Self {
        Self {
            notices: Vec::new(),
            phases: Vec::new(),
            notify: context.notify.clone(),
            is_holding: false,
        }
    }

    pub fn notice(&mut self, text: String) {
        if !self.is_holding {
            (self.notify)(&text);
        }
        self.notices.push(text);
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
        let value = work(self)?;
        self.phases.push(Phase { name: name.to_owned(), seconds: start.elapsed().as_secs_f64() });
        Ok(value)
    }
}
