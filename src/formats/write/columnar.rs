//! Writes a table of named columns: delimited, as a workbook or as Parquet.

use std::borrow::Cow;
use std::io::{Error, Result, Write};
use std::path::Path;

use super::cells::{Cells, Values, row_count};
use super::output::spreadsheet_safe;

/// Below its heading.
pub(crate) const WORKBOOK_ROWS: usize = 1_048_575;
pub(crate) const WORKBOOK_CELL_LETTERS: usize = 32_767;
/// A workbook of more cells is put together in temporary files, since each takes some 400 bytes.
#[cfg(feature = "excel")]
const WORKBOOK_CELLS_IN_MEMORY: usize = 5000;
pub(crate) const PARQUET_GROUP_ROWS: usize = 1 << 16;

pub(crate) fn delimited(
    out: &mut dyn Write,
    columns: &[(String, Cells)],
    delimiter: u8,
    raw_names: bool,
) -> Result<()> {
    let mut csv = csv::WriterBuilder::new().delimiter(delimiter).from_writer(out);
    // The csv crate hides the kind of an I/O error, by which a closed pipe is told.
    let unwrap_io = |cause: csv::Error| match cause.into_kind() {
        csv::ErrorKind::Io(cause) => cause,
        other => Error::other(format!("{other:?}")),
    };
    csv.write_record(columns.iter().map(|column| &column.0)).map_err(unwrap_io)?;
    let mut texts = vec![Cow::Borrowed(""); columns.len()];
    for row in 0..row_count(columns) {
        for ((_, cells), text) in columns.iter().zip(&mut texts) {
            match (&cells.values, &cells.is_filled) {
                // Sorted scores repeat, and spelling one out takes most of a row's time.
                (Values::Numbers(numbers), None)
                    if row > 0 && numbers[row].to_bits() == numbers[row - 1].to_bits() => {}
                (Values::Names(names), _) if !raw_names => *text = spreadsheet_safe(&names[row]),
                _ => *text = cells.text(row),
            }
            csv.write_field(text.as_bytes()).map_err(unwrap_io)?;
        }
        csv.write_record(None::<&[u8]>).map_err(unwrap_io)?;
    }
    csv.flush()
}

/// Names are cells of text, so none runs as a formula. `scratch` is for temporary files.
#[cfg(feature = "excel")]
pub(crate) fn workbook(
    out: &mut dyn Write,
    columns: &[(String, Cells)],
    scratch: &Path,
) -> Result<()> {
    use std::io::Seek;

    let rows = row_count(columns);
    if rows > WORKBOOK_ROWS {
        return Err(Error::other(format!(
            "the result has {rows} rows, and a workbook holds {WORKBOOK_ROWS}; give --top, or save it as .csv or .parquet"
        )));
    }
    let mut workbook = rust_xlsxwriter::Workbook::new();
    if rows * columns.len() <= WORKBOOK_CELLS_IN_MEMORY {
        fill_sheet(workbook.add_worksheet(), columns).map_err(Error::other)?;
        return out.write_all(&workbook.save_to_buffer().map_err(Error::other)?);
    }
    let build = || {
        workbook.set_tempdir(scratch)?;
        fill_sheet(workbook.add_worksheet_with_constant_memory()?, columns)?;
        let mut file = tempfile::tempfile_in(scratch)?;
        workbook.save_to_writer(&mut file).map(|()| file)
    };
    // The crate panics when it cannot write to its temporary file.
    let built = crate::formats::container::without_panic(build).ok_or_else(|| {
        Error::other(format!("no room for temporary files in {}", scratch.display()))
    })?;
    let mut file = built.map_err(Error::other)?;
    file.rewind()?;
    std::io::copy(&mut file, out).map(drop)
}

/// Row by row, since a sheet of constant memory cannot go back.
#[cfg(feature = "excel")]
fn fill_sheet(
    sheet: &mut rust_xlsxwriter::Worksheet,
    columns: &[(String, Cells)],
) -> std::result::Result<(), rust_xlsxwriter::XlsxError> {
    sheet.write_row(0, 0, columns.iter().map(|column| &column.0))?;
    for (at, row) in (0..row_count(columns)).zip(1..) {
        for (column, (_, cells)) in (0..).zip(columns).filter(|(_, column)| column.1.has_value(at))
        {
            match &cells.values {
                Values::Names(names) => sheet.write_string(row, column, &*names[at]),
                Values::Integers(numbers) => sheet.write_number(row, column, numbers[at] as f64),
                Values::Numbers(numbers) => sheet.write_number(row, column, numbers[at]),
                Values::Flags(flags) => sheet.write_boolean(row, column, flags[at]),
                Values::Vectors(_) => sheet.write_string(row, column, cells.text(at)),
            }?;
        }
    }
    Ok(())
}

