//! Label propagation (Raghavan et al. 2007): each node takes the commonest label among its neighbours.
//!
//! Arcs in and out vote separately, each with its strength. With a number of iterations all nodes
//! change at once and ties go to the smallest name, as LDBC Graphalytics defines it. That may swing
//! for ever, so otherwise nodes change one by one, and only for a label that has more votes than
//! their own. Time: O(m log Δ) an iteration. Memory: O(n), and a directed graph's reverse.

use std::cmp::Reverse;

use rand::RngExt;
use rayon::prelude::*;

use super::algorithm::Algorithm;
use super::clustering::Clustering;
use super::modularity::level::visiting_order;
use super::quality::modularity;
use crate::compute::memory::prefetch;
use crate::compute::rounded;
use crate::error::ensure;
use crate::graph::{Adjacency, Graph, Partition, inverse};
use crate::random::seeded;
use crate::{Control, Result};

/// Along a chain of growing weights, labels creep one node a round.
const MAX_ROUNDS: usize = 200;
/// Labels spread but never split, so resumed ones may lag behind fresh ones by this much modularity.
const MOST_LAG: f64 = 0.05;
/// In a smaller graph, one cluster of most nodes is no surprise.
const LEAST_FLOOD: usize = 100;
/// Nodes in one task.
const BAND: usize = 4096;

/// The options of label propagation, which takes about O(m) time an iteration.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct LabelPropagationOptions {
    /// So many synchronous iterations, as in LDBC Graphalytics. By default nodes change one by one
    /// until none wants to, and every cluster is connected.
    pub iterations: Option<usize>,
}

impl Algorithm for LabelPropagationOptions {
    fn validate(&self) -> Result<()> {
        ensure!(self.iterations != Some(0), Usage, "`iterations` must be at least 1");
        Ok(())
    }

    fn run(&self, graph: &Graph, seed: u64, control: &Control) -> Result<Clustering> {
        let votes = graph.votes()?;
        let voters = &Voters::of(&votes);
        let Some(iterations) = self.iterations else {
            return settle(graph, voters, graph.adjacency.nodes().collect(), seed, control);
        };
        let labels = voters.all_at_once(inverse(&graph.names.in_order()), iterations, control)?;
        Ok(Partition::from_numbers(labels).into())
    }

    fn working_bytes(nodes: u64, edges: u64) -> u64 {
        60 * nodes + 16 * edges
    }
}

/// Goes on from the `previous` clusters, unless a fresh start does clearly better, and says which it was.
/// A node that had no cluster starts with a label of its own.
pub(super) fn revise(
    graph: &Graph,
    previous: &[Option<u32>],
    seed: u64,
    control: &Control,
) -> Result<(Clustering, bool)> {
    let start = Partition::from_labels(
        previous.iter().enumerate().map(|(node, cluster)| cluster.ok_or(node)),
    );
    let votes = graph.votes()?;
    let voters = &Voters::of(&votes);
    let (resumed, fresh) = rayon::join(
        || settle(graph, voters, start.labels().to_vec(), seed, &control.nested()),
        || settle(graph, voters, graph.adjacency.nodes().collect(), seed, control),
    );
    let (resumed, fresh, strengths) = (resumed?, fresh?, graph.looped_strengths()?);
    let lag = modularity(&strengths, &fresh.partition) - modularity(&strengths, &resumed.partition);
    Ok(if lag <= MOST_LAG { (resumed, true) } else { (fresh, false) })
}

fn settle(
    graph: &Graph,
    voters: &Voters,
    mut labels: Vec<u32>,
    seed: u64,
    control: &Control,
) -> Result<Clustering> {
    let has_settled = voters.one_by_one(&mut labels, seed, control)?;
    let mut found =
        Clustering::from(Partition::from_numbers(graph.adjacency.within(&labels).components()));
    let largest = found.partition.sizes().first().copied().unwrap_or(0);
    if graph.node_count() >= LEAST_FLOOD && 2 * largest > graph.node_count() {
        found.notices.push(format!(
            "one label has spread to {largest} of {} nodes; `clusterer = louvain` or another `seed` may find more",
            graph.node_count()
        ));
    }
    if !has_settled {
        found.notices.push(format!("label-propagation has not settled in {MAX_ROUNDS} rounds"));
    }
    Ok(found)
}

