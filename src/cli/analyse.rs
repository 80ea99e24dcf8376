//! `rank`, `what-if`, `cluster`, `similar`, `embed`, `compare` and `import`: each turns its flags into a job.
//! Also `inspect` and `reproduce`.

use std::path::PathBuf;
use std::sync::Arc;

use clap::Args;

use super::answers::GraphAnswer;
use super::console::{ListFormat, Listing};
use super::session::Session;
use crate::formats::write::output::{check_apart, check_writable, ending, write_whole};
use crate::job::output::text::table_of;
use crate::job::phases::load;
use crate::job::plan::Task;
use crate::job::resume::shards::Shards;
use crate::job::spec::{
    Asking, Communities, Comparing, Embedding, Extras, Failing, Linking, Nightly, Output, Ranking,
    Reading, Running, Scoring, Similarity, Source, Writing,
};
use crate::job::{Command, JobSpec, Log, Method, OutputFormat, Plan};
use crate::papers;
use crate::{Result, cluster, runner};

#[derive(Args)]
#[command(next_help_heading = "Running")]
pub(super) struct Queueing {
    /// Put the job in the queue for a worker, and print its id
    #[arg(long)]
    queue: bool,
    /// Follow the queued job, and exit with its outcome
    #[arg(long, requires = "queue")]
    wait: bool,
}

impl Queueing {
    fn run(&self, spec: &JobSpec, session: &Session) -> Result<()> {
        spec.plan()?;
        if self.queue {
            return super::job::submit(
                &spec.clone().into(),
                self.wait,
                &Listing { format: ListFormat::Table },
                session,
            );
        }
        crate::error::ensure!(
            spec.running.timeout.is_none(),
            Usage,
            "--timeout applies only to a job with --queue"
        );
        run_here(&spec.clone().of_today().plan()?, None, session)
    }
}

pub(super) fn run_here(plan: &Plan, shards: Option<&Arc<Shards>>, session: &Session) -> Result<()> {
    let audience =
        runner::Audience { show: &|render| session.console.result(render), takes_tables: false };
    let record = runner::run_single(plan, shards, session.context(plan)?, audience)?.record;
    if record.dry_run.is_some() {
        return Ok(());
    }
    record.clusters.iter().for_each(|quality| session.console.notice(&quality.to_string()));
    if matches!(plan.task, Task::Rank(_) | Task::RankEdges(_) | Task::WhatIf(_) | Task::Similar(_))
        && plan.outputs.table.format != OutputFormat::Table
    {
        session.console.notice(&record.caption());
    }
    session.console.notice(&record.timing());
    Ok(())
}

#[derive(Args)]
#[command(next_help_heading = "Clustering")]
struct Groupings {
    /// Also find clusters by these methods, each in a column of its own
    #[arg(long, value_name = "NAMES", value_delimiter = ',')]
    clusterers: Vec<cluster::Clusterer>,
}

impl From<Groupings> for Comparing {
    fn from(Groupings { clusterers }: Groupings) -> Self {
        Self { clusterers, ..Self::default() }
    }
}

#[derive(Args)]
#[command(next_help_heading = "Clustering")]
struct GivenClusters {
    /// Take the clusters from this file, JSON or a table of node and cluster
    #[arg(long, value_name = "FILE")]
    clusters: Option<PathBuf>,
    /// Take the clusters from this node property or attribute
    #[arg(long, value_name = "PROPERTY")]
    cluster_property: Option<String>,
}

impl From<GivenClusters> for Ranking {
    fn from(GivenClusters { clusters, cluster_property }: GivenClusters) -> Self {
        Self { clusters, cluster_property, ..Self::default() }
    }
}

#[derive(Args)]
#[command(next_help_heading = "Writing")]
struct Storing {
    /// Store the result in Neo4j
    #[arg(long)]
    write: bool,
    /// Another name for the stored property, such as similarity=score or embedding=fastrp
    #[arg(long, value_name = "RESULT=PROPERTY", value_delimiter = ',')]
    write_as: Vec<String>,
}

impl From<Storing> for Extras {
    fn from(Storing { write, write_as }: Storing) -> Self {
        Self { write, write_as, ..Self::default() }
    }
}

