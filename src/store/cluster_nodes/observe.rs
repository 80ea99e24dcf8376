//! Reads a job's cluster nodes, their links and their roll.

use super::roll::{Packed, Part, Roll};
use crate::Result;
use crate::neo4j::{Cell, Entity, Id, Reading, cypher, quoted};
use crate::store::ledger::entry::inflated;
use crate::store::ledger::storage;
use crate::store::locate::Look;
use crate::store::observation::Row;
use crate::store::site::Site;
use crate::store::target::ClusterNodes;
use crate::store::value::Value;

/// A node that carries the mark of the job's roll.
#[derive(Clone, Debug)]
pub(super) struct ClusterNode {
    pub node: Id,
    pub id: Value,
    pub level: Value,
    pub size: Value,
    pub is_gone: bool,
    /// Whether it has relationships that are not ours. Only `--clear-stale` asks.
    pub is_held: bool,
}

/// One of our relationships, from a member or from a part.
#[derive(Clone, Debug)]
pub(super) struct Link {
    pub id: Id,
    pub from: Id,
    pub to: Id,
}

#[derive(Default)]
pub(super) struct Seen {
    pub roll: Roll,
    /// Ascending by `node`.
    pub nodes: Vec<ClusterNode>,
    pub links: Vec<Link>,
    /// The graph's nodes that still exist.
    pub members: Vec<Row>,
}

impl Site<'_> {
    /// The record comes first, so that its version shows whether another run has written since.
    pub(super) fn observe_cluster_nodes(
        &self,
        place: &ClusterNodes,
        members: Option<Vec<Row>>,
    ) -> Result<Seen> {
        let (database, id) = (&self.database, self.snapshot.scheme.id);
        let record = self.find_roll(place)?;
        let part = |(number, words): (u32, Vec<i64>)| {
            // The members of a damaged part count as having joined.
            let entries = inflated(&words).map(|Packed::First(entries)| entries);
            Part { number, entries: entries.unwrap_or_default() }
        };
        let parts = storage::packed_parts(database, &record.key)?.into_iter().map(part).collect();

        let scan = cypher!("cluster_nodes/nodes", { "ledger": record.key });
        let scan = scan.fill(&[("label", &quoted(&place.label)?), ("id", id.name())]);
        let mut ids: Vec<Id> = database.read_only(&scan.outlasting_time_out())?;
        ids.sort_unstable();
        ids.dedup();
        let mut expressions = vec![id.of_variable("n")];
        for property in ["id", "level", "size", "gone"] {
            expressions.push(Cell::of_property(property)?);
        }
        let is_held = "toInteger(EXISTS { (n)-[link]-() WHERE link.linchpinLink IS NULL })";
        expressions.push(if self.policy.clear_stale { is_held } else { "0" }.into());
        let reading = Reading { query: id.seek(Entity::Node, "true"), expressions };
        let mut columns = reading.whole(database, &ids, "reading cluster nodes")?;
        let count = columns[0].len();
        let node = |row: usize| {
            let [node, id, level, size, gone, is_held] =
                std::array::from_fn(|column| std::mem::take(&mut columns[column][row]));
            ClusterNode {
                node: node.into(),
                id: id.into(),
                level: level.into(),
                size: size.into(),
                is_gone: Value::from(gone) == Value::Flag(true),
                is_held: is_held == Cell::Integer(1),
            }
        };
        let nodes = (0..count).map(node).collect();

        let query = cypher!("cluster_nodes/links").fill(&[("id", id.name())]);
        let expressions = ["link", "far", "n"].map(|variable| id.of_variable(variable)).into();
        let columns =
            Reading { query, expressions }.whole(database, &ids, "reading cluster nodes")?;
        let link = |row: usize| {
            let [id, from, to] = std::array::from_fn(|column| columns[column][row].clone().into());
            Link { id, from, to }
        };
        let links = (0..columns[0].len()).map(link).collect();
        let members =
            members.map_or_else(|| self.find(Look::Again, &[]).map(|found| found.rows), Ok)?;
        Ok(Seen { roll: Roll { record, parts }, nodes, links, members })
    }
}
