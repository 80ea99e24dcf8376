//! The flags that say how a graph is read.

use std::path::PathBuf;

use clap::Args;
use serde::{Deserialize, Serialize};

use crate::Result;
use crate::error::error;
use crate::formats::{Direction, Format, MissingWeight, ReadOptions, Spelling};
use crate::graph::{Loops, ParallelEdges};

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, Args)]
#[serde(default, rename_all = "kebab-case")]
#[command(next_help_heading = "Reading the graph")]
pub(crate) struct Reading {
    /// Edges lead from source to target
    #[arg(long)]
    pub directed: bool,
    /// Ignore the direction that the file declares
    #[arg(long)]
    pub undirected: bool,
    /// Use this column, attribute or property as the edge weight
    #[arg(long, value_name = "COLUMN")]
    pub weight: Option<String>,
    /// The weight of edges that have none, or `skip` to leave them out
    #[arg(long, value_name = "NUMBER|skip", allow_negative_numbers = true)]
    pub missing_weight: Option<String>,
    /// Whether repeats of an edge count in degree, PageRank and clusters, as in GDS [default: merge]
    #[arg(long, value_name = "merge|count")]
    pub parallel_edges: Option<ParallelEdges>,
    /// Whether a self-loop counts in degree, PageRank and clusters, as in GDS [default: drop]
    #[arg(long, value_name = "drop|keep")]
    pub loops: Option<Loops>,
    /// A node table with attributes, display names and isolated nodes; may be repeated
    #[arg(long, value_name = "FILE")]
    pub nodes: Vec<PathBuf>,
    /// The file's format [default: told from its content]
    #[arg(long, value_name = "FORMAT")]
    pub input_format: Option<Format>,
    /// The column or JSON key of an edge's start, by name or by number from 1
    #[arg(long, value_name = "COLUMN")]
    pub source_column: Option<String>,
    /// The column or JSON key of an edge's end, by name or by number from 1
    #[arg(long, value_name = "COLUMN")]
    pub target_column: Option<String>,
    /// The node table's column of node names [default: the one that matches the graph]
    #[arg(long, value_name = "COLUMN")]
    pub id_column: Option<String>,
    /// Whether the first row names the columns
    #[arg(long, value_name = "yes|no", value_parser = yes_or_no)]
    pub header: Option<bool>,
    /// Whether the node table's first row names the columns
    #[arg(long, value_name = "yes|no", value_parser = yes_or_no)]
    pub nodes_header: Option<bool>,
    /// Whether the file gives its node and edge counts before the edges
    #[arg(long, value_name = "yes|no", value_parser = yes_or_no)]
    pub size_line: Option<bool>,
    /// Whether lines that start with # or % are comments
    #[arg(long, value_name = "yes|no", value_parser = yes_or_no)]
    pub comments: Option<bool>,
    /// Whether a comma in a weight is the decimal mark
    #[arg(long, value_name = "yes|no", value_parser = yes_or_no)]
    pub decimal_comma: Option<bool>,
    /// What separates columns: one character, `tab` or `space`
    #[arg(long, value_name = "CHARACTER")]
    pub delimiter: Option<String>,
    /// The text encoding, such as windows-1250
    #[arg(long, value_name = "NAME")]
    pub encoding: Option<String>,
    /// The sheet of a workbook or the file in an archive, by name or by number from 1
    #[arg(long, value_name = "NAME", alias = "member")]
    pub sheet: Option<String>,
    /// The sheet or the file in an archive that holds the node table
    #[arg(long, value_name = "NAME")]
    pub nodes_sheet: Option<String>,
    /// The two columns name different kinds of node; keep their names apart
    #[arg(long)]
    pub two_mode: bool,
    /// Leave out the edges with an end such as NA, NULL or none
    #[arg(long)]
    pub skip_missing_ends: bool,
    /// Whether a row whose value is 0 is no edge, with --weight or without
    #[arg(long, value_name = "yes|no", value_parser = yes_or_no)]
    pub skip_zeros: Option<bool>,
    /// Take names that differ only in these ways for one node
    #[arg(long, value_name = "WAYS", value_delimiter = ',')]
    pub merge_names: Vec<Spelling>,
}

fn yes_or_no(word: &str) -> std::result::Result<bool, &'static str> {
    match word.to_lowercase().as_str() {
        "yes" | "y" | "true" | "t" | "on" | "1" => Ok(true),
        "no" | "n" | "false" | "f" | "off" | "0" => Ok(false),
        _ => Err("give yes or no"),
    }
}

impl Reading {
    pub fn options(&self) -> Result<ReadOptions> {
        let direction = match (self.directed, self.undirected) {
            (true, true) => return Err(error!(Usage, "give either --directed or --undirected")),
            (true, false) => Some(Direction::Directed),
            (false, true) => Some(Direction::Undirected),
            (false, false) => None,
        };
        let own = self.clone();
        let missing_weight = own.missing_weight.map(|word| match word.as_str() {
            "skip" => MissingWeight::Skip,
            number => MissingWeight::Default(number.parse().unwrap_or(f64::NAN)),
        });
        Ok(ReadOptions {
            direction,
            weight: own.weight,
            missing_weight,
            parallel_edges: own.parallel_edges.unwrap_or_default(),
            loops: own.loops.unwrap_or_default(),
            nodes: own.nodes,
            input_format: own.input_format,
            source_column: own.source_column,
            target_column: own.target_column,
            id_column: own.id_column,
            header: own.header,
            nodes_header: own.nodes_header,
            size_line: own.size_line,
            comments: own.comments,
            decimal_comma: own.decimal_comma,
            delimiter: own.delimiter,
            encoding: own.encoding,
            sheet: own.sheet,
            nodes_sheet: own.nodes_sheet,
            two_mode: own.two_mode,
            skip_missing_ends: own.skip_missing_ends,
            skip_zeros: own.skip_zeros,
            merge_names: own.merge_names,
            ..ReadOptions::default()
        })
    }

    /// The flags that mean nothing for a graph in Neo4j.
    pub fn of_files(&self) -> Self {
        Self {
            directed: false,
            undirected: false,
            weight: None,
            missing_weight: None,
            parallel_edges: None,
            loops: None,
            ..self.clone()
        }
    }
}
