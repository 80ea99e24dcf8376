//! Reads a graph out of Neo4j: a data set, or nodes and relationships of the user's own.

use std::cell::RefCell;

use foldhash::HashMap;
use serde::Deserialize;

use super::datasets::{self, Dataset};
use super::transaction::Transaction;
use super::{Database, Statement, cypher, quoted};
use crate::Result;
use crate::error::{ensure, error};
use crate::formats::{Loaded, WeightRule};
use crate::graph::{GraphBuilder, WeightKind, compare_names};

/// Which nodes and relationships make up the graph, as pieces of Cypher.
pub(crate) struct Selection {
    labels: String,
    pub(super) types: String,
    /// The expression for a node's name.
    name: String,
    key: Option<String>,
    pub dataset: Option<Dataset>,
    pub title: String,
}

/// What to read beyond the edges.
pub(crate) struct Wanted<'a> {
    /// `None` leaves it to the data set, and means undirected for other graphs.
    pub directed: Option<bool>,
    pub weight: Option<&'a str>,
    pub kind: WeightKind,
    pub rule: WeightRule,
    /// Node properties; `None` for all.
    pub properties: Option<Vec<String>>,
}

/// The tie between a graph in memory and the nodes that it was read from.
pub(crate) struct Snapshot {
    pub selection: Selection,
    pub(super) database: Database,
    /// Each node's element id.
    pub(super) ids: Vec<String>,
    pub(super) weight_property: Option<String>,
    /// The reading transaction. While it is open, Neo4j gives no deleted node's id to a new one.
    presence: RefCell<Transaction>,
}

#[derive(Deserialize)]
struct NodeRow {
    id: String,
    name: Option<String>,
    place: Option<i64>,
    values: Vec<Vec<String>>,
    targets: Vec<String>,
    weighted: Vec<WeightedTarget>,
}

#[derive(Deserialize)]
struct WeightedTarget {
    target: String,
    weight: Option<f64>,
}

impl Selection {
    pub fn dataset(database: &Database, name: &str) -> Result<Self> {
        let own = Self::own(&["LinchpinNode".into()], &["LINCHPIN_EDGE".into()], Some("linchpinKey"))?;
        Ok(Self { dataset: Some(datasets::find(database, name)?), title: format!("the data set {name:?}"), ..own })
    }

    pub fn own(labels: &[String], types: &[String], key: Option<&str>) -> Result<Self> {
        let any_of = |names: &[String]| {
            Ok::<_, crate::Error>(names.iter().map(|name| quoted(name)).collect::<Result<Vec<_>>>()?.join("|"))
        };
        let name = key
            .map(quoted)
            .transpose()?
            .map_or_else(|| "elementId(node)".into(), |key| format!("toStringOrNull(node.{key})"));
        let title = format!("(:{})-[:{}]-() in Neo4j", labels.join("|"), types.join("|"));
        Ok(Self {
            labels: any_of(labels)?,
            types: any_of(types)?,
            name,
            key: key.map(str::to_owned),
            dataset: None,
            title,
        })
    }

    pub(super) fn apply_to(&self, statement: Statement) -> Statement {
        let filter = if self.dataset.is_some() { "node.linchpinId STARTS WITH $generation" } else { "true" };
        let mut statement = statement.fill(&[
            ("labels", &self.labels),
            ("types", &self.types),
            ("name", &self.name),
            ("filter", filter),
        ]);
        statement.parameters["generation"] = self.dataset.as_ref().map(|dataset| dataset.generation.as_str()).into();
        statement
    }

    /// The numbers of nodes and of relationships, without reading them.
    pub fn size(&self, database: &Database) -> Result<[u64; 2]> {
        if let Some(dataset) = &self.dataset {
            return Ok([dataset.nodes as u64, dataset.edges as u64]);
        }
        let counts: Vec<u64> = database.read(self.apply_to(cypher!("graph/count")))?.pop().unwrap_or_default();
        Ok(counts.try_into().unwrap_or_default())
    }

    fn weight_property(&self, wanted: &Wanted) -> Result<Option<String>> {
        let (Some(dataset), Some(asked)) = (&self.dataset, wanted.weight) else {
            return Ok(wanted.weight.map(str::to_owned));
        };
        let stored = dataset.weight.as_deref().ok_or_else(|| {
            error!(Input, "{} has no weights; import it again with --weight and --replace", self.title)
        })?;
        ensure!(
            [stored, "weight"].iter().any(|name| asked.eq_ignore_ascii_case(name)),
            Input,
            "the weight of {} is {stored:?}, not {asked:?}",
            self.title
        );
        Ok(Some(if wanted.kind == WeightKind::Length { "weight" } else { "weightSum" }.into()))
    }

