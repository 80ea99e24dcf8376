//! As much of PackStream, Bolt's encoding, as asking for a bookmark takes.

use serde_json::Value;

const DEEPEST: usize = 16;

/// The fields may be texts, integers and maps of those.
pub(super) fn message(signature: u8, fields: &[Value]) -> Vec<u8> {
    let mut bytes = vec![0xB0 + fields.len() as u8, signature];
    fields.iter().for_each(|field| write(field, &mut bytes));
    bytes
}

fn write(value: &Value, out: &mut Vec<u8>) {
    match value {
        Value::String(text) => {
            write_size(text.len(), [0x80, 0xD2], out);
            out.extend(text.bytes());
        }
        Value::Object(map) => {
            write_size(map.len(), [0xA0, 0xDA], out);
            for (key, value) in map {
                write(&key.as_str().into(), out);
                write(value, out);
            }
        }
        _ => match value.as_i64() {
            Some(tiny @ -16..=127) => out.push(tiny as u8),
            Some(number) => out.extend([0xCB].into_iter().chain(number.to_be_bytes())),
            None => out.push(0xC0),
        },
    }
}

fn write_size(size: usize, [tiny, wide]: [u8; 2], out: &mut Vec<u8>) {
    match size {
        ..16 => out.push(tiny + size as u8),
        _ => out.extend([wide].into_iter().chain((size as u32).to_be_bytes())),
    }
}

/// The signature and the map of a SUCCESS or FAILURE. Only texts and maps are kept.
pub(super) fn answer(bytes: &[u8]) -> Option<(u8, Value)> {
    let [0xB1, signature, map @ ..] = bytes else { return None };
    Some((*signature, read(&mut &*map, 0)?))
}

fn read(bytes: &mut &[u8], depth: usize) -> Option<Value> {
    let marker = *bytes.split_off_first().filter(|_| depth < DEEPEST)?;
    let size = match marker {
        0x80..=0xAF => usize::from(marker & 0x0F),
        0xC1 => 8,
        0xC8..=0xCB => 1 << (marker & 3),
        0xD0..=0xD2 | 0xD4..=0xD6 | 0xD8..=0xDA => {
            let digits = bytes.split_off(..1 << (marker & 3))?;
            digits.iter().fold(0, |size, &digit| size << 8 | usize::from(digit))
        }
        0x00..=0x7F | 0xC0 | 0xC2 | 0xC3 | 0xF0..=0xFF => 0,
        _ => return None,
    };
    let mut next = || read(bytes, depth + 1);
    match marker {
        0x90..=0x9F | 0xD4..=0xD6 => (0..size).map(|_| next()).collect(),
        0xA0..=0xAF | 0xD8..=0xDA => {
            (0..size).map(|_| Some((next()?.as_str()?.to_owned(), next()?))).collect()
        }
        0x80..=0x8F | 0xD0..=0xD2 => Some(str::from_utf8(bytes.split_off(..size)?).ok()?.into()),
        _ => bytes.split_off(..size).map(|_| Value::Null),
    }
}

#[test]
fn texts_are_found_among_other_values_and_a_cut_answer_is_refused() {
    let map = serde_json::json!({ "t": 70_000, "in": { "n": -1 }, "bookmark": "é".repeat(200) });
    let mut bytes = message(0x70, std::slice::from_ref(&map));
    // One more entry: a list of a float, a 16-bit integer and a text with an 8-bit size.
    bytes[2] += 1;
    bytes.extend(b"\x81l\x93\xC1\x3F\xF0\0\0\0\0\0\0\xC9\x01\x00\xD0\x02ok");
    let (signature, found) = answer(&bytes).unwrap();
    assert_eq!((signature, &found["bookmark"]), (0x70, &map["bookmark"]));
    assert_eq!(found["l"][2], "ok");
    assert!((0..bytes.len()).all(|length| answer(&bytes[..length]).is_none()));
}
