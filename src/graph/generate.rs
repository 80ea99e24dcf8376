//! Seeded random graphs, each made in time proportional to its nodes and edges.

use foldhash::HashSet;
use rand::RngExt;

use super::{Graph, GraphBuilder};
use crate::Result;
use crate::error::ensure;
use crate::random::{Random, seeded};

const MAX_EDGES: f64 = 2e9;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Model {
    /// G(n, p), with p chosen for this mean degree.
    ErdosRenyi { degree: f64 },
    /// A ring of `degree` nearest neighbours; each edge moves its far end with chance `rewire`.
    WattsStrogatz { degree: u32, rewire: f64 },
    /// Each new node links to `links` old ones, chosen in proportion to their degree.
    BarabasiAlbert { links: u32 },
    /// Each new node links to a random old one and to all that a fire from there burns.
    ForestFire { burn: f64 },
    /// Equal groups; the share `mixing` of a node's edges leaves its group.
    PlantedPartition { groups: u32, degree: f64, mixing: f64 },
    /// Rows of `width` nodes; the last may be short.
    Grid { width: u32 },
}

impl Model {
    /// A graph whose nodes are named 0 to `nodes` - 1.
    pub fn generate(self, nodes: u32, seed: u64) -> Result<Graph> {
        self.validate(nodes)?;
        let mut builder = GraphBuilder::undirected();
        for node in 0..nodes {
            builder.index.intern_number(node);
        }
        let random = &mut seeded(seed);
        let mut link = |from, to| builder.link(from, to, 1.0);
        match self {
            Self::ErdosRenyi { degree } => {
                random_pairs(nodes, degree / f64::from(nodes - 1), random, link)
            }
            Self::WattsStrogatz { degree, rewire } => {
                small_world(nodes, degree / 2, rewire, random, link)
            }
            Self::BarabasiAlbert { links } => preferential(nodes, links, random, link),
            Self::ForestFire { burn } => forest_fire(nodes, burn, random, link),
            Self::PlantedPartition { groups, degree, mixing } => {
                let start = |group: u32| {
                    (u64::from(group) * u64::from(nodes)).div_ceil(u64::from(groups)) as u32
                };
                for group in 0..groups {
                    let first = start(group);
                    let size = start(group + 1) - start(group);
                    let chance = degree * (1.0 - mixing) / f64::from(size.max(2) - 1);
                    random_pairs(size, chance, random, |a, b| link(first + a, first + b));
                }
                if groups > 1 {
                    random_pairs(
                        nodes,
                        degree * mixing / f64::from(nodes - nodes / groups),
                        random,
                        |a, b| {
                            if planted_group(a, nodes, groups) != planted_group(b, nodes, groups) {
                                link(a, b);
                            }
                        },
                    );
                }
            }
            Self::Grid { width } => (1..nodes).for_each(|node| {
                if node % width > 0 {
                    link(node - 1, node);
                }
                if node >= width {
                    link(node - width, node);
                }
            }),
        }
        builder.build()
    }

    fn validate(self, nodes: u32) -> Result<()> {
        ensure!(nodes >= 2, Usage, "`nodes` must be at least 2");
        let (degree, chance) = match self {
            Self::ErdosRenyi { degree } => (degree, 0.0),
            Self::WattsStrogatz { degree, rewire } => {
                ensure!(degree % 2 == 0, Usage, "`degree` must be even for watts-strogatz");
                (f64::from(degree), rewire)
            }
            Self::BarabasiAlbert { links } => (f64::from(links), 0.0),
            Self::ForestFire { burn } => {
                ensure!(
                    (0.0..0.5).contains(&burn),
                    Usage,
                    "`burn` must be at least 0 and below 0.5; beyond that the fire takes the \
                     whole graph"
                );
                (1.0, 0.0)
            }
            Self::PlantedPartition { groups, degree, mixing } => {
                ensure!(
                    (1..=nodes).contains(&groups),
                    Usage,
                    "`groups` must be between 1 and `nodes`"
                );
                (degree, mixing)
            }
            Self::Grid { width } => {
                ensure!(width > 0, Usage, "`width` must be at least 1");
                (1.0, 0.0)
            }
        };
        ensure!(
            degree > 0.0 && degree <= f64::from(nodes - 1),
            Usage,
            "`degree` and `links` must be above 0 and below `nodes`"
        );
        ensure!(
            (0.0..=1.0).contains(&chance),
            Usage,
            "`rewire` and `mixing` must be between 0 and 1"
        );
        ensure!(
            f64::from(nodes) * degree <= MAX_EDGES,
            Usage,
            "that is more than a billion edges; lower `nodes` or `degree`"
        );
        Ok(())
    }
}

/// The group of a node in [`Model::PlantedPartition`].
pub(crate) fn planted_group(node: u32, nodes: u32, groups: u32) -> u32 {
    (u64::from(node) * u64::from(groups) / u64::from(nodes)) as u32
}

/// The number of failures before a success that has this chance.
fn geometric(chance: f64, random: &mut Random) -> u64 {
    ((1.0 - random.random::<f64>()).ln() / (-chance.min(1.0)).ln_1p()) as u64
}

