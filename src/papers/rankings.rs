//! Exact against per-cluster scores: the experiment that Marjai et al. and Szabari and Kiss share.

use serde_json::{Value, json};

use super::{Experiments, figure, greatest, joined, least};
use crate::Result;
use crate::centrality::{self, Budget, Column, Metric, Options};
use crate::cluster::Partition;
use crate::compare::statistics::{Ranked, mean};
use crate::graph::Graph;
use crate::random::DEFAULT_SEED;
use crate::report::Plot;

const TOP: usize = 100;
const CURVE_POINTS: i32 = 120;
/// The quick form leaves out graphs of this size, and nobody draws them.
pub(super) const LARGE: usize = 5000;

/// What a paper chose for one graph, and the numbers of clusters that it reports.
pub(super) struct Setup {
    pub file: &'static str,
    pub inflation: f64,
    pub expansion: u32,
    /// By Louvain, Markov and Paris.
    pub counts: [usize; 3],
}

pub(super) struct Clustered {
    pub name: String,
    pub options: Value,
    pub partition: Partition,
    pub row: Value,
}

impl Setup {
    pub fn load(&self, experiments: &Experiments) -> Result<Option<Graph>> {
        let is_wanted = |graph: &Graph| !experiments.quick || graph.node_count() < LARGE;
        Ok(experiments.load(self.file)?.filter(is_wanted))
    }

    pub fn cluster(&self, experiments: &Experiments, graph: &Graph) -> Result<Vec<Clustered>> {
        let Self { inflation, expansion, counts: [louvain, markov, paris], .. } = *self;
        let inflation = inflation.to_string();
        let flow = json!({ "clusterer": "markov", "inflation": inflation, "expansion": expansion });
        let cut = json!({ "clusterer": "paris", "count": paris });
        let one = |(name, options, in_paper): (&str, Value, Option<usize>)| {
            let (partition, row) = experiments.cluster(graph, &options)?;
            let row = joined(row, json!({ "paper_clusters": in_paper }));
            Ok(Clustered { name: format!("clustered ({name})"), options, partition, row })
        };
        let methods = [
            ("louvain", json!({}), Some(louvain)),
            ("markov", flow, Some(markov)),
            ("paris", json!({ "clusterer": "paris" }), None),
            ("paris, paper's count", cut, Some(paris)),
        ];
        methods.into_iter().map(one).collect()
    }
}

#[derive(Clone, Copy)]
enum Variant<'a> {
    Exact,
    Sampled,
    Within(&'a Clustered),
}

pub(super) fn only(metric: Metric) -> Options {
    Options { metrics: vec![metric], ..Options::default() }
}

/// The scores, and the seconds of each run. A clustering's one time is added to each.
fn score(
    experiments: &Experiments,
    graph: &Graph,
    metric: Metric,
    variant: Variant,
) -> Result<(Column, Vec<f64>)> {
    let options = &only(metric);
    let run = || {
        experiments.timed(|control| match variant {
            Variant::Exact => centrality::exact(graph, options, control),
            Variant::Sampled => {
                centrality::sampled(graph, Budget::Samples(4096), DEFAULT_SEED, options, control)
            }
            Variant::Within(own) => centrality::clustered(graph, &own.partition, options, control),
        })
    };
    let (mut scores, first) = run()?;
    let mut times = vec![first];
    for _ in 0..if experiments.quick { 0 } else { 2 } {
        times.push(run()?.1);
    }
    if let Variant::Within(own) = variant {
        times.iter_mut().for_each(|time| *time += figure(&own.row, "seconds"));
    }
    Ok((scores.columns.remove(0), times))
}

/// Adds the table of a graph's rankings with its curves, and returns the table's title.
pub(super) fn compare(
    experiments: &mut Experiments,
    place: [&str; 2],
    graph: &Graph,
    clusterings: &[Clustered],
    metric: Metric,
) -> Result<String> {
    let [paper, file] = place;
    let title = format!("{paper}: rankings, overlap of the top 100 and times on {file}");
    let size = graph.node_count();
    crate::error::ensure!(size > 0, Input, "{file} has no nodes to rank");
    let step =
        |step| (size as f64).powf(f64::from(step) / f64::from(CURVE_POINTS)).round() as usize;
    let mut counts: Vec<usize> = (0..=CURVE_POINTS).map(step).collect();
    counts.dedup();
    let curve =
        |what: &str| Plot::lines(format!("{what}: {}", metric.name()), "n", what).logarithmic();
    let mut overlaps = curve("Overlap of the top n");
    let mut sums = curve("Sum of the top n over the true sum");
    let mut truth = None;
    let global = [("exact", Variant::Exact), ("sampled", Variant::Sampled)];
    let local =
        clusterings.iter().map(|clustered| (clustered.name.as_str(), Variant::Within(clustered)));
    for (name, variant) in global.into_iter().chain(local) {
        let (column, times) = score(experiments, graph, metric, variant)?;
        let own = Ranked::new(&column.values);
        let truth = &*truth.get_or_insert_with(|| Ranked::new(&column.values));
        let mut clusters = &Value::Null;
        if let Variant::Within(clustered) = variant {
            clusters = &clustered.row;
            overlaps.add(name, counts.iter().map(|&n| [n as f64, own.overlap(truth, n)]));
            sums.add(
                name,
                counts.iter().filter_map(|&n| Some([n as f64, own.sum_ratio(truth, n)?])),
            );
        }
        let top: Vec<&str> =
            column.ranking(graph, 10).iter().map(|&node| graph.name(node)).collect();
        let row = json!({
            "variant": name,
            "metric": metric,
            "clusters": clusters["clusters"],
            "modularity": clusters["modularity"],
            "mean_seconds": mean(&times),
            "overlap": own.overlap(truth, TOP.min(size)),
            "sum_ratio": own.sum_ratio(truth, TOP.min(size)),
            "top_ten": top.join(" "),
            "min_seconds": least(&times),
            "max_seconds": greatest(&times),
            "paper_clusters": clusters["paper_clusters"],
        });
        experiments.add(&title, row);
    }
    experiments.plot(&title, overlaps);
    experiments.plot(&title, sums);
    Ok(title)
}
