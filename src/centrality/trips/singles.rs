//! One search for each origin, which stops at the largest radius and serves the smaller ones too
//! (Brandes 2008, bounded distance).

use super::tally::{Lanes, Radii, Tally, add, times};
use super::{Trips, chosen};
use crate::centrality::betweenness::Goal;
use crate::centrality::closeness::Distances;
use crate::centrality::paths::orders;
use crate::compute::search::{LengthRange, Search, with_ties};
use crate::compute::sweep::{Cut, Sweep};
use crate::graph::Adjacency;
use crate::{Control, Result};

/// The sources are cut into about this many units, of at most this many sources.
const UNITS: usize = 256;
const LARGEST_UNIT: usize = 128;
/// The count, the distances and their reciprocals.
const TERMS: usize = 3;

#[derive(Default)]
struct Workspace {
    search: Search,
    /// The flow that leaves each node. Zero between searches.
    leaving: Vec<Lanes>,
    tally: Tally,
}

/// Returns the first `width` lanes of each of the `rows` that `add_source` fills after each search.
fn sweep(
    (graph, origins, limit): (&Adjacency, &[f64], f64),
    (stage, rows, width): (&str, usize, usize),
    control: &Control,
    add_source: impl Fn(&mut Workspace, u32) + Sync,
) -> Result<Vec<f64>> {
    let mut sources = Vec::from_iter(chosen(origins));
    let run = (sources.len() / UNITS).clamp(1, LARGEST_UNIT);
    if run > 1 {
        // Sources that lie close together touch the same rows.
        sources = orders::groups(graph, run, origins.iter().map(|&weight| weight == 0.0).collect())
            .concat();
    }
    let units = Vec::from_iter(sources.chunks(run));
    let lengths = LengthRange::of(graph);
    let sweep = Sweep {
        stage,
        costs: vec![1.0; units.len()],
        width: rows * width,
        cut: Cut::New(vec![&sources]),
        scratch_bytes: Search::bytes(graph)
            + (size_of::<Lanes>() * graph.node_count() + Tally::ROW_BYTES * rows) as u64,
        deadline: None,
    };
    let partial = sweep.run(control, |workspace: &mut Workspace, unit| {
        workspace.tally.make_room(rows);
        for &source in units[unit] {
            control.check()?;
            workspace.search.spread_within(graph, lengths, source, limit);
            add_source(workspace, source);
        }
        Ok(workspace.tally.take(width))
    })?;
    Ok(partial.sums)
}

/// For each node or arc, its flow within each of the radii.
pub(super) fn flows(
    graph: &Adjacency,
    trips: &Trips,
    radii: Radii,
    goal: Goal,
    control: &Control,
) -> Result<Vec<f64>> {
    let add_source = |Workspace { search, leaving, tally }: &mut Workspace, source: u32| {
        leaving.resize(graph.node_count(), Lanes::default());
        let mass = trips.origins[source as usize];
        search.paths.count();
        for (step, share) in search.paths.backwards() {
            let to = step.to as usize;
            let mut onward = radii.weigh(search.distances[to], mass * trips.destinations[to]);
            add(&mut onward, leaving[to]);
            let flow = times(onward, share);
            add(&mut leaving[step.from as usize], flow);
            if goal == Goal::Edges {
                add(tally.touch(step.arc as usize), flow);
            }
        }
        for &node in search.reached() {
            let passing = std::mem::take(&mut leaving[node as usize]);
            if goal == Goal::Nodes && node != source {
                add(tally.touch(node as usize), passing);
            }
        }
    };
    let shape = ("betweenness by single searches", goal.width(graph), radii.count);
    sweep((graph, &trips.origins, radii.largest()), shape, control, add_source)
}

/// Which end of a trip is credited with its length.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Credited {
    Destination,
    Origin,
}

/// For each of the `rising` radii and each credited node, the distances to or from the other ends,
/// by the weights of those.
pub(super) fn distances(
    graph: &Adjacency,
    trips: &Trips,
    rising: &[f64],
    credited: Credited,
    control: &Control,
) -> Result<Vec<Vec<Distances>>> {
    let limits = Vec::from_iter(rising.iter().copied().map(with_ties));
    let add_source = |Workspace { search, tally, .. }: &mut Workspace, source: u32| {
        for &node in
            search.reached()[1..].iter().filter(|&&node| trips.destinations[node as usize] > 0.0)
        {
            let distance = search.distances[node as usize];
            let (owner, weight) = match credited {
                Credited::Destination => (node, trips.origins[source as usize]),
                Credited::Origin => (source, trips.destinations[node as usize]),
            };
            let ring = limits.partition_point(|&limit| limit < distance);
            let terms = [weight, weight * distance, weight / distance, 0.0];
            add(tally.touch(owner as usize * limits.len() + ring), Lanes(terms));
        }
    };
    let shape = ("closeness by single searches", graph.node_count() * limits.len(), TERMS);
    let sums =
        sweep((graph, &trips.origins, limits[limits.len() - 1]), shape, control, add_source)?;
    let mut within = vec![Vec::with_capacity(graph.node_count()); limits.len()];
    for rings in sums.as_chunks::<TERMS>().0.chunks(limits.len()) {
        let mut own = Distances::default();
        for (within, [count, sum, reciprocals]) in within.iter_mut().zip(rings) {
            own.count += count;
            own.sum += sum;
            own.reciprocals += reciprocals;
            within.push(own);
        }
    }
    Ok(within)
}