/// Jumps from one chosen pair to the next instead of trying each (Batagelj and Brandes 2005).
fn random_pairs(nodes: u32, chance: f64, random: &mut Random, mut link: impl FnMut(u32, u32)) {
    let mut high = 1u64;
    let mut low = 0u64;
    if chance <= 0.0 {
        return;
    }
    loop {
        low = low.saturating_add(geometric(chance, random));
        while low >= high && high < u64::from(nodes) {
            low -= high;
            high += 1;
        }
        if high >= u64::from(nodes) {
            return;
        }
        link(low as u32, high as u32);
        low += 1;
    }
}

fn small_world(
    nodes: u32,
    reach: u32,
    rewire: f64,
    random: &mut Random,
    mut link: impl FnMut(u32, u32),
) {
    let mut moved = HashSet::default();
    for node in 0..nodes {
        for step in 1..=reach {
            let mut is_free = |&other: &u32| {
                let gap = node.abs_diff(other);
                gap.min(nodes - gap) > reach && moved.insert((node.min(other), node.max(other)))
            };
            // A nearly complete graph has no free end; the edge then stays.
            let tries = if random.random_bool(rewire) { 32 } else { 0 };
            let free = (0..tries).map(|_| random.random_range(0..nodes)).find(&mut is_free);
            link(node, free.unwrap_or((node + step) % nodes));
        }
    }
}

fn preferential(nodes: u32, links: u32, random: &mut Random, mut link: impl FnMut(u32, u32)) {
    // A node stands here once for each of its edges, so a uniform draw is a draw by degree.
    let mut ends = Vec::new();
    let mut chosen_by = vec![0; nodes as usize];
    for node in links..nodes {
        let known = ends.len();
        for first in 0..links {
            let mut other = first;
            if known > 0 {
                let mut draws = std::iter::repeat_with(|| ends[random.random_range(0..known)]);
                other = draws.find(|&other| chosen_by[other as usize] != node).unwrap_or(first);
            }
            chosen_by[other as usize] = node;
            ends.extend([node, other]);
            link(other, node);
        }
    }
}

fn forest_fire(nodes: u32, burn: f64, random: &mut Random, mut link: impl FnMut(u32, u32)) {
    let mut neighbours: Vec<Vec<u32>> = vec![Vec::new(); nodes as usize];
    let mut burnt_by = vec![0; nodes as usize];
    for node in 1..nodes {
        let mut burnt = vec![random.random_range(0..node)];
        burnt_by[burnt[0] as usize] = node;
        let mut next = 0;
        while let Some(&burning) = burnt.get(next) {
            next += 1;
            let mut wanted = geometric(1.0 - burn, random);
            // A shuffle that stops early, so a hub costs no more than the nodes that it lights.
            let near = &mut neighbours[burning as usize];
            for at in 0..near.len() {
                if wanted == 0 {
                    break;
                }
                let pick = random.random_range(at..near.len());
                near.swap(at, pick);
                if std::mem::replace(&mut burnt_by[near[at] as usize], node) != node {
                    burnt.push(near[at]);
                    wanted -= 1;
                }
            }
        }
        for &other in &burnt {
            neighbours[other as usize].push(node);
            link(other, node);
        }
        neighbours[node as usize] = burnt;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const PLANTED: Model = Model::PlantedPartition { groups: 7, degree: 10.0, mixing: 0.2 };

    #[test]
    fn each_model_has_its_edge_count_and_follows_the_seed() {
        for (model, edges, tolerance) in [
            (Model::ErdosRenyi { degree: 8.0 }, 10_000, 400),
            (Model::WattsStrogatz { degree: 6, rewire: 0.3 }, 7500, 0),
            (Model::BarabasiAlbert { links: 3 }, 3 * 2497, 0),
            (Model::ForestFire { burn: 0.0 }, 2499, 0),
            (PLANTED, 12_500, 450),
        ] {
            let graph = model.generate(2500, 1).unwrap();
            assert!(
                graph.edge_count().abs_diff(edges) <= tolerance,
                "{model:?}: {}",
                graph.edge_count()
            );
            assert_eq!((graph.merged_edges, graph.dropped_loops), (0, 0), "{model:?}");
            assert_eq!(graph.adjacency, model.generate(2500, 1).unwrap().adjacency);
            assert_ne!(graph.adjacency, model.generate(2500, 2).unwrap().adjacency);
        }
        assert_eq!(Model::Grid { width: 50 }.generate(2500, 0).unwrap().edge_count(), 2 * 49 * 50);
        assert_eq!(Model::ErdosRenyi { degree: 9.0 }.generate(10, 0).unwrap().edge_count(), 45);
        assert!(Model::ForestFire { burn: 0.35 }.generate(2500, 1).unwrap().edge_count() > 4000);
    }

    #[test]
    fn planted_groups_lose_the_asked_share_of_edges() {
        let graph = PLANTED.generate(2500, 3).unwrap();
        let leaving = graph
            .edges()
            .filter(|edge| planted_group(edge.from, 2500, 7) != planted_group(edge.to, 2500, 7));
        assert!((leaving.count() as f64 / graph.edge_count() as f64 - 0.2).abs() < 0.015);
    }
}
