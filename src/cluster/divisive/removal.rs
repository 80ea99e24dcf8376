//! Removes edges of high betweenness until none is left. The order is the hierarchy.
//!
//! A removal changes scores only in its own component, so only that is scored again. Time: O(m²n).

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::signed;
use crate::centrality::betweenness::EdgeScorer;
use crate::cluster::dendrogram::Dendrogram;
use crate::compute::progress::{Resumable, SavedState};
use crate::compute::rounded;
use crate::error::ensure;
use crate::graph::{Adjacency, Ball, Edge, Groups, WeightKind, inverse};
use crate::{Control, Result};

/// Hours of work already, and the time grows with the cube.
const MAX_COMPONENT_EDGES: usize = 25_000;

/// The edges removed so far, in their order.
#[derive(Default)]
struct Removals(Vec<[u32; 2]>);

impl Resumable for Removals {
    fn save(&self) -> SavedState {
        SavedState::of_numbers(self.0.len(), self.0.iter().flatten().copied().map(f64::from))
    }

    fn restore(saved: SavedState) -> Self {
        let ends: Vec<u32> = saved.numbers().map(|end| end as u32).collect();
        Self(ends.as_chunks().0.to_vec())
    }
}

/// A method with which GN-PPN's paper compares it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "service", derive(clap::ValueEnum))]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Baseline {
    /// Pair dependency, one removal a round
    Mgn,
    /// Edge betweenness alone, one removal in each component a round
    Pgn,
    /// Girvan and Newman's rule, which here takes signs too
    Gn,
}

#[derive(Clone, Copy)]
pub(crate) struct Rule {
    pub pair_dependency: bool,
    /// Every component loses edges in each round, not only the one with the highest score.
    pub every_component: bool,
    /// Paths count hops, and an edge's score is multiplied by its length (Newman 2004).
    pub by_hops: bool,
    /// The edges between this many parts of equal size go first.
    pub subgraphs: usize,
}

impl Rule {
    pub fn of(baseline: Option<Baseline>) -> Self {
        Self {
            pair_dependency: matches!(baseline, None | Some(Baseline::Mgn)),
            every_component: matches!(baseline, None | Some(Baseline::Pgn)),
            by_hops: false,
            subgraphs: 1,
        }
    }
}

struct Component {
    graph: Adjacency,
    members: Vec<u32>,
    /// The edges that go next, and the highest score among them.
    next_removals: Vec<[u32; 2]>,
    score: f64,
}

struct Divider<'a> {
    rule: Rule,
    scorer: EdgeScorer,
    /// Set when some lengths are zero.
    slack: Option<f64>,
    control: &'a Control,
}

pub(crate) fn dendrogram(lengths: &Adjacency, rule: Rule, control: &Control) -> Result<Dendrogram> {
    let weights = lengths.weights.as_deref().unwrap_or_default();
    let slack =
        weights.contains(&0.0).then(|| signed::SLACK * weights.iter().copied().fold(0.0, f64::max));
    let divider =
        Divider { rule, scorer: EdgeScorer::default(), slack, control: &control.nested() };
    // Equal lengths give the paths of the unweighted graph, whose kernel is much faster.
    let equal = slack.is_none() && weights.windows(2).all(|pair| pair[0] == pair[1]);
    let graph =
        Adjacency { weights: lengths.weights.clone().filter(|_| !equal), ..lengths.clone() };
    let stage =
        control.stage_of_layout(rule.by_hops && !equal, "removing edges", "removing weak edges");
    let mut removed =
        control.restore(stage).unwrap_or_else(|| between_subgraphs(&graph, rule.subgraphs));
    let mut components =
        divider.split(without(&graph, &removed.0), &lengths.nodes().collect::<Vec<_>>())?;
    while !components.is_empty() {
        control.offer(stage, &removed);
        let left = 1.0 - removed.0.len() as f64 / lengths.edge_count() as f64;
        control.report(stage, 1.0 - left * left);
        components.sort_by(|a, b| {
            a.score.total_cmp(&b.score).then_with(|| b.first_removal().cmp(&a.first_removal()))
        });
        let round =
            components.split_off(if rule.every_component { 0 } else { components.len() - 1 });
        for component in round.iter().rev() {
            removed.0.extend(
                component
                    .next_removals
                    .iter()
                    .map(|ends| ends.map(|end| component.members[end as usize])),
            );
        }
        let parts: Vec<_> = round
            .par_iter()
            .map(|component| {
                divider
                    .split(without(&component.graph, &component.next_removals), &component.members)
            })
            .collect::<Result<_>>()?;
        components.extend(parts.into_iter().flatten());
    }
    Ok(Dendrogram::in_order(lengths.node_count(), removed.0.into_iter().rev()))
}

