//! Each method beside a plain version written from its paper's formulas.

use clap::ValueEnum;
use proptest::prelude::*;

use super::options::{Baseline, Distance};
use super::*;
use crate::centrality::checker::{AllPairs, any_graph, assert_close, cases, graph_of, on_threads};
use crate::graph::generate::{Model, planted_group};
use crate::graph::{EdgeList, WeightKind};

fn with(clusterer: Clusterer) -> Options {
    Options { clusterer: Some(clusterer), ..Options::default() }
}

fn simple(graph: &Graph) -> Adjacency {
    graph.signed_strengths().unweighted()
}

fn without(graph: &Adjacency, gone: &[[u32; 2]]) -> Adjacency {
    let mut list = EdgeList::like(graph);
    graph
        .edges()
        .filter(|edge| !gone.contains(&[edge.from, edge.to]))
        .for_each(|edge| list.push(edge.from, edge.to, edge.weight));
    list.into_adjacency(graph.node_count(), WeightKind::Length)
}

fn plain_btd(graph: &Adjacency) -> Vec<Vec<f64>> {
    let size = graph.node_count();
    let diameter =
        AllPairs::of(graph).distances.concat().into_iter().filter(|distance| distance.is_finite()).fold(0.0, f64::max);
    let table = |cell: &dyn Fn(usize, usize) -> f64| {
        (0..size).map(|i| (0..size).map(|j| cell(i, j)).collect()).collect::<Vec<Vec<f64>>>()
    };
    let adjacency = table(&|i, j| f64::from(graph.find_arc(i as u32, j as u32).is_some()));
    let (mut power, mut similarity) = (adjacency.clone(), table(&|_, _| 0.0));
    for r in 1..=diameter as i32 {
        let most = power.concat().into_iter().fold(0.0, f64::max);
        similarity = table(&|i, j| similarity[i][j] + power[i][j] / (2.0 * most).powi(r));
        power = table(&|i, j| (0..size).map(|k| power[i][k] * adjacency[k][j]).sum());
    }
    table(&|i, j| if i == j { 0.0 } else { -similarity[i][j].ln() })
}

/// The removals of the divisive methods, with everything computed anew on the whole graph each round.
fn plain_removals(mut graph: Adjacency, rule: Rule) -> Vec<[u32; 2]> {
    let mut removed = Vec::new();
    while graph.edge_count() > 0 {
        let (truth, components) = (AllPairs::of(&graph), graph.components());
        let fixed = |scores: Vec<f64>| scores.into_iter().map(|score| (score * 1e6).round() as i64).collect::<Vec<_>>();
        let nodes = fixed(truth.betweenness(&graph));
        let edges: Vec<(i64, [u32; 2])> = fixed(truth.edge_betweenness(&graph))
            .into_iter()
            .zip(graph.edges().map(|edge| [edge.from, edge.to]))
            .collect();
        let mut choices = Vec::new();
        for members in crate::graph::Groups::of(&components).iter().filter(|members| members.len() > 1) {
            let own: Vec<_> = edges.iter().copied().filter(|(_, ends)| members.contains(&ends[0])).collect();
            let in_top = |score, k, all: Vec<i64>| {
                all.into_iter().filter(|&other| other > score).collect::<std::collections::BTreeSet<_>>().len() < k
            };
            let top_node = |end: u32, k| {
                !rule.pair_dependency
                    || in_top(nodes[end as usize], k, members.iter().map(|&node| nodes[node as usize]).collect())
            };
            let matching = |k| {
                own.iter()
                    .copied()
                    .filter(|&(score, ends)| {
                        in_top(score, k, own.iter().map(|edge| edge.0).collect())
                            && (top_node(ends[0], k) || top_node(ends[1], k))
                    })
                    .collect::<Vec<_>>()
            };
            let found = (1..).map(matching).find(|found| !found.is_empty()).unwrap();
            let best = *found.iter().min_by_key(|edge| -edge.0).unwrap();
            choices.push((
                -best.0,
                if rule.pair_dependency && rule.every_component {
                    found.iter().map(|edge| edge.1).collect()
                } else {
                    vec![best.1]
                },
            ));
        }
        choices.sort();
        let gone: Vec<[u32; 2]> = choices
            .into_iter()
            .take(if rule.every_component { usize::MAX } else { 1 })
            .flat_map(|choice| choice.1)
            .collect();
        graph = without(&graph, &gone);
        removed.extend(gone);
    }
    removed
}

