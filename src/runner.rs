//! Carries out a job from start to end. The command line and the worker both come through here.

use std::io::Write;
use std::path::PathBuf;

use crate::formats::write::output::{Draft, check_writable, write_whole};
use crate::job::output::render::{TABLE_ROWS, View};
use crate::job::plan::{Outputs, Task};
use crate::job::resume::memo::Memo;
use crate::job::{Context, Digests, KEPT_TOP, OutputFormat, Plan, Record, Run};
use crate::{Control, Error, Result, compare, report};

/// Writes one output.
pub(crate) type Render<'a> = &'a dyn Fn(&mut dyn Write) -> std::io::Result<()>;

/// Runs the job. `show` gets the result if the job names no output file.
pub(crate) fn run(
    plan: &Plan,
    context: Context,
    show: impl FnOnce(Render) -> Result<()>,
) -> Result<Record> {
    let Plan { source, task, outputs, running } = plan;
    outputs.files().try_for_each(|path| check_writable(path))?;
    let mut run = Run::new(running, context);
    outputs.notice.iter().for_each(|notice| run.notice(notice.clone()));
    if let Some(import) = source.neo4j().and_then(|source| source.import.as_ref()) {
        run.import(import)?;
    }
    if let Task::Load = task {
        return Ok(run.record);
    }

    let write = source.neo4j().and_then(|source| source.write.as_ref());
    let is_remembered = write.is_some() || running.if_changed;
    let clustering = task.clustering().filter(|_| is_remembered);
    // Once the user hears that the graph is read, no transaction is open until the write.
    let (input, given, destination) = run.holding_notices(|run| -> Result<_> {
        let input = run.load(source, task)?;
        let given = clustering
            .map(|own| run.given_partition(&own.clusters, &input.graph))
            .transpose()?
            .flatten();
        let destination = write.map(|write| run.open_destination(write, &input, given.as_ref()));
        Ok((input, given, destination.transpose()?.flatten()))
    })?;
    let graph = &input.graph;
    let destination = destination.as_ref();
    if running.dry_run {
        let forecast = run.forecast(task, graph, outputs, destination)?;
        show(&|out| match outputs.table.format {
            OutputFormat::Json => writeln!(out, "{:#}", serde_json::json!(forecast)),
            _ => write!(out, "{forecast}"),
        })?;
        return Ok(Record { dry_run: Some(forecast), ..run.record });
    }

    let digests =
        if is_remembered { run.digests(task, graph, given.as_ref()) } else { Digests::default() };
    let truth = clustering.and_then(|clustering| Some(&clustering.truth.as_ref()?.path));
    let memo = (running.if_changed && write.is_none())
        .then(|| Memo::of(outputs, &digests.inputs, graph, truth))
        .flatten();
    if let Some(last) = memo.as_ref().and_then(Memo::recall) {
        return repeat(run, last, outputs);
    }
    let in_place = destination.filter(|_| running.if_changed).and_then(|destination| {
        run.results_in_place(task, graph, destination, given.as_ref(), &digests)
    });
    let (results, comparison) = match (in_place, task) {
        (Some(results), _) => {
            run.skip();
            run.describe(task, graph, &results)?;
            (results, None)
        }
        (None, Task::Compare(comparing)) => {
            let (reference, comparison) = compare::run(&mut run, comparing, &input)?;
            (reference, Some(comparison))
        }
        (None, _) => {
            let pasts = run.pasts(task, graph, destination, &digests)?;
            (run.analyse(task, &input, &pasts)?, None)
        }
    };
    let with_labels = input.snapshot.as_ref().is_some_and(|snapshot| snapshot.needs_display_names);
    let verdict = outputs.table.rows.and_then(|count| run.judge_top(&results, graph, count));
    let view = View { table: outputs.table, graph, results: &results, with_labels, verdict };
    run.record.top = view.summary(outputs.table.rows.unwrap_or(TABLE_ROWS).min(TABLE_ROWS));
    if let Some(omission) = view.omission().filter(|_| comparison.is_none()) {
        run.notice(omission);
    }
    let draw = |run: &mut Run| {
        report::page(source.title(), &view, comparison.as_ref(), &run.record, &run.context)
    };
    let page = outputs.report.as_ref().map(|_| run.phase("report", draw)).transpose()?;
    let mut written = Ok(());
    if let Some(destination) = destination {
        if let Some(scores) = &results.scores {
            let count = outputs.table.rows.unwrap_or(TABLE_ROWS).min(KEPT_TOP);
            run.compare_tops(destination, graph, scores, count);
        }
        written = run.write_back(destination, graph, &results, &digests);
    }
    // Finished results outlive a failed write.
    if let Err(failure) = &written {
        run.context.control.check()?;
        run.record.notices.push(format!("the write failed: {failure}"));
    }
    let measure = |distance| {
        let edges = view.graph.signed_strengths().unweighted();
        run.compute(|control| crate::cluster::distance::btd::distances(&edges, distance, control))
    };
    let distances =
        task.distance().filter(|_| outputs.distances.is_some()).map(measure).transpose()?;
    let record = &run.record;
    let result: Render = &|out| match &comparison {
        Some(comparison) => comparison.write(out, outputs.table, record),
        None => view.write(out, record),
    };
    let files: [(&Option<PathBuf>, Render); 5] = [
        (&outputs.file, result),
        (&outputs.report, &|out| out.write_all(page.as_deref().unwrap_or_default().as_bytes())),
        (&outputs.record, &|out| writeln!(out, "{}", serde_json::to_string_pretty(record)?)),
        (&outputs.dendrogram, &|out| view.write_dendrogram(out)),
        (&outputs.distances, &|out| {
            view.write_distances(out, distances.as_deref().unwrap_or_default())
        }),
    ];
    let control = &run.context.control;
    let draft = |(path, render): (&Option<PathBuf>, Render)| {
        Some(Draft::write(path.as_ref()?, |out| render(&mut Interruptible { out, control })))
    };
    let drafts = files
        .into_iter()
        .filter_map(draft)
        .collect::<Result<Vec<_>>>()
        .map_err(|cause| control.check().err().unwrap_or(cause))?;
    if let Some(database) = run.context.database.as_ref().filter(|_| !drafts.is_empty()) {
        match database.check_fence() {
            // While the server is away, no other worker can have taken the job.
            Err(Error::Unavailable(_)) if written.is_err() => {}
            outcome => outcome?,
        }
    }
    drafts.into_iter().try_for_each(Draft::publish)?;
    if outputs.file.is_none() {
        show(result)?;
    }
    written.map_err(|failure| match &outputs.file {
        Some(path) => {
            failure.reworded(|cause| format!("{cause}; the results are in {}", path.display()))
        }
        None => failure,
    })?;
    memo.map_or(Ok(()), |memo| memo.keep(record))?;
    run.clear_checkpoints();
    Ok(run.record)
}

/// Ends a run whose files are those that the `last` one left.
fn repeat(mut run: Run, last: Record, outputs: &Outputs) -> Result<Record> {
    run.skip();
    let Record { phases, notices, skipped, .. } = run.record;
    let record = Record { phases, notices, skipped, movement: None, ..last };
    if let Some(path) = &outputs.record {
        write_whole(path, |out| writeln!(out, "{}", serde_json::to_string_pretty(&record)?))?;
    }
    Ok(record)
}

/// Lets cancellation stop the writing of a large file.
pub(crate) struct Interruptible<'a> {
    pub out: &'a mut dyn Write,
    pub control: &'a Control,
}

impl Write for Interruptible<'_> {
    fn write(&mut self, bytes: &[u8]) -> std::io::Result<usize> {
        self.control.check().map_err(std::io::Error::other)?;
        self.out.write(bytes)
    }

    fn flush(&mut self) -> std::io::Result<()> {
        self.out.flush()
    }
}
