//! GDS's similar nodes and embeddings of the graph that was read, with the server's time for each.

use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};

use super::{Limits, MAX_CONCURRENCY, drop_orphans, in_projection};
use crate::Result;
use crate::error::error;
use crate::graph::Graph;
use crate::neo4j::{Database, Statement, cypher};
use crate::similarity::{Basis, EmbeddingOptions, Embeddings, Options};

/// GDS's own default, which leaves out the pairs that share nothing.
const LEAST_CUTOFF: f64 = 1e-42;

#[derive(Deserialize)]
struct Timed<T> {
    nanoseconds: i64,
    nodes: Vec<u32>,
    values: Vec<T>,
}

fn projection(
    arcs: impl Iterator<Item = (u32, u32, f64)>,
    is_weighted: bool,
    is_directed: bool,
) -> Statement {
    let (sources, targets, mut strengths): (Vec<_>, Vec<_>, Vec<_>) = arcs.collect();
    strengths.retain(|_| is_weighted);
    cypher!("gds/project", {
        "sources": sources,
        "targets": targets,
        "lengths": [],
        "strengths": strengths,
        "directed": is_directed,
    })
}

/// Its seconds, and each row's node and value.
fn stream<T: DeserializeOwned>(
    database: &Database,
    projection: Statement,
    [algorithm, node, column]: [&str; 3],
    mut configuration: Value,
    limits: Limits,
) -> Result<(f64, Vec<(u32, T)>)> {
    drop_orphans(database)?;
    configuration["concurrency"] = limits.concurrency.clamp(1, MAX_CONCURRENCY).into();
    if projection.parameters["strengths"].get(0).is_some() {
        configuration["relationshipWeightProperty"] = "strength".into();
    }
    let call = cypher!("gds/timed_stream").fill(&[
        ("algorithm", algorithm),
        ("node", node),
        ("column", column),
    ]);
    let statement =
        projection.with("configuration", configuration).fill(&[("streams", &call.text)]);
    let timed = in_projection::<Timed<T>>(&database.reading(), 0, statement)?.pop();
    let Timed { nanoseconds, nodes, values } =
        timed.ok_or_else(|| error!(Failed, "GDS returned nothing"))?;
    Ok((nanoseconds as f64 / 1e9, nodes.into_iter().zip(values).collect()))
}

/// The source and the similarity of each pair.
pub(crate) fn similar(
    database: &Database,
    graph: &Graph,
    basis: &Basis,
    options: &Options,
    limits: Limits,
) -> Result<(f64, Vec<(u32, f64)>)> {
    let top = options.top_per_node.min(graph.node_count());
    // A pair at the threshold must not be lost to GDS's rounding.
    let threshold = options.min_similarity.map(|least| least - 1e-12);
    match basis {
        Basis::Sets(memberships) => {
            let first_hub = graph.node_count() as u32;
            let arcs = |node| {
                memberships.of_node(node).map(move |(hub, weight)| (node, first_hub + hub, weight))
            };
            let projection =
                projection(graph.adjacency.nodes().flat_map(arcs), memberships.is_weighted(), true);
            let configuration = json!({
                "topK": top,
                "similarityMetric": options.by.unwrap_or_default(),
                "similarityCutoff": threshold.unwrap_or(0.0).max(LEAST_CUTOFF),
            });
            stream(
                database,
                projection,
                ["nodeSimilarity", "node1", "similarity"],
                configuration,
                limits,
            )
        }
        Basis::Vectors(vectors) => {
            let (nodes, vectors): (Vec<_>, Vec<_>) =
                vectors.rows.iter().map(|row| (row.node, row.numbers)).unzip();
            let projection = cypher!("gds/project_vectors", { "nodes": nodes, "vectors": vectors });
            // GDS moves the cosine to lie between 0 and 1.
            let cutoff = (1.0 + threshold.unwrap_or(-1.0).max(-1.0)) / 2.0;
            let configuration = json!({ "topK": top, "nodeProperties": [{ "vector": "COSINE" }], "similarityCutoff": cutoff });
            let (seconds, mut pairs) = stream::<f64>(
                database,
                projection,
                ["knn", "node1", "similarity"],
                configuration,
                limits,
            )?;
            pairs.iter_mut().for_each(|pair| pair.1 = 2.0 * pair.1 - 1.0);
            Ok((seconds, pairs))
        }
    }
}

/// With GDS's own defaults for the steps.
pub(crate) fn embed(
    database: &Database,
    graph: &Graph,
    &EmbeddingOptions { dimensions }: &EmbeddingOptions,
    seed: u64,
    limits: Limits,
) -> Result<(f64, Embeddings)> {
    let edges = graph.strengths()?;
    let projection = projection(
        edges.edges().map(|edge| (edge.from, edge.to, edge.weight)),
        graph.is_weighted(),
        false,
    );
    let configuration = json!({ "embeddingDimension": dimensions, "randomSeed": seed as i64 });
    let (seconds, rows) = stream::<Vec<f64>>(
        database,
        projection,
        ["fastRP", "nodeId", "embedding"],
        configuration,
        limits,
    )?;
    let mut numbers = vec![0.0; graph.node_count() * dimensions];
    for (node, vector) in rows {
        let own = numbers.iter_mut().skip(node as usize * dimensions);
        own.zip(vector).for_each(|(part, number)| *part = number as f32);
    }
    Ok((seconds, Embeddings { dimensions, numbers }))
}