/// Cuts the nodes, in breadth-first order, into `count` runs.
fn between_subgraphs(graph: &Adjacency, count: usize) -> Removals {
    let links = graph.unweighted().undirected(WeightKind::Length);
    let mut ball = Ball::new(&links);
    let mut order = Vec::new();
    for members in Groups::of(&links.components()).iter() {
        order.extend_from_slice(ball.around(&links, &members[..1], u32::MAX));
    }
    let places = inverse(&order);
    let part = |node: u32| places[node as usize] as usize * count.min(order.len()) / order.len();
    let ends = graph.edges().map(|edge| [edge.from, edge.to]);
    Removals(ends.filter(|&[from, to]| part(from) != part(to)).collect())
}

impl Component {
    fn first_removal(&self) -> [u32; 2] {
        self.next_removals[0].map(|end| self.members[end as usize])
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
        let mut parts: Vec<_> = groups
            .iter()
            .filter(|nodes| nodes.len() > 1)
            .map(|nodes| (graph.induced(nodes), nodes))
            .collect();
        parts.sort_by_key(|(part, _)| std::cmp::Reverse(part.edge_count()));
        parts
            .into_iter()
            .map(|(part, nodes)| {
                self.score(part, nodes.iter().map(|&node| members[node as usize]).collect())
            })
            .collect()
    }

    fn score(&self, graph: Adjacency, members: Vec<u32>) -> Result<Component> {
        let size = graph.edge_count();
        ensure!(
            size <= MAX_COMPONENT_EDGES,
            Input,
            "a component has {size} edges, and this method takes at most {MAX_COMPONENT_EDGES}; \
             `clusterer = leiden` or paris has no such limit"
        );
        let by_hops = self.rule.by_hops && graph.weights.is_some();
        let paths = match self.slack {
            _ if by_hops => self.scorer.score(&graph.unweighted(), self.control)?,
            Some(slack) => self.scorer.score_with_zeros(&graph, slack, self.control)?,
            None => self.scorer.score(&graph, self.control)?,
        };
        let weighed =
            |(paths, edge): (&f64, Edge)| if by_hops { paths * edge.weight } else { *paths };
        let scores: Vec<f64> = paths.iter().zip(graph.edges()).map(weighed).collect();
        let ends: Vec<[u32; 2]> = graph.edges().map(|edge| [edge.from, edge.to]).collect();
        let mut matching: Vec<usize> = (0..size).collect();
        if self.rule.pair_dependency {
            let edge_ranks = dense_ranks(&scores);
            let node_ranks = dense_ranks(&pair_dependencies(&graph, &ends, &paths));
            let rank = |edge: usize| {
                edge_ranks[edge]
                    .max(node_ranks[ends[edge][0] as usize].min(node_ranks[ends[edge][1] as usize]))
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
            next_removals: matching.into_iter().map(|edge| ends[edge]).collect(),
            score: rounded(scores[best]),
            graph,
            members,
        })
    }
}

/// Node betweenness from edge betweenness: what a node's edges carry, less the paths that end
/// there.
fn pair_dependencies(graph: &Adjacency, ends: &[[u32; 2]], scores: &[f64]) -> Vec<f64> {
    let mut carried = vec![0.0; graph.node_count()];
    for (&[from, to], score) in ends.iter().zip(scores) {
        carried[from as usize] += score;
        carried[to as usize] += if graph.directed { 0.0 } else { *score };
    }
    let mut ball = Ball::new(graph);
    let mut own_paths = |node| match graph.directed {
        true => ball.around(graph, &[node], u32::MAX).len() - 1,
        false => graph.node_count() - 1,
    };
    // Rounding to a fixed place lets a score of zero tie with one that cancelled to nearly zero.
    graph
        .nodes()
        .map(|node| ((carried[node as usize] - own_paths(node) as f64).max(0.0) * 1e6).round())
        .collect()
}

/// 0 for the highest value, 1 for the next distinct one, and so on.
fn dense_ranks(values: &[f64]) -> Vec<usize> {
    let mut distinct: Vec<u64> = values.iter().map(|&value| rounded(value).to_bits()).collect();
    distinct.sort_unstable_by(|a, b| b.cmp(a));
    distinct.dedup();
    values
        .iter()
        .map(|&value| distinct.partition_point(|&higher| higher > rounded(value).to_bits()))
        .collect()
}
