//! Graphviz DOT. Ports and drawing attributes are passed over, and a subgraph stands for its nodes.
//!
//! As in Graphviz, a node or an edge takes the defaults that hold where it is first named, and in a
//! strict graph an edge that is named again is the same edge.

mod tokens;

use foldhash::HashMap;

use self::tokens::{Token, Tokens};
use crate::Result;
use crate::error::ensure;
use crate::formats::container::limits::{check_declared_nodes, check_nesting};
use crate::formats::container::text::Text;
use crate::formats::read::collector::Collector;
use crate::formats::read::table::kinds::rank_as_value;

type Values = Vec<(String, String)>;

/// As a label, it stands for the node's name.
const OWN_NAME: &str = "\\N";

fn set(values: &mut Values, name: String, value: String) -> Result<()> {
    values.retain(|pair| pair.0 != name);
    ensure!(values.len() < 1000, Input, "there are more attributes than the limit of 1000");
    values.push((name, value));
    Ok(())
}

fn overlay(values: &mut Values, later: &Values) -> Result<()> {
    later.iter().cloned().try_for_each(|(name, value)| set(values, name, value))
}

#[derive(Clone, Default)]
struct Defaults {
    node: Values,
    edge: Values,
}

/// What a graph or subgraph keeps, since one with a name may be opened again.
#[derive(Default)]
struct Subgraph {
    own_defaults: Defaults,
    /// With repeats, until they are used.
    members: Vec<u32>,
    children: HashMap<String, Subgraph>,
}

/// The graph or subgraph that is being read.
struct Scope<'s> {
    graph: &'s mut Subgraph,
    /// Its own, over those of the graphs around it.
    defaults: Defaults,
    depth: usize,
}

struct Edge {
    ends: [u32; 2],
    values: Values,
    /// Where it was last named.
    offset: usize,
}

/// The edges of a strict graph, whose attributes are not final until its end.
#[derive(Default)]
struct StrictEdges {
    edges: Vec<Edge>,
    places: HashMap<[u32; 2], usize>,
}

struct Parser<'a, 'o> {
    tokens: Tokens<'a>,
    text: &'a Text,
    out: &'a mut Collector<'o>,
    strict: Option<StrictEdges>,
    stated_edges: usize,
}

pub(crate) fn fits(content: &str) -> bool {
    Tokens { rest: content }.opening().is_ok()
}

pub(crate) fn read(text: &Text, out: &mut Collector) -> Result<()> {
    let tokens = Tokens { rest: &text.content };
    let mut parser = Parser { tokens, text, out, strict: None, stated_edges: 0 };
    parser.graph().map_err(|cause| text.at_offset(parser.offset(), cause))?;
    for Edge { ends, values, offset } in parser.strict.unwrap_or_default().edges {
        add_edge(ends, &values, out).map_err(|cause| text.at_offset(offset, cause))?;
    }
    Ok(())
}

fn add_edge(ends: [u32; 2], values: &Values, out: &mut Collector) -> Result<()> {
    values.iter().for_each(|(name, value)| out.edge_value(ends, name, value));
    // Graphviz writes an empty value for an edge that is older than a default.
    let given = out.weight_among(values).filter(|value| !value.is_empty());
    out.edge(ends, given.or(out.is_weight("weight").then_some("1")), None)
}

impl Parser<'_, '_> {
    fn offset(&self) -> usize {
        self.text.content.len() - self.tokens.rest.len()
    }

    fn graph(&mut self) -> Result<()> {
        self.strict = self.tokens.clone().keyword("strict")?.then(StrictEdges::default);
        self.out.directed = self.tokens.opening()?;
        let graph = &mut Subgraph::default();
        self.body(&mut Scope { graph, defaults: Defaults::default(), depth: 1 })?;
        self.tokens.mark(';')?;
        let has_ended = self.tokens.take(|token| *token == Token::End)?;
        ensure!(has_ended, Input, "a second graph starts here; put each in its own file");
        Ok(())
    }

    /// Reads statements up to the closing brace.
    fn body(&mut self, scope: &mut Scope) -> Result<()> {
        check_nesting(scope.depth)?;
        while !self.tokens.mark('}')? {
            let mut ahead = self.tokens.clone();
            if self.tokens.keyword("edge")? {
                self.tokens.values(&mut scope.graph.own_defaults.edge)?;
                overlay(&mut scope.defaults.edge, &scope.graph.own_defaults.edge)?;
            } else if self.tokens.keyword("node")? {
                self.tokens.values(&mut scope.graph.own_defaults.node)?;
                overlay(&mut scope.defaults.node, &scope.graph.own_defaults.node)?;
            } else if self.tokens.keyword("graph")? {
                self.tokens.values(&mut Values::new())?;
            } else if ahead.name().is_ok() && ahead.mark('=')? {
                self.tokens = ahead;
                self.tokens.name()?;
            } else if !self.tokens.mark(';')? {
                let named = self.statement(scope)?;
                scope.graph.members.extend(named);
            }
        }
        Ok(())
    }

