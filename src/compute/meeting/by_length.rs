//! Dijkstra's search from both ends, which never looks at a hub's long arcs.
//!
//! Each row is sorted by length, and a settled node has only its next arc in the queue (Spira
//! 1973). Once the two balls overlap, an arc between them can be on a shortest path only if its
//! middle lies in one of them (Wilson and Zwick 2013), so a short look along each row finds all.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::NodeSet;
use super::funnel::Funnel;
use crate::compute::memory::prefetch;
use crate::compute::price::{self, Cost};
use crate::compute::search::TIE_TOLERANCE;
use crate::graph::Adjacency;

#[derive(Clone, Copy)]
struct Arc {
    length: f64,
    head: u32,
    /// Where the head's row starts, which spares a look-up that would miss the cache.
    head_row: u32,
}

/// Each row is sorted by length, and ends in an arc of infinite length.
pub(crate) struct SortedRows {
    starts: Vec<u32>,
    arcs: Vec<Arc>,
}

impl SortedRows {
    pub fn of(graph: &Adjacency) -> Self {
        let starts = Vec::from_iter(graph.nodes().map(|node| graph.offsets[node as usize] + node));
        let mut arcs = Vec::with_capacity(graph.heads.len() + starts.len());
        let arc = |(head, length)| Arc { length, head, head_row: starts[head as usize] };
        for node in graph.nodes() {
            arcs.extend(graph.links(node).chain([(node, f64::INFINITY)]).map(arc));
            arcs[starts[node as usize] as usize..].sort_by_key(|arc| arc.length.to_bits());
        }
        Self { starts, arcs }
    }

    pub fn bytes(&self) -> u64 {
        (size_of_val(&self.starts[..]) + size_of_val(&self.arcs[..])) as u64
    }

    /// The arcs of the row that starts at `row`, up to a finite length.
    fn up_to(&self, row: u32, length: f64) -> impl Iterator<Item = &Arc> {
        self.arcs[row as usize..].iter().take_while(move |arc| arc.length <= length)
    }
}

#[derive(Clone, Copy)]
struct Settled {
    node: u32,
    row: u32,
    distance: f64,
}

#[derive(Default)]
struct Side {
    is_settled: NodeSet,
    /// Nearest first.
    settled: Vec<Settled>,
    /// Each settled node's place in that list.
    ranks: Vec<u32>,
    /// A distance, a settled node's rank, and its arc that leads that far.
    queue: BinaryHeap<Reverse<u128>>,
    arcs_read: usize,
}

#[derive(Default)]
pub(super) struct ByLength([Side; 2]);

impl ByLength {
    /// Fills `crossings` and `funnels`. `graphs` are the graph and its reverse.
    pub fn meet(
        &mut self,
        graphs: [&SortedRows; 2],
        ends: [u32; 2],
        crossings: &mut Vec<[u32; 2]>,
        funnels: &mut [Funnel; 2],
    ) -> Cost {
        (0..2).for_each(|turn| self.0[turn].start(graphs[turn], ends[turn]));
        let reach = self.grow(graphs);
        if reach.is_finite() {
            self.list_crossings(graphs, ends[1], reach, crossings);
        }
        let mut cost = 0.0;
        for (turn, (side, funnel)) in self.0.iter_mut().zip(funnels).enumerate() {
            funnel.open(crossings.iter().map(|crossing| crossing[turn]));
            side.walk_back(graphs[1 - turn], funnel);
            cost += price::MEETING_BY_LENGTH.over(side.settled.len(), side.arcs_read);
        }
        cost
    }

    /// Goes on until each node of a shortest path is settled on one side at least. Returns a length
    /// that no such path exceeds, which is infinite if there is none.
    fn grow(&mut self, graphs: [&SortedRows; 2]) -> f64 {
        let [first, second] = &mut self.0;
        let mut reach = f64::INFINITY;
        while first.radius() + second.radius() < reach {
            let turn = usize::from(second.settled.len() < first.settled.len());
            let (own, other) =
                if turn == 0 { (&mut *first, &*second) } else { (&mut *second, &*first) };
            if let Some(Settled { node, distance, .. }) = own.advance(graphs[turn])
                && let Some(rest) = other.distance(node)
            {
                reach = reach.min((distance + rest) * (1.0 + 4.0 * TIE_TOLERANCE));
            }
        }
        reach
    }

