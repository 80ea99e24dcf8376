//! Sends the trips of a leg that leave by one of its ends to all that the search from there has reached.

use super::exit::Exit;
use super::map::{Map, Road};
use super::origins::{Origins, Party};
use super::skeleton::Skeleton;
use crate::centrality::trips::tally::{Lanes, Tally, add, times};
use crate::compute::search::{Search, TIE_TOLERANCE, with_ties};
use crate::compute::wide::{Wide, shares};

pub(super) struct Side<'a> {
    pub map: &'a Map<'a>,
    pub leg: u32,
    /// The chain, from this end on.
    pub arc: Option<usize>,
    /// The search from its other end.
    pub other: Option<&'a Search>,
}

impl Side<'_> {
    #[inline(always)]
    pub fn serve(&self, exit: &mut Exit, origins: &mut Origins, tally: &mut Tally) {
        let Self { map, leg, arc, other } = *self;
        let Skeleton { graph, junctions, reverse_arcs, .. } = map.skeleton;
        let Exit { search, arriving, .. } = exit;
        let root = search.reached()[0];
        let is_served = map.itinerary.junction_legs[root as usize] == leg;
        let own_mass = f64::from(is_served) * map.trips.origins[junctions[root as usize] as usize];
        origins.reset(map.skeleton, &map.trips.origins, own_mass, arc);
        let far_end = arc.map_or(root, |arc| graph.heads[arc]);
        let own_arcs = arc.map_or([usize::MAX; 2], |arc| [arc, reverse_arcs[arc] as usize]);
        for &junction in search.reached() {
            let at = junction as usize;
            let own = search.distances[at];
            let others = other.map_or(f64::INFINITY, |other| other.distances[at]);
            let is_behind = own_mass == 0.0 && with_ties(own) >= others + origins.length;
            if is_behind || map.orders(leg, map.itinerary.latest_legs[at]) == 0.0 {
                continue;
            }
            let counts =
                || [search, other.unwrap_or(search)].map(|search| search.paths.to(junction));
            let mut party = origins.party([own, others], counts);
            let demand = map.orders(leg, map.itinerary.junction_legs[at])
                * map.trips.destinations[junctions[at] as usize];
            let [mut ending, mut passing] = [Lanes::default(); 2];
            // Only the origin at the exit travels this way to the leg's own nodes.
            let is_an_end = junction == root || junction == far_end;
            if !is_an_end {
                ending = times(origins.send(&mut party, own, demand), demand);
            } else if junction != root {
                ending = times(origins.send(&mut origins.exit_alone(), own, demand), demand);
            }
            for onward in graph.arcs(junction) {
                let road = &map.roads[onward];
                let Some(mut chain) = self.chain(search, junction, road) else { continue };
                let is_own = is_an_end && own_arcs.contains(&onward);
                let mut entering = if is_own { origins.exit_alone() } else { party };
                chain.others = if is_own { [f64::NEG_INFINITY; 2] } else { chain.others };
                add(&mut passing, self.enter(chain, search, &mut entering, origins, tally));
                party = if is_own { party } else { entering };
            }
            if junction != root {
                add(&mut tally.rows[map.rows.junction(junction)], passing);
                add(&mut ending, passing);
                add(&mut arriving[at], ending);
            }
            origins.settle(party);
        }
        let nodes = arc.map_or(&[][..], |arc| &map.skeleton.nodes[map.skeleton.places(arc)]);
        origins.on_the_way_out(|at, flow| add(tally.touch(map.rows.node(nodes[at])), flow));
    }

    /// `None` if no trip enters it from this junction to end within it.
    #[inline(always)]
    fn chain<'r>(&self, search: &Search, junction: u32, road: &'r Road) -> Option<Chain<'r>> {
        let ends = [junction, road.head];
        let at_ends = |search: &Search| ends.map(|end| search.distances[end as usize]);
        let (own, orders) = (at_ends(search), self.map.orders(self.leg, road.leg));
        let farthest =
            least(with_ties(own[0] + own[1] + road.length) / 2.0, self.map.radii.largest());
        let is_entered = (orders > 0.0) & (own[0] + road.first_offset <= farthest);
        is_entered.then(|| Chain {
            road,
            ends,
            orders,
            own,
            others: self.other.map_or([f64::INFINITY; 2], at_ends),
            farthest,
        })
    }

    /// Serves the chain's inner nodes that are reached from its tail, and returns the flow to them.
    /// The `party` is that of the tail.
    #[inline(always)]
    fn enter(
        &self,
        chain: Chain,
        search: &Search,
        party: &mut Party,
        origins: &mut Origins,
        tally: &mut Tally,
    ) -> Lanes {
        let Chain { road, ends, orders, own, others, farthest } = chain;
        let (map, length, first) = (self.map, road.length, road.first_place as usize);
        // Up to here, the way by the tail is the only shortest one from both ends of the leg.
        let steady =
            |[tail, head]: [f64; 2]| match (head == f64::INFINITY) | (tail == f64::NEG_INFINITY) {
                true => f64::INFINITY,
                false => (head + length - tail) / 2.0 - TIE_TOLERANCE * (tail + length),
            };
        let steady = least(steady(own), steady(others));
        // And up to here, every radius holds all trips of the party or none.
        let even =
            least(steady, map.radii.next_from(own[0] + road.first_offset) - own[0] - party.span);
        let (mut at, mut stop) = (road.inner_nodes as usize, road.last);
        if own[0] + stop.offset > farthest {
            at = map
                .spacing
                .count_within(&map.skeleton.offsets[first..=first + at], farthest - own[0])
                - 1;
            stop = map.stops[first + at];
        }
        let [mut flow, mut farther] = [Lanes::default(); 2];
        while at > 0 {
            let is_last = stop.offset < even;
            let demand = orders * if is_last { stop.demand_so_far } else { stop.demand };
            let masses = if stop.offset < steady {
                origins.send(party, own[0] + stop.offset, demand)
            } else {
                let ways =
                    |[tail, head]: [f64; 2]| [tail + stop.offset, head + (length - stop.offset)];
                let (own, others) = (ways(own), ways(others));
                let is_tied = own[1] <= with_ties(own[0]);
                let share = if is_tied {
                    shares(search.paths.to(ends[0]), search.paths.to(ends[1]))[0]
                } else {
                    1.0
                };
                let counts = || {
                    [
                        paths_by(search, ends, own),
                        paths_by(self.other.unwrap_or(search), ends, others),
                    ]
                };
                let mut party = origins.party([own[0], least(others[0], others[1])], counts);
                let masses = origins.send(&mut party, own[0], share * demand);
                origins.settle(party);
                times(masses, share)
            };
            add(&mut flow, times(masses, demand));
            let nearer_only = Lanes::of(|lane| masses.0[lane] - farther.0[lane]);
            add(&mut tally.rows[map.rows.up_to(first + at)], times(nearer_only, orders));
            if is_last {
                break;
            }
            (at, stop, farther) = (at - 1, map.stops[first + at - 1], masses);
        }
        flow
    }
}

/// One whose inner nodes are destinations.
#[derive(Clone, Copy)]
struct Chain<'a> {
    road: &'a Road,
    ends: [u32; 2],
    orders: f64,
    /// The distances of its ends from this end of the leg, and from the other.
    own: [f64; 2],
    others: [f64; 2],
    /// The longest distance at which it is entered from its tail.
    farthest: f64,
}

/// Unlike `f64::min` it need not look for NaN.
#[inline(always)]
fn least(a: f64, b: f64) -> f64 {
    if a < b { a } else { b }
}

/// The paths to an inner node of the chain with these `ends`, which has these distances by way of them.
fn paths_by(search: &Search, ends: [u32; 2], distances: [f64; 2]) -> Wide {
    let is_shortest = |&end: &usize| distances[end] <= with_ties(distances[1 - end]);
    (0..2)
        .filter(is_shortest)
        .fold(Wide::from(0.0), |paths, end| paths + search.paths.to(ends[end]))
}
