//! Checks a selection with the server, without reading its graph.

use super::selection::{Kind, Query, Selection};
use super::user_cypher::{Role, UserCypher};
use super::{Reader, Wanted};
use crate::Result;
use crate::neo4j::Database;

impl Selection {
    /// Refuses Cypher that could not run. Returns what is doubtful, but may be right by tonight.
    pub fn vet(&self, database: &Database, wanted: &Wanted) -> Result<Vec<String>> {
        let reader = Reader::new(self, database, wanted, &|_, _| Ok(()))?;
        let unknown = match &self.kind {
            Kind::Dataset { conditions, .. } => reader.check_conditions(conditions)?,
            Kind::Labelled(labelled) => reader.check_labelled(labelled)?,
            Kind::Query { query: Query::File(path), .. } => {
                return Ok(vec![format!(
                    "the query file {} is not here, so it is neither checked nor stored; the \
                     worker looks for it in its --files folder",
                    path.display()
                )]);
            }
            Kind::Query { query, .. } => {
                let cypher = UserCypher { role: Role::Query, text: &query.text()? };
                let unknown = reader.check(&cypher)?;
                reader.weight_column(&cypher)?;
                reader.refuse_writes(cypher.text)?;
                unknown
            }
        };
        Ok(unknown.into_iter().map(|name| name.complaint).collect())
    }
}
