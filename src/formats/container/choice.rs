//! Which file of an archive, or which sheet of a workbook, is read.

use std::cmp::Reverse;

use foldhash::HashSet;

use crate::Result;
use crate::error::{ensure, error};
use crate::formats::read::table::dialect::is_number;
use crate::formats::read::table::kinds::likeness;
use crate::formats::read::table::names_the_ends;

/// How much of a file or sheet is looked at to tell what it holds.
pub(super) const HEAD_BYTES: usize = 4096;
const MOST_SHOWN: usize = 20;

const NOTE_NAMES: [&str; 16] = [
    "license",
    "licence",
    "citation",
    "copying",
    "copyright",
    "release",
    "changelog",
    "changes",
    "authors",
    "notice",
    "manifest",
    "checksum",
    "md5sum",
    "sha256sum",
    "thumbs.db",
    "desktop.ini",
];
const NOTE_EXTENSIONS: [&str; 12] =
    ["md", "html", "pdf", "png", "jpg", "rst", "cff", "bib", "crc", "md5", "sha256", "docx"];
const CHECKSUM_NAMES: [&str; 3] = ["checksum", "md5sum", "sha256sum"];
/// The start of such a file says nothing of its text.
const UNSEEN_EXTENSIONS: [&str; 4] = ["bz2", "zst", "zip", "tar"];
const TABLE_EXTENSIONS: [&str; 7] = ["csv", "tsv", "parquet", "xlsx", "json", "jsonl", "ndjson"];
const GRAPH_EXTENSIONS: [&str; 14] = [
    "edges", "edgelist", "mtx", "gml", "graphml", "gexf", "net", "dot", "gv", "gdf", "sif",
    "xgmml", "adjlist", "cites",
];

/// What a file is opened for. Each purpose has its own option to choose a part.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Role {
    Graph,
    Nodes,
    Clusters,
}

/// Which sheet of a workbook or member of an archive to read.
#[derive(Clone, Copy)]
pub(crate) struct Part<'a> {
    pub name: Option<&'a str>,
    pub role: Role,
}

/// A file or a sheet, with the start of its text.
pub(super) struct Candidate {
    pub name: String,
    pub head: String,
}

pub(super) fn file_name(path: &str) -> &str {
    path.rsplit('/').next().unwrap_or_default()
}

fn has_extension(name: &str, extensions: &[&str]) -> bool {
    name.split('.').skip(1).any(|own| extensions.contains(&own))
}

/// The cells of the whole lines that are no comments.
fn rows(head: &str) -> Vec<Vec<&str>> {
    let whole = if head.len() < HEAD_BYTES { head } else { &head[..head.rfind('\n').unwrap_or(0)] };
    let lines = whole.lines().filter(|line| !line.trim().is_empty());
    lines.filter(|line| !line.starts_with(['#', '%'])).map(cells).collect()
}

fn cells(line: &str) -> Vec<&str> {
    // NetworkX ends its rows with a dictionary.
    let line = line.split_once(" {'").map_or(line.trim_end_matches(" {}"), |parts| parts.0);
    let mark = ['\t', ',', ';', '|'].into_iter().find(|&mark| line.contains(mark));
    let mut is_quoted = false;
    let ends_cell = |letter: char| {
        is_quoted ^= letter == '"';
        letter == mark.unwrap_or(' ') && !is_quoted
    };
    let cells = line.split(ends_cell).map(|cell| cell.trim_matches([' ', '"']));
    cells.filter(|cell| mark.is_some() || !cell.is_empty()).collect()
}

/// Whether a file is what archivers and people put beside the data. A name such as
/// `citations.txt` settles nothing, so the start of its text does.
pub(super) fn is_note(path: &str, head: &str) -> bool {
    let name = file_name(path).to_lowercase();
    let is_table = || {
        let rows = rows(head);
        // Under a name that only starts like a note's, a title may stand above the rows.
        let is_usual = NOTE_NAMES.contains(&name.split('.').next().unwrap_or_default());
        let body = &rows[usize::from(!is_usual && rows.len() > 3)..];
        let width = body.first().map_or(0, Vec::len);
        let is_even = (body.len() > 2 && width > 1 || body.len() == 2 && width == 2)
            && body.iter().all(|row| row.len() == width);
        let is_numeric = |row: &&Vec<&str>| row.len() > 1 && row.iter().all(|cell| is_number(cell));
        let with_tabs = head.lines().filter(|line| line.trim().contains('\t')).count();
        let is_ragged = 2 * with_tabs.max(rows.iter().filter(is_numeric).count()) > rows.len();
        (is_even || is_ragged) && !CHECKSUM_NAMES.iter().any(|start| name.starts_with(start))
    };
    let is_data = || {
        has_extension(&name, &TABLE_EXTENSIONS)
            || has_extension(&name, &GRAPH_EXTENSIONS)
            || has_extension(&name, &UNSEEN_EXTENSIONS)
            || is_table()
    };
    name.starts_with(['.'])
        || name.starts_with("readme")
        || ["_success", "_metadata", "_common_metadata"].contains(&name.as_str())
        || path.starts_with("__MACOSX")
        || name.rsplit_once('.').is_some_and(|parts| NOTE_EXTENSIONS.contains(&parts.1))
        || NOTE_NAMES.iter().any(|start| name.starts_with(start)) && !is_data()
}

