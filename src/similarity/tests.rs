use proptest::prelude::*;
use rand::RngExt;

use super::*;
use crate::compute::checker::cases;
use crate::graph::{GraphBuilder, WeightKind};
use crate::random::{Random, seeded};

const MEASURES: [Measure; 3] = [Measure::Jaccard, Measure::Overlap, Measure::Cosine];

/// Their order is not that of the nodes.
fn name(node: usize) -> String {
    let scrambled = node * 7919 % 1009;
    if node.is_multiple_of(3) { format!("n{scrambled}") } else { scrambled.to_string() }
}

fn with_nodes(mut builder: GraphBuilder, count: usize) -> GraphBuilder {
    (0..count).for_each(|node| assert_eq!(builder.add_node(&name(node)) as usize, node));
    builder
}

fn any_options(random: &mut Random) -> Options {
    Options {
        top_per_node: [1, 2, 3, 10, usize::MAX][random.random_range(0..5)],
        min_similarity: [None, None, Some(0.0), Some(0.25), Some(0.5), Some(1.0)]
            [random.random_range(0..6)],
        ..Options::default()
    }
}

#[track_caller]
fn assert_lists(
    graph: &Graph,
    options: &Options,
    similarity: impl Fn(usize, usize) -> Option<f64>,
) {
    let found = similar(graph, options, &Control::default()).unwrap();
    assert!(found.all().is_sorted_by(|a, b| a.similarity >= b.similarity - 1e-10));
    let mut lists = vec![Vec::new(); graph.node_count()];
    found
        .all()
        .iter()
        .for_each(|pair| lists[pair.source as usize].push((pair.target, pair.similarity)));
    for (list, expected) in lists.iter().zip(checker::lists(graph, options, similarity)) {
        let agrees = |(a, b): (&(u32, f64), &(u32, f64))| a.0 == b.0 && (a.1 - b.1).abs() < 1e-12;
        assert!(
            list.len() == expected.len() && list.iter().zip(&expected).all(agrees),
            "{options:?}\n{list:?}\n{expected:?}"
        );
    }
}

/// Rows with a few popular columns and a long tail, or with few columns and many ties.
fn table(random: &mut Random, rows: usize, columns: usize, is_weighted: bool) -> Vec<Vec<f64>> {
    let (most, skew) = (random.random_range(1..12), random.random_range(1.0..5.0));
    let is_even = random.random();
    let row = |_| {
        let mut row = vec![0.0; columns];
        for _ in 0..if is_even { most } else { random.random_range(0..=most) } {
            let column = (random.random::<f64>().powf(skew) * columns as f64) as usize;
            row[column] = if is_weighted {
                [0.1, 0.5, 1.0, 1.0, 3.0][random.random_range(0..5)]
            } else {
                1.0
            };
        }
        row
    };
    (0..rows).map(row).collect()
}

fn cells(table: &[Vec<f64>]) -> impl Iterator<Item = (usize, usize, f64)> {
    let rows = table.iter().enumerate();
    rows.flat_map(|(row, weights)| {
        (0..).zip(weights).map(move |(column, &weight)| (row, column, weight))
    })
    .filter(|cell| cell.2 > 0.0)
}

fn assert_sets(graph: &Graph, mut table: Vec<Vec<f64>>, random: &mut Random) {
    let max_hub = random.random_ratio(1, 4).then(|| random.random_range(1..30));
    for column in 0..table[0].len() {
        if max_hub.is_some_and(|most| table.iter().filter(|row| row[column] > 0.0).count() > most) {
            table.iter_mut().for_each(|row| row[column] = 0.0);
        }
    }
    for measure in MEASURES {
        let options = Options { by: Some(measure), max_hub, ..any_options(random) };
        assert_lists(graph, &options, |a, b| checker::of_sets(measure, &table[a], &table[b]));
    }
}

fn of_vectors(vectors: &[Vec<f64>]) -> Graph {
    let mut builder = with_nodes(GraphBuilder::undirected(), vectors.len());
    vectors.iter().enumerate().for_each(|(node, vector)| builder.set_vector(&name(node), vector));
    builder.build().unwrap()
}

