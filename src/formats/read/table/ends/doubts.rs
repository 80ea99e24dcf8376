//! Signs that the columns which would be taken for the ends hold times or row ids.

use super::Sample;
use super::profile::{Profile, SAME_RANGE, evidence, example, likeliest};
use crate::Result;
use crate::formats::read::table::{columns, kinds};

impl Sample<'_> {
    /// Signs that real ends show too: the children of a tree never repeat, and days may be nodes.
    pub(super) fn first_notice(
        &self,
        ends: [usize; 2],
        hubs: Option<usize>,
        all: &[Profile],
    ) -> Option<String> {
        let (first, second) = (all.get(ends[0])?, all.get(ends[1])?);
        let is_open = |at: &usize| !ends.contains(at) && all[*at].may_be_end();
        let other = (ends[0]..all.len()).find(is_open)?;
        // The sources need not repeat in a large graph, nor in a table that is sorted by its targets.
        let is_telling = !first.is_numeric
            || first.ascends()
            || !second.ascends() && first.shared_range(second) < SAME_RANGE;
        let sign = if first.is_time && !first.is_numeric && !second.is_time {
            "it seems to hold times".to_owned()
        } else if first.may_be_key() && is_telling {
            format!("none repeats in the first {} rows", first.cells.len())
        } else if hubs.is_none() && first.is_numbered_apart_from(second, &all[other]) {
            "the next columns share a range of numbers that it does not".to_owned()
        } else {
            return None;
        };
        let advice = match hubs {
            Some(_) if all[other].is_distinct() => return None,
            Some(_) => format!("`source_column = {}`", self.label(other)),
            None => self.options([ends[1], other]),
        };
        Some(format!(
            "column {} was read as nodes, though {sign}; if it holds row ids or times, give {advice}",
            self.label(ends[0])
        ))
    }

    /// Refuses a first column that says when an edge was made, or that only labels its row.
    pub(super) fn check_first(
        &self,
        ends: [usize; 2],
        known: Option<usize>,
        all: &[Profile],
    ) -> Result<()> {
        let (Some(first), Some(second)) = (all.get(ends[0]), all.get(ends[1])) else {
            return Ok(());
        };
        let Some(likely) = likeliest(all, ends[0] + 1, [None, None], known) else { return Ok(()) };
        let [source, target] = likely.map(|column| &all[column]);
        let (own, theirs) = (first.likeness(second), source.likeness(target));
        let are_words = !source.is_numeric && !target.is_numeric;
        let is_apart = own == 0.0 && likely.iter().all(|&at| first.likeness(&all[at]) == 0.0);
        let are_paired = kinds::are_paired(source.name, target.name)
            && !kinds::are_paired(first.name, second.name);
        // Ids and weights share small numbers by chance, but then also within a row.
        let are_linked = match are_words {
            true => theirs > 0.0,
            false => {
                theirs >= 0.5
                    && source.equal_rows(target) == 0
                    && !kinds::are_paired(first.name, second.name)
                    && source.distinct.len().min(target.distinct.len()) > 3
            }
        };
        let is_count = !source.is_numeric
            && target.is_numeric
            && !first.is_distinct()
            && !kinds::is_name_of_ids(target.name);
        let own_range = first.shared_range(second);
        // Within the others' range it may hold a few sources, and figures meet a small one by chance.
        let is_beyond_chance = !first.lies_within(second)
            && (first.is_distinct() || source.is_varied() && !kinds::is_name_of_ids(first.name));
        let is_numbered_apart = likely[0] == ends[1]
            && first.is_numbered_apart_from(source, target)
            && (are_paired || is_beyond_chance);
        // Row ids meet other small ids by chance.
        let meets_by_chance =
            own_range < 0.5 && !first.descends_from(second) && kinds::is_name_of_ids(target.name);
        let is_numbering = first.counts_rows()
            && (are_words && own == 0.0 || (are_paired || are_linked) && theirs > own.max(0.5));
        let has_few = first.cells.len() < 3 || !are_words && first.distinct.len() < 3;
        let is_label = is_apart && likely[0] == ends[1] && (are_paired || are_linked && !has_few);
        // As ends, a key and a column apart from it would make nothing but stars.
        let is_key = (is_apart || first.counts_rows() && source.is_numeric && meets_by_chance)
            && likely[0] == ends[1]
            && first.is_key_of(source, target)
            && (are_words || self.header.is_some() && first.ascends() && source.is_numeric);
        // Two times may be the ends, or a date and its time of day.
        let are_times_apart = own == 0.0 && (are_words || theirs > 0.0);
        let is_time = first.is_time && own_range < SAME_RANGE && !is_count;
        let kind = if is_time && (!second.is_time || are_times_apart) {
            "times"
        } else if kinds::is_name_of_row_ids(first.name) || is_numbering {
            "row numbers"
        } else if is_label || is_key || is_numbered_apart {
            "labels of the rows"
        } else {
            return Ok(());
        };
        let cause =
            format!("column {} seems to hold {kind}, such as {:?}", ends[0] + 1, example(first));
        Err(self.doubt(&cause, likely, ends))
    }

    /// Refuses a second column that stands between the ends.
    pub(super) fn check_second(&self, all: &[Profile]) -> Result<()> {
        match all {
            [first, second, third, ..]
                if second.is_time
                    && !first.is_time
                    && third.may_be_end()
                    && first.likeness(second) == 0.0
                    && first.likeness(third) > 0.0 =>
            {
                let cause = format!("column 2 seems to hold times, such as {:?}", example(second));
                Err(self.doubt(&cause, [0, 2], [0, 1]))
            }
            [first, second, third, ..]
                if kinds::are_paired(first.name, third.name)
                    && third.may_be_end()
                    && first.likeness(second) <= first.likeness(third)
                    && !kinds::are_paired(first.name, second.name)
                    && !kinds::are_paired(second.name, third.name) =>
            {
                Err(self.doubt("the names of columns 1 and 3 make a pair", [0, 2], [0, 1]))
            }
            _ => Ok(()),
        }
    }

    /// `start` and `end`, or `from` and `to`, may bound the time for which an edge holds.
    pub(super) fn check_are_no_period(&self, ends: [usize; 2], all: &[Profile]) -> Result<()> {
        let bounds = |own: &Profile| {
            own.is_time && !["source", "target"].contains(&columns::simplified(own.name).as_str())
        };
        let are_times = ends.iter().all(|&end| all.get(end).is_some_and(bounds));
        let likely = are_times.then(|| likeliest(all, 0, [None; 2], None)).flatten();
        match likely.filter(|&[a, b]| evidence(&all[a], &all[b]) > 0.0) {
            Some(likely) => {
                let [start, end] = ends.map(|end| self.label(end));
                Err(self.doubt(&format!("the columns {start} and {end} hold times"), likely, ends))
            }
            None => Ok(()),
        }
    }
}
