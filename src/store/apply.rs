//! Carries [`Changes`] out: in one transaction where that fits, and otherwise in slices.
//!
//! Each transaction locks the records that it builds on, edits only entities that prove to be the
//! observed ones and values that are still the observed ones, and takes the ledgers along. Locks are
//! taken in the order of the ids, and a write that meets another's lock starts over rather than keep
//! those waiting who need its own.

use serde::Deserialize;
use serde_json::json;

use super::bookkeeping::{Bookkeeper, Progress};
use super::diff::Changes;
use super::ledger::{Posting, storage};
use super::observation::Observation;
use super::outcome::{Landed, WriteStatus};
use super::site::Site;
use crate::Result;
use crate::error::error;
use crate::neo4j::{
    Activity, BATCH, Failure, Fault, Outcome, Statement, Transaction, cypher, new_tag, quoted,
};

/// After giving way this often, a transaction waits for its locks.
const YIELDING_TRIES: u32 = 4;
/// A commit of unknown outcome is safe to repeat.
const COMMIT_TRIES: u32 = 4;
const LARGEST_FORCED_SLICE: usize = 50_000;

/// What has been committed, over all rounds of a write.
pub(super) struct Tally {
    /// For each scored entity.
    pub is_updated: Vec<bool>,
    pub updated: usize,
    pub cleared: usize,
    /// Those that held edits.
    pub transactions: usize,
    /// The most entities in one of them.
    pub slice_size: usize,
}

/// One round of a write.
pub(super) struct Applying<'a> {
    pub site: &'a Site<'a>,
    pub seen: &'a Observation,
    pub changes: &'a Changes,
    pub books: Bookkeeper,
    pub status: &'a WriteStatus,
}

/// What one transaction holds.
#[derive(Clone)]
struct Commit {
    rows: Vec<usize>,
    postings: Vec<Posting>,
}

#[derive(Deserialize)]
struct Answer {
    /// The places in the batch of the entities that were found, unless all were.
    found: Option<Vec<usize>>,
    /// How many of them have a value that was not observed.
    overtaken: usize,
}

/// One property in a writing statement.
struct Assignment<'a> {
    property: &'a str,
    /// Replaces any value, not only the observed one.
    is_forced: bool,
}

fn overtaken(what: &str) -> Failure {
    Failure::new(
        Fault::Overtaken,
        error!(Unavailable, "{what} kept changing during the write; try again"),
    )
}

impl Site<'_> {
    /// In its columns, a map leaves the property as it is, and null removes it.
    fn writing(&self, assignments: &[Assignment], filter: &str) -> Result<Statement> {
        let mut sets = Vec::new();
        let mut tests = Vec::new();
        for (column, Assignment { property, is_forced }) in assignments.iter().enumerate() {
            let stored = format!("n.{}", quoted(property)?);
            let [new, old] = ["column", "observed"].map(|list| format!("${list}{column}[at]"));
            let holds = |value: &str| {
                format!("coalesce({stored} = {value}, {stored} IS NULL AND {value} IS NULL)")
            };
            let may_set = if *is_forced { "true".into() } else { holds(&old) };
            sets.push(format!("{stored} = CASE WHEN {new} IS :: MAP NOT NULL THEN {stored} WHEN {may_set} THEN {new} ELSE {stored} END"));
            tests.push(format!("({} OR {new} IS :: MAP NOT NULL)", holds(&new)));
        }
        let scheme = &self.snapshot.scheme;
        Ok(cypher!("graph/write").fill(&[
            ("pattern", scheme.entity.pattern()),
            ("id", scheme.id.name()),
            ("filter", filter),
            ("proof", &scheme.proof()?),
            ("assignments", &sets.join(", ")),
            ("landed", &tests.join(" AND ")),
        ]))
    }

    /// Finds out whether we may write, by a write that is rolled back.
    pub(super) fn rehearse_values(&self) -> Result<()> {
        let assign =
            |(column, property)| Ok(format!("n.{} = $column{column}[0]", quoted(property)?));
        let properties = self.written_properties();
        let assignments =
            properties.iter().copied().enumerate().map(assign).collect::<Result<Vec<_>>>()?;
        let scheme = &self.snapshot.scheme;
        let statement = cypher!("graph/rehearse", { "id": self.snapshot.ids.first() }).fill(&[
            ("pattern", scheme.entity.pattern()),
            ("id", scheme.id.name()),
            ("assignments", &assignments.join(", ")),
        ]);
        let with_value =
            |statement: Statement, column| statement.with(&format!("column{column}"), [-1]);
        let statement =
            (0..properties.len()).fold(statement.watched_as(Activity::Yielding), with_value);
        let rehearsal = |transaction: &mut Transaction| match transaction.run(statement.clone()) {
            // Only who may write is kept waiting for a lock. A constraint on types is no refusal either.
            Err(failure) if matches!(failure.fault, Fault::Contention | Fault::Schema) => Ok(()),
            outcome => outcome,
        };
        let refused = |cause| format!("--write would fail, so nothing was computed: {cause}");
        self.database.rehearse(rehearsal).map_err(|failure| failure.error.reworded(refused))
    }
}

