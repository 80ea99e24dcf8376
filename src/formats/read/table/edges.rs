//! Tables with an edge a row.

use super::comments::{Comments, below_title};
use super::dialect::{self, SAMPLE_ROWS, usual_width};
use super::ends::Order;
use super::layout::Layout;
use super::rows::{BLANKS, Row, Rows};
use super::{columns, neo4j, preamble};
use crate::Result;
use crate::error::error;
use crate::formats::container::Kind;
use crate::formats::container::limits::check_declared_count;
use crate::formats::container::text::Text;
use crate::formats::container::typed::Table;
use crate::formats::read::collector::{Collector, excerpt};

/// Reads the table, and returns what kind it was.
pub(crate) fn read(text: &Text, out: &mut Collector) -> Result<&'static str> {
    let mut rows = dialect::rows(text, out.options)?;
    if let Some(title) = neo4j::read(&rows, out)? {
        return Ok(title);
    }
    if let Some((count, below)) = below_title(&rows, out.options)? {
        out.notices.push(format!("{count} title rows above the table were skipped"));
        rows = below;
    }
    let comments = Comments::above(&rows);
    if let [first, more @ ..] = &dialect::comments_like_rows(&rows, '#')?[..] {
        out.notices.push(format!(
            "{} lines that would fit the table were skipped as comments, such as {:?}; `comments = \
             false` reads them",
            1 + more.len(),
            excerpt(&first.cells.join(" | "))
        ));
    }
    let commented = comments.header(&rows, out.options)?;
    let header = match commented {
        Some(_) => None,
        None => preamble::header(&mut rows, out.options, &mut out.notices)?,
    };
    let has_header = header.is_some();
    let size_line = if has_header { None } else { preamble::size_line(&mut rows, out.options)? };
    let sample = rows.peek(SAMPLE_ROWS)?;
    let last_comment = comments.last_of_width(usual_width(&sample).0);
    let header =
        header.or(commented).or(last_comment.filter(|row| columns::usual_ends(row).is_some()));
    out.directed = comments.directed;
    if header.is_none() && sample.is_empty() {
        return Ok("edge list");
    }
    let place = header.as_ref().or(sample.first()).map_or(0, |row| row.offset);
    let order = if comments.is_konect { Order::Declared } else { Order::AsWritten };
    let mut layout = Layout::new(header, &sample, &rows, order, out)
        .map_err(|cause| text.at_offset(place, cause))?;
    if comments.bipartite && out.hub_end.is_none() {
        layout.prefixes = Some(["left:".into(), "right:".into()]);
    }

    out.end_prefixes = layout.prefixes.clone().unwrap_or_default();

    let is_plain = layout.ends == [0, 1] && layout.is_plain(out);
    let mut row = Row::default();
    loop {
        if is_plain {
            read_number_pairs(&mut rows, out)
                .map_err(|cause| text.at_offset(rows.position, cause))?;
        }
        if !rows.read(&mut row)? {
            break;
        }
        layout.add(&row, out).map_err(|cause| text.at_offset(row.offset, cause))?;
    }
    text.rest.iter().try_for_each(|table| read_typed(table, &layout, text, out))?;
    // Some SNAP files count an undirected edge once and list it twice, so only too few is a fault
    // there.
    let found = out.row_count();
    if let Some(declared) = size_line.or(comments
        .edge_count
        .filter(|&count| count > found && out.options.size_line != Some(false)))
    {
        check_declared_count("edges", declared, found).map_err(|cause| {
            error!(Input, "{}: {cause} (`size_line = false` ignores the declaration)", text.name)
        })?;
    }
    Ok(match (rows.delimiter, has_header) {
        _ if text.kind == Kind::Workbook => "an Excel sheet",
        _ if text.kind == Kind::Parquet => "Parquet",
        (BLANKS, false) => "edge list",
        (BLANKS, true) => "edge list with a header",
        (b'\t', false) => "TSV",
        (b'\t', true) => "TSV with a header",
        (_, false) => "CSV",
        (_, true) => "CSV with a header",
    })
}

/// Parses a run of pairs before looking any up, so that the look-ups' cache misses overlap.
fn read_number_pairs(rows: &mut Rows, out: &mut Collector) -> Result<()> {
    let Some(first) = rows.number_pair() else { return Ok(()) };
    let mut pairs = vec![first];
    while !pairs.is_empty() {
        out.make_room(3 * pairs.len(), 0)?;
        for pair in pairs.drain(..) {
            let [from, to] = pair.map(|number| out.builder.index.intern_number(number));
            out.builder.link(from, to, 1.0);
        }
        pairs.extend(std::iter::from_fn(|| rows.number_pair()).take(256));
    }
    Ok(())
}

fn read_typed(table: &Table, layout: &Layout, text: &Text, out: &mut Collector) -> Result<()> {
    let numbers = layout.ends.map(|end| table.columns.get(end)?.small_numbers());
    if let ([Some(sources), Some(targets)], true) = (numbers, layout.is_plain(out)) {
        out.builder.edges.ends.reserve(table.rows.len());
        for at in table.rows.clone() {
            out.make_room(3, 0)?;
            let [from, to] = [sources[at], targets[at]]
                .map(|number| out.builder.index.intern_number(number as u32));
            out.builder.link(from, to, 1.0);
        }
        return Ok(());
    }
    let is_used = Vec::from_iter((0..table.columns.len()).map(|column| layout.uses(column, out)));
    table.rows.clone().try_for_each(|at| {
        let placed = |cause: crate::Error| cause.at(format_args!("{}, row {}", text.name, at + 1));
        let row = Row::of_typed(table, at, |column| is_used[column]);
        out.make_room(0, row.letters()).and_then(|()| layout.add(&row, out)).map_err(placed)
    })
}
