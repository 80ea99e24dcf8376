//! Each node's best matches by the hubs that they share: Jaccard, overlap and cosine.
//!
//! A node's row of the sparse product is summed over its hubs (Gustavson 1978), and only its best
//! entries are kept. Most paths lead through a few popular hubs, so those are treated apart:
//!
//! - What two nodes share of them is read from one word of bits.
//! - Their members are visited last, the smaller hub and the smaller member first, and only while one
//!   that has all the remaining hubs could still enter the list. That is the prefix and size
//!   filtering of Bayardo et al. (2007), with the worst match so far as its threshold.

use std::borrow::Cow;

use super::best::{Best, Match};
use super::hub_sizes;
use super::options::{Measure, Options};
use super::pairs::{Pair, Pairs, name_ranks};
use super::units::Units;
use crate::graph::{Adjacency, Graph, hubs};
use crate::{Control, Result};

/// As many as a word has bits.
const POPULAR_HUBS: u32 = 64;
/// The members of a popular hub that are visited between two looks at the bound.
const STRIDE: usize = 32;
const NODES_A_UNIT: usize = 64;
/// A bound on sums that are added in another order must err upwards.
const SLACK: f64 = 1.0 + 1e-13;

/// Each node's hubs, or its neighbours in their place.
pub(crate) struct Memberships<'a> {
    graph: &'a Graph,
    options: &'a Options,
    rows: Cow<'a, Adjacency>,
    /// Each hub's place among those that count, the largest first.
    hub_numbers: Vec<Option<u32>>,
    pub(super) notices: Vec<String>,
}

impl<'a> Memberships<'a> {
    pub(super) fn of(graph: &'a Graph, options: &'a Options) -> Result<Self> {
        let rows = graph.hub_strengths()?.map_or_else(|| graph.directed_strengths(), Ok)?;
        let by_size = hubs::by_size(&rows, None);
        let left_out =
            by_size.partition_point(|hub| options.max_hub.is_some_and(|most| hub.1 > most));
        let mut hub_numbers = vec![None; rows.node_count()];
        for (&(hub, _), number) in by_size[left_out..].iter().zip(0..) {
            hub_numbers[hub as usize] = Some(number);
        }
        let notices = hub_sizes::notices(&by_size, left_out, |hub| {
            format!("{:?}", graph.hubs.as_ref().map_or(&graph.names, |hubs| &hubs.names).get(hub))
        });
        Ok(Self { graph, options, rows, hub_numbers, notices })
    }

    /// The node's hubs that count, by their numbers, each with its weight.
    pub fn of_node(&self, node: u32) -> impl Iterator<Item = (u32, f64)> {
        self.rows
            .links(node)
            .filter_map(|(hub, weight)| Some((self.hub_numbers[hub as usize]?, weight)))
    }

    pub fn is_weighted(&self) -> bool {
        self.rows.weights.is_some()
    }
}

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
}

struct Workspace {
    /// What each member shares with the current one, the popular hubs aside.
    shared: Vec<f64>,
    /// Those that share any such hub.
    partners: Vec<u32>,
    best: Best,
    pairs: Vec<Pair>,
}

