//! Steps of one job that write under the same name.
//!
//! As one job they would each take the other's values for its own stale ones. So on different graphs
//! each keeps a ledger under its name, and on one graph they are refused.

use crate::Result;
use crate::error::ensure;
use crate::job::plan::{Neo4jSource, Source};
use crate::job::steps::plan::{StepPlan, Work};
use crate::neo4j::Writes;

fn source_of(step: &StepPlan) -> Option<&Neo4jSource> {
    step.analysis()?.plan.source.neo4j()
}

/// Its properties, its label of cluster nodes and its type of pairs.
pub(super) fn written_names(step: &StepPlan) -> Vec<&str> {
    let Some(source @ Neo4jSource { write: Some(write), .. }) = source_of(step) else {
        return Vec::new();
    };
    let label = write.cluster_nodes.iter().map(|place| &*place.label);
    let kind = write.pair_links.iter().map(|place| &*place.kind);
    source.written_properties().into_iter().chain(label).chain(kind).collect()
}

/// Whether one has all the other's nodes, as far as the plan can tell.
fn are_nested(steps: &[StepPlan], earlier: usize, later: usize) -> bool {
    let is_heir = std::iter::successors(steps[later].parent(), |&at| steps[at].parent())
        .any(|at| at == earlier);
    let [first, second] =
        [earlier, later].map(|at| source_of(&steps[at]).map(|source| &source.selection));
    is_heir
        || first.zip(second).is_some_and(|(first, second)| {
            first.has_the_nodes_of(second) || second.has_the_nodes_of(first)
        })
}

pub(super) fn tell_apart(steps: &mut [StepPlan]) -> Result<()> {
    let mut rivals = Vec::new();
    for (at, step) in steps.iter().enumerate() {
        for (before, other) in steps[..at].iter().enumerate() {
            let writes =
                |step| source_of(step).map(|source| source.wanted.writes == Writes::Relationships);
            let theirs = written_names(other);
            let shared = written_names(step).into_iter().find(|name| theirs.contains(name));
            let Some(name) = shared.filter(|_| writes(step) == writes(other)) else { continue };
            let (title, rival) = (&step.title, &other.title);
            ensure!(
                !are_nested(steps, before, at),
                Usage,
                "{title}: the key \"write\": {rival} writes {name:?} on these nodes too; choose another name with \
                 `write-as`, `write-type` or `cluster-nodes`"
            );
            ensure!(
                title.name.is_some() && rival.name.is_some(),
                Usage,
                "{title}: the key \"name\": {rival} writes {name:?} too, so both need a name to tell their values apart"
            );
            rivals.extend([before, at]);
        }
    }
    for at in rivals {
        let StepPlan { title, work, .. } = &mut steps[at];
        if let Work::Analysis(step) = work
            && let Source::Neo4j(source) = &mut step.plan.source
            && let Some(write) = &mut source.write
        {
            write.step.clone_from(&title.name);
        }
    }
    Ok(())
}
