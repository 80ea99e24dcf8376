//! The trips that start and end on one chain.

use super::exit::Exit;
use super::map::Map;
use super::skeleton::Skeleton;
use crate::centrality::trips::tally::{Lanes, Tally, add};
use crate::compute::search::with_ties;
use crate::compute::wide::{Wide, shares};

impl Map<'_> {
    /// The trips from a chain's inner nodes to its other nodes, along it or round the outside.
    pub fn serve_own_chain(&self, leg: u32, arc: usize, exit: &mut Exit, tally: &mut Tally) {
        let Skeleton { graph, nodes, offsets, reverse_arcs, .. } = self.skeleton;
        let back = reverse_arcs[arc] as usize;
        let [tail, head] = [graph.heads[back], graph.heads[arc]];
        let places = self.skeleton.places(arc);
        let is_dead_end = self.skeleton.is_dead_end(arc);
        let (first, last) = (places.start, places.end - 1);
        let mirrored = |place: usize| self.skeleton.places(back).start + last - place;
        let trips = |from: usize, to: usize| {
            let orders = |end: u32| self.orders(leg, self.itinerary.junction_legs[end as usize]);
            let orders = if to == first {
                orders(tail)
            } else if to == last {
                orders(head)
            } else {
                1.0
            };
            let is_inner = from != first && (from != last || is_dead_end);
            f64::from(is_inner)
                * self.trips.origins[nodes[from] as usize]
                * self.stops[to].demand
                * orders
        };
        let outside =
            if is_dead_end { f64::INFINITY } else { exit.search.distances[head as usize] };
        for low in first..last {
            let mut passing = Lanes::default();
            for high in (low + 1..=last).rev() {
                add(tally.touch(self.rows.node(nodes[high])), passing);
                let weight = trips(low, high) + trips(high, low);
                let direct = offsets[high] - offsets[low];
                let round = offsets[low] + outside + offsets[mirrored(high)];
                let [along, around] = match () {
                    () if round > with_ties(direct) || weight == 0.0 => [1.0, 0.0],
                    () if direct > with_ties(round) => [0.0, 1.0],
                    () => shares(Wide::from(1.0), exit.search.paths.to(head)),
                };
                add(&mut passing, self.radii.weigh(direct, along * weight));
                if around > 0.0 {
                    let flow = self.radii.weigh(round, around * weight);
                    add(&mut exit.arriving[head as usize], flow);
                    let passed = (first..low).chain(high + 1..=last);
                    passed.for_each(|place| add(tally.touch(self.rows.node(nodes[place])), flow));
                }
            }
        }
    }
}
