//! The ledger of cluster nodes: the members that each cluster had when its drift was last counted.
//!
//! A part of the roll changes in the same transaction as the drift of its clusters, so that a run
//! may stop anywhere and no change counts twice. Members are known by their names, so that a reload
//! which takes all links away is no change either.

use serde::{Deserialize, Serialize};

use crate::graph::Graph;
use crate::neo4j::Check;
use crate::store::ledger::record::ResultRecord;

/// In members, which take 4 bytes each. A larger cluster has a part to itself.
pub(super) const FULL_PART: usize = 8192;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Entry {
    pub cluster: String,
    /// The checksums of their names, ascending.
    members: Vec<[u8; 4]>,
}

/// Released, so a change takes a new variant.
#[derive(Serialize, Deserialize)]
pub(super) enum Packed {
    First(Vec<Entry>),
}

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Part {
    pub number: u32,
    pub entries: Vec<Entry>,
}

#[derive(Default)]
pub(super) struct Roll {
    /// Its `version` is empty until it is stored.
    pub record: ResultRecord,
    /// Ascending by number.
    pub parts: Vec<Part>,
}

impl Entry {
    pub fn of(cluster: &str, members: &[u32], graph: &Graph) -> Self {
        let checksum = |&node: &u32| Check::of_key(graph.name(node)).content.to_be_bytes();
        let mut members = Vec::from_iter(members.iter().map(checksum));
        members.sort_unstable();
        Self { cluster: cluster.to_owned(), members }
    }

    /// In members. The entry itself counts as a few.
    pub fn weight(&self) -> usize {
        self.members.len() + 4
    }

    /// How many members have joined or left since the `earlier` entry.
    pub fn turnover(&self, earlier: Option<&Self>) -> usize {
        let before = earlier.map_or(&[][..], |earlier| &earlier.members);
        let mut rest = before.iter().peekable();
        let has_stayed = |member: &&[u8; 4]| {
            while rest.next_if(|old| old < member).is_some() {}
            rest.next_if_eq(member).is_some()
        };
        self.members.len() + before.len() - 2 * self.members.iter().filter(has_stayed).count()
    }
}
