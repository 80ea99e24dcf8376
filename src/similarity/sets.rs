//! Each node's best matches by the hubs that they share: Jaccard, overlap and cosine.
//!
//! A node's row of the sparse product is summed over its hubs (Gustavson 1978), and only its best
//! entries are kept. Each hub lists its members from the smallest set up, so that a list is left as
//! soon as no further member could beat the worst match so far: the prefix and size filtering of
//! Bayardo et al. (2007). Two things are our own:
//!
//! - Most paths lead through a few popular hubs. Each member has a word of bits for those, which
//!   stands beside it in every list, so that most members are dismissed without being looked up.
//! - Most members that are met share only that one hub. They come last, when few can still enter.

use std::ops::Range;

use super::best::{Best, Match};
use super::memberships::Memberships;
use super::options::Measure;
use super::pairs::{Pair, Pairs, name_ranks};
use super::units::Units;
use crate::graph::Adjacency;
use crate::{Control, Result};

/// As many as a word has bits.
const POPULAR_HUBS: u32 = 64;
/// The members that are visited between two looks at the bound: at first, and at most.
const STRIDES: [usize; 2] = [4, 256];
const NODES_A_UNIT: usize = 64;
/// A bound on sums that are added in another order must err upwards.
const SLACK: f64 = 1.0 + 1e-13;

#[derive(Clone, Copy)]
struct Member {
    /// A bit for each popular hub that it has.
    popular: u64,
    /// Its hubs, or their weights, added up.
    total: f64,
    node: u32,
    rank: u32,
}

/// The sets, with their members numbered by total and then by name.
struct Index {
    measure: Measure,
    members: Vec<Member>,
    /// Popular hubs come first in each row.
    hubs_of: Adjacency,
    members_of: Adjacency,
    /// The bits of the member at each arc of `members_of`.
    popular: Vec<u64>,
}

struct Workspace {
    /// A member has the current `stamp` once it has been met at an ordinary hub.
    stamps: Vec<u8>,
    stamp: u8,
    /// What each member shares of the ordinary hubs. Without weights, only the partners have theirs.
    shared: Vec<f64>,
    /// The members that share an ordinary hub and at least one more.
    partners: Vec<u32>,
    is_partner: Vec<bool>,
    /// Those of one hub, each with whether it was met before.
    hits: Vec<(u32, bool)>,
    best: Best,
    pairs: Vec<Pair>,
}

pub(super) fn search(memberships: &Memberships, control: &Control) -> Result<Pairs> {
    let ranks = name_ranks(memberships.graph);
    let index = Index::of(memberships, &ranks);
    let size = index.members.len();
    let count = size.div_ceil(NODES_A_UNIT);
    let units = Units { stage: "similar nodes", count, bytes: 22 * size, control };
    let workspace = || Workspace {
        stamps: vec![0; size],
        stamp: 0,
        shared: vec![0.0; size],
        partners: Vec::new(),
        is_partner: vec![false; size],
        hits: vec![
            (0, false);
            index.members_of.offsets.get(1).map_or(0, |&largest| largest as usize)
        ],
        best: Best::new(memberships.options),
        pairs: Vec::new(),
    };
    let workspaces =
        units.run(workspace, |workspace, unit| match_unit(&index, unit, count, workspace))?;
    drop(index);
    let mut lists = workspaces.into_iter().map(|workspace| workspace.pairs);
    let mut pairs = lists.next().unwrap_or_default();
    lists.for_each(|more| pairs.extend(more));
    Ok(Pairs::sorted(pairs, &ranks))
}

/// Each unit has members of all sizes, so that all take about the same time.
#[multiversion::multiversion(targets("x86_64+avx2+popcnt+bmi1"))]
fn match_unit(index: &Index, unit: usize, units: usize, workspace: &mut Workspace) {
    for number in (unit as u32..index.members.len() as u32).step_by(units) {
        let member = index.members[number as usize];
        match index.hubs_of.weights {
            Some(_) => Matching::<true> { index, number, member }.run(workspace),
            None => Matching::<false> { index, number, member }.run(workspace),
        }
    }
}

