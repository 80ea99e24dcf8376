//! The nodes within some steps of others.

use super::Adjacency;

/// Reusable, so that each call costs only the size of its answer.
pub(crate) struct Ball {
    is_inside: Vec<bool>,
    nodes: Vec<u32>,
}

impl Ball {
    pub fn new(graph: &Adjacency) -> Self {
        Self { is_inside: vec![false; graph.node_count()], nodes: Vec::new() }
    }

    /// The distinct `centres` and all that they reach in `depth` steps, nearest first.
    pub fn around(&mut self, graph: &Adjacency, centres: &[u32], depth: u32) -> &[u32] {
        self.nodes.drain(..).for_each(|node| self.is_inside[node as usize] = false);
        self.nodes.extend(centres);
        centres.iter().for_each(|&node| self.is_inside[node as usize] = true);
        let mut level = 0..centres.len();
        for _ in 0..depth {
            for at in level.clone() {
                let neighbours = graph.neighbours(self.nodes[at]).iter();
                self.nodes.extend(
                    neighbours.filter(|&&near| {
                        !std::mem::replace(&mut self.is_inside[near as usize], true)
                    }),
                );
            }
            level = level.end..self.nodes.len();
            if level.is_empty() {
                break;
            }
        }
        &self.nodes
    }

    pub fn nodes(&self) -> &[u32] {
        &self.nodes
    }

    pub fn contains(&self, node: u32) -> bool {
        self.is_inside[node as usize]
    }
}
