//! Tells a list from a gap, where a node's key or attribute has come back empty.

use super::Reader;
use crate::Result;
use crate::error::ensure;
use crate::neo4j::client::cell::Id;
use crate::neo4j::client::columns::{Entity, Reading};
use crate::neo4j::quoted;
use crate::neo4j::survey::catalog::NameKind;

impl Reader<'_> {
    /// Says how many of the nodes that gave no value for the `property` hold a list in it. That is an
    /// error unless other nodes `have_values`.
    pub(super) fn note_lists(
        &mut self,
        property: &str,
        mut gaps: Vec<Id>,
        have_values: bool,
    ) -> Result<()> {
        let Some(name) =
            quoted(property).ok().filter(|_| self.catalog.has(NameKind::Property, property))
        else {
            return Ok(());
        };
        gaps.sort_unstable();
        let query = self.id.seek(Entity::Node, &format!("n.{name} IS :: LIST<ANY> NOT NULL"));
        let reading = Reading { query, expressions: vec!["1".into()] };
        let count = reading.whole(&self.database, &gaps, "reading nodes")?[0].len();
        if count > 0 {
            let complaint = format!(
                "{count} nodes of {} hold a list in {property:?}, where one value is needed",
                self.title
            );
            ensure!(have_values, Input, "{complaint}");
            self.notices.push(format!("{complaint}, and count as having none"));
        }
        Ok(())
    }
}
