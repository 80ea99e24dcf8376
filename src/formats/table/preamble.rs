//! What stands above a table's edges: comments, a title, a header and a size line.
//!
//! Each is recognised only on evidence. Where the evidence is missing, the file is refused with the
//! flag that settles it, since a wrong guess would add or lose an edge without a trace.

use super::columns;
use super::dialect::{SAMPLE_ROWS, is_number, usual_width};
use super::rows::{BLANKS, Row, Rows};
use crate::Result;
use crate::error::error;
use crate::formats::ReadOptions;

pub(super) const MAX_TITLE_ROWS: usize = 10;
/// From this many edges on, a first row that equals their count is no coincidence.
const CONVINCING_COUNT: usize = 20;

/// What SNAP's and KONECT's comments say.
#[derive(Default)]
pub(super) struct Comments<'a> {
    pub directed: bool,
    /// The two columns number different sets of nodes.
    pub bipartite: bool,
    pub edge_count: Option<usize>,
    /// The last comment, which may name the columns.
    pub last: Option<Row<'a>>,
}

pub(super) fn comments<'a>(rows: &Rows<'a>) -> Comments<'a> {
    let (mut found, mut offset, mut is_konect) = (Comments::default(), rows.position, false);
    for line in rows.text.content[rows.position..].split_inclusive('\n') {
        let remark = line.trim_start_matches(rows.comment_marks);
        if remark.len() == line.len() && !line.trim().is_empty() {
            break;
        }
        let words: Vec<&str> = remark.split_whitespace().take(8).collect();
        match words[..] {
            [kind @ ("sym" | "asym" | "bip"), ..] if line.starts_with('%') => {
                (is_konect, found.directed, found.bipartite) = (true, kind == "asym", kind == "bip")
            }
            [edges, _, _] if is_konect && words.iter().all(|word| is_number(word)) => {
                found.edge_count = edges.parse().ok()
            }
            ["Directed", "graph" | "graph:", ..] => found.directed = true,
            ["Nodes:", _, "Edges:", edges] => found.edge_count = edges.parse().ok(),
            _ => {}
        }
        if !words.is_empty() {
            let start = offset + line.len() - remark.trim_start().len();
            found.last =
                Rows { position: start, comment_marks: &[], ..rows.clone() }.peek(1).ok().and_then(|mut row| row.pop());
        }
        offset += line.len();
    }
    found
}

/// Moves `rows` past the title and the header, and returns the header.
pub(super) fn header<'a>(
    rows: &mut Rows<'a>,
    options: &ReadOptions,
    notices: &mut Vec<String>,
) -> Result<Option<Row<'a>>> {
    let sample = rows.peek(SAMPLE_ROWS)?;
    let asked = [&options.source_column, &options.target_column, &options.weight];
    let is_asked = |row: &Row| {
        asked
            .iter()
            .copied()
            .flatten()
            .any(|name| !is_number(name) && row.cells.len() > 1 && columns::named(row, name).is_some())
    };
    let is_named = |row: &Row| options.header != Some(false) && (columns::usual_ends(row).is_some() || is_asked(row));
    let is_numeric = |row: &Row| is_number(row.cell(0)) && is_number(row.cell(1));
    let (width, _) = usual_width(&sample);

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
        lone || (rows.delimiter == BLANKS && row.cells.len() != width && has_words(row) && numeric_below(at))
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
        None => named.is_some() || is_unnamed_header(first, &sample[start + 1..], &below, options)?,
    };
    if is_header {
        *rows = below;
    }
    Ok(is_header.then(|| first.clone()))
}

fn is_unnamed_header(first: &Row, sample: &[Row], below: &Rows, options: &ReadOptions) -> Result<bool> {
    let column = |asked: &Option<String>, usual| {
        asked.as_ref().and_then(|asked| asked.parse::<usize>().ok()?.checked_sub(1)).unwrap_or(usual)
    };
    let ends = [column(&options.source_column, 0), column(&options.target_column, 1)];
    if sample.is_empty() || first.cells.iter().any(|cell| is_number(cell)) {
        return Ok(false);
    }
    if below.any(|row| {
        row.cells != first.cells && ends.iter().any(|&own| ends.iter().any(|&other| row.cell(other) == first.cell(own)))
    })? {
        return Ok(false);
    }
    let words_over_numbers =
        |column: usize| sample.iter().all(|row| is_number(row.cell(column)) || row.cells == first.cells);
    if (0..first.cells.len()).any(words_over_numbers) {
        return Ok(true);
    }
    // Such as `u1,u2` over `u3,u4`, or single letters over single letters.
    let shape =
        |cell: &str| (cell.trim_end_matches(|c: char| c.is_ascii_digit()).to_owned(), cell.chars().count() == 1);
    let alike = |a: &str, b: &str| shape(a).0 == shape(b).0 || (shape(a).1 && shape(b).1);
    if sample.iter().all(|row| ends.iter().all(|&end| alike(row.cell(end), first.cell(end)))) {
        return Ok(false);
    }
    let doubt = error!(
        Input,
        "{:?} may be a header or an edge; say which with --header yes or --header no",
        ends.map(|end| first.cell(end))
    );
    Err(below.text.at_offset(first.offset, doubt))
}

/// Moves `rows` past a size line, if there is one, and returns the edge count that it declares.
pub(super) fn size_line(rows: &mut Rows, options: &ReadOptions) -> Result<Option<usize>> {
    let sample = rows.peek(SAMPLE_ROWS)?;
    let Some((first, rest)) = sample.split_first().filter(|_| options.size_line != Some(false)) else {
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
            return Err(rows.text.at_offset(first.offset, error!(Input, "this is not a size line of nodes and edges")));
        }
        _ => return Ok(None),
    };
    let mut below = rows.clone();
    below.read(&mut Row::default())?;
    let ids_fit = |row: &Row| {
        (0..2).all(|end| row.cell(end).parse::<usize>().is_ok_and(|id| id <= nodes) || !is_number(row.cell(end)))
    };
    let stands_out = !rest.is_empty() && rest.iter().all(|row| row.cells.len() != first.cells.len() && ids_fit(row));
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
                "this may be an edge, or say that there are {nodes} nodes and {edges} edges; say which with --size-line yes or --size-line no"
            );
            return Err(rows.text.at_offset(first.offset, doubt));
        }
    }
    *rows = below;
    Ok(Some(edges))
}
