//! `inspect` without a graph: what the database holds.

use serde_json::{Value, json};

use super::answers::DatabaseAnswer;
use super::console::Listing;
use super::session::Session;
use crate::Result;
use crate::formats::write::output::printable;
use crate::job::output::text::table_of;
use crate::neo4j::survey::{Label, Survey, Type};
use crate::store;

/// Of a type's joins and a label's keys, a table shows the first few.
const SHOWN: usize = 4;

pub(super) fn show(listing: &Listing, session: &Session) -> Result<()> {
    let database = session.database()?;
    let survey = Survey::of(&database)?;
    let whole = json!(DatabaseAnswer::of(&survey, &store::records(&database, None)?));
    let results = whole["results"].as_array().cloned().unwrap_or_default();
    let label = |label: &Label| {
        let keys = label.likely_keys[..label.likely_keys.len().min(SHOWN)].join(", ");
        let properties = label.properties.join(", ");
        json!({
            "label": label.label,
            "nodes": label.nodes,
            "likely keys": keys,
            "properties": properties,
        })
    };
    let kind = |kind: &Type| {
        let joins = kind.joins.iter().take(SHOWN).map(|(from, to)| format!("{from} -> {to}"));
        let joins = Vec::from_iter(joins).join(", ");
        json!({ "type": kind.name, "relationships": kind.relationships, "joins": joins })
    };
    let labels = survey.labels.iter().map(label).collect();
    let tables: [Vec<Value>; 3] = [labels, survey.types.iter().map(kind).collect(), results];
    session.console.answer(listing, &whole, || {
        let tables = tables.iter().filter(|rows| !rows.is_empty());
        let mut parts: Vec<String> = tables.map(|rows| table_of(rows)).collect();
        let commands = survey.commands.iter().map(|command| format!("  {}\n", printable(command)));
        parts.push(match commands.collect::<String>() {
            none if none.is_empty() => {
                "The database has no relationships of yours to score.\n".into()
            }
            commands => format!("Try:\n{commands}"),
        });
        parts.join("\n")
    })
}
