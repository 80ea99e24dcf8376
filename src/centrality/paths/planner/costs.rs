//! The time and the memory of each kernel, reckoned from a survey at the [`price`]s of its steps.

use super::survey::{Reach, Survey};
use crate::centrality::betweenness::{LANES, link_limit};
use crate::centrality::closeness::{LEVEL_SOURCES, SUMS};
use crate::centrality::paths::layout::{Kernel, Measure, SEARCH_UNIT};
use crate::centrality::paths::reductions::pieces::Piece;
use crate::centrality::paths::searches::masks::MAX_SOURCES;
use crate::centrality::paths::searches::{guided, relaxation};
use crate::compute::price::{self, Cost, Pass};

/// The share of the work that is left when each pair is counted once.
const ONCE_SHARE: f64 = 0.6;
/// How often a search in lanes takes each node, on the graphs that suit it.
const RELAXED_PASSES: f64 = 5.0;
const GUIDED_PASSES: f64 = 2.5;

/// The least memory in which a graph can be planned and scored, beside the graph itself.
pub(super) fn least_bytes(nodes: usize, arcs: usize, is_weighted: bool) -> u64 {
    2 * price::graph_bytes(nodes, arcs, is_weighted) + (130 * nodes + 8 * arcs) as u64
}

/// A survey, read for one measure.
#[derive(Clone, Copy)]
pub(super) struct Costs<'a> {
    survey: &'a Survey,
    measure: Measure,
    /// Whether the sources of a batch are drawn at random, and not chosen for lying close together.
    is_scattered: bool,
}

impl<'a> Costs<'a> {
    pub fn new(survey: &'a Survey, measure: Measure) -> Self {
        Self { survey, measure, is_scattered: false }
    }

    /// Of all sources.
    pub fn guess(self, kernel: Kernel) -> Cost {
        let Survey { nodes, sources, reach, chain_searches, .. } = *self.survey;
        let counts_paths = self.measure.counts_paths();
        let each = match kernel {
            Kernel::Tree => return price::TREE_NODE * nodes as f64 * self.tree_passes(),
            Kernel::Singles => self.single(),
            Kernel::Chains => {
                let share = chain_searches.unwrap_or(nodes) as f64 / nodes as f64;
                // Portals share the searches for distances further.
                share * self.single() * if counts_paths { 1.2 } else { 0.4 }
            }
            Kernel::Levels | Kernel::Layers => self.in_bits(nodes as f64),
            Kernel::PairsOnce => ONCE_SHARE * self.in_bits(nodes as f64),
            Kernel::LevelsInReach => {
                let batch = self.batch();
                self.in_bits(self.union(batch, 1.0).nodes) + self.cutting(batch)
            }
            Kernel::Relaxation => {
                let whole = Reach { nodes: nodes as f64, ..self.union(relaxation::LANES, 1.0) };
                let own = match counts_paths {
                    true => (price::ORDERING_STEP + price::FLOW_STEP) * reach.steps,
                    false => price::DISTANCE_IN_LANE * whole.nodes,
                };
                RELAXED_PASSES * shared(price::LANE_PASS, whole, relaxation::LANES) + own
            }
            Kernel::Guided => {
                let cut = self.union(guided::UNIT, 1.0);
                let lanes = shared(price::LANE_PASS, cut, relaxation::LANES);
                let own = match counts_paths {
                    true => 2.0 * lanes + self.rows(cut.nodes),
                    false => price::DISTANCE_IN_LANE * cut.nodes,
                };
                GUIDED_PASSES * lanes + own + self.cutting(guided::UNIT)
            }
        };
        each * sources as f64
    }

    /// Of one thread.
    pub fn scratch_bytes(self, kernel: Kernel) -> u64 {
        let Survey { nodes, arcs, is_weighted, .. } = *self.survey;
        let (nodes, arcs) = (nodes as f64, arcs as f64);
        let counts_paths = self.measure.counts_paths();
        let search = 36.0 * nodes + if is_weighted { 20.0 } else { 12.0 } * arcs;
        let cut = 2.0 * price::graph_bytes(nodes as usize, arcs as usize, is_weighted) as f64;
        let link = if self.measure == Measure::EdgeBetweenness { 16.0 } else { 8.0 };
        let row_of_links = link * self.union(LANES, self.arrivals(LANES) / 2.0).arcs;
        let links = ((MAX_SOURCES / LANES) as f64 * row_of_links)
            .min(link * link_limit(arcs as usize) as f64);
        let arrivals = 16.0 * self.union(MAX_SOURCES, self.arrivals(MAX_SOURCES)).nodes;
        let own = match (kernel, counts_paths) {
            (Kernel::Tree, true) => 130.0 * nodes,
            (Kernel::Tree, false) if self.tree_passes() > 2.0 => 256.0 * nodes,
            (Kernel::Tree, false) => 64.0 * nodes,
            (Kernel::Singles, _) => search,
            (Kernel::Chains, _) => 2.0 * search + 24.0 * nodes,
            (Kernel::Levels | Kernel::Layers, true) => 140.0 * nodes + arrivals + links,
            (Kernel::PairsOnce, _) => 170.0 * nodes + arrivals + ONCE_SHARE * links,
            (Kernel::LevelsInReach, true) => {
                140.0 * self.union(MAX_SOURCES, 1.0).nodes + arrivals + links + cut
            }
            (Kernel::Levels, false) => 140.0 * nodes,
            (Kernel::LevelsInReach, false) => 140.0 * self.union(LEVEL_SOURCES, 1.0).nodes + cut,
            (Kernel::Layers, false) => 36.0 * nodes + arrivals,
            (Kernel::Relaxation, true) => 170.0 * nodes + 28.0 * arcs,
            (Kernel::Relaxation, false) => 130.0 * nodes,
            // A row's links are at most the steps of its sources' shortest paths.
            (Kernel::Guided, true) => {
                let steps = link * LANES as f64 * self.survey.reach.steps;
                search + cut + 250.0 * nodes + 12.0 * arcs + row_of_links.min(steps)
            }
            (Kernel::Guided, false) => search + cut + 130.0 * nodes,
        };
        // A unit's sums, and those of one that waits for its turn.
        (own + 16.0 * self.width()) as u64
    }

