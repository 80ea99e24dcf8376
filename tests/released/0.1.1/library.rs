//! The public Rust items that 0.1.1 added, used as a program of that time did. It passes on that
//! release.

use std::time::Duration;

use linchpin::centrality::{self, Budget, Guarantee, Metric, TopVerdict};
use linchpin::cluster::{
    self, Baseline, BetweennessLimit, BtdKmeansOptions, BtdLinkageOptions, Clusterer, Clustering,
    ComponentsOptions, Criterion, Cut, Distance, Expansion, GirvanNewmanOptions, GnPpnOptions,
    GreedyModularityOptions, HybridOptions, Inflation, LeidenOptions, LouvainOptions,
    MarkovOptions, Method, ParisOptions, Partition, Quality, StrongComponentsOptions, Weighting,
};
use linchpin::formats::{self, Direction, Format, MissingWeight, ReadOptions, Reading, Spelling};
use linchpin::graph::{Graph, GraphBuilder, WeightKind};
use linchpin::{Control, Result};

/// The triangles a-b-c and d-e-f, joined by c-d.
fn two_triangles() -> Result<Graph> {
    let mut builder = GraphBuilder::undirected();
    for edge in ["ab", "ac", "bc", "cd", "de", "df", "ef"] {
        builder.add_edge(&edge[..1], &edge[1..]);
    }
    builder.build()
}

/// The default of an options type, with these fields set.
macro_rules! options {
    ($kind:ident { $($field:ident: $value:expr),* }) => {{
        let mut options = $kind::default();
        $(options.$field = $value;)*
        options
    }};
}

#[test]
fn files_are_read_with_options() -> Result<()> {
    let folder = tempfile::tempdir().unwrap();
    let [edges, nodes] = ["edges.csv", "nodes.csv"].map(|name| folder.path().join(name));
    std::fs::write(&edges, "to;from;km\nb;a;1,5\nc;B;\nNA;c;2\n").unwrap();
    std::fs::write(&nodes, "name,size\na,1\nlone,2\n").unwrap();
    let options = options!(ReadOptions {
        direction: Some(Direction::Directed),
        weight: Some("km".into()),
        weight_as: WeightKind::Length,
        signed_weights: false,
        missing_weight: Some(MissingWeight::Default(4.0)),
        nodes: vec![nodes],
        input_format: Some(Format::EdgeList),
        source_column: Some("from".into()),
        target_column: Some("to".into()),
        id_column: Some("name".into()),
        header: Some(true),
        nodes_header: Some(true),
        size_line: Some(false),
        comments: Some(false),
        decimal_comma: Some(true),
        delimiter: Some(";".into()),
        encoding: Some("utf-8".into()),
        sheet: None::<String>,
        nodes_sheet: None::<String>,
        two_mode: false,
        skip_missing_ends: true,
        skip_zeros: Some(false),
        merge_names: vec![Spelling::Case, Spelling::Numbers, Spelling::Blanks]
    });
    let Reading { graph, notices, .. } = formats::read_with(&edges, &options)?;
    assert!(graph.is_weighted() && graph.node("lone").is_some() && !notices.is_empty());
    assert_eq!(Vec::from_iter(graph.edges().map(|edge| edge.weight)), [1.5, 4.0]);

    std::fs::write(&edges, "who,firm\nash,X\nbay,X\ncob,Y\n").unwrap();
    let options = options!(ReadOptions {
        via: Some("firm".into()),
        max_hub: Some(5_usize),
        direction: Some(Direction::Undirected)
    });
    assert_eq!(formats::read_with(&edges, &options)?.graph.edge_count(), 1);
    assert_ne!(MissingWeight::Skip, MissingWeight::Default(0.0));
    Ok(())
}

