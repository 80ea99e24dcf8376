//! `shard pack`, `run` and `merge`: the steps that Spark, Slurm or Kubernetes schedule.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use clap::Subcommand;

use super::session::Session;

use crate::centrality::Places;
use crate::cluster::Method;
use crate::error::{ensure, error};
use crate::formats::write::output::write_whole;
use crate::formats::{clusters, packed};
use crate::graph::Graph;
use crate::job::phases::analyse::{Assignment, analyse};
use crate::job::phases::choose::choose;
use crate::job::phases::{load, priors};
use crate::job::plan::Task;
use crate::job::resume::fingerprint::Fingerprint;
use crate::job::resume::progress_file::Shard;
use crate::job::resume::saved_work::SavedWork;
use crate::job::resume::shards::Shards;
use crate::job::spec::Failing;
use crate::job::{Engine, JobSpec, Log, Plan, Priors, Workflow};
use crate::{Error, Result};

#[derive(Subcommand)]
pub(super) enum Command {
    /// Put a job and its graph in a directory, for machines that cannot reach the source
    Pack {
        /// The job, in TOML or JSON
        job: PathBuf,
        /// The directory; shards run its job.json from inside it
        #[arg(value_name = "DIR")]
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
        /// Hybrid, bounded and what-if: the state that the last merge wrote, if there was one
        #[arg(long, value_name = "FILE")]
        state: Option<PathBuf>,
        /// Threads for computing [default: all cores]
        #[arg(long, value_name = "N")]
        threads: Option<usize>,
    },
    /// Add up all shards and write the job's outputs; exits with 3 when another round is needed
    Merge {
        /// The job, in TOML or JSON
        job: PathBuf,
        /// Every shard file
        #[arg(required = true)]
        shards: Vec<PathBuf>,
        /// Hybrid, bounded and what-if: the file that carries finished rounds to the next
        #[arg(long, value_name = "FILE")]
        state: Option<PathBuf>,
    },
}

fn read_job(path: &Path) -> Result<JobSpec> {
    let Workflow { whole, steps } = Workflow::read(path)?;
    ensure!(
        steps.is_empty(),
        Usage,
        "{}: a job of steps cannot be sharded; give the step a file of its own",
        path.display()
    );
    Ok(whole)
}

fn plan_shards(spec: &JobSpec, path: &Path) -> Result<Plan> {
    let plan = spec.plan()?;
    ensure!(
        spec.scoring.time_limit.is_none() && spec.scoring.engine != Some(Engine::Gds),
        Usage,
        "{}: a sharded job takes neither time-limit nor the gds engine",
        path.display()
    );
    let has_sweeps = match &plan.task {
        Task::Rank(_) | Task::RankEdges(_) | Task::WhatIf(_) => true,
        Task::Cluster(_) => matches!(plan.task.clusterers()[..], [Method::Hybrid(_)]),
        Task::Load | Task::Similar(_) | Task::Embed(_) | Task::Compare(_) | Task::Time(_) => false,
    };
    ensure!(
        has_sweeps && plan.source.neo4j().is_none_or(|source| source.import.is_none()),
        Usage,
        "{}: only rank, what-if, and cluster with the hybrid clusterer, can be sharded, and without an \
         import",
        path.display()
    );
    ensure!(
        !spec.nightly.shapes_the_work() && !spec.running.dry_run,
        Usage,
        "{}: a sharded job takes none of previous, previous-property, if-changed and dry-run",
        path.display()
    );
    Ok(plan)
}

fn make_folder(folder: &Path) -> Result<()> {
    let refused = |cause| error!(Failed, "cannot make {}: {cause}", folder.display());
    std::fs::create_dir_all(folder).map_err(refused)
}

