//! Results as a table, CSV, JSON or GraphML.

use std::io::{Result, Write};

use serde_json::{Map, Value, json};

use super::run::Results;
use super::{JobSpec, OutputFormat, Record};
use crate::cluster::{Dendrogram, Partition};
use crate::formats::output::spreadsheet_safe;
use crate::formats::{aligned, clusters, write_graph};
use crate::graph::{Graph, compare_names};

pub(crate) const TABLE_ROWS: usize = 10;

impl JobSpec {
    /// How many rows the result has; `None` for all.
    pub fn shown_rows(&self) -> Option<usize> {
        self.output.top.or((self.format() == OutputFormat::Table).then_some(TABLE_ROWS))
    }
}

/// Six significant digits, for people.
pub(crate) fn short(score: f64) -> String {
    match score.abs() {
        0.0 => "0".into(),
        ..1e-4 | 1e15.. => format!("{score:.4e}"),
        size => format!("{score:.*}", (5 - size.log10().floor() as i32).max(0) as usize),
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
    let cell = |value: &Value| {
        value.as_f64().filter(|_| value.is_f64()).map_or_else(|| crate::formats::plain_text(value.clone()), short)
    };
    let lines = rows.iter().map(|row| columns.iter().map(|&key| cell(&row[key])).collect());
    aligned::table(columns.iter().map(|&key| key.clone()).collect(), lines.collect())
}

pub(crate) struct View<'a> {
    pub spec: &'a JobSpec,
    pub graph: &'a Graph,
    pub results: &'a Results,
}

impl View<'_> {
    /// The first `count` nodes: by the first metric, or else by cluster.
    pub fn nodes(&self, count: usize) -> Vec<u32> {
        if let Some(scores) = &self.results.scores {
            return scores.columns[0].ranking(self.graph, count);
        }
        let cluster = |node: u32| self.results.partition.as_ref().map(|partition| partition.labels()[node as usize]);
        let mut nodes: Vec<u32> = self.graph.adjacency.nodes().collect();
        nodes.sort_by(|&a, &b| {
            cluster(a).cmp(&cluster(b)).then_with(|| compare_names(self.graph.name(a), self.graph.name(b)))
        });
        nodes.truncate(count);
        nodes
    }

    /// The best nodes, or the largest clusters, as JSON objects.
    pub fn summary(&self, count: usize) -> Vec<Value> {
        match (&self.results.scores, &self.results.partition) {
            (None, Some(partition)) => self.cluster_rows(partition, count),
            _ => self.node_rows(count).collect(),
        }
    }

    fn node_rows(&self, count: usize) -> impl Iterator<Item = Value> {
        let scores: Vec<_> = self.results.scores.iter().flat_map(|scores| scores.named()).collect();
        let cluster = self.results.partition.as_ref().map(Partition::json_names);
        self.nodes(count).into_iter().map(move |node| {
            let mut row = Map::from_iter([("node".to_owned(), self.graph.name(node).into())]);
            row.extend(self.graph.label(node).map(|label| ("label".to_owned(), label.into())));
            row.extend(cluster.as_ref().map(|name| ("cluster".to_owned(), name(node))));
            row.extend(scores.iter().map(|(name, values)| (name.clone(), values[node as usize].into())));
            row.into()
        })
    }

    fn cluster_rows(&self, partition: &Partition, count: usize) -> Vec<Value> {
        let row = |(cluster, members): (usize, &[u32])| {
            let mut hubs = members.to_vec();
            hubs.sort_by_key(|&node| std::cmp::Reverse(self.graph.adjacency.degree(node)));
            let names: Vec<&str> =
                hubs.iter().take(5).map(|&node| self.graph.label(node).unwrap_or(self.graph.name(node))).collect();
            json!({ "cluster": cluster, "size": members.len(), "hubs": names.join(", ") })
        };
        partition.groups().iter().enumerate().take(count).map(row).collect()
    }

    pub fn write(&self, out: &mut dyn Write, record: &Record) -> Result<()> {
        let (partition, count) = (self.results.partition.as_ref(), self.spec.shown_rows().unwrap_or(usize::MAX));
        let scores: Vec<_> = self.results.scores.iter().flat_map(|scores| scores.named()).collect();
        match (self.spec.format(), partition) {
            (OutputFormat::Table, _) => write!(out, "{}\n{}", record.caption(), table_of(&self.summary(count))),
            (OutputFormat::Graphml, _) => {
                let named: Vec<_> =
                    scores.into_iter().map(|(name, values)| (self.spec.scoped_name(&name), values)).collect();
                write_graph::graphml(out, self.graph, partition, &named)
            }
            (OutputFormat::Csv, _) => self.write_csv(out, &scores, count),
            (OutputFormat::Json, Some(partition)) if scores.is_empty() => clusters::write(out, self.graph, partition),
            (OutputFormat::Json, _) => {
                // Rows are streamed, so that a million of them never stand in memory as JSON values.
                write!(
                    out,
                    "{{\n\"run\": {},\n\"nodes\": [",
                    serde_json::to_string_pretty(&Record { top: Vec::new(), ..record.clone() })?
                )?;
                self.node_rows(count)
                    .enumerate()
                    .try_for_each(|(at, row)| write!(out, "{}\n  {row}", if at == 0 { "" } else { "," }))?;
                writeln!(out, "\n]}}")
            }
        }
    }

    fn write_csv(&self, out: &mut dyn Write, scores: &[(String, &[f64])], count: usize) -> Result<()> {
        let (mut csv, partition) = (csv::Writer::from_writer(out), self.results.partition.as_ref());
        let text =
            |name: &str| if self.spec.output.raw_names { name.to_owned() } else { spreadsheet_safe(name).into_owned() };
        // The csv crate hides the kind of an I/O error, by which a closed pipe is told.
        let unwrap_io = |cause: csv::Error| match cause.into_kind() {
            csv::ErrorKind::Io(cause) => cause,
            other => std::io::Error::other(format!("{other:?}")),
        };
        csv.write_record(
            ["node"]
                .into_iter()
                .chain(partition.map(|_| "cluster"))
                .chain(scores.iter().map(|(name, _)| name.as_str())),
        )
        .map_err(unwrap_io)?;
        for node in self.nodes(count) {
            let names = [text(self.graph.name(node))]
                .into_iter()
                .chain(partition.map(|partition| text(&partition.name_of(node))));
            csv.write_record(names.chain(scores.iter().map(|(_, values)| values[node as usize].to_string())))
                .map_err(unwrap_io)?;
        }
        csv.flush()
    }

    pub fn write_dendrogram(&self, out: &mut dyn Write) -> Result<()> {
        let labels: Vec<&str> = self.graph.adjacency.nodes().map(|node| self.graph.name(node)).collect();
        writeln!(
            out,
            "{}",
            json!({ "labels": labels, "linkage": self.results.dendrogram.as_ref().map(Dendrogram::linkage) })
        )
    }
}
