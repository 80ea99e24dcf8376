//! The distances into each node, from which closeness and harmonic centrality follow.
//!
//! Unweighted graphs take the [`bits`] kernel. Weighted ones take the search for
//! [few lengths](super::paths::searches::few_lengths), or [`relaxation`], or else Dijkstra's from each source.
//! Undirected graphs that are left to plain searches save some along their [`chains`], and by way
//! of [`portals`].

mod bits;
mod chains;
mod hop_counts;
mod portals;
mod skeleton;
pub(super) mod top;
mod trees;

use std::sync::Arc;

use rayon::prelude::*;

use self::chains::ChainSearch;
use self::portals::Region;
use super::Metric;
use super::paths::reductions::chains::cover;
use super::paths::reductions::pieces;
use super::paths::reductions::pieces::Piece;
use super::paths::searches::few_lengths::{Layers, MAX_SOURCES, Waves};
use super::paths::searches::relaxation;
use super::paths::searches::relaxation::Relaxation;
use crate::compute::search::Search;
use crate::compute::sweep::{Part, Sweep};
use crate::graph::{Adjacency, WeightKind};
use crate::{Control, Result};

/// The numbers in [`Distances`], as they stand in a sweep.
pub(super) const SUMS: usize = 4;
/// Graphs of a lower mean degree are taken for roads or grids.
const ROAD_DEGREE: usize = 5;
/// Plain searches in one unit of work.
const SEARCH_UNIT: usize = 16;

/// A metric that follows from the distances into a node.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum DistanceMetric {
    Closeness,
    Harmonic,
}

impl From<DistanceMetric> for Metric {
    fn from(metric: DistanceMetric) -> Self {
        match metric {
            DistanceMetric::Closeness => Self::Closeness,
            DistanceMetric::Harmonic => Self::Harmonic,
        }
    }
}

/// Sums over the other nodes that reach a node.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Distances {
    pub count: f64,
    pub sum: f64,
    pub reciprocals: f64,
    /// Of the distances, or for harmonic centrality of their reciprocals; sampling needs them.
    pub squares: f64,
}

impl Distances {
    pub fn read(sums: &[f64]) -> impl Iterator<Item = Self> {
        sums.as_chunks::<SUMS>().0.iter().map(|&[count, sum, reciprocals, squares]| Self {
            count,
            sum,
            reciprocals,
            squares,
        })
    }

    pub fn closeness(&self) -> f64 {
        if self.count > 0.0 { self.count / self.sum } else { 0.0 }
    }
}

#[inline(always)]
fn add_terms(sums: &mut [f64; SUMS], mass: f64, terms: &[f64; SUMS]) {
    for (sum, term) in sums.iter_mut().zip(terms) {
        *sum += mass * term;
    }
}

/// What one source at this distance adds to the sums for `metric`.
#[inline(always)]
fn terms(distance: f64, metric: DistanceMetric) -> [f64; SUMS] {
    let averaged = if metric == DistanceMetric::Harmonic { distance.recip() } else { distance };
    [1.0, distance, distance.recip(), averaged * averaged]
}

/// Sources for one unit of work, in words of equal mass.
pub(super) type Unit = Vec<Vec<u32>>;

/// Cuts `sources`, in which equal masses stand together, into units of work.
pub(super) fn units(piece: &Piece, sources: &[u32]) -> Vec<Unit> {
    if piece.graph.weights.is_some() {
        return sources.chunks(SEARCH_UNIT).map(|run| vec![run.to_vec()]).collect();
    }
    let equal_masses =
        sources.chunk_by(|&a, &b| piece.masses[a as usize] == piece.masses[b as usize]);
    let words: Vec<Vec<u32>> =
        equal_masses.flat_map(|run| run.chunks(64)).map(<[u32]>::to_vec).collect();
    words.chunks(bits::WORDS).map(<[_]>::to_vec).collect()
}

/// One thread's memory.
#[derive(Default)]
pub(super) struct Workspace {
    pass: bits::Pass,
    search: Search,
    chain: ChainSearch,
    waves: Waves,
    relaxation: Relaxation,
}

impl Workspace {
    pub fn bytes(graph: &Adjacency) -> u64 {
        (300 * graph.node_count()) as u64
            + if graph.weights.is_some() { 2 * Search::bytes(graph) } else { 0 }
    }

