//! What stands above a table's edges, below its comments: a title, a header and a size line.
//!
//! Each is recognised only on evidence. Where the evidence is missing, the file is refused with the
//! option that settles it, since a wrong guess would add or lose an edge without a trace.

use super::columns;
use super::dialect::{SAMPLE_ROWS, is_number, usual_width};
use super::kinds::{has_figures, is_number_or_time};
use super::rows::{BLANKS, Row, Rows};
use crate::Result;
use crate::error::error;
use crate::formats::ReadOptions;
use crate::formats::container::Kind;

pub(crate) const MAX_TITLE_ROWS: usize = 10;
/// From this many edges on, a first row that equals their count is no coincidence.
const CONVINCING_COUNT: usize = 20;

/// Moves `rows` past the title and the header, and returns the header.
pub(super) fn header<'a>(
    rows: &mut Rows<'a>,
    options: &ReadOptions,
    notices: &mut Vec<String>,
) -> Result<Option<Row<'a>>> {
    if rows.text.kind == Kind::Parquet && options.header != Some(false) {
        let mut names = Row::default();
        return Ok(rows.read(&mut names)?.then_some(names));
    }
    let sample = rows.peek(SAMPLE_ROWS)?;
    let is_named = |row: &Row| {
        options.header != Some(false)
            && (columns::usual_ends(row).is_some() || columns::has_asked_name(row, options))
    };
    let is_numeric = |row: &Row| is_number(row.cell(0)) && is_number(row.cell(1));
    let (width, _) = usual_width(&sample);

    if let Some(header) = header_over_row_numbers(&sample).filter(|_| options.header != Some(false))
    {
        rows.read(&mut Row::default())?;
        return Ok(Some(header));
    }
    let top = &sample[..sample.len().min(MAX_TITLE_ROWS)];
    // Rows above a header are a title only if they do not look like the table's own.
    let above = top
        .iter()
        .take_while(|row| {
            row.cells.len() != width
                || row.cell(0).ends_with(':')
                || row.cells.iter().take(2).any(|cell| cell.is_empty())
        })
        .count();
    let named = top.iter().take(above + 1).position(is_named);
    let named = named.or_else(|| {
        top.iter().position(is_named).filter(|&at| {
            top[..at].iter().all(|row| !is_numeric(row))
                && top[at].cells != top[0].cells
                && top[at + 1..].iter().all(is_numeric)
        })
    });
    let has_words = |row: &Row| !row.cells.iter().take(2).any(|cell| is_number(cell));
    let numeric_below = |at: usize| {
        sample.len() > at + 1
            && sample[at + 1..].iter().all(|row| is_numeric(row) || has_words(row))
            && sample.last().is_some_and(is_numeric)
    };
    let is_title = |&(at, row): &(usize, &Row)| {
        let lone = row.cells.len() < 2 && !is_number(row.cell(0)) && at + 1 < sample.len();
        lone || is_upper_heading(row)
            || (rows.delimiter == BLANKS
                && row.cells.len() != width
                && has_words(row)
                && numeric_below(at))
    };
    let start = named.unwrap_or_else(|| top.iter().enumerate().take_while(is_title).count());
    let Some(first) = sample.get(start) else { return Ok(None) };
    if start > 0 {
        notices.push(format!("{start} title rows above the table were skipped"));
    }
    rows.position = first.offset;
    let mut below = rows.clone();
    below.read(&mut Row::default())?;

    let is_header = match options.header {
        Some(said) => said,
        None => {
            named.is_some()
                || top[..start].iter().any(is_upper_heading)
                    && first.cells.len() < width
                    && !has_figures(first, None)
                || is_unnamed_header(first, &sample[start + 1..], &below, options)?
        }
    };
    if is_header {
        *rows = below;
    }
    Ok(is_header.then(|| first.clone()))
}

/// pandas writes a row for each level of the columns' names, and then one with those of the index.
fn is_upper_heading(row: &Row) -> bool {
    row.cells.len() > 2
        && row.cells[..2].iter().all(|cell| cell.is_empty())
        && !has_figures(row, None)
}

