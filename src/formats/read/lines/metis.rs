//! METIS graph files: a header, then one row of neighbours for each node.

use super::numbered::{count, declare_nodes, node};
use crate::Result;
use crate::error::{ensure, error};
use crate::formats::container::limits::{check_declared_count, check_declared_nodes};
use crate::formats::container::text::Text;
use crate::formats::read::collector::Collector;

const READ_AS: &str =
    "read as METIS; if each row starts with its node, give `input_format = adjacency-list`";

struct MetisHeader {
    nodes: usize,
    edges: usize,
    /// Numbers at the start of each row that describe the node.
    node_values: usize,
    weighted: bool,
}

impl MetisHeader {
    fn parse(line: &str) -> Result<Self> {
        let words: Vec<&str> = line.split_whitespace().take(5).collect();
        let format = words.get(2).map_or(Ok(0), |word| count(Some(word)))?;
        ensure!(
            words.len() <= 4 && [0, 1, 10, 11, 100, 101, 110, 111].contains(&format),
            Input,
            "this is not a METIS header"
        );
        let node_weights = if format / 10 % 10 == 1 {
            words.get(3).map_or(Ok(1), |word| count(Some(word)))?
        } else {
            0
        };
        let [nodes, edges] = [count(words.first().copied())?, count(words.get(1).copied())?];
        Ok(Self {
            nodes,
            edges,
            node_values: node_weights.saturating_add(format / 100),
            weighted: format % 10 == 1,
        })
    }
}

/// METIS has no signature. A file is taken for one when its rows fit its header exactly, or when it
/// is cut short but its rows are too ragged for an edge list.
pub(crate) fn fits(content: &str) -> bool {
    let mut lines = content
        .lines()
        .filter(|line| !line.starts_with('%'))
        .skip_while(|line| line.trim().is_empty());
    let Some(Ok(header)) = lines.next().map(MetisHeader::parse) else { return false };
    let is_oversized = check_declared_nodes(header.nodes, content).is_err();
    let mut rows = 0;
    let mut arcs = 0;
    let mut widths = 0u64;
    for line in lines {
        let width = line.split_whitespace().count();
        let is_row = rows < header.nodes
            && line
                .bytes()
                .all(|byte| byte.is_ascii_digit() || byte == b'.' || byte.is_ascii_whitespace());
        // A thousand rows of one width, in a graph that is not regular by its header, are edges.
        let uniform = rows == 1000
            && widths.count_ones() == 1
            && arcs / 1000 != header.edges.saturating_mul(2) / header.nodes;
        if (width > 0 && !is_row) || uniform {
            return false;
        }
        rows += usize::from(is_row);
        arcs += width.saturating_sub(header.node_values) / (1 + usize::from(header.weighted));
        widths |= u64::from(width > 0) << width.min(63);
    }
    (header.nodes > 1
        && header.edges > 0
        && header.edges.checked_mul(2) == Some(arcs)
        && rows == header.nodes)
        || widths.count_ones() > 3
        || (is_oversized && widths & 0b10 != 0)
}

pub(crate) fn read(text: &Text, out: &mut Collector) -> Result<()> {
    out.symmetric = true;
    let mut header = None::<MetisHeader>;
    let mut rows = 0;
    let mut arcs = 0;
    let mut imbalance = 0u64;
    text.each_line(|line| {
        match &header {
            None if line.is_empty() => {}
            None => drop(declare_nodes(header.insert(MetisHeader::parse(line)?).nodes, text, out)?),
            Some(header) if rows == header.nodes => {
                ensure!(
                    line.is_empty(),
                    Input,
                    "there are more rows than the {rows} declared nodes"
                );
            }
            Some(header) => {
                let mut words = line.split_whitespace().skip(header.node_values);
                while let Some(word) = words.next() {
                    let from = rows as u32;
                    let to = node(Some(word), header.nodes)?;
                    let weight =
                        out.unnamed_weight(header.weighted.then(|| words.next()).flatten())?;
                    arcs += 1;
                    // Each edge is listed from both ends, so its two marks cancel.
                    imbalance ^= (u64::from(from.min(to)) << 32 | u64::from(from.max(to)))
                        .wrapping_mul(0x9e37_79b9_7f4a_7c15)
                        .swap_bytes();
                    if from <= to {
                        out.edge([from, to], weight, None)?;
                    }
                }
                rows += 1;
            }
        }
        Ok(())
    })
    .map_err(|cause| cause.reworded(|cause| format!("{cause} ({READ_AS})")))?;
    let header =
        header.ok_or_else(|| error!(Input, "{}: the METIS header is missing", text.name))?;
    let place = format!("{} ({READ_AS})", text.name);
    check_declared_count("edges", header.edges, arcs / 2).map_err(|cause| cause.at(&place))?;
    ensure!(imbalance == 0, Input, "{place}: some edge is not listed from both of its ends");
    Ok(())
}
