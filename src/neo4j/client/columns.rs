//! Reads columns of values for a list of ids.
//!
//! A record costs the server and the driver far more than a value in a list, so each slice of ids
//! comes back as one record. Slices are sized by what the last one brought, which bounds the
//! server's memory, and each is a transaction of its own. Two connections take turns, so that the
//! server works on one slice while we decode the other.

use std::sync::{Mutex, PoisonError};

use serde::{Deserialize, Serialize};

use super::cell::{Cell, Id};
use crate::Result;
use crate::error::error;
use crate::neo4j::{BATCH, Database, Fault, Outcome, Statement, cypher};

const CONNECTIONS: usize = 2;
const FIRST_SLICE: usize = 2000;
const CELLS_A_SLICE: usize = 200_000;

/// Of equal lengths.
pub(crate) type Columns = Vec<Vec<Cell>>;

/// Numbers are much cheaper than element ids, but their function is deprecated.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) enum IdFunction {
    Number,
    Element,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) enum Entity {
    Node,
    Relationship,
}

impl Entity {
    pub fn pattern(self) -> &'static str {
        match self {
            Self::Node => "(n)",
            Self::Relationship => "()-[n]->()",
        }
    }
}

impl IdFunction {
    pub fn of(database: &Database) -> Result<Self> {
        match database.read_only::<Cell>(&cypher!("server/has_id")) {
            Ok(_) => Ok(Self::Number),
            Err(failure) if failure.fault == Fault::Syntax => Ok(Self::Element),
            Err(failure) => Err(failure.into()),
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Number => "id",
            Self::Element => "elementId",
        }
    }

    pub fn of_variable(self, variable: &str) -> String {
        format!("{}({variable})", self.name())
    }

    /// Binds `n` to each entity of a slice that passes `filter`.
    pub fn seek(self, entity: Entity, filter: &str) -> Statement {
        let slots = [("pattern", entity.pattern()), ("id", self.name()), ("filter", filter)];
        cypher!("graph/seek").fill(&slots)
    }
}

/// A query without its `RETURN`, and the expressions to return.
pub(crate) struct Reading {
    pub query: Statement,
    pub expressions: Vec<String>,
}

impl Reading {
    /// One record of columns.
    pub fn collecting(&self, ids: &[Id]) -> Statement {
        let collect = |expression| format!("collect(coalesce({expression}, false))");
        let columns: Vec<String> = self.expressions.iter().map(collect).collect();
        self.query.clone().with("linchpinIds", ids).returning(&format!("[{}]", columns.join(", ")))
    }

    /// One record a row, which takes the server no memory.
    pub fn streaming(&self) -> Statement {
        self.query.clone().returning(&format!("[{}]", self.expressions.join(", ")))
    }

    fn slice(&self, database: &Database, ids: &[Id]) -> Outcome<Columns> {
        let mut columns = vec![Vec::new(); self.expressions.len()];
        match database.read_only(&self.collecting(ids)) {
            Ok(mut records) => return Ok(records.pop().unwrap_or(columns)),
            Err(failure) if !failure.fault.is_of_size() => return Err(failure),
            Err(_) if ids.len() > 1 => {
                for half in ids.chunks(ids.len().div_ceil(2)) {
                    let more = self.slice(database, half)?;
                    columns.iter_mut().zip(more).for_each(|(column, more)| column.extend(more));
                }
            }
            // One node has too many relationships for a list.
            Err(_) => {
                let rows = self.streaming().with("linchpinIds", ids).outlasting_time_out();
                for row in database.read_only::<Vec<Cell>>(&rows)? {
                    columns.iter_mut().zip(row).for_each(|(column, cell)| column.push(cell));
                }
            }
        }
        Ok(columns)
    }

    /// What `digest` makes of each slice, in the order of `ids`.
    pub fn by_slices<T: Send>(
        &self,
        database: &Database,
        ids: &[Id],
        stage: &str,
        digest: impl Fn(Columns) -> T + Sync,
    ) -> Result<Vec<T>> {
        let next = Mutex::new(0);
        let take = |count: usize| {
            let next = &mut *next.lock().unwrap_or_else(PoisonError::into_inner);
            let end = ids.len().min(*next + count);
            Some(std::mem::replace(next, end)..end).filter(|slice| !slice.is_empty())
        };
        let connection = || -> Result<Vec<(usize, T)>> {
            let mut size = FIRST_SLICE;
            let mut digested = Vec::new();
            while let Some(slice) = take(size) {
                let read = self.slice(database, &ids[slice.clone()]);
                let columns = read.inspect_err(|_| {
                    take(ids.len());
                })?;
                let cells: usize = columns.iter().flatten().map(Cell::size).sum();
                size = (size * CELLS_A_SLICE / cells.max(1)).clamp(1, BATCH.min(4 * size));
                digested.push((slice.start, digest(columns)));
                database.control.step(stage, slice.end, ids.len())?;
            }
            Ok(digested)
        };
        let count = CONNECTIONS.min(ids.len().div_ceil(FIRST_SLICE));
        let mut slices: Vec<_> = side_by_side(count, connection)?.into_iter().flatten().collect();
        slices.sort_by_key(|slice| slice.0);
        Ok(slices.into_iter().map(|slice| slice.1).collect())
    }

    pub fn whole(&self, database: &Database, ids: &[Id], stage: &str) -> Result<Columns> {
        let mut whole = vec![Vec::with_capacity(ids.len()); self.expressions.len()];
        for slice in self.by_slices(database, ids, stage, |columns| columns)? {
            whole.iter_mut().zip(slice).for_each(|(column, more)| column.extend(more));
        }
        Ok(whole)
    }
}

/// Runs `work` on `count` threads that mostly wait for the server.
pub(crate) fn side_by_side<T: Send>(
    count: usize,
    work: impl Fn() -> Result<T> + Sync,
) -> Result<Vec<T>> {
    std::thread::scope(|scope| {
        let threads: Vec<_> = (0..count).map(|_| scope.spawn(&work)).collect();
        let crashed = |_| Err(error!(Failed, "internal error while talking to Neo4j"));
        threads.into_iter().map(|thread| thread.join().unwrap_or_else(crashed)).collect()
    })
}