    fn width(self) -> f64 {
        (match self.measure {
            Measure::NodeBetweenness => self.survey.nodes,
            Measure::EdgeBetweenness => self.survey.arcs,
            Measure::Distances { .. } => SUMS * self.survey.nodes,
        }) as f64
    }

    fn batch(self) -> usize {
        if self.measure.counts_paths() || self.survey.is_weighted {
            MAX_SOURCES
        } else {
            LEVEL_SOURCES
        }
    }

    fn tree_passes(self) -> f64 {
        let Survey { nodes, lengths, .. } = self.survey;
        let span = (*nodes as f64 * lengths.most / lengths.least).ln();
        if self.measure == (Measure::Distances { reciprocals: true }) {
            11.0 + span / 2.0
        } else {
            2.0
        }
    }

    /// At how many distances a batch of sources arrives at a node.
    fn arrivals(self, batch: usize) -> f64 {
        let Survey { nodes, farthest, lengths, distinct_lengths, .. } = *self.survey;
        let depth = farthest / lengths.least;
        // Sources that are chosen to lie close together span about the root of their share.
        let span = if self.is_scattered { 0.3 } else { (batch as f64 / nodes as f64).sqrt() };
        (2.0 * distinct_lengths.unwrap_or(1) as f64 + span * depth).min(batch as f64)
    }

    /// What a batch of sources takes together, if it takes each node at most so many `times`.
    fn union(self, batch: usize, times: f64) -> Reach {
        let Survey { nodes, arcs, reach, .. } = *self.survey;
        let joint = |each: f64, all: usize| (batch as f64 * each).min(times * all as f64);
        Reach { nodes: joint(reach.nodes, nodes), arcs: joint(reach.arcs, arcs), ..reach }
    }

    // These are costs for each source.

    fn single(self) -> Cost {
        let Survey { nodes, reach, .. } = *self.survey;
        let own = match self.measure.counts_paths() {
            true => price::FLOW_STEP * reach.steps,
            false => price::DISTANCE_TERM * reach.nodes,
        };
        let share = if self.is_scattered { 1.0 } else { reach.nodes / nodes as f64 };
        reach.cost + own + price::COLLECTING * self.width() * share / SEARCH_UNIT as f64
    }

    fn cutting(self, batch: usize) -> Cost {
        let cut = self.union(batch, 1.0);
        shared(price::CUTTING, cut, batch) + shared(price::BREADTH_FIRST, cut, batch)
    }

    /// Both passes over the rows of so many nodes.
    fn rows(self, nodes: f64) -> Cost {
        let links = self.union(LANES, self.arrivals(LANES) / 2.0).arcs;
        let arcs = links.min(LANES as f64 * self.survey.reach.steps);
        shared(price::ROW_PASSES, Reach { nodes, arcs, ..Reach::default() }, LANES)
    }

    /// A search with one bit a source, on so many nodes.
    fn in_bits(self, nodes: f64) -> Cost {
        let batch = self.batch();
        let mut taken = self.union(batch, self.arrivals(batch));
        taken.nodes += nodes;
        match self.measure.counts_paths() {
            true => shared(price::MASK_LEVEL, taken, batch) + self.rows(nodes),
            false => shared(price::SET_LEVEL, taken, batch),
        }
    }
}

/// One source's share of a pass.
fn shared(pass: Pass, taken: Reach, sources: usize) -> Cost {
    pass.over(taken.nodes as usize, taken.arcs as usize) / sources as f64
}

/// The price of sampling sources from a whole graph.
pub(in crate::centrality) struct SourceSample(Survey);

impl SourceSample {
    pub fn of(whole: &Piece) -> Self {
        Self(Survey::of(whole, false))
    }

    fn costs(&self, measure: Measure) -> (Costs<'_>, Kernel) {
        let kernel = if self.0.is_weighted { Kernel::Singles } else { Kernel::Levels };
        (Costs { survey: &self.0, measure, is_scattered: true }, kernel)
    }

    pub fn cost(&self, measure: Measure, sources: usize) -> Cost {
        let (costs, kernel) = self.costs(measure);
        let sources =
            if self.0.is_weighted { sources } else { sources.next_multiple_of(costs.batch()) };
        // Paths are counted in both directions.
        let directions = 1.0 + f64::from(measure.counts_paths() && self.0.is_directed);
        directions * costs.guess(kernel) * sources as f64 / self.0.sources.max(1) as f64
    }

    pub fn scratch_bytes(&self, measure: Measure) -> u64 {
        let (costs, kernel) = self.costs(measure);
        costs.scratch_bytes(kernel) + 64 * self.0.nodes as u64
    }
}
