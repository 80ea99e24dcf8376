//! Carries out one plan, from its graph to its outputs.

use std::sync::Arc;

use super::delivery::Finished;
use crate::compare::Compared;
use crate::formats::write::output::write_whole;
use crate::job::output::files::{self, Render};
use crate::job::phases::analyse::{self, Assignment};
use crate::job::phases::check::{self, Destination};
use crate::job::phases::describe::describe;
use crate::job::phases::{forecast, load, priors, recall, write};
use crate::job::plan::{Clustering, Start, Task};
use crate::job::results::Results;
use crate::job::resume::fingerprint::Fingerprint;
use crate::job::resume::memo::Memo;
use crate::job::resume::saved_work::SavedWork;
use crate::job::resume::shards::Shards;
use crate::job::{Analysis, Context, Findings, Input, Log, OutputFormat, Plan, Record};
use crate::{Result, compare};

const UNCHANGED: &str = "the graph and the options are unchanged, so nothing was computed";
/// A dry run computes for this many seconds, if only the results can tell whether it may write,
/// what becomes of the cluster nodes or the relationships, or what a later step gets.
const SHORT_WORK: f64 = 20.0;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Purpose {
    Outputs,
    /// A later step, or the caller, takes the results too.
    OutputsAndResults,
    /// An earlier attempt has delivered them.
    Results,
}

pub(super) struct Ran {
    pub record: Record,
    /// For a purpose that asks for them, unless a dry run would take long to get them.
    pub computed: Option<(Input, Results)>,
}

/// All that comes before reading. Returns the record of a job that is only an import.
pub(super) fn prepare(
    plan: &Plan,
    may_import: bool,
    context: &Context,
    log: &mut Log,
) -> Result<Option<Record>> {
    files::check_places(&plan.outputs)?;
    plan.outputs.notice.iter().for_each(|notice| log.notice(notice.clone()));
    let Some(import) = plan.import().filter(|_| may_import) else { return Ok(None) };
    let imported = load::import(import, context, log)?;
    let record = || log.enter_into(Record::new(&imported, plan.running.seed, Findings::default()));
    Ok(matches!(plan.task, Task::Load).then(record))
}

/// Works on the graph that `supply` gives, or merges the `shards`. `show` gets the result if the plan
/// names no output file.
pub(super) fn run(
    plan: &Plan,
    shards: Option<&Arc<Shards>>,
    purpose: Purpose,
    supply: impl FnOnce(&mut Log) -> Result<Input>,
    context: &Context,
    log: &mut Log,
    show: impl FnOnce(Render) -> Result<()>,
) -> Result<Ran> {
    if plan.write().is_some() {
        context.write_status.begin();
    }
    // Once the user hears that the graph is read, no transaction is open until the write.
    let mut read = None;
    let (input, destination) = log.holding(|log| -> Result<_> {
        let input = &*read.insert(supply(log)?);
        files::check_room(plan, &input.graph)?;
        Ok((input, check::destination(plan, input, context, log)?))
    })?;
    let context = &context.under(input.budgeted(context));
    let (record, results) =
        Errand { plan, shards, purpose, input, destination }.run(context, log, show)?;
    Ok(Ran { record, computed: read.zip(results).filter(|_| purpose != Purpose::Outputs) })
}

/// A plan with its graph.
struct Errand<'a> {
    plan: &'a Plan,
    shards: Option<&'a Arc<Shards>>,
    purpose: Purpose,
    input: &'a Input,
    destination: Option<Destination<'a>>,
}

impl Errand<'_> {
    fn run(
        self,
        context: &Context,
        log: &mut Log,
        show: impl FnOnce(Render) -> Result<()>,
    ) -> Result<(Record, Option<Results>)> {
        let Self { plan, shards, purpose, input, .. } = self;
        let Plan { task, outputs, running, .. } = plan;
        let destination = self.destination.as_ref();
        let priors = &priors::read(plan, input, destination, context, log)?;
        let fingerprint = Fingerprint::new(plan, &input.graph, priors);
        let digests = destination.map(|destination| fingerprint.digests(destination.site.snapshot));
        let assignment = Assignment {
            task,
            input,
            priors,
            seed: running.seed,
            saved: &SavedWork::None,
            digests: digests.as_ref(),
        };
        if running.dry_run {
            return dry_run(plan, &assignment, purpose, destination, context, log, show);
        }

        let memo = (running.if_changed && destination.is_none())
            .then(|| Memo::of(outputs, fingerprint.files()))
            .flatten();
        let last = memo.as_ref().filter(|_| purpose == Purpose::Outputs).and_then(Memo::recall);
        if let Some(last) = last.filter(|last| !has_old_news(plan, last)) {
            return Ok((repeat(plan, last, log)?, None));
        }
        let saved = &match task {
            Task::Similar(_) | Task::Embed(_) | Task::Compare(_) | Task::Time(_) => SavedWork::None,
            _ => SavedWork::open(running, shards, &fingerprint, context)?,
        };
        let assignment = &Assignment { saved, ..assignment };
        let in_place = destination.filter(|_| running.if_changed || purpose == Purpose::Results);
        let (analysis, comparison) = compute(assignment, in_place, context, log)?;
        let finished = Finished { plan, assignment, analysis, comparison };
        let record = match purpose {
            Purpose::Results => Record::default(),
            Purpose::Outputs | Purpose::OutputsAndResults => {
                finished.deliver(destination, context, log, show)?
            }
        };
        if let Some(Err(cause)) =
            memo.filter(|_| purpose != Purpose::Results).map(|memo| memo.keep(&record))
        {
            (context.notify)(&format!("{cause}; so the next run cannot be skipped"));
        }
        saved.clear();
        Ok((record, finished.comparison.is_none().then_some(finished.analysis.results)))
    }
}

