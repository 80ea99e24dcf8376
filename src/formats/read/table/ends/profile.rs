//! What the top of a table shows of each column, and which two look most like an edge's ends.

use foldhash::HashSet;

use super::{MOST_COMPARED, Sample};
use crate::formats::ReadOptions;
use crate::formats::read::collector::{excerpt, is_gap};
use crate::formats::read::table::dialect::is_number;
use crate::formats::read::table::kinds;

/// In fewer rows, a column is free of repeats by chance.
const FEWEST_FOR_A_KEY: usize = 6;

/// What the sample shows of one column.
pub(super) struct Profile<'s> {
    pub name: &'s str,
    pub cells: Vec<&'s str>,
    pub distinct: HashSet<&'s str>,
    pub is_numeric: bool,
    pub is_time: bool,
    /// Fractions, or numbers under a name such as `count`.
    pub is_measure: bool,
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
}

pub(super) fn example(column: &Profile) -> String {
    excerpt(column.cells.first().copied().unwrap_or_default())
}

pub(super) fn evidence(source: &Profile, target: &Profile) -> f64 {
    source.likeness(target) + f64::from(kinds::are_paired(source.name, target.name))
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
