//! Decodes one column of a Parquet file.

use std::borrow::Cow;

use parquet::basic::{ConvertedType, Type};
use parquet::column::reader::get_typed_column_reader;
use parquet::data_type::{self, DataType};
use parquet::file::reader::FileReader;
use unicode_normalization::UnicodeNormalization;

use super::{File, Meaning, PURPOSE, broken};
use crate::Result;
use crate::error::{ensure, error};
use crate::formats::allowance::Allowance;
use crate::formats::container::limits::check_expansion;
use crate::formats::container::typed::{Column, Lists, Values};
use crate::graph::Names;

const BATCH_ROWS: usize = 1 << 14;
const TEXT_LOT_BYTES: usize = 1 << 16;

/// `None` where there is no such column, or it holds single values, such as text.
pub(super) fn leaf_of_lists(file: &File, name: &str) -> Result<Option<usize>> {
    let leaves = file.metadata().file_metadata().schema_descr().columns();
    let names = Vec::from_iter(leaves.iter().map(|leaf| &*leaf.path().parts()[0]));
    let in_any_case = || names.iter().position(|own| own.to_lowercase() == name.to_lowercase());
    let Some(number) = names.iter().position(|&own| own == name).or_else(in_any_case) else {
        return Ok(None);
    };
    let (name, depth) = (names[number], leaves[number].max_rep_level());
    ensure!(
        depth <= 1 && !names[number + 1..].contains(&name),
        Input,
        "the column {name:?} holds records, maps or lists of lists; save each vector as one list \
         of numbers, in Spark by vector_to_array"
    );
    Ok((depth == 1).then_some(number))
}

/// Hands `take` each row's value, and returns which rows were null.
fn decode<T: DataType>(
    file: &File,
    number: usize,
    rows: usize,
    allowance: &Allowance,
    mut take: impl FnMut(Option<&T::T>) -> Result<()>,
) -> Result<Vec<bool>> {
    let present = file.metadata().file_metadata().schema_descr().column(number).max_def_level();
    let mut is_null = Vec::new();
    let mut done = 0;
    let mut levels = Vec::new();
    let mut values = Vec::new();
    for group in 0..file.num_row_groups() {
        // One page may be all of the chunk.
        let chunk = file.metadata().row_group(group).column(number).uncompressed_size() as usize;
        allowance.take(chunk, PURPOSE)?;
        let reader = file.get_row_group(group).and_then(|group| group.get_column_reader(number));
        let mut reader = get_typed_column_reader::<T>(reader.map_err(broken)?);
        loop {
            allowance.take(8 * BATCH_ROWS.min(rows), PURPOSE)?;
            levels.clear();
            values.clear();
            let (count, ..) = reader
                .read_records(BATCH_ROWS, Some(&mut levels), None, &mut values)
                .map_err(broken)?;
            ensure!(
                done + count <= rows,
                Input,
                "the Parquet data holds more rows than it declares"
            );
            if count == 0 {
                break;
            } else if values.len() == count {
                values.iter().try_for_each(|value| take(Some(value)))?;
            } else {
                is_null.resize(done, false);
                is_null.extend(levels.iter().map(|&level| level < present));
                let mut values = values.iter();
                is_null[done..]
                    .iter()
                    .try_for_each(|&is_null| take(if is_null { None } else { values.next() }))?;
            }
            done += count;
        }
    }
    ensure!(done == rows, Input, "the Parquet data holds fewer rows than it declares");
    Ok(is_null)
}

/// A null within a list becomes NaN, and a null list an empty one.
fn decode_lists<T: DataType<T: Copy>>(
    file: &File,
    number: usize,
    limit: u64,
    allowance: &Allowance,
    convert: impl Fn(T::T) -> f64,
) -> Result<Lists> {
    const LISTS_A_BATCH: usize = 64;
    let description = file.metadata().file_metadata().schema_descr().column(number);
    let present = description.max_def_level();
    let listed = present - i16::from(description.self_type().is_optional());
    let mut lists = Lists::default();
    for group in 0..file.num_row_groups() {
        let chunk = file.metadata().row_group(group).column(number);
        let count = u64::try_from(chunk.num_values()).unwrap_or(u64::MAX);
        check_expansion(
            "Parquet",
            count.saturating_add(lists.numbers.len() as u64).saturating_mul(4),
            limit,
        )?;
        allowance.take(chunk.uncompressed_size() as usize + 8 * count as usize, PURPOSE)?;
        lists.numbers.reserve(count as usize);
        let reader = file.get_row_group(group).and_then(|group| group.get_column_reader(number));
        let mut reader = get_typed_column_reader::<T>(reader.map_err(broken)?);
        let (mut depths, mut repeats, mut values) = (Vec::new(), Vec::new(), Vec::new());
        while reader
            .read_records(LISTS_A_BATCH, Some(&mut depths), Some(&mut repeats), &mut values)
            .map_err(broken)?
            .2
            > 0
        {
            let mut values = values.drain(..).map(&convert);
            for (depth, repeat) in depths.drain(..).zip(repeats.drain(..)) {
                if repeat == 0 {
                    lists.starts.push(lists.numbers.len());
                }
                if depth >= listed {
                    let value = if depth == present { values.next() } else { None };
                    lists.numbers.push(value.unwrap_or(f64::NAN));
                }
            }
            check_expansion("Parquet", 4 * lists.numbers.len() as u64, limit)?;
        }
    }
    Ok(lists)
}

