//! Conditions on a node's attributes, for graphs that have no database to evaluate them.
//!
//! The language is a part of Cypher, with its rule that a missing value makes a test unknown. An
//! attribute is text, and is taken for a number or a truth value where it is compared with one.

use std::cmp::Ordering;

use super::Graph;
use crate::error::{ensure, error};
use crate::spelling::hint;
use crate::{Error, Result};

const DEEPEST_NESTING: usize = 100;

pub(crate) enum Condition {
    Any(Vec<Self>),
    All(Vec<Self>),
    Not(Box<Self>),
    IsMissing(String),
    /// An attribute, and the values of which it must pass the test against one.
    Test(String, Test, Vec<Literal>),
}

#[derive(Clone, Copy)]
pub(crate) enum Test {
    Order(fn(Ordering) -> bool),
    Text(fn(&str, &str) -> bool),
}

pub(crate) enum Literal {
    Text(String),
    /// Long ids differ only as integers.
    Number(f64, Option<i128>),
    Flag(bool),
}

const EQUALS: Test = Test::Order(Ordering::is_eq);
const TESTS: [(&str, Test); 9] = [
    ("<>", Test::Order(Ordering::is_ne)),
    ("<=", Test::Order(Ordering::is_le)),
    (">=", Test::Order(Ordering::is_ge)),
    ("<", Test::Order(Ordering::is_lt)),
    (">", Test::Order(Ordering::is_gt)),
    ("=", EQUALS),
    ("STARTS WITH", Test::Text(|value, part| value.starts_with(part))),
    ("ENDS WITH", Test::Text(|value, part| value.ends_with(part))),
    ("CONTAINS", Test::Text(|value, part| value.contains(part))),
];

impl Test {
    fn holds(self, value: &str, literal: &Literal) -> Option<bool> {
        Some(match (self, literal) {
            (Self::Text(test), Literal::Text(part)) => test(value, part),
            (Self::Text(_), _) => return None,
            (Self::Order(test), Literal::Text(text)) => test(value.cmp(text)),
            (Self::Order(test), Literal::Flag(flag)) => {
                let place = ["false", "true", "0", "1"]
                    .iter()
                    .position(|word| value.trim().eq_ignore_ascii_case(word))?;
                test((place % 2 == 1).cmp(flag))
            }
            (Self::Order(test), Literal::Number(number, whole)) => {
                test(match value.trim().parse::<i128>().ok().zip(*whole) {
                    Some((value, whole)) => value.cmp(&whole),
                    None => value.trim().parse::<f64>().ok()?.partial_cmp(number)?,
                })
            }
        })
    }
}

/// Cypher's OR where `decisive` is true, and its AND where it is false.
fn joined(parts: impl Iterator<Item = Option<bool>>, decisive: bool) -> Option<bool> {
    let mut outcome = Some(!decisive);
    for part in parts {
        match part {
            Some(part) if part == decisive => return Some(decisive),
            Some(_) => {}
            None => outcome = None,
        }
    }
    outcome
}

impl Condition {
    pub fn parse(text: &str) -> Result<Self> {
        let mut parser = Parser { rest: text, depth: 0 };
        let condition = parser.any()?;
        if parser.rest.trim().is_empty() {
            Ok(condition)
        } else {
            Err(parser.expected("AND or OR"))
        }
    }

    /// Each attribute that it names, with the values that it is tested against.
    pub fn tests(&self) -> Vec<(&str, &[Literal])> {
        match self {
            Self::Any(parts) | Self::All(parts) => parts.iter().flat_map(Self::tests).collect(),
            Self::Not(part) => part.tests(),
            Self::IsMissing(attribute) => vec![(attribute, &[])],
            Self::Test(attribute, _, literals) => vec![(attribute, literals)],
        }
    }

    /// Each text that it looks for, with the attribute.
    pub fn texts(&self) -> impl Iterator<Item = (&str, &str)> {
        self.tests().into_iter().flat_map(|(attribute, literals)| {
            literals.iter().filter_map(move |literal| match literal {
                Literal::Text(text) => Some((attribute, text.as_str())),
                Literal::Number(..) | Literal::Flag(_) => None,
            })
        })
    }

