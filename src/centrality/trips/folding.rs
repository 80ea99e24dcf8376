//! Folds the trees that hang off an undirected graph into the nodes that they hang from (Baglioni et al.
//! 2012). What passes within a tree follows from the weights on its two sides, without a search.

use super::{Totals, Trips};
use crate::graph::{Adjacency, Groups};

/// Folding makes the weights uneven, which costs the kernels some speed. So it must take away a node in
/// this many.
const LEAST_SHARE: usize = 4;

pub(super) struct Folding {
    /// The folded nodes stay, but have no edges and no weights.
    pub core: Adjacency,
    pub trips: Trips,
    /// For each node, the trips through it that the core does not see.
    pub passing: Vec<f64>,
    /// For each folded node, the one that it hangs from and the trips over the edge between them.
    parents: Vec<Option<(u32, f64)>>,
}

impl Folding {
    pub fn of(graph: &Adjacency, trips: &Trips) -> Option<Self> {
        let order = if graph.directed { Vec::new() } else { leaves_first(graph) };
        (LEAST_SHARE * order.len() > graph.node_count()).then(|| Self::new(graph, trips, &order))
    }

    fn new(graph: &Adjacency, trips: &Trips, order: &[[u32; 2]]) -> Self {
        let size = graph.node_count();
        let mut passing = vec![0.0; size];
        // Of the branches below each node, and for each branch those that came before it.
        let [mut below, mut earlier] = [(); 2].map(|()| vec![Totals::default(); size]);
        for &[node, parent] in order {
            let [own, up] = [node as usize, parent as usize];
            let branch = below[own].with(trips.alone(node));
            passing[up] += below[up].across(branch);
            earlier[own] = below[up].with(trips.alone(parent));
            below[up] = below[up].with(branch);
        }
        let mut is_core = vec![true; size];
        order.iter().for_each(|&[node, _]| is_core[node as usize] = false);
        let core =
            graph.retain(|tail, arc| is_core[tail as usize] && is_core[graph.heads[arc] as usize]);
        let tree = |node: u32| below[node as usize].with(trips.alone(node));
        let folded = graph
            .nodes()
            .map(|node| if is_core[node as usize] { tree(node) } else { Totals::default() });
        let (origins, destinations) = folded.map(|tree| (tree.origins, tree.destinations)).unzip();
        let folded = Trips { origins, destinations };

        // All that lies above each node, and then also its later branches.
        let mut beyond = folded.totals_of_others(&Groups::of(&core.components()));
        graph.nodes().for_each(|node| {
            passing[node as usize] += below[node as usize].across(beyond[node as usize])
        });
        let mut parents = vec![None; size];
        for &[node, parent] in order.iter().rev() {
            let [own, up] = [node as usize, parent as usize];
            beyond[own] = beyond[up].with(earlier[own]);
            beyond[up] = beyond[up].with(tree(node));
            passing[own] += below[own].across(beyond[own]);
            parents[own] = Some((parent, tree(node).across(beyond[own])));
        }
        Self { core, trips: folded, passing, parents }
    }

    /// The trips over an edge, if it is one of a tree.
    pub fn over(&self, from: u32, to: u32) -> Option<f64> {
        let upwards =
            |node: u32, other| self.parents[node as usize].filter(|parent| parent.0 == other);
        upwards(from, to).or(upwards(to, from)).map(|(_, trips)| trips)
    }
}

/// Each node that can be folded, with the one that it hangs from.
fn leaves_first(graph: &Adjacency) -> Vec<[u32; 2]> {
    let mut degrees = Vec::from_iter(graph.nodes().map(|node| graph.degree(node)));
    let mut order = Vec::new();
    for mut node in graph.nodes() {
        while degrees[node as usize] == 1
            && let Some(&parent) =
                graph.neighbours(node).iter().find(|&&near| degrees[near as usize] > 0)
        {
            order.push([node, parent]);
            degrees[node as usize] = 0;
            degrees[parent as usize] -= 1;
            node = parent;
        }
    }
    order
}
