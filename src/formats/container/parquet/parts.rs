//! One table from the Parquet parts of a directory, with a column for each `key=value` in their
//! paths.

use std::io::Read;
use std::path::Path;

use super::pandas::Frame;
use super::{PURPOSE, Reading, finish, read_part};
use crate::Result;
use crate::error::{ensure, error};
use crate::formats::allowance::Allowance;
use crate::formats::container::choice::is_note;
use crate::formats::container::limits::{check_columns, check_expansion, expansion_limit};
use crate::formats::container::typed::{Column, Table, Values};
use crate::formats::container::{HOLD_FILE, directory};
use crate::formats::read::table::kinds::{
    is_name_of_ids, is_name_of_times, is_name_of_values, likeness,
};
use crate::graph::Names;
use crate::wording::some_of;

/// Hive's name for the partition of rows without a value.
const NULL_PARTITION: &str = "__HIVE_DEFAULT_PARTITION__";
const MAGIC: &[u8; 4] = b"PAR1";

pub(crate) fn read(path: &Path, lists: Option<&str>, allowance: &Allowance) -> Result<Reading> {
    directory::check_is_whole(path)?;
    let files = directory::files(path)?;
    directory::check_none_is_removed(&files)?;
    let inner = |file: &Path| file.strip_prefix(path).unwrap_or(file).to_owned();
    let size_of = |file: &Path| file.metadata().map_or(0, |data| data.len() as usize);
    let limit = expansion_limit(files.iter().map(|file| size_of(file)).sum());
    let files = Vec::from_iter(files.iter().filter(|file| is_part(file, &inner(file))).cloned());
    let has_directories = files.windows(2).any(|pair| pair[0].parent() != pair[1].parent());
    let mut whole = Table::default();
    let mut frame = None::<Frame>;
    let mut keys = Vec::new();
    let (mut parts, mut empty_files, mut size) = (0, 0, 0);
    for file in &files {
        let name = inner(file).display().to_string();
        if size_of(file) == 0 {
            empty_files += 1;
            continue;
        }
        allowance.take(size_of(file), HOLD_FILE)?;
        let bytes =
            std::fs::read(file).map_err(|cause| error!(Input, "cannot read {name}: {cause}"))?;
        ensure!(
            bytes.starts_with(MAGIC),
            Input,
            "a directory is read as the parts of one Parquet table, but {name} is not Parquet; \
             name the file that you want, or join parts of text into one file; it holds {}",
            some_of(files.iter().map(|file| format!("{:?}", inner(file))))
        );
        parts += 1;
        let add = || {
            let (mut part, own) = read_part(bytes.into(), limit - size, lists, allowance)?;
            // A part without rows may lack the columns or their types.
            if part.rows.is_empty() {
                return Ok(());
            }
            frame.get_or_insert(own);
            for (key, value) in partitions(&inner(file), has_directories) {
                if part.columns.iter().all(|column| column.name != key) {
                    let bytes = (8 + value.len()) * part.rows.len();
                    check_expansion("Parquet", size + bytes as u64, limit)?;
                    allowance.take(bytes, PURPOSE)?;
                    part.columns.push(constant(&key, &value, part.rows.len()));
                    keys.extend((!keys.contains(&key)).then_some(key));
                }
            }
            append(&mut whole, part, allowance)?;
            size = 4 * (whole.rows.len() * whole.columns.len()) as u64;
            check_expansion("Parquet", size, limit)
        };
        add().map_err(|cause| cause.at(&name))?;
    }
    ensure!(parts > 0, Input, "the directory holds no Parquet files");
    let frame = frame.ok_or_else(|| error!(Input, "its {parts} Parquet parts hold no rows"))?;
    let is_recorded = keys.iter().all(|key| frame.place_of(key).is_some());
    if is_recorded {
        whole.columns.sort_by_key(|column| frame.place_of(&column.name).unwrap_or(usize::MAX));
    } else {
        whole.columns.sort_by_key(|column| keys.contains(&column.name));
    }
    let mut reading = finish(whole, &frame)?;
    if !is_recorded {
        reading.table.displaced_ends = displaced_ends(&reading.table, &keys);
        reading.table.appended_keys = keys.len();
    }
    let mut notice = format!("{parts} Parquet parts were read as one table");
    if empty_files > 0 {
        notice += &format!("; {empty_files} empty files were skipped");
    }
    reading.notices.push(notice);
    Ok(reading)
}

/// A part may have the name of a note, as `changes_2023.parq` has.
fn is_part(file: &Path, name: &Path) -> bool {
    let mut start = [0; MAGIC.len()];
    !is_note(&name.to_string_lossy(), "")
        || std::fs::File::open(file).and_then(|mut file| file.read_exact(&mut start)).is_ok()
            && start == *MAGIC
}

/// The keys and values in a part's path. The value of rows without one is empty. Arrow by default
/// names a directory by the value alone, which says something only `where_several` hold parts.
fn partitions(part: &Path, where_several: bool) -> Vec<(String, String)> {
    let plain = |text| percent_encoding::percent_decode_str(text).decode_utf8_lossy().into_owned();
    let directories = part.parent().into_iter().flatten().filter_map(|name| name.to_str());
    let pair = |(name, depth): (_, usize)| match str::split_once(name, '=') {
        Some((key, NULL_PARTITION)) => Some((plain(key), String::new())),
        Some((key, value)) => Some((plain(key), plain(value))),
        None => where_several.then(|| (format!("directory{depth}"), plain(name))),
    };
    directories.zip(1..).filter_map(pair).collect()
}

