//! Node names: one buffer of text, and an index from name to node.

use std::cmp::Ordering;
use std::hash::BuildHasher;

use hashbrown::HashTable;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Names {
    text: String,
    ends: Vec<usize>,
}

impl Names {
    pub fn len(&self) -> usize {
        self.ends.len()
    }

    #[inline]
    pub fn get(&self, node: u32) -> &str {
        let start = if node == 0 { 0 } else { self.ends[node as usize - 1] };
        &self.text[start..self.ends[node as usize]]
    }

    /// The nodes by [`compare_names`].
    pub fn in_order(&self) -> Vec<u32> {
        // Most comparisons end at the first letters, which then need not be fetched.
        let keyed = |node: u32| {
            let (name, mut start) = (self.get(node), [0; 8]);
            start.iter_mut().zip(name.bytes()).for_each(|(place, byte)| *place = byte);
            ((rank(name), u64::from_be_bytes(start)), node)
        };
        let mut nodes: Vec<_> = (0..self.len() as u32).into_par_iter().map(keyed).collect();
        nodes.par_sort_unstable_by(|a, b| {
            a.0.cmp(&b.0).then_with(|| self.get(a.1).cmp(self.get(b.1)))
        });
        nodes.into_iter().map(|(_, node)| node).collect()
    }

    pub fn push(&mut self, name: &str) -> u32 {
        self.text.push_str(name);
        self.ends.push(self.text.len());
        self.ends.len() as u32 - 1
    }
}

/// Finds finished names.
#[derive(Clone, Debug)]
pub(crate) struct NameLookup {
    nodes: HashTable<u32>,
    hasher: foldhash::fast::RandomState,
}

impl NameLookup {
    pub fn of(names: &Names) -> Self {
        let hasher = foldhash::fast::RandomState::default();
        let hash = |node: &u32| hasher.hash_one(names.get(*node));
        let mut nodes = HashTable::with_capacity(names.len());
        for node in 0..names.len() as u32 {
            nodes.insert_unique(hash(&node), node, hash);
        }
        Self { nodes, hasher }
    }

    pub fn find(&self, names: &Names, name: &str) -> Option<u32> {
        self.nodes.find(self.hasher.hash_one(name), |&node| names.get(node) == name).copied()
    }
}

/// Plain numbers below this skip hashing. The table is zeroed memory, so unused pages cost nothing.
const DIRECT_NUMBERS: usize = 1 << 24;

#[derive(Clone, Debug, Default)]
pub(crate) struct NameIndex {
    pub names: Names,
    /// One more than the node whose name is this number; 0 for none.
    by_number: Vec<u32>,
    by_hash: HashTable<u32>,
    hasher: foldhash::fast::RandomState,
}

impl NameIndex {
    pub fn find(&self, name: &str) -> Option<u32> {
        match small_number(name) {
            Some(number) => self.by_number.get(number)?.checked_sub(1),
            None => self
                .by_hash
                .find(self.hasher.hash_one(name), |&node| self.names.get(node) == name)
                .copied(),
        }
    }

    #[inline]
    pub fn intern(&mut self, name: &str) -> u32 {
        if let Some(number) = small_number(name) {
            return self.intern_number(number as u32);
        }
        self.find(name).unwrap_or_else(|| {
            let node = self.names.push(name);
            let hash = |node: &u32| self.hasher.hash_one(self.names.get(*node));
            self.by_hash.insert_unique(hash(&node), node, hash);
            node
        })
    }

    /// The node whose name is `number` in decimal.
    #[inline]
    pub fn intern_number(&mut self, number: u32) -> u32 {
        match self.by_number.get(number as usize) {
            Some(&known) if known != 0 => known - 1,
            _ => self.add_number(number),
        }
    }

    #[cold]
    fn add_number(&mut self, number: u32) -> u32 {
        let mut digits = itoa::Buffer::new();
        if number as usize >= DIRECT_NUMBERS {
            return self.intern(digits.format(number));
        }
        if self.by_number.is_empty() {
            self.by_number = vec![0; DIRECT_NUMBERS];
        }
        let node = self.names.push(digits.format(number));
        self.by_number[number as usize] = node + 1;
        node
    }
}

/// `007` is not a number here: it must stay apart from `7`.
#[inline]
fn is_plain_number(name: &str) -> bool {
    !name.is_empty()
        && (name.len() == 1 || !name.starts_with('0'))
        && name.bytes().all(|byte| byte.is_ascii_digit())
}

#[inline]
fn small_number(name: &str) -> Option<usize> {
    let value = || name.bytes().fold(0, |number, digit| number * 10 + usize::from(digit - b'0'));
    (name.len() <= 8 && is_plain_number(name)).then(value).filter(|&number| number < DIRECT_NUMBERS)
}

fn rank(name: &str) -> usize {
    if is_plain_number(name) { name.len() } else { usize::MAX }
}

/// Plain numbers first, by value; then all other names, by code point.
pub(crate) fn compare_names(a: &str, b: &str) -> Ordering {
    rank(a).cmp(&rank(b)).then_with(|| a.cmp(b))
}
