//! The phase that finds clusters, and hands the ids of earlier ones down to them.

use crate::Result;
use crate::cluster::{self, Communities, Dendrogram, Method};
use crate::graph::{Graph, Partition};
use crate::job::context::Context;
use crate::job::input::EarlierClusters;
use crate::job::log::Log;
use crate::job::resume::fingerprint::Key;
use crate::wording::with_flags;

pub(super) struct Request<'a> {
    pub method: &'a Method,
    pub options: &'a cluster::CommunityOptions,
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
) -> Result<(Communities, Option<Dendrogram>)> {
    let Request { method, options, seed, stage, earlier, .. } = request;
    let start = earlier.filter(|earlier| earlier.is_a_start && request.may_start_from_earlier);
    // A method that builds on earlier clusters would go on changing them from night to night.
    let is_settled = |start: &&EarlierClusters| {
        let then_and_now = start.found_in.as_ref().zip(request.graph_and_options);
        method.has_warm_start()
            && then_and_now.is_some_and(|(then, now)| now.is(then))
            && start.clusters.is_of_the_same_nodes()
            && (options.min_size > 1 || start.clusters.levels[0].iter().all(Option::is_some))
    };
    if let Some(start) = start.filter(is_settled) {
        return Ok((start.clusters.communities(), None));
    }
    // A checkpoint holds one level.
    let is_saved = !options.hierarchy;
    let saved =
        (is_saved && !request.with_dendrogram).then(|| context.control.restore::<Partition>(stage));
    let (found, dendrogram) = match saved.flatten() {
        Some(partition) => ((&partition).into(), None),
        None => {
            let start = start.map(|start| &start.clusters);
            context.compute(|control| {
                cluster::find_unnamed(graph, method, options, start, seed, control)
            })?
        }
    };
    found.notices().iter().for_each(|notice| log.notice(with_flags(notice)));
    if is_saved {
        context.control.keep(stage, &found.partition());
    }
    let earlier = earlier.map(|earlier| &earlier.clusters);
    Ok((cluster::with_ids(found, options.min_size, earlier), dendrogram))
}