/// R and pandas give the column of row numbers an empty name, or none at all.
fn header_over_row_numbers<'a>(sample: &[Row<'a>]) -> Option<Row<'a>> {
    let (first, below) =
        sample.split_first().filter(|split| !split.1.is_empty() && split.0.cells.len() > 1)?;
    let numbers: Vec<u64> =
        below.iter().map(|row| row.cell(0).parse().ok()).collect::<Option<_>>()?;
    let mut header = first.clone();
    if !first.cell(0).is_empty() {
        let is_short = below.iter().all(|row| row.width == first.width + 1);
        let is_of_words = !first.cells.iter().any(|cell| is_number(cell));
        let is_counted = numbers.is_sorted_by(|a, b| a < b) && numbers[0] <= 1;
        let is_unbroken = numbers.len() > 1
            && numbers.windows(2).all(|pair| pair[0].checked_add(1) == Some(pair[1]));
        (is_short && is_of_words && is_counted && is_unbroken).then_some(())?;
        header.cells.insert(0, "".into());
    }
    (header.cells.len() > 2).then_some(header)
}

/// Such as `u,v` or `name1,name2`, over names that are not of that kind.
fn is_pair_of_placeholders(names: [&str; 2], below: &[Row]) -> bool {
    let lower = names.map(str::to_lowercase);
    let is_usual = [["u", "v"], ["i", "j"]].iter().any(|pair| lower == *pair);
    let stems = [["1", "2"], ["_a", "_b"]].iter().filter_map(|[first, second]| {
        lower[0]
            .strip_suffix(first)
            .filter(|stem| !stem.is_empty() && lower[1].strip_suffix(second) == Some(stem))
    });
    let is_apart = |stem: &str| {
        below.iter().all(|row| {
            !row.cell(0).to_lowercase().starts_with(stem)
                || !row.cell(0).ends_with(|last: char| last.is_ascii_digit())
        })
    };
    is_usual || stems.into_iter().any(is_apart)
}

/// pandas sorts the groups of `groupby(...).size()`, and calls the column of their sizes `0`.
fn is_over_group_sizes(first: &Row, below: &[Row]) -> bool {
    let Some((_, keys)) = first.cells.split_last().filter(|(last, _)| *last == "0") else {
        return false;
    };
    let is_size = |row: &Row| row.cell(keys.len()).parse().is_ok_and(|size: u64| size > 0);
    keys.len().min(below.len()) > 1
        && !keys.iter().any(|key| is_number_or_time(key))
        && below.iter().all(is_size)
        && below.is_sorted_by_key(|row| row.cell(0))
}

