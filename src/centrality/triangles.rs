//! Each node's triangles, and its local clustering coefficient as LDBC Graphalytics defines it.
//!
//! Each edge is turned towards its end of higher degree, so a triangle is found once, from its
//! lowest corner, and no row is longer than √(2m) (Chiba and Nishizeki 1985; Schank and Wagner 2005).
//! Weights, repeats and loops play no part. Time: O(m √m), and near O(m) on real graphs, hubs or
//! not. Memory: O(n + m), and 2 bytes a node for each thread.

use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed};

use rayon::prelude::*;

use crate::compute::memory::prefetch;
use crate::graph::Adjacency;
use crate::{Control, Result};

/// Nodes in one task.
const BAND: usize = 1024;
/// Rows lie anywhere in memory, so each is asked for this many arcs before its turn.
const AHEAD: usize = 8;

pub(super) struct Triangles {
    /// Direction aside.
    pub counts: Vec<f64>,
    /// The share of the possible arcs between the node's neighbours that exist.
    pub clustering: Vec<f64>,
}

/// Each pair of neighbours once, from the lower to the higher.
struct Upward {
    rows: Adjacency,
    /// On a directed graph, whether each pair has an arc both ways.
    is_mutual: Option<Vec<bool>>,
    neighbour_counts: Vec<u32>,
}

/// Visits the union of two sorted rows, and tells of each node whether both have it.
fn each_of_both(mut first: &[u32], mut second: &[u32], mut visit: impl FnMut(u32, bool)) {
    while let (Some(&a), Some(&b)) = (first.first(), second.first()) {
        visit(a.min(b), a == b);
        (first, second) = (&first[usize::from(a <= b)..], &second[usize::from(b <= a)..]);
    }
    first.iter().chain(second).for_each(|&near| visit(near, false));
}

impl Upward {
    fn of(graph: &Adjacency) -> Self {
        let reverse = graph.directed.then(|| graph.reversed());
        let incoming = |node| reverse.as_ref().map_or(&[][..], |reverse| reverse.neighbours(node));
        let count_neighbours = |node| {
            let mut count = 0;
            each_of_both(graph.neighbours(node), incoming(node), |_, _| count += 1);
            count
        };
        let degrees: Vec<u32> = graph.nodes().into_par_iter().map(count_neighbours).collect();
        let height = |node: u32| u64::from(degrees[node as usize]) << 32 | u64::from(node);
        let band = |first: usize| {
            let nodes = first as u32..graph.node_count().min(first + BAND) as u32;
            let room =
                degrees[first..nodes.end as usize].iter().map(|&d| d as usize).sum::<usize>();
            let (mut heads, mut is_mutual) = (vec![0; room + 1], vec![false; room + 1]);
            let (mut ends, mut count) = (Vec::with_capacity(BAND), 0);
            for node in nodes {
                let own = height(node);
                // A branch would be wrong for every other arc.
                each_of_both(graph.neighbours(node), incoming(node), |near, is_in_both| {
                    (heads[count], is_mutual[count]) = (near, is_in_both);
                    count += usize::from(height(near) > own);
                });
                ends.push(count as u32);
            }
            (
                ends,
                heads[..count].to_vec(),
                is_mutual[..if graph.directed { count } else { 0 }].to_vec(),
            )
        };
        let bands: Vec<_> =
            (0..graph.node_count()).into_par_iter().step_by(BAND).map(band).collect();
        let heads = Vec::with_capacity(graph.edge_count());
        let mut rows = Adjacency { offsets: vec![0], heads, weights: None, directed: true };
        let mut is_mutual = Vec::new();
        for (ends, heads, own) in bands {
            rows.offsets.extend(ends.iter().map(|end| end + rows.heads.len() as u32));
            rows.heads.extend(heads);
            is_mutual.extend(own);
        }
        Self { rows, is_mutual: graph.directed.then_some(is_mutual), neighbour_counts: degrees }
    }
}

/// For each node its triangles, and those of them whose far side has an arc both ways.
struct Tally {
    all: Vec<AtomicU64>,
    mutual: Vec<AtomicU64>,
}

/// One thread's search from one lowest corner after another.
struct Search<'a> {
    upward: &'a Upward,
    /// Each node's place in the corner's row, from 1; 0 for all others. √(2m) fits 16 bits.
    places: Vec<u16>,
    /// What the nodes at those places have gained, as in [`Tally`].
    gains: Vec<[u32; 2]>,
}

