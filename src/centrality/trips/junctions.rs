//! The betweenness of nodes within several radii, by searches of the [skeleton](super::skeleton).
//!
//! A trip from a chain leaves it by one of its ends. For a destination, the origins up to some point
//! take the first end (Bentert et al. 2018), and those up to another point lie within a radius. So one
//! search from each end serves the whole chain, at a constant cost for each destination and radius.
//! The searches pass only the junctions, and the inner nodes of the chains that they reach follow by
//! their offsets. Where origins and destinations are the same, each pair is counted from one end.
//! Combining these with radii is our own method.
//!
//! The tally has a row for each place. That of an arc's head holds the flow along the whole arc, which
//! its inner nodes get at the end.

use super::Trips;
use super::skeleton::{Itinerary, Leg, Skeleton};
use super::tally::{LANES, Lanes, Radii, Tally, add, times};
use crate::compute::memory::refill;
use crate::compute::search::{Search, TIE_TOLERANCE, with_ties};
use crate::compute::sweep::{Cut, Sweep};
use crate::compute::wide::{Wide, shares};
use crate::{Control, Result};

/// What all threads share.
struct Map<'a> {
    skeleton: &'a Skeleton,
    itinerary: &'a Itinerary,
    trips: &'a Trips,
    /// The weight of each place as a destination.
    demands: Vec<f64>,
    radii: Radii,
    is_symmetric: bool,
    has_lengths: bool,
}

/// A search from a junction, and the flow that it has to carry.
#[derive(Default)]
struct Exit {
    junction: Option<u32>,
    search: Search,
    /// What must arrive at each junction. Zero where none is reached.
    arriving: Vec<Lanes>,
}

/// The origins of a leg, as one of its ends sees them: that end itself, and then the inner nodes.
#[derive(Default)]
struct Origins {
    offsets: Vec<f64>,
    masses: Vec<f64>,
    /// The mass of the first so many.
    before: Vec<f64>,
    length: f64,
    /// The destinations for which exactly the first so many leave by this end, within each radius.
    served: Vec<Lanes>,
    /// And those for which an origin's paths are split between the ends, by its share.
    split: Vec<Lanes>,
}

#[derive(Default)]
struct Workspace {
    exits: [Exit; 2],
    origins: Origins,
    tally: Tally,
}

/// For each node, its flow within each of the radii.
pub(super) fn flows(
    (skeleton, itinerary): (&Skeleton, &Itinerary),
    trips: &Trips,
    (radii, has_lengths): (Radii, bool),
    control: &Control,
) -> Result<Vec<f64>> {
    let demands = skeleton.nodes.iter().map(|&node| trips.destinations[node as usize]).collect();
    let is_symmetric = trips.origins == trips.destinations;
    let map = &Map { skeleton, itinerary, trips, demands, radii, is_symmetric, has_lengths };
    let (places, width) = (skeleton.nodes.len(), radii.count);
    let exit_bytes =
        Search::bytes(&skeleton.graph) + (size_of::<Lanes>() * skeleton.junctions.len()) as u64;
    let sweep = Sweep {
        stage: "betweenness by junctions",
        costs: itinerary.units.iter().map(|legs| legs.len() as f64).collect(),
        width: places * width,
        cut: Cut::New(vec![&skeleton.nodes, &itinerary.arc_legs, &itinerary.junction_legs]),
        scratch_bytes: 2 * exit_bytes + (Tally::ROW_BYTES * places) as u64,
        deadline: None,
    };
    let partial =
        sweep.run(&control.holding(skeleton.bytes()), |workspace: &mut Workspace, unit| {
            let Workspace { exits, tally, .. } = workspace;
            tally.make_room(places);
            exits
                .iter_mut()
                .for_each(|exit| exit.arriving.resize(skeleton.junctions.len(), Lanes::default()));
            for leg in itinerary.units[unit].clone() {
                control.check()?;
                workspace.serve(map, leg as u32);
            }
            let Workspace { exits, tally, .. } = workspace;
            exits.iter_mut().for_each(|exit| exit.send_back(skeleton, tally));
            Ok(tally.take(width))
        })?;
    let mut flows = vec![0.0; trips.origins.len() * width];
    let row = |place: usize| &partial.sums[place * width..][..width];
    for places in (0..skeleton.graph.heads.len()).map(|arc| skeleton.places(arc)) {
        let head = places.end - 1;
        for place in places.start..head {
            let own = &mut flows[skeleton.nodes[place] as usize * width..][..width];
            for ((own, passing), along) in own.iter_mut().zip(row(place)).zip(row(head)) {
                *own += if place > places.start { passing + along } else { *passing };
            }
        }
    }
    Ok(flows)
}

