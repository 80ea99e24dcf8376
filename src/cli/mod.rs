//! The command line: the only place that prints.

mod analyse;
mod console;
mod dataset;
mod doctor;
mod generate;
mod job;
mod schedule;
mod session;
mod shard;
mod worker;

use std::path::PathBuf;
use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};

use self::console::Console;
use self::session::Session;
use crate::settings::{Connection, Limits, Settings};
use crate::{Error, Result};

/// Finds the central nodes and the communities of graphs in files and in Neo4j
#[derive(Parser)]
#[command(name = "linchpin", version, max_term_width = 110)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    /// A settings file [default: linchpin.toml, if there is one]
    #[arg(long, global = true, value_name = "FILE", help_heading = "General")]
    config: Option<PathBuf>,
    /// No progress and no notices; errors only
    #[arg(long, short, global = true, help_heading = "General")]
    quiet: bool,
    #[command(flatten)]
    connection: Connection,
}

#[derive(Subcommand)]
enum Command {
    /// Score nodes by betweenness, closeness or harmonic centrality
    Rank(Box<analyse::Rank>),
    /// Find communities
    Cluster(Box<analyse::Cluster>),
    /// Show what each short cut costs and saves on a graph
    Compare(Box<analyse::Compare>),
    /// Load a graph file into Neo4j as a data set
    Import(Box<analyse::Import>),
    /// Show how a graph is read, without working on it
    Inspect(Box<analyse::Inspect>),
    /// Make a random graph
    Generate(generate::Arguments),
    /// List or drop data sets
    #[command(subcommand)]
    Dataset(dataset::Command),
    /// Bring Linchpin's schema in Neo4j up to date
    Migrate,
    /// Check the connection, the login, GDS and the schema
    Doctor,
    /// Run queued and scheduled jobs
    Worker(Box<worker::Arguments>),
    /// Submit, follow and control queued jobs
    #[command(subcommand)]
    Job(job::Command),
    /// Run jobs again and again
    #[command(subcommand)]
    Schedule(schedule::Command),
    /// Spread a job over several machines
    #[command(subcommand)]
    Shard(shard::Command),
    /// Run the experiments of the five papers again
    Reproduce(analyse::Reproduce),
    /// Print completions for a shell
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
    /// Print the manual page
    Man,
}

/// Runs the `linchpin` command with this process's arguments.
pub fn main() -> ExitCode {
    let cli = Cli::parse();
    let console = Console::new(cli.quiet);
    let outcome = dispatch(cli, &console);
    console.clear_progress();
    let Err(failure) = outcome else { return ExitCode::SUCCESS };
    console.error(&failure);
    ExitCode::from(match failure {
        Error::Usage(_) => 2,
        Error::Cancelled => session::INTERRUPTED,
        _ => 1,
    })
}

fn dispatch(cli: Cli, console: &Console) -> Result<()> {
    let limits =
        if let Command::Worker(arguments) = &cli.command { arguments.limits.clone() } else { Limits::default() };
    let session = &Session::start(Settings::load(cli.config.as_deref(), &cli.connection, &limits)?, console.clone())?;
    match cli.command {
        Command::Rank(arguments) => arguments.run(session),
        Command::Cluster(arguments) => arguments.run(session),
        Command::Compare(arguments) => arguments.run(session),
        Command::Import(arguments) => arguments.run(session),
        Command::Inspect(arguments) => arguments.run(session),
        Command::Generate(arguments) => arguments.run(session),
        Command::Dataset(command) => command.run(session),
        Command::Migrate => dataset::migrate(session),
        Command::Doctor => doctor::run(session),
        Command::Worker(arguments) => arguments.run(session),
        Command::Job(command) => command.run(session),
        Command::Schedule(command) => command.run(session),
        Command::Shard(command) => command.run(session),
        Command::Reproduce(arguments) => arguments.run(session),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "linchpin", &mut script);
            console.result(&|out| out.write_all(&script))
        }
        Command::Man => console.result(&|out| clap_mangen::Man::new(Cli::command()).render(out)),
    }
}

#[test]
fn the_command_tree_is_consistent() {
    Cli::command().debug_assert();
}
