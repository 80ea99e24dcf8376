//! Writes a table of named columns: delimited, as a workbook or as Parquet.

use std::io::{Error, Result, Write};

use super::cells::{Cells, row_count};
use super::output::spreadsheet_safe;

/// Below its heading.
pub(crate) const WORKBOOK_ROWS: usize = 1_048_575;
pub(crate) const WORKBOOK_CELL_LETTERS: usize = 32_767;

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
    for row in 0..row_count(columns) {
        for (_, cells) in columns {
            let text = match cells {
                Cells::Names(names) if !raw_names => spreadsheet_safe(&names[row]),
                cells => cells.text(row),
            };
            csv.write_field(text.as_bytes()).map_err(unwrap_io)?;
        }
        csv.write_record(None::<&[u8]>).map_err(unwrap_io)?;
    }
    csv.flush()
}

/// Names are cells of text, so none runs as a formula.
#[cfg(feature = "excel")]
pub(crate) fn workbook(out: &mut dyn Write, columns: &[(String, Cells)]) -> Result<()> {
    let build = || {
        let mut workbook = rust_xlsxwriter::Workbook::new();
        let sheet = workbook.add_worksheet();
        for (column, (name, cells)) in (0..).zip(columns) {
            sheet.write_string(0, column, name)?;
            for (at, row) in (0..row_count(columns)).zip(1..) {
                match cells {
                    Cells::Names(names) => sheet.write_string(row, column, &*names[at]),
                    Cells::Integers(numbers) => sheet.write_number(row, column, numbers[at] as f64),
                    Cells::Numbers(numbers) => sheet.write_number(row, column, numbers[at]),
                    Cells::Flags(flags) => sheet.write_boolean(row, column, flags[at]),
                }?;
            }
        }
        workbook.save_to_buffer()
    };
    out.write_all(&build().map_err(Error::other)?)
}

#[cfg(feature = "parquet")]
pub(crate) fn parquet(out: &mut dyn Write, columns: &[(String, Cells)]) -> Result<()> {
    use std::sync::Arc;

    use parquet::data_type::{BoolType, ByteArray, ByteArrayType, DoubleType, Int64Type};
    use parquet::file::{properties::WriterProperties, writer::SerializedFileWriter};

    let field = |(name, cells): &(String, Cells)| match cells {
        Cells::Names(_) => format!("required binary {name} (STRING);"),
        Cells::Integers(_) => format!("required int64 {name};"),
        Cells::Numbers(_) => format!("required double {name};"),
        Cells::Flags(_) => format!("required boolean {name};"),
    };
    let schema = format!("message results {{ {} }}", columns.iter().map(field).collect::<String>());
    let build = || {
        let schema = Arc::new(parquet::schema::parser::parse_message_type(&schema)?);
        let properties =
            WriterProperties::builder().set_compression(parquet::basic::Compression::SNAPPY);
        let mut file = SerializedFileWriter::new(Vec::new(), schema, Arc::new(properties.build()))?;
        let mut group = file.next_row_group()?;
        for (_, cells) in columns {
            let Some(mut column) = group.next_column()? else { break };
            match cells {
                Cells::Names(names) => {
                    let names = Vec::from_iter(names.iter().map(|name| ByteArray::from(&**name)));
                    column.typed::<ByteArrayType>().write_batch(&names, None, None)
                }
                Cells::Integers(numbers) => {
                    column.typed::<Int64Type>().write_batch(numbers, None, None)
                }
                Cells::Numbers(numbers) => {
                    column.typed::<DoubleType>().write_batch(numbers, None, None)
                }
                Cells::Flags(flags) => column.typed::<BoolType>().write_batch(flags, None, None),
            }?;
            column.close()?;
        }
        group.close()?;
        file.into_inner()
    };
    out.write_all(&build().map_err(Error::other)?)
}

#[cfg(not(feature = "excel"))]
pub(crate) fn workbook(_: &mut dyn Write, _: &[(String, Cells)]) -> Result<()> {
    Err(Error::other("this build lacks the feature excel"))
}

#[cfg(not(feature = "parquet"))]
pub(crate) fn parquet(_: &mut dyn Write, _: &[(String, Cells)]) -> Result<()> {
    Err(Error::other("this build lacks the feature parquet"))
}
