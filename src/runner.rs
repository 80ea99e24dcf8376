//! Carries out a job from start to end. The command line and the worker both come through here.

use std::io::Write;
use std::path::PathBuf;

use crate::formats::output::{Draft, check_writable};
use crate::job::render::{TABLE_ROWS, View};
use crate::job::{Command, Context, JobSpec, Record, Run};
use crate::{Control, Result, compare, report};

/// Writes one output.
pub(crate) type Render<'a> = &'a dyn Fn(&mut dyn Write) -> std::io::Result<()>;

/// Runs the job. `show` gets the result if the job names no output file.
pub(crate) fn run(spec: &JobSpec, context: Context, show: impl FnOnce(Render) -> Result<()>) -> Result<Record> {
    spec.validate()?;
    spec.clone().outputs().try_for_each(|path| check_writable(path))?;
    let mut run = Run::new(spec, context);
    if spec.imports() {
        run.import()?;
    }
    if spec.command == Command::Import {
        return Ok(run.record);
    }

    let input = run.load()?;
    let (results, comparison) = if spec.command == Command::Compare {
        let (reference, comparison) = compare::run(&mut run, &input)?;
        (reference, Some(comparison))
    } else {
        (run.analyse(&input)?, None)
    };
    let view = View { spec, graph: &input.graph, results: &results };
    run.record.top = view.summary(spec.output.top.unwrap_or(TABLE_ROWS).min(TABLE_ROWS));
    let page = spec
        .output
        .report
        .as_ref()
        .map(|_| run.phase("report", |run| report::page(&view, comparison.as_ref(), &run.record, &run.context)))
        .transpose()?;
    run.write_back(&input, &results)?;

    let record = &run.record;
    let result: Render = &|out| match &comparison {
        Some(comparison) => comparison.write(out, spec, record),
        None => view.write(out, record),
    };
    let files: [(&Option<PathBuf>, Render); 4] = [
        (&spec.output.output, result),
        (&spec.output.report, &|out| out.write_all(page.as_deref().unwrap_or_default().as_bytes())),
        (&spec.output.record, &|out| writeln!(out, "{}", serde_json::to_string_pretty(record)?)),
        (&spec.extras.dendrogram, &|out| view.write_dendrogram(out)),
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
        database.check_fence()?;
    }
    drafts.into_iter().try_for_each(Draft::publish)?;
    if spec.output.output.is_none() {
        show(result)?;
    }
    run.clear_checkpoints();
    Ok(run.record)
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
