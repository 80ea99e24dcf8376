//! One thread's memory, and the way from a unit of work to its kernel.

use super::batched::{Batch, Listing};
use super::chains::ChainSearch;
use super::guided::{Ordering, forward_arcs};
use super::relaxed::RelaxedBatch;
use super::{Goal, MAX_NODES, Request, once, trees};
use crate::centrality::paths::layout::{Aid, Kernel, Layout, Unit};
use crate::centrality::paths::reductions::pieces::Piece;
use crate::centrality::paths::reductions::reach::{self, Cutter};
use crate::centrality::paths::searches::guided;
use crate::centrality::paths::searches::relaxation::{self, Rows};
use crate::compute::price::{self, Cost};
use crate::compute::search::Search;
use crate::compute::sweep::Part;
use crate::{Control, Result};

#[derive(Default)]
pub(in crate::centrality) struct Workspace {
    batch: Batch,
    pub(super) search: Search,
    chain: ChainSearch,
    rows: Rows,
    relaxed: RelaxedBatch,
    ordering: Ordering,
    cutter: Cutter,
    /// What none of those has counted.
    cost: Cost,
}

impl Workspace {
    /// Of all its work so far.
    pub fn cost(&self) -> Cost {
        let searches = self.search.cost + self.chain.cost() + self.rows.cost() + self.batch.cost();
        searches + self.relaxed.cost + self.ordering.cost + self.cutter.cost + self.cost
    }

    /// The sums over the ordered pairs that start at the unit's sources.
    pub fn run(
        &mut self,
        layout: &Layout,
        unit: &Unit,
        goal: Goal,
        control: &Control,
    ) -> Result<Part> {
        let piece = &layout.piece;
        let request = &Request::new(piece, goal, control);
        if let (Kernel::LevelsInReach | Kernel::Guided, Unit::Sources(sources)) =
            (layout.kernel, unit)
        {
            return self.run_in_reach(layout, sources, goal, control);
        }
        let mut sums = vec![0.0; goal.width(&piece.graph)];
        self.cost += price::COLLECTING * sums.len() as f64;
        match (layout.kernel, &layout.aid, unit) {
            (_, Aid::Forest(forest), _) => sums = trees::score(&piece.graph, forest, goal),
            (_, Aid::Layers(layers), Unit::Sources(sources)) => {
                self.in_batches(request, Listing::Layers(layers), sources, &mut sums)?;
            }
            (Kernel::PairsOnce, Aid::Ranks(ranks), Unit::Sources(sources)) => {
                let demands = &once::demands(&piece.masses, ranks, sources);
                self.in_batches(
                    &Request { demands, ..*request },
                    Listing::Once,
                    sources,
                    &mut sums,
                )?;
            }
            (Kernel::Levels, _, Unit::Sources(sources)) => {
                self.accumulate(request, sources, &mut sums)?
            }
            (Kernel::Relaxation, _, Unit::Sources(sources)) => {
                for sources in sources.chunks(relaxation::LANES) {
                    let rows = self.rows.relax(piece, sources, control)?;
                    self.relaxed.accumulate(request, rows, sources, &mut sums)?;
                }
            }
            (_, _, Unit::Sources(sources)) => self.one_by_one(request, sources, &mut sums)?,
            (_, _, Unit::Chains(chains)) => {
                for chain in chains {
                    control.check()?;
                    self.chain.accumulate(piece, chain, &mut sums);
                }
            }
            (_, _, Unit::Regions(_) | Unit::Tree | Unit::TreeTerms(_)) => {
                unreachable!("a layout for betweenness has no such unit")
            }
        }
        Ok(Part::at(0, sums))
    }

    fn run_in_reach(
        &mut self,
        layout: &Layout,
        sources: &[u32],
        goal: Goal,
        control: &Control,
    ) -> Result<Part> {
        let Self { search, cutter, .. } = self;
        let (cut, sources) = match layout.kernel {
            Kernel::Guided => {
                guided::in_order(&layout.piece, sources, layout.aid.ranks(), (search, cutter))
            }
            _ => cutter.reach(&layout.piece, sources),
        };
        let request = &Request::new(&cut, goal, control);
        let mut sums = vec![0.0; goal.width(&cut.graph)];
        match layout.kernel {
            Kernel::Guided => self.guided(&cut, request, &sources, &mut sums)?,
            _ => self.accumulate(request, &sources, &mut sums)?,
        }
        Ok(match goal {
            Goal::Edges => reach::of_arcs(&cut, &layout.piece, sums),
            _ => reach::of_nodes(cut, sums),
        })
    }

    fn guided(
        &mut self,
        cut: &Piece,
        request: &Request,
        sources: &[u32],
        sums: &mut [f64],
    ) -> Result<()> {
        let arcs = (request.goal == Goal::Edges).then(|| forward_arcs(cut));
        for sources in sources.chunks(relaxation::LANES) {
            let rows = self.rows.guide(cut, sources, request.control)?;
            let left = match self.ordering.list(
                cut,
                (rows, sources.len()),
                arcs.as_deref(),
                &mut self.batch.lists,
            ) {
                true => self.batch.score_lists(request, sources, sums)?,
                false => sources.to_vec(),
            };
            self.one_by_one(request, &left, sums)?;
        }
        Ok(())
    }

    /// Adds the dependencies of `sources` to `sums`, level by level where the graph allows.
    pub fn accumulate(
        &mut self,
        request: &Request,
        sources: &[u32],
        sums: &mut [f64],
    ) -> Result<()> {
        if request.graph.weights.is_some() || request.graph.node_count() > MAX_NODES {
            return self.one_by_one(request, sources, sums);
        }
        self.in_batches(request, Listing::Levels, sources, sums)
    }

    fn in_batches(
        &mut self,
        request: &Request,
        listing: Listing,
        sources: &[u32],
        sums: &mut [f64],
    ) -> Result<()> {
        let overflowed = self.batch.accumulate(request, listing, sources, sums)?;
        self.one_by_one(request, &overflowed, sums)
    }

    fn one_by_one(&mut self, request: &Request, sources: &[u32], sums: &mut [f64]) -> Result<()> {
        let search = &mut self.search;
        for &source in sources {
            request.control.check()?;
            search.spread(request.graph, request.lengths, &[source], &[]);
            self.cost += price::FLOW_STEP * search.paths.step_count() as f64;
            if request.goal != Goal::Scaled {
                request.add_dependencies(&mut search.paths, source, sums);
                continue;
            }
            search.paths.count();
            search.paths.send_back(|target| search.distances[target].recip(), |_, _| {});
            for node in search.reached()[1..].iter().map(|&node| node as usize) {
                let scaled = search.paths.through[node] * search.distances[node];
                sums[2 * node] += scaled;
                sums[2 * node + 1] += scaled * scaled;
            }
        }
        Ok(())
    }
}
