//! `dataset list`, `dataset drop` and `migrate`.

use clap::Subcommand;
use serde_json::json;

use super::answers::DatasetAnswer;
use super::console::Listing;
use super::session::Session;
use crate::Result;
use crate::neo4j::dataset;
use crate::neo4j::migrate;

#[derive(Subcommand)]
pub(super) enum Command {
    /// Show the complete data sets
    List(Listing),
    /// Delete a data set, with its nodes and scores
    Drop {
        /// The data set
        name: String,
    },
}

impl Command {
    pub fn run(self, session: &Session) -> Result<()> {
        let database = session.database()?;
        match self {
            Self::List(listing) => {
                let row = |dataset| json!(DatasetAnswer::of(dataset));
                let rows = dataset::list(&database, None)?.into_iter().map(row).collect();
                session.console.list(
                    &listing,
                    rows,
                    &["name", "nodes", "edges", "directed", "weight", "imported"],
                )
            }
            Self::Drop { name } => {
                dataset::drop(&database, &name, &mut |notice| session.console.notice(&notice))
                    .map(|()| session.console.notice(&format!("dropped the data set {name:?}")))
            }
        }
    }
}

pub(super) fn migrate(session: &Session) -> Result<()> {
    let database = session.database()?;
    for name in migrate::apply(&database)? {
        session.console.line(&format!("applied {name}"))?;
    }
    session
        .console
        .line(&format!("the schema is at version {}", migrate::latest_applied(&database)?))
}
