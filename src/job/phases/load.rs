//! The first phases of a job: getting its graph into Neo4j, and into memory.

use std::sync::Arc;

use bytesize::ByteSize;

use crate::Result;
use crate::error::ensure;
use crate::formats::{self, Loaded};
use crate::graph::{Graph, WeightKind};
use crate::job::Run;
use crate::job::plan;
use crate::job::plan::{FileSource, Neo4jSource, Source, Task};
use crate::neo4j::Snapshot;
use crate::neo4j::dataset::import::Import;
use crate::wording::{error_with_flags, with_flags};

/// A file's text, its copy with plain line ends, and its rows.
const BYTES_A_FILE_BYTE: u64 = 4;

/// A graph, and where it lives if that is Neo4j.
pub(crate) struct Input {
    pub graph: Graph,
    pub snapshot: Option<Arc<Snapshot>>,
}

impl Run {
    fn read_file(&mut self, file: &FileSource) -> Result<Loaded> {
        self.require_memory(BYTES_A_FILE_BYTE * file.path.metadata().map_or(0, |data| data.len()))?;
        let mut loaded = formats::load(&file.path, &file.options).map_err(error_with_flags)?;
        loaded.notices.iter_mut().for_each(|notice| *notice = with_flags(notice));
        Ok(loaded)
    }

    pub fn import(&mut self, plan: &plan::Import) -> Result<()> {
        let name = &plan.dataset;
        let weight = plan.file.options.weight.as_deref();
        let import = self.phase("read file", |run| {
            let Loaded { builder, origin, notices, .. } = run.read_file(&plan.file)?;
            let import = run.compute(|_| Import::new(builder, name, weight, plan.replace))?;
            run.announce(&import.graph, origin, notices);
            Ok(import)
        })?;
        let is_new = self.phase("import", |run| import.run(&run.database()?))?;
        self.notice(if is_new {
            format!("imported as the data set {name:?}")
        } else {
            format!("the data set {name:?} already holds this graph")
        });
        Ok(())
    }

    /// Reads the graph, unless `task` would then pass the memory limit.
    pub fn load(&mut self, source: &Source, task: &Task) -> Result<Input> {
        let needed = |nodes, edges| needed_bytes(task, nodes, edges, source.is_weighted());
        self.phase("read", |run| {
            let carried = run.context.shards.as_ref().map(|shards| shards.carried_graph());
            let (Loaded { builder, origin, notices, .. }, snapshot) =
                match (source, carried.transpose()?.flatten()) {
                    (Source::File(file), _) => with_snapshot(run.read_file(file)?),
                    (Source::Neo4j(source), Some(carried)) => as_carried(source, carried)?,
                    (Source::Neo4j(source), None) => {
                        let reserve = |nodes, edges| {
                            run.require_memory(
                                needed(nodes, edges).max(reading_bytes(nodes, edges)),
                            )
                        };
                        let read =
                            || source.selection.read(&run.database()?, &source.wanted, &reserve);
                        let (loaded, snapshot) = run.context.threads.install(read)?;
                        (loaded, Some(snapshot))
                    }
                };
            let nodes = builder.node_count() as u64;
            let edges = builder.row_count() as u64;
            run.require_memory(needed(nodes, edges))?;
            if let Some(limit) = run.context.memory_limit {
                run.context.control.scratch_budget = Some(limit - resident_bytes(nodes, edges));
            }
            let graph = run.compute(|_| builder.build())?;
            run.announce(&graph, origin, notices);
            run.explain_weights(&graph);
            Ok(Input { graph, snapshot: snapshot.map(Arc::new) })
        })
    }

    /// One line that says how the graph was read, and then the reader's notices.
    fn announce(&mut self, graph: &Graph, origin: String, notices: Vec<String>) {
        let record = &mut self.record;
        record.nodes = graph.node_count();
        record.edges = graph.edge_count();
        record.directed = graph.is_directed();
        record.weighted = graph.is_weighted();
        let kind = format!(
            "{}directed{}",
            if record.directed { "" } else { "un" },
            if record.weighted { ", weighted" } else { "" }
        );
        let tidied = format!(
            "{} loops dropped, {} parallel edges merged",
            graph.dropped_loops, graph.merged_edges
        );
        let line = format!(
            "read {origin}: {kind}, {} nodes, {} edges; {tidied}",
            record.nodes, record.edges
        );
        record.source = origin;
        std::iter::once(line).chain(notices).for_each(|notice| self.notice(notice));
    }

    fn explain_weights(&mut self, graph: &Graph) {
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
        self.notice(notice.into());
    }

    fn require_memory(&self, bytes: u64) -> Result<()> {
        let limit = self.context.memory_limit.unwrap_or(u64::MAX);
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

pub(crate) fn needed_bytes(task: &Task, nodes: u64, edges: u64, is_weighted: bool) -> u64 {
    resident_bytes(nodes, edges) + task.working_bytes(nodes, edges, is_weighted)
}

/// The columns as they come from Neo4j, beside the graph that is made of them.
fn reading_bytes(nodes: u64, edges: u64) -> u64 {
    700 * nodes + 120 * edges
}

/// The graph, its renumbered copies, the sums and the scores.
fn resident_bytes(nodes: u64, edges: u64) -> u64 {
    200 * nodes + 64 * edges
}
