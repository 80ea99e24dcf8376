//! Pajek networks: edges, arcs, their list forms and matrices, in any number of relations.

use super::numbered::{count, declare_nodes, node};
use crate::Result;
use crate::error::{ensure, error};
use crate::formats::container::limits::check_declared_count;
use crate::formats::container::text::Text;
use crate::formats::read::collector::{Collector, excerpt};
use crate::formats::read::table::MAX_TITLE_ROWS;
use crate::graph::LABEL;

#[derive(Clone, Copy, PartialEq)]
enum Section {
    Start,
    Vertices,
    Pairs {
        directed: bool,
    },
    Lists {
        directed: bool,
    },
    Matrix {
        row: u32,
    },
    /// Partitions and vectors of a project file.
    Other,
}

pub(crate) fn read(text: &Text, out: &mut Collector) -> Result<()> {
    let mut section = Section::Start;
    let mut size = 0;
    let mut first_mode = 0;
    let mut has_edge_section = false;
    text.each_line(|line| {
        let mut words = line.split_whitespace();
        let Some(first) = words.next() else { return Ok(()) };
        ensure!(out.notices.len() <= MAX_TITLE_ROWS, Input, "*Vertices must come first");
        if let Some(keyword) = first.strip_prefix('*') {
            section = match keyword.to_ascii_lowercase().as_str() {
                "network" if section == Section::Start => Section::Start,
                "vertices" if section == Section::Start => {
                    size = declare_nodes(count(words.next())?, text, out)?;
                    first_mode =
                        words.next().and_then(|word| word.parse().ok()).unwrap_or(0).min(size);
                    Section::Vertices
                }
                "partition" | "vector" | "permutation" | "cluster" => Section::Other,
                "vertices" if section == Section::Other => Section::Other,
                kind @ ("arcs" | "edges") => Section::Pairs { directed: kind == "arcs" },
                kind @ ("arcslist" | "edgeslist") => {
                    Section::Lists { directed: kind == "arcslist" }
                }
                "matrix" => Section::Matrix { row: 0 },
                _ => {
                    return Err(error!(
                        Input,
                        "{:?} is not a section of a single Pajek network",
                        excerpt(first)
                    ));
                }
            };
            has_edge_section |=
                !matches!(section, Section::Start | Section::Vertices | Section::Other);
            return Ok(());
        }
        match &mut section {
            Section::Start => {
                out.notices.push(format!("the title {:?} was skipped", excerpt(line)))
            }
            Section::Other => {}
            Section::Vertices => {
                let rest = line[first.len()..].trim_start();
                let label = rest
                    .strip_prefix('"')
                    .map_or_else(|| words.next(), |quoted| quoted.split('"').next());
                out.builder.attributes.set(
                    node(Some(first), size)?,
                    LABEL,
                    label.unwrap_or_default(),
                );
            }
            Section::Pairs { directed } => {
                // `2: 5 7` is an edge of relation 2.
                let from = if first.ends_with(':') { words.next() } else { Some(first) };
                let ends = [node(from, size)?, node(words.next(), size)?];
                let weight = out.unnamed_weight(words.next().filter(|word| {
                    word.parse::<f64>().is_ok() || !word.starts_with(char::is_alphabetic)
                }))?;
                out.edge(ends, weight.or(Some("1")), Some(*directed))?;
            }
            Section::Lists { directed } => {
                for word in words {
                    out.edge(
                        [node(Some(first), size)?, node(Some(word), size)?],
                        Some("1"),
                        Some(*directed),
                    )?;
                }
            }
            Section::Matrix { row } => {
                let rows = if first_mode > 0 { first_mode } else { size };
                let columns = size - first_mode;
                ensure!(
                    (*row as usize) < rows && words.count() + 1 == columns,
                    Input,
                    "the matrix must have {rows} rows of {columns} values"
                );
                for (to, value) in (first_mode as u32..).zip(line.split_whitespace()) {
                    if value
                        .parse::<f64>()
                        .map_err(|_| error!(Input, "{:?} is not a number", excerpt(value)))?
                        != 0.0
                    {
                        let weight = out.unnamed_weight(Some(value))?;
                        out.edge([*row, to], weight, Some(first_mode == 0))?;
                    }
                }
                *row += 1;
            }
        }
        Ok(())
    })?;
    ensure!(
        has_edge_section,
        Input,
        "{}: there is no *Edges or *Arcs section; the file seems to be cut short",
        text.name
    );
    match section {
        Section::Matrix { row } => check_declared_count(
            "matrix rows",
            if first_mode > 0 { first_mode } else { size },
            row as usize,
        )
        .map_err(|cause| cause.at(&text.name)),
        _ => Ok(()),
    }
}
