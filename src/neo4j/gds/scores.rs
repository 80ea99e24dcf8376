//! Scores clusters with Neo4j Graph Data Science: project, stream, drop.
//!
//! The edges travel as parameters, so GDS scores exactly the graph that was read, however it was
//! chosen, and nothing is written. A call has a fixed cost, but betweenness is quadratic in a
//! projection's nodes; so small clusters share a projection up to a bounded size. No edge joins
//! them, which leaves their scores as they are.

use std::sync::atomic::{AtomicUsize, Ordering};

use serde::Deserialize;

use super::calls::Call;
use super::{Limits, MAX_CONCURRENCY, drop_orphans, in_projection, pagerank, version};
use crate::centrality::{Column, Companion, Metric, Options, PagerankScale, Scores};
use crate::compute::product::gather;
use crate::compute::progress::{PartialSums, layout_checksum};
use crate::error::ensure;
use crate::graph::{Adjacency, Graph, Partition};
use crate::neo4j::client::columns::side_by_side;
use crate::neo4j::{Database, Statement, cypher};
use crate::wording::error_with_flags;
use crate::{Control, Result};

const PACKED_NODES: usize = 2000;

/// Says why GDS cannot compute these scores, if it cannot.
pub(crate) fn check(database: &Database, graph: &Graph, options: &Options) -> Result<()> {
    version(database)?;
    Call::all(graph, options).map(drop)
}

struct Engine<'a> {
    database: &'a Database,
    control: &'a Control,
    graph: &'a Graph,
    /// The edges within clusters.
    lengths: Adjacency,
    /// With the loops.
    strengths: Adjacency,
    /// Under which each projection's scores are saved, with its number.
    stage: &'static str,
    calls: Vec<Call>,
    /// 1 for each node at which PageRank restarts.
    restarts: Vec<f64>,
    partition: &'a Partition,
    options: &'a Options,
    concurrency: usize,
}

#[derive(Deserialize)]
struct Streamed {
    nodes: Vec<u32>,
    scores: Vec<f64>,
}

/// Each node's scores within its cluster. One cluster of all nodes gives the exact scores.
pub(crate) fn score(
    database: &Database,
    graph: &Graph,
    partition: &Partition,
    options: &Options,
    limits: Limits,
    control: &Control,
) -> Result<Scores> {
    drop_orphans(database)?;
    // GDS finds triangles only where there is no direction, and would count a loop as a neighbour.
    let is_plain = !graph.is_directed() && graph.multiedges.loops().is_empty();
    let (of_triangles, others): (Vec<_>, Vec<_>) = options
        .metrics
        .iter()
        .partition(|metric| !is_plain && matches!(metric, Metric::Triangles | Metric::Clustering));
    let mut scores = Scores::from(Vec::new());
    for (metrics, stage, needs_plain) in
        [(others, "gds", false), (of_triangles, "gds triangles", true)]
    {
        if !metrics.is_empty() {
            let plain = needs_plain.then(|| graph.plain());
            let own = &Options { metrics, ..options.clone() };
            let graph = plain.as_ref().unwrap_or(graph);
            let found = score_projections(database, graph, partition, own, limits, stage, control)?;
            scores = scores.with(found, &options.metrics);
        }
    }
    Ok(scores)
}

