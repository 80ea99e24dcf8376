//! Which two columns hold an edge's ends.
//!
//! Options and usual names settle that. Otherwise the first two are taken, unless the sample shows
//! that others are likelier: then the table is refused, and the message names those.

use foldhash::HashSet;

use super::dialect::is_number;
use super::rows::Row;
use super::{columns, kinds, shape};
use crate::error::{ensure, error};
use crate::formats::ReadOptions;
use crate::formats::read::collector::{excerpt, is_gap};
use crate::formats::read::two_mode;
use crate::{Error, Result};

/// Two ends, a weight and a time: wider tables without names must be told their columns.
const GUESSABLE_COLUMNS: usize = 4;
/// No further ones are compared, or listed in a message.
const MOST_COMPARED: usize = 40;
/// In fewer rows, a column is free of repeats by chance.
const FEWEST_FOR_A_KEY: usize = 6;

/// The top of a table.
pub(crate) struct Sample<'s> {
    pub header: Option<&'s Row<'s>>,
    pub rows: &'s [Row<'s>],
    pub width: usize,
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

/// What the sample shows of one column.
struct Profile<'s> {
    name: &'s str,
    cells: Vec<&'s str>,
    distinct: HashSet<&'s str>,
    is_numeric: bool,
    is_time: bool,
    /// Fractions, or numbers under a name such as `count`.
    is_measure: bool,
}

