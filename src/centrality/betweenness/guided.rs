//! The steps of 16 sources in topological order, from the distances that the
//! [guided search](crate::centrality::paths::searches::guided) finds.
//!
//! The nodes are taken in their order. A node's lane is done once all steps into it come from nodes
//! that are done in that lane. Where one is not, the node waits for it and is taken again.

use multiversion::multiversion;

use super::links::{Link, Lists};
use crate::centrality::paths::reductions::pieces::Piece;
use crate::centrality::paths::searches::guided::Again;
use crate::centrality::paths::searches::relaxation::{LaneSet, Row, Rows};
use crate::compute::memory::refill;
use crate::compute::price::{self, Cost};
use crate::graph::Adjacency;

const NOBODY: u32 = u32::MAX;

/// An arc into a node, and the lanes on whose shortest paths it lies.
#[derive(Clone, Copy, Default)]
struct Entry {
    from: u32,
    arc: u32,
    lanes: LaneSet,
}

#[derive(Clone, Copy)]
struct Progress {
    /// The node's entries start here.
    start: u32,
    /// The lanes that reach the node and are not done.
    open: LaneSet,
    is_queued: bool,
    /// The last of those who wait for this node.
    last_waiter: u32,
}

#[derive(Default)]
pub(super) struct Ordering {
    entries: Vec<Entry>,
    nodes: Vec<Progress>,
    /// A node that waits, and the one before it that waits for the same.
    waiters: Vec<[u32; 2]>,
    pub cost: Cost,
}

/// For each arc of a piece's reverse, the number of the arc that it stands for.
pub(super) fn forward_arcs(piece: &Piece) -> Vec<u32> {
    let mut arcs = Vec::from_iter(0..piece.graph.heads.len() as u32);
    if piece.graph.directed {
        let mut cursors = piece.incoming().offsets.clone();
        for (arc, &head) in (0..).zip(&piece.graph.heads) {
            arcs[cursors[head as usize] as usize] = arc;
            cursors[head as usize] += 1;
        }
    }
    arcs
}

impl Ordering {
    /// Fills `lists`, and their arcs if given the [`forward_arcs`]. Returns false if single searches
    /// must do the work: when it takes too long, or an arc is too short to change a distance.
    pub fn list(
        &mut self,
        piece: &Piece,
        (rows, sources): (&[Row], usize),
        arcs: Option<&[u32]>,
        lists: &mut Lists,
    ) -> bool {
        let incoming = piece.incoming();
        self.entries.resize(incoming.heads.len() + 1, Entry::default());
        let blank = Progress { start: 0, open: 0, is_queued: false, last_waiter: NOBODY };
        refill(&mut self.nodes, rows.len() + 1, blank);
        self.cost += price::LANE_PASS.over(rows.len(), incoming.heads.len());
        if !find_entries(incoming, rows, &mut self.entries, &mut self.nodes) {
            return false;
        }
        lists.reset(sources);
        let limit = Rows::break_even(piece) as usize;
        let work = self.order(arcs, lists, limit);
        self.cost += price::FLOW_STEP * work as f64;
        work <= limit
    }

    /// Returns the entries that it read, and gives up once they are more than `limit`.
    fn order(&mut self, arcs: Option<&[u32]>, lists: &mut Lists, limit: usize) -> usize {
        let Self { entries, nodes, waiters, cost } = self;
        waiters.clear();
        let mut again = Again::default();
        let mut work = 0;
        for front in 0..nodes.len() as u32 - 1 {
            let mut next = Some(front);
            while let Some(node) = next.filter(|_| work <= limit) {
                let at = node as usize;
                let own = &entries[nodes[at].start as usize..nodes[at + 1].start as usize];
                work += own.len();
                let waits = |entry: &Entry| entry.lanes & nodes[entry.from as usize].open;
                let blocked = own.iter().fold(0, |blocked, entry| blocked | waits(entry));
                let ready = nodes[at].open & !blocked;
                let link = |entry: &Entry| {
                    let arc = arcs.map(|arcs| arcs[entry.arc as usize]);
                    (Link::new(entry.from, node), arc, entry.lanes & ready)
                };
                lists.push_to_two_rows(own.iter().map(link));
                if blocked != 0 && !nodes[at].is_queued {
                    for entry in own {
                        let from = &mut nodes[entry.from as usize];
                        if entry.lanes & from.open != 0 {
                            waiters.push([node, from.last_waiter]);
                            from.last_waiter = waiters.len() as u32 - 1;
                        }
                    }
                }
                (nodes[at].open, nodes[at].is_queued) = (blocked, false);
                let mut waiter = if ready == 0 { NOBODY } else { nodes[at].last_waiter };
                while let Some(&[waiting, before]) = waiters.get(waiter as usize) {
                    let progress = &mut nodes[waiting as usize];
                    if progress.open & ready != 0
                        && !std::mem::replace(&mut progress.is_queued, true)
                    {
                        again.push(waiting);
                    }
                    waiter = before;
                }
                next = again.pop().inspect(|_| *cost += price::REORDERING);
            }
        }
        work
    }
}

/// Returns false if some lane reaches a node by no step.
#[multiversion(targets("x86_64+avx2"))]
fn find_entries(
    incoming: &Adjacency,
    rows: &[Row],
    entries: &mut [Entry],
    nodes: &mut [Progress],
) -> bool {
    let mut count = 0;
    let mut unexplained = 0;
    for (node, after) in incoming.nodes().zip(rows) {
        let start = count as u32;
        let mut open = 0;
        for arc in incoming.arcs(node) {
            let from = incoming.heads[arc];
            let lanes = rows[from as usize].steps_to(after, incoming.weight(arc));
            entries[count] = Entry { from, arc: arc as u32, lanes };
            count += usize::from(lanes != 0);
            open |= lanes;
        }
        unexplained |= after.reached() & !open;
        (nodes[node as usize].start, nodes[node as usize].open) = (start, open);
    }
    nodes[rows.len()].start = count as u32;
    unexplained == 0
}
