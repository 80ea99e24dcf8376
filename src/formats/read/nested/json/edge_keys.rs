//! Finds the keys or places of the ends in a JSON list of edges.

use serde_json::Value;

use super::{Object, plain_text};
use crate::Result;
use crate::error::ensure;
use crate::formats::ReadOptions;
use crate::formats::read::collector::{Collector, is_gap};
use crate::formats::read::table::ends::{Order, Sample};
use crate::formats::read::table::{Row, SAMPLE_ROWS, names_the_ends};
use crate::formats::read::two_mode::{HUB_PREFIX, end_named};

const ENDS: [&str; 2] = ["source", "target"];

/// Whether the text starts with a list of pairs, or has a pair on each line.
pub(crate) fn starts_with_pair(content: &str) -> bool {
    let is_pair = |text: &str| {
        let first = serde_json::Deserializer::from_str(text).into_iter::<Vec<Value>>().next();
        first.is_some_and(|first| first.is_ok_and(|items| items.len() > 1))
    };
    let start = &content[..content.floor_char_boundary(1 << 20)];
    let Some(inner) = start.strip_prefix('[').map(str::trim_start) else { return false };
    let line = start.lines().next().unwrap_or_default();
    is_pair(inner) || is_pair(line) && serde_json::from_str::<Value>(line).is_ok()
}

pub(super) fn asked(options: &ReadOptions) -> impl Iterator<Item = &String> {
    let via = options.via.iter().filter(|via| end_named(via).is_none());
    options.source_column.iter().chain(&options.target_column).chain(via)
}

pub(super) fn has_ends(keys: &[&str], options: &ReadOptions) -> bool {
    names_the_ends(keys) || asked(options).any(|name| keys.contains(&name.as_str()))
}

pub(super) fn keys(object: &Object) -> Vec<&str> {
    object.keys().map(String::as_str).collect()
}

/// Cytoscape keeps an element's fields under `data`.
pub(super) fn is_wrapped(item: &Value) -> bool {
    let is_name = |(key, value): &(&String, &Value)| {
        !["group", "classes"].contains(&key.as_str()) && (value.is_string() || value.is_number())
    };
    let names = item.as_object().into_iter().flatten().filter(is_name);
    let has_ends = ENDS.iter().all(|end| item["data"].get(end).is_some());
    item["data"].is_object() && item.get("id").is_none() && (has_ends || names.count() < 2)
}

fn fields(item: &mut Value) -> &mut Value {
    if is_wrapped(item) { &mut item["data"] } else { item }
}

fn row_of<'a>(cells: impl Iterator<Item = String>) -> Row<'a> {
    let cells = Vec::from_iter(cells.map(Into::into));
    Row { offset: 0, width: cells.len(), cells }
}

/// Makes each edge an object with the keys `source` and `target`. Without a list of nodes, hubs are
/// kept apart from members of the same name.
pub(super) fn name_ends(
    edges: &mut Vec<Value>,
    has_nodes: bool,
    out: &mut Collector,
) -> Result<()> {
    let options = out.options;
    let is_usual = |edge: &mut Value| ENDS.iter().all(|end| fields(edge).get(end).is_some());
    if edges.is_empty() || asked(options).next().is_none() && edges.iter_mut().any(is_usual) {
        return Ok(());
    }
    let are_lists = edges[0].is_array();
    let has_header =
        are_lists && options.header.unwrap_or_else(|| starts_with_header(edges, options));
    let mut names: Vec<String> = match has_header.then(|| edges.remove(0)) {
        Some(Value::Array(names)) => names.into_iter().map(plain_text).collect(),
        _ => Vec::new(),
    };
    if has_header
        && options.header.is_none()
        && !has_ends(&Vec::from_iter(names.iter().map(String::as_str)), options)
    {
        out.notices.push(
            "the first list was taken for a header; `header = false` makes it an edge".into(),
        );
    }
    let step = 1 + edges.len() / SAMPLE_ROWS;
    let all = Vec::from_iter(edges.iter_mut().map(|edge| &*fields(edge)));
    let top = &all[..all.len().min(SAMPLE_ROWS)];
    let mut seen = foldhash::HashSet::default();
    let own_keys = top.iter().filter_map(|edge| edge.as_object()).flat_map(Object::keys);
    names.extend(own_keys.filter(|key| seen.insert(*key)).take(1000).cloned());
    let cells = |edge: &&Value| match edge {
        Value::Array(items) => row_of(items.iter().cloned().map(plain_text)),
        _ => row_of(names.iter().map(|name| plain_text(edge[name].clone()))),
    };
    let rows = Vec::from_iter(top.iter().map(cells));
    let header = (!names.is_empty()).then(|| row_of(names.iter().cloned()));
    let width = rows.iter().map(|row| row.width).fold(names.len(), usize::max);
    ensure!(width > 1, Input, "an edge needs two ends, but the items of this list have one value");
    let is_bare = header.is_none() && asked(options).next().is_none();
    // Beside a list of nodes, pairs and triples can be nothing but edges.
    let is_settled = is_bare && has_nodes && width <= 3;
    if is_bare && !is_settled {
        check_are_rows(top)?;
    }
    let order = if are_lists { Order::AsWritten } else { Order::Arbitrary };
    let sample = Sample {
        header: header.as_ref(),
        rows: if is_settled { &[] } else { &rows },
        scattered: &Vec::from_iter(all.iter().step_by(step).filter(|_| !is_settled).map(cells)),
        width,
        appended_keys: 0,
        order,
    };
    // The advice for other shapes of text does not hold for JSON.
    let ends = sample.ends(options).map_err(|cause| {
        cause.reworded(|cause| {
            cause
                .replace("give `input_format = adjacency-list`", "save it as a list of pairs")
                .replace(", or for a matrix `input_format = adjacency-matrix`", "")
        })
    })?;
    out.notices.extend(ends.notice.clone());
    out.hub_end = ends.columns.iter().position(|&end| Some(end) == ends.hubs);
    if header.is_none() {
        names = (1..=sample.widest()).map(|number| number.to_string()).collect();
        let value = ends.columns[0].max(ends.columns[1]) + 1;
        if value < names.len() && !out.is_weight(&names[value]) {
            names[value] = "weight".into();
        }
    }
    let hub_end = out.hub_end.filter(|_| !has_nodes);
    if let Some(end) = hub_end {
        out.end_prefixes[end] = HUB_PREFIX.into();
    }
    for edge in edges {
        rename(fields(edge), &names, ends.columns);
    }
    Ok(())
}

