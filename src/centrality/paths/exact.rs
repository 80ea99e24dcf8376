//! Exact scores, from the plans for them.

use super::layout::Measure;
use super::planner::{Plan, Planner};
use crate::centrality::closeness::DistanceMetric;
use crate::centrality::{Column, Metric, Options, Scores};
use crate::graph::{Adjacency, Graph, Partition};
use crate::{Control, Result};

/// What is asked of a graph's shortest paths.
#[derive(Clone, Copy)]
pub(in crate::centrality) struct Question<'a> {
    pub graph: &'a Graph,
    /// Each node is compared with its own cluster alone.
    pub partition: Option<&'a Partition>,
    pub options: &'a Options,
}

impl Question<'_> {
    pub fn for_betweenness(&self) -> Option<Measure> {
        self.options.metrics.contains(&Metric::Betweenness).then_some(Measure::NodeBetweenness)
    }

    pub fn for_distances(&self) -> Option<Measure> {
        let metrics = self.options.distance_metrics();
        let reciprocals = metrics.contains(&DistanceMetric::Harmonic);
        (!metrics.is_empty()).then_some(Measure::Distances { reciprocals })
    }

    /// All path measures. `lengths` has no arc between two clusters.
    pub fn answer(&self, lengths: &Adjacency, control: &Control) -> Result<Scores> {
        let planner = Planner::new(lengths, control)?;
        let plan = |measure: Option<Measure>| measure.map(|it| planner.plan(it)).transpose();
        // Much of planning takes one thread, so the two run side by side.
        let (paths, distances) =
            rayon::join(|| plan(self.for_betweenness()), || plan(self.for_distances()));
        drop(planner);
        let (paths, distances) = (paths?, distances?);
        let mut scores = Scores::from(Vec::new());
        if let Some(plan) = paths {
            let waiting = distances.as_ref().map_or(0, Plan::bytes);
            scores = self.answer_by(&plan, &control.holding(waiting))?;
        }
        if let Some(plan) = distances {
            scores = scores.with(self.answer_by(&plan, control)?, &self.options.metrics);
        }
        Ok(scores)
    }

    /// The measures that follow from this plan.
    pub fn answer_by(&self, plan: &Plan, control: &Control) -> Result<Scores> {
        let Self { graph, partition, options } = *self;
        let size = |node: usize| peer_count(graph, partition, node);
        let columns = if plan.measure().counts_paths() {
            let mut values = plan.betweenness(control)?;
            for (node, value) in values.iter_mut().enumerate() {
                *value *= options.betweenness_scale(size(node), graph.is_directed());
            }
            vec![Column::exact(Metric::Betweenness, values)]
        } else {
            let distances = plan.distances(control)?;
            let column = |metric: DistanceMetric| {
                let score =
                    |(node, distances)| options.by_distance(metric, distances, others(size(node)));
                Column::exact(metric.into(), distances.iter().enumerate().map(score).collect())
            };
            options.distance_metrics().into_iter().map(column).collect()
        };
        Ok(Scores { columns, notices: Vec::from_iter(plan.notice()), plans: vec![plan.summary()] })
    }
}

/// How many nodes this one is compared with, itself included.
pub(in crate::centrality) fn peer_count(
    graph: &Graph,
    partition: Option<&Partition>,
    node: usize,
) -> usize {
    partition.map_or(graph.node_count(), |it| it.sizes()[it.labels()[node] as usize])
}

/// The weight of the other nodes, in a graph or cluster of this size.
pub(in crate::centrality) fn others(size: usize) -> f64 {
    size.saturating_sub(1) as f64
}
