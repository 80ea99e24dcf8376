//! One thread's memory, and the way from a unit of work to its kernel.

use multiversion::multiversion;

use super::chains::ChainSearch;
use super::{DistanceMetric, SUMS, add_terms, bits, terms};
use crate::centrality::paths::layout::{Aid, Kernel, Layout, Unit};
use crate::centrality::paths::reductions::pieces::Piece;
use crate::centrality::paths::reductions::reach::{self, Cutter};
use crate::centrality::paths::searches::few_lengths::{Layers, Waves};
use crate::centrality::paths::searches::guided;
use crate::centrality::paths::searches::relaxation::{LANES, Row, Rows};
use crate::compute::price::{self, Cost};
use crate::compute::search::Search;
use crate::compute::sweep::Part;
use crate::{Control, Result};

type Sums = Vec<[f64; SUMS]>;

#[derive(Default)]
pub(in crate::centrality) struct Workspace {
    pass: bits::Pass,
    search: Search,
    chain: ChainSearch,
    waves: Waves,
    rows: Rows,
    cutter: Cutter,
    /// What none of those has counted.
    cost: Cost,
}

impl Workspace {
    /// Of all its work so far.
    pub fn cost(&self) -> Cost {
        let searches = self.pass.cost + self.search.cost + self.chain.cost() + self.waves.cost;
        searches + self.rows.cost() + self.cutter.cost + self.cost
    }

    fn blank(&mut self, piece: &Piece) -> Sums {
        self.cost += price::COLLECTING * (SUMS * piece.graph.node_count()) as f64;
        vec![[0.0; SUMS]; piece.graph.node_count()]
    }

    /// The sums of the distances from the unit's sources.
    pub fn run(
        &mut self,
        layout: &Layout,
        unit: &Unit,
        reciprocals: bool,
        control: &Control,
    ) -> Result<Part> {
        let piece = &layout.piece;
        let metric = DistanceMetric::Closeness;
        let sums = match (layout.kernel, &layout.aid, unit) {
            (_, Aid::Forest(forest), Unit::TreeTerms(terms)) => terms.measure(forest),
            (_, Aid::Layers(layers), Unit::Sources(sources)) => {
                self.by_layers(piece, layers, sources)
            }
            (Kernel::Levels, _, Unit::Sources(sources)) => {
                self.by_levels(piece, sources, metric, control)?
            }
            (Kernel::LevelsInReach, _, Unit::Sources(sources)) => {
                let (cut, sources) = self.cutter.reach(piece, sources);
                let sums = self.by_levels(&cut, &sources, metric, control)?;
                return Ok(reach::of_nodes(cut, sums.into_flattened()));
            }
            (Kernel::Relaxation, _, Unit::Sources(sources)) => {
                self.by_lanes(piece, sources, reciprocals, |rows, batch| {
                    rows.relax(piece, batch, control)
                })?
            }
            (Kernel::Guided, aid, Unit::Sources(sources)) => {
                let tools = (&mut self.search, &mut self.cutter);
                let (cut, sources) = guided::in_order(piece, sources, aid.ranks(), tools);
                let sums = self.by_lanes(&cut, &sources, reciprocals, |rows, batch| {
                    rows.guide(&cut, batch, control)
                })?;
                return Ok(reach::of_nodes(cut, sums.into_flattened()));
            }
            (_, _, Unit::Sources(sources)) => self.one_by_one(piece, sources, metric, control)?,
            (_, _, Unit::Regions(regions)) => {
                let mut sums = self.blank(piece);
                for region in regions {
                    control.check()?;
                    self.chain.measure(piece, region, reciprocals, &mut sums);
                }
                sums
            }
            (_, _, Unit::Chains(_) | Unit::Tree | Unit::TreeTerms(_)) => {
                unreachable!("a layout for distances has no such unit")
            }
        };
        Ok(Part::at(0, sums.into_flattened()))
    }

    /// `sources` are one of the [`level_units`](super::level_units).
    pub fn by_levels(
        &mut self,
        piece: &Piece,
        sources: &[u32],
        metric: DistanceMetric,
        control: &Control,
    ) -> Result<Sums> {
        let mut sums = self.blank(piece);
        let words = Vec::from_iter(bits::words(piece, sources));
        self.pass.accumulate(piece, &words, metric, sums.as_flattened_mut(), control)?;
        Ok(sums)
    }

    pub fn one_by_one(
        &mut self,
        piece: &Piece,
        sources: &[u32],
        metric: DistanceMetric,
        control: &Control,
    ) -> Result<Sums> {
        let mut sums = self.blank(piece);
        for &source in sources {
            control.check()?;
            self.search.spread(&piece.graph, piece.lengths, &[source], &[]);
            self.cost += price::DISTANCE_TERM * self.search.reached().len() as f64;
            for &node in &self.search.reached()[1..] {
                let terms = terms(self.search.distances[node as usize], metric);
                add_terms(&mut sums[node as usize], piece.masses[source as usize], &terms);
            }
        }
        Ok(sums)
    }

    /// The sources have one mass.
    fn by_layers(&mut self, piece: &Piece, layers: &Layers, sources: &[u32]) -> Sums {
        let mut sums = self.blank(piece);
        self.waves.search(layers, sources, |_| true);
        for (distance, arrivals) in self.waves.levels().skip(1) {
            let terms = terms(distance, DistanceMetric::Closeness);
            for arrival in arrivals {
                let mass =
                    piece.masses[sources[0] as usize] * f64::from(arrival.sources.count_ones());
                add_terms(&mut sums[arrival.node as usize], mass, &terms);
            }
        }
        sums
    }

    fn by_lanes(
        &mut self,
        piece: &Piece,
        sources: &[u32],
        reciprocals: bool,
        measure: impl for<'r> Fn(&'r mut Rows, &[u32]) -> Result<&'r [Row]>,
    ) -> Result<Sums> {
        let mut sums = self.blank(piece);
        for batch in sources.chunks(LANES) {
            let mass = |lane| batch.get(lane).map_or(0.0, |&source| piece.masses[source as usize]);
            add_lanes(
                measure(&mut self.rows, batch)?,
                &std::array::from_fn(mass),
                reciprocals,
                &mut sums,
            );
            self.cost += price::DISTANCE_IN_LANE * (LANES * sums.len()) as f64;
        }
        Ok(sums)
    }
}

#[multiversion(targets("x86_64+avx2"))]
fn add_lanes(rows: &[Row], masses: &[f64; LANES], reciprocals: bool, sums: &mut [[f64; SUMS]]) {
    for (row, sums) in rows.iter().zip(sums) {
        for (sum, term) in sums.iter_mut().zip(row.totals(masses, reciprocals)) {
            *sum += term;
        }
    }
}
