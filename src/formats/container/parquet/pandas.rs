//! pandas shows a frame's index first, but stores it last, or as a mere range in the metadata.

use foldhash::HashSet;
use serde::Deserialize;

use crate::formats::container::typed::{Column, Table, Values};
use crate::formats::read::table::kinds::{
    are_paired, is_name_of_row_ids, is_name_of_times, is_name_of_values, likeness,
};

#[derive(Default, Deserialize)]
#[serde(default)]
pub(super) struct Frame {
    index_columns: Vec<Level>,
    columns: Vec<Field>,
}

#[derive(Deserialize)]
#[serde(untagged)]
enum Level {
    Stored(String),
    Range { name: Option<String>, start: i64, step: i64 },
}

#[derive(Deserialize)]
struct Field {
    field_name: Option<String>,
}

fn is_unnamed(column: &Column) -> bool {
    column.name.starts_with("__index_level_") || column.name == "__null_dask_index__"
}

fn names(columns: &[Column]) -> String {
    Vec::from_iter(columns.iter().map(|column| column.name.as_str())).join(", ")
}

impl Frame {
    /// An index with a name is data, though its numbers be evenly spaced.
    pub fn range_column(&self, rows: usize) -> Option<Column> {
        let [Level::Range { name: Some(name), start, step }] = &self.index_columns[..] else {
            return None;
        };
        let numbers = (0..rows as i64).map(|row| start.wrapping_add(step.wrapping_mul(row)));
        let values = Values::Integers(numbers.collect());
        Some(Column { name: name.clone(), values, is_null: Vec::new() })
    }

    /// Where the column stood in the frame, if that is recorded.
    pub fn place_of(&self, name: &str) -> Option<usize> {
        self.columns.iter().position(|field| field.field_name.as_deref() == Some(name))
    }

    fn level_of(&self, column: &Column) -> Option<usize> {
        self.index_columns.iter().position(|level| match level {
            Level::Stored(name) | Level::Range { name: Some(name), .. } => *name == column.name,
            Level::Range { name: None, .. } => false,
        })
    }

    /// Puts the index first, unless it only labels the rows. Returns a notice of where it is.
    pub fn arrange(&self, table: &mut Table) -> Option<String> {
        let (mut index, mut data): (Vec<_>, Vec<_>) =
            table.columns.drain(..).partition(|column| self.level_of(column).is_some());
        data.retain(|column| !is_unnamed(column));
        index.sort_by_key(|column| self.level_of(column));
        let rows = table.rows.len();
        if only_labels_rows(&index, &data, rows) {
            let may_hold_nodes = resembles_nodes(&index, &data, rows);
            index.retain(|column| !is_unnamed(column));
            let notice = match index[..] {
                [] => may_hold_nodes.then(|| {
                    format!(
                        "pandas' index has no name and was left out, though it resembles the column \
                         {}; if it holds nodes, call reset_index() before you save the frame",
                        data[0].name
                    )
                }),
                _ => Some(format!(
                    "pandas' index ({}) seems only to label the rows, and comes last",
                    names(&index)
                )),
            };
            table.columns = data.into_iter().chain(index).collect();
            return notice;
        }
        for (level, column) in index.iter_mut().enumerate().filter(|pair| is_unnamed(pair.1)) {
            column.name = format!("level_{level}");
        }
        let groups = Vec::from_iter(index.drain(..grouping_levels(&index, rows)));
        let mut notice =
            format!("pandas' index ({}) comes before the other columns", names(&index));
        if !groups.is_empty() {
            notice +=
                &format!("; what seems only to group the rows ({}) comes last", names(&groups));
        }
        table.columns = index.into_iter().chain(data).chain(groups).collect();
        Some(notice)
    }
}

fn is_text(column: &Column) -> bool {
    matches!(column.values, Values::Texts(_))
}

fn alike(a: &Column, b: &Column, rows: usize) -> f64 {
    likeness(&a.sample(rows), &b.sample(rows))
}

/// How many levels stand before the two that belong together, as `region` does in
/// `groupby(["region", "buyer", "seller"])`. Small integers share values by chance.
fn grouping_levels(index: &[Column], rows: usize) -> usize {
    let evidence = |pair: &[Column]| {
        let [outer, inner] = [&pair[0], &pair[1]];
        let shared = if is_text(inner) { alike(outer, inner, rows) } else { 0.0 };
        shared + f64::from(are_paired(&outer.name, &inner.name))
    };
    let evidence = Vec::from_iter(index.windows(2).map(evidence));
    evidence.iter().position(|&own| own > 0.25 && own > 3.0 * evidence[0]).unwrap_or(0)
}

/// The row numbers of a filtered frame can look so too, which is why this earns only a notice.
fn resembles_nodes(index: &[Column], data: &[Column], rows: usize) -> bool {
    let ([only], [first, others @ ..]) = (index, data) else { return false };
    let theirs = others.first().map_or(0.0, |second| alike(first, second, rows));
    alike(only, first, rows) > theirs
}

/// Whether the first two of the other columns make better ends of an edge than the index does.
fn only_labels_rows(index: &[Column], data: &[Column], rows: usize) -> bool {
    let alike = |a: &Column, b: &Column| alike(a, b, rows);
    let is_distinct = |column: &Column| column.sample(rows).len() == Column::sampled(rows).len();
    match (index, data) {
        ([], _) => true,
        ([only], _) if is_unnamed(only) && matches!(only.values, Values::Integers(_)) => true,
        (_, [] | [_]) => false,
        _ if data.iter().any(|column| column.lists().is_some()) => false,
        ([only], [first, second, ..]) => {
            let headings =
                HashSet::from_iter(data.iter().map(|column| column.name.as_str().into()));
            let is_matrix = likeness(&only.sample(rows), &headings) > 0.5;
            // Ids and figures share small numbers by chance, but then also within a row.
            let equal = Column::sampled(rows).filter(|&row| first.cell(row) == second.cell(row));
            let is_chance = !is_text(second)
                && !are_paired(&first.name, &second.name)
                && equal.count() > 1.max(Column::sampled(rows).len() / 10);
            let is_figure = !is_text(second) && is_name_of_values(&second.name);
            let own = alike(only, first);
            let theirs =
                if is_figure || is_chance && own > 0.0 { 0.0 } else { alike(first, second) };
            let is_key = own == 0.0 && is_distinct(only) && is_text(second) && !is_distinct(first);
            // Figures that share values are no ends where the index and a text could be.
            let may_be_ends = is_text(first) == is_text(second);
            !is_matrix
                && (only.is_time() && !first.is_time()
                    || is_name_of_row_ids(&only.name) && (own == 0.0 || theirs > 0.0)
                    || may_be_ends && theirs > own
                    || is_key)
        }
        ([outer, inner, ..], [first, second, ..]) => {
            // Two columns of categories share more values than any two ends do.
            let own = alike(outer, inner);
            let is_label = |level: &Column| {
                level.is_time()
                    || is_name_of_times(&level.name)
                    || is_name_of_row_ids(&level.name)
                    || own == 0.0 && is_distinct(level)
                    || level.sample(rows).len() < first.sample(rows).len()
            };
            (is_text(first) && [outer, inner].into_iter().any(is_label)
                || index.iter().any(is_unnamed))
                && alike(first, second) > own
        }
    }
}
