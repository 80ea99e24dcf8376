//! Numbers and rows as text for people.

use serde_json::{Map, Value};

use crate::formats::write::aligned;

/// Six significant digits, for people.
pub(crate) fn short(score: f64) -> String {
    match score.abs() {
        0.0 => "0".into(),
        ..1e-4 | 1e15.. => format!("{score:.4e}"),
        size => format!("{score:.*}", (5 - size.log10().floor() as i32).max(0) as usize),
    }
}

/// How to show these scores together: counts without decimals, and anything else [`short`].
pub(crate) fn style_of(mut scores: impl Iterator<Item = f64>) -> fn(f64) -> String {
    if scores.all(|score| score.fract() == 0.0 && score.abs() < 1e15) {
        |count| format!("{count:.0}")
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
    let mut columns: Vec<&String> = Vec::new();
    for key in rows.iter().filter_map(Value::as_object).flat_map(Map::keys) {
        if !columns.contains(&key) {
            columns.push(key);
        }
    }
    columns.sort_by_key(|&key| !["rank", "node", "label"].contains(&key.as_str()));
    let style = |&key: &&String| style_of(rows.iter().filter_map(|row| row[key].as_f64()));
    let styles = Vec::from_iter(columns.iter().map(style));
    let lines = rows.iter().map(|row| {
        columns.iter().zip(&styles).map(|(&key, &style)| cell(&row[key], style)).collect()
    });
    aligned::table(columns.iter().map(|&key| key.clone()).collect(), lines.collect())
}
