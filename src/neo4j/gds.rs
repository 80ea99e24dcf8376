//! Scores clusters with Neo4j Graph Data Science: project, stream, drop.
//!
//! Cluster ids travel as a parameter, so nothing is written. A call costs a fixed quarter of a
//! second, but betweenness is quadratic in a projection's nodes; so small clusters share a projection
//! up to a bounded size. No edge joins them, which leaves their scores as they are.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

use serde::Deserialize;
use serde_json::{Map, json};

use super::statement::OnCancel;
use super::{Database, Snapshot, Statement, cypher, refusal};
use crate::centrality::{Column, Metric, Options, Scores};
use crate::cluster::Partition;
use crate::control::Tally;
use crate::error::{ensure, error};
use crate::graph::{Graph, WeightKind};
use crate::{Control, Result};

const PACKED_NODES: usize = 2000;
/// More is an error without a licence.
const MAX_CONCURRENCY: usize = 4;
const PREFIX: &str = "linchpin-";

#[derive(Clone, Copy)]
pub(crate) struct Limits {
    /// Threads in each call.
    pub concurrency: usize,
    /// Projections at a time.
    pub projections: usize,
}

pub(crate) fn version(database: &Database) -> Result<String> {
    match database.read(cypher!("gds/version")) {
        Err(cause) if refusal::has_code(&cause, "ProcedureNotFound") => Err(error!(
            Failed,
            "the GDS plugin is not installed at {} (Aura Graph Analytics sessions are not supported)", database.uri
        )),
        outcome => Ok(outcome?.pop().unwrap_or_default()),
    }
}

/// Drops the projections of runs that have ended. A run is alive while its reading transaction is.
pub(crate) fn sweep(database: &Database) -> Result<()> {
    let names: Vec<String> = database.read(cypher!("gds/list"))?;
    let ours: Vec<(&String, &str)> = names.iter().filter_map(|name| Some((name, owner(name)?))).collect();
    let alive: Vec<String> =
        if ours.is_empty() { Vec::new() } else { database.read(cypher!("server/present_tags"))? };
    for (name, tag) in ours.into_iter().filter(|(_, tag)| !alive.iter().any(|alive| alive == tag)) {
        database.terminate(tag, Duration::ZERO)?;
        database.read::<String>(cypher!("gds/drop", { "name": name }))?;
    }
    Ok(())
}

fn owner(projection: &str) -> Option<&str> {
    let (tag, number) = projection.strip_prefix(PREFIX)?.split_once('-')?;
    (tag.len() == 32 && tag.bytes().all(|byte| byte.is_ascii_hexdigit()) && number.parse::<usize>().is_ok())
        .then_some(tag)
}

struct Engine<'a> {
    database: &'a Database,
    control: &'a Control,
    ids: &'a [String],
    types: &'a str,
    weight_property: Option<&'a str>,
    graph: &'a Graph,
    partition: &'a Partition,
    options: &'a Options,
    concurrency: usize,
}

#[derive(Deserialize)]
struct Streamed {
    nodes: Vec<usize>,
    scores: Vec<f64>,
}

/// Each node's scores within its cluster. One cluster of all nodes gives the exact scores.
pub(crate) fn score(
    snapshot: &Snapshot,
    graph: &Graph,
    partition: &Partition,
    options: &Options,
    limits: Limits,
    control: &Control,
) -> Result<Scores> {
    let database = &snapshot.database;
    version(database)?;
    sweep(database)?;
    graph.lengths()?;
    let by_distance = options.metrics.iter().any(|&metric| metric != Metric::Betweenness);
    ensure!(!(by_distance && graph.is_weighted()), Failed, "GDS has no weighted closeness or harmonic centrality");
    let (ids, types, weight_property) =
        (&snapshot.ids[..], &snapshot.selection.types[..], snapshot.weight_property.as_deref());
    let engine = Engine {
        control,
        database,
        ids,
        types,
        weight_property,
        graph,
        partition,
        options,
        concurrency: limits.concurrency.clamp(1, MAX_CONCURRENCY),
    };

    let mut packs: Vec<Vec<u32>> = Vec::new();
    for members in partition.groups().iter().filter(|members| members.len() > 1) {
        match packs.last_mut() {
            Some(pack) if pack.len() + members.len() <= PACKED_NODES => pack.extend(members),
            _ => packs.push(members.to_vec()),
        }
    }
    let (next, done) = (AtomicUsize::new(0), AtomicUsize::new(0));
    let work = || -> Result<Vec<(usize, Vec<f64>)>> {
        let numbers =
            std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed)).take_while(|&number| number < packs.len());
        let one = |number: usize| {
            let values = engine
                .score_pack(number, &packs[number])
                .inspect_err(|_| next.store(packs.len(), Ordering::Relaxed))?;
            control.step("scoring in GDS", done.fetch_add(1, Ordering::Relaxed) + 1, packs.len())?;
            Ok((number, values))
        };
        numbers.map(one).collect()
    };
    let results: Vec<_> = std::thread::scope(|scope| {
        let threads: Vec<_> = (0..limits.projections.clamp(1, 64)).map(|_| scope.spawn(work)).collect();
        threads
            .into_iter()
            .map(|thread| thread.join().unwrap_or_else(|_| Err(error!(Failed, "internal error in the GDS engine"))))
            .collect()
    });

    let mut columns: Vec<Column> =
        options.metrics.iter().map(|&metric| Column::exact(metric, vec![0.0; graph.node_count()])).collect();
    for (number, values) in results.into_iter().collect::<Result<Vec<_>>>()?.into_iter().flatten() {
        for (column, values) in columns.iter_mut().zip(values.chunks(packs[number].len())) {
            packs[number].iter().zip(values).for_each(|(&node, &value)| column.values[node as usize] = value);
        }
    }
    snapshot.require_stable_ids()?;
    Ok(Scores { columns })
}

