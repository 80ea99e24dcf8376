//! Paris (Bonald et al. 2018): merges the clusters a and b of least p(a) p(b) / p(a, b).
//!
//! Marjai et al. say that merging stops when modularity stops rising; the method itself builds the
//! whole hierarchy, which is then cut. A merge only joins two rows, and a row is summed by cluster
//! when it is next read. Time: about O(m log n) on real graphs. Memory: O(m).

use petgraph::unionfind::UnionFind;

use super::chain::{Reducible, nearest_neighbour_chain};
use crate::cluster::accumulator::Accumulator;
use crate::cluster::algorithm::Algorithm;
use crate::cluster::algorithm::{check_count, check_resolution};
use crate::cluster::dendrogram::Dendrogram;

use crate::cluster::clustering::Clustering;
use crate::graph::Adjacency;
use crate::graph::Graph;
use crate::{Control, Result};

/// The options of Paris, which takes about O(m log n) time.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct ParisOptions {
    /// The number of clusters. By default, the one of highest modularity.
    pub count: Option<usize>,
    /// The resolution of that modularity. Higher gives smaller clusters. By default 1.
    pub resolution: f64,
}

impl Default for ParisOptions {
    fn default() -> Self {
        Self { count: None, resolution: 1.0 }
    }
}

impl Algorithm for ParisOptions {
    const IS_HIERARCHICAL: bool = true;

    fn validate(&self) -> Result<()> {
        check_count(self.count).and(check_resolution(self.resolution))
    }

    fn run(&self, graph: &Graph, _seed: u64, control: &Control) -> Result<Clustering> {
        let strengths = graph.looped_strengths()?;
        Ok(Clustering::cut_of(
            dendrogram(&strengths, control)?,
            &strengths,
            self.count,
            self.resolution,
        ))
    }

    fn working_bytes(nodes: u64, edges: u64) -> u64 {
        // Joined rows grow by doubling, and leave gaps that the next ones do not fit.
        120 * nodes + 105 * edges
    }
}

struct Clusters {
    /// Links to nodes, which may since have merged.
    rows: Vec<Vec<(u32, f64)>>,
    volumes: Vec<f64>,
    total: f64,
    sets: UnionFind<u32>,
    links: Accumulator,
}

impl Reducible for Clusters {
    fn nearest(&mut self, cluster: u32, previous: Option<u32>) -> Option<(u32, f64)> {
        let row = &mut self.rows[cluster as usize];
        row.drain(..).for_each(|(node, weight)| self.links.add(self.sets.find_mut(node), weight));
        row.extend(self.links.drain().filter(|&(other, _)| other != cluster));
        let rank = |&(other, weight): &(u32, f64)| {
            ((self.volumes[other as usize] / weight).to_bits(), Some(other) != previous, other)
        };
        let (ratio, _, other) = row.iter().map(rank).min()?;
        Some((other, self.volumes[cluster as usize] / self.total * f64::from_bits(ratio)))
    }

    fn merge(&mut self, a: u32, b: u32) -> u32 {
        self.sets.union(a, b);
        let kept = self.sets.find_mut(a);
        let mut rows = [a, b].map(|cluster| std::mem::take(&mut self.rows[cluster as usize]));
        rows.sort_by_key(Vec::len);
        let [short, mut long] = rows;
        long.extend(short);
        self.rows[kept as usize] = long;
        self.volumes[kept as usize] = self.volumes[a as usize] + self.volumes[b as usize];
        kept
    }
}

pub(crate) fn dendrogram(graph: &Adjacency, control: &Control) -> Result<Dendrogram> {
    let size = graph.node_count();
    let volumes = graph.volumes();
    let rows = graph.nodes().map(|node| graph.links(node).collect()).collect();
    let mut clusters = Clusters {
        rows,
        total: volumes.iter().sum(),
        volumes,
        sets: UnionFind::new(size),
        links: Accumulator::new(size),
    };
    nearest_neighbour_chain(size, &mut clusters, "paris", control)
}