    /// The distances from the unit's sources: [`SUMS`] numbers a node.
    pub fn measure(
        &mut self,
        piece: &Piece,
        unit: &Unit,
        metric: DistanceMetric,
        control: &Control,
    ) -> Result<Vec<f64>> {
        let mut sums = vec![0.0; SUMS * piece.graph.node_count()];
        if piece.graph.weights.is_none() {
            self.pass.accumulate(piece, unit, metric, &mut sums, control)?;
            return Ok(sums);
        }
        let rows = sums.as_chunks_mut::<SUMS>().0;
        for &source in unit.iter().flatten() {
            control.check()?;
            self.search.measure(&piece.graph, source, &[]);
            for &node in &self.search.reached()[1..] {
                add_terms(
                    &mut rows[node as usize],
                    piece.masses[source as usize],
                    &terms(self.search.distances[node as usize], metric),
                );
            }
        }
        Ok(sums)
    }

    fn run(
        &mut self,
        piece: &Piece,
        task: &Task,
        reciprocals: bool,
        control: &Control,
    ) -> Result<Vec<f64>> {
        let blank = || vec![[0.0; SUMS]; piece.graph.node_count()];
        match task {
            Task::Sources(unit) => self.measure(piece, unit, DistanceMetric::Closeness, control),
            Task::Layered(layers, sources) => {
                let mut rows = blank();
                self.waves.search(layers, sources, |_| true);
                for (distance, arrivals) in self.waves.levels().skip(1) {
                    let terms = terms(distance, DistanceMetric::Closeness);
                    for arrival in arrivals {
                        let mass = piece.masses[sources[0] as usize]
                            * f64::from(arrival.sources.count_ones());
                        add_terms(&mut rows[arrival.node as usize], mass, &terms);
                    }
                }
                Ok(rows.into_flattened())
            }
            Task::Relaxed(sources) => {
                let mut rows = blank();
                for sources in sources.chunks(relaxation::LANES) {
                    let masses =
                        Vec::from_iter(sources.iter().map(|&source| piece.masses[source as usize]));
                    let found = self.relaxation.measure(piece, sources, control)?;
                    for (row, distances) in rows.iter_mut().zip(found) {
                        for (&distance, &mass) in distances.0.iter().zip(&masses) {
                            if distance > 0.0 && distance < f64::INFINITY {
                                add_terms(row, mass, &terms(distance, DistanceMetric::Closeness));
                            }
                        }
                    }
                }
                Ok(rows.into_flattened())
            }
            Task::Regions(regions) => {
                let mut rows = blank();
                for region in regions {
                    control.check()?;
                    self.chain.measure(piece, region, reciprocals, &mut rows);
                }
                Ok(rows.into_flattened())
            }
        }
    }
}

/// One unit of work of the exact pass.
enum Task {
    Sources(Unit),
    /// Sources of equal mass.
    Layered(Arc<Layers>, Vec<u32>),
    Relaxed(Vec<u32>),
    Regions(Vec<Region>),
}

/// The piece and its units for a kernel that serves many sources by length, where one pays.
fn plan_by_length(piece: &Piece) -> Option<(Piece, Vec<Task>)> {
    let graph = &piece.graph;
    let is_mostly_chains = || {
        !graph.directed
            && piece.is_one_group()
            && 3 * cover(graph).search_count() < graph.node_count()
    };
    if graph.weights.is_none() || is_mostly_chains() {
        return None;
    }
    if let Some((piece, layers, mut sources)) = Layers::if_faster(piece, MAX_SOURCES) {
        let layers = Arc::new(layers);
        let mass = |source: &u32| piece.masses[*source as usize] as u32;
        sources.sort_by_key(mass);
        let runs =
            sources.chunk_by(|a, b| mass(a) == mass(b)).flat_map(|run| run.chunks(MAX_SOURCES));
        let tasks = runs.map(|run| Task::Layered(layers.clone(), run.to_vec())).collect();
        return Some((piece, tasks));
    }
    let (piece, sources) = relaxation::if_faster(piece)?;
    let tasks = sources.chunks(relaxation::UNIT).map(|run| Task::Relaxed(run.to_vec()));
    Some((piece, tasks.collect()))
}

