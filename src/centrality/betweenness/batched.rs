//! Brandes' dependencies for many sources at once (Then et al. 2017), where edges have one length
//! or [few](crate::centrality::paths::searches::few_lengths).
//!
//! Each node has a row of path counts, one lane a source. Where the paper sums all neighbours' rows
//! at every level, this kernel first finds the steps that matter with bit masks ([`Levels`]). Both
//! passes are then one loop over a flat list, with no branch to mispredict:
//!
//! - forward, `counts[to] += counts[from]` in the step's lanes;
//! - backward, `credits[from] += credits[to]`, where a credit starts as mass over path count.
//!
//! A node's dependency is its count times its credit, less its own mass. Counts are kept in `f32`
//! while they are exact there, which halves the traffic of the forward pass, and else in `f64`.

use std::ops::{Add, Mul};

use multiversion::multiversion;

use super::levels::{Levels, link_limit};
use super::links::{LANES, Link};
use super::{Goal, Request};
use crate::Result;
use crate::centrality::paths::searches::few_lengths::MAX_SOURCES;
use crate::compute::memory::{self, refill};
use crate::compute::paths::MAX_PLAIN_COUNT;

/// How many links ahead rows are fetched.
const AHEAD: usize = 24;
const CACHED_NODES: usize = 8192;

#[derive(Clone, Copy)]
#[repr(align(32))]
struct Row<T>([T; LANES]);

/// A row of `f64` that never straddles a cache line.
#[derive(Clone, Copy)]
#[repr(align(64))]
struct Credits([f64; LANES]);

trait Count:
    Copy + Add<Output = Self> + Mul<Output = Self> + PartialOrd + From<u8> + Into<f64> + 'static
{
    /// Counts below this are right.
    const LIMIT: Self;
    /// For each set of eight lanes, 1 in those lanes and 0 in the others.
    const SELECTORS: &'static [Row<Self>; 256];
}

macro_rules! selectors {
    () => {{
        let mut table = [Row([0.0; LANES]); 256];
        let mut at = 0;
        while at < 256 * LANES {
            if (at / LANES) >> (at % LANES) & 1 == 1 {
                table[at / LANES].0[at % LANES] = 1.0;
            }
            at += 1;
        }
        table
    }};
}

impl Count for f32 {
    const LIMIT: Self = (1 << 24) as f32;
    const SELECTORS: &'static [Row<Self>; 256] = &selectors!();
}

impl Count for f64 {
    const LIMIT: Self = MAX_PLAIN_COUNT;
    const SELECTORS: &'static [Row<Self>; 256] = &selectors!();
}

#[derive(Default)]
pub(super) struct Batch {
    levels: Levels,
    rows: Rows,
    narrow_counts: Vec<Row<f32>>,
    counts: Vec<Row<f64>>,
    /// The node count of the last piece on which `f32` was too narrow. Both give the same bits.
    too_narrow_for: usize,
}

#[derive(Default)]
struct Rows {
    credits: Vec<Credits>,
    depths: Vec<Row<f32>>,
}

/// An upper estimate of a [`Batch`]'s memory, which is more than any other kernel needs.
pub(crate) fn batch_bytes(nodes: usize, arcs: usize) -> u64 {
    (400 * nodes + 10 * link_limit(arcs)) as u64
}

impl Batch {
    /// Adds the sources' dependencies to `sums`. Returns the sources whose path counts exceed
    /// `f64`.
    pub fn accumulate(
        &mut self,
        request: &Request,
        sources: &[u32],
        sums: &mut [f64],
    ) -> Result<Vec<u32>> {
        let mut overflowed = Vec::new();
        let rows =
            (link_limit(request.graph.heads.len()) * 3 / 4 / request.graph.heads.len().max(1))
                .max(1);
        let mut rest = sources;
        let mut width = MAX_SOURCES.min(LANES << rows.ilog2());
        while !rest.is_empty() {
            let (batch, later) = rest.split_at(width.min(rest.len()));
            if !search(&mut self.levels, request, batch)? {
                // One source takes at most one step an arc, so this ends.
                width /= 2;
                continue;
            }
            for (row, lanes) in batch.chunks(LANES).enumerate() {
                request.control.check()?;
                let group = Group { request, levels: &self.levels, sources: lanes, row };
                if self.too_narrow_for != request.graph.node_count()
                    && score(&group, &mut self.narrow_counts, &mut self.rows, sums)
                {
                    continue;
                }
                self.too_narrow_for = request.graph.node_count();
                if !score(&group, &mut self.counts, &mut self.rows, sums) {
                    overflowed.extend(lanes);
                }
            }
            rest = later;
        }
        Ok(overflowed)
    }
}

