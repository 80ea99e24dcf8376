//! The first phases of a job: getting its graph into Neo4j, and into memory.

use super::multiedges;
use crate::Result;
use crate::error::ensure;
use crate::formats::{self, Loaded};
use crate::graph::{Graph, GraphBuilder, Loops, ParallelEdges, WeightKind};
use crate::job::context::Context;
use crate::job::input::Input;
use crate::job::log::Log;
use crate::job::memory::{self, Size};
use crate::job::plan::{self, FileSource, Neo4jSource, Plan, Source};
use crate::job::resume::shards::Shards;
use crate::neo4j::dataset::import::Import;
use crate::neo4j::{Snapshot, dataset};
use crate::store::GraphSize;
use crate::wording::{error_with_flags, with_flags};

fn read_file(file: &FileSource, context: &Context) -> Result<Loaded> {
    let mut loaded =
        formats::load(&file.path, &file.options, &context.allowance).map_err(error_with_flags)?;
    loaded.notices.iter_mut().for_each(|notice| *notice = with_flags(notice));
    Ok(loaded)
}

fn make_room_to_build(builder: &GraphBuilder, context: &Context) -> Result<()> {
    context.allowance.take(builder.building_bytes(builder.edges.ends.len()), "sort the edges")
}

/// Returns the graph as the file has it.
pub(crate) fn import(plan: &plan::Import, context: &Context, log: &mut Log) -> Result<Input> {
    let name = &plan.dataset;
    let weight = plan.file.options.weight.as_deref();
    let (import, origin) = log.timed("read file", context, |log| {
        let Loaded { builder, origin, notices, .. } = read_file(&plan.file, context)?;
        make_room_to_build(&builder, context)?;
        let import = context.compute(|_| Import::new(builder, name, weight, plan.replace))?;
        log.graph_size(import.graph.node_count(), Some(import.graph.edge_count()));
        announce(&import.graph, &origin, notices, log);
        if let Some(flags) = import.losses() {
            log.notice(format!(
                "later runs on this data set can count those only if it is imported with {flags}"
            ));
        }
        Ok((import, origin))
    })?;
    let is_new = log.timed("import", context, |log| {
        if plan.replace && plan.max_shrink.is_some() {
            let last = dataset::list(context.database()?, Some(name))?
                .pop()
                .map(|last| GraphSize { nodes: last.nodes, edges: last.edges });
            GraphSize::of(&import.graph).check_fall(last, plan.max_shrink)?;
        }
        import.run(context.database()?, &mut |notice| log.notice(notice))
    })?;
    log.notice(if is_new {
        format!("imported as the data set {name:?}")
    } else {
        format!("the data set {name:?} already holds this graph")
    });
    Ok(Input { origin, ..import.graph.into() })
}

/// Reads the graph, unless the job would then pass the memory limit. `shards` may have it already.
pub(crate) fn read(
    plan: &Plan,
    shards: Option<&Shards>,
    context: &Context,
    log: &mut Log,
) -> Result<Input> {
    read_for_several(plan, shards, context, log)
        .inspect(|input| explain_edges(plan, &input.graph, log))
}

/// The same for steps that each settle what the weights mean.
pub(crate) fn read_for_several(
    plan: &Plan,
    shards: Option<&Shards>,
    context: &Context,
    log: &mut Log,
) -> Result<Input> {
    log.timed("read", context, |log| {
        let carried = shards.map(Shards::carried_graph).transpose()?.flatten();
        let (Loaded { builder, origin, notices, .. }, snapshot) = match (&plan.source, carried) {
            (Source::File(file), _) => with_snapshot(read_file(file, context)?),
            (Source::Neo4j(source), Some(carried)) => as_carried(source, carried)?,
            (Source::Neo4j(source), None) => {
                let reserve = |nodes, edges, numbers| {
                    log.graph_size(nodes as usize, Some(edges as usize).filter(|&count| count > 0));
                    memory::require(plan, Size { nodes, edges, numbers }, context)
                };
                let read = || source.selection.read(context.database()?, &source.wanted, &reserve);
                let (loaded, snapshot) = context.threads.install(read)?;
                (loaded, Some(snapshot))
            }
        };
        make_room_to_build(&builder, context)?;
        let graph = context.compute(|_| builder.build())?;
        let input = admit(plan, Input { origin, snapshot, ..graph.into() }, context, log)?;
        announce(&input.graph, &input.origin, notices, log);
        Ok(input)
    })
}

