//! Results as a table, CSV, JSON or GraphML.

use std::io::{Result, Write};

use serde_json::{Map, Value, json};

use crate::centrality::TopVerdict;
use crate::cluster::{Dendrogram, Partition};
use crate::formats::clusters;
use crate::formats::write::columnar;
use crate::formats::write::columnar::Cells;
use crate::formats::write::{aligned, write_graph};
use crate::graph::{Graph, compare_names};
use crate::job::plan::Table;
use crate::job::{OutputFormat, Record, Results};

pub(crate) const TABLE_ROWS: usize = 10;

/// Six significant digits, for people.
pub(crate) fn short(score: f64) -> String {
    match score.abs() {
        0.0 => "0".into(),
        ..1e-4 | 1e15.. => format!("{score:.4e}"),
        size => format!("{score:.*}", (5 - size.log10().floor() as i32).max(0) as usize),
    }
}

/// How to show these scores together: counts without decimals, and anything else [`short`].
pub(crate) fn style_of(mut scores: impl Iterator<Item = f64>) -> fn(f64) -> String {
    if scores.all(|score| score.fract() == 0.0 && score.abs() < 1e15) {
        |count| format!("{count:.0}")
    } else {
        short
    }
}

/// A JSON value in a table for people. Whole numbers stay whole.
pub(crate) fn cell(value: &Value, style: fn(f64) -> String) -> String {
    match value.as_f64() {
        Some(number) if value.is_f64() => style(number),
        _ => crate::formats::plain_text(value.clone()),
    }
}

/// Rows of JSON objects as aligned text.
pub(crate) fn table_of(rows: &[Value]) -> String {
    let mut columns: Vec<&String> = Vec::new();
    for key in rows.iter().filter_map(Value::as_object).flat_map(Map::keys) {
        if !columns.contains(&key) {
            columns.push(key);
        }
    }
    columns.sort_by_key(|&key| !["rank", "node", "label"].contains(&key.as_str()));
    let style = |&key: &&String| style_of(rows.iter().filter_map(|row| row[key].as_f64()));
    let styles = Vec::from_iter(columns.iter().map(style));
    let lines = rows.iter().map(|row| {
        columns.iter().zip(&styles).map(|(&key, &style)| cell(&row[key], style)).collect()
    });
    aligned::table(columns.iter().map(|&key| key.clone()).collect(), lines.collect())
}

pub(crate) struct View<'a> {
    pub table: Table,
    pub graph: &'a Graph,
    pub results: &'a Results,
    /// Gives CSV a last column of display names.
    pub with_labels: bool,
    pub verdict: Option<TopVerdict>,
}

