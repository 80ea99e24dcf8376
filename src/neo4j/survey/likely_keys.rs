//! Which properties tell the nodes of a label apart, judged by a sample of them.

use std::collections::BTreeMap;

use foldhash::HashSet;

use super::catalog::is_ours;
use crate::Result;
use crate::neo4j::{Cell, Database, cypher, quoted};

const SAMPLE: usize = 1000;
/// Best first. A property that ends in `id` counts as the first.
const USUAL_NAMES: [&str; 9] =
    ["id", "key", "code", "number", "email", "username", "slug", "name", "title"];

pub(crate) struct Sample {
    pub properties: Vec<String>,
    /// Best first.
    pub likely_keys: Vec<String>,
}

fn place_among_usual_names(property: &str) -> Option<usize> {
    let lower = property.to_lowercase();
    USUAL_NAMES.iter().position(|name| lower.ends_with(name))
}

/// Times and counters also differ from node to node, but they change.
pub(crate) fn is_named_like_a_key(property: &str) -> bool {
    place_among_usual_names(property).is_some()
}

pub(crate) fn sample(database: &Database, label: &str) -> Result<Sample> {
    let statement =
        cypher!("catalog/sample", { "limit": SAMPLE }).fill(&[("label", &quoted(label)?)]);
    let nodes: Vec<Vec<(String, Cell)>> = database.read_only(&statement)?;
    let mut values = BTreeMap::<&String, Vec<String>>::new();
    for (property, value) in nodes.iter().flatten() {
        values.entry(property).or_default().extend(value.name());
    }
    let rank = |(&property, values): (&&String, &Vec<String>)| {
        let distinct = HashSet::from_iter(values).len();
        let usual = place_among_usual_names(property);
        let is_likely = 2 * values.len() > nodes.len() && 10 * distinct >= 9 * values.len();
        let is_usable = !is_ours(property) && quoted(property).is_ok();
        let order = (usual.is_none(), distinct < values.len(), distinct < nodes.len(), usual);
        (is_likely && is_usable).then_some((order, property.clone()))
    };
    let mut ranked: Vec<_> = values.iter().filter_map(rank).collect();
    ranked.sort();
    Ok(Sample {
        properties: values.into_keys().cloned().collect(),
        likely_keys: ranked.into_iter().map(|ranked| ranked.1).collect(),
    })
}
