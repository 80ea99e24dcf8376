//! What the top of a table shows of each column, and which two look most like an edge's ends.

use foldhash::HashSet;

use super::{MOST_COMPARED, Sample};
use crate::formats::ReadOptions;
use crate::formats::read::collector::{excerpt, is_gap};
use crate::formats::read::table::dialect::is_number;
use crate::formats::read::table::kinds;
use crate::formats::read::table::rows::Row;

/// In fewer rows, a column is free of repeats by chance.
const FEWEST_FOR_A_KEY: usize = 6;
/// Fewer distinct numbers are as likely ratings or counts as ids.
const FEWEST_FOR_A_RANGE: usize = 8;
/// Two columns of ids share this much of their range, even where the smaller id always comes first.
pub(super) const SAME_RANGE: f64 = 0.7;

/// What the sample shows of one column.
pub(super) struct Profile<'s> {
    pub name: &'s str,
    pub cells: Vec<&'s str>,
    pub distinct: HashSet<&'s str>,
    pub is_numeric: bool,
    pub is_time: bool,
    /// Fractions, or numbers under a name such as `count`.
    pub is_measure: bool,
    /// Of a column of many integers, without the outliers.
    range: Option<[f64; 2]>,
}

fn range_of(rows: &[Row], column: usize) -> Option<[f64; 2]> {
    let cells = rows.iter().map(|row| row.cell(column));
    let mut numbers = Vec::from_iter(cells.filter_map(|cell| cell.parse::<i128>().ok()));
    numbers.sort_unstable();
    let outliers = numbers.len() / 50;
    let is_varied = numbers.chunk_by(i128::eq).count() >= FEWEST_FOR_A_RANGE;
    is_varied.then(|| [outliers, numbers.len() - 1 - outliers].map(|at| numbers[at] as f64))
}

impl Profile<'_> {
    pub fn equal_rows(&self, other: &Self) -> usize {
        self.cells.iter().zip(&other.cells).filter(|(a, b)| a == b).count()
    }

    pub fn likeness(&self, other: &Self) -> f64 {
        // Ends are rarely the same in one row.
        let is_echo = 3 * self.equal_rows(other) > self.cells.len();
        if is_echo { 0.0 } else { kinds::likeness(&self.distinct, &other.distinct) }
    }

    /// The share of their ranges that two columns have in common. The ends of a large graph's
    /// edges share that, though a sample holds few nodes twice.
    pub fn shared_range(&self, other: &Self) -> f64 {
        let (Some([low, high]), Some([first, last])) = (self.range, other.range) else {
            return 0.0;
        };
        (high.min(last) - low.max(first)).max(0.0) / (high.max(last) - low.min(first)).max(1.0)
    }

    /// Whether both hold numbers from one range, and never the same in a row, as figures would.
    pub fn is_numbered_like(&self, other: &Self) -> bool {
        self.shared_range(other) >= SAME_RANGE && self.equal_rows(other) == 0
    }

    /// Whether its numbers could be some of the other column's nodes.
    pub fn lies_within(&self, other: &Self) -> bool {
        let Some([low, high]) = other.range else { return false };
        let margin = (high - low) / 4.0;
        let is_inside = |number: f64| (low - margin..=high + margin).contains(&number);
        match self.range {
            Some(range) => range.into_iter().all(is_inside),
            None => self.distinct.iter().all(|cell| cell.parse().is_ok_and(is_inside)),
        }
    }

    /// Whether the two others share a range, and this column does not.
    pub fn is_numbered_apart_from(&self, second: &Self, third: &Self) -> bool {
        second.is_numbered_like(third)
            && second.may_be_end()
            && third.may_be_end()
            && second.shared_range(third) > self.shared_range(second) + 0.3
            && !kinds::are_paired(self.name, second.name)
            && !self.descends_from(second)
    }

    /// Whether each row has a later number here than under `parents`, as in a tree that grew.
    pub fn descends_from(&self, parents: &Self) -> bool {
        let number = |cell: &&str| cell.parse::<i64>().ok();
        kinds::is_name_of_parents(parents.name)
            || self.likeness(parents) > 0.0
                && self.cells.iter().zip(&parents.cells).all(|(own, its)| number(own) > number(its))
    }

    /// More values than ages or ratings have.
    pub fn is_varied(&self) -> bool {
        self.distinct.len() > 100
    }

    pub fn is_distinct(&self) -> bool {
        self.distinct.len() == self.cells.len()
    }

    pub fn may_be_key(&self) -> bool {
        self.cells.len() >= FEWEST_FOR_A_KEY && self.is_distinct()
    }

    pub fn ascends(&self) -> bool {
        self.is_numeric && self.cells.iter().map(|cell| cell.parse::<f64>().ok()).is_sorted()
    }

    /// Whether each row has its own value here, and is as well told by the two other columns, whose
    /// values repeat. Categories beside a node would also repeat as pairs.
    pub fn is_key_of(&self, source: &Self, target: &Self) -> bool {
        let pairs = HashSet::from_iter(source.cells.iter().zip(&target.cells));
        self.may_be_key()
            && !source.is_distinct()
            && !target.is_distinct()
            && 5 * pairs.len() >= 4 * self.cells.len()
    }

    pub fn counts_rows(&self) -> bool {
        let numbers = self.cells.iter().map(|cell| cell.parse::<u64>().ok());
        let numbers: Vec<u64> = numbers.collect::<Option<_>>().unwrap_or_default();
        numbers.len() > 2 && numbers.windows(2).all(|pair| pair[0].checked_add(1) == Some(pair[1]))
    }

    pub fn may_be_end(&self) -> bool {
        !self.is_time && !self.is_measure && !self.distinct.is_empty()
    }
}