fn score_projections(
    database: &Database,
    graph: &Graph,
    partition: &Partition,
    options: &Options,
    limits: Limits,
    stage: &'static str,
    control: &Control,
) -> Result<Scores> {
    let engine = Engine {
        stage,
        database: &database.reading(),
        control,
        graph,
        lengths: graph.lengths()?.within(partition.labels()),
        strengths: graph.walk_strengths()?.within(partition.labels()),
        calls: Call::all(graph, options)?,
        restarts: options.restarts(graph).map_err(error_with_flags)?,
        partition,
        options,
        concurrency: limits.concurrency.clamp(1, MAX_CONCURRENCY),
    };
    // An eigenvector belongs to a whole projection.
    let room = if options.metrics.contains(&Metric::Eigenvector) { 0 } else { PACKED_NODES };
    let mut packs: Vec<Vec<u32>> = Vec::new();
    let has_edges = |members: &&[u32]| members.len() > 1 || engine.strengths.degree(members[0]) > 0;
    for members in partition.groups().iter().filter(has_edges) {
        match packs.last_mut() {
            Some(pack) if pack.len() + members.len() <= room => pack.extend(members),
            _ => packs.push(members.to_vec()),
        }
    }
    let next = AtomicUsize::new(0);
    let done = AtomicUsize::new(0);
    let work = || -> Result<Vec<(usize, Vec<f64>)>> {
        let numbers = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed));
        let one = |number: usize| {
            let scored = engine.score_pack(number, &packs[number]);
            let values = scored.inspect_err(|_| next.store(packs.len(), Ordering::Relaxed))?;
            let done = done.fetch_add(1, Ordering::Relaxed) + 1;
            control.step("scoring in GDS", done, packs.len()).map(|()| (number, values))
        };
        numbers.take_while(|&number| number < packs.len()).map(one).collect()
    };
    let alone = |call: &Call| match call.metric {
        Metric::Pagerank => {
            engine.restarts.iter().map(|restart| restart * (1.0 - options.damping)).collect()
        }
        metric => vec![f64::from(metric == Metric::Eigenvector); graph.node_count()],
    };
    let mut results: Vec<Vec<f64>> = engine.calls.iter().map(alone).collect();
    for (number, values) in side_by_side(limits.projections.clamp(1, 64), work)?.concat() {
        let pack = &packs[number];
        for (result, values) in results.iter_mut().zip(values.chunks(pack.len())) {
            pack.iter().zip(values).for_each(|(&node, &value)| result[node as usize] = value);
        }
    }
    let mut columns = Vec::<Column>::new();
    let mut results = engine.calls.iter().zip(results).peekable();
    while let Some((call, mut values)) = results.next() {
        if call.metric == Metric::Pagerank {
            let later = std::iter::from_fn(|| results.next_if(|next| next.0.metric == call.metric));
            let totals =
                Vec::from_iter([values].into_iter().chain(later.map(|(_, values)| values)));
            values = engine.pagerank(&totals);
        } else if call.metric == Metric::Eigenvector {
            engine.rescale_eigenvector(&mut values)?;
        }
        match (call.companion, columns.last_mut()) {
            (Some(Companion::In), Some(degree)) => {
                let outgoing = degree.values.clone();
                degree
                    .values
                    .iter_mut()
                    .zip(&values)
                    .for_each(|(total, incoming)| *total += incoming);
                degree.companions = vec![(Companion::In, values), (Companion::Out, outgoing)];
            }
            _ => columns.push(Column::exact(call.metric, values)),
        }
    }
    Ok(columns.into())
}