    fn holds(&self, graph: &Graph, node: u32) -> Option<bool> {
        match self {
            Self::Any(parts) => joined(parts.iter().map(|part| part.holds(graph, node)), true),
            Self::All(parts) => joined(parts.iter().map(|part| part.holds(graph, node)), false),
            Self::Not(part) => part.holds(graph, node).map(|holds| !holds),
            Self::IsMissing(attribute) => Some(graph.attributes.get(node, attribute).is_none()),
            Self::Test(attribute, test, literals) => {
                let value = graph.attributes.get(node, attribute);
                joined(literals.iter().map(|literal| test.holds(value?, literal)), true)
            }
        }
    }

    /// Refuses to give none.
    pub fn nodes_of(&self, graph: &Graph) -> Result<Vec<u32>> {
        self.tests().iter().try_for_each(|(attribute, _)| graph.require_attribute(attribute))?;
        let nodes = graph.adjacency.nodes().filter(|&node| self.holds(graph, node) == Some(true));
        let nodes = Vec::from_iter(nodes);
        let miss =
            |(attribute, text)| unknown_value(attribute, text, graph.attributes.values(attribute));
        ensure!(
            !nodes.is_empty(),
            Input,
            "{NO_MATCH}{}",
            self.texts().find_map(miss).unwrap_or_default()
        );
        Ok(nodes)
    }
}

pub(crate) const NO_MATCH: &str = "no node meets the condition";

/// What to add to [`NO_MATCH`], unless one of the attribute's `values` is the `text`.
pub(crate) fn unknown_value<'a>(
    attribute: &str,
    text: &str,
    values: impl Iterator<Item = &'a str>,
) -> Option<String> {
    let values = foldhash::HashSet::from_iter(values);
    (!values.contains(text))
        .then(|| format!(", and no {attribute} is {text:?}{}", hint(text, values.into_iter())))
}

struct Parser<'a> {
    rest: &'a str,
    depth: usize,
}

fn is_of_a_name(letter: char) -> bool {
    letter.is_alphanumeric() || letter == '_'
}

impl Parser<'_> {
    fn expected(&self, what: &str) -> Error {
        let place = match self.rest.trim() {
            "" => "at the end".into(),
            rest => format!("before {rest:?}"),
        };
        error!(
            Input,
            "expected {what} {place}; without a database, a condition compares attributes with values, \
             as in n.country IN ['Peru', 'Chile'] AND n.population > 1000"
        )
    }

    /// Takes these symbols or keywords, if they come next.
    fn takes(&mut self, words: &str) -> bool {
        let rest = words.split(' ').try_fold(self.rest, |rest, word| {
            let (start, rest) = rest.trim_start().split_at_checked(word.len())?;
            let runs_on = word.ends_with(is_of_a_name) && rest.starts_with(is_of_a_name);
            (start.eq_ignore_ascii_case(word) && !runs_on).then_some(rest)
        });
        rest.inspect(|rest| self.rest = rest).is_some()
    }

    fn require(&mut self, symbol: &str) -> Result<()> {
        if self.takes(symbol) { Ok(()) } else { Err(self.expected(symbol)) }
    }

    fn list<T>(&mut self, joint: &str, item: impl Fn(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        let mut items = vec![item(self)?];
        while self.takes(joint) {
            items.push(item(self)?);
        }
        Ok(items)
    }

    fn any(&mut self) -> Result<Condition> {
        let all = |parser: &mut Self| parser.list("AND", Self::factor).map(Condition::All);
        self.list("OR", all).map(Condition::Any)
    }

    fn factor(&mut self) -> Result<Condition> {
        self.depth += 1;
        ensure!(self.depth <= DEEPEST_NESTING, Input, "the condition is nested too deeply");
        let factor = if self.takes("NOT") {
            Condition::Not(Box::new(self.factor()?))
        } else if self.takes("(") {
            let inner = self.any()?;
            self.require(")").and(Ok(inner))?
        } else {
            self.test()?
        };
        self.depth -= 1;
        Ok(factor)
    }

    fn test(&mut self) -> Result<Condition> {
        let attribute = self.attribute()?;
        Ok(if self.takes("IS NULL") {
            Condition::IsMissing(attribute)
        } else if self.takes("IS NOT NULL") {
            Condition::Not(Box::new(Condition::IsMissing(attribute)))
        } else if self.takes("IN [") {
            let literals = self.list(",", Self::literal)?;
            self.require("]").and(Ok(Condition::Test(attribute, EQUALS, literals)))?
        } else if let Some((_, test)) = TESTS.into_iter().find(|(words, _)| self.takes(words)) {
            Condition::Test(attribute, test, vec![self.literal()?])
        } else {
            Condition::Test(attribute, EQUALS, vec![Literal::Flag(true)])
        })
    }

    fn attribute(&mut self) -> Result<String> {
        let parts = self.rest.trim_start().strip_prefix("n.").and_then(|rest| {
            match rest.strip_prefix('`') {
                Some(quoted) => quoted.split_once('`'),
                None => Some(
                    rest.split_at(rest.find(|letter| !is_of_a_name(letter)).unwrap_or(rest.len())),
                ),
            }
        });
        let (name, rest) = parts
            .filter(|parts| !parts.0.is_empty())
            .ok_or_else(|| self.expected("n.ATTRIBUTE"))?;
        self.rest = rest;
        Ok(name.to_owned())
    }

    fn literal(&mut self) -> Result<Literal> {
        if let Some(flag) = [true, false].into_iter().find(|flag| self.takes(&flag.to_string())) {
            return Ok(Literal::Flag(flag));
        }
        self.rest = self.rest.trim_start();
        if self.rest.starts_with(['\'', '"']) {
            return self
                .text()
                .map(Literal::Text)
                .ok_or_else(|| self.expected("a text with its closing quote"));
        }
        let end =
            self.rest.find(|letter: char| !letter.is_ascii_digit() && !"+-.eE".contains(letter));
        let (digits, rest) = self.rest.split_at(end.unwrap_or(self.rest.len()));
        let number = digits.parse().map_err(|_| self.expected("a number, or a text in quotes,"))?;
        self.rest = rest;
        Ok(Literal::Number(number, digits.parse().ok()))
    }

    fn text(&mut self) -> Option<String> {
        let mut letters = self.rest.chars();
        let quote = letters.next()?;
        let mut text = String::new();
        loop {
            text.push(match letters.next()? {
                letter if letter == quote => break,
                '\\' => match letters.next()? {
                    't' => '\t',
                    'n' => '\n',
                    letter @ ('\\' | '\'' | '"') => letter,
                    _ => return None,
                },
                letter => letter,
            });
        }
        self.rest = letters.as_str();
        Some(text)
    }
}

