//! The arcs that lie on shortest paths from a batch of sources, in one list for each row of lanes.

use crate::centrality::paths::searches::masks::{MAX_SOURCES, Mask};
use crate::centrality::paths::searches::relaxation::LaneSet;

/// Sources that share a row of path counts.
pub(in crate::centrality) const LANES: usize = 8;
const NODE_BITS: usize = 28;
/// Larger pieces do not fit a [`Link`].
pub(in crate::centrality) const MAX_NODES: usize = 1 << NODE_BITS;
/// Links in one vector register.
const BLOCK: usize = 4;
/// Steps come node by node, so each would wait for the sum that the one before it stores. The lists
/// therefore take blocks in turn from this many parts of a chunk, which belong to different nodes.
const STRANDS: usize = 4;
/// One block from each strand.
const ROUND: usize = STRANDS * BLOCK;

/// The most links that one batch may hold. A row of sources in a small world needs about one an
/// arc, so only graphs of millions of edges search with fewer rows than there is room for.
pub(in crate::centrality) fn link_limit(arcs: usize) -> usize {
    (MAX_SOURCES * arcs).min(1 << 25).max(3 * arcs)
}

/// An arc and the lanes in which it is a step outwards, packed because both passes stream them.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[repr(transparent)]
pub(super) struct Link(u64);

impl Link {
    #[inline(always)]
    pub fn new(from: u32, to: u32) -> Self {
        Self(u64::from(from) << (LANES + NODE_BITS) | u64::from(to) << LANES)
    }

    #[inline(always)]
    pub fn of_arc(arc: usize) -> Self {
        Self((arc as u64) << LANES)
    }

    #[inline(always)]
    pub fn from(self) -> usize {
        (self.0 >> (LANES + NODE_BITS)) as usize
    }

    #[inline(always)]
    pub fn to(self) -> usize {
        (self.0 >> LANES) as usize % MAX_NODES
    }

    #[inline(always)]
    pub fn lanes(self) -> usize {
        usize::from(self.0 as u8)
    }
}

/// Links that do not yet have their lanes, each with all the sources for which it is a step.
#[derive(Default)]
pub(super) struct Steps {
    pub links: Vec<Link>,
    pub sources: Vec<Mask>,
    /// As wide as links, so that one routine sorts both.
    pub arcs: Vec<Link>,
}

impl Steps {
    pub fn make_room(&mut self, count: usize) {
        self.links.resize(count + ROUND, Link::default());
        self.sources.resize(count + ROUND, 0);
        self.arcs.resize(count + ROUND, Link::default());
    }
}

#[derive(Default)]
struct List {
    links: Vec<Link>,
    arcs: Vec<Link>,
    count: usize,
}

#[derive(Default)]
pub(super) struct Lists {
    lists: Vec<List>,
    rows: usize,
    /// Whether the links stand in the reverse of their topological order.
    pub is_deepest_first: bool,
}

impl Lists {
    pub fn reset(&mut self, sources: usize) {
        (self.rows, self.is_deepest_first) = (sources.div_ceil(LANES), false);
        self.lists.resize_with(MAX_SOURCES / LANES, List::default);
        self.lists.iter_mut().for_each(|list| list.count = 0);
    }

    pub fn total(&self) -> usize {
        self.lists.iter().map(|list| list.count).sum()
    }

    pub fn links(&self, row: usize) -> &[Link] {
        &self.lists[row].links[..self.lists[row].count]
    }

    /// The arc of each link, or its reverse in an undirected graph, if arcs were given.
    pub fn arcs(&self, row: usize) -> impl Iterator<Item = usize> {
        self.lists[row].arcs.iter().map(|arc| (arc.0 >> LANES) as usize)
    }

    /// Appends links, each with its arc if arcs are wanted, to those of the first two rows in which
    /// they have a lane.
    #[inline(always)]
    pub fn push_to_two_rows(
        &mut self,
        links: impl ExactSizeIterator<Item = (Link, Option<u32>, LaneSet)>,
    ) {
        let rows = &mut self.lists[..2];
        for list in rows.iter_mut().filter(|list| list.links.len() < list.count + links.len()) {
            list.links.resize(list.count + links.len() + 4096, Link::default());
        }
        for (link, arc, lanes) in links {
            for (list, lanes) in rows.iter_mut().zip(lanes.to_le_bytes()) {
                list.links[list.count] = Link(link.0 | u64::from(lanes));
                if let Some(arc) = arc {
                    list.arcs.truncate(list.count);
                    list.arcs.push(Link::of_arc(arc as usize));
                }
                list.count += usize::from(lanes != 0);
            }
        }
    }

