//! GDF: a table of nodes after `nodedef>`, and one of edges after `edgedef>`.

use super::Row;
use super::rows::Rows;
use crate::Result;
use crate::error::{ensure, error};
use crate::formats::Text;
use crate::formats::read::collector::Collector;
use crate::formats::read::nested::record::{Declarations, Record};

/// The cells of a row. GDF quotes with apostrophes too, which may hold commas.
fn cells(row: &Row) -> Vec<String> {
    let mut cells = Vec::<String>::new();
    let mut is_open = false;
    for cell in &row.cells {
        match cells.last_mut().filter(|_| is_open) {
            Some(last) => last.extend([", ", cell]),
            None => cells.push(cell.to_string()),
        }
        is_open = cells.last().is_some_and(|last| {
            last.starts_with('\'') && (last.len() == 1 || !last.ends_with('\''))
        });
    }
    let unquoted = |cell: &String| {
        cell.strip_prefix('\'').and_then(|rest| rest.strip_suffix('\'')).unwrap_or(cell).to_owned()
    };
    cells.iter().map(unquoted).collect()
}

/// Each column's name and default, from the likes of `weight DOUBLE default 1`.
fn columns(row: &Row) -> Vec<(String, String)> {
    let column = |cell: &str| {
        let words: Vec<&str> =
            cell.rsplit("def>").next().unwrap_or_default().split_whitespace().collect();
        let default = words.windows(2).find(|pair| pair[0].eq_ignore_ascii_case("default"));
        (
            words.first().copied().unwrap_or_default().to_owned(),
            default.map_or("", |pair| pair[1]).trim_matches('\'').to_owned(),
        )
    };
    row.cells.iter().map(|cell| column(cell)).collect()
}

pub(crate) fn read(text: &Text, out: &mut Collector) -> Result<()> {
    let mut rows = Rows { text, position: 0, delimiter: b',', comment_marks: &[] };
    let mut row = Row::default();
    let mut declarations = Declarations::default();
    let mut header = Vec::new();
    let mut is_at_edges = false;
    while rows.read(&mut row)? {
        let start = row.cell(0).get(..8).unwrap_or_default().to_lowercase();
        if start == "nodedef>" || start == "edgedef>" {
            is_at_edges = start == "edgedef>";
            header = columns(&row);
            continue;
        }
        let mut add = || {
            let cells = cells(&row);
            ensure!(
                cells.len() <= header.len(),
                Input,
                "the row has {} columns where its header has {}",
                cells.len(),
                header.len()
            );
            let mut record = Record::default();
            let values = cells.into_iter().chain(std::iter::repeat(String::new()));
            for (at, ((name, default), value)) in header.iter().zip(values).enumerate() {
                let value = if value.is_empty() { default.clone() } else { value };
                match (at, is_at_edges) {
                    _ if value.is_empty() => {}
                    (0, false) => record.id = Some(value),
                    (0, true) => record.source = Some(value),
                    (1, true) => record.target = Some(value),
                    (_, true) if name == "directed" => {
                        record.directed = Some(value.eq_ignore_ascii_case("true"))
                    }
                    _ => record.values.push((name.clone(), value)),
                }
            }
            if is_at_edges {
                declarations.edge(record, out)
            } else {
                declarations.node(record, out)
            }
        };
        add().map_err(|cause| text.at_offset(row.offset, cause))?;
    }
    declarations.finish(out);
    let cut_short =
        || error!(Input, "{}: there is no edgedef>; the file seems to be cut short", text.name);
    is_at_edges.then_some(()).ok_or_else(cut_short)
}
