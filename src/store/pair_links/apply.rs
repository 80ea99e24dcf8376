//! Makes the edits of a write: in one transaction where that fits, and otherwise in slices that each
//! hold whole lists. Each transaction locks the records, and starts over if another run has changed them.

use foldhash::HashSet;
use serde_json::json;

use super::diff::{Edit, Link};
use super::mark::Mark;
use super::observe::StoredPairs;
use crate::neo4j::{
    Activity, BATCH, Fault, Outcome, Statement, Transaction, cypher, new_tag, quoted,
};
use crate::similarity::Pair;
use crate::store::apply::{LARGEST_FORCED_SLICE, YIELDING_TRIES, overtaken};
use crate::store::ledger::record::ResultRecord;
use crate::store::ledger::{Posting, storage};
use crate::store::observation::Row;
use crate::store::outcome::{Landed, LinkCounts, WriteStatus};
use crate::store::site::Site;

/// What has been committed, over all rounds of a write.
pub(super) struct Tally {
    pub counts: LinkCounts,
    pub transactions: usize,
    /// The most relationships in one of them, unless one node has more.
    pub slice_size: usize,
}

/// One round of a write.
pub(super) struct Applying<'a> {
    pub site: &'a Site<'a>,
    pub seen: &'a StoredPairs,
    pub members: &'a [Option<Row>],
    /// The record of a write that is whole.
    pub whole: &'a ResultRecord,
    pub status: &'a WriteStatus,
}

/// One transaction.
struct Commit<'a, 't> {
    applying: &'a Applying<'a>,
    transaction: &'a mut Transaction<'t>,
    activity: Activity,
    /// The nodes that have proved to be the same. No id is given out again while a transaction is open.
    proved: HashSet<u32>,
}

impl Applying<'_> {
    /// Returns whether all was as it was seen.
    pub fn run(
        &self,
        edits: &[Edit],
        tally: &mut Tally,
        notify: &mut dyn FnMut(String),
    ) -> Outcome<bool> {
        let database = &self.site.database;
        let mut postings = self.first_postings();
        let mut round = LinkCounts::default();
        let mut done = 0;
        while done < edits.len() || done == 0 {
            let slice = first_slice(&edits[done..], tally.slice_size);
            let before = self.status.get().unwrap_or(Landed::Nothing);
            let mut tries = 0;
            let outcome = database.transaction(|transaction| {
                tries += 1;
                self.status.set(before);
                lock(transaction, &postings)?;
                let activity =
                    if tries <= YIELDING_TRIES { Activity::Yielding } else { Activity::Steady };
                let mut commit =
                    Commit { applying: self, transaction, activity, proved: HashSet::default() };
                let mut round = round;
                for (number, batch) in slice.chunks(BATCH).enumerate() {
                    database.control.step(
                        "writing to Neo4j",
                        done + number * BATCH,
                        edits.len(),
                    )?;
                    commit.edit(batch, &mut round)?;
                }
                let next = self.next_postings(&postings, round, done + slice.len() == edits.len());
                storage::post(transaction, &next)?;
                self.site.snapshot.require_same_dataset(database)?;
                self.status.set(Landed::Unknown);
                Ok((round, next))
            });
            if outcome.as_ref().is_err_and(|failure| failure.fault != Fault::CommitUnknown) {
                self.status.set(before);
            }
            let earlier = round;
            (round, postings) = match outcome {
                Err(failure)
                    if (failure.fault.is_of_size() || failure.fault == Fault::Contention)
                        && first_slice(slice, 1).len() < slice.len() =>
                {
                    tally.slice_size = (slice.len() / 4).clamp(1, LARGEST_FORCED_SLICE);
                    notify(format!(
                        "{} relationships are too many for one transaction on this server, so the write goes on in \
                         slices of {size}; --write-batch {size} starts with those",
                        slice.len(),
                        size = tally.slice_size
                    ));
                    continue;
                }
                outcome => outcome?,
            };
            tally.add(earlier, round);
            let changes = tally.counts.changes();
            self.status.set(if changes == 0 { Landed::Nothing } else { Landed::Part(changes) });
            done += slice.len().max(1);
        }
        let is_of_gone_nodes =
            |edit: &&Edit| matches!(edit, Edit::Create(pair) if self.ends(pair).is_none());
        Ok(round.missed == edits.iter().filter(is_of_gone_nodes).count())
    }

    fn ends(&self, pair: &Pair) -> Option<[&Row; 2]> {
        Some([
            self.members[pair.source as usize].as_ref()?,
            self.members[pair.target as usize].as_ref()?,
        ])
    }

    /// This job's record, and then those that it takes from, as they are stored.
    fn first_postings(&self) -> Vec<Posting> {
        let records = [&self.seen.record]
            .into_iter()
            .chain(self.seen.inherited.iter().map(|(record, _)| record));
        let posting = |record: &ResultRecord| Posting {
            record: record.clone(),
            is_closed: false,
            is_whole: false,
            parts: Vec::new(),
        };
        records.map(posting).collect()
    }

    fn next_postings(
        &self,
        postings: &[Posting],
        round: LinkCounts,
        is_last: bool,
    ) -> Vec<Posting> {
        let (last, is_whole) = (&self.seen.record, is_last && round.missed == 0);
        let mut next = postings.to_vec();
        next[0].record = ResultRecord {
            key: last.key.clone(),
            schedule: self.whole.schedule.clone().or_else(|| last.schedule.clone()),
            runs: last.runs + 1,
            changed: round.changes(),
            entries: is_whole.then(|| self.seen.links.len() + round.created - round.deleted),
            ..self.whole.clone()
        };
        for (posting, (_, has_others)) in next[1..].iter_mut().zip(&self.seen.inherited) {
            posting.is_closed = is_whole && !has_others;
            posting.record.entries = None;
        }
        let version = new_tag();
        for (at, Posting { record, .. }) in next.iter_mut().enumerate() {
            record.version.clone_from(&version);
            if at > 0 || !is_whole {
                record.inputs.clear();
            }
        }
        next
    }
}

