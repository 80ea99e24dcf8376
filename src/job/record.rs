//! What is kept of a run: the part of its result that is small.

use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::{Engine, Method, word};
use crate::cluster::quality::Quality;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Phase {
    pub name: String,
    pub seconds: f64,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Record {
    pub source: String,
    pub nodes: usize,
    pub edges: usize,
    pub directed: bool,
    pub weighted: bool,
    pub seed: u64,
    pub method: Option<Method>,
    /// `whole-graph` or `within-cluster`.
    pub scope: Option<String>,
    pub engine: Engine,
    /// The sources behind the first metric's estimates.
    pub samples: Option<usize>,
    pub clusterer: Option<String>,
    pub clusters: Option<Quality>,
    pub phases: Vec<Phase>,
    pub notices: Vec<String>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub top: Vec<Value>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub recommendation: Option<String>,
}

impl Record {
    /// Says which quantity the result holds.
    pub fn caption(&self) -> String {
        let clusters = format!(
            "{} clusters from {}",
            self.clusters.as_ref().map_or(0, |quality| quality.count),
            self.clusterer.as_deref().unwrap_or_default()
        );
        match self.method {
            Some(Method::Exact) => "Exact scores on the whole graph".into(),
            Some(Method::Sampled) => format!(
                "Estimated scores on the whole graph, from {} of {} sources",
                self.samples.unwrap_or(0),
                self.nodes
            ),
            Some(Method::Clustered) => {
                format!("Scores within each of {clusters}; these are not the whole graph's scores")
            }
            None => clusters,
        }
    }

    pub fn timing(&self) -> String {
        let phases: Vec<String> =
            self.phases.iter().map(|phase| format!("{} {}", phase.name, seconds(phase.seconds))).collect();
        format!("engine {}; {}", word(&self.engine), phases.join(", "))
    }
}

pub(crate) fn seconds(seconds: f64) -> String {
    match seconds {
        ..0.01 => format!("{:.1} ms", 1000.0 * seconds),
        ..1.0 => format!("{:.0} ms", 1000.0 * seconds),
        ..600.0 => format!("{seconds:.2} s"),
        _ => format!("{:.0} min", seconds / 60.0),
    }
}
