//! The first phases of a job: getting its graph into Neo4j, and into memory.

use bytesize::ByteSize;
use clap::ValueEnum;

use super::run::{Input, Run};
use super::{Command, OutputFormat};
use crate::Result;
use crate::centrality::{self, Metric};
use crate::cluster::{self, Clusterer};
use crate::error::{ensure, error};
use crate::formats::{self, Loaded, WeightRule};
use crate::graph::{Graph, LABEL};
use crate::neo4j::import::Import;
use crate::neo4j::{Database, Selection, Wanted};

/// A file's text, its copy with plain line ends, and its rows.
const BYTES_A_FILE_BYTE: u64 = 4;

impl Run<'_> {
    fn database(&self) -> Result<Database> {
        self.context.database.clone().ok_or_else(|| error!(Failed, "this job needs a connection to Neo4j"))
    }

    fn read_file(&mut self, rule: WeightRule) -> Result<Loaded> {
        let path = self.spec.source.file.clone().unwrap_or_default();
        self.require_memory(BYTES_A_FILE_BYTE * path.metadata().map_or(0, |data| data.len()))?;
        formats::load(&path, &self.spec.reading, rule)
    }

    pub fn import(&mut self) -> Result<()> {
        let (source, weight) = (&self.spec.source, self.spec.reading.weight.as_deref());
        let name = source.dataset.as_deref().unwrap_or_default();
        let import = self.phase("read file", |run| {
            let Loaded { builder, origin, notices } = run.read_file(WeightRule::Signed)?;
            let import = run.context.threads.install(|| Import::new(builder, name, weight, source.replace))?;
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

    pub fn load(&mut self) -> Result<Input> {
        let spec = self.spec;
        let takes_signs = spec.command == Command::Cluster && spec.clustering.method() == Clusterer::GnPpn;
        self.load_with(if takes_signs { WeightRule::Signed } else { WeightRule::Positive })
    }

    pub fn load_with(&mut self, rule: WeightRule) -> Result<Input> {
        let spec = self.spec;
        self.phase("read", |run| {
            let (Loaded { mut builder, origin, notices }, snapshot) = if spec.uses_neo4j() {
                let (database, source) = (run.database()?, &spec.source);
                let selection = match &source.dataset {
                    Some(name) => Selection::dataset(&database, name)?,
                    None => Selection::own(&source.label, &source.relationship, source.key.as_deref())?,
                };
                if run.context.memory_limit.is_some() {
                    let [nodes, edges] = selection.size(&database)?;
                    run.require_memory(run.estimate_bytes(nodes, edges).max(700 * nodes + 120 * edges))?;
                }
                let (loaded, snapshot) = selection.read(&database, &run.wanted(rule))?;
                (loaded, Some(snapshot))
            } else {
                (run.read_file(rule)?, None)
            };
            let (nodes, edges) = (builder.node_count() as u64, builder.row_count() as u64);
            run.require_memory(run.estimate_bytes(nodes, edges))?;
            if let Some(limit) = run.context.memory_limit {
                run.context.control.scratch_budget = Some(limit - resident_bytes(nodes, edges));
            }
            builder.weight_kind = spec.weight_kind();
            let mut graph = run.context.threads.install(|| builder.build())?;
            if snapshot.is_some() && spec.clustering.attributes.is_empty() {
                graph.attributes.remove(&run.result_properties());
            }
            run.announce(&graph, origin, notices);
            Ok(Input { graph, snapshot })
        })
    }

    fn wanted(&self, rule: WeightRule) -> Wanted<'_> {
        let spec = self.spec;
        let guesses_attributes =
            spec.clusterers().contains(&Clusterer::Hybrid) && spec.clustering.attributes.is_empty();
        let named = [LABEL, "name", "Name"]
            .map(str::to_owned)
            .into_iter()
            .chain(spec.clustering.attributes.clone())
            .chain(spec.ranking.cluster_property.clone());
        Wanted {
            directed: (spec.reading.directed || spec.reading.undirected).then_some(spec.reading.directed),
            weight: spec.reading.weight.as_deref(),
            kind: spec.weight_kind(),
            rule,
            properties: (!guesses_attributes && spec.format() != OutputFormat::Graphml).then(|| named.collect()),
        }
    }

    /// Properties that earlier runs wrote, and the key. As attributes they would feed a run its own past.
    fn result_properties(&self) -> Vec<String> {
        let scores = Metric::value_variants()
            .iter()
            .flat_map(|metric| ["", "_error", "_in_cluster"].map(|ending| format!("{}{ending}", metric.name())));
        let renamed = self.spec.written_results().into_iter().map(|result| self.spec.property(&result));
        let all = scores.chain(renamed).chain(["cluster".to_owned()]).chain(self.spec.source.key.clone());
        all.filter(|property| Some(property) != self.spec.ranking.cluster_property.as_ref()).collect()
    }

    /// One line that says how the graph was read, and then the reader's notices.
    fn announce(&mut self, graph: &Graph, origin: String, notices: Vec<String>) {
        let record = &mut self.record;
        (record.nodes, record.edges, record.directed, record.weighted) =
            (graph.node_count(), graph.edge_count(), graph.is_directed(), graph.is_weighted());
        let kind = format!(
            "{}directed{}",
            if record.directed { "" } else { "un" },
            if record.weighted { ", weighted" } else { "" }
        );
        let tidied = format!("{} loops dropped, {} parallel edges merged", graph.dropped_loops, graph.merged_edges);
        let line = format!("read {origin}: {kind}, {} nodes, {} edges; {tidied}", record.nodes, record.edges);
        record.source = origin;
        std::iter::once(line).chain(notices).for_each(|notice| self.notice(notice));
    }

    /// The least memory in which the job can run, with one thread at work.
    fn estimate_bytes(&self, nodes: u64, edges: u64) -> u64 {
        let clustering = self
            .spec
            .clusterers()
            .into_iter()
            .map(|method| cluster::working_bytes(method, nodes, edges))
            .max()
            .unwrap_or(0);
        let scoring =
            if self.spec.command == Command::Cluster { 0 } else { centrality::thread_bytes(nodes, 2 * edges) };
        resident_bytes(nodes, edges) + clustering.max(scoring)
    }

    fn require_memory(&self, bytes: u64) -> Result<()> {
        let limit = self.context.memory_limit.unwrap_or(u64::MAX);
        ensure!(
            bytes <= limit,
            Failed,
            "the job needs about {} of memory, and the limit is {}; raise memory_limit, or use a larger machine",
            ByteSize(bytes),
            ByteSize(limit)
        );
        Ok(())
    }
}

/// The graph, its renumbered copies, the sums and the scores.
fn resident_bytes(nodes: u64, edges: u64) -> u64 {
    200 * nodes + 64 * edges
}