    /// Appends each of the first `count` steps to the lists of the rows in which it has a source.
    pub fn add<const ARCS: bool>(&mut self, steps: &mut Steps, count: usize) {
        let padded = count.next_multiple_of(ROUND);
        steps.sources[count..padded].fill(0);
        for (row, list) in self.lists[..self.rows].iter_mut().enumerate() {
            let start = list.count;
            let columns = [(&steps.links, &mut list.links), (&steps.arcs, &mut list.arcs)];
            for (values, list_values) in columns.into_iter().take(1 + usize::from(ARCS)) {
                if list_values.len() < start + padded {
                    list_values.resize(start + padded, Link::default());
                }
                list.count = start
                    + select(
                        &values[..padded],
                        &steps.sources[..padded],
                        row,
                        &mut list_values[start..start + padded],
                    );
            }
        }
    }
}

/// Copies the links that have a source in `row` to the start of `out`, with their lanes, and counts
/// them.
fn select(links: &[Link], sources: &[Mask], row: usize, out: &mut [Link]) -> usize {
    #[cfg(target_arch = "x86_64")]
    if is_x86_feature_detected!("avx2") && is_x86_feature_detected!("popcnt") {
        // SAFETY: the processor has the features that the function is compiled for.
        return unsafe { select_avx2(links, sources, row, out) };
    }
    select_plainly(links, sources, row, out)
}

fn select_plainly(links: &[Link], sources: &[Mask], row: usize, out: &mut [Link]) -> usize {
    let mut kept = 0;
    let links = strands(links);
    let sources = strands(sources);
    for round in 0..links[0].len() {
        for strand in 0..STRANDS {
            for (link, sources) in links[strand][round].iter().zip(&sources[strand][round]) {
                let lanes = (sources >> (row * LANES)) & 0xff;
                out[kept] = Link(link.0 | lanes);
                kept += usize::from(lanes != 0);
            }
        }
    }
    kept
}

/// Cuts a whole number of [`ROUND`]s into equally long runs of blocks.
#[inline(always)]
fn strands<T>(values: &[T]) -> [&[[T; BLOCK]]; STRANDS] {
    let blocks = values.as_chunks::<BLOCK>().0;
    let length = values.len() / ROUND;
    let strand = |number: usize| &blocks[number * length..][..length];
    [strand(0), strand(1), strand(2), strand(3)]
}

/// No compiler vectorises a filter, and this one was a quarter of the kernel's time.
#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx2,popcnt")]
fn select_avx2(links: &[Link], sources: &[Mask], row: usize, out: &mut [Link]) -> usize {
    use std::arch::x86_64::*;

    /// For each set of kept links, the 32-bit halves that move them to the front.
    static SHUFFLES: [[u32; 2 * BLOCK]; 1 << BLOCK] = {
        let mut table = [[0; 2 * BLOCK]; 1 << BLOCK];
        let mut at = 0;
        while at < BLOCK << BLOCK {
            let set = at / BLOCK;
            let link = at % BLOCK;
            if set >> link & 1 == 1 {
                let place = 2 * (set % (1 << link)).count_ones() as usize;
                (table[set][place], table[set][place + 1]) = (2 * link as u32, 2 * link as u32 + 1);
            }
            at += 1;
        }
        table
    };
    assert!(out.len() >= links.len());
    let shift = _mm256_set1_epi64x((row * LANES) as i64);
    let byte = _mm256_set1_epi64x(0xff);
    let mut kept = 0;
    let sources = strands(&sources[..links.len()]);
    let links = strands(links);
    for round in 0..links[0].len() {
        for strand in 0..STRANDS {
            let links = &links[strand][round];
            let sources = &sources[strand][round];
            // SAFETY: each load reads one whole array of 32 bytes. The store ends within `out`,
            // because `kept` is at most the number of links before this block and `out` is as long
            // as `links`.
            unsafe {
                let lanes = _mm256_and_si256(
                    _mm256_srlv_epi64(_mm256_loadu_si256(sources.as_ptr().cast()), shift),
                    byte,
                );
                let set = _mm256_movemask_pd(_mm256_castsi256_pd(_mm256_cmpgt_epi64(
                    lanes,
                    _mm256_setzero_si256(),
                ))) as usize;
                let links = _mm256_or_si256(_mm256_loadu_si256(links.as_ptr().cast()), lanes);
                let packed = _mm256_permutevar8x32_epi32(
                    links,
                    _mm256_loadu_si256(SHUFFLES[set].as_ptr().cast()),
                );
                _mm256_storeu_si256(out.as_mut_ptr().add(kept).cast(), packed);
                kept += set.count_ones() as usize;
            }
        }
    }
    kept
}

#[cfg(test)]
proptest::proptest! {
    #![proptest_config(crate::compute::checker::cases(50))]

    #[test]
    fn this_processors_filter_equals_the_plain_one(masks: [[Mask; 4]; 32], row in 0..8usize) {
        let sources =
            masks.map(|masks| masks.into_iter().fold(Mask::MAX, |sparse, mask| sparse & mask));
        let links: Vec<Link> = (0..32).map(|node| Link::new(node, node + 1)).collect();
        let [mut fast, mut plain] = [[Link::default(); 32]; 2];
        let counts = [
            select(&links, &sources, row, &mut fast),
            select_plainly(&links, &sources, row, &mut plain),
        ];
        assert_eq!(fast[..counts[0]], plain[..counts[1]]);
    }
}
