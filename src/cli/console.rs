//! Standard output for results; standard error for progress, notices and errors.

use std::io::{BufWriter, ErrorKind, IsTerminal, Write};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use clap::{Args, ValueEnum};
use indicatif::{ProgressBar, ProgressStyle};
use serde_json::Value;

use crate::error::error;
use crate::formats::write::output::printable;
use crate::job::output::files::Render;
use crate::job::output::text::table_of;
use crate::store::WriteStatus;
use crate::{Error, Result};

const STEPS: f64 = 10_000.0;

#[derive(Clone, Copy, Default, PartialEq, ValueEnum)]
pub(super) enum ListFormat {
    #[default]
    Table,
    Json,
}

#[derive(Args)]
pub(super) struct Listing {
    /// The format of the answer
    #[arg(long, value_enum, default_value_t)]
    pub format: ListFormat,
}

#[derive(Clone)]
pub(super) struct Console {
    pub quiet: bool,
    /// Every error ends with it.
    pub write_status: WriteStatus,
    shows_progress: bool,
    bar: Arc<Mutex<Option<ProgressBar>>>,
}

impl Console {
    pub fn new(quiet: bool) -> Self {
        Self {
            quiet,
            write_status: WriteStatus::default(),
            shows_progress: !quiet && std::io::stderr().is_terminal(),
            bar: Arc::default(),
        }
    }

    fn bar(&self) -> MutexGuard<'_, Option<ProgressBar>> {
        self.bar.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn progress(&self, stage: &str, share: f64) {
        if !self.shows_progress {
            return;
        }
        let mut bar = self.bar();
        let bar = bar.get_or_insert_with(|| {
            let style =
                ProgressStyle::with_template("{msg} [{wide_bar}] {percent:>3}%, {eta} left")
                    .unwrap_or_else(|_| ProgressStyle::default_bar());
            ProgressBar::new(STEPS as u64).with_style(style.progress_chars("=> "))
        });
        if bar.message() != printable(stage) {
            bar.reset();
            bar.set_message(printable(stage).into_owned());
        }
        bar.set_position((share * STEPS) as u64);
    }

    pub fn clear_progress(&self) {
        self.bar().take().inspect(|bar| bar.finish_and_clear());
    }

    fn say(&self, text: &str) {
        self.clear_progress();
        // Nobody is left to tell when standard error is closed.
        drop(writeln!(std::io::stderr(), "{}", printable(text)));
    }

    pub fn notice(&self, text: &str) {
        if !self.quiet {
            self.say(text);
        }
    }

    pub fn error(&self, failure: &Error) {
        self.say(&format!("error: {}", self.write_status.after(failure)));
    }

    /// A reader that closes the pipe early has had what it wanted, so that is no failure.
    pub fn result(&self, render: Render) -> Result<()> {
        self.clear_progress();
        let mut out = BufWriter::with_capacity(1 << 16, std::io::stdout().lock());
        let written = if out.get_ref().is_terminal() {
            let mut bytes = Vec::new();
            render(&mut bytes).and_then(|()| {
                String::from_utf8_lossy(&bytes)
                    .lines()
                    .try_for_each(|line| writeln!(out, "{}", printable(line)))
            })
        } else {
            render(&mut out)
        };
        match written.and_then(|()| out.flush()) {
            Err(cause) if cause.kind() != ErrorKind::BrokenPipe => {
                Err(error!(Failed, "cannot write to standard output: {cause}"))
            }
            _ => Ok(()),
        }
    }

    pub fn line(&self, text: &str) -> Result<()> {
        self.result(&|out| writeln!(out, "{}", printable(text)))
    }

    /// Prints `value` as JSON, or else the text.
    pub fn answer(
        &self,
        listing: &Listing,
        value: &Value,
        text: impl Fn() -> String,
    ) -> Result<()> {
        self.result(&|out| {
            if listing.format == ListFormat::Json {
                writeln!(out, "{value:#}")
            } else {
                write!(out, "{}", text())
            }
        })
    }

    /// Prints whole rows as JSON, or these columns of them as a table.
    pub fn list(&self, listing: &Listing, rows: Vec<Value>, columns: &[&str]) -> Result<()> {
        let brief: Vec<Value> = rows
            .iter()
            .map(|row| columns.iter().map(|&column| (column, row[column].clone())).collect())
            .collect();
        self.answer(listing, &rows.into(), || {
            if brief.is_empty() { "none\n".into() } else { table_of(&brief) }
        })
    }
}

/// One line for each field that is set, with its name in a column of this width.
pub(super) fn field_lines(object: &Value, width: usize, hidden: &[&str]) -> Vec<String> {
    let is_shown = |&(key, value): &(&String, &Value)| {
        !hidden.contains(&key.as_str()) && !value.is_null() && *value != false
    };
    let fields = object.as_object().into_iter().flatten().filter(is_shown);
    let line = |(key, value): (&String, &Value)| {
        format!("{key:<width$} {}", crate::formats::plain_text(value.clone()))
    };
    fields.map(line).collect()
}

/// Each on a line of its own, with nothing that could steer a terminal.
pub(super) fn printed(lines: impl IntoIterator<Item = String>) -> String {
    lines.into_iter().map(|line| format!("{}\n", printable(&line))).collect()
}
