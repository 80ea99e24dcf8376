//! Reads the clusters that are known before computing: given ones, true ones, and earlier ones.

use std::path::Path;

use super::check::Destination;
use crate::Result;
use crate::cluster::run_to_run::previous::Previous;
use crate::error::{ensure, error};
use crate::formats::clusters::{self, ClusterFile, SomeClusters, UnknownNodes};
use crate::graph::{Graph, Partition};
use crate::job::context::Context;
use crate::job::input::{EarlierClusters, Priors};
use crate::job::log::Log;
use crate::job::plan::{Clusters, Plan, Start, Task};
use crate::job::resume::{fingerprint, used_ids};
use crate::wording::{error_with_flags, with_flags};

pub(crate) fn read(
    plan: &Plan,
    graph: &Graph,
    destination: Option<&Destination>,
    context: &Context,
    log: &mut Log,
) -> Result<Priors> {
    let truth = plan.task.clustering().and_then(|clustering| clustering.truth.as_ref());
    let whole = |file| read_file(file, graph, UnknownNodes::Skip, context, log)?.whole(file, graph);
    let truth = truth.map(whole).transpose()?;
    let mut priors =
        Priors { given: given(&plan.task, graph, context, log)?, truth, ..Priors::default() };
    let before = destination.map(|destination| &destination.before);
    for (name, start) in plan.task.starts() {
        let mut clusters = match start {
            Start::LastWritten => before
                .and_then(|before| before.last_clusters(&name))
                .map(|last| Previous::new(last.labels, last.ids)),
            start => named_by_the_user(start, graph, context, log)?,
        };
        // Even if no node is left of them, their ids stay used.
        if let Some(clusters) = &mut clusters {
            let in_files = files_of_ids(plan, start).map(used_ids::next_id);
            let recorded = before.map(|before| before.next_cluster_id(&name));
            clusters.next_id = in_files.chain(recorded).fold(clusters.next_id, i64::max);
        }
        let Some(clusters) =
            clusters.filter(|clusters| !clusters.is_empty() || clusters.next_id > 0)
        else {
            continue;
        };
        let record =
            before.and_then(|before| before.record(&name)).filter(|_| *start == Start::LastWritten);
        let has_same_options =
            record.is_none_or(|record| fingerprint::of_options(plan, graph).is(&record.options));
        let is_a_start = has_same_options && !clusters.is_empty();
        let found_in = record.map(|record| record.found_in().to_owned());
        priors.earlier.insert(name, EarlierClusters { clusters, is_a_start, found_in });
    }
    // What reading the files took must be free again for computing.
    context.meter.settle();
    Ok(priors)
}

/// The files beside which the used ids are noted. The first takes the new note.
pub(crate) fn files_of_ids<'a>(plan: &'a Plan, start: &'a Start) -> impl Iterator<Item = &'a Path> {
    let (output, previous) = match start {
        Start::Fresh | Start::LastWritten => (None, None),
        Start::File { file, .. } => (plan.outputs.file.as_ref(), Some(&file.path)),
        Start::Property(_) => (plan.outputs.file.as_ref(), None),
    };
    output.into_iter().chain(previous).map(AsRef::as_ref)
}

fn named_by_the_user(
    start: &Start,
    graph: &Graph,
    context: &Context,
    log: &mut Log,
) -> Result<Option<Previous>> {
    match start {
        Start::File { file, is_output } if !is_output || file.path.exists() => {
            let read = read_file(file, graph, UnknownNodes::Skip, context, log)?;
            let clusters = Previous::new(read.labels, read.of_absent_nodes);
            ensure!(
                !clusters.is_empty(),
                Input,
                "--previous: {} names no node of this graph",
                file.path.display()
            );
            Ok(Some(clusters))
        }
        Start::Property(property) => {
            let id = |node| graph.attributes.get(node, property).map(str::to_owned);
            let clusters = Previous::new(graph.adjacency.nodes().map(id), []);
            if clusters.is_empty() {
                log.notice(format!("no node has {property:?}, so the clusters start afresh"));
            }
            Ok(Some(clusters))
        }
        Start::Fresh | Start::File { .. } | Start::LastWritten => Ok(None),
    }
}

/// The clusters that the user supplies, if any.
pub(crate) fn given(
    task: &Task,
    graph: &Graph,
    context: &Context,
    log: &mut Log,
) -> Result<Option<Partition>> {
    match task.clustering().map(|clustering| &clustering.clusters) {
        None | Some(Clusters::Found { .. }) => Ok(None),
        Some(Clusters::File(file)) => {
            read_file(file, graph, UnknownNodes::Refuse, context, log)?.whole(file, graph).map(Some)
        }
        Some(Clusters::Property(property)) => partition_by(graph, property).map(Some),
    }
}

fn read_file(
    file: &ClusterFile,
    graph: &Graph,
    unknown: UnknownNodes,
    context: &Context,
    log: &mut Log,
) -> Result<SomeClusters> {
    let read = clusters::read(file, graph, unknown, &context.allowance);
    let read = context.allowance.unless_refused(read).map_err(error_with_flags)?;
    let notice = read.notice.as_deref().map(with_flags);
    if let Some(notice) = notice.filter(|notice| !log.notices.contains(notice)) {
        log.notice(notice);
    }
    Ok(read)
}

fn partition_by(graph: &Graph, property: &str) -> Result<Partition> {
    let label = |node| match graph.attributes.get(node, property) {
        Some(label) => Ok(label.to_owned()),
        None => Err(error!(
            Input,
            "the node {:?} has no {property:?}; store clusters with `linchpin cluster --write`",
            graph.name(node)
        )),
    };
    Ok(Partition::from_named(&graph.adjacency.nodes().map(label).collect::<Result<Vec<_>>>()?))
}
