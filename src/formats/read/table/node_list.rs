//! Tables that list nodes, each with a weight or none.

use super::dialect::{self, Decimals};
use super::rows::{Row, Rows};
use super::{MAX_TITLE_ROWS, columns};
use crate::Result;
use crate::error::{ensure, error};
use crate::formats::{ReadOptions, Text};

/// Besides those of any column of nodes.
const HEADINGS: [&str; 6] = ["origin", "origins", "destination", "destinations", "nodes", "names"];
/// What stands for a missing number, and so is no heading.
const GAPS: [&str; 5] = ["", "na", "null", "none", "unknown"];
/// As a delimiter, it leaves each line whole.
const NO_DELIMITER: u8 = 0;

/// Where things stand, if the text is split in one way.
struct Layout<'a> {
    rows: Rows<'a>,
    header: Option<Row<'a>>,
    body: Vec<Row<'a>>,
    node: usize,
    /// The one that is headed `weight`, or else the only other one if that holds numbers.
    weight: Option<usize>,
    has_other_columns: bool,
}

fn is_numeric(cell: &str) -> bool {
    dialect::is_number(cell) || cell.parse::<f64>().is_ok()
}

fn named_column(row: &Row) -> Option<usize> {
    let own = row.cells.iter().position(|cell| HEADINGS.contains(&&*columns::simplified(cell)));
    own.or(columns::usual_id(row))
}

impl<'a> Layout<'a> {
    fn of(rows: Rows<'a>, is_node: &impl Fn(&str) -> bool) -> Result<Self> {
        let mut body = rows.peek(usize::MAX)?;
        let has_node = |row: &Row| {
            row.cells.iter().find(|cell| !cell.is_empty()).is_some_and(|cell| is_node(cell))
        };
        let heads_numbers = |column: usize| {
            let cell = body[0].cell(column);
            let is_word = !is_numeric(cell) && !GAPS.contains(&&*columns::simplified(cell));
            is_word && body.get(1).is_some_and(|row| is_numeric(row.cell(column)))
        };
        // A first line that is only unknown may be a misspelt name, and is never skipped for that.
        let mut top = body.iter().take(MAX_TITLE_ROWS).take_while(|row| !has_node(row)).peekable();
        let is_over_numbers =
            top.peek().is_some_and(|first| (1..first.cells.len()).any(heads_numbers));
        let heading =
            top.position(|row| named_column(row).is_some()).or(is_over_numbers.then_some(0));
        let header = heading.and_then(|at| body.drain(..=at).next_back());
        let width = body.iter().map(|row| row.cells.len()).max().unwrap_or(0);
        let filled = Vec::from_iter(
            (0..width).filter(|&column| body.iter().any(|row| !row.cell(column).is_empty())),
        );
        // A column without a heading holds row numbers.
        let is_headed =
            |column: usize| header.as_ref().is_none_or(|header| !header.cell(column).is_empty());
        let filled = Vec::from_iter(filled.into_iter().filter(|&column| is_headed(column)));
        let weight = header.as_ref().and_then(|header| columns::named(header, "weight"));
        let first = filled.iter().copied().find(|&column| Some(column) != weight).unwrap_or(0);
        let node = header.as_ref().and_then(named_column).unwrap_or(first);
        let others = Vec::from_iter(filled.into_iter().filter(|&column| column != node));
        let is_of_names = |column: usize| {
            header.as_ref().is_some_and(|header| {
                named_column(&Row { cells: vec![header.cell(column).into()], ..Row::default() })
                    .is_some()
            })
        };
        let weight = weight.or(match others[..] {
            [other]
                if !is_of_names(other) && body.iter().any(|row| is_numeric(row.cell(other))) =>
            {
                Some(other)
            }
            _ => None,
        });
        Ok(Self { rows, header, body, node, weight, has_other_columns: !others.is_empty() })
    }

    /// Without a header, a cell that is no weight is more likely part of the name, or another name.
    fn explains_every_cell(&self, is_node: &impl Fn(&str) -> bool) -> bool {
        let is_a_pair =
            matches!(&self.body[..], [only] if only.cells.len() == 2 && is_node(only.cell(1)));
        self.header.is_some() || !self.has_other_columns || self.weight.is_some() && !is_a_pair
    }
}

/// Calls `add` with each name and weight. Names may hold blanks, commas or a hash, so the text is split
/// in the way that gives most nodes. Returns how the columns were taken, if there are several.
pub(crate) fn read(
    text: &Text,
    is_node: impl Fn(&str) -> bool,
    mut add: impl FnMut(&str, f64) -> Result<()>,
) -> Result<Option<String>> {
    let options = &ReadOptions { comments: Some(true), ..ReadOptions::default() };
    // Only a hash with a blank after it starts a comment.
    let guessed = Rows { comment_marks: &['\0'], ..dialect::rows(text, options)? };
    let split_by = |delimiter| Layout::of(Rows { delimiter, ..guessed.clone() }, &is_node);
    let fit = |layout: &Layout| {
        let known = layout.body.iter().filter(|row| is_node(row.cell(layout.node))).count();
        (known, layout.rows.delimiter == NO_DELIMITER && known == layout.body.len())
    };
    let layouts = [NO_DELIMITER, b';', b'\t', b',', guessed.delimiter]
        .into_iter()
        .filter_map(|delimiter| split_by(delimiter).ok());
    let best = layouts.filter(|layout| layout.explains_every_cell(&is_node)).max_by_key(fit);
    let Layout { rows, header, body, node, weight: weights, has_other_columns } =
        &best.map_or_else(|| split_by(NO_DELIMITER), Ok)?;
    ensure!(
        header.as_ref().and_then(columns::usual_ends).is_none(),
        Input,
        "{} lists pairs of nodes; give origins and destinations each a file of their own",
        text.name
    );
    let decimals = weights.map(|column| Decimals::of(rows, column, options)).transpose()?;
    for (at, row) in body.iter().enumerate() {
        let weight = weights.zip(decimals).map_or(Ok(1.0), |(column, decimals)| {
            let cell = row.cell(column);
            let unclear = |_| error!(Input, "the weight {cell} may have a decimal mark or a thousands mark; write it without thousands marks, and with a decimal point");
            decimals.plain(cell, rows.delimiter).map_err(unclear)?.parse().map_err(|_| error!(Input, "the weight {cell:?} is no number"))
        });
        let advice = match row.cell(*node) {
            name if header.is_some() || is_node(name) => "",
            name if name.contains([',', ';', '\t']) => {
                "; give one name a line, or head the column of names node"
            }
            _ if at == 0 && body.len() > 1 => "; if this line is a heading, name the column node",
            _ => "",
        };
        let advised = |cause: crate::Error| cause.reworded(|cause| cause + advice);
        weight
            .and_then(|weight| add(row.cell(*node), weight))
            .map_err(|cause| text.at_offset(row.offset, advised(cause)))?;
    }
    let headings = header
        .as_ref()
        .map(|header| format!(", under the headings {:?}", header.cells))
        .unwrap_or_default();
    Ok(has_other_columns.then(|| match weights {
        Some(column) => format!("{}: column {} holds the weights{headings}", text.name, column + 1),
        None => format!(
            "{}: only the names in column {} are read; head a column weight to use it",
            text.name,
            node + 1
        ),
    }))
}
