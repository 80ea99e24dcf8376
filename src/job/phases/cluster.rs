//! The phase that finds clusters, and hands the ids of earlier ones down to them.

use crate::Result;
use crate::cluster::run_to_run::previous::Movement;
use crate::cluster::{self, Clustering, Method};
use crate::graph::Graph;
use crate::job::context::Context;
use crate::job::input::EarlierClusters;
use crate::job::log::Log;
use crate::job::resume::fingerprint::Key;
use crate::wording::with_flags;

pub(super) struct Request<'a> {
    pub method: &'a Method,
    pub seed: u64,
    /// The name under which the finished clusters are saved.
    pub stage: &'a str,
    pub with_dendrogram: bool,
    pub earlier: Option<&'a EarlierClusters>,
    /// Whether the method may build on those, rather than only take their ids.
    pub may_start_from_earlier: bool,
    /// The digest of this graph and these options, if the last run may have recorded its own.
    pub graph_and_options: Option<&'a Key>,
}

pub(super) fn find(
    graph: &Graph,
    request: Request,
    context: &Context,
    log: &mut Log,
) -> Result<(Clustering, Option<Movement>)> {
    let Request { method, seed, stage, earlier, .. } = request;
    let start = earlier.filter(|earlier| earlier.is_a_start && request.may_start_from_earlier);
    // A method that builds on earlier clusters would go on changing them from night to night.
    let is_settled = |start: &&EarlierClusters| {
        let then_and_now = start.found_in.as_ref().zip(request.graph_and_options);
        method.warm_start_resolution().is_some()
            && then_and_now.is_some_and(|(then, now)| now.is(then))
    };
    let finished = || {
        let settled = start.filter(is_settled).and_then(|start| start.clusters.whole());
        settled.or_else(|| context.control.restore(stage))
    };
    let mut found = match ((!request.with_dendrogram).then(finished).flatten(), start) {
        (Some(partition), _) => partition.into(),
        (None, Some(start)) => context
            .compute(|control| cluster::revise(graph, method, &start.clusters, seed, control))?,
        (None, None) => context.compute(|control| cluster::detect(graph, method, seed, control))?,
    };
    found.notices.iter().for_each(|notice| log.notice(with_flags(notice)));
    context.control.keep(stage, &found.partition);
    let Some(earlier) = earlier else { return Ok((found, None)) };
    let (partition, movement) = earlier.clusters.hand_down(found.partition);
    log.notice(format!("{}: {movement}", method.clusterer()));
    found.partition = partition;
    Ok((found, Some(movement)))
}
