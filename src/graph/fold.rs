//! Folds a two-mode graph into one mode: two members are joined when they share a hub.
//!
//! Each member's row is summed over its hubs, so the time is that of the pairs, and the memory
//! that of the distinct edges.

use super::{Adjacency, EdgeList, GraphBuilder, WeightKind};
use crate::Result;
use crate::error::ensure;

/// The name of the weight that counts the shared hubs.
pub(crate) const SHARED: &str = "shared";

/// More pairs than these are taken for a mistake, unless the user has set a size for hubs.
const MOST_PAIRS_OF_A_HUB: u64 = 10_000_000;
const MOST_PAIRS: u64 = 200_000_000;

/// Who belongs to which hub. In a directed graph an edge leads into a hub and out again.
pub(crate) struct Memberships {
    /// Member and hub.
    entering: Vec<[u32; 2]>,
    /// Hub and member.
    leaving: Vec<[u32; 2]>,
    directed: bool,
    hubs: usize,
}

fn rows(ends: Vec<[u32; 2]>, count: usize) -> Adjacency {
    EdgeList { ends, weights: None, directed: true }.into_adjacency(count, WeightKind::Length)
}

impl Memberships {
    pub fn new(directed: bool) -> Self {
        Self { entering: Vec::new(), leaving: Vec::new(), directed, hubs: 0 }
    }

    pub fn add(&mut self, member: u32, hub: u32, is_leaving: bool) {
        self.hubs = self.hubs.max(hub as usize + 1);
        if !self.directed || !is_leaving {
            self.entering.push([member, hub]);
        }
        if !self.directed || is_leaving {
            self.leaving.push([hub, member]);
        }
    }

    /// Adds the edges to `builder`, which holds the members. `reserve` is told the most edges
    /// that there can be and, if it refuses those, how many there are. Returns notices.
    pub fn fold(
        self,
        builder: &mut GraphBuilder,
        max_hub: Option<usize>,
        hub_name: impl Fn(u32) -> String,
        reserve: impl Fn(u64) -> Result<()>,
    ) -> Result<Vec<String>> {
        let Self { directed, .. } = self;
        let count = builder.node_count().max(self.hubs);
        let hubs_of = rows(self.entering, count);
        let members_of = rows(self.leaving, count);
        let mut entries = vec![0u64; count];
        hubs_of.heads.iter().for_each(|&hub| entries[hub as usize] += 1);
        let size = |hub: u32| (members_of.degree(hub) as u64).max(entries[hub as usize]);
        let pairs = |hub: u32| {
            let exits = members_of.degree(hub) as u64;
            let entries = entries[hub as usize];
            if directed { entries * exits } else { entries * exits.saturating_sub(1) / 2 }
        };
        let is_kept = |hub: &u32| max_hub.is_none_or(|most| size(*hub) <= most as u64);
        let hubs = || 0..self.hubs as u32;
        let total: u64 = hubs().filter(is_kept).map(pairs).sum();
        let Some(largest) = hubs().max_by_key(|&hub| (size(hub), pairs(hub))) else {
            return Ok(Vec::new());
        };
        let example = || format!("{}, with {} members", hub_name(largest), size(largest));
        let is_sensible =
            total <= MOST_PAIRS && hubs().all(|hub| pairs(hub) <= MOST_PAIRS_OF_A_HUB);
        let fits = |most: &u64| {
            hubs().filter(|&hub| size(hub) <= *most).map(pairs).sum::<u64>() <= MOST_PAIRS
        };
        ensure!(
            is_sensible || max_hub.is_some(),
            Input,
            "the hubs would make {total} edges, and the largest is {}; `max_hub = {}` leaves out \
             those with more members than that",
            example(),
            [1000, 100, 10].into_iter().find(fits).unwrap_or(2)
        );
        let members = builder.node_count();
        let each_edge = |visit: &mut dyn FnMut(u32, u32, u32)| {
            let mut shared = vec![0u32; members];
            let mut partners = Vec::new();
            for from in 0..members as u32 {
                for hub in hubs_of.neighbours(from).iter().filter(|hub| is_kept(hub)) {
                    let all = members_of.neighbours(*hub);
                    let first = if directed { 0 } else { all.partition_point(|&to| to < from) };
                    for &to in all[first..].iter().filter(|&&to| to != from) {
                        partners.extend((shared[to as usize] == 0).then_some(to));
                        shared[to as usize] += 1;
                    }
                }
                for to in partners.drain(..) {
                    visit(from, to, std::mem::take(&mut shared[to as usize]));
                }
            }
        };
        // Members that share many hubs make far fewer edges than pairs, so those are then counted.
        reserve(total.min((members as u64).pow(2))).or_else(|_| {
            let mut edges = 0;
            each_edge(&mut |_, _, _| edges += 1);
            reserve(edges)
        })?;
        each_edge(&mut |from, to, shared| builder.link(from, to, shared.into()));
        let left_out = hubs().filter(|hub| !is_kept(hub)).count();
        let notice = || format!("`max_hub` left out {left_out} hubs, such as {}", example());
        Ok(Vec::from_iter((left_out > 0).then(notice)))
    }
}

#[cfg(test)]
proptest::proptest! {
    #![proptest_config(crate::compute::checker::cases(100))]

    #[test]
    fn an_edge_weighs_as_many_as_its_ends_share(
        rows in proptest::collection::vec((0..8u32, 0..12u32, proptest::bool::ANY), 0..50),
        directed: bool,
    ) {
        let mut builder = GraphBuilder::default().weighted(WeightKind::Strength);
        builder.edges.directed = directed;
        (0..8).for_each(|member| assert_eq!(builder.index.intern_number(member), member));
        let mut memberships = Memberships::new(directed);
        rows.iter().for_each(|&(member, hub, is_leaving)| memberships.add(member, hub, is_leaving));
        memberships.fold(&mut builder, None, |_| String::new(), |_| Ok(())).unwrap();
        let graph = builder.build().unwrap().adjacency;
        let has = |member, hub, is_leaving| {
            let mut own = rows.iter().filter(|row| (row.0, row.1) == (member, hub));
            own.any(|row| !directed || row.2 == is_leaving)
        };
        for (from, to) in (0..8).flat_map(|from| (0..8).map(move |to| (from, to))) {
            let is_shared = |&hub: &u32| from != to && has(from, hub, false) && has(to, hub, true);
            let weight = graph.find_arc(from, to).map_or(0.0, |arc| graph.weight(arc));
            assert_eq!(weight, (0..12).filter(is_shared).count() as f64);
        }
    }
}