/// Writes the job's graph, given clusters and places into `folder`, with a `job.json` that computes the
/// same from them.
fn pack(job: &Path, folder: &Path, session: &Session) -> Result<()> {
    let spec = read_job(job)?;
    let plan = plan_shards(&spec, job)?;
    let made =
        ["job.json", "clusters.json", "origins.json", "destinations.json", "graph.linchpin-graph"]
            .map(|name| folder.join(name));
    spec.check_paths(&[], &made.each_ref())?;
    let context = &session.context(&plan)?;
    let log = &mut Log::new(context);
    let input = load::read(&plan, None, context, log)?;
    let chosen = choose(&plan, &input, context, log)?;
    let (graph, snapshot) = (input.graph, input.snapshot);
    make_folder(folder)?;
    let asks_of_clusters = !plan.task.clusterings().is_empty() && spec.asks_of_clusters();
    let JobSpec { command, scoring, clustering, ranking, comparing, communities, failing, .. } =
        spec;
    let mut packed = JobSpec {
        command,
        scoring,
        clustering,
        ranking,
        comparing,
        communities,
        failing: Failing { remove: chosen.removed, remove_where: None, ..failing },
        ..JobSpec::default()
    };
    // In place of the outputs that are left behind, this asks for the clusters.
    packed.communities.sizes = asks_of_clusters;
    packed.communities.summary = None;
    packed.ranking.cluster_property = None;
    packed.running.seed = spec.running.seed;
    packed.asking.radius = spec.asking.radius;
    packed.asking.origins = pack_places(&chosen.origins, &graph, folder, "origins.json")?;
    packed.asking.destinations =
        pack_places(&chosen.destinations, &graph, folder, "destinations.json")?;
    packed.reading.parallel_edges = spec.reading.parallel_edges;
    packed.reading.loops = spec.reading.loops;
    if graph.is_weighted() {
        packed.reading.weight = Some("weight".into());
        packed.source.weight_as = Some(graph.weight_kind);
    }
    let file = packed.source.file.insert(Path::new("graph").with_extension(packed::EXTENSION));
    packed::write(&folder.join(file), &graph, &serde_json::json!(snapshot))?;
    if let Some(given) = priors::given(&plan.task, &graph, context, log)? {
        let file = packed.ranking.clusters.insert("clusters.json".into());
        write_whole(&folder.join(file), |out| clusters::write(out, &graph, &given))?;
    }
    write_whole(&folder.join("job.json"), |out| {
        writeln!(out, "{:#}", serde_json::Value::from(packed.to_keys()))
    })
}

/// Returns the file, unless the places are everywhere.
fn pack_places(
    places: &Places,
    graph: &Graph,
    folder: &Path,
    name: &str,
) -> Result<Option<PathBuf>> {
    if places.is_everywhere() {
        return Ok(None);
    }
    let weights = (0..).zip(places.weights(graph)?).filter(|&(_, weight)| weight > 0.0);
    let weights =
        serde_json::Value::from_iter(weights.map(|(node, weight)| (graph.name(node), weight)));
    write_whole(&folder.join(name), |out| writeln!(out, "{weights:#}")).and(Ok(Some(name.into())))
}

fn compute_shard(
    plan: &Plan,
    shards: &Arc<Shards>,
    output: &Path,
    session: &Session,
) -> Result<()> {
    let Plan { task, running, .. } = plan;
    let context = &session.context(plan)?;
    let log = &mut Log::new(context);
    let input = &load::read(plan, Some(shards), context, log)?;
    shards.carry(input);
    output.parent().map_or(Ok(()), make_folder)?;
    let given = priors::given(task, &input.graph, context, log)?;
    let priors = &Priors { given, chosen: choose(plan, input, context, log)?, ..Priors::default() };
    let saved = &SavedWork::open(
        running,
        Some(shards),
        &Fingerprint::new(plan, &input.graph, priors),
        context,
    )?;
    analyse(
        &Assignment { task, input, priors, seed: running.seed, saved, digests: None },
        context,
        log,
    )
    .map(drop)
}

impl Command {
    pub fn run(self, session: &Session) -> Result<()> {
        match self {
            Self::Pack { job, folder } => pack(&job, &folder, session),
            Self::Run { job, index, of, output, state, threads } => {
                let spec = read_job(&job)?;
                spec.check_paths(&Vec::from_iter(&state), &[&output])?;
                let mut plan = plan_shards(&spec, &job)?;
                plan.running.threads = threads.or(plan.running.threads);
                let shards =
                    Arc::new(Shards::new(Some(Shard { index, count: of }), state.as_deref())?);
                match compute_shard(&plan, &shards, &output, session) {
                    Ok(()) | Err(Error::AnotherRound) => shards.save(&output),
                    Err(failure) => Err(failure),
                }
            }
            Self::Merge { job, shards: paths, state } => {
                let spec = read_job(&job)?.of_today();
                spec.check_paths(&Vec::from_iter(&paths), &Vec::from_iter(&state))?;
                let plan = plan_shards(&spec, &job)?;
                let mut shards = Shards::new(None, state.as_deref())?;
                shards.add(&paths)?;
                let shards = Arc::new(shards);
                let outcome = super::analyse::run_here(&plan, Some(&shards), session);
                if let Err(Error::AnotherRound) = outcome {
                    let advice = "give --state FILE to each merge and shard";
                    let cause =
                        "this job needs several rounds, or an earlier release ran its shards";
                    let missing = || error!(Usage, "{cause}; {advice}");
                    shards.save(&state.ok_or_else(missing)?)?;
                }
                outcome
            }
        }
    }
}
