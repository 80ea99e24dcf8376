//! A graph's edges with the weights that each kind of measure takes.

use std::borrow::Cow;

use super::multiedges::{Row, reciprocal};
use super::{Adjacency, Edge, Graph, Hubs, WeightKind};
use crate::Result;
use crate::error::error;

impl Graph {
    /// The graph as the path measures see it.
    pub(crate) fn lengths(&self) -> Result<Cow<'_, Adjacency>> {
        self.require_lengths()?;
        Ok(self.weights_as(WeightKind::Length))
    }

    /// The graph as similarity sees it.
    pub(crate) fn directed_strengths(&self) -> Result<Cow<'_, Adjacency>> {
        self.require_lengths()?;
        Ok(self.summed().map_or_else(|| self.own_strengths(), Cow::Owned))
    }

    /// The graph as PageRank, eigenvector centrality and degree see it: with its loops.
    pub(crate) fn walk_strengths(&self) -> Result<Cow<'_, Adjacency>> {
        let merging = self.sums.as_ref().map_or(self.own_kind(), |_| Some(WeightKind::Strength));
        Ok(self.multiedges.with_loops(self.directed_strengths()?, merging))
    }

    /// How often each edge and loop counts, whatever its weight.
    pub(crate) fn multiplicities(&self) -> Adjacency {
        let edges = self.multiedges.with_repeats(Cow::Owned(self.adjacency.unweighted()), |_| 1.0);
        self.multiedges.with_loops(edges, None).into_owned()
    }

    /// Each node's hubs, if it has any apart from its edges.
    pub(crate) fn hub_strengths(&self) -> Result<Option<Cow<'_, Adjacency>>> {
        let Some(Hubs { rows, names }) = &self.hubs else { return Ok(None) };
        if let Some(Edge { from, to, weight }) =
            rows.edges().find(|edge| !is_usable_weight(edge.weight))
        {
            return Err(error!(
                Input,
                "{:?} belongs to {:?} with weight {weight}: similarity needs positive weights between 1e-100 and 1e100",
                self.name(from),
                names.get(to)
            ));
        }
        let is_of_lengths = rows.weights.is_some() && self.weight_kind == WeightKind::Length;
        Ok(Some(if is_of_lengths {
            Cow::Owned(rows.map_weights(f64::recip))
        } else {
            Cow::Borrowed(rows)
        }))
    }

    /// The graph as clustering sees it: undirected, with reciprocal strengths added up.
    pub(crate) fn strengths(&self) -> Result<Cow<'_, Adjacency>> {
        self.require_strengths()?;
        Ok(self.signed_strengths())
    }

    /// The same with its loops, as modularity takes it.
    pub(crate) fn looped_strengths(&self) -> Result<Cow<'_, Adjacency>> {
        Ok(self.with_loops(self.strengths()?))
    }

    /// The same with its direction, as label propagation takes it.
    pub(crate) fn votes(&self) -> Result<Cow<'_, Adjacency>> {
        self.require_strengths()?;
        Ok(self.with_loops(self.own_strengths()))
    }

    /// Like [`Self::strengths`], for weights of any sign.
    pub(crate) fn signed_strengths(&self) -> Cow<'_, Adjacency> {
        let mut strengths = self.own_strengths();
        if !self.is_directed() {
            return strengths;
        }
        // Arcs both ways are then parallel edges.
        if self.multiedges.rules.counts_repeats() && strengths.weights.is_none() {
            strengths.to_mut().weights = Some(vec![1.0; self.edge_count()]);
        }
        Cow::Owned(strengths.undirected(WeightKind::Strength))
    }

    /// Adds the loops to strengths of this graph's edges.
    pub(crate) fn with_loops<'a>(&self, strengths: Cow<'a, Adjacency>) -> Cow<'a, Adjacency> {
        self.multiedges.with_loops(strengths, self.own_kind())
    }

    fn own_kind(&self) -> Option<WeightKind> {
        self.is_weighted().then_some(self.weight_kind)
    }

    fn own_strengths(&self) -> Cow<'_, Adjacency> {
        let merged = self.weights_as(WeightKind::Strength);
        match self.own_kind() {
            None => self.multiedges.with_repeats(merged, |_| 1.0),
            Some(WeightKind::Length) => self.multiedges.with_repeats(merged, reciprocal),
            Some(WeightKind::Strength) => merged,
        }
    }

    fn weights_as(&self, kind: WeightKind) -> Cow<'_, Adjacency> {
        if self.own_kind().is_some_and(|own| own != kind) {
            Cow::Owned(self.adjacency.map_weights(reciprocal))
        } else {
            Cow::Borrowed(&self.adjacency)
        }
    }

    fn require_lengths(&self) -> Result<()> {
        self.require_weights(
            is_usable_weight,
            "centrality needs positive weights between 1e-100 and 1e100",
        )
    }

    fn require_strengths(&self) -> Result<()> {
        self.require_weights(
            is_usable_weight,
            "this method needs positive weights between 1e-100 and 1e100; gn-ppn takes signed ones",
        )
    }

    pub(super) fn require_weights(&self, holds: impl Fn(f64) -> bool, rule: &str) -> Result<()> {
        let mut rows = self.edges().map(Row::from).chain(self.multiedges.loops().iter().copied());
        match self.is_weighted().then(|| rows.find(|row| !holds(row.weight))).flatten() {
            None => Ok(()),
            Some(Row { ends: [from, to], weight }) => Err(error!(
                Input,
                "the edge from {:?} to {:?} has weight {weight}: {rule}",
                self.name(from),
                self.name(to)
            )),
        }
    }
}

/// Positive, and far enough from the ends of `f64` that sums, squares and reciprocals stay finite.
pub(crate) fn is_usable_weight(weight: f64) -> bool {
    (1e-100..=1e100).contains(&weight)
}
