//! The page of `what-if`: what was lost, the curve of the largest component, and who takes the load.

use std::borrow::Cow;

use serde_json::{Value, json};

use super::picture::{Fate, MAX_NODES, Painter, Picture};
use super::{BARS, Plot, clipped, explanations};
use crate::centrality::{Column, Metric};
use crate::graph::{Ball, Graph, Partition, WeightKind};
use crate::job::Record;
use crate::job::impact::{Fates, Impact};
use crate::job::output::text::cells_of;
use crate::job::output::view::View;
use crate::{Control, Result};

/// Of a graph that is too large to draw whole. A third each may be removed, cut off, or their surroundings.
const DRAWN_NODES: usize = 1500;
const CURVE_POINTS: usize = 400;

pub(super) fn data(
    view: &View,
    fates: &Fates,
    record: &Record,
    control: &Control,
) -> Result<Value> {
    let steps = &fates.outcome.steps;
    let stride = steps.len().div_ceil(CURVE_POINTS);
    let shown = || {
        steps.iter().enumerate().filter(|(done, _)| done % stride == 0 || done + 1 == steps.len())
    };
    let mut plot = Plot::lines(
        "The largest component, against random removal".into(),
        "nodes removed",
        "nodes in the largest component",
    )
    .of_counts();
    plot.add("these nodes", shown().map(|(done, step)| [done as f64, step.largest as f64]));
    plot.add(
        "as many at random",
        shown().map(|(done, step)| [done as f64, step.largest_at_random]),
    );
    let table = |rows: Vec<Value>| {
        let (header, rows) = cells_of(&rows);
        (
            header,
            Vec::from_iter(
                rows.iter().map(|row| Vec::from_iter(row.iter().map(|cell| clipped(cell)))),
            ),
        )
    };
    Ok(json!({
        "sentences": record.what_if.as_ref().map(Impact::sentences),
        "picture": picture(view.graph, fates, control)?,
        "plot": plot.placed(),
        "takers": table(view.takers(BARS)),
        "steps": table(view.summary(BARS)),
        "glossary": explanations::OF_FAILURES,
    }))
}

/// Ascending.
fn around_the_loss(graph: &Graph, fates: &Fates) -> Vec<u32> {
    let edges = &graph.adjacency.unweighted().undirected(WeightKind::Length);
    let mut nodes = Vec::from_iter(fates.outcome.removed().take(DRAWN_NODES / 3));
    let mut ball = Ball::new(edges);
    let nearest_first = ball.around(edges, &nodes, u32::MAX).iter().copied();
    nodes.extend(
        nearest_first.clone().filter(|&node| fates.is_cut_off[node as usize]).take(DRAWN_NODES / 3),
    );
    let is_unharmed =
        |&node: &u32| !fates.is_cut_off[node as usize] && !fates.is_removed[node as usize];
    nodes.extend(nearest_first.filter(is_unharmed).take(DRAWN_NODES - nodes.len()));
    nodes.extend(fates.takers(graph, BARS));
    nodes.sort_unstable();
    nodes.dedup();
    nodes
}

fn picture(whole: &Graph, fates: &Fates, control: &Control) -> Result<Picture> {
    let is_whole = whole.node_count() <= MAX_NODES;
    let nodes =
        if is_whole { whole.adjacency.nodes().collect() } else { around_the_loss(whole, fates) };
    let graph = &*if is_whole { Cow::Borrowed(whole) } else { Cow::Owned(whole.induced(&nodes)) };
    let takers = fates.takers(whole, BARS);
    let fate = |&node: &u32| match node {
        _ if fates.is_removed[node as usize] => Fate::Removed,
        _ if fates.is_cut_off[node as usize] => Fate::CutOff,
        _ if takers.contains(&node) => Fate::TakesOver,
        _ => Fate::Unharmed,
    };
    let load = |&node: &u32| match fates.outcome.load_after[node as usize] {
        after if after.is_nan() => fates.outcome.load_before[node as usize],
        after => after,
    };
    let loads = Column::exact(Metric::Betweenness, nodes.iter().map(load).collect());
    let edges = graph.adjacency.unweighted().undirected(WeightKind::Length);
    let together = Partition::from_numbers(vec![0; nodes.len()]);
    let painter = Painter::new(graph, edges, &together, &[], &loads, "load");
    let mut picture = painter.showing(nodes.iter().map(fate).collect()).paint(control)?;
    if !is_whole {
        picture.caption +=
            &format!(" Only the {} nodes nearest to the loss are drawn.", nodes.len());
    }
    Ok(picture)
}
