//! Where every reader puts what it finds: one set of rules for direction and weights.

use super::table::kinds::rank_as_value;
use super::two_mode::without_hub_prefix;
use super::weights::Sightings;
use super::zeros::is_zero;
use crate::Result;
use crate::error::{ensure, error};
use crate::formats::allowance::Allowance;
use crate::formats::{Direction, GivenWeight, ReadOptions, Weigher};
use crate::graph::GraphBuilder;

/// How tools write that a value is missing.
pub(crate) const GAPS: [&str; 19] = [
    "<NA>", "#DIV/0!", "#VALUE!", "#REF!", "#NAME?", "#NUM!", "NA", "N/A", "#N/A", "\\N", "nan",
    "NaN", "None", "NULL", "null", "NaT", "n/a", "#NULL!", "(null)",
];

/// About what a node, an edge or an attribute takes beside its text.
const ITEM_BYTES: usize = 32;

pub(crate) struct Collector<'a> {
    pub options: &'a ReadOptions,
    pub allowance: &'a Allowance,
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
    /// The edges, by place in the builder, whose direction is not `directed`.
    exceptions: Vec<usize>,
    /// The end of each edge that is a hub, where a column says so.
    pub hub_end: Option<usize>,
    weigher: Weigher,
    /// Where the first edge without a weight stands, if the reader knows.
    pub first_gap: Option<usize>,
    pub missing_ends: Sightings,
    pub zeros: Sightings,
    /// Whether the edges have a value in which zeros were looked for.
    pub has_values: bool,
    /// What stands before the names at each end, to keep them apart.
    pub end_prefixes: [String; 2],
    pub unclear_directions: Sightings,
    /// The names of the two columns, unless those say that both hold nodes of one kind.
    pub end_names: Option<[String; 2]>,
    /// Room for a name with its prefix.
    pub prefixed: String,
    /// Those of a table's last row.
    pub last_ends: [Option<u32>; 2],
}

impl<'a> Collector<'a> {
    pub fn new(options: &'a ReadOptions, allowance: &'a Allowance) -> Self {
        let mut builder = GraphBuilder::default();
        if options.weight.is_some() {
            builder = builder.weighted(options.weight_as);
        }
        Self {
            options,
            allowance,
            builder,
            notices: Vec::new(),
            directed: false,
            symmetric: false,
            id_space: None,
            weight_names: Vec::new(),
            exceptions: Vec::new(),
            hub_end: None,
            weigher: Weigher::new(options),
            first_gap: None,
            missing_ends: Sightings::default(),
            zeros: Sightings::default(),
            has_values: false,
            end_prefixes: Default::default(),
            unclear_directions: Sightings::default(),
            end_names: None,
            prefixed: String::new(),
            last_ends: [None; 2],
        }
    }

    /// Announces this many more nodes, edges or attributes, with `letters` of text among them.
    #[inline]
    pub fn make_room(&self, items: usize, letters: usize) -> Result<()> {
        self.allowance.take(ITEM_BYTES * items + letters, "hold the graph")
    }

    pub fn is_weight(&self, name: &str) -> bool {
        self.options.weight.as_deref().is_some_and(|asked| asked.eq_ignore_ascii_case(name))
    }

