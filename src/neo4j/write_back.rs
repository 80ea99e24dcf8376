//! Stores results as properties.
//!
//! All go in one transaction where that fits, and otherwise in slices. Each transaction first
//! checks the marks of its nodes; while it is open, no id that it has seen is given out again.
//! Locks are taken in the order of the ids, and a write that meets another's lock starts over
//! rather than keep those waiting who need its own.

use foldhash::{HashMap, HashSet};
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::client::cell::{Cell, Id};
use super::client::columns::Reading;
use super::client::statement::Activity;
use super::read::naming::Mark;
use super::{BATCH, Database, Fault, Outcome, Snapshot, Statement, Transaction, cypher, quoted};
use crate::Result;
use crate::graph::Graph;

/// After giving way this often, a transaction waits for its locks.
const YIELDING_TRIES: u32 = 4;
/// A commit of unknown outcome is safe to repeat, since the values are the same.
const COMMIT_TRIES: u32 = 4;
const LARGEST_FORCED_SLICE: usize = 50_000;

/// One property's new value on each entity: `None` leaves it, and `Absent` removes it.
pub(crate) struct Update<'a> {
    pub property: &'a str,
    pub values: Vec<Option<Cell>>,
}

/// A value of ours on an entity that has left the graph.
pub(crate) struct Stale<'a> {
    pub(super) property: &'a str,
    pub(super) id: Id,
    pub(super) value: Cell,
}

/// How a write went.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Written {
    /// Whether all changes were committed together.
    pub atomic: bool,
    pub transactions: usize,
    /// Nodes of the graph that got other values.
    pub updated: usize,
    /// Nodes outside the graph that lost ours.
    pub cleared: usize,
    /// Nodes that were deleted, or are no longer what was read.
    pub gone: usize,
}

pub(crate) struct Writer<'a> {
    pub database: &'a Database,
    pub snapshot: &'a Snapshot,
    pub updates: &'a [Update<'a>],
    pub notify: &'a mut dyn FnMut(String),
    /// The most entities in one transaction.
    pub slice_size: usize,
}

enum Change<'a> {
    /// The entity at this place in the snapshot, and the id and the mark that it has now.
    Update(usize, Id, Mark),
    Clear(&'a Stale<'a>),
}

#[derive(Default)]
struct Tally {
    transactions: usize,
    updated: usize,
    cleared: HashSet<Id>,
    /// Places in the snapshot.
    missed: Vec<usize>,
}

fn assignment(snapshot: &Snapshot, properties: &[&str]) -> Result<Statement> {
    let assign = |(column, property): (usize, &&str)| {
        let stored = format!("n.{}", quoted(property)?);
        let value = format!("$column{column}[at]");
        Ok(format!("{stored} = CASE {value} WHEN false THEN {stored} ELSE {value} END"))
    };
    let assignments = properties.iter().enumerate().map(assign).collect::<Result<Vec<_>>>()?;
    Ok(cypher!("graph/write").fill(&[
        ("pattern", snapshot.marking.entity.pattern()),
        ("id", snapshot.marking.id.name()),
        ("assignments", &assignments.join(", ")),
    ]))
}

/// Finds out whether we may write, by a write that is rolled back.
pub(crate) fn rehearse(
    database: &Database,
    snapshot: &Snapshot,
    properties: &[&str],
) -> Result<()> {
    let mut statement = assignment(snapshot, properties)?.watched_as(Activity::Yielding);
    statement = statement.with("ids", Vec::from_iter(snapshot.ids.first()));
    for column in 0..properties.len() {
        statement = statement.with(&format!("column{column}"), [-1]);
    }
    let rehearsal = || match Transaction::begin(database)?.run(statement.clone()) {
        // Only who may write is kept waiting for a lock. A constraint on types is no refusal
        // either.
        Err(failure) if matches!(failure.fault, Fault::Contention | Fault::Schema) => Ok(()),
        outcome => outcome,
    };
    let refused = |cause| format!("--write would fail, so nothing was computed: {cause}");
    database.retrying(rehearsal).map_err(|failure| failure.error.reworded(refused))
}

