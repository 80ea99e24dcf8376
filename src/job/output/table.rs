//! The one table of columns from which every format is written.

use crate::centrality::TopVerdict;
use crate::cluster::SummaryRow;
use crate::cluster::communities::as_number;
use crate::formats::write::cells::{Cells, Columns, Values};
use crate::graph::{Graph, compare_names};
use crate::job::impact::Fates;
use crate::job::plan::SIMILARITY;
use crate::job::results::{ClusterResults, Column, EdgeResults, Results};
use crate::similarity::Pair;
use crate::what_if::Step;

pub(super) const LABEL: &str = "label";

/// The cells of these nodes or edges.
pub(in crate::job) fn cells<'a>(column: Column<'a>, rows: &[usize]) -> Cells<'a> {
    let rows = rows.iter().copied();
    match column {
        Column::Scores(scores) if scores.iter().any(|score| score.is_nan()) => Cells::with_gaps(
            Values::Numbers,
            rows.map(|row| Some(scores[row]).filter(|score| !score.is_nan())),
        ),
        Column::Scores(scores) => Values::Numbers(rows.map(|row| scores[row]).collect()).into(),
        Column::Flags(flags) => Values::Flags(rows.map(|row| flags[row]).collect()).into(),
        Column::Embeddings(embeddings) => {
            Values::Vectors(rows.map(|row| embeddings.of(row as u32)).collect()).into()
        }
        Column::Ranks(ranks) => {
            Cells::with_gaps(Values::Integers, rows.map(|row| ranks[row].map(i64::from)))
        }
        Column::Sizes(communities) => {
            let size = |node| Some(communities.cluster_at(0, node)?.members.len() as i64);
            Cells::with_gaps(Values::Integers, rows.map(size))
        }
        Column::Clusters(ClusterResults { communities, .. }, level) => {
            let labels = &communities.levels()[level];
            let places = rows.map(|node| labels[node].map(|place| place as usize));
            let id = |place: usize| communities.all()[place].id.clone().into();
            let cells = match communities.numbers() {
                Some(numbers) => {
                    Cells::with_gaps(Values::Integers, places.map(|place| Some(numbers[place?])))
                }
                None => Cells::with_gaps(Values::Names, places.map(|place| place.map(id))),
            };
            if level == 0 && labels.iter().all(Option::is_some) {
                cells.values.into()
            } else {
                cells
            }
        }
    }
}

/// The first `count` nodes: the best of each cluster, or by the first metric, or else by cluster.
fn first_nodes(graph: &Graph, results: &Results, count: usize) -> Vec<u32> {
    if let Some(fates) = results.fates() {
        return fates.gains.ranking(graph, count);
    }
    let clusters = results.clusters().first();
    let ranks = clusters.and_then(|clusters| clusters.ranks.as_ref());
    if let (Some(scores), None) = (results.scores(), ranks) {
        return scores.columns[0].ranking(graph, count);
    }
    let rank = |node: u32| ranks.map(|ranks| ranks[node as usize]);
    let levels = clusters.map_or(&[][..], |clusters| clusters.communities.levels());
    let levels = if ranks.is_some() { &levels[..1] } else { levels };
    let path =
        |node: u32| levels.iter().map(move |labels| labels[node as usize].unwrap_or(u32::MAX));
    let mut nodes =
        Vec::from_iter(graph.adjacency.nodes().filter(|&node| rank(node) != Some(None)));
    nodes.sort_by(|&a, &b| {
        let by_cluster = path(a).cmp(path(b)).then_with(|| rank(a).cmp(&rank(b)));
        by_cluster.then_with(|| compare_names(graph.name(a), graph.name(b)))
    });
    nodes.truncate(count);
    nodes
}

