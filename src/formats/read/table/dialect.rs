//! Tells a table's delimiter, comment marks and decimal mark from its content.

use std::borrow::Cow;

use super::columns;
use super::comments::{heads_figures, starts_with_pair};
use super::rows::{BLANKS, Row, Rows, starts_with_error};
use crate::Result;
use crate::error::{ensure, error};
use crate::formats::ReadOptions;
use crate::formats::container::Kind;
use crate::formats::container::limits::check_columns;
use crate::formats::container::text::Text;

pub(crate) const SAMPLE_ROWS: usize = 200;
const ALL_MARKS: &[char] = &['#', '%'];

pub(crate) fn is_number(cell: &str) -> bool {
    cell.ends_with(|c: char| c.is_ascii_digit()) && cell.replace(',', ".").parse::<f64>().is_ok()
}

/// The most common number of cells, and how many rows have it. Of equally common ones, the later
/// wins, since titles come first.
pub(super) fn usual_width(rows: &[Row]) -> (usize, usize) {
    let frequency = |width| rows.iter().filter(|row| row.cells.len() == width).count();
    rows.iter()
        .map(|row| (row.cells.len(), frequency(row.cells.len())))
        .max_by_key(|&(width, count)| (width > 1, count))
        .unwrap_or((0, 0))
}

/// The rows of the text, split as the options say or as fits best.
pub(crate) fn rows<'a>(text: &'a Text, options: &ReadOptions) -> Result<Rows<'a>> {
    let comment_marks = if options.comments == Some(false) { &[][..] } else { ALL_MARKS };
    let mut rows = Rows { text, position: 0, delimiter: BLANKS, comment_marks };
    if text.kind != Kind::Text {
        return Ok(Rows { delimiter: b'\t', comment_marks: &[], ..rows });
    }
    let mut chosen = options.delimiter.as_deref();
    // Excel's own way to name the delimiter.
    if let Some((asked, _)) = text
        .content
        .strip_prefix("sep=")
        .and_then(|rest| rest.split_once('\n'))
        .filter(|(asked, _)| asked.len() == 1 && *asked != "\"")
    {
        (chosen, rows.position) = (chosen.or(Some(asked)), "sep=;\n".len());
    }
    rows.delimiter = match chosen {
        Some("tab" | "\\t") => b'\t',
        Some("space") => BLANKS,
        Some(one) if one.len() == 1 && !"\"\n".contains(one) => one.as_bytes()[0],
        Some(other) => {
            return Err(error!(
                Usage,
                "`delimiter` {other:?} must be one ASCII character, tab or space"
            ));
        }
        None => {
            // A guess must not get round the limit by another delimiter.
            let first = text.first_lines().next().unwrap_or_default();
            let widest = [',', ';', '\t']
                .map(|delimiter| first.matches(delimiter).count())
                .into_iter()
                .max();
            check_columns(widest.unwrap_or(0) + 1).map_err(|cause| text.at_line(1, cause))?;
            best_delimiter(&rows)
        }
    };
    if options.comments.is_none() {
        rows.comment_marks = match (hashes_are_names(&rows, options)?, percents_are_names(&rows)?) {
            (false, false) => ALL_MARKS,
            (true, false) => &['%'],
            (false, true) => &['#'],
            // Only a mark with a blank after it is left, and no text holds this one.
            (true, true) => &['\0'],
        };
    }
    Ok(rows)
}

/// The rows of a table whose first has a column of this name, and the place of that. The commas and
/// blanks within its lists would mislead a guess at the delimiter.
pub(crate) fn rows_with_column<'a>(
    text: &'a Text,
    options: &ReadOptions,
    name: &str,
) -> Option<(Rows<'a>, usize)> {
    let guessed = rows(text, options).ok()?;
    let is_settled = options.delimiter.is_some() || text.kind != Kind::Text;
    let others = [b',', b'\t', b';'].into_iter().filter(|_| !is_settled);
    others.chain([guessed.delimiter]).find_map(|delimiter| {
        let rows = Rows { delimiter, ..guessed.clone() };
        let column = columns::named(rows.peek(1).ok()?.first()?, name)?;
        Some((rows, column))
    })
}