    /// Reads what follows the keyword, and returns the subgraph's nodes. If it is a statement of its
    /// own, those from its earlier openings are left out, since the outer graph has them.
    fn subgraph(&mut self, outer: &mut Scope, is_target: bool) -> Result<Vec<u32>> {
        let is_unnamed = self.tokens.clone().mark('{')?;
        let name = if is_unnamed { None } else { Some(self.tokens.name()?) };
        let mut unnamed = Subgraph::default();
        let graph = match name {
            Some(name) => outer.graph.children.entry(name).or_default(),
            None => &mut unnamed,
        };
        let mut defaults = outer.defaults.clone();
        overlay(&mut defaults.node, &graph.own_defaults.node)?;
        overlay(&mut defaults.edge, &graph.own_defaults.edge)?;
        let earlier = graph.members.len();
        if self.tokens.mark('{')? {
            self.body(&mut Scope { graph, defaults, depth: outer.depth + 1 })?;
        }
        let is_used = is_target
            || self.tokens.clone().take(|token| *token == Token::Link)?
            || self.tokens.clone().mark('[')?;
        let mut members = graph.members.split_off(if is_used { 0 } else { earlier });
        members.sort_unstable();
        members.dedup();
        self.out.make_room(8, 8 * members.len())?;
        graph.members.extend(&members);
        Ok(members)
    }

    fn nodes(&mut self, scope: &mut Scope, is_target: bool) -> Result<Vec<u32>> {
        if self.tokens.keyword("subgraph")? || self.tokens.clone().mark('{')? {
            return self.subgraph(scope, is_target);
        }
        let mut nodes = Vec::new();
        while nodes.is_empty() || self.tokens.mark(',')? {
            let name = self.tokens.name()?;
            self.out.make_room(1, name.len())?;
            let known = self.out.builder.node_count();
            let node = self.out.builder.add_node(&name);
            if node as usize == known {
                self.describe(node, &scope.defaults.node)?;
            }
            nodes.push(node);
            while self.tokens.mark(':')? {
                self.tokens.name()?;
            }
        }
        Ok(nodes)
    }

    fn describe(&mut self, node: u32, values: &Values) -> Result<()> {
        for (name, value) in values {
            self.out.make_room(2, value.len())?;
            let attributes = &mut self.out.builder.attributes;
            if value.is_empty() || value == OWN_NAME {
                attributes.unset(node, name);
            } else {
                attributes.set(node, name, value);
            }
        }
        Ok(())
    }

    /// Returns the nodes that it names.
    fn statement(&mut self, scope: &mut Scope) -> Result<Vec<u32>> {
        let mut groups = vec![self.nodes(scope, false)?];
        while self.tokens.take(|token| *token == Token::Link)? {
            groups.push(self.nodes(scope, true)?);
        }
        let mut stated = Values::new();
        self.tokens.values(&mut stated)?;
        if let [nodes] = &groups[..] {
            nodes.iter().try_for_each(|&node| self.describe(node, &stated))?;
            return Ok(groups.concat());
        }
        let mut values = scope.defaults.edge.clone();
        overlay(&mut values, &stated)?;
        if self.strict.is_some() && !self.out.options.keeps_edge_attributes {
            self.out.weight_among(&values);
            for list in [&mut values, &mut stated] {
                list.retain(|(name, _)| self.out.is_weight(name) || rank_as_value(name).is_some());
            }
        }
        for pair in groups.windows(2) {
            self.stated_edges += pair[0].len() * pair[1].len();
            check_declared_nodes(self.stated_edges, &self.text.content).map_err(|cause| {
                cause.reworded(|cause| cause.replace("declared nodes", "edges between subgraphs"))
            })?;
            for ends in pair[0].iter().flat_map(|&from| pair[1].iter().map(move |&to| [from, to])) {
                self.edge(ends, &values, &stated)?;
            }
        }
        Ok(groups.concat())
    }

    /// `values` are the defaults with those that are `stated`.
    fn edge(&mut self, ends: [u32; 2], values: &Values, stated: &Values) -> Result<()> {
        let offset = self.offset();
        let Some(StrictEdges { edges, places }) = &mut self.strict else {
            return add_edge(ends, values, self.out);
        };
        let letters = values.iter().map(|(name, value)| name.len() + value.len()).sum();
        self.out.make_room(3 + 4 * values.len(), letters)?;
        let [from, to] = ends;
        let pair = if self.out.directed { ends } else { [from.min(to), from.max(to)] };
        let place = *places.entry(pair).or_insert(edges.len());
        match edges.get_mut(place) {
            Some(edge) => {
                edge.offset = offset;
                overlay(&mut edge.values, stated)?;
            }
            None => edges.push(Edge { ends, values: values.clone(), offset }),
        }
        Ok(())
    }
}
