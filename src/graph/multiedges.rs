//! Parallel edges and loops, where they are asked to count.
//!
//! The graph's own rows stay simple, so no search for paths ever meets either. They are kept beside
//! the rows, and added to the strengths that the other measures take.

use std::borrow::Cow;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::{Adjacency, Edge, EdgeList, Graph, WeightKind};

/// What becomes of several edges between the same two nodes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "service", derive(clap::ValueEnum))]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum ParallelEdges {
    /// They are one edge.
    #[default]
    Merge,
    /// Each adds to the edge's strength, as in GDS, and the edge is no bridge. Paths take it once.
    Count,
}

/// What becomes of an edge from a node to itself.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "service", derive(clap::ValueEnum))]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Loops {
    /// It is left out.
    #[default]
    Drop,
    /// It counts at both its ends, as in igraph and GDS. No path takes it.
    Keep,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct EdgeRules {
    pub parallel_edges: ParallelEdges,
    pub loops: Loops,
}

impl EdgeRules {
    pub fn counts_repeats(self) -> bool {
        self.parallel_edges == ParallelEdges::Count
    }

    pub fn keeps_loops(self) -> bool {
        self.loops == Loops::Keep
    }
}

/// An edge as its source gave it.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Row {
    pub ends: [u32; 2],
    pub weight: f64,
}

impl From<Edge> for Row {
    fn from(Edge { from, to, weight }: Edge) -> Self {
        Self { ends: [from, to], weight }
    }
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Multiedges {
    pub rules: EdgeRules,
    /// All rows of the edges that were given more than once, in the order of [`Graph::edges`].
    repeats: Vec<Row>,
    /// By node.
    loops: Vec<Row>,
}

fn have_same_ends(a: &Row, b: &Row) -> bool {
    a.ends == b.ends
}

/// Sorting by weight too makes a sum independent of the order in which the rows came.
fn sorted(mut rows: Vec<Row>) -> Vec<Row> {
    rows.par_sort_unstable_by(|a, b| a.ends.cmp(&b.ends).then(a.weight.total_cmp(&b.weight)));
    rows
}

fn repeats_among(rows: impl Iterator<Item = Row>, directed: bool) -> Vec<Row> {
    let turned = |row @ Row { ends: [from, to], .. }| match directed || from < to {
        true => row,
        false => Row { ends: [to, from], ..row },
    };
    let rows = sorted(rows.map(turned).collect());
    rows.chunk_by(have_same_ends).filter(|same| same.len() > 1).flatten().copied().collect()
}

impl Multiedges {
    pub(super) fn new(rules: EdgeRules, edges: &EdgeList, loops: Vec<Row>) -> Self {
        let repeats = rules.counts_repeats().then(|| repeats_among(edges.rows(), edges.directed));
        let loops = if rules.keeps_loops() { sorted(loops) } else { Vec::new() };
        Self { rules, repeats: repeats.unwrap_or_default(), loops }
    }

    /// The rows that count beyond one for each edge.
    pub fn repeat_count(&self) -> usize {
        self.repeats.len() - self.repeats.chunk_by(have_same_ends).count()
    }

    pub fn loops(&self) -> &[Row] {
        &self.loops
    }

    pub fn is_empty(&self) -> bool {
        self.repeats.is_empty() && self.loops.is_empty()
    }

    /// `edge` is one of [`Graph::edges`].
    pub fn is_repeated(&self, edge: &Edge) -> bool {
        self.repeats.binary_search_by_key(&[edge.from, edge.to], |row| row.ends).is_ok()
    }

    /// Those among the ascending `nodes`, numbered by their places.
    pub(super) fn induced(&self, nodes: &[u32]) -> Self {
        let place = |node| Some(nodes.binary_search(&node).ok()? as u32);
        let inner =
            |row: &Row| Some(Row { ends: [place(row.ends[0])?, place(row.ends[1])?], ..*row });
        let [repeats, loops] =
            [&self.repeats, &self.loops].map(|rows| rows.iter().filter_map(inner).collect());
        Self { rules: self.rules, repeats, loops }
    }

