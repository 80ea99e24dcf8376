//! Numbers and rows as text for people.

use serde_json::{Map, Value};

use crate::formats::write::aligned;

/// Six significant digits, for people.
pub(crate) fn short(score: f64) -> String {
    match score.abs() {
        0.0 => "0".into(),
        size if size.is_nan() => "none".into(),
        ..1e-4 | 1e15.. => format!("{score:.4e}"),
        size => format!("{score:.*}", (5 - size.log10().floor() as i32).max(0) as usize),
    }
}

/// How to show these scores together: counts without decimals, and anything else [`short`].
pub(crate) fn style_of(mut scores: impl Iterator<Item = f64>) -> fn(f64) -> String {
    if scores.all(|score| score.is_nan() || score.fract() == 0.0 && score.abs() < 1e15) {
        |count| if count.is_nan() { short(count) } else { format!("{count:.0}") }
    } else {
        short
    }
}

/// A JSON value in a table for people. Whole numbers stay whole.
pub(crate) fn cell(value: &Value, style: fn(f64) -> String) -> String {
    match value.as_f64() {
        Some(number) if value.is_f64() => style(number),
        _ => crate::formats::plain_text(value.clone()),
    }
}

/// Rows of JSON objects as aligned text.
pub(crate) fn table_of(rows: &[Value]) -> String {
    let (header, lines) = cells_of(rows);
    aligned::table(header, lines)
}

/// Their headings, and the text of each cell.
pub(crate) fn cells_of(rows: &[Value]) -> (Vec<String>, Vec<Vec<String>>) {
    let mut columns: Vec<&String> = Vec::new();
    for key in rows.iter().filter_map(Value::as_object).flat_map(Map::keys) {
        if !columns.contains(&key) {
            columns.push(key);
        }
    }
    // The rows of a what-if name a node by `removed`.
    let names: &[&str] = if rows.first().is_some_and(|row| row.get("cut_off").is_some()) {
        &["step", "removed"]
    } else {
        &["rank", "node"]
    };
    columns.sort_by_key(|&key| key != "label" && !names.contains(&key.as_str()));
    let style = |&key: &&String| style_of(rows.iter().filter_map(|row| row[key].as_f64()));
    let styles = Vec::from_iter(columns.iter().map(style));
    let lines = rows.iter().map(|row| {
        columns.iter().zip(&styles).map(|(&key, &style)| cell(&row[key], style)).collect()
    });
    (columns.iter().map(|&key| key.clone()).collect(), lines.collect())
}