impl Engine<'_> {
    /// The pack's scores, metric after metric.
    fn score_pack(&self, number: usize, pack: &[u32]) -> Result<Vec<f64>> {
        let stage = format!("{} {number}", self.stage);
        let calls = &self.calls;
        let layout = Some(layout_checksum([pack]));
        let empty =
            PartialSums { units_done: 0, sums: vec![0.0; pack.len() * calls.len()], layout };
        let saved = self.control.restore_sums(&stage, empty, 1, true)?;
        if saved.units_done == 1 {
            return Ok(saved.sums);
        }
        let streams: Vec<Streamed> = in_projection(self.database, number, self.statement(pack)?)?;
        ensure!(streams.len() == calls.len(), Failed, "GDS returned no scores");
        let mut sums = Vec::new();
        for (&Call { metric, .. }, Streamed { nodes, scores }) in calls.iter().zip(streams) {
            let scores: foldhash::HashMap<u32, f64> = nodes.into_iter().zip(scores).collect();
            for node in pack {
                let score = scores.get(node).copied().unwrap_or(f64::NAN);
                sums.push(self.by_our_definition(metric, *node, score, pack.len())?);
            }
        }
        let scored = PartialSums { units_done: 1, sums, layout };
        self.control.keep(&stage, &scored);
        Ok(scored.sums)
    }

    fn statement(&self, pack: &[u32]) -> Result<Statement> {
        let directed = self.graph.is_directed();
        let mut rows = Vec::new();
        for &node in pack {
            let links = self.strengths.links(node).filter(|link| directed || node <= link.0);
            let row = |(near, strength): (u32, f64)| match self.lengths.find_arc(node, near) {
                Some(arc) => (node, Some(near), self.lengths.weight(arc), strength),
                // A loop, which GDS counts at both ends itself.
                None => (node, Some(near), 1.0, if directed { strength } else { strength / 2.0 }),
            };
            rows.extend(links.map(row));
            rows.extend((self.strengths.degree(node) == 0).then_some((node, None, 1.0, 1.0)));
        }
        let (sources, targets, mut lengths, mut strengths): (Vec<_>, Vec<_>, Vec<_>, Vec<_>) =
            rows.into_iter().collect();
        for (column, edges) in [(&mut lengths, &self.lengths), (&mut strengths, &self.strengths)] {
            if edges.weights.is_none() {
                column.clear();
            }
        }
        let mut configurations = Vec::new();
        let mut streams = String::new();
        for (number, Call { metric, algorithm, column, configuration, .. }) in
            self.calls.iter().enumerate()
        {
            let mut configuration = configuration.clone();
            configuration["concurrency"] = self.concurrency.into();
            if *metric == Metric::Pagerank && !self.options.personalize.is_empty() {
                let restarts = pack.iter().filter(|&&node| self.restarts[node as usize] > 0.0);
                configuration["sourceNodes"] = restarts.copied().collect();
            }
            configurations.push(configuration);
            let slots =
                [("algorithm", *algorithm), ("column", column), ("number", &number.to_string())];
            streams += &cypher!("gds/stream").fill(&slots).text;
        }
        let statement = cypher!("gds/project", {
            "sources": sources,
            "targets": targets,
            "lengths": lengths,
            "strengths": strengths,
            "directed": directed,
            "configurations": configurations,
        });
        Ok(statement.fill(&[("streams", &streams)]))
    }

    /// From the scores of each of PageRank's calls.
    fn pagerank(&self, totals: &[Vec<f64>]) -> Vec<f64> {
        let Options { damping, pagerank_scale, iterations, .. } = *self.options;
        let mut scores = totals[0].clone();
        for members in self.partition.groups().iter() {
            let scale = match (pagerank_scale, iterations) {
                // With no node to restart at, GDS takes all.
                _ if members.iter().all(|&node| self.restarts[node as usize] == 0.0) => 0.0,
                (PagerankScale::Gds, _) => 1.0,
                (PagerankScale::Sum, None) => {
                    members.iter().map(|&node| scores[node as usize]).sum::<f64>().recip()
                }
                (PagerankScale::Sum, Some(_)) => {
                    pagerank::from_equal_scores(totals, members, damping, &mut scores);
                    1.0
                }
            };
            members.iter().for_each(|&node| scores[node as usize] *= scale);
        }
        scores
    }

    /// GDS scales it in its own way, and does not say whether it has converged.
    fn rescale_eigenvector(&self, values: &mut [f64]) -> Result<()> {
        let incoming = self.strengths.reversed();
        for members in self.partition.groups().iter() {
            let own = || members.iter().map(|&node| values[node as usize]);
            let sums = || members.iter().map(|&node| gather(&incoming, node as usize, values));
            let largest = own().fold(0.0, f64::max);
            let eigenvalue = sums().fold(0.0, f64::max) / largest;
            let is_near = |(score, sum): (f64, f64)| {
                (eigenvalue * score - sum).abs() <= 1e-8 * eigenvalue * largest
            };
            ensure!(own().zip(sums()).all(is_near), Failed, "GDS's eigenvector has not converged");
            members.iter().for_each(|&node| values[node as usize] *= largest.recip());
        }
        Ok(())
    }

    fn by_our_definition(
        &self,
        metric: Metric,
        node: u32,
        score: f64,
        packed: usize,
    ) -> Result<f64> {
        let size = self.partition.sizes()[self.partition.labels()[node as usize] as usize];
        let directed = self.graph.is_directed();
        let normalised = Options { normalize: true, ..Options::default() };
        // GDS divides by the nodes of the projection, where the cluster's are meant.
        let of_cluster =
            if size > 1 { score * (packed - 1) as f64 / (size - 1) as f64 } else { 0.0 };
        let (value, share) = match metric {
            Metric::Betweenness => (
                score * self.options.betweenness_scale(size, directed),
                score * normalised.betweenness_scale(size, directed),
            ),
            Metric::Closeness if !self.options.wasserman_faust => (score, score),
            Metric::Clustering => (score, score),
            Metric::Closeness | Metric::Harmonic => (of_cluster, of_cluster),
            Metric::Pagerank
            | Metric::Eigenvector
            | Metric::Degree
            | Metric::Core
            | Metric::Stranded
            | Metric::Triangles
            | Metric::Distance
            | Metric::Reach => (score, 0.0 * score),
        };
        ensure!(
            (0.0..=1.0 + 1e-9).contains(&share),
            Failed,
            "GDS returned the impossible {} {score} for {:?}; its counters overflow on graphs \
             such as large grids",
            metric.name(),
            self.graph.name(node)
        );
        Ok(value)
    }
}
