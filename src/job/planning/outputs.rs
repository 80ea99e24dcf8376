//! The part of the plan that says where results go.

use std::path::PathBuf;

use serde_json::Value;

use super::applicable::only_when;
use crate::Result;
use crate::error::ensure;
use crate::formats::plain_text;
use crate::formats::write::output::{check_apart, ending, is_standard_stream};
use crate::job::choices::{Command, OutputFormat};
use crate::job::plan::{Heading, Outputs, TABLE_ROWS, Table, Task};
use crate::job::spec::{JobSpec, Output, given};

impl JobSpec {
    pub(super) fn plan_outputs(&self, task: &Task) -> Result<Outputs> {
        let has_results = self.command.has_results();
        only_when(&self.extras, has_results, "rank, cluster, similar and embed")?;
        only_when(
            &self.output,
            self.command != Command::Import,
            "commands that compute something",
        )?;
        let Output { output, top, raw_names, report, title, record, .. } = self.output.clone();
        let dendrogram = self.extras.dendrogram.clone();
        let has_hierarchy =
            task.clusterers().iter().any(|method| method.clusterer().is_hierarchical());
        ensure!(
            dendrogram.is_none() || has_hierarchy,
            Usage,
            "--dendrogram needs a hierarchical --clusterer, such as paris"
        );
        let distances = self.extras.distances.clone();
        ensure!(
            distances.is_none() || task.distance().is_some(),
            Usage,
            "--distances needs --clusterer btd-linkage or btd-kmeans"
        );
        ensure!(title.is_none() || report.is_some(), Usage, "--title needs --report");
        ensure!(top != Some(0), Usage, "--top must be at least 1");
        let format = self.format();
        let is_text =
            !matches!(format, OutputFormat::Graphml | OutputFormat::Xlsx | OutputFormat::Parquet);
        ensure!(
            self.command != Command::Compare || is_text,
            Usage,
            "a comparison can be a table, CSV, TSV or JSON"
        );
        ensure!(
            format != OutputFormat::Graphml || top.is_none(),
            Usage,
            "GraphML holds every node; leave out --top"
        );
        self.check_dates()?;
        self.check_paths(&[], &[])?;
        let is_binary = matches!(format, OutputFormat::Xlsx | OutputFormat::Parquet);
        ensure!(!is_binary || output.is_some(), Usage, "a workbook or Parquet needs an --output");
        let unknown = output.as_deref().map(ending).filter(|ending| {
            self.output.format.is_none() && OutputFormat::by_ending(ending).is_none()
        });
        let notice = unknown.map(|extension| {
            format!("no format has the extension .{extension}, so the output holds CSV")
        });
        let file = output.filter(|path| is_binary || !is_standard_stream(path));
        let table = Table { format, rows: self.shown_rows(), raw_names };
        let summary = self.communities.summary.clone();
        let is_a_table = |path: &PathBuf| OutputFormat::of_file(path) != OutputFormat::Graphml;
        ensure!(
            summary.iter().all(is_a_table),
            Usage,
            "--summary is a table: CSV, TSV, JSON, a workbook or Parquet"
        );
        let heading = Heading { title, conditions: self.conditions() };
        Ok(Outputs { table, file, report, record, dendrogram, distances, summary, notice, heading })
    }

    /// The flags that leave nodes or edges out, or say what those mean.
    fn conditions(&self) -> Vec<String> {
        const SHAPING: &str = "where relationship-where query param via max-hub weight weight-as missing-weight \
            skip-missing-ends skip-zeros merge-names sheet";
        let flags = given(&self.source).into_iter().chain(given(&self.reading));
        let shaping = flags.filter(|(flag, _)| SHAPING.split_whitespace().any(|own| own == flag));
        let worded = |(flag, value)| match value {
            Value::Bool(true) => flag,
            Value::Array(items) => {
                format!("{flag}: {}", Vec::from_iter(items.into_iter().map(plain_text)).join(", "))
            }
            value => format!("{flag}: {}", plain_text(value)),
        };
        shaping.map(worded).collect()
    }

    /// Refuses outputs that would replace any of the job's files, or of these others.
    pub fn check_paths(&self, inputs: &[&PathBuf], outputs: &[&PathBuf]) -> Result<()> {
        let mut reading = self.clone();
        let mut writing = self.clone();
        // Each night's clusters take the place of the last.
        reading
            .nightly
            .previous
            .take_if(|previous| Some(&*previous) == self.output.output.as_ref());
        let inputs =
            reading.inputs().map(|path| &*path).chain(&self.origin).chain(inputs.iter().copied());
        check_apart(inputs, writing.outputs().map(|path| &*path).chain(outputs.iter().copied()))
    }

    pub(super) fn format(&self) -> OutputFormat {
        let implied = self.output.output.as_deref().map(OutputFormat::of_file);
        self.output.format.or(implied).unwrap_or(OutputFormat::Table)
    }

    pub(super) fn shown_rows(&self) -> Option<usize> {
        let is_cut_short =
            self.format() == OutputFormat::Table && self.communities.top_per_cluster.is_none();
        self.output.top.or(is_cut_short.then_some(TABLE_ROWS))
    }
}
