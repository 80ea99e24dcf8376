//! `schedule apply`.

use std::collections::BTreeSet;
use std::path::PathBuf;

use serde_json::{Value, json};

use super::console::{Listing, printed};
use super::session::Session;
use crate::Result;
use crate::wording::shell_word;
use crate::worker::schedule::{Action, Folder, KeyChange, Step, Writers};

#[derive(clap::Args)]
#[group(id = "apply")]
pub(super) struct Arguments {
    /// The directory; each NAME.toml or NAME.json in it is the schedule NAME, and has a key `cron` or `after`
    #[arg(value_name = "DIR")]
    folder: PathBuf,
    /// Also remove the schedules of this directory whose files are gone
    #[arg(long)]
    prune: bool,
    /// What the directory is known by, where its path changes, as in CI [default: its full path]
    #[arg(long, value_name = "NAME", value_parser = clap::builder::NonEmptyStringValueParser::new())]
    owner: Option<String>,
    /// Show the difference, and change nothing
    #[arg(long)]
    dry_run: bool,
    #[command(flatten)]
    listing: Listing,
}

impl Arguments {
    pub fn run(self, session: &Session) -> Result<()> {
        let folder = Folder::read(&self.folder, self.owner.as_deref())?;
        let queue = session.queue_to_look_at()?;
        for entry in &folder.entries {
            super::schedule::vet(&entry.job, &entry.path, &queue, session)?;
        }
        let applied = match self.dry_run {
            true => queue.preview(&folder, self.prune)?,
            false => session.migrated(&queue)?.apply(&folder, self.prune)?,
        };
        let is_new = |step: &&Step| matches!(step.action, Action::Add | Action::Change);
        let writers = Writers::among(&applied.schedules);
        for Step { name, .. } in applied.steps.iter().filter(is_new) {
            if let Some(conflict) = writers.conflicts_of(name).next() {
                session.console.notice(&format!("warning: {name}: {conflict}"));
            }
        }
        for former in BTreeSet::from_iter(applied.steps.iter().filter_map(Step::former_owner)) {
            let left = applied
                .schedules
                .iter()
                .filter(|left| left.applied_from.as_deref() == Some(former));
            let left = Vec::from_iter(left.map(|schedule| &schedule.name));
            let kept = if left.is_empty() { "no other".into() } else { format!("{left:?}") };
            session.console.notice(&format!(
                "warning: this takes schedules over from {former}, which keeps {kept}; if that is \
                 this directory in another place, give --owner {}",
                shell_word(former)
            ));
        }
        let text =
            || printed(applied.steps.iter().flat_map(lines).chain([self.summary(&applied.steps)]));
        session.console.answer(&self.listing, &json!(applied.steps), text)?;
        super::job::warn_without_worker(&queue, session);
        Ok(())
    }

    fn summary(&self, steps: &[Step]) -> String {
        let [added, changed, removed, same] =
            [Action::Add, Action::Change, Action::Remove, Action::Same]
                .map(|action| steps.iter().filter(|step| step.action == action).count());
        if self.dry_run {
            format!(
                "{added} to add, {changed} to change, {removed} to remove, {same} unchanged; \
                 nothing was changed"
            )
        } else {
            format!("{added} added, {changed} changed, {removed} removed, {same} unchanged")
        }
    }
}

fn lines(step: &Step) -> Vec<String> {
    let name = &step.name;
    let heading = match step.action {
        Action::Add => format!("+ {name}"),
        Action::Change => format!("~ {name}"),
        Action::Remove => format!("- {name}"),
        Action::Orphaned => format!("? {name} has no file any more; --prune removes it"),
        Action::Same => return Vec::new(),
    };
    let change = |KeyChange { key, from, to }: &KeyChange| {
        let line =
            |sign, value: &Value| (!value.is_null()).then(|| format!("    {sign} {key} = {value}"));
        line('-', from).into_iter().chain(line('+', to))
    };
    [heading].into_iter().chain(step.changes.iter().flat_map(change)).collect()
}
