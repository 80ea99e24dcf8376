//! Reading and writing files.
//!
//! [`read`] takes a file as it comes, and [`read_with`] takes options. Decoding, direction, weights
//! and limits follow one set of rules in every format.

pub(crate) mod allowance;
pub(crate) mod clusters;
pub(crate) mod container;
pub(crate) mod packed;
pub(crate) mod places;
mod read;
pub(crate) mod sealed;
#[cfg(test)]
mod tests;
#[cfg(test)]
mod tests_of_other_tools;
#[cfg(test)]
mod tests_of_pipelines;
pub(crate) mod write;

use std::path::Path;

use self::allowance::{Allowance, UNLIMITED};
use self::container::text::Opening;
pub(crate) use self::container::text::Text;
use self::container::{Part, Role};
pub use self::places::{NodeList, read_node_list};
use self::read::collector::Collector;
pub(crate) use self::read::collector::excerpt;
pub use self::read::format::Format;
pub(crate) use self::read::nested::json::plain_text;
pub use self::read::options::{Direction, ReadOptions, Spelling};
pub use self::read::weights::MissingWeight;
pub(crate) use self::read::weights::{GivenWeight, Weigher, WeightRule};
use self::read::{doubts, format, table, two_mode, vectors};
use crate::Result;
use crate::error::ensure;
use crate::graph::{Graph, GraphBuilder};

/// Reads a graph in any of the supported formats, without weights and directed only if the file
/// says so. The time is that of [`read_with`].
///
/// # Errors
/// When the file cannot be read, is malformed, or could be read in two ways.
///
/// ```
/// let graph = linchpin::formats::read("examples/harbour.csv")?;
/// assert!(graph.node("Chapel").is_some());
/// # Ok::<(), linchpin::Error>(())
/// ```
pub fn read(path: impl AsRef<Path>) -> Result<Graph> {
    Ok(read_with(path, &ReadOptions::default())?.graph)
}

/// A graph, and what its reader has to say about the file.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Reading {
    /// The graph.
    pub graph: Graph,
    /// What was guessed, left out or looks wrong.
    pub notices: Vec<String>,
}

