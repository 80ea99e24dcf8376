//! Marjai, Szabari and Kiss 2021: betweenness and closeness within clusters, in memory and on GDS.

use serde_json::json;

use super::rankings::{self, Clustered, LARGE, Setup};
use super::{Experiments, joined};
use crate::centrality::Metric;
use crate::graph::Graph;
use crate::job::plan::{Clustering, EngineChoice, Ranking, Scoring};
use crate::job::{Input, Phase};
use crate::neo4j::gds::Limits;
use crate::random::DEFAULT_SEED;
use crate::{Result, compare};

const PAPER: &str = "Marjai et al.";
const METRICS: [Metric; 2] = [Metric::Betweenness, Metric::Closeness];
const SETUPS: [Setup; 3] = [
    Setup { file: "facebook_combined.txt", inflation: 1.8, expansion: 2, counts: [15, 10, 6] },
    Setup { file: "deezer_europe_edges.csv", inflation: 1.5, expansion: 3, counts: [79, 773, 2] },
    Setup { file: "HU_edges.csv", inflation: 1.2, expansion: 2, counts: [24, 239, 8] },
];

pub(super) fn run(experiments: &mut Experiments) -> Result<()> {
    for setup in SETUPS {
        let Some(graph) = setup.load(experiments)? else { continue };
        let clusterings = setup.cluster(experiments, &graph)?;
        let mut title = String::new();
        for metric in METRICS {
            title =
                rankings::compare(experiments, [PAPER, setup.file], &graph, &clusterings, metric)?;
        }
        for Clustered { name, partition, .. } in
            clusterings.iter().filter(|_| graph.node_count() < LARGE)
        {
            experiments.draw(&title, name.clone(), &graph, partition.clone());
        }
        if experiments.context.database.is_some() {
            time_gds(experiments, setup.file, graph, &clusterings)?;
        }
    }
    sweep_markov(experiments)
}

/// Figures 25 to 30.
fn time_gds(
    experiments: &mut Experiments,
    file: &str,
    graph: Graph,
    clusterings: &[Clustered],
) -> Result<()> {
    let engine = EngineChoice::Gds(Limits::default());
    let input = Input::from(graph);
    for metric in METRICS {
        let mut variants = vec![("exact", Scoring::Exact { engine, only_top: None })];
        for Clustered { name, options, .. } in clusterings {
            let method = super::parse(options)?.method()?;
            let clustering = Box::new(Clustering::by(method));
            variants.push((name, Scoring::Clustered { clustering, engine }));
        }
        for (name, scoring) in variants {
            let ranking = Ranking::of(rankings::only(metric), scoring);
            let (_, phases) =
                compare::analyse(&ranking, DEFAULT_SEED, &input, experiments.context)?;
            let seconds: f64 = phases.iter().map(|phase: &Phase| phase.seconds).sum();
            let row =
                json!({ "graph": file, "variant": name, "metric": metric, "seconds": seconds });
            experiments.add(&format!("{PAPER}: times on GDS"), row);
        }
    }
    Ok(())
}

/// Tables 1 and 2.
fn sweep_markov(experiments: &mut Experiments) -> Result<()> {
    let file = SETUPS[0].file;
    let Some(graph) = experiments.load(file)? else { return Ok(()) };
    let inflations = (15..=25).map(|tenths| (f64::from(tenths) / 10.0, 2));
    let sweep = inflations.chain((3..=5).map(|expansion| (1.8, expansion)));
    for (inflation, expansion) in sweep.step_by(if experiments.quick { 5 } else { 1 }) {
        let inflation = inflation.to_string();
        let options =
            json!({ "clusterer": "markov", "inflation": inflation, "expansion": expansion });
        let (_, row) = experiments.cluster(&graph, &options)?;
        experiments.add(&format!("{PAPER}: Markov parameters on {file}"), joined(options, row));
    }
    Ok(())
}