pub(super) fn column_of_lists(
    file: &File,
    number: usize,
    rows: usize,
    limit: u64,
    allowance: &Allowance,
) -> Result<Column> {
    let description = file.metadata().file_metadata().schema_descr().column(number);
    let name = description.path().parts()[0].clone();
    let lists = match description.physical_type() {
        Type::FLOAT => {
            decode_lists::<data_type::FloatType>(file, number, limit, allowance, f64::from)
        }
        Type::DOUBLE => {
            decode_lists::<data_type::DoubleType>(file, number, limit, allowance, f64::from)
        }
        Type::INT32 if description.converted_type() != ConvertedType::UINT_32 => {
            decode_lists::<data_type::Int32Type>(file, number, limit, allowance, f64::from)
        }
        Type::INT64 if description.converted_type() != ConvertedType::UINT_64 => {
            decode_lists::<data_type::Int64Type>(file, number, limit, allowance, |whole| {
                whole as f64
            })
        }
        _ => Err(error!(
            Input,
            "the lists in {name:?} are of a type that is not read; save them as float32 or float64"
        )),
    }?;
    ensure!(
        lists.starts.len() == rows,
        Input,
        "the Parquet data holds another number of rows than it declares"
    );
    Ok(Column { name, values: Values::Lists(lists), is_null: Vec::new() })
}

pub(super) fn column(
    file: &File,
    number: usize,
    rows: usize,
    limit: u64,
    allowance: &Allowance,
) -> Result<Column> {
    let description = file.metadata().file_metadata().schema_descr().column(number);
    if description.max_rep_level() > 0 {
        let name = description.path().parts()[0].clone();
        return Ok(Column { name, values: Values::Other, is_null: Vec::new() });
    }
    let mut meaning = Meaning::of(&description);
    let mut integers = Vec::new();
    let mut numbers = Vec::new();
    let mut texts = Names::default();
    let (mut size, mut announced) = (0, 0);
    let mut text = |bytes: Option<&[u8]>| {
        let text = bytes.map(|bytes| composed(meaning.text_of_bytes(bytes))).unwrap_or_default();
        size += text.len() as u64;
        // In lots, since the threads of all columns share the allowance.
        if size > announced {
            let lot = TEXT_LOT_BYTES.max(text.len());
            allowance.take(lot, PURPOSE)?;
            announced += lot as u64;
        }
        texts.push(&text);
        check_expansion("Parquet", size, limit)
    };
    macro_rules! each {
        ($kind:ident, |$value:ident| $take:expr) => {
            decode::<data_type::$kind>(file, number, rows, allowance, |$value| $take)?
        };
        ($kind:ident, $list:ident, $convert:expr) => {{
            $list.reserve(rows);
            each!($kind, |value| {
                $list.push(value.copied().map($convert).unwrap_or_default());
                Ok(())
            })
        }};
    }
    let is_null = match description.physical_type() {
        Type::BOOLEAN => each!(BoolType, integers, i64::from),
        Type::INT32 if meaning == Meaning::Unsigned => {
            each!(Int32Type, integers, |number| i64::from(number as u32))
        }
        Type::INT32 => each!(Int32Type, integers, i64::from),
        Type::INT64 => each!(Int64Type, integers, i64::from),
        Type::INT96 => {
            meaning = Meaning::INT96;
            each!(Int96Type, integers, |time| time.to_micros())
        }
        // By way of its digits, so that 0.1 does not become 0.10000000149.
        Type::FLOAT => {
            each!(FloatType, numbers, |number| number.to_string().parse().unwrap_or(f64::NAN))
        }
        Type::DOUBLE => each!(DoubleType, numbers, f64::from),
        Type::BYTE_ARRAY => each!(ByteArrayType, |value| text(value.map(|array| array.data()))),
        Type::FIXED_LEN_BYTE_ARRAY => {
            each!(FixedLenByteArrayType, |value| text(value.map(|array| array.data())))
        }
    };
    let are_plain = match meaning {
        Meaning::Plain | Meaning::Decimal { scale: 0 } => true,
        Meaning::Unsigned => integers.iter().all(|&number| number >= 0),
        _ => false,
    };
    let values = match (integers.len(), numbers.len()) {
        (1.., _) if are_plain => Values::Integers(integers),
        (1.., _) => Values::Coded(integers, meaning),
        (_, 1..) => Values::Numbers(numbers),
        _ => Values::Texts(texts),
    };
    Ok(Column { name: description.path().string(), values, is_null })
}

/// The same name must be the same node, however its accents are stored.
pub(super) fn composed(text: Cow<'_, str>) -> Cow<'_, str> {
    if text.is_ascii() { text } else { text.nfc().collect::<String>().into() }
}
