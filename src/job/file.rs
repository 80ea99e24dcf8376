//! Job files, in TOML or JSON, and the form in which a job is stored in Neo4j.

use std::path::Path;

use serde_json::{Map, Value, json};

use super::spec::{JobSpec, given};
use crate::Result;
use crate::error::{ensure, error};
use crate::formats::{Text, plain_text};

/// The version of the job format that this program writes.
pub(crate) const SPEC_VERSION: u64 = 1;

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
    pub spec: JobSpec,
    pub cron: Option<String>,
    pub time_zone: Option<String>,
}

impl JobFile {
    pub fn read(path: &Path) -> Result<Self> {
        let text = Text::read(path)?;
        let fields = match text.content.trim_start().starts_with('{') {
            true => parse_json(&text.content).map_err(|cause| cause.at(&text.name))?,
            false => parse_finite_toml(&text)?,
        };
        let file = Self::from_fields(fields).map_err(|cause| cause.at(&text.name))?;
        Ok(Self { spec: JobSpec { origin: Some(path.to_owned()), ..file.spec }, ..file })
    }

    fn from_fields(mut fields: Map<String, Value>) -> Result<Self> {
        let mut take = |key: &str| match fields.shift_remove(key) {
            None => Ok(None),
            Some(Value::String(text)) => Ok(Some(text)),
            Some(_) => Err(error!(Input, "the key {key:?} must be a text in quotes")),
        };
        let [cron, time_zone, other_spelling] =
            [take("cron")?, take("time-zone")?, take("time_zone")?];
        ensure!(
            time_zone.is_none() || other_spelling.is_none(),
            Input,
            "the key \"time-zone\" is given twice"
        );
        Ok(Self {
            spec: JobSpec::from_fields(fields)?,
            cron,
            time_zone: time_zone.or(other_spelling),
        })
    }
}

fn parse_json(text: &str) -> Result<Map<String, Value>> {
    serde_json::from_str(text).map_err(|cause| error!(Input, "not a JSON object: {cause}"))
}

/// TOML has no null, so one stands for its `inf` or `nan`.
fn parse_finite_toml(text: &Text) -> Result<Map<String, Value>> {
    let fields = parse_toml(text)?;
    match fields.iter().find(|(_, value)| holds_null(value)) {
        Some((key, _)) => Err(error!(Input, "the key {key:?}: not a finite number").at(&text.name)),
        None => Ok(fields),
    }
}

fn holds_null(value: &Value) -> bool {
    match value {
        Value::Array(items) => items.iter().any(holds_null),
        Value::Object(table) => table.values().any(holds_null),
        plain => plain.is_null(),
    }
}

/// TOML's dates and times, which JSON lacks, become their text.
fn without_dates(value: Value) -> Value {
    match value {
        Value::Array(items) => items.into_iter().map(without_dates).collect(),
        Value::Object(mut table) => table.remove("$__toml_private_datetime").unwrap_or_else(|| {
            table.into_iter().map(|(key, value)| (key, without_dates(value))).collect()
        }),
        plain => plain,
    }
}

impl JobSpec {
    /// A job file's job alone, so that a schedule's file can also be run once.
    pub fn read(path: &Path) -> Result<Self> {
        JobFile::read(path).map(|file| file.spec)
    }

    pub fn from_json(text: &str) -> Result<Self> {
        Self::from_fields(parse_json(text)?)
    }

    /// Only what differs from the defaults.
    pub fn to_json(&self) -> Value {
        let mut fields = Map::from_iter([("command".to_owned(), json!(self.command))]);
        fields.extend(given(self));
        // One key is stored as text, which is all that a release may expect.
        if let [key] = &self.source.key[..] {
            fields.insert("key".into(), json!(key));
        }
        fields.into()
    }

    fn from_fields(mut fields: Map<String, Value>) -> Result<Self> {
        let version = fields.remove("version").unwrap_or(SPEC_VERSION.into());
        ensure!(
            version == SPEC_VERSION,
            Input,
            "the job is of format version {version}, and this program knows {SPEC_VERSION}; \
             upgrade linchpin"
        );
        let known = serde_json::to_value(Self::default()).unwrap_or_default();
        let mut accepted = Map::new();
        for (key, value) in fields {
            let flag = key.replace('_', "-");
            ensure!(
                known.get(&flag).is_some(),
                Input,
                "unknown key {key:?}; the keys are `command`, `file`, `cron`, `time-zone` and the \
                 flags' names"
            );
            // Each key is tried alone, so that an error can name it, and in the forms that a flag
            // takes.
            let parse = |value: &Value| serde_json::from_value::<Self>(json!({ &flag: value }));
            let value = match without_dates(value) {
                Value::Object(table) if flag == "param" => {
                    table.iter().map(|(name, value)| format!("{name}={value}")).collect()
                }
                Value::Object(table) if flag == "write-as" => {
                    let pair = |(result, property): (&String, &Value)| match property {
                        Value::String(property) => Ok(format!("{result}={property}")),
                        _ => {
                            Err(error!(Input, "the key {key:?}: {result} must be a name in quotes"))
                        }
                    };
                    table.iter().map(pair).collect::<Result<_>>()?
                }
                value => value,
            };
            let text = plain_text(value.clone());
            let is_list = ["metric", "clusterers", "attributes", "write-as", "merge-names"]
                .contains(&flag.as_str());
            let list = if is_list {
                text.split(',').map(str::trim).collect()
            } else {
                vec![text.as_str()]
            };
            let other_forms = [json!(text), json!(list)]
                .into_iter()
                .chain(serde_json::from_str(text.trim_end_matches(".0")).ok())
                .filter(|_| value.is_string() || value.is_number());
            let form = match parse(&value) {
                Ok(_) => value.clone(),
                Err(cause) => other_forms
                    .into_iter()
                    .find(|form| parse(form).is_ok())
                    .ok_or_else(|| error!(Input, "the key {key:?}: {cause}"))?,
            };
            ensure!(accepted.insert(flag, form).is_none(), Input, "the key {key:?} is given twice");
        }
        let spec: Self =
            serde_json::from_value(accepted.into()).map_err(|cause| error!(Input, "{cause}"))?;
        spec.plan().and(Ok(spec))
    }
}