fn best_delimiter(rows: &Rows) -> u8 {
    let sample = |delimiter| {
        // A fault further down is for the real pass to report, with the right delimiter.
        let mut ahead = Rows { delimiter, ..rows.clone() };
        let mut row = Row::default();
        let mut sample = Vec::new();
        for _ in 0..SAMPLE_ROWS {
            match ahead.read(&mut row) {
                Ok(true) => sample.push(row.clone()),
                Ok(false) => break,
                Err(_) => ahead.skip_line(),
            }
        }
        if sample.is_empty() {
            sample = Rows { delimiter, comment_marks: &['%'], ..rows.clone() }
                .peek(SAMPLE_ROWS)
                .unwrap_or_default();
        }
        sample
    };
    let by_blanks = sample(BLANKS);
    let has_decimal_comma = |row: &Row| {
        row.cells.len() >= 3
            && is_number(row.cell(2))
            && !row.cell(0).contains(',')
            && !row.cell(1).contains(',')
    };
    let is_of_python = |row: &Row| {
        let has_dictionary =
            row.width == 3 && (row.cells.len() == 2 || row.cell(2).starts_with('{'));
        let is_tuple = |end: usize| row.cell(end).starts_with('(') && row.cell(end).ends_with(')');
        (has_dictionary && !row.cell(0).ends_with([',', ';'])) || (is_tuple(0) && is_tuple(1))
    };
    let has_brackets = rows
        .text
        .first_lines()
        .last()
        .is_some_and(|line| line.ends_with([')', '}']) || line.starts_with('('));
    if has_brackets && !by_blanks.is_empty() && by_blanks.iter().all(is_of_python) {
        return BLANKS;
    }
    let is_numeric = |row: &Row| is_number(row.cell(0)) && is_number(row.cell(1));
    let decimal_commas = by_blanks.len() > 1
        && by_blanks.iter().skip(1).all(has_decimal_comma)
        && usual_width(&by_blanks).1 + 1 >= by_blanks.len();
    let fit = |&delimiter: &u8| {
        let rows = sample(delimiter);
        let split = rows.iter().filter(|row| row.cells.len() > 1).count();
        match delimiter {
            b',' if decimal_commas => 0,
            // Names may hold spaces, so blanks must beat a real delimiter by more than a title's
            // rows.
            BLANKS if !rows.iter().skip(1).all(is_numeric) => split.min(1).max(split / 2),
            _ => split,
        }
    };
    // Of equal fits the last wins: a tab or a semicolon is rarely part of a name.
    [BLANKS, b'|', b',', b';', b'\t'].into_iter().max_by_key(fit).unwrap_or(BLANKS)
}

/// The comment lines below the first row that would fit the table as rows.
pub(super) fn comments_like_rows<'a>(rows: &Rows<'a>, mark: char) -> Result<Vec<Row<'a>>> {
    let sample = rows.peek(SAMPLE_ROWS)?;
    let Some(first) = sample.first().filter(|_| rows.delimiter != BLANKS) else {
        return Ok(Vec::new());
    };
    let content = &rows.text.content;
    let width = usual_width(&sample).0;
    let start = format!("\n{mark}");
    let starts = memchr::memmem::find_iter(&content.as_bytes()[first.offset..], &start);
    let starts =
        starts.map(|at| first.offset + at + 1).filter(|&at| rows.is_comment(&content[at..]));
    let row = |position| Rows { position, comment_marks: &[], ..rows.clone() }.peek(1).ok()?.pop();
    Ok(starts.filter_map(row).filter(|row| width > 1 && row.cells.len() == width).collect())
}

/// Files that have `%` comments have some at their top.
fn percents_are_names(rows: &Rows) -> Result<bool> {
    Ok(!rows.text.content.trim_start().starts_with('%')
        && !comments_like_rows(rows, '%')?.is_empty())
}

/// Whether lines such as `#rust,#python` are edges between hashtags and not comments.
fn hashes_are_names(rows: &Rows, options: &ReadOptions) -> Result<bool> {
    let content = &rows.text.content[rows.position..];
    let is_tag = |cell: &str| {
        cell.strip_prefix('#').is_some_and(|rest| rest.starts_with(char::is_alphanumeric))
            && !starts_with_error(cell)
    };
    let mut tags = memchr::memchr_iter(b'#', content.as_bytes())
        .filter(|&at| is_tag(&content[at..]))
        .peekable();
    if tags.peek().is_none() {
        return Ok(false);
    }
    let plain = rows.peek(SAMPLE_ROWS)?;
    let row_at = |at: usize| {
        Rows { position: rows.position + at, comment_marks: &[], ..rows.clone() }
            .peek(1)
            .ok()?
            .pop()
    };
    let line_starts = tags.filter(|&at| at == 0 || content.as_bytes()[at - 1] == b'\n');
    let fits = |row: &Row| plain.is_empty() || row.cells.len() == usual_width(&plain).0;
    let candidates: Vec<Row> =
        line_starts.filter_map(row_at).filter(fits).take(SAMPLE_ROWS).collect();
    let table = &plain[plain.iter().position(|row| row.cells.len() > 1).unwrap_or(0)..];
    let is_header = |row: &Row| {
        let is_named = options.header == Some(true)
            || columns::has_asked_name(row, options)
            || options.id_column.as_ref().is_some_and(|name| columns::named(row, name).is_some());
        let is_on_top = table.first().is_some_and(|first| row.offset < first.offset);
        columns::usual_ends(row).is_some()
            || is_on_top
                && !is_tag(row.cell(1))
                && (is_named || starts_with_pair(row) || heads_figures(row, table))
    };
    let Some(first) = candidates.iter().find(|row| !is_header(row)) else {
        return Ok(false);
    };
    if candidates.iter().any(|row| is_tag(row.cell(1))) || rows.any(|row| is_tag(row.cell(1)))? {
        return Ok(true);
    }
    if plain.iter().skip(1).chain(plain.last()).all(|row| is_number(row.cell(0)))
        && !plain.is_empty()
    {
        return Ok(false);
    }
    Err(rows.text.at_offset(
        first.offset,
        error!(
            Input,
            "this line may be a comment or an edge from {:?}; say which with `comments = true` \
             or `comments = false`",
            first.cell(0)
        ),
    ))
}

