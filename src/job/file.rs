//! Job files, in TOML or JSON, and the form in which a job is stored in Neo4j.

use std::path::Path;

use serde_json::{Map, Value};

use super::spec::take_text;
use super::steps::workflow::{Title, Workflow};
use crate::Result;
use crate::error::{ensure, error};
use crate::formats::Text;

/// The version of the job format that this program writes.
pub(crate) const SPEC_VERSION: u64 = 1;
/// Those that say when a job runs.
pub(crate) const SCHEDULE_KEYS: [&str; 3] = ["cron", "after", "time-zone"];

/// Parses TOML without quoting it back, since a settings file may hold a password.
pub(crate) fn parse_toml(text: &Text) -> Result<Map<String, Value>> {
    toml::from_str(&text.content).map_err(|cause: toml::de::Error| {
        text.at_offset(
            cause.span().map_or(0, |span| span.start),
            error!(Input, "not valid TOML: {}", cause.message()),
        )
    })
}

/// A job, and when a schedule is to run it.
pub(crate) struct JobFile {
    pub job: Workflow,
    pub cron: Option<String>,
    /// The schedule whose success starts it.
    pub after: Option<String>,
    pub time_zone: Option<String>,
}

impl JobFile {
    pub fn read(path: &Path) -> Result<Self> {
        let text = Text::read(path)?;
        let fields = match text.content.trim_start().starts_with('{') {
            true => parse_json(&text.content).map_err(|cause| cause.at(&text.name))?,
            false => parse_finite_toml(&text)?,
        };
        let mut file = Self::of_fields(fields).map_err(|cause| cause.at(&text.name))?;
        file.job.whole.origin = Some(path.to_owned());
        Ok(file)
    }

    pub fn from_json(text: &str) -> Result<Self> {
        Self::of_fields(parse_json(text)?)
    }

    fn of_fields(mut fields: Map<String, Value>) -> Result<Self> {
        let [cron, after, time_zone] = SCHEDULE_KEYS.map(|key| take_text(&mut fields, key));
        let [cron, after, time_zone] = [cron?, after?, time_zone?];
        let other_spelling = take_text(&mut fields, "time_zone")?;
        ensure!(
            time_zone.is_none() || other_spelling.is_none(),
            Input,
            "the key \"time-zone\" is given twice"
        );
        ensure!(
            cron.is_none() || after.is_none(),
            Input,
            "give either the key \"cron\" or \"after\""
        );
        let version = fields.shift_remove("version").unwrap_or(SPEC_VERSION.into());
        ensure!(
            version == SPEC_VERSION,
            Input,
            "the job is of format version {version}, and this program knows {SPEC_VERSION}; upgrade linchpin"
        );
        let job = Workflow::of_fields(fields)?;
        job.plan()?;
        Ok(Self { job, cron, after, time_zone: time_zone.or(other_spelling) })
    }
}

impl Workflow {
    /// A job file's job alone, so that a schedule's file can also be run once.
    pub fn read(path: &Path) -> Result<Self> {
        JobFile::read(path).map(|file| file.job)
    }

    pub fn from_json(text: &str) -> Result<Self> {
        JobFile::from_json(text).map(|file| file.job)
    }
}

fn parse_json(text: &str) -> Result<Map<String, Value>> {
    serde_json::from_str(text).map_err(|cause| error!(Input, "not a JSON object: {cause}"))
}

/// TOML has no null, so one stands for its `inf` or `nan`.
fn parse_finite_toml(text: &Text) -> Result<Map<String, Value>> {
    let require_finite =
        |table: &Map<String, Value>| match table.iter().find(|(_, value)| holds_null(value)) {
            Some((key, _)) => Err(error!(Input, "the key {key:?}: not a finite number")),
            None => Ok(()),
        };
    let fields = parse_toml(text)?;
    let steps = fields.get("step").and_then(Value::as_array).into_iter().flatten();
    for (table, number) in steps.filter_map(Value::as_object).zip(1..) {
        let title = Title::of(number, table);
        require_finite(table).map_err(|cause| cause.at(title).at(&text.name))?;
    }
    require_finite(&fields).map_err(|cause| cause.at(&text.name)).and(Ok(fields))
}

fn holds_null(value: &Value) -> bool {
    match value {
        Value::Array(items) => items.iter().any(holds_null),
        Value::Object(table) => table.values().any(holds_null),
        plain => plain.is_null(),
    }
}
