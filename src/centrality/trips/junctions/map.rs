//! The skeleton with the weights of a question, in the form that the searches read.

use std::ops::Range;

use super::origins::Spacing;
use super::rows::Rows;
use super::skeleton::{Itinerary, Skeleton};
use crate::centrality::trips::Trips;
use crate::centrality::trips::tally::Radii;

/// What all threads share.
pub(super) struct Map<'a> {
    pub skeleton: &'a Skeleton,
    pub itinerary: &'a Itinerary,
    pub trips: &'a Trips,
    pub rows: Rows,
    pub stops: Vec<Stop>,
    pub roads: Vec<Road>,
    pub radii: Radii,
    pub is_symmetric: bool,
    pub spacing: Spacing,
}

/// A place, with the weight of the destinations there, and of the inner ones up to it.
#[derive(Clone, Copy)]
pub(super) struct Stop {
    pub offset: f64,
    pub demand: f64,
    pub demand_so_far: f64,
}

/// All that is needed of most arcs, in one cache line.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub(super) struct Road {
    pub head: u32,
    pub leg: u32,
    pub first_place: u32,
    pub inner_nodes: u32,
    pub length: f64,
    /// Infinite without an inner node.
    pub first_offset: f64,
    pub last: Stop,
}

impl<'a> Map<'a> {
    pub fn new(
        skeleton: &'a Skeleton,
        itinerary: &'a Itinerary,
        trips: &'a Trips,
        radii: Radii,
    ) -> Self {
        let rows = Rows::of(skeleton, trips.origins.len());
        let (stops, roads) = roads(skeleton, itinerary, &trips.destinations);
        let spacing = if skeleton.has_lengths { Spacing::Any } else { Spacing::Unit };
        Self {
            skeleton,
            itinerary,
            trips,
            rows,
            stops,
            roads,
            radii,
            is_symmetric: trips.origins == trips.destinations,
            spacing,
        }
    }

    /// How often a trip from one leg to a node of another counts.
    #[inline(always)]
    pub fn orders(&self, leg: u32, other: u32) -> f64 {
        if self.is_symmetric {
            f64::from(u8::from(other >= leg) + u8::from(other > leg))
        } else {
            1.0
        }
    }
}

fn roads(
    skeleton: &Skeleton,
    itinerary: &Itinerary,
    destinations: &[f64],
) -> (Vec<Stop>, Vec<Road>) {
    let mut stops = Vec::with_capacity(skeleton.nodes.len());
    let road = |(arc, &head): (usize, &u32)| {
        let Range { start, end } = skeleton.places(arc);
        let mut demand_so_far = 0.0;
        for place in start..end {
            let demand = destinations[skeleton.nodes[place] as usize];
            demand_so_far += if place > start { demand } else { 0.0 };
            stops.push(Stop { offset: skeleton.offsets[place], demand, demand_so_far });
        }
        let inner_nodes = (end - start - 2) as u32;
        Road {
            head,
            leg: itinerary.arc_legs[arc],
            first_place: start as u32,
            inner_nodes,
            length: skeleton.offsets[end - 1],
            first_offset: if inner_nodes > 0 { skeleton.offsets[start + 1] } else { f64::INFINITY },
            last: stops[end - 2],
        }
    };
    let roads = skeleton.graph.heads.iter().enumerate().map(road).collect();
    (stops, roads)
}
