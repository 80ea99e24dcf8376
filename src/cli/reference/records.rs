//! The fields of records and answers in JSON, from their types and comments.

use schemars::JsonSchema;
use schemars::generate::SchemaSettings;
use serde_json::Value;

use super::markdown::{code, codes, table};
use crate::cli::answers::{
    DatabaseAnswer, DatasetAnswer, GraphAnswer, JobAnswer, ScheduleAnswer, StatusAnswer,
};
use crate::cli::uninstall;
use crate::compare::Comparison;
use crate::compare::timing::Timings;
use crate::job::Record;
use crate::papers;
use crate::worker::notifier::message::JsonMessage;
use crate::worker::schedule;

/// The first paragraph of a comment; the others are for programmers.
pub(super) fn description(schema: &Value) -> Option<&str> {
    schema["description"].as_str()?.split("\n\n").next()
}

pub(super) fn schema_of<T: JsonSchema>() -> Value {
    SchemaSettings::default().for_serialize().into_generator().into_root_schema_for::<T>().into()
}

/// Past `Option` and references. A record within a record has been described already.
fn resolved<'a>(schema: &'a Value, root: &'a Value) -> &'a Value {
    let schema = schema["anyOf"].get(0).unwrap_or(schema);
    match schema["$ref"].as_str() {
        Some("#") | None => schema,
        Some(path) => root.pointer(&path[1..]).unwrap(),
    }
}

fn choices(schema: &Value) -> Vec<&str> {
    let of = |key| schema[key].as_array().into_iter().flatten();
    let plain = of("enum").chain(schema.get("const")).filter_map(Value::as_str);
    plain.chain(of("oneOf").flat_map(choices)).collect()
}

fn add_fields(object: &Value, prefix: &str, root: &Value, rows: &mut Vec<[String; 2]>) {
    for (name, field) in object["properties"].as_object().into_iter().flatten() {
        let path = format!("{prefix}{name}");
        let meaning = description(field).unwrap_or_else(|| panic!("{path} has no comment"));
        let schema = resolved(field, root);
        let (path, inner) = match (schema.get("items"), schema.get("additionalProperties")) {
            (Some(item), _) => (format!("{path}[]"), resolved(item, root)),
            (_, Some(entry)) => (format!("{path}.*"), resolved(entry, root)),
            (None, None) => (path, schema),
        };
        let choices = Some(codes(choices(inner))).filter(|listed| !listed.is_empty());
        let choices = choices.filter(|_| !meaning.contains("` or `"));
        let choices = choices.map(|listed| format!(" One of {listed}.")).unwrap_or_default();
        rows.push([code(&path), format!("{meaning}{choices}")]);
        add_fields(inner, &format!("{path}."), root, rows);
    }
}

pub(super) fn fields<T: JsonSchema>(kind: &str) -> String {
    let (root, mut rows) = (schema_of::<T>(), Vec::new());
    add_fields(&root, "", &root, &mut rows);
    table([kind, "Meaning"], rows)
}

fn part<T: JsonSchema>(title: &str, place: &str) -> String {
    format!("### {title}\n\n{place}\n\n{}", fields::<T>("Field"))
}

pub(super) fn section() -> String {
    [
        "## Record fields\n\n`a.b` is the field `b` of the object `a`, and `[]` marks a list. \
         A field that does not apply is null or left out.\n\n"
            .to_owned(),
        part::<Record>(
            "The record of a run",
            "`--record FILE` writes it. It is also `run` in `--format json` and in `job show`.",
        ),
        part::<JobAnswer>("A queued job", "From `job show` and `job list` with `--format json`."),
        part::<ScheduleAnswer>(
            "A schedule",
            "From `schedule show` and `schedule list` with `--format json`.",
        ),
        part::<schedule::Step>("A change of a schedule", "From `schedule apply --format json`."),
        part::<StatusAnswer>("The status", "From `status --format json`."),
        part::<DatasetAnswer>("A data set", "From `dataset list`."),
        part::<GraphAnswer>("An inspected graph", "From `inspect` with a graph."),
        part::<DatabaseAnswer>(
            "An inspected database",
            "From `inspect --format json` without one.",
        ),
        part::<uninstall::Row>("Something to uninstall", "From `uninstall`."),
        part::<papers::Table>("A table of a paper", "From `reproduce --format json`."),
        part::<JsonMessage>(
            "A webhook message",
            "What a worker posts with `--notify-format json`.",
        ),
        part::<Comparison>("A comparison of scores", "`comparison` in `compare --format json`."),
        part::<Timings>(
            "A comparison of similar nodes or embeddings",
            "`comparison` in `compare --format json` with `--by`, `--vector` or `--dimensions`.",
        ),
    ]
    .concat()
}
