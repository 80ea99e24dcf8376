//! The results of `what-if`: each node's fate, and what the record and people are told of it all.

use serde::{Deserialize, Serialize};

use super::output::text::short;
use crate::centrality::{Column, Metric};
use crate::compute::rounded;
use crate::formats::write::output::printable;
use crate::graph::{Graph, compare_names};
use crate::what_if::{Options, Outcome};
use crate::wording::first_of;

pub(crate) const FATE_COLUMNS: [&str; 4] =
    ["removed", "cut_off", "betweenness_before", "betweenness_after"];
/// The nodes of each kind that a record lists, and that a sentence does.
const RECORDED_NODES: usize = 1000;
const TOLD_NODES: usize = 10;

pub(crate) struct Fates {
    pub outcome: Outcome,
    pub is_removed: Vec<bool>,
    pub is_cut_off: Vec<bool>,
    /// The load that each node has gained; NaN for a removed one.
    pub gains: Column,
    pub has_places: bool,
}

impl Fates {
    pub fn of(outcome: Outcome, options: &Options) -> Self {
        let [mut is_removed, mut is_cut_off] =
            [(); 2].map(|()| vec![false; outcome.load_before.len()]);
        outcome.removed().for_each(|node| is_removed[node as usize] = true);
        outcome.cut_off.iter().for_each(|&node| is_cut_off[node as usize] = true);
        // Sums in another order differ in their last digits, and that is no gain.
        let gain = |(&before, &after): (&f64, &f64)| {
            if (after - before).abs() <= 1e-9 * before {
                0.0
            } else {
                rounded(after) - rounded(before)
            }
        };
        let gains = Column::exact(
            Metric::Betweenness,
            outcome.load_before.iter().zip(&outcome.load_after).map(gain).collect(),
        );
        let has_places = !options.origins.is_everywhere() || !options.destinations.is_everywhere();
        Self { outcome, is_removed, is_cut_off, gains, has_places }
    }

    /// Up to `count` nodes whose load has grown, the most first.
    pub fn takers(&self, graph: &Graph, count: usize) -> Vec<u32> {
        let mut nodes = self.gains.ranking(graph, count);
        nodes.retain(|&node| self.gains.values[node as usize] > 0.0);
        nodes
    }
}

/// The end state, as a record keeps it.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub(crate) struct Impact {
    /// The metric of `--attack`.
    pub attack: Option<String>,
    /// The number of nodes removed.
    pub removed: usize,
    /// The first 1,000 of them, in order.
    pub removed_nodes: Vec<String>,
    /// The number of components, before and after.
    pub components: [usize; 2],
    /// The nodes in the largest component, before and after.
    pub largest: [usize; 2],
    /// The number of remaining nodes that have left the largest component.
    pub cut_off: usize,
    /// The first 1,000 of them, by name.
    pub cut_off_nodes: Vec<String>,
    /// The ordered pairs of nodes that had a path.
    pub pairs: u64,
    /// Those that have none any more.
    pub lost_pairs: u64,
    /// Their share, by weight.
    pub lost_share: f64,
    /// The lost pairs of which one end was removed.
    pub pairs_with_removed_end: u64,
    /// The mean distance before, over the pairs that still have a path.
    pub mean_length_before: Option<f64>,
    /// The mean distance of those pairs after.
    pub mean_length_after: Option<f64>,
    /// The ten nodes whose betweenness grows most.
    pub takers: Vec<Taker>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub(crate) struct Taker {
    /// The node's name.
    pub node: String,
    /// Its betweenness in the whole graph.
    pub betweenness_before: f64,
    /// Its betweenness after the removals.
    pub betweenness_after: f64,
}

impl Impact {
    pub fn of(graph: &Graph, fates: &Fates, options: &Options) -> Self {
        let outcome = &fates.outcome;
        let [first, last] = [&outcome.steps[0], &outcome.steps[outcome.steps.len() - 1]];
        let mut cut_off = Vec::from_iter(outcome.cut_off.iter().map(|&node| graph.name(node)));
        cut_off.sort_unstable_by(|a, b| compare_names(a, b));
        let taker = |node: u32| Taker {
            node: graph.name(node).into(),
            betweenness_before: outcome.load_before[node as usize],
            betweenness_after: outcome.load_after[node as usize],
        };
        Self {
            attack: options.attack.map(|metric| metric.name().into()),
            removed: outcome.steps.len() - 1,
            removed_nodes: outcome
                .removed()
                .take(RECORDED_NODES)
                .map(|node| graph.name(node).into())
                .collect(),
            components: [first.components, last.components],
            largest: [first.largest, last.largest],
            cut_off: last.cut_off,
            cut_off_nodes: cut_off.into_iter().take(RECORDED_NODES).map(String::from).collect(),
            pairs: outcome.pairs,
            lost_pairs: last.lost_pairs.unwrap_or_default(),
            lost_share: last.lost_share.unwrap_or_default(),
            pairs_with_removed_end: outcome.pairs_with_removed_end,
            mean_length_before: outcome.mean_lengths.map(|lengths| lengths[0]),
            mean_length_after: outcome.mean_lengths.map(|lengths| lengths[1]),
            takers: fates.takers(graph, TOLD_NODES).into_iter().map(taker).collect(),
        }
    }

    /// What was asked.
    pub fn question(&self) -> String {
        match &self.attack {
            Some(metric) => format!(
                "What if an attack by {metric} removes {}",
                told(&self.removed_nodes, self.removed)
            ),
            None => format!(
                "What if {} {}",
                told(&self.removed_nodes, self.removed),
                if self.removed == 1 { "fails" } else { "fail" }
            ),
        }
    }

    /// The answer, for people.
    pub fn sentences(&self) -> Vec<String> {
        let Self {
            components, largest, cut_off, pairs, lost_pairs, pairs_with_removed_end, ..
        } = self;
        let parts = format!(
            "Components: {} before, {} after. The largest goes from {} nodes to {}.",
            components[0], components[1], largest[0], largest[1]
        );
        let cut_off = match cut_off {
            0 => "No node is cut off.".into(),
            _ => format!("Cut off ({cut_off}): {}.", told(&self.cut_off_nodes, *cut_off)),
        };
        let mut lost = format!("{lost_pairs} of {pairs} ordered pairs lose their way");
        if *lost_pairs > 0 {
            let is_weighted = (self.lost_share * *pairs as f64 - *lost_pairs as f64).abs() > 0.5;
            lost += &format!(
                " ({:.2}%{}); {pairs_with_removed_end} of them start or end at a removed node",
                100.0 * self.lost_share,
                if is_weighted { " by weight" } else { "" }
            );
        }
        let lengths = match self.mean_length_before.zip(self.mean_length_after) {
            None => "No path remains.".into(),
            Some((before, after)) if after <= before * (1.0 + 1e-9) => {
                "The remaining paths get no longer.".into()
            }
            Some((before, after)) => format!(
                "The remaining paths get {:.2}% longer: {} on average, from {}.",
                100.0 * (after / before - 1.0),
                short(after),
                short(before)
            ),
        };
        vec![parts, cut_off, lost + ".", lengths]
    }
}

/// The first of `all`, of which these are the recorded ones.
fn told(names: &[String], all: usize) -> String {
    first_of((0..all).map(|at| printable(&names[at]).into_owned()), TOLD_NODES)
}
