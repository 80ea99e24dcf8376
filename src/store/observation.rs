//! What the database held at one time, as far as it bears on a write.

use foldhash::{HashMap, HashSet};

use super::ledger::Ledger;
use super::target::Target;
use super::value::Value;
use crate::neo4j::{Check, Id, IdIndex, Scheme};

/// A node or a relationship.
#[derive(Clone, Debug)]
pub(super) struct Row {
    pub id: Id,
    pub check: Check,
    /// By this the server knows it again in the writing transaction.
    pub proof: String,
    /// Its place among the results. `None` for one outside the graph that a ledger names.
    pub place: Option<usize>,
}

pub(super) struct Observation {
    /// That of the rows' checks.
    pub scheme: Scheme,
    pub rows: Vec<Row>,
    pub row_of: IdIndex,
    /// The ids that the scored entities had which are no longer found.
    pub lost: HashSet<Id>,
    /// Set when some rows are still as they were read, and only their edits will show if that holds.
    pub is_optimistic: bool,
    /// The rows' checks as the ledgers with other schemes make them.
    pub other_checks: Vec<(Scheme, HashMap<Id, Check>)>,
    pub properties: Vec<Stored>,
    /// The key and the version of every record of these properties.
    pub versions: Vec<(String, String)>,
}

/// One property.
pub(super) struct Stored {
    pub target: Target,
    /// For each row; empty if nothing has the property.
    pub values: Vec<Value>,
    /// This job's.
    pub ledger: Option<Ledger>,
    /// Those of other jobs that may bear on the rows, newest first.
    pub others: Vec<OtherLedger>,
}

pub(super) struct OtherLedger {
    pub ledger: Ledger,
    /// Whether it may be of this very job under other parameters. All its entities are then rows.
    pub is_predecessor: bool,
}

pub(super) fn index_of(rows: &[Row]) -> IdIndex {
    IdIndex::of(rows.iter().map(|row| &row.id))
}

impl Observation {
    pub fn check_by(&self, scheme: &Scheme) -> impl Fn(usize) -> Option<Check> + use<'_> {
        let is_current = *scheme == self.scheme;
        let others = self.other_checks.iter().find(|(other, _)| other == scheme);
        move |row| {
            let Row { id, check, .. } = &self.rows[row];
            if is_current { Some(*check) } else { others?.1.get(id).copied() }
        }
    }

    /// The rows of the graph, each with its place among the results.
    pub fn scored(&self) -> impl Iterator<Item = (usize, usize)> {
        self.rows.iter().enumerate().filter_map(|(at, row)| Some((at, row.place?)))
    }
}

impl Stored {
    pub fn value(&self, row: usize) -> &Value {
        self.values.get(row).unwrap_or(&Value::Absent)
    }
}
