//! Times similar nodes and embeddings beside GDS, and says how good each side's result is.

use std::io::Write;
use std::sync::Arc;
use std::time::Instant;

use rand::RngExt;
use serde::Serialize;
use serde_json::{Value, json};

use super::output::delimited;
use super::rows::TimingRow;
use super::statistics::Spread;
use crate::formats::write::output::printable;
use crate::graph::Graph;
use crate::job::output::text::table_of;
use crate::job::phases::similarity::{embed, similar};
use crate::job::plan::{Task, Timing, Trials};
use crate::job::{Analysis, Context, Engine, Input, Log, OutputFormat, Record, seconds};
use crate::neo4j::gds;
use crate::similarity::{Basis, Embeddings, Pairs};
use crate::{Error, Result, error::error};

/// Of a node, a neighbour and any other node.
const TRIPLES: usize = 20_000;

#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub(crate) struct Timings {
    /// What each variant's `quality` is the share of.
    quality: &'static str,
    /// Linchpin and, where it ran, GDS.
    variants: Vec<Variant>,
    /// What could not run, and why.
    skipped: Vec<String>,
}

#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
struct Variant {
    /// The command, or the GDS procedure.
    name: &'static str,
    /// Where it ran: `memory` or `gds`.
    engine: Engine,
    /// The number of timed runs.
    runs: usize,
    /// The time of computing alone.
    seconds: Spread,
    /// How good its result is, from 0 to 1.
    quality: f64,
}

/// Returns Linchpin's own results beside the times.
pub(crate) fn run(
    Timing { task, trials }: &Timing,
    input: &Input,
    seed: u64,
    context: &Context,
    log: &mut Log,
) -> Result<(Analysis, Timings)> {
    let graph = &input.graph;
    let compute = |context: &Context, log: &mut Log| match &**task {
        Task::Similar(options) => similar(graph, options, context, log),
        Task::Embed(options) => embed(graph, options, seed, context, log),
        _ => Err(error!(Failed, "internal error: this task has no timing")),
    };
    let ours = compute(context, log)?;
    let quiet = &Context { notify: Arc::new(|_| {}), trail: Default::default(), ..context.clone() };
    let (times, ()) = repeat(trials, || {
        let start = Instant::now();
        compute(quiet, &mut Log::new(quiet)).map(|_| (start.elapsed().as_secs_f64(), ()))
    })?;
    let variant = |name, engine, times: Vec<f64>, quality| Variant {
        name,
        engine,
        runs: times.len(),
        seconds: Spread::of(&times),
        quality,
    };
    let (name, quality, own_quality) = match ours.results.embeddings() {
        Some(embeddings) => (
            "embed",
            "sampled neighbours that are nearer than a random node",
            nearness(graph, embeddings, seed),
        ),
        None => ("similar", "the exact pairs that it finds, ties aside", 1.0),
    };
    let mut timings = Timings {
        quality,
        variants: vec![variant(name, Engine::Memory, times, own_quality)],
        skipped: Vec::new(),
    };
    let Some((database, limits)) = context.database.as_ref().zip(trials.gds) else {
        return Ok((ours, timings));
    };
    let theirs = log.timed("GDS", context, |_| {
        gds::version(database)?;
        Ok(match (&**task, ours.results.pairs()) {
            (Task::Similar(options), Some(pairs)) => {
                let basis = Basis::of(graph, options)?;
                let (times, found) = repeat(trials, || {
                    gds::similarity::similar(database, graph, &basis, options, limits)
                })?;
                let name =
                    if let Basis::Sets(_) = basis { "gds.nodeSimilarity" } else { "gds.knn" };
                Some(variant(name, Engine::Gds, times, agreement(graph, pairs, found)))
            }
            (Task::Embed(options), _) => {
                let (times, found) = repeat(trials, || {
                    gds::similarity::embed(database, graph, options, seed, limits)
                })?;
                Some(variant("gds.fastRP", Engine::Gds, times, nearness(graph, &found, seed)))
            }
            _ => None,
        })
    });
    match theirs {
        Err(Error::Failed(reason)) => timings.skipped.push(format!("GDS: {reason}")),
        outcome => timings.variants.extend(outcome?),
    }
    Ok((ours, timings))
}

