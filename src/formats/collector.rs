//! Where every reader puts what it finds: one set of rules for direction and weights.

use super::ReadOptions;
use crate::Result;
use crate::error::{ensure, error};
use crate::graph::{GraphBuilder, WeightKind, is_usable_weight};

/// Which weights the work ahead can use.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum WeightRule {
    Positive,
    Signed,
}

impl WeightRule {
    pub fn check(self, weight: f64) -> Result<f64> {
        ensure!(weight.is_finite(), Input, "the weight {weight} is not a finite number");
        ensure!(
            self == Self::Signed || is_usable_weight(weight),
            Input,
            "the weight {weight} is not a positive number between 1e-100 and 1e100; mend it, leave out --weight, or use `cluster --clusterer gn-ppn` for signed weights"
        );
        Ok(weight)
    }
}

pub(super) struct Collector<'a> {
    pub options: &'a ReadOptions,
    pub builder: GraphBuilder,
    pub notices: Vec<String>,
    /// The direction of edges that do not state their own.
    pub directed: bool,
    /// Set when an undirected edge stands for both directions, as in a symmetric matrix.
    pub symmetric: bool,
    /// The neo4j-admin id space of all nodes, when names need no prefix to stay apart.
    pub id_space: Option<String>,
    /// Numeric edge data that the file has, to tell the user of.
    pub weight_names: Vec<String>,
    rule: WeightRule,
    /// The edges, by place in the builder, whose direction is not `directed`.
    exceptions: Vec<usize>,
}

impl<'a> Collector<'a> {
    pub fn new(options: &'a ReadOptions, rule: WeightRule) -> Self {
        let mut builder = GraphBuilder::default();
        if options.weight.is_some() {
            builder = builder.weighted(WeightKind::default());
        }
        Self {
            options,
            builder,
            notices: Vec::new(),
            directed: false,
            symmetric: false,
            id_space: None,
            weight_names: Vec::new(),
            rule,
            exceptions: Vec::new(),
        }
    }

    pub fn is_weight(&self, name: &str) -> bool {
        self.options.weight.as_deref().is_some_and(|asked| asked.eq_ignore_ascii_case(name))
    }

    /// Notes an edge's attribute, and returns whether it is the weight that was asked for.
    pub fn offer_weight(&mut self, name: &str, value: &str) -> bool {
        if self.weight_names.len() < 8
            && !self.weight_names.iter().any(|known| known == name)
            && value.trim().parse::<f64>().is_ok()
        {
            self.weight_names.push(name.to_owned());
        }
        self.is_weight(name)
    }

    /// For formats whose edges have one value without a name.
    pub fn unnamed_weight<'v>(&mut self, value: Option<&'v str>) -> Result<Option<&'v str>> {
        let known = self.options.weight.is_none() || ["weight", "value", "3"].iter().any(|name| self.is_weight(name));
        ensure!(known, Input, "this format has one value an edge; ask for it with --weight weight");
        if let Some(value) = value {
            self.offer_weight("weight", value);
        }
        Ok(value)
    }

    /// Adds an edge. `weight` is read only if weights were asked for.
    #[inline]
    pub fn edge(&mut self, [from, to]: [u32; 2], weight: Option<&str>, directed: Option<bool>) -> Result<()> {
        let weight = match &self.options.weight {
            None => 1.0,
            Some(name) => self.parse_weight(name, weight.unwrap_or_default().trim())?,
        };
        if from != to && directed.is_some_and(|own| own != self.directed) {
            self.exceptions.push(self.builder.edges.ends.len());
        }
        self.builder.link(from, to, weight);
        Ok(())
    }

    fn parse_weight(&self, name: &str, text: &str) -> Result<f64> {
        let others: Vec<_> = self.weight_names.iter().filter(|other| !self.is_weight(other)).collect();
        let hint = || if others.is_empty() { String::new() } else { format!("; edges here have {others:?}") };
        ensure!(!text.is_empty(), Input, "the edge has no weight {name:?}{}", hint());
        self.rule.check(text.parse().map_err(|_| error!(Input, "the weight {:?} is not a number", excerpt(text)))?)
    }

    /// Settles the graph's direction from the file and the flags.
    pub fn finish(&mut self) {
        let edges = &mut self.builder.edges;
        let count = edges.ends.len();
        let arcs = if self.directed { count - self.exceptions.len() } else { self.exceptions.len() };
        let mixed = arcs > 0 && arcs < count;
        edges.directed = !self.options.undirected
            && (self.options.directed || if count == 0 { self.directed } else { arcs == count });
        if edges.directed && (mixed || self.symmetric) {
            for edge in (0..count).filter(|edge| self.directed == self.exceptions.binary_search(edge).is_ok()) {
                let ([from, to], weight) =
                    (edges.ends[edge], edges.weights.as_ref().map_or(1.0, |weights| weights[edge]));
                edges.push(to, from, weight);
            }
        } else if mixed && !self.options.undirected {
            self.notices.push(format!("{arcs} of {count} edges are directed; all were read as undirected, and --directed keeps their direction"));
        }
        if let (None, Some(first)) = (&self.options.weight, self.weight_names.first()) {
            self.notices
                .push(format!("edges carry values that are not used; --weight {first} would use them as weights"));
        }
    }
}

/// The start of a piece of input, short enough for a message.
pub(super) fn excerpt(text: &str) -> String {
    text.char_indices().nth(60).map_or_else(|| text.to_owned(), |(end, _)| format!("{}...", &text[..end]))
}
