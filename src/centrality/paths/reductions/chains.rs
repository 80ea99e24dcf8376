//! Finds the chains of degree-2 nodes in a connected, undirected graph.
//!
//! Every path out of a chain leaves through one of its two ends, so two searches serve all its
//! nodes.

use crate::graph::Adjacency;

/// Pairs within a chain cost the square of its length, so longer ones are cut.
pub(crate) const MAX_INNER_NODES: usize = 256;

#[derive(Clone)]
pub(crate) struct Chain {
    /// From one end to the other. In a loop, the two are the same node.
    pub nodes: Vec<u32>,
    /// Whether the first and the last node are sources of this chain; an end belongs to one only.
    pub owns_ends: [bool; 2],
}

impl Chain {
    /// The length of each edge, from the first end on.
    pub fn lengths(&self, graph: &Adjacency) -> Vec<f64> {
        let length =
            |pair: &[u32]| graph.find_arc(pair[0], pair[1]).map_or(0.0, |arc| graph.weight(arc));
        self.nodes.windows(2).map(length).collect()
    }
}

/// 0, and then the sum after each of these lengths.
pub(crate) fn positions<'a>(lengths: impl Iterator<Item = &'a f64>) -> impl Iterator<Item = f64> {
    let sums = lengths.scan(0.0, |sum, length| {
        *sum += length;
        Some(*sum)
    });
    std::iter::once(0.0).chain(sums)
}

pub(crate) struct Cover {
    pub chains: Vec<Chain>,
    /// The sources on no chain.
    pub singles: Vec<u32>,
}

impl Cover {
    pub fn search_count(&self) -> usize {
        2 * self.chains.len() + self.singles.len()
    }
}

/// Assigns each node to a chain where that saves a search.
pub(crate) fn cover(graph: &Adjacency) -> Cover {
    let mut is_end: Vec<bool> = graph.nodes().map(|node| graph.degree(node) != 2).collect();
    if !is_end.contains(&true) {
        is_end[0] = true;
        is_end[graph.neighbours(0)[0] as usize] = true;
    }
    let mut ends: Vec<u32> = graph.nodes().filter(|&node| is_end[node as usize]).collect();
    let mut walked = is_end.clone();
    let mut paths = Vec::new();
    while let Some(start) = ends.pop() {
        for &first in graph.neighbours(start) {
            let mut nodes = vec![start, first];
            while let [.., previous, node] = nodes[..]
                && !std::mem::replace(&mut walked[node as usize], true)
            {
                if nodes.len() > MAX_INNER_NODES + 1 {
                    ends.push(node);
                    break;
                }
                nodes.extend(graph.neighbours(node).iter().find(|&&near| near != previous));
            }
            if nodes.len() > 2 {
                paths.push(nodes);
            }
        }
    }

    // Short chains pay only with their ends, so they choose first.
    paths.sort_by_key(Vec::len);
    let mut covered = vec![false; graph.node_count()];
    let mut chains = Vec::new();
    for nodes in paths {
        let first = nodes[0] as usize;
        let last = nodes[nodes.len() - 1] as usize;
        let owns_ends = [!covered[first], !covered[last] && last != first];
        if nodes.len() - 2 + owns_ends.iter().filter(|&&owned| owned).count() > 2 {
            nodes.iter().for_each(|&node| covered[node as usize] = true);
            chains.push(Chain { nodes, owns_ends });
        }
    }
    Cover { chains, singles: graph.nodes().filter(|&node| !covered[node as usize]).collect() }
}
