//! From the sums over trips to columns of scores, exact or estimated.

use std::borrow::Cow;

use super::estimates::{Draw, Effort, Estimate, least_sampled_radius};
use super::{Totals, Trips, incoming, nearest, sums};
use crate::centrality::betweenness::{Goal, pair_weight};
use crate::centrality::closeness::{DistanceMetric, Distances};
use crate::centrality::paths::estimates::bounded::{self, Answer, Population};
use crate::centrality::paths::estimates::budget::{DISTANCES_SHARE, without_error};
use crate::centrality::paths::estimates::sampled::NO_SPREAD;
use crate::centrality::paths::layout::Measure;
use crate::centrality::paths::planner::Bid;
use crate::centrality::{
    Budget, Column, Companion, Guarantee, Metric, Options, Scores, USUAL_SOURCES,
};
use crate::error::ensure;
use crate::graph::{Adjacency, Graph, Groups, Partition};
use crate::{Control, Result};

/// The count, the sum and the reciprocals of a node's distances.
const TERMS: usize = 3;
/// So few searches are never worth avoiding.
const ONE_BATCH: usize = 64;

/// A question, with the graph that it is asked of.
pub(in crate::centrality) struct Inquiry<'a> {
    /// It has no arc between two clusters.
    pub lengths: Cow<'a, Adjacency>,
    pub trips: Trips,
    /// The nodes that are compared with each other.
    groups: Groups,
    options: &'a Options,
}

impl<'a> Inquiry<'a> {
    pub fn new(
        graph: &'a Graph,
        partition: Option<&Partition>,
        options: &'a Options,
    ) -> Result<Self> {
        options.check_radii()?;
        let mut lengths = graph.lengths()?;
        if let Some(partition) = partition {
            lengths = Cow::Owned(lengths.within(partition.labels()));
        }
        Ok(Self {
            lengths,
            trips: Trips::of(graph, &options.origins, &options.destinations)?,
            groups: partition
                .map_or_else(|| Groups::of(&vec![0; graph.node_count()]), Partition::groups),
            options,
        })
    }

    /// All path measures. With a budget and its seed they are estimates, and have errors.
    pub fn answer(&self, sampling: Option<(Budget, u64)>, control: &Control) -> Result<Scores> {
        let has_paths = self.options.metrics.contains(&Metric::Betweenness);
        let has_distances = !self.options.distance_metrics().is_empty();
        let share = |own: f64| {
            let own = if has_paths && has_distances { own } else { 1.0 };
            sampling.map(|(budget, seed)| match budget {
                Budget::Time(time) => (Budget::Time(time.mul_f64(own)), seed),
                _ => (budget, seed),
            })
        };
        self.by_radius(sampling, control, |inquiry, may_sample, control| {
            let share = |own: f64| share(own).filter(|_| may_sample);
            let mut scores = Scores::from(Vec::new());
            if has_paths {
                scores = inquiry.betweenness(Goal::Nodes, share(1.0 - DISTANCES_SHARE), control)?;
            }
            if has_distances {
                scores = scores.with(
                    inquiry.by_distance(share(DISTANCES_SHARE), control)?,
                    &self.options.metrics,
                );
            }
            Ok(scores)
        })
    }

    /// The same for the betweenness of the edges.
    pub fn answer_for_edges(
        &self,
        sampling: Option<(Budget, u64)>,
        control: &Control,
    ) -> Result<Scores> {
        self.by_radius(sampling, control, |inquiry, may_sample, control| {
            inquiry.betweenness(Goal::Edges, sampling.filter(|_| may_sample), control)
        })
    }

