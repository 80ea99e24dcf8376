//! Parquet files, decoded column by column on all threads.

mod columns;
mod logical;
mod pandas;
pub(super) mod parts;

use parquet::errors::ParquetError;
use parquet::file::reader::{FileReader, SerializedFileReader};
use rayon::prelude::*;

use self::columns::{column, column_of_lists, leaf_of_lists};
pub(super) use self::logical::Meaning;
use self::pandas::Frame;
use super::contained;
use super::limits::{check_columns, check_expansion};
use super::typed::{Column, Table, Values};
use crate::Result;
use crate::error::{ensure, error};
use crate::formats::allowance::Allowance;

type File = SerializedFileReader<bytes::Bytes>;

const PURPOSE: &str = "hold the columns";

pub(crate) struct Reading {
    pub table: Table,
    pub notices: Vec<String>,
}

fn broken(cause: ParquetError) -> crate::Error {
    error!(Input, "the Parquet data is damaged, cut short or of a kind that is not read: {cause}")
}

pub(crate) fn read(
    bytes: Vec<u8>,
    limit: u64,
    lists: Option<&str>,
    allowance: &Allowance,
) -> Result<Reading> {
    let (table, frame) = read_part(bytes.into(), limit, lists, allowance)?;
    finish(table, &frame)
}

fn finish(mut table: Table, frame: &Frame) -> Result<Reading> {
    let notice = frame.arrange(&mut table);
    ensure!(!table.columns.is_empty(), Input, "the Parquet file has no columns");
    Ok(Reading { table, notices: notice.into_iter().collect() })
}

/// The columns as they are stored, and what pandas says of them.
fn read_part(
    bytes: bytes::Bytes,
    limit: u64,
    lists: Option<&str>,
    allowance: &Allowance,
) -> Result<(Table, Frame)> {
    let file = contained("Parquet", || File::new(bytes).map_err(broken))?;
    let metadata = file.metadata().file_metadata();
    let width = metadata.schema_descr().num_columns();
    check_columns(width)?;
    let rows = u64::try_from(metadata.num_rows()).unwrap_or(u64::MAX);
    check_expansion("Parquet", rows.saturating_mul(4 * width.max(1) as u64), limit)?;
    let chunks = file.metadata().row_groups().iter().flat_map(|group| group.columns());
    let size =
        chunks.fold(0u64, |size, chunk| size.saturating_add(chunk.uncompressed_size() as u64));
    check_expansion("Parquet", size, limit)?;
    let rows = rows as usize;
    allowance.take(8 * width * rows, PURPOSE)?;
    let wanted = lists.map(|name| leaf_of_lists(&file, name)).transpose()?.flatten();
    let one = |number| {
        contained("Parquet", || match wanted == Some(number) {
            true => column_of_lists(&file, number, rows, limit, allowance),
            false => column(&file, number, rows, limit, allowance),
        })
    };
    let mut columns: Vec<Column> = (0..width).into_par_iter().map(one).collect::<Result<_>>()?;
    // A map, or a list of records, is stored as several columns.
    columns.dedup_by(|a, b| a.name == b.name && matches!(a.values, Values::Other));
    let mut entries = metadata.key_value_metadata().into_iter().flatten();
    let of_pandas = entries.find(|entry| entry.key == "pandas");
    let frame: Frame = of_pandas
        .and_then(|entry| serde_json::from_str(entry.value.as_ref()?).ok())
        .unwrap_or_default();
    columns.extend(frame.range_column(rows));
    Ok((Table { columns, rows: 0..rows, ..Table::default() }, frame))
}
