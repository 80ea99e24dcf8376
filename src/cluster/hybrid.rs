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
//!   where at least [`MIN_SIDE`] nodes lie on each side, or every leaf would be cut off.
//! - By default rounds end when one removes fewer than 1% of the edges.
//! - The paper tunes its thresholds for each graph. By default the similarity threshold is swept.

use super::method::Algorithm;
use super::quality::{best_of, modularity};
use super::similarity::Features;
use super::{Clusterer, Clustering, Options, Partition};
use crate::compute::search::Search;
use crate::compute::sweep::{Part, Sweep};
use crate::error::ensure;
use crate::graph::{Adjacency, Ball, Edge, EdgeList, Graph, WeightKind};
use crate::{Control, Result};

const MIN_SIDE: usize = 2;
const EDGES_A_UNIT: usize = 256;
/// Deeper neighbourhoods overlap more, so each is raised to the power of one over the depth.
const SIMILARITY_THRESHOLDS: [f64; 8] = [0.0, 0.04, 0.08, 0.12, 0.16, 0.2, 0.25, 0.32];

/// The local betweenness above which an edge goes.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum BetweennessLimit {
    /// This share of the pairs in the edge's subgraph.
    Share(f64),
    /// This number of shortest paths, as in the paper.
    Paths(u32),
}

impl BetweennessLimit {
    /// The most pairs that an edge may carry in a subgraph of this size, with room for rounding.
    pub(super) fn pairs(self, size: usize) -> f64 {
        1e-9 + match self {
            Self::Share(share) => share * (size * (size - 1) / 2) as f64,
            Self::Paths(paths) => f64::from(paths),
        }
    }

