//! The words and marks of DOT.

use super::{Values, set};
use crate::Result;
use crate::error::{ensure, error};
use crate::formats::read::collector::excerpt;

#[derive(Clone, PartialEq)]
pub(super) enum Token {
    /// A keyword or a name.
    Word(String),
    Quoted(String),
    Mark(char),
    Link,
    End,
}

#[derive(Clone)]
pub(super) struct Tokens<'a> {
    pub rest: &'a str,
}

impl Tokens<'_> {
    fn skip_comments(&mut self) {
        loop {
            self.rest = self.rest.trim_start();
            let comments = [("//", "\n"), ("#", "\n"), ("/*", "*/")];
            let Some((_, end)) = comments.iter().find(|comment| self.rest.starts_with(comment.0))
            else {
                return;
            };
            self.rest = self.rest.split_once(end).map_or("", |parts| parts.1);
        }
    }

    fn next(&mut self) -> Result<Token> {
        self.skip_comments();
        let rest = self.rest;
        let is_letter =
            |letter: char| letter.is_alphanumeric() || "_.".contains(letter) || !letter.is_ascii();
        let (token, length) = match rest.chars().next() {
            None => (Token::End, 0),
            Some('-') if rest[1..].starts_with(['-', '>']) => (Token::Link, 2),
            Some('"') => {
                let mut is_escaped = false;
                let closes = |letter: char| {
                    let closes = letter == '"' && !is_escaped;
                    is_escaped = letter == '\\' && !is_escaped;
                    closes
                };
                let end = rest[1..]
                    .find(closes)
                    .ok_or_else(|| error!(Input, "a quote opens here and never closes"))?;
                (Token::Quoted(rest[1..=end].replace("\\\"", "\"").replace("\\\n", "")), end + 2)
            }
            Some('<') => {
                let mut depth = 0;
                let closes = |letter: char| {
                    depth += i64::from(letter == '<') - i64::from(letter == '>');
                    depth == 0
                };
                let end = rest
                    .find(closes)
                    .ok_or_else(|| error!(Input, "a < opens here and never closes"))?;
                (Token::Quoted(rest[1..end].into()), end + 1)
            }
            Some(first) if is_letter(first) || first == '-' => {
                let start = first.len_utf8();
                let end = rest[start..]
                    .find(|letter| !is_letter(letter))
                    .map_or(rest.len(), |end| start + end);
                (Token::Word(rest[..end].into()), end)
            }
            Some(mark) => (Token::Mark(mark), 1),
        };
        self.rest = &rest[length..];
        Ok(token)
    }

    /// Takes the next token if it passes the test.
    pub fn take(&mut self, test: impl Fn(&Token) -> bool) -> Result<bool> {
        let mut ahead = self.clone();
        let passes = test(&ahead.next()?);
        if passes {
            *self = ahead;
        }
        Ok(passes)
    }

    pub fn mark(&mut self, mark: char) -> Result<bool> {
        self.take(|token| *token == Token::Mark(mark))
    }

    pub fn keyword(&mut self, keyword: &str) -> Result<bool> {
        self.take(|token| matches!(token, Token::Word(word) if word.eq_ignore_ascii_case(keyword)))
    }

    pub fn name(&mut self) -> Result<String> {
        self.skip_comments();
        let place = self.rest;
        let mut name = match self.next()? {
            Token::Word(name) | Token::Quoted(name) => name,
            Token::End => {
                return Err(error!(
                    Input,
                    "the file ends inside the graph; it seems to be cut short"
                ));
            }
            _ => return Err(error!(Input, "a name is missing before {:?}", excerpt(place))),
        };
        while self.mark('+')? {
            let Token::Quoted(more) = self.next()? else {
                return Err(error!(Input, "a + needs a quoted string"));
            };
            name += &more;
        }
        Ok(name)
    }

    /// Passes what stands before the body, and returns whether the graph is directed.
    pub fn opening(&mut self) -> Result<bool> {
        self.keyword("strict")?;
        let is_directed = self.keyword("digraph")?;
        ensure!(
            is_directed || self.keyword("graph")?,
            Input,
            "DOT must start with graph or digraph"
        );
        self.take(|token| matches!(token, Token::Word(_) | Token::Quoted(_)))?;
        ensure!(self.mark('{')?, Input, "the graph's {{ is missing");
        Ok(is_directed)
    }

    /// Adds any lists in square brackets to `values`.
    pub fn values(&mut self, values: &mut Values) -> Result<()> {
        while self.mark('[')? {
            while !self.mark(']')? {
                let name = self.name()?;
                let value = if self.mark('=')? { self.name()? } else { "true".into() };
                set(values, name, value)?;
                self.take(|token| matches!(token, Token::Mark(',' | ';')))?;
            }
        }
        Ok(())
    }
}
