//! Keeps `-h` to one screen: the common flags, and examples. `--help` has everything.

use clap::{Arg, Command};

const COMMON_FLAGS: &str = "label relationship via key dataset query method metric clusterer count \
    directed weight output top report write dry-run runs format quiet once files listen notify-url allow-cypher \
    uri credentials by vector top-per-node dimensions origin destination radius remove attack steps";

/// The commands with more flags than fit a screen.
const CROWDED: [&str; 9] =
    ["rank", "what-if", "cluster", "similar", "embed", "compare", "import", "inspect", "worker"];

fn examples(command: &str) -> &'static [&'static str] {
    match command {
        "linchpin" => &["rank edges.csv", "cluster edges.csv --output clusters.csv", "rank -h"],
        "rank" => &[
            "rank edges.csv --output scores.csv",
            "rank edges.csv --weight minutes --origin Chapel --radius 10,20",
            "rank --label Person --relationship KNOWS --key id --write",
        ],
        "what-if" => &[
            "what-if edges.csv --remove Chapel",
            "what-if edges.csv --attack betweenness --steps 5 --report page.html",
        ],
        "cluster" => &[
            "cluster edges.csv --clusterer leiden --output clusters.csv",
            "cluster --label Person --relationship KNOWS --key id --write",
        ],
        "similar" => &[
            "similar purchases.csv --via product --output pairs.csv",
            "similar documents.parquet --vector embedding --top-per-node 5",
            "similar --label Customer --relationship BOUGHT --via Product --key id --write",
        ],
        "embed" => &[
            "embed edges.csv --output embeddings.parquet",
            "embed --label Person --relationship KNOWS --key id --write",
        ],
        "compare" => {
            &["compare edges.csv --report page.html", "compare --label Person --by jaccard"]
        }
        "run" => &["run nightly.toml --dry-run", "run nightly.toml --param since=2026"],
        "import" => &["import edges.csv --dataset friends"],
        "inspect" => &["inspect", "inspect edges.csv"],
        "generate" => &["generate planted-partition --nodes 1000 --output edges.csv"],
        "dataset" => &["dataset list", "dataset drop friends"],
        "migrate" => &["migrate"],
        "doctor" => &["doctor --credentials aura.txt", "doctor nightly.toml"],
        "status" => &["status", "status --format json"],
        "uninstall" => &["uninstall", "uninstall --results --yes"],
        "worker" => &["worker --files /srv/graphs", "worker --once"],
        "job" => &["job submit nightly.toml --wait", "job list --state failed"],
        "schedule" => &[
            "schedule add nightly nightly.toml --cron \"30 2 * * *\"",
            "schedule apply schedules --prune",
            "schedule list",
        ],
        "shard" => &["shard run job.toml --index 0 --of 1 --output 0", "shard merge job.toml 0"],
        "reproduce" => &["reproduce graphs --quick"],
        "completions" => &["completions bash"],
        "man" => &["man > linchpin.1"],
        _ => &[],
    }
}

fn with_examples(command: Command) -> Command {
    let lines = examples(command.get_name()).iter().map(|line| format!("\n  linchpin {line}"));
    let text = format!("Examples:{}", lines.collect::<String>());
    command.after_help(text)
}

fn shown_if_common(argument: Arg) -> Arg {
    let is_rare = |flag| !COMMON_FLAGS.split(' ').any(|common| common == flag);
    let is_hidden = argument.get_long().is_some_and(is_rare);
    argument.hide_short_help(is_hidden)
}

pub(super) fn shortened(program: Command) -> Command {
    with_examples(program.mut_args(shown_if_common)).mut_subcommands(|command| {
        let is_crowded = CROWDED.contains(&command.get_name());
        let name = command.get_name().to_owned();
        let command = if is_crowded { command.mut_args(shown_if_common) } else { command };
        with_examples(command.mut_args(|argument| hidden_if_out_of_place(&name, argument)))
    })
}

/// Flags come in groups, of which a command may have little or no use for some.
fn hidden_if_out_of_place(command: &str, argument: Arg) -> Arg {
    match (command, argument.get_id().as_str()) {
        ("similar" | "embed", "report" | "title" | "cluster_nodes" | "checkpoint")
        | ("what-if", "radius") => argument.hide(true),
        ("compare", "vector" | "top_per_node" | "dimensions" | "count" | "top") => {
            argument.hide_short_help(true)
        }
        // They would not fit the screen, so an example shows them.
        ("rank", "origin" | "destination" | "radius") => argument.hide_short_help(true),
        _ => argument,
    }
}
