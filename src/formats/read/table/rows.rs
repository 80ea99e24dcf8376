//! Splits delimited text into rows of trimmed cells.
//!
//! The csv crate is not used here because it cannot split on runs of blanks, and takes a quote that
//! never closes for one long cell without a word.

use std::borrow::Cow;

use crate::Result;
use crate::error::{ensure, error};
use crate::formats::container::Kind;
use crate::formats::container::limits::check_columns;
use crate::formats::container::text::Text;
use crate::formats::container::typed::{Column, Table};

/// As a delimiter, it stands for any run of spaces and tabs.
pub(super) const BLANKS: u8 = b' ';

#[derive(Clone, Default)]
pub(crate) struct Row<'a> {
    /// Where the row starts in the text.
    pub offset: usize,
    /// Without the empty cells at the end.
    pub cells: Vec<Cow<'a, str>>,
    /// The number of cells with them.
    pub width: usize,
}

impl<'a> Row<'a> {
    /// It has no place in the text, and cells that are not used stay empty.
    pub fn of_typed(table: &'a Table, at: usize, is_used: impl Fn(usize) -> bool) -> Self {
        let cell = |(number, column): (usize, &'a Column)| {
            if is_used(number) { column.cell(at) } else { "".into() }
        };
        let cells: Vec<_> = table.columns.iter().enumerate().map(cell).collect();
        Self { offset: usize::MAX, width: cells.len(), cells }
    }

    pub fn letters(&self) -> usize {
        self.cells.iter().map(|cell| cell.len()).sum()
    }

    pub fn cell(&self, column: usize) -> &str {
        self.cells.get(column).map_or("", AsRef::as_ref)
    }
}

#[derive(Clone)]
pub(crate) struct Rows<'a> {
    pub text: &'a Text,
    pub position: usize,
    pub delimiter: u8,
    /// The characters that start a comment line.
    pub comment_marks: &'static [char],
}

impl<'a> Rows<'a> {
    /// Reads the next row that has content. Returns false at the end.
    pub fn read(&mut self, row: &mut Row<'a>) -> Result<bool> {
        let content = &self.text.content;
        row.cells.clear();
        while row.cells.is_empty() && self.position < content.len() {
            row.offset = self.position;
            let rest = &content[self.position..];
            let line = rest.trim_start_matches([' ', '\t']);
            if self.is_comment(line) || is_markdown(line) {
                self.skip_line();
                continue;
            }
            let is_framed =
                self.delimiter == b'|' && line.starts_with('|') && first_line(line).ends_with('|');
            let after = self
                .split(if is_framed { &line[1..] } else { rest }, &mut row.cells)
                .map_err(|cause| self.text.at_offset(row.offset, cause))?;
            self.position = content.len() - after.len();
            row.width = row.cells.len();
            // For what the caller makes of the row, which may be a copy.
            let bytes = 64 + 32 * row.width + self.position - row.offset;
            self.text
                .allowance
                .take(bytes, "hold the rows")
                .map_err(|cause| self.text.at_offset(row.offset, cause))?;
            while row.cells.pop_if(|cell| cell.is_empty()).is_some() {}
        }
        Ok(!row.cells.is_empty())
    }

    /// A mark with a blank after it is a comment even where names may start with one.
    pub fn is_comment(&self, line: &str) -> bool {
        (line.starts_with(self.comment_marks) && !starts_with_error(line))
            || (!self.comment_marks.is_empty() && line.starts_with("# "))
    }

