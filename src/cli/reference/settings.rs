//! The settings, with their flags and environment variables.

use clap::Command;

use super::flags::meaning;
use super::markdown::{code, codes, table};
use crate::settings::{NEO4J_VARIABLES, all_fields};

const OTHER_VARIABLES: [(&str, &str); 2] = [
    ("LINCHPIN_LOG", "How much a worker logs, such as `warn` or `debug`."),
    ("XDG_STATE_HOME", "The user's state directory. Default: `~/.local/state`."),
];

fn meaning_without_flag(setting: &str) -> &'static str {
    match setting {
        "password" => "The Neo4j user's password.",
        "password_file" => "A file that holds that password.",
        "page_password" => "The status page's password, which it needs beyond loopback.",
        _ => panic!("the setting {setting} has no flag and no meaning"),
    }
}

pub(super) fn section(program: &Command) -> String {
    let worker = program.find_subcommand("worker").unwrap();
    let settings = all_fields(&Default::default(), &Default::default(), &Default::default());
    let row = |setting: &String| {
        let mut flags = program.get_arguments().chain(worker.get_arguments());
        let flag = flags.find(|flag| flag.get_id() == setting.as_str());
        let of_neo4j = NEO4J_VARIABLES.iter().rev().filter(|(_, key)| key == setting);
        let own = format!("LINCHPIN_{}", setting.to_uppercase());
        [
            code(setting),
            codes(flag.and_then(|flag| flag.get_long()).map(|long| format!("--{long}"))),
            codes([own.as_str()].into_iter().chain(of_neo4j.map(|(name, _)| *name))),
            flag.map_or_else(|| meaning_without_flag(setting).into(), meaning),
        ]
    };
    format!(
        "## Settings\n\n\
         A flag wins over a variable, and a variable over `linchpin.toml` in the current directory or the file of `--config`.\n\
         Of a setting's variables the first wins. [Operations](operations.md) has examples.\n\n{}\
         These variables count too:\n\n{}",
        table(["Setting", "Flag", "Variables", "Meaning"], settings.keys().map(row)),
        table(
            ["Variable", "Meaning"],
            OTHER_VARIABLES.map(|(name, text)| [code(name), text.into()])
        ),
    )
}
