//! The exact sums over trips, each by the kernel and from the side that costs least.

use super::folding::Folding;
use super::junctions::Skeleton;
use super::singles::{self, Credited};
use super::tally::{LANES, Radii};
use super::{Trips, incoming, junctions};
use crate::centrality::PlanSummary;
use crate::centrality::betweenness::{Goal, edge_scores, pair_weight};
use crate::centrality::closeness::Distances;
use crate::centrality::paths::layout::Measure;
use crate::centrality::paths::planner::{Plan, Planner};
use crate::graph::{Adjacency, Groups};
use crate::{Control, Result};

/// Planning costs about as much as this many single searches.
const WORTH_A_PLAN: usize = 16;
/// About how many times as fast as single searches the planner's kernels measure distances, without
/// lengths and with them.
const PLANNED_SPEEDS: [usize; 2] = [32, 4];

/// A list for each radius, or one list where there is none.
pub(super) struct Sums<T> {
    pub within: Vec<Vec<T>>,
    pub plan: PlanSummary,
    pub notice: Option<String>,
}

impl<T> Sums<T> {
    fn planned(plan: &Plan, sums: Vec<T>) -> Self {
        Self { within: vec![sums], plan: plan.summary(), notice: plan.notice() }
    }

    /// `within` follows the `sorted` radii.
    fn in_order(radii: &[f64], sorted: &[f64], mut within: Vec<Vec<T>>, plan: PlanSummary) -> Self {
        let place = |radius: &f64| sorted.iter().position(|other| other == radius);
        if !radii.is_empty() {
            within =
                radii.iter().filter_map(place).map(|at| std::mem::take(&mut within[at])).collect();
        }
        Self { within, plan, notice: None }
    }
}

/// Without a radius, one that holds every path.
fn rising(radii: &[f64]) -> Vec<f64> {
    let mut rising = if radii.is_empty() { vec![f64::INFINITY] } else { radii.to_vec() };
    rising.sort_by(f64::total_cmp);
    rising
}

fn plan(graph: &Adjacency, trips: &Trips, measure: Measure, control: &Control) -> Result<Plan> {
    // Looking for edges on no shortest path pays only where many nodes are searched from.
    let planner = match 8 * trips.counts()[0] > graph.node_count() {
        true => Planner::new(graph, control)?,
        false => Planner::without_pruning(graph, control),
    };
    match trips.are_all_pairs() {
        true => planner.plan(measure),
        false => planner.between(&trips.origins, &trips.destinations).plan(measure),
    }
}

/// The planner has reductions of its own for all pairs.
fn folded(graph: &Adjacency, trips: &Trips) -> Option<Folding> {
    let has_many = trips.counts().iter().all(|&count| count > WORTH_A_PLAN);
    (has_many && !trips.are_all_pairs()).then(|| Folding::of(graph, trips)).flatten()
}

/// The betweenness of each node, or of each of the [`Adjacency::edges`].
pub(super) fn betweenness(
    graph: &Adjacency,
    trips: &Trips,
    radii: &[f64],
    goal: Goal,
    control: &Control,
) -> Result<Sums<f64>> {
    if let Some(folding) = radii.is_empty().then(|| folded(graph, trips)).flatten() {
        let mut sums = betweenness(&folding.core, &folding.trips, radii, goal, control)?;
        let mut of_core = std::mem::take(&mut sums.within[0]).into_iter();
        let half = |trips: f64| trips * pair_weight(graph);
        sums.within[0] = match goal {
            Goal::Edges => graph
                .edges()
                .filter_map(|edge| {
                    folding.over(edge.from, edge.to).map(half).or_else(|| of_core.next())
                })
                .collect(),
            _ => of_core
                .zip(&folding.passing)
                .map(|(score, &passing)| score + half(passing))
                .collect(),
        };
        sums.plan.reductions.insert(0, "folded-trees".into());
        return Ok(sums);
    }
    let [origins, destinations] = trips.counts();
    if origins <= destinations {
        return from_the_origins(graph, trips, radii, goal, control);
    }
    let reverse = incoming(graph);
    let mut sums = from_the_origins(&reverse, &trips.turned(), radii, goal, control)?;
    for scores in sums.within.iter_mut().filter(|_| goal == Goal::Edges && graph.directed) {
        let scored = Adjacency { weights: Some(std::mem::take(scores)), ..reverse.unweighted() };
        *scores = scored.reversed().weights.unwrap_or_default();
    }
    Ok(sums)
}