    /// Up to `count` of the rows ahead.
    pub fn peek(&self, count: usize) -> Result<Vec<Row<'a>>> {
        let mut ahead = self.clone();
        let mut row = Row::default();
        let mut rows = Vec::new();
        while rows.len() < count && ahead.read(&mut row)? {
            rows.push(row.clone());
        }
        Ok(rows)
    }

    /// About `count` rows from all over the table. What is wrong with one is for its reader to say.
    pub fn scattered(&self, count: usize) -> Vec<Row<'a>> {
        if let Some(table) = self.text.rest.as_ref().filter(|table| table.rows.len() > count) {
            let places = table.rows.clone().step_by(table.rows.len() / count);
            return places.map(|at| Row::of_typed(table, at, |_| true)).collect();
        }
        let content = &self.text.content;
        let step = (content.len() - self.position) / count;
        let mut ahead = self.clone();
        let mut rows = Vec::new();
        let mut row = Row::default();
        while rows.len() < count && ahead.read(&mut row).unwrap_or(false) {
            rows.push(row.clone());
            if row.offset + step > ahead.position {
                ahead.position = content.floor_char_boundary(row.offset + step);
                ahead.skip_line();
            }
        }
        rows
    }

    /// Whether `test` holds for any row ahead; stops at the first.
    pub fn any(&self, mut test: impl FnMut(&Row) -> bool) -> Result<bool> {
        let mut ahead = self.clone();
        let mut row = Row::default();
        while ahead.read(&mut row)? {
            if test(&row) {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Takes the next line if it is exactly two plain numbers, as nearly all lines of large files
    /// are.
    #[inline]
    pub fn number_pair(&mut self) -> Option<[u32; 2]> {
        let bytes = self.text.content.as_bytes();
        let (first, at) = number(bytes, self.position)?;
        let (second, end) = number(bytes, at + 1)?;
        (bytes[at] == self.delimiter && bytes[end] == b'\n').then(|| {
            self.position = end + 1;
            [first, second]
        })
    }

    /// Whether the quote before `inner` is part of the cell's text. Much that writes tabs or pipes
    /// quotes nothing.
    fn is_plain_quote(&self, line: &str, inner: &str) -> bool {
        if self.text.kind != Kind::Text || !b"\t|".contains(&self.delimiter) {
            return false;
        }
        let delimiter = char::from(self.delimiter);
        // Without a line end, the file may be cut short.
        let Ok((_, after)) = quoted(inner) else { return inner.contains('\n') };
        let (cell, next) = (&inner[..inner.len() - after.len()], after.trim_start_matches(' '));
        if !(next.is_empty() || next.starts_with([delimiter, '\n', '\t'])) {
            // Quoted names with blanks between them are split at another delimiter.
            let is_first_cell = !line[..line.len() - inner.len()].contains(delimiter);
            return !(is_first_cell && next.starts_with('"'));
        }
        // A quote that closes in another whole row belongs to that. So does one that would take
        // whole rows into a cell, and still leave its own row incomplete.
        let width = |row: &str| row.lines().next().unwrap_or_default().matches(delimiter).count();
        let swallows_rows = || {
            let usual = width(&self.text.content);
            width(&line[..line.len() - inner.len()]) + width(after) != usual
                && cell.lines().skip(1).any(|row| width(row) == usual)
        };
        cell.rfind('\n').is_some_and(|end| {
            cell.contains(delimiter) && (width(line) == width(&inner[end + 1..]) || swallows_rows())
        })
    }

    /// Moves on to the next line, after a fault in this one.
    pub fn skip_line(&mut self) {
        let rest = &self.text.content[self.position..];
        self.position += rest.find('\n').map_or(rest.len(), |end| end + 1);
    }

    fn split(&self, mut rest: &'a str, cells: &mut Vec<Cow<'a, str>>) -> Result<&'a str> {
        let line = rest;
        let by_blanks = self.delimiter == BLANKS;
        let ends_cell =
            |byte: u8| byte == self.delimiter || byte == b'\n' || (by_blanks && byte == b'\t');
        let is_padding = |c: char| c == ' ' || (c == '\t' && self.delimiter != b'\t');
        loop {
            check_columns(cells.len() + 1)?;
            rest = rest.trim_start_matches(is_padding);
            let cell;
            if let Some(inner) =
                rest.strip_prefix('"').filter(|inner| !self.is_plain_quote(line, inner))
            {
                (cell, rest) = quoted(inner)?;
                rest = if by_blanks { rest } else { rest.trim_start_matches(is_padding) };
                ensure!(
                    rest.bytes().next().is_none_or(ends_cell),
                    Input,
                    "text follows a closing quote; inside quotes, write a quote twice"
                );
            } else {
                // NetworkX ends its rows with a dictionary, and people with a comment.
                let is_dictionary =
                    rest.starts_with('{') && (by_blanks || first_line(rest).ends_with('}'));
                let tail =
                    cells.len() >= 2 && (is_dictionary || by_blanks && rest.starts_with('#'));
                let start = tuple_length(rest, ends_cell);
                let end = rest
                    .bytes()
                    .skip(start)
                    .position(|byte| if tail { byte == b'\n' } else { ends_cell(byte) });
                let end = end.map_or(rest.len(), |end| start + end);
                let is_remark = tail && (rest.starts_with('#') || rest[..end].trim() == "{}");
                (cell, rest) =
                    (Cow::Borrowed(if is_remark { "" } else { rest[..end].trim() }), &rest[end..]);
            }
            cells.push(cell);
            match rest.bytes().next() {
                None => return Ok(rest),
                Some(b'\n') => return Ok(&rest[1..]),
                Some(_) => rest = &rest[1..],
            }
        }
    }
}

fn first_line(text: &str) -> &str {
    text[..memchr::memchr(b'\n', text.as_bytes()).unwrap_or(text.len())].trim_end()
}

/// Whether the text starts with one of a spreadsheet's error values.
pub(super) fn starts_with_error(text: &str) -> bool {
    let errors = ["#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NAME?", "#NUM!", "#NULL!", "#SPILL!"];
    errors.iter().any(|error| text.starts_with(error))
}

/// A code fence, or the rule under a table's header.
fn is_markdown(text: &str) -> bool {
    let is_rule = || {
        first_line(text).bytes().all(|byte| b"|-: ".contains(&byte))
            && first_line(text).contains("---")
    };
    text.starts_with("```") || (text.starts_with(['|', '-', ':']) && is_rule())
}

/// The length of a Python tuple that is the whole cell at the start of `text`, or 0.
#[inline]
fn tuple_length(text: &str, ends_cell: impl Fn(u8) -> bool) -> usize {
    if !text.starts_with('(') {
        return 0;
    }
    let mut depth = 0;
    let closes = |byte: u8| {
        depth += i32::from(byte == b'(') - i32::from(byte == b')');
        depth == 0
    };
    let end = text.bytes().take(1000).take_while(|&byte| byte != b'\n').position(closes);
    end.filter(|&end| text.as_bytes().get(end + 1).is_none_or(|&next| ends_cell(next))).unwrap_or(0)
}

/// The cell up to its closing quote, and what follows that.
fn quoted(inner: &str) -> Result<(Cow<'_, str>, &str)> {
    let mut end = 0;
    loop {
        end += inner[end..]
            .find('"')
            .ok_or_else(|| error!(Input, "a quote opens here and never closes"))?;
        if !inner[end + 1..].starts_with('"') {
            let cell = inner[..end].trim();
            return Ok((
                if cell.contains('"') { cell.replace("\"\"", "\"").into() } else { cell.into() },
                &inner[end + 1..],
            ));
        }
        end += 2;
    }
}

/// A number of one to seven digits with no leading zero, and the place after it. All eight bytes
/// are handled at once, since a loop would mispredict its end for every number.
#[inline]
fn number(bytes: &[u8], start: usize) -> Option<(u32, usize)> {
    const ONES: u64 = 0x0101_0101_0101_0101;
    let word = u64::from_le_bytes(*bytes.get(start..)?.first_chunk()?) ^ (ONES * 0x30);
    let not_digits = (word.wrapping_add(ONES * 0x76) | word) & (ONES * 0x80);
    let length = not_digits.trailing_zeros() as usize / 8;
    if length == 0 || length == 8 || (length > 1 && word as u8 == 0) {
        return None;
    }
    let digits = word << (64 - 8 * length);
    let pairs = digits.wrapping_mul(10).wrapping_add(digits >> 8) & 0x00ff_00ff_00ff_00ff;
    let fours = pairs.wrapping_mul(100).wrapping_add(pairs >> 16) & 0x0000_ffff_0000_ffff;
    Some((fours.wrapping_mul(10_000).wrapping_add(fours >> 32) as u32, start + length))
}
