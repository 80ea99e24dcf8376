//! Strongly connected components, by Tarjan's search without recursion.

use super::{Adjacency, compact};

const UNSEEN: u32 = 0;
const DONE: u32 = u32::MAX;

impl Adjacency {
    /// Each node's strong component, numbered in order of their first nodes.
    pub fn strong_components(&self) -> Vec<u32> {
        if !self.directed {
            return self.components();
        }
        let mut labels = self.strong_components_sinks_first();
        compact(&mut labels);
        labels
    }

    /// Each node's strong component, numbered so that no arc leads to a higher one.
    pub fn strong_components_sinks_first(&self) -> Vec<u32> {
        let mut finished = 0;
        let mut labels = vec![0; self.node_count()];
        // The earliest time that each open node is known to reach.
        let mut lows = vec![UNSEEN; self.node_count()];
        let mut open = Vec::new();
        let mut path = Vec::new();
        let mut clock = 0;
        for root in self.nodes() {
            let mut entering = Some(root).filter(|&root| lows[root as usize] == UNSEEN);
            loop {
                if let Some(node) = entering.take() {
                    clock += 1;
                    lows[node as usize] = clock;
                    path.push((node, clock, self.arcs(node), open.len()));
                    open.push(node);
                }
                let Some((node, time, arcs, first_open)) = path.last_mut() else { break };
                let own = *node as usize;
                while arcs.start < arcs.end && entering.is_none() {
                    // An arc is passed only once its head has been searched.
                    let near = self.heads[arcs.start];
                    if lows[near as usize] == UNSEEN {
                        entering = Some(near);
                    } else {
                        lows[own] = lows[own].min(lows[near as usize]);
                        arcs.start += 1;
                    }
                }
                if entering.is_some() {
                    continue;
                }
                if lows[own] == *time {
                    for member in open.drain(*first_open..) {
                        labels[member as usize] = finished;
                        lows[member as usize] = DONE;
                    }
                    finished += 1;
                }
                path.pop();
            }
        }
        labels
    }
}
