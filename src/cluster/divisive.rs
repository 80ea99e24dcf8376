//! Girvan and Newman's method (2002) and GN-PPN (Sulistianingsih et al. 2022): edges of high
//! betweenness go until none is left, and the order in which the graph falls apart is the hierarchy.
//!
//! A removal changes scores only in its own component, so only that is scored again. Time: O(m²n).
//!
//! GN-PPN's paper cuts the graph into one subgraph a thread without saying how, so its results
//! change with the thread count. Here the subgraphs are the components, which loses no path. A
//! node's "pair dependency" is taken as its sum over all pairs. An edge matches at rank k when it has
//! one of the k highest edge scores and an end with one of the k highest node scores; the edges that
//! match at the lowest rank go together. Where the paper says that nodes are deleted, it means edges.
//! Components do not wait for each other, so each branch of the hierarchy is cut where it is best.

use rayon::prelude::*;

use super::dendrogram::Dendrogram;
use super::options::Baseline;
use crate::centrality::betweenness::EdgeScorer;
use crate::centrality::rounded;
use crate::control::Tally;
use crate::error::ensure;
use crate::graph::{Adjacency, Groups};
use crate::{Control, Result};

/// Hours of work already, and the time grows with the cube.
const MAX_COMPONENT_EDGES: usize = 25_000;
const STAGE: &str = "removing edges";

#[derive(Clone, Copy)]
pub(super) struct Rule {
    pub pair_dependency: bool,
    /// Every component loses edges in each round, not only the one with the highest score.
    pub every_component: bool,
}

impl Rule {
    pub const GIRVAN_NEWMAN: Self = Self { pair_dependency: false, every_component: false };

    pub fn gn_ppn(baseline: Option<Baseline>) -> Self {
        Self { pair_dependency: baseline != Some(Baseline::Pgn), every_component: baseline != Some(Baseline::Mgn) }
    }
}

struct Component {
    graph: Adjacency,
    members: Vec<u32>,
    /// The edges that go next, and the highest score among them.
    doomed: Vec<[u32; 2]>,
    score: f64,
}

struct Divider<'a> {
    rule: Rule,
    scorer: EdgeScorer,
    /// Set when some lengths are zero.
    slack: Option<f64>,
    control: &'a Control,
}

pub(super) fn dendrogram(lengths: &Adjacency, rule: Rule, control: &Control) -> Result<Dendrogram> {
    let weights = lengths.weights.as_deref().unwrap_or_default();
    let slack = weights.contains(&0.0).then(|| super::signed::SLACK * weights.iter().copied().fold(0.0, f64::max));
    let divider = Divider { rule, scorer: EdgeScorer::default(), slack, control: &control.nested() };
    // Equal lengths give the paths of the unweighted graph, whose kernel is much faster.
    let equal = slack.is_none() && weights.windows(2).all(|pair| pair[0] == pair[1]);
    let graph = Adjacency { weights: lengths.weights.clone().filter(|_| !equal), ..lengths.clone() };
    let saved = control.restore(STAGE).map_or_else(Vec::new, |saved| saved.sums);
    let mut removed: Vec<[u32; 2]> = saved.as_chunks::<2>().0.iter().map(|ends| ends.map(|end| end as u32)).collect();
    let mut components = divider.split(without(&graph, &removed), &lengths.nodes().collect::<Vec<_>>())?;
    while !components.is_empty() {
        control.offer(STAGE, || Tally {
            units_done: removed.len(),
            sums: removed.iter().flatten().map(|&end| f64::from(end)).collect(),
        })?;
        let left = 1.0 - removed.len() as f64 / lengths.edge_count() as f64;
        control.report(STAGE, 1.0 - left * left);
        components.sort_by(|a, b| a.score.total_cmp(&b.score).then_with(|| b.first_doomed().cmp(&a.first_doomed())));
        let round = components.split_off(if rule.every_component { 0 } else { components.len() - 1 });
        for component in round.iter().rev() {
            removed.extend(component.doomed.iter().map(|ends| ends.map(|end| component.members[end as usize])));
        }
        let parts: Vec<_> = round
            .par_iter()
            .map(|component| divider.split(without(&component.graph, &component.doomed), &component.members))
            .collect::<Result<_>>()?;
        components.extend(parts.into_iter().flatten());
    }
    Ok(Dendrogram::in_order(lengths.node_count(), removed.into_iter().rev()))
}