impl Index {
    fn of(memberships: &Memberships, ranks: &[u32]) -> Self {
        let measure = memberships.options.by.unwrap_or_default();
        // Weights of length 1 keep the products of a cosine within range.
        let is_normalised = measure == Measure::Cosine && memberships.is_weighted();
        let member = |node: u32| {
            let hubs = || memberships.of_node(node);
            let popular =
                hubs().filter(|hub| hub.0 < POPULAR_HUBS).fold(0, |bits, hub| bits | 1 << hub.0);
            let total = hubs().map(|hub| hub.1).reduce(|sum, weight| sum + weight)?;
            Some(Member {
                popular,
                total: if is_normalised { 1.0 } else { total },
                node,
                rank: ranks[node as usize],
            })
        };
        let mut members = Vec::from_iter(memberships.graph.adjacency.nodes().filter_map(member));
        members.sort_unstable_by_key(|member| (member.total.to_bits(), member.rank));
        let mut unsorted = Adjacency { directed: true, ..memberships.rows.empty_like() };
        for member in &members {
            let hubs = || memberships.of_node(member.node);
            let length = if is_normalised {
                hubs().map(|hub| hub.1 * hub.1).sum::<f64>().sqrt()
            } else {
                1.0
            };
            unsorted.push_row(hubs().map(|(hub, weight)| (hub, weight / length)));
        }
        unsorted.offsets.resize(memberships.rows.offsets.len(), unsorted.heads.len() as u32);
        let members_of = unsorted.reversed();
        drop(unsorted);
        let bits =
            || members_of.heads.iter().map(|&member| members[member as usize].popular).collect();
        let (popular, hubs_of) = rayon::join(bits, || members_of.reversed());
        Self { measure, members, hubs_of, members_of, popular }
    }
}

/// The search for one member's matches.
struct Matching<'a, const WEIGHTED: bool> {
    index: &'a Index,
    number: u32,
    member: Member,
}

