//! All sources on a chain of degree-2 nodes, for the price of two searches (Bentert et al. 2018).
//!
//! A path from a node of the chain leaves through one of its two ends. So one search from each end,
//! with the chain taken out, gives every distance. For a target, the sources up to some point leave
//! by the first end and the rest by the last; their masses become the target's demand on the two
//! searches. Pairs within the chain go either along it or round the outside.
//!
//! The graph must be one biconnected block, so that it stays connected without the chain. Its
//! shortest edge must exceed the tolerance of ties: then at most one source ties for a target, and
//! the differences of lengths below, which only decide between two ways, keep enough digits.

use crate::centrality::paths::reductions::chains::{Chain, positions};
use crate::centrality::paths::reductions::pieces::Piece;
use crate::compute::memory::refill;
use crate::compute::price::{self, Cost};
use crate::compute::search::{Search, TIE_TOLERANCE};
use crate::compute::wide::{Wide, shares};

/// One end of a chain, with what leaves through it.
#[derive(Default)]
struct Exit {
    search: Search,
    demands: Vec<f64>,
    /// For each node of the chain, the flow that starts there and leaves by this end.
    leaving: Vec<f64>,
}

#[derive(Default)]
pub(super) struct ChainSearch {
    exits: [Exit; 2],
    /// Each chain node's distance from the first end.
    positions: Vec<f64>,
    /// Each chain node's mass as a source; 0 for an end that another chain owns.
    sources: Vec<f64>,
    cost: Cost,
}

impl ChainSearch {
    /// Of all its work so far.
    pub fn cost(&self) -> Cost {
        self.cost + self.exits.iter().map(|exit| exit.search.cost).sum::<Cost>()
    }

    /// Adds the dependencies of the chain's sources to `sums`.
    pub fn accumulate(&mut self, piece: &Piece, chain: &Chain, sums: &mut [f64]) {
        let graph = &piece.graph;
        let nodes = &chain.nodes[..];
        let last = nodes.len() - 1;
        self.positions = positions(chain.lengths(graph).iter()).collect();
        self.sources = nodes.iter().map(|&node| piece.masses[node as usize]).collect();
        for ((exit, end), owned) in self.exits.iter_mut().zip([0, last]).zip(chain.owns_ends) {
            exit.search.spread(graph, piece.lengths, &[nodes[end]], &nodes[1..last]);
            exit.search.paths.count();
            exit.demands.resize(graph.node_count(), 0.0);
            refill(&mut exit.leaving, nodes.len(), 0.0);
            self.sources[end] *= f64::from(owned);
        }

        self.route_outside_targets(&piece.masses, [nodes[0], nodes[last]]);
        self.route_inner_pairs(&piece.masses, nodes, sums);

        let [first, other] = &mut self.exits;
        let mut towards_first = 0.0;
        let mut towards_last = 0.0;
        for at in 0..=last {
            sums[nodes[last - at] as usize] += towards_first;
            sums[nodes[at] as usize] += towards_last;
            towards_first += first.leaving[last - at];
            towards_last += other.leaving[at];
        }
        for exit in &mut self.exits {
            exit.search.paths.add_passing(|target| exit.demands[target], sums);
            self.cost += price::FLOW_STEP * exit.search.paths.step_count() as f64
                + price::DISTANCE_TERM * (sums.len() + nodes.len() * nodes.len()) as f64;
        }
    }

    fn route_outside_targets(&mut self, masses: &[f64], ends: [u32; 2]) {
        let [first, last] = &mut self.exits;
        let positions = &self.positions[..];
        let sources = &self.sources[..];
        let count = positions.len();
        let length = positions[positions.len() - 1];
        let before: Vec<f64> = (0..=count).map(|split| sources[..split].iter().sum()).collect();
        // The mass of the targets for which exactly the sources before a place leave by the first
        // end.
        let mut split_masses = vec![0.0; count + 1];
        let mut tied_masses = vec![0.0; count + 1];
        let mut split = 0;
        for (target, &mass) in masses.iter().enumerate() {
            let from_first = first.search.distances[target];
            let from_last = last.search.distances[target];
            if from_first.is_infinite() || ends.contains(&(target as u32)) {
                (first.demands[target], last.demands[target]) = (0.0, 0.0);
                continue;
            }
            let middle = (length + from_last - from_first) / 2.0;
            let slack = TIE_TOLERANCE * (length + from_last + from_first) / 4.0;
            // Consecutive targets lie close together, so the split moves little.
            while split > 0 && positions[split - 1] >= middle - slack {
                split -= 1;
            }
            while split < count && positions[split] < middle - slack {
                split += 1;
            }
            let mut by_first = before[split];
            let mut by_last = before[count] - before[split];
            if split < count && positions[split] <= middle + slack {
                let shares = shares(
                    first.search.paths.to(target as u32),
                    last.search.paths.to(target as u32),
                );
                by_first += shares[0] * sources[split];
                by_last = before[count] - before[split + 1] + shares[1] * sources[split];
                first.leaving[split] += shares[0] * mass;
                last.leaving[split] += shares[1] * mass;
                tied_masses[split] += mass;
            } else {
                split_masses[split] += mass;
            }
            (first.demands[target], last.demands[target]) = (mass * by_first, mass * by_last);
        }
        for (at, source) in sources.iter().enumerate() {
            first.leaving[at] = source
                * (first.leaving[at]
                    + split_masses[at + 1..].iter().chain(&tied_masses[at + 1..]).sum::<f64>());
            last.leaving[at] = source
                * (last.leaving[at]
                    + split_masses[..=at].iter().chain(&tied_masses[..at]).sum::<f64>());
        }
    }

    fn route_inner_pairs(&mut self, masses: &[f64], nodes: &[u32], sums: &mut [f64]) {
        let [first, last] = &mut self.exits;
        let far_end = nodes[nodes.len() - 1];
        let circuit = self.positions[nodes.len() - 1] + first.search.distances[far_end as usize];
        let tie_shares = shares(Wide::from(1.0), first.search.paths.to(far_end));
        for low in 0..nodes.len() {
            let mut passing = 0.0;
            for high in (low + 1..nodes.len()).rev() {
                sums[nodes[high] as usize] += passing;
                let pairs = self.sources[low] * masses[nodes[high] as usize]
                    + self.sources[high] * masses[nodes[low] as usize];
                let along = self.positions[high] - self.positions[low];
                let [direct, round] = match 2.0 * along - circuit {
                    excess if excess.abs() <= TIE_TOLERANCE * along => tie_shares,
                    excess if excess < 0.0 => [1.0, 0.0],
                    _ => [0.0, 1.0],
                };
                passing += direct * pairs;
                first.leaving[low] += round * pairs;
                last.leaving[high] += round * pairs;
                first.demands[far_end as usize] += round * pairs;
            }
        }
    }
}