impl Profile<'_> {
    fn equal_rows(&self, other: &Self) -> usize {
        self.cells.iter().zip(&other.cells).filter(|(a, b)| a == b).count()
    }

    fn likeness(&self, other: &Self) -> f64 {
        // Ends are rarely the same in one row.
        let is_echo = 3 * self.equal_rows(other) > self.cells.len();
        if is_echo { 0.0 } else { kinds::likeness(&self.distinct, &other.distinct) }
    }

    fn is_distinct(&self) -> bool {
        self.distinct.len() == self.cells.len()
    }

    fn may_be_key(&self) -> bool {
        self.cells.len() >= FEWEST_FOR_A_KEY && self.is_distinct()
    }

    fn ascends(&self) -> bool {
        self.is_numeric && self.cells.iter().map(|cell| cell.parse::<f64>().ok()).is_sorted()
    }

    /// Whether each row has its own value here, and is as well told by the two other columns, whose
    /// values repeat. Categories beside a node would also repeat as pairs.
    fn is_key_of(&self, source: &Self, target: &Self) -> bool {
        let pairs = HashSet::from_iter(source.cells.iter().zip(&target.cells));
        self.may_be_key()
            && !source.is_distinct()
            && !target.is_distinct()
            && 5 * pairs.len() >= 4 * self.cells.len()
    }

    fn counts_rows(&self) -> bool {
        let numbers = self.cells.iter().map(|cell| cell.parse::<u64>().ok());
        let numbers: Vec<u64> = numbers.collect::<Option<_>>().unwrap_or_default();
        numbers.len() > 2 && numbers.windows(2).all(|pair| pair[0].checked_add(1) == Some(pair[1]))
    }

    fn may_be_end(&self) -> bool {
        !self.is_time && !self.is_measure && !self.distinct.is_empty()
    }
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

    fn profiles(&self, options: &ReadOptions) -> Vec<Profile<'s>> {
        let weights = self.resolve("weight", &options.weight).ok().flatten();
        let profile = |column: usize| {
            let name = self.header.map_or("", |header| header.cell(column));
            let cells = Vec::from_iter(self.rows.iter().map(|row| row.cell(column)));
            let distinct = HashSet::from_iter(cells.iter().copied().filter(|cell| !is_gap(cell)));
            let all = |test: fn(&str) -> bool| {
                !distinct.is_empty() && distinct.iter().all(|cell| test(cell))
            };
            let is_numeric = all(is_number);
            let is_time = all(kinds::is_time)
                || all(kinds::is_short_date)
                || is_numeric && kinds::is_name_of_times(name)
                || self.header.is_none() && all(kinds::is_epoch);
            let is_fraction = |cell: &&str| cell.parse().is_ok_and(|n: f64| n.fract() != 0.0);
            let is_measure = weights == Some(column)
                || all(|cell| cell.starts_with('{'))
                || is_numeric
                    && (kinds::rank_as_value(name).is_some() || distinct.iter().any(is_fraction));
            Profile { name, cells, distinct, is_numeric, is_time, is_measure }
        };
        (0..self.width.min(MOST_COMPARED)).map(profile).collect()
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
        let notice = (found == [None; 2]).then(|| self.key_notice(columns, hubs, profiles));
        Ok(Ends { columns, hubs, notice: notice.flatten() })
    }

    /// A first column without repeats holds row ids, or the children of a tree.
    fn key_notice(&self, ends: [usize; 2], hubs: Option<usize>, all: &[Profile]) -> Option<String> {
        // In a table that is sorted by its targets, the sources need not repeat either.
        let is_in_order = |first: &&Profile| !first.is_numeric || first.ascends();
        let first = all.get(ends[0]).filter(|first| first.may_be_key()).filter(is_in_order)?;
        let is_open = |at: &usize| !ends.contains(at) && all[*at].may_be_end();
        let other = (ends[0]..all.len()).find(is_open)?;
        let advice = match hubs {
            Some(_) if all[other].is_distinct() => return None,
            Some(_) => format!("`source_column = {}`", self.label(other)),
            None => self.options([ends[1], other]),
        };
        Some(format!(
            "column {} was read as nodes, though none repeats in the first {} rows; if it holds row \
             ids or times, give {advice}",
            self.label(ends[0]),
            first.cells.len()
        ))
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
        let starts_with_id = self.first_name_is(&["id", "index"]);
        let starts_with_row_numbers = self.starts_with_row_numbers();
        let (ends, first) = match found {
            [None, None] if shape::has_arrows(self.rows) => return Ok([0, 2]),
            [None | Some(1), None | Some(2)]
                if starts_with_row_numbers && width <= GUESSABLE_COLUMNS + 1 =>
            {
                ([1, 2], 1)
            }
            [None, Some(2)] if options.target_column.is_some() && width == 3 => ([0, 2], 0),
            [Some(1), None] | [None, Some(0)] if width == 2 => return Ok([1, 0]),
            [None | Some(0), None | Some(1)]
                if width <= GUESSABLE_COLUMNS && !starts_with_id && !starts_with_row_numbers =>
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

    /// Refuses a first column that says when an edge was made, or that only labels its row.
    fn check_first(&self, ends: [usize; 2], known: Option<usize>, all: &[Profile]) -> Result<()> {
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
        let is_count = !source.is_numeric && target.is_numeric && !first.is_distinct();
        let is_numbering = first.counts_rows()
            && (are_words && own == 0.0 || (are_paired || are_linked) && theirs > own.max(0.5));
        let has_few = first.cells.len() < 3 || !are_words && first.distinct.len() < 3;
        let is_label = is_apart && likely[0] == ends[1] && (are_paired || are_linked && !has_few);
        // As ends, a key and a column apart from it would make nothing but stars.
        let is_key = is_apart
            && likely[0] == ends[1]
            && first.is_key_of(source, target)
            && (are_words || self.header.is_some() && first.ascends() && source.is_numeric);
        // Two times may be the ends, or a date and its time of day.
        let are_times_apart = own == 0.0 && (are_words || theirs > 0.0);
        let kind = if first.is_time && (!second.is_time || are_times_apart) && !is_count {
            "times"
        } else if kinds::is_name_of_row_ids(first.name) || is_numbering {
            "row numbers"
        } else if is_label || is_key {
            "labels of the rows"
        } else {
            return Ok(());
        };
        let cause =
            format!("column {} seems to hold {kind}, such as {:?}", ends[0] + 1, example(first));
        Err(self.doubt(&cause, likely, ends))
    }

    /// Refuses a second column that stands between the ends.
    fn check_second(&self, all: &[Profile]) -> Result<()> {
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
    fn check_are_no_period(&self, ends: [usize; 2], all: &[Profile]) -> Result<()> {
        let are_times = ends.iter().all(|&end| all.get(end).is_some_and(|own| own.is_time));
        let likely = are_times.then(|| likeliest(all, 0, [None; 2], None)).flatten();
        match likely.filter(|&[a, b]| evidence(&all[a], &all[b]) > 0.0) {
            Some(likely) => {
                let [start, end] = ends.map(|end| self.label(end));
                Err(self.doubt(&format!("the columns {start} and {end} hold times"), likely, ends))
            }
            None => Ok(()),
        }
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
                        && (!other.is_numeric || own.ascends())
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

    /// What an option calls the column by: its name if that is safe to type, or else its number.
    fn label(&self, column: usize) -> String {
        let name = self.header.map_or("", |header| header.cell(column));
        let is_plain = name.starts_with(char::is_alphabetic)
            && name.chars().all(|letter| letter.is_alphanumeric() || "_.".contains(letter));
        let is_own = self.header.and_then(|header| columns::named(header, name)) == Some(column);
        let is_usable = is_own && (is_plain || self.order == Order::Arbitrary);
        if is_usable { name.to_owned() } else { (column + 1).to_string() }
    }

    fn options(&self, ends: [usize; 2]) -> String {
        let [source, target] = ends.map(|end| self.label(end));
        format!("`source_column = {source}` `target_column = {target}`")
    }

    fn listing(&self) -> String {
        let names = |header: &Row| {
            format!(" among {:?}", &header.cells[..header.cells.len().min(MOST_COMPARED)])
        };
        self.header.map_or_else(|| format!(" among {} columns", self.width), names)
    }

    fn doubt(&self, cause: &str, likely: [usize; 2], usual: [usize; 2]) -> Error {
        let [likely, usual] = [likely, usual].map(|ends| self.options(ends));
        error!(Input, "{cause}; give {likely}, or if that is wrong {usual}")
    }

    fn unclear(&self, found: [Option<usize>; 2], all: &[Profile]) -> Error {
        let is_label = |first: &Profile| {
            self.starts_with_row_numbers()
                || self.width > 2 && kinds::is_name_of_row_ids(first.name)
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

fn example(column: &Profile) -> String {
    excerpt(column.cells.first().copied().unwrap_or_default())
}

fn evidence(source: &Profile, target: &Profile) -> f64 {
    source.likeness(target) + f64::from(kinds::are_paired(source.name, target.name))
}

/// The best pair of ends from the column `start` on. It has the ends that were `found` in their
/// places, and `either` in any.
fn likeliest(
    all: &[Profile],
    start: usize,
    found: [Option<usize>; 2],
    either: Option<usize>,
) -> Option<[usize; 2]> {
    let open = || (start..all.len()).filter(|&column| all[column].may_be_end());
    let pairs = open().flat_map(|a| open().filter(move |&b| a < b).map(move |b| [a, b]));
    let pairs = pairs.filter_map(|[a, b]| {
        let wanted = [found[0], found[1].or(either)];
        [[a, b], [b, a]]
            .into_iter()
            .find(|pair| (0..2).all(|end| wanted[end].is_none_or(|own| own == pair[end])))
    });
    let scored = pairs.map(|[a, b]| (evidence(&all[a], &all[b]), [a, b]));
    scored.reduce(|best, next| if next.0 > best.0 { next } else { best }).map(|best| best.1)
}
