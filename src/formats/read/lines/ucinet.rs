//! UCINET's DL language, for one matrix of one mode: full or half, or as lists.

use super::numbered::{count, declare_nodes, node};
use crate::Result;
use crate::error::{ensure, error};
use crate::formats::container::limits::{check_declared_count, check_declared_nodes};
use crate::formats::container::text::Text;
use crate::formats::read::collector::{Collector, excerpt};
use crate::formats::read::table::matrix;

/// `head` is the start of the file in lower case.
pub(crate) fn fits(head: &str) -> bool {
    let mut own = words(head, "=");
    own.next() == Some("dl") && own.take(6).any(|word| ["n", "nr", "nc"].contains(&word))
}

/// Words part at blanks, commas and `also`, unless they are quoted.
fn words<'a>(mut text: &'a str, also: &'a str) -> impl Iterator<Item = &'a str> {
    std::iter::from_fn(move || {
        let parts = |letter: char| letter.is_whitespace() || letter == ',' || also.contains(letter);
        text = text.trim_start_matches(parts);
        let word;
        (word, text) = match text.strip_prefix('"').and_then(|rest| rest.split_once('"')) {
            Some(quoted) => quoted,
            None if text.is_empty() => return None,
            None => text.split_at(text.find(parts).unwrap_or(text.len())),
        };
        Some(word)
    })
}

#[derive(Default)]
struct Header<'a> {
    size: usize,
    format: String,
    labels: Vec<&'a str>,
    is_embedded: bool,
    lacks_diagonal: bool,
}

impl<'a> Header<'a> {
    fn parse(text: &'a str) -> Result<Self> {
        let mut header = Self { format: "fullmatrix".into(), ..Self::default() };
        let mut words = words(text, "=:").skip(1).peekable();
        while let Some(word) = words.next() {
            let next = words.peek().map(|word| word.to_lowercase()).unwrap_or_default();
            match word.to_lowercase().as_str() {
                "n" => header.size = count(words.next())?,
                "nm" => ensure_one_matrix(count(words.next())?)?,
                "nr" | "nc" => {
                    return Err(error!(
                        Input,
                        "UCINET's two-mode form is not read; save it as an edge list"
                    ));
                }
                "format" => header.format = words.next().map(|_| next).unwrap_or_default(),
                "diagonal" => header.lacks_diagonal = words.next().is_some() && next == "absent",
                "labels" if next == "embedded" => {}
                "embedded" => header.is_embedded = true,
                "labels" => header.labels = words.by_ref().take(header.size).collect(),
                "row" | "col" | "column" => {}
                "matrix" | "level" => drop(words.nth(1)),
                _ => return Err(error!(Input, "{:?} is no keyword of a DL header", excerpt(word))),
            }
        }
        Ok(header)
    }
}

fn ensure_one_matrix(count: usize) -> Result<()> {
    ensure!(count == 1, Input, "it holds {count} matrices; put each in its own file");
    Ok(())
}

pub(crate) fn read(text: &Text, out: &mut Collector) -> Result<()> {
    out.make_room(0, text.content.len())?;
    let start = text.content.to_ascii_lowercase().find("data:");
    let start = start.ok_or_else(|| error!(Input, "{}: the word data: is missing", text.name))?;
    let at_top = |cause| text.at_line(1, cause);
    let header = Header::parse(&text.content[..start]).map_err(at_top)?;
    check_declared_nodes(header.size, &text.content).map_err(at_top)?;
    if header.labels.is_empty() && !header.is_embedded {
        declare_nodes(header.size, text, out)?;
    }
    for label in &header.labels {
        out.builder.add_node(label);
    }
    if !header.labels.is_empty() {
        check_declared_count("distinct labels", header.size, out.builder.node_count())
            .map_err(at_top)?;
    }
    let mut offset = start + "data:".len();
    let data = &text.content[offset..];
    let is_edge_list = match header.format.as_str() {
        "edgelist1" | "el1" => true,
        "nodelist1" | "nl1" => false,
        "fullmatrix" | "fm" | "lowerhalf" | "lh" | "upperhalf" | "uh" => {
            return read_matrix(&header, data, out).map_err(|cause| cause.at(&text.name));
        }
        other => {
            return Err(at_top(error!(
                Input,
                "UCINET's format {other:?} is not read; save it as edgelist1"
            )));
        }
    };
    out.directed = true;
    for line in data.split_inclusive('\n') {
        read_line(&header, line, is_edge_list, out)
            .map_err(|cause| text.at_offset(offset, cause))?;
        offset += line.len();
    }
    Ok(())
}

fn read_line(header: &Header, line: &str, is_edge_list: bool, out: &mut Collector) -> Result<()> {
    let end = |word: Option<&str>, out: &mut Collector| match word {
        Some(name) if header.is_embedded => Ok(out.builder.add_node(name)),
        number => node(number, header.size),
    };
    let mut words = words(line, "");
    let Some(first) = words.next() else { return Ok(()) };
    out.make_room(1, line.len())?;
    let from = end(Some(first), out)?;
    while let Some(target) = words.next() {
        let ends = [from, end(Some(target), out)?];
        let weight = out.unnamed_weight(if is_edge_list { words.next() } else { None })?;
        if weight.is_none_or(|weight| weight.parse() != Ok(0.0)) {
            out.edge(ends, weight.or(Some("1")), None)?;
        }
        ensure!(
            !is_edge_list || words.next().is_none(),
            Input,
            "the line must hold two nodes and at most a value"
        );
    }
    Ok(())
}

fn read_matrix(header: &Header, data: &str, out: &mut Collector) -> Result<()> {
    let size = header.size;
    let mut words = words(data, "");
    let mut next = || words.next().ok_or_else(|| error!(Input, "the matrix seems to be cut short"));
    let mut columns: Vec<u32> = (0..size as u32).collect();
    if header.is_embedded {
        columns = (0..size).map(|_| Ok(out.builder.add_node(next()?))).collect::<Result<_>>()?;
    }
    let mut entries = Vec::new();
    for row in 0..size {
        let from = if header.is_embedded { out.builder.add_node(next()?) } else { row as u32 };
        let listed = match header.format.as_bytes()[0] {
            b'l' => 0..row + 1,
            b'u' => row..size,
            _ => 0..size,
        };
        out.make_room(listed.len(), 0)?;
        for column in listed.filter(|&column| !header.lacks_diagonal || column != row) {
            entries.extend(matrix::entry([from, columns[column]], next()?)?);
        }
    }
    ensure!(next().is_err(), Input, "the matrix has more values than {size} nodes take");
    matrix::add_entries(entries, !header.format.starts_with('f'), out)
}
