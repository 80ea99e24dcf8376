//! What a run takes over from the one before: clusters to start from, or its whole results.

use serde_json::json;

use super::analyse::{EdgeScores, Past, Pasts, attributes_that_count};
use super::destination::{Destination, Slot};
use crate::Result;
use crate::centrality::{Column, Scores};
use crate::cluster::run_to_run::previous::Previous;
use crate::digest::digest;
use crate::error::ensure;
use crate::formats::clusters::UnknownNodes;
use crate::graph::{Graph, Partition};
use crate::job::plan::{Clusters, Start, Task, grouping_name};
use crate::job::record::TopMovement;
use crate::job::{Results, Run};
use crate::neo4j::Cell;

/// Digests by which a run is known again.
#[derive(Default)]
pub(crate) struct Digests {
    pub options: String,
    /// The options, the graph and any given clusters.
    pub inputs: String,
}

impl Run {
    pub fn digests(&self, task: &Task, graph: &Graph, given: Option<&Partition>) -> Digests {
        let weights = graph.is_weighted().then_some(graph.weight_kind);
        let options = digest(&json!([self.running.identity, weights]));
        let attributes = attributes_that_count(graph, task.clusterers());
        let names =
            given.map(|given| Vec::from_iter((0..given.count() as u32).map(|own| given.name(own))));
        let given = (given.map(Partition::labels), names);
        Digests { inputs: digest(&(&options, graph.fingerprint(), attributes, given)), options }
    }

    /// The earlier clusters that the task asks for, by the name of their column.
    pub fn pasts(
        &mut self,
        task: &Task,
        graph: &Graph,
        destination: Option<&Destination>,
        digests: &Digests,
    ) -> Result<Pasts> {
        let starts = match (task, task.clustering().map(|own| &own.clusters)) {
            (_, Some(Clusters::Found { start, .. })) => vec![("cluster".to_owned(), start)],
            (Task::Rank(ranking), _) => ranking
                .groupings
                .iter()
                .map(|own| (grouping_name(own), &ranking.start_of_groupings))
                .collect(),
            _ => Vec::new(),
        };
        let mut pasts = Pasts::new();
        for (name, start) in starts {
            let slot =
                destination.and_then(|destination| Some((destination, destination.slot(&name)?)));
            pasts.extend(self.past(start, graph, slot, digests)?.map(|past| (name, past)));
        }
        Ok(pasts)
    }

    fn past(
        &mut self,
        start: &Start,
        graph: &Graph,
        slot: Option<(&Destination, &Slot)>,
        digests: &Digests,
    ) -> Result<Option<Past>> {
        let last = slot.and_then(|(_, slot)| slot.last.as_ref());
        let mut clusters = match (start, slot) {
            (Start::File { file, is_output }, _) if !is_output || file.path.exists() => {
                let read = self.read_clusters(file, graph, UnknownNodes::Skip)?;
                let clusters = Previous::new(read.labels, read.of_absent_nodes);
                ensure!(
                    !clusters.is_empty(),
                    Input,
                    "--previous: {} names no node of this graph",
                    file.path.display()
                );
                clusters
            }
            (Start::Property(property), _) => {
                let id = |node| graph.attributes.get(node, property).map(str::to_owned);
                Previous::new(graph.adjacency.nodes().map(id), [])
            }
            (Start::LastWritten, Some((destination, slot))) => {
                let id = |cell: &Cell| match cell {
                    Cell::Integer(0..) => cell.name(),
                    _ => cell.name().filter(|_| last.is_some()),
                };
                match &slot.receipt {
                    // A node that was deleted and made again has lost its place in the receipt.
                    Some(receipt) => {
                        let written = receipt.values(&destination.snapshot).into_iter().enumerate();
                        let ids =
                            written.map(|(place, own)| id(&own).or_else(|| id(slot.value(place))));
                        Previous::new(ids, receipt.all_values().filter_map(id))
                    }
                    None if last.is_none() && destination.plan.overwrite => return Ok(None),
                    None => Previous::new(slot.stored().iter().map(id), []),
                }
            }
            (Start::Fresh | Start::File { .. } | Start::LastWritten, _) => return Ok(None),
        };
        if clusters.is_empty() {
            if let Start::Property(property) = start {
                self.notice(format!("no node has {property:?}, so the clusters start afresh"));
            }
            return Ok(None);
        }
        clusters.next_id = clusters.next_id.max(last.map_or(0, |last| last.next_id));
        let last = last.filter(|_| *start == Start::LastWritten);
        let is_recorded = slot.is_some_and(|(destination, slot)| {
            last.is_some_and(|last| last.entities == destination.entities)
                && (slot.is_intact || slot.receipt.is_some())
        });
        Ok(Some(Past {
            clusters,
            is_a_start: last.is_none_or(|last| last.options == digests.options),
            is_of_same_inputs: is_recorded
                && last.is_some_and(|last| last.inputs == digests.inputs),
        }))
    }

