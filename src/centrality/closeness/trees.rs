//! The distance sums of trees, directed or not, in about linear time.
//!
//! Counts and sums of distances pass along a tree's edges as they are. Reciprocals do not, but
//! exp(-t d) does, since it is a product over a path's edges. And 1/d is the integral of exp(-t d)
//! over t, which the trapezoid rule in ln t gives to the last digit from about 130 terms (Beylkin
//! and Monzón 2010). Applying that to a tree is our own method. A shallow tree without lengths
//! counts its nodes at each distance instead.

use std::ops::Add;

use super::{DistanceMetric, Distances, SUMS, add_terms, terms};
use crate::centrality::paths::reductions::pieces::Piece;
use crate::centrality::paths::reductions::trees::{Forest, Gathered};
use crate::graph::{Adjacency, Groups};

/// Exponentials in one unit of work.
const BLOCK: usize = 8;
/// The step in ln t. The rule's relative error is about 25 exp(-π² / step), which is 2e-16.
const STEP: f64 = 0.25;
/// Below this t d an exponential counts as 1, and above the other as 0.
const EXPONENTS: [f64; 2] = [1e-8, 40.0];
/// Up to this height, counting by distance is the faster way.
const SHALLOW: usize = 64;

/// How many nodes reach a node, and the sum of their distances.
#[derive(Clone, Copy, Default)]
struct Totals {
    count: f64,
    sum: f64,
}

impl Totals {
    fn cross(self, length: f64) -> Self {
        Self { count: self.count + 1.0, sum: self.sum + (self.count + 1.0) * length }
    }
}

impl Add for Totals {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self { count: self.count + other.count, sum: self.sum + other.sum }
    }
}

/// The trees of an undirected graph, folded into its core. Harmonic sums have no such rule.
pub(in crate::centrality) struct Folded {
    forest: Forest,
    gathered: Gathered<Totals>,
    components: Groups,
}

impl Folded {
    /// Also returns the core.
    pub fn new(graph: &Adjacency) -> (Self, Adjacency) {
        let forest = Forest::of(graph);
        let core = forest.core(graph);
        let components = Groups::of(&core.components());
        (Self { gathered: forest.gather(Totals::cross), forest, components }, core)
    }

    /// The size of the node's subtree, itself included.
    pub fn mass(&self, node: u32) -> f64 {
        1.0 + self.gathered.below[node as usize].count
    }

    /// Completes distance sums that were measured on the core to all nodes.
    pub fn unfold(&self, distances: &mut [Distances]) {
        let measured = distances.iter().map(|core| Totals { count: core.count, sum: core.sum });
        let mut arriving = Vec::from_iter(measured);
        for component in self.components.iter() {
            // Each root also gets the way up the trees before it, and then up those after it.
            let mut add_others = |others: f64, &root: &u32| {
                arriving[root as usize].sum += others;
                others + self.gathered.below[root as usize].sum
            };
            component.iter().fold(0.0, &mut add_others);
            component.iter().rfold(0.0, &mut add_others);
        }
        self.forest.scatter(&self.gathered, &mut arriving, Totals::cross, |_, _| {});
        for (own, Totals { count, sum }) in distances.iter_mut().zip(arriving) {
            (own.count, own.sum) = (count, sum);
        }
    }
}

#[derive(Clone, Copy, Default)]
struct Block([f64; BLOCK]);

impl Add for Block {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self(std::array::from_fn(|term| self.0[term] + other.0[term]))
    }
}

/// One unit of work on a piece that is a tree.
pub(in crate::centrality) enum TreeTerms {
    /// Counts and sums.
    Totals,
    /// All the sums, distance by distance.
    ByHops,
    /// A part of the reciprocals: for each term its t, and its weight.
    Exponentials(Box<[[f64; 2]; BLOCK]>),
}

impl TreeTerms {
    pub fn all(piece: &Piece, forest: &Forest, reciprocals: bool) -> Vec<Self> {
        if !reciprocals {
            return vec![Self::Totals];
        }
        if piece.graph.weights.is_none() && forest.height() <= SHALLOW {
            return vec![Self::ByHops];
        }
        let longest = piece.lengths.most * 2.0 * forest.height() as f64;
        let first = EXPONENTS[0] / longest;
        let rates = (0..).map(|step| first * (STEP * f64::from(step)).exp());
        let rates = rates.take_while(|rate| rate * piece.lengths.least < EXPONENTS[1]);
        // The terms below the first form a geometric series.
        let tail = [0.0, STEP * first / STEP.exp_m1()];
        let terms = Vec::from_iter([tail].into_iter().chain(rates.map(|rate| [rate, STEP * rate])));
        let block = |terms: &[[f64; 2]]| {
            Self::Exponentials(Box::new(std::array::from_fn(|at| {
                terms.get(at).copied().unwrap_or_default()
            })))
        };
        [Self::Totals].into_iter().chain(terms.chunks(BLOCK).map(block)).collect()
    }

    pub(super) fn measure(&self, forest: &Forest) -> Vec<[f64; SUMS]> {
        match self {
            Self::Totals => {
                let totals = forest.spread(Totals::cross, |_, _| {});
                totals.into_iter().map(|Totals { count, sum }| [count, sum, 0.0, 0.0]).collect()
            }
            Self::ByHops => by_hops(forest),
            Self::Exponentials(terms) => {
                let mut last = (0.0, [1.0; BLOCK]);
                let cross = |Block(arrived): Block, length: f64| {
                    if length != last.0 {
                        last = (length, terms.map(|[rate, _]| (-rate * length).exp()));
                    }
                    Block(std::array::from_fn(|term| (arrived[term] + 1.0) * last.1[term]))
                };
                let weighed = |Block(sums): Block| {
                    [
                        0.0,
                        0.0,
                        sums.iter().zip(&**terms).map(|(sum, [_, weight])| sum * weight).sum(),
                        0.0,
                    ]
                };
                forest.spread(cross, |_, _| {}).into_iter().map(weighed).collect()
            }
        }
    }
}

/// What goes over an arc is all that came to its tail one round before, but for what came back over
/// the same edge. These are whole numbers, so the difference is exact.
fn by_hops(forest: &Forest) -> Vec<[f64; SUMS]> {
    let mut rows = vec![[0.0; SUMS]; forest.is_root.len()];
    let mut arrived = vec![1u32; rows.len()];
    let mut sent = vec![[0u32; 2]; forest.folds.len()];
    let mut distance = 0.0;
    while arrived.iter().any(|&count| count > 0) {
        let before = std::mem::replace(&mut arrived, vec![0; rows.len()]);
        for (fold, [up, down]) in forest.folds.iter().zip(&mut sent) {
            let [node, parent] = [fold.node as usize, fold.parent as usize];
            (*up, *down) = (
                u32::from(fold.up.is_finite()) * (before[node] - *down),
                u32::from(fold.down.is_finite()) * (before[parent] - *up),
            );
            arrived[parent] += *up;
            arrived[node] += *down;
        }
        distance += 1.0;
        let terms = terms(distance, DistanceMetric::Closeness);
        rows.iter_mut()
            .zip(&arrived)
            .for_each(|(row, &count)| add_terms(row, f64::from(count), &terms));
    }
    rows
}
