//! Plain versions of the clusterers, written from their papers' formulas.

use super::divisive::removal::Rule;
use super::hybrid;
use crate::compute::checker::AllPairs;
use crate::graph::{Adjacency, EdgeList, Partition, WeightKind};

fn without(graph: &Adjacency, gone: &[[u32; 2]]) -> Adjacency {
    let mut list = EdgeList::like(graph);
    graph
        .edges()
        .filter(|edge| !gone.contains(&[edge.from, edge.to]))
        .for_each(|edge| list.push(edge.from, edge.to, edge.weight));
    list.into_adjacency(graph.node_count(), WeightKind::Length)
}

pub(super) fn plain_btd(graph: &Adjacency) -> Vec<Vec<f64>> {
    let size = graph.node_count();
    let diameter = AllPairs::of(graph)
        .distances
        .concat()
        .into_iter()
        .filter(|distance| distance.is_finite())
        .fold(0.0, f64::max);
    let table = |cell: &dyn Fn(usize, usize) -> f64| {
        (0..size).map(|i| (0..size).map(|j| cell(i, j)).collect()).collect::<Vec<Vec<f64>>>()
    };
    let adjacency = table(&|i, j| f64::from(graph.find_arc(i as u32, j as u32).is_some()));
    let mut power = adjacency.clone();
    let mut similarity = table(&|_, _| 0.0);
    for r in 1..=diameter as i32 {
        let most = power.concat().into_iter().fold(0.0, f64::max);
        similarity = table(&|i, j| similarity[i][j] + power[i][j] / (2.0 * most).powi(r));
        power = table(&|i, j| (0..size).map(|k| power[i][k] * adjacency[k][j]).sum());
    }
    table(&|i, j| if i == j { 0.0 } else { -similarity[i][j].ln() })
}

/// The removals of the divisive methods, with everything computed anew on the whole graph each
/// round.
pub(super) fn plain_removals(mut graph: Adjacency, rule: Rule) -> Vec<[u32; 2]> {
    let mut removed = Vec::new();
    while graph.edge_count() > 0 {
        let paths = if rule.by_hops { graph.unweighted() } else { graph.clone() };
        let truth = AllPairs::of(&paths);
        let components = graph.components();
        let fixed = |scores: Vec<f64>| {
            scores.into_iter().map(|score| (score * 1e6).round() as i64).collect::<Vec<_>>()
        };
        let nodes = fixed(truth.betweenness(&paths));
        let factors = graph.edges().map(|edge| if rule.by_hops { edge.weight } else { 1.0 });
        let scores = truth.edge_betweenness(&paths).into_iter().zip(factors);
        let edges: Vec<(i64, [u32; 2])> =
            fixed(scores.map(|(score, factor)| score * factor).collect())
                .into_iter()
                .zip(graph.edges().map(|edge| [edge.from, edge.to]))
                .collect();
        let mut choices = Vec::new();
        for members in
            crate::graph::Groups::of(&components).iter().filter(|members| members.len() > 1)
        {
            let own: Vec<_> =
                edges.iter().copied().filter(|(_, ends)| members.contains(&ends[0])).collect();
            let in_top = |score, k, all: Vec<i64>| {
                all.into_iter()
                    .filter(|&other| other > score)
                    .collect::<std::collections::BTreeSet<_>>()
                    .len()
                    < k
            };
            let top_node = |end: u32, k| {
                !rule.pair_dependency
                    || in_top(
                        nodes[end as usize],
                        k,
                        members.iter().map(|&node| nodes[node as usize]).collect(),
                    )
            };
            let matching = |k| {
                own.iter()
                    .copied()
                    .filter(|&(score, ends)| {
                        in_top(score, k, own.iter().map(|edge| edge.0).collect())
                            && (top_node(ends[0], k) || top_node(ends[1], k))
                    })
                    .collect::<Vec<_>>()
            };
            let found = (1..).map(matching).find(|found| !found.is_empty()).unwrap();
            let best = *found.iter().min_by_key(|edge| -edge.0).unwrap();
            choices.push((
                -best.0,
                if rule.pair_dependency && rule.every_component {
                    found.iter().map(|edge| edge.1).collect()
                } else {
                    vec![best.1]
                },
            ));
        }
        choices.sort();
        let gone: Vec<[u32; 2]> = choices
            .into_iter()
            .take(if rule.every_component { usize::MAX } else { 1 })
            .flat_map(|choice| choice.1)
            .collect();
        graph = without(&graph, &gone);
        removed.extend(gone);
    }
    removed
}

