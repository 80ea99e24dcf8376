//! Tells what the rules for parallel edges and loops mean for a task's results.

use crate::cluster::Clusterer;
use crate::graph::{Graph, WeightKind};
use crate::job::plan::Task;

/// The names of the task's measures that take parallel edges, and of those that take loops.
fn affected(task: &Task, graph: &Graph) -> [Vec<String>; 2] {
    // Strengths add up under either rule.
    let adds_own = graph.is_weighted() && graph.weight_kind == WeightKind::Strength;
    let [mut by_repeats, mut by_loops] = [Vec::new(), Vec::new()];
    for metric in task.metrics().iter().filter(|metric| metric.takes_multiedges()) {
        let adds_up = metric.weight_kind().is_some() && (adds_own || graph.sums.is_some());
        by_repeats.extend((!adds_up).then(|| metric.name().to_owned()));
        by_loops.push(metric.name().to_owned());
    }
    for clusterer in task.clusterers().into_iter().map(|method| method.clusterer()) {
        by_repeats.extend((clusterer.takes_repeats() && !adds_own).then(|| clusterer.to_string()));
        by_loops.extend(clusterer.takes_loops().then(|| clusterer.to_string()));
    }
    match task.subject() {
        Task::RankEdges(_) => by_repeats.push("bridge".into()),
        Task::Similar(_) if !adds_own && graph.vectors.is_none() => {
            by_repeats.push("similarity".into())
        }
        Task::Embed(_) if !adds_own => by_repeats.push("the embedding".into()),
        _ => {}
    }
    [by_repeats, by_loops]
}

pub(crate) fn notices(task: &Task, graph: &Graph) -> Vec<String> {
    let [by_repeats, by_loops] = affected(task, graph);
    let mut notices = Vec::new();
    for (count, what, flag, names) in [
        (graph.merged_edges, "parallel edges were merged", "--parallel-edges count", by_repeats),
        (graph.dropped_loops, "loops were dropped", "--loops keep", by_loops.clone()),
    ] {
        if count > 0 && !names.is_empty() {
            notices.push(format!("{count} {what}; {flag} counts them in {}", names.join(", ")));
        }
    }
    let mut clusterers = task.clusterers().into_iter().map(|method| method.clusterer());
    let undirected =
        clusterers.find(|&own| own.takes_repeats() && own != Clusterer::LabelPropagation);
    if let Some(clusterer) = undirected.filter(|_| graph.merged_edges == 0)
        && let pairs @ 1.. = graph.merged_without_direction()
    {
        notices.push(format!(
            "{pairs} pairs of nodes have an arc each way, which is one edge for {clusterer}; --parallel-edges count counts both"
        ));
    }
    let may_be_expected = !task.clusterers().is_empty()
        || matches!(task.subject(), Task::Similar(_) | Task::Embed(_));
    if may_be_expected && by_loops.is_empty() && !graph.multiedges.loops().is_empty() {
        notices.push("this method makes no use of the loops that --loops keep has kept".into());
    }
    notices
}