    pub fn read(self, database: &Database, wanted: &Wanted) -> Result<(Loaded, Snapshot)> {
        let stored_direction = self.dataset.as_ref().map(|dataset| dataset.directed);
        ensure!(
            wanted.directed != Some(true) || stored_direction != Some(false),
            Input,
            "{} is undirected; import it again with --directed and --replace",
            self.title
        );
        let weight_property = self.weight_property(wanted)?;
        let mut presence = Transaction::begin(database, true)?;
        let mut rows: Vec<NodeRow> = presence.rows(
            self.apply_to(cypher!("graph/read", { "weight": weight_property, "properties": wanted.properties })),
        )?;
        self.require_unchanged(database)?;
        ensure!(
            !rows.is_empty() || self.dataset.is_some(),
            Input,
            "no node matches {}; labels are case-sensitive",
            self.title
        );
        // The store's order changes with its history, and a seed must mean the same every time.
        let place = |row: &NodeRow| row.place.filter(|_| self.dataset.is_some());
        rows.sort_by(|a, b| {
            place(a)
                .cmp(&place(b))
                .then_with(|| compare_names(a.name.as_deref().unwrap_or(""), b.name.as_deref().unwrap_or("")))
        });

        let mut builder = if wanted.directed.or(stored_direction) == Some(true) {
            GraphBuilder::directed()
        } else {
            GraphBuilder::undirected()
        };
        if weight_property.is_some() {
            builder = builder.weighted(wanted.kind);
        }
        self.add_nodes(&rows, &mut builder)?;
        let numbers: HashMap<&str, u32> = rows.iter().map(|row| row.id.as_str()).zip(0..).collect();
        for (row, from) in rows.iter().zip(0..) {
            let edges = row
                .targets
                .iter()
                .map(|target| (target, Some(1.0)))
                .chain(row.weighted.iter().map(|edge| (&edge.target, edge.weight)));
            for (&to, weight) in edges.filter_map(|(target, weight)| Some((numbers.get(target.as_str())?, weight))) {
                let weight = weight
                    .ok_or_else(|| error!(Input, "it has no numeric property {:?}", wanted.weight.unwrap_or_default()));
                let names = &builder.index.names;
                let placed = |cause: crate::Error| {
                    cause.at(format_args!(
                        "{}, the relationship from {:?} to {:?}",
                        self.title,
                        names.get(from),
                        names.get(to)
                    ))
                };
                builder.link(from, to, weight.and_then(|weight| wanted.rule.check(weight)).map_err(placed)?);
            }
        }
        let notices = (builder.row_count() == 0)
            .then(|| format!("no relationship matches {}; types are case-sensitive", self.title));
        let loaded = Loaded { builder, origin: self.title.clone(), notices: notices.into_iter().collect() };
        let ids = rows.into_iter().map(|row| row.id).collect();
        Ok((
            loaded,
            Snapshot {
                selection: self,
                database: database.clone(),
                ids,
                weight_property,
                presence: RefCell::new(presence),
            },
        ))
    }

    fn add_nodes(&self, rows: &[NodeRow], builder: &mut GraphBuilder) -> Result<()> {
        let key = self.key.as_deref().unwrap_or_default();
        for (row, number) in rows.iter().zip(0..) {
            let name = row.name.as_deref().ok_or_else(|| {
                error!(
                    Input,
                    "{}: node {} has no usable property {key:?}; give a --key that every node has", self.title, row.id
                )
            })?;
            ensure!(
                builder.add_node(name) == number,
                Input,
                "{}: two nodes have {key} = {name:?}; give a --key that is unique",
                self.title
            );
            for pair in row.values.iter().filter(|pair| !pair[0].starts_with("linchpin")) {
                builder.attributes.set(number, &pair[0], &pair[1]);
            }
        }
        Ok(())
    }

    pub(super) fn require_unchanged(&self, database: &Database) -> Result<()> {
        let Some(dataset) = &self.dataset else { return Ok(()) };
        let same = datasets::find(database, &dataset.name)?.generation == dataset.generation;
        ensure!(same, Unavailable, "{} was replaced during this run; run it again", self.title);
        Ok(())
    }
}

impl Snapshot {
    pub(super) fn has_key(&self) -> bool {
        self.selection.key.is_some()
    }

    /// Fails if the reading transaction has ended, after which element ids prove nothing.
    pub(super) fn require_stable_ids(&self) -> Result<()> {
        match self.presence.borrow_mut().run(cypher!("server/ping")) {
            Err(crate::Error::Cancelled) => Err(crate::Error::Cancelled),
            outcome => outcome.map_err(|cause| {
                error!(
                    Unavailable,
                    "the transaction that keeps node ids stable has ended, so they can no longer be trusted: {cause}"
                )
            }),
        }
    }
}
