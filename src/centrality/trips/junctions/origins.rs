//! The origins of a leg as one of its ends sees them, and the destinations that each has sent trips to.

use super::skeleton::Skeleton;
use crate::centrality::trips::tally::{LANES, Lanes, Radii, add, times};
use crate::compute::memory::refill;
use crate::compute::search::TIE_TOLERANCE;
use crate::compute::wide::{Wide, shares};

/// How the nodes of a chain lie along it.
#[derive(Clone, Copy, Default)]
pub(super) enum Spacing {
    #[default]
    Unit,
    Any,
}

impl Spacing {
    /// How many of the `offsets` are at most the `distance`. The first always counts.
    #[inline(always)]
    pub fn count_within(self, offsets: &[f64], distance: f64) -> usize {
        match self {
            Self::Unit => 1 + (distance as u32 as usize).min(offsets.len() - 1),
            Self::Any => 1 + offsets[1..].partition_point(|&offset| offset <= distance),
        }
    }
}

/// The first is the end itself, the exit. The inner nodes follow, and the far end if that is a dead one.
#[derive(Default)]
pub(super) struct Origins {
    pub spacing: Spacing,
    pub radii: Radii,
    pub length: f64,
    offsets: Vec<f64>,
    masses: Vec<f64>,
    /// The mass of the first so many.
    before: Vec<f64>,
    /// The destinations for which exactly the first so many leave by the exit, within each radius.
    served: Vec<Lanes>,
    /// And those for which an origin's paths are split between the ends, by its share.
    split: Vec<Lanes>,
}

/// The origins that take the exit to some destinations.
#[derive(Clone, Copy)]
pub(super) struct Party {
    count: usize,
    /// Of the next origin's paths, where those tie between the two ends.
    share: f64,
    mass: f64,
    /// The offset of the last.
    pub span: f64,
    /// Those that all of them have reached so far.
    destinations: Lanes,
}

impl Origins {
    #[inline(always)]
    pub fn reset(
        &mut self,
        skeleton: &Skeleton,
        weights: &[f64],
        own_mass: f64,
        arc: Option<usize>,
    ) {
        refill(&mut self.offsets, 1, 0.0);
        refill(&mut self.masses, 1, own_mass);
        self.length = 0.0;
        if let Some(arc) = arc {
            let places = skeleton.places(arc);
            let others = places.start + 1..places.end - usize::from(!skeleton.is_dead_end(arc));
            self.length = skeleton.offsets[places.end - 1];
            self.offsets.extend(&skeleton.offsets[others.clone()]);
            self.masses.extend(skeleton.nodes[others].iter().map(|&node| weights[node as usize]));
        }
        refill(&mut self.before, 1, 0.0);
        for (at, mass) in self.masses.iter().enumerate() {
            self.before.push(self.before[at] + mass);
        }
        refill(&mut self.served, self.before.len(), Lanes::default());
        refill(&mut self.split, self.before.len(), Lanes::default());
    }

    #[inline(always)]
    pub fn exit_alone(&self) -> Party {
        Party {
            count: 1,
            share: 0.0,
            mass: self.before[1],
            span: 0.0,
            destinations: Lanes::default(),
        }
    }

    /// For a destination at these distances from the exit and from the other end. `counts` are its
    /// numbers of paths from the two.
    #[inline(always)]
    pub fn party(&self, [own, others]: [f64; 2], counts: impl FnOnce() -> [Wide; 2]) -> Party {
        let middle = (self.length + others - own) / 2.0;
        let slack = TIE_TOLERANCE * (own + self.length) / 2.0;
        let count = self.spacing.count_within(&self.offsets, middle + slack);
        let party = Party {
            count,
            mass: self.before[count],
            span: self.offsets[count - 1],
            ..self.exit_alone()
        };
        if count == 1 || party.span < middle - slack {
            return party;
        }
        let [by_the_exit, by_the_other] = counts();
        let (count, share) = (count - 1, shares(by_the_exit, by_the_other)[0]);
        Party { count, share, mass: self.before[count] + share * self.masses[count], ..party }
    }

    /// Sends trips to a destination at this distance from the exit. Returns the mass of the origins that
    /// get there, within each radius.
    #[inline(always)]
    pub fn send(&mut self, party: &mut Party, distance: f64, demand: f64) -> Lanes {
        add(&mut party.destinations, self.radii.weigh(distance + party.span, demand));
        let mut masses = self.radii.weigh(distance + party.span, party.mass);
        let limits = self.radii.limits;
        // The lanes whose radius lets only the first of them get there.
        let cuts = |lane: usize| {
            u32::from((distance <= limits[lane]) & (distance + party.span > limits[lane])) << lane
        };
        let mut cut = (0..LANES).map(cuts).fold(0, |cut, lane| cut | lane);
        while cut != 0 {
            let lane = cut.trailing_zeros() as usize % LANES;
            cut &= cut - 1;
            let count =
                party.count.min(self.spacing.count_within(&self.offsets, limits[lane] - distance));
            add(&mut self.served[count], times(Lanes(ONE_LANE[lane]), demand));
            add(&mut masses, times(Lanes(ONE_LANE[lane]), self.before[count]));
        }
        masses
    }

    /// Once the party has sent all its trips.
    #[inline(always)]
    pub fn settle(&mut self, party: Party) {
        add(&mut self.served[party.count], party.destinations);
        add(&mut self.split[party.count], times(party.destinations, party.share));
    }

    /// Tells `credit` what passes each origin on the way from the further ones to the exit.
    #[inline(always)]
    pub fn on_the_way_out(&self, mut credit: impl FnMut(usize, Lanes)) {
        let [mut destinations, mut flow] = [Lanes::default(); 2];
        for at in (1..self.masses.len()).rev() {
            add(&mut destinations, self.served[at + 1]);
            add(&mut flow, times(destinations, self.masses[at]));
            add(&mut flow, times(self.split[at], self.masses[at]));
            credit(at - 1, flow);
        }
    }
}

const ONE_LANE: [[f64; LANES]; LANES] =
    [[1.0, 0.0, 0.0, 0.0], [0.0, 1.0, 0.0, 0.0], [0.0, 0.0, 1.0, 0.0], [0.0, 0.0, 0.0, 1.0]];