struct Voters<'a> {
    outgoing: &'a Adjacency,
    incoming: Option<Adjacency>,
}

/// Room for one node's votes.
#[derive(Default)]
struct Ballots {
    plain: Vec<u32>,
    weighted: Vec<(u32, f64)>,
}

impl<'a> Voters<'a> {
    fn of(votes: &'a Adjacency) -> Self {
        Self { outgoing: votes, incoming: votes.directed.then(|| votes.reversed()) }
    }

    fn sides(&self) -> impl Iterator<Item = &Adjacency> {
        std::iter::once(self.outgoing).chain(&self.incoming)
    }

    /// The label with the most votes, and of those the one with the highest `preference`.
    fn elect(
        &self,
        node: u32,
        labels: &[u32],
        ballots: &mut Ballots,
        preference: impl Fn(u32) -> u32,
    ) -> u32 {
        let label = |near: u32| labels[near as usize];
        let Ballots { plain, weighted } = ballots;
        let mut best = (0, 0, label(node));
        if self.outgoing.weights.is_none() {
            plain.clear();
            self.sides().for_each(|rows| {
                plain.extend(rows.neighbours(node).iter().map(|&near| label(near)))
            });
            // After the first rounds most nodes are in the majority.
            if 2 * plain.iter().filter(|&&other| other == label(node)).count() > plain.len() {
                return label(node);
            }
            plain.sort_unstable();
            for same in plain.chunk_by(u32::eq) {
                best = best.max((same.len() as u64, preference(same[0]), same[0]));
            }
        } else {
            weighted.clear();
            self.sides().for_each(|rows| {
                weighted.extend(rows.links(node).map(|(near, weight)| (label(near), weight)))
            });
            weighted.sort_unstable_by_key(|&(label, weight)| (label, Reverse(weight.to_bits())));
            for same in weighted.chunk_by(|a, b| a.0 == b.0) {
                let votes = rounded(same.iter().map(|ballot| ballot.1).sum());
                best = best.max((votes.to_bits(), preference(same[0].0), same[0].0));
            }
        }
        best.2
    }

    fn fetch_labels(&self, node: u32, labels: &[u32]) {
        for rows in self.sides() {
            rows.neighbours(node).iter().for_each(|&near| prefetch(labels, near as usize));
        }
    }

    /// Ties go to the smallest label.
    fn all_at_once(
        &self,
        mut labels: Vec<u32>,
        iterations: usize,
        control: &Control,
    ) -> Result<Vec<u32>> {
        let mut before = labels.clone();
        for done in 1..=iterations {
            control.step("label-propagation", done - 1, iterations)?;
            let band = |(band, before): (usize, &mut [u32])| {
                let (mut ballots, mut is_as_before) = (Ballots::default(), true);
                for (node, label) in ((band * BAND) as u32..).zip(before) {
                    self.fetch_labels((node + 2).min(labels.len() as u32 - 1), &labels);
                    let elected = self.elect(node, &labels, &mut ballots, |label| !label);
                    is_as_before &= std::mem::replace(label, elected) == elected;
                }
                is_as_before
            };
            let swings =
                before.par_chunks_mut(BAND).enumerate().map(band).reduce(|| true, |a, b| a & b);
            std::mem::swap(&mut labels, &mut before);
            // From here on the last two states take turns.
            if swings {
                return Ok(if (iterations - done).is_multiple_of(2) { labels } else { before });
            }
        }
        Ok(labels)
    }