// Inlined, so that it is compiled for the processor that `match_unit` has chosen.
impl<const WEIGHTED: bool> Matching<'_, WEIGHTED> {
    #[inline(always)]
    fn run(&self, workspace: &mut Workspace) {
        let arcs = self.index.hubs_of.arcs(self.number);
        let first_ordinary = arcs.start + self.member.popular.count_ones() as usize;
        self.meet_at_ordinary_hubs(first_ordinary..arcs.end, workspace);
        self.meet_at_popular_hubs(arcs.start..first_ordinary, workspace);
        for arc in arcs.rev() {
            self.meet_those_with_only(arc, workspace);
        }
        let Workspace { partners, is_partner, best, pairs, .. } = workspace;
        partners.drain(..).for_each(|other| is_partner[other as usize] = false);
        pairs.extend(best.drain(self.member.node));
    }

    /// Offers those that share one of these hubs and any other.
    #[inline(always)]
    fn meet_at_ordinary_hubs(&self, arcs: Range<usize>, workspace: &mut Workspace) {
        let Index { hubs_of, members_of, popular, .. } = self.index;
        let Workspace { stamps, stamp, shared, partners, is_partner, hits, best, .. } = workspace;
        if *stamp == u8::MAX {
            stamps.fill(0);
        }
        *stamp = *stamp % u8::MAX + 1;
        let (stamp, stamps, hits, own_bits) =
            (*stamp, &mut stamps[..], &mut hits[..], self.member.popular);
        for arc in arcs {
            let list = members_of.arcs(hubs_of.heads[arc]);
            let mut count = 0;
            for ((&other, &bits), at) in
                members_of.heads[list.clone()].iter().zip(&popular[list.clone()]).zip(list)
            {
                let was_met = std::mem::replace(&mut stamps[other as usize], stamp) == stamp;
                if WEIGHTED {
                    let sum = &mut shared[other as usize];
                    *sum = self.common(hubs_of.weight(arc), members_of.weight(at))
                        + if was_met { *sum } else { 0.0 };
                }
                hits[count] = (other, was_met);
                count += usize::from(was_met | (bits & own_bits != 0));
            }
            for &(other, was_met) in &hits[..count] {
                let was_partner = std::mem::replace(&mut is_partner[other as usize], true);
                partners.extend((!was_partner).then_some(other));
                if !WEIGHTED {
                    let sum = &mut shared[other as usize];
                    *sum = 1.0 + if was_partner { *sum } else { f64::from(was_met) };
                }
            }
        }
        for &other in partners.iter() {
            self.offer(other, shared[other as usize] + self.popular_share(other), best);
        }
    }

    /// Offers those that share several of these hubs and no other, each at the smallest of them.
    #[inline(always)]
    fn meet_at_popular_hubs(&self, arcs: Range<usize>, workspace: &mut Workspace) {
        let Index { hubs_of, members_of, popular, measure, .. } = self.index;
        let Workspace { stamps, stamp, best, .. } = workspace;
        for last in (arcs.start + 1..arcs.end).rev() {
            let hub = hubs_of.heads[last];
            let weights = (arcs.start..=last).map(|arc| hubs_of.weight(arc));
            let most_shared = match measure {
                Measure::Cosine if WEIGHTED => {
                    weights.map(|weight| weight * weight).sum::<f64>().sqrt()
                }
                _ => weights.sum(),
            };
            let remaining = self.member.popular & (u64::MAX >> (63 - hub));
            let mut list = Stretches { rest: members_of.arcs(hub), stride: STRIDES[0] };
            while let Some((stretch, total)) = self.next_stretch(&mut list, most_shared, best) {
                let rank = self.index.members[members_of.heads[stretch.start] as usize].rank;
                let is_one_class = total == self.total_at(stretch.end - 1);
                let mut least = 2;
                while !WEIGHTED
                    && !best.would_take(
                        self.bound(least.into(), total),
                        if is_one_class { rank } else { 0 },
                    )
                {
                    least += 1;
                }
                for (&bits, at) in popular[stretch.clone()].iter().zip(stretch) {
                    if (bits & remaining).count_ones() >= least
                        && bits & self.member.popular & !remaining == 0
                    {
                        let other = members_of.heads[at];
                        if stamps[other as usize] != *stamp {
                            self.offer(other, self.popular_share(other), best);
                        }
                    }
                }
            }
        }
    }

    /// Offers those that share the hub at this arc, and no other.
    #[inline(always)]
    fn meet_those_with_only(&self, arc: usize, workspace: &mut Workspace) {
        let Index { hubs_of, members_of, popular, .. } = self.index;
        let Workspace { is_partner, best, .. } = workspace;
        let (hub, weight) = (hubs_of.heads[arc], hubs_of.weight(arc));
        let own_bit = 1_u64.checked_shl(hub).unwrap_or(0);
        let mut list = Stretches { rest: members_of.arcs(hub), stride: STRIDES[0] };
        while let Some((stretch, total)) = self.next_stretch(&mut list, weight, best) {
            for at in stretch {
                let shared = self.common(weight, members_of.weight(at));
                let other = members_of.heads[at];
                let may_enter = !WEIGHTED || self.bound(shared, total) >= best.floor;
                if may_enter
                    && popular[at] & self.member.popular == own_bit
                    && !is_partner[other as usize]
                {
                    self.offer(other, shared, best);
                }
            }
        }
    }

    /// The next members of whom one that shares `most_shared` could enter, and the least of their totals.
    #[inline(always)]
    fn next_stretch(
        &self,
        list: &mut Stretches,
        most_shared: f64,
        best: &Best,
    ) -> Option<(Range<usize>, f64)> {
        let Index { members, members_of, .. } = self.index;
        let Stretches { rest, stride } = list;
        while rest.start < rest.end {
            let Member { total, rank, .. } = members[members_of.heads[rest.start] as usize];
            let bound = self.bound(most_shared, total);
            if bound < best.floor {
                break;
            } else if best.would_take(bound, rank) {
                let stretch = rest.start..rest.end.min(rest.start + *stride);
                (rest.start, *stride) = (stretch.end, STRIDES[1].min(2 * *stride));
                return Some((stretch, total));
            } else if self.total_at(rest.end - 1) == total {
                break;
            }
            // Those of this total could at best tie, and would lose by their names.
            let heads = &members_of.heads[rest.clone()];
            rest.start += heads.partition_point(|&other| members[other as usize].total == total);
        }
        None
    }

    #[inline(always)]
    fn total_at(&self, arc: usize) -> f64 {
        self.index.members[self.index.members_of.heads[arc] as usize].total
    }

    /// No member with at least this total that shares at most so much is more similar.
    #[inline(always)]
    fn bound(&self, most_shared: f64, total: f64) -> f64 {
        let bound = self.similarity(most_shared, total.max(most_shared));
        (if WEIGHTED { SLACK * bound } else { bound }).min(1.0)
    }

    /// What one hub adds to what two members share.
    #[inline(always)]
    fn common(&self, own: f64, other: f64) -> f64 {
        match self.index.measure {
            Measure::Jaccard | Measure::Overlap => own.min(other),
            Measure::Cosine => own * other,
        }
    }

    /// Equal fractions of counts give equal bits.
    #[inline(always)]
    fn similarity(&self, shared: f64, other_total: f64) -> f64 {
        let total = self.member.total;
        match self.index.measure {
            Measure::Jaccard => shared / (total + other_total - shared),
            Measure::Overlap => shared / total.min(other_total),
            Measure::Cosine if WEIGHTED => shared,
            Measure::Cosine => (shared * shared / (total * other_total)).sqrt(),
        }
    }

    /// What the other member shares of the popular hubs.
    #[inline(always)]
    fn popular_share(&self, other: u32) -> f64 {
        let Index { members, hubs_of, .. } = self.index;
        let bits = |member: u32| members[member as usize].popular;
        let mut both = self.member.popular & bits(other);
        if !WEIGHTED {
            return both.count_ones().into();
        }
        let mut shared = 0.0;
        while both != 0 {
            let below = !both & (both - 1);
            let weight = |member| {
                hubs_of.weight(
                    hubs_of.arcs(member).start + (bits(member) & below).count_ones() as usize,
                )
            };
            shared += self.common(weight(self.number), weight(other));
            both &= both - 1;
        }
        shared
    }

    #[inline(always)]
    fn offer(&self, other: u32, shared: f64, best: &mut Best) {
        let Member { total, node, rank, .. } = self.index.members[other as usize];
        let similarity = self.similarity(shared, total).min(1.0);
        if similarity >= best.floor && other != self.number {
            best.offer(Match { node, rank, similarity });
        }
    }
}

/// What is left of a hub's members.
struct Stretches {
    rest: Range<usize>,
    stride: usize,
}
