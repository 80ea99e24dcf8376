//! The Trivial Graph Format: nodes with their labels, a line with `#`, and edges with theirs.

use crate::Result;
use crate::error::error;
use crate::formats::container::text::Text;
use crate::formats::read::collector::Collector;
use crate::graph::LABEL;

fn first_word(line: &str) -> (&str, &str) {
    line.split_once([' ', '\t']).map_or((line, ""), |(word, rest)| (word, rest.trim()))
}

/// An edge list may have an empty comment too, so every edge must join nodes that were declared
/// once.
pub(crate) fn fits(text: &Text) -> bool {
    let Some((nodes, edges)) = text.content.split_once("\n#\n") else {
        return text.extension == "tgf";
    };
    let mut declared = foldhash::HashSet::default();
    let lines = |part| str::lines(part).map(str::trim).filter(|line| !line.is_empty());
    let is_known = |declared: &foldhash::HashSet<&str>, line| {
        let (from, rest) = first_word(line);
        declared.contains(from) && declared.contains(first_word(rest).0)
    };
    text.extension == "tgf"
        || (lines(nodes)
            .all(|line| !line.starts_with(['#', '%']) && declared.insert(first_word(line).0))
            && lines(edges).next().is_some()
            && lines(edges).all(|line| is_known(&declared, line)))
}

pub(crate) fn read(text: &Text, out: &mut Collector) -> Result<()> {
    let mut is_at_edges = false;
    text.each_line(|line| {
        let (first, rest) = first_word(line);
        match first {
            "" => {}
            "#" => is_at_edges = true,
            _ if is_at_edges => {
                let (second, label) = first_word(rest);
                let find = |name: &str| {
                    out.builder.index.find(name).ok_or_else(|| {
                        error!(Input, "the node {name:?} is not declared above the #")
                    })
                };
                let ends = [find(first)?, find(second)?];
                out.edge_value(ends, LABEL, label);
                let weight = out.unnamed_weight(Some(label))?;
                out.edge(ends, weight, None)?;
            }
            _ => out.builder.set_attribute(first, LABEL, rest),
        }
        Ok(())
    })?;
    let cut_short =
        || error!(Input, "{}: the line with # is missing; it seems to be cut short", text.name);
    is_at_edges.then_some(()).ok_or_else(cut_short)
}
