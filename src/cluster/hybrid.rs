//! Hybrid community detection (Georgiou et al. 2019): structure and attributes together.
//!
//! In each round an edge goes if its ends' k-depth neighbourhoods overlap too little, if its
//! betweenness within their l-depth neighbourhoods is too high, or if their attributes differ too
//! much. The components that remain are the communities.
//!
//! Choices where the paper is silent or cannot be followed:
//! - A neighbourhood includes its centre.
//! - The paper's betweenness thresholds of 3 to 20 paths would remove nearly every edge of a
//!   subgraph with hundreds of nodes. The threshold here is a share of the subgraph's pairs, and
//!   applies only where at least [`MIN_SIDE`] nodes lie on each side, or every leaf would be cut off.
//! - Rounds end when one removes fewer than 1% of the edges.
//! - The paper tunes its thresholds for each graph. By default the similarity threshold is swept.

use super::quality::{best_of, modularity};
use super::similarity::Features;
use super::{Clustering, Options, Partition};
use crate::centrality::search::Search;
use crate::centrality::sweep::{Part, Sweep};
use crate::graph::{Adjacency, Ball, Edge, EdgeList, Graph, WeightKind};
use crate::{Control, Result};

pub(super) const MIN_SIDE: usize = 2;
const EDGES_A_UNIT: usize = 256;
/// Deeper neighbourhoods overlap more, so each is raised to the power of one over the depth.
const SWEEP: [f64; 8] = [0.0, 0.04, 0.08, 0.12, 0.16, 0.2, 0.25, 0.32];

#[derive(Clone, Copy, Debug)]
pub(super) struct Criteria {
    pub similarity_depth: u32,
    pub min_similarity: f64,
    pub betweenness_depth: u32,
    pub max_betweenness: f64,
}

pub(super) fn cluster(graph: &Graph, edges: &Adjacency, options: &Options, control: &Control) -> Result<Clustering> {
    let features = Features::of(graph, &options.attributes)?;
    let min_cosine = options.attribute_threshold.unwrap_or_else(|| {
        let mut cosines: Vec<f64> = edges.edges().filter_map(|edge| features.cosine(edge.from, edge.to)).collect();
        cosines.sort_unstable_by(f64::total_cmp);
        cosines.get(cosines.len() / 10).copied().unwrap_or(0.0)
    });
    let is_alike = |edge: &Edge| features.cosine(edge.from, edge.to).is_none_or(|cosine| cosine >= min_cosine);
    let similarity_depth = options.similarity_depth.unwrap_or(1);
    let run = |min_similarity| {
        let (betweenness_depth, max_betweenness) =
            (options.betweenness_depth.unwrap_or(1), options.betweenness_threshold.unwrap_or(0.4));
        divide(
            edges,
            Criteria { similarity_depth, min_similarity, betweenness_depth, max_betweenness },
            is_alike,
            control,
        )
    };
    let mut found = match options.similarity_threshold {
        Some(threshold) => run(threshold)?.into(),
        None => {
            let thresholds =
                SWEEP.map(|share| (100.0 * share.powf(f64::from(similarity_depth).recip())).round() / 100.0);
            best_of("similarity threshold", &thresholds, run, |partition| modularity(edges, partition))?
        }
    };
    found.notices.push(match &features.names[..] {
        [] => {
            "the nodes have no attributes to compare, so only structure counts; --nodes or --attributes supplies them"
                .into()
        }
        names => format!("attributes compared: {}; attribute threshold {min_cosine:.3}", names.join(", ")),
    });
    Ok(found)
}

pub(super) fn divide(
    graph: &Adjacency,
    criteria: Criteria,
    is_alike: impl Fn(&Edge) -> bool + Sync,
    control: &Control,
) -> Result<Partition> {
    let mut graph = graph.clone();
    for round in 1.. {
        let edges: Vec<Edge> = graph.edges().collect();
        let stage = format!("hybrid at {}, round {round}", criteria.min_similarity);
        let costs = vec![1.0; edges.len().div_ceil(EDGES_A_UNIT)];
        let sweep =
            Sweep { stage: &stage, costs, width: edges.len(), scratch_bytes: Search::bytes(&graph), deadline: None };
        let verdicts = sweep.run(control, |judge: &mut Option<Judge>, unit| {
            let (judge, offset) = (judge.get_or_insert_with(|| Judge::new(&graph)), unit * EDGES_A_UNIT);
            let verdict = |edge: &Edge| {
                Ok(f64::from(!is_alike(edge) || judge.is_between_communities(&graph, edge, criteria, control)?))
            };
            Ok(Part { offset, values: edges[offset..].iter().take(EDGES_A_UNIT).map(verdict).collect::<Result<_>>()? })
        })?;
        control.require_whole(&stage)?;
        let ends = edges
            .iter()
            .zip(verdicts.sums)
            .filter(|(_, goes)| *goes == 0.0)
            .map(|(edge, _)| [edge.from, edge.to])
            .collect();
        graph = EdgeList { ends, ..EdgeList::default() }.into_adjacency(graph.node_count(), WeightKind::Length);
        if 100 * (edges.len() - graph.edge_count()) < edges.len().max(1) {
            break;
        }
    }
    Ok(Partition::from_numbers(graph.components()))
}

struct Judge {
    /// Around the start of the last edge; consecutive edges share it.
    near: (Ball, Option<u32>),
    far: Ball,
    searches: [Search; 3],
}

impl Judge {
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
        if (common as f64) < criteria.min_similarity * (near.nodes().len() + far.len() - common) as f64 {
            return Ok(true);
        }
        if criteria.betweenness_depth == 1 {
            // At depth 1 the sides follow from the degrees, which spares most edges their subgraph.
            let shared =
                graph.neighbours(edge.to).iter().filter(|&&node| graph.find_arc(edge.from, node).is_some()).count();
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
        let mut nodes = self.far.around(graph, &[edge.from, edge.to], criteria.betweenness_depth).to_vec();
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
        let mut sides = [(side(from_start, from_end), &*from_start), (side(from_end, from_start), &*from_end)];
        if !may_exceed([sides[0].0.len(), sides[1].0.len()], nodes.len(), criteria) {
            return Ok(false);
        }
        sides.sort_by_key(|(side, _)| side.len());
        let [(sources, entry), (targets, exit)] = &sides;
        let (limit, mut carried) = (limit(nodes.len(), criteria), 0.0);
        for (done, &source) in sources.iter().enumerate() {
            if carried > limit || carried + ((sources.len() - done) * targets.len()) as f64 <= limit {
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

/// The most pairs that an edge may carry in a subgraph of this size, with room for rounding.
fn limit(size: usize, criteria: Criteria) -> f64 {
    criteria.max_betweenness * (size * (size - 1) / 2) as f64 + 1e-9
}

/// Only pairs with one node nearer to each end can use the edge.
fn may_exceed(sides: [usize; 2], size: usize, criteria: Criteria) -> bool {
    sides[0].min(sides[1]) >= MIN_SIDE && (sides[0] * sides[1]) as f64 > limit(size, criteria)
}
