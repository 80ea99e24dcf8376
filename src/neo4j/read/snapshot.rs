//! The tie between a graph in memory and what it was read from. It holds no connection, so it can
//! travel with shards.

use foldhash::HashMap;
use serde::{Deserialize, Serialize};

use super::naming::{Mark, Marking, Naming};
use crate::Result;
use crate::error::ensure;
use crate::graph::Graph;
use crate::neo4j::Database;
use crate::neo4j::client::cell::{Cell, Id};
use crate::neo4j::client::columns::{Entity, Reading};
use crate::neo4j::client::statement::any_of;
use crate::neo4j::dataset;
use crate::neo4j::dataset::Dataset;
use crate::neo4j::survey::catalog::{Catalog, NameKind};

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Snapshot {
    pub title: String,
    /// That of its selection.
    pub identity: String,
    pub dataset: Option<Dataset>,
    /// Of which a node must have one; none for a query.
    pub labels: Vec<String>,
    /// Set when names are element ids and display names say what kind of node each is.
    pub needs_display_names: bool,
    pub(crate) naming: Naming,
    pub(crate) marking: Marking,
    /// What results go onto: the graph's nodes in their order, or relationships. Empty unless the
    /// graph was read for writing.
    pub(crate) ids: Vec<Id>,
    pub(crate) marks: Vec<Mark>,
    /// The two nodes of each of those relationships.
    pub ends: Vec<[u32; 2]>,
}

impl Snapshot {
    pub fn entity_count(&self) -> usize {
        self.ids.len()
    }

    pub fn entities(&self) -> &'static str {
        match self.marking.entity {
            Entity::Node => "nodes",
            Entity::Relationship => "relationships",
        }
    }

    pub fn describe(&self, graph: &Graph, place: usize) -> String {
        match self.ends.get(place) {
            Some(&[from, to]) => {
                format!("the one from {:?} to {:?}", graph.name(from), graph.name(to))
            }
            None => format!("{:?}", graph.name(place as u32)),
        }
    }

    /// What a node must be to take results.
    pub(crate) fn filter(&self) -> Result<String> {
        if self.labels.is_empty() || self.marking.entity == Entity::Relationship {
            return Ok("true".into());
        }
        Ok(format!("n:{}", any_of(&self.labels)?))
    }

    /// Each property's value on each entity, or `None` for a property that nothing ever had.
    pub fn stored(
        &self,
        database: &Database,
        properties: &[&str],
    ) -> Result<Vec<Option<Vec<Cell>>>> {
        let database = &database.reading();
        let catalog = Catalog::of(database)?;
        let exists = |property: &&&str| catalog.has(NameKind::Property, property);
        let mut expressions = vec![self.marking.id.of_variable("n")];
        for property in properties.iter().filter(exists) {
            expressions.push(Cell::of_property(property)?);
        }
        let mut ids = if expressions.len() > 1 { self.ids.clone() } else { Vec::new() };
        ids.sort_unstable();
        let query = self.marking.id.seek(self.marking.entity, "true");
        let mut columns =
            Reading { query, expressions }.whole(database, &ids, "reading results")?.into_iter();
        let found = columns.next().into_iter().flatten().map(Id::from);
        let rows: HashMap<Id, usize> = found.zip(0..).collect();
        let mut in_order = || {
            let mut column = columns.next().unwrap_or_default();
            let take = |id| rows.get(id).map(|&row| std::mem::take(&mut column[row]));
            self.ids.iter().map(take).map(Option::unwrap_or_default).collect()
        };
        Ok(properties.iter().map(|property| exists(&property).then(&mut in_order)).collect())
    }

    /// A data set's nodes are deleted once it is replaced, and their ids then mean nothing.
    pub(crate) fn require_same_dataset(&self, database: &Database) -> Result<()> {
        let Some(dataset) = &self.dataset else { return Ok(()) };
        let same = dataset::find(database, &dataset.name)?.generation == dataset.generation;
        ensure!(same, Unavailable, "{} was replaced during this run; run it again", self.title);
        Ok(())
    }
}