#[multiversion(targets("x86_64+avx2+bmi1+bmi2"))]
fn search(levels: &mut Levels, request: &Request, sources: &[u32]) -> Result<bool> {
    if let Some(layers) = request.layers {
        return Ok(levels.search_layers(request.graph, layers, sources));
    }
    match request.goal {
        Goal::Edges => {
            levels.search::<true>(request.graph, request.incoming, sources, request.control)
        }
        _ => levels.search::<false>(request.graph, request.incoming, sources, request.control),
    }
}

/// The sources of a search that fill one row.
struct Group<'a> {
    request: &'a Request<'a>,
    levels: &'a Levels,
    sources: &'a [u32],
    row: usize,
}

/// Returns false, with `sums` untouched, when a path count does not fit `C`.
// AVX-512 is left out on purpose: a row of counts is 256 bits, and the loops wait on memory.
#[multiversion(targets("x86_64+avx2+bmi1+bmi2"))]
fn score<C: Count>(
    group: &Group,
    counts: &mut Vec<Row<C>>,
    rows: &mut Rows,
    sums: &mut [f64],
) -> bool {
    // Closures written here would carry the target's features, and then not be inlined.
    match group.request.goal {
        Goal::Scaled => score_lanes::<C, true>(group, counts, rows, sums),
        _ => score_lanes::<C, false>(group, counts, rows, sums),
    }
}

#[inline(always)]
fn score_lanes<C: Count, const SCALED: bool>(
    group: &Group,
    counts: &mut Vec<Row<C>>,
    rows: &mut Rows,
    sums: &mut [f64],
) -> bool {
    let Request { masses, goal, .. } = *group.request;
    let links = group.levels.lists.links(group.row);

    // Nodes that nothing leads to are numbered last, and need a row only as sources.
    let reachable = group.request.incoming.linked_nodes();
    let zeros = Row([C::from(0); LANES]);
    counts.resize(masses.len(), zeros);
    let counts = &mut counts[..];
    counts[..reachable].fill(zeros);
    let mut source_masses = [0.0; LANES];
    for (lane, &source) in group.sources.iter().enumerate() {
        counts[source as usize] = Row(lanes(|other| C::from(u8::from(other == lane))));
        source_masses[lane] = masses[source as usize];
    }
    let plain = unfetched(links, masses.len());
    for (&link, &coming) in links.iter().zip(&links[plain..]) {
        prefetch(coming, counts);
        forward(counts, link);
    }
    for &link in &links[links.len() - plain..] {
        forward(counts, link);
    }

    if SCALED {
        fill_depths(group, &mut rows.depths);
    }
    rows.credits.resize(masses.len(), Credits([0.0; LANES]));
    let credits = &mut rows.credits[..];
    let depths = &rows.depths[..];
    let demand = |node: usize| -> [f64; LANES] {
        if SCALED {
            lanes(|lane| 1.0 / f64::from(depths[node].0[lane]))
        } else {
            lanes(|lane| masses[node] * source_masses[lane])
        }
    };
    let mut largest = [C::from(0); LANES];
    // An overflow times a selector of 0 is NaN, which a maximum would skip but a sum keeps.
    let mut poison = largest;
    for (node, (credit, count)) in credits.iter_mut().zip(&counts[..reachable]).enumerate() {
        let demand = demand(node);
        largest =
            lanes(|lane| if count.0[lane] < largest[lane] { largest[lane] } else { count.0[lane] });
        poison = lanes(|lane| poison[lane] + count.0[lane]);
        // An unreached lane counts 0 paths; no step selects it, but its credit must stay finite.
        credit.0 = lanes(|lane| demand[lane] / at_least_one(count.0[lane].into()));
    }
    if largest.iter().any(|&count| count >= C::LIMIT)
        || poison.iter().any(|&sum| !sum.into().is_finite())
    {
        return false;
    }

    for (&link, &coming) in links[plain..].iter().zip(&links[..links.len() - plain]).rev() {
        prefetch(coming, credits);
        backward(credits, link);
    }
    for &link in links[..plain].iter().rev() {
        backward(credits, link);
    }
    if goal == Goal::Edges {
        for (link, arc) in links.iter().zip(group.levels.lists.arcs(group.row)) {
            let from = &counts[link.from()].0;
            let to = &credits[link.to()].0;
            let selector = &f64::SELECTORS[link.lanes()].0;
            sums[arc] += total(lanes(|lane| to[lane] * selector[lane] * from[lane].into()));
        }
        return true;
    }
    for (lane, &source) in group.sources.iter().enumerate() {
        counts[source as usize].0[lane] = C::from(0);
    }
    for (node, (credit, count)) in credits.iter().zip(&counts[..reachable]).enumerate() {
        let demand = demand(node);
        let dependencies = lanes(|lane| {
            // What is left of a node's own demand after dividing and multiplying is rounding, not
            // flow.
            let passing = credit.0[lane] * count.0[lane].into() - demand[lane];
            if passing > demand[lane] * (2.0 * f64::EPSILON) { passing } else { 0.0 }
        });
        if SCALED {
            let scaled = lanes(|lane| dependencies[lane] * f64::from(depths[node].0[lane]));
            sums[2 * node] += total(scaled);
            sums[2 * node + 1] += total(lanes(|lane| scaled[lane] * scaled[lane]));
        } else {
            sums[node] += total(dependencies);
        }
    }
    true
}

