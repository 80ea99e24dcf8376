//! Reading and writing files.
//!
//! A format is a module with a `read` that feeds a `Collector`, a variant of `Format`, and a line
//! each in `detect` and `parse`. Decoding, direction, weights and limits are shared.

pub(crate) mod aligned;
pub(crate) mod clusters;
mod collector;
mod gml;
mod limits;
mod matrix_market;
mod metis;
mod node_link;
mod numbered;
mod options;
pub(crate) mod output;
pub(crate) mod packed;
mod pajek;
mod record;
pub(crate) mod sealed;
mod table;
#[cfg(test)]
mod tests;
mod text;
pub(crate) mod write_graph;
mod xml;

use std::path::Path;

use self::collector::Collector;
pub(crate) use self::{
    collector::WeightRule,
    node_link::plain_text,
    options::{Format, ReadOptions},
    text::Text,
};
use crate::Result;
use crate::error::ensure;
use crate::graph::{Graph, GraphBuilder};

/// Reads a graph in any of the supported formats, without weights and directed only if the file
/// says so.
///
/// # Errors
/// When the file cannot be read, is malformed, or could be read in two ways.
pub fn read(path: impl AsRef<Path>) -> Result<Graph> {
    load(path.as_ref(), &ReadOptions::default(), WeightRule::Positive)?.builder.build()
}

/// A graph's rows before parallel edges are merged, and what the user should know of them.
pub(crate) struct Loaded {
    pub builder: GraphBuilder,
    /// Where it came from, and in what form.
    pub origin: String,
    pub notices: Vec<String>,
}

pub(crate) fn load(path: &Path, options: &ReadOptions, rule: WeightRule) -> Result<Loaded> {
    if path.extension().is_some_and(|extension| extension == packed::EXTENSION) {
        return packed::read(path);
    }
    load_text(&Text::read(path, options.encoding.as_deref())?, options, rule)
}

pub(crate) fn load_text(text: &Text, options: &ReadOptions, rule: WeightRule) -> Result<Loaded> {
    let tables =
        options.nodes.iter().map(|path| Text::read(path, options.encoding.as_deref())).collect::<Result<Vec<_>>>()?;
    parse(text, &tables, options, rule)
}

fn parse(text: &Text, node_tables: &[Text], options: &ReadOptions, rule: WeightRule) -> Result<Loaded> {
    let mut out = Collector::new(options, rule);
    out.notices.extend(node_tables.iter().chain([text]).filter_map(|text| text.notice.clone()));
    let format = options.input_format.unwrap_or_else(|| detect(text));
    if matches!(format, Format::EdgeList | Format::MatrixMarket | Format::Pajek | Format::Metis) {
        text.check_line_lengths()?;
    }
    let has_columns = options.source_column.is_some() || options.target_column.is_some();
    ensure!(
        format == Format::EdgeList || !has_columns,
        Usage,
        "{} is {}, which has no columns to choose",
        text.name,
        format.title()
    );
    let mut title = format.title();
    match format {
        Format::EdgeList => title = table::edges::read(text, &mut out)?,
        Format::MatrixMarket => matrix_market::read(text, &mut out)?,
        Format::Pajek => pajek::read(text, &mut out)?,
        Format::Gml => gml::read(text, &mut out)?,
        Format::Graphml | Format::Gexf => xml::read(text, &mut out)?,
        Format::Metis => metis::read(text, &mut out)?,
        Format::NodeLink => node_link::read(text, &mut out)?,
    }
    out.finish();
    for table in node_tables {
        table.check_line_lengths()?;
        table::nodes::read(table, &mut out)?;
    }
    ensure!(format != Format::EdgeList || out.builder.node_count() > 0, Input, "{} holds no edges", text.name);
    Ok(Loaded { builder: out.builder, origin: format!("{} as {title}", text.name), notices: out.notices })
}

fn detect(text: &Text) -> Format {
    let content = text.content.trim_start();
    let head = content[..content.floor_char_boundary(4096)].to_ascii_lowercase();
    let first_word = content
        .lines()
        .find(|line| !line.starts_with('%') && !line.trim().is_empty())
        .and_then(|line| line.split_whitespace().next());
    let is_xml = ["<?xml", "<!--", "<!doctype", "<graphml", "<gexf"].iter().any(|start| head.starts_with(start));
    if is_xml {
        if head.contains("<gexf") { Format::Gexf } else { Format::Graphml }
    } else if head.strip_prefix('{').is_some_and(|rest| rest.trim_start().starts_with(['"', '}'])) {
        Format::NodeLink
    } else if head.starts_with('%') && head.trim_start_matches(['%', ' ']).starts_with("matrixmarket") {
        Format::MatrixMarket
    } else if first_word
        .is_some_and(|word| ["*vertices", "*network"].iter().any(|start| word.eq_ignore_ascii_case(start)))
    {
        Format::Pajek
    } else if gml::fits(content) {
        Format::Gml
    } else if metis::fits(content) {
        Format::Metis
    } else {
        Format::EdgeList
    }
}
