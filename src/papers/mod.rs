//! The experiments of the five papers, run on their data sets where a folder has them.

mod almulhim;
mod georgiou;
mod marjai;
mod rankings;
mod sulistianingsih;
mod szabari;

use std::path::Path;
use std::time::Instant;

use clap::ValueEnum;
use serde::Serialize;
use serde_json::{Value, json};

use crate::cluster::{self, Partition};
use crate::error::error;
use crate::formats::{self, ReadOptions, Text};
use crate::graph::{Graph, WeightKind};
use crate::job::Context;
use crate::random::DEFAULT_SEED;
use crate::report::{Drawing, Plot};
use crate::{Control, Result};

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub(crate) enum Paper {
    Marjai,
    Szabari,
    Almulhim,
    Georgiou,
    Sulistianingsih,
}

#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub(crate) struct Table {
    /// Which table or figure of which paper it is.
    pub title: String,
    /// An object for each row, by the table's own headings.
    pub rows: Vec<Value>,
    #[serde(skip)]
    pub drawings: Vec<Drawing>,
}

struct Experiments<'a> {
    folder: &'a Path,
    quick: bool,
    context: &'a Context,
    tables: Vec<Table>,
}

/// GDS is timed too if the context has a database.
pub(crate) fn reproduce(
    folder: &Path,
    papers: &[Paper],
    quick: bool,
    context: &Context,
) -> Result<Vec<Table>> {
    let mut experiments = Experiments { folder, quick, context, tables: Vec::new() };
    for paper in if papers.is_empty() { Paper::value_variants() } else { papers } {
        match paper {
            Paper::Marjai => marjai::run(&mut experiments)?,
            Paper::Szabari => szabari::run(&mut experiments)?,
            Paper::Almulhim => almulhim::run(&mut experiments)?,
            Paper::Georgiou => georgiou::run(&mut experiments)?,
            Paper::Sulistianingsih => sulistianingsih::run(&mut experiments)?,
        }
    }
    Ok(experiments.tables)
}

/// The file's graph as the papers read it: weights are strengths, of any sign.
fn usual_reading() -> ReadOptions {
    ReadOptions { signed_weights: true, weight_as: WeightKind::Strength, ..ReadOptions::default() }
}

impl Experiments<'_> {
    fn table(&mut self, title: &str) -> &mut Table {
        let at = self.tables.iter().position(|table| table.title == title).unwrap_or_else(|| {
            self.tables.push(Table { title: title.into(), rows: Vec::new(), drawings: Vec::new() });
            self.tables.len() - 1
        });
        &mut self.tables[at]
    }

    fn add(&mut self, title: &str, row: Value) {
        self.table(title).rows.push(row);
    }

    fn plot(&mut self, title: &str, plot: Plot) {
        self.table(title).drawings.push(Drawing::Plot(plot));
    }

    fn draw(&mut self, title: &str, caption: String, graph: &Graph, partition: Partition) {
        let drawing = Drawing::Clusters { caption, graph: Box::new(graph.clone()), partition };
        self.table(title).drawings.push(drawing);
    }

    fn load(&self, file: &str) -> Result<Option<Graph>> {
        self.load_part(file, usual_reading(), usize::MAX)
    }

    /// The graph in the first `rows` lines of a file, or `None` with a notice when it is missing.
    fn load_part(
        &self,
        file: &str,
        mut options: ReadOptions,
        rows: usize,
    ) -> Result<Option<Graph>> {
        options.nodes.iter_mut().for_each(|path| *path = self.folder.join(&*path));
        let path = self.folder.join(file);
        if let Some(missing) = options.nodes.iter().chain([&path]).find(|path| !path.exists()) {
            (self.context.notify)(&format!("skipping {file}: {} is missing", missing.display()));
            return Ok(None);
        }
        (self.context.notify)(&format!("working on {file}"));
        let mut text = Text::read(&path)?;
        text.content = text.content.split_inclusive('\n').take(rows).collect();
        formats::load_text(&text, &options)?.builder.build().map(Some)
    }

    /// The work's result, and its seconds.
    fn timed<T: Send>(&self, work: impl FnOnce(&Control) -> Result<T> + Send) -> Result<(T, f64)> {
        let start = Instant::now();
        let result = self.context.threads.install(|| work(&self.context.control))?;
        Ok((result, start.elapsed().as_secs_f64()))
    }

    /// The clusters by these options, named as the flags are, and a row of their figures.
    fn cluster(&self, graph: &Graph, options: &Value) -> Result<(Partition, Value)> {
        let options = parse(options)?;
        let (partition, seconds) =
            self.timed(|control| cluster::find(graph, &options, DEFAULT_SEED, control))?;
        let quality = cluster::evaluate(graph, &partition, None)?;
        let row = json!({
            "clusters": quality.count,
            "modularity": quality.modularity,
            "density": quality.density,
            "performance": quality.performance,
            "seconds": seconds,
        });
        Ok((partition, row))
    }
}

fn parse(options: &Value) -> Result<cluster::Options> {
    serde_json::from_value(options.clone())
        .map_err(|cause| error!(Failed, "internal error in an experiment: {cause}"))
}

fn joined(mut first: Value, second: Value) -> Value {
    if let (Some(first), Value::Object(second)) = (first.as_object_mut(), second) {
        first.extend(second);
    }
    first
}

fn figure(row: &Value, column: &str) -> f64 {
    row[column].as_f64().unwrap_or_default()
}

fn least(values: &[f64]) -> f64 {
    values.iter().copied().fold(f64::INFINITY, f64::min)
}

fn greatest(values: &[f64]) -> f64 {
    values.iter().copied().fold(f64::NEG_INFINITY, f64::max)
}
