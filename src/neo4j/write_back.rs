//! Stores results as node properties.

use foldhash::HashMap;
use serde_json::{Map, Value, json};

use super::{BATCH, Snapshot, cypher};
use crate::Result;
use crate::error::ensure;
use crate::graph::Graph;

/// Sets `values(node)` on each node that still exists, and returns how many those are.
///
/// Up to `atomic_limit` nodes go in one transaction. More go in slices of that size, and then a node
/// that already holds its values is skipped, so that a repeated run only writes what is left.
pub(crate) fn write(
    snapshot: &Snapshot,
    graph: &Graph,
    atomic_limit: usize,
    values: impl Fn(u32) -> Map<String, Value>,
) -> Result<usize> {
    let (database, selection) = (&snapshot.database, &snapshot.selection);
    let nodes: Vec<u32> = graph.adjacency.nodes().collect();
    let resumable = nodes.len() > atomic_limit;
    let mut written = 0;
    for slice in nodes.chunks(atomic_limit.max(1)) {
        written += database.transaction(|transaction| {
            let located: Vec<Vec<Option<String>>> = transaction.rows(selection.apply_to(cypher!("graph/locate")))?;
            let mut ids = HashMap::default();
            for (name, id) in located.iter().filter_map(|pair| pair[0].as_deref().zip(pair[1].as_deref())) {
                ensure!(
                    ids.insert(name, id).is_none(),
                    Input,
                    "{}: two nodes now have the key {name:?}; nothing was written",
                    selection.title
                );
            }
            let mut count = 0;
            for batch in slice.chunks(BATCH) {
                let rows: Vec<Value> =
                    batch.iter().filter_map(|&node| Some(json!([ids.get(graph.name(node))?, values(node)]))).collect();
                count += rows.len();
                transaction.run(cypher!("graph/write", { "rows": rows, "resumable": resumable }))?;
                database.control.step("writing to Neo4j", written + count, nodes.len())?;
            }
            if !snapshot.has_key() {
                snapshot.require_stable_ids()?;
            }
            selection.require_unchanged(database).map(|()| count)
        })?;
    }
    Ok(written)
}