#[derive(Args)]
#[command(next_help_heading = "From run to run")]
struct Skipping {
    /// Compute nothing if the graph and the options are the last run's, and its results in place
    #[arg(long)]
    if_changed: bool,
}

impl From<Skipping> for Nightly {
    fn from(Skipping { if_changed }: Skipping) -> Self {
        Self { if_changed, ..Self::default() }
    }
}

#[derive(Args)]
#[command(next_help_heading = "Scoring")]
struct Estimating {
    /// exact, or sampled for estimates of the loads and lengths [default: exact]
    #[arg(long, value_name = "METHOD", hide_possible_values = true)]
    method: Option<Method>,
}

impl From<Estimating> for Ranking {
    fn from(Estimating { method }: Estimating) -> Self {
        Self { method, ..Self::default() }
    }
}

#[derive(Args)]
#[command(next_help_heading = "Scoring")]
struct SampleSize {
    /// Sampled: how many origins [default: 4096]
    #[arg(long, value_name = "K")]
    samples: Option<usize>,
}

impl From<SampleSize> for Scoring {
    fn from(SampleSize { samples }: SampleSize) -> Self {
        Self { samples, ..Self::default() }
    }
}

#[derive(Args)]
#[command(next_help_heading = "Output")]
struct NodeSummary {
    /// Write a row for each node: whether it is removed or cut off, and its load before and after
    #[arg(long, value_name = "FILE")]
    summary: Option<PathBuf>,
}

impl From<NodeSummary> for Communities {
    fn from(NodeSummary { summary }: NodeSummary) -> Self {
        Self { summary, ..Self::default() }
    }
}

