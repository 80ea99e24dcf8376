//! What cells and headings say about the kind of a column: times, row ids or figures.

use std::hash::Hash;

use foldhash::HashSet;

use super::columns::simplified;
use super::dialect::is_number;
use super::rows::Row;

const ROW_IDS: [&str; 17] = [
    "id",
    "index",
    "idx",
    "row",
    "rowid",
    "rownum",
    "rownumber",
    "rowindex",
    "rownr",
    "edge",
    "edgeid",
    "eid",
    "linkid",
    "relid",
    "recordid",
    "no",
    "nr",
];
const TIME_WORDS: [&str; 17] = [
    "t",
    "ts",
    "time",
    "timestamp",
    "date",
    "datetime",
    "epoch",
    "created",
    "year",
    "month",
    "week",
    "day",
    "hour",
    "when",
    "at",
    "dt",
    "unixtime",
];
/// The usual names of an edge's value, best first.
const VALUES: [&str; 19] = [
    "weight",
    "value",
    "count",
    "w",
    "n",
    "size",
    "score",
    "rating",
    "amount",
    "length",
    "distance",
    "cost",
    "strength",
    "capacity",
    "frequency",
    "duration",
    "total",
    "quantity",
    "qty",
];

/// The share of their distinct values that two columns have in common.
pub(crate) fn likeness<T: Eq + Hash>(a: &HashSet<T>, b: &HashSet<T>) -> f64 {
    let shared = a.intersection(b).count();
    shared as f64 / (a.len() + b.len() - shared).max(1) as f64
}

pub(crate) fn is_name_of_row_ids(name: &str) -> bool {
    name == "#" || ROW_IDS.contains(&simplified(name).as_str())
}

/// Lower for the likelier name of an edge's value.
pub(crate) fn rank_as_value(name: &str) -> Option<usize> {
    VALUES.iter().position(|usual| usual.eq_ignore_ascii_case(name))
}

/// In lower case, parted at punctuation, digits and the humps of `creationDate`.
fn words(name: &str) -> Vec<String> {
    let mut spaced = String::new();
    for (letter, before) in name.chars().zip(" ".chars().chain(name.chars())) {
        if letter.is_uppercase() && !before.is_uppercase()
            || letter.is_numeric() != before.is_numeric()
        {
            spaced.push(' ');
        }
        spaced.extend(letter.to_lowercase());
    }
    let words = spaced.split(|letter: char| !letter.is_alphanumeric());
    words.filter(|word| !word.is_empty()).map(str::to_owned).collect()
}

fn ends_with_word(name: &str, among: &[&str]) -> bool {
    words(name).last().is_some_and(|last| among.contains(&last.as_str()))
}

/// Such as `created_at` and `time_ms`, but not `created_by` or `at_user`.
pub(crate) fn is_name_of_times(name: &str) -> bool {
    let is_telling = |word: &String| word != "at" && TIME_WORDS.contains(&word.as_str());
    ends_with_word(name, &TIME_WORDS)
        || words(name).iter().any(is_telling) && !ends_with_word(name, &["by"])
}

pub(crate) fn is_name_of_ids(name: &str) -> bool {
    ends_with_word(name, &["id", "key", "code", "no"])
}

/// Such as `weight`, `n_calls` and `unit_price`, but not `cost_center`. `n1` and `n2` may be nodes.
pub(crate) fn is_name_of_values(name: &str) -> bool {
    const FIRST: [&str; 8] = ["n", "count", "total", "sum", "mean", "avg", "quantity", "amount"];
    const LAST: [&str; 7] = ["cnt", "sum", "mean", "avg", "price", "stars", "units"];
    let is_counted = matches!(&words(name)[..], [first, .., last]
        if FIRST.contains(&first.as_str()) && !is_number(last) && !is_name_of_ids(name));
    is_counted || ends_with_word(name, &VALUES) || ends_with_word(name, &LAST)
}

pub(super) fn is_name_of_parents(name: &str) -> bool {
    words(name).iter().any(|word| ["parent", "manager", "boss"].contains(&word.as_str()))
}

