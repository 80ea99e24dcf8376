//! Writes a graph as a new generation of nodes, and then points the data set's name at it.

use std::ops::Range;

use foldhash::HashSet;
use serde_json::{Map, Value};

use super::Dataset;
use crate::Result;
use crate::error::{ensure, error};
use crate::graph::{EdgeRules, Graph, GraphBuilder, Row, WeightKind};
use crate::neo4j::client::cell::Id;
use crate::neo4j::client::columns::IdFunction;
use crate::neo4j::dataset;
use crate::neo4j::{BATCH, Database, Outcome, Statement, Transaction, cypher, migrate, new_tag};

pub(crate) struct Import<'a> {
    pub name: &'a str,
    pub replace: bool,
    pub weight: Option<&'a str>,
    /// Parallel edges merged as lengths.
    pub graph: Graph,
    /// The same edges' weights merged as strengths, since later runs may ask for either.
    sums: Option<Graph>,
}

impl<'a> Import<'a> {
    pub fn new(
        mut builder: GraphBuilder,
        name: &'a str,
        weight: Option<&'a str>,
        replace: bool,
    ) -> Result<Self> {
        let sums =
            weight.map(|_| builder.clone().weighted(WeightKind::Strength).build()).transpose()?;
        builder.weight_kind = WeightKind::Length;
        Ok(Self { name, replace, weight, graph: builder.build()?, sums })
    }

