//! Each method beside its plain version.

use proptest::prelude::*;
use serde_json::json;

use super::agglomerative::{greedy, paris};
use super::checker::*;
use super::distance::{btd, k_means};
use super::divisive::removal;
use super::divisive::removal::Rule;
use super::hybrid::similarity;
use super::modularity::louvain;
use super::*;
use crate::compute::checker::{any_graph, assert_close, cases, graph_of, on_threads};
use crate::graph::generate::{Model, planted_group};
use crate::graph::{Adjacency, WeightKind};

fn with(clusterer: Clusterer) -> Options {
    Options { clusterer: Some(clusterer), ..Options::default() }
}

fn simple(graph: &Graph) -> Adjacency {
    graph.signed_strengths().unweighted()
}

/// Checks that each merge joins a pair of least `distance` among the clusters of its time.
fn check_merges(dendrogram: &Dendrogram, size: usize, distance: impl Fn(&[u32], &[u32]) -> f64) {
    for (done, merge) in dendrogram.merges.iter().enumerate() {
        let partition = dendrogram.cut(size - done);
        let groups = partition.groups();
        let count = partition.count() as u32;
        let least = (0..count)
            .flat_map(|a| (0..a).map(move |b| (a, b)))
            .map(|(a, b)| distance(groups.get(a), groups.get(b)))
            .fold(f64::INFINITY, f64::min);
        let own = distance(
            groups.get(partition.labels()[merge.a as usize]),
            groups.get(partition.labels()[merge.b as usize]),
        );
        assert!(own <= least + 1e-9, "merge {done} at {own}, but the least is {least}");
    }
}

