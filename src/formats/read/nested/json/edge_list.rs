//! Finds the list of edges in a JSON document.

use serde_json::Value;

use super::edge_keys::{asked, has_ends, keys};
use super::{Object, plain_text};
use crate::Result;
use crate::error::error;
use crate::formats::ReadOptions;
use crate::formats::read::table::names_the_ends;

/// The JSON Graph Format keeps the lists under `graph`, and many services under a key such as `data`.
pub(super) fn unwrap_graph(document: &mut Object) {
    let has_lists = document.values().any(Value::is_array) || document.contains_key("elements");
    let is_edge = |item: &Value| {
        item.is_array() || item.as_object().is_some_and(|own| names_the_ends(&keys(own)))
    };
    let wraps = |entry: &(&String, &Value)| {
        !has_lists && ["edges", "links"].iter().any(|key| is_edge(&entry.1[key][0]))
    };
    let key = match Vec::from_iter(document.iter().filter(wraps))[..] {
        _ if document.get("graph").is_some_and(|graph| graph["edges"].is_array()) => "graph".into(),
        [(key, _)] => key.clone(),
        _ => return,
    };
    if let Some(Value::Object(mut graph)) = document.remove(&key) {
        if let Some(directed) = document.remove("directed") {
            graph.entry("directed").or_insert(directed);
        }
        *document = graph;
    }
}

/// Takes the edges from `links` or `edges`, from a frame as pandas saves it, or from the one list
/// whose items have two ends.
pub(super) fn take_edges(document: &mut Object, options: &ReadOptions) -> Result<Vec<Value>> {
    let is_edge = |item: &Value| item.as_object().is_some_and(|own| has_ends(&keys(own), options));
    let holds_edges = |list: &Value| is_edge(&list[0]);
    // The `links` of a service's answer lead to its other pages.
    let has_named_ends = document.values().any(holds_edges);
    let is_usual = |key: &&str| {
        document.get(*key).is_some_and(|list| {
            list.is_array() && (!list[0].is_object() || holds_edges(list) || !has_named_ends)
        })
    };
    if let Some(key) = ["links", "edges"].into_iter().find(is_usual) {
        return Ok(take_list(document, key));
    }
    if let Some(rows) = split_frame(document, options) {
        return Ok(rows);
    }
    if has_ends(&keys(document), options)
        && let Some(rows) = transposed(document)
    {
        document.clear();
        return Ok(rows);
    }
    // pandas' `orient="index"` has an object for each row.
    if !document.is_empty() && document.values().all(is_edge) {
        return Ok(std::mem::take(document).into_values().collect());
    }
    let is_list = |(key, value): &(&String, &Value)| {
        !["nodes", "vertices"].contains(&key.as_str())
            && (value[0].is_object() || value[0].is_array())
    };
    let mut lists = Vec::from_iter(document.iter().filter(is_list));
    let is_of_edges = |list: &(&String, &Value)| holds_edges(list.1);
    if lists.iter().any(is_of_edges) {
        lists.retain(is_of_edges);
    }
    // NetworkX's adjacency form has a list for each node, not for each edge.
    let key = match lists[..] {
        [(key, _)] if key != "adjacency" => key.clone(),
        _ => {
            let keys = keys(document);
            return Err(error!(
                Input,
                "this JSON has neither links nor edges, nor one other list of edges; its keys are \
                 {:?}; save the edges as a list of pairs, or of objects with source and target",
                &keys[..keys.len().min(20)]
            ));
        }
    };
    Ok(take_list(document, &key))
}

fn take_list(document: &mut Object, key: &str) -> Vec<Value> {
    match document.remove(key) {
        Some(Value::Array(items)) => items,
        _ => Vec::new(),
    }
}

/// The rows of pandas' `orient="split"`. It keeps no names for the index, so its levels get those
/// of `reset_index()`.
fn split_frame(document: &Object, options: &ReadOptions) -> Option<Vec<Value>> {
    let list = |key: &str| document.get(key)?.as_array();
    let (names, rows) = (list("columns")?, list("data")?);
    // Numbers are what a filter leaves of the rows' own.
    let is_asked = asked(options).any(|name| name == "index");
    let index = list("index").filter(|index| is_asked || !index.iter().all(Value::is_number));
    let row = |(at, row): (usize, &Value)| {
        let mut object = match index.and_then(|index| index.get(at)) {
            Some(Value::Array(levels)) => {
                (0..).map(|level| format!("level_{level}")).zip(levels.iter().cloned()).collect()
            }
            label => Object::from_iter(label.map(|label| ("index".into(), label.clone()))),
        };
        let cells = row.as_array().into_iter().flatten().cloned();
        object.extend(names.iter().cloned().map(plain_text).zip(cells));
        Value::Object(object)
    };
    Some(rows.iter().enumerate().map(row).collect())
}

/// The rows of a document that has a list, or an object by row label, for each column.
fn transposed(document: &Object) -> Option<Vec<Value>> {
    let cells = |column: &Value| match column {
        Value::Array(cells) => Some(cells.clone()),
        Value::Object(cells) => {
            let labels = document.values().next()?.as_object()?;
            let cells = (cells.len() == labels.len()).then_some(cells)?;
            labels.keys().map(|label| cells.get(label).cloned()).collect()
        }
        _ => None,
    };
    let columns: Vec<Vec<Value>> = document.values().map(cells).collect::<Option<_>>()?;
    let count = columns.first()?.len();
    columns.iter().all(|column| column.len() == count).then_some(())?;
    let row = |at: usize| {
        document.keys().cloned().zip(columns.iter().map(|column| column[at].clone())).collect()
    };
    Some((0..count).map(row).map(Value::Object).collect())
}
