//! Gives all cluster nodes up: either they go, or they stay without our marks.

use crate::Result;
use crate::neo4j::survey::catalog::{Catalog, NameKind};
use crate::neo4j::{Activity, BATCH, CLUSTER_MARK, Database, Id, IdFunction, cypher};

const OUR_PROPERTIES: [&str; 6] = ["id", "level", "size", "drift", "gone", CLUSTER_MARK];

/// Those of all jobs.
#[derive(Default)]
pub(crate) struct AllClusterNodes {
    /// Each with whether somebody has added to it.
    nodes: Vec<(Id, bool)>,
    links: Vec<Id>,
}

impl AllClusterNodes {
    pub fn of(database: &Database) -> Result<Self> {
        if !Catalog::of(database)?.has(NameKind::Property, CLUSTER_MARK) {
            return Ok(Self::default());
        }
        let slots = [("id", IdFunction::of(database)?.name())];
        let nodes = cypher!("uninstall/cluster_nodes", { "properties": OUR_PROPERTIES });
        let [nodes, links] = [nodes, cypher!("uninstall/cluster_links")]
            .map(|search| search.fill(&slots).outlasting_time_out());
        Ok(Self { nodes: database.read_only(&nodes)?, links: database.read_only(&links)? })
    }

    /// Those that hold nothing but what we wrote, and the others.
    pub fn node_counts(&self) -> [u64; 2] {
        [false, true]
            .map(|has_more| self.nodes.iter().filter(|node| node.1 == has_more).count() as u64)
    }

    pub fn link_count(&self) -> u64 {
        self.links.len() as u64
    }

    pub fn is_empty(&self) -> bool {
        self.nodes.is_empty() && self.links.is_empty()
    }

    /// With `results`, all goes but the nodes to which somebody has added, and those keep their `id`.
    pub fn release(&self, database: &Database, results: bool) -> Result<()> {
        if self.is_empty() {
            return Ok(());
        }
        let slots = [("id", IdFunction::of(database)?.name())];
        let nodes = Vec::from_iter(self.nodes.iter().map(|node| node.0.clone()));
        for (ids, statement) in [
            (&self.links, cypher!("uninstall/release_links")),
            (&nodes, cypher!("uninstall/release_nodes")),
        ] {
            let statement =
                statement.with("withResults", results).fill(&slots).watched_as(Activity::Yielding);
            database.in_slices(
                ("removing cluster nodes", ids.len()),
                BATCH / 2,
                |transaction, slice| transaction.run(statement.clone().with("ids", &ids[slice])),
            )?;
        }
        Ok(())
    }
}
