//! The list of formats: how each is told from its content, and what reads it.

use serde::{Deserialize, Serialize};

use super::collector::Collector;
use super::lines::{adjacency_list, dimacs, matrix_market, metis, pajek, tgf, ucinet};
use super::nested::{dot, gml, json, xml};
use super::table;
use crate::Result;
use crate::error::{ensure, error};
use crate::formats::container::Kind;
use crate::formats::{ReadOptions, Text};

/// A form in which a file holds a graph.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "service", derive(clap::ValueEnum))]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Format {
    /// An edge a row: plain edge lists, CSV and TSV
    #[cfg_attr(feature = "service", value(aliases = ["csv", "tsv", "edgelist"]))]
    #[serde(alias = "csv", alias = "tsv", alias = "edgelist")]
    EdgeList,
    /// Matrix Market
    #[cfg_attr(feature = "service", value(alias = "mtx"))]
    #[serde(alias = "mtx")]
    MatrixMarket,
    /// Pajek
    Pajek,
    /// GML
    Gml,
    /// GraphML
    Graphml,
    /// GEXF
    Gexf,
    /// METIS
    Metis,
    /// JSON: node-link, graphology, Cytoscape, lists of edges, and the exports of APOC and Neo4j Browser
    #[cfg_attr(feature = "service", value(alias = "json"))]
    #[serde(alias = "json")]
    NodeLink,
    /// A square table of weights, with or without names
    #[cfg_attr(feature = "service", value(alias = "matrix"))]
    #[serde(alias = "matrix")]
    AdjacencyMatrix,
    /// A node a row, followed by its neighbours
    #[cfg_attr(feature = "service", value(alias = "adjlist"))]
    #[serde(alias = "adjlist")]
    AdjacencyList,
    /// Cytoscape's simple interaction format
    Sif,
    /// The Large Graph Layout's format
    Lgl,
    /// Graphviz DOT
    Dot,
    /// GUESS and Gephi's GDF
    Gdf,
    /// XGMML
    Xgmml,
    /// DIMACS
    Dimacs,
    /// UCINET DL
    Dl,
    /// The Trivial Graph Format
    Tgf,
}

impl Format {
    /// Feeds the file to `out`, and returns what to call its form.
    pub(crate) fn read(self, text: &Text, out: &mut Collector) -> Result<&'static str> {
        let by_lines = || text.check_line_lengths().map(|()| text);
        match self {
            Self::EdgeList => table::edges::read(by_lines()?, out),
            Self::MatrixMarket => matrix_market::read(by_lines()?, out).and(Ok("Matrix Market")),
            Self::Pajek => pajek::read(by_lines()?, out).and(Ok("Pajek")),
            Self::Gml => gml::read(text, out).and(Ok("GML")),
            Self::Graphml => xml::read(text, out).and(Ok("GraphML")),
            Self::Gexf => xml::read(text, out).and(Ok("GEXF")),
            Self::Metis => metis::read(by_lines()?, out).and(Ok("METIS")),
            Self::NodeLink => json::read(text, out),
            Self::AdjacencyMatrix => {
                table::matrix::read(by_lines()?, out).and(Ok("adjacency matrix"))
            }
            Self::AdjacencyList => adjacency_list::read(by_lines()?, out).and(Ok("adjacency list")),
            Self::Sif => adjacency_list::read_sif(by_lines()?, out).and(Ok("SIF")),
            Self::Lgl => adjacency_list::read_lgl(by_lines()?, out).and(Ok("LGL")),
            Self::Dot => dot::read(text, out).and(Ok("DOT")),
            Self::Gdf => table::gdf::read(by_lines()?, out).and(Ok("GDF")),
            Self::Xgmml => xml::read(text, out).and(Ok("XGMML")),
            Self::Dimacs => dimacs::read(by_lines()?, out).and(Ok("DIMACS")),
            Self::Dl => ucinet::read(by_lines()?, out).and(Ok("UCINET DL")),
            Self::Tgf => tgf::read(by_lines()?, out).and(Ok("TGF")),
        }
    }
}

/// Text formats that are known by their start and are not read.
const FOREIGN: [(&str, &str); 9] = [
    ("leda.graph", "LEDA's format"),
    ("(tlp ", "Tulip's format"),
    (">>graph6<<", "graph6"),
    (">>sparse6<<", "sparse6"),
    ("*node data", "NetDraw's VNA"),
    ("@prefix ", "RDF Turtle"),
    ("<!doctype html", "a web page"),
    ("<html", "a web page"),
    ("%pdf-", "a PDF document"),
];

