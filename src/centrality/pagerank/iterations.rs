//! PageRank that stops after a given number of iterations, converged or not.
//!
//! On the scale that adds up to 1 this is LDBC Graphalytics' definition. On GDS's scale it is what GDS
//! gives for that `maxIterations`: its first iteration only hands out 1 - damping, and a walk that
//! finds no way on is lost.

use super::{PagerankScale, Walk};
use crate::compute::product::{gather, update_all};
use crate::graph::Adjacency;
use crate::{Control, Result};

/// Once no score changes by more than this share of itself, the other iterations are spared.
const ROUNDING: f64 = 1e-14;

pub(super) fn iterate(
    [graph, incoming]: [&Adjacency; 2],
    Walk { damping, scale, .. }: Walk,
    iterations: usize,
    restarts: &[f64],
    control: &Control,
) -> Result<Vec<f64>> {
    let count: f64 = restarts.iter().sum();
    let (start, steps) = match scale {
        PagerankScale::Sum => (count.recip(), iterations),
        PagerankScale::Gds => (1.0 - damping, iterations - 1),
    };
    // What further steps could add is too small for any float.
    let useful_steps = (f64::MIN_POSITIVE.ln() / damping.ln()) as usize + 1;
    let volumes = graph.volumes();
    let mut scores = Vec::from_iter(restarts.iter().map(|restart| restart * start));
    let mut shares = scores.clone();
    for step in 0..steps.min(useful_steps) {
        control.step("pagerank", step, steps)?;
        let stuck = super::share_out(&scores, &volumes, damping, &mut shares);
        let restarting = match scale {
            PagerankScale::Sum => (1.0 - damping + damping * stuck) / count,
            PagerankScale::Gds => 1.0 - damping,
        };
        let changed = update_all(&mut scores, |node, score| {
            let stepped = gather(incoming, node, &shares) + restarting * restarts[node];
            f64::from((stepped - std::mem::replace(score, stepped)).abs() > ROUNDING * stepped)
        });
        if changed == 0.0 {
            break;
        }
    }
    Ok(scores)
}
