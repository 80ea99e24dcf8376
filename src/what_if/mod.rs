//! What happens to a network when nodes fail: what falls apart, who is cut off, how much longer the
//! remaining paths get, and which nodes take the load over.
//!
//! ```
//! use linchpin::what_if::{self, Options};
//!
//! let mut ring = linchpin::graph::GraphBuilder::undirected();
//! for [from, to] in [["a", "b"], ["b", "c"], ["c", "d"], ["d", "a"], ["a", "e"]] {
//!     ring.add_edge(from, to);
//! }
//! let graph = ring.build()?;
//! let mut options = Options::default();
//! options.remove = vec!["a".into()];
//! let outcome = what_if::run(&graph, &options, &Default::default())?;
//! assert_eq!(outcome.cut_off, [graph.node("e").unwrap()]);
//! assert_eq!(outcome.steps[1].components, 2);
//! # Ok::<(), linchpin::Error>(())
//! ```

mod detours;
mod fragments;
mod removal;
// For the Python package, which is built with this crate. It is no part of the promised interface.
#[doc(hidden)]
pub mod request;
#[cfg(test)]
mod tests;

use serde::Serialize;

use self::fragments::Fragments;
use crate::centrality::trips::{self, Trips};
use crate::centrality::{Metric, Places};
use crate::error::ensure;
use crate::graph::{Adjacency, Graph};
use crate::random::DEFAULT_SEED;
use crate::{Control, Result};

/// Lost pairs are counted for at most this many steps, evenly spread, and for the last.
const COUNTED_STEPS: usize = 100;

/// Which nodes fail, and which paths matter.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Options {
    /// The names of the nodes that are removed first, in this order.
    pub remove: Vec<String>,
    /// Then those that meet this [condition](Places::or_where), by name.
    pub remove_where: Option<String>,
    /// Then the best node by this metric is removed, all are scored again, and so on. Ties go by name.
    pub attack: Option<Metric>,
    /// How many nodes the attack removes, as far as there are any. By default 10.
    pub steps: usize,
    /// Where the paths start. By default everywhere.
    pub origins: Places,
    /// Where they end. By default everywhere.
    pub destinations: Places,
    /// Estimates the loads, the lengths and an attack's path measure from so many origins.
    pub samples: Option<usize>,
    /// Of that sample, and of the random removals.
    pub seed: u64,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            remove: Vec::new(),
            remove_where: None,
            attack: None,
            steps: 10,
            origins: Places::default(),
            destinations: Places::default(),
            samples: None,
            seed: DEFAULT_SEED,
        }
    }
}

impl Options {
    pub(crate) fn validate(&self) -> Result<()> {
        ensure!(self.steps > 0, Usage, "`steps` must be at least 1");
        ensure!(
            self.samples.is_none_or(|samples| samples >= 2),
            Usage,
            "`samples` must be at least 2"
        );
        ensure!(
            self.attack != Some(Metric::Distance),
            Usage,
            "`attack` needs a measure of importance, and distance is none; try harmonic"
        );
        Ok(())
    }
}

/// The graph after so many removals. Components leave direction aside.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Step {
    /// The node that was removed last; `None` for the whole graph.
    pub removed: Option<u32>,
    /// The number of components.
    pub components: usize,
    /// The number of nodes in the largest.
    pub largest: usize,
    /// The remaining nodes that were in the largest component, and no longer are.
    pub cut_off: usize,
    /// The ordered pairs of an origin and another destination that had a path and have none, those
    /// with a removed end included. Without origins or destinations only the last step has it, and
    /// of more than 100 steps only 100 do.
    pub lost_pairs: Option<u64>,
    /// Their share of the pairs that had a path, by weight.
    pub lost_share: Option<f64>,
    /// The mean of `largest` where as many nodes are removed at random.
    pub largest_at_random: f64,
}

/// The network before and after.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Outcome {
    /// The whole graph, and then a step for each removed node.
    pub steps: Vec<Step>,
    /// The nodes that are cut off in the end, ascending.
    pub cut_off: Vec<u32>,
    /// The ordered pairs of an origin and another destination that have a path in the whole graph.
    pub pairs: u64,
    /// Of the pairs that are lost in the end, those with a removed end.
    pub pairs_with_removed_end: u64,
    /// The mean length of the paths that remain, by weight: before, and after. `None` if none does.
    pub mean_lengths: Option<[f64; 2]>,
    /// Each node's betweenness in the whole graph.
    pub load_before: Vec<f64>,
    /// And in the end; NaN for a removed node.
    pub load_after: Vec<f64>,
    /// The origins behind the loads and the lengths, if those are estimates.
    pub samples: Option<usize>,
    /// What the caller should know, such as an attack that has nothing to go by.
    pub notices: Vec<String>,
}

