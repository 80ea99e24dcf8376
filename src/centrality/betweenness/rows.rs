//! The dependencies of eight sources, from the list of their steps.
//!
//! Each node has a row of path counts, one lane a source. Where Then et al. (2017) sum all
//! neighbours' rows at every level, the steps that matter are known here. Both passes are then one
//! loop over a flat list, with no branch to mispredict:
//!
//! - forward, `counts[to] += counts[from]` in the step's lanes;
//! - backward, `credits[from] += credits[to]`, where a credit starts as mass over path count.
//!
//! A node's dependency is its count times its credit, less its own mass. Counts are kept in the
//! first of `u16`, `f32` and `f64` that holds them exactly, since the passes wait on memory.

use std::hint::black_box;

use multiversion::multiversion;

use super::levels::Levels;
use super::links::{LANES, Link, Lists};
use super::{Goal, Request};
use crate::compute::memory::{self, refill};
use crate::compute::paths::MAX_PLAIN_COUNT;
use crate::compute::price::{self, Cost};

/// How many links ahead rows are fetched.
const AHEAD: usize = 24;
/// While rows fit the last cache, the processor looks far enough ahead by itself.
const CACHED_BYTES: usize = 4 << 20;

/// Aligned so that it straddles no cache line that it could fit.
#[derive(Clone, Copy)]
struct Row<T: Count>([T; LANES], [T::Alignment; 0]);

#[derive(Clone, Copy)]
#[repr(align(32))]
struct HalfLine;

impl<T: Count> Row<T> {
    #[inline(always)]
    const fn of(lanes: [T; LANES]) -> Self {
        Self(lanes, [])
    }
}

/// A row of `f64` that never straddles a cache line.
#[derive(Clone, Copy)]
#[repr(align(64))]
struct Credits([f64; LANES]);

trait Count: Copy + PartialOrd + From<u8> + Into<f64> + 'static {
    type Alignment: Copy;
    /// Counts below this are right.
    const LIMIT: Self;
    /// For each set of eight lanes, 1 in those lanes and 0 in the others.
    const SELECTORS: &'static [Row<Self>; 256];

    /// Adds `other` if the selector says so. A count beyond the limit stays beyond it, or is NaN.
    fn plus(self, other: Self, selector: Self) -> Self;
}

macro_rules! selectors {
    ($no:expr, $yes:expr) => {{
        let mut table = [Row::of([$no; LANES]); 256];
        let mut at = 0;
        while at < 256 * LANES {
            if (at / LANES) >> (at % LANES) & 1 == 1 {
                table[at / LANES].0[at % LANES] = $yes;
            }
            at += 1;
        }
        table
    }};
}

impl Count for u16 {
    type Alignment = u128;
    const LIMIT: Self = Self::MAX;
    const SELECTORS: &'static [Row<Self>; 256] = &selectors!(0, u16::MAX);

    #[inline(always)]
    fn plus(self, other: Self, selector: Self) -> Self {
        self.saturating_add(other & selector)
    }
}

impl Count for f32 {
    type Alignment = HalfLine;
    const LIMIT: Self = (1 << 24) as f32;
    const SELECTORS: &'static [Row<Self>; 256] = &selectors!(0.0, 1.0);

    #[inline(always)]
    fn plus(self, other: Self, selector: Self) -> Self {
        self + other * selector
    }
}

impl Count for f64 {
    type Alignment = HalfLine;
    const LIMIT: Self = MAX_PLAIN_COUNT;
    const SELECTORS: &'static [Row<Self>; 256] = &selectors!(0.0, 1.0);

    #[inline(always)]
    fn plus(self, other: Self, selector: Self) -> Self {
        self + other * selector
    }
}

#[derive(Default)]
pub(super) struct Passes {
    rows: Rows,
    short_counts: Vec<Row<u16>>,
    narrow_counts: Vec<Row<f32>>,
    counts: Vec<Row<f64>>,
    /// The node counts of the last pieces on which `u16` and `f32` overflowed. Every type that holds
    /// the counts gives the same bits, and a smaller one keeps more rows in the cache.
    too_short_for: usize,
    too_narrow_for: usize,
    pub cost: Cost,
}

#[derive(Default)]
struct Rows {
    credits: Vec<Credits>,
    depths: Vec<Row<f32>>,
}

impl Passes {
    /// Adds the dependencies of the sources in this `row` of the lists to `sums`. Returns false,
    /// with `sums` untouched, when a path count exceeds `f64`. Only linear scaling reads the levels.
    pub fn score(
        &mut self,
        request: &Request,
        (lists, levels): (&Lists, &Levels),
        sources: &[u32],
        row: usize,
        sums: &mut [f64],
    ) -> bool {
        let size = request.graph.node_count();
        self.cost += price::ROW_PASSES.over(size, lists.links(row).len());
        let group = Group { request, lists, levels, sources, row };
        if self.too_short_for != size && score(&group, &mut self.short_counts, &mut self.rows, sums)
        {
            return true;
        }
        self.too_short_for = size;
        if self.too_narrow_for != size
            && score(&group, &mut self.narrow_counts, &mut self.rows, sums)
        {
            return true;
        }
        self.too_narrow_for = size;
        score(&group, &mut self.counts, &mut self.rows, sums)
    }
}

/// The sources of a search that fill one row.
struct Group<'a> {
    request: &'a Request<'a>,
    lists: &'a Lists,
    levels: &'a Levels,
    sources: &'a [u32],
    row: usize,
}

