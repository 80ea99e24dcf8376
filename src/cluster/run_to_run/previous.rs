//! The clusters of an earlier run, and how new clusters inherit their ids.

use std::cmp::Reverse;

use serde::{Deserialize, Serialize};

use crate::graph::Partition;
use crate::graph::{NameIndex, compact};

/// The ids that a record lists of each kind of event.
const LISTED_IDS: usize = 100;

/// It may lack nodes of today's graph, and have clusters of which no node is left.
#[derive(Default)]
pub(crate) struct Previous {
    pub labels: Vec<Option<u32>>,
    ids: NameIndex,
    /// No cluster has had a number from here on.
    pub next_id: i64,
}

/// What became of the earlier clusters.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Movement {
    /// Of the nodes that had a cluster, those with the same id as before, and the others.
    pub kept_nodes: usize,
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
pub(crate) struct Events {
    pub count: usize,
    /// The first hundred.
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

impl Previous {
    /// `of_absent_nodes` are the clusters of nodes that are gone.
    pub fn new(
        labels: impl IntoIterator<Item = Option<String>>,
        of_absent_nodes: impl IntoIterator<Item = String>,
    ) -> Self {
        let mut ids = NameIndex::default();
        let labels = labels.into_iter().map(|id| Some(ids.intern(&id?))).collect();
        for id in of_absent_nodes {
            ids.intern(&id);
        }
        let numbers = (0..ids.names.len() as u32).flat_map(|id| ids.names.get(id).parse::<i64>());
        let next_id = numbers.filter(|&id| id < i64::MAX / 2).fold(0, |next, id| next.max(id + 1));
        Self { labels, ids, next_id }
    }

    /// All that it says, for a digest.
    pub fn contents(&self) -> (&[Option<u32>], Vec<&str>) {
        (&self.labels, (0..self.ids.names.len() as u32).map(|id| self.ids.names.get(id)).collect())
    }

    pub fn is_empty(&self) -> bool {
        self.labels.iter().all(Option::is_none)
    }

    pub(crate) fn with_newcomers_alone(&self) -> Vec<u32> {
        let numbered = self.labels.iter().zip(self.ids.names.len() as u32..);
        let mut labels: Vec<u32> = numbered.map(|(label, alone)| label.unwrap_or(alone)).collect();
        compact(&mut labels);
        labels
    }

    /// These clusters, if they place every node.
    pub fn whole(&self) -> Option<Partition> {
        self.labels.iter().copied().collect::<Option<_>>().map(Partition::from_numbers)
    }

    /// Gives each cluster the id of the earlier one that it overlaps most, the largest overlaps
    /// first, or else a new one.
    pub fn hand_down(&self, partition: Partition) -> (Partition, Movement) {
        let mut counts = vec![0; self.ids.names.len()];
        let mut overlaps = Vec::new();
        for (new, members) in (0..).zip(partition.groups().iter()) {
            let earlier = members.iter().filter_map(|&node| self.labels[node as usize]);
            earlier.clone().for_each(|old| counts[old as usize] += 1);
            let counted =
                earlier.map(|old| ([old, new], std::mem::take(&mut counts[old as usize])));
            overlaps.extend(counted.filter(|&(_, count)| count > 0));
        }
        overlaps.sort_unstable_by_key(|&(pair, count)| (Reverse(count), pair));

        let mut movement = Movement::default();
        let mut inherited = vec![None; partition.count()];
        let mut is_taken = vec![false; self.ids.names.len()];
        // Where most of each new cluster came from, and where most of each old one went.
        let mut origins = inherited.clone();
        let mut destinations = vec![None; is_taken.len()];
        for ([old, new], count) in overlaps {
            origins[new as usize].get_or_insert(old);
            destinations[old as usize].get_or_insert(new);
            if inherited[new as usize].is_none() && !is_taken[old as usize] {
                inherited[new as usize] = Some(old);
                is_taken[old as usize] = true;
                movement.kept_nodes += count;
            } else {
                movement.moved_nodes += count;
            }
        }

        let old_id = |old: u32| self.ids.names.get(old);
        let mut unused =
            (self.next_id..).map(|id| id.to_string()).filter(|id| self.ids.find(id).is_none());
        let id =
            |old: &Option<u32>| old.map(|old| old_id(old).to_owned()).or_else(|| unused.next());
        let ids: Vec<String> = inherited.iter().filter_map(id).collect();
        let new_id = |new: u32| &ids[new as usize];
        let is_new = |new: &u32| inherited[*new as usize].is_none();
        let has_ended = |old: &u32| !is_taken[*old as usize];
        let mut split = std::collections::BTreeSet::new();
        let mut merged = std::collections::BTreeSet::new();
        for new in (0..ids.len() as u32).filter(is_new) {
            match origins[new as usize] {
                Some(old) => split.extend([old]),
                None => movement.born.add(new_id(new)),
            }
        }
        for old in (0..is_taken.len() as u32).filter(has_ended) {
            match destinations[old as usize] {
                Some(new) => merged.extend([new]),
                None => movement.gone.add(old_id(old)),
            }
        }
        split.into_iter().for_each(|old| movement.split.add(old_id(old)));
        merged.into_iter().for_each(|new| movement.merged.add(new_id(new)));
        (partition.with_names(ids), movement)
    }
}

impl std::fmt::Display for Movement {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let [born, gone, split, merged] =
            [&self.born, &self.gone, &self.split, &self.merged].map(|events| events.count);
        write!(
            out,
            "{} of {} nodes kept their cluster id; clusters: {born} born, {gone} gone, {split} \
             split, {merged} merged",
            self.kept_nodes,
            self.kept_nodes + self.moved_nodes
        )
    }
}

#[test]
fn ids_follow_the_largest_overlap_and_new_ones_were_never_used() {
    let before = "777777 44 55 ..".chars().filter(|&id| id != ' ');
    let previous = Previous::new(before.map(|id| (id != '.').then(|| id.into())), ["9".into()]);
    let (partition, movement) = previous.hand_down(Partition::from_labels("aaaabbccccdd".chars()));
    let ids: Vec<String> = (0..12).map(|node| partition.name_of(node)).collect();
    assert_eq!(ids.join(" "), "7 7 7 7 10 10 4 4 4 4 11 11");
    let Movement { born, gone, split, merged, .. } = &movement;
    assert_eq!(
        [born, gone, split, merged].map(|events| events.ids.concat()),
        ["11", "9", "7", "4"]
    );
    assert_eq!((movement.kept_nodes, movement.moved_nodes), (6, 4));
}
