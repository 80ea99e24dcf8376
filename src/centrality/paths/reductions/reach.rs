//! Cuts a piece down to what some sources reach, so that their searches cost no more than that.

use super::pieces::Piece;
use crate::compute::price::{self, Cost};
use crate::compute::sweep::Part;

const OUTSIDE: u32 = u32::MAX;

/// One thread's memory.
#[derive(Default)]
pub(crate) struct Cutter {
    /// [`OUTSIDE`] between cuts.
    numbers: Vec<u32>,
    /// Of all cuts so far.
    pub cost: Cost,
}

impl Cutter {
    /// What the distinct sources reach, and their numbers in it.
    pub fn reach(&mut self, piece: &Piece, sources: &[u32]) -> (Piece, Vec<u32>) {
        self.numbers.resize(piece.graph.node_count(), OUTSIDE);
        sources.iter().for_each(|&source| self.numbers[source as usize] = 0);
        let mut order = sources.to_vec();
        let mut next = 0;
        while let Some(&node) = order.get(next) {
            next += 1;
            let is_new =
                |near: &&u32| std::mem::replace(&mut self.numbers[**near as usize], 0) == OUTSIDE;
            order.extend(piece.graph.neighbours(node).iter().filter(is_new));
        }
        let cut = self.cut(piece, order, sources);
        self.cost += price::BREADTH_FIRST.over(next, cut.0.graph.heads.len());
        cut
    }

    /// The piece of the nodes in `order`, which no arc leaves, and the sources' numbers in it. Its
    /// members are their numbers in `piece`, and its rows keep the order of their arcs.
    pub fn cut(&mut self, piece: &Piece, order: Vec<u32>, sources: &[u32]) -> (Piece, Vec<u32>) {
        self.numbers.resize(piece.graph.node_count(), OUTSIDE);
        let numbers = &mut self.numbers[..];
        (0..).zip(&order).for_each(|(number, &node)| numbers[node as usize] = number);
        let mut graph = piece.graph.empty_like();
        graph.offsets.reserve(order.len());
        graph.heads.reserve(order.iter().map(|&node| piece.graph.degree(node)).sum());
        graph.weights.iter_mut().for_each(|lengths| lengths.reserve(graph.heads.capacity()));
        for &node in &order {
            graph.push_row(
                piece.graph.links(node).map(|(near, length)| (numbers[near as usize], length)),
            );
        }
        let sources = sources.iter().map(|&source| numbers[source as usize]).collect();
        order.iter().for_each(|&node| numbers[node as usize] = OUTSIDE);
        self.cost += price::CUTTING.over(order.len(), graph.heads.len());
        let masses = order.iter().map(|&node| piece.masses[node as usize]).collect();
        let demands = piece.demands.as_ref().map(|demands| demands.of(&order));
        let mut cut = Piece::with_lengths(graph, order, masses, piece.lengths);
        cut.demands = demands;
        (cut, sources)
    }
}

/// Sums for the nodes of a cut, as those of the piece that it is from.
pub(crate) fn of_nodes(cut: Piece, sums: Vec<f64>) -> Part {
    Part::of_rows(cut.members, sums)
}

/// The same for its arcs.
pub(crate) fn of_arcs(cut: &Piece, whole: &Piece, sums: Vec<f64>) -> Part {
    let arcs = cut.members.iter().flat_map(|&node| whole.graph.arcs(node));
    Part::of_rows(arcs.map(|arc| arc as u32).collect(), sums)
}
