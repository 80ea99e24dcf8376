//! The names by which a later step may ask for a plan's results.

use crate::formats::clusters::RANK_IN_CLUSTER;
use crate::job::impact::FATE_COLUMNS;
use crate::job::plan::{BRIDGE, CLUSTER_SIZE, EMBEDDING, Plan, SIMILARITY, Task};

/// Without the lower levels of a hierarchy. The sizes of clusters are known even without `sizes`.
pub(super) fn results_of(plan: &Plan) -> Vec<String> {
    let mut results = Vec::new();
    for clustering in plan.task.clusterings() {
        results.extend([clustering.column.clone(), CLUSTER_SIZE.into()]);
        results.extend(clustering.facts.top_per_cluster.map(|_| RANK_IN_CLUSTER.into()));
    }
    for (key, companions) in plan.task.score_columns() {
        results.push(key.name());
        results.extend(companions.iter().map(|companion| companion.of(&key.name())));
    }
    match &plan.task {
        Task::RankEdges(_) => results.push(BRIDGE.into()),
        Task::WhatIf(_) => results.extend(FATE_COLUMNS.map(String::from)),
        Task::Similar(_) => results.push(SIMILARITY.into()),
        Task::Embed(_) => results.push(EMBEDDING.into()),
        Task::Load | Task::Rank(_) | Task::Cluster(_) | Task::Compare(_) | Task::Time(_) => {}
    }
    results
}

/// A result goes by the name of its column, and by that of its property.
pub(super) fn result_named(plan: &Plan, name: &str) -> Option<String> {
    let plain = |name: &str| {
        let targets = plan
            .write()
            .into_iter()
            .flat_map(|write| &write.targets)
            .filter(|target| target.is_written());
        let links = plan.write().and_then(|write| write.pair_links.as_ref());
        let mut stored = targets
            .map(|target| (&target.property, &*target.result))
            .chain(links.map(|links| (&links.property, SIMILARITY)));
        let column = name.strip_suffix("_in_cluster").filter(|_| plan.task.clustering().is_some());
        let column = || {
            results_of(plan).into_iter().find(|result| result == name || Some(&**result) == column)
        };
        stored
            .find(|(property, _)| *property == name)
            .map(|(_, result)| result.to_owned())
            .or_else(column)
    };
    plain(name).or_else(|| {
        let (top, level) =
            name.rsplit_once('_').filter(|(_, level)| level.parse::<usize>().is_ok())?;
        let top = plain(top)?;
        let is_nested = plan
            .task
            .clusterings()
            .iter()
            .any(|clustering| clustering.column == top && clustering.options.hierarchy);
        is_nested.then(|| format!("{top}_{level}"))
    })
}
