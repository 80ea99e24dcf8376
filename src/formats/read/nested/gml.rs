//! GML. A node is named by its `id`; its `label` is its display name.

use super::record::{Declarations, Record};
use crate::Result;
use crate::error::{ensure, error};
use crate::formats::container::limits::check_nesting;
use crate::formats::container::text::Text;
use crate::formats::read::collector::{Collector, excerpt};

#[derive(PartialEq)]
enum Token<'a> {
    Open,
    Close,
    Word(&'a str),
    Quoted(&'a str),
}

struct Tokens<'a> {
    rest: &'a str,
}

impl<'a> Tokens<'a> {
    fn next(&mut self) -> Result<Option<Token<'a>>> {
        self.rest = self.rest.trim_start();
        while self.rest.starts_with('#') {
            self.rest = self.rest.split_once('\n').map_or("", |(_, rest)| rest.trim_start());
        }
        let (token, length) = match self.rest.as_bytes().first() {
            None => return Ok(None),
            Some(b'[') => (Token::Open, 1),
            Some(b']') => (Token::Close, 1),
            Some(b'"') => {
                let (inner, _) = self.rest[1..]
                    .split_once('"')
                    .ok_or_else(|| error!(Input, "a quoted string never ends"))?;
                (Token::Quoted(inner), inner.len() + 2)
            }
            Some(_) => {
                let length = self
                    .rest
                    .find(|c: char| c.is_whitespace() || "[]\"".contains(c))
                    .unwrap_or(self.rest.len());
                (Token::Word(&self.rest[..length]), length)
            }
        };
        self.rest = &self.rest[length..];
        Ok(Some(token))
    }
}

/// Whether the text is pairs of key and value up to `graph [`.
pub(crate) fn fits(content: &str) -> bool {
    let mut tokens = Tokens { rest: content };
    for _ in 0..16 {
        match (tokens.next(), tokens.next()) {
            (Ok(Some(Token::Word(key))), Ok(Some(Token::Open))) => {
                return key.eq_ignore_ascii_case("graph");
            }
            (Ok(Some(Token::Word(_))), Ok(Some(_))) => {}
            _ => break,
        }
    }
    false
}

pub(crate) fn read(text: &Text, out: &mut Collector) -> Result<()> {
    let mut tokens = Tokens { rest: &text.content };
    parse(&mut tokens, out)
        .map_err(|cause| text.at_offset(text.content.len() - tokens.rest.len(), cause))
}

fn parse(tokens: &mut Tokens, out: &mut Collector) -> Result<()> {
    let mut path = Vec::<String>::new();
    let mut record = Record::default();
    let mut nodes = Declarations::default();
    let mut graphs = 0;
    while let Some(token) = tokens.next()? {
        let inside: Vec<&str> = path.iter().map(String::as_str).collect();
        let key = match token {
            Token::Word(key) => key,
            Token::Close => {
                match inside[..] {
                    [] => return Err(error!(Input, "this ] closes nothing")),
                    ["graph", "node"] => nodes.node(std::mem::take(&mut record), out)?,
                    ["graph", "edge"] => nodes.edge(std::mem::take(&mut record), out)?,
                    _ => {}
                }
                path.pop();
                continue;
            }
            _ => return Err(error!(Input, "a key is missing before this value")),
        };
        let value = match tokens.next()? {
            Some(Token::Open) => {
                graphs += usize::from(path.is_empty() && key.eq_ignore_ascii_case("graph"));
                ensure!(graphs <= 1, Input, "a second graph starts here; put each in its own file");
                path.push(key.to_ascii_lowercase());
                check_nesting(path.len())?;
                continue;
            }
            Some(Token::Word(word)) => word.to_owned(),
            Some(Token::Quoted(quoted)) => {
                quick_xml::escape::unescape(quoted).map_or_else(|_| quoted.to_owned(), Into::into)
            }
            _ => {
                return Err(error!(
                    Input,
                    "the key {:?} has no value; the file may be cut short",
                    excerpt(key)
                ));
            }
        };
        match inside[..] {
            ["graph"] if key == "directed" => out.directed = value == "1",
            ["graph", "node" | "edge"] => record.put(key, value),
            _ => {}
        }
    }
    ensure!(path.is_empty(), Input, "the file ends inside a list; it seems to be cut short");
    ensure!(graphs == 1, Input, "there is no `graph [` in this file");
    nodes.finish(out);
    Ok(())
}
