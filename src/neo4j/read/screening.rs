//! Keeps the relationships that Linchpin wrote out of the user's patterns that match every type.
//!
//! Otherwise a night's similar pairs would be edges of the next night's graph.

use serde_json::Value;

use super::selection::{Kind, Labelled, Query};
use super::tokens::{Token, placed_tokens, tokens};
use super::user_cypher::{Role, UserCypher};
use super::{LINK_MARK, Reader};
use crate::neo4j::survey::catalog::NameKind;
use crate::neo4j::{Fault, any_of, cypher};
use crate::{Error, Result};

/// With a number, for a pattern that has none.
const NEW_VARIABLE: &str = "linchpinLink";

impl Reader<'_> {
    pub(super) fn screen(&mut self, kind: &Kind) -> Result<Kind> {
        let mut kind = kind.clone();
        match &mut kind {
            Kind::Query { query, .. } => {
                let mut text = query.text()?;
                self.screen_text(Role::Query, &mut text)?;
                *query = Query::Text(text);
            }
            Kind::Dataset { conditions, .. } | Kind::Labelled(Labelled { conditions, .. }) => {
                conditions
                    .node
                    .iter_mut()
                    .try_for_each(|text| self.screen_text(Role::NodeCondition("--where"), text))?;
                let on_relationships = conditions.relationship.iter_mut();
                on_relationships
                    .into_iter()
                    .try_for_each(|text| self.screen_text(Role::RelationshipCondition, text))?;
            }
        }
        Ok(kind)
    }

    pub(super) fn screen_text(&mut self, role: Role, text: &mut String) -> Result<()> {
        let names = |name: &str| {
            is_named_in(text, name) || self.parameters.values().any(|value| holds(value, name))
        };
        if names(LINK_MARK) {
            return Ok(());
        }
        let flag = UserCypher { role, text }.flag();
        if let Some(kind) = self.wanted.written_type.as_ref().filter(|kind| names(kind)) {
            self.notices.push(format!(
                "{flag} names {kind}, so each run may read the pairs of the one before; choose another \
                 --write-type, or test each such relationship r for r.{LINK_MARK} IS NULL"
            ));
        }
        let plain = with_condition(text, |_| String::new());
        if !self.catalog.has(NameKind::Property, LINK_MARK) || plain == *text {
            return Ok(());
        }
        let types: Vec<String> = match self.database.read_only(&cypher!("ledger/link_types")) {
            Err(failure) if failure.fault == Fault::Forbidden => Vec::new(),
            outcome => outcome?,
        };
        // A type may be asked for in a test further on.
        let (mut named, hidden): (Vec<_>, Vec<_>) = types.into_iter().partition(|kind| names(kind));
        if hidden.is_empty() {
            return Ok(());
        }
        let of_clusters = ["IN_COMMUNITY", "PARENT_COMMUNITY"].into_iter();
        named.extend(of_clusters.filter(|kind| names(kind)).map(String::from));
        let named = any_of(&named)?;
        let screened = with_condition(text, |link| match named.is_empty() {
            true => format!("{link}.{LINK_MARK} IS NULL"),
            false => format!("({link}.{LINK_MARK} IS NULL OR {link}:{named})"),
        });
        // Under `WITH DISTINCT *`, a new variable would tell rows apart.
        let changes_meaning = plain.contains(NEW_VARIABLE) && projects_all(text);
        match (UserCypher { role, text: &screened }).check(&self.database, self.parameters) {
            Ok(()) if !changes_meaning => *text = screened,
            Ok(()) | Err(Error::Input(_)) => self.notices.push(format!(
                "{flag} has a pattern without a type that may also follow the {} relationships that Linchpin wrote; \
                 name the types, or test each relationship r for r.{LINK_MARK} IS NULL",
                hidden.join(", ")
            )),
            Err(failure) => return Err(failure),
        }
        Ok(())
    }
}

/// As a whole name or a whole string, outside comments.
fn is_named_in(text: &str, name: &str) -> bool {
    let (tokens, starts) = placed_tokens(text);
    tokens.iter().zip(starts).any(|(token, start)| match token {
        Token::Name(own) => own == name,
        Token::Symbol(quote @ ('\'' | '"')) => {
            text[start + 1..].strip_prefix(name).is_some_and(|rest| rest.starts_with(*quote))
        }
        Token::Symbol(_) => false,
    })
}

fn holds(value: &Value, name: &str) -> bool {
    match value {
        Value::Array(items) => items.iter().any(|item| holds(item, name)),
        Value::Object(entries) => {
            entries.iter().any(|(key, item)| key == name || holds(item, name))
        }
        _ => value == name,
    }
}

