//! The plans of releases up to 0.1.1 for graphs without lengths, so that their checkpoints can be
//! finished and their shards merged. Nothing here may change.

use super::choice::Choice;
use super::costs::Costs;
use super::draft::reduce;
use super::plan::Plan;
use super::survey::Survey;
use crate::Control;
use crate::centrality::paths::layout::{Aid, Kernel, Layout, Measure, by_mass, in_runs};
use crate::centrality::paths::orders::breadth_first;
use crate::centrality::paths::reductions::chains::cover;
use crate::centrality::paths::reductions::pieces::Piece;
use crate::compute::search::Search;
use crate::graph::Adjacency;

/// The stage of a measure's sweep, and the one that 0.1.1 used where it differed from 0.1.0.
pub(super) fn stages(measure: Measure) -> [&'static str; 2] {
    match measure.counts_paths() {
        true => ["betweenness", "betweenness by length"],
        false => ["closeness", "distance sums"],
    }
}

/// The plan of which such a release has saved a part, if it is one of these.
pub(super) fn plan(graph: &Adjacency, measure: Measure, control: &Control) -> Option<Plan> {
    let stage = stages(measure)[usize::from(graph.directed && !measure.counts_paths())];
    if graph.weights.is_some() || !control.holds_released_sums(stage) {
        return None;
    }
    let (pieces, remainder) = reduce(graph, measure);
    let choose = |piece: Piece| {
        let survey = Survey::of(&piece, piece.is_one_group());
        let layout = if measure.counts_paths() {
            for_paths(&piece, measure)
        } else {
            for_distances(&piece)?
        };
        let costs = Costs::new(&survey, measure);
        let (cost, scratch_bytes) =
            (costs.guess(layout.kernel), costs.scratch_bytes(layout.kernel));
        Some(Choice { layout, cost, scratch_bytes, has_edges_within_ties: false })
    };
    let pieces = pieces.into_iter().map(choose).collect::<Option<_>>()?;
    Some(Plan { pieces, released_stage: Some(stage), ..Plan::new(graph, measure, remainder) })
}

fn for_paths(piece: &Piece, measure: Measure) -> Layout {
    let graph = &piece.graph;
    if measure == Measure::NodeBetweenness
        && !graph.directed
        && piece.is_one_group()
        && 2 * graph.heads.len() < 5 * graph.node_count()
        && 3 * cover(graph).search_count() < graph.node_count()
    {
        return Layout::of_chains(piece.renumbered(&close_together(graph, 256)), measure);
    }
    let piece = piece.by_degree();
    let mut sources = close_together(piece.incoming(), 8);
    sources.retain(|&source| piece.graph.degree(source) > 0);
    Layout { kernel: Kernel::Levels, piece, aid: Aid::None, units: in_runs(&sources, 64) }
}

/// `None` where it went along chains.
fn for_distances(piece: &Piece) -> Option<Layout> {
    let (nodes, arcs) = (piece.graph.node_count(), piece.graph.heads.len());
    let is_road_like = arcs < 5 * nodes;
    let piece = if is_road_like {
        piece.renumbered(&close_together(&piece.graph, 64))
    } else {
        piece.by_degree()
    };
    if !piece.graph.directed && piece.is_one_group() && arcs < 3 * nodes {
        let mut search = Search::default();
        search.measure(&piece.graph, 0);
        let depth = search.distances.iter().copied().fold(0.0, f64::max);
        if (cover(&piece.graph).search_count() as f64) < nodes as f64 * (depth / 1000.0).min(1.0) {
            return None;
        }
    }
    let mut sources = match is_road_like {
        true => close_together(&piece.undirected(), 512),
        false => piece.graph.nodes().collect(),
    };
    sources.retain(|&source| piece.graph.degree(source) > 0);
    let units = by_mass(&piece, sources);
    Some(Layout { kernel: Kernel::Levels, piece, aid: Aid::None, units })
}

/// All nodes, in runs of `run` that lie close together.
fn close_together(graph: &Adjacency, run: usize) -> Vec<u32> {
    let mut placed = vec![false; graph.node_count()];
    let mut visited_from = vec![u32::MAX; graph.node_count()];
    let mut order = Vec::with_capacity(graph.node_count());
    for seed in breadth_first(graph) {
        if std::mem::replace(&mut placed[seed as usize], true) {
            continue;
        }
        order.push(seed);
        let mut queue = vec![seed];
        let mut next = 0;
        let mut budget = 64 * run;
        'ball: while let Some(&node) = queue.get(next) {
            next += 1;
            for &near in graph.neighbours(node) {
                if order.len() % run == 0 || budget == 0 {
                    break 'ball;
                }
                budget -= 1;
                if std::mem::replace(&mut visited_from[near as usize], seed) != seed {
                    queue.push(near);
                    if !std::mem::replace(&mut placed[near as usize], true) {
                        order.push(near);
                    }
                }
            }
        }
    }
    order
}
