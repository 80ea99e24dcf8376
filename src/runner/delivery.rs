//! Takes finished results to Neo4j, to files and to the screen. A failure at one place does not keep
//! them from the others.

use std::io::Error as IoError;

use crate::compare::Compared;
use crate::job::output::files::{self, Render};
use crate::job::output::top;
use crate::job::output::view::View;
use crate::job::phases::analyse::Assignment;
use crate::job::phases::check::Destination;
use crate::job::phases::{priors, write};
use crate::job::plan::TABLE_ROWS;
use crate::job::resume::used_ids;
use crate::job::{Analysis, Context, Log, OutputFormat, Plan, Record};
use crate::{Error, Result, report};

pub(super) struct Finished<'a> {
    pub plan: &'a Plan,
    pub assignment: &'a Assignment<'a>,
    pub analysis: Analysis,
    pub comparison: Option<Compared>,
}

impl Finished<'_> {
    pub fn deliver(
        &self,
        destination: Option<&Destination>,
        context: &Context,
        log: &mut Log,
        show: impl FnOnce(Render) -> Result<()>,
    ) -> Result<Record> {
        // What computing took must be free again for writing.
        context.meter.settle();
        let (view, mut record) = self.summarise(log);
        let Some((destination, digests)) = destination.zip(self.assignment.digests) else {
            return self.publish(&view, record, None, context, log, show);
        };
        let results = &self.analysis.results;
        record.top_movement =
            write::top_movement(results, destination, view.table.rows.unwrap_or(TABLE_ROWS), log);
        let request = write::Request { plan: self.plan, results, record: &record, digests };
        match write::write(&request, destination, context, log) {
            Ok(written) => {
                if context.control.is_cancelled() {
                    log.notice(
                        "the request to stop came too late, since the results were written".into(),
                    );
                }
                record.changed = Some(written.updated + written.cleared);
                record.write = Some(written);
                self.publish(
                    &view,
                    record,
                    None,
                    &context.under(context.control.uncancellable()),
                    log,
                    show,
                )
            }
            Err(failure) => {
                context.control.check()?;
                log.notices
                    .push(context.write_status.after(format!("the write failed: {failure}")));
                self.publish(&view, record, Some(failure), context, log, show)
            }
        }
    }

    fn summarise(&self, log: &mut Log) -> (View<'_>, Record) {
        let Assignment { input, seed, .. } = *self.assignment;
        let Analysis { results, findings } = &self.analysis;
        let (graph, table) = (&input.graph, self.plan.outputs.table);
        let mut record = Record::new(input, seed, findings.clone());
        let verdict = table.rows.and_then(|count| {
            let verdict = results.scores()?.top_verdict(graph, count)?;
            log.notice(top::notice(&verdict, graph, count));
            record
                .bounds
                .iter_mut()
                .for_each(|bounds| bounds.top = Some(top::for_the_record(&verdict, graph)));
            Some(verdict)
        });
        let with_labels =
            input.snapshot.as_ref().is_some_and(|snapshot| snapshot.needs_display_names);
        let file = self.plan.outputs.file.as_deref();
        let view = View { table, file, graph, results, with_labels, verdict };
        record.top = view.summary(table.rows.unwrap_or(TABLE_ROWS).min(TABLE_ROWS));
        if let Some(impact) = record
            .what_if
            .as_ref()
            .filter(|_| table.format != OutputFormat::Table || file.is_some())
        {
            impact.sentences().into_iter().for_each(|sentence| log.notice(sentence));
        }
        view.omission()
            .filter(|_| self.comparison.is_none())
            .into_iter()
            .for_each(|omission| log.notice(omission));
        (view, record)
    }

    /// Notes which cluster ids have been used, where the clusters go from run to run in files.
    fn keep_used_ids(&self, log: &mut Log) {
        let Assignment { task, priors, .. } = self.assignment;
        for (clustering, found) in task.clusterings().iter().zip(self.analysis.results.clusters()) {
            let earlier =
                priors.earlier.get(&clustering.column).filter(|_| clustering.method().is_some());
            let file = priors::files_of_ids(self.plan, &clustering.start).next();
            let Some((earlier, file)) = earlier.zip(file) else { continue };
            let next_id = earlier.clusters.next_id;
            let mut ids =
                found.communities.all().iter().flat_map(|cluster| cluster.id.parse::<i64>());
            let hides_used_ids = next_id > 0 && ids.all(|id| id < next_id - 1);
            let is_output = self.plan.outputs.file.is_some();
            if (is_output || hides_used_ids)
                && let Err(cause) = used_ids::keep(file, next_id)
            {
                log.notice(format!("{cause}; so the ids of gone clusters may be given out again"));
            } else if !is_output && hides_used_ids && self.plan.write().is_none() {
                log.notice("under another name than that of --previous, only an --output remembers the ids of gone clusters".into());
            }
        }
    }

    fn publish(
        &self,
        view: &View,
        record: Record,
        write_failure: Option<Error>,
        context: &Context,
        log: &mut Log,
        show: impl FnOnce(Render) -> Result<()>,
    ) -> Result<Record> {
        let Plan { source, task, outputs, .. } = self.plan;
        let comparison = match &self.comparison {
            Some(Compared::Scores(comparison)) => Some(comparison),
            Some(Compared::Times(_)) | None => None,
        };
        let page = outputs.report.as_ref().map(|_| {
            let record = log.enter_into(record.clone());
            log.timed("report", context, |_| {
                report::page(
                    &report::Heading::of(source, &outputs.heading)?,
                    view,
                    comparison,
                    &record,
                    context,
                )
            })
        });
        let distances = task.distance().filter(|_| outputs.distances.is_some()).map(|distance| {
            let edges = view.graph.signed_strengths().unweighted();
            context.compute(|control| {
                crate::cluster::distance::btd::distances(&edges, distance, control)
            })
        });
        context.control.check()?;
        self.keep_used_ids(log);
        let record = log.enter_into(record);
        let result: Render = &|out| match &self.comparison {
            Some(Compared::Scores(comparison)) => comparison.write(out, outputs.table, &record),
            Some(Compared::Times(timings)) => timings.write(out, outputs.table.format, &record),
            None => view.write(out, &record),
        };
        let files: [(_, Render); 6] = [
            (&outputs.file, result),
            (&outputs.report, &|out| out.write_all(made(&page)?.as_bytes())),
            (&outputs.record, &|out| record.write(out)),
            (&outputs.summary, &|out| view.write_summary(out, outputs.summary.as_deref())),
            (&outputs.dendrogram, &|out| view.write_dendrogram(out)),
            (&outputs.distances, &|out| view.write_distances(out, made(&distances)?)),
        ];
        let may_publish = || match context.database.as_ref().map(|database| database.check_fence())
        {
            // While the server is away, no other worker can have taken the job.
            Some(Err(Error::Unavailable(_))) if write_failure.is_some() => Ok(()),
            outcome => outcome.unwrap_or(Ok(())),
        };
        let failed = files::publish(&files, may_publish, context)?;
        let saved =
            outputs.file.as_ref().filter(|&file| failed.iter().all(|(path, _)| *path != file));
        let shown = if outputs.file.is_none() { show(result) } else { Ok(()) };
        let mut failures = write_failure
            .into_iter()
            .chain(failed.into_iter().map(|(_, failure)| failure))
            .chain(shown.err());
        let Some(first) = failures.next() else { return Ok(record) };
        let mut sequel: String = failures.map(|failure| format!("; {failure}")).collect();
        sequel.extend(saved.map(|path| format!("; the results are in {}", path.display())));
        Err(first.reworded(|cause| cause + &sequel))
    }
}

/// What was made for a file, or the reason why that file cannot be written.
fn made<T>(content: &Option<Result<T>>) -> std::io::Result<&T> {
    let content = content.as_ref().ok_or_else(|| IoError::other("nothing was made for it"))?;
    content.as_ref().map_err(|cause| IoError::other(cause.to_string()))
}