impl Workspace {
    fn serve(&mut self, map: &Map, number: u32) {
        let Self { exits: [near, far], origins, tally } = self;
        let skeleton = map.skeleton;
        let Leg { junction, arc } = map.itinerary.legs[number as usize];
        let head = arc.map(|arc| skeleton.graph.heads[arc as usize]);
        if far.junction == Some(junction) || head.is_some() && near.junction == head {
            std::mem::swap(near, far);
        }
        near.start_from(junction, map, tally);
        let Some((arc, head)) = arc.map(|arc| arc as usize).zip(head) else {
            return Side { map, leg: number, arc: None, other: None }.serve(near, origins, tally);
        };
        far.start_from(head, map, tally);
        let back = skeleton.reverse_arcs[arc] as usize;
        Side { map, leg: number, arc: Some(arc), other: Some(&far.search) }
            .serve(near, origins, tally);
        Side { map, leg: number, arc: Some(back), other: Some(&near.search) }
            .serve(far, origins, tally);
        map.serve_own_chain(number, arc, near, tally);
    }
}

impl Exit {
    fn start_from(&mut self, junction: u32, map: &Map, tally: &mut Tally) {
        let skeleton = map.skeleton;
        if self.junction == Some(junction) {
            return;
        }
        self.send_back(skeleton, tally);
        self.junction = Some(junction);
        self.search.spread_within(&skeleton.graph, skeleton.lengths, junction, map.radii.largest());
        self.search.paths.count();
        for places in self.search.reached().iter().map(|&reached| skeleton.places_at(reached)) {
            if !tally.is_touched(places.start) {
                places.for_each(|place| _ = tally.touch(place));
            }
        }
    }

    /// Ends its search.
    fn send_back(&mut self, skeleton: &Skeleton, tally: &mut Tally) {
        let Some(root) = self.junction.take() else { return };
        for (step, share) in self.search.paths.backwards() {
            let flow = times(self.arriving[step.to as usize], share);
            let places = skeleton.places(step.arc as usize);
            add(&mut self.arriving[step.from as usize], flow);
            add(&mut tally.rows[places.end - 1], flow);
            if step.from != root {
                add(&mut tally.rows[places.start], flow);
            }
        }
        self.search
            .reached()
            .iter()
            .for_each(|&node| self.arriving[node as usize] = Lanes::default());
    }
}

impl Map<'_> {
    /// How often a trip from one leg to a node of another counts.
    #[inline(always)]
    fn orders(&self, leg: u32, other: u32) -> f64 {
        if self.is_symmetric {
            f64::from(u8::from(other >= leg) + u8::from(other > leg))
        } else {
            1.0
        }
    }

    /// The trips from a chain's inner nodes to its other nodes, along it or round the outside.
    fn serve_own_chain(&self, leg: u32, arc: usize, exit: &mut Exit, tally: &mut Tally) {
        let Skeleton { graph, nodes, offsets, reverse_arcs, .. } = self.skeleton;
        let back = reverse_arcs[arc] as usize;
        let [tail, head] = [graph.heads[back], graph.heads[arc]];
        let places = self.skeleton.places(arc);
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
            let is_inner = from != first && from != last;
            f64::from(is_inner)
                * self.trips.origins[nodes[from] as usize]
                * self.demands[to]
                * orders
        };
        let outside = exit.search.distances[head as usize];
        for low in first..last {
            let mut passing = Lanes::default();
            for high in (low + 1..=last).rev() {
                add(&mut tally.rows[high], passing);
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
                    let passed = (first..low).chain(mirrored(last)..mirrored(high));
                    passed.for_each(|place| add(&mut tally.rows[place], flow));
                }
            }
        }
    }
}

