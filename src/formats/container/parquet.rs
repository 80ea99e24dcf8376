//! Parquet files, decoded column by column on all threads.

use parquet::basic::{ConvertedType, Type};
use parquet::column::reader::get_typed_column_reader;
use parquet::data_type::{self, DataType};
use parquet::errors::ParquetError;
use parquet::file::reader::{FileReader, SerializedFileReader};
use rayon::prelude::*;
use unicode_normalization::UnicodeNormalization;

use super::contained;
use super::limits::{check_columns, check_expansion};
use super::typed::{Column, Lists, Table, Values};
use crate::Result;
use crate::error::{ensure, error};
use crate::formats::allowance::Allowance;
use crate::graph::Names;

type File = SerializedFileReader<bytes::Bytes>;

const BATCH_ROWS: usize = 1 << 14;
const TEXT_LOT_BYTES: usize = 1 << 16;
const PURPOSE: &str = "hold the columns";

fn broken(cause: ParquetError) -> crate::Error {
    error!(Input, "the Parquet data is damaged, cut short or of a kind that is not read: {cause}")
}

pub(crate) fn read(
    bytes: Vec<u8>,
    limit: u64,
    lists: Option<&str>,
    allowance: &Allowance,
) -> Result<Table> {
    let file = contained("Parquet", || File::new(bytes.into()).map_err(broken))?;
    let metadata = file.metadata().file_metadata();
    let width = metadata.schema_descr().num_columns();
    check_columns(width)?;
    let rows = u64::try_from(metadata.num_rows()).unwrap_or(u64::MAX);
    check_expansion("Parquet", rows.saturating_mul(4 * width as u64), limit)?;
    let chunks = file.metadata().row_groups().iter().flat_map(|group| group.columns());
    let size =
        chunks.fold(0u64, |size, chunk| size.saturating_add(chunk.uncompressed_size() as u64));
    check_expansion("Parquet", size, limit)?;
    allowance.take(8 * width * rows as usize, PURPOSE)?;
    let wanted = lists.map(|name| leaf_of_lists(&file, name)).transpose()?.flatten();
    let one = |number| {
        contained("Parquet", || match wanted == Some(number) {
            true => column_of_lists(&file, number, rows as usize, limit, allowance),
            false => column(&file, number, rows as usize, limit, allowance),
        })
    };
    let mut columns: Vec<Column> = (0..width).into_par_iter().map(one).collect::<Result<_>>()?;
    columns.retain(|column| !column.name.starts_with("__index_level_"));
    ensure!(!columns.is_empty(), Input, "the Parquet file has no columns");
    Ok(Table { columns, rows: 0..rows as usize })
}

/// `None` where there is no such column, or it holds single values, such as text.
fn leaf_of_lists(file: &File, name: &str) -> Result<Option<usize>> {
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

fn column_of_lists(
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

fn column(
    file: &File,
    number: usize,
    rows: usize,
    limit: u64,
    allowance: &Allowance,
) -> Result<Column> {
    let description = file.metadata().file_metadata().schema_descr().column(number);
    let kind = description.converted_type();
    let scale = (kind == ConvertedType::DECIMAL).then(|| 10f64.powi(description.type_scale()));
    let mut integers = Vec::new();
    let mut numbers = Vec::new();
    let mut texts = Names::default();
    let (mut size, mut announced) = (0, 0);
    let mut text = |text: &str| {
        size += text.len() as u64;
        // In lots, since the threads of all columns share the allowance.
        if size > announced {
            let lot = TEXT_LOT_BYTES.max(text.len());
            allowance.take(lot, PURPOSE)?;
            announced += lot as u64;
        }
        if text.is_ascii() {
            texts.push(text)
        } else {
            texts.push(&text.nfc().collect::<String>())
        };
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
    let mut bytes = |value: Option<&[u8]>| match (value.unwrap_or_default(), scale) {
        (digits, Some(scale)) => {
            let sign = -i128::from(digits.first().is_some_and(|&first| first >= 0x80));
            let whole = digits.iter().fold(sign, |whole, &digit| whole << 8 | i128::from(digit));
            text(&if scale == 1.0 { whole.to_string() } else { (whole as f64 / scale).to_string() })
        }
        (bytes, None) => text(
            &str::from_utf8(bytes)
                .map_or_else(|_| hex::encode(bytes).into(), std::borrow::Cow::from),
        ),
    };
    let fraction = scale.filter(|&scale| scale != 1.0);
    let is_null = match (description.physical_type(), fraction) {
        _ if description.max_rep_level() > 0 => Vec::new(),
        (Type::INT96, _) => Vec::new(),
        (Type::BOOLEAN, _) => each!(BoolType, integers, i64::from),
        (Type::INT32, Some(scale)) => each!(Int32Type, numbers, |number| f64::from(number) / scale),
        (Type::INT64, Some(scale)) => each!(Int64Type, numbers, |number| number as f64 / scale),
        (Type::INT32, _) if kind == ConvertedType::UINT_32 => {
            each!(Int32Type, integers, |number| i64::from(number as u32))
        }
        (Type::INT32, _) => each!(Int32Type, integers, i64::from),
        (Type::INT64, _) if kind == ConvertedType::UINT_64 => {
            each!(Int64Type, |value| bytes(Some(
                (*value.unwrap_or(&0) as u64).to_string().as_bytes()
            )))
        }
        (Type::INT64, _) => each!(Int64Type, integers, i64::from),
        // By way of its digits, so that 0.1 does not become 0.10000000149.
        (Type::FLOAT, _) => {
            each!(FloatType, numbers, |number| number.to_string().parse().unwrap_or(f64::NAN))
        }
        (Type::DOUBLE, _) => each!(DoubleType, numbers, f64::from),
        (Type::BYTE_ARRAY, _) => {
            each!(ByteArrayType, |value| bytes(value.map(|array| array.data())))
        }
        (Type::FIXED_LEN_BYTE_ARRAY, _) => {
            each!(FixedLenByteArrayType, |value| bytes(value.map(|array| array.data())))
        }
    };
    let values = match (integers.len(), numbers.len(), texts.len()) {
        (1.., ..) => Values::Integers(integers),
        (_, 1.., _) => Values::Numbers(numbers),
        (.., 1..) => Values::Texts(texts),
        _ => Values::Other,
    };
    Ok(Column { name: description.path().string(), values, is_null })
}
