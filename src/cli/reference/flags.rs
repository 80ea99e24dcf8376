//! The commands and their flags, from clap's own tree.

use clap::{Arg, ArgAction, Command};
use serde_json::json;

use super::markdown::{code, codes, sentence, table};
use crate::job::{self, JobSpec};

/// A flag that is also a job key, and the commands that take it.
pub(super) struct JobFlag<'a> {
    pub flag: &'a Arg,
    commands: Vec<&'a str>,
}

pub(super) fn key_of(flag: &Arg) -> &str {
    flag.get_long().unwrap_or(flag.get_id().as_str())
}

fn shown(command: &Command) -> impl Iterator<Item = &Arg> {
    command.get_arguments().filter(|flag| !flag.is_hide_set())
}

fn is_same(a: &Arg, b: &Arg) -> bool {
    key_of(a) == key_of(b) && heading_of(a) == heading_of(b) && a.get_help() == b.get_help()
}

pub(super) fn job_flags(program: &Command) -> Vec<JobFlag<'_>> {
    let keys = json!(JobSpec::default());
    let is_a_job = |command: &&Command| {
        serde_json::from_value::<job::Command>(command.get_name().into()).is_ok()
    };
    let mut found = Vec::<JobFlag>::new();
    for flag in program.get_subcommands().filter(is_a_job).flat_map(shown) {
        if keys.get(key_of(flag)).is_some() && !found.iter().any(|seen| is_same(seen.flag, flag)) {
            let takes = |command: &&Command| shown(command).any(|own| is_same(own, flag));
            let commands = program.get_subcommands().filter(takes).map(Command::get_name).collect();
            found.push(JobFlag { flag, commands });
        }
    }
    found
}

fn takes_value(flag: &Arg) -> bool {
    flag.get_action().takes_values() && flag.get_num_args().is_none_or(|count| count.takes_values())
}

fn usage(flag: &Arg) -> String {
    let value = flag.get_value_names().map(|names| names.join(" "));
    let value = value.unwrap_or_else(|| flag.get_id().as_str().to_uppercase());
    match flag.get_long() {
        Some(long) if takes_value(flag) => code(format!("--{long} {value}")),
        Some(long) => code(format!("--{long}")),
        None => code(value),
    }
}

pub(super) fn meaning(flag: &Arg) -> String {
    let help = flag.get_long_help().or(flag.get_help());
    let mut text = sentence(&help.unwrap_or_else(|| panic!("{flag:?} has no help")).to_string());
    if let [usual] = flag.get_default_values() {
        text += &format!(" Default: {}.", code(usual.display()));
    }
    let choices = flag.get_possible_values();
    let is_told = flag.is_hide_possible_values_set() || usage(flag).contains('|');
    if !choices.is_empty() && takes_value(flag) && !is_told {
        let is_list = matches!(flag.get_action(), ArgAction::Append);
        let lead = if is_list { "Any of" } else { "One of" };
        text += &format!(" {lead} {}.", codes(choices.iter().map(|choice| choice.get_name())));
    }
    let aliases = flag.get_all_aliases().into_iter().flatten().map(|alias| format!("--{alias}"));
    let others =
        codes(flag.get_short().map(|short| format!("-{short}")).into_iter().chain(aliases));
    if others.is_empty() { text } else { format!("{text} Also {others}.") }
}

fn flag_table<'a>(flags: impl Iterator<Item = &'a Arg>) -> String {
    table(["Flag or argument", "Meaning"], flags.map(|flag| [usage(flag), meaning(flag)]))
}

fn heading_of(flag: &Arg) -> &str {
    flag.get_help_heading().unwrap_or("Source")
}

fn headings<'a>(flags: impl Iterator<Item = &'a Arg>) -> Vec<&'a str> {
    let mut found = Vec::new();
    for heading in flags.map(heading_of) {
        if !found.contains(&heading) {
            found.push(heading);
        }
    }
    found
}

fn describe(command: &Command, parent: &str, job_flags: &[JobFlag]) -> String {
    let name = format!("{parent} {}", command.get_name());
    let about = sentence(&command.get_about().expect("a command has help").to_string());
    let (shared, own): (Vec<_>, Vec<_>) =
        shown(command).partition(|flag| job_flags.iter().any(|job| is_same(job.flag, flag)));
    let link =
        |heading: &str| format!("[{heading}](#{})", heading.to_lowercase().replace(' ', "-"));
    let groups = Vec::from_iter(headings(shared.into_iter()).into_iter().map(link)).join(", ");
    let groups = if groups.is_empty() { groups } else { format!(" It takes flags of {groups}.") };
    let inner = command.get_subcommands().map(|inner| describe(inner, &name, job_flags));
    format!(
        "### {name}\n\n{about}{groups}\n\n{}{}",
        flag_table(own.into_iter()),
        String::from_iter(inner)
    )
}

pub(super) fn commands(program: &Command) -> String {
    let job_flags = job_flags(program);
    let each = program.get_subcommands().map(|command| describe(command, "linchpin", &job_flags));
    format!(
        "## Commands\n\nEvery command takes `--help` and these flags. `linchpin --version` prints the version.\n\n{}{}",
        flag_table(shown(program)),
        String::from_iter(each)
    )
}

pub(super) fn of_jobs(program: &Command) -> String {
    let flags = job_flags(program);
    let group = |heading: &str| {
        let members = flags.iter().filter(|job| heading_of(job.flag) == heading);
        let row = |job: &JobFlag| [usage(job.flag), meaning(job.flag), job.commands.join(", ")];
        format!("### {heading}\n\n{}", table(["Flag", "Meaning", "Commands"], members.map(row)))
    };
    let groups = headings(flags.iter().map(|job| job.flag)).into_iter().map(group);
    format!(
        "## Flags of jobs\n\nEach of these is also a [job key](#job-keys).\n\n{}",
        String::from_iter(groups)
    )
}
