//! A job's files: checked before the work, and written after it so that none is lost to another's fault.

use std::io::Write;
use std::path::PathBuf;

use crate::error::ensure;
use crate::formats::write::columnar::{WORKBOOK_CELL_LETTERS, WORKBOOK_ROWS};
use crate::formats::write::output::{Draft, check_writable};
use crate::graph::Graph;
use crate::job::choices::OutputFormat;
use crate::job::context::Context;
use crate::job::plan::{Outputs, Plan, Task};
use crate::{Control, Error, Result};

/// In single precision, with its comma.
const LONGEST_NUMBER: usize = 16;

/// Writes one output.
pub(crate) type Render<'a> = &'a dyn Fn(&mut dyn Write) -> std::io::Result<()>;

pub(crate) fn check_places(outputs: &Outputs) -> Result<()> {
    outputs.files().try_for_each(|path| check_writable(path))
}

/// Refuses a graph whose results the output's format cannot hold.
pub(crate) fn check_room(plan: &Plan, graph: &Graph) -> Result<()> {
    let table = plan.outputs.table;
    if table.format != OutputFormat::Xlsx {
        return Ok(());
    }
    let all = match &plan.task {
        Task::RankEdges(_) => graph.edge_count(),
        // Their number is known only once they are found.
        Task::Similar(_) | Task::WhatIf(_) => 0,
        _ => graph.node_count(),
    };
    ensure!(
        !matches!(&plan.task, Task::Embed(options) if LONGEST_NUMBER * options.dimensions > WORKBOOK_CELL_LETTERS),
        Input,
        "so long an embedding does not fit a workbook's cell; give an --output with the extension .csv or .parquet"
    );
    let rows = table.rows.map_or(all, |rows| rows.min(all));
    ensure!(
        rows <= WORKBOOK_ROWS,
        Input,
        "the result would have {rows} rows, and a workbook holds {WORKBOOK_ROWS}; give --top \
         {WORKBOOK_ROWS}, or an --output with the extension .csv or .parquet"
    );
    let mut names = graph.adjacency.nodes().map(|node| graph.name(node));
    let too_long = names.find(|name| {
        name.len() > WORKBOOK_CELL_LETTERS && name.chars().count() > WORKBOOK_CELL_LETTERS
    });
    ensure!(
        too_long.is_none() || rows < all,
        Input,
        "the name {:?} is longer than a workbook's cell; give an --output with the extension .csv or .parquet",
        crate::formats::excerpt(too_long.unwrap_or_default())
    );
    Ok(())
}

/// Writes each file whole or not at all, and returns those that failed. `may_publish` is asked last,
/// and stops all of them, as cancellation does.
pub(crate) fn publish<'a>(
    files: &[(&'a Option<PathBuf>, Render)],
    may_publish: impl FnOnce() -> Result<()>,
    context: &Context,
) -> Result<Vec<(&'a PathBuf, Error)>> {
    let control = &context.control;
    let draft = |&(path, render): &(&'a Option<PathBuf>, Render)| {
        let path = path.as_ref()?;
        Some((path, Draft::write(path, |out| render(&mut Interruptible { out, control }))))
    };
    let drafts = Vec::from_iter(files.iter().filter_map(draft));
    if !drafts.is_empty() {
        control.check()?;
        may_publish()?;
    }
    let failure =
        |(path, draft): (_, Result<Draft>)| Some((path, draft.and_then(Draft::publish).err()?));
    Ok(drafts.into_iter().filter_map(failure).collect())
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
