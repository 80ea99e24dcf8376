//! Graphs in JSON: node-link as NetworkX and D3 write it, graphology, Cytoscape, plain lists of
//! edges, and the exports of APOC and Neo4j Browser.

mod edge_keys;
mod edge_list;
mod neo4j;

use serde_json::{Map, Value};

pub(crate) use self::edge_keys::starts_with_pair;
use self::neo4j::{Export, holds_entities};
use super::record::{Declarations, Record};
use crate::Result;
use crate::error::{ensure, error};
use crate::formats::container::text::Text;
use crate::formats::read::collector::Collector;
use crate::formats::read::table::names_the_ends;

/// That of the parser.
const MAX_NESTING: usize = 128;

type Object = Map<String, Value>;

/// A JSON value as a name or an attribute: strings lose their quotes, and null is a gap.
pub(crate) fn plain_text(value: Value) -> String {
    match value {
        Value::String(text) => text,
        Value::Null => String::new(),
        other => other.to_string(),
    }
}

/// Announces what the text will take as a tree of values, and as the records made of those.
pub(crate) fn make_room(text: &Text) -> Result<()> {
    let (mut is_quoted, mut is_escaped) = (false, false);
    let cost = |byte: u8| {
        is_quoted ^= byte == b'"' && !is_escaped;
        is_escaped = byte == b'\\' && !is_escaped;
        match byte {
            b'"' => 16,
            _ if is_quoted => 1,
            b',' => 72,
            b':' => 130,
            b'{' => 320,
            b'[' => 700,
            _ => 0,
        }
    };
    let bytes = text.content.bytes().map(cost).sum();
    text.allowance.take(bytes, "parse the JSON").map_err(|cause| cause.at(&text.name))
}

/// One value, or one a line.
pub(crate) fn parse(text: &Text) -> Result<Vec<Value>> {
    make_room(text)?;
    let values = serde_json::Deserializer::from_str(&text.content).into_iter();
    values.collect::<serde_json::Result<_>>().map_err(|cause| {
        let refusal = match cause.to_string() {
            own if own.starts_with("recursion") => {
                error!(Input, "nesting is deeper than the limit of {MAX_NESTING} levels")
            }
            own => error!(Input, "the JSON is malformed or cut short: {own}"),
        };
        text.at_line(cause.line(), refusal)
    })
}

pub(crate) fn read(text: &Text, out: &mut Collector) -> Result<&'static str> {
    let mut values = parse(text)?;
    let mut export = Export::default();
    if values.iter().any(holds_entities) {
        ensure!(
            !out.options.chooses_an_end(),
            Usage,
            "{} is Neo4j's JSON, which has no columns to choose",
            text.name
        );
        values.into_iter().for_each(|value| export.gather(value));
        out.directed = true;
        return add(export.nodes, export.relationships, text, out).and(Ok("Neo4j's JSON"));
    }
    if let Some(nodes) = take_nodes_with_vectors(&mut values, out) {
        return add(nodes, Vec::new(), text, out).and(Ok("JSON records"));
    }
    let items = match (values.pop(), values.is_empty()) {
        (Some(Value::Object(document)), true) if !is_one_edge(&document) => {
            return read_document(document, text, out);
        }
        (Some(Value::Array(items)), true)
            if items.iter().all(|item| item.is_array() || item.is_object()) =>
        {
            items
        }
        (last, _) => values.into_iter().chain(last).collect(),
    };
    // Cytoscape's list has nodes too.
    let is_node = |item: &Value| item.get("id").is_some() && item.get("source").is_none();
    let is_mixed =
        items.iter().any(is_node) && items.iter().any(|item| item.get("source").is_some());
    let key =
        if is_mixed || items.iter().any(edge_keys::is_wrapped) { "elements" } else { "edges" };
    read_document(Object::from_iter([(key.into(), items.into())]), text, out)
}

/// As the only line of a file that has an edge on each.
fn is_one_edge(object: &Object) -> bool {
    let is_single = |value: &Value| !value.is_array() && !value.is_object();
    object.values().all(is_single) && names_the_ends(&edge_keys::keys(object))
}