/// How the numbers of one column are written.
#[derive(Clone, Copy)]
pub(super) struct Decimals {
    /// `None` when no number in the column settles it.
    comma: Option<bool>,
}

impl Decimals {
    pub fn of(rows: &Rows, column: usize, options: &ReadOptions) -> Result<Self> {
        let is_of_python = || {
            rows.peek(1).is_ok_and(|top| top.iter().any(|row| row.cell(column).starts_with('{')))
        };
        let mut comma = options
            .decimal_comma
            .or((rows.text.kind != Kind::Text || is_of_python()).then_some(false));
        if comma.is_none()
            && (rows.delimiter == b';'
                || rows.text.content.contains(if rows.delimiter == b',' { '"' } else { ',' }))
        {
            rows.any(|row| {
                comma = evidence(row.cell(column));
                comma.is_some()
            })?;
        }
        // Without a comma anywhere, a point is a decimal point; but semicolons come with decimal
        // commas.
        let has_comma = || rows.any(|row| row.cell(column).contains(','));
        if comma.is_none() && rows.delimiter == b';' && has_comma()? {
            comma = Some(true);
        }
        Ok(Self {
            comma: comma
                .or((rows.delimiter != b';' && !rows.text.content.contains(',')).then_some(false)),
        })
    }

    /// For a matrix, whose numbers have no thousands marks.
    pub fn of_any_column(rows: &Rows, options: &ReadOptions) -> Self {
        let has_comma = || {
            rows.delimiter != b',' && rows.text.first_lines().skip(1).any(|line| line.contains(','))
        };
        Self { comma: Some(options.decimal_comma.unwrap_or_else(has_comma)) }
    }

    /// The number as Rust reads it.
    pub fn plain<'c>(self, cell: &'c str, delimiter: u8) -> Result<Cow<'c, str>> {
        // What has other letters is no number with any decimal mark.
        let has_letters = || {
            cell.contains(|letter: char| {
                letter.is_alphabetic() && !"eE".contains(letter) || "%$€£".contains(letter)
            })
        };
        if cell.bytes().all(|byte| byte.is_ascii_digit()) || has_letters() {
            return Ok(cell.into());
        }
        let unclear = evidence(cell).is_none()
            && (cell.contains(',') || (delimiter == b';' && cell.contains('.')));
        ensure!(
            self.comma.is_some() || !unclear,
            Input,
            "the weight {cell} may have a decimal mark or a thousands mark; say which with \
             `decimal_comma = true` or `decimal_comma = false`"
        );
        let (decimal, thousands) = if self.comma == Some(true) { (',', '.') } else { ('.', ',') };
        let is_grouping = |c: char| c == thousands || " '\u{a0}\u{202f}\u{2019}".contains(c);
        let groups = cell.split(decimal).next().unwrap_or_default().split(is_grouping);
        let grouped_well = groups.skip(1).all(|group| group.len() == 3)
            && !cell.split(decimal).skip(1).any(|part| part.contains(is_grouping));
        ensure!(
            grouped_well,
            Input,
            "the weight {cell:?} is not a number with the decimal mark {decimal:?}, which \
             `decimal_comma` sets"
        );
        Ok(cell.replace(is_grouping, "").replace(decimal, ".").replace('\u{2212}', "-").into())
    }
}

/// Whether the number shows that a comma is its decimal mark; `1,234` shows nothing.
fn evidence(cell: &str) -> Option<bool> {
    let at = cell.rfind([',', '.'])?;
    let mark = cell.as_bytes()[at];
    let whole = cell[..at].trim_start_matches(['-', '+']);
    let rest = &cell[at + 1..];
    if whole.contains(char::from(mark)) {
        return Some(mark == b'.');
    }
    let may_be_thousands = rest.len() == 3
        && (1..=3).contains(&whole.len())
        && !whole.starts_with('0')
        && rest.bytes().all(|byte| byte.is_ascii_digit());
    (!may_be_thousands).then_some(mark == b',')
}
