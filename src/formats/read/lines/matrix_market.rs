//! Matrix Market coordinate files. A symmetric matrix is undirected, a general one directed.

use super::numbered::{count, declare_nodes, node};
use crate::Result;
use crate::error::{ensure, error};
use crate::formats::container::limits::{check_declared_count, check_declared_nodes};
use crate::formats::container::text::Text;
use crate::formats::read::collector::Collector;

pub(crate) fn read(text: &Text, out: &mut Collector) -> Result<()> {
    let banner = text.content.trim_start().lines().next().unwrap_or_default().to_ascii_lowercase();
    let refusal = ["array", "complex"].into_iter().find(|word| banner.contains(word));
    ensure!(
        refusal.is_none(),
        Input,
        "{}, line 1: only coordinate matrices of real, integer or pattern values are graphs",
        text.name
    );
    out.symmetric = banner.contains("symmetric") || banner.contains("hermitian");
    out.directed = !out.symmetric;
    let mut sizes = None::<[usize; 3]>;
    let mut entries = 0;
    let mut take = |line: &str| -> Result<()> {
        let mut words = line.split_whitespace();
        match sizes {
            _ if line.is_empty() => {}
            None => {
                let [rows, columns, declared] =
                    [count(words.next())?, count(words.next())?, count(words.next())?];
                if rows == columns {
                    declare_nodes(rows, text, out)?;
                } else {
                    check_declared_nodes(rows.saturating_add(columns), &text.content)?;
                    out.allowance.take(44 * (rows + columns), "hold the declared nodes")?;
                    for name in (1..=rows)
                        .map(|row| format!("row:{row}"))
                        .chain((1..=columns).map(|column| format!("column:{column}")))
                    {
                        out.builder.add_node(&name);
                    }
                    out.directed = false;
                    out.notices.push(
                        "the matrix is not square, so its rows and columns are separate nodes"
                            .into(),
                    );
                }
                sizes = Some([rows, columns, declared]);
            }
            Some([rows, columns, _]) => {
                let first_column = if rows == columns { 0 } else { rows as u32 };
                let ends = [node(words.next(), rows)?, first_column + node(words.next(), columns)?];
                let weight = out.unnamed_weight(words.next())?;
                out.edge(ends, weight, None)?;
                entries += 1;
            }
        }
        Ok(())
    };
    if let Some(line) = commented_size_line(text) {
        take(line).map_err(|cause| cause.at(&text.name))?;
    }
    text.each_line(take)?;
    let [.., declared] =
        sizes.ok_or_else(|| error!(Input, "{}: the size line is missing", text.name))?;
    check_declared_count("entries", declared, entries).map_err(|cause| cause.at(&text.name))
}

/// The last comment, if it gives the sizes and every line after it is one of its entries.
fn commented_size_line(text: &Text) -> Option<&str> {
    let lines = || text.content.lines().map(str::trim).filter(|line| !line.is_empty());
    let comment = lines().take_while(|line| line.starts_with('%')).last()?.trim_start_matches('%');
    let numbers: Vec<usize> =
        comment.split_whitespace().map(|word| word.parse().ok()).collect::<Option<_>>()?;
    let mut entries = lines().filter(|line| !line.starts_with('%')).peekable();
    let is_no_size_line = entries.peek()?.split_whitespace().count() == 2;
    (numbers.len() == 3 && (is_no_size_line || numbers[2] == entries.count())).then_some(comment)
}
