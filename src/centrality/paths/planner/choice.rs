//! Picks the kernel for one piece.

use rayon::prelude::*;

use super::costs::Costs;
use super::plan::Workspace;
use super::survey::Survey;
use crate::centrality::paths::layout::{Kernel, Layout, Measure, Unit};
use crate::centrality::paths::reductions::pieces::Piece;
use crate::centrality::paths::searches::relaxation::LANES;
use crate::compute::price::{Cost, SECOND};
use crate::{Control, Result};

/// A guess may be off by this factor.
pub(super) const DOUBT: f64 = 4.0;
/// Below this, a trial would cost more than a wrong guess.
const WORTH_A_TRIAL: Cost = 0.02 * SECOND;
/// A memory limit may make a piece take so many times as long, or this long.
const MOST_SLOWING: f64 = 10.0;
const ALWAYS_TOLERABLE: Cost = 10.0 * SECOND;
/// A trial takes one unit in this many, and at most so many units.
const TRIED_SHARE: usize = 96;
const MOST_TRIED_UNITS: usize = 12;
/// Of a search in lanes, where even one unit is more than that share.
const FEWEST_TRIED_SOURCES: usize = 32;
/// Up to this depth a graph without lengths is a small world, where levels share nearly all steps.
const SMALL_WORLD_DEPTH: f64 = 16.0;

/// A piece with its kernel.
pub(super) struct Choice {
    pub layout: Layout,
    pub cost: Cost,
    /// Of one thread.
    pub scratch_bytes: u64,
    pub has_edges_within_ties: bool,
}

/// A piece, and the kernels that may be the cheapest for it.
pub(super) struct Candidates {
    piece: Piece,
    measure: Measure,
    survey: Survey,
    /// By rising guess.
    kernels: Vec<(Kernel, Cost)>,
}

impl Candidates {
    pub fn new(piece: Piece, measure: Measure, forced: Option<Kernel>, control: &Control) -> Self {
        // Only tests need to know that a tiny piece is connected.
        let is_connected = piece.is_one_group()
            || forced.is_some() && piece.graph.components().iter().all(|&component| component == 0);
        let survey = Survey::of(&piece, is_connected);
        let costs = Costs::new(&survey, measure);
        let is_offered = |kernel: &Kernel| match forced {
            Some(forced) if survey.allows(forced, measure) => *kernel == forced,
            _ => {
                survey.allows(*kernel, measure) && !is_outclassed(*kernel, &piece, &survey, measure)
            }
        };
        let offered = Kernel::ALL.into_iter().filter(is_offered);
        let mut kernels = Vec::from_iter(offered.map(|kernel| (kernel, costs.guess(kernel))));
        kernels.sort_by(|a, b| a.1.total_cmp(&b.1));
        let fits = |&(kernel, _): &(Kernel, Cost)| {
            kernel == Kernel::Singles || control.has_room_for(costs.scratch_bytes(kernel))
        };
        let tolerable = (MOST_SLOWING * kernels[0].1).max(ALWAYS_TOLERABLE);
        match kernels.iter().any(|entry| fits(entry) && entry.1 <= tolerable) {
            true => kernels.retain(fits),
            // The sweep refuses it, and says how much memory it needs.
            false => kernels.truncate(1),
        }
        let (best, guess) = kernels[0];
        let is_settled = best == Kernel::Tree || guess < WORTH_A_TRIAL;
        // The survey was the trial of single searches, which every other kernel must beat.
        kernels.retain(|&(kernel, other)| {
            kernel == best
                || !is_settled && (other < doubt(best) * guess || kernel == Kernel::Singles)
        });
        Self { piece, measure, survey, kernels }
    }

    pub fn guess(&self) -> Cost {
        self.kernels[0].1
    }

    pub fn bytes(&self) -> u64 {
        self.piece.bytes()
    }