fn plain_hybrid(mut graph: Adjacency, criteria: hybrid::Criteria) -> Partition {
    loop {
        let distances = AllPairs::of(&graph).distances;
        let goes = |&[a, b]: &[u32; 2]| {
            let (from_a, from_b) = (&distances[a as usize], &distances[b as usize]);
            let within = |depth: u32, pick: fn(f64, f64) -> f64| {
                graph
                    .nodes()
                    .filter(|&node| pick(from_a[node as usize], from_b[node as usize]) <= f64::from(depth))
                    .collect::<Vec<_>>()
            };
            let (common, union) =
                (within(criteria.similarity_depth, f64::max).len(), within(criteria.similarity_depth, f64::min).len());
            let nodes = within(criteria.betweenness_depth, f64::min);
            let (local, ends) = (graph.induced(&nodes), [a, b].map(|end| nodes.binary_search(&end).unwrap()));
            let truth = AllPairs::of(&local);
            let carried = truth.edge_betweenness(&local)
                [local.edges().position(|edge| [edge.from as usize, edge.to as usize] == ends).unwrap()];
            let side = |own: usize| {
                (0..nodes.len())
                    .filter(|&node| truth.distances[ends[own]][node] < truth.distances[ends[1 - own]][node])
                    .count()
            };
            let is_bridge = side(0).min(side(1)) >= hybrid::MIN_SIDE
                && carried / (nodes.len() * (nodes.len() - 1) / 2) as f64 > criteria.max_betweenness;
            (common as f64 / union as f64) < criteria.min_similarity || is_bridge || (a + b) % 11 == 0
        };
        let gone: Vec<[u32; 2]> = graph.edges().map(|edge| [edge.from, edge.to]).filter(goes).collect();
        let is_last = gone.is_empty() || 100 * gone.len() < graph.edge_count();
        graph = without(&graph, &gone);
        if is_last {
            return Partition::from_numbers(graph.components());
        }
    }
}

