//! The sweeps beside one step of the walk, and the rounds that long graphs take.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use proptest::prelude::*;

use super::sweeps::visits;
use super::*;
use crate::compute::checker::{any_graph, assert_close, cases, graph_of};

proptest! {
    #![proptest_config(cases(100))]

    /// The rounds that follow would hide a fault, at the cost of time.
    #[test]
    fn the_visits_need_no_further_round(graph in any_graph(30), damping in 0.0..0.95) {
        // Unlinked nodes make any graph sparse enough.
        let arcs = graph.edges().map(|edge| (edge.from, edge.to, edge.weight));
        let graph = graph_of(150, true, Some(graph.weight_kind), arcs).adjacency;
        let restarts = Vec::from_iter(graph.nodes().map(|node| f64::from(node % 3 == 0)));
        let both = [&graph, &graph.reversed()];
        let visits = visits(both, damping, &restarts, &Control::default()).unwrap().unwrap();
        let volumes = graph.volumes();
        let mut stepped = restarts;
        for edge in graph.edges() {
            let from = edge.from as usize;
            stepped[edge.to as usize] += damping * visits[from] * edge.weight / volumes[from];
        }
        assert_close(&visits, &stepped);
    }
}

/// The scores at the usual damping, and the rounds that they took.
fn scores_and_rounds(graph: &Adjacency) -> (Vec<f64>, usize) {
    let rounds = Arc::new(AtomicUsize::new(0));
    let counter = rounds.clone();
    let control = Control::default().on_progress(move |_, _| {
        counter.fetch_add(1, Ordering::Relaxed);
    });
    let found = pagerank(
        graph,
        crate::centrality::Options::default().walk(),
        &vec![1.0; graph.node_count()],
        &control,
    )
    .unwrap();
    assert_eq!(found.doubt, None);
    (found.values, rounds.load(Ordering::Relaxed))
}

#[test]
fn the_rounds_do_not_grow_with_the_length_of_a_graph() {
    let size = 30_000;
    let path = |directed| {
        graph_of(size, directed, None, (1..size).map(|node| (node - 1, node, 1.0))).adjacency
    };
    let (_, rounds) = scores_and_rounds(&path(false));
    assert!((1..60).contains(&rounds), "{rounds}");

    let (scores, rounds) = scores_and_rounds(&path(true));
    assert_eq!(rounds, SWEEP_ROUNDS[0] + 1);
    let visits = (1..=size as i32).map(|starts| (1.0 - 0.85f64.powi(starts)) / 0.15);
    let relative = Vec::from_iter(scores.iter().map(|score| score / scores[0]));
    assert_close(&relative, &Vec::from_iter(visits));
}
