//! The phase that hands a job's results to the [store](crate::store), and says what came of it.

use super::check::Destination;
use crate::Result;
use crate::centrality::Column as ScoreColumn;
use crate::graph::Graph;
use crate::job::choices::word;
use crate::job::context::Context;
use crate::job::log::Log;
use crate::job::plan::Plan;
use crate::job::record::{Record, TopMovement};
use crate::job::results::{ClusterResults, Column, Results};
use crate::job::resume::fingerprint::Digests;
use crate::store::{Columns, Delivery, ResultRecord, Role, Site, Target, Value, Written};

/// The best nodes that are kept for the next run to compare with.
const KEPT_TOP: usize = 100;

/// Each result's value for each entity that was read.
pub(crate) fn columns(results: &Results, site: &Site) -> Columns {
    let is_wanted =
        |(name, _): &(String, Column)| site.targets.iter().any(|target| target.result == *name);
    if results.edges().is_none() {
        let values = |(name, column)| {
            (
                name,
                match column {
                    Column::Clusters(clusters, _) => cluster_ids(clusters),
                    Column::Sizes(communities) => {
                        let size =
                            |node| Some(communities.cluster_at(0, node)?.members.len() as i64);
                        (0..site.graph.node_count()).map(|node| size(node).into()).collect()
                    }
                    Column::Ranks(ranks) => {
                        ranks.iter().map(|rank| rank.map(i64::from).into()).collect()
                    }
                    Column::Scores(scores) => scores
                        .iter()
                        .map(
                            |&score| {
                                if score.is_nan() { Value::Absent } else { Value::Float(score) }
                            },
                        )
                        .collect(),
                    Column::Flags(flags) => flags.iter().copied().map(Value::Flag).collect(),
                    Column::Embeddings(embeddings) => {
                        let vector =
                            |node| embeddings.of(node).iter().copied().map(f64::from).collect();
                        site.graph
                            .adjacency
                            .nodes()
                            .map(|node| Value::Vector(vector(node)))
                            .collect()
                    }
                },
            )
        };
        return results.node_columns().into_iter().filter(is_wanted).map(values).collect();
    }
    let shares = site.snapshot.edge_shares(site.graph);
    let values = |(name, column)| {
        let value = |share: &Option<(usize, f64)>| match (column, *share) {
            (Column::Scores(scores), Some((edge, share))) => Value::Float(scores[edge] * share),
            (Column::Flags(flags), Some((edge, _))) => Value::Flag(flags[edge]),
            _ => Value::Absent,
        };
        (name, shares.iter().map(value).collect())
    };
    results.edge_columns().into_iter().filter(is_wanted).map(values).collect()
}

/// Each node's cluster, or in a hierarchy its path.
fn cluster_ids(ClusterResults { communities, is_nested, .. }: &ClusterResults) -> Vec<Value> {
    let ids = Value::of_ids(communities);
    let value = |node: u32| {
        let mut path = communities.path(node).map(|place| ids[place].clone()).peekable();
        match is_nested {
            true if path.peek().is_some() => Value::List(path.collect()),
            _ => path.next().unwrap_or_default(),
        }
    };
    (0..communities.levels()[0].len() as u32).map(value).collect()
}

fn best_names(column: &ScoreColumn, graph: &Graph, count: usize) -> Vec<String> {
    column.ranking(graph, count).into_iter().map(|node| graph.name(node).into()).collect()
}

/// Which nodes have entered and left the best `count` since the last write.
pub(crate) fn top_movement(
    results: &Results,
    destination: &Destination,
    count: usize,
    log: &mut Log,
) -> Option<TopMovement> {
    let Destination { site, before, .. } = destination;
    let count = count.min(KEPT_TOP);
    let column = &results.scores()?.columns[0];
    let name = &column.name();
    let mut then = match before.record(name) {
        Some(record) if record.result == *name => record.top.clone(),
        _ => {
            let stored = before
                .our_values(name)
                .filter(|values| values.iter().any(|value| value.is_present()))?;
            let scores = stored.iter().map(|value| value.float().unwrap_or(f64::NAN));
            best_names(&ScoreColumn::exact(column.metric, scores.collect()), site.graph, count)
        }
    };
    then.truncate(count);
    let now = best_names(column, site.graph, count);
    let movement = TopMovement::between(&then, &now, count);
    let TopMovement { entered, left, .. } = &movement;
    if !entered.is_empty() || !left.is_empty() {
        log.notice(format!("the top {count}: {entered:?} entered, and {left:?} left"));
    }
    Some(movement)
}