    pub(super) fn least_side(self) -> usize {
        match self {
            Self::Share(_) => MIN_SIDE,
            Self::Paths(_) => 1,
        }
    }
}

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
    const OPTIONS: &[&str] = &[
        "similarity_depth",
        "similarity_threshold",
        "betweenness_depth",
        "betweenness_threshold",
        "betweenness_paths",
        "stop_threshold",
        "attribute_threshold",
        "attributes",
    ];

    fn from_options(options: &Options) -> Result<Self> {
        let usual = Self::default();
        let share = options.betweenness_threshold.map(BetweennessLimit::Share);
        let paths = options.betweenness_paths.map(BetweennessLimit::Paths);
        ensure!(
            share.zip(paths).is_none(),
            Usage,
            "give `betweenness_threshold` or `betweenness_paths`, not both"
        );
        Ok(Self {
            similarity_depth: options.similarity_depth.unwrap_or(usual.similarity_depth),
            similarity_threshold: options.similarity_threshold,
            betweenness_depth: options.betweenness_depth.unwrap_or(usual.betweenness_depth),
            betweenness_threshold: share.or(paths).unwrap_or(usual.betweenness_threshold),
            stop_threshold: options.stop_threshold.unwrap_or(usual.stop_threshold),
            attribute_threshold: options.attribute_threshold,
            attributes: options.attributes.clone(),
        })
    }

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
        Ok(found.by_hops(graph, Clusterer::Hybrid))
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Criteria {
    pub similarity_depth: u32,
    pub min_similarity: f64,
    pub betweenness_depth: u32,
    pub max_betweenness: BetweennessLimit,
    pub stop_threshold: f64,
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

/// `is_unlike` marks the edges whose ends' attributes differ too much.
pub(super) fn divide(
    graph: &Adjacency,
    criteria: Criteria,
    is_unlike: &[bool],
    control: &Control,
) -> Result<Partition> {
    let mut graph = graph.clone();
    for round in 1.. {
        let edges: Vec<Edge> = graph.edges().collect();
        let stage = format!("hybrid at {}, round {round}", criteria.min_similarity);
        let costs = vec![1.0; edges.len().div_ceil(EDGES_A_UNIT)];
        let sweep = Sweep {
            stage: &stage,
            costs,
            width: edges.len(),
            scratch_bytes: Search::bytes(&graph),
            deadline: None,
        };
        let verdicts = sweep.run(control, |test: &mut Option<LocalTest>, unit| {
            let test = test.get_or_insert_with(|| LocalTest::new(&graph));
            let offset = unit * EDGES_A_UNIT;
            let verdict = |(edge, at): (&Edge, usize)| {
                Ok(f64::from(
                    (round == 1 && is_unlike[at])
                        || test.is_between_communities(&graph, edge, criteria, control)?,
                ))
            };
            let verdicts = edges[offset..].iter().take(EDGES_A_UNIT).zip(offset..).map(verdict);
            Ok(Part::at(offset, verdicts.collect::<Result<_>>()?))
        })?;
        control.require_whole(&stage)?;
        let ends = edges
            .iter()
            .zip(verdicts.sums)
            .filter(|(_, goes)| *goes == 0.0)
            .map(|(edge, _)| [edge.from, edge.to])
            .collect();
        graph = EdgeList { ends, ..EdgeList::default() }
            .into_adjacency(graph.node_count(), WeightKind::Length);
        let gone = edges.len() - graph.edge_count();
        if gone == 0 || (gone as f64) < criteria.stop_threshold * edges.len() as f64 - 1e-9 {
            break;
        }
    }
    Ok(Partition::from_numbers(graph.components()))
}

struct LocalTest {
    /// Around the start of the last edge; consecutive edges share it.
    near: (Ball, Option<u32>),
    far: Ball,
    searches: [Search; 3],
}

impl LocalTest {
    fn new(graph: &Adjacency) -> Self {
        Self { near: (Ball::new(graph), None), far: Ball::new(graph), searches: Default::default() }
    }

    fn is_between_communities(
        &mut self,
        graph: &Adjacency,
        edge: &Edge,
        criteria: Criteria,
        control: &Control,
    ) -> Result<bool> {
        control.check()?;
        let (near, centre) = &mut self.near;
        if centre.replace(edge.from) != Some(edge.from) {
            near.around(graph, &[edge.from], criteria.similarity_depth);
        }
        let far = self.far.around(graph, &[edge.to], criteria.similarity_depth);
        let common = far.iter().filter(|&&node| near.contains(node)).count();
        if (common as f64)
            < criteria.min_similarity * (near.nodes().len() + far.len() - common) as f64
        {
            return Ok(true);
        }
        if criteria.betweenness_depth == 1 {
            // At depth 1 the sides follow from the degrees, which spares most edges their subgraph.
            let shared = graph
                .neighbours(edge.to)
                .iter()
                .filter(|&&node| graph.find_arc(edge.from, node).is_some())
                .count();
            let sides = [edge.from, edge.to].map(|end| graph.degree(end) - shared);
            if !may_exceed(sides, sides[0] + sides[1] + shared, criteria) {
                return Ok(false);
            }
        }
        self.carries_too_much(graph, edge, criteria, control)
    }

    fn carries_too_much(
        &mut self,
        graph: &Adjacency,
        edge: &Edge,
        criteria: Criteria,
        control: &Control,
    ) -> Result<bool> {
        let mut nodes =
            self.far.around(graph, &[edge.from, edge.to], criteria.betweenness_depth).to_vec();
        nodes.sort_unstable();
        let local = graph.induced(&nodes);
        let [from_start, from_end, from_source] = &mut self.searches;
        for (search, end) in [(&mut *from_start, edge.from), (&mut *from_end, edge.to)] {
            search.measure(&local, nodes.partition_point(|&node| node < end) as u32, &[]);
            search.count_paths();
        }
        let side = |own: &'_ Search, other: &Search| {
            local
                .nodes()
                .filter(|&node| own.distances[node as usize] < other.distances[node as usize])
                .collect::<Vec<_>>()
        };
        let mut sides =
            [(side(from_start, from_end), &*from_start), (side(from_end, from_start), &*from_end)];
        if !may_exceed([sides[0].0.len(), sides[1].0.len()], nodes.len(), criteria) {
            return Ok(false);
        }
        sides.sort_by_key(|(side, _)| side.len());
        let [(sources, entry), (targets, exit)] = &sides;
        let limit = criteria.max_betweenness.pairs(nodes.len());
        let mut carried = 0.0;
        for (done, &source) in sources.iter().enumerate() {
            if carried > limit || carried + ((sources.len() - done) * targets.len()) as f64 <= limit
            {
                break;
            }
            control.check()?;
            from_source.measure(&local, source, &[]);
            from_source.count_paths();
            for &target in targets {
                if entry.distances[source as usize] + 1.0 + exit.distances[target as usize]
                    == from_source.distances[target as usize]
                {
                    carried += (entry.path_count(source).ln() + exit.path_count(target).ln()
                        - from_source.path_count(target).ln())
                    .exp();
                }
            }
        }
        Ok(carried > limit)
    }
}

/// Only pairs with one node nearer to each end can use the edge.
fn may_exceed(sides: [usize; 2], size: usize, criteria: Criteria) -> bool {
    let limit = criteria.max_betweenness;
    sides[0].min(sides[1]) >= limit.least_side() && (sides[0] * sides[1]) as f64 > limit.pairs(size)
}
