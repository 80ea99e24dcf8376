//! PageRank (Brin and Page 1998): the share of its time that a random walk spends at each node.
//!
//! The walk restarts with the chance 1 - damping, and always at a node without outgoing edges. It
//! restarts anywhere, or at one of the given nodes. On an undirected graph the step has real
//! eigenvalues within ±damping, so Chebyshev's recurrence (Golub and Varga 1961) cuts the rounds
//! to under a third. A directed graph with few arcs on cycles is swept in their direction instead.
//! Time: O(m) a round. Memory: 40 bytes a node, and a directed graph's reverse.

mod iterations;
mod sweeps;
#[cfg(test)]
mod tests;

use serde::{Deserialize, Serialize};

use super::Measured;
use crate::compute::product::{gather, update_all};
use crate::graph::Adjacency;
use crate::{Control, Result};

/// The round at which a directed graph is tried for sweeps: soon if it is sparse, and else once
/// those that mix quickly have settled.
const SWEEP_ROUNDS: [usize; 2] = [4, 32];
const MAX_ROUNDS: usize = 10_000;
/// No score changes by more than this share of itself in the last round.
const TOLERANCE: f64 = 1e-11;

/// The scale of PageRank's scores. Converged, the two differ by one factor for all nodes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "service", derive(clap::ValueEnum))]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum PagerankScale {
    /// The scores add up to 1.
    #[default]
    Sum,
    /// As in Neo4j GDS: a node that nothing links to has 1 - damping.
    Gds,
}

#[derive(Clone, Copy)]
pub(crate) struct Walk {
    pub damping: f64,
    pub scale: PagerankScale,
    pub iterations: Option<usize>,
}

/// `restarts` is 1 for each node at which the walk may restart, and else 0.
pub(super) fn pagerank(
    graph: &Adjacency,
    walk @ Walk { damping, .. }: Walk,
    restarts: &[f64],
    control: &Control,
) -> Result<Measured> {
    let count: f64 = restarts.iter().sum();
    if count == 0.0 {
        return Ok(restarts.to_vec().into());
    }
    let reverse = graph.directed.then(|| graph.reversed());
    let both = [graph, reverse.as_ref().unwrap_or(graph)];
    if let Some(count) = walk.iterations {
        return Ok(iterations::iterate(both, walk, count, restarts, control)?.into());
    }
    let mut found = converge(both, damping, restarts, control)?;
    if walk.scale == PagerankScale::Gds {
        // All that restarts, stuck walks included, is shared out as 1 - damping for each restart.
        let sinks = graph.nodes().filter(|&node| graph.degree(node) == 0);
        let stuck: f64 = sinks.map(|node| found.values[node as usize]).sum();
        let factor = (1.0 - damping) * count / (1.0 - damping + damping * stuck);
        found.values.iter_mut().for_each(|score| *score *= factor);
    }
    Ok(found)
}

/// Sets what each node sends along an arc of weight 1. Returns the scores of those without arcs.
fn share_out(scores: &[f64], volumes: &[f64], damping: f64, shares: &mut [f64]) -> f64 {
    update_all(shares, |node, share| {
        let is_sink = volumes[node] == 0.0;
        *share = if is_sink { 0.0 } else { damping * scores[node] / volumes[node] };
        if is_sink { scores[node] } else { 0.0 }
    })
}

fn converge(
    [graph, incoming]: [&Adjacency; 2],
    damping: f64,
    restarts: &[f64],
    control: &Control,
) -> Result<Measured> {
    let count: f64 = restarts.iter().sum();
    let volumes = graph.volumes();
    let least = (1.0 - damping) / restarts.len() as f64 / 100.0;
    let mut scores: Vec<f64> = restarts.iter().map(|restart| restart / count).collect();
    let mut earlier = scores.clone();
    let mut shares = scores.clone();
    let mut boost = 1.0;
    let sweep_round = SWEEP_ROUNDS[usize::from(graph.heads.len() > 2 * graph.node_count())];
    for round in 0..MAX_ROUNDS {
        control.report("pagerank", 1.0 - 0.95f64.powi(round as i32));
        control.check()?;
        if graph.directed && round == sweep_round {
            let swept = sweeps::visits([graph, incoming], damping, restarts, control)?;
            scores = swept.map_or(scores, summing_to_one);
        }
        let stuck = share_out(&scores, &volumes, damping, &mut shares);
        let restarting = (1.0 - damping + damping * stuck) / count;
        let unsettled = update_all(&mut earlier, |node, earlier| {
            let stepped = gather(incoming, node, &shares) + restarting * restarts[node];
            *earlier = boost * stepped + (1.0 - boost) * *earlier;
            f64::from((stepped - scores[node]).abs() > TOLERANCE * stepped.max(least))
        });
        if unsettled == 0.0 {
            return Ok(summing_to_one(scores).into());
        }
        std::mem::swap(&mut scores, &mut earlier);
        if !graph.directed {
            boost = 1.0 / (1.0 - damping * damping * if round == 0 { 0.5 } else { boost / 4.0 });
        }
    }
    let doubt =
        format!("pagerank has not converged in {MAX_ROUNDS} rounds; a lower `damping` does");
    Ok(Measured { values: summing_to_one(scores), doubt: Some(doubt) })
}

fn summing_to_one(scores: Vec<f64>) -> Vec<f64> {
    let total: f64 = scores.iter().map(|score| score.max(0.0)).sum();
    scores.into_iter().map(|score| score.max(0.0) / total).collect()
}
