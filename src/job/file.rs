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

impl JobSpec {
    pub fn read(path: &Path) -> Result<Self> {
        let text = Text::read(path)?;
        let spec = if text.content.trim_start().starts_with('{') {
            Self::from_json(&text.content)
        } else {
            Self::from_fields(parse_toml(&text)?)
        };
        spec.map(|spec| Self { origin: Some(path.to_owned()), ..spec })
            .map_err(|cause| cause.at(&text.name))
    }

    pub fn from_json(text: &str) -> Result<Self> {
        Self::from_fields(
            serde_json::from_str(text)
                .map_err(|cause| error!(Input, "not a JSON object: {cause}"))?,
        )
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
                "unknown key {key:?}; the keys are `command`, `file` and the flags' names"
            );
            // Each key is tried alone, so that an error can name it, and in the forms that a flag
            // takes.
            let parse = |value: &Value| serde_json::from_value::<Self>(json!({ &flag: value }));
            let value = match value {
                Value::Object(table) if flag == "param" => {
                    table.iter().map(|(name, value)| format!("{name}={value}")).collect()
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
