//! Almulhim et al. 2019: the Breaking-Ties Distance (BTD) against shortest paths (SP).

use rayon::prelude::*;
use serde_json::{Value, json};

use super::{Experiments, greatest, joined, least};
use crate::cluster::distance::btd;
use crate::cluster::distance::k_means::{Attempt, Starts};
use crate::cluster::quality::modularity;
use crate::cluster::{Distance, Partition};
use crate::compare::statistics::{mean, paired_t_test};
use crate::graph::generate::Model;
use crate::graph::{Adjacency, Graph};
use crate::random::DEFAULT_SEED;
use crate::report::Plot;
use crate::{Control, Result};

const PAPER: &str = "Almulhim et al.";
const DISTANCES: [(&str, Distance); 2] =
    [("BTD", Distance::BreakingTies), ("SP", Distance::ShortestPath)];
const COUNTS: std::ops::RangeInclusive<usize> = 2..=10;

/// The paper gives no parameters. With each, its Table 1's mean at K = 5 and 7 for BTD and SP.
const MODELS: [(&str, Model, [[f64; 2]; 2]); 4] = [
    ("erdos-renyi", Model::ErdosRenyi { degree: 6.0 }, [[0.33, 0.32], [0.33, 0.31]]),
    (
        "watts-strogatz",
        Model::WattsStrogatz { degree: 4, rewire: 0.1 },
        [[0.67, 0.66], [0.7, 0.69]],
    ),
    ("barabasi-albert", Model::BarabasiAlbert { links: 1 }, [[0.75, 0.75], [0.8, 0.8]]),
    ("forest-fire", Model::ForestFire { burn: 0.4 }, [[0.46, 0.44], [0.45, 0.43]]),
];

pub(super) fn run(experiments: &mut Experiments) -> Result<()> {
    let share = if experiments.quick { 10 } else { 1 };
    linkage(experiments, 1000 / share)?;
    k_means(experiments, 50 / share)?;
    ties(experiments)?;
    facebook(experiments)
}

fn title(clusterer: &str, graphs: u64, nodes: usize) -> String {
    format!(
        "{PAPER}: mean modularity of {clusterer} over {graphs} graphs of {nodes} nodes, seeded \
         from 0"
    )
}

/// One result for each of the model's graphs, and the seconds for all.
fn simulate<T: Send>(
    experiments: &Experiments,
    (model, nodes, graphs): (Model, u32, u64),
    one: impl Fn(&Adjacency, u64, &Control) -> Result<T> + Sync,
) -> Result<(Vec<T>, f64)> {
    experiments.timed(|control| {
        let control = control.nested();
        let simulation = |seed| one(&model.generate(nodes, seed)?.adjacency, seed, &control);
        (0..graphs).into_par_iter().map(simulation).collect()
    })
}

fn paired(model: &str, count: usize, [btd, shortest]: &[Vec<f64>; 2]) -> Value {
    let test = paired_t_test(btd, shortest);
    json!({
        "model": model,
        "count": count,
        "btd": mean(btd),
        "shortest_path": mean(shortest),
        "t": test.map(|test| test[0]),
        "p": test.map(|test| test[1]),
    })
}

/// The modularity of complete linkage at each of [`COUNTS`].
fn cuts(graph: &Adjacency, distance: Distance, control: &Control) -> Result<Vec<f64>> {
    let tree = btd::complete_linkage(btd::distances(graph, distance, control)?, control)?;
    Ok(COUNTS.map(|count| modularity(graph, &tree.cut(count))).collect())
}

