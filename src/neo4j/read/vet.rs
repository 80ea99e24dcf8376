//! Checks a selection with the server, without reading its graph.

use super::selection::{Kind, Query, Selection};
use super::user_cypher::{Role, UserCypher};
use super::{Reader, Wanted};
use crate::Result;
use crate::neo4j::survey::catalog::NameKind;
use crate::neo4j::{Database, dataset};

impl Selection {
    /// Refuses Cypher that could not run. Returns what is doubtful, but may be right by tonight.
    pub fn vet(
        &self,
        database: &Database,
        wanted: &Wanted,
        is_imported_first: bool,
    ) -> Result<Vec<String>> {
        let reader = Reader::new(self, database, wanted, &|_, _, _| Ok(()))?;
        let mut properties =
            Vec::from_iter(wanted.required.iter().map(|(flag, name)| (*flag, name)));
        let mut doubts = Vec::new();
        for (flag, text) in &wanted.conditions {
            let unknown = reader.check(&UserCypher { role: Role::NodeCondition(flag), text })?;
            doubts.extend(unknown.into_iter().map(|name| name.complaint));
        }
        let unknown = match &self.kind {
            Kind::Dataset { conditions, .. } if is_imported_first => {
                return reader.check_conditions(conditions).map(|_| Vec::new());
            }
            Kind::Dataset { name, conditions } => {
                if dataset::list(database, Some(name))?.is_empty() {
                    doubts.push(format!("there is no data set {name:?}"));
                }
                reader.check_conditions(conditions)?
            }
            Kind::Labelled(labelled) => {
                properties.extend(labelled.keys.properties().map(|key| ("--key", key)));
                // With folded hubs, the weight is their count.
                let weight = wanted
                    .options
                    .weight
                    .iter()
                    .filter(|_| labelled.via.is_none() || wanted.options.keep_hubs);
                properties.extend(weight.map(|weight| ("--weight", weight)));
                reader.check_labelled(labelled)?
            }
            Kind::Query { query: Query::File(path), .. } => {
                return Ok(vec![format!(
                    "the query file {} is not here, so it is neither checked nor stored; the \
                     worker looks for it in its --files directory",
                    path.display()
                )]);
            }
            Kind::Query { query, keys } => {
                properties.extend(keys.properties().map(|key| ("--key", key)));
                let cypher = UserCypher { role: Role::Query, text: &query.text()? };
                let unknown = reader.check(&cypher)?;
                reader.weight_column(&cypher)?;
                reader.refuse_writes(cypher.text)?;
                unknown
            }
        };
        doubts.extend(unknown.into_iter().map(|name| name.complaint));
        let complaint = |(flag, name): (&str, &String)| {
            reader.catalog.complaint(NameKind::Property, name, flag)
        };
        doubts.extend(properties.into_iter().filter_map(complaint));
        Ok(doubts)
    }
}
