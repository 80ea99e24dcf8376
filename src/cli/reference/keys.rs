//! The keys of a job file.

use std::collections::BTreeSet;

use clap::Command;
use serde_json::{Value, json};

use super::flags::{job_flags, key_of};
use super::markdown::{code, codes, table};
use crate::job::JobSpec;
use crate::job::file::SCHEDULE_KEYS;
use crate::job::steps::workflow::STEP_KEYS;

const FORMS: [&str; 3] = ["A text or a number", "A list, or one value", "`true` or `false`"];

fn row(key: &str) -> [String; 2] {
    let meaning = match key {
        "command" => {
            "`rank` (the default), `what-if`, `cluster`, `similar`, `embed`, `compare` or `import`."
        }
        "cron" => "When a [schedule](schedules.md) fires, as a cron expression.",
        "after" => "In place of `cron`: the schedule whose success starts this one.",
        "time-zone" => "The time zone of `cron`, such as `Europe/Oslo`. Default: UTC.",
        "version" => "The version of the job format, which is 1. You can leave it out.",
        "step" => "The [steps](steps.md) of the job. Start each with a line `[[step]]`.",
        "name" => "The step's name, for `from` and for messages.",
        "from" => "The earlier step whose graph and results this step works on.",
        "keep" => {
            "With `from`: only the nodes that meet a comparison, such as `cluster_size >= 5`."
        }
        "cypher" => "A Cypher statement to run in place of a command.",
        _ => panic!("the job key {key} has no flag and no meaning"),
    };
    [code(key), meaning.into()]
}

pub(super) fn section(program: &Command) -> String {
    let flags = job_flags(program);
    let spec = json!(JobSpec::default());
    let keys = spec.as_object().unwrap().keys().map(String::as_str);
    let without_flag = keys.filter(|&key| flags.iter().all(|job| key_of(job.flag) != key));
    let of_the_job = without_flag.chain(SCHEDULE_KEYS).chain(["step", "version"]);
    let form_of = |key: &str| match &spec[key] {
        Value::Array(_) => FORMS[1],
        Value::Bool(_) => FORMS[2],
        _ => FORMS[0],
    };
    let with_flag = BTreeSet::from_iter(flags.iter().map(|job| key_of(job.flag)));
    let forms =
        FORMS.map(|form| [form.into(), codes(with_flag.iter().filter(|key| form_of(key) == form))]);
    format!(
        "## Job keys\n\n\
         A job file is TOML or JSON. Each [flag of a job](#flags-of-jobs) is a key of the same name without the leading\n\
         dashes, and `_` may stand for `-`. `param` and `write-as` also take a table.\n\n{}\
         These keys have no flag of a job:\n\n{}Only a step has these:\n\n{}",
        table(["Value", "Keys"], forms),
        table(["Key", "Meaning"], of_the_job.map(row)),
        table(["Key", "Meaning"], STEP_KEYS.map(row)),
    )
}
