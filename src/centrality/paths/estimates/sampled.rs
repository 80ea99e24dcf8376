//! Estimates from a uniform sample of sources, drawn without replacement, with standard errors.
//!
//! Betweenness uses linear scaling (Geisberger et al. 2008): a path from s to t credits a node v
//! with d(s, v) / d(s, t) when s is sampled and with the rest when t is. The estimate is unbiased,
//! and a node is not overrated for lying next to a sampled source. A directed graph is searched
//! forwards and backwards from each source.
//!
//! Unless the sources are counted out, a large small world takes [pairs](super::pairs) instead.
//!
//! Closeness is the number of pivots that reach a node over their distance sum (Eppstein and Wang
//! 2004). A node that few pivots reach has few nodes above it, so it is measured exactly instead.

use std::time::Instant;

use rand::seq::SliceRandom;
use rayon::prelude::*;

use super::budget::USUAL_SOURCES;
use super::pairs::PairSample;
use crate::centrality::betweenness::{self, Goal, Request};
use crate::centrality::closeness::{self, DistanceMetric, Distances};
use crate::centrality::paths::exact::others;
use crate::centrality::paths::layout::{Measure, SEARCH_UNIT};
use crate::centrality::paths::planner::{Planner, SourceSample};
use crate::centrality::paths::reductions::pieces::Piece;
use crate::centrality::paths::searches::masks::MAX_SOURCES;
use crate::centrality::{Column, Companion, Metric, Options};
use crate::compute::price::Cost;
use crate::compute::sweep::{Cut, Part, Sweep};
use crate::graph::Adjacency;
use crate::random::seeded;
use crate::{Control, Result};

/// An error below this share of its score is rounding.
pub(in crate::centrality) const NO_SPREAD: f64 = 1e-7;

const DISTANCES: Measure = Measure::Distances { reciprocals: true };

pub(super) struct Sampler {
    pub piece: Piece,
    /// In random order.
    sources: Vec<u32>,
    prices: SourceSample,
    control: Control,
}

impl Sampler {
    pub fn new(graph: &Adjacency, limit: usize, seed: u64, control: &Control) -> Self {
        let piece = Piece::whole(graph.clone()).by_degree();
        let mut sources: Vec<u32> = graph.nodes().collect();
        sources.shuffle(&mut seeded(seed));
        sources.truncate(limit);
        Self {
            sources,
            prices: SourceSample::of(&piece),
            control: control.holding(piece.bytes()),
            piece,
        }
    }

    pub fn cost(&self, measure: Measure) -> Cost {
        self.prices.cost(measure, self.sources.len())
    }

    pub fn usual_cost(&self, measure: Measure) -> Cost {
        self.prices.cost(measure, USUAL_SOURCES)
    }

