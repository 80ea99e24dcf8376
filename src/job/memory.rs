//! The most memory that a job will hold, and the refusal of one that would pass its limit.
//!
//! Reading a file is measured as it goes. The later steps are estimated from the graph's size, by
//! figures that `scripts/bench memory` sets beside the real peaks.

use super::choices::OutputFormat;
use super::context::Context;
use super::impact::FATE_COLUMNS;
use super::meter::{self, PROGRAM_BYTES};
use super::plan::{Clustering, Plan, Task};
use crate::Result;
use crate::centrality::{Companion, Metric};
use crate::cluster::Clusterer;
use crate::cluster::distance::btd;
use crate::formats::write::columnar::PARQUET_GROUP_ROWS;
use crate::graph::{EdgeRules, Graph};

/// Of a hierarchy.
pub(super) const USUAL_LEVELS: usize = 6;

/// What the estimates need to know of a graph, which may not have been read yet.
#[derive(Clone, Copy)]
pub(crate) struct Size {
    pub nodes: u64,
    /// With the memberships in hubs.
    pub edges: u64,
    /// In the nodes' vectors.
    pub numbers: u64,
}

impl From<&Graph> for Size {
    fn from(graph: &Graph) -> Self {
        let numbers = graph.vectors.as_ref().map_or(0, |vectors| vectors.number_count() as u64);
        Self { nodes: graph.node_count() as u64, edges: graph.link_count() as u64, numbers }
    }
}

struct Step {
    bytes: u64,
    /// Completes "memory to".
    purpose: &'static str,
    /// A way to need less.
    remedy: Option<&'static str>,
}

/// The whole job's peak, if the path kernels take `scoring_bytes` beside the graph.
pub(crate) fn peak_bytes(plan: &Plan, size: Size, scoring_bytes: u64, context: &Context) -> u64 {
    largest_step(plan, size, scoring_bytes, context).bytes
}

/// Refuses a job that cannot keep within its limit. The path kernels are left to fit themselves
/// into the [`scratch_budget`], since what they take depends on the graph's shape.
pub(crate) fn require(plan: &Plan, size: Size, context: &Context) -> Result<()> {
    let Step { bytes, purpose, remedy } = largest_step(plan, size, 0, context);
    match context.memory_limit {
        Some(limit) if bytes > limit => Err(meter::refusal("about", bytes, limit, purpose, remedy)),
        _ => Ok(()),
    }
}

/// What the limit leaves for computing.
pub(crate) fn scratch_budget(plan: &Plan, size: Size, context: &Context) -> Option<u64> {
    Some(context.memory_limit?.saturating_sub(lasting_bytes(plan, size, context)))
}

fn largest_step(plan: &Plan, size: Size, scoring_bytes: u64, context: &Context) -> Step {
    let Size { nodes, edges, numbers } = size;
    let Plan { source, task, outputs, .. } = plan;
    let lasting = lasting_bytes(plan, size, context);
    let fewer_pairs = matches!(task.subject(), Task::Similar(_))
        .then_some("lower --top-per-node, which every node is taken to fill");
    let step = |bytes, purpose, remedy: Option<_>| Step {
        bytes: lasting + bytes,
        purpose,
        remedy: remedy.or(fewer_pairs),
    };
    let if_asked = |file: &Option<_>, bytes| if file.is_some() { bytes } else { 0 };
    let copies = copy_bytes(plan, size);
    let scoring = task
        .metrics()
        .iter()
        .map(|&metric| metric_bytes(metric, size) + copies + question_bytes(plan, size));
    // The same search as for stranded nodes, and the set of the bridges, of which a tree has most.
    let bridges = metric_bytes(Metric::Stranded, size) + 40 * nodes;
    let scoring = scoring.chain(matches!(task, Task::RankEdges(_)).then_some(bridges));
    let clusterers = task.clusterers().into_iter();
    let clustering = clusterers.map(|method| clustering_bytes(method.clusterer(), size) + copies);
    let later = [
        step(scoring.fold(scoring_bytes, u64::max), "score the graph", None),
        step(clustering.max().unwrap_or(0), "find the clusters", Some("try another --clusterer")),
        step(similarity_bytes(plan, size), "compare the nodes", None),
        step(writing_bytes(plan, size), "write to Neo4j", None),
        step(table_bytes(plan, size), "write the results", None),
        step(
            if_asked(&outputs.report, report_bytes(size)),
            "draw the report",
            Some("leave out --report"),
        ),
        step(
            if_asked(&outputs.distances, btd::matrix_bytes(nodes) + copies),
            "write the distances",
            Some("leave out --distances"),
        ),
    ];
    // The columns as they come from Neo4j, beside the graph that is made of them.
    let from_neo4j =
        source.neo4j().map_or(0, |_| PROGRAM_BYTES + 700 * nodes + 120 * edges + 16 * numbers);
    let bytes = context.allowance.peak().max(from_neo4j).max(lasting);
    let reading = Step { bytes, purpose: "read the graph", remedy: None };
    later.into_iter().fold(reading, |most, next| if next.bytes > most.bytes { next } else { most })
}