impl Applying<'_> {
    /// Returns the rows whose entities were no longer found.
    pub fn run(mut self, tally: &mut Tally, notify: &mut dyn FnMut(String)) -> Outcome<Vec<usize>> {
        let rows = self.changes.edited_rows(self.seen);
        let mut missed = Vec::new();
        let mut done = 0;
        while done < rows.len() || done == 0 && !self.books.versions().is_empty() {
            let slice = &rows[done..rows.len().min(done.saturating_add(tally.slice_size))];
            let may_be_whole =
                done + slice.len() == rows.len() && missed.is_empty() && self.seen.lost.is_empty();
            let progress = |count| {
                self.site.database.control.step("writing to Neo4j", done + count, rows.len())
            };
            let commit = match self.commit(slice, tally, may_be_whole, progress) {
                Err(failure) if failure.fault.is_of_size() && slice.len() > 1 => {
                    tally.slice_size = slice.len().div_ceil(4).min(LARGEST_FORCED_SLICE);
                    notify(format!(
                        "{} {} do not fit the server's transaction {}, so the write goes on in \
                         slices of {size}; --write-batch {size} starts with those",
                        slice.len(),
                        self.site.snapshot.entities(),
                        if failure.fault == Fault::OutOfMemory { "memory" } else { "time-out" },
                        size = tally.slice_size
                    ));
                    continue;
                }
                outcome => outcome?,
            };
            let mut landed = commit.rows.iter().peekable();
            missed.extend(slice.iter().filter(|row| landed.next_if_eq(row).is_none()));
            for &row in &commit.rows {
                match self.seen.rows[row].place {
                    Some(place) => {
                        tally.updated +=
                            usize::from(!std::mem::replace(&mut tally.is_updated[place], true))
                    }
                    None => tally.cleared += 1,
                }
            }
            tally.transactions += usize::from(!commit.rows.is_empty());
            self.books.accept(commit.postings);
            let changed = tally.updated + tally.cleared;
            self.status.set(if changed == 0 { Landed::Nothing } else { Landed::Part(changed) });
            done += slice.len().max(1);
        }
        Ok(missed)
    }

    fn commit(
        &self,
        slice: &[usize],
        tally: &Tally,
        may_be_whole: bool,
        progress: impl Fn(usize) -> Result<()>,
    ) -> Outcome<Commit> {
        let database = &self.site.database;
        let version = new_tag();
        let before = self.status.get().unwrap_or(Landed::Nothing);
        let mut tries = 0;
        let mut unknown_commits = 0;
        let mut sent: Option<Commit> = None;
        loop {
            let outcome = database.transaction(|transaction| {
                tries += 1;
                self.status.set(if unknown_commits == 0 { before } else { Landed::Unknown });
                if self.lock_records(transaction, &version)?
                    && let Some(commit) = &sent
                {
                    // The lock has made a record anew where that commit had closed one.
                    let closed = commit.postings.iter().filter(|posting| posting.is_closed);
                    return storage::post(transaction, &Vec::from_iter(closed.cloned()));
                }
                let activity =
                    if tries <= YIELDING_TRIES { Activity::Yielding } else { Activity::Steady };
                let mut rows = Vec::with_capacity(slice.len());
                for (number, batch) in slice.chunks(BATCH).enumerate() {
                    rows.extend(self.edit(transaction, batch, activity)?);
                    progress(number * BATCH + batch.len())?;
                }
                let changed = tally.updated + tally.cleared + rows.len();
                let progress = Progress {
                    rows: &rows,
                    changed,
                    is_whole: may_be_whole && rows.len() == slice.len(),
                };
                let postings = self.books.postings(self.seen, self.changes, progress, &version);
                if !postings.is_empty() {
                    storage::post(transaction, &postings)?;
                }
                self.site.snapshot.require_same_dataset(database)?;
                sent = Some(Commit { rows, postings });
                self.status.set(Landed::Unknown);
                Ok(())
            });
            match outcome {
                Ok(()) => return sent.ok_or_else(|| overtaken("the records")),
                Err(failure) if failure.fault == Fault::CommitUnknown => {
                    unknown_commits += 1;
                    if unknown_commits > COMMIT_TRIES {
                        return Err(failure);
                    }
                }
                Err(failure) => {
                    self.status.set(if unknown_commits == 0 { before } else { Landed::Unknown });
                    return Err(failure);
                }
            }
        }
    }

    /// Returns whether they have the `new` version already, from a commit whose answer was lost.
    fn lock_records(&self, transaction: &mut Transaction, new: &str) -> Outcome<bool> {
        let expected = foldhash::HashMap::from_iter(self.books.versions());
        if expected.is_empty() {
            return Ok(false);
        }
        let found = storage::lock(transaction, expected.keys().copied().collect())?;
        if found.iter().any(|(_, version)| version == new) {
            Ok(true)
        } else if found
            .iter()
            .all(|(key, version)| expected.get(key.as_str()) == Some(&version.as_str()))
        {
            Ok(false)
        } else {
            Err(overtaken("the records of these properties"))
        }
    }

    /// Returns the rows that were found, in their order.
    fn edit(
        &self,
        transaction: &mut Transaction,
        batch: &[usize],
        activity: Activity,
    ) -> Outcome<Vec<usize>> {
        let is_scored = |row: &usize| self.seen.rows[*row].place.is_some();
        let (scored, outside): (Vec<usize>, Vec<usize>) =
            batch.iter().partition(|row| is_scored(row));
        let mut missed = foldhash::HashSet::default();
        for rows in [scored, outside].iter().filter(|rows| !rows.is_empty()) {
            let statement = self.statement(rows, is_scored(&rows[0]))?.watched_as(activity);
            match transaction.first::<Answer>(statement)? {
                Some(Answer { found: None, overtaken: 0 }) => {}
                Some(Answer { found: Some(found), overtaken: 0 }) => {
                    let found = foldhash::HashSet::from_iter(found);
                    missed.extend(
                        (0..rows.len()).filter(|at| !found.contains(at)).map(|at| rows[at]),
                    );
                }
                _ => return Err(overtaken("the stored values")),
            }
        }
        Ok(batch.iter().copied().filter(|row| !missed.contains(row)).collect())
    }

    fn statement(&self, rows: &[usize], are_scored: bool) -> Result<Statement> {
        let Self { site, seen, changes, .. } = self;
        let properties = seen.properties.iter().zip(&changes.properties);
        let edited = Vec::from_iter(
            properties.filter(|(_, changes)| rows.iter().any(|&row| changes.edits[row].is_some())),
        );
        let assignments = Vec::from_iter(edited.iter().map(|(stored, _)| Assignment {
            property: &stored.target.property,
            is_forced: site.policy.overwrite && are_scored && stored.target.is_written(),
        }));
        let filter = if are_scored { site.snapshot.filter()? } else { "true".into() };
        let list = |item: &dyn Fn(usize) -> serde_json::Value| {
            Vec::from_iter(rows.iter().map(|&row| item(row)))
        };
        let mut statement = site
            .writing(&assignments, &filter)?
            .with_list("ids", list(&|row| json!(seen.rows[row].id)))
            .with_list("proofs", list(&|row| json!(seen.rows[row].proof)));
        for (column, (stored, changes)) in edited.into_iter().enumerate() {
            let new = list(&|row| {
                changes.edits[row].as_ref().map_or_else(|| json!({}), |new| json!(new))
            });
            // Beyond the end of a list there is null.
            let has_values = rows.iter().any(|&row| stored.value(row).is_present());
            let observed =
                if has_values { list(&|row| json!(stored.value(row))) } else { Vec::new() };
            statement = statement
                .with_list(&format!("column{column}"), new)
                .with_list(&format!("observed{column}"), observed);
        }
        Ok(statement)
    }
}