    fn cut(&self) -> Cut<'_> {
        Cut::Unchanged(vec![&self.piece.members, &self.sources])
    }

    pub fn betweenness_by_pairs(&self, sample: &PairSample) -> Column {
        let size = self.piece.graph.node_count();
        let count = sample.size() as f64;
        let all_pairs = (size * (size - 1)) as f64 * betweenness::pair_weight(&self.piece.graph);
        let estimate = |node: usize| {
            let [mean, variance] = sample.moments(node);
            let error = (variance / count).sqrt();
            self.possible_betweenness(
                node,
                [all_pairs * mean, all_pairs * error],
                all_pairs / count,
            )
        };
        let column = self.column(Metric::Betweenness, Sample::new(0, size), estimate);
        Column { samples: None, pairs: Some(sample.size()), ..column }
    }

    /// Keeps a score within its range. A sample that shows no spread proves nothing, so its error
    /// is the `least` that one more draw could change.
    fn possible_betweenness(&self, node: usize, [score, error]: [f64; 2], least: f64) -> [f64; 2] {
        let graph = &self.piece.graph;
        let others = graph.node_count() - 1;
        let most = (others * (others - 1)) as f64 * betweenness::pair_weight(graph);
        let is_blind = error <= NO_SPREAD * score && self.piece.may_be_inner(node as u32);
        [score.min(most), if is_blind { least.max(score - most) } else { error }.min(most)]
    }

    pub fn betweenness(&self, deadline: Option<Instant>) -> Result<Column> {
        let graph = &self.piece.graph;
        let incoming = self.piece.incoming();
        let run = if graph.weights.is_some() { SEARCH_UNIT } else { MAX_SOURCES };
        let runs: Vec<&[u32]> = self.sources.chunks(run).collect();
        let forwards = Request::new(&self.piece, Goal::Scaled, &self.control);
        let backwards = Request { graph: incoming, incoming: graph, ..forwards };
        let requests = &[&forwards, &backwards][..1 + usize::from(graph.directed)];
        let width = Goal::Scaled.width(graph);
        let sweep = Sweep {
            stage: "betweenness",
            costs: vec![1.0; runs.len()],
            width: width * requests.len(),
            cut: self.cut(),
            scratch_bytes: self.prices.scratch_bytes(Measure::NodeBetweenness),
            deadline,
        };
        let partial =
            sweep.run(&self.control, |workspace: &mut betweenness::Workspace, unit| {
                let mut values = vec![0.0; sweep.width];
                for (request, sums) in requests.iter().zip(values.chunks_mut(width)) {
                    workspace.accumulate(request, runs[unit], sums)?;
                }
                Ok(Part::at(0, values))
            })?;

        let sample =
            Sample::new(self.sources.len().min(partial.units_done * run), graph.node_count());
        let estimate = |node: usize| {
            let sums = partial.sums.chunks(width).map(|sums| (sums[2 * node], sums[2 * node + 1]));
            // The two directions of one source are correlated, so their errors add in full.
            let found = sums.fold([0.0; 2], |[score, error], (sum, squares)| {
                [
                    score + sample.population * sum / sample.size,
                    error + sample.population * sample.error_of_mean(sum, squares),
                ]
            });
            self.possible_betweenness(node, found, sample.population * sample.one_draw())
        };
        Ok(self.column(Metric::Betweenness, sample, estimate))
    }

    /// Estimates closeness or harmonic centrality.
    pub fn by_distance(
        &self,
        metric: DistanceMetric,
        options: &Options,
        deadline: Option<Instant>,
    ) -> Result<Column> {
        let graph = &self.piece.graph;
        let units = match graph.weights {
            None => closeness::level_units(&self.piece, &self.sources),
            Some(_) => self.sources.chunks(SEARCH_UNIT).map(<[u32]>::to_vec).collect(),
        };
        let sweep = Sweep {
            stage: Metric::from(metric).name(),
            costs: vec![1.0; units.len()],
            width: closeness::SUMS * graph.node_count(),
            cut: self.cut(),
            scratch_bytes: self.prices.scratch_bytes(DISTANCES),
            deadline,
        };
        let partial = sweep.run(&self.control, |workspace: &mut closeness::Workspace, unit| {
            let Self { piece, control, .. } = self;
            let sums = match graph.weights {
                None => workspace.by_levels(piece, &units[unit], metric, control),
                Some(_) => workspace.one_by_one(piece, &units[unit], metric, control),
            };
            Ok(Part::at(0, sums?.into_flattened()))
        })?;
        let pivots = &self.sources[..units[..partial.units_done].iter().map(Vec::len).sum()];
        let mut is_pivot = vec![false; graph.node_count()];
        pivots.iter().for_each(|&pivot| is_pivot[pivot as usize] = true);
        let sampled: Vec<Distances> = Distances::read(&partial.sums).collect();
        // With only some of the pivots' sums, every node might look remote.
        let is_partial = self.control.is_shard() || self.control.is_rehearsal();
        let exact = self.measure_remote_nodes(
            &sampled,
            if is_partial { 0.0 } else { (pivots.len() / 64).clamp(1, 16) as f64 },
        )?;

        let estimate = |node: usize| match &exact[node] {
            Some(distances) => {
                [options.by_distance(metric, distances, others(graph.node_count())), 0.0]
            }
            None => {
                let others =
                    Sample::new(pivots.len() - usize::from(is_pivot[node]), graph.node_count() - 1);
                let [score, error] = others.by_distance(metric, options, &sampled[node]);
                [score, if error <= NO_SPREAD * score { score * others.one_draw() } else { error }]
            }
        };
        Ok(self.column(metric.into(), Sample::new(pivots.len(), graph.node_count()), estimate))
    }

    /// The true distances into each node that fewer than `min_pivots` pivots reach.
    fn measure_remote_nodes(
        &self,
        sampled: &[Distances],
        min_pivots: f64,
    ) -> Result<Vec<Option<Distances>>> {
        // Whatever reaches a remote node is reached by no more pivots than it, so the nodes
        // upstream of remote ones form a small graph of their own.
        let incoming = self.piece.incoming();
        let is_remote = |node: usize| sampled[node].count < min_pivots;
        let mut needed: Vec<bool> = (0..sampled.len()).map(is_remote).collect();
        let mut open: Vec<u32> = incoming.nodes().filter(|&node| needed[node as usize]).collect();
        while let Some(node) = open.pop() {
            open.extend(
                incoming
                    .neighbours(node)
                    .iter()
                    .filter(|&&near| !std::mem::replace(&mut needed[near as usize], true)),
            );
        }
        let graph = &self.piece.graph;
        let upstream = graph.retain(|_, arc| needed[graph.heads[arc] as usize]);
        let control = &self.control.nested();
        let distances =
            Planner::without_pruning(&upstream, control).plan(DISTANCES)?.distances(control)?;
        Ok(distances
            .into_iter()
            .zip(needed)
            .map(|(distances, needed)| needed.then_some(distances))
            .collect())
    }

    fn column(
        &self,
        metric: Metric,
        sample: Sample,
        estimate: impl Fn(usize) -> [f64; 2] + Sync,
    ) -> Column {
        let places = crate::graph::inverse(&self.piece.members);
        let (values, errors) =
            places.par_iter().map(|&node| estimate(node as usize).into()).unzip::<f64, f64, _, _>();
        Column {
            metric,
            radius: None,
            values,
            companions: vec![(Companion::Error, errors)],
            samples: Some(sample.size as usize),
            pairs: None,
        }
    }
}