impl Outcome {
    /// In their order.
    pub fn removed(&self) -> impl Iterator<Item = u32> + '_ {
        self.steps.iter().filter_map(|step| step.removed)
    }
}

/// Removes the nodes from a copy of the graph. It takes two passes of betweenness, and an attack one
/// pass of its metric for each step.
///
/// # Errors
/// When nothing is to be removed, a node is not found, a weight is not positive, or on cancellation.
pub fn run(graph: &Graph, options: &Options, control: &Control) -> Result<Outcome> {
    options.validate()?;
    let trips = &Trips::of(graph, &options.origins, &options.destinations)?;
    let samples =
        options.samples.filter(|&samples| trips.counts().iter().all(|&count| count > samples));
    let mut sampled = trips.clone();
    if let Some(samples) = samples {
        sampled.origins = trips::sample_of(&trips.origins, samples, options.seed);
    }
    let removal::Removal { removed, load_before, load_after, notices } =
        removal::carry_out(graph, &sampled, options, control)?;
    let lengths = &*graph.lengths()?;
    let Fragments { mut steps, cut_off } = Fragments::of(graph, &removed, options.seed);

    let counted = |graph: &Adjacency, trips: &Trips| {
        connected_pairs(graph, trips, &control.nested().in_earnest())
    };
    let whole = counted(lengths, trips)?;
    let has_places = !options.origins.is_everywhere() || !options.destinations.is_everywhere();
    let stride = removed.len().div_ceil(COUNTED_STEPS).max(1);
    for (done, step) in steps.iter_mut().enumerate() {
        if done == removed.len() || has_places && done % stride == 0 {
            control.step("lost pairs", done, removed.len())?;
            let left = counted(&without(lengths, &removed[..done]), trips)?;
            step.lost_pairs = Some(whole.count - left.count);
            step.lost_share = Some(if left.count < whole.count {
                (1.0 - left.weight / whole.weight).max(0.0)
            } else {
                0.0
            });
        }
    }
    let gone = foldhash::HashSet::from_iter(removed.iter().map(|&node| node as usize));
    let remaining = trips.among(|node| !gone.contains(&node));
    Ok(Outcome {
        steps,
        cut_off,
        pairs: whole.count,
        pairs_with_removed_end: whole.count - counted(lengths, &remaining)?.count,
        mean_lengths: detours::mean_lengths(
            [lengths, &without(lengths, &removed)],
            &sampled,
            control,
        )?,
        load_before,
        load_after,
        samples,
        notices,
    })
}

/// The removed nodes stay, but have no edges.
fn without(graph: &Adjacency, removed: &[u32]) -> Adjacency {
    let mut is_left = vec![true; graph.node_count()];
    removed.iter().for_each(|&node| is_left[node as usize] = false);
    graph.retain(|tail, arc| is_left[tail as usize] && is_left[graph.heads[arc] as usize])
}

struct Pairs {
    count: u64,
    weight: f64,
}

/// The trips that have a path.
fn connected_pairs(graph: &Adjacency, trips: &Trips, control: &Control) -> Result<Pairs> {
    let [origins, destinations] = trips.counts();
    if origins < destinations {
        return connected_pairs(&trips::incoming(graph), &trips.turned(), control);
    }
    let reach = |weights: &[f64]| {
        Ok::<_, crate::Error>(trips::reach(graph, weights, &[], control)?.remove(0))
    };
    let chosen = Vec::from_iter(trips.destinations.iter().map(|&weight| f64::from(weight > 0.0)));
    let counts = reach(&chosen)?;
    let weights =
        if chosen == trips.destinations { counts.clone() } else { reach(&trips.destinations)? };
    let starts = || trips.origins.iter().enumerate().filter(|(_, weight)| **weight > 0.0);
    Ok(Pairs {
        count: starts().map(|(node, _)| counts[node] as u64).sum(),
        weight: starts().map(|(node, weight)| weight * weights[node]).sum(),
    })
}
