//! Tables with an edge a row.

use std::borrow::Cow;

use super::dialect::{self, Decimals, SAMPLE_ROWS, is_number, usual_width};
use super::rows::{BLANKS, Row, Rows};
use super::{columns, preamble};
use crate::Result;
use crate::error::{ensure, error};
use crate::formats::collector::{Collector, excerpt};
use crate::formats::limits::check_declared_count;
use crate::formats::text::Text;

/// Two ends, a weight and a time: wider tables without names must be told their columns.
const GUESSABLE_COLUMNS: usize = 4;

struct Layout<'a> {
    header: Option<Row<'a>>,
    width: usize,
    ends: [usize; 2],
    /// Keep the names of the two columns apart.
    prefixes: Option<[String; 2]>,
    weight: Option<(usize, Decimals)>,
    /// Gephi's column of `Directed` and `Undirected`.
    direction: Option<usize>,
    delimiter: u8,
}

/// Reads the table, and returns what kind it was.
pub(in crate::formats) fn read(text: &Text, out: &mut Collector) -> Result<&'static str> {
    let mut rows = dialect::rows(text, out.options)?;
    let comments = preamble::comments(&rows);
    let mut header = preamble::header(&mut rows, out.options, &mut out.notices)?;
    let has_header = header.is_some();
    let size_line = if has_header { None } else { preamble::size_line(&mut rows, out.options)? };
    let sample = rows.peek(SAMPLE_ROWS)?;
    header = header.or(comments
        .last
        .filter(|row| columns::usual_ends(row).is_some() && row.cells.len() == usual_width(&sample).0));
    out.directed = comments.directed;
    if header.is_none() && sample.is_empty() {
        return Ok("edge list");
    }
    let place = header.as_ref().or(sample.first()).map_or(0, |row| row.offset);
    let mut layout = Layout::new(header, &sample, &rows, out).map_err(|cause| text.at_offset(place, cause))?;
    if comments.bipartite {
        layout.prefixes = Some(["left:".into(), "right:".into()]);
    }

    let is_plain =
        layout.ends == [0, 1] && layout.prefixes.is_none() && layout.weight.is_none() && layout.direction.is_none();
    let mut row = Row::default();
    loop {
        if is_plain {
            read_number_pairs(&mut rows, out);
        }
        if !rows.read(&mut row)? {
            break;
        }
        layout.add(&row, out).map_err(|cause| text.at_offset(row.offset, cause))?;
    }
    // Some SNAP files count an undirected edge once and list it twice, so only too few is a fault there.
    let found = out.builder.row_count();
    if let Some(declared) =
        size_line.or(comments.edge_count.filter(|&count| count > found && out.options.size_line != Some(false)))
    {
        check_declared_count("edges", declared, found)
            .map_err(|cause| error!(Input, "{}: {cause} (--size-line no ignores the declaration)", text.name))?;
    }
    Ok(match (rows.delimiter, has_header) {
        (BLANKS, false) => "edge list",
        (BLANKS, true) => "edge list with a header",
        (b'\t', false) => "TSV",
        (b'\t', true) => "TSV with a header",
        (_, false) => "CSV",
        (_, true) => "CSV with a header",
    })
}

/// Parses a run of pairs before looking any up, so that the look-ups' cache misses overlap.
fn read_number_pairs(rows: &mut Rows, out: &mut Collector) {
    let Some(first) = rows.number_pair() else { return };
    let mut pairs = vec![first];
    while !pairs.is_empty() {
        for pair in pairs.drain(..) {
            let [from, to] = pair.map(|number| out.builder.index.intern_number(number));
            out.builder.link(from, to, 1.0);
        }
        pairs.extend(std::iter::from_fn(|| rows.number_pair()).take(1024));
    }
}