    /// The flags that would have kept what it merges or drops.
    pub fn losses(&self) -> Option<&'static str> {
        dataset::flags_to_keep(self.graph.merged_edges > 0, self.graph.dropped_loops > 0)
    }

    /// Returns false when the data set already held exactly this graph.
    pub fn run(&self, database: &Database, notify: &mut dyn FnMut(String)) -> Result<bool> {
        let fingerprint = [Some(&self.graph), self.sums.as_ref()]
            .into_iter()
            .flatten()
            .map(Graph::fingerprint)
            .chain([self.graph.attributes.fingerprint()])
            .collect();
        let graph = &self.graph;
        let name = self.name;
        let generation = format!("{}:", &new_tag()[..12]);
        let weight = self.weight.map(str::to_owned);
        let dataset = Dataset {
            name: name.into(),
            generation,
            fingerprint,
            directed: graph.is_directed(),
            weight,
            nodes: graph.node_count(),
            edges: graph.rows().count(),
            imported_at: None,
            has_all_repeats: Some(graph.merged_edges == 0),
            has_all_loops: Some(graph.dropped_loops == 0),
        };
        migrate::apply_with_notice(database, notify)?;
        let existing = dataset::list(database, Some(name))?.pop();
        if let Some(old) = existing.as_ref().filter(|old| {
            old.fingerprint == dataset.fingerprint && old.weight == dataset.weight && !self.replace
        }) {
            // Another file may give the same graph, and lose more or less on the way.
            let wholeness = |dataset: &Dataset| [dataset.has_all_repeats, dataset.has_all_loops];
            let is_of_interest =
                old.has_all_loops.is_some() || graph.multiedges.rules != EdgeRules::default();
            if is_of_interest && wholeness(old) != wholeness(&dataset) {
                database.write::<()>(cypher!("dataset/note_losses", { "dataset": dataset, "generation": old.generation }))?;
            }
            return dataset::collect_garbage(database).map(|()| false);
        }
        self.require_room(existing.is_none() || self.replace)?;

        let generation = &dataset.generation;
        database.write::<()>(
            cypher!("dataset/begin_import", { "name": name, "generation": generation }),
        )?;
        let imported = self.write_graph(database, generation).and_then(|()| {
            let publish =
                cypher!("dataset/publish", { "dataset": dataset, "replace": self.replace });
            Ok(database.transaction(|transaction| {
                self.touch(transaction, generation)?;
                Ok(self.require_room(transaction.first::<bool>(publish.clone())?.is_some())?)
            })?)
        });
        if imported.is_err() {
            // The next import or drop deletes the nodes; a failure here only delays that.
            drop(
                database
                    .detached()
                    .write::<()>(cypher!("dataset/abandon_import", { "generation": generation })),
            );
        }
        imported.and_then(|()| dataset::collect_garbage(database)).map(|()| true)
    }

    fn require_room(&self, is_free: bool) -> Result<()> {
        ensure!(
            is_free,
            Input,
            "the data set {:?} exists and holds another graph; give --replace, or another name",
            self.name
        );
        Ok(())
    }

    fn touch(&self, transaction: &mut Transaction, generation: &str) -> Outcome<()> {
        let touch = cypher!("dataset/touch_import", { "generation": generation });
        let superseded = || {
            let name = self.name;
            error!(
                Failed,
                "another import or a drop of the data set {name:?} has superseded this import"
            )
        };
        Ok(transaction.first::<bool>(touch)?.map(drop).ok_or_else(superseded)?)
    }

    /// Sends `count` items in transactions as large as the server takes, and returns their rows.
    fn send(
        &self,
        database: &Database,
        generation: &str,
        (stage, count): (&str, usize),
        statement: impl Fn(Range<usize>) -> Statement,
    ) -> Result<Vec<Id>> {
        let rows = database.in_slices((stage, count), BATCH, |transaction, slice| {
            self.touch(transaction, generation)?;
            transaction.first::<Vec<Id>>(statement(slice))
        })?;
        Ok(rows.into_iter().flatten().flatten().collect())
    }

    fn write_graph(&self, database: &Database, generation: &str) -> Result<()> {
        let graph = &self.graph;
        let slots = [("id", IdFunction::of(database)?.name())];
        let is_numeric = |column: &&str| {
            let mut texts =
                graph.adjacency.nodes().filter_map(|node| graph.attributes.get(node, column));
            texts.all(|text| number(text).is_some())
        };
        let numeric: HashSet<&str> = graph.attributes.columns().filter(is_numeric).collect();
        let attributes = |node: usize| -> Option<Map<String, Value>> {
            let typed = |(column, text): (&str, &str)| {
                let number = number(text).filter(|_| numeric.contains(column));
                (column.to_owned(), number.unwrap_or_else(|| text.into()))
            };
            let is_free = |(column, _): &(&str, &str)| {
                !["", "linchpinId", "linchpinIndex", "linchpinKey"].contains(column)
            };
            let own = graph.attributes.of(node as u32).filter(is_free).map(typed);
            Some(own.collect::<Map<_, _>>()).filter(|own| !own.is_empty())
        };
        let create_nodes = |nodes: Range<usize>| {
            let parameters = cypher!("dataset/create_nodes", {
                "generation": generation,
                "first": nodes.start,
                "keys": Vec::from_iter(nodes.clone().map(|node| graph.name(node as u32))),
                "attributes": Vec::from_iter(nodes.map(attributes)),
            });
            parameters.fill(&slots)
        };
        let nodes = ("importing nodes", graph.node_count());
        let ids = self.send(database, generation, nodes, create_nodes)?;

        let edges: Vec<Row> = graph.rows().collect();
        let sums: Vec<f64> = self.sums.iter().flat_map(Graph::rows).map(|sum| sum.weight).collect();
        let create_edges = |range: Range<usize>| {
            let own = || edges[range.clone()].iter();
            let weights = own().filter(|_| graph.is_weighted()).map(|edge| edge.weight);
            let parameters = cypher!("dataset/create_edges", {
                "count": range.len(),
                "sources": Vec::from_iter(own().map(|edge| &ids[edge.ends[0] as usize])),
                "targets": Vec::from_iter(own().map(|edge| &ids[edge.ends[1] as usize])),
                "weights": Vec::from_iter(weights),
                "sums": sums.get(range.clone()).unwrap_or_default(),
            });
            parameters.fill(&slots)
        };
        self.send(database, generation, ("importing edges", edges.len()), create_edges).map(drop)
    }
}

/// The text as a number, if nothing is lost by that: `007` stays text.
fn number(text: &str) -> Option<Value> {
    let integer =
        text.parse::<i64>().ok().filter(|number| number.to_string() == text).map(Value::from);
    integer.or_else(|| {
        text.parse::<f64>()
            .ok()
            .filter(|number| number.is_finite() && number.to_string() == text)
            .map(Value::from)
    })
}
