//! Finds columns by their usual names, or by the name or number that the user gave.

use super::rows::Row;
use crate::Result;
use crate::error::{ensure, error};
use crate::formats::ReadOptions;

/// Best first, in lower case without punctuation.
const SOURCES: &[&str] = &[
    "startid",
    "source",
    "sourceid",
    "sourcenode",
    "from",
    "fromid",
    "fromnode",
    "fromnodeid",
    "src",
    "start",
    "origin",
    "sender",
    "node1",
    "id1",
    "nodea",
    "vertex1",
    "user1",
    "subject",
];
const TARGETS: &[&str] = &[
    "endid",
    "target",
    "targetid",
    "targetnode",
    "to",
    "toid",
    "tonode",
    "tonodeid",
    "dst",
    "dest",
    "destination",
    "end",
    "receiver",
    "recipient",
    "node2",
    "id2",
    "nodeb",
    "vertex2",
    "user2",
    "object",
];
const IDS: &[&str] = &["id", "node", "nodeid", "name", "key", "vertex", "ent", "label"];

/// `:START_ID(Person)` becomes `startid`, and `person_id:ID` becomes `id`.
pub(super) fn simplified(name: &str) -> String {
    let role = name.split('(').next().unwrap_or_default();
    let role = role
        .rsplit_once(':')
        .filter(|(_, kind)| kind.ends_with("ID"))
        .map_or(role, |(_, kind)| kind);
    role.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

fn find_usual(header: &Row, names: &[&str]) -> Option<usize> {
    let cells: Vec<String> = header.cells.iter().map(|cell| simplified(cell)).collect();
    names.iter().find_map(|name| cells.iter().position(|cell| cell == name))
}

pub(super) fn usual_source_and_target(header: &Row) -> [Option<usize>; 2] {
    let has = |name: &str| find_usual(header, &[name]);
    match [find_usual(header, SOURCES), find_usual(header, TARGETS)] {
        [None, None] if has("relation").is_some() => [has("head"), has("tail")],
        // A subject without an object is a topic.
        [source, None] if source == has("subject") => [None; 2],
        // Beside `from` and `to`, a `source` says where the row was found.
        [source, target @ Some(_)] if source == has("source") => {
            let pairs =
                [["from", "to"], ["src", "dst"], ["sender", "receiver"], ["sender", "recipient"]];
            let partner =
                pairs.iter().find_map(|[from, to]| has(from).filter(|_| has(to) == target));
            [partner.or(source), target]
        }
        found => found,
    }
}

pub(super) fn usual_ends(header: &Row) -> Option<[usize; 2]> {
    let [source, target] = usual_source_and_target(header);
    Some([source?, target?])
}

pub(crate) fn names_the_ends(names: &[&str]) -> bool {
    let cells = names.iter().map(|&name| name.into()).collect();
    usual_ends(&Row { cells, ..Row::default() }).is_some()
}

fn asked_names(options: &ReadOptions) -> impl Iterator<Item = &String> {
    let ReadOptions { source_column, target_column, weight, via, .. } = options;
    [source_column, target_column, weight, via].into_iter().flatten()
}

/// Whether an option asks for a column by a name that stands in this row.
pub(super) fn has_asked_name(row: &Row, options: &ReadOptions) -> bool {
    let mut names = asked_names(options);
    row.cells.len() > 1
        && names.any(|name| !super::dialect::is_number(name) && named(row, name).is_some())
}

/// How many cells spell a name that an option asks for, letter for letter.
pub(super) fn exact_names(row: &Row, options: &ReadOptions) -> usize {
    asked_names(options).filter(|&name| row.cells.iter().any(|cell| cell == name)).count()
}

pub(super) fn usual_id(header: &Row) -> Option<usize> {
    find_usual(header, IDS)
}

/// The `Person` of `:ID(Person)`.
pub(super) fn id_space(name: &str) -> Option<&str> {
    name.split_once("ID(")?.1.split_once(')').map(|(space, _)| space)
}

/// A column's name without its neo4j-admin type.
pub(super) fn property_name(name: &str) -> &str {
    match name.split_once(':') {
        Some(("", "LABEL")) => "labels",
        Some((property, _)) if !property.is_empty() => property,
        _ => name,
    }
}

pub(super) fn named(header: &Row, asked: &str) -> Option<usize> {
    let position = |test: &dyn Fn(&str) -> bool| header.cells.iter().position(|cell| test(cell));
    // A header's first name may be given with or without the mark of a comment.
    let plain = |name: &str| name.strip_prefix('#').unwrap_or(name).to_lowercase();
    position(&|cell| cell == asked)
        .or_else(|| position(&|cell| plain(property_name(cell)) == plain(asked)))
}

/// The column that `option` asks for, by name or by number from 1.
pub(super) fn resolve(
    option: &str,
    asked: &str,
    header: Option<&Row>,
    width: usize,
) -> Result<usize> {
    if let Some(column) = header.and_then(|header| named(header, asked)) {
        return Ok(column);
    }
    let Ok(number) = asked.parse::<usize>() else {
        let known = header.map_or_else(
            || "there is no header, so give its number".to_owned(),
            |header| format!("the columns are {:?}", &header.cells[..header.cells.len().min(30)]),
        );
        return Err(error!(Input, "`{option} = {asked}`: no such column; {known}"));
    };
    ensure!(
        (1..=width).contains(&number),
        Input,
        "`{option} = {asked}`: the columns are numbered 1 to {width}"
    );
    Ok(number - 1)
}