/// Returns false, with `sums` untouched, when a path count does not fit `C`.
// AVX-512 is left out on purpose: a row of counts is 256 bits or less, and the loops wait on memory.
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
    let Request { masses, demands, goal, .. } = *group.request;
    let links = group.lists.links(group.row);

    // Nodes that nothing leads to are numbered last, and need a row only as sources.
    let reachable = group.request.incoming.linked_nodes();
    let zeros = Row::of([C::from(0); LANES]);
    counts.resize(masses.len(), zeros);
    let counts = &mut counts[..];
    counts[..reachable].fill(zeros);
    let mut source_masses = [0.0; LANES];
    for (lane, &source) in group.sources.iter().enumerate() {
        counts[source as usize] = Row::of(lanes(|other| C::from(u8::from(other == lane))));
        source_masses[lane] = masses[source as usize];
    }
    walk(links, !group.lists.is_deepest_first, counts);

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
            lanes(|lane| demands[node] * source_masses[lane])
        }
    };
    let mut largest = [C::from(0); LANES];
    // An overflow times a selector of 0 is NaN, which a maximum would skip but a sum keeps.
    let mut poison = largest;
    for (node, (credit, count)) in credits.iter_mut().zip(&counts[..reachable]).enumerate() {
        row_by_row();
        let demand = demand(node);
        largest =
            lanes(|lane| if count.0[lane] < largest[lane] { largest[lane] } else { count.0[lane] });
        poison = lanes(|lane| poison[lane].plus(count.0[lane], C::from(1)));
        // An unreached lane counts 0 paths; no step selects it, but its credit must stay finite.
        credit.0 = lanes(|lane| demand[lane] / at_least_one(count.0[lane].into()));
    }
    if largest.iter().any(|&count| count >= C::LIMIT)
        || poison.iter().any(|&sum| !sum.into().is_finite())
    {
        return false;
    }

    walk(links, group.lists.is_deepest_first, credits);
    if goal == Goal::Edges {
        for (link, arc) in links.iter().zip(group.lists.arcs(group.row)) {
            sums[arc] += flow(*link, counts, credits);
        }
        return true;
    }
    for (lane, &source) in group.sources.iter().enumerate() {
        counts[source as usize].0[lane] = C::from(0);
    }
    if group.request.has_uneven_demands {
        // Taking a node's own demand off its credit would leave too few digits.
        for &link in links {
            sums[link.from()] += flow(link, counts, credits);
        }
        return true;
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
fn flow<C: Count>(link: Link, counts: &[Row<C>], credits: &[Credits]) -> f64 {
    let from = &counts[link.from()].0;
    let to = &credits[link.to()].0;
    let selector = &f64::SELECTORS[link.lanes()].0;
    total(lanes(|lane| to[lane] * selector[lane] * from[lane].into()))
}

/// A row of one of the passes. A function that was passed in its place would not be inlined.
trait Passing: Sized {
    fn take(rows: &mut [Self], link: Link);
}

impl<C: Count> Passing for Row<C> {
    #[inline(always)]
    fn take(counts: &mut [Self], link: Link) {
        let from = counts[link.from()].0;
        add_selected(&mut counts[link.to()].0, &from, &C::SELECTORS[link.lanes()].0);
    }
}

impl Passing for Credits {
    #[inline(always)]
    fn take(credits: &mut [Self], link: Link) {
        let to = credits[link.to()].0;
        add_selected(&mut credits[link.from()].0, &to, &f64::SELECTORS[link.lanes()].0);
    }
}

/// Takes each link, from the first on or from the last, and asks for the rows of those to come.
#[inline(always)]
fn walk<R: Passing>(links: &[Link], is_in_order: bool, rows: &mut [R]) {
    let plain = if size_of_val(rows) > CACHED_BYTES { AHEAD.min(links.len()) } else { links.len() };
    let fetched = links.len() - plain;
    if is_in_order {
        for (&link, coming) in links.iter().zip(&links[plain..]) {
            memory::prefetch(rows, coming.from());
            memory::prefetch(rows, coming.to());
            R::take(rows, link);
        }
        for &link in &links[fetched..] {
            R::take(rows, link);
        }
    } else {
        for (&link, coming) in links[plain..].iter().zip(&links[..fetched]).rev() {
            memory::prefetch(rows, coming.from());
            memory::prefetch(rows, coming.to());
            R::take(rows, link);
        }
        for &link in links[..plain].iter().rev() {
            R::take(rows, link);
        }
    }
}

/// Lanes of sources and of unreached nodes hold 1, which divides safely and is never used.
#[inline(always)]
fn fill_depths(group: &Group, depths: &mut Vec<Row<f32>>) {
    refill(depths, group.request.masses.len(), Row::of([1.0; LANES]));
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

/// Keeps the loop that calls it to one row a turn, whose lanes then fill the vectors. Compilers
/// otherwise take four rows a turn, and spend most of the time on transposing them.
#[inline(always)]
fn row_by_row() {
    black_box(());
}

#[inline(always)]
fn lanes<T>(value: impl Fn(usize) -> T) -> [T; LANES] {
    [value(0), value(1), value(2), value(3), value(4), value(5), value(6), value(7)]
}

#[inline(always)]
fn add_selected<C: Count>(row: &mut [C; LANES], other: &[C; LANES], selector: &[C; LANES]) {
    *row = lanes(|lane| row[lane].plus(other[lane], selector[lane]));
}

#[inline(always)]
fn at_least_one(count: f64) -> f64 {
    if count > 1.0 { count } else { 1.0 }
}

/// Adds halves, which vectorises and gives the same bits on every processor.
#[inline(always)]
fn total(row: [f64; LANES]) -> f64 {
    // Stored whole, so that what leads up to it is done in vectors of four.
    let half: [f64; 4] = black_box(std::array::from_fn(|lane| row[lane] + row[lane + 4]));
    (half[0] + half[2]) + (half[1] + half[3])
}
