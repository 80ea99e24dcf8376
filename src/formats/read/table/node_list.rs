//! Tables that list nodes, each with a weight or none.

use super::columns;
use super::dialect::{self, Decimals};
use super::rows::{Row, Rows};
use crate::Result;
use crate::error::error;
use crate::formats::{ReadOptions, Text};

/// Besides those of any column of nodes.
const HEADINGS: [&str; 6] = ["origin", "origins", "destination", "destinations", "nodes", "names"];
/// As a delimiter, it leaves each line whole.
const NO_DELIMITER: u8 = 0;

/// Where things stand, if the text is split in one way.
struct Layout<'a> {
    rows: Rows<'a>,
    header: Option<Row<'a>>,
    body: Vec<Row<'a>>,
    node: usize,
}

fn is_numeric(cell: &str) -> bool {
    dialect::is_number(cell) || cell.parse::<f64>().is_ok()
}

impl<'a> Layout<'a> {
    fn of(rows: Rows<'a>, is_node: &impl Fn(&str) -> bool) -> Result<Self> {
        let mut body = rows.peek(usize::MAX)?;
        let Some(first) = body.first() else {
            return Ok(Self { rows, header: None, body, node: 0 });
        };
        let own =
            first.cells.iter().position(|cell| HEADINGS.contains(&&*columns::simplified(cell)));
        let named = own.or(columns::usual_id(first));
        let heads_numbers = |column: usize| {
            let is_word = !first.cell(column).is_empty() && !is_numeric(first.cell(column));
            is_word && body.get(1).is_some_and(|row| is_numeric(row.cell(column)))
        };
        // A first line that is only unknown may be a misspelt name, and is never skipped for that.
        let is_header = !is_node(first.cell(0))
            && (named.is_some() || (1..first.cells.len()).any(heads_numbers));
        let header = is_header.then(|| body.remove(0));
        let matches = |column: usize| body.iter().filter(|row| is_node(row.cell(column))).count();
        let node = named.filter(|&column| is_header && matches(column) >= matches(0)).unwrap_or(0);
        Ok(Self { rows, header, body, node })
    }

    /// The one that is headed `weight`, or else the only other one if that holds numbers.
    fn weight_column(&self) -> Option<usize> {
        let headed = self.header.as_ref().and_then(|header| columns::named(header, "weight"));
        let other = usize::from(self.node == 0);
        let has_numbers = self.body.iter().any(|row| is_numeric(row.cell(other)));
        headed.or((self.width() == 2 && has_numbers).then_some(other))
    }

    fn width(&self) -> usize {
        self.body.iter().map(|row| row.cells.len()).max().unwrap_or(0)
    }
}

/// Calls `add` with each name and weight. Names may hold blanks, commas or a hash, so the text is split
/// in the way that gives most nodes. Returns how the columns were taken, if there are several.
pub(crate) fn read(
    text: &Text,
    is_node: impl Fn(&str) -> bool,
    mut add: impl FnMut(&str, f64) -> Result<()>,
) -> Result<Option<String>> {
    let options = &ReadOptions::default();
    let guessed = dialect::rows(text, options)?;
    let ways =
        [guessed.delimiter, b',', b'\t', b';', NO_DELIMITER].into_iter().flat_map(|delimiter| {
            [guessed.comment_marks, &['\0']].map(|comment_marks| Rows {
                delimiter,
                comment_marks,
                ..guessed.clone()
            })
        });
    let fit = |layout: &Layout| {
        let known = layout.body.iter().filter(|row| is_node(row.cell(layout.node))).count();
        // Blanks are the likeliest part of a name, unless numbers follow them.
        let cuts_names = layout.rows.delimiter == b' '
            && layout.body.iter().any(|row| row.cells.iter().skip(1).any(|cell| !is_numeric(cell)));
        let has_whole_lines = layout.rows.delimiter == NO_DELIMITER && known == layout.body.len();
        (!cuts_names || layout.header.is_some(), known, has_whole_lines)
    };
    let best = ways.rev().filter_map(|rows| Layout::of(rows, &is_node).ok()).max_by_key(fit);
    let layout = best.map_or_else(|| Layout::of(guessed.clone(), &is_node), Ok)?;
    let Layout { rows, header, body, node } = &layout;
    let weights = layout.weight_column();
    let decimals = weights.map(|column| Decimals::of(rows, column, options)).transpose()?;
    for (at, row) in body.iter().enumerate() {
        let weight = weights.zip(decimals).map_or(Ok(1.0), |(column, decimals)| {
            let cell = row.cell(column);
            let unclear = |_| error!(Input, "the weight {cell} may have a decimal mark or a thousands mark; write it without thousands marks, and with a decimal point");
            decimals.plain(cell, rows.delimiter).map_err(unclear)?.parse().map_err(|_| error!(Input, "the weight {cell:?} is no number"))
        });
        let may_be_heading = at == 0 && header.is_none() && body.len() > 1 && !is_node(row.cell(0));
        let advised = |cause: crate::Error| match may_be_heading {
            true => {
                cause.reworded(|cause| cause + "; if this line is a heading, name the column node")
            }
            false => cause,
        };
        weight
            .and_then(|weight| add(row.cell(*node), weight))
            .map_err(|cause| text.at_offset(row.offset, advised(cause)))?;
    }
    Ok((layout.width() > 1).then(|| match weights {
        Some(column) => format!("{}: column {} holds the weights", text.name, column + 1),
        None => format!(
            "{}: only the names in column {} are read; head a column weight to use it",
            text.name,
            node + 1
        ),
    }))
}
