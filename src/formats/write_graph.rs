//! Writes a graph as GraphML, for Gephi, or as an edge table.

use std::io::{Result, Write};

use super::output::printable;
use crate::cluster::Partition;
use crate::graph::Graph;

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

/// The graph with its attributes, and with clusters and scores as further ones.
pub(crate) fn graphml(
    out: &mut dyn Write,
    graph: &Graph,
    partition: Option<&Partition>,
    scores: &[(String, &[f64])],
) -> Result<()> {
    writeln!(out, r#"<?xml version="1.0" encoding="UTF-8"?>"#)?;
    writeln!(out, r#"<graphml xmlns="http://graphml.graphdrawing.org/xmlns">"#)?;
    let is_result =
        |name: &str| (name == "cluster" && partition.is_some()) || scores.iter().any(|(score, _)| score == name);
    let attributes: Vec<&str> = graph.attributes.columns().filter(|name| !is_result(name)).collect();
    let mut key = |id: &str, class, name: &str, kind| {
        writeln!(out, r#"  <key id="{id}" for="{class}" attr.name="{}" attr.type="{kind}"/>"#, xml(name))
    };
    attributes.iter().enumerate().try_for_each(|(at, name)| key(&format!("a{at}"), "node", name, "string"))?;
    if let Some(partition) = partition {
        key("cluster", "node", "cluster", if partition.is_numbered() { "long" } else { "string" })?;
    }
    scores.iter().try_for_each(|(name, _)| key(name, "node", name, "double"))?;
    if graph.is_weighted() {
        key("weight", "edge", "weight", "double")?;
    }
    writeln!(out, r#"  <graph edgedefault="{}directed">"#, if graph.is_directed() { "" } else { "un" })?;
    for node in graph.adjacency.nodes() {
        write!(out, r#"    <node id="{}">"#, xml(graph.name(node)))?;
        let own = attributes
            .iter()
            .enumerate()
            .filter_map(|(at, name)| Some((format!("a{at}"), xml(graph.attributes.get(node, name)?))));
        let cluster = partition.map(|partition| ("cluster".to_owned(), xml(&partition.name_of(node))));
        for (key, value) in own
            .chain(cluster)
            .chain(scores.iter().map(|(name, values)| (name.clone(), values[node as usize].to_string())))
        {
            write!(out, r#"<data key="{key}">{value}</data>"#)?;
        }
        writeln!(out, "</node>")?;
    }
    for edge in graph.edges() {
        write!(out, r#"    <edge source="{}" target="{}">"#, xml(graph.name(edge.from)), xml(graph.name(edge.to)))?;
        if graph.is_weighted() {
            write!(out, r#"<data key="weight">{}</data>"#, edge.weight)?;
        }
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