#[test]
fn the_new_measures_and_the_guarantee_give_their_scores() -> Result<()> {
    use Metric::*;
    use centrality::Options;
    let graph = two_triangles()?;
    let control = Control::default();
    let options = options!(Options {
        metrics: vec![Degree, Core, Stranded, Eigenvector, Pagerank],
        damping: 0.0,
        personalize: vec!["e".to_owned()]
    });
    let scores = centrality::sampled(&graph, Budget::Usual, 1, &options, &control)?;
    let named: Vec<(String, &[f64])> = scores.named();
    let of_c = Vec::from_iter(named.iter().map(|(name, values)| (name.as_str(), values[2])));
    assert_eq!(of_c[..3], [("degree", 3.0), ("core", 2.0), ("stranded", 2.0)]);
    assert!((of_c[3].1 - 1.0).abs() < 1e-6);
    assert_eq!(scores.top(&graph, Pagerank, 1), Some(vec![(4, 1.0)]));
    assert_eq!(scores.notices(), [""; 0]);

    let guarantee = options!(Guarantee {
        error: 0.05,
        confidence: 0.9,
        time_limit: Some(Duration::from_secs(60))
    });
    let scores = centrality::bounded(&graph, &guarantee, 1, &control)?;
    let [lows, highs] = scores.bounds(Betweenness).unwrap();
    assert!(lows[2] <= 0.6 + 1e-12 && 0.6 - 1e-12 <= highs[2]);
    let TopVerdict { certain, undecided, .. } = scores.top_verdict(&graph, 2).unwrap();
    assert_eq!((certain, undecided), (vec![2_u32, 3], Vec::<u32>::new()));
    Ok(())
}

#[test]
fn each_method_takes_its_options_and_is_judged() -> Result<()> {
    let graph = two_triangles()?;
    let control = Control::default();
    let count = Some(2_usize);
    let truth = Partition::from_labels([0, 0, 0, 1, 1, 1]);
    for method in [
        Method::Louvain(options!(LouvainOptions { resolution: 1.0, levels: Some(3_usize) })),
        Method::Leiden(options!(LeidenOptions { resolution: 1.0 })),
        Method::Markov(options!(MarkovOptions {
            inflation: Inflation::Power(2.0),
            expansion: Expansion::Steps(2)
        })),
        Method::Markov(options!(MarkovOptions {
            inflation: Inflation::Auto,
            expansion: Expansion::Auto
        })),
        Method::Paris(options!(ParisOptions { count: count, resolution: 1.0 })),
        Method::GreedyModularity(options!(GreedyModularityOptions {
            count: count,
            resolution: 1.0
        })),
        Method::GirvanNewman(options!(GirvanNewmanOptions {
            count: None,
            weighting: Some(Weighting::Newman),
            cut: Some(Cut::Level)
        })),
        Method::GnPpn(options!(GnPpnOptions {
            count: None,
            baseline: Some(Baseline::Mgn),
            weighting: Some(Weighting::Lengths),
            cut: Some(Cut::Branches),
            subgraphs: Some(1_usize)
        })),
        Method::Hybrid(options!(HybridOptions {
            similarity_depth: 1_u32,
            similarity_threshold: Some(0.0),
            betweenness_depth: 1_u32,
            betweenness_threshold: BetweennessLimit::Paths(8),
            stop_threshold: 0.01,
            attribute_threshold: None::<f64>,
            attributes: Vec::<String>::new()
        })),
        Method::BtdLinkage(options!(BtdLinkageOptions {
            count: count,
            distance: Distance::BreakingTies
        })),
        Method::BtdKmeans(options!(BtdKmeansOptions {
            count: count,
            distance: Distance::ShortestPath,
            restarts: 20_usize,
            choose_by: Criterion::SumOfSquares
        })),
        cluster::Options::default().method()?,
        Method::from(Clusterer::Leiden),
    ] {
        let Clustering { partition, notices, .. } = cluster::detect(&graph, &method, 42, &control)?;
        assert_eq!(partition.labels(), truth.labels(), "{method:?}: {notices:?}");
    }
    for method in [
        Method::Components(ComponentsOptions::default()),
        Method::StrongComponents(StrongComponentsOptions::default()),
    ] {
        assert_eq!(cluster::detect(&graph, &method, 1, &control)?.partition.sizes(), [6]);
    }
    let Quality { count, largest, median, smallest, modularity, coverage, nmi, .. } =
        cluster::evaluate(&graph, &truth, Some(&truth))?;
    assert_eq!([count, largest, median, smallest], [2, 3, 3, 3]);
    let found = [modularity, coverage, nmi.unwrap()];
    assert!(found.iter().zip([5.0 / 14.0, 6.0 / 7.0, 1.0]).all(|(a, b)| (a - b).abs() < 1e-12));
    Ok(())
}

#[test]
fn the_command_can_be_embedded() {
    // Calling it would take over this process's signals.
    let _: fn(Vec<String>) -> u8 = linchpin::run_command;
}