    fn list_crossings(
        &mut self,
        graphs: [&SortedRows; 2],
        last: u32,
        reach: f64,
        crossings: &mut Vec<[u32; 2]>,
    ) {
        let radius = self.0[0].radius().min(reach);
        let mut arcs = Vec::new();
        for (turn, radius) in [radius, reach - radius].into_iter().enumerate() {
            let mut read = 0;
            for &Settled { node, row, distance } in &self.0[turn].settled {
                // The margin is for the rounding of these differences.
                for arc in
                    graphs[turn].up_to(row, 2.0 * (radius - distance) + TIE_TOLERANCE * reach)
                {
                    read += 1;
                    if let Some(rest) = self.0[1 - turn].distance(arc.head) {
                        let ends = if turn == 0 { [node, arc.head] } else { [arc.head, node] };
                        arcs.push((distance + arc.length + rest, ends));
                    }
                }
            }
            self.0[turn].arcs_read += read;
        }
        // A path leaves the first side at its first node that is not settled there, or at its end.
        arcs.retain(|&(_, [from, to])| {
            from != last && (to == last || !self.0[0].is_settled.contains(to))
        });
        let best = arcs.iter().map(|arc| arc.0).fold(f64::INFINITY, f64::min);
        let shortest = arcs.iter().filter(|arc| arc.0 <= best * (1.0 + TIE_TOLERANCE));
        crossings.extend(shortest.map(|arc| arc.1));
        crossings.sort_unstable();
        crossings.dedup();
    }
}

impl Side {
    fn start(&mut self, graph: &SortedRows, end: u32) {
        self.settled.drain(..).for_each(|settled| self.is_settled.remove(settled.node));
        self.is_settled.make_room(graph.starts.len());
        self.ranks.resize(graph.starts.len(), 0);
        self.queue.clear();
        self.arcs_read = 0;
        self.settle(graph, Settled { node: end, row: graph.starts[end as usize], distance: 0.0 });
    }

    /// Every node that is nearer than this is settled.
    fn radius(&self) -> f64 {
        self.queue.peek().map_or(f64::INFINITY, |next| f64::from_bits((next.0 >> 64) as u64))
    }

    #[inline]
    fn distance(&self, node: u32) -> Option<f64> {
        let is_settled = self.is_settled.contains(node);
        is_settled.then(|| self.settled[self.ranks[node as usize] as usize].distance)
    }

    /// Follows the next arc, and returns its head if that is new.
    fn advance(&mut self, graph: &SortedRows) -> Option<Settled> {
        let distance = self.radius();
        let Reverse(next) = self.queue.pop()?;
        let Arc { head: node, head_row: row, .. } = graph.arcs[next as u32 as usize];
        let head = (!self.is_settled.contains(node)).then_some(Settled { node, row, distance });
        head.iter().for_each(|&head| self.settle(graph, head));
        self.offer(graph, (next >> 32) as u32, next as u32 + 1);
        head
    }

    fn settle(&mut self, graph: &SortedRows, settled: Settled) {
        let rank = self.settled.len() as u32;
        self.is_settled.insert(settled.node);
        self.ranks[settled.node as usize] = rank;
        self.settled.push(settled);
        self.offer(graph, rank, settled.row);
    }

    /// Queues the node's first arc from `arc` on that leads to a node not yet settled.
    #[inline]
    fn offer(&mut self, graph: &SortedRows, rank: u32, mut arc: u32) {
        while let Arc { length: length @ ..f64::INFINITY, head, head_row } =
            graph.arcs[arc as usize]
        {
            self.arcs_read += 1;
            if !self.is_settled.contains(head) {
                prefetch(&graph.arcs, head_row as usize);
                // Floats that are not negative order as their bits do.
                let distance = (self.settled[rank as usize].distance + length).to_bits();
                let entry = u128::from(distance) << 64 | u128::from(rank) << 32 | u128::from(arc);
                return self.queue.push(Reverse(entry));
            }
            arc += 1;
        }
    }

    /// Steps go by rank and not by distance, which a very short arc may leave as it was.
    fn walk_back(&mut self, backwards: &SortedRows, funnel: &mut Funnel) {
        let mut far = 0;
        while let Some(node) = funnel.members.get(far).map(|member| member.node as usize) {
            let rank = self.ranks[node];
            let reach = self.settled[rank as usize].distance * (1.0 + TIE_TOLERANCE);
            for arc in backwards.up_to(backwards.starts[node], reach) {
                self.arcs_read += 1;
                if self.distance(arc.head).is_some_and(|nearer| nearer + arc.length <= reach)
                    && self.ranks[arc.head as usize] < rank
                {
                    funnel.step(far, arc.head);
                }
            }
            far += 1;
        }
        let Funnel { steps, members, .. } = funnel;
        steps.sort_by_key(|step| Reverse(self.ranks[members[step[0] as usize].node as usize]));
    }
}