impl<'a> Layout<'a> {
    fn new(header: Option<Row<'a>>, sample: &[Row], rows: &Rows, out: &mut Collector) -> Result<Self> {
        let options = out.options;
        let widest = sample.iter().map(|row| row.cells.len()).max().unwrap_or(0);
        let width = header
            .as_ref()
            .map_or(if rows.delimiter == BLANKS { usual_width(sample).0 } else { widest }, |header| header.cells.len());
        let resolve = |flag, asked: &Option<String>| {
            asked.as_ref().map(|asked| columns::resolve(flag, asked, header.as_ref(), width.max(widest))).transpose()
        };
        let usual = header.as_ref().map_or([None; 2], columns::usual_source_and_target);
        let found = [
            resolve("--source-column", &options.source_column)?.or(usual[0]),
            resolve("--target-column", &options.target_column)?.or(usual[1]),
        ];
        let starts_with_id = header.as_ref().is_some_and(|header| {
            width > 2 && matches!(columns::simplified(header.cell(0)).as_str(), "" | "id" | "index")
        });
        let ends = match found {
            [Some(source), Some(target)] => [source, target],
            [Some(1), None] | [None, Some(0)] if width == 2 => [1, 0],
            [None | Some(0), None | Some(1)] if width <= GUESSABLE_COLUMNS && !starts_with_id => [0, 1],
            _ => {
                return Err(error!(
                    Input,
                    "which of these {width} columns are an edge's ends is unclear; give --source-column and --target-column"
                ));
            }
        };
        ensure!(ends[0] != ends[1], Usage, "--source-column and --target-column are the same column");

        let name = |column: usize| {
            header.as_ref().map_or_else(
                || (column + 1).to_string(),
                |header| columns::property_name(header.cell(column)).to_owned(),
            )
        };
        let weight = match &options.weight {
            Some(_) if header.is_none() && out.is_weight("weight") && width > 2 => Some(2),
            asked => resolve("--weight", asked)?,
        };
        ensure!(
            weight.is_none_or(|weight| !ends.contains(&weight)),
            Usage,
            "--weight names a column that holds an edge's end"
        );
        let others = || (0..width.max(widest)).filter(|column| !ends.contains(column));
        let is_direction = |&column: &usize| {
            header.is_some()
                && name(column).eq_ignore_ascii_case("type")
                && sample.iter().any(|row| direction(row.cell(column)).is_some())
        };
        let direction = others().find(is_direction);
        if weight.is_none() {
            let is_numeric = |&column: &usize| {
                sample.iter().any(|row| is_number(row.cell(column)) || row.cell(column).starts_with('{'))
                    && !name(column).eq_ignore_ascii_case("id")
            };
            out.weight_names = others().filter(is_numeric).map(name).filter(|name| !name.is_empty()).collect();
            if out.weight_names.is_empty() && others().any(|column| Some(column) != direction) {
                out.notices.push(format!(
                    "edges were read from columns {} and {}; the other columns are not used",
                    name(ends[0]),
                    name(ends[1])
                ));
            }
        }

        let mut prefixes = None;
        if let Some(header) = header.as_ref().filter(|header| header.cell(ends[0]).contains(":START_ID")) {
            out.directed = true;
            match ends.map(|end| columns::id_space(header.cell(end))) {
                [from, to] if from == to => out.id_space = from.map(str::to_owned),
                spaces => {
                    prefixes = Some(spaces.map(|space| space.map_or_else(String::new, |space| format!("{space}:"))))
                }
            }
        }
        let weight =
            weight.map(|column| Decimals::of(rows, column, options).map(|decimals| (column, decimals))).transpose()?;
        // Without a header, rows wider than most are more likely split wrongly than rich in data.
        let width = if header.is_none() && ends == [0, 1] {
            usual_width(sample).0
        } else if header.is_none() {
            usize::MAX
        } else {
            width
        };
        Ok(Self { header, width, ends, prefixes, weight, direction, delimiter: rows.delimiter })
    }

    fn add(&self, row: &Row, out: &mut Collector) -> Result<()> {
        if self.header.as_ref().is_some_and(|header| header.cells == row.cells) {
            return Ok(());
        }
        let names = self.ends.map(|end| row.cell(end));
        ensure!(
            !names.contains(&""),
            Input,
            "an edge needs two ends, in columns {} and {}, but the row is {:?}",
            self.ends[0] + 1,
            self.ends[1] + 1,
            excerpt(&row.cells.join(" | "))
        );
        let surplus = row.cells.get(self.width..).unwrap_or_default();
        let harmless = self.header.is_none() && surplus.iter().all(|cell| is_number(cell) || cell.starts_with('{'));
        ensure!(
            surplus.is_empty() || harmless,
            Input,
            "the row has {} columns where the table has {}; quote names and numbers that hold the delimiter, or give --delimiter",
            row.cells.len(),
            self.width
        );
        if !surplus.is_empty() {
            out.offer_weight(&(self.width + 1).to_string(), &surplus[0]);
        }
        let ends = [0, 1].map(|end| match &self.prefixes {
            Some(prefixes) => out.builder.add_node(&format!("{}{}", prefixes[end], names[end])),
            None => out.builder.add_node(names[end]),
        });
        let weight: Option<Cow<str>> = self
            .weight
            .map(|(column, decimals)| decimals.plain(dictionary_weight(row.cell(column)), self.delimiter))
            .transpose()?;
        out.edge(ends, weight.as_deref(), self.direction.and_then(|column| direction(row.cell(column))))
    }
}

fn direction(cell: &str) -> Option<bool> {
    [true, false]
        .into_iter()
        .find(|&directed| cell.eq_ignore_ascii_case(if directed { "directed" } else { "undirected" }))
}

/// The 2 of NetworkX's `{'weight': 2}`; any other cell as it is.
fn dictionary_weight(cell: &str) -> &str {
    let value = cell.strip_prefix('{').and_then(|entries| entries.split_once("'weight':")?.1.split([',', '}']).next());
    value.map_or(cell, str::trim)
}
