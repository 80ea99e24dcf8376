//! Szabari and Kiss 2020: betweenness within clusters, serial and parallel.

use serde_json::json;

use super::rankings::{self, Clustered, Setup};
use super::{Experiments, figure, joined};
use crate::Result;
use crate::centrality::{self, Metric, Options};
use crate::cluster::Partition;
use crate::error::error;
use crate::graph::Graph;

const PAPER: &str = "Szabari and Kiss";
const EUROROAD: &str = "road-euroroad.edges";

const fn setup(file: &'static str, inflation: f64, counts: [usize; 3]) -> Setup {
    Setup { file, inflation, expansion: 2, counts }
}

const SETUPS: [Setup; 6] = [
    setup("facebook_combined.txt", 2.0, [16, 10, 6]),
    setup("fb-pages-food.edges", 1.23, [19, 10, 6]),
    setup("fb-pages-politician.edges", 1.17, [30, 23, 8]),
    setup("power-bcspwr10.mtx", 2.0, [50, 30, 4]),
    setup(EUROROAD, 2.0, [48, 40, 26]),
    setup("web-spam.mtx", 2.0, [2, 29, 2]),
];

pub(super) fn run(experiments: &mut Experiments) -> Result<()> {
    for setup in SETUPS {
        let Some(graph) = setup.load(experiments)? else { continue };
        let clusterings = setup.cluster(experiments, &graph)?;
        let place = [PAPER, setup.file];
        rankings::compare(experiments, place, &graph, &clusterings, Metric::Betweenness)?;
        for clustered in [None].into_iter().chain(clusterings.iter().map(Some)) {
            top_five(experiments, setup.file, &graph, clustered)?;
        }
    }
    let Some(graph) = experiments.load(EUROROAD)? else { return Ok(()) };
    for tenths in 11..=26 {
        let inflation = (f64::from(tenths) / 10.0).to_string();
        let options = json!({ "clusterer": "markov", "inflation": inflation });
        let (_, row) = experiments.cluster(&graph, &options)?;
        experiments.add(&format!("{PAPER}: inflation on {EUROROAD}"), joined(options, row));
    }
    Ok(())
}

/// A column of Tables 2 to 7, and its bars in Figures 4 and 5.
fn top_five(
    experiments: &mut Experiments,
    file: &str,
    graph: &Graph,
    clustered: Option<&Clustered>,
) -> Result<()> {
    let whole = Partition::from_numbers(vec![0; graph.node_count()]);
    let partition = clustered.map_or(&whole, |clustered| &clustered.partition);
    let options = Options { normalize: true, ..rankings::only(Metric::Betweenness) };
    let score = |control: &_| centrality::clustered(graph, partition, &options, control);
    let one_thread = rayon::ThreadPoolBuilder::new().num_threads(1).build();
    let one_thread =
        one_thread.map_err(|cause| error!(Failed, "cannot start a thread: {cause}"))?;
    let (_, serial) = experiments.timed(|control| one_thread.install(|| score(control)))?;
    let (scores, parallel) = experiments.timed(|control| score(control))?;
    let top = scores.top(graph, Metric::Betweenness, 5).unwrap_or_default();
    let top = top.iter().map(|&(node, score)| format!("{} ({score:.2})", graph.name(node)));
    let row = json!({
        "graph": file,
        "variant": clustered.map_or("exact", |clustered| &clustered.name),
        "top_five": top.collect::<Vec<_>>().join(", "),
        "cluster_seconds": clustered.map(|clustered| figure(&clustered.row, "seconds")),
        "serial_seconds": serial,
        "parallel_seconds": parallel,
    });
    experiments.add(&format!("{PAPER}: the top five, normalised within each cluster"), row);
    Ok(())
}