fn constant(name: &str, value: &str, rows: usize) -> Column {
    let value = super::columns::composed(super::Meaning::Plain.text_of_bytes(value.as_bytes()));
    let mut texts = Names::default();
    for _ in 0..rows {
        texts.push(&value);
    }
    Column { name: name.to_owned(), values: Values::Texts(texts), is_null: Vec::new() }
}

/// Partitioning by an edge's end moves that column last, and nothing records where it stood.
fn displaced_ends(table: &Table, keys: &[String]) -> Option<[usize; 2]> {
    let sample = |at: usize| table.columns[at].sample(table.rows.len());
    let places = (1..table.columns.len()).filter(|&at| keys.contains(&table.columns[at].name));
    let is_end = |&at: &usize| {
        let [first, second, key] = [0, 1, at].map(|at| &table.columns[at]);
        let is_integer = |column: &Column| matches!(column.values, Values::Integers(_));
        let own = likeness(&sample(0), &sample(1));
        let is_figure = second.is_time()
            || matches!(second.values, Values::Numbers(_))
            || is_name_of_values(&second.name)
            || is_integer(second) && !is_integer(first) && !is_name_of_ids(&second.name);
        let is_year = |cell: &str| cell.parse().is_ok_and(|year: u16| (1900..2100).contains(&year));
        let is_period = is_name_of_times(&key.name) || sample(at).iter().all(|cell| is_year(cell));
        // Buckets meet small ids by chance.
        let chance = if is_integer(first) { 0.2 } else { 0.0 };
        let shared = likeness(&sample(at), &sample(0));
        at == 1 || !is_period && (shared > own.max(chance) || is_figure && own == 0.0)
    };
    places.into_iter().find(is_end).map(|key| [key, 0])
}

/// Columns are matched by name. A part may have more or fewer, as when one was added later.
fn append(whole: &mut Table, mut part: Table, allowance: &Allowance) -> Result<()> {
    if whole.columns.is_empty() {
        *whole = part;
        return Ok(());
    }
    let names = |table: &Table| Vec::from_iter(table.columns.iter().map(|own| own.name.clone()));
    let (known, own) = (names(whole), names(&part));
    let is_within = |few: &[String], many: &[String]| {
        few.iter().all(|name| many.contains(name) || name.starts_with("__index_level_"))
    };
    ensure!(
        is_within(&known, &own) || is_within(&own, &known),
        Input,
        "it has the columns {own:?} where the files before it have {known:?}, so they are not \
         parts of one table; name the file or directory that you want"
    );
    let absent =
        |name: &String| Column { name: name.clone(), values: Values::Other, is_null: Vec::new() };
    whole.columns.extend(own.iter().filter(|name| !known.contains(name)).map(absent));
    check_columns(whole.columns.len())?;
    let rows = [whole.rows.len(), part.rows.len()];
    for column in &mut whole.columns {
        let place = part.columns.iter().position(|own| own.name == column.name);
        let more = place.map_or_else(|| absent(&column.name), |at| part.columns.remove(at));
        append_column(column, more, rows, allowance)?;
    }
    whole.rows.end += rows[1];
    Ok(())
}

fn append_column(
    column: &mut Column,
    more: Column,
    [before, added]: [usize; 2],
    allowance: &Allowance,
) -> Result<()> {
    allowance.take(9 * added, PURPOSE)?;
    let push_cells = |texts: &mut Names, column: &Column, rows: usize| {
        (0..rows).try_for_each(|row| {
            let cell = column.cell(row);
            texts.push(&cell);
            allowance.take(8 + cell.len(), PURPOSE)
        })
    };
    match (&mut column.values, &more.values) {
        (Values::Other, Values::Other) => {}
        (Values::Integers(own), Values::Integers(more)) => own.extend(more),
        (Values::Numbers(own), Values::Numbers(more)) => own.extend(more),
        (Values::Coded(own, meaning), Values::Coded(more, same)) if meaning == same => {
            own.extend(more)
        }
        (Values::Lists(own), Values::Lists(more)) => {
            allowance.take(8 * more.numbers.len(), PURPOSE)?;
            own.starts.extend(more.starts.iter().map(|start| start + own.numbers.len()));
            own.numbers.extend(&more.numbers);
        }
        (Values::Lists(_), _) | (_, Values::Lists(_)) => {
            return Err(error!(Input, "only some parts have lists in {:?}", column.name));
        }
        (Values::Texts(own), _) => push_cells(own, &more, added)?,
        // The parts differ in type, as when pandas made floats of integers with a gap.
        _ => {
            let mut texts = Names::default();
            push_cells(&mut texts, column, before)?;
            push_cells(&mut texts, &more, added)?;
            column.values = Values::Texts(texts);
        }
    }
    if !more.is_null.is_empty() {
        column.is_null.resize(before, false);
        column.is_null.extend(more.is_null);
    }
    Ok(())
}