/// The program, the graph and the results.
fn lasting_bytes(
    plan: &Plan,
    size @ Size { nodes, edges, numbers }: Size,
    context: &Context,
) -> u64 {
    // Names and attributes have any length, so a graph that has been read is measured.
    let least_graph =
        16 * nodes + if plan.source.is_weighted() { 12 } else { 4 } * edges + 8 * numbers;
    let results = match plan.task.subject() {
        Task::RankEdges(_) => (8 * column_count(plan) - 7) * edges,
        Task::Similar(_) => 16 * entity_count(plan, size),
        Task::Embed(_) => 4 * dimensions(plan) * nodes,
        _ => 8 * column_count(plan) * nodes,
    };
    let dendrogram = plan.outputs.dendrogram.as_ref().map_or(0, |_| 24 * nodes);
    let clusters: u64 =
        plan.task.clusterings().iter().map(|clustering| community_bytes(clustering, nodes)).sum();
    PROGRAM_BYTES + context.meter.kept().max(least_graph) + results + dendrogram + clusters
}

/// Each cluster with its id and its members, and its row of the summary.
fn community_bytes(clustering: &Clustering, nodes: u64) -> u64 {
    if clustering.options.hierarchy { 200 * nodes } else { 16 * nodes }
}

/// The columns of results, beside those of names.
fn column_count(Plan { task, .. }: &Plan) -> u64 {
    let of_clusters = |Clustering { options, facts, .. }: &Clustering| {
        let levels = if options.hierarchy { USUAL_LEVELS } else { 1 };
        levels + usize::from(facts.sizes) + usize::from(facts.top_per_cluster.is_some())
    };
    let clusters: usize = task.clusterings().iter().map(of_clusters).sum();
    let scores: usize =
        task.score_columns().iter().map(|(_, companions)| 1 + companions.len()).sum();
    let others = match task {
        Task::Load | Task::Cluster(_) => 0,
        Task::Rank(_) => scores,
        Task::RankEdges(_) => scores + 1,
        Task::WhatIf(_) => FATE_COLUMNS.len(),
        Task::Similar(_) | Task::Embed(_) | Task::Time(_) => 1,
        // The reference, and the scores that are set against it.
        Task::Compare(_) => 3 * task.metrics().len(),
    };
    (clusters + others) as u64
}

/// Of the embeddings, if there are any.
fn dimensions(plan: &Plan) -> u64 {
    if let Task::Embed(options) = plan.task.subject() { options.dimensions as u64 } else { 0 }
}

fn similarity_bytes(plan: &Plan, size @ Size { nodes, edges, numbers }: Size) -> u64 {
    let pairs = entity_count(plan, size);
    match plan.task.subject() {
        // The vectors in single precision, and the shortlists.
        Task::Similar(_) if numbers > 0 => 4 * numbers + 300 * nodes + 56 * pairs + 10_000_000,
        // The sets in both directions, and the pairs as the threads hand them in.
        Task::Similar(_) => {
            80 * nodes + if plan.source.is_weighted() { 48 } else { 16 } * edges + 8 * pairs
        }
        _ => 8 * dimensions(plan) * nodes + copy_bytes(plan, size),
    }
}

/// The graph without direction, or with its weights in their other meaning.
fn copy_bytes(plan: &Plan, Size { nodes, edges, .. }: Size) -> u64 {
    match plan.source.options().edge_rules() {
        // One copy has the repeats, and another the loops too.
        rules if rules != EdgeRules::default() => 8 * nodes + 64 * edges,
        _ if plan.source.is_weighted() => 4 * nodes + 24 * edges,
        _ => 0,
    }
}

/// The weights of the places, the sums for each radius and an estimate's moments, or the graphs that a
/// what-if holds at once.
fn question_bytes(plan: &Plan, size @ Size { nodes, edges, .. }: Size) -> u64 {
    let radii = plan.task.radii().len() as u64;
    let is_estimate = plan
        .task
        .score_columns()
        .iter()
        .any(|(_, companions)| companions.contains(&Companion::Error));
    match plan.task {
        Task::WhatIf(_) => 200 * nodes + 40 * edges + 5 * copy_bytes(plan, size),
        _ if radii == 0 && !plan.question.has_places() => 0,
        _ => {
            80 * nodes
                + radii.max(1) * entity_count(plan, size) * if is_estimate { 200 } else { 64 }
        }
    }
}

