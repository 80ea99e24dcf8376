//! Graphs that change a little every night, and tables with gaps.

use std::collections::{BTreeMap, BTreeSet};

use rand::{RngExt, SeedableRng};

pub type Edges = BTreeSet<[u32; 2]>;
/// The members of each cluster, by its id.
pub type Members = BTreeMap<String, BTreeSet<String>>;

pub fn edges_in(text: &str) -> Edges {
    let edge = |line: &str| {
        let (a, b) = line.split_once([' ', ',', '\t'])?;
        let [a, b]: [u32; 2] = [a.parse().ok()?, b.trim().parse().ok()?];
        (a != b).then_some([a.min(b), a.max(b)])
    };
    text.lines().filter_map(edge).collect()
}

/// Drops a `share` of the edges, and adds as many between nodes two steps apart.
pub fn drift(edges: &Edges, share: f64, night: u64) -> Edges {
    let random = &mut rand_chacha::ChaCha8Rng::seed_from_u64(night);
    let mut kept = Edges::from_iter(edges.iter().copied().filter(|_| !random.random_bool(share)));
    let mut neighbours = BTreeMap::<u32, Vec<u32>>::new();
    for &[a, b] in &kept {
        neighbours.entry(a).or_default().push(b);
        neighbours.entry(b).or_default().push(a);
    }
    let nodes = Vec::from_iter(neighbours.keys().copied());
    let mut any_of = |nodes: &[u32]| nodes[random.random_range(0..nodes.len())];
    while kept.len() < edges.len() {
        let start = any_of(&nodes);
        let middle = any_of(&neighbours[&start]);
        let end = any_of(&neighbours[&middle]);
        kept.extend((start != end).then_some([start.min(end), start.max(end)]));
    }
    kept
}

pub fn table(text: &str) -> Vec<BTreeMap<String, String>> {
    csv::Reader::from_reader(text.as_bytes()).deserialize().map(Result::unwrap).collect()
}

/// Of a table with the columns `cluster`, `cluster_1` and so on.
pub fn members_in(text: &str) -> Members {
    let mut members = Members::new();
    for row in table(text) {
        let ids = row.iter().filter(|(column, id)| column.starts_with("cluster") && !id.is_empty());
        ids.for_each(|(_, id)| {
            members.entry(id.clone()).or_default().extend([row["node"].clone()])
        });
    }
    members
}
