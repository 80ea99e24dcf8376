//! What a page says of itself: its title, its date, and how its graph was chosen.

use serde::Serialize;

use crate::Result;
use crate::job::plan::{self, Source};
use crate::neo4j::read::selection::{Kind, Query};

#[derive(Serialize)]
pub(crate) struct Heading {
    pub(super) title: String,
    /// Unless that is the title.
    graph: Option<String>,
    date: String,
    conditions: Vec<String>,
}

impl Heading {
    pub(super) fn titled(title: &str) -> Self {
        let date = jiff::ZonedDateTime::now().strftime("%Y-%m-%d %H:%M %Z").to_string();
        Self { title: title.into(), graph: None, date, conditions: Vec::new() }
    }

    pub fn of(source: &Source, plan: &plan::Heading) -> Result<Self> {
        let mut conditions = plan.conditions.clone();
        let graph = match source.neo4j().map(|source| &source.selection.kind) {
            Some(Kind::Query { query, .. }) => {
                if let Query::File(_) = query {
                    conditions.insert(0, format!("query: {}", query.text()?));
                }
                "A query's graph in Neo4j".into()
            }
            _ => source.title(),
        };
        let heading = Self::titled(plan.title.as_ref().unwrap_or(&graph));
        Ok(Self { graph: plan.title.as_ref().map(|_| graph), conditions, ..heading })
    }
}
