//! Tables of node and cluster.

use foldhash::HashSet;

use super::dialect::{self, is_number};
use super::{MAX_TITLE_ROWS, Row, columns};
use crate::Result;
use crate::error::{ensure, error};
use crate::formats::{ReadOptions, Text};

pub(crate) const RANK_IN_CLUSTER: &str = "rank_in_cluster";
const USUAL_NAMES: [&str; 2] = ["cluster", "community"];

/// The heading of a hierarchy's level, counted from 0 at the top.
pub(crate) fn level_column(top: &str, level: usize) -> String {
    if level == 0 { top.to_owned() } else { format!("{top}_{level}") }
}

/// What a table says besides its clusters.
#[derive(Default)]
pub(crate) struct Remarks {
    /// Where the column had to be guessed.
    pub notice: Option<String>,
    /// Set when it lists only the best nodes of each cluster.
    pub has_ranks: bool,
}

/// Calls `assign` with the node of each row and its clusters, from the top level down.
/// `is_node` tells a header from data, and the column of nodes from the others.
pub(crate) fn read(
    text: &Text,
    asked: Option<&str>,
    is_node: impl Fn(&str) -> bool,
    mut assign: impl FnMut(&str, Vec<String>) -> Result<()>,
) -> Result<Remarks> {
    let all = dialect::rows(text, &ReadOptions::default())?.peek(usize::MAX)?;
    let top = all.iter().take(MAX_TITLE_ROWS).take_while(|row| row.cells.len() < 2).count();
    let is_header = |row: &&Row| {
        let is_named =
            columns::usual_id(row).is_some() || asked.is_some_and(|name| !is_number(name));
        !is_node(row.cell(0))
            && !is_number(row.cell(0))
            && (is_named || !row.cells.iter().any(|cell| is_node(cell) && !is_number(cell)))
    };
    let header = all.get(top).filter(is_header);
    let body = &all[top + usize::from(header.is_some())..];
    ensure!(
        !body.is_empty(),
        Input,
        "{} is empty: it has no row with a node and its cluster",
        text.name
    );
    let width = body.iter().map(|row| row.cells.len()).max().unwrap_or(0);
    text.allowance.take(60 * body.len(), "tell the columns apart")?;
    let distinct = |column: usize| HashSet::from_iter(body.iter().map(|row| row.cell(column)));
    let nodes_in =
        |column: usize| distinct(column).into_iter().filter(|name| is_node(name)).count();
    let placed = |cause| text.at_offset(body[0].offset, cause);

    let asked = asked.map(|asked| columns::resolve("cluster_column", asked, header, width));
    let named =
        header.and_then(|header| USUAL_NAMES.iter().find_map(|name| columns::named(header, name)));
    let chosen = asked.transpose().map_err(placed)?.or(named);
    let others = (0..width).filter(|&column| Some(column) != chosen);
    let fullest = others.rev().max_by_key(|&column| nodes_in(column)).unwrap_or(0);
    let usual = header.and_then(columns::usual_id).filter(|&column| Some(column) != chosen);
    let node = usual
        .filter(|&column| 2 * nodes_in(column) >= nodes_in(fullest))
        .unwrap_or(if chosen.is_some() { fullest } else { 0 });
    if 2 * nodes_in(node) < nodes_in(fullest) {
        return Err(placed(error!(
            Input,
            "the nodes stand in column {}, so the columns seem to be swapped; give \
             `cluster_column = {}`",
            fullest + 1,
            if fullest == 0 { 2 } else { 1 }
        )));
    }
    let label = chosen.unwrap_or(usize::from(node == 0));
    let name = |column: usize| {
        header.map_or_else(|| (column + 1).to_string(), |header| header.cell(column).to_owned())
    };
    let other = (0..width)
        .filter(|&column| column != node && column != label)
        .min_by_key(|&column| distinct(column).len());
    let other = other.filter(|_| chosen.is_none()).map(name);
    if let Some(other) =
        other.as_ref().filter(|_| body.len() > 2 && distinct(label).len() == body.len())
    {
        return Err(placed(error!(
            Input,
            "every row has another {}, so that column holds no clusters; give `cluster_column = \
             {other}`",
            name(label)
        )));
    }
    let deeper = |level: usize| columns::named(header?, &level_column(&name(label), level));
    let levels = Vec::from_iter([label].into_iter().chain((1..).map_while(deeper)));
    for row in body {
        let path = levels.iter().map(|&column| row.cell(column)).take_while(|id| !id.is_empty());
        // Only under a heading is an empty cell a node without a cluster.
        let assigned = if row.cell(label).is_empty() && header.is_none() {
            Err(error!(Input, "the row needs a node and its cluster"))
        } else {
            assign(row.cell(node), path.map(str::to_owned).collect())
        };
        assigned.map_err(|cause| text.at_offset(row.offset, cause))?;
    }
    let notice = other.map(|other| {
        format!(
            "{}: the clusters were read from column {}; `cluster_column = {other}` picks another",
            text.name,
            name(label)
        )
    });
    let has_ranks = header.is_some_and(|header| columns::named(header, RANK_IN_CLUSTER).is_some());
    Ok(Remarks { notice, has_ranks })
}
