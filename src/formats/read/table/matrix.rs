//! Adjacency matrices, with names along one side, both or none. A symmetric one is undirected.

use super::dialect::{self, Decimals, is_number};
use super::rows::{Row, Rows};
use crate::Result;
use crate::error::{ensure, error};
use crate::formats::read::collector::{Collector, excerpt, is_gap};

use crate::formats::{ReadOptions, Text};

/// A narrower matrix could also be an edge list.
const UNMISTAKABLE: usize = 5;

/// A cell that is not 0: its row's and its column's node, and its value.
pub(crate) type Entry = ([u32; 2], f64);

pub(crate) fn entry(ends: [u32; 2], cell: &str) -> Result<Option<Entry>> {
    let value = if is_gap(cell) { Ok(0.0) } else { cell.parse() };
    let value = value.map_err(|_| error!(Input, "{:?} is not a number", excerpt(cell)))?;
    Ok((value != 0.0).then_some((ends, value)))
}

/// `is_half` says that each edge stands only once.
pub(crate) fn add_entries(
    mut entries: Vec<Entry>,
    is_half: bool,
    out: &mut Collector,
) -> Result<()> {
    entries.sort_by_key(|entry| entry.0);
    let has_mirror = |&([from, to], value): &Entry| {
        entries
            .binary_search_by_key(&[to, from], |entry| entry.0)
            .is_ok_and(|at| entries[at].1 == value)
    };
    let is_mirrored = !is_half && entries.iter().all(has_mirror);
    out.symmetric = is_half || is_mirrored;
    out.directed = !out.symmetric;
    out.has_values = true;
    let is_valued = entries.iter().any(|entry| entry.1 != 1.0) || out.options.weight.is_some();
    for (ends, value) in
        entries.into_iter().filter(|entry| !is_mirrored || entry.0[0] <= entry.0[1])
    {
        let text = value.to_string();
        let weight = out.unnamed_weight(is_valued.then_some(&text))?;
        out.edge(ends, weight, None)?;
    }
    Ok(())
}

struct Grid<'a> {
    /// The names above the columns, if any.
    top: Option<Vec<String>>,
    has_side: bool,
    body: Vec<Row<'a>>,
    width: usize,
}

fn is_value(cell: &str) -> bool {
    is_number(cell) || is_gap(cell)
}

impl<'a> Grid<'a> {
    fn of(mut body: Vec<Row<'a>>) -> Option<Self> {
        let first = body.first()?.clone();
        let last = body.last()?;
        let has_corner = first.cell(0).is_empty() || first.width + 1 == last.width;
        let repeats_side = body.len() > 2
            && !is_value(first.cell(0))
            && body.len() == first.cells.len()
            && (1..body.len()).all(|at| body[at].cell(0) == first.cell(at));
        let has_side = has_corner || repeats_side || !is_value(last.cell(0));
        let has_top =
            has_corner || repeats_side || !first.cells.iter().skip(1).all(|cell| is_value(cell));
        let width = body.iter().map(|row| row.width).max()?.checked_sub(usize::from(has_side))?;
        let names = first.cells.iter().skip(first.cells.len().saturating_sub(width));
        let top = has_top.then(|| names.map(|name| name.to_string()).collect());
        body.drain(..usize::from(has_top));
        Some(Self { top, has_side, body, width })
    }

    fn value(&self, row: usize, column: usize) -> &str {
        self.body[row].cell(column + usize::from(self.has_side))
    }

    fn has_same_names(&self) -> bool {
        let side = std::collections::BTreeSet::from_iter(self.body.iter().map(|row| row.cell(0)));
        self.has_side
            && self.top.as_ref().is_some_and(|top| side == top.iter().map(String::as_str).collect())
    }
}

