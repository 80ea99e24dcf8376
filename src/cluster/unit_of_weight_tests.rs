//! No partition depends on the unit of the weights.

use std::sync::{Arc, Mutex};

use proptest::prelude::*;

use super::*;
use crate::compute::checker::{any_graph, cases, graph_of};
use crate::compute::progress::{PartialSums, ProgressStore, SavedState};
use crate::graph::WeightKind;

fn found(graph: &Graph, clusterer: Clusterer) -> Partition {
    detect(graph, &clusterer.into(), 7, &Control::default()).unwrap().partition
}

/// The same edges, each with the weight of its number.
fn reweighted(graph: &Graph, kind: Option<WeightKind>, weight: impl Fn(u32) -> f64) -> Graph {
    let edges = graph.edges().zip(1..).map(|(edge, number)| (edge.from, edge.to, weight(number)));
    graph_of(graph.node_count() as u32, graph.is_directed(), kind, edges)
}

/// Two triangles joined by an edge, from the node `first` on.
fn triangles(first: u32, weight: f64) -> [(u32, u32, f64); 7] {
    [(0, 1), (1, 2), (2, 0), (2, 3), (3, 4), (4, 5), (5, 3)]
        .map(|(from, to)| (first + from, first + to, weight))
}

proptest! {
    #![proptest_config(cases(60))]

    #[test]
    fn every_method_finds_one_partition_at_any_scale(graph in any_graph(24), as_lengths: bool) {
        let kind = Some(if as_lengths { WeightKind::Length } else { WeightKind::Strength });
        // Distinct weights, since rounding alone settles a tie.
        let at = |scale: f64| reweighted(&graph, kind, |own| scale * (2.5 + f64::from(own).sin()));
        for &clusterer in Clusterer::ALL {
            let expected = found(&at(1.0), clusterer);
            for scale in [1e-100, 1e-9, 0.05, 1e12, 1e99] {
                prop_assert_eq!(&found(&at(scale), clusterer), &expected, "{} at {}", clusterer, scale);
            }
        }
    }

    #[test]
    fn markov_takes_equal_weights_as_none(graph in any_graph(30), exponent in -99.0..99.0) {
        let equal = reweighted(&graph, Some(WeightKind::Strength), |_| 10f64.powf(exponent));
        let plain = reweighted(&graph, None, |_| 1.0);
        prop_assert_eq!(found(&equal, Clusterer::Markov), found(&plain, Clusterer::Markov));
    }
}

#[test]
fn markov_clusters_each_region_on_its_own_scale() {
    let regions = [triangles(0, 1e-100), triangles(6, 0.05), triangles(12, 1e100)].concat();
    let edges = regions.into_iter().chain([(5, 6, 1e-100), (11, 12, 0.005)]);
    let graph = graph_of(18, false, Some(WeightKind::Strength), edges);
    assert_eq!(found(&graph, Clusterer::Markov), Partition::from_labels((0..18).map(|at| at / 3)));
}

/// Holds, under a release's name, a flow in which each of six nodes is alone.
#[derive(Default)]
struct Released {
    set_aside: Mutex<Vec<String>>,
}

impl ProgressStore for Released {
    fn resume(&self, stage: &str) -> Option<SavedState> {
        let words = (0..6).flat_map(|node| [u64::from(1f32.to_bits()) << 32 | node, 0]).collect();
        (stage == "markov at 2").then_some(SavedState { steps_done: 1, words, layout: None })
    }

    fn set_aside(&self, stage: &str) {
        self.set_aside.lock().unwrap().push(stage.into());
    }

    fn end_sweep(&self, _stage: &str, _sums: &PartialSums) -> Result<()> {
        Ok(())
    }
}

#[test]
fn markov_goes_on_from_a_released_flow_only_without_weights() {
    let run = |kind| {
        let store = Arc::new(Released::default());
        let mut control = Control::default();
        control.store = Some(store.clone());
        let graph = graph_of(6, false, kind, triangles(0, 0.05));
        let found = detect(&graph, &Clusterer::Markov.into(), 0, &control).unwrap();
        (found.partition.count(), store.set_aside.lock().unwrap().concat())
    };
    assert_eq!(run(None), (6, String::new()));
    assert_eq!(run(Some(WeightKind::Strength)), (2, "markov at 2".into()));
}