fn is_unnamed_header(
    first: &Row,
    sample: &[Row],
    below: &Rows,
    options: &ReadOptions,
) -> Result<bool> {
    let column = |asked: &Option<String>, usual| {
        asked
            .as_ref()
            .and_then(|asked| asked.parse::<usize>().ok()?.checked_sub(1))
            .unwrap_or(usual)
    };
    let ends = [column(&options.source_column, 0), column(&options.target_column, 1)];
    let names = ends.map(|end| first.cell(end));
    let is_placeholder = is_pair_of_placeholders(names, sample);
    let ends_are_numbers = || {
        sample.len() > 2
            && sample.iter().all(|row| ends.iter().all(|&end| is_number_or_time(row.cell(end))))
    };
    let may_have_a_year =
        !names.iter().any(|name| is_number_or_time(name)) && (is_placeholder || ends_are_numbers());
    let may_head_sizes = is_over_group_sizes(first, sample);
    if sample.is_empty()
        || super::shape::has_arrows(std::slice::from_ref(first))
        || (has_figures(first, sample.first()) && !may_have_a_year && !may_head_sizes)
    {
        return Ok(false);
    }
    // Joined files repeat their header, and a heading may be merged over two rows.
    let is_again = |row: &Row| {
        row.cells == first.cells
            || below.text.kind == Kind::Workbook
                && ends.map(|end| row.cell(end)) == names
                && !has_figures(row, None)
    };
    if below.any(|row| {
        !is_again(row)
            && ends.iter().any(|&end| ends.iter().any(|&other| row.cell(other) == first.cell(end)))
    })? {
        return Ok(false);
    }
    let words_over_numbers = |column: usize| {
        sample.iter().all(|row| is_number_or_time(row.cell(column)) || is_again(row))
    };
    // A row that is sorted like the groups may be one of them, with the weight 0.
    let may_be_group = may_head_sizes && !may_have_a_year && first.cell(0) <= sample[0].cell(0);
    if is_placeholder || !may_be_group && (0..first.cells.len()).any(words_over_numbers) {
        return Ok(true);
    }
    // Such as `u1,u2` over `u3,u4`, or single letters over single letters.
    let shape = |cell: &str| {
        (cell.trim_end_matches(|c: char| c.is_ascii_digit()).to_owned(), cell.chars().count() == 1)
    };
    let alike = |a: &str, b: &str| shape(a).0 == shape(b).0 || (shape(a).1 && shape(b).1);
    if sample.iter().all(|row| ends.iter().all(|&end| alike(row.cell(end), first.cell(end)))) {
        return Ok(false);
    }
    // Such as `ticket` over `T9` and `T4`: each row has a code of its own.
    let has_digit = |cell: &str| cell.contains(|letter: char| letter.is_ascii_digit());
    let codes = sample.iter().map(|row| row.cell(0)).filter(|cell| has_digit(cell));
    if first.cells.len().min(sample.len()) > 2
        && !has_digit(first.cell(0))
        && foldhash::HashSet::from_iter(codes).len() == sample.len()
    {
        return Ok(true);
    }
    let doubt = error!(
        Input,
        "{:?} may be a header or an edge; say which with `header = true` or `header = false`",
        ends.map(|end| first.cell(end))
    );
    Err(below.text.at_offset(first.offset, doubt))
}

/// Moves `rows` past a size line, if there is one, and returns the edge count that it declares.
pub(super) fn size_line(rows: &mut Rows, options: &ReadOptions) -> Result<Option<usize>> {
    let sample = rows.peek(SAMPLE_ROWS)?;
    let Some((first, rest)) = sample.split_first().filter(|_| options.size_line != Some(false))
    else {
        return Ok(None);
    };
    let numbers: Option<Vec<usize>> = first.cells.iter().map(|cell| cell.parse().ok()).collect();
    let (nodes, edges) = match numbers.as_deref() {
        Some(&[nodes, edges]) => (nodes, edges),
        Some(&[a, b, edges]) if a == b => (a, edges),
        Some(&[edges, a, b]) if a == b => (a, edges),
        Some(&[edges, a, b])
            if options.size_line == Some(true)
                || usual_width(rest).0 == 2 && rows.text.content.starts_with("% bip") =>
        {
            (a.max(b), edges)
        }
        _ if options.size_line == Some(true) => {
            return Err(rows.text.at_offset(
                first.offset,
                error!(Input, "this is not a size line of nodes and edges"),
            ));
        }
        _ => return Ok(None),
    };
    let mut below = rows.clone();
    below.read(&mut Row::default())?;
    let ids_fit = |row: &Row| {
        (0..2).all(|end| {
            row.cell(end).parse::<usize>().is_ok_and(|id| id <= nodes) || !is_number(row.cell(end))
        })
    };
    let stands_out = !rest.is_empty()
        && rest.iter().all(|row| row.cells.len() != first.cells.len() && ids_fit(row));
    if options.size_line != Some(true) && !stands_out {
        let mut count = 0;
        let misfit = below.any(|row| {
            count += 1;
            count > edges || !ids_fit(row)
        })?;
        if misfit || count != edges || edges == 0 || nodes > 2 * edges + CONVINCING_COUNT {
            return Ok(None);
        }
        if edges < CONVINCING_COUNT {
            let doubt = error!(
                Input,
                "this may be an edge, or say that there are {nodes} nodes and {edges} edges; say \
                 which with `size_line = true` or `size_line = false`"
            );
            return Err(rows.text.at_offset(first.offset, doubt));
        }
    }
    *rows = below;
    Ok(Some(edges))
}
