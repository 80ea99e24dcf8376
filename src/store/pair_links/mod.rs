//! Keeps a relationship for each similar pair.
//!
//! This too is plan, then apply: [`observe`] reads the relationships, [`diff`] finds what differs from
//! the pairs, and [`apply`] carries that out. There is no ledger of entries. Each relationship carries
//! a [`mark`] of its job and its similarity, and one without that job's mark is never touched.

mod apply;
mod diff;
mod mark;
mod observe;
#[cfg(test)]
mod tests;
pub(crate) mod withdrawal;

use self::apply::{Applying, Tally};
pub(crate) use self::observe::StoredPairs;
use super::apply::{MOST_RESTARTS, pause_before};
use super::delivery::Delivery;
use super::ledger::record::ResultRecord;
use super::locate::Look;
use super::observation::Row;
use super::outcome::{Landed, LinkCounts, Written};
use super::site::Site;
use super::target::{PairLinks, Role, Target};
use super::write::MOST_REPEATS;
use crate::Result;
use crate::error::ensure;
use crate::graph::Graph;
use crate::neo4j::{Fault, Statement, cypher, new_tag, quoted};
use crate::similarity::{Pair, Pairs};

impl PairLinks {
    /// What stands in a record where others have their property.
    pub(super) fn subject(&self) -> String {
        format!("[:{}]", self.kind)
    }

    /// Every kind of write that they need, for a transaction that is rolled back.
    pub fn rehearsal(&self) -> Result<Statement> {
        let slots = [("type", &*quoted(&self.kind)?), ("property", &quoted(&self.property)?)];
        Ok(cypher!("pair_links/rehearse", { "tag": new_tag() }).fill(&slots))
    }
}

impl StoredPairs {
    /// What writing these pairs would change.
    pub fn preview(&self, pairs: &Pairs) -> LinkCounts {
        let changes = diff::diff(&self.links, pairs.all(), self.job());
        LinkCounts { held: changes.held, ..diff::count(&changes.edits) }
    }

    /// The pairs, if this job wrote them from these `inputs` and all are still in place.
    pub fn in_place(&self, graph: &Graph, inputs: &str) -> Option<Pairs> {
        let pair = |link: &diff::Link| {
            let similarity = link
                .similarity
                .float()
                .filter(|_| link.mark.job() == self.job() && !link.is_edited())?;
            Some(Pair { source: link.source?, target: link.target?, similarity })
        };
        let pairs: Vec<Pair> = self.links.iter().map(pair).collect::<Option<_>>()?;
        (self.record.inputs == inputs && self.record.graph == diff::digest_of(&pairs))
            .then(|| Pairs::of(graph, pairs))
    }
}

impl Site<'_> {
    /// `before` serves as long as the record and the nodes show no sign of a change.
    pub fn write_pairs(
        &self,
        before: &StoredPairs,
        pairs: &Pairs,
        delivery: &Delivery,
        notify: &mut dyn FnMut(String),
    ) -> Result<Written> {
        let mut tally = Tally {
            counts: LinkCounts::default(),
            transactions: 0,
            slice_size: delivery.slice_size.max(1),
        };
        let whole = self.record_of_pairs(&before.place, pairs, delivery);
        let expected = before.preview(pairs);
        let mut gone = 0;
        tally.counts.held = expected.held;
        let [mut restarts, mut repeats] = [0; 2];
        while expected.changes() > 0 || !before.is_recorded_as(&whole) {
            let members = self.members()?;
            gone = members.iter().filter(|member| member.is_none()).count();
            ensure!(
                gone == 0 || gone < members.len(),
                Unavailable,
                "none of the {gone} nodes that were compared is still in {}; run the job again",
                self.snapshot.title
            );
            let ids = Vec::from_iter(members.iter().map(|member| Some(&member.as_ref()?.id)));
            let is_as_read = restarts + repeats == 0
                && ids.iter().copied().eq(self.snapshot.ids.iter().map(Some));
            let again =
                (!is_as_read).then(|| self.observe_pairs(&before.place, &ids)).transpose()?;
            let seen = again.as_ref().unwrap_or(before);
            if restarts + repeats == 0 {
                self.prepare_schema(notify)?;
            }
            let changes = diff::diff(&seen.links, pairs.all(), seen.job());
            (tally.counts.held, tally.counts.missed) = (changes.held, 0);
            let applying = Applying {
                site: self,
                seen,
                members: &members,
                whole: &whole,
                status: delivery.status,
            };
            match applying.run(&changes.edits, &mut tally, notify) {
                Ok(false) if repeats < MOST_REPEATS => repeats += 1,
                Ok(_) => break,
                // Whatever has landed, the next look shows it.
                Err(failure)
                    if matches!(failure.fault, Fault::Overtaken | Fault::CommitUnknown)
                        && restarts < MOST_RESTARTS =>
                {
                    self.database.control.sleep(pause_before(restarts))?;
                    restarts += 1;
                }
                Err(failure) => return Err(failure.into()),
            }
        }
        delivery.status.set(Landed::All);
        let Tally { counts, transactions, .. } = tally;
        Ok(Written {
            atomic: transactions <= 1,
            transactions,
            updated: counts.created + counts.updated,
            cleared: counts.deleted,
            gone,
            relationships: Some(counts),
            ..Written::default()
        })
    }

    /// Each node of the graph as it is now, if it is still there.
    fn members(&self) -> Result<Vec<Option<Row>>> {
        let mut members = vec![None; self.snapshot.ids.len()];
        for row in self.find(Look::Again, &[])?.rows {
            row.place.into_iter().for_each(|place| members[place] = Some(row.clone()));
        }
        Ok(members)
    }

    /// The record once the write is whole, but for what only the last one can tell.
    fn record_of_pairs(
        &self,
        place: &PairLinks,
        pairs: &Pairs,
        delivery: &Delivery,
    ) -> ResultRecord {
        ResultRecord {
            property: place.subject(),
            result: place.property.clone(),
            name: self.job.name.clone(),
            step: self.job.step.clone(),
            schedule: self.job.schedule.clone(),
            selection: self.job.selection.clone(),
            graph: diff::digest_of(pairs.all()),
            ..(delivery.describe)(&Target::new("", place.subject(), Role::Flag))
        }
    }
}