    /// Has `score` answer exactly for the radii that hold too little of a sample, and tells it whether it
    /// may sample.
    fn by_radius(
        &self,
        sampling: Option<(Budget, u64)>,
        control: &Control,
        score: impl Fn(&Inquiry, bool, &Control) -> Result<Scores>,
    ) -> Result<Scores> {
        let radii = &self.options.radii;
        let Some((budget, _)) = sampling.filter(|_| !radii.is_empty()) else {
            return score(self, true, control);
        };
        let size = if let Budget::Samples(size) = budget { size } else { USUAL_SOURCES };
        let least = least_sampled_radius(&self.lengths, &self.trips, size, radii);
        let mut scores = Scores::from(Vec::new());
        for (may_sample, part) in [(false, "small radii"), (true, "large radii")] {
            let radii = Vec::from_iter(
                radii.iter().copied().filter(|&radius| (radius >= least) == may_sample),
            );
            if !radii.is_empty() {
                let options = &Options { radii, ..self.options.clone() };
                let inquiry = Inquiry {
                    lengths: Cow::Borrowed(&self.lengths),
                    trips: self.trips.clone(),
                    groups: self.groups.clone(),
                    options,
                };
                let own = score(&inquiry, may_sample, &control.for_part(part.into()))?;
                scores = scores.with(if may_sample { own } else { without_error(own) }, &[]);
            }
        }
        scores
            .columns
            .sort_by_key(|column| radii.iter().position(|&radius| column.radius == Some(radius)));
        Ok(scores.with(Vec::new().into(), &self.options.metrics))
    }

    /// Normalised betweenness from a sample of trips, unless the exact scores cost less.
    pub fn bounded(&self, guarantee: &Guarantee, seed: u64, control: &Control) -> Result<Answer> {
        let Self { lengths, trips, .. } = self;
        let [origins, destinations] = trips.counts();
        if origins.min(destinations) <= ONE_BATCH {
            return Ok(Answer::Exact(None));
        }
        let turned = (destinations < origins).then(|| (incoming(lengths), trips.turned()));
        let (graph, sides) =
            turned.as_ref().map_or((lengths, trips), |(graph, sides)| (graph, sides));
        let bid = Bid::new(graph, Measure::NodeBetweenness, control)
            .between(&sides.origins, &sides.destinations);
        let trips_of_others =
            trips.totals_of_others(&self.groups).iter().map(|others| others.trips).collect();
        let population =
            Population { ends: [&trips.origins, &trips.destinations], trips_of_others };
        Ok(
            match bounded::estimate(lengths, Some(population), guarantee, seed, Some(bid), control)?
            {
                Answer::Exact(_) => Answer::Exact(None),
                estimates => estimates,
            },
        )
    }

    /// `None` where the exact sums cost no more.
    fn draw(&self, side: &[f64], sampling: Option<(Budget, u64)>) -> Result<Option<Draw>> {
        let Some((budget, seed)) = sampling else { return Ok(None) };
        let (effort, least) = match budget {
            Budget::Samples(count) => (Effort::Nodes(count), count),
            Budget::Usual => (Effort::Nodes(USUAL_SOURCES), USUAL_SOURCES),
            Budget::Time(time) => (Effort::Time(time), ONE_BATCH),
        };
        ensure!(least >= 2, Usage, "sampling needs at least 2 samples");
        Ok(self
            .trips
            .counts()
            .iter()
            .all(|&count| count > least)
            .then(|| Draw::new(side, effort, seed)))
    }

    fn column(&self, metric: Metric, place: usize, values: Vec<f64>) -> Column {
        Column { radius: self.options.radii.get(place).copied(), ..Column::exact(metric, values) }
    }

    fn estimated(
        &self,
        metric: Metric,
        place: usize,
        estimate: &Estimate,
        cells: impl Iterator<Item = [f64; 2]>,
    ) -> Column {
        let (values, errors) = cells.map(<(f64, f64)>::from).unzip();
        let companions = vec![(Companion::Error, errors)];
        Column { companions, samples: Some(estimate.size()), ..self.column(metric, place, values) }
    }

    fn radius_count(&self) -> usize {
        self.options.radii.len().max(1)
    }