/// The columns of `--summary`.
pub(super) fn summary<'a>(rows: &'a [SummaryRow]) -> Columns<'a> {
    let is_numbered = rows.iter().all(|row| as_number(&row.cluster).is_some());
    let names = |name: fn(&'a SummaryRow) -> Option<&'a str>| {
        Cells::with_gaps(Values::Names, rows.iter().map(|row| name(row).map(Into::into)))
    };
    let ids = |id: fn(&'a SummaryRow) -> Option<&'a str>| match is_numbered {
        true => Cells::with_gaps(Values::Integers, rows.iter().map(|row| as_number(id(row)?))),
        false => names(id),
    };
    let counts = |count: fn(&SummaryRow) -> usize| {
        Values::Integers(rows.iter().map(|row| count(row) as i64).collect()).into()
    };
    let columns = [
        ("cluster", ids(|row| Some(&row.cluster))),
        ("level", counts(|row| row.level)),
        ("parent", ids(|row| row.parent.as_deref())),
        ("size", counts(|row| row.size)),
        ("leader", names(|row| row.leader.as_deref())),
        ("status", names(|row| Some(row.status.name()))),
        ("joined", counts(|row| row.joined)),
        ("left", counts(|row| row.left)),
    ];
    columns.map(|(name, cells)| (name.to_owned(), cells)).into()
}

/// The best `count` edges, each with its place and the names of its ends. Ties go by name.
pub(super) fn best_edges<'a>(
    graph: &'a Graph,
    edges: &EdgeResults,
    count: usize,
) -> Vec<(usize, [&'a str; 2])> {
    let names = graph.edges().map(|edge| [edge.from, edge.to].map(|end| graph.name(end)));
    let mut rows: Vec<_> = names.enumerate().collect();
    let score = |place: usize| edges.scores.columns[0].merit(place);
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
    results: &'a Results,
    verdict: Option<&TopVerdict>,
    count: usize,
) -> Columns<'a> {
    if let Some(fates) = results.fates() {
        return steps(graph, fates);
    }
    if let Some(pairs) = results.pairs() {
        let rows = || pairs.all().iter().take(count);
        let end = |end: fn(&Pair) -> u32| {
            Values::Names(rows().map(|pair| graph.name(end(pair)).into()).collect()).into()
        };
        return vec![
            ("source".into(), end(|pair| pair.source)),
            ("target".into(), end(|pair| pair.target)),
            (
                SIMILARITY.into(),
                Values::Numbers(rows().map(|pair| pair.similarity).collect()).into(),
            ),
        ];
    }
    if let Some(edges) = results.edges() {
        let (rows, ends): (Vec<_>, Vec<_>) = best_edges(graph, edges, count).into_iter().unzip();
        let end =
            |end: usize| Values::Names(ends.iter().map(|names| names[end].into()).collect()).into();
        let mut table = vec![("source".into(), end(0)), ("target".into(), end(1))];
        table.extend(
            results.edge_columns().into_iter().map(|(name, column)| (name, cells(column, &rows))),
        );
        return table;
    }
    of_nodes(graph, results, verdict, count)
}

/// A row for the whole graph, and one for each removal.
fn steps<'a>(graph: &'a Graph, Fates { outcome, has_places, .. }: &Fates) -> Columns<'a> {
    let steps = || outcome.steps.iter();
    let counts = |count: fn(&Step) -> usize| {
        Values::Integers(steps().map(|step| count(step) as i64).collect()).into()
    };
    let mut columns = vec![
        ("step", Values::Integers((0..outcome.steps.len() as i64).collect()).into()),
        (
            "removed",
            Cells::with_gaps(
                Values::Names,
                steps().map(|step| Some(graph.name(step.removed?).into())),
            ),
        ),
        ("components", counts(|step| step.components)),
        ("largest", counts(|step| step.largest)),
        ("cut_off", counts(|step| step.cut_off)),
    ];
    if *has_places {
        columns.push((
            "lost_pairs",
            Cells::with_gaps(Values::Integers, steps().map(|step| Some(step.lost_pairs? as i64))),
        ));
        columns.push((
            "lost_share",
            Cells::with_gaps(Values::Numbers, steps().map(|step| step.lost_share)),
        ));
    }
    let labels = steps()
        .map(|step| step.removed.and_then(|node| graph.label(node)).unwrap_or_default().into());
    columns.push((LABEL, Values::Names(labels.collect()).into()));
    columns.into_iter().map(|(name, cells)| (name.into(), cells)).collect()
}

pub(super) fn of_nodes<'a>(
    graph: &'a Graph,
    results: &'a Results,
    verdict: Option<&TopVerdict>,
    count: usize,
) -> Columns<'a> {
    let nodes = first_nodes(graph, results, count);
    let rows = Vec::from_iter(nodes.iter().map(|&node| node as usize));
    let names = |name: &dyn Fn(u32) -> &'a str| {
        Cells::from(Values::Names(nodes.iter().map(|&node| name(node).into()).collect()))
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