    /// The last run's results, if they are of these inputs and all still in place.
    pub fn results_in_place(
        &mut self,
        task: &Task,
        graph: &Graph,
        destination: &Destination,
        given: Option<&Partition>,
        digests: &Digests,
    ) -> Option<Results> {
        let in_place = |result: &str| {
            let slot = destination.slot(result).filter(|slot| slot.is_intact)?;
            Some((slot.stored(), slot.last.as_ref().filter(|last| last.inputs == digests.inputs)?))
        };
        let numbers =
            |result: &str| in_place(result)?.0.iter().map(Cell::float).collect::<Option<Vec<_>>>();
        let mut results = Results { partition: given.cloned(), ..Results::default() };
        let partition = |result: &str| {
            let ids: Vec<String> =
                in_place(result)?.0.iter().map(Cell::name).collect::<Option<_>>()?;
            Some(Partition::from_named(&ids))
        };
        match task.clustering().map(|clustering| &clustering.clusters) {
            Some(Clusters::Found { with_dendrogram: true, .. }) => return None,
            Some(Clusters::Found { method, .. }) => {
                results.partition = Some(partition("cluster")?);
                self.record.clusterer = Some(method.clusterer().to_string());
            }
            Some(Clusters::File(_) | Clusters::Property(_)) | None => {}
        }
        if let Task::RankEdges(_) = task {
            let mut betweenness = vec![0.0; graph.edge_count()];
            let stored: Vec<f64> = numbers("betweenness")?;
            for (edge, score) in
                graph.edge_numbers(&destination.snapshot.ends).into_iter().zip(stored)
            {
                betweenness[edge?] = score;
            }
            results.edges = Some(EdgeScores::of(graph, betweenness));
        }
        if let Task::Rank(ranking) = task {
            for name in ranking.groupings.iter().map(grouping_name) {
                results.groupings.push((name.clone(), partition(&name)?));
            }
            let mut columns = Vec::new();
            for &metric in &ranking.options.metrics {
                let name = metric.name();
                let mut column = Column::exact(metric, numbers(name)?);
                column.samples = in_place(name)?.1.samples;
                let companions = ranking
                    .companions(metric)
                    .iter()
                    .filter(|own| destination.slot(&own.of(name)).is_some());
                let stored =
                    companions.map(|&companion| Some((companion, numbers(&companion.of(name))?)));
                column.companions = stored.collect::<Option<_>>()?;
                columns.push(column);
            }
            self.record.samples = columns[0].samples;
            results.scores = Some(Scores::from(columns));
        }

        Some(results)
    }

    pub fn skip(&mut self) {
        self.record.skipped = true;
        self.notice("the graph and the options are unchanged, so nothing was computed".into());
    }

    /// Records which nodes have entered and left the best `count` since the last write.
    pub fn compare_tops(
        &mut self,
        destination: &Destination,
        graph: &Graph,
        scores: &Scores,
        count: usize,
    ) {
        let column = &scores.columns[0];
        let Some(slot) = destination.slot(column.metric.name()) else { return };
        let names = |column: &Column| -> Vec<String> {
            column.ranking(graph, count).into_iter().map(|node| graph.name(node).into()).collect()
        };
        let mut before = match &slot.last {
            Some(last) => last.top.clone(),
            None if slot.stored().iter().all(|cell| cell.float().is_none()) => return,
            None => {
                let stored = slot.stored().iter().map(|cell| cell.float().unwrap_or(-1.0));
                names(&Column::exact(column.metric, stored.collect()))
            }
        };
        before.truncate(count);
        let now = names(column);
        let only_in = |own: &[String], other: &[String]| -> Vec<String> {
            own.iter().filter(|name| !other.contains(name)).cloned().collect()
        };
        let [entered, left] = [only_in(&now, &before), only_in(&before, &now)];
        if !entered.is_empty() || !left.is_empty() {
            self.notice(format!("the top {count}: {entered:?} entered, and {left:?} left"));
        }
        self.record.top_movement = Some(TopMovement { top: count, entered, left });
    }
}
