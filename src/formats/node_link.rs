//! NetworkX's node-link JSON, with its edges under `links` or `edges`.

use serde::Deserialize;
use serde_json::{Map, Value};

use super::collector::Collector;
use super::record::{Declarations, Record};
use super::text::Text;
use crate::Result;
use crate::error::error;

#[derive(Deserialize)]
struct Document {
    #[serde(default)]
    directed: bool,
    nodes: Vec<Map<String, Value>>,
    #[serde(alias = "edges")]
    links: Vec<Map<String, Value>>,
}

/// A JSON value as a name or an attribute: strings lose their quotes, and null is a gap.
pub(crate) fn plain_text(value: Value) -> String {
    match value {
        Value::String(text) => text,
        Value::Null => String::new(),
        other => other.to_string(),
    }
}

fn record(fields: Map<String, Value>) -> Record {
    let mut record = Record::default();
    fields.into_iter().filter(|(key, _)| key != "key").for_each(|(key, value)| record.put(&key, plain_text(value)));
    record
}

pub(super) fn read(text: &Text, out: &mut Collector) -> Result<()> {
    let document: Document = serde_json::from_str(&text.content)
        .map_err(|cause| error!(Input, "{}: not node-link JSON: {cause}", text.name))?;
    out.directed = document.directed;
    let mut nodes = Declarations::default();
    for (at, fields) in document.nodes.into_iter().enumerate() {
        // Older files give no ids, and their links count the nodes from 0.
        let mut node = record(fields);
        node.id.get_or_insert_with(|| at.to_string());
        nodes.node(node, out).map_err(|cause| cause.at(format_args!("{}, node {}", text.name, at + 1)))?;
    }
    for (at, fields) in document.links.into_iter().enumerate() {
        nodes.edge(record(fields), out).map_err(|cause| cause.at(format_args!("{}, link {}", text.name, at + 1)))?;
    }
    nodes.finish(out);
    Ok(())
}