/// The trips of a leg that leave by one of its ends.
struct Side<'a> {
    map: &'a Map<'a>,
    leg: u32,
    /// The chain, from this end on.
    arc: Option<usize>,
    /// The search from its other end.
    other: Option<&'a Search>,
}

impl Side<'_> {
    fn serve(&self, exit: &mut Exit, origins: &mut Origins, tally: &mut Tally) {
        let Self { map, leg, arc, other } = *self;
        let Skeleton { graph, junctions, reverse_arcs, .. } = map.skeleton;
        let Exit { search, arriving, .. } = exit;
        let root = search.reached()[0];
        let is_served = map.itinerary.junction_legs[root as usize] == leg;
        let own_mass = f64::from(is_served) * map.trips.origins[junctions[root as usize] as usize];
        origins.reset(map, own_mass, arc);
        let far_end = arc.map_or(root, |arc| graph.heads[arc]);
        let own_arcs = arc.map_or([usize::MAX; 2], |arc| [arc, reverse_arcs[arc] as usize]);
        for &junction in search.reached() {
            let at = junction as usize;
            let own = search.distances[at];
            let others = other.map_or(f64::INFINITY, |other| other.distances[at]);
            if own_mass == 0.0 && with_ties(own) >= others + origins.length {
                continue;
            }
            let orders = map.orders(leg, map.itinerary.junction_legs[at]);
            let demand = orders * map.trips.destinations[junctions[at] as usize];
            if demand > 0.0 && junction != root {
                let others = if junction == far_end { f64::NEG_INFINITY } else { others };
                let counts =
                    || [search, other.unwrap_or(search)].map(|search| search.paths.to(junction));
                origins.route(map, [own, others], demand, counts, &mut arriving[at]);
            }
            if own >= map.radii.largest() {
                continue;
            }
            for onward in graph.arcs(junction) {
                let places = map.skeleton.places(onward);
                let orders = map.orders(leg, map.itinerary.arc_legs[onward]);
                if places.len() > 2 && orders > 0.0 {
                    let chain =
                        Chain { arc: onward, junction, orders, is_own: own_arcs.contains(&onward) };
                    let entering = self.enter(chain, search, origins, tally);
                    if junction != root {
                        add(&mut tally.rows[places.start], entering);
                        add(&mut arriving[at], entering);
                    }
                }
            }
        }
        if let Some(arc) = arc {
            origins.credit_the_way_out(&mut tally.rows[map.skeleton.places(arc)]);
        }
    }

    /// Serves the chain's inner nodes that are reached from its tail, and returns the flow to them.
    #[inline(always)]
    fn enter(
        &self,
        chain: Chain,
        search: &Search,
        origins: &mut Origins,
        tally: &mut Tally,
    ) -> Lanes {
        let map = self.map;
        let places = map.skeleton.places(chain.arc);
        let (offsets, demands) =
            (&map.skeleton.offsets[places.clone()], &map.demands[places.clone()]);
        let rows = &mut tally.rows[places];
        let ends = [chain.junction, map.skeleton.graph.heads[chain.arc]];
        let length = offsets[offsets.len() - 1];
        let at_ends = |search: &Search| ends.map(|end| search.distances[end as usize]);
        let own = at_ends(search);
        let others = match self.other {
            _ if chain.is_own => [f64::NEG_INFINITY; 2],
            Some(other) => at_ends(other),
            None => [f64::INFINITY; 2],
        };
        let ways = |[tail, head]: [f64; 2], offset: f64| [tail + offset, head + (length - offset)];
        let is_entered = |offset: &&f64| {
            let [by_tail, by_head] = ways(own, **offset);
            by_tail <= least(with_ties(by_head), map.radii.largest())
        };
        let count = offsets[1..offsets.len() - 1].iter().take_while(is_entered).count();
        let mut flow = Lanes::default();
        for at in (1..=count).rev() {
            add(&mut rows[at], flow);
            let (own, others) = (ways(own, offsets[at]), ways(others, offsets[at]));
            let mut demand = chain.orders * demands[at];
            if own[1] <= with_ties(own[0]) {
                demand *= shares(search.paths.to(ends[0]), search.paths.to(ends[1]))[0];
            }
            let counts = || {
                [paths_by(search, ends, own), paths_by(self.other.unwrap_or(search), ends, others)]
            };
            origins.route(map, [own[0], least(others[0], others[1])], demand, counts, &mut flow);
        }
        flow
    }
}