    /// The loops, and the repeats of the edges that are `left`.
    pub(super) fn along(&self, left: &Adjacency) -> Self {
        let is_left = |row: &&Row| left.find_arc(row.ends[0], row.ends[1]).is_some();
        let repeats = self.repeats.iter().filter(is_left).copied().collect();
        Self { rules: self.rules, repeats, loops: self.loops.clone() }
    }

    /// The `simple` strengths of the edges, with those that were repeated summed anew.
    pub(super) fn with_repeats<'a>(
        &self,
        mut simple: Cow<'a, Adjacency>,
        strength: impl Fn(f64) -> f64,
    ) -> Cow<'a, Adjacency> {
        for same in self.repeats.chunk_by(have_same_ends) {
            let (edges, [from, to]) = (simple.to_mut(), same[0].ends);
            let sum = same.iter().map(|row| strength(row.weight)).sum();
            let arcs =
                [edges.find_arc(from, to), edges.find_arc(to, from).filter(|_| !edges.directed)];
            let weights = edges.weights.get_or_insert_with(|| vec![1.0; edges.heads.len()]);
            arcs.into_iter().flatten().for_each(|arc| weights[arc] = sum);
        }
        simple
    }

    /// The `edges` with an arc from each node that has loops to itself. Without direction that one
    /// arc stands for both ends of the loop, and so is twice as strong.
    pub(super) fn with_loops<'a>(
        &self,
        edges: Cow<'a, Adjacency>,
        merging: Option<WeightKind>,
    ) -> Cow<'a, Adjacency> {
        if self.loops.is_empty() {
            return edges;
        }
        let strength = |same: &[Row]| -> f64 {
            let counted = if self.rules.counts_repeats() { same } else { &same[..1] };
            match merging {
                None => counted.len() as f64,
                Some(WeightKind::Length) => counted.iter().map(|row| reciprocal(row.weight)).sum(),
                Some(WeightKind::Strength) => same.iter().map(|row| row.weight).sum(),
            }
        };
        let ends = if edges.directed { 1.0 } else { 2.0 };
        let mut loops = self.loops.chunk_by(have_same_ends).peekable();
        let mut looped = Adjacency { weights: Some(Vec::new()), ..edges.empty_like() };
        for node in edges.nodes() {
            let own = loops.next_if(|same| same[0].ends[0] == node);
            let before = edges.links(node).take_while(|link| link.0 < node);
            let after = edges.links(node).skip_while(|link| link.0 < node);
            looped
                .push_row(before.chain(own.map(|same| (node, ends * strength(same)))).chain(after));
        }
        Cow::Owned(looped)
    }
}

/// From a length to a strength or back. Zero, which only signed weights may be, stays.
pub(super) fn reciprocal(weight: f64) -> f64 {
    if weight == 0.0 { 0.0 } else { weight.recip() }
}

impl Graph {
    /// Each edge, and where they count each of its repeats; then the loops that were kept.
    pub(crate) fn rows(&self) -> impl Iterator<Item = Row> {
        let mut repeats = self.multiedges.repeats.chunk_by(have_same_ends).peekable();
        let given = self.edges().map(Row::from).flat_map(move |merged| {
            let same = repeats.next_if(|same| same[0].ends == merged.ends).unwrap_or_default();
            same.iter().copied().chain(same.is_empty().then_some(merged))
        });
        given.chain(self.multiedges.loops.iter().copied())
    }

    /// Those of this graph once it has lost its direction, when arcs both ways repeat an edge.
    pub(super) fn undirected_multiedges(&self) -> Multiedges {
        let Multiedges { rules, ref loops, .. } = self.multiedges;
        let arcs =
            self.rows().take_while(|row| rules.counts_repeats() && row.ends[0] != row.ends[1]);
        Multiedges { rules, repeats: repeats_among(arcs, false), loops: loops.clone() }
    }
}
