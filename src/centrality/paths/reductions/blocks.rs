//! Splits an undirected graph at its cut nodes (Puzis et al. 2012; Sariyüce et al. 2013).
//!
//! A shortest path between two nodes of a biconnected block stays inside it, and everything else
//! enters through one of the block's nodes. So each block is scored alone, its nodes carrying the
//! mass of what hangs on them, and the pairs that a cut node separates are simply counted. Trees
//! are blocks of two nodes and need no search at all.

use super::pieces::{Packer, Piece};
use crate::graph::{Adjacency, Groups};

pub(crate) struct Blocks {
    pub pieces: Vec<Piece>,
    /// For each node, the ordered pairs of other nodes that it separates.
    pub separated_pairs: Vec<f64>,
    /// For each node, how many others its removal cuts off from the largest piece that remains.
    pub stranded: Vec<u32>,
    /// The edges that are blocks by themselves.
    pub bridges: Vec<[u32; 2]>,
}

#[derive(Clone, Default)]
struct Visit {
    /// The time of the first visit, from 1.
    time: u32,
    /// The earliest time that the subtree reaches by one back edge.
    low: u32,
    subtree: u32,
    /// The nodes in subtrees that this node cuts off.
    hanging: u32,
    /// The sum of the squared sizes of those subtrees.
    hanging_squares: u64,
    largest_hanging: u32,
}

/// Hopcroft and Tarjan's search, without recursion. Blocks under `min_nodes` make no piece.
pub(crate) fn split(graph: &Adjacency, min_nodes: usize) -> Blocks {
    let mut packer = Packer::new(graph);
    let mut separated_pairs = vec![0.0; graph.node_count()];
    let mut stranded = vec![0; graph.node_count()];
    let mut bridges = Vec::new();
    let mut visits = vec![Visit::default(); graph.node_count()];
    let mut path = Vec::new();
    let mut open = Vec::new();
    let mut clock = 0;
    for component in Groups::of(&graph.components()).iter() {
        let size = component.len() as u32;
        let mut entering = Some(component[0]);
        loop {
            if let Some(node) = entering.take() {
                clock += 1;
                visits[node as usize] =
                    Visit { time: clock, low: clock, subtree: 1, ..Visit::default() };
                path.push((node, graph.neighbours(node).iter(), open.len()));
                open.push(node);
            }
            let Some((node, rest, first_open)) = path.last_mut() else { break };
            let node = *node as usize;
            let first_open = *first_open;
            if let Some(&near) = rest.next() {
                match visits[near as usize].time {
                    0 => entering = Some(near),
                    time => visits[node].low = visits[node].low.min(time),
                }
                continue;
            }
            path.pop();
            let done = visits[node].clone();
            let others = u64::from(size - 1);
            let above = u64::from(size - 1 - done.hanging);
            separated_pairs[node] = (others * others - above * above - done.hanging_squares) as f64;
            stranded[node] = size - 1 - done.largest_hanging.max(above as u32);
            let Some(&(parent, ..)) = path.last() else { break };
            let upper = &mut visits[parent as usize];
            upper.subtree += done.subtree;
            upper.low = upper.low.min(done.low);
            if done.low >= upper.time {
                upper.hanging += done.subtree;
                upper.hanging_squares += u64::from(done.subtree).pow(2);
                upper.largest_hanging = upper.largest_hanging.max(done.subtree);
                bridges.extend((open.len() - first_open == 1).then_some([parent, node as u32]));
                open.push(parent);
                let mass = |member: u32| {
                    if member == parent {
                        size - done.subtree
                    } else {
                        1 + visits[member as usize].hanging
                    }
                };
                if open.len() - first_open >= min_nodes {
                    packer.add(&open[first_open..], |member| f64::from(mass(member)));
                }
                open.truncate(first_open);
            }
        }
        open.clear();
    }
    Blocks { pieces: packer.finish(), separated_pairs, stranded, bridges }
}
