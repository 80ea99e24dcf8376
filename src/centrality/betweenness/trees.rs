//! The betweenness of a directed graph that is a tree, direction aside, in linear time.
//!
//! At most one path joins two nodes. So an arc carries what reaches its tail times what its head
//! reaches, and a node what reaches it times what it reaches, less the pairs that would turn back.

use super::Goal;
use crate::centrality::paths::reductions::trees::Forest;
use crate::graph::Adjacency;

pub(super) fn score(graph: &Adjacency, forest: &Forest, goal: Goal) -> Vec<f64> {
    let count = |forest: &Forest| {
        let mut over_folds = Vec::with_capacity(forest.folds.len());
        let totals = forest.spread(|count: f64, _| count + 1.0, |_, sent| over_folds.push(sent));
        (totals, over_folds)
    };
    let (sources, coming) = count(forest);
    let (targets, going) = count(&forest.reversed());
    let folds = forest.folds.iter().rev().zip(coming.into_iter().zip(going));
    if goal == Goal::Edges {
        let mut flows = vec![0.0; graph.heads.len()];
        for (fold, ([sources_below, sources_above], [targets_below, targets_above])) in folds {
            let up = graph.find_arc(fold.node, fold.parent);
            let down = graph.find_arc(fold.parent, fold.node);
            up.iter().for_each(|&arc| flows[arc] = sources_below * targets_above);
            down.iter().for_each(|&arc| flows[arc] = sources_above * targets_below);
        }
        return flows;
    }
    // Whole numbers, so that the differences are exact.
    let mut pairs =
        Vec::from_iter(sources.iter().zip(targets).map(|(&from, to)| from as u64 * to as u64));
    for (fold, ([sources_below, sources_above], [targets_below, targets_above])) in folds {
        pairs[fold.parent as usize] -= sources_below as u64 * targets_below as u64;
        pairs[fold.node as usize] -= sources_above as u64 * targets_above as u64;
    }
    pairs.into_iter().map(|pairs| pairs as f64).collect()
}
