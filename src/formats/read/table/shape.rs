//! Tables whose first two columns are not simply an edge's ends, though nothing names the columns.

use foldhash::HashSet;

use super::dialect::is_number;
use super::kinds::is_number_or_time;
use super::rows::Row;
use crate::Result;
use crate::error::ensure;

const NAME_THE_COLUMNS: &str = "`source_column = 1` `target_column = 2`";

fn distinct<'a>(rows: &'a [Row], column: usize) -> HashSet<&'a str> {
    rows.iter().map(|row| row.cell(column)).filter(|cell| !cell.is_empty()).collect()
}

/// For an arrow, whether it has a direction, and whether it points to the left.
pub(super) fn arrow(cell: &str) -> Option<(bool, bool)> {
    match cell {
        "->" | "-->" | "=>" | ">" | "→" => Some((true, false)),
        "<-" | "<--" | "←" => Some((true, true)),
        "--" | "-" | "<->" | "<-->" | "↔" | "—" => Some((false, false)),
        _ => None,
    }
}

pub(super) fn has_arrows(sample: &[Row]) -> bool {
    !sample.is_empty()
        && sample.iter().all(|row| row.cells.len() > 2 && arrow(row.cell(1)).is_some())
}

/// Refuses a table that the first two columns would leave largely unexplained.
pub(super) fn check(sample: &[Row], has_header: bool) -> Result<()> {
    let [first, second, third] = [0, 1, 2].map(|column| distinct(sample, column));
    let is_wordy = |cells: &HashSet<&str>| {
        cells.iter().any(|cell| !is_number_or_time(cell) && !cell.starts_with('{'))
    };
    let shared = |a: &HashSet<&str>, b| a.intersection(b).count();
    if sample.len() < 3 || third.is_empty() {
        return Ok(());
    }

    let stands_apart = second
        .iter()
        .all(|cell| !is_number_or_time(cell) && !first.contains(cell) && !third.contains(cell));
    let is_linked = 2 * shared(&first, &third) >= first.len().min(third.len());
    let is_relation = match second.len() {
        1 => is_wordy(&third) || is_linked,
        _ => is_wordy(&third) && is_linked,
    };
    ensure!(
        !(stands_apart && is_relation),
        Input,
        "column 2 looks like the kind of an edge, such as {:?}, and not its end; give \
         `source_column = 1` `target_column = 3`, or if it is the end {NAME_THE_COLUMNS}",
        sample[0].cell(1)
    );

    let further: Vec<&str> =
        sample.iter().flat_map(|row| row.cells.iter().skip(2)).map(AsRef::as_ref).collect();
    let known =
        further.iter().filter(|cell| first.contains(*cell) || second.contains(*cell)).count();
    let widths: HashSet<usize> = sample.iter().map(|row| row.cells.len()).collect();
    let has_fractions = further.iter().any(|cell| is_number(cell) && cell.contains(['.', '-']));
    let lists_neighbours = match widths.len() {
        1 => is_wordy(&third) && 2 * known > further.len(),
        2 if !is_wordy(&third) && !widths.contains(&1) => {
            known == further.len() && widths.contains(&2)
        }
        2 => further.len() > 1 && 2 * known >= further.len(),
        _ => 3 * known >= further.len(),
    };
    ensure!(
        has_header || has_fractions || first.len() < sample.len() || !lists_neighbours,
        Input,
        "each row looks like a node and its neighbours; give `input_format = adjacency-list`, or \
         if only two columns count {NAME_THE_COLUMNS}"
    );
    Ok(())
}
