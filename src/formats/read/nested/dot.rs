//! Graphviz DOT. Ports and drawing attributes are passed over, and a subgraph stands for its nodes.

use foldhash::HashSet;

use crate::Result;
use crate::error::{ensure, error};
use crate::formats::container::limits::{check_declared_nodes, check_nesting};
use crate::formats::container::text::Text;
use crate::formats::read::collector::{Collector, excerpt};

#[derive(Clone, PartialEq)]
enum Token {
    /// A keyword or a name.
    Word(String),
    Quoted(String),
    Mark(char),
    Link,
    End,
}

type Values = Vec<(String, String)>;

#[derive(Clone)]
struct Tokens<'a> {
    rest: &'a str,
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
    fn take(&mut self, test: impl Fn(&Token) -> bool) -> Result<bool> {
        let mut ahead = self.clone();
        let passes = test(&ahead.next()?);
        if passes {
            *self = ahead;
        }
        Ok(passes)
    }

    fn mark(&mut self, mark: char) -> Result<bool> {
        self.take(|token| *token == Token::Mark(mark))
    }

    fn keyword(&mut self, keyword: &str) -> Result<bool> {
        self.take(|token| matches!(token, Token::Word(word) if word.eq_ignore_ascii_case(keyword)))
    }

    fn name(&mut self) -> Result<String> {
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
    fn opening(&mut self) -> Result<bool> {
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
    fn values(&mut self, values: &mut Values) -> Result<()> {
        while self.mark('[')? {
            while !self.mark(']')? {
                let name = self.name()?;
                let value = if self.mark('=')? { self.name()? } else { "true".into() };
                values.retain(|pair| pair.0 != name);
                ensure!(
                    values.len() < 1000,
                    Input,
                    "there are more attributes than the limit of 1000"
                );
                values.push((name, value));
                self.take(|token| matches!(token, Token::Mark(',' | ';')))?;
            }
        }
        Ok(())
    }
}

pub(crate) fn fits(content: &str) -> bool {
    Tokens { rest: content }.opening().is_ok()
}

struct Parser<'a, 'o> {
    tokens: Tokens<'a>,
    text: &'a Text,
    out: &'a mut Collector<'o>,
    /// The edges so far, where one that is named again must not count as a repeat.
    seen: Option<HashSet<[u32; 2]>>,
}

pub(crate) fn read(text: &Text, out: &mut Collector) -> Result<()> {
    let mut parser = Parser { tokens: Tokens { rest: &text.content }, text, out, seen: None };
    let mut whole = || {
        let is_strict = parser.tokens.clone().keyword("strict")?;
        let options = parser.out.options;
        let counts_rows = options.edge_rules().counts_repeats() && options.weight.is_none();
        parser.seen = (is_strict && counts_rows).then(HashSet::default);
        parser.out.directed = parser.tokens.opening()?;
        parser.body(Values::new(), 1)?;
        parser.tokens.mark(';')?;
        let has_ended = parser.tokens.take(|token| *token == Token::End)?;
        ensure!(has_ended, Input, "a second graph starts here; put each in its own file");
        Ok(())
    };
    whole().map_err(|cause| text.at_offset(text.content.len() - parser.tokens.rest.len(), cause))
}

impl Parser<'_, '_> {
    /// Reads statements up to the closing brace, and returns the nodes that they name.
    fn body(&mut self, mut edge_defaults: Values, depth: usize) -> Result<Vec<u32>> {
        check_nesting(depth)?;
        let mut members = Vec::new();
        while !self.tokens.mark('}')? {
            let mut ahead = self.tokens.clone();
            if self.tokens.keyword("edge")? {
                self.tokens.values(&mut edge_defaults)?;
            } else if self.tokens.keyword("node")? || self.tokens.keyword("graph")? {
                self.tokens.values(&mut Values::new())?;
            } else if ahead.name().is_ok() && ahead.mark('=')? {
                self.tokens = ahead;
                self.tokens.name()?;
            } else if !self.tokens.mark(';')? {
                members.extend(self.statement(&edge_defaults, depth)?);
            }
        }
        members.sort_unstable();
        members.dedup();
        Ok(members)
    }

    fn nodes(&mut self, edge_defaults: &Values, depth: usize) -> Result<Vec<u32>> {
        if self.tokens.keyword("subgraph")? {
            self.tokens.take(|token| matches!(token, Token::Word(_) | Token::Quoted(_)))?;
        }
        if self.tokens.mark('{')? {
            return self.body(edge_defaults.clone(), depth + 1);
        }
        let mut nodes = Vec::new();
        while nodes.is_empty() || self.tokens.mark(',')? {
            let name = self.tokens.name()?;
            self.out.make_room(1, name.len())?;
            nodes.push(self.out.builder.add_node(&name));
            while self.tokens.mark(':')? {
                self.tokens.name()?;
            }
        }
        Ok(nodes)
    }

    fn statement(&mut self, edge_defaults: &Values, depth: usize) -> Result<Vec<u32>> {
        let mut groups = vec![self.nodes(edge_defaults, depth)?];
        while self.tokens.take(|token| *token == Token::Link)? {
            groups.push(self.nodes(edge_defaults, depth)?);
        }
        let mut values = if groups.len() > 1 { edge_defaults.clone() } else { Values::new() };
        self.tokens.values(&mut values)?;
        let out = &mut *self.out;
        if let [nodes] = &groups[..] {
            for (name, value) in values.iter().filter(|pair| pair.1 != "\\N") {
                out.make_room(2 * nodes.len(), nodes.len() * value.len())?;
                nodes.iter().for_each(|&node| out.builder.attributes.set(node, name, value));
            }
            return Ok(groups.concat());
        }
        let given = values.iter().filter(|(name, value)| out.offer_weight(name, value)).last();
        let weight = given.map(|pair| pair.1.as_str()).or(out.is_weight("weight").then_some("1"));
        for pair in groups.windows(2) {
            let edges = out.row_count() + pair[0].len() * pair[1].len();
            check_declared_nodes(edges, &self.text.content).map_err(|cause| {
                cause.reworded(|cause| cause.replace("declared nodes", "edges between subgraphs"))
            })?;
            for ends in pair[0].iter().flat_map(|&from| pair[1].iter().map(move |&to| [from, to])) {
                values.iter().for_each(|(name, value)| out.edge_value(ends, name, value));
                let [from, to] = ends;
                let pair = if out.directed { ends } else { [from.min(to), from.max(to)] };
                if self.seen.as_mut().is_none_or(|seen| seen.insert(pair)) {
                    out.edge(ends, weight, None)?;
                }
            }
        }
        Ok(groups.concat())
    }
}