/// Such as `Person1Id` and `Person2Id`, `SymbolA` and `SymbolB`, or `payer` and `payee`.
pub(crate) fn are_paired(first: &str, second: &str) -> bool {
    const PAIRS: [[&str; 2]; 11] = [
        ["0", "1"],
        ["1", "2"],
        ["a", "b"],
        ["i", "j"],
        ["u", "v"],
        ["from", "to"],
        ["src", "dst"],
        ["source", "target"],
        ["left", "right"],
        ["start", "end"],
        ["origin", "destination"],
    ];
    let (first, second) = (words(first), words(second));
    let mut differences = first.iter().zip(&second).filter(|(a, b)| a != b);
    let is_pair = differences.next().is_none_or(|(a, b)| {
        PAIRS.contains(&[a, b])
            || a.strip_suffix("er").is_some_and(|stem| *b == format!("{stem}ee"))
    });
    !first.is_empty() && first.len() == second.len() && is_pair && differences.next().is_none()
}

/// A date in digits or with its month's name, a time of day, or both.
pub(super) fn is_time(cell: &str) -> bool {
    const MONTHS: [&str; 12] =
        ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"];
    let start = cell.split([' ', 'T']).next().unwrap_or_default();
    let lengths = |mark| {
        let length =
            |part: &str| part.bytes().all(|byte| byte.is_ascii_digit()).then_some(part.len());
        str::split(start, mark).map(length).collect::<Option<Vec<_>>>().unwrap_or_default()
    };
    let is_date = |mark| matches!(lengths(mark)[..], [4, 1 | 2, 1 | 2] | [1 | 2, 1 | 2, 4]);
    let is_clock = || {
        let parts = Vec::from_iter(start.split('.').next().unwrap_or_default().split(':'));
        let is_sixtieth = |part: &&str| part.len() == 2 && part.parse().is_ok_and(|n: u8| n < 60);
        (2..=3).contains(&parts.len())
            && parts[0].parse().is_ok_and(|hour: u8| hour < 24)
            && parts[1..].iter().all(is_sixtieth)
    };
    let has_month = || {
        let words = words(cell);
        let is_month = |word: &String| MONTHS.iter().any(|month| word.starts_with(month));
        words.iter().any(is_month)
            && words.iter().any(|word| word.len() == 4 && is_number(word))
            && words.iter().filter(|word| is_number(word)).count() > 1
    };
    ['-', '/', '.'].into_iter().any(is_date)
        || matches!(lengths('/')[..], [1 | 2, 1 | 2, 2])
        || is_clock()
        || has_month()
}

/// Such as `20240301` or `2024-03`, which only a whole column tells from a code.
pub(super) fn is_short_date(cell: &str) -> bool {
    let is_within = |place: std::ops::Range<usize>, first: u16, last: u16| {
        let number = cell.get(place).and_then(|digits| digits.parse().ok());
        number.is_some_and(|number| (first..=last).contains(&number))
    };
    is_within(0..4, 1900, 2099)
        && match cell.len() {
            7 => cell.get(4..5) == Some("-") && is_within(5..7, 1, 12),
            8 => is_within(4..6, 1, 12) && is_within(6..8, 1, 31),
            _ => false,
        }
}

/// Such as `2024-W09` or `01-Apr-24`, which only a heading tells from a code.
pub(super) fn may_be_time(cell: &str) -> bool {
    cell.starts_with(|first: char| first.is_ascii_digit())
}

/// Seconds, or a decimal part of them, since 1970, for a time from 1995 to 2039.
pub(super) fn is_epoch(cell: &str) -> bool {
    let seconds = 8e8..2.2e9;
    let number = cell.parse::<f64>().unwrap_or(0.0);
    [1.0, 1e3, 1e6, 1e9].iter().any(|unit| seconds.contains(&(number / unit)))
}

pub(super) fn is_number_or_time(cell: &str) -> bool {
    is_number(cell) || is_time(cell)
}

/// Whether a row holds data like the next. A heading may be a date, but not one over dates.
pub(super) fn has_figures(row: &Row, next: Option<&Row>) -> bool {
    let is_over_time = |column| next.is_some_and(|next| is_time(next.cell(column)));
    let mut cells = row.cells.iter().enumerate();
    cells.any(|(column, cell)| is_number(cell) || is_time(cell) && is_over_time(column))
}

/// The days of a workbook's time of day, which is how Excel counts it.
pub(super) fn days_of_clock(cell: &str) -> Option<f64> {
    let parts: Vec<f64> = cell.split(':').map(|part| part.parse().ok()).collect::<Option<_>>()?;
    let [hours, minutes, seconds] = parts[..] else { return None };
    Some((3600.0 * hours + 60.0 * minutes + seconds) / 86_400.0)
}
