//! Reads a graph out of Neo4j, in read mode and in short transactions.

pub(super) mod check;
mod chosen;
mod edges;
mod ends;
mod hubs;
mod labelled;
mod lists;
pub(super) mod naming;
mod nodes;
mod other_types;
mod query;
mod screening;
pub(crate) mod selection;
pub(super) mod snapshot;
pub(super) mod tokens;
pub(super) mod user_cypher;
mod vet;
mod wanted;

use serde_json::{Map, Value};

use self::check::{Check, Scheme};
use self::nodes::Nodes;
use self::selection::{Kind, Selection};
use self::user_cypher::UserCypher;
pub(crate) use self::wanted::{Wanted, Writes};
use super::client::cell::Id;
use super::client::columns::{Entity, IdFunction};
use super::dataset::Dataset;
use super::survey::catalog::{Catalog, NameKind, UnknownName};
use super::{Database, Snapshot};
use crate::Result;
use crate::error::ensure;
use crate::formats::{Direction, Loaded};
use crate::graph::{GraphBuilder, WeightKind};
use crate::wording::{error_with_flags, with_flags};

/// The property by which cluster nodes are known. They are never part of a graph.
pub(crate) const CLUSTER_MARK: &str = "linchpinLedger";
/// The property by which our relationships are known. Only a job that names their type reads them.
pub(crate) const LINK_MARK: &str = "linchpinLink";

/// Is told how many nodes, edges and numbers in vectors there are before memory is spent on them, and
/// may refuse.
pub(crate) type Reserve<'a> = &'a dyn Fn(u64, u64, u64) -> Result<()>;

struct Reader<'a> {
    database: Database,
    title: String,
    parameters: &'a Map<String, Value>,
    wanted: &'a Wanted,
    reserve: Reserve<'a>,
    catalog: Catalog,
    id: IdFunction,
    dataset: Option<Dataset>,
    builder: GraphBuilder,
    notices: Vec<String>,
    doubts: Vec<String>,
    /// Between the nodes of a graph that is chosen by labels, before any is merged or skipped.
    relationships_read: usize,
    /// Only when results go onto them.
    relationships: Vec<Relationship>,
}

struct Relationship {
    id: Id,
    check: Check,
    ends: [u32; 2],
    weight: Option<f64>,
}

impl Selection {
    pub fn read(
        &self,
        database: &Database,
        wanted: &Wanted,
        reserve: Reserve,
    ) -> Result<(Loaded, Snapshot)> {
        let mut reader = Reader::new(self, database, wanted, reserve)?;
        for (flag, property) in &wanted.required {
            let complaint = reader.catalog.complaint(NameKind::Property, property, flag);
            complaint.into_iter().for_each(|complaint| reader.doubt(complaint));
        }
        let (nodes, labels) = match &reader.screen(&self.kind)? {
            Kind::Dataset { name, conditions } => {
                reader.read_dataset(database, name, conditions)?
            }
            Kind::Labelled(labelled) => (reader.read_labelled(labelled)?, labelled.labels.clone()),
            Kind::Query { query, keys } => (reader.read_query(&query.text()?, keys)?, Vec::new()),
        };
        let (loaded, snapshot) = reader.finish(nodes, labels, self.identity()?);
        snapshot.require_same_dataset(database)?;
        Ok((loaded, snapshot))
    }

    /// The ids of the nodes that it chooses now, ascending. A data set's never change.
    pub fn node_ids(&self, database: &Database) -> Result<Option<Vec<Id>>> {
        let wanted = Wanted::default();
        let mut reader = Reader::new(self, database, &wanted, &|_, _, _| Ok(()))?;
        Ok(match &reader.screen(&self.kind)? {
            Kind::Dataset { .. } => None,
            Kind::Labelled(labelled) => Some(reader.scan(labelled)?),
            Kind::Query { query, .. } => Some(reader.ids_in_query(&query.text()?)?),
        })
    }
}

