//! How good a partition is.

use serde::{Deserialize, Serialize};

use crate::graph::{Adjacency, Partition};

/// The strength expected between groups if edges were drawn at random by degree. Positive and
/// negative edges are drawn apart, which gives signed modularity (Gómez et al. 2009).
pub(super) struct NullModel {
    /// Positive and negative, both as magnitudes.
    volumes: Vec<[f64; 2]>,
    totals: [f64; 2],
}

impl NullModel {
    pub fn of(graph: &Adjacency) -> Self {
        Self::grouped(graph, graph.node_count(), |node| node)
    }

    fn grouped(graph: &Adjacency, count: usize, group: impl Fn(u32) -> u32) -> Self {
        let mut volumes = vec![[0.0; 2]; count];
        for node in graph.nodes() {
            let own = &mut volumes[group(node) as usize];
            match graph.weights {
                None => own[0] += graph.degree(node) as f64,
                Some(_) => graph
                    .links(node)
                    .for_each(|(_, weight)| own[usize::from(weight < 0.0)] += weight.abs()),
            }
        }
        let totals = [0, 1].map(|sign| {
            volumes.iter().map(|volume| volume[sign]).sum::<f64>().max(f64::MIN_POSITIVE)
        });
        Self { volumes, totals }
    }

    pub fn total(&self) -> f64 {
        self.totals[0] + self.totals[1]
    }

    pub fn expected(&self, a: u32, b: u32) -> f64 {
        let part = |sign: usize| {
            self.volumes[a as usize][sign] * self.volumes[b as usize][sign] / self.totals[sign]
        };
        part(0) - part(1)
    }

    pub fn merge(&mut self, from: u32, into: u32) {
        self.volumes[into as usize] = [0, 1]
            .map(|sign| self.volumes[into as usize][sign] + self.volumes[from as usize][sign]);
    }
}

/// The weights of the node's edges within its cluster.
fn inner_weights(graph: &Adjacency, partition: &Partition, node: u32) -> impl Iterator<Item = f64> {
    let labels = partition.labels();
    let own = partition.labels()[node as usize];
    graph
        .links(node)
        .filter(move |&(near, _)| labels[near as usize] == own)
        .map(|(_, weight)| weight)
}

/// Newman's modularity, with 1/2m; signed where strengths are. 0 without edges.
pub(crate) fn modularity(graph: &Adjacency, partition: &Partition) -> f64 {
    let label = |node: u32| partition.labels()[node as usize];
    let null_model = NullModel::grouped(graph, partition.count(), label);
    let inside: f64 = graph.nodes().flat_map(|node| inner_weights(graph, partition, node)).sum();
    (inside
        - (0..partition.count() as u32)
            .map(|cluster| null_model.expected(cluster, cluster))
            .sum::<f64>())
        / null_model.total()
        + 0.0
}

/// How good a partition is. [`evaluate`](super::evaluate) makes one.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub struct Quality {
    /// The number of clusters.
    pub count: usize,
    /// The nodes in the largest cluster.
    pub largest: usize,
    /// The nodes in the cluster of median size.
    pub median: usize,
    /// The nodes in the smallest cluster.
    pub smallest: usize,
    /// Newman's modularity; signed where the strengths are.
    pub modularity: f64,
    /// The share of the edges that lie inside clusters.
    pub coverage: f64,
    /// The share of node pairs that are either an edge inside a cluster or no edge between two.
    pub performance: f64,
    /// The mean share of possible edges present, over the clusters of two nodes or more.
    pub density: f64,
    /// The normalised mutual information with the true clusters, if those were given.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub nmi: Option<f64>,
}

impl Quality {
    pub(crate) fn of(graph: &Adjacency, partition: &Partition, truth: Option<&Partition>) -> Self {
        let (simple, labels) = (&*graph.without_loops(), partition.labels());
        let sizes = partition.sizes();
        let mut inner_edges = vec![0.0; sizes.len()];
        for (node, &cluster) in (0..).zip(labels) {
            inner_edges[cluster as usize] +=
                inner_weights(simple, partition, node).count() as f64 / 2.0;
        }
        let pairs = |size: usize| size as f64 * size.saturating_sub(1) as f64 / 2.0;
        let share = |part: f64, whole: f64| if whole > 0.0 { part / whole } else { 0.0 };
        let inside = inner_edges.iter().sum::<f64>();
        let edges = simple.edge_count() as f64;
        let absent_between = pairs(labels.len())
            - sizes.iter().map(|&size| pairs(size)).sum::<f64>()
            - (edges - inside);
        let densities: f64 =
            inner_edges.iter().zip(sizes).map(|(&edges, &size)| share(edges, pairs(size))).sum();
        let uncounted = Self {
            count: 0,
            largest: 0,
            median: 0,
            smallest: 0,
            modularity: modularity(graph, partition),
            coverage: share(inside, edges),
            performance: share(inside + absent_between, pairs(labels.len())),
            density: share(densities, sizes.partition_point(|&size| size > 1) as f64),
            nmi: truth.map(|truth| normalised_mutual_information(partition, truth)),
        };
        uncounted.counting(sizes)
    }

    /// Counts only the clusters of these `sizes`, largest first.
    pub(crate) fn counting(self, sizes: &[usize]) -> Self {
        let size_at = |place: usize| sizes.get(place).copied().unwrap_or(0);
        Self {
            count: sizes.len(),
            largest: size_at(0),
            median: size_at(sizes.len() / 2),
            smallest: size_at(sizes.len().saturating_sub(1)),
            ..self
        }
    }
}

impl std::fmt::Display for Quality {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let Self {
            count,
            largest,
            median,
            smallest,
            modularity,
            coverage,
            performance,
            density,
            nmi,
        } = self;
        write!(
            out,
            "{count} clusters of {smallest} to {largest} nodes (median {median}); modularity \
             {modularity:.4}, "
        )?;
        write!(out, "coverage {coverage:.4}, performance {performance:.4}, density {density:.4}")?;
        nmi.map_or(Ok(()), |nmi| write!(out, ", NMI {nmi:.4}"))
    }
}

/// Mutual information over the mean of the two entropies; 1 when both are 0.
fn normalised_mutual_information(a: &Partition, b: &Partition) -> f64 {
    let total = a.labels().len() as f64;
    let entropy = |partition: &Partition| {
        partition
            .sizes()
            .iter()
            .map(|&size| size as f64 / total * (total / size as f64).ln())
            .sum::<f64>()
    };
    let apart = entropy(a) + entropy(b);
    if apart > 0.0 {
        (2.0 * (1.0 - entropy(&Partition::from_labels(a.labels().iter().zip(b.labels()))) / apart))
            .clamp(0.0, 1.0)
    } else {
        1.0
    }
}