#[derive(Clone, Copy)]
struct Sample {
    size: f64,
    population: f64,
}

impl Sample {
    fn new(size: usize, population: usize) -> Self {
        Self { size: size as f64, population: population as f64 }
    }

    /// The share of the sample that one draw is; 0 when nothing is left to draw.
    fn one_draw(self) -> f64 {
        (1.0 - self.size / self.population).max(0.0).sqrt() / self.size
    }

    /// With the correction for drawing from a finite population.
    fn error_of_mean(self, sum: f64, squares: f64) -> f64 {
        let variance = (squares - sum * sum / self.size).max(0.0) / (self.size - 1.0).max(1.0);
        (variance / self.size * (1.0 - self.size / self.population).max(0.0)).sqrt()
    }

    /// The score and its error, from the distances of the pivots that reach a node.
    fn by_distance(
        self,
        metric: DistanceMetric,
        options: &Options,
        pivots: &Distances,
    ) -> [f64; 2] {
        let closeness = pivots.closeness();
        // Each error is that of the mean of the pivots' first-order effects on the score.
        if metric == DistanceMetric::Harmonic {
            return [
                pivots.reciprocals / self.size,
                self.error_of_mean(pivots.reciprocals, pivots.squares),
            ];
        }
        let (reach, weight) =
            if options.wasserman_faust { (pivots.count / self.size, 2.0) } else { (1.0, 1.0) };
        let sum = (weight - 1.0) * pivots.count;
        let squares = (weight * weight - 2.0 * weight) * pivots.count
            + closeness * closeness * pivots.squares;
        [
            reach * closeness,
            reach * closeness * self.error_of_mean(sum, squares) * self.size / pivots.count,
        ]
    }
}
