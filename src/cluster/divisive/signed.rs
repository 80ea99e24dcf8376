//! Turns signed weights into lengths that shortest paths can use.
//!
//! Signed lengths go through Johnson's reweighting, which keeps every shortest path but needs a
//! graph without negative cycles. The GN-PPN paper applies it to trust ratings, where one pair that
//! distrusts each other is such a cycle. So signed strengths take another way: they are mirrored
//! into positive lengths in the same order, the strongest tie shortest.

use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;

use crate::error::error;
use crate::graph::{Adjacency, Graph, WeightKind};
use crate::{Control, Error, Result};
use std::borrow::Cow;

/// Reweighted lengths this small, relative to the largest, are zero.
pub(crate) const SLACK: f64 = 1e-12;

fn weights(graph: &Adjacency) -> impl Iterator<Item = f64> {
    graph.weights.iter().flatten().copied()
}

pub(crate) fn has_signed_lengths(graph: &Graph) -> bool {
    graph.weight_kind == WeightKind::Length && weights(&graph.adjacency).any(|length| length <= 0.0)
}

/// Lengths of zero or more. They keep their direction only when they were signed lengths.
pub(crate) fn lengths(graph: &Graph, control: &Control) -> Result<Adjacency> {
    if has_signed_lengths(graph) {
        return reweight(graph, control);
    }
    let strengths = graph.signed_strengths();
    let (least, most) = weights(&strengths)
        .fold((f64::INFINITY, f64::NEG_INFINITY), |(least, most), weight| {
            (least.min(weight), most.max(weight))
        });
    // The weakest tie becomes eleven times as long as the strongest.
    let shortest = if most > least { (most - least) / 10.0 } else { 1.0 };
    Ok(strengths.map_weights(|strength| {
        if least > 0.0 { strength.recip() } else { most - strength + shortest }
    }))
}

fn refusal(graph: &Graph, kind: &str, cycle: &[u32]) -> Error {
    let names: Vec<&str> = cycle.iter().take(20).map(|&node| graph.name(node)).collect();
    error!(
        Input,
        "the nodes {names:?} lie on a cycle of {kind} length, so there are no shortest paths; if \
         the weights are ratings, give `weight_as = strength`"
    )
}

fn reweight(graph: &Graph, control: &Control) -> Result<Adjacency> {
    let lengths = &graph.adjacency;
    if let Some(edge) =
        lengths.edges().filter(|_| !lengths.directed).min_by(|a, b| a.weight.total_cmp(&b.weight))
    {
        return Err(refusal(
            graph,
            if edge.weight < 0.0 { "negative" } else { "zero" },
            &[edge.from, edge.to],
        ));
    }
    let slack = SLACK * weights(lengths).map(f64::abs).fold(0.0, f64::max);
    let mut potentials = vec![0.0; lengths.node_count()];
    let mut parents = vec![0; lengths.node_count()];
    for round in 1.. {
        control.check()?;
        let mut improved = None;
        for edge in lengths.edges() {
            let candidate = potentials[edge.from as usize] + edge.weight;
            if candidate < potentials[edge.to as usize] - slack {
                (potentials[edge.to as usize], parents[edge.to as usize], improved) =
                    (candidate, edge.from, Some(edge.to));
            }
        }
        let Some(last) = improved else { break };
        if round >= lengths.node_count() {
            // After as many steps back as there are nodes, the walk is inside the cycle.
            let mut walk =
                std::iter::successors(Some(last), |&node| Some(parents[node as usize])).skip(round);
            let start = walk.next();
            let mut cycle: Vec<u32> = start
                .into_iter()
                .chain(walk.take_while(|&node| Some(node) != start).take(round))
                .collect();
            cycle.reverse();
            return Err(refusal(graph, "negative", &cycle));
        }
    }

    let shifted = lengths
        .edges()
        .map(|edge| edge.weight + potentials[edge.from as usize] - potentials[edge.to as usize]);
    let reweighted = Adjacency {
        weights: Some(shifted.map(|length| if length <= slack { 0.0 } else { length }).collect()),
        ..lengths.clone()
    };
    let zeros = DiGraph::<(), ()>::from_edges(
        reweighted.edges().filter(|edge| edge.weight == 0.0).map(|edge| (edge.from, edge.to)),
    );
    match kosaraju_scc(&zeros).into_iter().find(|nodes| nodes.len() > 1) {
        Some(nodes) => Err(refusal(
            graph,
            "zero",
            &nodes.iter().map(|node| node.index() as u32).collect::<Vec<_>>(),
        )),
        None => Ok(reweighted),
    }
}

/// The undirected strengths by which a partition is judged. Lengths of zero or less have no
/// reciprocal that keeps their order, so such a graph is judged by its edges alone.
pub(crate) fn judged_strengths(graph: &Graph) -> Cow<'_, Adjacency> {
    let strengths = graph.signed_strengths();
    if has_signed_lengths(graph) {
        Cow::Owned(strengths.unweighted())
    } else {
        graph.with_loops(strengths)
    }
}
