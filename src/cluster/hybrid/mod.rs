//! Hybrid community detection (Georgiou et al. 2019): structure and attributes together.
//!
//! In each round an edge goes if its ends' k-depth neighbourhoods overlap too little, if its
//! betweenness within their l-depth neighbourhoods is too high, or if their attributes differ too
//! much. The components that remain are the communities.
//!
//! Choices where the paper is silent or cannot be followed:
//! - A neighbourhood includes its centre.
//! - The paper's betweenness thresholds of 3 to 20 paths remove nearly every edge of a subgraph
//!   with hundreds of nodes. The default is a share of the subgraph's pairs, which applies only
//!   where at least two nodes lie on each side, or every leaf would be cut off.
//! - By default rounds end when one removes fewer than 1% of the edges.
//! - The paper tunes its thresholds for each graph. By default the similarity threshold is swept.

mod rounds;
pub(super) mod similarity;

pub use self::rounds::BetweennessLimit;
pub(super) use self::rounds::{Criteria, divide};
use self::similarity::Features;
use super::algorithm::Algorithm;
use super::clustering::Clustering;
use super::clustering::best_of;
use super::quality::modularity;

use crate::error::ensure;
use crate::graph::{Adjacency, Graph};
use crate::{Control, Result};

/// Deeper neighbourhoods overlap more, so each is raised to the power of one over the depth.
const SIMILARITY_THRESHOLDS: [f64; 8] = [0.0, 0.04, 0.08, 0.12, 0.16, 0.2, 0.25, 0.32];

/// The options of the hybrid method. A round searches the neighbourhood of each edge.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct HybridOptions {
    /// The depth of the neighbourhoods whose overlap is the loose similarity. By default 1.
    pub similarity_depth: u32,
    /// Edges of lower loose similarity go. By default, the one of highest modularity.
    pub similarity_threshold: Option<f64>,
    /// The depth of the subgraph for local edge betweenness. By default 1.
    pub betweenness_depth: u32,
    /// By default a share of 0.4.
    pub betweenness_threshold: BetweennessLimit,
    /// Rounds end when one removes a smaller share of the edges, or none. By default 0.01.
    pub stop_threshold: f64,
    /// Edges whose ends' attributes have a lower cosine go. By default the lowest tenth do.
    pub attribute_threshold: Option<f64>,
    /// The node attributes to compare. By default all but names and identifiers.
    pub attributes: Vec<String>,
}

impl Default for HybridOptions {
    fn default() -> Self {
        Self {
            similarity_depth: 1,
            similarity_threshold: None,
            betweenness_depth: 1,
            betweenness_threshold: BetweennessLimit::Share(0.4),
            stop_threshold: 0.01,
            attribute_threshold: None,
            attributes: Vec::new(),
        }
    }
}

impl Algorithm for HybridOptions {
    const TAKES_LOOPS: bool = false;
    const TAKES_REPEATS: bool = false;

    fn validate(&self) -> Result<()> {
        ensure!(self.similarity_depth >= 1, Usage, "`similarity_depth` must be at least 1");
        ensure!(self.betweenness_depth >= 1, Usage, "`betweenness_depth` must be at least 1");
        let betweenness = match self.betweenness_threshold {
            BetweennessLimit::Share(share) => Some(share),
            BetweennessLimit::Paths(_) => None,
        };
        for (option, share) in [
            ("similarity_threshold", self.similarity_threshold),
            ("betweenness_threshold", betweenness),
            ("stop_threshold", Some(self.stop_threshold)),
            ("attribute_threshold", self.attribute_threshold),
        ] {
            let is_share = share.is_none_or(|share| (0.0..=1.0).contains(&share));
            ensure!(is_share, Usage, "`{option}` must be from 0 to 1");
        }
        Ok(())
    }

    fn run(&self, graph: &Graph, _seed: u64, control: &Control) -> Result<Clustering> {
        let found = cluster(graph, &graph.strengths()?.unweighted(), self, control)?;
        Ok(found.by_hops(graph, "hybrid"))
    }
}

fn cluster(
    graph: &Graph,
    edges: &Adjacency,
    options: &HybridOptions,
    control: &Control,
) -> Result<Clustering> {
    let features = Features::of(graph, &options.attributes)?;
    // Attributes do not change, so they are compared once for all rounds and thresholds.
    let cosines: Vec<Option<f64>> =
        edges.edges().map(|edge| features.cosine(edge.from, edge.to)).collect();
    let min_cosine = options.attribute_threshold.unwrap_or_else(|| {
        let mut known: Vec<f64> = cosines.iter().flatten().copied().collect();
        known.sort_unstable_by(f64::total_cmp);
        known.get(known.len() / 10).copied().unwrap_or(0.0)
    });
    let is_unlike: Vec<bool> =
        cosines.iter().map(|cosine| cosine.is_some_and(|cosine| cosine < min_cosine)).collect();
    let HybridOptions { similarity_depth, betweenness_depth, stop_threshold, .. } = *options;
    let run = |min_similarity| {
        let max_betweenness = options.betweenness_threshold;
        let criteria = Criteria {
            similarity_depth,
            min_similarity,
            betweenness_depth,
            max_betweenness,
            stop_threshold,
        };
        divide(edges, criteria, &is_unlike, control)
    };
    let mut found = match options.similarity_threshold {
        Some(threshold) => run(threshold)?.into(),
        None => {
            let thresholds = SIMILARITY_THRESHOLDS.map(|share| {
                (100.0 * share.powf(f64::from(similarity_depth).recip())).round() / 100.0
            });
            best_of("similarity threshold", &thresholds, run, |partition| {
                modularity(edges, partition)
            })?
            .1
        }
    };
    found.notices.push(match &features.names[..] {
        [] => "the nodes have no attributes to compare, so only structure counts; `nodes` or \
             `attributes` supplies them"
            .into(),
        names => format!(
            "attributes compared: {}; attribute threshold {min_cosine:.3}",
            names.join(", ")
        ),
    });
    Ok(found)
}