/// Checks that each merge joins a pair of least `distance` among the clusters of its time.
fn check_merges(dendrogram: &Dendrogram, size: usize, distance: impl Fn(&[u32], &[u32]) -> f64) {
    for (done, merge) in dendrogram.merges.iter().enumerate() {
        let partition = dendrogram.cut(size - done);
        let (groups, count) = (partition.groups(), partition.count() as u32);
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
        for &method in Clusterer::value_variants() {
            let run = || find(&graph, &with(method), 7, &Control::default()).unwrap();
            let partition = on_threads(1, run);
            prop_assert_eq!(partition.labels().len(), graph.node_count());
            prop_assert_eq!(&partition, &on_threads(4, run), "{}", method);
        }
    }

    #[test]
    fn leiden_is_connected_and_louvain_keeps_up_with_greedy(graph in any_graph(80), seed: u64) {
        let ties = graph.strengths().unwrap();
        for members in find(&graph, &with(Clusterer::Leiden), seed, &Control::default()).unwrap().groups().iter() {
            prop_assert!(ties.induced(members).components().iter().all(|&component| component == 0));
        }
        let found = quality::modularity(&ties, &find(&graph, &Options::default(), seed, &Control::default()).unwrap());
        let greedy = quality::modularity(&ties, &find(&graph, &with(Clusterer::GreedyModularity), seed, &Control::default()).unwrap());
        prop_assert!(found > greedy - 0.06, "{} against {}", found, greedy);
    }

    #[test]
    fn hierarchies_merge_the_nearest_pair_and_cut_at_the_best(graph in any_graph(22)) {
        let (ties, size, control) = (graph.strengths().unwrap(), graph.node_count(), Control::default());
        let volume = |nodes: &[u32]| nodes.iter().flat_map(|&node| ties.links(node)).map(|link| link.1).sum::<f64>();
        let between = |a: &[u32], b: &[u32]| a.iter().flat_map(|&node| ties.links(node)).filter(|link| b.contains(&link.0)).map(|link| link.1).sum::<f64>();
        let total = volume(&ties.nodes().collect::<Vec<_>>());
        let if_linked = |a: &[u32], b: &[u32], value: f64| if between(a, b) > 0.0 { value } else { f64::INFINITY };
        let paris = paris::dendrogram(&ties, &control).unwrap();
        check_merges(&paris, size, |a, b| if_linked(a, b, volume(a) * volume(b) / total / between(a, b)));
        check_merges(&greedy::dendrogram(&ties, 1.0, &control).unwrap(), size, |a, b| if_linked(a, b, volume(a) * volume(b) / total - between(a, b)));
        let table = btd::distances(&simple(&graph), Distance::BreakingTies, &control).unwrap();
        let farthest = |a: &[u32], b: &[u32]| a.iter().flat_map(|&i| b.iter().map(move |&j| (i, j))).map(|(i, j)| table[i as usize][j as usize]).fold(0.0, f64::max);
        check_merges(&btd::complete_linkage(table.clone(), &control).unwrap(), size, farthest);
        let at = |count| quality::modularity(&ties, &paris.cut(count));
        prop_assert!((1..=size).all(|count| at(count) <= at(paris.best_count(&ties, 1.0)) + 1e-12));
    }

    #[test]
    fn btd_and_its_k_means_follow_the_formulas(graph in any_graph(16)) {
        let edges = simple(&graph);
        let table = btd::distances(&edges, Distance::BreakingTies, &Control::default()).unwrap();
        let (actual, expected): (Vec<f64>, Vec<f64>) = table.concat().into_iter().zip(plain_btd(&edges).concat()).filter(|pair| pair.1.is_finite()).unzip();
        assert_close(&actual, &expected);

        let centres: Vec<u32> = edges.nodes().step_by(5).collect();
        let least = |values: Vec<f64>| values.iter().position(|value| values.iter().all(|other| value - 1e-10 <= *other)).unwrap();
        let mut labels: Vec<usize> = table.iter().map(|row| least(centres.iter().map(|&centre| row[centre as usize]).collect())).collect();
        for _ in 0..100 {
            let mean = |row: &[f64], cluster| {
                let own: Vec<f64> = row.iter().zip(&labels).filter(|pair| *pair.1 == cluster).map(|pair| *pair.0).collect();
                if own.is_empty() { f64::INFINITY } else { own.iter().sum::<f64>() / own.len() as f64 }
            };
            labels = table.iter().map(|row| least((0..centres.len()).map(|cluster| mean(row, cluster)).collect())).collect();
        }
        prop_assert_eq!(btd::settle(&table, &centres, &Control::default()).unwrap(), Partition::from_labels(labels));
    }

    #[test]
    fn divisive_methods_follow_their_rules(graph in any_graph(12), potentials: [u8; 12]) {
        // Potentials make some arcs negative or zero and leave every cycle positive.
        let shift = |node: u32| f64::from(potentials[node as usize] % 4) / 10.0;
        let arcs = graph.edges().map(|edge| (edge.from, edge.to, (10.0 * (edge.weight + shift(edge.from) - shift(edge.to))).round() / 10.0));
        let signed = graph_of(graph.node_count() as u32, true, Some(WeightKind::Length), arcs);
        let control = Control::default();
        let plain = signed::lengths(&graph, &control).unwrap();
        let mut inputs = vec![(plain.clone(), plain)];
        if signed::has_signed_lengths(&signed) {
            inputs.push((signed::lengths(&signed, &control).unwrap(), signed.adjacency));
        }
        for (prepared, original) in inputs {
            for rule in [Rule::GIRVAN_NEWMAN, Rule::gn_ppn(None), Rule::gn_ppn(Some(Baseline::Mgn)), Rule::gn_ppn(Some(Baseline::Pgn))] {
                let expected = Dendrogram::in_order(original.node_count(), plain_removals(original.clone(), rule).into_iter().rev());
                prop_assert_eq!(divisive::dendrogram(&prepared, rule, &control).unwrap().linkage(), expected.linkage());
            }
        }
    }

    #[test]
    fn each_branch_is_cut_where_it_is_best(graph in any_graph(30)) {
        let graph = simple(&graph);
        let tree = divisive::dendrogram(&graph, Rule::gn_ppn(None), &Control::default()).unwrap();
        let score = |labels: &[u32]| quality::modularity(&graph, &Partition::from_numbers(labels.to_vec()));
        let mut members: Vec<Vec<u32>> = graph.nodes().map(|node| vec![node]).collect();
        let mut best: Vec<u32> = graph.nodes().collect();
        for [a, b, ..] in tree.linkage() {
            let (cluster, mut joined) = ([&members[a as usize][..], &members[b as usize]].concat(), best.clone());
            cluster.iter().for_each(|&node| joined[node as usize] = cluster[0]);
            if score(&joined) > score(&best) {
                best = joined;
            }
            members.push(cluster);
        }
        prop_assert!((score(tree.best_branches(&graph, 1.0).labels()) - score(&best)).abs() < 1e-9);
    }

    #[test]
    fn hybrid_follows_its_rules(graph in any_graph(20), depths in (1..3u32, 1..3u32), min_similarity in 0.0..0.4, max_betweenness in 0.05..0.5) {
        let criteria = hybrid::Criteria { similarity_depth: depths.0, min_similarity, betweenness_depth: depths.1, max_betweenness };
        let found = hybrid::divide(&simple(&graph), criteria, |edge| (edge.from + edge.to) % 11 != 0, &Control::default()).unwrap();
        prop_assert_eq!(found, plain_hybrid(simple(&graph), criteria));
    }
}

