//! Named columns of typed cells, from which every format writes results.

use std::borrow::Cow;

pub(crate) enum Cells<'a> {
    Names(Vec<Cow<'a, str>>),
    Integers(Vec<i64>),
    Numbers(Vec<f64>),
    Flags(Vec<bool>),
}

/// Of equal lengths.
pub(crate) type Columns<'a> = Vec<(String, Cells<'a>)>;

pub(crate) fn row_count(columns: &[(String, Cells)]) -> usize {
    match &columns[0].1 {
        Cells::Names(cells) => cells.len(),
        Cells::Integers(cells) => cells.len(),
        Cells::Numbers(cells) => cells.len(),
        Cells::Flags(cells) => cells.len(),
    }
}

impl Cells<'_> {
    pub fn text(&self, row: usize) -> Cow<'_, str> {
        match self {
            Self::Names(names) => Cow::Borrowed(&names[row]),
            Self::Integers(numbers) => numbers[row].to_string().into(),
            Self::Numbers(numbers) => numbers[row].to_string().into(),
            Self::Flags(flags) => flags[row].to_string().into(),
        }
    }

    pub fn json(&self, row: usize) -> serde_json::Value {
        match self {
            Self::Names(names) => names[row].as_ref().into(),
            Self::Integers(numbers) => numbers[row].into(),
            Self::Numbers(numbers) => numbers[row].into(),
            Self::Flags(flags) => flags[row].into(),
        }
    }
}