/// The first run warms up, unless it is so long that it stays the only one.
fn repeat<T>(trials: &Trials, once: impl Fn() -> Result<(f64, T)>) -> Result<(Vec<f64>, T)> {
    let (first, result) = once()?;
    let affordable = (trials.exact_limit.as_secs_f64() / first) as usize;
    let times = (0..trials.runs.min(affordable.saturating_sub(1))).map(|_| Ok(once()?.0));
    let times = times.collect::<Result<Vec<_>>>()?;
    Ok((if times.is_empty() { vec![first] } else { times }, result))
}

/// The share of our pairs whose source has the same similarity among `theirs`, to nine digits.
fn agreement(graph: &Graph, ours: &Pairs, theirs: Vec<(u32, f64)>) -> f64 {
    let mut lists = vec![Vec::new(); graph.node_count()];
    theirs.into_iter().for_each(|(source, similarity)| lists[source as usize].push(similarity));
    let is_found = ours.all().iter().filter(|pair| {
        let list = &mut lists[pair.source as usize];
        let place = list.iter().position(|other| (other - pair.similarity).abs() <= 1e-9);
        place.map(|place| list.swap_remove(place)).is_some()
    });
    if ours.all().is_empty() { 1.0 } else { is_found.count() as f64 / ours.all().len() as f64 }
}

fn nearness(graph: &Graph, embeddings: &Embeddings, seed: u64) -> f64 {
    let edges = &graph.adjacency;
    let product = |a: u32, b: u32| {
        embeddings.of(a).iter().zip(embeddings.of(b)).map(|(a, b)| a * b).sum::<f32>()
    };
    // The first node's length is the same on both sides.
    let cosine = |a: u32, b: u32| product(a, b) / product(b, b).sqrt().max(f32::MIN_POSITIVE);
    let random = &mut crate::random::seeded(seed);
    let is_nearer = (0..TRIPLES).take_while(|_| !edges.heads.is_empty()).filter(|_| {
        let arc = random.random_range(0..edges.heads.len());
        let node = edges.offsets.partition_point(|&offset| offset as usize <= arc) as u32 - 1;
        cosine(node, edges.heads[arc]) > cosine(node, random.random_range(edges.nodes()))
    });
    is_nearer.count() as f64 / TRIPLES as f64
}

impl Timings {
    pub fn write(
        &self,
        out: &mut dyn Write,
        format: OutputFormat,
        record: &Record,
    ) -> std::io::Result<()> {
        let rows = |row: fn(&Variant) -> Value| Vec::from_iter(self.variants.iter().map(row));
        if format == OutputFormat::Json {
            return writeln!(out, "{:#}", json!({ "run": record, "comparison": self }));
        } else if format != OutputFormat::Table {
            let row = |&Variant { name, engine, runs, ref seconds, quality }: &Variant| {
                json!(TimingRow {
                    variant: name,
                    engine,
                    runs,
                    min_seconds: seconds.min,
                    mean_seconds: seconds.mean,
                    max_seconds: seconds.max,
                    quality,
                })
            };
            return delimited(out, &rows(row), format);
        }
        let row = |variant: &Variant| {
            let Spread { min, mean, max } = variant.seconds;
            json!({
                "method": variant.name,
                "runs": variant.runs,
                "mean": seconds(mean),
                "min": seconds(min),
                "max": seconds(max),
                "quality": format!("{:.1}%", (1000.0 * variant.quality).floor() / 10.0),
            })
        };
        write!(
            out,
            "Times of computing alone; quality is the share of {}\n{}",
            self.quality,
            table_of(&rows(row))
        )?;
        self.skipped
            .iter()
            .try_for_each(|reason| writeln!(out, "Skipped {}", printable(reason)))?;
        match &self.variants[..] {
            [ours, theirs] => {
                writeln!(
                    out,
                    "{} takes {:.1} times as long.",
                    theirs.name,
                    theirs.seconds.mean / ours.seconds.mean
                )
            }
            _ => Ok(()),
        }
    }
}