impl Writer<'_> {
    pub fn write(mut self, graph: &Graph, stale: &[Stale]) -> Result<Written> {
        let ids = &self.snapshot.ids;
        let differs = |&place: &usize| self.updates.iter().any(|own| own.values[place].is_some());
        let updates = (0..ids.len())
            .filter(differs)
            .map(|at| Change::Update(at, ids[at].clone(), self.snapshot.marks[at]));
        let changes = updates.chain(stale.iter().map(Change::Clear)).collect();
        let mut tally = Tally::default();
        self.apply(changes, &mut tally)?;
        let missed = std::mem::take(&mut tally.missed);
        let relocated = self.snapshot.find_again(self.database, graph, &missed)?.into_iter();
        let relocated =
            Vec::from_iter(relocated.map(|(place, id, mark)| Change::Update(place, id, mark)));
        let gone = missed.len() - relocated.len();
        self.apply(relocated, &mut tally)?;
        Ok(Written {
            atomic: tally.transactions <= 1,
            transactions: tally.transactions,
            updated: tally.updated,
            cleared: tally.cleared.len(),
            gone: gone + tally.missed.len(),
        })
    }

    fn apply(&mut self, mut changes: Vec<Change>, tally: &mut Tally) -> Result<()> {
        changes.sort_unstable_by(|a, b| a.id().cmp(b.id()));
        let mut done = 0;
        let mut unknown_commits = 0;
        while done < changes.len() {
            let slice = &changes[done..changes.len().min(done.saturating_add(self.slice_size))];
            let progress =
                |count| self.database.control.step("writing to Neo4j", done + count, changes.len());
            match self.commit(slice, progress) {
                Ok(own) => {
                    done += slice.len();
                    unknown_commits = 0;
                    tally.transactions += 1;
                    tally.updated += own.updated;
                    tally.cleared.extend(own.cleared);
                    tally.missed.extend(own.missed);
                }
                Err(failure) if failure.fault.is_of_size() && slice.len() > 1 => {
                    self.slice_size = slice.len().div_ceil(4).min(LARGEST_FORCED_SLICE);
                    let is_memory = failure.fault == Fault::OutOfMemory;
                    (self.notify)(format!(
                        "{} {} do not fit the server's transaction {}, so the write goes on in \
                         slices of {size}; --write-batch {size} starts with those",
                        slice.len(),
                        self.snapshot.entities(),
                        if is_memory { "memory" } else { "time-out" },
                        size = self.slice_size
                    ));
                }
                Err(failure)
                    if failure.fault == Fault::CommitUnknown && unknown_commits < COMMIT_TRIES =>
                {
                    unknown_commits += 1
                }
                Err(failure) if done == 0 => return Err(failure.into()),
                Err(failure) => {
                    let left = changes.len() - done;
                    let state =
                        format!("{done} changes are written, and a new run makes the other {left}");
                    return Err(failure.error.reworded(|cause| format!("{cause}; {state}")));
                }
            }
        }
        Ok(())
    }

    fn commit(&self, slice: &[Change], progress: impl Fn(usize) -> Result<()>) -> Outcome<Tally> {
        let mut tries = 0;
        self.database.transaction(|transaction| {
            tries += 1;
            let activity =
                if tries <= YIELDING_TRIES { Activity::Yielding } else { Activity::Steady };
            let mut tally = Tally::default();
            for (number, batch) in slice.chunks(BATCH).enumerate() {
                self.update(transaction, batch, activity, &mut tally)?;
                self.clear(transaction, batch, activity, &mut tally)?;
                progress(number * BATCH + batch.len())?;
            }
            self.snapshot.require_same_dataset(self.database)?;
            Ok(tally)
        })
    }

    fn update(
        &self,
        transaction: &mut Transaction,
        batch: &[Change],
        activity: Activity,
        tally: &mut Tally,
    ) -> Outcome<()> {
        let marking = &self.snapshot.marking;
        let updates: Vec<_> = batch.iter().filter_map(Change::update).collect();
        let ids: Vec<Id> = updates.iter().map(|update| update.1.clone()).collect();
        if ids.is_empty() {
            return Ok(());
        }
        let reading = Reading {
            query: marking.id.seek(marking.entity, &self.snapshot.filter()?),
            expressions: vec![marking.id.of_variable("n"), marking.expression()?],
        };
        let [found, cells]: [Vec<Cell>; 2] =
            transaction.first(reading.collecting(&ids))?.unwrap_or_default();
        let marks_now = cells.iter().map(|cell| marking.mark(cell));
        let marks_now: HashMap<Id, _> = found.into_iter().map(Id::from).zip(marks_now).collect();
        let (same, missed): (Vec<_>, Vec<_>) =
            updates.into_iter().partition(|(_, id, mark)| marks_now.get(*id) == Some(mark));
        tally.updated += same.len();
        tally.missed.extend(missed.iter().map(|pair| pair.0));

        let properties: Vec<&str> = self.updates.iter().map(|update| update.property).collect();
        let mut statement = assignment(self.snapshot, &properties)?.watched_as(activity);
        statement.parameters["ids"] = same.iter().map(|pair| json!(pair.1)).collect();
        for (column, update) in self.updates.iter().enumerate() {
            let value = |pair: &(usize, &Id, Mark)| {
                update.values[pair.0].as_ref().map_or(Value::Bool(false), |cell| json!(cell))
            };
            statement.parameters[format!("column{column}")] = same.iter().map(value).collect();
        }
        transaction.run(statement)
    }

    fn clear(
        &self,
        transaction: &mut Transaction,
        batch: &[Change],
        activity: Activity,
        tally: &mut Tally,
    ) -> Outcome<()> {
        let marking = &self.snapshot.marking;
        let mut stale: Vec<&Stale> = batch.iter().filter_map(Change::stale).collect();
        stale.sort_by_key(|own| own.property);
        for stale in stale.chunk_by(|a, b| a.property == b.property) {
            let (ids, values): (Vec<_>, Vec<_>) =
                stale.iter().map(|own| (&own.id, &own.value)).unzip();
            let statement =
                cypher!("graph/clear", { "ids": ids, "values": values, "count": ids.len() });
            let statement = statement.watched_as(activity).fill(&[
                ("pattern", marking.entity.pattern()),
                ("id", marking.id.name()),
                ("property", &quoted(stale[0].property)?),
            ]);
            tally.cleared.extend(transaction.first::<Vec<Id>>(statement)?.unwrap_or_default());
        }
        Ok(())
    }
}

impl Change<'_> {
    fn id(&self) -> &Id {
        match self {
            Self::Update(_, id, _) => id,
            Self::Clear(stale) => &stale.id,
        }
    }

    fn update(&self) -> Option<(usize, &Id, Mark)> {
        if let Self::Update(place, id, mark) = self { Some((*place, id, *mark)) } else { None }
    }

    fn stale(&self) -> Option<&Stale<'_>> {
        if let Self::Clear(stale) = self { Some(stale) } else { None }
    }
}
