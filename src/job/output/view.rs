//! Results in the form that a job asks for.

use std::io::{Result, Write};
use std::path::Path;

use serde_json::{Map, Value, json};

use super::table::{self, LABEL, best_edges, cells, table};
use super::text::table_of;
use crate::centrality::TopVerdict;
use crate::cluster::Dendrogram;
use crate::formats::clusters;
use crate::formats::write::cells::{Columns, Values, row_count};
use crate::formats::write::output::{printable, scratch_folder};
use crate::formats::write::{columnar, write_graph};
use crate::graph::Graph;
use crate::job::choices::OutputFormat;
use crate::job::impact::FATE_COLUMNS;
use crate::job::plan::{EMBEDDING, SIMILARITY, Table};
use crate::job::record::Record;
use crate::job::results::{ClusterResults, Column, EdgeResults, NodeResults, Results};

const SHOWN_NUMBERS: usize = 5;
/// Of a longer what-if, a table for people shows every so many.
const SHOWN_STEPS: usize = 100;

pub(crate) struct View<'a> {
    pub table: Table,
    /// Where the table goes, unless to standard output.
    pub file: Option<&'a Path>,
    pub graph: &'a Graph,
    pub results: &'a Results,
    /// Keeps the column of display names in formats that cannot leave a cell out.
    pub with_labels: bool,
    pub verdict: Option<TopVerdict>,
}

/// A display name follows the node's, if it has one.
fn json_rows(mut table: Columns) -> impl Iterator<Item = Value> {
    if let Some(at) = table.iter().position(|(name, _)| name == LABEL) {
        let after_name = if table[0].0 == "step" { 2 } else { 1 };
        table[after_name..=at].rotate_right(1);
    }
    (0..row_count(&table)).map(move |row| {
        let cells = table.iter().map(|(name, cells)| (name.clone(), cells.json(row)));
        Map::from_iter(cells.filter(|(name, cell)| name != LABEL || cell != "")).into()
    })
}

/// Its first numbers stand for it.
fn with_short_embedding(mut row: Value) -> Value {
    if let Some(numbers) = row[EMBEDDING].as_array() {
        let shown = numbers
            .iter()
            .take(SHOWN_NUMBERS)
            .filter_map(Value::as_f64)
            .map(|number| format!("{number:.4}"));
        let more = (numbers.len() > SHOWN_NUMBERS).then(|| "...".into());
        row[EMBEDDING] = format!("[{}]", Vec::from_iter(shown.chain(more)).join(", ")).into();
    }
    row
}

/// Row by row, so that a million of them never stand in memory as JSON values.
fn write_json_list(out: &mut dyn Write, table: Columns) -> Result<()> {
    write!(out, "[")?;
    for (at, row) in json_rows(table).enumerate() {
        write!(out, "{}\n  {row}", if at == 0 { "" } else { "," })?;
    }
    write!(out, "\n]")
}

impl<'a> View<'a> {
    /// Scores within clusters get names of their own, so that they are never taken for global ones.
    pub fn scoped_name(&self, score: &str) -> String {
        format!("{score}{}", if self.results.partition().is_some() { "_in_cluster" } else { "" })
    }

    pub fn best_edges(&self, edges: &EdgeResults, count: usize) -> Vec<(usize, [&str; 2])> {
        best_edges(self.graph, edges, count)
    }