fn metric_bytes(metric: Metric, Size { nodes, edges, .. }: Size) -> u64 {
    match metric {
        // Only the pieces and their numbering, which are made before any kernel is chosen.
        Metric::Betweenness | Metric::Closeness | Metric::Harmonic => 100 * nodes + 20 * edges,
        Metric::Distance | Metric::Reach => 130 * nodes + 30 * edges,
        Metric::Degree => 16 * nodes,
        Metric::Core => 24 * nodes + 4 * edges,
        // With the strong components, by which a directed graph is swept.
        Metric::Pagerank => 100 * nodes + 10 * edges,
        Metric::Eigenvector => 60 * nodes + 10 * edges,
        Metric::Triangles | Metric::Clustering => 80 * nodes + 16 * edges,
        Metric::Stranded => 80 * nodes + 20 * edges,
    }
}

fn clustering_bytes(clusterer: Clusterer, Size { nodes, edges, .. }: Size) -> u64 {
    match clusterer {
        Clusterer::Components | Clusterer::StrongComponents => 60 * nodes + 16 * edges,
        // The levels of a graph without clusters keep most edges, unless it is dense.
        Clusterer::Louvain => 140 * nodes + 85 * edges.min(14 * nodes) + 5 * edges,
        // Refined parts are small, so the second level may keep nearly every edge.
        Clusterer::Leiden => 130 * nodes + 85 * edges,
        // With the partition and the figures that describe it.
        _ => clusterer.working_bytes(nodes, edges) + 40 * nodes,
    }
}

/// The stored values and the ledgers before and after computing, and the changes to both.
fn writing_bytes(plan: &Plan, size: Size) -> u64 {
    let Some(write) = plan.write() else { return 0 };
    let written = write.targets.iter().filter(|target| target.is_written()).count() as u64;
    let is_nested = plan.task.clusterings().iter().any(|clustering| clustering.options.hierarchy);
    let paths = if is_nested { 150 * USUAL_LEVELS as u64 } else { 0 };
    let links = write.cluster_nodes.as_ref().map_or(0, |_| 400);
    if write.pair_links.is_some() {
        return 500 * size.nodes + 300 * entity_count(plan, size) + 30_000_000;
    }
    let vectors =
        if dimensions(plan) > 0 { 32 * dimensions(plan) * size.nodes + 60_000_000 } else { 0 };
    entity_count(plan, size) * (500 + 350 * written + paths + links) + vectors
}

fn entity_count(plan: &Plan, size: Size) -> u64 {
    match plan.task.subject() {
        Task::RankEdges(_) => size.edges,
        // There may be far fewer, and a count that no memory could hold must not overflow.
        Task::Similar(options) => {
            (size.nodes * size.nodes.min(options.top_per_node as u64)).min(1 << 50)
        }
        _ => size.nodes,
    }
}

fn table_bytes(plan: &Plan, size: Size) -> u64 {
    let table = plan.outputs.table;
    let all = entity_count(plan, size);
    let rows = table.rows.map_or(all, |rows| all.min(rows as u64));
    let columns = column_count(plan);
    let sorting = match plan.task {
        Task::Load => return 0,
        Task::RankEdges(_) => 40 * all,
        Task::Similar(_) if table.format == OutputFormat::Graphml => 60 * all,
        Task::Similar(_) => 0,
        // A group of rows, or the whole of a table for people.
        Task::Embed(_) => 24 * all + 30 * dimensions(plan) * rows.min(4000),
        _ => 24 * all,
    };
    let cells = rows * (60 + 8 * columns);
    sorting
        + match table.format {
            OutputFormat::Csv | OutputFormat::Tsv | OutputFormat::Json => cells,
            OutputFormat::Xlsx => cells + 2_000_000,
            // One group of rows, as values, as pages and packed.
            OutputFormat::Parquet => cells + 1_000_000 + 200 * rows.min(PARQUET_GROUP_ROWS as u64),
            OutputFormat::Graphml => 16 * size.edges + all * (8 + 8 * columns),
            // Each cell as a JSON value and twice as text.
            OutputFormat::Table => rows * (400 + 300 * columns),
        }
}

/// Copies of the graph, the clusters for the picture, and a page that shows a bounded part.
fn report_bytes(size @ Size { nodes, edges, .. }: Size) -> u64 {
    let clusters = clustering_bytes(Clusterer::Louvain, size);
    let edges_between_clusters = 72 * edges;
    let page = 1_500_000 + 2000 * nodes.min(6000);
    30 * nodes + 16 * edges + clusters.max(edges_between_clusters) + page
}
