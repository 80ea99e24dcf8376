//! Reads what is known before computing: the chosen nodes, and given, true and earlier clusters.

use std::path::Path;

use super::check::Destination;
use super::choose::choose;
use crate::Result;
use crate::cluster::run_to_run::previous::{self, Previous};
use crate::cluster::{Communities, CommunityOptions};
use crate::error::{ensure, error};
use crate::formats::clusters::{self, ClusterFile, Purpose, SomeClusters, level_column};
use crate::graph::Graph;
use crate::job::context::Context;
use crate::job::input::{EarlierClusters, Input, Priors};
use crate::job::log::Log;
use crate::job::plan::{Clustering, Clusters, Plan, Start, Task};
use crate::job::resume::{fingerprint, used_ids};
use crate::wording::{error_with_flags, with_flags};

const ALLOW_GAPS: &str = "; with --min-size 1, nodes may have none";

pub(crate) fn read(
    plan: &Plan,
    input: &Input,
    destination: Option<&Destination>,
    context: &Context,
    log: &mut Log,
) -> Result<Priors> {
    let graph = &input.graph;
    let chosen = choose(plan, input, context, log)?;
    let truth = plan.task.clustering().and_then(|clustering| clustering.truth.as_ref());
    let whole = |file| {
        Ok::<_, crate::Error>(
            top_of_file(file, Purpose::Truth, false, graph, context, log)?.partition(),
        )
    };
    let truth = truth.map(whole).transpose()?;
    let mut priors = Priors {
        given: given(&plan.task, graph, context, log)?,
        truth,
        chosen,
        ..Priors::default()
    };
    let before = destination.map(|destination| &destination.before);
    // Cluster nodes carry the team's properties, so even fresh clusters must find their own.
    let has_cluster_nodes = plan.write().is_some_and(|write| write.cluster_nodes.is_some());
    for Clustering { column: name, start, options, clusters: origin, .. } in plan.task.clusterings()
    {
        let is_found = matches!(origin, Clusters::Found { .. });
        let last_written = || {
            let last = before?.last_clusters(name)?;
            Some(
                Previous::of_paths(&last.paths, &last.of_absent_nodes).with_returned(last.returned),
            )
        };
        let mut clusters = match start {
            Start::LastWritten => last_written(),
            Start::Fresh if has_cluster_nodes && is_found => last_written(),
            start => named_by_the_user(start, options, graph, context, log)?,
        };
        // Even if no node is left of them, their ids stay used.
        if let Some(clusters) = &mut clusters {
            let in_files = files_of_ids(plan, start).map(used_ids::next_id);
            let recorded = before.map(|before| before.next_cluster_id(name));
            clusters.next_id = in_files.chain(recorded).fold(clusters.next_id, i64::max);
        }
        let has_run = before.is_some_and(|before| before.record(name).is_some())
            || matches!(start, Start::File { .. });
        let Some(clusters) =
            clusters.filter(|clusters| has_run || !clusters.is_empty() || clusters.next_id > 0)
        else {
            continue;
        };
        let record =
            before.and_then(|before| before.record(name)).filter(|_| *start == Start::LastWritten);
        let has_same_options =
            record.is_none_or(|record| fingerprint::of_options(plan, graph).is(&record.options));
        let could_be_a_start = *start != Start::Fresh && !clusters.is_empty();
        let builds_on_them =
            matches!(origin, Clusters::Found { method, .. } if method.has_warm_start());
        if could_be_a_start && builds_on_them && !has_same_options {
            log.notice(format!(
                "{name:?} was written with other options, so the clusters are found afresh and \
                 take over only its ids"
            ));
        }
        let is_a_start = could_be_a_start && has_same_options;
        let found_in = record.map(|record| record.found_in().to_owned());
        priors.earlier.insert(name.clone(), EarlierClusters { clusters, is_a_start, found_in });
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
    options: &CommunityOptions,
    graph: &Graph,
    context: &Context,
    log: &mut Log,
) -> Result<Option<Previous>> {
    match start {
        Start::File { file, is_output } if !is_output || file.path.exists() => {
            let SomeClusters { paths, of_absent_nodes, remarks } =
                read_file(file, graph, Purpose::Previous, context, log)?;
            let path = file.path.display();
            let listed = paths.iter().flatten().count();
            // With --min-size, a mapping names no node if there was no cluster, or none is left.
            ensure!(
                listed > 0 || options.min_size > 1,
                Input,
                "--previous: {path} names no node of this graph"
            );
            ensure!(
                !remarks.has_ranks || listed == paths.len(),
                Input,
                "--previous: {path} has only the best nodes of each cluster; give the output of a \
                 run without --top-per-cluster"
            );
            let paths = Vec::from_iter(paths.into_iter().map(Option::unwrap_or_default));
            let mut of_absent_nodes = Vec::from_iter(of_absent_nodes.into_values());
            of_absent_nodes.sort_unstable();
            Ok(Some(Previous::of_paths(&paths, &of_absent_nodes)))
        }
        Start::Property(property) => {
            let mut paths = paths_in(graph, property);
            if options.hierarchy {
                add_levels_below(&mut paths, graph, property);
            }
            let clusters = Previous::of_paths(&paths, &[]);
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
) -> Result<Option<Communities>> {
    let Some(Clustering { clusters, options, .. }) = task.clusterings().first() else {
        return Ok(None);
    };
    let given = match clusters {
        Clusters::Found { .. } => return Ok(None),
        Clusters::File { file, has_gaps } => {
            top_of_file(file, Purpose::Given, *has_gaps, graph, context, log)?
        }
        Clusters::Property { property, has_gaps } => {
            let paths = paths_in(graph, property);
            let may_have_gaps = *has_gaps && paths.iter().any(|path| !path.is_empty());
            top_level(paths, may_have_gaps).map_err(|lacking| {
                error!(
                    Input,
                    "the node {:?} has no {property:?}; store clusters with `linchpin cluster --write`{}",
                    graph.name(lacking[0]),
                    if lacking.len() < graph.node_count() { ALLOW_GAPS } else { "" }
                )
            })?
        }
    };
    Ok(Some(given.without_smaller_than(options.min_size)))
}

fn top_of_file(
    file: &ClusterFile,
    purpose: Purpose,
    has_gaps: bool,
    graph: &Graph,
    context: &Context,
    log: &mut Log,
) -> Result<Communities> {
    let paths = read_file(file, graph, purpose, context, log)?.paths;
    top_level(paths.into_iter().map(Option::unwrap_or_default).collect(), has_gaps).map_err(
        |lacking| {
            error!(
                Input,
                "{}: {:?} and {} more nodes are in no cluster{}",
                file.path.display(),
                graph.name(lacking[0]),
                lacking.len() - 1,
                if purpose == Purpose::Given { ALLOW_GAPS } else { "" }
            )
        },
    )
}

/// Fails with the nodes that have no cluster.
fn top_level(
    mut paths: Vec<previous::Path>,
    has_gaps: bool,
) -> std::result::Result<Communities, Vec<u32>> {
    let lacking = (0..).zip(&paths).filter(|(_, path)| !has_gaps && path.is_empty());
    let lacking = Vec::from_iter(lacking.map(|(node, _)| node));
    paths.iter_mut().for_each(|path| path.truncate(1));
    if lacking.is_empty() {
        Ok(Previous::of_paths(&paths, &[]).communities())
    } else {
        Err(lacking)
    }
}

fn read_file(
    file: &ClusterFile,
    graph: &Graph,
    purpose: Purpose,
    context: &Context,
    log: &mut Log,
) -> Result<SomeClusters> {
    let read = clusters::read(file, graph, purpose, &context.allowance);
    let read = context.allowance.unless_refused(read).map_err(error_with_flags)?;
    let notice = read.remarks.notice.as_deref().map(with_flags);
    if let Some(notice) = notice.filter(|notice| !log.notices.contains(notice)) {
        log.notice(notice);
    }
    Ok(read)
}

fn paths_in(graph: &Graph, property: &str) -> Vec<previous::Path> {
    let list = |node| graph.attributes.get(node, property).map(previous::listed_in);
    let mut lists =
        Vec::from_iter(graph.adjacency.nodes().map(|node| list(node).unwrap_or_default()));
    previous::from_the_top(&mut lists);
    lists
}

/// A graph file has an attribute for each level, as a table has a column.
fn add_levels_below(paths: &mut [previous::Path], graph: &Graph, property: &str) {
    let names =
        Vec::from_iter((1..previous::MOST_LEVELS).map(|level| level_column(property, level)));
    for (node, path) in (0..).zip(paths).filter(|(_, path)| path.len() == 1) {
        let ids = names.iter().map_while(|name| graph.attributes.get(node, name));
        path.extend(ids.map(String::from));
    }
}
