//! Which two columns hold an edge's ends.
//!
//! Options and usual names settle that. Otherwise the first two are taken, unless the sample shows
//! that others are likelier: then the table is refused, and the message names those.

mod advice;
mod doubts;
mod profile;

use self::profile::{Profile, example};
use super::rows::Row;
use super::{columns, kinds, shape};
use crate::Result;
use crate::error::{ensure, error};
use crate::formats::ReadOptions;
use crate::formats::read::two_mode;

/// Two ends, a weight and a time: wider tables without names must be told their columns.
const GUESSABLE_COLUMNS: usize = 4;
/// No further ones are compared, or listed in a message.
const MOST_COMPARED: usize = 40;

/// The top of a table.
pub(crate) struct Sample<'s> {
    pub header: Option<&'s Row<'s>>,
    pub rows: &'s [Row<'s>],
    /// Rows from all over it, since the top of a sorted table shows little of a column's range.
    pub scattered: &'s [Row<'s>],
    pub width: usize,
    /// How many of the last columns are a directory's partition keys.
    pub appended_keys: usize,
    pub order: Order,
}

/// What the order of the columns is worth.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Order {
    AsWritten,
    /// The format puts the ends first.
    Declared,
    /// That of the keys of a JSON object.
    Arbitrary,
    /// Partitioning has moved one of these likely ends.
    Displaced([usize; 2]),
}

pub(crate) struct Ends {
    pub columns: [usize; 2],
    /// The column that `via` names.
    pub hubs: Option<usize>,
    /// A doubt that is too weak for a refusal.
    pub notice: Option<String>,
}

impl<'s> Sample<'s> {
    pub fn widest(&self) -> usize {
        self.rows.iter().map(|row| row.cells.len()).fold(self.width, usize::max)
    }

    pub fn resolve(&self, option: &str, asked: &Option<String>) -> Result<Option<usize>> {
        let resolve = |asked| columns::resolve(option, asked, self.header, self.widest());
        asked.as_deref().map(resolve).transpose()
    }

    fn first_name_is(&self, names: &[&str]) -> bool {
        let name = self.header.map(|header| columns::simplified(header.cell(0)));
        self.width > 2 && name.is_some_and(|name| names.contains(&name.as_str()))
    }

    /// As R and pandas write them, without a name.
    pub fn starts_with_row_numbers(&self) -> bool {
        self.first_name_is(&["", "unnamed0"])
    }

    pub fn ends(&self, options: &ReadOptions) -> Result<Ends> {
        let asked = [
            self.resolve("source_column", &options.source_column)?,
            self.resolve("target_column", &options.target_column)?,
        ];
        let usual = match self.header {
            Some(header) => columns::usual_source_and_target(header),
            None if self.order == Order::Declared && asked == [None; 2] => [Some(0), Some(1)],
            None => [None; 2],
        };
        let found = [asked[0].or(usual[0]), asked[1].or(usual[1])];
        let hubs = match (self.resolve("via", &options.via), options.via.as_deref()) {
            (Err(_), Some(via)) if let Some(end) = two_mode::end_named(via) => {
                Some(found[end].unwrap_or(end))
            }
            (hubs, _) => hubs?,
        };
        ensure!(
            self.widest() > 1,
            Input,
            "the table has one column, and an edge needs two ends; if the cells were not split, \
             give `delimiter`"
        );
        let profiles = &self.profiles(options);
        let columns = match (found, hubs.filter(|&hubs| !found.contains(&Some(hubs)))) {
            ([Some(members), _] | [_, Some(members)], Some(hubs)) => [members, hubs],
            (_, Some(hubs)) => [self.members(hubs, profiles, options)?, hubs],
            ([Some(source), Some(target)], None) => {
                if asked == [None; 2] && hubs.is_none() {
                    self.check_are_no_period([source, target], profiles)?;
                }
                [source, target]
            }
            _ => self.guess(found, profiles, options)?,
        };
        ensure!(
            columns[0] != columns[1],
            Usage,
            "`source_column` and `target_column` are the same column"
        );
        let notice = (found == [None; 2]).then(|| self.first_notice(columns, hubs, profiles));
        Ok(Ends { columns, hubs, notice: notice.flatten() })
    }

