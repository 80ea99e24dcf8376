//! How new clusters inherit the ids of earlier ones.

use std::cmp::Reverse;
use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};

use super::previous::Previous;
use crate::cluster::communities::Communities;

/// The ids that a record lists of each kind of event.
const LISTED_IDS: usize = 100;

/// Where the members of the earlier top clusters went.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub(crate) struct Movement {
    /// The nodes that have the same cluster id as before.
    pub kept_nodes: usize,
    /// The other nodes that had a cluster.
    pub moved_nodes: usize,
    /// New ids, other than those of parts that split off.
    pub born: Events,
    /// Ids that ended, other than by a merge.
    pub gone: Events,
    /// Earlier clusters that are now several.
    pub split: Events,
    /// Clusters that were several.
    pub merged: Events,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub(crate) struct Events {
    /// How many there are.
    pub count: usize,
    /// The first 100 ids.
    pub ids: Vec<String>,
}

impl Events {
    fn add(&mut self, id: &str) {
        self.count += 1;
        if self.ids.len() < LISTED_IDS {
            self.ids.push(id.to_owned());
        }
    }
}

/// An earlier cluster and a new one that share members.
struct Overlap {
    old: usize,
    new: usize,
}

impl Previous {
    /// Gives each cluster the id of the earlier one that it overlaps most, or else a new one.
    pub(crate) fn hand_down(&self, communities: Communities) -> Communities {
        let mut inherited = vec![None; communities.all().len()];
        let mut is_taken = vec![false; self.clusters.len()];
        for Overlap { old, new } in self.overlaps(&communities) {
            if inherited[new].is_none() && !is_taken[old] {
                inherited[new] = Some(old);
                is_taken[old] = true;
            }
        }
        let mut unused =
            (self.next_id..).map(|id| id.to_string()).filter(|id| self.find(id).is_none());
        let id = |old: Option<usize>| {
            old.and_then(|old| self.clusters[old].id.clone()).or_else(|| unused.next())
        };
        let ids = inherited.into_iter().filter_map(id).collect();
        communities.with_ids(ids)
    }

    /// The pairs that may share an id, in the order of their claims: first those that are mostly
    /// the same nodes, at any levels, and then the largest overlaps within a level.
    fn overlaps(&self, communities: &Communities) -> Vec<Overlap> {
        let mut counts = vec![0; self.clusters.len()];
        let mut claims = Vec::new();
        for (new, cluster) in communities.all().iter().enumerate() {
            let earlier = || cluster.members.iter().flat_map(|&node| self.path(node));
            earlier().for_each(|old| counts[old as usize] += 1);
            for old in earlier().map(|old| old as usize) {
                let count = std::mem::take(&mut counts[old]);
                let old_size = self.clusters[old].size.max(count);
                let union = old_size + cluster.members.len() - count;
                // A node on its own is no community, so a group that it joins is a new one.
                let was_alone = old_size == 1 && union > 1;
                let likeness =
                    if 2 * count > union { ((count as u64) << 32) / union as u64 } else { 0 };
                if count > 0
                    && !was_alone
                    && (likeness > 0 || self.clusters[old].level == cluster.level)
                {
                    claims.push((Reverse((likeness, count)), old, new));
                }
            }
        }
        claims.sort_unstable();
        claims.into_iter().map(|(_, old, new)| Overlap { old, new }).collect()
    }

    /// Of clusters that have their ids.
    pub(crate) fn movement(&self, communities: &Communities) -> Movement {
        let now = communities.top();
        let before = &self.clusters[..self.clusters.partition_point(|old| old.level == 0)];
        let mut movement = Movement::default();
        for (old, new) in self.levels[0].iter().zip(&communities.levels()[0]) {
            let Some(old) = old else { continue };
            match new.map(|new| &now[new as usize].id) == before[*old as usize].id.as_ref() {
                true => movement.kept_nodes += 1,
                false => movement.moved_nodes += 1,
            }
        }
        // Where most of each new cluster came from, and where most of each old one went.
        let mut origins = vec![None; now.len()];
        let mut destinations = vec![None; before.len()];
        for Overlap { old, new } in self.overlaps(communities) {
            if old < before.len() && new < now.len() {
                origins[new].get_or_insert(old);
                destinations[old].get_or_insert(new);
            }
        }
        let mut has_gone_on = vec![false; self.clusters.len()];
        let [mut split, mut merged] = [(); 2].map(|()| BTreeSet::new());
        for (new, cluster) in communities.all().iter().enumerate() {
            match (self.find(&cluster.id), origins.get(new)) {
                (Some(old), _) => has_gone_on[old as usize] = true,
                (None, Some(Some(old))) => split.extend([*old]),
                (None, Some(None)) => movement.born.add(&cluster.id),
                (None, None) => {}
            }
        }
        let old_id = |old: usize| before[old].id.as_deref().unwrap_or_default();
        for old in (0..before.len()).filter(|&old| !has_gone_on[old] && before[old].size > 0) {
            match destinations[old] {
                Some(new) => merged.extend([new]),
                None => movement.gone.add(old_id(old)),
            }
        }
        split.into_iter().for_each(|old| movement.split.add(old_id(old)));
        merged.into_iter().for_each(|new| movement.merged.add(&now[new].id));
        movement
    }
}

#[test]
fn ids_follow_the_largest_overlap_and_new_ones_were_never_used() {
    let before = "777777 44 55 ..".chars().filter(|&id| id != ' ');
    let before = Vec::from_iter(before.map(|id| Vec::from_iter((id != '.').then(|| id.into()))));
    let previous = Previous::of_paths(&before, &[vec!["9".into()]]);
    let found = crate::graph::Partition::from_labels("aaaabbccccdd".chars());
    let now = previous.hand_down((&found).into());
    let ids = (0..12).flat_map(|node| now.path(node)).map(|place| now.all()[place].id.as_str());
    assert_eq!(Vec::from_iter(ids).join(" "), "7 7 7 7 10 10 4 4 4 4 11 11");
    let movement = previous.movement(&now);
    let Movement { born, gone, split, merged, .. } = &movement;
    assert_eq!(
        [born, gone, split, merged].map(|events| events.ids.concat()),
        ["11", "9", "7", "4"]
    );
    assert_eq!((movement.kept_nodes, movement.moved_nodes), (6, 4));
}
