//! The rounds of the hybrid method, and its test of one edge.

use crate::compute::search::Search;
use crate::compute::sweep::{Cut, Part, Sweep};
use crate::graph::{Adjacency, Ball, Edge, EdgeList, Partition, WeightKind};
use crate::{Control, Result};

const EDGES_A_UNIT: usize = 256;
const MIN_SIDE: usize = 2;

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
    pub(in crate::cluster) fn pairs(self, size: usize) -> f64 {
        1e-9 + match self {
            Self::Share(share) => share * (size * (size - 1) / 2) as f64,
            Self::Paths(paths) => f64::from(paths),
        }
    }

    pub(in crate::cluster) fn least_side(self) -> usize {
        match self {
            Self::Share(_) => MIN_SIDE,
            Self::Paths(_) => 1,
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub(in crate::cluster) struct Criteria {
    pub similarity_depth: u32,
    pub min_similarity: f64,
    pub betweenness_depth: u32,
    pub max_betweenness: BetweennessLimit,
    pub stop_threshold: f64,
}

/// `is_unlike` marks the edges whose ends' attributes differ too much.
pub(in crate::cluster) fn divide(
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
            cut: Cut::Unchanged(vec![&graph.heads]),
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
            search.measure(&local, nodes.partition_point(|&node| node < end) as u32);
            search.paths.count();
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
            from_source.measure(&local, source);
            from_source.paths.count();
            for &target in targets {
                if entry.distances[source as usize] + 1.0 + exit.distances[target as usize]
                    == from_source.distances[target as usize]
                {
                    carried += (entry.paths.to(source).ln() + exit.paths.to(target).ln()
                        - from_source.paths.to(target).ln())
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
