//! The first phases of a job: getting its graph into Neo4j, and into memory.

use bytesize::ByteSize;

use crate::Result;
use crate::error::ensure;
use crate::formats::{self, Loaded};
use crate::graph::{Graph, WeightKind};
use crate::job::context::Context;
use crate::job::input::Input;
use crate::job::log::Log;
use crate::job::plan::{self, FileSource, Neo4jSource, Source, Task, WriteBack};
use crate::job::resume::shards::Shards;
use crate::neo4j::Snapshot;
use crate::neo4j::dataset::import::Import;
use crate::wording::{error_with_flags, with_flags};

/// A file's text, its copy with plain line ends, and its rows.
const BYTES_A_FILE_BYTE: u64 = 4;

fn read_file(file: &FileSource, context: &Context) -> Result<Loaded> {
    require_memory(BYTES_A_FILE_BYTE * file.path.metadata().map_or(0, |data| data.len()), context)?;
    let mut loaded = formats::load(&file.path, &file.options).map_err(error_with_flags)?;
    loaded.notices.iter_mut().for_each(|notice| *notice = with_flags(notice));
    Ok(loaded)
}

/// Returns the graph as the file has it.
pub(crate) fn import(plan: &plan::Import, context: &Context, log: &mut Log) -> Result<Input> {
    let name = &plan.dataset;
    let weight = plan.file.options.weight.as_deref();
    let (import, origin) = log.timed("read file", context, |log| {
        let Loaded { builder, origin, notices, .. } = read_file(&plan.file, context)?;
        let import = context.compute(|_| Import::new(builder, name, weight, plan.replace))?;
        announce(&import.graph, &origin, notices, log);
        Ok((import, origin))
    })?;
    let is_new = log.timed("import", context, |_| import.run(context.database()?))?;
    log.notice(if is_new {
        format!("imported as the data set {name:?}")
    } else {
        format!("the data set {name:?} already holds this graph")
    });
    Ok(Input { origin, ..import.graph.into() })
}

/// Reads the graph, unless `task` would then pass the memory limit. `shards` may have it already.
pub(crate) fn read(
    source: &Source,
    task: &Task,
    shards: Option<&Shards>,
    context: &Context,
    log: &mut Log,
) -> Result<Input> {
    let needed = |nodes, edges| needed_bytes(source, task, nodes, edges);
    log.timed("read", context, |log| {
        let carried = shards.map(Shards::carried_graph).transpose()?.flatten();
        let (Loaded { builder, origin, notices, .. }, snapshot) = match (source, carried) {
            (Source::File(file), _) => with_snapshot(read_file(file, context)?),
            (Source::Neo4j(source), Some(carried)) => as_carried(source, carried)?,
            (Source::Neo4j(source), None) => {
                let reserve = |nodes, edges| {
                    require_memory(needed(nodes, edges).max(reading_bytes(nodes, edges)), context)
                };
                let read = || source.selection.read(context.database()?, &source.wanted, &reserve);
                let (loaded, snapshot) = context.threads.install(read)?;
                (loaded, Some(snapshot))
            }
        };
        let nodes = builder.node_count() as u64;
        let edges = builder.row_count() as u64;
        require_memory(needed(nodes, edges), context)?;
        let scratch_budget = context.memory_limit.map(|limit| limit - resident_bytes(nodes, edges));
        let graph = context.compute(|_| builder.build())?;
        announce(&graph, &origin, notices, log);
        explain_weights(&graph, log);
        Ok(Input { graph, origin, snapshot, scratch_budget })
    })
}

/// One line that says how the graph was read, and then the reader's notices.
fn announce(graph: &Graph, origin: &str, notices: Vec<String>, log: &mut Log) {
    log.notice(format!(
        "read {origin}: {}directed{}, {} nodes, {} edges; {} loops dropped, {} parallel edges merged",
        if graph.is_directed() { "" } else { "un" },
        if graph.is_weighted() { ", weighted" } else { "" },
        graph.node_count(),
        graph.edge_count(),
        graph.dropped_loops,
        graph.merged_edges
    ));
    notices.into_iter().for_each(|notice| log.notice(notice));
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

fn require_memory(bytes: u64, context: &Context) -> Result<()> {
    let limit = context.memory_limit.unwrap_or(u64::MAX);
    ensure!(
        bytes <= limit,
        Failed,
        "the job needs about {} of memory, and the limit is {}; raise memory_limit, or use a \
         larger machine",
        ByteSize(bytes),
        ByteSize(limit)
    );
    Ok(())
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

pub(super) fn needed_bytes(source: &Source, task: &Task, nodes: u64, edges: u64) -> u64 {
    let write = source.neo4j().and_then(|source| source.write.as_ref());
    let entities = if let Task::RankEdges(_) = task { edges } else { nodes };
    let writing = write.map_or(0, |write| writing_bytes(entities, write));
    resident_bytes(nodes, edges)
        + task.working_bytes(nodes, edges, source.is_weighted()).max(writing)
}

/// The stored values and the ledgers before and after computing, and the changes to both.
fn writing_bytes(entities: u64, write: &WriteBack) -> u64 {
    entities
        * (500 + 350 * write.targets.iter().filter(|target| target.is_written()).count() as u64)
}

/// The columns as they come from Neo4j, beside the graph that is made of them.
fn reading_bytes(nodes: u64, edges: u64) -> u64 {
    700 * nodes + 120 * edges
}

/// The graph, its renumbered copies, the sums and the scores.
fn resident_bytes(nodes: u64, edges: u64) -> u64 {
    200 * nodes + 64 * edges
}
