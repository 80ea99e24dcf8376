//! The tables that Neo4j's tools export: APOC's, with nodes and relationships in one, and
//! Browser's, whose cells are whole nodes.

use foldhash::{HashMap, HashSet};

use super::rows::{Row, Rows};
use crate::Result;
use crate::error::{ensure, error};
use crate::formats::plain_text;
use crate::formats::read::collector::Collector;
use crate::formats::read::nested::record::{Declarations, Record};

/// Reads the table if it is one of these, and returns what to call it.
pub(super) fn read(rows: &Rows, out: &mut Collector) -> Result<Option<&'static str>> {
    let sample = rows.peek(2)?;
    let [header, first] = &sample[..] else { return Ok(None) };
    let place = |name: &str| header.cells.iter().position(|cell| cell == name);
    let has_columns = out.options.chooses_an_end();
    let nodes: Vec<usize> = (0..first.cells.len()).filter(|&at| is_node(first.cell(at))).collect();
    match (place("_id"), place("_start"), place("_end")) {
        (Some(id), Some(start), Some(end)) => {
            read_apoc(rows, [id, start, end], out).and(Ok(Some("APOC's CSV")))
        }
        _ if nodes.first() == Some(&0) && !has_columns => {
            let is_triple = header.cells.len() == 3 && !first.cell(1).starts_with('(');
            ensure!(
                is_triple || header.cells.len() == 2,
                Input,
                "{}, line 1: this export of Neo4j Browser has other columns than a node, a \
                 relationship and a node; export it as JSON, or return two keys \
                 AS source and AS target",
                rows.text.name
            );
            read_browser(rows, 1 + usize::from(is_triple), out).and(Ok(Some("Neo4j Browser's CSV")))
        }
        _ => Ok(None),
    }
}

fn is_node(cell: &str) -> bool {
    (cell.starts_with('{') && cell.ends_with('}'))
        || (cell.starts_with("(:") && cell.ends_with(')'))
}

fn read_apoc(rows: &Rows, [id, start, end]: [usize; 3], out: &mut Collector) -> Result<()> {
    let all = rows.peek(usize::MAX)?;
    let mut declarations = Declarations::default();
    out.directed = true;
    for row in &all[1..] {
        let cell = |at: usize| Some(row.cell(at).to_owned()).filter(|cell| !cell.is_empty());
        let others = (0..row.cells.len()).filter(|at| ![id, start, end].contains(at));
        let values = others
            .filter_map(|at| Some((all[0].cell(at).trim_start_matches('_').to_owned(), cell(at)?)));
        let record = Record {
            id: cell(id),
            source: cell(start),
            target: cell(end),
            directed: None,
            values: values.collect(),
        };
        let added = match record.source.is_some() || record.target.is_some() {
            true => declarations.edge(record, out),
            false => declarations.node(record, out),
        };
        added.map_err(|cause| rows.text.at_offset(row.offset, cause))?;
    }
    declarations.finish(out);
    Ok(())
}

/// The properties in a cell. Older versions write them without quotes, and newer ones as Cypher.
fn properties(cell: &str) -> Vec<(String, String)> {
    if let Ok(object) = serde_json::from_str::<serde_json::Map<_, _>>(cell) {
        return object.into_iter().map(|(key, value)| (key, plain_text(value))).collect();
    }
    let inner =
        cell.split_once('{').and_then(|parts| parts.1.rsplit_once('}')).map_or("", |parts| parts.0);
    let bare = |text: &str| text.trim().trim_matches('"').to_owned();
    let mut is_quoted = false;
    let parts = inner.split(|letter| {
        is_quoted ^= letter == '"';
        letter == ',' && !is_quoted
    });
    parts
        .filter_map(|part| part.split_once(':'))
        .map(|(key, value)| (bare(key), bare(value)))
        .collect()
}

/// The export has no ids, so equal cells are one node. It is named by a property that all have and
/// no two share, or else by its whole cell.
fn read_browser(rows: &Rows, target: usize, out: &mut Collector) -> Result<()> {
    let all = rows.peek(usize::MAX)?;
    let body = &all[usize::from(!is_node(all[0].cell(0)))..];
    let cells =
        body.iter().flat_map(|row| [row.cell(0), row.cell(target)]).filter(|cell| is_node(cell));
    let mut nodes = HashMap::<&str, _>::default();
    for cell in cells {
        out.make_room(16, cell.len())?;
        nodes.entry(cell).or_insert_with(|| properties(cell));
    }
    let name = |cell: &str, keys: &[&str]| {
        keys.iter()
            .find_map(|key| nodes[cell].iter().find(|pair| pair.0 == *key))
            .map(|pair| pair.1.as_str())
    };
    let is_key = |keys: &&[&str]| {
        HashSet::from_iter(nodes.keys().filter_map(|cell| name(cell, keys))).len() == nodes.len()
    };
    let keys = [&["name", "title"][..], &["id"]].into_iter().find(is_key).unwrap_or_default();
    let add = |row: &Row, out: &mut Collector| {
        out.make_room(16, row.letters())?;
        let ends = [0, target].map(|at| {
            let cell = Some(row.cell(at)).filter(|cell| is_node(cell))?;
            let node = out.builder.add_node(name(cell, keys).unwrap_or(cell));
            nodes[cell]
                .iter()
                .for_each(|(key, value)| out.builder.attributes.set(node, key, value));
            Some(node)
        });
        match ends {
            [Some(from), Some(to)] => {
                let values = if target == 2 { properties(row.cell(1)) } else { Vec::new() };
                let weight = out.weight_among(&values);
                out.edge([from, to], weight, None)
            }
            [Some(_), None] if ["", "null"].contains(&row.cell(target)) => Ok(()),
            _ => Err(error!(Input, "the row does not hold two nodes")),
        }
    };
    body.iter().try_for_each(|row| {
        add(row, out).map_err(|cause| rows.text.at_offset(row.offset, cause))
    })?;
    out.notices
        .push("the export has no ids, so nodes with equal properties are taken for one".into());
    Ok(())
}
