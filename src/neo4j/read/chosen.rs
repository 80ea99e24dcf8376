//! Which nodes of a graph that has been read meet one more condition.

use super::selection::{Kind, Selection};
use super::user_cypher::{Role, UserCypher};
use super::{Reader, Wanted};
use crate::Result;
use crate::error::{ensure, error};
use crate::graph::condition::{Condition, NO_MATCH, unknown_value};
use crate::neo4j::client::columns::{Entity, Reading};
use crate::neo4j::read::naming::as_text;
use crate::neo4j::{Cell, Database, IdIndex, Snapshot};

impl Selection {
    /// The nodes of the `snapshot` that meet the condition of this `flag` now, and what is doubtful
    /// about it. Refuses to give none.
    pub fn nodes_meeting(
        &self,
        database: &Database,
        snapshot: &Snapshot,
        flag: &'static str,
        condition: &str,
    ) -> Result<(Vec<u32>, Vec<String>)> {
        ensure!(
            !snapshot.node_ids.is_empty() || !matches!(self.kind, Kind::Query { .. }),
            Input,
            "{flag} tests nodes, and {} returns plain values; return the nodes themselves, and name them with --key",
            snapshot.title
        );
        let wanted = Wanted::default();
        let mut reader = Reader::new(self, database, &wanted, &|_, _, _| Ok(()))?;
        let role = Role::NodeCondition(flag);
        let unknown = reader.check(&UserCypher { role, text: condition })?;
        let reasons = reader.note_unknown(unknown);
        let mut screened = condition.to_owned();
        reader.screen_text(role, &mut screened)?;
        let read = |filter: &str, expression: String| {
            let query = reader.id.seek(Entity::Node, filter).with_all(&self.parameters);
            let reading = Reading { query, expressions: vec![expression] };
            Ok::<_, crate::Error>(
                reading.whole(&reader.database, &snapshot.node_ids, flag)?.concat(),
            )
        };
        let numbers = IdIndex::of(snapshot.node_ids.iter());
        let ids = read(&format!("(\n{screened}\n)"), reader.id.of_variable("n"))?;
        let nodes =
            Vec::from_iter(ids.into_iter().filter_map(|id| Some(numbers.get(&id.into())? as u32)));
        snapshot.require_same_dataset(database)?;
        if !nodes.is_empty() {
            return Ok((nodes, reader.notices));
        }
        let plain = Condition::parse(condition).ok().filter(|_| reasons.is_empty());
        let miss = |(property, text)| {
            let values = read("true", as_text(property).ok()?).ok()?;
            unknown_value(property, text, values.iter().filter_map(Cell::text))
        };
        let hint = plain.iter().flat_map(Condition::texts).find_map(miss);
        Err(error!(Input, "{flag}: {NO_MATCH}{}", hint.unwrap_or(reasons)))
    }
}