fn projects_all(text: &str) -> bool {
    tokens(text).windows(2).any(|pair| match pair {
        [Token::Name(word), Token::Symbol('*')] => {
            ["with", "return", "distinct"].contains(&&*word.to_lowercase())
        }
        _ => false,
    })
}

/// Adds the `condition` on its variable to each relationship pattern that lists no types.
fn with_condition(text: &str, condition: impl Fn(&str) -> String) -> String {
    let (tokens, starts) = placed_tokens(text);
    let is = |at: usize, symbols: &str| matches!(tokens.get(at), Some(Token::Symbol(symbol)) if symbols.contains(*symbol));
    let is_word = |at: usize, word: &str| matches!(&tokens[at], Token::Name(name) if name.eq_ignore_ascii_case(word));
    let mut insertions = Vec::new();
    for node_end in (0..tokens.len()).filter(|&at| is(at, ")")) {
        let open = node_end + 2 + usize::from(is(node_end + 1, "<"));
        let unnamed = format!("{NEW_VARIABLE}{open}");
        if is(open - 1, "-") && is(open, "-") && is(open + 1, "(>{+*") {
            insertions.push((starts[open], format!("[{unnamed} WHERE {}]", condition(&unnamed))));
        }
        let mut depth = 0;
        let closes = |&at: &usize| {
            depth += i32::from(is(at, "[")) - i32::from(is(at, "]"));
            depth == 0
        };
        let close =
            (open..tokens.len()).take_while(|_| is(open - 1, "-") && is(open, "[")).find(closes);
        let Some(close) = close.filter(|&close| is(close + 1, "-")) else { continue };
        let filter = (open..close).find(|&at| is_word(at, "where") && !is(at - 1, ":."));
        let mut head = (open + 1..filter.unwrap_or(close)).take_while(|&at| !is(at, "{"));
        if head.clone().any(|at| is(at, ":") || is_word(at, "is")) && !head.any(|at| is(at, "!%")) {
            continue;
        }
        let variable = match &tokens[open + 1] {
            Token::Name(name) if filter != Some(open + 1) => {
                format!("`{}`", name.replace('`', "``"))
            }
            _ => {
                insertions.push((starts[open + 1], format!("{unnamed} ")));
                unnamed
            }
        };
        insertions.extend(filter.map(|at| (starts[at + 1], " (".into())));
        let joint = if filter.is_some() { ") AND" } else { " WHERE" };
        insertions.push((starts[close], format!("{joint} {}", condition(&variable))));
    }
    insertions.sort_by_key(|insertion| insertion.0);
    let mut screened = text.to_owned();
    insertions.iter().rev().for_each(|(place, addition)| screened.insert_str(*place, addition));
    screened
}

#[test]
fn only_patterns_without_types_get_the_condition() {
    let screened =
        |text: &str| with_condition(text, |link| format!("c({link})")).replace("linchpinLink", "x");
    for (text, expected) in [
        ("(a)-->(b)<--(c)", "(a)-[x4 WHERE c(x4)]->(b)<-[x11 WHERE c(x11)]-(c)"),
        ("(a)-[r]-(b)-[]->()", "(a)-[r WHERE c(`r`)]-(b)-[x12  WHERE c(x12)]->()"),
        (
            "(a)-[r {k: [1]} where r.x OR r.y]->(b)",
            "(a)-[r {k: [1]} where  (r.x OR r.y) AND c(`r`)]->(b)",
        ),
        ("(a)-[:!T]->(b)", "(a)-[x4 :!T WHERE c(x4)]->(b)"),
    ] {
        assert_eq!(screened(text), expected);
    }
    for text in
        ["(a)-[r:T|U*2]->(b)", "'(a)--(b)' // (a)--(b)", "(1)--2", "(x)-[1][0]", "(a)-[", "(a)-"]
    {
        assert_eq!(screened(text), text);
    }
}

#[test]
fn a_type_is_named_only_as_a_whole() {
    for text in ["[:LIKE|B]", "[:`LIKE`]", "type(r) = 'LIKE'", "type(r) IN [\"LIKE\"]"] {
        assert!(is_named_in(text, "LIKE"), "{text}");
    }
    for text in ["[:LIKES]", "type(r) <> 'UNLIKE'", "'LIKE it'", "// LIKE", "/* 'LIKE' */ '"] {
        assert!(!is_named_in(text, "LIKE"), "{text}");
    }
    let parameter = serde_json::json!({ "types": ["LIKES", "NEAR"] });
    assert!(holds(&parameter, "NEAR") && !holds(&parameter, "LIKE"));
}
