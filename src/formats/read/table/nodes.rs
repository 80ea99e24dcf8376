//! Tables with a node a row: attributes, display names and isolated nodes, or cluster labels.

use foldhash::HashSet;

use super::comments::Comments;
use super::dialect::{self, is_number, usual_width};
use super::kinds::{has_figures, is_number_or_time};
use super::preamble::MAX_TITLE_ROWS;
use super::{columns, rows::Row};
use crate::Result;
use crate::error::{ensure, error};
use crate::formats::ReadOptions;
use crate::formats::container::Kind;
use crate::formats::container::text::Text;
use crate::formats::read::collector::{Collector, excerpt};
use crate::graph::Given;

/// How databases write a missing value.
const NULL: &str = "\\N";

pub(crate) fn read(text: &Text, out: &mut Collector) -> Result<()> {
    let options = out.options;
    let is_whole_source = options.nodes.is_empty() && out.builder.node_count() == 0;
    let delimiter = options.delimiter.clone().filter(|_| is_whole_source);
    let (comments, id_column) = (options.comments, options.id_column.clone());
    let splitting = &ReadOptions { comments, delimiter, id_column, ..ReadOptions::default() };
    let (rows, vector) = match options
        .vector
        .as_ref()
        .and_then(|name| dialect::rows_with_column(text, splitting, name))
    {
        Some((rows, column)) => (rows, Some(column)),
        None => (dialect::rows(text, splitting)?, None),
    };
    let mut all = rows.peek(usize::MAX)?;
    let (mut width, _) = usual_width(&all[..all.len().min(dialect::SAMPLE_ROWS)]);
    let find = |name: &str| out.builder.index.find(name);
    let is_title = |row: &&Row| width > 1 && row.cells.len() == 1 && find(row.cell(0)).is_none();
    all.drain(..all.iter().take(MAX_TITLE_ROWS).take_while(is_title).count());
    let is_total = |row: &mut Row| {
        let mut cells = row.cells.iter().map(|cell| cell.trim_end_matches(':').to_lowercase());
        let word = cells.find(|cell| !cell.is_empty()).unwrap_or_default();
        ["total", "totals", "grand total", "sum"].contains(&word.as_str())
            && find(row.cell(0)).is_none()
    };
    let total = all.pop_if(is_total).map(|_| "; the row of totals skipped");
    let Some(first) = all.first() else {
        return Err(error!(Input, "{}: the node table is empty", text.name));
    };
    width = width.max(first.cells.len());
    let placed = |cause| text.at_offset(first.offset, cause);

    let marked = first.cells.iter().position(|cell| cell.contains(":ID"));
    let space = marked
        .and_then(|column| columns::id_space(first.cell(column)))
        .filter(|&space| Some(space) != out.id_space.as_deref());
    let prefix = space.map_or_else(String::new, |space| format!("{space}:"));
    let has_id = |row: &Row| {
        let is_asked = |name: &String| columns::named(row, name).is_some();
        columns::usual_id(row).is_some() || options.id_column.as_ref().is_some_and(is_asked)
    };
    let commented = Comments::above(&rows).last_of_width(width).filter(has_id);
    let matches = |column: usize| {
        all.iter().filter_map(|row| find(row.cell(column))).collect::<HashSet<u32>>().len()
    };
    let id = match (&options.id_column, marked) {
        (Some(asked), _) => columns::resolve(
            "id_column",
            asked,
            commented.as_ref().or(Some(first).filter(|_| !is_number(asked))),
            width,
        )
        .map_err(placed)?,
        (None, Some(marked)) => marked,
        (None, None) => {
            let counts: Vec<usize> = (0..width).map(matches).collect();
            let most = counts.iter().copied().max().unwrap_or(0);
            ensure!(
                most > 0 || out.builder.node_count() == 0,
                Input,
                "{}: no column holds the names of the graph's nodes; give `id_column`",
                text.name
            );
            let usual = columns::usual_id(commented.as_ref().unwrap_or(first))
                .filter(|&column| 2 * counts[column] >= most);
            usual
                .or((0..width).find(|&column| counts[column] == most && Some(column) != vector))
                .unwrap_or(0)
        }
    };
    ensure!(
        Some(id) != vector,
        Input,
        "{}: beside the vectors, a column must name the nodes; from pandas, save after reset_index()",
        text.name
    );

    let is_node = |row: &Row| find(row.cell(id)).is_some();
    let words_over_numbers = |column: usize| {
        !first.cell(column).is_empty()
            && all.len() > 1
            && all[1..].iter().all(|row| is_number_or_time(row.cell(column)))
    };
    let has_header = match options.nodes_header {
        Some(said) => said,
        None if marked.or(vector).is_some() || text.kind == Kind::Parquet => true,
        None if is_node(first) || commented.is_some() => false,
        None if columns::usual_id(first).is_some()
            || options.id_column.as_deref().is_some_and(|asked| !is_number(asked)) =>
        {
            true
        }
        None if has_figures(first, all.get(1)) => false,
        None if (0..width).any(words_over_numbers) => true,
        None => {
            return Err(placed(error!(
                Input,
                "{:?} may be a column's name or an isolated node; say which with `nodes_header = \
                 true` or `nodes_header = false`",
                first.cell(id)
            )));
        }
    };
    let header = if has_header { Some(first) } else { commented.as_ref() };
    let name =
        |column: usize| match header.map(|header| columns::property_name(header.cell(column))) {
            None | Some("") => format!("column{}", column + 1),
            Some(name) => name.strip_prefix("dat.").unwrap_or(name).to_owned(),
        };
    let names: Vec<String> =
        (0..all.iter().map(|row| row.cells.len()).max().unwrap_or(0)).map(name).collect();

    let known = out.builder.node_count();
    let mut unnamed = 0;
    let mut repeated = 0;
    let mut seen = HashSet::default();
    for row in all.iter().filter(|row| !has_header || row.cells != first.cells) {
        if has_header && row.cells.len() > first.cells.len() {
            return Err(text.at_offset(
                row.offset,
                error!(
                    Input,
                    "the row has {} columns where the header has {}; quote values that hold the \
                     delimiter",
                    row.cells.len(),
                    first.cells.len()
                ),
            ));
        }
        if ["", NULL].contains(&row.cell(id)) {
            unnamed += 1;
            continue;
        }
        out.make_room(2 * row.cells.len(), row.letters())
            .map_err(|cause| text.at_offset(row.offset, cause))?;
        let node = out.builder.add_node(&format!("{prefix}{}", row.cell(id)));
        repeated += usize::from(!seen.insert(node));
        if repeated > 0 && is_whole_source && vector.is_some() {
            let cause = error!(
                Input,
                "two rows have {} = {:?}; name a column that tells them apart with `id_column`",
                name(id),
                excerpt(row.cell(id))
            );
            return Err(text.at_offset(row.offset, cause));
        }
        for (column, value) in
            row.cells.iter().enumerate().filter(|&(column, value)| column != id && value != NULL)
        {
            match text.rest.as_ref().and_then(|table| table.columns.get(column)?.lists()) {
                Some(lists) => {
                    let numbers = lists.named_by(value);
                    out.make_room(1, 8 * numbers.len())?;
                    out.builder.vectors.get_or_insert_default().set(node, Given::Numbers(numbers));
                }
                None => out.builder.attributes.set(node, &names[column], value),
            }
        }
    }
    let added = out.builder.node_count() - known;
    let mut notice = format!("{}: {} nodes named by {}", text.name, seen.len(), name(id));
    if !is_whole_source || vector.is_none() {
        notice += &format!(", {added} of them isolated");
    }
    for (count, what) in [
        (unnamed, "rows without a name skipped"),
        (repeated, "repeated rows, of which the last counts"),
    ] {
        if count > 0 {
            notice += &format!("; {count} {what}");
        }
    }
    out.notices.push(notice + total.unwrap_or_default());
    Ok(())
}
