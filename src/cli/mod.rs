//! The command line: the only place that prints.

mod analyse;
mod answers;
mod apply;
mod console;
mod dataset;
mod doctor;
mod generate;
mod help;
mod job;
#[cfg(test)]
mod reference;
mod run;
mod schedule;
mod session;
mod shard;
mod status;
mod survey;
mod uninstall;
mod worker;

use std::ffi::OsString;
use std::path::PathBuf;

use clap::{CommandFactory, FromArgMatches, Parser, Subcommand};

use self::console::Console;
use self::session::Session;
use crate::settings::{Connection, Limits, Notifying, Settings};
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
    /// Score nodes by betweenness, closeness, PageRank and more
    Rank(Box<analyse::Rank>),
    /// Show what falls apart, and who takes the load, when nodes fail
    WhatIf(Box<analyse::WhatIf>),
    /// Find communities
    Cluster(Box<analyse::Cluster>),
    /// Find each node's most similar nodes, by what they share or by their vectors
    Similar(Box<analyse::Similar>),
    /// Give each node a vector that is near to those of the nodes around it
    Embed(Box<analyse::Embed>),
    /// Run a job file now, with all its steps
    Run(run::Arguments),
    /// Show what each short cut costs and saves on a graph, and time GDS beside Linchpin
    Compare(Box<analyse::Compare>),
    /// Load a graph file into Neo4j as a data set
    Import(Box<analyse::Import>),
    /// Show how a graph is read or, without one, what the database holds
    Inspect(Box<analyse::Inspect>),
    /// Make a random graph
    Generate(generate::Arguments),
    /// List or drop data sets
    #[command(subcommand)]
    Dataset(dataset::Command),
    /// Bring Linchpin's schema in Neo4j up to date
    Migrate,
    /// Check the connection, the schema, and what this user's jobs will need
    Doctor(doctor::Arguments),
    /// Show the workers, the queue and the schedules; exit with 1 if something needs a person
    Status(console::Listing),
    /// List what Linchpin keeps in the database, or remove it
    Uninstall(uninstall::Arguments),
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

/// Runs the `linchpin` command, and returns its exit status. The first argument is its name.
///
/// It is meant to be a program's whole work: it takes over the signals, and may end the process.
///
/// ```
/// assert_eq!(linchpin::run_command(["linchpin", "rank", "examples/harbour.csv"]), 0);
/// ```
pub fn run_command(arguments: impl IntoIterator<Item: Into<OsString> + Clone>) -> u8 {
    let report = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        if !crate::formats::container::is_containing_panics() {
            report(panic);
        }
    }));
    let matches = help::shortened(Cli::command()).get_matches_from(arguments);
    let cli = Cli::from_arg_matches(&matches).unwrap_or_else(|refusal| refusal.exit());
    let console = Console::new(cli.quiet);
    let outcome = dispatch(cli, &console);
    console.clear_progress();
    let Err(failure) = outcome else { return 0 };
    if let Error::AnotherRound = failure {
        console.notice(&failure.to_string());
    } else {
        console.error(&failure);
    }
    match failure {
        Error::Usage(_) => 2,
        Error::Cancelled => session::INTERRUPTED,
        Error::AnotherRound => 3,
        Error::Input(_) | Error::Failed(_) | Error::Unavailable(_) => 1,
    }
}

fn dispatch(cli: Cli, console: &Console) -> Result<()> {
    let (limits, notifying) = match &cli.command {
        Command::Worker(arguments) => (arguments.limits.clone(), arguments.notifying.clone()),
        Command::Doctor(arguments) => (Limits::default(), arguments.notifying.clone()),
        _ => (Limits::default(), Notifying::default()),
    };
    let session = &Session::start(
        Settings::load(cli.config.as_deref(), &cli.connection, &limits, &notifying)?,
        console.clone(),
    )?;
    match cli.command {
        Command::Rank(arguments) => arguments.run(session),
        Command::WhatIf(arguments) => arguments.run(session),
        Command::Cluster(arguments) => arguments.run(session),
        Command::Similar(arguments) => arguments.run(session),
        Command::Embed(arguments) => arguments.run(session),
        Command::Run(arguments) => arguments.run(session),
        Command::Compare(arguments) => arguments.run(session),
        Command::Import(arguments) => arguments.run(session),
        Command::Inspect(arguments) => arguments.run(session),
        Command::Generate(arguments) => arguments.run(session),
        Command::Dataset(command) => command.run(session),
        Command::Migrate => dataset::migrate(session),
        Command::Doctor(arguments) => arguments.run(session),
        Command::Status(listing) => status::run(&listing, session),
        Command::Uninstall(arguments) => arguments.run(session),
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
