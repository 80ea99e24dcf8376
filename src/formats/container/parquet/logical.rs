//! The text of the values that Parquet stores as other than they mean: times, decimals and UUIDs.

use std::borrow::Cow;

use chrono::{DateTime, Utc};
use parquet::basic::{ConvertedType, LogicalType, TimeUnit};
use parquet::schema::types::ColumnDescriptor;

use crate::formats::container::calendar::local_text;

const MILLIS: i64 = 1_000;
const MICROS: i64 = 1_000_000;
const NANOS: i64 = 1_000_000_000;

/// What a column's integers or bytes stand for.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Meaning {
    Plain,
    Unsigned,
    Decimal { scale: usize },
    Date,
    Time { per_second: i64 },
    Timestamp { per_second: i64, is_utc: bool },
    Uuid,
    Interval,
    HalfFloat,
}

impl Meaning {
    /// That of the old type INT96, once it is turned into microseconds.
    pub const INT96: Self = Self::Timestamp { per_second: MICROS, is_utc: false };

    pub fn of(column: &ColumnDescriptor) -> Self {
        let per_second = |unit: &TimeUnit| match unit {
            TimeUnit::MILLIS => MILLIS,
            TimeUnit::MICROS => MICROS,
            TimeUnit::NANOS => NANOS,
        };
        let utc = |per_second| Self::Timestamp { per_second, is_utc: true };
        match (column.logical_type_ref(), column.converted_type()) {
            (Some(LogicalType::Timestamp(kind)), _) => Self::Timestamp {
                per_second: per_second(&kind.unit),
                is_utc: kind.is_adjusted_to_u_t_c,
            },
            (Some(LogicalType::Time(kind)), _) => Self::Time { per_second: per_second(&kind.unit) },
            (Some(LogicalType::Uuid), _) => Self::Uuid,
            (Some(LogicalType::Float16), _) => Self::HalfFloat,
            (_, ConvertedType::DATE) => Self::Date,
            (_, ConvertedType::TIME_MILLIS) => Self::Time { per_second: MILLIS },
            (_, ConvertedType::TIME_MICROS) => Self::Time { per_second: MICROS },
            (_, ConvertedType::TIMESTAMP_MILLIS) => utc(MILLIS),
            (_, ConvertedType::TIMESTAMP_MICROS) => utc(MICROS),
            (_, ConvertedType::INTERVAL) => Self::Interval,
            (_, ConvertedType::UINT_32 | ConvertedType::UINT_64) => Self::Unsigned,
            (_, ConvertedType::DECIMAL) => {
                Self::Decimal { scale: column.type_scale().clamp(0, 100) as usize }
            }
            _ => Self::Plain,
        }
    }

    pub fn is_time(self) -> bool {
        matches!(self, Self::Date | Self::Time { .. } | Self::Timestamp { .. })
    }

    /// A time beyond the calendar, such as DuckDB's infinity, stays a number.
    pub fn text_of_integer(self, number: i64) -> String {
        let moment = |per_second: i64| {
            let nanos = number.rem_euclid(per_second) * (NANOS / per_second);
            DateTime::<Utc>::from_timestamp(number.div_euclid(per_second), nanos as u32)
                .map(|moment| moment.naive_utc())
        };
        let text = match self {
            Self::Unsigned => Some((number as u64).to_string()),
            Self::Decimal { scale } => Some(decimal(number.into(), scale)),
            Self::Date => DateTime::from_timestamp(number.saturating_mul(86_400), 0)
                .map(|day| day.date_naive().to_string()),
            Self::Time { per_second } => moment(per_second).map(|at| at.time().to_string()),
            Self::Timestamp { per_second, is_utc: false } => moment(per_second).map(local_text),
            Self::Timestamp { per_second, is_utc: true } => {
                moment(per_second).map(|at| format!("{}T{}Z", at.date(), at.time()))
            }
            _ => None,
        };
        text.unwrap_or_else(|| number.to_string())
    }

    /// Bytes that are no text become hexadecimal digits.
    pub fn text_of_bytes(self, bytes: &[u8]) -> Cow<'_, str> {
        let is_binary = |byte: u8| byte < b' ' && !b"\t\n\r".contains(&byte);
        let text = match (self, bytes) {
            (Self::Decimal { scale }, _) => signed(bytes).map(|whole| decimal(whole, scale)),
            (Self::Uuid, _) if bytes.len() == 16 => {
                Some([0..4, 4..6, 6..8, 8..10, 10..16].map(|at| hex::encode(&bytes[at])).join("-"))
            }
            (Self::HalfFloat, &[low, high]) => {
                Some(half::f16::from_le_bytes([low, high]).to_string())
            }
            (Self::Interval, _) if let ([months, days, millis], []) = bytes.as_chunks() => {
                let [months, days, millis] = [*months, *days, *millis].map(u32::from_le_bytes);
                Some(format!("P{months}M{days}DT{}S", decimal(millis.into(), 3)))
            }
            _ => match str::from_utf8(bytes) {
                Ok(text) if !text.bytes().any(is_binary) => return text.into(),
                _ => None,
            },
        };
        text.unwrap_or_else(|| hex::encode(bytes)).into()
    }
}

/// Big-endian two's complement, if it fits.
fn signed(bytes: &[u8]) -> Option<i128> {
    let sign = -i128::from(bytes.first().is_some_and(|&first| first >= 0x80));
    bytes.iter().try_fold(sign, |whole, &byte| Some(whole.checked_mul(256)? | i128::from(byte)))
}

/// Every digit, since a float would make one node of two long ids.
fn decimal(whole: i128, scale: usize) -> String {
    let digits = format!("{:01$}", whole.unsigned_abs(), scale + 1);
    let (units, fraction) = digits.split_at(digits.len() - scale);
    let sign = if whole < 0 { "-" } else { "" };
    match fraction.trim_end_matches('0') {
        "" => format!("{sign}{units}"),
        fraction => format!("{sign}{units}.{fraction}"),
    }
}
