//! `rank`, `cluster`, `compare` and `import`: each turns its flags into a job. Also `inspect` and `reproduce`.

use std::path::PathBuf;

use clap::Args;

use super::console::{ListFormat, Listing};
use super::session::Session;
use crate::compare::papers;
use crate::formats::{ReadOptions, WeightRule};
use crate::job::render::table_of;
use crate::job::{Command, Comparing, Context, Extras, JobSpec, Output, Ranking, Run, Running, Scoring, Source};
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
        spec.validate()?;
        if self.queue {
            return super::job::submit(spec, self.wait, &Listing { format: ListFormat::Table }, session);
        }
        crate::error::ensure!(spec.running.timeout.is_none(), Usage, "--timeout applies only to a job with --queue");
        run_here(spec, session.context(spec)?, session)
    }
}

pub(super) fn run_here(spec: &JobSpec, context: Context, session: &Session) -> Result<()> {
    let record = runner::run(spec, context, |render| session.console.result(render))?;
    record.clusters.iter().for_each(|quality| session.console.notice(&quality.to_string()));
    if spec.command == Command::Rank && spec.format() != crate::job::OutputFormat::Table {
        session.console.notice(&record.caption());
    }
    session.console.notice(&record.timing());
    Ok(())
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
                self.queueing.run(&JobSpec { command: Command::$name, $($part: self.$part,)* ..JobSpec::default() }, session)
            }
        }
    };
}

job_command!(Rank {
    source: Source,
    ranking: Ranking,
    scoring: Scoring,
    output: Output,
    extras: Extras,
    reading: ReadOptions,
    clustering: cluster::Options,
    running: Running
});
job_command!(Cluster {
    source: Source,
    clustering: cluster::Options,
    output: Output,
    extras: Extras,
    reading: ReadOptions,
    running: Running
});
job_command!(Compare {
    source: Source,
    comparing: Comparing,
    scoring: Scoring,
    output: Output,
    reading: ReadOptions,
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
    /// Take the place of a data set of that name, once the new one is whole
    #[arg(long)]
    replace: bool,
    #[command(flatten)]
    reading: ReadOptions,
    #[command(flatten)]
    queueing: Queueing,
}

impl Import {
    pub fn run(self, session: &Session) -> Result<()> {
        let source =
            Source { file: Some(self.file), dataset: Some(self.dataset), replace: self.replace, ..Source::default() };
        self.queueing
            .run(&JobSpec { command: Command::Import, source, reading: self.reading, ..JobSpec::default() }, session)
    }
}

#[derive(Args)]
pub(super) struct Inspect {
    #[command(flatten)]
    source: Source,
    #[command(flatten)]
    reading: ReadOptions,
    #[command(flatten)]
    listing: Listing,
}

impl Inspect {
    pub fn run(self, session: &Session) -> Result<()> {
        let spec = JobSpec { source: self.source, reading: self.reading, ..JobSpec::default() };
        spec.validate()?;
        crate::error::ensure!(!spec.imports(), Usage, "inspect changes nothing; leave out --import");
        let graph = Run::new(&spec, session.context(&spec)?).load_with(WeightRule::Signed)?.graph;
        let facts = serde_json::json!({
            "nodes": graph.node_count(), "edges": graph.edge_count(), "directed": graph.is_directed(), "weighted": graph.is_weighted(),
            "loops": graph.dropped_loops, "merged": graph.merged_edges, "attributes": graph.attributes.columns().collect::<Vec<_>>(),
        });
        session.console.answer(&self.listing, &facts, || table_of(std::slice::from_ref(&facts)))
    }
}

#[derive(Args)]
pub(super) struct Reproduce {
    /// A folder with the papers' data sets; those that are missing are skipped
    folder: PathBuf,
    /// Which papers [default: all]
    #[arg(long, value_name = "NAMES", value_delimiter = ',')]
    papers: Vec<papers::Paper>,
    /// Fewer simulations, and without the runs that take minutes
    #[arg(long)]
    quick: bool,
    #[command(flatten)]
    listing: Listing,
}

impl Reproduce {
    pub fn run(self, session: &Session) -> Result<()> {
        crate::error::ensure!(self.folder.is_dir(), Input, "{} is not a folder", self.folder.display());
        let tables = papers::reproduce(&self.folder, &self.papers, self.quick, &session.context(&JobSpec::default())?)?;
        let text = || tables.iter().map(|table| format!("{}\n{}\n", table.title, table_of(&table.rows))).collect();
        session.console.answer(&self.listing, &serde_json::json!(tables), text)
    }
}
