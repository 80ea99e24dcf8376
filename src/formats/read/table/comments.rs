//! The comments above a table: what SNAP and KONECT declare there, and a header behind a `#`.

use super::columns;
use super::dialect::{SAMPLE_ROWS, is_number, usual_width};
use super::kinds::{are_paired, is_number_or_time};
use super::preamble::MAX_TITLE_ROWS;
use super::rows::{BLANKS, Row, Rows};
use crate::Result;
use crate::formats::ReadOptions;

#[derive(Default)]
pub(super) struct Comments<'a> {
    pub is_konect: bool,
    pub directed: bool,
    /// The two columns number different sets of nodes.
    pub bipartite: bool,
    pub edge_count: Option<usize>,
    /// The last comment, which may name the columns.
    last: Option<Row<'a>>,
    /// Whether no blank follows its mark, as in `#name`.
    is_last_tight: bool,
}

impl<'a> Comments<'a> {
    pub fn above(rows: &Rows<'a>) -> Self {
        let mut found = Self::default();
        let mut offset = rows.position;
        for line in rows.text.content[rows.position..].split_inclusive('\n') {
            let remark = line.trim_start_matches(rows.comment_marks);
            if remark.len() == line.len() && !line.trim().is_empty() && !line.starts_with("```") {
                break;
            }
            let words: Vec<&str> = remark.split_whitespace().take(8).collect();
            match words[..] {
                [kind @ ("sym" | "asym" | "bip"), ..] if line.starts_with('%') => {
                    found.is_konect = true;
                    (found.directed, found.bipartite) = (kind == "asym", kind == "bip")
                }
                [edges, _, _] if found.is_konect && words.iter().all(|word| is_number(word)) => {
                    found.edge_count = edges.parse().ok()
                }
                ["Directed", "graph" | "graph:", ..] => found.directed = true,
                ["Nodes:", _, "Edges:", edges] => found.edge_count = edges.parse().ok(),
                _ => {}
            }
            if remark.len() < line.len() && remark.contains(char::is_alphanumeric) {
                let position = offset + line.len() - remark.len();
                let own = Rows { position, comment_marks: &[], ..rows.clone() }.peek(1);
                found.last = own.ok().and_then(|mut row| row.pop());
                found.is_last_tight = !remark.starts_with(' ');
            }
            offset += line.len();
        }
        found
    }

    /// The last comment, if it has a cell for each column. The mark alone may head row numbers.
    pub fn last_of_width(&self, width: usize) -> Option<Row<'a>> {
        let mut row = self.last.clone()?;
        if row.cells.len() == width + 1 && row.cell(0).is_empty() {
            row.cells.remove(0);
        }
        (row.cells.len() == width).then_some(row)
    }

    /// The last comment, if it is the header of the rows below, which then have no other.
    pub fn header(&self, rows: &Rows<'a>, options: &ReadOptions) -> Result<Option<Row<'a>>> {
        let sample = rows.peek(SAMPLE_ROWS)?;
        let width = usual_width(&sample).0;
        let (Some(header), [first, below @ ..]) = (self.last_of_width(width), &sample[..]) else {
            return Ok(None);
        };
        let has_own_header = first.cells.len() < 2
            || columns::usual_ends(first).is_some()
            || columns::has_asked_name(first, options)
                && columns::exact_names(first, options) >= columns::exact_names(&header, options)
            || heads_figures(first, below) && !columns::has_asked_name(&header, options);
        if has_own_header || options.header == Some(false) {
            return Ok(None);
        }
        let is_of_words = !header.cells.iter().any(|cell| is_number_or_time(cell));
        // Any sentence splits at its blanks.
        let is_split = rows.delimiter != BLANKS || heads_figures(&header, &sample);
        // These options have a meaning of their own in a table without a header.
        let needs_no_names = options.two_mode || options.weight.is_some();
        let is_wanted = options.header == Some(true)
            || (width > 2 || starts_with_pair(&header)) && !needs_no_names;
        let is_header = columns::usual_ends(&header).is_some()
            || columns::has_asked_name(&header, options)
            || self.is_last_tight && is_of_words && is_split && is_wanted;
        Ok(is_header.then_some(header))
    }
}

/// The number of title rows, and the rows below them, if a header behind a `#` follows a title.
pub(super) fn below_title<'a>(
    rows: &Rows<'a>,
    options: &ReadOptions,
) -> Result<Option<(usize, Rows<'a>)>> {
    let top = rows.peek(MAX_TITLE_ROWS)?;
    let count = top.iter().take_while(|row| row.cells.len() < 2 && !is_number(row.cell(0))).count();
    let Some(last) = top[..count].last() else { return Ok(None) };
    let Some(length) = rows.text.content[last.offset..].find('\n') else { return Ok(None) };
    let below = Rows { position: last.offset + length + 1, ..rows.clone() };
    Ok(Comments::above(&below).header(&below, options)?.map(|_| (count, below)))
}

/// Such as `#gene1` and `gene2`, but not the hashtag `#rust` and the name `rust`.
pub(super) fn starts_with_pair(row: &Row) -> bool {
    let [first, second] = [0, 1].map(|column| columns::simplified(row.cell(column)));
    first != second && first.len() > 1 && are_paired(row.cell(0), row.cell(1))
}

/// Whether the row has a word where all below have a number or a time.
pub(super) fn heads_figures(row: &Row, below: &[Row]) -> bool {
    let is_heading = |column: usize| {
        !row.cell(column).is_empty() && below.iter().all(|row| is_number_or_time(row.cell(column)))
    };
    !below.is_empty()
        && !row.cells.iter().any(|cell| is_number_or_time(cell))
        && (0..row.cells.len()).any(is_heading)
}