proptest! {
    #![proptest_config(cases(60))]

    #[test]
    fn every_method_places_every_node_whatever_the_threads(graph in any_graph(30)) {
        for &method in Clusterer::ALL {
            let run = || find(&graph, &with(method), 7, &Control::default()).unwrap();
            let partition = on_threads(1, run);
            prop_assert_eq!(partition.labels().len(), graph.node_count());
            prop_assert_eq!(&partition, &on_threads(4, run), "{}", method);
        }
    }

    #[test]
    fn leiden_is_connected_and_louvain_keeps_up_with_greedy(graph in any_graph(80), seed: u64) {
        let strengths = graph.strengths().unwrap();
        for members in find(&graph, &with(Clusterer::Leiden), seed, &Control::default())
            .unwrap()
            .groups()
            .iter()
        {
            prop_assert!(
                strengths.induced(members).components().iter().all(|&component| component == 0)
            );
        }
        let found = quality::modularity(
            &strengths,
            &find(&graph, &Options::default(), seed, &Control::default()).unwrap(),
        );
        let greedy = quality::modularity(
            &strengths,
            &find(&graph, &with(Clusterer::GreedyModularity), seed, &Control::default()).unwrap(),
        );
        prop_assert!(found > greedy - 0.06, "{} against {}", found, greedy);
    }

    #[test]
    fn louvain_and_leiden_end_at_a_local_optimum(
        graph in any_graph(24),
        resolution in 0.5..2.0,
        seed: u64,
    ) {
        let strengths = graph.strengths().unwrap();
        let plain = plain_louvain(&strengths, resolution);
        for method in [louvain::louvain, louvain::leiden] {
            let found = method(&strengths, resolution, seed, &Control::default()).unwrap();
            // A node is looked at again only when a neighbour moves, so a small gain may be left.
            prop_assert!(best_move(&strengths, found.labels(), resolution) < 0.02);
            prop_assert!(plain_modularity(&strengths, found.labels(), resolution) > plain - 0.07);
        }
    }

    #[test]
    fn markov_follows_the_dense_flow(
        graph in any_graph(20),
        inflation in 1.5..3.0,
        expansion in 2..4u32,
    ) {
        // Distinct weights, since a symmetry is kept or broken by rounding alone.
        let edges = graph
            .edges()
            .zip(1..)
            .map(|(edge, number)| (edge.from, edge.to, 0.5 + f64::from(number).sin().abs()));
        let graph = graph_of(graph.node_count() as u32, false, Some(WeightKind::Strength), edges);
        let options = MarkovOptions {
            inflation: Inflation::Power(inflation),
            expansion: Expansion::Steps(expansion),
        };
        let found = detect(&graph, &Method::Markov(options), 0, &Control::default()).unwrap();
        let flow = plain_flow(&graph.adjacency, inflation, expansion);
        let carriers = graph
            .adjacency
            .nodes()
            .flat_map(|node| graph.adjacency.nodes().map(move |row| (node, row, 1.0)));
        let carriers = carriers.filter(|&(node, row, _)| flow[node as usize][row as usize] > 0.0);
        let basins =
            graph_of(graph.node_count() as u32, false, None, carriers).adjacency.components();
        prop_assert_eq!(found.partition, Partition::from_numbers(basins));
    }

    #[test]
    fn hierarchies_merge_the_nearest_pair_and_cut_at_the_best(graph in any_graph(22)) {
        let strengths = graph.strengths().unwrap();
        let size = graph.node_count();
        let control = Control::default();
        let volume = |nodes: &[u32]| {
            nodes.iter().flat_map(|&node| strengths.links(node)).map(|link| link.1).sum::<f64>()
        };
        let between = |a: &[u32], b: &[u32]| {
            a.iter()
                .flat_map(|&node| strengths.links(node))
                .filter(|link| b.contains(&link.0))
                .map(|link| link.1)
                .sum::<f64>()
        };
        let total = volume(&strengths.nodes().collect::<Vec<_>>());
        let if_linked = |a: &[u32], b: &[u32], value: f64| {
            if between(a, b) > 0.0 { value } else { f64::INFINITY }
        };
        let paris = paris::dendrogram(&strengths, &control).unwrap();
        check_merges(&paris, size, |a, b| {
            if_linked(a, b, volume(a) * volume(b) / total / between(a, b))
        });
        check_merges(&greedy::dendrogram(&strengths, 1.0, &control).unwrap(), size, |a, b| {
            if_linked(a, b, volume(a) * volume(b) / total - between(a, b))
        });
        let table = btd::distances(&simple(&graph), Distance::BreakingTies, &control).unwrap();
        let farthest = |a: &[u32], b: &[u32]| {
            a.iter()
                .flat_map(|&i| b.iter().map(move |&j| (i, j)))
                .map(|(i, j)| table[i as usize][j as usize])
                .fold(0.0, f64::max)
        };
        check_merges(&btd::complete_linkage(table.clone(), &control).unwrap(), size, farthest);
        let at = |count| quality::modularity(&strengths, &paris.cut(count));
        prop_assert!(
            (1..=size).all(|count| at(count) <= at(paris.best_count(&strengths, 1.0)) + 1e-12)
        );
    }

    #[test]
    fn btd_and_its_k_means_follow_the_formulas(graph in any_graph(16)) {
        let edges = simple(&graph);
        let table = btd::distances(&edges, Distance::BreakingTies, &Control::default()).unwrap();
        let (actual, expected): (Vec<f64>, Vec<f64>) = table
            .concat()
            .into_iter()
            .zip(plain_btd(&edges).concat())
            .filter(|pair| pair.1.is_finite())
            .unzip();
        assert_close(&actual, &expected);

        let centres: Vec<u32> = edges.nodes().step_by(5).collect();
        let least = |values: Vec<f64>| {
            values
                .iter()
                .position(|value| values.iter().all(|other| value - 1e-10 <= *other))
                .unwrap()
        };
        let mut labels: Vec<usize> = table
            .iter()
            .map(|row| least(centres.iter().map(|&centre| row[centre as usize]).collect()))
            .collect();
        for _ in 0..100 {
            let mean = |row: &[f64], cluster| {
                let own: Vec<f64> = row
                    .iter()
                    .zip(&labels)
                    .filter(|pair| *pair.1 == cluster)
                    .map(|pair| *pair.0)
                    .collect();
                if own.is_empty() {
                    f64::INFINITY
                } else {
                    own.iter().sum::<f64>() / own.len() as f64
                }
            };
            labels = table
                .iter()
                .map(|row| least((0..centres.len()).map(|cluster| mean(row, cluster)).collect()))
                .collect();
        }
        prop_assert_eq!(
            k_means::settle(&table, &centres, &Control::default()).unwrap().0,
            Partition::from_labels(labels)
        );
    }

    #[test]
    fn divisive_methods_follow_their_rules(
        graph in any_graph(12),
        potentials: [u8; 12],
        by_hops: bool,
    ) {
        // Potentials make some arcs negative or zero and leave every cycle positive.
        let shift = |node: u32| f64::from(potentials[node as usize] % 4) / 10.0;
        let arcs = graph.edges().map(|edge| {
            (
                edge.from,
                edge.to,
                (10.0 * (edge.weight + shift(edge.from) - shift(edge.to))).round() / 10.0,
            )
        });
        let signed = graph_of(graph.node_count() as u32, true, Some(WeightKind::Length), arcs);
        let control = Control::default();
        let plain = signed::lengths(&graph, &control).unwrap();
        let mut inputs = vec![(plain.clone(), plain)];
        if signed::has_signed_lengths(&signed) {
            inputs.push((signed::lengths(&signed, &control).unwrap(), signed.adjacency));
        }
        for (prepared, original) in inputs {
            for rule in [
                Rule::of(Some(Baseline::Gn)),
                Rule::of(None),
                Rule::of(Some(Baseline::Mgn)),
                Rule::of(Some(Baseline::Pgn)),
            ] {
                let by_hops = by_hops && !original.directed;
                let rule = Rule { by_hops, ..rule };
                let expected = Dendrogram::in_order(
                    original.node_count(),
                    plain_removals(original.clone(), rule).into_iter().rev(),
                );
                prop_assert_eq!(
                    removal::dendrogram(&prepared, rule, &control).unwrap().linkage(),
                    expected.linkage()
                );
            }
        }
    }

    #[test]
    fn each_branch_is_cut_where_it_is_best(graph in any_graph(30)) {
        let graph = simple(&graph);
        let tree = removal::dendrogram(&graph, Rule::of(None), &Control::default()).unwrap();
        let score =
            |labels: &[u32]| quality::modularity(&graph, &Partition::from_numbers(labels.to_vec()));
        let mut members: Vec<Vec<u32>> = graph.nodes().map(|node| vec![node]).collect();
        let mut best: Vec<u32> = graph.nodes().collect();
        for [a, b, ..] in tree.linkage() {
            let cluster = [&members[a as usize][..], &members[b as usize]].concat();
            let mut joined = best.clone();
            cluster.iter().for_each(|&node| joined[node as usize] = cluster[0]);
            if score(&joined) > score(&best) {
                best = joined;
            }
            members.push(cluster);
        }
        prop_assert!((score(tree.best_branches(&graph, 1.0).labels()) - score(&best)).abs() < 1e-9);
    }

    #[test]
    fn hybrid_follows_its_rules(
        graph in any_graph(20),
        depths in (1..3u32, 1..3u32),
        min_similarity in 0.0..0.4,
        max_betweenness in prop_oneof![
            (0.05..0.5).prop_map(BetweennessLimit::Share),
            (1..20u32).prop_map(BetweennessLimit::Paths),
        ],
        stop_threshold in 0.0..0.3,
    ) {
        let criteria = hybrid::Criteria {
            similarity_depth: depths.0,
            min_similarity,
            betweenness_depth: depths.1,
            max_betweenness,
            stop_threshold,
        };
        let found = hybrid::divide(
            &simple(&graph),
            criteria,
            &Vec::from_iter(simple(&graph).edges().map(|edge| (edge.from + edge.to) % 11 == 0)),
            &Control::default(),
        )
        .unwrap();
        prop_assert_eq!(found, plain_hybrid(simple(&graph), criteria));
    }
}

