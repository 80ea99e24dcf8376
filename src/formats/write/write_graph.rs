//! Writes a graph as GraphML, for Gephi, or as an edge table.

use std::io::{Result, Write};

use super::cells::{Cells, Values};
use super::output::printable;
use crate::graph::{Attributes, Edge, Graph, LABEL};

/// XML cannot hold most control characters in any form, so those are spelled out.
fn xml(text: &str) -> String {
    let escape = |c: char| match c {
        '\t' | '\n' | '\r' | '&' | '<' | '>' | '"' => format!("&#{};", u32::from(c)),
        '\u{fffe}' | '\u{ffff}' => c.escape_unicode().to_string(),
        c if c < ' ' => printable(&c.to_string()).into_owned(),
        c => c.to_string(),
    };
    text.chars().map(escape).collect()
}

/// One attribute of the nodes or of the edges, which are known by their numbers.
struct Key<'a> {
    id: String,
    name: &'a str,
    kind: &'static str,
    value: Box<dyn Fn(usize) -> Option<String> + 'a>,
}

impl<'a> Key<'a> {
    fn result(
        name: &'a str,
        kind: &'static str,
        value: impl Fn(usize) -> Option<String> + 'a,
    ) -> Self {
        Self { id: name.into(), name, kind, value: Box::new(value) }
    }
}

/// A column is numeric if every value reads back as written, so `007` stays text.
fn kind_of(attributes: &Attributes, name: &str) -> &'static str {
    let is_integer =
        |text: &str| text.parse::<i64>().is_ok_and(|number| number.to_string() == text);
    let is_decimal = |text: &str| {
        let whole = text.trim_start_matches('-').split('.').next().unwrap_or_default();
        text.parse::<f64>().is_ok_and(f64::is_finite) && is_integer(whole) && whole.len() < 16
    };
    match name {
        LABEL => "string",
        _ if attributes.values(name).all(is_integer) => "long",
        _ if attributes.values(name).all(is_decimal) => "double",
        _ => "string",
    }
}

/// The attributes that no result replaces, and then the results.
fn keys<'a>(attributes: &'a Attributes, prefix: char, results: Vec<Key<'a>>) -> Vec<Key<'a>> {
    let own = attributes.columns().filter(|name| results.iter().all(|result| result.name != *name));
    let key = |(at, name): (usize, &'a str)| Key {
        id: format!("{prefix}{at}"),
        name,
        kind: kind_of(attributes, name),
        value: Box::new(move |number| attributes.get(number as u32, name).map(str::to_owned)),
    };
    let mut keys: Vec<Key> = own.enumerate().map(key).collect();
    keys.extend(results);
    keys
}

fn data(out: &mut dyn Write, keys: &[Key], number: usize) -> Result<()> {
    let mut values = keys.iter().filter_map(|key| Some((&key.id, (key.value)(number)?)));
    values.try_for_each(|(id, value)| write!(out, r#"<data key="{id}">{}</data>"#, xml(&value)))
}

fn result_key<'a>((name, cells): &'a (String, Cells)) -> Key<'a> {
    let kind = match cells.values {
        Values::Names(_) | Values::Vectors(_) => "string",
        Values::Integers(_) => "long",
        Values::Numbers(_) => "double",
        Values::Flags(_) => "boolean",
    };
    Key::result(name, kind, |row| cells.has_value(row).then(|| cells.text(row).into_owned()))
}

/// The results of the nodes and of the edges are in the graph's order, and go beside its attributes.
pub(crate) fn graphml(
    out: &mut dyn Write,
    graph: &Graph,
    node_results: &[(String, Cells)],
    edge_results: &[(String, Cells)],
) -> Result<()> {
    let edges: Vec<Edge> = graph.edges().collect();
    let weight = || Key::result("weight", "double", |edge| Some(edges[edge].weight.to_string()));
    let of_nodes = node_results.iter().map(result_key).collect();
    let of_edges = graph
        .is_weighted()
        .then(weight)
        .into_iter()
        .chain(edge_results.iter().map(result_key))
        .collect();
    let of_nodes = keys(&graph.attributes, 'a', of_nodes);
    let of_edges = keys(&graph.edge_attributes, 'e', of_edges);

    writeln!(out, r#"<?xml version="1.0" encoding="UTF-8"?>"#)?;
    writeln!(out, r#"<graphml xmlns="http://graphml.graphdrawing.org/xmlns">"#)?;
    for (class, keys) in [("node", &of_nodes), ("edge", &of_edges)] {
        for Key { id, name, kind, .. } in keys {
            let name = xml(name);
            writeln!(
                out,
                r#"  <key id="{id}" for="{class}" attr.name="{name}" attr.type="{kind}"/>"#
            )?;
        }
    }
    let direction = if graph.is_directed() { "directed" } else { "undirected" };
    writeln!(out, r#"  <graph edgedefault="{direction}">"#)?;
    for node in graph.adjacency.nodes() {
        write!(out, r#"    <node id="{}">"#, xml(graph.name(node)))?;
        data(out, &of_nodes, node as usize)?;
        writeln!(out, "</node>")?;
    }
    for (number, edge) in edges.iter().enumerate() {
        let [source, target] = [edge.from, edge.to].map(|end| xml(graph.name(end)));
        write!(out, r#"    <edge source="{source}" target="{target}">"#)?;
        data(out, &of_edges, number)?;
        writeln!(out, "</edge>")?;
    }
    writeln!(out, "  </graph>\n</graphml>")
}

/// Rows of source and target, for graphs whose names need no quoting.
pub(crate) fn edge_rows(out: &mut dyn Write, graph: &Graph, delimiter: &str) -> Result<()> {
    graph.edges().try_for_each(|edge| {
        [graph.name(edge.from), delimiter, graph.name(edge.to), "\n"]
            .iter()
            .try_for_each(|part| out.write_all(part.as_bytes()))
    })
}
