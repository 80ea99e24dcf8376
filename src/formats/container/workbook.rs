//! A sheet of an Excel workbook, as text with tabs.

use std::io::Cursor;

use calamine::{DataRef, Dimensions, ExcelDateTime, Reader, SheetVisible, Xlsx, XlsxError};
use chrono::NaiveDate;

use super::calendar::local_text;
use super::choice::{Candidate, HEAD_BYTES};
use super::limits::check_expansion;
use super::typed::push_cell;
use super::{Part, Unpacked};
use crate::Result;
use crate::error::error;
use crate::graph::Names;

type Workbook<'a> = Xlsx<Cursor<&'a [u8]>>;
/// A cell's row and column, and the number of its text.
type Cell = ((u32, u32), u32);

fn broken(cause: XlsxError) -> crate::Error {
    error!(Input, "the workbook is damaged: {cause}")
}

/// The sheet's name and its text. Line n is row n, unless a cell holds a line break.
pub(crate) fn read(unpacked: &Unpacked, part: Part) -> Result<(String, String)> {
    let mut workbook = Xlsx::new(Cursor::new(&unpacked.bytes[..])).map_err(broken)?;
    let name = choose_sheet(&mut workbook, part)?;

    // The cells come one by one, since a range of them would take memory for every empty one.
    let mut cells = workbook.worksheet_cells_reader(&name).map_err(broken)?;
    let mut found = Vec::new();
    let mut texts = Names::default();
    let mut size = 0;
    let take = |bytes| unpacked.allowance.take(bytes, "hold the sheet");
    while let Some(cell) = cells.next_cell().map_err(broken)? {
        let Some(text) = text_of(cell.get_value()) else { continue };
        size += text.len() as u64;
        check_expansion("workbook", size, unpacked.limit)?;
        take(20 + text.len())?;
        found.push((cell.get_position(), texts.push(&text)));
    }
    drop(cells);
    found.sort_unstable();
    // Looking for merged cells takes a second pass, which a sheet without gaps is spared.
    let mut widths = found.chunk_by(|a, b| a.0.0 == b.0.0).map(<[Cell]>::len);
    if widths.next().is_some_and(|first| widths.any(|width| width != first)) {
        let merged = workbook.merge_cells_by_sheet_name(&name).map_err(broken)?;
        fill_merged(&mut found, &merged, unpacked)?;
    }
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

fn choose_sheet(workbook: &mut Workbook, part: Part) -> Result<String> {
    let sheets = workbook.sheets_metadata().to_vec();
    if let Some(name) = part.name {
        let names = Vec::from_iter(sheets.iter().map(|sheet| sheet.name.as_str()));
        return Ok(names[part.find(name, &names, "sheet")?].to_owned());
    }
    let visible = sheets.into_iter().filter(|sheet| sheet.visible == SheetVisible::Visible);
    let candidate = |sheet: calamine::Sheet| Candidate {
        head: head(workbook, &sheet.name).unwrap_or_default(),
        name: sheet.name,
    };
    let all = Vec::from_iter(visible.map(candidate));
    let filled = all.iter().filter(|sheet| all.len() == 1 || !sheet.head.is_empty());
    Ok(part.only(filled.collect(), "sheet")?.name.clone())
}

fn head(workbook: &mut Workbook, sheet: &str) -> Option<String> {
    let mut cells = workbook.worksheet_cells_reader(sheet).ok()?;
    let mut head = String::new();
    let mut last_row = None;
    while let Some(cell) = cells.next_cell().ok().flatten().filter(|_| head.len() < HEAD_BYTES) {
        if let Some(text) = text_of(cell.get_value()) {
            let row = Some(cell.get_position().0);
            head.push(if std::mem::replace(&mut last_row, row) == row { '\t' } else { '\n' });
            head += &text[..text.floor_char_boundary(HEAD_BYTES)];
        }
    }
    Some(head)
}

fn text_of(value: &DataRef) -> Option<String> {
    Some(match value {
        DataRef::Empty => return None,
        DataRef::Int(number) => number.to_string(),
        DataRef::Float(number) => number.to_string(),
        DataRef::Bool(flag) => flag.to_string(),
        DataRef::SharedString(text) => (*text).to_owned(),
        DataRef::String(text) | DataRef::DurationIso(text) => text.clone(),
        DataRef::DateTimeIso(text) => text.parse().map_or_else(|_| text.clone(), local_text),
        DataRef::DateTime(time) => time_text(time).unwrap_or_else(|| time.as_f64().to_string()),
        DataRef::Error(cause) => cause.to_string(),
    })
}

/// `None` for a duration, which stays a number of days, and for what the calendar lacks.
fn time_text(time: &ExcelDateTime) -> Option<String> {
    const DAYS_UNTIL_10000: f64 = 2_958_466.0;
    let days = time.as_f64();
    (time.is_datetime() && (0.0..DAYS_UNTIL_10000).contains(&days)).then_some(())?;
    let (year, month, day, hour, minute, second, milli) = time.to_ymd_hms_milli();
    let date = NaiveDate::from_ymd_opt(year.into(), month.into(), day.into())?;
    let moment = date.and_hms_milli_opt(hour.into(), minute.into(), second.into(), milli.into())?;
    Some(if days < 1.0 { moment.time().to_string() } else { local_text(moment) })
}

/// A cell that is merged over several rows belongs to each of them. One that is merged over
/// several columns is a title or a heading, and stays one cell.
fn fill_merged(cells: &mut Vec<Cell>, merged: &[Dimensions], unpacked: &Unpacked) -> Result<()> {
    let mut rows = Vec::from_iter(cells.iter().map(|cell| cell.0.0));
    rows.dedup();
    let stored = cells.len();
    for &Dimensions { start, end } in merged {
        let Ok(first) = cells[..stored].binary_search_by_key(&start, |cell| cell.0) else {
            continue;
        };
        let text = cells[first].1;
        let below = &rows[rows.partition_point(|&row| row <= start.0)..];
        let covered = &below[..below.partition_point(|&row| row <= end.0)];
        check_expansion("workbook", 4 * (cells.len() + covered.len()) as u64, unpacked.limit)?;
        unpacked.allowance.take(20 * covered.len(), "hold the sheet")?;
        cells.extend(covered.iter().map(|&row| ((row, start.1), text)));
    }
    // What a merged cell hides comes first, and gives way to it.
    cells.reverse();
    cells.sort_by_key(|cell| cell.0);
    cells.dedup_by_key(|cell| cell.0);
    Ok(())
}
