//! A job's flags as the keys of a job file.

use serde::Serialize;
use serde_json::{Map, Value, json};

use crate::Result;
use crate::error::{ensure, error};
use crate::formats::plain_text;

/// Keys that are named as their flags, with values in the form that a spec takes.
pub(in crate::job) type Keys = Map<String, Value>;

/// The fields of `group` that differ from their defaults, named as their flags.
pub(in crate::job) fn given<T: Serialize + Default>(group: &T) -> Keys {
    let usual = serde_json::to_value(T::default()).unwrap_or_default();
    let Ok(Value::Object(mut fields)) = serde_json::to_value(group) else { return Map::new() };
    fields.retain(|key, value| usual[key] != *value);
    fields
}

pub(in crate::job) fn is_key_of<T: Serialize + Default>(key: &str) -> bool {
    serde_json::to_value(T::default()).is_ok_and(|fields| fields.get(key).is_some())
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

fn likely_meant(flag: &str, known: &Keys) -> String {
    let close = known.keys().filter(|key| strsim::osa_distance(flag, key) <= 2);
    crate::spelling::hint(flag, close.map(String::as_str))
}

/// Each key is tried alone on the `Spec`, so that an error can name it, and in the forms that a flag takes.
pub(super) fn accepted<Spec: Default + Serialize + serde::de::DeserializeOwned>(
    fields: Map<String, Value>,
) -> Result<Keys> {
    let known: Keys = serde_json::from_value(json!(Spec::default())).unwrap_or_default();
    let mut accepted = Map::new();
    for (key, value) in fields {
        let flag = key.replace('_', "-");
        ensure!(
            known.contains_key(&flag),
            Input,
            "unknown key {key:?}{}; the keys are `command`, `file`, `cron`, `time-zone`, `after` and the \
             flags' names, and in a [[step]] also `from`, `keep` and `cypher`",
            likely_meant(&flag, &known)
        );
        let parse = |value: &Value| serde_json::from_value::<Spec>(json!({ &flag: value }));
        let value = match without_dates(value) {
            Value::Object(table) if flag == "param" => {
                table.iter().map(|(name, value)| format!("{name}={value}")).collect()
            }
            Value::Object(table) if flag == "write-as" => {
                let pair = |(result, property): (&String, &Value)| match property {
                    Value::String(property) => Ok(format!("{result}={property}")),
                    _ => Err(error!(Input, "the key {key:?}: {result} must be a name in quotes")),
                };
                table.iter().map(pair).collect::<Result<_>>()?
            }
            value => value,
        };
        let text = plain_text(value.clone());
        let is_list = ["metric", "clusterers", "attributes", "write-as", "merge-names", "radius"]
            .contains(&flag.as_str());
        let list =
            if is_list { text.split(',').map(str::trim).collect() } else { vec![text.as_str()] };
        let numbers = Vec::from_iter(list.iter().map(|item| item.parse::<f64>().ok()));
        // A node's name may be a number.
        let as_name =
            |item: &Value| if item.is_i64() { item.to_string().into() } else { item.clone() };
        let other_forms = [json!(text), json!(list)]
            .into_iter()
            .chain(serde_json::from_str(text.trim_end_matches(".0")).ok())
            .chain([json!(numbers)])
            .filter(|_| value.is_string() || value.is_number())
            .chain(value.as_array().map(|items| items.iter().map(as_name).collect()));
        let form = match parse(&value) {
            Ok(_) => value.clone(),
            Err(cause) => other_forms
                .into_iter()
                .find(|form| parse(form).is_ok())
                .ok_or_else(|| error!(Input, "the key {key:?}: {cause}"))?,
        };
        ensure!(accepted.insert(flag, form).is_none(), Input, "the key {key:?} is given twice");
    }
    Ok(accepted)
}

/// Removes a key that is no flag.
pub(in crate::job) fn take_text(
    fields: &mut Map<String, Value>,
    key: &str,
) -> Result<Option<String>> {
    match fields.shift_remove(key) {
        None => Ok(None),
        Some(Value::String(text)) => Ok(Some(text)),
        Some(_) => Err(error!(Input, "the key {key:?} must be a text in quotes")),
    }
}