/// Figure 2.
fn linkage(experiments: &mut Experiments, graphs: u64) -> Result<()> {
    let title = title("btd-linkage", graphs, 100);
    for (name, model, _) in MODELS {
        let all = |distance| {
            simulate(experiments, (model, 100, graphs), |graph, _, control| {
                cuts(graph, distance, control)
            })
        };
        let found = [all(DISTANCES[0].1)?.0, all(DISTANCES[1].1)?.0];
        let at = |side: usize, count: usize| -> Vec<f64> {
            found[side].iter().map(|by_count| by_count[count - COUNTS.start()]).collect()
        };
        let mut plot = Plot::lines(format!("Figure 2: {name}"), "K", "mean modularity");
        for (side, (distance, _)) in DISTANCES.iter().enumerate() {
            plot.add(distance, COUNTS.map(|count| [count as f64, mean(&at(side, count))]));
        }
        for count in COUNTS {
            experiments.add(&title, paired(name, count, &[at(0, count), at(1, count)]));
        }
        experiments.plot(&title, plot);
    }
    Ok(())
}

fn modularities(attempts: &[Attempt]) -> Vec<f64> {
    attempts.iter().map(|attempt| attempt.modularity).collect()
}

/// Table 1 and Figure 3. Both distances get the same starts.
fn k_means(experiments: &mut Experiments, graphs: u64) -> Result<()> {
    let title = title("btd-kmeans", graphs, 200);
    let whole = format!("{PAPER}: Table 1, over all 100 starts on each graph");
    for (name, model, in_paper) in MODELS {
        let mut boxes = Plot::boxes(format!("Figure 3: {name}"), "BTD less SP");
        for (count, in_paper) in [5, 7].into_iter().zip(in_paper) {
            let all = |distance| {
                simulate(experiments, (model, 200, graphs), |graph, seed, control| {
                    let table = btd::distances(graph, distance, control)?;
                    Starts::new(graph, seed).attempts(&table, count, 100, control)
                })
            };
            let found = [all(DISTANCES[0].1)?, all(DISTANCES[1].1)?];
            let of_each = |summary: fn(&[f64]) -> f64| {
                let summed = |attempts: &Vec<Attempt>| summary(&modularities(attempts));
                found.each_ref().map(|side| side.0.iter().map(summed).collect::<Vec<f64>>())
            };
            let [best, worst, means] = [greatest, least, mean].map(of_each);
            experiments.add(&title, paired(name, count, &best));
            for (end, [btd, shortest]) in [("max", &best), ("min", &worst)] {
                let differences = btd.iter().zip(shortest).map(|(btd, shortest)| btd - shortest);
                boxes.add_box(&format!("K = {count}, {end}"), differences.collect());
            }
            for (side, (attempts, seconds)) in found.iter().enumerate() {
                // The paper's lengths: BTD's starts above SP's best, and SP's below BTD's worst.
                let beyond = |(graph, attempts): (usize, &Vec<Attempt>)| {
                    let is_beyond = |attempt: &&Attempt| match DISTANCES[side].1 {
                        Distance::BreakingTies => attempt.modularity > best[1][graph],
                        Distance::ShortestPath => attempt.modularity < worst[0][graph],
                    };
                    attempts.iter().filter(is_beyond).count() as f64
                };
                let iterations = attempts.iter().flatten().map(|attempt| attempt.iterations as f64);
                let row = json!({
                    "model": name,
                    "count": count,
                    "distance": DISTANCES[side].0,
                    "max": greatest(&means[side]),
                    "min": least(&means[side]),
                    "mean": mean(&means[side]),
                    "paper_mean": in_paper[side],
                    "iterations": mean(&iterations.collect::<Vec<_>>()),
                    "seconds": seconds / graphs as f64,
                    "length": mean(&attempts.iter().enumerate().map(beyond).collect::<Vec<_>>()),
                });
                experiments.add(&whole, row);
            }
        }
        experiments.plot(&whole, boxes);
    }
    Ok(())
}