    pub fn is_vector(&self, name: &str) -> bool {
        self.options.vector.as_deref() == Some(name)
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

    /// Notes an edge's attributes, and returns the weight that was asked for, or else the value in
    /// which 0 may mean no edge. Of two with one name the later counts.
    pub fn weight_among<'v>(&mut self, values: &'v [(String, String)]) -> Option<&'v str> {
        let asked = values.iter().filter(|(name, value)| self.offer_weight(name, value)).last();
        let usual = || {
            let ranked =
                values.iter().rev().filter_map(|pair| Some((rank_as_value(&pair.0)?, pair)));
            ranked.min_by_key(|ranked| ranked.0).map(|ranked| ranked.1)
        };
        if self.options.weight.is_some() { asked } else { usual() }.map(|pair| pair.1.as_str())
    }

    /// For formats whose edges have one value without a name.
    pub fn unnamed_weight<'v>(&mut self, value: Option<&'v str>) -> Result<Option<&'v str>> {
        let known = self.options.weight.is_none()
            || ["weight", "value", "3"].iter().any(|name| self.is_weight(name));
        ensure!(
            known,
            Input,
            "this format has one value an edge; ask for it with `weight = weight`"
        );
        if let Some(value) = value {
            self.offer_weight("weight", value);
        }
        Ok(value)
    }

    pub fn edge_value(&mut self, ends: [u32; 2], name: &str, value: &str) {
        if self.options.keeps_edge_attributes && !name.is_empty() {
            // The edge itself comes next, and passes a refusal on.
            let _ = self.make_room(4, name.len() + value.len());
            self.builder.edge_values.push((ends, name.into(), value.into()));
        }
    }

    /// Adds an edge. Unless weights were asked for, `weight` counts only if it is 0.
    #[inline]
    pub fn edge(
        &mut self,
        [from, to]: [u32; 2],
        weight: Option<&str>,
        directed: Option<bool>,
    ) -> Result<()> {
        self.make_room(3, 0)?;
        let weight = match &self.options.weight {
            None => {
                self.has_values |= weight.is_some();
                if weight.is_some_and(is_zero) && self.drops_zero([from, to]) {
                    return Ok(());
                }
                1.0
            }
            Some(_) => {
                let text = weight.unwrap_or_default().trim();
                if text.parse() == Ok(0.0)
                    && self.options.skip_zeros == Some(true)
                    && self.drops_zero([from, to])
                {
                    return Ok(());
                }
                let weight = self.parse_weight(text)?;
                let describe = || without_hub_prefix(self.builder.describe_edge(from, to));
                let weight = self
                    .weigher
                    .weigh(weight.map_or(GivenWeight::Absent, GivenWeight::Number), describe);
                let Some(weight) = weight else { return Ok(()) };
                weight
            }
        };
        if from != to && directed.is_some_and(|is_directed| is_directed != self.directed) {
            self.exceptions.push(self.builder.edges.ends.len());
        }
        self.builder.link(from, to, weight);
        Ok(())
    }

    fn parse_weight(&self, text: &str) -> Result<Option<f64>> {
        if is_gap(text) {
            return Ok(None);
        }
        let refusal = |_| error!(Input, "the weight {:?} is not a number", excerpt(text));
        let weight = text.parse().map_err(refusal)?;
        let advice =
            if weight == 0.0 { "; if 0 means no edge, give `skip_zeros = true`" } else { "" };
        self.options
            .weight_rule()
            .check(weight)
            .map(Some)
            .map_err(|cause| cause.reworded(|cause| cause + advice))
    }

    /// Notes a row of weight 0, and returns whether it is to be left out.
    pub fn drops_zero(&mut self, [from, to]: [u32; 2]) -> bool {
        self.zeros.add(|| without_hub_prefix(self.builder.describe_edge(from, to)));
        self.options.skip_zeros == Some(true)
    }

    /// Edges as the file lists them, those that were left out included.
    pub fn row_count(&self) -> usize {
        let zeros = if self.options.skip_zeros == Some(true) { self.zeros.count } else { 0 };
        self.builder.row_count().max(self.weigher.total) + self.missing_ends.count + zeros
    }

    fn judge_weights(&mut self) -> Result<()> {
        let Some(name) = &self.options.weight else { return Ok(()) };
        let others: Vec<_> =
            self.weight_names.iter().filter(|name| !self.is_weight(name)).collect();
        ensure!(
            others.is_empty() || !self.weigher.found_none(),
            Input,
            "no edge has a weight {name:?}; edges here have {others:?}"
        );
        self.notices.extend(self.weigher.verdict(name, "edges")?);
        Ok(())
    }

    /// Settles the graph's weights and direction from the file and the options.
    pub fn finish(&mut self) -> Result<()> {
        self.judge_weights()?;
        let edges = &mut self.builder.edges;
        let count = edges.ends.len();
        let arcs =
            if self.directed { count - self.exceptions.len() } else { self.exceptions.len() };
        let mixed = arcs > 0 && arcs < count;
        edges.directed = match self.options.direction {
            Some(direction) => direction == Direction::Directed,
            None if count == 0 => self.directed,
            None => arcs == count,
        };
        if edges.directed && (mixed || self.symmetric) {
            self.allowance.take(16 * count, "hold the edges both ways")?;
            for edge in (0..count)
                .filter(|edge| self.directed == self.exceptions.binary_search(edge).is_ok())
            {
                let ([from, to], weight) =
                    (edges.ends[edge], edges.weights.as_ref().map_or(1.0, |weights| weights[edge]));
                edges.push(to, from, weight);
            }
        } else if mixed && self.options.direction.is_none() {
            self.notices.push(format!(
                "{arcs} of {count} edges are directed; all were read as \
                undirected, and `direction = directed` keeps their direction"
            ));
        }
        if let (None, None, Some(first)) =
            (&self.options.weight, &self.options.vector, self.weight_names.first())
        {
            let zeros = match (self.zeros.count, self.options.skip_zeros) {
                (count @ 1.., None) => {
                    format!(", and `skip_zeros = true` would leave out the {count} of value 0")
                }
                _ => String::new(),
            };
            self.notices.push(format!(
                "edges carry values that are not used; `weight = {first}` would use them as \
                 weights{zeros}"
            ));
        }
        Ok(())
    }
}

pub(crate) fn is_gap(text: &str) -> bool {
    text.is_empty() || GAPS.contains(&text)
}

/// The start of a piece of input, short enough for a message.
pub(crate) fn excerpt(text: &str) -> String {
    text.char_indices()
        .nth(60)
        .map_or_else(|| text.to_owned(), |(end, _)| format!("{}...", &text[..end]))
}
