//! What each transaction of a write does to the ledgers. Nothing here does I/O.
//!
//! The first takes over all that the write claims, and each then enters its own edits. So the
//! ledgers are true after every commit.

use super::diff::Changes;
use super::identity::JobId;
use super::ledger::entry::{Entry, shortened};
use super::ledger::record::ResultRecord;
use super::ledger::{Amendment, Ledger, Posting};
use super::observation::Observation;
use super::target::Target;
use super::value::Value;

enum Party {
    /// This job's ledger of the property at this place, and its record once the write is whole.
    ThisJob {
        property: usize,
        record: Box<ResultRecord>,
    },
    Other {
        is_pruned: bool,
    },
}

struct OpenLedger {
    party: Party,
    ledger: Ledger,
    /// For the first transaction.
    pending: Vec<Amendment>,
}

/// How far a write has come with one transaction.
#[derive(Clone, Copy)]
pub(super) struct Progress<'a> {
    /// The rows whose edits it holds.
    pub rows: &'a [usize],
    /// The entities changed so far, these included.
    pub changed: usize,
    /// Whether every scored entity has its values with it.
    pub is_whole: bool,
}

#[derive(Default)]
pub(super) struct Bookkeeper {
    open: Vec<OpenLedger>,
}

impl Bookkeeper {
    /// `describe` gives the record of a property, as far as the job knows it.
    pub fn new(
        seen: &Observation,
        changes: &Changes,
        job: &JobId,
        describe: &dyn Fn(&Target) -> ResultRecord,
    ) -> Self {
        let taken_keys = Vec::from_iter(seen.versions.iter().map(|(key, _)| key.clone()));
        let mut open = Vec::new();
        for (property, (stored, changes)) in
            seen.properties.iter().zip(&changes.properties).enumerate()
        {
            let last = stored.ledger.as_ref().map(|ledger| &ledger.record);
            // This job's last record, and those of the jobs whose values it takes over.
            let mut inherited = Vec::from_iter(last);
            for (at, (other, evicted)) in stored.others.iter().zip(&changes.evictions).enumerate() {
                let is_pruned = changes.pruned.contains(&at);
                if is_pruned || !evicted.is_empty() {
                    let pending = evicted.iter().map(|id| (id.clone(), None)).collect();
                    open.push(OpenLedger {
                        party: Party::Other { is_pruned },
                        ledger: other.ledger.clone(),
                        pending,
                    });
                    inherited.extend((!evicted.is_empty()).then_some(&other.ledger.record));
                }
            }
            if !stored.target.is_written() && last.is_none() && changes.tidying.is_empty() {
                continue;
            }
            let described = describe(&stored.target);
            let new_key = || job.new_key(seen.scheme.entity, &stored.target.property, &taken_keys);
            let record = ResultRecord {
                key: last.map_or_else(new_key, |last| last.key.clone()),
                property: stored.target.property.clone(),
                result: stored.target.result.clone(),
                name: job.name.clone(),
                step: job.step.clone(),
                schedule: job.schedule.clone().or_else(|| last?.schedule.clone()),
                selection: job.selection.clone(),
                next_id: inherited
                    .iter()
                    .map(|record| record.next_id)
                    .fold(described.next_id, i64::max),
                has_unrecorded_values: described.has_unrecorded_values
                    || inherited.iter().any(|record| record.has_unrecorded_values),
                runs: last.map_or(0, |last| last.runs) + 1,
                scheme: serde_json::to_string(&seen.scheme).ok(),
                ..described
            };
            let new_ledger = || Ledger::of_parts(record.clone(), seen.scheme.clone(), Vec::new());
            let ledger = stored.ledger.clone().unwrap_or_else(new_ledger);
            let party = Party::ThisJob { property, record: Box::new(record) };
            open.push(OpenLedger { party, ledger, pending: changes.tidying.clone() });
        }
        Self { open }
    }

    /// The keys of the records that the next transaction changes, and the versions that they must have.
    pub fn versions(&self) -> Vec<(&str, &str)> {
        let records = self.open.iter().map(|open| &open.ledger.record);
        records.map(|record| (record.key.as_str(), record.version.as_str())).collect()
    }

    pub fn postings(
        &self,
        seen: &Observation,
        changes: &Changes,
        progress: Progress,
        version: &str,
    ) -> Vec<Posting> {
        let posting = |OpenLedger { party, ledger, pending }: &OpenLedger| {
            let mut amendments = pending.clone();
            let (mut record, may_close) = match party {
                Party::Other { is_pruned: true } => {
                    let record = ledger.record.clone();
                    return Posting { record, is_closed: true, is_whole: true, parts: Vec::new() };
                }
                Party::Other { is_pruned: false } => (ledger.record.clone(), false),
                Party::ThisJob { property, record } => {
                    let edits = &changes.properties[*property].edits;
                    let entered = |&row: &usize| Some(amendment(seen, row, edits[row].as_ref()?));
                    amendments.extend(progress.rows.iter().filter_map(entered));
                    let mut record = ResultRecord { changed: progress.changed, ..*record.clone() };
                    if !progress.is_whole {
                        record.inputs.clear();
                        record.graph.clear();
                    }
                    (record, !seen.properties[*property].target.is_written())
                }
            };
            let parts = ledger.amended_parts(amendments);
            let entries = ledger.len_with(&parts);
            record.entries = Some(entries);
            record.version = version.to_owned();
            Posting {
                record,
                is_closed: may_close && entries == 0,
                is_whole: !ledger.is_stored,
                parts,
            }
        };
        self.open.iter().map(posting).collect()
    }

    /// Takes note of the postings of a transaction that has been committed.
    pub fn accept(&mut self, postings: Vec<Posting>) {
        let mut postings = postings.into_iter();
        self.open.retain_mut(|open| {
            let Some(Posting { record, is_closed, parts, .. }) = postings.next() else {
                return false;
            };
            open.ledger.accept(record, parts);
            open.pending.clear();
            !is_closed && matches!(open.party, Party::ThisJob { .. })
        });
    }
}

fn amendment(seen: &Observation, row: usize, new: &Value) -> Amendment {
    let row = &seen.rows[row];
    let entry =
        |trace| Entry { id: row.id.clone(), check: shortened(row.check), trace, is_stale: false };
    (row.id.clone(), new.trace().map(entry))
}
