//! The betweenness of nodes within several radii, by searches of the [`skeleton`].
//!
//! A trip from a chain leaves it by one of its ends. For a destination, the origins up to some point
//! take the first end (Bentert et al. 2018), and those up to another point lie within a radius. So one
//! search from each end serves the whole chain, at a constant cost for each destination and radius.
//! The searches pass only the junctions, and the inner nodes of the chains that they reach follow by
//! their offsets. Where origins and destinations are the same, each pair is counted from one end.
//! Combining these with radii is our own method.

mod exit;
mod map;
mod origins;
mod own_chain;
mod rows;
mod side;
mod skeleton;

use multiversion::multiversion;

use self::exit::Exit;
use self::map::Map;
use self::origins::Origins;
use self::side::Side;
pub(super) use self::skeleton::Skeleton;
use self::skeleton::{Itinerary, Leg};
use super::Trips;
use super::tally::{Lanes, Radii, Tally};
use crate::compute::search::Search;
use crate::compute::sweep::{Cut, Part, Sweep};
use crate::{Control, Result};

/// Chains that meet at a junction share its search while that is among the latest so many.
const KEPT_SEARCHES: usize = 6;

#[derive(Default)]
struct Workspace {
    /// The latest first.
    exits: [Exit; KEPT_SEARCHES],
    origins: Origins,
    tally: Tally,
}

/// For each node, its flow within each of the radii.
pub(super) fn flows(
    (skeleton, itinerary): (&Skeleton, &Itinerary),
    trips: &Trips,
    radii: Radii,
    control: &Control,
) -> Result<Vec<f64>> {
    let map = &Map::new(skeleton, itinerary, trips, radii);
    let (rows, width) = (map.rows, radii.count);
    let exit_bytes =
        Search::bytes(&skeleton.graph) + (size_of::<Lanes>() * skeleton.junctions.len()) as u64;
    let sweep = Sweep {
        stage: "betweenness by junctions",
        costs: itinerary.units.iter().map(|legs| legs.len() as f64).collect(),
        width: rows.count * width,
        cut: Cut::New(vec![&skeleton.nodes, &itinerary.arc_legs, &itinerary.junction_legs]),
        scratch_bytes: KEPT_SEARCHES as u64 * exit_bytes + (Tally::ROW_BYTES * rows.count) as u64,
        deadline: None,
    };
    let partial =
        sweep.run(&control.holding(skeleton.bytes()), |workspace: &mut Workspace, unit| {
            control.check()?;
            Ok(serve_unit(workspace, map, unit))
        })?;
    Ok(rows.by_node(&partial.sums, width, skeleton, &trips.destinations))
}

#[multiversion(targets("x86_64+avx2+bmi1"))]
fn serve_unit(workspace: &mut Workspace, map: &Map, unit: usize) -> Part {
    // Closures written here would carry the target's features, and then not be inlined.
    workspace.serve_unit(map, unit)
}

impl Workspace {
    #[inline(always)]
    fn serve_unit(&mut self, map: &Map, unit: usize) -> Part {
        self.tally.make_room(map.rows.count);
        (self.origins.spacing, self.origins.radii) = (map.spacing, map.radii);
        for leg in map.itinerary.units[unit].clone() {
            self.serve(map, leg as u32);
        }
        for exit in &mut self.exits {
            exit.send_back(map.rows, &mut self.tally);
        }
        self.tally.take(map.radii.count)
    }

    /// Brings a search from the junction to the front.
    #[inline(always)]
    fn take_exit(&mut self, junction: u32, map: &Map) {
        let kept = self.exits.iter().position(|exit| exit.junction == Some(junction));
        self.exits[..=kept.unwrap_or(KEPT_SEARCHES - 1)].rotate_right(1);
        if kept.is_none() {
            self.exits[0].start_from(junction, map, &mut self.tally);
        }
    }

    #[inline(always)]
    fn serve(&mut self, map: &Map, leg: u32) {
        let skeleton = map.skeleton;
        let Leg { junction, arc } = map.itinerary.legs[leg as usize];
        let arc = arc.map(|arc| arc as usize);
        let through = arc.filter(|&arc| !skeleton.is_dead_end(arc));
        for end in through.map(|arc| skeleton.graph.heads[arc]).into_iter().chain([junction]) {
            self.take_exit(end, map);
        }
        let Self { exits: [near, far, ..], origins, tally } = self;
        // One call for both ends keeps the code small.
        for side in
            [arc].into_iter().chain(through.map(|arc| Some(skeleton.reverse_arcs[arc] as usize)))
        {
            let (exit, other) =
                if side == arc { (&mut *near, &far.search) } else { (&mut *far, &near.search) };
            Side { map, leg, arc: side, other: through.and(Some(other)) }
                .serve(exit, origins, tally);
        }
        if let Some(arc) = arc {
            map.serve_own_chain(leg, arc, near, tally);
        }
    }
}
