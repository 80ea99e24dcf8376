//! The GDS procedure for each metric, set to give our definition.

use serde_json::{Value, json};

use crate::Result;
use crate::centrality::{Companion, Metric, Options, PagerankScale};
use crate::error::{ensure, error};
use crate::graph::{Graph, WeightKind};

/// GDS stops after 20 rounds unless it is told otherwise.
const MAX_ITERATIONS: usize = 10_000;
const TOLERANCE: f64 = 1e-13;
/// Iterations from equal scores take a call each.
const MOST_CALLS: usize = 100;

#[derive(Clone)]
pub(crate) struct Call {
    pub metric: Metric,
    /// Set for a call that gives no score of its own, but adds to the one before it.
    pub companion: Option<Companion>,
    pub algorithm: &'static str,
    pub column: &'static str,
    pub configuration: Value,
}

impl Call {
    /// Fails with the reason where GDS has no such measure.
    pub fn all(graph: &Graph, options: &Options) -> Result<Vec<Self>> {
        let mut calls = Vec::new();
        for &metric in &options.metrics {
            let call = Self::of(metric, graph, options)?;
            match (metric, options.iterations) {
                (Metric::Pagerank, Some(count)) => {
                    calls.extend(call.iterating(count, options.pagerank_scale)?)
                }
                (Metric::Degree, _) if graph.is_directed() => {
                    let mut incoming = Self { companion: Some(Companion::In), ..call.clone() };
                    incoming.configuration["orientation"] = "REVERSE".into();
                    calls.extend([call, incoming]);
                }
                _ => calls.push(call),
            }
        }
        Ok(calls)
    }

    /// The calls of PageRank from which its scores after `count` iterations are made.
    fn iterating(self, count: usize, scale: PagerankScale) -> Result<Vec<Self>> {
        ensure!(
            scale == PagerankScale::Gds || count <= MOST_CALLS,
            Failed,
            "GDS has no PageRank of over {MOST_CALLS} iterations from equal scores"
        );
        let limits = if scale == PagerankScale::Gds { count..=count } else { 1..=count + 1 };
        let stopping = |limit: usize| {
            let mut call = self.clone();
            call.configuration["maxIterations"] = limit.min(i32::MAX as usize).into();
            call.configuration["tolerance"] = 0.0.into();
            call
        };
        Ok(limits.map(stopping).collect())
    }

    fn of(metric: Metric, graph: &Graph, options: &Options) -> Result<Self> {
        let lacks = |what: &str| Err(error!(Failed, "GDS has no {what}"));
        let (is_weighted, is_simple) = (graph.is_weighted(), graph.multiedges.is_empty());
        let mut converged = json!({ "maxIterations": MAX_ITERATIONS, "tolerance": TOLERANCE });
        let (algorithm, mut configuration) = match metric {
            Metric::Betweenness => ("betweenness", json!({})),
            Metric::Closeness | Metric::Harmonic if is_weighted => {
                return lacks("weighted closeness or harmonic centrality");
            }
            Metric::Closeness => {
                ("closeness", json!({ "useWassermanFaust": options.wasserman_faust }))
            }
            Metric::Harmonic => ("closeness.harmonic", json!({})),
            Metric::Pagerank
                if options.iterations.is_none()
                    && options.damping.powi(MAX_ITERATIONS as i32) > TOLERANCE =>
            {
                return lacks("way to show that so high a damping has converged");
            }
            Metric::Pagerank => {
                converged["dampingFactor"] = options.damping.into();
                ("pageRank", converged)
            }
            // It divides each node's weights by their sum, which is another measure.
            Metric::Eigenvector if is_weighted => return lacks("eigenvector of plain weights"),
            Metric::Eigenvector | Metric::Core if !is_simple => {
                return lacks(
                    "eigenvector or core numbers with parallel edges and loops as strengths",
                );
            }
            Metric::Eigenvector => ("eigenvector", converged),
            Metric::Degree => ("degree", json!({})),
            Metric::Core if graph.is_directed() => {
                return lacks("core numbers of a directed graph");
            }
            Metric::Core => ("kcore", json!({})),
            Metric::Triangles => ("triangleCount", json!({})),
            Metric::Clustering if graph.is_directed() => {
                return lacks("clustering coefficient of a directed graph");
            }
            Metric::Clustering => ("localClusteringCoefficient", json!({})),
            Metric::Distance | Metric::Reach => return lacks("measure of distance or reach"),
            Metric::Stranded => return lacks("count of stranded nodes"),
        };
        if let Some(kind) = metric
            .weight_kind()
            .filter(|&kind| is_weighted || !is_simple && kind == WeightKind::Strength)
        {
            configuration["relationshipWeightProperty"] = json!(kind);
        }
        let column = match metric {
            Metric::Core => "coreValue",
            Metric::Triangles | Metric::Clustering => algorithm,
            _ => "score",
        };
        Ok(Self { metric, companion: None, algorithm, column, configuration })
    }
}
