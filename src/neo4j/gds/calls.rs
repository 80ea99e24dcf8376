//! The GDS procedure for each metric, set to give our definition.

use serde_json::{Value, json};

use crate::Result;
use crate::centrality::{Companion, Metric, Options};
use crate::error::error;
use crate::graph::Graph;

/// GDS stops after 20 rounds unless it is told otherwise.
const MAX_ITERATIONS: usize = 10_000;
const TOLERANCE: f64 = 1e-13;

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
            calls.push(Self::of(metric, graph, options)?);
            if metric == Metric::Degree && graph.is_directed() {
                let mut incoming = Self::of(metric, graph, options)?;
                incoming.configuration["orientation"] = "REVERSE".into();
                calls.push(Self { companion: Some(Companion::In), ..incoming });
            }
        }
        Ok(calls)
    }

    fn of(metric: Metric, graph: &Graph, options: &Options) -> Result<Self> {
        let lacks = |what: &str| Err(error!(Failed, "GDS has no {what}"));
        let is_weighted = graph.is_weighted();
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
            Metric::Pagerank if options.damping.powi(MAX_ITERATIONS as i32) > TOLERANCE => {
                return lacks("way to show that so high a damping has converged");
            }
            Metric::Pagerank => {
                converged["dampingFactor"] = options.damping.into();
                ("pageRank", converged)
            }
            // It divides each node's weights by their sum, which is another measure.
            Metric::Eigenvector if is_weighted => return lacks("eigenvector of plain weights"),
            Metric::Eigenvector => ("eigenvector", converged),
            Metric::Degree => ("degree", json!({})),
            Metric::Core if graph.is_directed() => {
                return lacks("core numbers of a directed graph");
            }
            Metric::Core => ("kcore", json!({})),
            Metric::Distance | Metric::Reach => return lacks("measure of distance or reach"),
            Metric::Stranded => return lacks("count of stranded nodes"),
        };
        if let Some(kind) = metric.weight_kind().filter(|_| is_weighted) {
            configuration["relationshipWeightProperty"] = json!(kind);
        }
        let column = if metric == Metric::Core { "coreValue" } else { "score" };
        Ok(Self { metric, companion: None, algorithm, column, configuration })
    }
}