#[test]
fn every_method_finds_planted_groups_takes_an_empty_graph_and_stops_when_cancelled() {
    let graph =
        Model::PlantedPartition { groups: 4, degree: 12.0, mixing: 0.03 }.generate(80, 1).unwrap();
    let truth = Partition::from_labels((0..80).map(|node| planted_group(node, 80, 4)));
    let cancelled = Control::default();
    cancelled.cancel();
    for &method in Clusterer::ALL {
        let found = find(&graph, &with(method), 1, &Control::default()).unwrap();
        assert!(
            quality::Quality::of(&graph.adjacency, &found, Some(&truth)).nmi.unwrap() > 0.9
                || method.to_string().ends_with("components"),
            "{method}"
        );
        assert_eq!(
            find(&graph_of(0, false, None, []), &with(method), 1, &Control::default())
                .unwrap()
                .count(),
            0
        );
        assert!(
            matches!(find(&graph, &with(method), 1, &cancelled), Err(crate::Error::Cancelled)),
            "{method}"
        );
    }
}

#[test]
fn btd_keeps_the_order_of_a_long_path() {
    // The hub makes walks outgrow f64, and the divisor leaves it after some 30 steps in any case.
    let edges =
        (1..200).map(|node| (node - 1, node, 1.0)).chain((200..240).map(|leaf| (199, leaf, 1.0)));
    let table = btd::distances(
        &graph_of(240, false, None, edges).adjacency,
        Distance::BreakingTies,
        &Control::default(),
    )
    .unwrap();
    assert!(table[0][..=200].windows(2).all(|pair| pair[0] < pair[1] && pair[1].is_finite()));
}

