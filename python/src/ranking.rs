//! Scores of nodes and of edges.

use linchpin::centrality::request::{Method, Pass, Request};
use linchpin::centrality::{self, Scores};
use linchpin::cluster;
use pyo3::prelude::*;
use serde::Deserialize;
use serde_json::json;

use crate::clusters::partition;
use crate::graph::{Graph, to_bytes};
use crate::options::{self, Choice, parse};
use crate::work::{Work, exception};

/// What a request leaves open until the graph is read.
#[derive(Deserialize)]
struct Context {
    /// The number of the pass, as `plan_ranking` lists them.
    pass: usize,
    personalize: Vec<String>,
    origins: Choice,
    destinations: Choice,
    seed: u64,
}

/// The pass, and the seed.
fn pass_of(request: &str, context: &str) -> PyResult<(Pass, u64)> {
    let Context { pass, personalize, origins, destinations, seed } = parse(context)?;
    let mut pass = parse::<Request>(request)?.passes().map_err(exception)?.swap_remove(pass);
    pass.options.personalize = personalize;
    (pass.options.origins, pass.options.destinations) = (origins.places(), destinations.places());
    Ok((pass, seed))
}

/// The columns by name, and notices.
type Scored = (Vec<(String, Vec<u8>)>, Vec<String>);

fn scored(scores: &Scores) -> Scored {
    let column = |(name, values): (String, &[f64])| (name, to_bytes(values, f64::to_ne_bytes));
    (scores.named().into_iter().map(column).collect(), scores.notices().to_vec())
}

/// Checks both requests, and tells in JSON what they come to.
#[pyfunction]
pub fn plan_ranking(request: &str, of_clusters: &str) -> PyResult<String> {
    let request: Request = options::request(request)?;
    let clusters: cluster::request::Request = options::request(of_clusters)?;
    let needs_clusters =
        clusters.is_needed_by_ranking(request.is_clustered()).map_err(exception)?;
    request.check(clusters.iterates()).map_err(exception)?;
    let passes = request.passes().map_err(exception)?;
    let plan = json!({
        "metrics": request.metrics(),
        "passes": Vec::from_iter(passes.iter().map(|pass| pass.weights)),
        "is_clustered": request.is_clustered(),
        "needs_clusters": needs_clusters,
        "clusterer_iterates": clusters.iterates(),
    });
    Ok(plan.to_string())
}

/// With `clusters`, each node is scored within its own.
#[pyfunction]
pub fn rank(
    graph: &Graph,
    request: &str,
    context: &str,
    clusters: Option<&[u8]>,
    work: Work,
) -> PyResult<Scored> {
    let (Pass { options, method, .. }, seed) = pass_of(request, context)?;
    let (graph, clusters) = (graph.shared(), clusters.map(partition));
    work.run(move |control| {
        Ok(scored(&match (clusters, method) {
            (Some(clusters), _) => centrality::clustered(&graph, &clusters, &options, control)?,
            (None, Method::Exact) => centrality::exact(&graph, &options, control)?,
            (None, Method::Sampled(budget)) => {
                centrality::sampled(&graph, budget, seed, &options, control)?
            }
            (None, Method::Bounded(guarantee)) => {
                centrality::bounded_with(&graph, &guarantee, seed, &options, control)?
            }
        }))
    })
}

/// Both ends of each edge, and its scores.
#[pyfunction]
pub fn rank_edges(
    graph: &Graph,
    request: &str,
    context: &str,
    work: Work,
) -> PyResult<(Vec<u8>, Scored)> {
    let (Pass { options, method, .. }, seed) = pass_of(request, context)?;
    let graph = graph.shared();
    work.run(move |control| {
        let ends: Vec<u32> = graph.edges().flat_map(|edge| [edge.from, edge.to]).collect();
        let scores = match method {
            Method::Sampled(budget) => {
                centrality::sampled_edges(&graph, budget, seed, &options, control)?
            }
            Method::Exact | Method::Bounded(_) => centrality::edges(&graph, &options, control)?,
        };
        Ok((to_bytes(&ends, u32::to_ne_bytes), scored(&scores)))
    })
}
