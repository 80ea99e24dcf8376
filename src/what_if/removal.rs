//! Which nodes go, and the load on the others before and after.

use super::Options;
use crate::centrality::trips::Trips;
use crate::centrality::{self, Column, Metric, Places};
use crate::compute::progress::{Resumable, SavedState};
use crate::error::ensure;
use crate::graph::condition::Condition;
use crate::graph::{Graph, compare_names};
use crate::{Control, Result};

const ATTACK: &str = "attack";

pub(super) struct Removal {
    pub removed: Vec<u32>,
    pub load_before: Vec<f64>,
    pub load_after: Vec<f64>,
    pub notices: Vec<String>,
}

/// The nodes that have gone so far.
struct Removed {
    nodes: Vec<u32>,
    /// The first step in which no node had a score.
    blind_from: Option<usize>,
}

impl Removed {
    /// Takes the best of the `nodes`, which the `scores` are of.
    fn take_best(&mut self, scores: &Column, graph: &Graph, nodes: impl Fn(u32) -> u32) {
        for best in scores.ranking(graph, 1) {
            self.nodes.push(nodes(best));
            if scores.merit(best as usize) <= 0.0 {
                self.blind_from.get_or_insert(self.nodes.len());
            }
        }
    }
}

impl Resumable for Removed {
    fn save(&self) -> SavedState {
        SavedState::of_numbers(
            self.blind_from.unwrap_or(0),
            self.nodes.iter().copied().map(f64::from),
        )
    }

    fn restore(saved: SavedState) -> Self {
        let nodes = saved.numbers().map(|node| node as u32).collect();
        Self { nodes, blind_from: Some(saved.steps_done).filter(|&step| step > 0) }
    }
}

/// Each node once.
fn named(graph: &Graph, options: &Options) -> Result<Vec<u32>> {
    let nodes = options.remove.iter().map(|name| graph.known_node(name));
    let mut nodes = nodes.collect::<Result<Vec<_>>>().map_err(|cause| cause.at("`remove`"))?;
    if let Some(text) = &options.remove_where {
        let matching = Condition::parse(text).and_then(|condition| condition.nodes_of(graph));
        let mut matching = matching.map_err(|cause| cause.at("`remove_where`"))?;
        matching.sort_by(|&a, &b| compare_names(graph.name(a), graph.name(b)));
        nodes.extend(matching);
    }
    let mut seen = foldhash::HashSet::default();
    nodes.retain(|&node| seen.insert(node));
    Ok(nodes)
}

/// What is left of a graph.
struct Rest {
    graph: Graph,
    /// Their numbers in the whole.
    nodes: Vec<u32>,
}

impl Rest {
    fn of(whole: &Graph, removed: &[u32]) -> Self {
        let removed = foldhash::HashSet::from_iter(removed);
        let nodes = Vec::from_iter(whole.adjacency.nodes().filter(|node| !removed.contains(node)));
        Self { graph: whole.narrowed(&nodes), nodes }
    }

    fn score(&self, metric: Metric, trips: &Trips, control: &Control) -> Result<Column> {
        let mut options = centrality::Options { metrics: vec![metric], ..Default::default() };
        if !trips.are_all_pairs() {
            let places = |weights: &[f64]| {
                Places::settled(self.nodes.iter().map(|&node| weights[node as usize]).collect())
            };
            (options.origins, options.destinations) =
                (places(&trips.origins), places(&trips.destinations));
        }
        Ok(centrality::exact(&self.graph, &options, control)?.columns.remove(0))
    }
}

pub(super) fn carry_out(
    graph: &Graph,
    trips: &Trips,
    options: &Options,
    control: &Control,
) -> Result<Removal> {
    let mut removed = Removed { nodes: named(graph, options)?, blind_from: None };
    ensure!(
        !removed.nodes.is_empty() || options.attack.is_some(),
        Usage,
        "nothing is to be removed; give `remove`, `remove_where` or `attack`"
    );
    let graph = &graph.without_attributes();
    let load = |removed: &[u32], stage: &'static str| {
        let rest = Rest::of(graph, removed);
        let control = &control.for_round(stage.into()).as_part_of(stage, 0.0..1.0);
        let scores = rest.score(Metric::Betweenness, trips, control)?;
        let mut load = vec![f64::NAN; graph.node_count()];
        rest.nodes.iter().zip(scores.values).for_each(|(&node, score)| load[node as usize] = score);
        Ok::<_, crate::Error>(load)
    };
    let load_before = load(&[], "load before")?;
    if let Some(metric) = options.attack {
        let first = removed.nodes.len();
        let end = first.saturating_add(options.steps).min(graph.node_count());
        if metric == Metric::Betweenness && first == 0 {
            removed.take_best(&Column::exact(metric, load_before.clone()), graph, |node| node);
        }
        removed = control.restore(ATTACK).unwrap_or(removed);
        while removed.nodes.len() < end {
            let done = removed.nodes.len();
            let [from, to] =
                [done, done + 1].map(|count| (count - first) as f64 / (end - first) as f64);
            control.step(ATTACK, done - first, end - first)?;
            let rest = Rest::of(graph, &removed.nodes);
            if control.is_rehearsal() {
                let once = control.rehearse(|control| {
                    Rest::of(graph, &removed.nodes).score(metric, trips, control)
                })?;
                control.leave_out((end - done - 1) as f64 * once.seconds);
                removed.nodes.push(rest.nodes[0]);
                break;
            }
            let round =
                &control.for_round(format!("attack {}", done + 1)).as_part_of(ATTACK, from..to);
            removed.take_best(&rest.score(metric, trips, round)?, &rest.graph, |node| {
                rest.nodes[node as usize]
            });
            control.keep(ATTACK, &removed);
        }
    }
    let notice = |step| {
        format!(
            "from step {step} on, no node has a score above 0, so the attack takes them by name"
        )
    };
    Ok(Removal {
        notices: Vec::from_iter(removed.blind_from.map(notice)),
        load_after: load(&removed.nodes, "load after")?,
        load_before,
        removed: removed.nodes,
    })
}
