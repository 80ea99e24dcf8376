//! The DIMACS challenges' files: `p` declares the sizes, `a` is an arc and `e` an edge.

use super::numbered::{count, declare_nodes, node};
use crate::Result;
use crate::error::{ensure, error};
use crate::formats::container::limits::check_declared_count;
use crate::formats::container::text::Text;
use crate::formats::read::collector::{Collector, excerpt};

pub(crate) fn fits(text: &Text) -> bool {
    let is_comment = |line: &&str| {
        line.is_empty() || *line == "c" || line.starts_with("c ") || line.starts_with("c\t")
    };
    let first = text.content.lines().map(str::trim).find(|line| !is_comment(line));
    let words: Vec<&str> = first.unwrap_or_default().split_whitespace().take(5).collect();
    let ["p", _, nodes, edges] = words[..] else { return false };
    count(Some(nodes)).is_ok() && count(Some(edges)).is_ok()
}

pub(crate) fn read(text: &Text, out: &mut Collector) -> Result<()> {
    let mut sizes = None::<[usize; 2]>;
    let mut has_bounds = false;
    text.each_line(|line| {
        let mut words = line.split_whitespace();
        match (words.next(), sizes) {
            // Node lines hold a flow's ends or a node's weight.
            (None | Some("c" | "n" | "v" | "d" | "x"), _) => {}
            (Some("p"), None) => {
                let problem = words.next().unwrap_or_default();
                ensure!(problem != "cnf", Input, "this is a DIMACS formula, which is no graph");
                has_bounds = problem == "min";
                sizes =
                    Some([declare_nodes(count(words.next())?, text, out)?, count(words.next())?]);
            }
            (Some(kind @ ("a" | "e")), Some([nodes, _])) => {
                let ends = [node(words.next(), nodes)?, node(words.next(), nodes)?];
                let weight = out.unnamed_weight(words.nth(if has_bounds { 2 } else { 0 }))?;
                out.edge(ends, weight, Some(kind == "a"))?;
            }
            _ => return Err(error!(Input, "{:?} is no DIMACS line in this place", excerpt(line))),
        }
        Ok(())
    })?;
    let [_, edges] =
        sizes.ok_or_else(|| error!(Input, "{}: the line with p is missing", text.name))?;
    // Some files count each edge from both ends, and some list it so.
    let found = out.row_count();
    let is_doubled =
        found == edges.saturating_mul(2) || 2 * found == edges && !text.content.contains("\na ");
    if is_doubled || out.options.size_line == Some(false) {
        return Ok(());
    }
    check_declared_count("edges", edges, found).map_err(|cause| cause.at(&text.name))
}
