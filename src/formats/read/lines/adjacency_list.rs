//! Formats that list each node's neighbours: plain adjacency lists, Cytoscape's SIF, and LGL.

use crate::Result;
use crate::error::{ensure, error};
use crate::formats::read::collector::Collector;
use crate::formats::read::table::dialect::is_number;
use crate::formats::read::table::{Row, dialect};
use crate::formats::{Direction, Format, Text};

/// The kinds of interaction that Cytoscape's manual lists.
const INTERACTIONS: [&str; 8] = ["pp", "pd", "pr", "rc", "cr", "gl", "pm", "mp"];

pub(crate) fn detect(text: &Text) -> Option<Format> {
    let lines = text.first_lines();
    let words = |line: &'_ str| line.split_whitespace().count();
    let is_interaction = |line: &str| {
        words(line) == 1
            || (words(line) > 2
                && line.split_whitespace().nth(1).is_some_and(|word| INTERACTIONS.contains(&word)))
    };
    let is_lgl = |line: &str| match line.split_whitespace().collect::<Vec<_>>()[..] {
        ["#", _] => true,
        [name] => !name.contains([',', ';', '|']),
        [_, weight] => text.extension == "lgl" || weight.contains('.') && is_number(weight),
        _ => false,
    };
    let heads = lines.clone().filter(|line| line.starts_with("# ")).count();
    let is_by_networkx = lines.clone().nth(1).is_some_and(|line| line.starts_with("# GMT"));
    let has_lone_names = lines.clone().any(|line| words(line) == 1 && !line.starts_with('#'));
    let starts_with_head = lines.clone().next().is_some_and(|line| line.starts_with("# "));
    if starts_with_head
        && lines.clone().all(is_lgl)
        && (text.extension == "lgl" || has_lone_names || heads > 2 && heads_are_spread(text))
    {
        Some(Format::Lgl)
    } else if text.extension == "sif"
        || (lines.clone().all(is_interaction) && lines.clone().any(|line| words(line) > 2))
    {
        Some(Format::Sif)
    } else {
        (is_by_networkx || text.extension == "adjlist").then_some(Format::AdjacencyList)
    }
}

/// Whether `#` lines stand between others, and not only at the top.
fn heads_are_spread(text: &Text) -> bool {
    text.first_lines()
        .skip_while(|line| line.starts_with('#'))
        .filter(|line| line.starts_with('#'))
        .count()
        > 1
}

pub(crate) fn read(text: &Text, out: &mut Collector) -> Result<()> {
    ensure!(out.options.weight.is_none(), Input, "{}: an adjacency list has no weights", text.name);
    let mut rows = dialect::rows(text, out.options)?;
    let is_multiline = text.first_lines().any(|line| line.ends_with('}'));
    ensure!(
        !is_multiline,
        Input,
        "{} is NetworkX's multiline adjacency list, which is not read; use write_edgelist",
        text.name
    );
    let mut row = Row::default();
    if out.options.header == Some(true) {
        rows.read(&mut row)?;
    }
    while rows.read(&mut row)? {
        let from = out.builder.add_node(row.cell(0).strip_suffix(':').unwrap_or(row.cell(0)));
        for name in row.cells[1..].iter().filter(|name| !name.is_empty()) {
            let to = out.builder.add_node(name);
            out.edge([from, to], None, None)?;
        }
    }
    if out.options.edge_rules().counts_repeats()
        && out.options.direction != Some(Direction::Directed)
    {
        keep_one_end(&mut out.builder.edges.ends);
    }
    Ok(())
}

/// Where every edge is listed at both its ends, that is no repeat.
fn keep_one_end(ends: &mut Vec<[u32; 2]>) {
    let [mut upward, mut downward] = [true, false].map(|is_upward| {
        let own = ends.iter().filter(|[from, to]| (from < to) == is_upward);
        Vec::from_iter(own.map(|&[from, to]| [from.min(to), from.max(to)]))
    });
    upward.sort_unstable();
    downward.sort_unstable();
    if upward == downward {
        *ends = upward;
    }
}

/// Tabs separate the names if the file has any, and else blanks do.
pub(crate) fn read_sif(text: &Text, out: &mut Collector) -> Result<()> {
    ensure!(out.options.weight.is_none(), Input, "{}: SIF has no weights", text.name);
    let separator = if text.content.contains('\t') { '\t' } else { ' ' };
    text.each_line(|line| {
        let mut words = line.split(separator).map(str::trim).filter(|word| !word.is_empty());
        let Some(source) = words.next() else { return Ok(()) };
        let from = out.builder.add_node(source);
        let Some(interaction) = words.next() else { return Ok(()) };
        let mut targets = words.peekable();
        ensure!(
            targets.peek().is_some(),
            Input,
            "the interaction has no target; if the rows are pairs, give `input_format = edge-list`"
        );
        targets.try_for_each(|target| {
            let ends = [from, out.builder.add_node(target)];
            out.edge_value(ends, "interaction", interaction);
            out.edge(ends, None, None)
        })
    })
}

pub(crate) fn read_lgl(text: &Text, out: &mut Collector) -> Result<()> {
    let mut from = None;
    text.each_line(|line| {
        if let Some(name) = line.strip_prefix('#') {
            from = Some(out.builder.add_node(name.trim()));
        } else if let [name, rest @ ..] = &line.split_whitespace().collect::<Vec<_>>()[..] {
            ensure!(rest.len() < 2, Input, "the line must hold a neighbour and at most a weight");
            let from =
                from.ok_or_else(|| error!(Input, "a line with # and a node must come first"))?;
            let ends = [from, out.builder.add_node(name)];
            let weight = out.unnamed_weight(rest.first().copied())?;
            out.edge(ends, weight, None)?;
        }
        Ok(())
    })
}