impl Engine<'_> {
    /// The pack's scores, metric after metric.
    fn score_pack(&self, number: usize, pack: &[u32]) -> Result<Vec<f64>> {
        let (stage, control) = (format!("gds {number}"), self.control);
        if let Some(saved) =
            control.restore(&stage).filter(|saved| saved.sums.len() == pack.len() * self.options.metrics.len())
        {
            return Ok(saved.sums);
        }
        let name = format!("{PREFIX}{}-{number}", self.database.tag.as_deref().unwrap_or_default());
        let scored = self.project(&name, pack).and_then(|()| {
            self.options.metrics.iter().map(|&metric| self.stream(&name, pack, metric)).collect::<Result<Vec<_>>>()
        });
        let dropped = self.database.detached().read::<String>(cypher!("gds/drop", { "name": name }));
        let tally = Tally { units_done: 1, sums: scored?.concat() };
        dropped?;
        control.keep(&stage, &tally)?;
        Ok(tally.sums)
    }

    fn project(&self, name: &str, pack: &[u32]) -> Result<()> {
        let (cluster, directed) = (|node: u32| self.partition.labels()[node as usize], self.graph.is_directed());
        let members: Map<_, _> = pack
            .iter()
            .enumerate()
            .map(|(number, &node)| (self.ids[node as usize].clone(), json!([number, cluster(node)])))
            .collect();
        let statement = cypher!("gds/project", {
            "name": name, "members": members, "directed": directed,
            "weight": self.weight_property, "strengths": self.graph.weight_kind == WeightKind::Strength,
        });
        let statement = statement.fill(&[("types", self.types), ("arrow", if directed { ">" } else { "" })]);
        let counts: Vec<usize> =
            self.database.read(Statement { on_cancel: OnCancel::AwaitEnd, ..statement })?.pop().unwrap_or_default();
        let inner_arcs = |&node: &u32| {
            self.graph.adjacency.neighbours(node).iter().filter(|&&near| cluster(near) == cluster(node)).count()
        };
        let expected = [pack.len(), pack.iter().map(inner_arcs).sum()];
        ensure!(
            counts == expected,
            Failed,
            "GDS projected {counts:?} nodes and relationships where {expected:?} were read; the graph changed during the run"
        );
        Ok(())
    }

    fn stream(&self, name: &str, pack: &[u32], metric: Metric) -> Result<Vec<f64>> {
        let (algorithm, mut configuration) = match metric {
            Metric::Betweenness if self.graph.is_weighted() => {
                ("betweenness", json!({ "relationshipWeightProperty": "length" }))
            }
            Metric::Betweenness => ("betweenness", json!({})),
            Metric::Closeness => ("closeness", json!({ "useWassermanFaust": self.options.wasserman_faust })),
            Metric::Harmonic => ("closeness.harmonic", json!({})),
        };
        configuration["concurrency"] = self.concurrency.into();
        let statement =
            cypher!("gds/score", { "name": name, "configuration": configuration }).fill(&[("algorithm", algorithm)]);
        let mut values = vec![f64::NAN; pack.len()];
        for Streamed { nodes, scores } in self.database.read(statement)? {
            nodes
                .into_iter()
                .zip(scores)
                .filter(|&(node, _)| node < pack.len())
                .for_each(|(node, score)| values[node] = score);
        }
        for (&node, value) in pack.iter().zip(&mut values) {
            let (size, directed) =
                (self.partition.sizes()[self.partition.labels()[node as usize] as usize], self.graph.is_directed());
            // These two divide by the nodes of the projection, where the cluster's are meant.
            if metric == Metric::Harmonic || (metric == Metric::Closeness && self.options.wasserman_faust) {
                *value *= (pack.len() - 1) as f64 / (size - 1) as f64;
            }
            let share = if metric == Metric::Betweenness {
                *value * Options { normalize: true, ..Options::default() }.betweenness_scale(size, directed)
            } else {
                *value
            };
            ensure!(
                (0.0..=1.0 + 1e-9).contains(&share),
                Failed,
                "GDS returned the impossible {} {value} for {:?}; its counters overflow on graphs such as large grids",
                metric.name(),
                self.graph.name(node)
            );
            if metric == Metric::Betweenness {
                *value *= self.options.betweenness_scale(size, directed);
            }
        }
        Ok(values)
    }
}
