//! Every public Rust item of 0.1.0, used as a program of that time did. It passes on that release.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use linchpin::centrality::{self, Budget, Metric, Scores};
use linchpin::cluster::{self, Clusterer, Partition};
use linchpin::graph::{Edge, Graph, GraphBuilder, WeightKind};
use linchpin::{Control, Error, Result, formats};
use petgraph::graph::{DiGraph, UnGraph};

const BETWEENNESS: [f64; 6] = [0.0, 0.0, 6.0, 6.0, 0.0, 0.0];

/// The triangles a-b-c and d-e-f, joined by c-d.
fn two_triangles() -> Result<Graph> {
    let mut builder = GraphBuilder::undirected();
    for edge in ["ab", "ac", "bc", "cd", "de", "df", "ef"] {
        builder.add_edge(&edge[..1], &edge[1..]);
    }
    for (node, side) in ["a", "b", "c", "d", "e", "f"].into_iter().zip([0, 0, 0, 1, 1, 1]) {
        builder.set_attribute(node, "side", ["left", "right"][side]);
    }
    builder.build()
}

#[track_caller]
fn assert_close(found: &[f64], expected: &[f64]) {
    let is_close = found.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-12);
    assert!(is_close && found.len() == expected.len(), "{found:?} is not {expected:?}");
}

#[test]
fn graphs_are_built_read_and_converted() -> Result<()> {
    let mut builder = GraphBuilder::directed().weighted(WeightKind::Strength);
    assert_eq!(builder.add_node("lone"), 0_u32);
    builder.add_weighted_edge("a", "b", 2.0);
    builder.add_weighted_edge("a", "b", 0.5);
    let graph = builder.build()?;
    assert_eq!((graph.node_count(), graph.edge_count(), graph.is_directed()), (3, 1, true));
    let Edge { from, to, weight, .. } = graph.edges().next().unwrap();
    assert_eq!((graph.name(from), graph.name(to), weight), ("a", "b", 2.5));

    let theirs: DiGraph<String, f64> = graph.to_petgraph();
    let back = Graph::from_weighted_petgraph(&theirs, WeightKind::Length, |&weight| weight)?;
    assert!(back.edges().eq(graph.edges()));
    let theirs: UnGraph<String, f64> = two_triangles()?.to_petgraph();
    assert!(Graph::from_petgraph(&theirs)?.edges().eq(two_triangles()?.edges()));

    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("edges.csv");
    assert!(matches!(formats::read(&path), Err(Error::Input(_))));
    std::fs::write(&path, "source,target\na,b\nb,c\n").unwrap();
    assert_eq!(formats::read(path)?.edge_count(), 2);
    Ok(())
}

#[test]
fn nodes_and_edges_are_scored() -> Result<()> {
    let graph = two_triangles()?;
    let control = Control::default();
    let mut options = centrality::Options::default();
    let scores: Scores = centrality::exact(&graph, &options, &control)?;
    assert_close(scores.get(Metric::Betweenness).unwrap(), &BETWEENNESS);
    assert_close(&scores.get(Metric::Closeness).unwrap()[1..3], &[0.5, 5.0 / 7.0]);
    assert_eq!((scores.get(Metric::Harmonic), scores.errors(Metric::Closeness)), (None, None));
    let edges: Vec<f64> = centrality::edge_betweenness(&graph, &control)?;
    assert_close(&edges, &[1.0, 4.0, 4.0, 9.0, 4.0, 4.0, 1.0]);

    for budget in [Budget::Samples(6), Budget::Time(Duration::from_secs(60))] {
        let scores = centrality::sampled(&graph, budget, 1, &options, &control)?;
        assert_close(scores.get(Metric::Betweenness).unwrap(), &BETWEENNESS);
    }
    let scores = centrality::sampled(&graph, Budget::Samples(3), 1, &options, &control)?;
    assert_eq!(scores.errors(Metric::Closeness).map(<[f64]>::len), Some(6));

    options.metrics = vec![Metric::Betweenness, Metric::Harmonic];
    options.normalize = true;
    options.wasserman_faust = false;
    let partition = Partition::from_labels(["x", "x", "x", "x", "y", "y"]);
    let scores = centrality::clustered(&graph, &partition, &options, &control)?;
    assert_close(&scores.get(Metric::Betweenness).unwrap()[1..3], &[0.0, 2.0 / 3.0]);
    assert_close(&scores.get(Metric::Harmonic).unwrap()[2..4], &[1.0, 2.0 / 3.0]);
    Ok(())
}

#[test]
fn each_clusterer_parts_two_triangles() -> Result<()> {
    use Clusterer::*;
    let graph = two_triangles()?;
    let counted = [Paris, GirvanNewman, GnPpn, GreedyModularity, BtdLinkage, BtdKmeans];
    for clusterer in [Louvain, Leiden, Markov, Hybrid].into_iter().chain(counted) {
        let mut options = cluster::Options::default();
        options.clusterer = Some(clusterer);
        options.count = counted.contains(&clusterer).then_some(2_usize);
        options.resolution = (clusterer == Leiden).then_some(1.0_f64);
        let partition: Partition = cluster::find(&graph, &options, 42, &Control::default())?;
        assert_eq!(partition.labels(), [0_u32, 0, 0, 1, 1, 1], "{clusterer}");
        assert_eq!(partition.sizes(), [3_usize, 3]);
    }
    Ok(())
}

#[test]
fn options_are_read_by_serde_and_clap() -> Result<()> {
    use clap::{Args, FromArgMatches, ValueEnum};
    let json = r#"{"clusterer": "markov", "inflation": "1.8", "expansion": 2}"#;
    let options: cluster::Options = serde_json::from_str(json).unwrap();
    let flags = "own --clusterer markov --inflation 1.8 --expansion 2".split(' ');
    let command = cluster::Options::augment_args(clap::Command::new("own"));
    let matches = command.try_get_matches_from(flags).unwrap();
    assert_eq!(cluster::Options::from_arg_matches(&matches).unwrap(), options);
    assert_eq!(serde_json::to_value(&options).unwrap()["inflation"], "1.8");
    assert_eq!(cluster::find(&two_triangles()?, &options, 1, &Control::default())?.sizes(), [3, 3]);

    assert_eq!(Metric::from_str("harmonic", false), Ok(Metric::Harmonic));
    assert_eq!(serde_json::to_value(WeightKind::default()).unwrap(), "length");
    assert_eq!(Clusterer::GirvanNewman.to_string(), "girvan-newman");
    Ok(())
}

#[test]
fn work_is_watched_cancelled_and_refused() -> Result<()> {
    let graph = two_triangles()?;
    let was_told = Arc::new(AtomicBool::new(false));
    let told = Arc::clone(&was_told);
    let control =
        Control::default().on_progress(move |_: &str, _: f64| told.store(true, Ordering::Relaxed));
    centrality::exact(&graph, &Default::default(), &control)?;
    assert!(was_told.load(Ordering::Relaxed));

    let refusal = centrality::sampled(&graph, Budget::Samples(1), 1, &Default::default(), &control);
    assert!(matches!(refusal, Err(Error::Usage(_))));
    control.clone().cancel();
    let stopped = centrality::exact(&graph, &Default::default(), &control);
    assert!(matches!(stopped, Err(Error::Cancelled)));
    for error in [Error::Failed, Error::Unavailable].map(|kind| kind("why".to_owned())) {
        assert_eq!(Box::<dyn std::error::Error + Send + Sync>::from(error).to_string(), "why");
    }
    Ok(())
}