#[inline(always)]
fn forward<C: Count>(counts: &mut [Row<C>], link: Link) {
    let from = counts[link.from()].0;
    add_selected(&mut counts[link.to()].0, &from, &C::SELECTORS[link.lanes()].0);
}

#[inline(always)]
fn backward(credits: &mut [Credits], link: Link) {
    let to = credits[link.to()].0;
    add_selected(&mut credits[link.from()].0, &to, &f64::SELECTORS[link.lanes()].0);
}

/// Asks for the two rows of a link that comes up soon.
#[inline(always)]
fn prefetch<R>(link: Link, rows: &[R]) {
    memory::prefetch(rows, link.from());
    memory::prefetch(rows, link.to());
}

/// How many links lack one that is [`AHEAD`] of them. Rows that fit the cache need no prefetching.
#[inline(always)]
fn unfetched(links: &[Link], nodes: usize) -> usize {
    if nodes > CACHED_NODES { AHEAD.min(links.len()) } else { links.len() }
}

/// Lanes of sources and of unreached nodes hold 1, which divides safely and is never used.
#[inline(always)]
fn fill_depths(group: &Group, depths: &mut Vec<Row<f32>>) {
    refill(depths, group.request.masses.len(), Row([1.0; LANES]));
    for (beyond_one, arrivals) in group.levels.by_depth().skip(1).enumerate() {
        for arrival in arrivals {
            let selector = &f32::SELECTORS[usize::from(arrival.sources.to_le_bytes()[group.row])].0;
            add_selected(
                &mut depths[arrival.node as usize].0,
                &[beyond_one as f32; LANES],
                selector,
            );
        }
    }
}

#[inline(always)]
fn lanes<T>(value: impl Fn(usize) -> T) -> [T; LANES] {
    [value(0), value(1), value(2), value(3), value(4), value(5), value(6), value(7)]
}

#[inline(always)]
fn add_selected<C: Count>(row: &mut [C; LANES], other: &[C; LANES], selector: &[C; LANES]) {
    *row = lanes(|lane| row[lane] + other[lane] * selector[lane]);
}

#[inline(always)]
fn at_least_one(count: f64) -> f64 {
    if count > 1.0 { count } else { 1.0 }
}

/// Adds halves, which vectorises and gives the same bits on every processor.
#[inline(always)]
fn total(row: [f64; LANES]) -> f64 {
    let half: [f64; 4] = std::array::from_fn(|lane| row[lane] + row[lane + 4]);
    (half[0] + half[2]) + (half[1] + half[3])
}
