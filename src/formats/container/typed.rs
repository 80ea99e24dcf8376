//! Tables that come as typed columns, not as text.

use std::borrow::Cow;
use std::ops::Range;

use crate::Result;
use crate::formats::allowance::Allowance;

#[cfg_attr(not(feature = "parquet"), allow(dead_code))]
pub(crate) enum Values {
    Integers(Vec<i64>),
    Numbers(Vec<f64>),
    /// Times and the like, which become text only where they are used.
    #[cfg(feature = "parquet")]
    Coded(Vec<i64>, super::parquet::Meaning),
    Texts(crate::graph::Names),
    Lists(Lists),
    /// Lists that nobody asked for and the like, which are passed over.
    Other,
}

/// A list of numbers for each row. In a row's text its place stands for it, as `[7]`.
#[derive(Default)]
pub(crate) struct Lists {
    pub numbers: Vec<f64>,
    /// Where each row's begin.
    pub starts: Vec<usize>,
}

impl Lists {
    pub fn named_by(&self, cell: &str) -> &[f64] {
        let list = |row: usize| {
            self.numbers.get(
                *self.starts.get(row)?
                    ..self.starts.get(row + 1).copied().unwrap_or(self.numbers.len()),
            )
        };
        cell.trim_matches(['[', ']']).parse().ok().and_then(list).unwrap_or_default()
    }
}

pub(crate) struct Column {
    pub name: String,
    /// One for each row, with a filler where it is null.
    pub values: Values,
    /// Empty when no row is null.
    pub is_null: Vec<bool>,
}

#[derive(Default)]
pub(crate) struct Table {
    pub columns: Vec<Column>,
    /// The rows that are not yet in the text.
    pub rows: Range<usize>,
    /// The likely ends of an edge, where storing the table has moved one from its place.
    pub displaced_ends: Option<[usize; 2]>,
    /// How many of the last columns come from the names of directories.
    pub appended_keys: usize,
}

/// Appends a cell to text with tabs, so that it reads back as it is.
pub(crate) fn push_cell(text: &mut String, cell: &str) {
    if cell.contains(['\t', '\n', '\r', '"', '(', '{', '#', '%', '`', '|']) {
        text.extend(["\"", &cell.replace('"', "\"\""), "\""]);
    } else {
        text.push_str(cell);
    }
}

impl Column {
    pub fn cell(&self, row: usize) -> Cow<'_, str> {
        match &self.values {
            _ if self.is_null.get(row) == Some(&true) => "".into(),
            Values::Integers(numbers) => numbers[row].to_string().into(),
            Values::Numbers(numbers) => numbers[row].to_string().into(),
            #[cfg(feature = "parquet")]
            Values::Coded(numbers, meaning) => meaning.text_of_integer(numbers[row]).into(),
            Values::Texts(texts) => texts.get(row as u32).trim().into(),
            Values::Lists(_) => format!("[{row}]").into(),
            Values::Other => "".into(),
        }
    }

    pub fn lists(&self) -> Option<&Lists> {
        if let Values::Lists(lists) = &self.values { Some(lists) } else { None }
    }

    /// The integers, if every row has one that fits a node's number.
    pub fn small_numbers(&self) -> Option<&[i64]> {
        let Values::Integers(numbers) = &self.values else { return None };
        let fits =
            self.is_null.is_empty() && numbers.iter().all(|&number| u32::try_from(number).is_ok());
        fits.then_some(numbers)
    }
}

#[cfg(feature = "parquet")]
impl Column {
    pub fn is_time(&self) -> bool {
        matches!(self.values, Values::Coded(_, meaning) if meaning.is_time())
    }

    /// Rows from all over a table that has this many.
    pub fn sampled(rows: usize) -> impl ExactSizeIterator<Item = usize> {
        (0..rows).step_by(1 + rows / 20_000)
    }

    /// The distinct cells of those rows.
    pub fn sample(&self, rows: usize) -> foldhash::HashSet<Cow<'_, str>> {
        Self::sampled(rows).map(|row| self.cell(row)).collect()
    }
}

impl Table {
    /// Moves the header and up to `count` rows into text with tabs.
    pub fn take_text(&mut self, count: usize, allowance: &Allowance) -> Result<String> {
        let mut text = String::new();
        let mut line = |cell: &dyn Fn(&Column) -> Cow<str>| {
            let start = text.len();
            for column in &self.columns {
                push_cell(&mut text, &cell(column));
                text.push('\t');
            }
            text.pop();
            text.push('\n');
            allowance.take(text.len() - start, "hold the rows")
        };
        line(&|column| column.name.as_str().into())?;
        self.rows.by_ref().take(count).try_for_each(|row| line(&|column| column.cell(row)))?;
        Ok(text)
    }
}