proptest! {
    #![proptest_config(cases(40))]

    #[test]
    fn shared_hubs_agree_with_the_checker(seed: u64, size in 1..150usize, hubs in prop::sample::select(vec![3, 12, 200]), is_weighted: bool) {
        let random = &mut seeded(seed);
        let table = table(random, size, hubs, is_weighted);
        let mut builder = with_nodes(GraphBuilder::undirected(), size);
        builder.weight_kind = WeightKind::Strength;
        cells(&table).for_each(|(node, hub, weight)| builder.add_membership(&name(node), &name(hub), weight));
        assert_sets(&builder.build().unwrap(), table, random);
    }

    #[test]
    fn shared_neighbours_agree_with_the_checker(seed: u64, size in 1..130usize, is_directed: bool, is_weighted: bool) {
        let random = &mut seeded(seed);
        let mut builder = with_nodes(if is_directed { GraphBuilder::directed() } else { GraphBuilder::undirected() }, size);
        builder.weight_kind = WeightKind::Strength;
        let mut sums = vec![vec![0.0; size]; size];
        for (from, to, weight) in cells(&table(random, size, size, is_weighted)).filter(|cell| cell.0 != cell.1) {
            builder.add_weighted_edge(&name(from), &name(to), weight);
            sums[from][to] += weight;
            sums[to][from] += if is_directed { 0.0 } else { weight };
        }
        let graph = builder.build().unwrap();
        sums.iter_mut().flatten().filter(|_| !graph.is_weighted()).for_each(|sum| *sum = sum.min(1.0));
        assert_sets(&graph, sums, random);
    }

    /// The noise is from none, which makes copies, over less than single precision can tell, to all.
    #[test]
    fn vectors_agree_with_the_checker(seed: u64, size in 1..120usize, length in 2..40usize, noise in prop::sample::select(vec![0.0, 3e-3, 1.0])) {
        let random = &mut seeded(seed);
        let mut any = |scale: f64| Vec::from_iter((0..length).map(|_| scale * random.random_range(-1.0..1.0)));
        let centres = [(); 4].map(|()| any(1.0));
        let near = |node: usize| any(noise).iter().zip(&centres[node * node % 7 % 4]).map(|(a, b)| a + b).collect();
        let vectors: Vec<Vec<f64>> = (0..size).map(near).collect();
        let (graph, options) = (of_vectors(&vectors), any_options(random));
        let cosine = |a: usize, b: usize| checker::cosine(&vectors[a], &vectors[b]);
        if noise == 0.0 {
            assert_lists(&graph, &options, |a, b| Some(cosine(a, b)));
        }
        // Which of two that differ by less than a tie comes first is open, so the values are compared.
        let options = Options { min_similarity: options.min_similarity.filter(|&least| least < 1.0), ..options };
        let found = similar(&graph, &options, &Control::default()).unwrap();
        for (source, expected) in (0..).zip(checker::lists(&graph, &options, |a, b| Some(cosine(a, b)))) {
            let list = Vec::from_iter(found.all().iter().filter(|pair| pair.source == source));
            assert_eq!(foldhash::HashSet::from_iter(list.iter().map(|pair| pair.target)).len(), expected.len());
            for (pair, (_, similarity)) in list.iter().zip(expected) {
                assert!(pair.target != source && (pair.similarity - similarity).abs() < 1e-10);
                assert!((pair.similarity - cosine(source as usize, pair.target as usize)).abs() < 1e-13);
            }
        }
    }

    #[test]
    fn embeddings_agree_with_the_checker(seed: u64, size in 1..60usize, dimensions in 30..70usize, is_directed: bool) {
        let builder = if is_directed { GraphBuilder::directed() } else { GraphBuilder::undirected() };
        let mut builder = with_nodes(builder.weighted(WeightKind::Strength), size);
        let table = table(&mut seeded(seed), size, size, true);
        cells(&table).for_each(|(from, to, weight)| builder.add_weighted_edge(&name(from), &name(to), weight));
        let graph = builder.build().unwrap();
        let found = embed(&graph, &EmbeddingOptions { dimensions }, seed, &Control::default()).unwrap();
        for (node, expected) in (0..).zip(checker::embeddings(&graph, dimensions, seed)) {
            assert!(found.of(node).iter().zip(expected).all(|(&a, b)| (f64::from(a) - b).abs() < 1e-5));
        }
    }
}