impl Component {
    fn first_doomed(&self) -> [u32; 2] {
        self.doomed[0].map(|end| self.members[end as usize])
    }
}

fn without(graph: &Adjacency, edges: &[[u32; 2]]) -> Adjacency {
    let mut is_gone = vec![false; graph.heads.len()];
    for &[from, to] in edges {
        let reverse = graph.find_arc(to, from).filter(|_| !graph.directed);
        graph.find_arc(from, to).into_iter().chain(reverse).for_each(|arc| is_gone[arc] = true);
    }
    graph.retain(|_, arc| !is_gone[arc])
}

impl Divider<'_> {
    /// The components that have edges, each scored.
    fn split(&self, graph: Adjacency, members: &[u32]) -> Result<Vec<Component>> {
        let groups = Groups::of(&graph.components());
        if groups.count() == 1 && members.len() > 1 {
            return Ok(vec![self.score(graph, members.to_vec())?]);
        }
        let mut parts: Vec<_> =
            groups.iter().filter(|nodes| nodes.len() > 1).map(|nodes| (graph.induced(nodes), nodes)).collect();
        parts.sort_by_key(|(part, _)| std::cmp::Reverse(part.edge_count()));
        parts
            .into_iter()
            .map(|(part, nodes)| self.score(part, nodes.iter().map(|&node| members[node as usize]).collect()))
            .collect()
    }

    fn score(&self, graph: Adjacency, members: Vec<u32>) -> Result<Component> {
        let size = graph.edge_count();
        ensure!(
            size <= MAX_COMPONENT_EDGES,
            Input,
            "a component has {size} edges, and this method takes at most {MAX_COMPONENT_EDGES}; --clusterer leiden or paris has no such limit"
        );
        let scores = match self.slack {
            Some(slack) => self.scorer.score_with_zeros(&graph, slack, self.control)?,
            None => self.scorer.score(&graph, self.control)?,
        };
        let ends: Vec<[u32; 2]> = graph.edges().map(|edge| [edge.from, edge.to]).collect();
        let mut matching: Vec<usize> = (0..size).collect();
        if self.rule.pair_dependency {
            let (edge_ranks, node_ranks) =
                (dense_ranks(&scores), dense_ranks(&pair_dependencies(&graph, &ends, &scores)));
            let rank = |edge: usize| {
                edge_ranks[edge].max(node_ranks[ends[edge][0] as usize].min(node_ranks[ends[edge][1] as usize]))
            };
            let lowest = (0..size).map(rank).min();
            matching.retain(|&edge| Some(rank(edge)) == lowest);
        }
        let best = matching
            .iter()
            .copied()
            .min_by_key(|&edge| std::cmp::Reverse(rounded(scores[edge]).to_bits()))
            .unwrap_or(0);
        if !(self.rule.pair_dependency && self.rule.every_component) {
            matching = vec![best];
        }
        Ok(Component {
            doomed: matching.into_iter().map(|edge| ends[edge]).collect(),
            score: rounded(scores[best]),
            graph,
            members,
        })
    }
}

/// Node betweenness from edge betweenness: what a node's edges carry, less the paths that end there.
fn pair_dependencies(graph: &Adjacency, ends: &[[u32; 2]], scores: &[f64]) -> Vec<f64> {
    let mut carried = vec![0.0; graph.node_count()];
    for (&[from, to], score) in ends.iter().zip(scores) {
        carried[from as usize] += score;
        carried[to as usize] += if graph.directed { 0.0 } else { *score };
    }
    let mut ball = crate::graph::Ball::new(graph);
    let mut own_paths =
        |node| if graph.directed { ball.around(graph, &[node], u32::MAX).len() } else { graph.node_count() } - 1;
    // Rounding to a fixed place lets a score of zero tie with one that cancelled to nearly zero.
    graph.nodes().map(|node| ((carried[node as usize] - own_paths(node) as f64).max(0.0) * 1e6).round()).collect()
}

/// 0 for the highest value, 1 for the next distinct one, and so on.
fn dense_ranks(values: &[f64]) -> Vec<usize> {
    let mut distinct: Vec<u64> = values.iter().map(|&value| rounded(value).to_bits()).collect();
    distinct.sort_unstable_by(|a, b| b.cmp(a));
    distinct.dedup();
    values.iter().map(|&value| distinct.partition_point(|&higher| higher > rounded(value).to_bits())).collect()
}