impl Tally {
    /// Enters the transaction that has taken its round's counts from `earlier` to `later`.
    fn add(&mut self, earlier: LinkCounts, later: LinkCounts) {
        self.counts.created += later.created - earlier.created;
        self.counts.updated += later.updated - earlier.updated;
        self.counts.deleted += later.deleted - earlier.deleted;
        self.counts.missed = later.missed;
        self.transactions += usize::from(later.changes() > earlier.changes());
    }
}

/// As many whole lists as fit, and at least one. Relationships from outside the graph are in no list.
pub(super) fn first_slice<'a>(edits: &'a [Edit<'a>], size: usize) -> &'a [Edit<'a>] {
    let mut length = 0;
    for list in edits.chunk_by(|a, b| a.source().is_some() && a.source() == b.source()) {
        if length > 0 && length + list.len() > size {
            break;
        }
        length += list.len();
    }
    &edits[..length]
}

fn lock(transaction: &mut Transaction, postings: &[Posting]) -> Outcome<()> {
    let records = || postings.iter().map(|posting| &posting.record);
    let found = storage::lock(transaction, records().map(|record| &*record.key).collect())?;
    let is_as_seen = |(key, version): &(String, String)| {
        records().any(|record| (&record.key, &record.version) == (key, version))
    };
    if found.iter().all(is_as_seen) {
        Ok(())
    } else {
        Err(overtaken("the ledgers of these relationships"))
    }
}

impl Commit<'_, '_> {
    fn edit(&mut self, edits: &[Edit], counts: &mut LinkCounts) -> Outcome<()> {
        let (mut created, mut updated, mut deleted) = (Vec::new(), Vec::new(), Vec::new());
        for &edit in edits {
            match edit {
                Edit::Create(pair) => created.push(pair),
                Edit::Update(link, similarity) => updated.push((link, similarity)),
                Edit::Delete(link) => deleted.push(link),
            }
        }
        let before = counts.changes();
        if !deleted.is_empty() {
            let statement = cypher!("pair_links/delete", { "ourProperties": self.applying.seen.our_properties });
            counts.deleted += self.count(self.on_links(statement, deleted.iter().copied()))?;
        }
        if !updated.is_empty() {
            let statement = self.with_similarities(
                cypher!("pair_links/update"),
                updated.iter().map(|update| update.1),
            );
            counts.updated +=
                self.count(self.on_links(statement, updated.iter().map(|update| update.0)))?;
        }
        self.keep_proved(&mut created)?;
        if !created.is_empty() {
            let ids = |end: usize| {
                created
                    .iter()
                    .filter_map(|pair| Some(json!(self.applying.ends(pair)?[end].id)))
                    .collect()
            };
            let statement = cypher!("pair_links/create")
                .with_list("sources", ids(0))
                .with_list("targets", ids(1));
            counts.created += self.count(
                self.with_similarities(statement, created.iter().map(|pair| Some(pair.similarity))),
            )?;
        }
        counts.missed += edits.len() - (counts.changes() - before);
        Ok(())
    }

    /// Drops the pairs of which a node is no longer the one that was compared.
    fn keep_proved(&mut self, pairs: &mut Vec<Pair>) -> Outcome<()> {
        let Applying { site, members, .. } = self.applying;
        let ends = pairs.iter().flat_map(|pair| [pair.source, pair.target]);
        let unproved = HashSet::from_iter(ends.filter(|node| !self.proved.contains(node)));
        let mut rows = Vec::from_iter(
            unproved.into_iter().filter_map(|node| Some((node, members[node as usize].as_ref()?))),
        );
        rows.sort_unstable_by_key(|(_, row)| &row.id);
        if !rows.is_empty() {
            let scheme = &site.snapshot.scheme;
            let statement = cypher!("pair_links/prove")
                .with_list("ids", rows.iter().map(|(_, row)| json!(row.id)).collect())
                .with_list("proofs", rows.iter().map(|(_, row)| json!(row.proof)).collect())
                .fill(&[
                    ("id", scheme.id.name()),
                    ("filter", &site.snapshot.filter()?),
                    ("proof", &scheme.proof()?),
                ]);
            let found: Vec<usize> = self.transaction.first(statement)?.unwrap_or_default();
            self.proved.extend(found.into_iter().filter_map(|at| Some(rows.get(at)?.0)));
        }
        pairs.retain(|pair| {
            self.proved.contains(&pair.source) && self.proved.contains(&pair.target)
        });
        Ok(())
    }

    fn with_similarities(
        &self,
        statement: Statement,
        similarities: impl Iterator<Item = Option<f64>>,
    ) -> Statement {
        let job = self.applying.seen.job();
        let both = |similarity: Option<f64>| {
            (json!(similarity), json!(Mark::new(job, similarity.unwrap_or(0.0))))
        };
        let (similarities, marks) = similarities.map(both).unzip();
        statement.with_list("similarities", similarities).with_list("marks", marks)
    }

    fn on_links<'l>(
        &self,
        statement: Statement,
        links: impl Iterator<Item = &'l Link>,
    ) -> Statement {
        let observed = |link: &Link| json!(link.similarity.float());
        let (ids, marks, observed) =
            links.map(|link| (json!(link.id), json!(link.mark), observed(link))).collect();
        let statement = statement.with("overwrite", self.applying.site.policy.overwrite);
        statement
            .with_list("ids", ids)
            .with_list("observedMarks", marks)
            .with_list("observed", observed)
    }

    /// Returns how many relationships it has changed.
    fn count(&mut self, statement: Statement) -> Outcome<usize> {
        let Applying { site, seen, .. } = self.applying;
        let slots = [
            ("id", site.snapshot.scheme.id.name()),
            ("type", &quoted(seen.kind())?),
            ("property", &quoted(&seen.place.property)?),
        ];
        Ok(self.transaction.first(statement.fill(&slots).watched_as(self.activity))?.unwrap_or(0))
    }
}