impl Candidate {
    /// Above 0 for what seems to hold edges, and below for what seems to describe nodes.
    fn promise(&self) -> i32 {
        let name = file_name(&self.name).to_lowercase();
        let says = |words: &[&str]| i32::from(words.iter().any(|word| name.contains(word)));
        let rows = rows(&self.head);
        let column = |at| HashSet::from_iter(rows.iter().filter_map(|row| row.get(at).copied()));
        4 * i32::from(rows.first().is_some_and(|first| names_the_ends(first)))
            + 3 * i32::from(has_extension(&name, &GRAPH_EXTENSIONS))
            + 2 * says(&["edge", "link", "relation", "rels"])
            + i32::from(likeness(&column(0), &column(1)) > 0.1)
            - 2 * says(&["node", "vert", "label", "feat", "attr", "meta", "num-"])
            - 2 * i32::from(name.starts_with("ent."))
    }
}

impl Part<'_> {
    pub(super) fn option(&self) -> &'static str {
        match self.role {
            Role::Graph => "sheet",
            Role::Nodes => "nodes_sheet",
            Role::Clusters => "cluster_sheet",
        }
    }

    /// The place of the part with this name, or with this number from 1.
    pub(super) fn find(&self, name: &str, names: &[&str], what: &str) -> Result<usize> {
        if let Some(exact) = names.iter().position(|own| *own == name) {
            return Ok(exact);
        }
        let option = self.option();
        let end = format!("/{}", name.to_lowercase());
        let ends_so = |&at: &usize| format!("/{}", names[at].to_lowercase()).ends_with(&end);
        match Vec::from_iter((0..names.len()).filter(ends_so))[..] {
            [only] => Ok(only),
            [] => {
                let place = name.parse::<usize>().ok().and_then(|number| number.checked_sub(1));
                let shown = &names[..names.len().min(MOST_SHOWN)];
                place.filter(|&at| at < names.len()).ok_or_else(|| {
                    error!(Input, "`{option} = {name}`: no such {what}; it holds {shown:?}")
                })
            }
            ref several => Err(error!(
                Input,
                "{} {what}s have the name {name:?}; give {}",
                several.len(),
                self.choices(several.iter().map(|&at| names[at]))
            )),
        }
    }

    /// The only candidate. Of several the user must choose, and is told the likeliest first.
    pub(super) fn only<'c>(
        &self,
        mut candidates: Vec<&'c Candidate>,
        what: &str,
    ) -> Result<&'c Candidate> {
        ensure!(!candidates.is_empty(), Input, "it holds no {what} with data");
        if let [only] = candidates[..] {
            return Ok(only);
        }
        let fit = |own: &Candidate| own.promise() * if self.role == Role::Graph { 1 } else { -1 };
        candidates.sort_by_cached_key(|own| Reverse(fit(own)));
        let hint = match self.role == Role::Graph && fit(candidates[0]) > fit(candidates[1]).max(0)
        {
            true => format!(", and the edges seem to be in {:?}", candidates[0].name),
            false => String::new(),
        };
        Err(error!(
            Input,
            "it holds {} {what}s with data{hint}; choose one with {}",
            candidates.len(),
            self.choices(candidates.iter().map(|own| own.name.as_str()))
        ))
    }

    fn choices<'n>(&self, names: impl ExactSizeIterator<Item = &'n str>) -> String {
        let more = names.len().saturating_sub(MOST_SHOWN);
        let choices = names.take(MOST_SHOWN).map(|name| format!("`{} = {name}`", self.option()));
        let others = (more > 0).then(|| format!("one of {more} more"));
        Vec::from_iter(choices.chain(others)).join(" or ")
    }
}
