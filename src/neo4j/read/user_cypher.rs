//! Cypher that the user wrote: checked alone, so that an error points into their text, and searched
//! for the names that it uses. It only ever runs in read mode.

use serde_json::{Map, Value};

use super::tokens::{Token, parameter_names, tokens};
use crate::Result;
use crate::error::error;
use crate::neo4j::survey::catalog::{Catalog, NameKind, UnknownName};
use crate::neo4j::{Cell, Database, Fault, Statement};

#[derive(Clone, Copy)]
pub(crate) enum Role {
    /// With its flag.
    NodeCondition(&'static str),
    RelationshipCondition,
    Query,
    /// That of a step, which may write. Here it is only planned.
    Statement,
}

pub(crate) struct UserCypher<'a> {
    pub role: Role,
    pub text: &'a str,
}

impl UserCypher<'_> {
    pub fn flag(&self) -> &'static str {
        match self.role {
            Role::NodeCondition(flag) => flag,
            Role::RelationshipCondition => "--relationship-where",
            Role::Query => "--query",
            Role::Statement => "the key \"cypher\"",
        }
    }

    /// Has the server plan it, with exactly one line of ours above it.
    pub fn check(&self, database: &Database, parameters: &Map<String, Value>) -> Result<()> {
        let frame = match self.role {
            Role::NodeCondition(_) => "EXPLAIN MATCH (n) WHERE\n<<text>>\nRETURN 1",
            Role::RelationshipCondition => "EXPLAIN MATCH ()-[r]->() WHERE\n<<text>>\nRETURN 1",
            Role::Query | Role::Statement => "EXPLAIN\n<<text>>",
        };
        let statement = Statement::new(self.flag(), frame, parameters.clone().into());
        self.plan(database, &statement.fill(&[("text", self.text)]))?;
        // The server plans a query without its parameters.
        let missing =
            parameter_names(self.text).into_iter().find(|name| !parameters.contains_key(name));
        missing.map_or(Ok(()), |name| {
            Err(error!(
                Input,
                "{} uses ${name}; give it with --param {name}=JSON, or in a job file under [param]",
                self.flag()
            ))
        })
    }

    /// Plans a statement in which this text starts on the second line.
    pub fn plan(&self, database: &Database, statement: &Statement) -> Result<()> {
        match database.read_only::<Cell>(statement) {
            Err(failure) if failure.fault == Fault::Syntax => {
                Err(error!(Input, "{}{}", self.flag(), self.locate(&failure.message)))
            }
            outcome => Ok(outcome.map(drop)?),
        }
    }

    /// Turns the server's `cause (line 3, column 6 (offset: 29))` into a place in the user's text.
    fn locate(&self, message: &str) -> String {
        let (cause, place) = message.split_once(" (line ").unwrap_or((message, ""));
        let cause = cause.split_whitespace().collect::<Vec<_>>().join(" ");
        let mut numbers =
            place.split(|letter: char| !letter.is_ascii_digit()).flat_map(str::parse::<usize>);
        let (Some(line), Some(column)) = (numbers.next(), numbers.next()) else {
            return format!(": {cause}");
        };
        match self.text.lines().nth(line.saturating_sub(2)) {
            Some(text) => {
                format!(", line {}, column {column}: {cause}, in {text:?}", line.max(2) - 1)
            }
            None => format!(
                " ends too early, after {:?}: {cause}",
                self.text.trim_end().lines().last().unwrap_or_default()
            ),
        }
    }

    pub fn unknown_names(&self, catalog: &Catalog) -> Vec<UnknownName> {
        let names = self.names();
        let all = Vec::from_iter(names.iter().map(|(_, name)| name.clone()));
        let unknown = |(kind, name): &(NameKind, String)| {
            let mut unknown = catalog.unknown(*kind, name, self.flag(), &all)?;
            unknown.is_misspelt &= unknown.is_scrambled || !self.expects_no(name);
            Some(unknown)
        };
        names.iter().filter_map(unknown).collect()
    }

    /// Whether it holds `.property IS NULL`.
    fn expects_no(&self, property: &str) -> bool {
        tokens(self.text).windows(4).any(|window| {
            matches!(window, [Token::Symbol('.'), Token::Name(name), Token::Name(is), Token::Name(null)]
                if name == property && is.eq_ignore_ascii_case("is") && null.eq_ignore_ascii_case("null"))
        })
    }

    /// Whether it holds `.property AS column`.
    pub fn returns_property_as(&self, property: &str, column: &str) -> bool {
        tokens(self.text).windows(4).any(|window| {
            matches!(window, [Token::Symbol('.'), Token::Name(from), Token::Name(word), Token::Name(to)]
                if from == property && word.eq_ignore_ascii_case("as") && to == column)
        })
    }

    /// The labels and types in patterns, and the properties of the variables that those bind.
    fn names(&self) -> Vec<(NameKind, String)> {
        let tokens = tokens(self.text);
        let mut entities = match self.role {
            Role::NodeCondition(_) => vec!["n"],
            Role::RelationshipCondition => vec!["r"],
            Role::Query | Role::Statement => Vec::new(),
        };
        let mut names = Vec::new();
        for at in 0..tokens.len() {
            let (kind, variable, mut rest) = match &tokens[at..] {
                [
                    Token::Symbol(open @ ('(' | '[')),
                    Token::Name(variable),
                    Token::Symbol(':'),
                    ..,
                ] => (*open, Some(variable), &tokens[at + 2..]),
                [Token::Symbol(open @ ('(' | '[')), Token::Symbol(':'), ..] => {
                    (*open, None, &tokens[at + 1..])
                }
                [Token::Name(variable), Token::Symbol('.'), Token::Name(property), ..] => {
                    let is_nested = at > 0 && matches!(tokens[at - 1], Token::Symbol('.' | '$'));
                    if entities.contains(&variable.as_str()) && !is_nested {
                        names.push((NameKind::Property, property.clone()));
                    }
                    continue;
                }
                _ => continue,
            };
            // In a condition, `(r:KNOWS)` may be a test in brackets.
            let is_label = kind == '(' && variable.is_none_or(|name| !entities.contains(&&**name));
            if kind == '(' && !is_label {
                continue;
            }
            entities.extend(variable.map(String::as_str));
            while let [Token::Symbol(':' | '|' | '&'), Token::Name(name), later @ ..] = rest {
                names.push((if is_label { NameKind::Label } else { NameKind::Type }, name.clone()));
                rest = later;
            }
        }
        let mut distinct = Vec::new();
        for name in names {
            if !distinct.contains(&name) {
                distinct.push(name);
            }
        }
        distinct
    }
}

#[test]
fn names_are_found_in_patterns_and_not_in_strings_maps_or_comments() {
    let text = "MATCH (a:`Big ``one```|B {x: 1})-[:T]->(b) // (c:No)\n\
                WITH a, {m: 1} AS map WHERE a.born.year > map.m AND a.name = '(d:No) \\' a.no'";
    let found = UserCypher { role: Role::Query, text }.names();
    let names: Vec<&str> = found.iter().map(|name| name.1.as_str()).collect();
    assert_eq!(names, ["Big `one`", "B", "T", "born", "name"]);
    assert_eq!(found[2].0, NameKind::Type);
}
