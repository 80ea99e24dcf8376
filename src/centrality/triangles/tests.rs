//! Triangles beside a look at every pair of neighbours.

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
fn a_clique_fills_the_list_of_candidates() {
    let arcs = (0..70).flat_map(|from| (0..70).map(move |to| (from, to, 1.0)));
    check(&graph_of(70, true, None, arcs.filter(|arc| arc.0 < arc.1 || arc.0 % 3 == 0)).adjacency);
}

#[test]
fn nodes_that_share_a_slot_of_the_sieve_are_told_apart() {
    let size = 4500;
    let arcs = (0..size).flat_map(|node| {
        [1, 2, 4097, 4098, size - 2].map(|step| (node, (node + step) % size, 1.0))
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