/// A command whose flags are these parts of a job.
macro_rules! job_command {
    ($name:ident { $($part:ident: $kind:ty),* }) => {
        #[derive(Args)]
        pub(super) struct $name {
            $(#[command(flatten)] $part: $kind,)*
            #[command(flatten)]
            queueing: Queueing,
        }

        impl $name {
            pub fn run(self, session: &Session) -> Result<()> {
                let command = Command::$name;
                let spec = JobSpec { command, $($part: self.$part.into(),)* ..JobSpec::default() };
                self.queueing.run(&spec, session)
            }
        }
    };
}

job_command!(Rank {
    source: Source,
    ranking: Ranking,
    scoring: Scoring,
    asking: Asking,
    comparing: Groupings,
    communities: Communities,
    output: Output,
    extras: Extras,
    writing: Writing,
    nightly: Nightly,
    reading: Reading,
    clustering: cluster::Options,
    running: Running
});
job_command!(WhatIf {
    source: Source,
    failing: Failing,
    asking: Asking,
    ranking: Estimating,
    scoring: SampleSize,
    output: Output,
    communities: NodeSummary,
    reading: Reading,
    running: Running
});
job_command!(Cluster {
    source: Source,
    clustering: cluster::Options,
    ranking: GivenClusters,
    communities: Communities,
    output: Output,
    extras: Extras,
    writing: Writing,
    nightly: Nightly,
    reading: Reading,
    running: Running
});
job_command!(Similar {
    source: Source,
    similarity: Similarity,
    output: Output,
    extras: Storing,
    linking: Linking,
    writing: Writing,
    nightly: Skipping,
    reading: Reading,
    running: Running
});
job_command!(Embed {
    source: Source,
    embedding: Embedding,
    output: Output,
    extras: Storing,
    writing: Writing,
    nightly: Skipping,
    reading: Reading,
    running: Running
});
job_command!(Compare {
    source: Source,
    comparing: Comparing,
    scoring: Scoring,
    similarity: Similarity,
    embedding: Embedding,
    output: Output,
    reading: Reading,
    clustering: cluster::Options,
    running: Running
});

#[derive(Args)]
pub(super) struct Import {
    /// A graph file, or - for standard input
    file: PathBuf,
    /// The name of the data set
    #[arg(long, value_name = "NAME")]
    dataset: String,
    /// The column of hubs: join two nodes of the other column that share one
    #[arg(long, value_name = "COLUMN")]
    via: Option<String>,
    /// With --via: leave out hubs that have more members than this
    #[arg(long, value_name = "N")]
    max_hub: Option<usize>,
    /// Take the place of a data set of that name, once the new one is whole
    #[arg(long)]
    replace: bool,
    #[command(flatten)]
    reading: Reading,
    #[command(flatten)]
    queueing: Queueing,
}

impl Import {
    pub fn run(self, session: &Session) -> Result<()> {
        let source = Source {
            file: Some(self.file),
            dataset: Some(self.dataset),
            replace: self.replace,
            via: self.via.into_iter().collect(),
            max_hub: self.max_hub,
            ..Source::default()
        };
        self.queueing.run(
            &JobSpec {
                command: Command::Import,
                source,
                reading: self.reading,
                ..JobSpec::default()
            },
            session,
        )
    }
}

#[derive(Args)]
pub(super) struct Inspect {
    #[command(flatten)]
    source: Source,
    #[command(flatten)]
    reading: Reading,
    #[command(flatten)]
    listing: Listing,
}

impl Inspect {
    pub fn run(self, session: &Session) -> Result<()> {
        let spec = JobSpec { source: self.source, reading: self.reading, ..JobSpec::default() };
        if spec == JobSpec::default() {
            return super::survey::show(&self.listing, session);
        }
        crate::error::ensure!(
            !spec.source.import,
            Usage,
            "inspect changes nothing; leave out --import"
        );
        let plan = spec.plan_reading()?;
        let context = &session.context(&plan)?;
        let graph = load::read(&plan, None, context, &mut Log::new(context))?.graph;
        let facts = serde_json::json!(GraphAnswer::of(&graph));
        session.console.answer(&self.listing, &facts, || table_of(std::slice::from_ref(&facts)))
    }
}

#[derive(Args)]
pub(super) struct Reproduce {
    /// A directory with the papers' data sets; those that are missing are skipped
    #[arg(value_name = "DIR")]
    folder: PathBuf,
    /// Which papers [default: all]
    #[arg(long, value_name = "NAMES", value_delimiter = ',')]
    papers: Vec<papers::Paper>,
    /// Fewer simulations, and without the runs that take minutes
    #[arg(long)]
    quick: bool,
    /// Also save the tables with their curves and pictures, as one HTML page
    #[arg(long, value_name = "FILE")]
    report: Option<PathBuf>,
    /// The heading of that page
    #[arg(long, value_name = "TEXT", requires = "report")]
    title: Option<String>,
    /// Also time GDS as Marjai et al. do, on the Neo4j of the settings; nothing is stored there
    #[arg(long)]
    gds: bool,
    #[command(flatten)]
    listing: Listing,
}

impl Reproduce {
    pub fn run(self, session: &Session) -> Result<()> {
        crate::error::ensure!(
            self.folder.is_dir(),
            Input,
            "{} is not a directory",
            self.folder.display()
        );
        self.report.iter().try_for_each(|path| check_writable(path))?;
        let inputs = std::fs::read_dir(&self.folder).into_iter().flatten().flatten();
        let inputs: Vec<PathBuf> =
            inputs.map(|entry| entry.path()).filter(|path| ending(path) != "html").collect();
        check_apart(&inputs, &self.report)?;
        let mut context = session.local_context(None)?;
        if self.gds {
            crate::neo4j::gds::version(context.database.insert(session.database()?.patient()))?;
            session.clean_up_before_exit();
        }
        let tables = papers::reproduce(&self.folder, &self.papers, self.quick, &context)?;
        if let Some(path) = &self.report {
            let parts = tables.iter().map(|table| (&*table.title, &*table.rows, &*table.drawings));
            let page =
                crate::report::experiments::page(self.title.as_deref(), parts, &context.control)?;
            write_whole(path, |out| out.write_all(page.as_bytes()))?;
        }
        let text = || {
            tables
                .iter()
                .map(|table| format!("{}\n{}\n", table.title, table_of(&table.rows)))
                .collect()
        };
        session.console.answer(&self.listing, &serde_json::json!(tables), text)
    }
}
