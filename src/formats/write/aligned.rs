//! Tables for a terminal.

use unicode_width::UnicodeWidthStr;

use super::output::printable;

/// Columns of numbers are set to the right. Control characters are spelled out.
pub(crate) fn table(header: Vec<String>, rows: Vec<Vec<String>>) -> String {
    let is_number = |cell: &str| {
        cell.is_empty()
            || cell
                .trim_end_matches([' ', '%', 'm', 's', 'i', 'n', 'M', 'B'])
                .parse::<f64>()
                .is_ok()
    };
    let is_numeric: Vec<bool> = (0..header.len())
        .map(|column| column > 0 && rows.iter().all(|row| is_number(&row[column])))
        .collect();
    let lines: Vec<Vec<String>> = std::iter::once(header)
        .chain(rows)
        .map(|row| row.iter().map(|cell| printable(cell).into_owned()).collect())
        .collect();
    let widths: Vec<usize> = (0..is_numeric.len())
        .map(|column| lines.iter().map(|line| line[column].width()).max().unwrap_or(0))
        .collect();
    let pad = |(column, cell): (usize, &String)| {
        let gap = " ".repeat(widths[column] - cell.width());
        if is_numeric[column] { gap + cell } else { format!("{cell}{gap}") }
    };
    lines
        .iter()
        .map(|line| {
            line.iter().enumerate().map(pad).collect::<Vec<_>>().join("  ").trim_end().to_owned()
                + "\n"
        })
        .collect()
}