fn from_the_origins(
    graph: &Adjacency,
    trips: &Trips,
    radii: &[f64],
    goal: Goal,
    control: &Control,
) -> Result<Sums<f64>> {
    let measure =
        if goal == Goal::Edges { Measure::EdgeBetweenness } else { Measure::NodeBetweenness };
    let origins = trips.counts()[0];
    let mut falling = rising(radii);
    falling.reverse();
    let has_many = origins > WORTH_A_PLAN;
    let is_plain = radii.is_empty() && trips.are_all_pairs();
    let skeleton = (goal == Goal::Nodes && has_many && !is_plain)
        .then(|| Skeleton::of(graph, falling[0]))
        .flatten();
    let route = skeleton.as_ref().map(|skeleton| (skeleton, skeleton.itinerary(trips)));
    // A leg costs about as much as a single search, and without a radius the planner's cost less.
    let least_gain = if radii.is_empty() { 3 } else { 1 };
    let route = route.filter(|(_, itinerary)| origins > least_gain * itinerary.legs.len());
    if route.is_none() && radii.is_empty() && has_many {
        let plan = plan(graph, trips, measure, control)?;
        let scores = match goal {
            Goal::Edges => plan.edge_betweenness(graph, control)?,
            _ => plan.betweenness(control)?,
        };
        return Ok(Sums::planned(&plan, scores));
    }
    let mut within = Vec::new();
    for (pass, radii) in falling.chunks(LANES).map(Radii::of).enumerate() {
        let shares =
            [pass, pass + 1].map(|done| done as f64 / falling.len().div_ceil(LANES) as f64);
        let control = &control
            .for_part(format!("radii {}", pass + 1))
            .as_part_of("betweenness", shares[0]..shares[1]);
        let flows = match &route {
            Some((skeleton, itinerary)) => {
                junctions::flows((skeleton, itinerary), trips, radii, control)?
            }
            None => singles::flows(graph, trips, radii, goal, control)?,
        };
        within.extend((0..radii.count).map(|lane| {
            let flows = flows.iter().copied().skip(lane).step_by(radii.count);
            match goal {
                Goal::Edges => edge_scores(graph, &Vec::from_iter(flows)),
                _ => flows.map(|flow| flow * pair_weight(graph)).collect(),
            }
        }));
    }
    let kernel = if route.is_some() { "junctions" } else { "singles" };
    Ok(Sums::in_order(
        radii,
        &falling,
        within,
        PlanSummary::of_kernel(kernel, measure, graph.node_count()),
    ))
}

/// The distances from the origins into each destination. Those of other nodes mean nothing.
pub(super) fn distances(
    graph: &Adjacency,
    trips: &Trips,
    radii: &[f64],
    reciprocals: bool,
    control: &Control,
) -> Result<Sums<Distances>> {
    let measure = Measure::Distances { reciprocals };
    let [origins, destinations] = trips.counts();
    let planned = WORTH_A_PLAN + origins / PLANNED_SPEEDS[usize::from(graph.weights.is_some())];
    if radii.is_empty() && planned < origins.min(destinations) {
        let plan = plan(graph, trips, measure, control)?;
        return Ok(Sums::planned(&plan, plan.distances(control)?));
    }
    let rising = rising(radii);
    let within = match origins < destinations {
        true => singles::distances(graph, trips, &rising, Credited::Destination, control)?,
        false => singles::distances(
            &incoming(graph),
            &trips.turned(),
            &rising,
            Credited::Origin,
            control,
        )?,
    };
    Ok(Sums::in_order(
        radii,
        &rising,
        within,
        PlanSummary::of_kernel("singles", measure, graph.node_count()),
    ))
}

/// The weight of the trips that have a path, and the sum of their lengths by those weights.
pub(crate) fn total_length(
    graph: &Adjacency,
    trips: &Trips,
    control: &Control,
) -> Result<[f64; 2]> {
    if trips.counts().contains(&0) {
        return Ok([0.0; 2]);
    }
    if let Some(folding) = folded(graph, trips) {
        let in_trees =
            graph.edges().filter_map(|edge| Some(edge.weight * folding.over(edge.from, edge.to)?));
        let [_, in_core] = total_length(&folding.core, &folding.trips, control)?;
        let components = Groups::of(&graph.components());
        let totals = trips.totals(&components);
        let weight = components.iter().map(|members| totals[members[0] as usize].trips).sum();
        return Ok([weight, in_core + in_trees.sum::<f64>()]);
    }
    let [origins, destinations] = trips.counts();
    if destinations < origins {
        return total_length(&incoming(graph), &trips.turned(), control);
    }
    let sums = distances(graph, trips, &[], false, control)?;
    let ends = sums.within[0].iter().zip(&trips.destinations);
    Ok(ends.fold([0.0; 2], |[count, sum], (own, weight)| {
        [count + weight * own.count, sum + weight * own.sum]
    }))
}
