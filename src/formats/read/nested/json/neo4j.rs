//! The JSON that APOC and Neo4j Browser export.

use serde_json::Value;

use super::{Object, Record, plain_text, texts};

/// Nodes and relationships as Neo4j's tools write them, wherever they stand and however often.
#[derive(Default)]
pub(super) struct Export {
    pub nodes: Vec<Record>,
    pub relationships: Vec<Record>,
    seen: foldhash::HashSet<(bool, String)>,
}

fn is_entity(object: &Object) -> bool {
    let is_of_apoc =
        object.get("type").is_some_and(|kind| kind == "node" || kind == "relationship");
    let has_ends = object.contains_key("start") && object.contains_key("end");
    let has_labels = object.get("labels").is_some_and(Value::is_array);
    (has_ends || has_labels) && (is_of_apoc || object.contains_key("identity"))
}

pub(super) fn holds_entities(value: &Value) -> bool {
    match value {
        Value::Object(object) => {
            !object.contains_key("links")
                && (is_entity(object) || object.values().any(holds_entities))
        }
        Value::Array(items) => items.iter().take(10).any(holds_entities),
        _ => false,
    }
}

impl Export {
    pub fn gather(&mut self, value: Value) {
        match value {
            Value::Object(object)
                if is_entity(&object) || object.get("type").is_some_and(|kind| kind == "node") =>
            {
                self.entity(object);
            }
            Value::Object(object) => object.into_iter().for_each(|(_, field)| self.gather(field)),
            Value::Array(items) => items.into_iter().for_each(|item| self.gather(item)),
            _ => {}
        }
    }

    /// Returns its id.
    fn entity(&mut self, mut object: Object) -> String {
        let id = plain_text(object.remove("identity").or(object.remove("id")).unwrap_or_default());
        let mut record = Record { id: Some(id.clone()), ..Record::default() };
        [record.source, record.target] = ["start", "end"].map(|end| match object.remove(end)? {
            Value::Object(node) => Some(self.entity(node)),
            id => Some(plain_text(id)),
        });
        if let Some(Value::Object(properties)) = object.remove("properties") {
            record.values.extend(texts(properties));
        }
        let is_relationship = record.source.is_some();
        if self.seen.insert((is_relationship, id.clone())) || id.is_empty() {
            if is_relationship { &mut self.relationships } else { &mut self.nodes }.push(record);
        }
        id
    }
}
