//! Reads a graph out of Neo4j, in read mode and in short transactions.

mod edges;
mod ends;
mod labelled;
pub(super) mod naming;
mod nodes;
mod query;
pub(crate) mod selection;
pub(super) mod snapshot;
pub(super) mod user_cypher;

use serde_json::{Map, Value};

use self::naming::{Mark, Marking};
use self::nodes::Nodes;
use self::selection::{Kind, Selection};
use self::user_cypher::UserCypher;
use super::client::cell::Id;
use super::client::columns::{Entity, IdFunction};
use super::dataset::Dataset;
use super::survey::catalog::{Catalog, NameKind};
use super::{Database, Snapshot};
use crate::Result;
use crate::error::ensure;
use crate::formats::{Direction, Loaded, ReadOptions};
use crate::graph::GraphBuilder;

use crate::wording::{error_with_flags, with_flags};

/// What to read beyond the edges.
pub(crate) struct Wanted {
    /// Of these, direction and weights apply.
    pub options: ReadOptions,
    /// Node properties; `None` for all.
    pub properties: Option<Vec<String>>,
    /// Properties that must exist, each with the flag that names it.
    pub required: Vec<(&'static str, String)>,
    /// Results and keys, which are no attributes.
    pub ignored: Vec<String>,
    /// Results alone, which say nothing of who a node is.
    pub results: Vec<String>,
    pub writes: Writes,
}

/// What results will be written onto.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Writes {
    Nothing,
    Nodes,
    Relationships,
}

/// Is told the numbers of nodes and edges before memory is spent on them, and may refuse.
pub(crate) type Reserve<'a> = &'a dyn Fn(u64, u64) -> Result<()>;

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
    /// When results go onto relationships: each one with its mark and its ends.
    relationships: Vec<(Id, Mark, [u32; 2])>,
}

impl Selection {
    pub fn read(
        &self,
        database: &Database,
        wanted: &Wanted,
        reserve: Reserve,
    ) -> Result<(Loaded, Snapshot)> {
        let reading = database.reading();
        let mut builder = GraphBuilder::default();
        builder.edges.directed = wanted.options.direction == Some(Direction::Directed);
        builder.keeps_sums = wanted.options.is_also_strength;
        let mut reader = Reader {
            catalog: Catalog::of(&reading)?,
            id: IdFunction::of(&reading)?,
            database: reading,
            title: self.title(),
            parameters: &self.parameters,
            wanted,
            reserve,
            dataset: None,
            builder,
            notices: Vec::new(),
            relationships: Vec::new(),
        };
        let required = wanted.required.iter();
        reader.doubt(Vec::from_iter(required.filter_map(|(flag, property)| {
            reader.catalog.complaint(NameKind::Property, property, flag)
        })))?;
        let (nodes, labels) = match &self.kind {
            Kind::Dataset { name, conditions } => {
                reader.read_dataset(database, name, conditions)?
            }
            Kind::Labelled(own) => (reader.read_labelled(own)?, own.labels.clone()),
            Kind::Query { query, keys } => (reader.read_query(&query.text()?, keys)?, Vec::new()),
        };
        let (loaded, snapshot) = reader.finish(nodes, labels, self.identity()?);
        snapshot.require_same_dataset(database)?;
        Ok((loaded, snapshot))
    }
}

impl Reader<'_> {
    /// Signs that this is not the graph that was meant. They are errors before a write.
    fn doubt(&mut self, doubts: Vec<String>) -> Result<()> {
        ensure!(
            doubts.is_empty() || self.wanted.writes == Writes::Nothing,
            Input,
            "{}; nothing was written",
            doubts.join("; ")
        );
        self.notices.extend(doubts);
        Ok(())
    }

    fn check(&self, cypher: &UserCypher) -> Result<Vec<String>> {
        cypher.check(&self.database, self.parameters)?;
        Ok(cypher.unknown_names(&self.catalog))
    }

    /// Takes the notices of a step that speaks of options.
    fn note(&mut self, notices: Result<Vec<String>>) -> Result<()> {
        let notices = notices.map_err(|cause| error_with_flags(cause).at(&self.title))?;
        self.notices.extend(notices.iter().map(|notice| with_flags(notice)));
        Ok(())
    }

    fn relationship_marking(&self) -> Marking {
        let entity = Entity::Relationship;
        Marking { entity, id: self.id, witnesses: Vec::new(), ignored: Vec::new() }
    }

    fn finish(self, nodes: Nodes, labels: Vec<String>, identity: String) -> (Loaded, Snapshot) {
        let (marking, (ids, marks, ends)) = match self.wanted.writes {
            Writes::Nothing => (nodes.marking, Default::default()),
            Writes::Nodes => (nodes.marking, (nodes.ids, nodes.marks, Vec::new())),
            Writes::Relationships => {
                (self.relationship_marking(), self.relationships.into_iter().collect())
            }
        };
        let snapshot = Snapshot {
            title: self.title.clone(),
            identity,
            dataset: self.dataset,
            labels,
            needs_display_names: nodes.needs_display_names,
            naming: nodes.naming,
            marking,
            ids,
            marks,
            ends,
        };
        (Loaded::new(self.builder, self.title, self.notices), snapshot)
    }
}