    fn guess(
        &self,
        found: [Option<usize>; 2],
        profiles: &[Profile],
        options: &ReadOptions,
    ) -> Result<[usize; 2]> {
        let width = self.width;
        match self.order {
            Order::AsWritten | Order::Declared => {}
            Order::Arbitrary => return Err(self.unclear(found, profiles)),
            Order::Displaced(_) if found != [None; 2] => {}
            Order::Displaced(likely) => {
                let key = self.label(likely[0]);
                let [moved, other] = likely.map(|at| self.header.map_or("", |own| own.cell(at)));
                let (likely, side) = match kinds::are_paired(other, moved) {
                    true => ([likely[1], likely[0]], "source"),
                    false => (likely, "target"),
                };
                let cause = format!(
                    "the partition key {key} may be an end (swap the two if it is the {side})"
                );
                return Err(self.doubt(&cause, likely, [0, 1]));
            }
        }
        let stored = width.saturating_sub(self.appended_keys);
        let starts_with_id = self.first_name_is(&["id", "index"]);
        let starts_with_row_numbers = self.starts_with_row_numbers();
        let (ends, first) = match found {
            [None, None] if shape::has_arrows(self.rows) => return Ok([0, 2]),
            [None | Some(1), None | Some(2)]
                if starts_with_row_numbers && stored <= GUESSABLE_COLUMNS + 1 =>
            {
                ([1, 2], 1)
            }
            [None, Some(2)] if options.target_column.is_some() && width == 3 => ([0, 2], 0),
            [Some(1), None] | [None, Some(0)] if width == 2 => return Ok([1, 0]),
            [None | Some(0), None | Some(1)]
                if stored <= GUESSABLE_COLUMNS && !starts_with_id && !starts_with_row_numbers =>
            {
                ([0, 1], 0)
            }
            [None, None] if !starts_with_id && !starts_with_row_numbers => {
                shape::check(self.rows, self.header.is_some())?;
                return Err(self.unclear(found, profiles));
            }
            _ => return Err(self.unclear(found, profiles)),
        };
        let is_blind = found == [None; 2] && first == 0;
        if is_blind {
            self.check_second(profiles)?;
        }
        if found[0].is_none() {
            self.check_first(ends, found[1], profiles)?;
        }
        if is_blind {
            shape::check(self.rows, self.header.is_some())?;
        }
        Ok(ends)
    }

    /// The column of the members, beside that of their hubs.
    fn members(&self, hubs: usize, all: &[Profile], options: &ReadOptions) -> Result<usize> {
        let weights = self.resolve("weight", &options.weight).ok().flatten();
        let start = usize::from(self.starts_with_row_numbers());
        let is_other = |&column: &usize| column != hubs && Some(column) != weights;
        let others = Vec::from_iter((start..all.len().max(2)).filter(is_other));
        let is_label =
            |own: &Profile| own.is_time || own.counts_rows() || kinds::is_name_of_row_ids(own.name);
        let is_narrow = self.width <= 3 + start && self.order == Order::AsWritten;
        let likely = others
            .iter()
            .copied()
            .find(|&column| all.get(column).is_some_and(|own| own.may_be_end() && !is_label(own)));
        let advice = match (&others[..], likely) {
            (&[only], _) => return Ok(only),
            (&[first, ..], None) if is_narrow => return Ok(first),
            (&[first, second], Some(_)) if is_narrow => {
                let (own, other) = (&all[first], &all[second]);
                // Where no member has two rows, ids and names give the same graph.
                let is_alias = !own.is_time && own.is_distinct() && other.is_distinct();
                let is_key = own.is_distinct()
                    && !other.is_numeric
                    && own.name.to_lowercase().ends_with("id")
                    || second < hubs
                        && (!other.is_numeric || other.is_varied() || own.ascends())
                        && all.get(hubs).is_some_and(|hubs| own.is_key_of(other, hubs));
                if !other.may_be_end() || is_alias || !(is_label(own) || is_key) {
                    return Ok(first);
                }
                format!(
                    "column {} seems to hold times or row ids, such as {:?}; give `source_column = \
                     {}`, or if it holds the members `source_column = {}`",
                    first + 1,
                    example(own),
                    self.label(second),
                    self.label(first)
                )
            }
            (_, Some(likely)) => format!(
                "which column holds the members is unclear{}; give the likeliest, `source_column = \
                 {}`, or another",
                self.listing(),
                self.label(likely)
            ),
            (_, None) => format!(
                "which column holds the members is unclear{}; give `source_column`",
                self.listing()
            ),
        };
        Err(error!(Input, "{advice}"))
    }
}
