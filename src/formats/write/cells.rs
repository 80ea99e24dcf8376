//! Named columns of typed cells, from which every format writes results.

use std::borrow::Cow;

pub(crate) enum Values<'a> {
    Names(Vec<Cow<'a, str>>),
    Integers(Vec<i64>),
    Numbers(Vec<f64>),
    Flags(Vec<bool>),
    Vectors(Vec<&'a [f32]>),
}

pub(crate) struct Cells<'a> {
    /// With a filler in each gap.
    pub values: Values<'a>,
    /// `None` for a column that can have no gaps.
    pub is_filled: Option<Vec<bool>>,
}

/// Of equal lengths.
pub(crate) type Columns<'a> = Vec<(String, Cells<'a>)>;

pub(crate) fn row_count(columns: &[(String, Cells)]) -> usize {
    match &columns[0].1.values {
        Values::Names(values) => values.len(),
        Values::Integers(values) => values.len(),
        Values::Numbers(values) => values.len(),
        Values::Flags(values) => values.len(),
        Values::Vectors(values) => values.len(),
    }
}

impl<'a> From<Values<'a>> for Cells<'a> {
    fn from(values: Values<'a>) -> Self {
        Self { values, is_filled: None }
    }
}

impl<'a> Cells<'a> {
    pub fn with_gaps<T: Default>(
        kind: fn(Vec<T>) -> Values<'a>,
        values: impl Iterator<Item = Option<T>>,
    ) -> Self {
        let cell = |value: Option<T>| (value.is_some(), value.unwrap_or_default());
        let (is_filled, values) = values.map(cell).unzip();
        Self { values: kind(values), is_filled: Some(is_filled) }
    }

    pub fn has_value(&self, row: usize) -> bool {
        self.is_filled.as_ref().is_none_or(|is_filled| is_filled[row])
    }

    pub fn text(&self, row: usize) -> Cow<'_, str> {
        match &self.values {
            _ if !self.has_value(row) => Cow::Borrowed(""),
            Values::Names(names) => Cow::Borrowed(&names[row]),
            Values::Integers(numbers) => numbers[row].to_string().into(),
            Values::Numbers(numbers) => numbers[row].to_string().into(),
            Values::Flags(flags) => flags[row].to_string().into(),
            Values::Vectors(vectors) => {
                serde_json::to_string(vectors[row]).unwrap_or_default().into()
            }
        }
    }

    pub fn json(&self, row: usize) -> serde_json::Value {
        match &self.values {
            _ if !self.has_value(row) => serde_json::Value::Null,
            Values::Names(names) => names[row].as_ref().into(),
            Values::Integers(numbers) => numbers[row].into(),
            Values::Numbers(numbers) => numbers[row].into(),
            Values::Flags(flags) => flags[row].into(),
            // By way of the text, which has no more digits than single precision needs.
            Values::Vectors(_) => serde_json::from_str(&self.text(row)).unwrap_or_default(),
        }
    }
}
