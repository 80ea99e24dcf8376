//! For `--if-changed`: the last run's results, read back from Neo4j in place of computing them.

use super::check::Destination;
use super::similarity::{of_embeddings, of_pairs};
use crate::centrality::{Column, ColumnKey, Companion, Scores};
use crate::cluster::{Communities, Previous};
use crate::job::plan::{Clusters, EMBEDDING, Task};
use crate::job::record::Findings;
use crate::job::results::{Analysis, ClusterResults, EdgeResults, NodeResults, Results};
use crate::similarity::Embeddings;
use crate::store::Value;

/// `None` unless they are of these `inputs`, and all still in place.
pub(crate) fn results_in_place(
    task: &Task,
    given: Option<&Communities>,
    destination: &Destination,
    inputs: &str,
) -> Option<Analysis> {
    let Destination { site, before, links } = destination;
    let skipped = |Analysis { results, findings }| Analysis {
        results,
        findings: Findings { skipped: true, ..findings },
    };
    if let Task::Similar(options) = task {
        return Some(skipped(of_pairs(
            site.graph,
            options,
            links.as_ref()?.in_place(site.graph, inputs)?,
        )));
    }
    let mut written = site.targets.iter().filter(|target| target.is_written()).peekable();
    written.peek()?;
    written.all(|target| before.values_in_place(&target.result, inputs).is_some()).then_some(())?;
    if let Task::Embed(options) = task {
        let vectors = before.our_values(EMBEDDING)?.into_iter().map(|value| value.vector());
        let numbers =
            vectors.collect::<Option<Vec<_>>>()?.into_iter().flatten().map(|&part| part as f32);
        return Some(skipped(of_embeddings(Embeddings {
            dimensions: options.dimensions,
            numbers: numbers.collect(),
        })));
    }
    let numbers = |result: &str| {
        let number =
            |value: &&Value| if value.is_present() { value.float() } else { Some(f64::NAN) };
        let values = before.our_values(result)?.iter().map(number).collect::<Option<Vec<_>>>()?;
        let Task::RankEdges(_) = task else { return Some(values) };
        // Parallel relationships share an edge's score.
        let mut sums = vec![0.0; site.graph.edge_count()];
        for (edge, share) in site.graph.edge_numbers(&site.snapshot.ends).into_iter().zip(values) {
            sums[edge?] += share;
        }
        Some(sums)
    };
    let mut nodes = NodeResults::default();
    for clustering in task.clusterings() {
        let communities = match clustering.clusters {
            Clusters::Found { with_dendrogram: true, .. } => return None,
            Clusters::Found { .. } => {
                let values = before.our_values(&clustering.column)?;
                let paths = values.iter().map(|value| value.cluster_path().unwrap_or_default());
                Previous::of_paths(&Vec::from_iter(paths), &[]).communities()
            }
            Clusters::File { .. } | Clusters::Property { .. } => given?.clone(),
        };
        nodes.partition = task.clustering().map(|_| communities.partition());
        nodes.clusters.push(ClusterResults::new(clustering, communities));
    }
    let column = |(key, companions): (ColumnKey, &[Companion])| {
        let name = &key.name();
        let companions = companions
            .iter()
            .filter_map(|&companion| Some((companion, numbers(&companion.of(name))?)));
        Some(Column {
            radius: key.radius,
            companions: companions.collect(),
            samples: before.record(name)?.samples,
            ..Column::exact(key.metric, numbers(name)?)
        })
    };
    let columns: Vec<Column> =
        task.score_columns().into_iter().map(column).collect::<Option<_>>()?;
    let samples = columns.iter().find_map(|column| column.samples);
    let results = match task {
        Task::RankEdges(_) => Results::Edges(EdgeResults::of(site.graph, columns.into(), nodes)),
        Task::Rank(_) => {
            Results::Nodes(NodeResults { scores: Some(Scores::from(columns)), ..nodes })
        }
        _ => Results::Nodes(nodes),
    };
    Some(Analysis { results, findings: Findings { skipped: true, samples, ..Findings::default() } })
}
