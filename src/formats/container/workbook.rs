//! A sheet of an Excel workbook, as text with tabs.

use std::io::Cursor;

use calamine::{DataRef, Reader, SheetVisible, Xlsx, XlsxError};

use super::limits::check_expansion;
use super::typed::push_cell;
use super::{Part, Unpacked};
use crate::Result;
use crate::error::error;
use crate::graph::Names;

fn broken(cause: XlsxError) -> crate::Error {
    error!(Input, "the workbook is damaged: {cause}")
}

/// The sheet's name and its text. Line n is row n, unless a cell holds a line break.
pub(crate) fn read(unpacked: &Unpacked, part: Part) -> Result<(String, String)> {
    let mut workbook = Xlsx::new(Cursor::new(&unpacked.bytes[..])).map_err(broken)?;
    let is_offered =
        |sheet: &&calamine::Sheet| part.name.is_some() || sheet.visible == SheetVisible::Visible;
    let mut names = Vec::from_iter(
        workbook.sheets_metadata().iter().filter(is_offered).map(|sheet| sheet.name.clone()),
    );
    if part.name.is_none() && names.len() > 1 {
        names.retain(|name| {
            let Ok(mut cells) = workbook.worksheet_cells_reader(name) else { return false };
            std::iter::from_fn(|| cells.next_cell().ok()?)
                .any(|cell| *cell.get_value() != DataRef::Empty)
        });
    }
    let name = names.swap_remove(part.choose(&names, "sheet")?);

    // The cells come one by one, since a range of them would take memory for every empty one.
    let mut cells = workbook.worksheet_cells_reader(&name).map_err(broken)?;
    let mut found = Vec::new();
    let mut texts = Names::default();
    let mut size = 0;
    let take = |bytes| unpacked.allowance.take(bytes, "hold the sheet");
    while let Some(cell) = cells.next_cell().map_err(broken)? {
        let text = match cell.get_value() {
            DataRef::Empty => continue,
            DataRef::Int(number) => number.to_string(),
            DataRef::Float(number) => number.to_string(),
            DataRef::Bool(flag) => flag.to_string(),
            DataRef::SharedString(text) => (*text).to_owned(),
            DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => {
                text.clone()
            }
            DataRef::DateTime(date) => date.as_f64().to_string(),
            DataRef::Error(cause) => cause.to_string(),
        };
        size += text.len() as u64;
        check_expansion("workbook", size, unpacked.limit)?;
        take(20 + text.len())?;
        found.push((cell.get_position(), texts.push(&text)));
    }
    found.sort_unstable();
    let left = found.iter().map(|cell| cell.0.1).min().unwrap_or(0);
    let mut text = String::new();
    let (mut line, mut place) = (0, left);
    for ((row, column), cell) in found {
        check_expansion(
            "workbook",
            text.len() as u64 + u64::from(row - line) + u64::from(column),
            unpacked.limit,
        )?;
        let cell = texts.get(cell);
        take((row - line) as usize + column as usize + cell.len())?;
        if row > line {
            text.extend((line..row).map(|_| '\n'));
            (line, place) = (row, left);
        }
        text.extend((place..column).map(|_| '\t'));
        place = column;
        push_cell(&mut text, cell);
    }
    Ok((name, text + "\n"))
}