fn read_document(mut document: Object, text: &Text, out: &mut Collector) -> Result<&'static str> {
    edge_list::unwrap_graph(&mut document);
    let kind = document.get("options").and_then(|options| options["type"].as_str());
    // vis.js has options too, but calls an edge's ends from and to.
    let is_graphology = document.contains_key("options")
        && document.get("edges").is_none_or(|edges| edges[0].get("from").is_none());
    let has_nodes = ["nodes", "vertices", "elements"].iter().any(|key| document.contains_key(*key));
    let is_cytoscape = document.contains_key("elements");
    out.directed = document
        .get("directed")
        .and_then(Value::as_bool)
        .unwrap_or(is_graphology && kind != Some("undirected"));
    let placed = |cause: crate::Error| cause.at(&text.name);
    let [nodes, edges] = match document.remove("elements") {
        Some(Value::Object(mut elements)) => {
            if let Some(Value::Array(edges)) = elements.get_mut("edges") {
                edge_keys::name_ends(edges, true, out).map_err(placed)?;
            }
            ["nodes", "edges"].map(|key| records(elements.remove(key), false))
        }
        Some(mixed) => {
            ensure!(
                !out.options.chooses_an_end(),
                Usage,
                "{} lists nodes and edges together, so their ends must be source and target",
                text.name
            );
            let (edges, nodes) =
                records(Some(mixed), false).into_iter().partition(|record| record.source.is_some());
            [nodes, edges]
        }
        None => {
            let mut edges = edge_list::take_edges(&mut document, out.options).map_err(placed)?;
            edge_keys::name_ends(&mut edges, has_nodes, out).map_err(placed)?;
            if !has_nodes {
                edge_keys::check_are_no_lists(&edges).map_err(placed)?;
            }
            let is_by_position =
                edges.iter().flat_map(|edge| [&edge["source"], &edge["target"]]).all(Value::is_u64);
            let mut nodes = records(document.remove("nodes").or(document.remove("vertices")), true);
            let mut edges = records(Some(edges.into()), false);
            name_nodes(&mut nodes, &edges, is_by_position, out);
            if is_by_position {
                follow_positions(&nodes, &mut edges, out);
            }
            [nodes, edges]
        }
    };
    ensure!(
        !edges.is_empty() || !is_cytoscape || nodes.iter().all(|node| node.id.is_some()),
        Input,
        "{}: no object in this JSON has a source and a target",
        text.name
    );
    add(nodes, edges, text, out)?;
    Ok(match (is_cytoscape, is_graphology) {
        (true, _) => "Cytoscape JSON",
        (_, true) => "graphology JSON",
        _ if has_nodes => "node-link JSON",
        _ => "a JSON list of edges",
    })
}

/// Objects that each have a name and may have a vector: one a line, in a list, or as `embed` saves them.
fn take_nodes_with_vectors(values: &mut Vec<Value>, out: &Collector) -> Option<Vec<Record>> {
    let vector = out.options.vector.as_ref()?;
    let has_no_edges =
        |document: &Object| ["links", "edges"].iter().all(|key| !document.contains_key(*key));
    let list = match &mut values[..] {
        [Value::Array(list)] => list,
        [Value::Object(document)] if document.contains_key("nodes") && has_no_edges(document) => {
            document.get_mut("nodes")?.as_array_mut()?
        }
        _ => values,
    };
    let first =
        list.iter().filter_map(Value::as_object).find(|object| object.contains_key(vector))?;
    let usual = || ["id", "node", "name", "key"].into_iter().find(|key| first.contains_key(*key));
    let key = out.options.id_column.as_deref().or_else(usual).unwrap_or("id");
    let record = |mut object: Object| {
        let id = object.remove(key).map(plain_text).filter(|id| !id.is_empty());
        Record { id, values: texts(object).collect(), ..Record::default() }
    };
    Some(objects(Some(std::mem::take(list).into())).into_iter().map(record).collect())
}