#[test]
fn cosine_mixes_categories_numbers_and_gaps() {
    let mut graph = graph_of(4, false, None, []);
    for (node, kind, year) in [(0, "a", "1600"), (1, "a", "1700"), (2, "a", ""), (3, "", "1650")] {
        graph.attributes.set(node, "kind", kind);
        graph.attributes.set(node, "year", year);
    }
    let features = similarity::Features::of(&graph, &[]).unwrap();
    assert_close(
        &[1, 2, 3].map(|other| features.cosine(0, other).unwrap()),
        &[0.5, 1.0, 0.5f64.sqrt()],
    );
    assert_eq!(features.cosine(2, 3), None);
}

#[test]
fn negative_cycles_are_named_and_signed_strengths_split_by_sign() {
    let refusal = |graph: Graph| {
        find(&graph, &with(Clusterer::GnPpn), 1, &Control::default()).unwrap_err().to_string()
    };
    let message = refusal(graph_of(
        5,
        true,
        Some(WeightKind::Length),
        [(0, 1, 1.0), (1, 2, 1.0), (2, 3, -3.0), (3, 1, 1.0), (3, 4, 1.0)],
    ));
    assert!(
        ["\"1\"", "\"2\"", "\"3\"", "negative", "`weight_as = strength`"]
            .iter()
            .all(|part| message.contains(part))
            && !message.contains("\"4\""),
        "{message}"
    );
    assert!(
        refusal(graph_of(3, false, Some(WeightKind::Length), [(0, 1, 1.0), (1, 2, -1.0)]))
            .contains(r#"["1", "2"]"#)
    );
    let camps = graph_of(
        6,
        false,
        Some(WeightKind::Strength),
        [
            (0, 1, 5.0),
            (1, 2, 5.0),
            (0, 2, 5.0),
            (3, 4, 5.0),
            (4, 5, 5.0),
            (3, 5, 5.0),
            (0, 3, -5.0),
            (1, 4, -5.0),
        ],
    );
    let found = find(&camps, &with(Clusterer::GnPpn), 1, &Control::default()).unwrap();
    assert_eq!(found.labels(), [0, 0, 0, 1, 1, 1]);
    assert_close(&[quality::modularity(&camps.adjacency, &found)], &[0.5]);
}

#[test]
fn size_limits_name_a_method_that_fits() {
    let graph = Model::Grid { width: 150 }.generate(22_500, 0).unwrap();
    for method in
        [Clusterer::GirvanNewman, Clusterer::GnPpn, Clusterer::BtdLinkage, Clusterer::BtdKmeans]
    {
        assert!(
            find(&graph, &with(method), 1, &Control::default())
                .unwrap_err()
                .to_string()
                .contains("leiden")
        );
    }
}

#[test]
fn a_large_graph_gives_one_good_partition_at_any_thread_count() {
    let model = Model::PlantedPartition { groups: 70, degree: 10.0, mixing: 0.2 };
    let graph = model.generate(70_000, 1).unwrap();
    let truth = Partition::from_labels((0..70_000).map(|node| planted_group(node, 70_000, 70)));
    for clusterer in [Clusterer::Louvain, Clusterer::Leiden] {
        let run = || find(&graph, &with(clusterer), 3, &Control::default()).unwrap();
        let found = on_threads(1, run);
        assert!(found == on_threads(3, run));
        let [own, planted] = [&found, &truth].map(|own| quality::modularity(&graph.adjacency, own));
        assert!(own > planted - 0.005, "{clusterer}: {own} against {planted}");
    }
}

#[test]
fn divisive_methods_find_groups_that_only_strengths_show() {
    let pairs = |size: u32| (0..size).flat_map(|a| (0..a).map(move |b| (b, a)));
    let weighed = |size: u32, group: u32, is_kept: &dyn Fn(u32, u32) -> bool| {
        let inside = |a: u32, b: u32| a / group == b / group;
        let edges = pairs(size).filter(|&(a, b)| inside(a, b) || is_kept(a, b));
        let edges = edges.map(|(a, b)| (a, b, if inside(a, b) { 9.0 } else { 1.0 }));
        let truth = Partition::from_labels((0..size).map(|node| node / group));
        (graph_of(size, false, Some(WeightKind::Strength), edges), truth)
    };
    let cases = [
        weighed(6, 3, &|_, _| true),
        weighed(6, 3, &|a, b| (a + b) % 2 == 1),
        weighed(32, 8, &|a, b| (a * b + a) % 5 != 0),
    ];
    for clusterer in [Clusterer::GirvanNewman, Clusterer::GnPpn] {
        for (graph, truth) in &cases {
            assert_eq!(&find(graph, &with(clusterer), 1, &Control::default()).unwrap(), truth);
        }
    }
    let as_lengths =
        Options { weighting: Some(Weighting::Lengths), ..with(Clusterer::GirvanNewman) };
    assert_ne!(find(&cases[0].0, &as_lengths, 1, &Control::default()).unwrap(), cases[0].1);
}

#[test]
fn the_papers_options_do_what_they_say() {
    let graph = Model::Grid { width: 12 }.generate(144, 0).unwrap();
    let run = |options: serde_json::Value| {
        let method = serde_json::from_value::<Options>(options).unwrap().method().unwrap();
        detect(&graph, &method, 1, &Control::default()).unwrap()
    };
    let count = |options| run(options).partition.count();
    assert!(count(json!({ "levels": 1 })) > count(json!({})));
    let paris = |resolution| count(json!({ "clusterer": "paris", "resolution": resolution }));
    assert!(paris(0.2) < paris(1.0) && paris(1.0) < paris(5.0));
    let swept = run(json!({ "clusterer": "markov", "inflation": "auto", "expansion": "auto" }));
    for start in ["inflation 1.1:", "inflation 2.6:", "expansion 5:"] {
        assert!(swept.notices.iter().any(|notice| notice.starts_with(start)), "{start}");
    }
    let squares = |choose_by| {
        let found = run(json!({ "clusterer": "btd-kmeans", "count": 7, "choose-by": choose_by }));
        found.notices[0].rsplit(' ').next().unwrap().parse::<f64>().unwrap()
    };
    assert!(squares("sum-of-squares") <= squares("modularity"));
    let halves = run(json!({ "clusterer": "gn-ppn", "subgraphs": 2, "count": 2 }));
    assert_eq!(halves.partition.sizes(), [72, 72]);
}
