//! `shard pack`, `run` and `merge`: the steps that Spark, Slurm or Kubernetes schedule.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use clap::Subcommand;

use super::session::Session;
use crate::cluster::Clusterer;
use crate::error::{ensure, error};
use crate::job::shards::{self, Shards};
use crate::job::tallies::Shard;
use crate::job::{self, Context, JobSpec, Run};
use crate::{Error, Result};

/// The exit code of a merge after which another round of shards is needed.
const ANOTHER_ROUND: i32 = 3;

#[derive(Subcommand)]
pub(super) enum Command {
    /// Put a job and its graph in a folder, for machines that cannot reach the source
    Pack {
        /// The job, in TOML or JSON
        job: PathBuf,
        /// The folder; shards run its job.json from inside it
        folder: PathBuf,
    },
    /// Compute one shard of a job
    Run {
        /// The job, in TOML or JSON
        job: PathBuf,
        /// This shard's number, from 0
        #[arg(long, value_name = "I")]
        index: usize,
        /// The number of shards
        #[arg(long, value_name = "N")]
        of: usize,
        /// The shard file to write
        #[arg(long, short, value_name = "FILE")]
        output: PathBuf,
        /// Hybrid: the state that the last merge wrote, if there was one
        #[arg(long, value_name = "FILE")]
        state: Option<PathBuf>,
        /// Threads for computing [default: all cores]
        #[arg(long, value_name = "N")]
        threads: Option<usize>,
    },
    /// Add up all shards and write the job's outputs; exits with 3 when hybrid needs another round
    Merge {
        /// The job, in TOML or JSON
        job: PathBuf,
        /// Every shard file
        #[arg(required = true)]
        shards: Vec<PathBuf>,
        /// Hybrid: the file that carries finished rounds to the next
        #[arg(long, value_name = "FILE")]
        state: Option<PathBuf>,
    },
}

fn read_job(path: &Path) -> Result<JobSpec> {
    let spec = JobSpec::read(path)?;
    let has_sweeps = spec.command == job::Command::Rank
        || (spec.command == job::Command::Cluster && spec.clustering.method() == Clusterer::Hybrid);
    ensure!(
        has_sweeps && !spec.imports(),
        Usage,
        "{}: only rank, and cluster with the hybrid clusterer, can be sharded, and without an import",
        path.display()
    );
    ensure!(
        spec.scoring.time_limit.is_none() && spec.scoring.engine != Some(job::Engine::Gds),
        Usage,
        "{}: a sharded job takes neither time-limit nor the gds engine",
        path.display()
    );
    Ok(spec)
}

impl Command {
    pub fn run(self, session: &Session) -> Result<()> {
        match self {
            Self::Pack { job, folder } => {
                let spec = read_job(&job)?;
                shards::pack(&mut Run::new(&spec, session.context(&spec)?), &folder)
            }
            Self::Run { job, index, of, output, state, threads } => {
                let mut spec = read_job(&job)?;
                spec.running.threads = threads.or(spec.running.threads);
                let shards = Arc::new(Shards::new(Some(Shard { index, count: of }), state.as_deref())?);
                let mut run = Run::new(&spec, Context { shards: Some(shards.clone()), ..session.context(&spec)? });
                match run.load().and_then(|input| run.analyse(&input)) {
                    Ok(_) | Err(Error::Cancelled) => session.control.check().and_then(|()| shards.save(&output)),
                    Err(failure) => Err(failure),
                }
            }
            Self::Merge { job, shards: paths, state } => {
                let (spec, mut shards) = (read_job(&job)?, Shards::new(None, state.as_deref())?);
                shards.add(&paths)?;
                let shards = Arc::new(shards);
                match super::analyse::run_here(
                    &spec,
                    Context { shards: Some(shards.clone()), ..session.context(&spec)? },
                    session,
                ) {
                    Err(Error::Cancelled) if shards.has_open_sweep() && !session.control.is_cancelled() => {
                        shards.save(&state.ok_or_else(|| {
                            error!(Usage, "this job needs several rounds; give --state FILE to each merge and shard")
                        })?)?;
                        session.console.notice("another round of shards is needed");
                        std::process::exit(ANOTHER_ROUND)
                    }
                    outcome => outcome,
                }
            }
        }
    }
}
