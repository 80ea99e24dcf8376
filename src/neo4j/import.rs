//! Writes a graph as a new generation of nodes, and then points the data set's name at it.

use foldhash::HashSet;
use serde_json::{Map, Value, json};

use super::datasets::{self, Dataset};
use super::transaction::Transaction;
use super::{BATCH, Database, Statement, cypher, new_tag};
use crate::Result;
use crate::error::ensure;
use crate::graph::{Graph, GraphBuilder, WeightKind};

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
    pub fn new(mut builder: GraphBuilder, name: &'a str, weight: Option<&'a str>, replace: bool) -> Result<Self> {
        let sums = weight.map(|_| builder.clone().weighted(WeightKind::Strength).build()).transpose()?;
        builder.weight_kind = WeightKind::Length;
        Ok(Self { name, replace, weight, graph: builder.build()?, sums })
    }

    /// Returns false when the data set already held exactly this graph.
    pub fn run(&self, database: &Database) -> Result<bool> {
        let fingerprint = [Some(&self.graph), self.sums.as_ref()]
            .into_iter()
            .flatten()
            .map(Graph::fingerprint)
            .chain([self.graph.attributes.fingerprint()])
            .collect();
        let (graph, name, generation) = (&self.graph, self.name, format!("{}:", &new_tag()[..12]));
        let weight = self.weight.map(str::to_owned);
        let dataset = Dataset {
            name: name.into(),
            generation,
            fingerprint,
            directed: graph.is_directed(),
            weight,
            nodes: graph.node_count(),
            edges: graph.edge_count(),
            imported_at: None,
        };
        let existing = datasets::list(database, Some(name))?.pop();
        if existing
            .as_ref()
            .is_some_and(|old| old.fingerprint == dataset.fingerprint && old.weight == dataset.weight && !self.replace)
        {
            return datasets::collect_garbage(database).map(|()| false);
        }
        self.require_room(existing.is_none() || self.replace)?;

        let generation = &dataset.generation;
        database.write::<()>(cypher!("dataset/begin_import", { "name": name, "generation": generation }))?;
        let imported = self.write_graph(database, generation).and_then(|()| {
            database.transaction(|transaction| {
                self.touch(transaction, generation)?;
                self.require_room(
                    transaction
                        .first::<bool>(cypher!("dataset/publish", { "dataset": dataset, "replace": self.replace }))?
                        .is_some(),
                )
            })
        });
        if imported.is_err() {
            // The next import or drop deletes the nodes; a failure here only delays that.
            drop(database.detached().write::<()>(cypher!("dataset/abandon_import", { "generation": generation })));
        }
        imported.and_then(|()| datasets::collect_garbage(database)).map(|()| true)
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

    fn touch(&self, transaction: &mut Transaction, generation: &str) -> Result<()> {
        let alive = transaction.first::<bool>(cypher!("dataset/touch_import", { "generation": generation }))?;
        ensure!(
            alive.is_some(),
            Failed,
            "another import or a drop of the data set {:?} has superseded this import",
            self.name
        );
        Ok(())
    }

    fn write_graph(&self, database: &Database, generation: &str) -> Result<()> {
        let (graph, mut done) = (&self.graph, 0);
        let mut send = |count: usize, statement: Statement| {
            database.transaction(|transaction| {
                self.touch(transaction, generation).and_then(|()| transaction.run(statement.clone()))
            })?;
            done += count;
            database.control.step("importing", done, graph.node_count() + graph.edge_count())
        };

        let is_numeric = |column: &&str| {
            graph
                .adjacency
                .nodes()
                .filter_map(|node| graph.attributes.get(node, column))
                .all(|text| number(text).is_some())
        };
        let numeric: HashSet<&str> = graph.attributes.columns().filter(is_numeric).collect();
        let properties = |&node: &u32| {
            let typed = |(column, text): (&str, &str)| {
                (column.to_owned(), number(text).filter(|_| numeric.contains(column)).unwrap_or_else(|| text.into()))
            };
            let own = [
                ("linchpinId", format!("{generation}{node}").into()),
                ("linchpinIndex", node.into()),
                ("linchpinKey", graph.name(node).into()),
            ];
            graph
                .attributes
                .of(node)
                .filter(|(column, _)| !column.is_empty())
                .map(typed)
                .chain(own.map(|(key, value)| (key.to_owned(), value)))
                .collect::<Map<_, _>>()
        };
        for nodes in graph.adjacency.nodes().collect::<Vec<_>>().chunks(BATCH) {
            send(
                nodes.len(),
                cypher!("dataset/create_nodes", { "nodes": nodes.iter().map(properties).collect::<Vec<_>>() }),
            )?;
        }

        let mut edges = graph.edges().zip(self.sums.as_ref().unwrap_or(graph).edges()).peekable();
        while edges.peek().is_some() {
            let batch: Vec<_> = edges.by_ref().take(2 * BATCH).collect();
            let row = |run: &[(crate::graph::Edge, crate::graph::Edge)]| {
                let edges = run.iter().map(|(edge, sum)| {
                    if graph.is_weighted() { json!([edge.to, edge.weight, sum.weight]) } else { json!([edge.to]) }
                });
                json!({ "source": run[0].0.from, "edges": edges.collect::<Vec<_>>() })
            };
            let rows: Vec<Value> = batch.chunk_by(|a, b| a.0.from == b.0.from).map(row).collect();
            send(batch.len(), cypher!("dataset/create_edges", { "generation": generation, "rows": rows }))?;
        }
        Ok(())
    }
}

/// The text as a number, if nothing is lost by that: `007` stays text.
fn number(text: &str) -> Option<Value> {
    let integer = text.parse::<i64>().ok().filter(|number| number.to_string() == text).map(Value::from);
    integer.or_else(|| {
        text.parse::<f64>().ok().filter(|number| number.is_finite() && number.to_string() == text).map(Value::from)
    })
}
