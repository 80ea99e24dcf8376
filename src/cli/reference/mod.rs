//! Makes docs/reference.md from the code, and fails when the page says something else.

mod columns;
mod flags;
mod keys;
mod markdown;
mod records;
mod settings;

use clap::CommandFactory;

use super::{Cli, help};

const PAGE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/docs/reference.md");
const UPDATE: &str = "LINCHPIN_UPDATE_REFERENCE";

const OPENING: &str = "# Reference

Look up a [command](#commands), a [flag of a job](#flags-of-jobs), a [job key](#job-keys), a [setting](#settings), a
[column](#columns) or a [record field](#record-fields). This page is
[generated from the code](development.md#change-the-manual), so do not edit it.

Results go to standard output. Progress, notices and logs go to standard error.

| Exit code | Meaning |
|---|---|
| 0 | Done. |
| 1 | Failed; for `status`, something needs a person. |
| 2 | Wrong usage. |
| 3 | `shard merge` needs another round. |
| 130 | Interrupted. |

Write a `TIME` as `90s`, `15m`, `2h` or `30days`, and a `SIZE` as `500MB` or `8GB`.

";

#[test]
fn the_reference_is_up_to_date() {
    let program = help::shortened(Cli::command());
    let sections = [
        OPENING.to_owned(),
        flags::commands(&program),
        flags::of_jobs(&program),
        keys::section(&program),
        settings::section(&program),
        columns::section(),
        records::section(),
    ];
    let page = format!("{}\n", sections.concat().trim_end());
    if std::env::var_os(UPDATE).is_some() {
        std::fs::write(PAGE, &page).unwrap();
    }
    let stored = std::fs::read_to_string(PAGE).unwrap_or_default();
    let difference = page.lines().zip(stored.lines()).find(|(made, kept)| made != kept);
    assert!(page == stored, "run `{UPDATE}=1 cargo test --lib reference`: {difference:#?}");
}
