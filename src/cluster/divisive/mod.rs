//! Girvan and Newman's method (2002) and GN-PPN (Sulistianingsih et al. 2022): their options, how
//! they take weights, and where their hierarchies are cut.
//!
//! GN-PPN's paper cuts the graph into one subgraph a thread without saying how. By default the
//! subgraphs are the components, which loses no path. A node's "pair dependency" is taken as its
//! sum over all pairs. An edge matches at rank k when it has one of the k highest edge scores and
//! an end with one of the k highest node scores; the edges that match at the lowest rank go
//! together. Where the paper says that nodes are deleted, it means edges.

pub(super) mod removal;
pub(super) mod signed;

use serde::{Deserialize, Serialize};

pub use self::removal::Baseline;
use self::removal::{Rule, dendrogram};
use self::signed::judged_strengths;
use super::algorithm::Algorithm;
use super::algorithm::check_count;
use super::clustering::Clustering;
use crate::error::ensure;
use crate::graph::{Graph, WeightKind};
use crate::{Control, Result};

/// How a divisive method takes weights.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "service", derive(clap::ValueEnum))]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Weighting {
    /// Paths count hops, and betweenness is divided by the strength (Newman 2004)
    Newman,
    /// Paths follow the lengths, or 1/strength, as in GN-PPN's paper
    Lengths,
}

/// How a hierarchy is cut when no count is given.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "service", derive(clap::ValueEnum))]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Cut {
    /// At the one level of highest modularity
    Level,
    /// Each branch where it is best
    Branches,
}

/// The options of Girvan and Newman's method, which takes O(m²n) time.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct GirvanNewmanOptions {
    /// The number of clusters. By default, the one of highest modularity.
    pub count: Option<usize>,
    /// By default Newman's for strengths; lengths stay lengths.
    pub weighting: Option<Weighting>,
    /// By default at one level.
    pub cut: Option<Cut>,
}

impl Algorithm for GirvanNewmanOptions {
    const IS_HIERARCHICAL: bool = true;

    fn validate(&self) -> Result<()> {
        self.as_baseline().validate()
    }

    fn run(&self, graph: &Graph, seed: u64, control: &Control) -> Result<Clustering> {
        graph.strengths()?;
        self.as_baseline().run(graph, seed, control)
    }
}

impl GirvanNewmanOptions {
    fn as_baseline(&self) -> GnPpnOptions {
        let Self { count, weighting, cut } = *self;
        GnPpnOptions { count, baseline: Some(Baseline::Gn), weighting, cut, subgraphs: None }
    }
}

/// The options of GN-PPN, which takes O(m²n) time.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct GnPpnOptions {
    /// The number of clusters. By default, the one of highest modularity.
    pub count: Option<usize>,
    /// Runs this baseline instead.
    pub baseline: Option<Baseline>,
    /// By default Newman's for strengths; lengths stay lengths.
    pub weighting: Option<Weighting>,
    /// By default by branches, unless the baseline removes one edge a round.
    pub cut: Option<Cut>,
    /// First splits the graph into this many parts of equal size.
    pub subgraphs: Option<usize>,
}

impl Algorithm for GnPpnOptions {
    const IS_HIERARCHICAL: bool = true;
    const TAKES_SIGNS: bool = true;

    fn validate(&self) -> Result<()> {
        ensure!(self.subgraphs != Some(0), Usage, "`subgraphs` must be at least 1");
        ensure!(self.count.zip(self.cut).is_none(), Usage, "give `count` or `cut`, not both");
        check_count(self.count)
    }

    fn run(&self, graph: &Graph, _seed: u64, control: &Control) -> Result<Clustering> {
        let by_hops = match self.weighting {
            Some(weighting) => weighting == Weighting::Newman,
            None => {
                graph.weight_kind == WeightKind::Strength
                    || !graph.is_weighted() && graph.multiedges.rules.counts_repeats()
            }
        };
        ensure!(
            !(by_hops && signed::has_signed_lengths(graph)),
            Input,
            "lengths of zero or less have no strength; give `weighting = lengths`"
        );
        let subgraphs = self.subgraphs.unwrap_or(1);
        let rule = Rule { by_hops, subgraphs, ..Rule::of(self.baseline) };
        let tree = dendrogram(&signed::lengths(graph, control)?, rule, control)?;
        // Where every component loses edges in each round, a level means nothing across branches.
        let usual = if rule.every_component { Cut::Branches } else { Cut::Level };
        let strengths = judged_strengths(graph);
        if self.count.is_some() || self.cut.unwrap_or(usual) == Cut::Level {
            return Ok(Clustering::cut_of(tree, &strengths, self.count, 1.0));
        }
        let partition = tree.best_branches(&strengths, 1.0);
        Ok(Clustering { dendrogram: Some(tree), ..partition.into() })
    }
}