/// One whose inner nodes are destinations.
#[derive(Clone, Copy)]
struct Chain {
    arc: usize,
    junction: u32,
    orders: f64,
    /// Set for the leg's own, to which only the origin at the exit travels this way.
    is_own: bool,
}

impl Origins {
    fn reset(&mut self, map: &Map, own_mass: f64, arc: Option<usize>) {
        let Skeleton { nodes, offsets, .. } = map.skeleton;
        refill(&mut self.offsets, 1, 0.0);
        refill(&mut self.masses, 1, own_mass);
        self.length = 0.0;
        if let Some(places) = arc.map(|arc| map.skeleton.places(arc)) {
            let inner = places.start + 1..places.end - 1;
            self.length = offsets[inner.end];
            self.offsets.extend(&offsets[inner.clone()]);
            self.masses.extend(nodes[inner].iter().map(|&node| map.trips.origins[node as usize]));
        }
        refill(&mut self.before, 1, 0.0);
        for (at, mass) in self.masses.iter().enumerate() {
            self.before.push(self.before[at] + mass);
        }
        refill(&mut self.served, self.before.len(), Lanes::default());
        refill(&mut self.split, self.before.len(), Lanes::default());
    }

    /// How many lie at most this far from the exit, and at least the exit itself.
    #[inline(always)]
    fn count_within(&self, map: &Map, distance: f64) -> usize {
        match map.has_lengths {
            true => 1 + self.offsets[1..].partition_point(|&offset| offset <= distance),
            false => 1 + (distance as u32 as usize).min(self.offsets.len() - 1),
        }
    }

    /// Adds to `flow` the trips that take this end to a destination at these distances from this end
    /// and from the other. `counts` are its numbers of paths from the two.
    #[inline(always)]
    fn route(
        &mut self,
        map: &Map,
        [own, others]: [f64; 2],
        demand: f64,
        counts: impl FnOnce() -> [Wide; 2],
        flow: &mut Lanes,
    ) {
        let middle = (self.length + others - own) / 2.0;
        let slack = TIE_TOLERANCE * (own + self.length) / 2.0;
        let mut most = self.count_within(map, middle + slack);
        if most > 1 && self.offsets[most - 1] >= middle - slack {
            most -= 1;
            let [by_this, by_other] = counts();
            let demands =
                map.radii.weigh(own + self.offsets[most], demand * shares(by_this, by_other)[0]);
            add(&mut self.split[most], demands);
            add(flow, times(demands, self.masses[most]));
        }
        for (lane, limit) in (0..LANES).zip(map.radii.limits) {
            if own > limit {
                break;
            }
            let count = most.min(self.count_within(map, limit - own));
            self.served[count][lane] += demand;
            flow[lane] += self.before[count] * demand;
        }
    }

    /// Credits the nodes between each inner origin and the exit, that included.
    fn credit_the_way_out(&self, rows: &mut [Lanes]) {
        let [mut destinations, mut flow] = [Lanes::default(); 2];
        for at in (1..self.masses.len()).rev() {
            add(&mut destinations, self.served[at + 1]);
            add(&mut flow, times(destinations, self.masses[at]));
            add(&mut flow, times(self.split[at], self.masses[at]));
            add(&mut rows[at - 1], flow);
        }
    }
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