pub(super) fn plain_hybrid(mut graph: Adjacency, criteria: hybrid::Criteria) -> Partition {
    loop {
        let distances = AllPairs::of(&graph).distances;
        let goes = |&[a, b]: &[u32; 2]| {
            let from_a = &distances[a as usize];
            let from_b = &distances[b as usize];
            let within = |depth: u32, pick: fn(f64, f64) -> f64| {
                graph
                    .nodes()
                    .filter(|&node| {
                        pick(from_a[node as usize], from_b[node as usize]) <= f64::from(depth)
                    })
                    .collect::<Vec<_>>()
            };
            let common = within(criteria.similarity_depth, f64::max).len();
            let union = within(criteria.similarity_depth, f64::min).len();
            let nodes = within(criteria.betweenness_depth, f64::min);
            let local = graph.induced(&nodes);
            let ends = [a, b].map(|end| nodes.binary_search(&end).unwrap());
            let truth = AllPairs::of(&local);
            let carried = truth.edge_betweenness(&local)[local
                .edges()
                .position(|edge| [edge.from as usize, edge.to as usize] == ends)
                .unwrap()];
            let side = |own: usize| {
                (0..nodes.len())
                    .filter(|&node| {
                        truth.distances[ends[own]][node] < truth.distances[ends[1 - own]][node]
                    })
                    .count()
            };
            let is_bridge = side(0).min(side(1)) >= criteria.max_betweenness.least_side()
                && carried > criteria.max_betweenness.pairs(nodes.len());
            (common as f64 / union as f64) < criteria.min_similarity
                || is_bridge
                || (a + b) % 11 == 0
        };
        let gone: Vec<[u32; 2]> =
            graph.edges().map(|edge| [edge.from, edge.to]).filter(goes).collect();
        let is_last = gone.is_empty()
            || (gone.len() as f64 / graph.edge_count() as f64) < criteria.stop_threshold;
        graph = without(&graph, &gone);
        if is_last {
            return Partition::from_numbers(graph.components());
        }
    }
}

fn dense(graph: &Adjacency) -> Vec<Vec<f64>> {
    let weight = |from, to| graph.find_arc(from, to).map_or(0.0, |arc| graph.weight(arc));
    graph.nodes().map(|from| graph.nodes().map(|to| weight(from, to)).collect()).collect()
}

/// Modularity as the sum over all pairs of nodes.
pub(super) fn plain_modularity(graph: &Adjacency, labels: &[u32], resolution: f64) -> f64 {
    let weights = dense(graph);
    let volumes: Vec<f64> = weights.iter().map(|row| row.iter().sum()).collect();
    let total = volumes.iter().sum::<f64>().max(f64::MIN_POSITIVE);
    let pairs = (0..labels.len()).flat_map(|i| (0..labels.len()).map(move |j| (i, j)));
    let surplus =
        |(i, j): (usize, usize)| weights[i][j] - resolution * volumes[i] * volumes[j] / total;
    pairs.filter(|&(i, j)| labels[i] == labels[j]).map(surplus).sum::<f64>() / total
}

/// The most that moving one node to a neighbour's cluster adds to modularity.
pub(super) fn best_move(graph: &Adjacency, labels: &[u32], resolution: f64) -> f64 {
    let moves = graph.edges().flat_map(|edge| [[edge.from, edge.to], [edge.to, edge.from]]);
    let after = |[node, near]: [u32; 2]| {
        let mut moved = labels.to_vec();
        moved[node as usize] = labels[near as usize];
        plain_modularity(graph, &moved, resolution)
    };
    let before = plain_modularity(graph, labels, resolution);
    moves.map(after).fold(before, f64::max) - before
}

/// Louvain with every gain found by computing modularity anew. Returns the modularity reached.
pub(super) fn plain_louvain(graph: &Adjacency, resolution: f64) -> f64 {
    let score = |labels: &[u32]| plain_modularity(graph, labels, resolution);
    let mut labels: Vec<u32> = graph.nodes().collect();
    let mut parts = Partition::from_numbers(labels.clone());
    loop {
        let before = labels.clone();
        for part in parts.groups().iter() {
            for &near in part.iter().flat_map(|&node| graph.neighbours(node)) {
                let mut moved = labels.clone();
                part.iter().for_each(|&node| moved[node as usize] = labels[near as usize]);
                if score(&moved) > score(&labels) + 1e-12 {
                    labels = moved;
                }
            }
        }
        if labels == before {
            let coarser = Partition::from_numbers(labels.clone());
            if coarser == parts {
                return score(&labels);
            }
            parts = coarser;
        }
    }
}

/// The flow matrix of Markov clustering after 100 dense rounds, as columns.
pub(super) fn plain_flow(graph: &Adjacency, inflation: f64, expansion: u32) -> Vec<Vec<f64>> {
    let normalised = |column: Vec<f64>| {
        let total: f64 = column.iter().sum();
        column.into_iter().map(|flow| flow / total).collect::<Vec<_>>()
    };
    let mut columns = dense(graph);
    for (node, column) in columns.iter_mut().enumerate() {
        column[node] = column.iter().copied().fold(f64::MIN_POSITIVE, f64::max);
    }
    columns = columns.into_iter().map(normalised).collect();
    for _ in 0..100 {
        let step = |column: Vec<f64>| {
            let entry =
                |row: usize| column.iter().zip(&columns).map(|(share, via)| share * via[row]).sum();
            (0..column.len()).map(entry).collect()
        };
        let advance = |column: &Vec<f64>| {
            let walked = (1..expansion).fold(column.clone(), |column, _| step(column));
            let inflated = normalised(walked.iter().map(|flow| flow.powf(inflation)).collect());
            inflated.into_iter().map(|flow| if flow < 0.001 { 0.0 } else { flow }).collect()
        };
        columns = columns.iter().map(advance).collect();
    }
    columns
}
