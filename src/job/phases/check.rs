//! The phase before computing that finds out whether the results can be written to Neo4j.

use crate::Result;
use crate::centrality::{Companion, Metric};
use crate::error::ensure;
use crate::job::context::Context;
use crate::job::input::Input;
use crate::job::log::Log;
use crate::job::plan::{Clustering, Neo4jSource, Plan};
use crate::store::{JobId, Preview, RecordKeeping, Role, Site, StoredPairs, Target, Value};

/// Where the results will go, and how it looked before they were computed.
pub(crate) struct Destination<'a> {
    pub site: Site<'a>,
    pub before: Preview,
    /// For a job that keeps pairs as relationships.
    pub links: Option<StoredPairs>,
}

/// `None` for a job that does not write.
pub(crate) fn destination<'a>(
    plan: &'a Plan,
    input: &'a Input,
    context: &Context,
    log: &mut Log,
) -> Result<Option<Destination<'a>>> {
    let (Some(Neo4jSource { selection, write: Some(write), .. }), Some(snapshot)) =
        (plan.source.neo4j(), &input.snapshot)
    else {
        return Ok(None);
    };
    // An undirected graph has no degrees in and out.
    let directed_results = [Companion::In, Companion::Out].map(|way| way.of(Metric::Degree.name()));
    let on_this_graph = |target: &Target| match directed_results.contains(&target.result) {
        true if !input.graph.is_directed() => Target { role: Role::Obsolete, ..target.clone() },
        _ => target.clone(),
    };
    log.timed("check", context, |log| {
        let mut site = Site {
            database: context.database()?.clone(),
            selection,
            snapshot,
            graph: &input.graph,
            size_as_read: input.size_as_read,
            job: JobId {
                name: write.name.clone(),
                schedule: context.schedule.clone(),
                selection: plan.question.identity_on(snapshot.identity.clone()),
                step: write.step.clone(),
            },
            template: plan.question.identity_on(selection.template()?),
            has_places: plan.question.has_places(),
            targets: write.targets.iter().map(on_this_graph).collect(),
            cluster_nodes: write.cluster_nodes.clone(),
            pair_links: write.pair_links.clone(),
            policy: write.policy,
            last_top: Vec::new(),
            record_keeping: RecordKeeping::Established,
        };
        if !plan.running.dry_run {
            site.rehearse()?.into_iter().for_each(|notice| log.notice(notice));
        }
        let before = site.preview()?;
        refuse_flattening(plan, &site, &before)?;
        let links = site.pair_links.as_ref().map(|place| site.stored_pairs(place)).transpose()?;
        links.iter().flat_map(StoredPairs::remarks).for_each(|remark| log.notice(remark));
        ensure!(
            write.max_shrink.is_none() || site.record_keeping != RecordKeeping::Forbidden,
            Failed,
            "--max-shrink needs the ledger of the last run, which this user may not keep; see `linchpin doctor`"
        );
        let last_size = links.as_ref().map_or_else(|| before.last_size(), StoredPairs::last_size);
        input.size_as_read.check_fall(last_size, write.max_shrink)?.into_iter().for_each(|notice| log.notice(notice));
        Ok(Some(Destination { site, before, links }))
    })
}

/// Two commands on one graph count as one job, and the flat one would lose the other's levels.
fn refuse_flattening(plan: &Plan, site: &Site, before: &Preview) -> Result<()> {
    for Clustering { column, options, .. } in plan.task.clusterings() {
        let holds_paths =
            || before.our_values(column).into_iter().flatten().any(|v| matches!(v, Value::List(_)));
        ensure!(
            options.hierarchy || site.policy.overwrite || !holds_paths(),
            Input,
            "--write would replace the hierarchy in {:?} with flat clusters; add --hierarchy, use \
             its top level with --cluster-property, choose another property with --write-as \
             {column}=NAME, or give --overwrite",
            before.record(column).map_or(column, |record| &record.property)
        );
    }
    Ok(())
}
