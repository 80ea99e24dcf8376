//! The measures that need no search from every node, on a whole graph or cluster by cluster.

use std::borrow::Cow;

use rayon::prelude::*;

use super::scores::{DirectMetric, Kernel};
use super::trips::{self, Inquiry};
use super::{Column, Metric, Options, Scores, eigenvector, local, pagerank, triangles};
use crate::error::ensure;
use crate::graph::{Adjacency, Graph, Partition};
use crate::{Control, Result};

/// Scores, and why they may not be what the user hopes for.
pub(super) struct Measured {
    pub values: Vec<f64>,
    pub doubt: Option<String>,
}

impl From<Vec<f64>> for Measured {
    fn from(values: Vec<f64>) -> Self {
        Self { values, doubt: None }
    }
}

impl Options {
    /// 1 for each node at which PageRank's walk may restart, and else 0.
    pub(crate) fn restarts(&self, graph: &Graph) -> Result<Vec<f64>> {
        ensure!(
            (0.0..1.0).contains(&self.damping),
            Usage,
            "`damping` must be at least 0 and below 1"
        );
        ensure!(self.iterations != Some(0), Usage, "`iterations` must be at least 1");
        let mut restarts = vec![f64::from(self.personalize.is_empty()); graph.node_count()];
        for name in &self.personalize {
            let node = graph.known_node(name).map_err(|cause| cause.at("`personalize`"))?;
            restarts[node as usize] = 1.0;
        }
        Ok(restarts)
    }
}

/// Calls `measure` with each cluster's own graph and its members.
fn by_cluster(
    graph: &Adjacency,
    partition: Option<&Partition>,
    control: &Control,
    measure: impl Fn(&Adjacency, &[u32], &Control) -> Result<Measured> + Sync,
) -> Result<Measured> {
    let Some(partition) = partition else {
        return measure(graph, &Vec::from_iter(graph.nodes()), control);
    };
    let groups = partition.groups();
    let inner = control.nested();
    let subgraphs = graph.subgraphs(partition.labels(), &groups);
    let one = |cluster| measure(&subgraphs(cluster), groups.get(cluster), &inner);
    let parts: Vec<Measured> =
        (0..groups.count() as u32).into_par_iter().map(one).collect::<Result<_>>()?;
    let mut values = vec![0.0; graph.node_count()];
    for (members, part) in groups.iter().zip(&parts) {
        members.iter().zip(&part.values).for_each(|(&node, &value)| values[node as usize] = value);
    }
    let mut doubts = parts.into_iter().filter_map(|part| part.doubt);
    let doubt = doubts.next().map(|doubt| format!("in {} clusters, {doubt}", 1 + doubts.count()));
    Ok(Measured { values, doubt })
}

/// Distance or reach, within each radius.
fn of_places(
    metric: Metric,
    inquiry: &Inquiry,
    options: &Options,
    control: &Control,
) -> Result<Vec<Column>> {
    let Inquiry { lengths, trips, .. } = inquiry;
    let within = if metric == Metric::Distance {
        ensure!(!options.origins.is_everywhere(), Usage, "the metric distance needs `origins`");
        trips::nearest(lengths, &trips.origins, &options.radii)
    } else {
        trips::reach(lengths, &trips.destinations, &options.radii, control)?
    };
    let column = |(place, values)| Column {
        radius: options.radii.get(place).copied(),
        ..Column::exact(metric, values)
    };
    Ok(within.into_iter().enumerate().map(column).collect())
}

pub(super) fn score(
    graph: &Graph,
    partition: Option<&Partition>,
    options: &Options,
    control: &Control,
) -> Result<Scores> {
    let mut scores = Scores::from(Vec::new());
    let has_multiedges = !graph.multiedges.is_empty();
    let mut found_triangles = None;
    for &metric in &options.metrics {
        let kernel = match metric.kernel() {
            Kernel::Direct(kernel) => kernel,
            Kernel::PathCounts | Kernel::Distances(_) => continue,
            Kernel::Nearest | Kernel::Reach => {
                scores.columns.extend(of_places(
                    metric,
                    &Inquiry::new(graph, partition, options)?,
                    options,
                    control,
                )?);
                continue;
            }
        };
        control.step(metric.name(), 0, 1)?;
        let mut edges = match metric.weight_kind() {
            Some(_) => graph.walk_strengths()?,
            None if metric == Metric::Core && has_multiedges => Cow::Owned(graph.multiplicities()),
            None => Cow::Borrowed(&graph.adjacency),
        };
        if let Some(partition) = partition {
            *edges.to_mut() = edges.within(partition.labels());
        }
        let Measured { values, doubt } = match kernel {
            // The merge computes these.
            _ if control.is_shard() => vec![0.0; graph.node_count()].into(),
            DirectMetric::Degree => {
                scores.columns.push(local::degree(&edges));
                continue;
            }
            DirectMetric::Core if has_multiedges => {
                local::core_numbers(&edges, |rows, arc| rows.weight(arc) as u32).into()
            }
            DirectMetric::Core => local::core_numbers(&edges, |_, _| 1).into(),
            DirectMetric::Triangles | DirectMetric::Clustering => {
                let both = found_triangles
                    .take()
                    .map_or_else(|| triangles::triangles(&edges, control), Ok)?;
                let both = found_triangles.insert(both);
                let own = if metric == Metric::Triangles { &both.counts } else { &both.clustering };
                own.clone().into()
            }
            DirectMetric::Stranded => local::stranded(&edges).into(),
            DirectMetric::Eigenvector => {
                by_cluster(&edges, partition, control, |cluster, _, control| {
                    eigenvector::eigenvector(cluster, control)
                })?
            }
            DirectMetric::Pagerank => {
                let restarts = options.restarts(graph)?;
                by_cluster(&edges, partition, control, |cluster, members, control| {
                    let restarts =
                        Vec::from_iter(members.iter().map(|&node| restarts[node as usize]));
                    pagerank::pagerank(cluster, options.walk(), &restarts, control)
                })?
            }
        };
        scores.columns.push(Column::exact(metric, values));
        scores.notices.extend(doubt);
    }
    Ok(scores)
}

/// One measure alone.
pub(crate) fn measure(graph: &Graph, metric: Metric, control: &Control) -> Result<Column> {
    let options = Options { metrics: vec![metric], ..Options::default() };
    Ok(super::exact(graph, &options, control)?.columns.remove(0))
}