    fn rows(&self, count: usize) -> Columns<'a> {
        table(self.graph, self.results, self.verdict.as_ref(), count)
    }

    /// The clusters, if they are the whole result.
    fn only_clusters(&self) -> Option<&ClusterResults> {
        match self.results {
            Results::Nodes(NodeResults { scores: None, clusters, .. }) => {
                clusters.first().filter(|clusters| clusters.ranks.is_none())
            }
            Results::Nodes(_) | Results::Edges(_) | Results::Pairs(_) | Results::WhatIf(_) => None,
        }
    }

    /// The best nodes or edges, or the largest clusters, as JSON objects.
    pub fn summary(&self, count: usize) -> Vec<Value> {
        if let Some(fates) = self.results.fates() {
            let last = fates.outcome.steps.len() - 1;
            let rows = json_rows(self.rows(count)).enumerate();
            let is_shown =
                |step: usize| step.is_multiple_of(last.div_ceil(SHOWN_STEPS)) || step == last;
            return rows.filter(|(step, _)| is_shown(*step)).map(|(_, row)| row).collect();
        }
        let Some(clusters) = self.only_clusters() else {
            return json_rows(self.rows(count)).map(with_short_embedding).collect();
        };
        let groups =
            clusters.communities.top().iter().take(count).map(|cluster| &cluster.members[..]);
        let firsts = Vec::from_iter(groups.clone().map(|members| members[0] as usize));
        let ids = cells(Column::Clusters(clusters, 0), &firsts);
        let row = |(row, members): (usize, &[u32])| {
            let mut hubs = members.to_vec();
            hubs.sort_by_key(|&node| std::cmp::Reverse(self.graph.adjacency.degree(node)));
            let names = hubs
                .iter()
                .take(5)
                .map(|&node| self.graph.label(node).unwrap_or(self.graph.name(node)));
            json!({ "cluster": ids.json(row), "size": members.len(), "hubs": Vec::from_iter(names).join(", ") })
        };
        groups.enumerate().map(row).collect()
    }

    /// The nodes of a what-if whose load has grown most, as JSON objects.
    pub fn takers(&self, count: usize) -> Vec<Value> {
        let count = self.results.fates().map_or(0, |fates| fates.takers(self.graph, count).len());
        let mut columns = table::of_nodes(self.graph, self.results, None, count);
        columns.retain(|(name, _)| !FATE_COLUMNS[..2].contains(&name.as_str()));
        json_rows(columns).collect()
    }

    fn plain(&self, mut table: Columns<'a>) -> Columns<'a> {
        table.retain(|(name, _)| name != LABEL || self.with_labels);
        table
    }

    pub fn write(&self, out: &mut dyn Write, record: &Record) -> Result<()> {
        let count = self.table.rows.unwrap_or(usize::MAX);
        match (self.table.format, self.only_clusters()) {
            (OutputFormat::Table, _) => {
                write!(
                    out,
                    "{}\n{}",
                    printable(&record.caption()),
                    table_of(&self.summary(count))
                )?;
                let Some(impact) = &record.what_if else { return Ok(()) };
                writeln!(out, "\n{}", impact.sentences().join("\n"))?;
                match &self.takers(count)[..] {
                    [] => writeln!(out, "No node takes over any load."),
                    takers => write!(out, "\nThe load goes to\n{}", table_of(takers)),
                }
            }
            (
                format @ (OutputFormat::Csv
                | OutputFormat::Tsv
                | OutputFormat::Xlsx
                | OutputFormat::Parquet),
                _,
            ) => self.write_columns(out, &self.plain(self.rows(count)), format, self.file),
            (OutputFormat::Graphml, _) if let Some(pairs) = self.results.pairs() => {
                let graph = pairs.as_graph(self.graph);
                let similarities = Values::Numbers(graph.edges().map(|edge| edge.weight).collect());
                write_graph::graphml(out, &graph, &[], &[(SIMILARITY.into(), similarities.into())])
            }
            (OutputFormat::Graphml, _) => {
                let nodes =
                    self.in_graph_order(self.results.node_columns(), self.graph.node_count());
                let edges =
                    self.in_graph_order(self.results.edge_columns(), self.graph.edge_count());
                write_graph::graphml(out, self.graph, &nodes, &edges)
            }
            (OutputFormat::Json, Some(ClusterResults { communities, with_sizes: false, .. })) => {
                clusters::write(out, self.graph, communities)
            }
            (OutputFormat::Json, _) => {
                let kind = match self.results {
                    Results::Nodes(_) => "nodes",
                    Results::Edges(_) | Results::Pairs(_) => "edges",
                    Results::WhatIf(_) => "steps",
                };
                let run =
                    serde_json::to_string_pretty(&Record { top: Vec::new(), ..record.clone() })?;
                write!(out, "{{\n\"run\": {run},\n\"{kind}\": ")?;
                write_json_list(out, self.rows(count))?;
                if self.results.fates().is_some() {
                    write!(out, ",\n\"nodes\": ")?;
                    write_json_list(out, table::of_nodes(self.graph, self.results, None, count))?;
                }
                writeln!(out, "}}")
            }
        }
    }

    fn write_columns(
        &self,
        out: &mut dyn Write,
        columns: &Columns,
        format: OutputFormat,
        file: Option<&Path>,
    ) -> Result<()> {
        match format {
            OutputFormat::Xlsx => columnar::workbook(out, columns, &scratch_folder(file)),
            OutputFormat::Parquet => columnar::parquet(out, columns),
            OutputFormat::Tsv => columnar::delimited(out, columns, b'\t', self.table.raw_names),
            _ => columnar::delimited(out, columns, b',', self.table.raw_names),
        }
    }

    /// In the format of the `file`.
    pub fn write_summary(&self, out: &mut dyn Write, file: Option<&Path>) -> Result<()> {
        let rows = self.results.clusters().first().map_or(&[][..], |clusters| &clusters.summary);
        let columns = match self.results.fates() {
            Some(_) => self.plain(table::of_nodes(self.graph, self.results, None, usize::MAX)),
            None => table::summary(rows),
        };
        match file.map_or(OutputFormat::Csv, OutputFormat::of_file) {
            OutputFormat::Json => write_json_list(out, columns).and_then(|()| writeln!(out)),
            format => self.write_columns(out, &columns, format, file),
        }
    }

    fn in_graph_order(&self, columns: Vec<(String, Column<'a>)>, count: usize) -> Columns<'a> {
        let rows = Vec::from_iter(0..count);
        let named = |(name, column): (String, Column<'a>)| {
            let name = if let Column::Scores(_) = column { self.scoped_name(&name) } else { name };
            (name, cells(column, &rows))
        };
        columns.into_iter().map(named).collect()
    }

    /// Says so when a table leaves rows out.
    pub fn omission(&self) -> Option<String> {
        let (all, rows) = match (self.results, self.only_clusters()) {
            (Results::WhatIf(_), _) => return None,
            (Results::Edges(_), _) => (self.graph.edge_count(), "edges"),
            (Results::Pairs(pairs), _) => (pairs.all().len(), "pairs"),
            (Results::Nodes(_), Some(clusters)) => (clusters.communities.top().len(), "clusters"),
            (Results::Nodes(NodeResults { clusters, .. }), None) => {
                let ranks = clusters.first().and_then(|clusters| clusters.ranks.as_ref());
                (
                    ranks.map_or(self.graph.node_count(), |ranks| ranks.iter().flatten().count()),
                    "nodes",
                )
            }
        };
        let shown = self
            .table
            .rows
            .filter(|&shown| shown < all && self.table.format == OutputFormat::Table)?;
        Some(format!(
            "the table shows {shown} of {all} {rows}; --top N shows more, and --output FILE all"
        ))
    }

    pub fn write_distances(&self, out: &mut dyn Write, distances: &[Vec<f64>]) -> Result<()> {
        let name = |node: u32| {
            crate::formats::write::output::spreadsheet_safe(self.graph.name(node)).into_owned()
        };
        let mut table = csv::Writer::from_writer(out);
        table.write_record(
            [String::new()].into_iter().chain(self.graph.adjacency.nodes().map(name)),
        )?;
        for (node, row) in (0..).zip(distances) {
            table.write_record([name(node)].into_iter().chain(row.iter().map(f64::to_string)))?;
        }
        table.flush()
    }

    pub fn write_dendrogram(&self, out: &mut dyn Write) -> Result<()> {
        let labels = Vec::from_iter(self.graph.adjacency.nodes().map(|node| self.graph.name(node)));
        write!(out, r#"{{"labels":"#)?;
        serde_json::to_writer(&mut *out, &labels)?;
        write!(out, r#","linkage":"#)?;
        serde_json::to_writer(&mut *out, &self.results.dendrogram().map(Dendrogram::linkage))?;
        writeln!(out, "}}")
    }
}