    /// Returns whether no node wants to change any more.
    fn one_by_one(&self, labels: &mut [u32], seed: u64, control: &Control) -> Result<bool> {
        let random = &mut seeded(seed);
        let mut waiting = visiting_order(labels.len(), random);
        let mut is_waiting = vec![true; labels.len()];
        let mut ballots = Ballots::default();
        for round in 0..MAX_ROUNDS {
            control.report("label-propagation", 1.0 - 0.7f64.powi(round as i32));
            let mut woken = Vec::new();
            for (at, &node) in waiting.iter().enumerate() {
                control.check()?;
                if let Some(&[next, .., last]) = waiting.get(at + 2..at + 7) {
                    self.sides().for_each(|rows| prefetch(&rows.heads, rows.arcs(last).start));
                    self.fetch_labels(next, labels);
                }
                is_waiting[node as usize] = false;
                // One order of preference for all nodes would let one label flood the graph.
                let (own, salt) = (labels[node as usize], random.random::<u32>());
                let preference = |label: u32| match label == own {
                    true => u32::MAX,
                    false => (label ^ salt).wrapping_mul(0x9E37_79B1) >> 1,
                };
                let elected = self.elect(node, labels, &mut ballots, preference);
                if elected == own {
                    continue;
                }
                labels[node as usize] = elected;
                for &near in self.sides().flat_map(|rows| rows.neighbours(node)) {
                    if labels[near as usize] != elected
                        && !std::mem::replace(&mut is_waiting[near as usize], true)
                    {
                        woken.push(near);
                    }
                }
            }
            if woken.is_empty() {
                return Ok(true);
            }
            waiting = woken;
        }
        Ok(false)
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use proptest::prelude::*;

    use super::*;
    use crate::compute::checker::{any_graph, cases};
    use crate::graph::GraphBuilder;

    /// The labels that have the most votes at the node, ascending.
    fn winners(graph: &Graph, labels: &[u32], node: u32) -> Vec<u32> {
        let mut votes = BTreeMap::<u32, f64>::new();
        for edge in graph.votes().unwrap().edges() {
            for (own, other) in [(edge.from, edge.to), (edge.to, edge.from)] {
                if own == node {
                    *votes.entry(labels[other as usize]).or_default() += edge.weight;
                }
            }
        }
        let most = votes.values().copied().fold(0.0, f64::max);
        votes.into_iter().filter(|vote| vote.1 >= most * (1.0 - 1e-12)).map(|vote| vote.0).collect()
    }

    fn found(graph: &Graph, iterations: Option<usize>) -> Partition {
        LabelPropagationOptions { iterations }.run(graph, 7, &Control::default()).unwrap().partition
    }

    proptest! {
        #![proptest_config(cases(150))]

        #[test]
        fn iterations_follow_the_definition(graph in any_graph(25), iterations in 1..12usize) {
            let number = |node| graph.name(node).parse().unwrap();
            let mut labels: Vec<u32> = graph.adjacency.nodes().map(number).collect();
            for _ in 0..iterations {
                let next = |node| winners(&graph, &labels, node).first().copied().unwrap_or(labels[node as usize]);
                labels = graph.adjacency.nodes().map(next).collect();
            }
            assert_eq!(found(&graph, Some(iterations)), Partition::from_numbers(labels));
        }

        #[test]
        fn at_the_end_each_node_has_a_commonest_label(graph in any_graph(25)) {
            let found = found(&graph, None);
            for (node, label) in (0..).zip(found.labels()) {
                let winners = winners(&graph, found.labels(), node);
                assert!(winners.is_empty() || winners.contains(label));
            }
        }
    }

    #[test]
    fn ties_go_by_name_and_a_swing_ends_early() {
        let mut builder = GraphBuilder::undirected();
        for (from, to) in [("b", "10"), ("10", "a"), ("a", "9")] {
            builder.add_edge(from, to);
        }
        let path = builder.build().unwrap();
        assert_eq!(found(&path, Some(1)), Partition::from_labels(["10", "a", "9", "a"]));
        assert_eq!(found(&path, Some(usize::MAX)).sizes(), [2, 2]);
    }
}
