//! PackStream, Bolt's encoding, to and from JSON.

use jiff::{SignedDuration, Timestamp, tz::TimeZone};
use serde_json::Value;

const DEEPEST: usize = 128;

pub(super) fn message(signature: u8, fields: &[Value]) -> Vec<u8> {
    let mut bytes = vec![0xB0 + fields.len() as u8, signature];
    fields.iter().for_each(|field| write(field, &mut bytes));
    bytes
}

fn write(value: &Value, out: &mut Vec<u8>) {
    match value {
        Value::Null => out.push(0xC0),
        Value::Bool(flag) => out.push(0xC2 + u8::from(*flag)),
        Value::Number(number) => match (number.as_i64(), number.as_f64().unwrap_or(f64::NAN)) {
            (Some(tiny @ -16..=127), _) => out.push(tiny as u8),
            (Some(number), _) => out.extend([0xCB].into_iter().chain(number.to_be_bytes())),
            (None, number) => out.extend([0xC1].into_iter().chain(number.to_be_bytes())),
        },
        Value::String(text) => {
            write_size(text.len(), [0x80, 0xD2], out);
            out.extend(text.bytes());
        }
        Value::Array(items) => {
            write_size(items.len(), [0x90, 0xD6], out);
            items.iter().for_each(|item| write(item, out));
        }
        Value::Object(map) => {
            write_size(map.len(), [0xA0, 0xDA], out);
            for (key, value) in map {
                write(&key.as_str().into(), out);
                write(value, out);
            }
        }
    }
}

fn write_size(size: usize, [tiny, wide]: [u8; 2], out: &mut Vec<u8>) {
    match size {
        ..16 => out.push(tiny + size as u8),
        _ => out.extend([wide].into_iter().chain((size as u32).to_be_bytes())),
    }
}

/// The signature and the one field of a SUCCESS, FAILURE or RECORD.
pub(super) fn answer(bytes: &[u8]) -> Option<(u8, Value)> {
    let [0xB1, signature, field @ ..] = bytes else { return None };
    Some((*signature, read(&mut &*field, 0)?))
}

fn read(bytes: &mut &[u8], depth: usize) -> Option<Value> {
    let marker = *bytes.split_off_first().filter(|_| depth < DEEPEST)?;
    let size = match marker {
        0x80..=0xBF => usize::from(marker & 0x0F),
        0xC8..=0xCB => 1 << (marker & 3),
        0xCC..=0xCE | 0xD0..=0xD2 | 0xD4..=0xD6 | 0xD8..=0xDA => {
            let digits = bytes.split_off(..1 << (marker & 3))?;
            digits.iter().fold(0, |size, &digit| size << 8 | usize::from(digit))
        }
        _ => 0,
    };
    let tag = if let 0xB0..=0xBF = marker { *bytes.split_off_first()? } else { 0 };
    let mut next = || read(bytes, depth + 1);
    Some(match marker {
        0x00..=0x7F | 0xF0..=0xFF => (marker as i8).into(),
        0x80..=0x8F | 0xD0..=0xD2 => str::from_utf8(bytes.split_off(..size)?).ok()?.into(),
        0x90..=0x9F | 0xD4..=0xD6 => (0..size).map(|_| next()).collect::<Option<_>>()?,
        0xA0..=0xAF | 0xD8..=0xDA => (0..size)
            .map(|_| Some((next()?.as_str()?.to_owned(), next()?)))
            .collect::<Option<_>>()?,
        0xB0..=0xBF => structure(tag, (0..size).map(|_| next()).collect::<Option<_>>()?),
        0xC0 => Value::Null,
        0xC1 => f64::from_be_bytes(bytes.split_off(..8)?.try_into().ok()?).into(),
        0xC2 | 0xC3 => (marker == 0xC3).into(),
        0xC8..=0xCB => {
            let (&first, rest) = bytes.split_off(..size)?.split_first()?;
            rest.iter()
                .fold(i64::from(first as i8), |number, &digit| number << 8 | i64::from(digit))
                .into()
        }
        0xCC..=0xCE => bytes.split_off(..size)?.into(),
        _ => return None,
    })
}

/// A node or a relationship becomes its properties, a date its text, and any other the list of its fields.
fn structure(tag: u8, mut fields: Vec<Value>) -> Value {
    // In Bolt 4.4 the seconds are those of the wall clock.
    let wall = |seconds: i64, nanoseconds: &Value| {
        let since = SignedDuration::new(seconds, i32::try_from(nanoseconds.as_i64()?).ok()?);
        Some(TimeZone::UTC.to_datetime(Timestamp::from_duration(since).ok()?))
    };
    let text = || match (tag, &fields[..]) {
        (b'D', [days]) => {
            Some(wall(days.as_i64()?.checked_mul(86_400)?, &0.into())?.date().to_string())
        }
        (b'd', [seconds, nanoseconds]) => Some(wall(seconds.as_i64()?, nanoseconds)?.to_string()),
        (b'f', [seconds, nanoseconds, zone]) => {
            Some(format!("{}[{}]", wall(seconds.as_i64()?, nanoseconds)?, zone.as_str()?))
        }
        (b'F', [seconds, nanoseconds, offset]) => {
            let minutes = offset.as_i64()? / 60;
            let sign = if minutes < 0 { '-' } else { '+' };
            Some(format!(
                "{}{sign}{:02}:{:02}",
                wall(seconds.as_i64()?, nanoseconds)?,
                minutes.abs() / 60,
                minutes.abs() % 60
            ))
        }
        _ => None,
    };
    match (tag, text()) {
        (_, Some(text)) => text.into(),
        (b'N' | b'R' | b'r', _) => fields.pop().unwrap_or_default(),
        _ => fields.into(),
    }
}

#[test]
fn values_come_back_as_they_went_and_a_cut_answer_is_refused() {
    let mut map = serde_json::json!({ "t": -70_000, "in": { "n": [-1, 0.5, true, null] }, "text": "é".repeat(200) });
    let mut bytes = message(0x70, std::slice::from_ref(&map));
    // One more entry: a list of a 16-bit integer, a text with an 8-bit size, a date and a node.
    bytes[2] += 1;
    bytes.extend(b"\x81l\x94\xC9\xFF\x00\xD0\x02ok\xB1D\x01\xB3N\x07\x90\xA1\x81a\x02");
    map["l"] = serde_json::json!([-256, "ok", "1970-01-02", { "a": 2 }]);
    assert_eq!(answer(&bytes), Some((0x70, map)));
    assert!((0..bytes.len()).all(|length| answer(&bytes[..length]).is_none()));
}
