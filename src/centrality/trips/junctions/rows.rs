//! The rows in which flows on a [`Skeleton`] are summed. A flow along a chain, or to a stretch of it, takes
//! one row, and reaches the chain's nodes only at the end.

use super::skeleton::Skeleton;
use crate::centrality::trips::tally::Tally;

#[derive(Clone, Copy)]
pub(super) struct Rows {
    first_arc: usize,
    first_place: usize,
    first_node: usize,
    pub count: usize,
}

impl Rows {
    pub fn of(skeleton: &Skeleton, node_count: usize) -> Self {
        let first_arc = skeleton.junctions.len();
        let first_place = first_arc + skeleton.graph.heads.len();
        let first_node = first_place + skeleton.nodes.len();
        Self { first_arc, first_place, first_node, count: first_node + node_count }
    }

    /// The flow through a junction.
    #[inline(always)]
    pub fn junction(self, junction: u32) -> usize {
        junction as usize
    }

    /// The flow from one end of an arc to the other.
    #[inline(always)]
    pub fn along(self, arc: usize) -> usize {
        self.first_arc + arc
    }

    /// The mass of the origins whose trips enter an arc at its tail, and go to each node up to this place.
    #[inline(always)]
    pub fn up_to(self, place: usize) -> usize {
        self.first_place + place
    }

    /// Any other flow through a node. Unlike the rest, it is not touched with its junction.
    #[inline(always)]
    pub fn node(self, node: u32) -> usize {
        self.first_node + node as usize
    }

    #[inline(always)]
    pub fn touch_around(self, junction: u32, skeleton: &Skeleton, tally: &mut Tally) {
        if !tally.is_touched(self.junction(junction)) {
            let arcs = skeleton.graph.arcs(junction).map(|arc| self.along(arc));
            let places = skeleton.places_at(junction).map(|place| self.up_to(place));
            arcs.chain(places)
                .chain([self.junction(junction)])
                .for_each(|row| _ = tally.touch(row));
        }
    }

    /// The flow through each node, from `sums` of this `width`.
    pub fn by_node(
        self,
        sums: &[f64],
        width: usize,
        skeleton: &Skeleton,
        destinations: &[f64],
    ) -> Vec<f64> {
        let mut flows = sums[self.node(0) * width..].to_vec();
        for lane in 0..width {
            let sum = |row: usize| sums[row * width + lane];
            for (junction, &node) in (0..).zip(&skeleton.junctions) {
                flows[node as usize * width + lane] += sum(self.junction(junction));
            }
            for arc in 0..skeleton.graph.heads.len() {
                let places = skeleton.places(arc);
                let (mut passing, mut mass) = (sum(self.along(arc)), 0.0);
                for place in (places.start + 1..places.end - 1).rev() {
                    let node = skeleton.nodes[place] as usize;
                    flows[node * width + lane] += passing;
                    mass += sum(self.up_to(place));
                    passing += mass * destinations[node];
                }
            }
        }
        flows
    }
}
