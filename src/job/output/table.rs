//! The one table of columns from which every format is written.

use crate::centrality::TopVerdict;
use crate::compute::rounded;
use crate::formats::write::cells::{Cells, Columns};
use crate::graph::{Graph, compare_names};
use crate::job::results::{Column, EdgeResults, Results};

pub(super) const LABEL: &str = "label";

/// The cells of these nodes or edges.
pub(super) fn cells(column: Column, rows: &[usize]) -> Cells<'static> {
    let rows = rows.iter().copied();
    match column {
        Column::Scores(scores) => Cells::Numbers(rows.map(|row| scores[row]).collect()),
        Column::Flags(flags) => Cells::Flags(rows.map(|row| flags[row]).collect()),
        Column::Clusters(partition) => {
            let names = rows.map(|node| partition.name_of(node as u32));
            match partition.is_numbered() {
                true => Cells::Integers(names.flat_map(|name| name.parse()).collect()),
                false => Cells::Names(names.map(Into::into).collect()),
            }
        }
    }
}

/// The first `count` nodes: by the first metric, or else by cluster.
fn first_nodes(graph: &Graph, results: &Results, count: usize) -> Vec<u32> {
    if let Some(scores) = results.scores() {
        return scores.columns[0].ranking(graph, count);
    }
    let cluster =
        |node: u32| results.partition().map(|partition| partition.labels()[node as usize]);
    let mut nodes: Vec<u32> = graph.adjacency.nodes().collect();
    nodes.sort_by(|&a, &b| {
        cluster(a).cmp(&cluster(b)).then_with(|| compare_names(graph.name(a), graph.name(b)))
    });
    nodes.truncate(count);
    nodes
}

/// The best `count` edges, each with its place and the names of its ends. Ties go by name.
pub(super) fn best_edges<'a>(
    graph: &'a Graph,
    edges: &EdgeResults,
    count: usize,
) -> Vec<(usize, [&'a str; 2])> {
    let names = graph.edges().map(|edge| [edge.from, edge.to].map(|end| graph.name(end)));
    let mut rows: Vec<_> = names.enumerate().collect();
    let score = |place: usize| rounded(edges.betweenness[place]);
    rows.sort_unstable_by(|(a, first), (b, second)| {
        let by_name = |end: usize| compare_names(first[end], second[end]);
        score(*b).total_cmp(&score(*a)).then_with(|| by_name(0)).then_with(|| by_name(1))
    });
    rows.truncate(count);
    rows
}

/// The first `count` rows. Later releases add columns at the end, so that the others keep their places.
pub(super) fn table<'a>(
    graph: &'a Graph,
    results: &Results,
    verdict: Option<&TopVerdict>,
    count: usize,
) -> Columns<'a> {
    if let Some(edges) = results.edges() {
        let (rows, ends): (Vec<_>, Vec<_>) = best_edges(graph, edges, count).into_iter().unzip();
        let end = |end: usize| Cells::Names(ends.iter().map(|names| names[end].into()).collect());
        let mut table = vec![("source".into(), end(0)), ("target".into(), end(1))];
        table.extend(
            results.edge_columns().into_iter().map(|(name, column)| (name, cells(column, &rows))),
        );
        return table;
    }
    let nodes = first_nodes(graph, results, count);
    let rows = Vec::from_iter(nodes.iter().map(|&node| node as usize));
    let names = |name: &dyn Fn(u32) -> &'a str| {
        Cells::Names(nodes.iter().map(|&node| name(node).into()).collect())
    };
    let mut table = vec![("node".into(), names(&|node| graph.name(node)))];
    table.extend(
        results.node_columns().into_iter().map(|(name, column)| (name, cells(column, &rows))),
    );
    table.push((LABEL.into(), names(&|node| graph.label(node).unwrap_or_default())));
    if let Some(verdict) = verdict {
        let certain = foldhash::HashSet::from_iter(&verdict.certain);
        table.push((
            "in_top".into(),
            names(&|node| if certain.contains(&node) { "certain" } else { "undecided" }),
        ));
    }
    table
}