impl<'s> Sample<'s> {
    pub(super) fn profiles(&self, options: &ReadOptions) -> Vec<Profile<'s>> {
        let weights = self.resolve("weight", &options.weight).ok().flatten();
        let profile = |column: usize| {
            let name = self.header.map_or("", |header| header.cell(column));
            let cells = Vec::from_iter(self.rows.iter().map(|row| row.cell(column)));
            let distinct = HashSet::from_iter(cells.iter().copied().filter(|cell| !is_gap(cell)));
            let all = |test: fn(&str) -> bool| {
                !distinct.is_empty() && distinct.iter().all(|cell| test(cell))
            };
            let is_numeric = all(is_number);
            let range = range_of(self.scattered, column).filter(|_| is_numeric);
            // Under a heading, ten digits are as often an id. Beside hubs there is no other end to
            // compare them with, but a log's times rise, and lie close.
            let is_log = options.via.is_some()
                && cells.is_sorted()
                && range.is_some_and(|[low, high]| high < 1.1 * low);
            let is_time = all(kinds::is_time)
                || all(kinds::is_short_date)
                || (is_numeric || all(kinds::may_be_time)) && kinds::is_name_of_times(name)
                || (self.header.is_none() || is_log) && all(kinds::is_epoch);
            let is_fraction = |cell: &&str| cell.parse().is_ok_and(|n: f64| n.fract() != 0.0);
            let is_measure = weights == Some(column)
                || all(|cell| cell.starts_with('{'))
                || is_numeric
                    && (kinds::is_name_of_values(name) || distinct.iter().any(is_fraction));
            Profile { name, cells, distinct, is_numeric, is_time, is_measure, range }
        };
        (0..self.width.min(MOST_COMPARED)).map(profile).collect()
    }
}

pub(super) fn example(column: &Profile) -> String {
    excerpt(column.cells.first().copied().unwrap_or_default())
}

pub(super) fn evidence(source: &Profile, target: &Profile) -> f64 {
    // A common range says less than common values do.
    let by_range =
        if source.is_numbered_like(target) { source.shared_range(target) / 4.0 } else { 0.0 };
    source.likeness(target).max(by_range) + f64::from(kinds::are_paired(source.name, target.name))
}

/// The best pair of ends from the column `start` on. It has the ends that were `found` in their
/// places, and `either` in any.
pub(super) fn likeliest(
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