    pub fn choose(self, control: &Control) -> Result<Choice> {
        let (best, guess) = self.kernels[0];
        let is_rival = |entry: &&(Kernel, Cost)| entry.0 != Kernel::Singles;
        let rivals = Vec::from_iter(self.kernels.iter().filter(is_rival).map(|entry| entry.0));
        let singles = self
            .kernels
            .iter()
            .find(|entry| !is_rival(entry))
            .map_or(f64::INFINITY, |entry| entry.1);
        if rivals.len() <= 1 && (self.kernels.len() == 1 || singles >= doubt(best) * guess) {
            return Ok(self.prepare(best, guess));
        }
        let costs = Costs::new(&self.survey, self.measure);
        let bytes = rivals.iter().map(|&kernel| costs.scratch_bytes(kernel)).max().unwrap_or(0);
        let at_once =
            control.affordable_threads(rayon::current_num_threads().min(rivals.len()), bytes)?;
        let mut cheapest = None::<Choice>;
        for rivals in rivals.chunks(at_once) {
            let tried = rivals.par_iter().map(|&kernel| self.try_out(kernel, control));
            let tried = tried.collect::<Result<Vec<_>>>()?;
            cheapest = cheapest.into_iter().chain(tried).min_by(|a, b| a.cost.total_cmp(&b.cost));
        }
        let cheapest = cheapest.filter(|choice| choice.cost < singles);
        Ok(cheapest.unwrap_or_else(|| self.prepare(Kernel::Singles, singles)))
    }

    fn prepare(&self, kernel: Kernel, cost: Cost) -> Choice {
        let Self { piece, measure, survey, .. } = self;
        Choice {
            layout: Layout::new(piece, kernel, *measure, survey.reach.nodes / survey.nodes as f64),
            cost,
            scratch_bytes: Costs::new(survey, *measure).scratch_bytes(kernel),
            has_edges_within_ties: survey.has_edges_within_ties(),
        }
    }

    /// Counts the steps of a few units, spread over all.
    fn try_out(&self, kernel: Kernel, control: &Control) -> Result<Choice> {
        let choice = self.prepare(kernel, 0.0);
        let units = &choice.layout.units;
        let count = (units.len() / TRIED_SHARE).clamp(1, MOST_TRIED_UNITS);
        let takes_lanes = matches!(kernel, Kernel::Relaxation | Kernel::Guided);
        let size = |unit: &Unit| match unit {
            Unit::Sources(sources) if takes_lanes => sources.len().next_multiple_of(LANES) as f64,
            _ => 1.0,
        };
        // A part of a unit lies closer together than all of it, which flatters a guided search.
        let few_units = if kernel == Kernel::Guided { TRIED_SHARE / 4 } else { TRIED_SHARE };
        let is_shortened = takes_lanes && units.len() < few_units;
        let whole: f64 = units.iter().map(size).sum();
        let mut workspace = Workspace::default();
        let mut tried = 0.0;
        for turn in 0..count {
            // Units are drawn by their size, since the last ones may be many and nearly empty.
            let mut before = whole * (turn as f64 + 0.5) / count as f64;
            let unit = units.iter().find(|unit| {
                before -= size(unit);
                before <= 0.0
            });
            let shortened = match unit {
                Some(Unit::Sources(sources)) if is_shortened => {
                    Some(Unit::Sources(sources[..FEWEST_TRIED_SOURCES.min(sources.len())].to_vec()))
                }
                _ => None,
            };
            if let Some(unit) = shortened.as_ref().or(unit) {
                workspace.run(&choice.layout, unit, self.measure, control)?;
                tried += size(unit);
            }
        }
        Ok(Choice { cost: workspace.cost() * whole / tried, ..choice })
    }
}

/// A guided search is guessed at its best. Only a trial shows how often it takes a node again.
fn doubt(kernel: Kernel) -> f64 {
    if kernel == Kernel::Guided { 2.0 * DOUBT } else { DOUBT }
}

/// Whether another kernel is so surely better that this one is not worth a trial.
fn is_outclassed(kernel: Kernel, piece: &Piece, survey: &Survey, measure: Measure) -> bool {
    let is_small_world = !survey.is_weighted && survey.farthest <= SMALL_WORLD_DEPTH;
    match kernel {
        Kernel::Singles => false,
        Kernel::Levels => {
            is_small_world && piece.is_one_group() && survey.allows(Kernel::PairsOnce, measure)
        }
        _ if !piece.is_one_group() => true,
        Kernel::Guided => is_small_world,
        Kernel::LevelsInReach => 2.0 * survey.reach.nodes > survey.nodes as f64,
        _ => false,
    }
}