/// Whether the first list names the ends, or names no node and has a word where all others have a
/// number.
fn starts_with_header(lists: &[Value], options: &ReadOptions) -> bool {
    let [Value::Array(first), others @ ..] = lists else { return false };
    let words = Vec::from_iter(first.iter().filter_map(Value::as_str));
    let is_over_numbers =
        |at: usize| !is_gap(words[at]) && others.iter().all(|list| list[at].is_number());
    let has_its_node = |list: &Value| (0..2).any(|end| first[..2].contains(&list[end]));
    has_ends(&words, options)
        || words.len() == first.len()
            && others.len() > 1
            && (2..words.len()).any(is_over_numbers)
            && !others.iter().any(has_its_node)
}

/// A node with the list of its neighbours would be an edge to a node that is named by that list.
pub(super) fn check_are_no_lists(edges: &[Value]) -> Result<()> {
    let is_lopsided = |edge: &Value| edge["source"].is_array() != edge["target"].is_array();
    let is_tuple = |edge: &Value| {
        ENDS.iter()
            .all(|end| edge[end].as_array().map(Vec::len) == edges[0][end].as_array().map(Vec::len))
    };
    ensure!(
        !edges.iter().all(is_lopsided) || edges.iter().all(is_tuple),
        Input,
        "one end of each edge is a list; give each of its items an edge of its own"
    );
    Ok(())
}

/// A matrix, or one list of sources and one of targets, would pass for a few edges.
fn check_are_rows(top: &[&Value]) -> Result<()> {
    let Some(lists) = top.iter().map(|item| item.as_array()).collect::<Option<Vec<_>>>() else {
        return Ok(());
    };
    let width = lists[0].len();
    let is_even = lists.iter().all(|list| list.len() == width);
    let is_square = lists.len() == width
        && lists.iter().all(|list| list.iter().all(Value::is_number))
        && (lists
            .iter()
            .enumerate()
            .all(|(at, list)| list.get(at).and_then(Value::as_f64) == Some(0.0))
            || lists
                .iter()
                .copied()
                .flatten()
                .all(|cell| matches!(cell.as_f64(), Some(0.0 | 1.0))));
    let is_sideways = lists.len() == 2 && width > 3 && !lists[0].iter().any(Value::is_object);
    ensure!(
        !(is_even && width > 2 && (is_square || is_sideways)),
        Input,
        "these {} lists of {width} values look like a matrix, or like all sources and all targets; \
         save a list of pairs, or if each list is an edge give `source_column = 1` \
         `target_column = 2`",
        lists.len()
    );
    Ok(())
}

fn rename(edge: &mut Value, names: &[String], ends: [usize; 2]) {
    let mut object = match edge.take() {
        Value::Object(object) => object,
        Value::Array(mut items) => {
            // NetworkX ends an edge with its attributes, and in a multigraph puts its key before.
            let has_attributes = |last: &mut Value| last.is_object();
            let attributes = (items.len() > 2).then(|| items.pop_if(has_attributes)).flatten();
            if attributes.is_some() {
                items.truncate(ends[0].max(ends[1]) + 1);
            }
            let mut object = Object::from_iter(names.iter().cloned().zip(items));
            object.extend(attributes.map(|own| ("attributes".to_owned(), own)));
            object
        }
        _ => Object::new(),
    };
    let values = ends.map(|end| names.get(end).and_then(|name| object.shift_remove(name)));
    for (key, value) in ENDS.into_iter().zip(values) {
        object.insert(key.into(), value.unwrap_or_default());
    }
    *edge = object.into();
}
