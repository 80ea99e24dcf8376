//! Each node's triangles, and its local clustering coefficient as LDBC Graphalytics defines it.
//!
//! Each edge is turned towards its end of higher degree, so a triangle is found once, from its
//! lowest corner, and no row is much longer than √(2m) (Chiba and Nishizeki 1985; Schank and Wagner
//! 2005). Weights, repeats and loops play no part. Time: O(m √m), and near O(m) on real graphs, hubs
//! or not. Memory: O(n + m), and 8 bytes a node for each thread, or 16 with direction.

mod search;
#[cfg(test)]
mod tests;
mod upward;

use std::sync::atomic::{AtomicUsize, Ordering};

use rayon::prelude::*;

use self::search::{Search, Tally};
use self::upward::Upward;
use crate::graph::Adjacency;
use crate::{Control, Result};

/// Nodes in one task.
const BAND: usize = 1024;

pub(super) struct Triangles {
    /// Direction aside.
    pub counts: Vec<f64>,
    /// The share of the possible arcs between the node's neighbours that exist.
    pub clustering: Vec<f64>,
}

pub(super) fn triangles(graph: &Adjacency, control: &Control) -> Result<Triangles> {
    let size = graph.node_count();
    let upward = &Upward::of(graph);
    let next = AtomicUsize::new(0);
    let work = |_| {
        let mut search = Search::new(upward);
        let firsts = std::iter::repeat_with(|| next.fetch_add(BAND, Ordering::Relaxed));
        for first in firsts.take_while(|&first| first < size) {
            control.step("triangles", first, size)?;
            for corner in first..size.min(first + BAND) {
                control.check()?;
                search.close_triangles_at(corner as u32);
            }
        }
        Ok(search.tally)
    };
    let wanted = rayon::current_num_threads().min(size.div_ceil(BAND));
    let threads = control.affordable_threads(wanted, 16 * size as u64)?;
    let tallies: Vec<Tally> = (0..threads).into_par_iter().map(work).collect::<Result<_>>()?;
    let scores = |(node, &neighbours): (usize, &u32)| {
        let sum = |part: fn(&Tally) -> &Vec<u64>| {
            tallies.iter().map(|tally| part(tally)[node]).sum::<u64>() as f64
        };
        let count = sum(|tally| &tally.all);
        let mutual = if graph.directed { sum(|tally| &tally.mutual) } else { count };
        let neighbours = f64::from(neighbours);
        (
            count,
            if count == 0.0 { 0.0 } else { (count + mutual) / (neighbours * (neighbours - 1.0)) },
        )
    };
    let (mut counts, mut clustering) = (Vec::new(), Vec::new());
    upward
        .neighbour_counts
        .par_iter()
        .enumerate()
        .map(scores)
        .unzip_into_vecs(&mut counts, &mut clustering);
    Ok(Triangles { counts, clustering })
}