/// Whether the table is a matrix. Fails where it could as well be an edge list.
pub(crate) fn fits(text: &Text, options: &ReadOptions) -> Result<bool> {
    // What is wrong with the table is for its reader to say.
    let Ok(rows) = dialect::rows(text, options) else { return Ok(false) };
    let width =
        rows.peek(2).ok().and_then(|rows| rows.iter().map(|row| row.width).max()).unwrap_or(0);
    let all = rows.peek(width + 2).unwrap_or_default();
    let is_whole = text.rest.as_ref().is_none_or(|rest| rest.rows.is_empty());
    let Some(grid) =
        Grid::of(all).filter(|grid| is_whole && grid.body.len() == grid.width && grid.width > 1)
    else {
        return Ok(false);
    };
    let size = grid.width;
    let cells = || (0..size).flat_map(|row| (0..size).map(move |column| (row, column)));
    let number = |(row, column)| grid.value(row, column).replace(',', ".").parse().unwrap_or(0.0);
    if !cells().all(|(row, column)| is_value(grid.value(row, column))) {
        return Ok(false);
    }
    let is_ragged = grid.body.iter().any(|row| row.width != grid.body[0].width);
    let has_ends = super::columns::usual_ends(&rows.peek(1)?[0]).is_some();
    let has_diagonal = |value| (0..size).all(|at| number((at, at)) == value);
    let is_typical = has_diagonal(0.0) || cells().all(|cell| [0.0, 1.0].contains(&number(cell)));
    let looks_like_one =
        is_typical || cells().all(|(row, column)| number((row, column)) == number((column, row)));
    if grid.has_same_names() || size < 3 || is_ragged || has_ends || !looks_like_one {
        return Ok(grid.has_same_names() && !has_ends);
    }
    // Three edges between the nodes 1 to 3 can be symmetric by chance, but then hold no 0.
    let has_only_ids = || cells().map(number).all(|own| own >= 1.0 && own <= size as f64);
    let is_chance = !is_typical && !has_diagonal(1.0) && has_only_ids();
    ensure!(
        size >= UNMISTAKABLE || grid.top.is_some() && !is_chance,
        Input,
        "{}, line 1: this may be a matrix or an edge list; say which with `input_format = \
         adjacency-matrix` or `input_format = edge-list`",
        text.name
    );
    Ok(true)
}

pub(crate) fn read(text: &Text, out: &mut Collector) -> Result<()> {
    let rows: Rows = dialect::rows(text, out.options)?;
    let mut all = rows.peek(usize::MAX)?;
    for row in text
        .rest
        .iter()
        .flat_map(|rest| rest.rows.clone().map(|at| Row::of_typed(rest, at, |_| true)))
    {
        out.make_room(2 * row.width, 0)?;
        all.push(row);
    }
    let grid = Grid::of(all).ok_or_else(|| error!(Input, "{} holds no matrix", text.name))?;
    let top = |at: usize| grid.top.as_ref().and_then(|top| top.get(at).cloned());
    let side =
        |at: usize| grid.body.get(at).filter(|_| grid.has_side).map(|row| row.cell(0).to_owned());
    let is_named_twice = grid.has_side && grid.top.is_some();
    let is_square = grid.body.len() == grid.width && (!is_named_twice || grid.has_same_names());
    let mut node = |own: Option<String>, other: Option<String>, at: usize, kind: &str| {
        let name = own.or(other.filter(|_| is_square)).unwrap_or_else(|| (at + 1).to_string());
        out.builder.add_node(&if is_square { name } else { format!("{kind}:{name}") })
    };
    let of_rows: Vec<u32> =
        (0..grid.body.len()).map(|at| node(side(at), top(at), at, "row")).collect();
    let of_columns: Vec<u32> =
        (0..grid.width).map(|at| node(top(at), side(at), at, "column")).collect();
    let expected = if is_square { grid.width } else { grid.width + grid.body.len() };
    ensure!(
        out.builder.node_count() == expected,
        Input,
        "{}: two rows or columns have the same name",
        text.name
    );
    if !is_square {
        out.notices.push("the matrix's rows and columns differ, so they are separate nodes".into());
    }
    let decimals = Decimals::of_any_column(&rows, out.options);
    let mut entries = Vec::new();
    for (at, (row, &from)) in grid.body.iter().zip(&of_rows).enumerate() {
        out.make_room(row.cells.len(), 0)?;
        for (column, &to) in of_columns.iter().enumerate().take(row.cells.len()) {
            let found = decimals
                .plain(grid.value(at, column), rows.delimiter)
                .and_then(|cell| entry([from, to], &cell));
            entries.extend(found.map_err(|cause| text.at_offset(row.offset, cause))?);
        }
    }
    add_entries(entries, !is_square, out).map_err(|cause| cause.at(&text.name))
}