/// The format that the options name, or else the one that the content shows.
pub(crate) fn choose(text: &Text, options: &ReadOptions) -> Result<Format> {
    let is_of_columns = |format| {
        [Format::EdgeList, Format::AdjacencyMatrix, Format::AdjacencyList].contains(&format)
    };
    if let Some(format) = options.input_format {
        ensure!(
            text.kind == Kind::Text || is_of_columns(format),
            Usage,
            "{} is a table; leave out `input_format`",
            text.name
        );
        return Ok(format);
    }
    let (content, head) = content_and_head(text);
    let by_extension = [("g6", "graph6"), ("s6", "sparse6"), ("cypher", "a Cypher script")];
    let by_extension = by_extension.iter().find(|foreign| foreign.0 == text.extension);
    if let Some((_, name)) =
        FOREIGN.iter().find(|foreign| head.starts_with(foreign.0)).or(by_extension)
    {
        return Err(error!(
            Input,
            "{} is {name}, which is not read; save the graph as GraphML or an edge list", text.name
        ));
    }
    if let Some(format) = by_signature(text, content, &head).filter(|_| text.kind == Kind::Text) {
        return Ok(format);
    }
    let is_wrapping =
        |line: &&str| ["```", "~~~", "//", "#"].iter().any(|mark| line.starts_with(mark));
    let wrapping: usize = head.split_inclusive('\n').take_while(is_wrapping).map(str::len).sum();
    let [inner, inner_head] = [content, &head].map(|text| text[wrapping..].trim_start());
    ensure!(
        text.kind != Kind::Text || by_signature(text, inner, inner_head).is_none(),
        Input,
        "{}, line 1: a comment or Markdown fence stands before a format that has none; remove it",
        text.name
    );
    // These have no signature, and options for columns say that the file is none of them.
    let has_columns = options.chooses_an_end() || options.via.is_some();
    Ok(if has_columns || options.two_mode {
        Format::EdgeList
    } else if table::matrix::fits(text, options)? {
        Format::AdjacencyMatrix
    } else if text.kind != Kind::Text {
        Format::EdgeList
    } else if let Some(format) = adjacency_list::detect(text) {
        format
    } else if tgf::fits(text) {
        Format::Tgf
    } else if metis::fits(content) {
        Format::Metis
    } else {
        Format::EdgeList
    })
}

fn content_and_head(text: &Text) -> (&str, String) {
    let content = text.content.trim_start();
    (content, content[..content.floor_char_boundary(4096)].to_ascii_lowercase())
}

/// Whether its start shows a format, which a plain table's does not.
pub(crate) fn is_signed(text: &Text) -> bool {
    let (content, head) = content_and_head(text);
    text.kind == Kind::Text && by_signature(text, content, &head).is_some()
}

fn by_signature(text: &Text, content: &str, head: &str) -> Option<Format> {
    let starts = |starts: &[&str]| starts.iter().any(|start| head.starts_with(start));
    let is_json = |rest: &str| rest.trim_start().starts_with(['"', '}']);
    let lines =
        head.lines().map(str::trim).filter(|line| !line.starts_with('%') && !line.is_empty());
    let is_pajek = |(at, line): (usize, &str)| {
        line.starts_with("*vertices") || (at == 0 && line.starts_with("*network"))
    };
    Some(if starts(&["<?xml", "<!--", "<!doctype", "<graphml", "<gexf", "<graph "]) {
        match ["<gexf", "<graphml"].map(|root| head.contains(root)) {
            [true, _] => Format::Gexf,
            [_, false] if head.contains("<graph ") => Format::Xgmml,
            _ => Format::Graphml,
        }
    } else if head.trim_start_matches(['[', ' ', '\n', '\t']).strip_prefix('{').is_some_and(is_json)
        || json::starts_with_pair(content)
    {
        Format::NodeLink
    } else if head.starts_with('%')
        && head.trim_start_matches(['%', ' ']).starts_with("matrixmarket")
    {
        Format::MatrixMarket
    } else if lines.take(table::MAX_TITLE_ROWS).enumerate().any(is_pajek) {
        Format::Pajek
    } else if starts(&["nodedef>", "edgedef>"]) {
        Format::Gdf
    } else if gml::fits(content) {
        Format::Gml
    } else if dot::fits(content) {
        Format::Dot
    } else if ucinet::fits(head) {
        Format::Dl
    } else if dimacs::fits(text) {
        Format::Dimacs
    } else {
        return None;
    })
}
