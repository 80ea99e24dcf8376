//! Reads a weighted file, and prints the five nodes that most shortest paths go through.

use linchpin::Control;
use linchpin::centrality::{self, Metric};
use linchpin::formats::{self, ReadOptions};

fn main() -> linchpin::Result<()> {
    let mut options = ReadOptions::default();
    options.weight = Some("minutes".into());
    let reading = formats::read_with("examples/harbour.csv", &options)?;
    reading.notices.iter().for_each(|notice| eprintln!("{notice}"));

    let graph = reading.graph;
    let scores = centrality::exact(&graph, &centrality::Options::default(), &Control::default())?;
    for (node, score) in scores.top(&graph, Metric::Betweenness, 5).unwrap_or_default() {
        println!("{score:6.1}  {}", graph.name(node));
    }
    Ok(())
}