pub(super) fn search(memberships: &Memberships, control: &Control) -> Result<Pairs> {
    let ranks = name_ranks(memberships.graph);
    let index = Index::of(memberships, &ranks);
    let size = index.members.len();
    let units = Units {
        stage: "similar nodes",
        count: size.div_ceil(NODES_A_UNIT),
        bytes: 12 * size,
        control,
    };
    let workspace = || Workspace {
        shared: vec![0.0; size],
        partners: vec![0; size + 1],
        best: Best::new(memberships.options),
        pairs: Vec::new(),
    };
    // Each unit has members of all sizes, so that all take about the same time.
    let workspaces = units.run(workspace, |workspace, unit| {
        for member in (unit..size).step_by(units.count) {
            match memberships.is_weighted() {
                true => index.match_member::<true>(member as u32, workspace),
                false => index.match_member::<false>(member as u32, workspace),
            }
        }
    })?;
    drop(index);
    let mut lists = workspaces.into_iter().map(|workspace| workspace.pairs);
    let mut pairs = lists.next().unwrap_or_default();
    lists.for_each(|more| pairs.extend(more));
    Ok(Pairs::sorted(pairs, &ranks))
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
        Self { measure, members, hubs_of: members_of.reversed(), members_of }
    }

    /// What one hub adds to what two members share. It is never 0, which marks a stranger.
    #[inline]
    fn common(&self, own: f64, other: f64) -> f64 {
        match self.measure {
            Measure::Jaccard | Measure::Overlap => own.min(other),
            Measure::Cosine => (own * other).max(f64::MIN_POSITIVE),
        }
    }

    /// Equal fractions of counts give equal bits.
    #[inline]
    fn similarity<const WEIGHTED: bool>(&self, shared: f64, own: f64, other: f64) -> f64 {
        match self.measure {
            Measure::Jaccard => shared / (own + other - shared),
            Measure::Overlap => shared / own.min(other),
            Measure::Cosine if WEIGHTED => shared,
            Measure::Cosine => (shared * shared / (own * other)).sqrt(),
        }
    }

    /// What two members share of the popular hubs.
    #[inline]
    fn popular_share<const WEIGHTED: bool>(&self, own: u32, other: u32) -> f64 {
        let bits = |member: u32| self.members[member as usize].popular;
        let mut both = bits(own) & bits(other);
        if !WEIGHTED {
            return both.count_ones().into();
        }
        let mut shared = 0.0;
        while both != 0 {
            let below = !both & (both - 1);
            let weight = |member| {
                self.hubs_of.weight(
                    self.hubs_of.arcs(member).start + (bits(member) & below).count_ones() as usize,
                )
            };
            shared += self.common(weight(own), weight(other));
            both &= both - 1;
        }
        shared
    }

    /// `shared` is without the popular hubs.
    #[inline]
    fn offer<const WEIGHTED: bool>(&self, own: u32, other: u32, shared: f64, best: &mut Best) {
        let Member { total, node, rank, .. } = self.members[other as usize];
        let shared = shared + self.popular_share::<WEIGHTED>(own, other);
        let similarity =
            self.similarity::<WEIGHTED>(shared, self.members[own as usize].total, total);
        if similarity >= best.floor && own != other {
            best.offer(Match { node, rank, similarity: similarity.min(1.0) });
        }
    }

    fn match_member<const WEIGHTED: bool>(&self, own: u32, workspace: &mut Workspace) {
        let Workspace { shared, partners, best, pairs } = workspace;
        let member = self.members[own as usize];
        let mut count = 0;
        for (hub, weight) in self.hubs_of.links(own).skip(member.popular.count_ones() as usize) {
            for (other, arc) in
                self.members_of.neighbours(hub).iter().zip(self.members_of.arcs(hub))
            {
                let sum = &mut shared[*other as usize];
                partners[count] = *other;
                count += usize::from(*sum == 0.0);
                *sum +=
                    if WEIGHTED { self.common(weight, self.members_of.weight(arc)) } else { 1.0 };
            }
        }
        for &other in &partners[..count] {
            self.offer::<WEIGHTED>(own, other, shared[other as usize], best);
        }
        let first = self.hubs_of.arcs(own).start;
        let mut visited = 0;
        for last in (first..first + member.popular.count_ones() as usize).rev() {
            let hub = self.hubs_of.heads[last];
            let weights = (first..=last).map(|arc| self.hubs_of.weight(arc));
            let most_shared = match self.measure {
                Measure::Cosine if WEIGHTED => {
                    weights.map(|weight| weight * weight).sum::<f64>().sqrt()
                }
                _ => weights.sum(),
            };
            let is_new = |other: u32| {
                self.members[other as usize].popular & visited == 0 && shared[other as usize] == 0.0
            };
            self.visit_popular::<WEIGHTED>(own, hub, most_shared, is_new, best);
            visited |= 1 << hub;
        }
        partners[..count].iter().for_each(|&other| shared[other as usize] = 0.0);
        pairs.extend(best.drain(member.node));
    }

    /// No member that `is_new` shares more than `most_shared`.
    #[inline]
    fn visit_popular<const WEIGHTED: bool>(
        &self,
        own: u32,
        hub: u32,
        most_shared: f64,
        is_new: impl Fn(u32) -> bool,
        best: &mut Best,
    ) {
        let total = |member: u32| self.members[member as usize].total;
        let mut rest = self.members_of.neighbours(hub);
        while let Some(&next) = rest.first() {
            // It does not rise from here on.
            let bound =
                self.similarity::<WEIGHTED>(most_shared, total(own), total(next).max(most_shared));
            let bound = (if WEIGHTED { SLACK * bound } else { bound }).min(1.0);
            if bound < best.floor {
                return;
            } else if best.would_take(bound, self.members[next as usize].rank) {
                let stride;
                (stride, rest) = rest.split_at(STRIDE.min(rest.len()));
                for &other in stride.iter().filter(|&&other| is_new(other)) {
                    self.offer::<WEIGHTED>(own, other, 0.0, best);
                }
            } else {
                // Those of this total could at best tie, and would lose by their names.
                rest = &rest[rest.partition_point(|&other| total(other) == total(next))..];
            }
        }
    }
}
