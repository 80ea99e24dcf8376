//! The experiments of the five papers, run on their data sets where a folder has them.

use std::path::Path;
use std::time::Instant;

use clap::ValueEnum;
use rayon::prelude::*;
use serde::Serialize;
use serde_json::{Value, json};

use super::statistics::{mean, paired_t_test};
use crate::Result;
use crate::cluster::quality::Quality;
use crate::cluster::{self, Partition};
use crate::error::error;
use crate::formats::{self, Text, WeightRule};
use crate::graph::generate::Model;
use crate::graph::{Graph, WeightKind};
use crate::job::{Context, Input, JobSpec, Run};

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub(crate) enum Paper {
    Marjai,
    Szabari,
    Almulhim,
    Georgiou,
    Sulistianingsih,
}

#[derive(Serialize)]
pub(crate) struct Table {
    pub title: String,
    pub rows: Vec<Value>,
}

struct Lab<'a> {
    folder: &'a Path,
    quick: bool,
    context: &'a Context,
    tables: Vec<Table>,
}

pub(crate) fn reproduce(folder: &Path, papers: &[Paper], quick: bool, context: &Context) -> Result<Vec<Table>> {
    let mut lab = Lab { folder, quick, context, tables: Vec::new() };
    for paper in if papers.is_empty() { Paper::value_variants() } else { papers } {
        match paper {
            Paper::Marjai => lab.marjai()?,
            Paper::Szabari => lab.szabari()?,
            Paper::Almulhim => lab.almulhim()?,
            Paper::Georgiou => lab.georgiou()?,
            Paper::Sulistianingsih => lab.sulistianingsih()?,
        }
    }
    Ok(lab.tables)
}

fn parse<T: serde::de::DeserializeOwned>(options: Value) -> Result<T> {
    serde_json::from_value(options).map_err(|cause| error!(Failed, "internal error in an experiment: {cause}"))
}