#[test]
fn numbers_of_any_size_keep_their_similarity() {
    let graph = of_vectors(&[vec![3e200, 4e200], vec![4e-200, 3e-200]]);
    assert_lists(&graph, &Options::default(), |_, _| Some(0.96));
    let mut builder = GraphBuilder::undirected().weighted(WeightKind::Strength);
    for (node, hub, weight) in
        [("a", "x", 3e99), ("a", "y", 4e99), ("b", "x", 4e99), ("b", "y", 3e99)]
    {
        builder.add_membership(node, hub, weight);
    }
    let options = Options { by: Some(Measure::Cosine), ..Options::default() };
    assert_lists(&builder.build().unwrap(), &options, |_, _| Some(0.96));
}

#[test]
fn unusable_vectors_are_counted_and_left_out() {
    let vectors = [
        vec![1.0, 0.0],
        vec![],
        vec![1.0, 2.0, 3.0],
        vec![0.0, -0.0],
        vec![f64::NAN, 1.0],
        vec![-1.0, 0.0],
        vec![f64::INFINITY, 1.0],
    ];
    let found = similar(&of_vectors(&vectors), &Options::default(), &Control::default()).unwrap();
    assert_eq!(
        Vec::from_iter(found.all().iter().map(|pair| (pair.source, pair.similarity))),
        [(5, -1.0), (0, -1.0)]
    );
    let accounts = [
        "1 of 7 nodes have no vector, such as \"856\"",
        "1 of 7 nodes have a vector of another length than 2, such as \"703\" with 3",
        "2 of 7 nodes have a NaN or an infinity in their vector, such as \"397\"",
        "1 of 7 nodes have a vector of zeros, such as \"n550\"",
    ];
    assert_eq!(found.notices(), accounts.map(|account| format!("{account}; they are left out")));
    let refusal =
        similar(&of_vectors(&vectors[3..5]), &Options::default(), &Control::default()).unwrap_err();
    assert!(refusal.to_string().contains("no node has a usable vector"), "{refusal}");
}

#[test]
fn a_dominating_hub_is_named_with_a_limit_that_leaves_it_out() {
    let mut builder = GraphBuilder::undirected();
    for node in 0..600 {
        builder.add_membership(&node.to_string(), "bag", 1.0);
        builder.add_membership(&node.to_string(), &(node / 3).to_string(), 1.0);
    }
    let graph = builder.build().unwrap();
    let run = |max_hub| {
        similar(&graph, &Options { max_hub, ..Options::default() }, &Control::default()).unwrap()
    };
    let notice = "the hub \"bag\", with 600 members, makes 99% of the 360600 paths from node to node, which \
                  bound the time; `max_hub = 599` leaves it out";
    assert_eq!(run(None).notices(), [notice]);
    assert_eq!(
        run(Some(599)).notices(),
        ["`max_hub` left out 1 hubs, such as \"bag\", with 600 members"]
    );
    assert_eq!([None, Some(599)].map(|limit| run(limit).all().len()), [6000, 1200]);
}

#[test]
fn an_embedding_depends_on_names_and_surroundings_alone() {
    let ring = |extra: Option<(&str, &str)>, step: usize, seed| {
        let mut builder = GraphBuilder::undirected();
        extra.iter().for_each(|(from, to)| builder.add_edge(from, to));
        for node in (0..100).map(|node| node * step % 100) {
            (1..4).for_each(|far| {
                builder.add_edge(&node.to_string(), &((node + far) % 100).to_string())
            });
        }
        let graph = builder.build().unwrap();
        let found = embed(&graph, &EmbeddingOptions::default(), seed, &Control::default()).unwrap();
        ["0", "50"].map(|name| {
            Vec::from_iter(found.of(graph.node(name).unwrap()).iter().map(|&part| f64::from(part)))
        })
    };
    let (before, after) = (ring(None, 1, 7), ring(Some(("new", "0")), 37, 7));
    assert_eq!(before[1], after[1]);
    assert!((0.98..0.99999).contains(&checker::cosine(&before[0], &after[0])));
    assert!(checker::cosine(&before[1], &ring(None, 1, 8)[1]) < 0.4);
}

/// Stored embeddings would all change with another start.
#[test]
fn a_name_and_a_seed_give_the_same_start_in_every_release() {
    let mut start = [0.0; 12];
    embedding::draw_start("Chapel", 42, &mut start);
    assert_eq!(start, [0.0, 0.0, 1.0, -1.0, -1.0, -1.0, 0.0, -1.0, 1.0, 0.0, 0.0, -1.0]);
}