#[test]
fn conditions_follow_cypher_where_values_are_missing() {
    let mut graph = crate::compute::checker::graph_of(4, false, None, []);
    let rows = [
        ["Peru", "10", "TRUE"],
        ["Côte d'Ivoire", "9007199254740993", "false"],
        ["Chile", "", ""],
        ["", "2.5", ""],
    ];
    for (node, row) in (0..).zip(rows) {
        ["land", "the size", "open"]
            .iter()
            .zip(row)
            .for_each(|(name, value)| graph.attributes.set(node, name, value));
    }
    let nodes = |text: &str| Condition::parse(text)?.nodes_of(&graph);
    for (text, expected) in [
        ("n.land = 'Peru' or n.land IN [\"Chile\", 'x']", &[0, 2][..]),
        ("NOT n.land = 'Peru'", &[1, 2]),
        (r"n.land ends with 'd\'Ivoire'", &[1]),
        ("n.`the size` < 1e2 AND NOT (n.land STARTS WITH 'C' OR n.land IS NULL)", &[0]),
        ("n.`the size` <> 9007199254740992", &[0, 1, 3]),
        ("n.open OR n.land CONTAINS 'hil' AND n.open IS NOT NULL", &[0]),
        ("NOT (n.open AND n.land = 'Peru')", &[1, 2]),
    ] {
        assert_eq!(nodes(text).unwrap(), expected, "{text}");
    }
    for (text, complaint) in [
        ("n.land = 'peru'", "nearest is \"Peru\""),
        ("n.lnad = 'Peru'", "nearest is \"land\""),
        ("n.land = Peru", "a text in quotes"),
        ("n.land =~ 'P.*'", "before \"~"),
        ("n.land = 'Peru' XOR n.open", "AND or OR"),
        ("(n.open", "expected ) at the end"),
        (&"(".repeat(10_000), "too deeply"),
    ] {
        assert!(nodes(text).unwrap_err().to_string().contains(complaint), "{text}");
    }
}