/// Reads a graph with options, in time about proportional to the file's size. The path may also
/// name a directory of Parquet parts.
///
/// # Errors
/// When the file cannot be read, is malformed, or could be read in two ways. The message names
/// the option that settles it.
///
/// ```
/// use linchpin::formats::{self, Direction, ReadOptions};
///
/// let mut options = ReadOptions::default();
/// assert!(formats::read_with("examples/harbour.csv", &options)?.notices[0].contains("minutes"));
/// options.weight = Some("minutes".into());
/// options.direction = Some(Direction::Directed);
/// let graph = formats::read_with("examples/harbour.csv", &options)?.graph;
/// assert!(graph.is_weighted() && graph.is_directed());
/// # Ok::<(), linchpin::Error>(())
/// ```
pub fn read_with(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Reading> {
    let Loaded { builder, notices, .. } = load(path.as_ref(), options, &UNLIMITED)?;
    Ok(Reading { graph: builder.build()?, notices })
}

/// A graph's rows before parallel edges are merged, and what the user should know of them.
pub(crate) struct Loaded {
    pub builder: GraphBuilder,
    /// Where it came from, and in what form.
    pub origin: String,
    pub notices: Vec<String>,
    /// What a packed graph knows of the source that it was made from.
    pub provenance: serde_json::Value,
}

impl Loaded {
    pub fn new(builder: GraphBuilder, origin: String, notices: Vec<String>) -> Self {
        Self { builder, origin, notices, provenance: serde_json::Value::Null }
    }
}

pub(crate) fn load(path: &Path, options: &ReadOptions, allowance: &Allowance) -> Result<Loaded> {
    if path.extension().is_some_and(|extension| extension == packed::EXTENSION) {
        let has_only_edges = options.vector.is_none() && !options.keep_hubs;
        ensure!(has_only_edges, Usage, "a packed graph has neither vectors nor hubs");
        let mut loaded = packed::read(path, allowance)?;
        let (asked, packed) = (options.edge_rules(), loaded.builder.rules);
        ensure!(
            asked.counts_repeats() <= packed.counts_repeats()
                && asked.keeps_loops() <= packed.keeps_loops(),
            Usage,
            "{} has lost its parallel edges or loops; pack it with the same `parallel_edges` and `loops`",
            path.display()
        );
        if options.skip_zeros == Some(true) || options.skip_missing_ends {
            loaded.notices.push(
                "`skip_zeros` and `skip_missing_ends` leave nothing out of a packed graph; give them \
                 when you pack it"
                    .into(),
            );
        }
        loaded.builder.rules = asked;
        loaded.builder.weight_kind = options.weight_as;
        return Ok(loaded);
    }
    let part = Part { name: options.sheet.as_deref(), role: Role::Graph };
    let opening = Opening {
        encoding: options.encoding.as_deref(),
        part,
        rows: if is_of_nodes_alone(options) { usize::MAX } else { table::SAMPLE_ROWS },
        lists: options.vector.as_deref(),
        allowance,
    };
    allowance.unless_refused(Text::open(path, opening).and_then(|text| load_text(&text, options)))
}

pub(crate) fn load_text(text: &Text, options: &ReadOptions) -> Result<Loaded> {
    let part = Part { name: options.nodes_sheet.as_deref(), role: Role::Nodes };
    let opening = Opening {
        encoding: options.encoding.as_deref(),
        part,
        lists: options.vector.as_deref(),
        allowance: &text.allowance,
        ..Opening::default()
    };
    let tables = options.nodes.iter().map(|path| Text::open(path, opening));
    parse(text, &tables.collect::<Result<Vec<_>>>()?, options)
}

/// Whether a table must itself have the vectors, and so is one of nodes.
fn is_of_nodes_alone(options: &ReadOptions) -> bool {
    options.vector.is_some()
        && options.nodes.is_empty()
        && options.input_format.is_none_or(|format| format == Format::EdgeList)
}

fn parse(text: &Text, node_tables: &[Text], options: &ReadOptions) -> Result<Loaded> {
    let of_memberships =
        options.via.as_ref().map(|_| two_mode::of_memberships(options)).transpose()?;
    let mut out = Collector::new(of_memberships.as_ref().unwrap_or(options), &text.allowance);
    out.notices.extend(node_tables.iter().chain([text]).flat_map(|text| text.notices.clone()));
    let title = match options.vector.as_deref().filter(|_| is_of_nodes_alone(options)) {
        Some(name) if !format::is_signed(text) => read_vector_table(text, name, &mut out)?,
        _ => read_graph(text, node_tables, options, &mut out)?,
    };
    if let Some(name) = &options.vector {
        vectors::gather(&mut out, name).map_err(|cause| cause.at(&text.name))?;
    }
    out.builder.keeps_sums = options.is_also_strength;
    out.builder.rules = options.edge_rules();
    Ok(Loaded::new(out.builder, format!("{} as {title}", text.name), out.notices))
}

fn read_vector_table(text: &Text, name: &str, out: &mut Collector) -> Result<&'static str> {
    text.check_line_lengths()?;
    ensure!(
        table::dialect::rows_with_column(text, out.options, name).is_some(),
        Input,
        "{}: `vector`: no column {name:?} stands in the first row, {:?}; for an edge list, `nodes` \
         adds a table with the vectors",
        text.name,
        excerpt(text.first_lines().next().unwrap_or_default())
    );
    table::nodes::read(text, out).and(Ok("a table of nodes"))
}

/// Returns what to call the file's form.
fn read_graph(
    text: &Text,
    node_tables: &[Text],
    options: &ReadOptions,
    out: &mut Collector,
) -> Result<&'static str> {
    let format = format::choose(text, options)?;
    let title = format.read(text, out)?;
    ensure!(
        format == Format::EdgeList
            || !options.two_mode && (format == Format::NodeLink || !options.chooses_an_end()),
        Usage,
        "{} is {title}, which has no columns to choose",
        text.name
    );
    if options.via.is_some() && !options.keep_hubs {
        out.weight_names.clear();
    }
    out.finish().map_err(|cause| match out.first_gap {
        Some(offset) => text.at_offset(offset, cause),
        None => cause.at(&text.name),
    })?;
    doubts::review(out, format).map_err(|cause| cause.at(&text.name))?;
    if let Some(via) = &options.via {
        two_mode::separate(out, via, options).map_err(|cause| cause.at(&text.name))?;
    }
    for table in node_tables {
        table.check_line_lengths()?;
        table::nodes::read(table, out)?;
    }
    ensure!(
        format != Format::EdgeList || out.builder.node_count() > 0,
        Input,
        "{} holds no edges",
        text.name
    );
    Ok(title)
}
