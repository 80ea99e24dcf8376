//! Carries out a job from start to end. The command line, the worker and programs all come through here.

mod analysis;
mod delivery;
mod graphs;
mod journal;
mod outcome;
mod statement;
mod steps;

use std::sync::Arc;
use std::sync::mpsc::{self, RecvTimeoutError};

use self::analysis::{Purpose, Ran};
pub(crate) use self::journal::Journal;
pub(crate) use self::outcome::{Audience, Outcome};
use crate::error::error;
use crate::job::output::frame::Table;
use crate::job::phases::load;
use crate::job::resume::shards::Shards;
use crate::job::{Context, JobPlan, Log, Plan, Span};
use crate::{Control, Error, Result};

/// With a `journal`, a job of steps goes on where its last attempt ended.
pub(crate) fn run(
    plan: &JobPlan,
    context: Context,
    audience: Audience,
    journal: Option<&Journal>,
) -> Result<Outcome> {
    match plan {
        JobPlan::Single(plan) => run_single(plan, None, context, audience),
        JobPlan::Steps(plan) => steps::run(plan, &context.limited_to(None), audience, journal),
    }
}

/// Runs a job without steps, or merges its `shards`.
pub(crate) fn run_single(
    plan: &Plan,
    shards: Option<&Arc<Shards>>,
    context: Context,
    audience: Audience,
) -> Result<Outcome> {
    let context = &context.limited_to(plan.running.memory_limit);
    let log = &mut Log::new(context);
    if let Some(record) = analysis::prepare(plan, true, context, log)? {
        return Ok(Outcome { record, tables: Vec::new() });
    }
    let purpose = if audience.takes_tables && !plan.running.dry_run {
        Purpose::OutputsAndResults
    } else {
        Purpose::Outputs
    };
    let read = |log: &mut Log| load::read(plan, shards.map(Arc::as_ref), context, log);
    let Ran { record, computed } =
        analysis::run(plan, shards, purpose, read, context, log, audience.show)?;
    let table =
        computed.map(|(input, results)| Table::of_results("step 1".into(), &input, &results));
    Ok(Outcome { record, tables: Vec::from_iter(table) })
}

/// Cancels the `control` if the `work` outlasts the `limit`.
pub(crate) fn within<T>(
    limit: Option<Span>,
    control: &Control,
    work: impl FnOnce() -> Result<T>,
) -> Result<T> {
    let Some(limit) = limit else { return work() };
    let (until_the_end, ended) = mpsc::channel::<()>();
    std::thread::scope(|scope| {
        let timer = scope.spawn(move || {
            let is_late = ended.recv_timeout(limit.0) == Err(RecvTimeoutError::Timeout);
            is_late.then(|| control.cancel()).is_some()
        });
        let outcome = work();
        drop(until_the_end);
        match (outcome, timer.join()) {
            (Err(Error::Cancelled), Ok(true)) => {
                Err(error!(Failed, "timed out after {}", String::from(limit)))
            }
            (outcome, _) => outcome,
        }
    })
}
