//! Which node belongs to which hub, where a two-mode graph is not folded.

use super::{Adjacency, EdgeList, NameIndex, Names, WeightKind};

/// Memberships as a source lists them.
#[derive(Clone, Debug, Default)]
pub(crate) struct HubList {
    /// From member to hub. The two are numbered apart.
    pub memberships: EdgeList,
    pub index: NameIndex,
}

#[derive(Clone, Debug)]
pub(crate) struct Hubs {
    /// Each member's hubs. It has a row for every hub too, so that it can be reversed.
    pub rows: Adjacency,
    pub names: Names,
}

impl HubList {
    /// Repeated memberships merge by the rule of `kind`.
    pub fn build(self, members: usize, kind: WeightKind) -> Hubs {
        let Self { memberships, index: NameIndex { names, .. } } = self;
        let rows = EdgeList { directed: true, ..memberships };
        Hubs { rows: rows.into_adjacency(members.max(names.len()), kind), names }
    }
}

/// The heads of these rows that have any member and at most `max_hub`, largest first, each with its size.
pub(crate) fn by_size(rows: &Adjacency, max_hub: Option<usize>) -> Vec<(u32, usize)> {
    let mut sizes = vec![0; rows.node_count()];
    rows.heads.iter().for_each(|&hub| sizes[hub as usize] += 1);
    let kept = 1..=max_hub.unwrap_or(usize::MAX);
    let mut hubs = Vec::from_iter((0..).zip(sizes).filter(|(_, size)| kept.contains(size)));
    hubs.sort_by_key(|&(_, size)| std::cmp::Reverse(size));
    hubs
}
