//! The door. Flags, job files and the queue all come down to one flat [`JobSpec`], which is parsed
//! once into a [`Plan`]. Options that contradict each other or would be ignored are refused here.

mod file;
mod nightly;
mod outputs;
mod reading;
mod scoring;
mod selection;
mod source;
mod task;
mod write;

use std::path::PathBuf;

use clap::Args;
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

pub(crate) use self::{
    file::{SPEC_VERSION, parse_toml},
    nightly::Nightly,
    outputs::{Extras, Output},
    reading::Reading,
    scoring::{Comparing, Ranking, Scoring},
    source::Source,
    write::Writing,
};
use super::{Command, Plan, Span, parse_memory_limit, plan};
use crate::error::{ensure, error};
use crate::random::DEFAULT_SEED;
use crate::{Result, cluster};

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, Args)]
#[serde(default, rename_all = "kebab-case")]
#[command(next_help_heading = "Running")]
pub(crate) struct Running {
    /// The seed of every random choice [default: 42]
    #[arg(long, value_name = "N")]
    pub seed: Option<u64>,
    /// Threads for computing [default: all cores]
    #[arg(long, value_name = "N")]
    pub threads: Option<usize>,
    /// Save progress here, and go on from it after a restart
    #[arg(long, value_name = "DIR")]
    pub checkpoint: Option<PathBuf>,
    /// Queued jobs: fail after this time
    #[arg(long, value_name = "TIME")]
    pub timeout: Option<Span>,
    /// Refuse the job if it needs more, such as 8GB
    #[arg(long, value_name = "SIZE")]
    pub memory_limit: Option<String>,
    /// Read the graph, say what would be computed and written, and change nothing
    #[arg(long)]
    pub dry_run: bool,
}

/// Stored flat, each key named as its flag.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct JobSpec {
    pub command: Command,
    /// The job file.
    #[serde(skip)]
    pub origin: Option<PathBuf>,
    #[serde(flatten)]
    pub source: Source,
    #[serde(flatten)]
    pub reading: Reading,
    #[serde(flatten)]
    pub ranking: Ranking,
    #[serde(flatten)]
    pub scoring: Scoring,
    #[serde(flatten)]
    pub clustering: cluster::Options,
    #[serde(flatten)]
    pub comparing: Comparing,
    #[serde(flatten)]
    pub output: Output,
    #[serde(flatten)]
    pub extras: Extras,
    #[serde(flatten)]
    pub writing: Writing,
    #[serde(flatten)]
    pub nightly: Nightly,
    #[serde(flatten)]
    pub running: Running,
}

impl JobSpec {
    pub fn plan(&self) -> Result<Plan> {
        self.plan_for(self.plan_task()?)
    }

    /// A plan that reads the source and computes nothing.
    pub fn plan_reading(&self) -> Result<Plan> {
        self.plan_for(plan::Task::Load)
    }

    fn plan_for(&self, task: plan::Task) -> Result<Plan> {
        let source = self.plan_source(&task)?;
        let outputs = self.plan_outputs(&task)?;
        let Running { seed, threads, checkpoint, dry_run, memory_limit, .. } = self.running.clone();
        ensure!(
            threads.is_none_or(|threads| (1..=4096).contains(&threads)),
            Usage,
            "--threads must be from 1 to 4096"
        );
        let seed = seed.unwrap_or(DEFAULT_SEED);
        ensure!(
            !dry_run || source.neo4j().is_none_or(|source| source.import.is_none()),
            Usage,
            "an import changes the database; for a --dry-run, give the file alone"
        );
        let running = plan::Running {
            seed,
            threads,
            checkpoint,
            dry_run,
            memory_limit: memory_limit.as_deref().map(parse_memory_limit).transpose()?,
            if_changed: self.plan_if_changed()?,
            identity: self.identity(seed),
        };
        Ok(Plan { source, task, outputs, running })
    }

    fn uses_neo4j(&self) -> bool {
        self.source.dataset.is_some() || self.source.file.is_none()
    }

    /// The files that the job reads.
    pub fn inputs(&mut self) -> impl Iterator<Item = &mut PathBuf> {
        [
            &mut self.source.file,
            &mut self.source.query_file,
            &mut self.ranking.clusters,
            &mut self.extras.truth,
            &mut self.nightly.previous,
        ]
        .into_iter()
        .flatten()
        .chain(&mut self.reading.nodes)
    }

    /// The files that the job writes.
    pub fn outputs(&mut self) -> impl Iterator<Item = &mut PathBuf> {
        [
            &mut self.output.output,
            &mut self.output.report,
            &mut self.output.record,
            &mut self.extras.dendrogram,
            &mut self.extras.distances,
        ]
        .into_iter()
        .flatten()
    }
}

/// The fields of `group` that differ from their defaults, named as their flags.
fn given<T: Serialize + Default>(group: &T) -> Map<String, Value> {
    let usual = serde_json::to_value(T::default()).unwrap_or_default();
    let Ok(Value::Object(mut fields)) = serde_json::to_value(group) else { return Map::new() };
    fields.retain(|key, value| usual[key] != *value);
    fields
}

fn only_when<T: Serialize + Default>(group: &T, applies: bool, place: &str) -> Result<()> {
    match given(group).keys().next() {
        Some(flag) if !applies => Err(error!(Usage, "--{flag} applies only to {place}")),
        _ => Ok(()),
    }
}
