//! `{date}` in the name of an output.

use std::path::Path;

use jiff::civil::Date;

use crate::Result;
use crate::error::ensure;
use crate::job::spec::JobSpec;

const PLACEHOLDER: &str = "{date}";

fn is_dated(path: &Path) -> bool {
    path.to_string_lossy().contains(PLACEHOLDER)
}

impl JobSpec {
    pub fn has_dated_output(&self) -> bool {
        self.clone().outputs().any(|path| is_dated(path))
    }

    pub fn fill_in_date(&mut self, date: Date) {
        for path in self.outputs() {
            if let Some(name) = path.file_name().and_then(|name| name.to_str()) {
                let dated = name.replace(PLACEHOLDER, &date.to_string());
                if dated != name {
                    path.set_file_name(dated);
                }
            }
        }
    }

    /// For a run on this machine, by its clock and time zone.
    pub fn of_today(mut self) -> Self {
        if self.has_dated_output() {
            self.fill_in_date(
                jiff::tz::TimeZone::system().to_datetime(jiff::Timestamp::now()).date(),
            );
        }
        self
    }

    pub(super) fn check_dates(&self) -> Result<()> {
        for path in self.clone().outputs() {
            ensure!(
                !path.parent().is_some_and(is_dated),
                Usage,
                "{}: {PLACEHOLDER} may stand in a file's name, but not in a directory's",
                path.display()
            );
        }
        ensure!(
            !self.nightly.previous.as_deref().is_some_and(is_dated),
            Usage,
            "--previous takes no {PLACEHOLDER}, since it must find the last run's file"
        );
        Ok(())
    }
}
