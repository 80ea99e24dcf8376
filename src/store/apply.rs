//! Carries [`Changes`] out: in one transaction where that fits, and otherwise in slices.
//!
//! Each transaction locks the records that it builds on, edits only entities that prove to be the
//! observed ones and values that are still the observed ones, and takes the ledgers along. Locks are
//! taken in the order of the ids, and a write that meets another's lock starts over rather than keep
//! those waiting who need its own.

use std::time::Duration;

use super::bookkeeping::{Bookkeeper, Progress};
use super::diff::Changes;
use super::ledger::{Posting, storage};
use super::observation::Observation;
use super::outcome::{Landed, WriteStatus};
use super::site::Site;
use super::statements;
use crate::Result;
use crate::error::error;
use crate::neo4j::{Activity, BATCH, Failure, Fault, Outcome, Transaction, new_tag};

/// After giving way this often, a transaction waits for its locks.
pub(super) const YIELDING_TRIES: u32 = 4;
/// A commit of unknown outcome is safe to repeat.
const COMMIT_TRIES: u32 = 4;
const NUMBERS_LIKE_A_VALUE: usize = 8;
pub(super) const LARGEST_FORCED_SLICE: usize = 50_000;
/// With their pauses these outlast another job's write of some minutes.
pub(super) const MOST_RESTARTS: u32 = 20;
const LONGEST_PAUSE: Duration = Duration::from_secs(30);

pub(super) fn pause_before(restart: u32) -> Duration {
    LONGEST_PAUSE.min(Duration::from_millis(100 << restart))
}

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

pub(super) fn overtaken(what: &str) -> Failure {
    Failure::new(
        Fault::Overtaken,
        error!(Unavailable, "{what} kept changing during the write; try again"),
    )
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
                        if failure.fault == Fault::OutOfMemory { "memory" } else { "timeout" },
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
        let batch_size = self.batch_size(slice);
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
                for (number, batch) in slice.chunks(batch_size).enumerate() {
                    rows.extend(self.edit(transaction, batch, activity)?);
                    progress(number * batch_size + batch.len())?;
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
                Ok(()) => return sent.ok_or_else(|| overtaken("the ledgers")),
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

    /// Fewer rows go in a statement where they hold vectors.
    fn batch_size(&self, slice: &[usize]) -> usize {
        let edits = self
            .changes
            .properties
            .iter()
            .flat_map(|changes| slice.iter().flat_map(|&row| &changes.edits[row]));
        let longest = edits.filter_map(|value| Some(value.vector()?.len())).max();
        BATCH / longest.unwrap_or(1).div_ceil(NUMBERS_LIKE_A_VALUE).max(1)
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
            Err(overtaken("the ledgers of these properties"))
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
            let statement =
                statements::edits(self.site, self.seen, self.changes, rows)?.watched_as(activity);
            match transaction.first::<Option<Vec<usize>>>(statement).map(Option::flatten) {
                Ok(None) => {}
                Ok(Some(_)) if self.seen.is_optimistic => return Err(overtaken("the graph")),
                Ok(Some(found)) => {
                    let found = foldhash::HashSet::from_iter(found);
                    missed.extend(
                        (0..rows.len()).filter(|at| !found.contains(at)).map(|at| rows[at]),
                    );
                }
                Err(failure) if failure.fault == Fault::Arithmetic => {
                    return Err(overtaken("the stored values"));
                }
                Err(failure) => return Err(failure),
            }
        }
        Ok(batch.iter().copied().filter(|row| !missed.contains(row)).collect())
    }
}
