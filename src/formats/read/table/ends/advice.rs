//! Errors that name the likeliest ends, in options that can be pasted.

use super::profile::{Profile, evidence, likeliest};
use super::{MOST_COMPARED, Order, Sample};
use crate::Error;
use crate::error::error;
use crate::formats::read::table::rows::Row;
use crate::formats::read::table::{columns, kinds};

impl Sample<'_> {
    /// What an option calls the column by: its name if that is safe to type, or else its number.
    pub(super) fn label(&self, column: usize) -> String {
        let name = self.header.map_or("", |header| header.cell(column));
        let is_plain = name.starts_with(char::is_alphabetic)
            && name.chars().all(|letter| letter.is_alphanumeric() || "_.".contains(letter));
        let is_own = self.header.and_then(|header| columns::named(header, name)) == Some(column);
        let is_usable = is_own && (is_plain || self.order == Order::Arbitrary);
        if is_usable { name.to_owned() } else { (column + 1).to_string() }
    }

    pub(super) fn options(&self, ends: [usize; 2]) -> String {
        let [source, target] = ends.map(|end| self.label(end));
        format!("`source_column = {source}` `target_column = {target}`")
    }

    pub(super) fn listing(&self) -> String {
        let names = |header: &Row| {
            format!(" among {:?}", &header.cells[..header.cells.len().min(MOST_COMPARED)])
        };
        let hint = match self.may_start_with_header() {
            true => " (add `header = true` if the first row names them)",
            false => "",
        };
        self.header.map_or_else(|| format!(" among {} columns{hint}", self.width), names)
    }

    /// A header with numbers in it, as a pivot table has, passes for an edge between two new nodes.
    fn may_start_with_header(&self) -> bool {
        let [first, below @ ..] = self.rows else { return false };
        let is_new = |name: &str| below.iter().all(|row| row.cells.iter().all(|cell| cell != name));
        (0..2).all(|at| !kinds::is_number_or_time(first.cell(at)) && is_new(first.cell(at)))
    }

    pub(super) fn doubt(&self, cause: &str, likely: [usize; 2], usual: [usize; 2]) -> Error {
        let [likely, usual] = [likely, usual].map(|ends| self.options(ends));
        error!(Input, "{cause}; give {likely}, or if that is wrong {usual}")
    }

    pub(super) fn unclear(&self, found: [Option<usize>; 2], all: &[Profile]) -> Error {
        let is_label = |first: &Profile| {
            self.starts_with_row_numbers()
                || self.width > 2 && kinds::is_name_of_row_ids(first.name) && first.is_distinct()
        };
        let start = usize::from(all.first().is_some_and(is_label));
        let choices = all.iter().skip(start).filter(|own| own.may_be_end()).count();
        let likely = likeliest(all, start, found, None).filter(|&[a, b]| {
            choices == 2 || evidence(&all[a], &all[b]) > if all[a].is_numeric { 0.1 } else { 0.0 }
        });
        let is_tree = found == [None; 2]
            && matches!(all, [first, second, ..]
                if kinds::is_name_of_parents(second.name) && first.likeness(second) > 0.0);
        let likely = if is_tree { Some([0, 1]) } else { likely };
        let advice = likely.map_or_else(
            || "`source_column` and `target_column`".to_owned(),
            |likely| format!("the likeliest, {}, or two others", self.options(likely)),
        );
        let may_be_matrix = all.len() > 3 && all.iter().skip(1).all(|own| own.is_numeric);
        let matrix = match may_be_matrix && self.order == Order::AsWritten {
            true => ", or for a matrix `input_format = adjacency-matrix`",
            false => "",
        };
        error!(
            Input,
            "which two are an edge's ends is unclear{}; give {advice}{matrix}",
            self.listing()
        )
    }
}
