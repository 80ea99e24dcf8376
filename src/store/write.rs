//! A write from start to end: observe, diff and apply, and again while the database moves.

use super::apply::{Applying, MOST_RESTARTS, Tally, pause_before};
use super::bookkeeping::Bookkeeper;
use super::delivery::Delivery;
use super::diff::Counts;
use super::ledger::record::ResultRecord;
use super::locate::Look;
use super::outcome::{Landed, Written};
use super::preview::Preview;
use super::site::Site;
use super::statements;
use super::target::Target;
use crate::error::ensure;
use crate::neo4j::{Entity, Fault, migrate};
use crate::{Error, Result};

/// For entities that changed in the moments between the look and the edit.
pub(super) const MOST_REPEATS: u32 = 2;

impl Site<'_> {
    pub fn write(&self, delivery: &Delivery, notify: &mut dyn FnMut(String)) -> Result<Written> {
        let size = self.snapshot.entity_count();
        let entities = self.snapshot.entities();
        let mut tally = Tally {
            is_updated: vec![false; size],
            updated: 0,
            cleared: 0,
            transactions: 0,
            slice_size: delivery.slice_size.max(1),
        };
        let mut remarks = Vec::new();
        let mut adopted = 0;
        let mut with_unrecorded_values = Vec::new();
        let [mut restarts, mut repeats] = [0; 2];
        let (preview, missed) = loop {
            let look = match restarts + repeats {
                0 if delivery.are_as_read => Look::AsRead,
                0 => Look::Optimistically(delivery.results),
                _ => Look::Again,
            };
            let preview = self.plan(self.observe(look)?, Some(delivery.results))?;
            ensure!(
                size == 0 || tally.updated > 0 || preview.seen.scored().next().is_some(),
                Unavailable,
                "none of the {size} {entities} that were scored is still in {}; run the job again",
                self.snapshot.title
            );
            if restarts + repeats == 0 {
                self.prepare_schema(notify)?;
                with_unrecorded_values = self.properties_with_unrecorded_values(&preview)?;
            }
            // What a round adopts and takes over is simply this job's in the next.
            if tally.transactions == 0 {
                let before = std::mem::replace(&mut remarks, preview.remarks(entities));
                remarks
                    .iter()
                    .filter(|remark| !before.contains(remark))
                    .cloned()
                    .for_each(&mut *notify);
                adopted = most(&preview, |counts| counts.adopted);
            }
            let describe = &|target: &Target| ResultRecord {
                has_unrecorded_values: with_unrecorded_values.contains(&target.property),
                ..(delivery.describe)(target)
            };
            match self
                .applying(&preview, &Delivery { describe, ..*delivery })
                .run(&mut tally, notify)
            {
                Ok(missed) if missed.is_empty() || repeats == MOST_REPEATS => {
                    break (preview, missed);
                }
                Ok(_) => repeats += 1,
                Err(failure) if failure.fault == Fault::Overtaken && restarts < MOST_RESTARTS => {
                    self.database.control.sleep(pause_before(restarts))?;
                    restarts += 1;
                }
                Err(failure) => return Err(failure.into()),
            }
        };
        let mut has_values = tally.is_updated;
        let missed = foldhash::HashSet::from_iter(missed);
        preview
            .seen
            .scored()
            .filter(|(row, _)| !missed.contains(row))
            .for_each(|(_, place)| has_values[place] = true);
        let gone = has_values.iter().filter(|has_values| !**has_values).count();
        ensure!(
            size == 0 || gone < size,
            Unavailable,
            "the {entities} kept changing during the write; run the job again"
        );
        let [stale, mut transactions] = [most(&preview, |counts| counts.stale), tally.transactions];
        // They have just proved to be the same, unless nothing was asked of the server.
        let has_proofs = !delivery.are_as_read && !self.written_properties().is_empty();
        let members = has_proofs.then(|| {
            Vec::from_iter(preview.seen.rows.into_iter().filter(|row| row.place.is_some()))
        });
        drop((preview.seen.properties, preview.changes));
        let mut cluster_nodes = None;
        if let Some((place, clusters)) = self.cluster_nodes.as_ref().zip(delivery.clusters) {
            delivery.status.set(Landed::Properties);
            let (counts, more) = self.write_cluster_nodes(place, clusters, members, delivery)?;
            cluster_nodes = Some(counts);
            transactions += more;
        }
        delivery.status.set(Landed::All);
        Ok(Written {
            atomic: transactions <= 1,
            transactions,
            cluster_nodes,
            relationships: None,
            updated: tally.updated,
            cleared: tally.cleared,
            gone,
            stale,
            adopted,
        })
    }

    /// The schema's constraints guard the ledger, but a user who may not make them can do without.
    pub(super) fn prepare_schema(&self, notify: &mut dyn FnMut(String)) -> Result<()> {
        match self.keeps_records().then(|| migrate::apply_with_notice(&self.database, notify)) {
            None | Some(Ok(()) | Err(Error::Failed(_))) => Ok(()),
            Some(Err(cause)) => Err(cause),
        }
    }

    /// Asked once, as a job gets its first complete ledger after it has written without one.
    fn properties_with_unrecorded_values(&self, preview: &Preview) -> Result<Vec<String>> {
        let mut properties = Vec::new();
        if !self.keeps_records() || preview.seen.scheme.entity != Entity::Node {
            return Ok(properties);
        }
        for (stored, changes) in preview.properties() {
            let has_written_without = match &stored.ledger {
                Some(ledger) => ledger.record.runs == 0,
                None => changes.counts.adopted > 0,
            };
            let known = stored.values.iter().filter(|value| value.is_present()).count();
            let property = &stored.target.property;
            if has_written_without && statements::may_have_more_holders(self, property, known)? {
                properties.push(property.clone());
            }
        }
        Ok(properties)
    }

    fn applying<'a>(&'a self, preview: &'a Preview, delivery: &'a Delivery) -> Applying<'a> {
        let Preview { seen, changes, .. } = preview;
        let books = match self.keeps_records() {
            true => Bookkeeper::new(seen, changes, &self.job, delivery.describe),
            false => Bookkeeper::default(),
        };
        Applying { site: self, seen, changes, books, status: delivery.status }
    }
}

fn most(preview: &Preview, count: impl Fn(&Counts) -> usize) -> usize {
    preview.properties().map(|(_, changes)| count(&changes.counts)).max().unwrap_or(0)
}
