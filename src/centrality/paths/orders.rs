//! Orders of nodes: to number them for the cache, and to put sources that share their work side by
//! side.

use std::cmp::Reverse;

use super::reductions::pieces::Piece;
use super::searches::masks::{MAX_SOURCES, MaskSearch};
use crate::compute::search::Search;
use crate::graph::{Adjacency, inverse};

/// A ball passes through at most this many nodes for each that it wants.
const DETOUR: usize = 8;
/// And leaves a node whose neighbours are taken by this many of its arcs.
const ONWARD_ARCS: usize = 4;

/// All nodes, in the order of breadth-first searches that start at the largest hub left.
pub(crate) fn breadth_first(graph: &Adjacency) -> Vec<u32> {
    let mut roots: Vec<u32> = graph.nodes().collect();
    roots.sort_by_key(|&node| Reverse(graph.degree(node)));
    let mut order = Vec::with_capacity(roots.len());
    let mut seen = vec![false; roots.len()];
    for root in roots {
        let mut next = order.len();
        let mut found = std::slice::from_ref(&root);
        loop {
            order.extend(
                found.iter().filter(|&&node| !std::mem::replace(&mut seen[node as usize], true)),
            );
            // A dense graph is listed whole long before its rows are all read.
            let Some(&node) = order.get(next).filter(|_| order.len() < seen.len()) else { break };
            (found, next) = (graph.neighbours(node), next + 1);
        }
    }
    order
}

/// Where a frontier is a thin ring, nodes that are near each other should be so in memory.
pub(super) fn by_place(piece: &Piece) -> Vec<u32> {
    groups(&piece.undirected(), 128, vec![false; piece.graph.node_count()]).concat()
}

/// The piece's sources in groups of up to `run` that lie close together along the arcs of `ways`.
/// Such sources reach a node at nearly the same depth, and so share most of their steps.
pub(super) fn balls(piece: &Piece, ways: &Adjacency, run: usize) -> Vec<Vec<u32>> {
    groups(ways, run, ways.nodes().map(|node| !piece.is_source(node)).collect())
}

/// [`balls`] that grow along the shortest arcs first.
pub(super) fn balls_by_length(piece: &Piece, ways: &Adjacency, run: usize) -> Vec<Vec<u32>> {
    let mut nearest_first = ways.empty_like();
    let mut links = Vec::new();
    for node in ways.nodes() {
        links.extend(ways.links(node));
        links.sort_by(|a, b| a.1.total_cmp(&b.1));
        nearest_first.push_row(links.drain(..));
    }
    balls(piece, &nearest_first, run)
}

/// Short groups go last, so that the others each fill a run.
pub(in crate::centrality) fn in_full_runs(mut groups: Vec<Vec<u32>>, run: usize) -> Vec<u32> {
    groups.sort_by_key(|group| group.len() < run);
    groups.concat()
}

/// Groups the nodes that are not `placed` yet.
pub(in crate::centrality) fn groups(
    graph: &Adjacency,
    run: usize,
    mut placed: Vec<bool>,
) -> Vec<Vec<u32>> {
    let mut visited_from = vec![u32::MAX; graph.node_count()];
    // The neighbours before its cursor are placed, so a hub's row is read once in all.
    let mut cursors = vec![0; graph.node_count()];
    let mut groups = Vec::new();
    let mut queue = Vec::new();
    for seed in breadth_first(graph) {
        if std::mem::replace(&mut placed[seed as usize], true) {
            continue;
        }
        let mut group = vec![seed];
        queue.clone_from(&group);
        visited_from[seed as usize] = seed;
        let mut next = 0;
        while let Some(&node) = queue.get(next).filter(|_| group.len() < run && next < DETOUR * run)
        {
            next += 1;
            let row = graph.neighbours(node);
            let cursor = &mut cursors[node as usize];
            for at in (0..ONWARD_ARCS.min(*cursor)).chain(*cursor..row.len()) {
                if group.len() == run {
                    break;
                }
                *cursor = (*cursor).max(at + 1);
                let near = row[at] as usize;
                if std::mem::replace(&mut visited_from[near], seed) != seed {
                    queue.push(row[at]);
                    group.extend((!std::mem::replace(&mut placed[near], true)).then_some(row[at]));
                }
            }
        }
        groups.push(group);
    }
    groups
}

/// The nodes of a connected, undirected graph by their distance from its largest hub.
pub(super) fn outwards_from_hub(graph: &Adjacency) -> Vec<u32> {
    let hub = graph.nodes().max_by_key(|&node| graph.degree(node)).unwrap_or(0);
    let mut search = Search::default();
    search.measure(graph, hub);
    let mut order = Vec::from_iter(graph.nodes());
    order.sort_by(|&a, &b| search.distances[a as usize].total_cmp(&search.distances[b as usize]));
    order
}

/// The nodes of a connected, undirected graph, from the outside in. Those that have the same most
/// central neighbour stand together, since most of their paths lead through it.
pub(super) fn periphery_first(graph: &Adjacency) -> Vec<u32> {
    let size = graph.node_count();
    let count = MAX_SOURCES.min(size / 2);
    let landmarks = Vec::from_iter((0..count).map(|at| (at * size / 2 / count) as u32));
    let mut search = MaskSearch::default();
    search.spread(graph, &landmarks);
    let mut farness = vec![0u64; size];
    for (depth, level) in (0..).zip(search.levels()) {
        for arrival in level {
            farness[arrival.node as usize] += depth * u64::from(arrival.sources.count_ones());
        }
    }
    let mut order = Vec::from_iter(graph.nodes());
    order.sort_by_key(|&node| farness[node as usize]);
    let ranks = inverse(&order);
    let best_neighbour =
        |node: u32| graph.neighbours(node).iter().map(|&near| ranks[near as usize]).min();
    order.sort_by_cached_key(|&node| {
        best_neighbour(node).filter(|&best| best < ranks[node as usize])
    });
    order.reverse();
    order
}
