//! What `inspect` says of a graph, and of a database.

use serde::Serialize;

use super::timestamp;
use crate::graph::Graph;
use crate::neo4j::survey::Survey;
use crate::store::ResultRecord;

#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub(in crate::cli) struct GraphAnswer<'a> {
    /// The number of nodes.
    nodes: usize,
    /// The number of edges.
    edges: usize,
    /// Whether the edges are read as directed.
    directed: bool,
    /// Whether weights are used.
    weighted: bool,
    /// The number of self-loops, dropped or kept.
    loops: usize,
    /// The number of parallel edges that were merged.
    merged: usize,
    /// The names of the nodes' attributes.
    attributes: Vec<&'a str>,
    /// With `--parallel-edges count`: the number of repeats that count.
    #[serde(skip_serializing_if = "Option::is_none")]
    counted: Option<usize>,
}

impl<'a> GraphAnswer<'a> {
    pub fn of(graph: &'a Graph) -> Self {
        let kept = &graph.multiedges;
        Self {
            nodes: graph.node_count(),
            edges: graph.edge_count(),
            directed: graph.is_directed(),
            weighted: graph.is_weighted(),
            loops: graph.dropped_loops + kept.loops().len(),
            merged: graph.merged_edges,
            attributes: graph.attributes.columns().collect(),
            counted: kept.rules.counts_repeats().then(|| kept.repeat_count()),
        }
    }
}

#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub(in crate::cli) struct DatabaseAnswer<'a> {
    #[serde(flatten)]
    survey: &'a Survey,
    /// The results that jobs have written, one for each ledger.
    results: Vec<ResultRow<'a>>,
}

#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
struct ResultRow<'a> {
    /// The property that holds it.
    property: &'a str,
    /// The graph that it was computed on.
    source: &'a str,
    /// The number of that graph's nodes.
    nodes: usize,
    /// The number of its edges.
    edges: usize,
    /// When it was written, in UTC.
    written_at: Option<String>,
    /// The release and the machine that wrote it.
    written_by: &'a str,
    /// The job's schedule.
    schedule: Option<&'a str>,
    /// The job's `--name`.
    name: Option<&'a str>,
}

impl<'a> DatabaseAnswer<'a> {
    pub fn of(survey: &'a Survey, records: &'a [ResultRecord]) -> Self {
        let row = |record: &'a ResultRecord| ResultRow {
            property: &record.property,
            source: &record.source,
            nodes: record.nodes,
            edges: record.edges,
            written_at: record.written_at.and_then(timestamp),
            written_by: &record.written_by,
            schedule: record.schedule.as_deref(),
            name: record.name.as_deref(),
        };
        Self { survey, results: records.iter().map(row).collect() }
    }
}