#[cfg(feature = "parquet")]
pub(crate) fn parquet(out: &mut dyn Write, columns: &[(String, Cells)]) -> Result<()> {
    use std::sync::Arc;

    use parquet::data_type::{
        BoolType, ByteArray, ByteArrayType, DoubleType, FloatType, Int64Type,
    };
    use parquet::file::{properties::WriterProperties, writer::SerializedFileWriter};

    let field = |(name, cells): &(String, Cells)| {
        let presence = if cells.is_filled.is_some() { "optional" } else { "required" };
        match cells.values {
            Values::Names(_) => format!("{presence} binary {name} (STRING);"),
            Values::Integers(_) => format!("{presence} int64 {name};"),
            Values::Numbers(_) => format!("{presence} double {name};"),
            Values::Flags(_) => format!("{presence} boolean {name};"),
            Values::Vectors(_) => {
                format!(
                    "required group {name} (LIST) {{ repeated group list {{ required float element; }} }}"
                )
            }
        }
    };
    let schema = format!("message results {{ {} }}", columns.iter().map(field).collect::<String>());
    let schema = Arc::new(parquet::schema::parser::parse_message_type(&schema)?);
    let mut properties =
        WriterProperties::builder().set_compression(parquet::basic::Compression::SNAPPY);
    // The numbers of vectors never repeat.
    for (name, _) in columns.iter().filter(|(_, cells)| matches!(cells.values, Values::Vectors(_)))
    {
        let path = [name.as_str(), "list", "element"].map(String::from).to_vec();
        properties = properties.set_column_dictionary_enabled(path.into(), false);
    }
    // The writer wants a stream that may change threads, so each group goes through a buffer.
    let mut file = SerializedFileWriter::new(Vec::new(), schema, Arc::new(properties.build()))?;
    let count = row_count(columns);
    let length = |(_, cells): &(String, Cells)| match &cells.values {
        Values::Vectors(vectors) => Some(vectors.first()?.len()),
        _ => None,
    };
    let group_rows = PARQUET_GROUP_ROWS / columns.iter().find_map(length).unwrap_or(1).div_ceil(16);
    for start in (0..count).step_by(group_rows) {
        let rows = Vec::from_iter(start..count.min(start + group_rows));
        let mut group = file.next_row_group()?;
        for (_, cells) in columns {
            let Some(mut column) = group.next_column()? else { break };
            for rows in rows.chunks(1024) {
                let filled = rows.iter().copied().filter(|&row| cells.has_value(row));
                let levels =
                    Vec::from_iter(rows.iter().map(|&row| i16::from(cells.has_value(row))));
                let levels = cells.is_filled.as_ref().map(|_| &levels[..]);
                macro_rules! write_as {
                    ($kind:ty, $value:expr) => {
                        column.typed::<$kind>().write_batch(
                            &Vec::from_iter(filled.map($value)),
                            levels,
                            None,
                        )?
                    };
                }
                match &cells.values {
                    Values::Names(names) => {
                        write_as!(ByteArrayType, |row| ByteArray::from(&*names[row]))
                    }
                    Values::Integers(numbers) => write_as!(Int64Type, |row| numbers[row]),
                    Values::Numbers(numbers) => write_as!(DoubleType, |row| numbers[row]),
                    Values::Flags(flags) => write_as!(BoolType, |row| flags[row]),
                    Values::Vectors(vectors) => {
                        let lists = Vec::from_iter(filled.map(|row| vectors[row]));
                        let repeats = lists
                            .iter()
                            .flat_map(|list| (0..list.len()).map(|at| i16::from(at > 0)));
                        let repeats = Vec::from_iter(repeats);
                        let depths = vec![1; repeats.len()];
                        column.typed::<FloatType>().write_batch(
                            &lists.concat(),
                            Some(&depths),
                            Some(&repeats),
                        )?
                    }
                };
            }
            column.close()?;
        }
        group.close()?;
        out.write_all(&std::mem::take(file.inner_mut()))?;
    }
    out.write_all(&file.into_inner()?)
}

#[cfg(not(feature = "excel"))]
pub(crate) fn workbook(_: &mut dyn Write, _: &[(String, Cells)], _: &Path) -> Result<()> {
    Err(Error::other("this build lacks the feature excel"))
}

#[cfg(not(feature = "parquet"))]
pub(crate) fn parquet(_: &mut dyn Write, _: &[(String, Cells)]) -> Result<()> {
    Err(Error::other("this build lacks the feature parquet"))
}