/// Takes the results from `in_place` where that still has them.
fn compute(
    assignment: &Assignment,
    in_place: Option<&Destination>,
    context: &Context,
    log: &mut Log,
) -> Result<(Analysis, Option<Compared>)> {
    let Assignment { task, input, priors, seed, digests, .. } = *assignment;
    let recalled = in_place.zip(digests).and_then(|(destination, digests)| {
        recall::results_in_place(task, priors.given.as_ref(), destination, &digests.inputs)
    });
    Ok(match (recalled, task) {
        (Some(analysis), _) => {
            log.notice(UNCHANGED.into());
            (describe(task, &input.graph, priors, analysis, log)?, None)
        }
        (None, Task::Compare(comparing)) => {
            let (reference, comparison) = compare::run(comparing, input, seed, context, log)?;
            (reference, Some(Compared::Scores(comparison)))
        }
        (None, Task::Time(timing)) => {
            let (ours, timings) = compare::timing::run(timing, input, seed, context, log)?;
            (ours, Some(Compared::Times(timings)))
        }
        (None, _) => (analyse::analyse(assignment, context, log)?, None),
    })
}

fn dry_run(
    plan: &Plan,
    assignment: &Assignment,
    purpose: Purpose,
    destination: Option<&Destination>,
    context: &Context,
    log: &mut Log,
    show: impl FnOnce(Render) -> Result<()>,
) -> Result<(Record, Option<Results>)> {
    let graph = &assignment.input.graph;
    let forecast = forecast::forecast(plan, graph, assignment.priors, destination, context, log)?;
    let decides = destination.filter(|Destination { site, before, links }| {
        before.is_undecided() || site.cluster_nodes.is_some() || links.is_some()
    });
    let computes = (decides.is_some() || purpose != Purpose::Outputs)
        && forecast.estimated_seconds < SHORT_WORK;
    let results = computes
        .then(|| analyse::analyse(assignment, context, log))
        .transpose()?
        .map(|analysis| analysis.results);
    if let Some(Destination { site, before, links }) = destination {
        let mut decided = None;
        if let Some(results) = decides.and(results.as_ref()) {
            decided = Some(site.preview_with(&write::columns(results, site))?);
            if let Some((place, clusters)) =
                site.cluster_nodes.as_ref().zip(results.clusters().first())
            {
                let counts = site.preview_cluster_nodes(place, &clusters.communities)?;
                log.notice(format!("a run would change these {}", counts.describe(&place.label)));
            }
            if let Some((links, pairs)) = links.as_ref().zip(results.pairs()) {
                log.notice(format!(
                    "a run would change these {}",
                    links.preview(pairs).describe(links.kind())
                ));
            }
        }
        let remarks = decided.as_ref().unwrap_or(before).remarks(site.snapshot.entities());
        remarks.into_iter().for_each(|remark| log.notice(remark));
    }
    show(&|out| match plan.outputs.table.format {
        OutputFormat::Json => writeln!(out, "{:#}", serde_json::json!(forecast)),
        _ => write!(out, "{forecast}"),
    })?;
    let record = Record::new(assignment.input, assignment.seed, Findings::default());
    Ok((log.enter_into(Record { dry_run: Some(forecast), ..record }), results))
}

/// Whether the summary tells of changes that the `last` run made, and that this one would not.
fn has_old_news(plan: &Plan, last: &Record) -> bool {
    let follows_itself =
        |clustering: &Clustering| matches!(clustering.start, Start::File { is_output: true, .. });
    plan.outputs.summary.is_some()
        && plan.task.clusterings().iter().any(follows_itself)
        && last.cluster_changes.as_ref().is_some_and(|changes| changes.has_news())
}

/// Ends a run whose files are those that the `last` one left.
fn repeat(plan: &Plan, last: Record, log: &mut Log) -> Result<Record> {
    log.notice(UNCHANGED.into());
    let cluster_changes = last.cluster_changes.filter(|_| plan.outputs.summary.is_some());
    let record = log.enter_into(Record { skipped: true, movement: None, cluster_changes, ..last });
    if let Some(path) = &plan.outputs.record {
        write_whole(path, |out| record.write(out))?;
    }
    Ok(record)
}
