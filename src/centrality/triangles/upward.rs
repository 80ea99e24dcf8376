//! Each pair of neighbours once, as an arc towards the one of higher degree.

use rayon::prelude::*;

use super::BAND;
use crate::graph::Adjacency;

/// Rows are read so many arcs at a time, and past their end.
pub(super) const CHUNK: usize = 8;

pub(super) struct Upward {
    /// Its heads go on for a [`CHUNK`] after the last row.
    pub rows: Adjacency,
    /// On a directed graph, whether each pair has an arc both ways.
    pub is_mutual: Option<Vec<bool>>,
    pub neighbour_counts: Vec<u32>,
}

/// Visits the union of two sorted rows, and tells of each node whether both have it.
#[inline]
fn each_of_both(mut first: &[u32], mut second: &[u32], mut visit: impl FnMut(u32, bool)) {
    while let (Some(&a), Some(&b)) = (first.first(), second.first()) {
        visit(a.min(b), a == b);
        (first, second) = (&first[usize::from(a <= b)..], &second[usize::from(b <= a)..]);
    }
    first.iter().chain(second).for_each(|&near| visit(near, false));
}

/// A byte stays in the cache where a degree would not. From 128 on, a class spans a quarter of a doubling.
fn class_of(degree: u32) -> u8 {
    match degree.checked_ilog2() {
        Some(bits @ 7..) => (100 + 4 * bits + (degree >> (bits - 2) & 3)) as u8,
        _ => degree as u8,
    }
}

/// The rows of some nodes.
struct Band {
    ends: Vec<u32>,
    heads: Vec<u32>,
    is_mutual: Vec<bool>,
}

impl Upward {
    pub fn of(graph: &Adjacency) -> Self {
        let reverse = graph.directed.then(|| graph.reversed());
        let count_neighbours = |node| {
            let Some(reverse) = &reverse else { return graph.degree(node) as u32 };
            let mut count = 0;
            each_of_both(graph.neighbours(node), reverse.neighbours(node), |_, _| count += 1);
            count
        };
        let degrees: Vec<u32> = graph.nodes().into_par_iter().map(count_neighbours).collect();
        let classes = &Vec::from_iter(degrees.iter().copied().map(class_of))[..];
        let height = |node: u32| u64::from(classes[node as usize]) << 32 | u64::from(node);
        let band = |(band, degrees): (usize, &[u32])| {
            let room = 1 + degrees.iter().map(|&degree| degree as usize).sum::<usize>();
            let (mut heads, mut is_mutual) =
                (vec![0; room], vec![false; if graph.directed { room } else { 0 }]);
            let (mut ends, mut count) = (Vec::with_capacity(BAND), 0);
            for node in ((band * BAND) as u32..).take(degrees.len()) {
                let own = height(node);
                // A branch would be wrong for every other arc.
                match &reverse {
                    None => graph.neighbours(node).iter().for_each(|&near| {
                        heads[count] = near;
                        count += usize::from(height(near) > own);
                    }),
                    Some(reverse) => each_of_both(
                        graph.neighbours(node),
                        reverse.neighbours(node),
                        |near, is_in_both| {
                            (heads[count], is_mutual[count]) = (near, is_in_both);
                            count += usize::from(height(near) > own);
                        },
                    ),
                }
                ends.push(count as u32);
            }
            is_mutual.truncate(count);
            Band { ends, heads: heads[..count].to_vec(), is_mutual }
        };
        let bands: Vec<Band> = degrees.par_chunks(BAND).enumerate().map(band).collect();
        let mut offsets = Vec::with_capacity(degrees.len() + 1);
        offsets.push(0);
        let mut heads = vec![0; bands.iter().map(|band| band.heads.len()).sum::<usize>() + CHUNK];
        let (mut rest, mut places) = (&mut heads[..], Vec::new());
        for band in &bands {
            let start = offsets[offsets.len() - 1];
            offsets.extend(band.ends.iter().map(|end| start + end));
            places.extend(rest.split_off_mut(..band.heads.len()));
        }
        places
            .into_par_iter()
            .zip(&bands)
            .for_each(|(place, band)| place.copy_from_slice(&band.heads));
        Self {
            rows: Adjacency { offsets, heads, weights: None, directed: true },
            is_mutual: graph
                .directed
                .then(|| bands.into_iter().flat_map(|band| band.is_mutual).collect()),
            neighbour_counts: degrees,
        }
    }
}

#[test]
fn classes_never_fall_as_degrees_grow() {
    let degrees =
        (0..5000).chain((13..32).flat_map(|bits| [(1 << bits) - 1, 1 << bits])).chain([u32::MAX]);
    assert!(degrees.map(class_of).is_sorted());
}
