//! Clusters, flat or nested. Their ids cross as integers, with -1 for none.

use linchpin::cluster::request::Request;
use linchpin::cluster::{self, Communities, Partition, Previous};
use pyo3::prelude::*;
use serde::Deserialize;
use serde_json::json;

use crate::graph::{Graph, from_bytes, to_bytes};
use crate::options::{self, parse};
use crate::work::{Work, exception};

#[derive(Deserialize)]
struct Context {
    seed: u64,
    with_summary: bool,
    /// Each node's name with its path.
    previous: Option<Vec<(String, Vec<u32>)>>,
    next_id: i64,
}

pub fn partition(labels: &[u8]) -> Partition {
    Partition::from_labels(from_bytes(labels, u32::from_ne_bytes))
}

/// Whether the clusterer takes weights of zero or less.
#[pyfunction]
pub fn check_clustering(options: &str, request: &str) -> PyResult<bool> {
    options::clustering(parse(options)?)?.method().map_err(exception)?;
    let request: Request = options::request(request)?;
    request.options().map_err(exception)?;
    Ok(request.takes_signs())
}

/// Each level's ids, one level after the other, and the rest as JSON.
#[pyfunction]
#[pyo3(name = "cluster")]
pub fn find(
    graph: &Graph,
    options: &str,
    request: &str,
    context: &str,
    truth: Option<&[u8]>,
    work: Work,
) -> PyResult<(Vec<u8>, String)> {
    let options = options::clustering(parse(options)?)?;
    let shape = parse::<Request>(request)?.options().map_err(exception)?;
    let context: Context = parse(context)?;
    let (graph, truth) = (graph.shared(), truth.map(partition));
    work.run(move |control| {
        let read = |paths: Vec<(String, Vec<u32>)>| {
            let paths = paths.into_iter().map(|(name, path)| (name, path.into_iter().map(|id| id.to_string())));
            Previous::new(&graph, paths).map(|previous| previous.with_next_id(context.next_id))
        };
        let previous = context.previous.map(read).transpose()?;
        let previous = previous.as_ref();
        let found = cluster::communities(&graph, &options.method()?, &shape, previous, context.seed, control)?;
        let numbers = Vec::from_iter(found.all().iter().map(|cluster| cluster.id.parse().unwrap_or(-1)));
        let mut levels = vec![-1; found.depth() * graph.node_count()];
        for (cluster, &number) in found.all().iter().zip(&numbers) {
            let level = &mut levels[cluster.level * graph.node_count()..];
            cluster.members.iter().for_each(|&node| level[node as usize] = number);
        }
        let used = numbers.iter().map(|number| number + 1).chain(previous.map(Previous::next_id));
        let rest = json!({
            "depth": found.depth(),
            "quality": found.quality(&graph, truth.as_ref())?,
            "summary": context.with_summary.then(|| found.summary(&graph, None, previous)).transpose()?,
            "next_id": used.max().unwrap_or(0),
            "notices": found.notices(),
        });
        Ok((to_bytes(&levels, i64::to_ne_bytes), rest.to_string()))
    })
}

/// Each node's rank among the best `count` of its cluster, or 0.
#[pyfunction]
pub fn ranks(
    graph: &Graph,
    clusters: &[u8],
    scores: Option<&[u8]>,
    count: usize,
    work: Work,
) -> PyResult<Vec<u8>> {
    let (graph, clusters) = (graph.shared(), Communities::from(&partition(clusters)));
    let scores = scores.map(|scores| Vec::from_iter(from_bytes(scores, f64::from_ne_bytes)));
    work.run(move |_| {
        let ranks = clusters.ranks(&graph, scores.as_deref(), count)?;
        let ranks = Vec::from_iter(ranks.into_iter().map(Option::unwrap_or_default));
        Ok(to_bytes(&ranks, u32::to_ne_bytes))
    })
}