/// Numbers the piece for its kernel, and cuts its work into units.
fn plan(piece: Piece) -> (Piece, Vec<Task>) {
    if let Some(plan) = plan_by_length(&piece) {
        return plan;
    }
    // Where a frontier is a thin ring, nodes that are near each other should be so in memory.
    let is_road_like = piece.graph.heads.len() < ROAD_DEGREE * piece.graph.node_count();
    let piece = if is_road_like {
        piece.renumbered(&pieces::close_together(&piece.graph, 64))
    } else {
        piece.by_degree()
    };
    if chains::pay(&piece) {
        let regions = portals::regions(&piece.graph);
        let tasks = regions.chunks(SEARCH_UNIT / 2).map(|run| Task::Regions(run.to_vec()));
        return (piece, tasks.collect());
    }
    // In a small world 512 sources are never close together, and looking for them is wasted time.
    let mut sources = if is_road_like && piece.graph.directed {
        // Along the arcs alone, every sink would search far for company and find none.
        pieces::close_together(&piece.graph.undirected(WeightKind::Length), 64 * bits::WORDS)
    } else if is_road_like {
        pieces::close_together(piece.incoming(), 64 * bits::WORDS)
    } else {
        piece.graph.nodes().collect()
    };
    sources.retain(|&source| piece.graph.degree(source) > 0);
    sources.sort_by_key(|&source| piece.masses[source as usize] as u32);
    let tasks = units(&piece, &sources).into_iter().map(Task::Sources).collect();
    (piece, tasks)
}

/// A graph folded, split and numbered for the exact pass.
pub(super) struct Prepared<'a> {
    graph: &'a Adjacency,
    reciprocals: bool,
    folded: Option<trees::Folded>,
    pieces: Vec<Piece>,
    tasks: Vec<Vec<Task>>,
}

impl<'a> Prepared<'a> {
    /// Without `reciprocals`, only counts and sums will be meaningful.
    pub fn new(graph: &'a Adjacency, reciprocals: bool) -> Self {
        let (folded, core) = (!graph.directed && !reciprocals).then(|| trees::fold(graph)).unzip();
        let mass = |node: u32| folded.as_ref().map_or(1.0, |folded| folded.masses[node as usize]);
        let (pieces, tasks) = pieces::components(core.as_ref().unwrap_or(graph), mass)
            .into_par_iter()
            .map(plan)
            .unzip();
        Self { graph, reciprocals, folded, pieces, tasks }
    }

    /// The distances into every node.
    pub fn measure(self, control: &Control) -> Result<Vec<Distances>> {
        let Self { graph, reciprocals, folded, pieces, tasks } = self;
        let units: Vec<(usize, &Task)> = tasks
            .iter()
            .enumerate()
            .flat_map(|(at, tasks)| tasks.iter().map(move |task| (at, task)))
            .collect();
        let offsets = pieces::offsets(pieces.iter().map(|piece| SUMS * piece.graph.node_count()));
        let has_regions = units.iter().any(|(_, task)| matches!(task, Task::Regions(_)));
        let sweep = Sweep {
            stage: control.stage_of_layout(
                graph.weights.is_some() || graph.directed || has_regions,
                "closeness",
                "distance sums",
            ),
            costs: units.iter().map(|&(at, _)| pieces[at].search_cost()).collect(),
            width: offsets[pieces.len()],
            numbering: pieces.iter().map(|piece| &piece.members[..]).collect(),
            scratch_bytes: units
                .iter()
                .map(|&(at, task)| match task {
                    Task::Layered(..) => Waves::bytes(pieces[at].graph.node_count()),
                    _ => Workspace::bytes(&pieces[at].graph),
                })
                .max()
                .unwrap_or(0),
            deadline: None,
        };
        let partial = sweep.run(control, |workspace: &mut Workspace, unit| {
            let (at, task) = units[unit];
            Ok(Part::at(offsets[at], workspace.run(&pieces[at], task, reciprocals, control)?))
        })?;
        let mut distances = vec![Distances::default(); graph.node_count()];
        for (&node, measured) in
            pieces.iter().flat_map(|piece| &piece.members).zip(Distances::read(&partial.sums))
        {
            distances[node as usize] = measured;
        }
        if let Some(folded) = folded {
            folded.unfold(graph, &mut distances);
        }
        Ok(distances)
    }
}