/// What is written, and what the database is to record of it.
pub(crate) struct Request<'a> {
    pub plan: &'a Plan,
    pub results: &'a Results,
    pub record: &'a Record,
    pub digests: &'a Digests,
}

pub(crate) fn write(
    request: &Request,
    Destination { site, links, .. }: &Destination,
    context: &Context,
    log: &mut Log,
) -> Result<Written> {
    log.timed("write", context, |log| {
        let results = &columns(request.results, site);
        let common = common_record(request, site, context);
        let describe = &|target: &Target| {
            let mut scores =
                request.results.scores().into_iter().flat_map(|scores| &scores.columns);
            let scores = scores.find(|column| column.name() == target.result);
            let values = results.get(&target.result).into_iter().flatten();
            let clusterer =
                || request.record.clusterer.clone().unwrap_or_else(|| target.result.clone());
            ResultRecord {
                clusterer: (target.role == Role::Cluster).then(clusterer),
                samples: scores.and_then(|scores| scores.samples),
                top: scores
                    .map(|scores| best_names(scores, site.graph, KEPT_TOP))
                    .unwrap_or_default(),
                next_id: values
                    .flat_map(Value::items)
                    .filter_map(|value| value.integer()?.checked_add(1))
                    .max()
                    .unwrap_or(0),
                ..common.clone()
            }
        };
        let slice_size = request
            .plan
            .write()
            .and_then(|write| write.batch)
            .unwrap_or(context.atomic_write_limit);
        let delivery = Delivery {
            results,
            clusters: request.results.clusters().first().map(|clusters| &clusters.communities),
            are_as_read: request.record.skipped,
            describe,
            slice_size,
            status: &context.write_status,
        };
        let notify = &mut |notice| log.notice(notice);
        let written = match links.as_ref().zip(request.results.pairs()) {
            Some((links, pairs)) => site.write_pairs(links, pairs, &delivery, notify)?,
            None => site.write(&delivery, notify)?,
        };
        if let Some((links, counts)) = links.as_ref().zip(written.relationships) {
            log.notice(counts.describe(links.kind()));
        }
        if !site.written_properties().is_empty() {
            log.notice(announcement(site, &written));
        }
        if let Some((place, counts)) = site.cluster_nodes.as_ref().zip(written.cluster_nodes) {
            log.notice(counts.describe(&place.label));
        }
        Ok(written)
    })
}

fn common_record(request: &Request, site: &Site, context: &Context) -> ResultRecord {
    let Site { snapshot, graph, .. } = site;
    let host = sysinfo::System::host_name().unwrap_or_default();
    ResultRecord {
        job: context.job.clone(),
        source: site.source(),
        labels: snapshot.labels.clone(),
        dataset: snapshot.dataset.as_ref().map(|dataset| dataset.name.clone()),
        nodes: graph.node_count(),
        edges: graph.link_count(),
        nodes_read: Some(site.size_as_read.nodes),
        edges_read: Some(site.size_as_read.edges),
        method: request.record.method.as_ref().map(word),
        written_by: format!("linchpin {} on {host}", env!("CARGO_PKG_VERSION")),
        template: site.template.clone(),
        options: request.digests.options.current.clone(),
        inputs: request.digests.inputs.clone(),
        graph: request.digests.graph_and_options.current.clone(),
        ..ResultRecord::default()
    }
}

fn announcement(site: &Site, written: &Written) -> String {
    let &Written { updated, cleared, gone, stale, transactions, .. } = written;
    let entities = site.snapshot.entities();
    let mut notice =
        format!("wrote {} on {updated} {entities}", site.written_properties().join(", "));
    if transactions > 1 && written.cluster_nodes.is_none() {
        notice += &format!(", in several transactions ({transactions})");
    }
    let lost = match site.snapshot.scheme.keys.is_empty() {
        true => {
            "are gone since they were read, or so changed that only a --key would tell them from new ones"
        }
        false => "are gone since they were read",
    };
    for (count, what) in [
        (site.snapshot.entity_count() - updated - gone, "already had their values"),
        (gone, lost),
        (cleared, "that left the graph were cleared"),
        (stale, "that left the graph keep old values, which --clear-stale removes"),
    ] {
        if count > 0 {
            notice += &format!("; {count} {entities} {what}");
        }
    }
    notice
}
