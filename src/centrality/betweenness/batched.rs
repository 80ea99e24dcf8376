//! Brandes' dependencies for many sources at once (Then et al. 2017): a search lists the steps of a
//! batch, and each eight of its sources then take the [passes](super::rows) over their list.

use multiversion::multiversion;

use super::levels::Levels;
use super::links::{LANES, Lists, link_limit};
use super::once::Once;
use super::rows::Passes;
use super::{Goal, Request};
use crate::Result;
use crate::centrality::paths::searches::few_lengths::Layers;
use crate::centrality::paths::searches::masks::MAX_SOURCES;
use crate::compute::price::Cost;

/// The search that lists the steps.
#[derive(Clone, Copy)]
pub(super) enum Listing<'a> {
    Levels,
    Once,
    Layers(&'a Layers),
}

#[derive(Default)]
pub(super) struct Batch {
    levels: Levels,
    once: Once,
    pub lists: Lists,
    passes: Passes,
}

impl Batch {
    /// Of all its work so far.
    pub fn cost(&self) -> Cost {
        self.levels.cost() + self.once.cost + self.passes.cost
    }

    /// Adds the sources' dependencies to `sums`. Returns the sources whose path counts exceed
    /// `f64`.
    pub fn accumulate(
        &mut self,
        request: &Request,
        listing: Listing,
        sources: &[u32],
        sums: &mut [f64],
    ) -> Result<Vec<u32>> {
        let arcs = request.graph.heads.len();
        let rows = (link_limit(arcs) * 3 / 4 / arcs.max(1)).max(1);
        let mut width = MAX_SOURCES.min(LANES << rows.ilog2());
        let mut overflowed = Vec::new();
        let mut rest = sources;
        while !rest.is_empty() {
            let (batch, later) = rest.split_at(width.min(rest.len()));
            if search(self, request, listing, batch)? {
                overflowed.extend(self.score_lists(request, batch, sums)?);
                rest = later;
            } else {
                // One source takes at most one step an arc, so this ends.
                width /= 2;
            }
        }
        Ok(overflowed)
    }

    /// The same for sources whose steps stand in the lists already.
    pub fn score_lists(
        &mut self,
        request: &Request,
        sources: &[u32],
        sums: &mut [f64],
    ) -> Result<Vec<u32>> {
        let mut overflowed = Vec::new();
        for (row, lanes) in sources.chunks(LANES).enumerate() {
            request.control.check()?;
            if !self.passes.score(request, (&self.lists, &self.levels), lanes, row, sums) {
                overflowed.extend(lanes);
            }
        }
        Ok(overflowed)
    }
}

#[multiversion(targets("x86_64+avx2+bmi1+bmi2"))]
fn search(batch: &mut Batch, request: &Request, listing: Listing, sources: &[u32]) -> Result<bool> {
    let Batch { levels, once, lists, .. } = batch;
    let Request { graph, demands, .. } = *request;
    match (listing, request.goal) {
        (Listing::Layers(layers), _) => Ok(levels.search_layers(graph, layers, sources, lists)),
        (Listing::Once, Goal::Edges) => Ok(once.search::<true>(graph, sources, demands, lists)),
        (Listing::Once, _) => Ok(once.search::<false>(graph, sources, demands, lists)),
        (Listing::Levels, Goal::Edges) => levels.search::<true>(request, sources, lists),
        (Listing::Levels, _) => levels.search::<false>(request, sources, lists),
    }
}