impl Lab<'_> {
    fn add(&mut self, title: &str, row: Value) {
        match self.tables.iter_mut().find(|table| table.title == title) {
            Some(table) => table.rows.push(row),
            None => self.tables.push(Table { title: title.to_owned(), rows: vec![row] }),
        }
    }

    /// The graph in the first `rows` lines of a file, or `None` with a notice when it is missing.
    fn load(&self, file: &str, reading: Value, rows: usize) -> Result<Option<Graph>> {
        let mut options: formats::ReadOptions = parse(reading)?;
        options.nodes.iter_mut().for_each(|path| *path = self.folder.join(&*path));
        let path = self.folder.join(file);
        if let Some(missing) = options.nodes.iter().chain([&path]).find(|path| !path.exists()) {
            (self.context.notify)(&format!("skipping {file}: {} is missing", missing.display()));
            return Ok(None);
        }
        (self.context.notify)(&format!("working on {file}"));
        let mut text = Text::read(&path, None)?;
        text.content = text.content.split_inclusive('\n').take(rows).collect();
        let mut builder = formats::load_text(&text, &options, WeightRule::Signed)?.builder;
        builder.weight_kind = WeightKind::Strength;
        builder.build().map(Some)
    }

    fn cluster(&self, graph: &Graph, options: Value, truth: Option<&Partition>) -> Result<(Partition, Value)> {
        let (options, start) = (parse(options)?, Instant::now());
        let partition = self
            .context
            .threads
            .install(|| cluster::find(graph, &options, crate::control::DEFAULT_SEED, &self.context.control))?;
        let (seconds, quality) = (start.elapsed().as_secs_f64(), Quality::of(&cluster::ties(graph), &partition, truth));
        let row = json!({ "clusters": quality.count, "modularity": quality.modularity, "density": quality.density, "performance": quality.performance, "seconds": seconds });
        Ok((partition, quality.nmi.map_or(row.clone(), |nmi| joined(row, json!({ "nmi_with_gn": nmi })))))
    }

    /// Exact against per-cluster scores, with the paper's Markov parameters.
    fn rankings(&mut self, paper: &str, file: &str, metrics: Value, (inflation, expansion): (f64, u32)) -> Result<()> {
        let Some(graph) =
            self.load(file, json!({}), usize::MAX)?.filter(|graph| !self.quick || graph.node_count() < 5000)
        else {
            return Ok(());
        };
        let spec: JobSpec = parse(json!({
            "command": "compare", "metric": metrics, "clusterers": ["louvain", "markov", "paris"],
            "inflation": inflation.to_string(), "expansion": expansion, "runs": 1,
        }))?;
        let (_, comparison) = super::run(&mut Run::new(&spec, self.context.clone()), &Input { graph, snapshot: None })?;
        let accuracies = comparison.variants.iter().flat_map(|variant| &variant.accuracy);
        for (row, accuracy) in comparison.rows().into_iter().zip(accuracies) {
            let kept = ["variant", "metric", "clusters", "modularity", "mean_seconds", "overlap", "sum_ratio"]
                .map(|key| (key, row[key].clone()));
            let row = joined(kept.into_iter().collect(), json!({ "top_ten": accuracy.top_nodes.join(" ") }));
            self.add(&format!("{paper}: rankings, overlap of the top 100 and times on {file}"), row);
        }
        Ok(())
    }

    fn marjai(&mut self) -> Result<()> {
        for (file, markov) in
            [("facebook_combined.txt", (1.8, 2)), ("deezer_europe_edges.csv", (1.5, 3)), ("HU_edges.csv", (1.2, 2))]
        {
            self.rankings("Marjai et al.", file, json!(["betweenness", "closeness"]), markov)?;
        }
        let Some(graph) = self.load("facebook_combined.txt", json!({}), usize::MAX)? else { return Ok(()) };
        let sweep =
            (15..=25).map(|tenths| (f64::from(tenths) / 10.0, 2)).chain((3..=5).map(|expansion| (1.8, expansion)));
        for (inflation, expansion) in sweep.step_by(if self.quick { 5 } else { 1 }) {
            let options = json!({ "clusterer": "markov", "inflation": inflation.to_string(), "expansion": expansion });
            let (_, row) = self.cluster(&graph, options.clone(), None)?;
            self.add("Marjai et al.: Markov parameters on facebook_combined.txt", joined(options, row));
        }
        Ok(())
    }

    fn szabari(&mut self) -> Result<()> {
        let graphs = [
            ("facebook_combined.txt", 2.0),
            ("fb-pages-food.edges", 1.23),
            ("fb-pages-politician.edges", 1.17),
            ("power-bcspwr10.mtx", 2.0),
            ("road-euroroad.edges", 2.0),
            ("web-spam.mtx", 2.0),
        ];
        graphs.into_iter().try_for_each(|(file, inflation)| {
            self.rankings("Szabari and Kiss", file, json!(["betweenness"]), (inflation, 2))
        })
    }

    /// The paper does not give its models' parameters. These give modularities near its own.
    fn almulhim(&mut self) -> Result<()> {
        let models = [
            ("erdos-renyi", Model::ErdosRenyi { degree: 6.0 }),
            ("watts-strogatz", Model::WattsStrogatz { degree: 4, rewire: 0.1 }),
            ("barabasi-albert", Model::BarabasiAlbert { links: 1 }),
            ("forest-fire", Model::ForestFire { burn: 0.4 }),
        ];
        let share = if self.quick { 10 } else { 1 };
        let experiments = [
            ("btd-linkage", 100, 1000 / share, vec![2, 5, 10], None),
            ("btd-kmeans", 200, 50 / share, vec![5, 7], Some(100)),
        ];
        let control = self.context.control.nested();
        for (clusterer, nodes, graphs, counts, restarts) in experiments {
            for (name, model, count) in
                models.iter().flat_map(|&(name, model)| counts.iter().map(move |&count| (name, model, count)))
            {
                let modularities = |distance: &str| -> Result<Vec<f64>> {
                    let options = parse(
                        json!({ "clusterer": clusterer, "count": count, "restarts": restarts, "distance": distance }),
                    )?;
                    let one = |seed| {
                        let graph = model.generate(nodes, seed)?;
                        Ok(cluster::quality::modularity(
                            &graph.adjacency,
                            &cluster::find(&graph, &options, seed, &control)?,
                        ))
                    };
                    self.context.threads.install(|| (0..graphs).into_par_iter().map(one).collect())
                };
                let (btd, shortest) = (modularities("breaking-ties")?, modularities("shortest-path")?);
                let test = paired_t_test(&btd, &shortest);
                let row = json!({ "model": name, "count": count, "btd": mean(&btd), "shortest_path": mean(&shortest), "t": test.map(|test| test[0]), "p": test.map(|test| test[1]) });
                self.add(&format!("Almulhim et al.: mean modularity of {clusterer} over {graphs} graphs of {nodes} nodes, seeded from 0"), row);
            }
        }
        Ok(())
    }

    fn georgiou(&mut self) -> Result<()> {
        let airports = json!({ "nodes": ["airports.dat"], "source-column": "3", "target-column": "5" });
        for (file, reading, attributes, depth) in [
            ("quakers_edgelist.csv", json!({ "nodes": ["quakers_nodelist.csv"] }), json!([]), 4),
            ("out.petster-hamster", json!({ "nodes": ["ent.petster-hamster"] }), json!([]), 3),
            ("routes.dat", airports, json!(["column4", "column7", "column8"]), 4),
        ] {
            let Some(graph) = self.load(file, reading, usize::MAX)? else { continue };
            let papers_own = json!({ "clusterer": "hybrid", "attributes": attributes, "similarity-depth": depth, "similarity-threshold": 0.7, "attribute-threshold": 0.8 });
            let mut methods = vec![
                ("hybrid", json!({ "clusterer": "hybrid", "attributes": attributes })),
                ("hybrid, paper's thresholds", papers_own),
            ];
            methods.push(("greedy-modularity", json!({ "clusterer": "greedy-modularity" })));
            if !self.quick || graph.edge_count() < 5000 {
                methods.push(("girvan-newman", json!({ "clusterer": "girvan-newman" })));
            }
            for (method, options) in methods {
                let (_, row) = self.cluster(&graph, options, None)?;
                self.add(
                    "Georgiou et al.: hybrid against its baselines",
                    joined(json!({ "graph": file, "method": method }), row),
                );
            }
        }
        Ok(())
    }

    fn sulistianingsih(&mut self) -> Result<()> {
        let weighted = [
            ("celegansneural.gml", "value"),
            ("jazz.net", "weight"),
            ("netscience.gml", "weight"),
            ("USAir97.net", "weight"),
        ]
        .map(|(file, weight)| (file, weight, usize::MAX));
        let signed = ["soc-sign-bitcoinotc.csv", "soc-sign-bitcoinalpha.csv"]
            .into_iter()
            .flat_map(|file| [100, 500, 1000, 2000].map(|rows| (file, "3", rows)));
        for (file, weight, rows) in weighted.into_iter().chain(signed) {
            if self.quick && rows > 500 && file != "jazz.net" {
                continue;
            }
            let Some(graph) = self.load(file, json!({ "weight": weight }), rows)? else { continue };
            let mut plain = None;
            // PGN removes the same edges as Girvan and Newman's method in another order, and takes signs.
            let is_signed = graph.edges().any(|edge| edge.weight <= 0.0);
            let first = (!is_signed).then(|| ("girvan-newman", json!({ "clusterer": "girvan-newman" })));
            let variants = [("pgn", Some("pgn")), ("mgn", Some("mgn")), ("gn-ppn", None)]
                .map(|(name, baseline)| (name, json!({ "clusterer": "gn-ppn", "baseline": baseline })));
            for (method, options) in first.into_iter().chain(variants) {
                let (partition, row) = self.cluster(&graph, options, plain.as_ref())?;
                plain.get_or_insert(partition);
                let place = json!({ "graph": file, "rows": (rows < usize::MAX).then_some(rows), "method": method });
                self.add("Sulistianingsih et al.: GN-PPN against its baselines", joined(place, row));
            }
        }
        Ok(())
    }
}

fn joined(mut first: Value, second: Value) -> Value {
    if let (Some(first), Value::Object(second)) = (first.as_object_mut(), second) {
        first.extend(second);
    }
    first
}