#[test]
fn every_method_finds_planted_groups_takes_an_empty_graph_and_stops_when_cancelled() {
    let graph = Model::PlantedPartition { groups: 4, degree: 12.0, mixing: 0.03 }.generate(80, 1).unwrap();
    let truth = Partition::from_labels((0..80).map(|node| planted_group(node, 80, 4)));
    let cancelled = Control::default();
    cancelled.cancel();
    for &method in Clusterer::value_variants() {
        let found = find(&graph, &with(method), 1, &Control::default()).unwrap();
        assert!(quality::Quality::of(&graph.adjacency, &found, Some(&truth)).nmi.unwrap() > 0.9, "{method}");
        assert_eq!(find(&graph_of(0, false, None, []), &with(method), 1, &Control::default()).unwrap().count(), 0);
        assert!(matches!(find(&graph, &with(method), 1, &cancelled), Err(crate::Error::Cancelled)), "{method}");
    }
}

#[test]
fn btd_keeps_the_order_of_a_long_path() {
    // The hub makes walks outgrow f64, and the divisor leaves it after some 30 steps in any case.
    let edges = (1..200).map(|node| (node - 1, node, 1.0)).chain((200..240).map(|leaf| (199, leaf, 1.0)));
    let table =
        btd::distances(&graph_of(240, false, None, edges).adjacency, Distance::BreakingTies, &Control::default())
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
    assert_close(&[1, 2, 3].map(|other| features.cosine(0, other).unwrap()), &[0.5, 1.0, 0.5f64.sqrt()]);
    assert_eq!(features.cosine(2, 3), None);
}

#[test]
fn negative_cycles_are_named_and_signed_strengths_split_by_sign() {
    let refusal = |graph: Graph| find(&graph, &with(Clusterer::GnPpn), 1, &Control::default()).unwrap_err().to_string();
    let message = refusal(graph_of(
        5,
        true,
        Some(WeightKind::Length),
        [(0, 1, 1.0), (1, 2, 1.0), (2, 3, -3.0), (3, 1, 1.0), (3, 4, 1.0)],
    ));
    assert!(
        ["\"1\"", "\"2\"", "\"3\"", "negative", "--weight-as strength"].iter().all(|part| message.contains(part))
            && !message.contains("\"4\""),
        "{message}"
    );
    assert!(
        refusal(graph_of(3, false, Some(WeightKind::Length), [(0, 1, 1.0), (1, 2, -1.0)])).contains(r#"["1", "2"]"#)
    );
    let camps = graph_of(
        6,
        false,
        Some(WeightKind::Strength),
        [(0, 1, 5.0), (1, 2, 5.0), (0, 2, 5.0), (3, 4, 5.0), (4, 5, 5.0), (3, 5, 5.0), (0, 3, -5.0), (1, 4, -5.0)],
    );
    let found = find(&camps, &with(Clusterer::GnPpn), 1, &Control::default()).unwrap();
    assert_eq!(found.labels(), [0, 0, 0, 1, 1, 1]);
    assert_close(&[quality::modularity(&camps.adjacency, &found)], &[0.5]);
}

#[test]
fn size_limits_name_a_method_that_fits() {
    let graph = Model::Grid { width: 150 }.generate(22_500, 0).unwrap();
    for method in [Clusterer::GirvanNewman, Clusterer::GnPpn, Clusterer::BtdLinkage, Clusterer::BtdKmeans] {
        assert!(find(&graph, &with(method), 1, &Control::default()).unwrap_err().to_string().contains("leiden"));
    }
}
