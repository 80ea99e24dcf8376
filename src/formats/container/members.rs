//! Tells the member of an archive to read, by the layouts in which graphs are published.

use std::io::Read;

use super::choice::{Candidate, HEAD_BYTES, Part, Role, file_name, is_note};
use crate::Result;
use crate::error::ensure;

/// Further members are judged by their names alone.
pub(super) const MOST_HEADS: usize = 1000;

/// The start of a member's text. What is wrong with the member is for its reader to say.
pub(super) fn head(member: impl Read) -> String {
    fn start(reader: impl Read) -> Vec<u8> {
        let mut bytes = Vec::new();
        let _ = reader.take(HEAD_BYTES as u64).read_to_end(&mut bytes);
        bytes
    }
    let mut bytes = start(member);
    if bytes.starts_with(b"\x1f\x8b") {
        bytes = start(flate2::bufread::MultiGzDecoder::new(&bytes[..]));
    }
    String::from_utf8_lossy(&bytes).into_owned()
}

/// The place in `members` of the one to read.
pub(super) fn choose(members: &[Candidate], part: Part) -> Result<usize> {
    let mut data = Vec::from_iter(members.iter().filter(|own| !is_note(&own.name, &own.head)));
    let chosen = match (part.name, &data[..]) {
        // The name may be meant for a sheet of the only member.
        (_, [only]) if only.name.ends_with(".xlsx") => &only.name,
        (Some(name), _) => {
            let mut names = Vec::from_iter(members.iter().map(|own| own.name.as_str()));
            names.sort_by_key(|name| is_numbered_last(name));
            names[part.find(name, &names, "file")?]
        }
        (None, _) => {
            ensure!(
                data.len() < 2 || !data.iter().all(|own| is_part_of_table(&own.name)),
                Input,
                "its {} files are parts of one table; extract them, and name the directory if \
                 they are Parquet, or join them into one file if they are text",
                data.len()
            );
            let is_edges = |own: &&Candidate| is_published_edge_list(&own.name, members);
            if part.role == Role::Graph && data.iter().any(is_edges) {
                data.retain(is_edges);
            }
            part.only(data, "file")?.name.as_str()
        }
    };
    let counts = sibling(chosen, "num-edge-list.csv", members);
    ensure!(
        !file_name(chosen).starts_with("edge.csv")
            || counts.is_none_or(|counts| counts.head.lines().count() < 2),
        Input,
        "{chosen} joins many graphs that each number their nodes from 0; save the one that you \
         want as a file of its own"
    );
    Ok(members.iter().position(|own| own.name == chosen).unwrap_or_default())
}

/// Jobs choose members by number, so this order is fixed.
fn is_numbered_last(path: &str) -> bool {
    let name = file_name(path).to_lowercase();
    ["readme", "license", "licence", "citation", "."].iter().any(|start| name.starts_with(start))
        || [".md", ".html", ".pdf", ".png"].iter().any(|end| name.ends_with(end))
        || path.starts_with("__MACOSX")
}

/// Such as `part-00001.csv`, `part.0.parquet`, `data_0.parquet` or `year=2024/f.parquet`.
fn is_part_of_table(path: &str) -> bool {
    let name = file_name(path);
    let is_numbered = |start| {
        name.strip_prefix(start).is_some_and(|rest| rest.starts_with(|c: char| c.is_ascii_digit()))
    };
    ["part-", "part."].into_iter().any(is_numbered)
        || name.ends_with(".parquet") && (is_numbered("data_") || path.contains('='))
}

fn sibling<'m>(path: &str, start: &str, members: &'m [Candidate]) -> Option<&'m Candidate> {
    let start = format!("{}{start}", &path[..path.len() - file_name(path).len()]);
    members.iter().find(|own| own.name.starts_with(&start))
}

/// KONECT's `out.NAME` beside `meta.NAME`, or the Open Graph Benchmark's `raw/edge.csv.gz`.
fn is_published_edge_list(path: &str, members: &[Candidate]) -> bool {
    let name = file_name(path);
    let has = |start| sibling(path, start, members).is_some();
    name.starts_with("out.") && (has("meta.") || has("ent."))
        || ["edge.csv", "edge.csv.gz"].contains(&name) && path.split('/').any(|own| own == "raw")
}