    /// Of the nodes, or of the edges.
    fn betweenness(
        &self,
        goal: Goal,
        sampling: Option<(Budget, u64)>,
        control: &Control,
    ) -> Result<Scores> {
        let Self { lengths, trips, options, .. } = self;
        let [origins, destinations] = trips.counts();
        let [side, other] = if origins <= destinations {
            [&trips.origins, &trips.destinations]
        } else {
            [&trips.destinations, &trips.origins]
        };
        let mut scores = match self.draw(side, sampling)? {
            None => {
                let sums = sums::betweenness(lengths, trips, &options.radii, goal, control)?;
                let column = |(place, values)| self.column(Metric::Betweenness, place, values);
                let columns = sums.within.into_iter().enumerate().map(column).collect();
                let exact = Scores {
                    columns,
                    notices: Vec::from_iter(sums.notice),
                    plans: vec![sums.plan],
                };
                if sampling.is_some() { without_error(exact) } else { exact }
            }
            Some(draw) => {
                let estimate = draw.estimate("betweenness", control, |sample, control| {
                    let sample = Trips { origins: sample, destinations: other.clone() };
                    let sample = if origins <= destinations { sample } else { sample.turned() };
                    Ok(sums::betweenness(lengths, &sample, &options.radii, goal, control)?
                        .within
                        .concat())
                })?;
                let mean_weight = other.iter().sum::<f64>() / origins.max(destinations) as f64;
                self.estimated_betweenness(goal, &estimate, mean_weight).into()
            }
        };
        if options.normalize {
            let pairs = self.possible_trips(goal);
            for column in &mut scores.columns {
                let companions = column.companions.iter_mut().map(|companion| &mut companion.1);
                for values in companions.chain([&mut column.values]) {
                    let share = |(value, &all): (&mut f64, &f64)| {
                        *value = if all > 0.0 { (*value / all).min(1.0) } else { 0.0 }
                    };
                    values.iter_mut().zip(&pairs).for_each(share);
                }
            }
        }
        Ok(scores)
    }

    /// A sample that shows no spread proves nothing, so its error is what one more trip could change.
    fn estimated_betweenness(
        &self,
        goal: Goal,
        estimate: &Estimate,
        mean_weight: f64,
    ) -> Vec<Column> {
        let graph = &*self.lengths;
        let incoming = incoming(graph);
        let least = estimate.one_draw() * mean_weight * pair_weight(graph);
        let width = if goal == Goal::Edges { graph.edge_count() } else { graph.node_count() };
        let column = |place: usize| {
            let cell = |at: usize| {
                [estimate.value(place * width + at), estimate.error(place * width + at, [1.0, 0.0])]
            };
            let is_blind = |[value, error]: [f64; 2]| error <= NO_SPREAD * value;
            let mut errors = Vec::from_iter(
                (0..width).map(cell).filter(|&cell| !is_blind(cell)).map(|cell| cell[1]),
            );
            errors.sort_unstable_by(f64::total_cmp);
            // Within a radius, it may only be that no origin near the node was drawn.
            let usual = errors.get(errors.len() / 2).filter(|_| !self.options.radii.is_empty());
            let least = usual.map_or(least, |usual| usual.max(least));
            let may_be_passed =
                |at: usize| goal == Goal::Edges || graph.may_be_inner(&incoming, at as u32);
            let cells = (0..width).map(|at| {
                if is_blind(cell(at)) && may_be_passed(at) {
                    [cell(at)[0], least]
                } else {
                    cell(at)
                }
            });
            self.estimated(Metric::Betweenness, place, estimate, cells)
        };
        (0..self.radius_count()).map(column).collect()
    }

    /// The most that each node or edge could carry.
    fn possible_trips(&self, goal: Goal) -> Vec<f64> {
        let counted = |totals: &Totals| totals.trips * pair_weight(&self.lengths);
        if goal == Goal::Edges {
            let totals = self.trips.totals(&self.groups);
            return self.lengths.edges().map(|edge| counted(&totals[edge.from as usize])).collect();
        }
        self.trips.totals_of_others(&self.groups).iter().map(counted).collect()
    }