impl Search<'_> {
    fn close_triangles_at(&mut self, corner: u32, tally: &Tally) {
        let Self { upward: Upward { rows, is_mutual, .. }, places, gains } = self;
        let arcs = rows.arcs(corner);
        let row = &rows.heads[arcs.clone()];
        row.iter().zip(1..=u16::MAX).for_each(|(&near, place)| places[near as usize] = place);
        let mut own = [0u64; 2];
        for arc in arcs.clone() {
            if let Some(&later) = rows.heads.get(arc + 2 * AHEAD) {
                prefetch(&rows.offsets, later as usize);
                prefetch(&rows.heads, rows.arcs(rows.heads[arc + AHEAD]).start);
            }
            let middle = rows.heads[arc];
            let tops = rows.neighbours(middle);
            let found = tops.iter().filter(|&&top| places[top as usize] != 0).count() as u32;
            if found == 0 {
                continue;
            }
            if own[0] == 0 {
                gains.clear();
                gains.resize(row.len() + 1, [0; 2]);
            }
            own[0] += u64::from(found);
            let middle_place = arc - arcs.start + 1;
            gains[middle_place][0] += found;
            let Some(is_mutual) = is_mutual else {
                // Place 0 takes the misses.
                for &top in tops {
                    let gain = &mut gains[usize::from(places[top as usize])][0];
                    *gain = gain.wrapping_add(1);
                }
                continue;
            };
            for far_side in rows.arcs(middle) {
                let place @ 1.. = usize::from(places[rows.heads[far_side] as usize]) else {
                    continue;
                };
                gains[place][0] += 1;
                gains[place][1] += u32::from(is_mutual[arc]);
                gains[middle_place][1] += u32::from(is_mutual[arcs.start + place - 1]);
                own[1] += u64::from(is_mutual[far_side]);
            }
        }
        row.iter().for_each(|&near| places[near as usize] = 0);
        if own[0] > 0 {
            let others =
                row.iter().zip(&gains[1..]).map(|(&near, gain)| (near, gain.map(u64::from)));
            for (node, gains) in others.chain([(corner, own)]) {
                for (sums, gain) in [&tally.all, &tally.mutual].into_iter().zip(gains) {
                    if gain > 0 {
                        sums[node as usize].fetch_add(gain, Relaxed);
                    }
                }
            }
        }
    }
}

pub(super) fn triangles(graph: &Adjacency, control: &Control) -> Result<Triangles> {
    let size = graph.node_count();
    let upward = &Upward::of(graph);
    let zeros = |count| Vec::from_iter((0..count).map(|_| AtomicU64::new(0)));
    let tally = &Tally { all: zeros(size), mutual: zeros(if graph.directed { size } else { 0 }) };
    let next = AtomicUsize::new(0);
    let work = |_| {
        let mut search = Search { upward, places: vec![0; size], gains: Vec::new() };
        let firsts = std::iter::repeat_with(|| next.fetch_add(BAND, Relaxed));
        for first in firsts.take_while(|&first| first < size) {
            control.step("triangles", first, size)?;
            for corner in first..size.min(first + BAND) {
                control.check()?;
                search.close_triangles_at(corner as u32, tally);
            }
        }
        Ok(())
    };
    let threads = rayon::current_num_threads().min(size.div_ceil(BAND));
    (0..threads).into_par_iter().try_for_each::<_, Result<()>>(work)?;
    let counts = Vec::from_iter(tally.all.iter().map(|count| count.load(Relaxed) as f64));
    let coefficient = |(node, (&count, &neighbours)): (usize, (&f64, &u32))| {
        let mutual = tally.mutual.get(node).map_or(count, |mutual| mutual.load(Relaxed) as f64);
        let neighbours = f64::from(neighbours);
        if count == 0.0 { 0.0 } else { (count + mutual) / (neighbours * (neighbours - 1.0)) }
    };
    let clustering =
        counts.iter().zip(&upward.neighbour_counts).enumerate().map(coefficient).collect();
    Ok(Triangles { counts, clustering })
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::compute::checker::{any_graph, cases, graph_of};

    /// Looks at every pair of each node's neighbours.
    fn check(graph: &Adjacency) {
        let found = triangles(graph, &Control::default()).unwrap();
        let has_arc = |from, to| graph.find_arc(from, to).is_some();
        let are_joined = |a, b| has_arc(a, b) || has_arc(b, a);
        for node in graph.nodes() {
            let nears = Vec::from_iter(graph.nodes().filter(|&near| are_joined(node, near)));
            let pairs = || nears.iter().flat_map(|&a| nears.iter().map(move |&b| (a, b)));
            let count = pairs().filter(|&(a, b)| a < b && are_joined(a, b)).count();
            let arcs = pairs().filter(|&(a, b)| has_arc(a, b)).count();
            let possible = (nears.len() * nears.len().saturating_sub(1)).max(1);
            assert_eq!(found.counts[node as usize], count as f64);
            assert_eq!(found.clustering[node as usize], arcs as f64 / possible as f64);
        }
    }

    proptest! {
        #![proptest_config(cases(200))]

        #[test]
        fn every_pair_of_neighbours_gives_the_same(graph in any_graph(30)) {
            check(&graph.adjacency);
        }
    }

    #[test]
    fn triangles_across_bands_are_found() {
        let size = 2 * BAND as u32 + 50;
        let arcs = (0..size).flat_map(|node| {
            [1, 2, 700, 701, size - 2].map(|step| (node, (node + step) % size, 1.0))
        });
        for directed in [false, true] {
            check(&graph_of(size, directed, None, arcs.clone()).adjacency);
        }
    }

    #[test]
    fn the_hub_of_a_wheel_has_no_row_to_search() {
        let rim = 100_000;
        let arcs = (0..rim).flat_map(|node| [(rim, node, 1.0), (node, (node + 1) % rim, 1.0)]);
        let wheel = graph_of(rim + 1, false, None, arcs).adjacency;
        assert_eq!(Upward::of(&wheel).rows.degree(rim), 0);
        let counts = triangles(&wheel, &Control::default()).unwrap().counts;
        assert_eq!((counts[0], counts[rim as usize]), (2.0, f64::from(rim)));
    }
}