/// Refuses a graph on which the job would pass the memory limit.
pub(crate) fn admit(plan: &Plan, input: Input, context: &Context, log: &Log) -> Result<Input> {
    let graph = &input.graph;
    log.graph_size(graph.node_count(), Some(graph.link_count()));
    context.meter.settle();
    memory::require(plan, graph.into(), context)?;
    Ok(Input { scratch_budget: memory::scratch_budget(plan, graph.into(), context), ..input })
}

/// One line that says how the graph was read, and then the reader's notices.
fn announce(graph: &Graph, origin: &str, notices: Vec<String>, log: &mut Log) {
    let (nodes, kept) = (graph.node_count(), &graph.multiedges);
    let loops = match kept.rules.loops {
        Loops::Drop => format!("{} loops dropped", graph.dropped_loops),
        Loops::Keep => format!("{} loops kept", kept.loops().len()),
    };
    let repeats = match kept.rules.parallel_edges {
        ParallelEdges::Merge => format!("{} parallel edges merged", graph.merged_edges),
        ParallelEdges::Count => format!("{} parallel edges counted", kept.repeat_count()),
    };
    log.notice(match (&graph.vectors, &graph.hubs) {
        (Some(_), _) => format!("read {origin}: {nodes} nodes, to be compared by their vectors"),
        (_, Some(hubs)) => format!(
            "read {origin}: {nodes} nodes, {} {}memberships in hubs",
            graph.link_count(),
            if hubs.rows.weights.is_some() { "weighted " } else { "" }
        ),
        (None, None) => format!(
            "read {origin}: {}directed{}, {} nodes, {} edges; {loops}, {repeats}",
            if graph.is_directed() { "" } else { "un" },
            if graph.is_weighted() { ", weighted" } else { "" },
            graph.node_count(),
            graph.edge_count(),
        ),
    });
    notices.into_iter().for_each(|notice| log.notice(notice));
}

/// Says how the task takes the weights, the parallel edges and the loops.
pub(crate) fn explain_edges(plan: &Plan, graph: &Graph, log: &mut Log) {
    explain_weights(graph, log);
    multiedges::notices(&plan.task, graph).into_iter().for_each(|notice| log.notice(notice));
}

fn explain_weights(graph: &Graph, log: &mut Log) {
    let notice = match graph.weight_kind {
        _ if !graph.is_weighted() => return,
        _ if graph.sums.is_some() => {
            "weights are lengths for the path measures and for clustering, and strengths for \
             pagerank, eigenvector and degree; --weight-as gives them one meaning"
        }
        WeightKind::Length => {
            "weights are lengths, so larger is farther; --weight-as strength turns that round"
        }
        WeightKind::Strength => {
            "weights are strengths, so larger is closer; --weight-as length turns that round"
        }
    };
    log.notice(notice.into());
}

/// A graph that was packed from Neo4j knows where it came from.
fn with_snapshot(mut loaded: Loaded) -> (Loaded, Option<Snapshot>) {
    let snapshot = serde_json::from_value(loaded.provenance.take()).ok();
    (loaded, snapshot)
}

fn as_carried(source: &Neo4jSource, mut carried: Loaded) -> Result<(Loaded, Option<Snapshot>)> {
    let title = source.selection.title();
    let place = std::mem::replace(&mut carried.origin, format!("{title}, as the shards saw it"));
    carried.builder.weight_kind = source.wanted.options.weight_as;
    let (loaded, snapshot) = with_snapshot(carried);
    let identity = source.selection.identity()?;
    let fits = |snapshot: &Snapshot| {
        snapshot.identity == identity && (source.write.is_none() || snapshot.entity_count() > 0)
    };
    ensure!(
        snapshot.as_ref().is_some_and(fits),
        Input,
        "{place} is of another graph or other options than this job"
    );
    Ok((loaded, snapshot))
}