    fn by_distance(&self, sampling: Option<(Budget, u64)>, control: &Control) -> Result<Scores> {
        let Self { lengths, trips, options, .. } = self;
        let metrics = options.distance_metrics();
        let reciprocals = metrics.contains(&DistanceMetric::Harmonic);
        let measure = |trips: &Trips, control: &Control| {
            sums::distances(lengths, trips, &options.radii, reciprocals, control)
        };
        let others = trips.totals_of_others(&self.groups);
        let score =
            |metric, node: usize, distances: &Distances| match trips.destinations[node] > 0.0 {
                true => options.by_distance(metric, distances, others[node].origins),
                false => f64::NAN,
            };
        let columns = || {
            metrics
                .iter()
                .flat_map(|&metric| (0..self.radius_count()).map(move |place| (metric, place)))
        };
        let Some(draw) = self.draw(&trips.origins, sampling)? else {
            let sums = measure(trips, control)?;
            let column = |(metric, place): (DistanceMetric, usize)| {
                let values = sums.within[place]
                    .iter()
                    .enumerate()
                    .map(|(node, own)| score(metric, node, own));
                self.column(metric.into(), place, values.collect())
            };
            let exact = Scores {
                plans: vec![sums.plan.clone()],
                ..Vec::from_iter(columns().map(column)).into()
            };
            return Ok(if sampling.is_some() { without_error(exact) } else { exact });
        };
        let estimate = &draw.estimate("closeness", control, |origins, control| {
            let sums =
                measure(&Trips { origins, destinations: trips.destinations.clone() }, control)?;
            Ok(sums
                .within
                .iter()
                .flatten()
                .flat_map(|own| [own.count, own.sum, own.reciprocals])
                .collect())
        })?;
        let size = lengths.node_count();
        let first_term = |place: usize, node: usize| TERMS * (place * size + node);

        // Few origins lie around a node that few of the sample reach, so it is measured exactly.
        let is_partial = control.is_shard() || control.is_rehearsal();
        let in_reach = nearest(lengths, &trips.origins, &options.radii);
        let is_remote = |node: usize| {
            let is_thin = |place: usize| {
                !in_reach[place][node].is_nan() && estimate.is_thin(first_term(place, node))
            };
            !is_partial && trips.destinations[node] > 0.0 && (0..self.radius_count()).any(is_thin)
        };
        let remote = Trips {
            origins: trips.origins.clone(),
            destinations: (0..size).map(|node| f64::from(is_remote(node))).collect(),
        };
        let exact = measure(&remote, &control.nested())?.within;

        let cell = |metric, place: usize, node: usize| {
            let at = first_term(place, node);
            let [count, sum, reciprocals] = [0, 1, 2].map(|term| estimate.value(at + term));
            let value = score(metric, node, &Distances { count, sum, reciprocals, squares: 0.0 });
            // The error of a ratio is that of its first-order terms.
            let power = if options.wasserman_faust { 2.0 } else { 1.0 };
            let relative = match metric {
                _ if value.is_nan() => return [value; 2],
                _ if remote.destinations[node] > 0.0 => {
                    return [score(metric, node, &exact[place][node]), 0.0];
                }
                _ if count == 0.0 => return [0.0; 2],
                DistanceMetric::Harmonic => estimate.error(at + 2, [reciprocals.recip(), 0.0]),
                DistanceMetric::Closeness => estimate.error(at, [power / count, -sum.recip()]),
            };
            [
                value,
                value * if relative <= NO_SPREAD { estimate.one_draw() / count } else { relative },
            ]
        };
        let column = |(metric, place): (DistanceMetric, usize)| {
            self.estimated(
                metric.into(),
                place,
                estimate,
                (0..size).map(|node| cell(metric, place, node)),
            )
        };
        Ok(Vec::from_iter(columns().map(column)).into())
    }
}
