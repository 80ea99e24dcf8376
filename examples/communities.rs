//! Builds a graph from named edges, finds its communities, and judges them.

use linchpin::Control;
use linchpin::cluster::{self, LeidenOptions, Method};
use linchpin::graph::{GraphBuilder, WeightKind};

fn main() -> linchpin::Result<()> {
    let mut builder = GraphBuilder::undirected().weighted(WeightKind::Strength);
    for (from, to, calls) in [
        ("billing", "ledger", 90.0),
        ("billing", "tax", 40.0),
        ("tax", "ledger", 25.0),
        ("search", "index", 120.0),
        ("search", "billing", 3.0),
    ] {
        builder.add_weighted_edge(from, to, calls);
    }
    let graph = builder.build()?;

    let mut leiden = LeidenOptions::default();
    leiden.resolution = 0.8;
    let found = cluster::detect(&graph, &Method::Leiden(leiden), 42, &Control::default())?;
    for (node, cluster) in (0..).zip(found.partition.labels()) {
        println!("{cluster}  {}", graph.name(node));
    }
    println!("{}", cluster::evaluate(&graph, &found.partition, None)?);
    Ok(())
}