/// Nodes without an id are named by the field that the edges refer to. In older files the links
/// count the nodes from 0.
fn name_nodes(nodes: &mut [Record], edges: &[Record], is_by_position: bool, out: &Collector) {
    fn field<'r>(node: &'r Record, key: &str) -> Option<&'r String> {
        node.values.iter().find(|pair| pair.0 == key).map(|pair| &pair.1)
    }
    let ends = || edges.iter().flat_map(|edge| [&edge.source, &edge.target]).flatten();
    let has_all_ends = |key: &&String| {
        let names = foldhash::HashSet::from_iter(nodes.iter().filter_map(|node| field(node, key)));
        names.len() == nodes.len() && ends().all(|end| names.contains(end))
    };
    let is_place = |end: &String| end.parse().is_ok_and(|at: usize| at < nodes.len());
    let has_names =
        nodes.iter().all(|node| node.id.is_some()) || is_by_position && ends().all(is_place);
    let keys = nodes.iter().take(1).flat_map(|first| &first.values).map(|pair| &pair.0);
    let asked = out.options.id_column.as_ref().filter(|key| keys.clone().any(|own| own == *key));
    let asked = asked.filter(|_| out.options.nodes.is_empty());
    let key = asked.or_else(|| keys.filter(|_| !has_names).take(20).find(has_all_ends)).cloned();
    for (at, node) in nodes.iter_mut().enumerate() {
        let named = key.as_ref().and_then(|key| field(node, key)).cloned();
        node.id = named.or(node.id.take()).or_else(|| Some(at.to_string()));
    }
}

/// D3 lets links count the nodes from 0 though these have ids.
fn follow_positions(nodes: &[Record], edges: &mut [Record], out: &mut Collector) {
    let ids: foldhash::HashSet<&String> =
        nodes.iter().filter_map(|node| node.id.as_ref()).collect();
    let mut ends: Vec<&mut String> =
        edges.iter_mut().flat_map(|edge| [&mut edge.source, &mut edge.target]).flatten().collect();
    let node = |end: &String| nodes.get(end.parse::<usize>().ok()?)?.id.clone();
    if !ends.iter().all(|end| ids.contains(&**end)) && ends.iter().all(|end| node(end).is_some()) {
        ends.iter_mut().for_each(|end| **end = node(end).unwrap_or_default());
        out.notices
            .push("the links name no ids, and were read as places in the list of nodes".into());
    }
}

fn objects(list: Option<Value>) -> Vec<Object> {
    let with_id = |id: Value, mut object: Object| {
        object.insert("id".into(), id);
        object
    };
    let object = |value: Value| match value {
        Value::Object(object) => object,
        Value::Array(ends) => {
            ["source", "target", "weight"].map(String::from).into_iter().zip(ends).collect()
        }
        id => with_id(id, Object::new()),
    };
    match list {
        Some(Value::Array(items)) => items.into_iter().map(object).collect(),
        Some(Value::Object(by_id)) => {
            by_id.into_iter().map(|(id, fields)| with_id(id.into(), object(fields))).collect()
        }
        _ => Vec::new(),
    }
}

fn records(list: Option<Value>, are_nodes: bool) -> Vec<Record> {
    let record = |fields: Object| {
        let mut record = Record::default();
        let has_id = fields.contains_key("id");
        for (key, value) in fields {
            match (key.as_str(), value) {
                ("key", value) if are_nodes && !has_id => record.id = Some(plain_text(value)),
                ("key", _) | ("source" | "target", Value::Null) => {}
                ("undirected", Value::Bool(true)) => record.directed = Some(false),
                ("data", Value::Object(own)) if !has_id => {
                    own.into_iter().for_each(|(key, value)| record.put(&key, plain_text(value)))
                }
                ("attributes" | "metadata", Value::Object(own)) => record.values.extend(texts(own)),
                // D3 replaces a link's ends by the nodes themselves.
                ("source" | "target", Value::Object(mut own)) => {
                    if let Some(name) =
                        ["id", "name", "key"].iter().find_map(|key| own.remove(*key))
                    {
                        record.put(&key, plain_text(name))
                    }
                }
                (_, value) => record.put(&key, plain_text(value)),
            }
        }
        record
    };
    objects(list).into_iter().map(record).collect()
}

fn texts(object: Object) -> impl Iterator<Item = (String, String)> {
    object.into_iter().map(|(key, value)| (key, plain_text(value)))
}

fn add(nodes: Vec<Record>, edges: Vec<Record>, text: &Text, out: &mut Collector) -> Result<()> {
    let mut declarations = Declarations::default();
    declarations.expects_none = nodes.is_empty();
    for (node, at) in nodes.into_iter().zip(1..) {
        declarations
            .node(node, out)
            .map_err(|cause| cause.at(format_args!("{}, node {at}", text.name)))?;
    }
    for (edge, at) in edges.into_iter().zip(1..) {
        declarations
            .edge(edge, out)
            .map_err(|cause| cause.at(format_args!("{}, link {at}", text.name)))?;
    }
    declarations.finish(out);
    Ok(())
}