impl View<'_> {
    /// Scores within clusters get names of their own, so that they are never taken for global ones.
    pub fn scoped_name(&self, score: &str) -> String {
        format!("{score}{}", if self.results.partition.is_some() { "_in_cluster" } else { "" })
    }

    /// The first `count` nodes: by the first metric, or else by cluster.
    pub fn nodes(&self, count: usize) -> Vec<u32> {
        if let Some(scores) = &self.results.scores {
            return scores.columns[0].ranking(self.graph, count);
        }
        let cluster = |node: u32| {
            self.results.partition.as_ref().map(|partition| partition.labels()[node as usize])
        };
        let mut nodes: Vec<u32> = self.graph.adjacency.nodes().collect();
        nodes.sort_by(|&a, &b| {
            cluster(a)
                .cmp(&cluster(b))
                .then_with(|| compare_names(self.graph.name(a), self.graph.name(b)))
        });
        nodes.truncate(count);
        nodes
    }

    /// The best nodes, or the largest clusters, as JSON objects.
    pub fn summary(&self, count: usize) -> Vec<Value> {
        if let Some(edges) = &self.results.edges {
            return self.edge_rows(edges, count).collect();
        }
        match (&self.results.scores, &self.results.partition) {
            (None, Some(partition)) => self.cluster_rows(partition, count),
            _ => self.node_rows(count).collect(),
        }
    }

    fn node_rows(&self, count: usize) -> impl Iterator<Item = Value> {
        let scores: Vec<_> = self.results.scores.iter().flat_map(|scores| scores.named()).collect();
        let clusters: Vec<_> =
            self.results.partitions().map(|(name, own)| (name, own.json_names())).collect();
        self.nodes(count).into_iter().map(move |node| {
            let mut row = Map::from_iter([("node".to_owned(), self.graph.name(node).into())]);
            row.extend(self.graph.label(node).map(|label| ("label".to_owned(), label.into())));
            row.extend(clusters.iter().map(|(column, id)| (column.to_string(), id(node))));
            row.extend(
                scores.iter().map(|(name, values)| (name.clone(), values[node as usize].into())),
            );
            if let Some(TopVerdict { certain, .. }) = &self.verdict {
                row.insert(
                    "in_top".into(),
                    if certain.contains(&node) { "certain" } else { "undecided" }.into(),
                );
            }
            row.into()
        })
    }

    fn cluster_rows(&self, partition: &Partition, count: usize) -> Vec<Value> {
        let id = partition.json_names();
        let row = |members: &[u32]| {
            let mut hubs = members.to_vec();
            hubs.sort_by_key(|&node| std::cmp::Reverse(self.graph.adjacency.degree(node)));
            let names: Vec<&str> = hubs
                .iter()
                .take(5)
                .map(|&node| self.graph.label(node).unwrap_or(self.graph.name(node)))
                .collect();
            json!({ "cluster": id(members[0]), "size": members.len(), "hubs": names.join(", ") })
        };
        partition.groups().iter().take(count).map(row).collect()
    }

    pub fn write(&self, out: &mut dyn Write, record: &Record) -> Result<()> {
        let partition = self.results.partition.as_ref();
        let count = self.table.rows.unwrap_or(usize::MAX);
        let scores: Vec<_> = self.results.scores.iter().flat_map(|scores| scores.named()).collect();
        match (self.table.format, partition) {
            (OutputFormat::Table, _) => {
                write!(out, "{}\n{}", record.caption(), table_of(&self.summary(count)))
            }
            (OutputFormat::Graphml, _) => {
                let named: Vec<_> = scores
                    .into_iter()
                    .map(|(name, values)| (self.scoped_name(&name), values))
                    .collect();
                let edges = self
                    .results
                    .edges
                    .as_ref()
                    .map(|edges| (self.scoped_name("betweenness"), edges));
                let edges = edges.as_ref().map(|(name, edges)| {
                    (name.as_str(), &edges.betweenness[..], &edges.bridges[..])
                });
                let partitions = self.results.partitions().collect();
                write_graph::graphml(
                    out,
                    self.graph,
                    &write_graph::Additions { partitions, scores: named, edges },
                )
            }
            (OutputFormat::Csv, _) => {
                columnar::delimited(out, &self.columns(count), b',', self.table.raw_names)
            }
            (OutputFormat::Tsv, _) => {
                columnar::delimited(out, &self.columns(count), b'\t', self.table.raw_names)
            }
            (OutputFormat::Xlsx, _) => columnar::workbook(out, &self.columns(count)),
            (OutputFormat::Parquet, _) => columnar::parquet(out, &self.columns(count)),
            (OutputFormat::Json, Some(partition))
                if scores.is_empty() && self.results.edges.is_none() =>
            {
                clusters::write(out, self.graph, partition)
            }
            (OutputFormat::Json, _) => {
                let (kind, rows): (_, Box<dyn Iterator<Item = Value>>) = match &self.results.edges {
                    Some(edges) => ("edges", Box::new(self.edge_rows(edges, count))),
                    None => ("nodes", Box::new(self.node_rows(count))),
                };
                // Rows are streamed, so that a million of them never stand in memory as JSON
                // values.
                write!(
                    out,
                    "{{\n\"run\": {},\n\"{kind}\": [",
                    serde_json::to_string_pretty(&Record { top: Vec::new(), ..record.clone() })?
                )?;
                rows.enumerate().try_for_each(|(at, row)| {
                    write!(out, "{}\n  {row}", if at == 0 { "" } else { "," })
                })?;
                writeln!(out, "\n]}}")
            }
        }
    }

    /// The rows of the result, for formats that hold a plain table.
    fn columns(&self, count: usize) -> Vec<(String, Cells<'_>)> {
        if let Some(edges) = &self.results.edges {
            return self.edge_columns(edges, count);
        }
        let nodes = self.nodes(count);
        let names = nodes.iter().map(|&node| self.graph.name(node).into());
        let mut columns = vec![("node".to_owned(), Cells::Names(names.collect()))];
        for (name, partition) in self.results.partitions() {
            let ids = nodes.iter().map(|&node| partition.name_of(node));
            columns.push((
                name.into(),
                match partition.is_numbered() {
                    true => Cells::Integers(ids.flat_map(|id| id.parse()).collect()),
                    false => Cells::Names(ids.map(Into::into).collect()),
                },
            ));
        }
        for (name, values) in self.results.scores.iter().flat_map(|scores| scores.named()) {
            columns.push((
                name,
                Cells::Numbers(nodes.iter().map(|&node| values[node as usize]).collect()),
            ));
        }
        if self.with_labels {
            let labels =
                nodes.iter().map(|&node| self.graph.label(node).unwrap_or_default().into());
            columns.push(("label".into(), Cells::Names(labels.collect())));
        }
        columns
    }

    /// Says so when a table leaves rows out.
    pub fn omission(&self) -> Option<String> {
        let (all, rows) = match self.results {
            Results { edges: Some(_), .. } => (self.graph.edge_count(), "edges"),
            Results { scores: None, partition: Some(partition), .. } => {
                (partition.count(), "clusters")
            }
            _ => (self.graph.node_count(), "nodes"),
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
        let labels: Vec<&str> =
            self.graph.adjacency.nodes().map(|node| self.graph.name(node)).collect();
        writeln!(
            out,
            "{}",
            json!({
                "labels": labels,
                "linkage": self.results.dendrogram.as_ref().map(Dendrogram::linkage),
            })
        )
    }
}