/// Figure 1.
fn ties(experiments: &mut Experiments) -> Result<()> {
    let title = format!("{PAPER}: distinct distances in graphs of 30 nodes");
    let control = &experiments.context.control.nested();
    for (name, model, _) in MODELS {
        let graph = model.generate(30, 0)?;
        let pairs = |distance| -> Result<Vec<f64>> {
            let table = btd::distances(&graph.adjacency, distance, control)?;
            Ok(table.iter().enumerate().flat_map(|(at, row)| row[..at].to_vec()).collect())
        };
        let (btd, shortest) = (pairs(DISTANCES[0].1)?, pairs(DISTANCES[1].1)?);
        let distinct = |values: &[f64]| {
            let bits = values.iter().map(|&value| crate::compute::rounded(value).to_bits());
            std::collections::BTreeSet::from_iter(bits).len()
        };
        let row =
            json!({ "model": name, "btd": distinct(&btd), "shortest_path": distinct(&shortest) });
        experiments.add(&title, row);
        let mut plot = Plot::dots(format!("Figure 1: {name}"), "SP", "BTD");
        plot.add("pairs of nodes", shortest.into_iter().zip(btd).map(Into::into));
        let parts = Partition::from_numbers(graph.adjacency.components());
        experiments.draw(&title, name.into(), &graph, parts);
        experiments.plot(&title, plot);
    }
    Ok(())
}

/// The largest component of the edges among the friends of ego 0, or of ego 348, without the egos.
fn two_circles(facebook: &Graph) -> Option<Graph> {
    let edges = &facebook.adjacency;
    let [first, second, third] = ["0", "348", "107"].map(|name| facebook.node(name));
    let egos = [first?, second?, third?];
    let is_friend =
        |ego: u32, node: u32| !egos.contains(&node) && edges.find_arc(ego, node).is_some();
    let mut circles = facebook.clone();
    circles.adjacency = edges.retain(|node, arc| {
        egos[..2].iter().any(|&ego| is_friend(ego, node) && is_friend(ego, edges.heads[arc]))
    });
    let components = Partition::from_numbers(circles.adjacency.components());
    Some(circles.induced(components.groups().get(0)))
}

/// Figure 4.
fn facebook(experiments: &mut Experiments) -> Result<()> {
    let whole = experiments.load("facebook_combined.txt")?;
    let Some(graph) = whole.as_ref().and_then(two_circles) else { return Ok(()) };
    let (nodes, edges) = (graph.node_count(), graph.edge_count());
    let title = format!("{PAPER}: the Facebook example, {nodes} nodes and {edges} edges");
    let mut linkage = Plot::lines("Figure 4: complete linkage".into(), "K", "modularity");
    let mut k_means =
        Plot::lines("Figure 4: k-means, worst of 10 starts".into(), "K", "modularity");
    for (name, distance) in DISTANCES {
        let ((cuts, starts), _) = experiments.timed(|control| {
            let table = btd::distances(&graph.adjacency, distance, control)?;
            let starts = COUNTS.map(|count| {
                let mut starts = Starts::new(&graph.adjacency, DEFAULT_SEED);
                Ok(modularities(&starts.attempts(&table, count, 10, control)?))
            });
            Ok((cuts(&graph.adjacency, distance, control)?, starts.collect::<Result<Vec<_>>>()?))
        })?;
        linkage.add(name, COUNTS.zip(&cuts).map(|(count, &cut)| [count as f64, cut]));
        k_means.add(
            name,
            COUNTS.zip(&starts).map(|(count, attempts)| [count as f64, least(attempts)]),
        );
        for ((count, cut), own) in COUNTS.zip(cuts).zip(starts) {
            let place = json!({ "distance": name, "count": count, "linkage": cut });
            let ends = json!({ "k_means_min": least(&own), "k_means_max": greatest(&own) });
            experiments.add(&title, joined(place, ends));
        }
    }
    experiments.plot(&title, linkage);
    experiments.plot(&title, k_means);
    let (three, _) =
        experiments.cluster(&graph, &json!({ "clusterer": "btd-kmeans", "count": 3 }))?;
    experiments.draw(&title, "Figure 4: k-means with K = 3".into(), &graph, three);
    Ok(())
}