impl<'a> Reader<'a> {
    fn new(
        selection: &'a Selection,
        database: &Database,
        wanted: &'a Wanted,
        reserve: Reserve<'a>,
    ) -> Result<Self> {
        let reading = database.reading();
        let mut builder = GraphBuilder::default();
        builder.edges.directed = wanted.options.direction == Some(Direction::Directed);
        builder.keeps_sums = wanted.options.is_also_strength;
        builder.rules = wanted.options.edge_rules();
        Ok(Self {
            catalog: Catalog::of(&reading)?,
            id: IdFunction::of(&reading)?,
            database: reading,
            title: selection.title(),
            parameters: &selection.parameters,
            wanted,
            reserve,
            dataset: None,
            builder,
            notices: Vec::new(),
            doubts: Vec::new(),
            relationships_read: 0,
            relationships: Vec::new(),
        })
    }

    /// The condition that the `node` is no cluster node, which costs nothing where there are none.
    fn is_no_cluster(&self, node: &str) -> String {
        match self.catalog.has(NameKind::Property, CLUSTER_MARK) {
            true => format!("{node}.{CLUSTER_MARK} IS NULL"),
            false => "true".into(),
        }
    }

    /// A sign that this is not the graph that was meant.
    fn doubt(&mut self, doubt: String) {
        self.notices.push(doubt.clone());
        self.doubts.push(doubt);
    }

    /// A name that nothing has may only be unused tonight. Returns them all, to follow an error.
    fn note_unknown(&mut self, names: Vec<UnknownName>) -> String {
        let reasons = names.iter().map(|name| format!("; {}", name.complaint)).collect();
        for UnknownName { complaint, is_misspelt, .. } in names {
            if is_misspelt { self.doubt(complaint) } else { self.notices.push(complaint) }
        }
        reasons
    }

    /// A graph without edges is shown, but its scores must not replace real ones.
    fn lacks_edges(&mut self, complaint: String, reasons: &str) -> Result<()> {
        ensure!(self.wanted.writes == Writes::Nothing, Input, "{complaint}{reasons}");
        self.notices.push(complaint);
        Ok(())
    }

    fn check(&self, cypher: &UserCypher) -> Result<Vec<UnknownName>> {
        cypher.check(&self.database, self.parameters)?;
        Ok(cypher.unknown_names(&self.catalog))
    }

    /// Takes the notices of a step that speaks of options.
    fn note(&mut self, notices: Result<Vec<String>>) -> Result<()> {
        let notices = notices.map_err(|cause| error_with_flags(cause).at(&self.title))?;
        self.notices.extend(notices.iter().map(|notice| with_flags(notice)));
        Ok(())
    }

    fn finish(self, nodes: Nodes, labels: Vec<String>, identity: String) -> (Loaded, Snapshot) {
        let mut snapshot = Snapshot {
            title: self.title.clone(),
            identity,
            dataset: self.dataset,
            labels,
            needs_display_names: nodes.needs_display_names,
            naming: nodes.naming,
            scheme: nodes.scheme,
            ids: Vec::new(),
            node_ids: if self.wanted.keeps_node_ids { nodes.ids.clone() } else { Vec::new() },
            checks: nodes.checks,
            stored: nodes.stored,
            ends: Vec::new(),
            lengths: Vec::new(),
            doubts: self.doubts,
        };
        match self.wanted.writes {
            Writes::Nothing => {}
            Writes::Nodes => snapshot.ids = nodes.ids,
            Writes::Relationships => {
                snapshot.scheme = of_relationships(&snapshot.scheme);
                let is_length = self.wanted.options.weight_as == WeightKind::Length;
                let length = |weight: f64| if is_length { weight } else { weight.recip() };
                for Relationship { id, check, ends, weight } in self.relationships {
                    snapshot.ids.push(id);
                    snapshot.checks.push(check);
                    snapshot.ends.push(ends);
                    snapshot.lengths.extend(weight.map(length));
                }
            }
        }
        (Loaded::new(self.builder, self.title, self.notices), snapshot)
    }
}

fn of_relationships(of_nodes: &Scheme) -> Scheme {
    let entity = Entity::Relationship;
    Scheme { entity, likely_keys: Vec::new(), ignored: Vec::new(), ..of_nodes.clone() }
}
