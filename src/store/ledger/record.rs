//! The head of a ledger: one `LinchpinResult` node for each job, kind of entity and property.

use serde::{Deserialize, Serialize};

use crate::neo4j::{Entity, Scheme};

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub(crate) struct ResultRecord {
    pub key: String,
    /// For cluster nodes, a colon and their label. For similar pairs, `[:TYPE]`.
    pub property: String,
    /// What the property holds, such as `betweenness` or `cluster`. For cluster nodes, the property
    /// that has the same clusters, and for pairs the one that has their similarity.
    pub result: String,
    /// The job's `--name`.
    pub name: Option<String>,
    pub schedule: Option<String>,
    /// Its step's name, where another step of the job writes under the same name.
    pub step: Option<String>,
    /// The queued job that wrote last.
    pub job: Option<String>,
    pub source: String,
    pub labels: Vec<String>,
    pub dataset: Option<String>,
    pub nodes: usize,
    pub edges: usize,
    /// Of the graph that was read, which an earlier step may have turned into another.
    pub nodes_read: Option<usize>,
    pub edges_read: Option<usize>,
    pub changed: usize,
    pub method: Option<String>,
    pub clusterer: Option<String>,
    pub samples: Option<usize>,
    /// Milliseconds since 1970. Stored as a `DATETIME`, which the server sets where this is `None`.
    pub written_at: Option<i64>,
    pub written_by: String,
    /// The names of the best nodes.
    pub top: Vec<String>,
    /// No cluster has had an id from here on.
    pub next_id: i64,
    /// Digests: of the selection, of the same without its parameters, and of the options.
    pub selection: String,
    pub template: String,
    pub options: String,
    /// Digests: of all that decided the results, and of the graph and the options alone. Both are
    /// empty unless every entity got its value.
    pub inputs: String,
    pub graph: String,
    /// How often the job has written. 0.1.1 did not count, and its ledger could lag behind.
    pub runs: u64,
    /// Set when the job may have left values that no ledger lists, on nodes outside its graph.
    pub has_unrecorded_values: bool,
    /// New with every change to the ledger, so that a writer notices another.
    pub version: String,
    /// How many entries the parts hold together, or how many relationships have the job's mark.
    pub entries: Option<usize>,
    /// How their checks were made, as JSON.
    pub scheme: Option<String>,
}

impl ResultRecord {
    pub fn parsed_scheme(&self) -> Option<Scheme> {
        serde_json::from_str(self.scheme.as_deref()?).ok()
    }

    pub fn entity(&self) -> Entity {
        self.parsed_scheme().map_or(Entity::Node, |scheme| scheme.entity)
    }

    /// The digest of the graph and the options, which for 0.1.1 were all the inputs.
    pub fn found_in(&self) -> &str {
        if self.runs == 0 { &self.inputs } else { &self.graph }
    }

    pub fn is_unnamed(&self) -> bool {
        self.name.is_none() && self.schedule.is_none()
    }

    /// The job, for people.
    pub fn owner(&self) -> String {
        let job = match (&self.name, &self.schedule) {
            (Some(name), _) => format!("the job {name:?}"),
            (None, Some(schedule)) => format!("the schedule {schedule:?}"),
            (None, None) => format!("another job on {}", self.source),
        };
        self.step.as_ref().map_or(job.clone(), |step| format!("the step {step:?} of {job}"))
    }
}
