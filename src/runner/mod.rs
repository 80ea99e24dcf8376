//! Carries out a job from start to end. The command line and the worker both come through here.

mod delivery;

use std::sync::Arc;

use self::delivery::Finished;
use crate::cluster::Communities;
use crate::compare::Compared;
use crate::formats::write::output::write_whole;
use crate::job::output::files::{self, Render};
use crate::job::phases::analyse::{self, Assignment};
use crate::job::phases::check::{self, Destination};
use crate::job::phases::describe::describe;
use crate::job::phases::{forecast, load, priors, recall, write};
use crate::job::plan::{Clustering, Start, Task};
use crate::job::resume::fingerprint::Fingerprint;
use crate::job::resume::memo::Memo;
use crate::job::resume::saved_work::SavedWork;
use crate::job::resume::shards::Shards;
use crate::job::{Analysis, Context, Findings, Log, OutputFormat, Plan, Record};
use crate::{Result, compare};

const UNCHANGED: &str = "the graph and the options are unchanged, so nothing was computed";
/// A dry run computes for this many seconds, if only the results can tell whether it may write,
/// or what becomes of the cluster nodes or the relationships.
const SHORT_WORK: f64 = 20.0;

/// Runs the job, or merges its `shards`. `show` gets the result if the job names no output file.
pub(crate) fn run(
    plan: &Plan,
    shards: Option<&Arc<Shards>>,
    context: Context,
    show: impl FnOnce(Render) -> Result<()>,
) -> Result<Record> {
    let Plan { source, task, outputs, running } = plan;
    let context = &context.limited_to(running.memory_limit);
    let log = &mut Log::new(context);
    files::check_places(outputs)?;
    outputs.notice.iter().for_each(|notice| log.notice(notice.clone()));
    if let Some(import) = source.neo4j().and_then(|source| source.import.as_ref()) {
        let imported = load::import(import, context, log)?;
        if let Task::Load = task {
            return Ok(log.enter_into(Record::new(&imported, running.seed, Findings::default())));
        }
    }
    if plan.write().is_some() {
        context.write_status.begin();
    }

    // Once the user hears that the graph is read, no transaction is open until the write.
    let mut read = None;
    let (input, destination) = log.holding(|log| -> Result<_> {
        let input = &*read.insert(load::read(plan, shards.map(Arc::as_ref), context, log)?);
        files::check_room(plan, &input.graph)?;
        Ok((input, check::destination(plan, input, context, log)?))
    })?;
    let context = &context.under(input.budgeted(context));
    let destination = destination.as_ref();
    let priors = &priors::read(plan, &input.graph, destination, context, log)?;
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
        return dry_run(plan, &assignment, destination, context, log, show);
    }
    let memo = (running.if_changed && destination.is_none())
        .then(|| Memo::of(outputs, fingerprint.files()))
        .flatten();
    if let Some(last) =
        memo.as_ref().and_then(Memo::recall).filter(|last| !has_old_news(plan, last))
    {
        return repeat(plan, last, log);
    }

    let saved = &match task {
        Task::Similar(_) | Task::Embed(_) | Task::Compare(_) | Task::Time(_) => SavedWork::None,
        _ => SavedWork::open(running, shards, &fingerprint, context)?,
    };
    let assignment = &Assignment { saved, ..assignment };
    let (analysis, comparison) =
        compute(assignment, destination.filter(|_| running.if_changed), context, log)?;
    let record = Finished { plan, assignment, analysis, comparison }.deliver(
        destination,
        context,
        log,
        show,
    )?;
    if let Some(Err(cause)) = memo.map(|memo| memo.keep(&record)) {
        (context.notify)(&format!("{cause}; so the next run cannot be skipped"));
    }
    saved.clear();
    Ok(record)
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
    destination: Option<&Destination>,
    context: &Context,
    log: &mut Log,
    show: impl FnOnce(Render) -> Result<()>,
) -> Result<Record> {
    let graph = &assignment.input.graph;
    let given = assignment.priors.given.as_ref().filter(|_| plan.task.clustering().is_some());
    let given = given.map(Communities::partition);
    let forecast = forecast::forecast(plan, graph, given.as_ref(), destination, context, log)?;
    if let Some(Destination { site, before, links }) = destination {
        let mut decided = None;
        let needs_results =
            before.is_undecided() || site.cluster_nodes.is_some() || links.is_some();
        if needs_results && forecast.estimated_seconds < SHORT_WORK {
            let results = analyse::analyse(assignment, context, log)?.results;
            decided = Some(site.preview_with(&write::columns(&results, site))?);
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
    Ok(log.enter_into(Record { dry_run: Some(forecast), ..record }))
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
        write_whole(path, |out| writeln!(out, "{}", serde_json::to_string_pretty(&record)?))?;
    }
    Ok(record)
}
