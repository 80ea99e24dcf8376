//! What a write would change, and what the last run left.

use super::diff::{Changes, Columns, Counts, PropertyChanges, diff};
use super::ledger::Ledger;
use super::ledger::record::ResultRecord;
use super::locate::Look;
use super::observation::{Observation, Stored};
use super::shrinkage::GraphSize;
use super::site::Site;
use super::value::{Trace, Value};
use crate::cluster::run_to_run::previous::Path;
use crate::{Error, Result};

/// Long enough for another job's commit to come into view.
const SECOND_LOOK: std::time::Duration = std::time::Duration::from_millis(300);
const MOST_LOOKS: usize = 5;

/// An observation, and the changes that follow from it.
pub(crate) struct Preview {
    pub(super) seen: Observation,
    pub(super) changes: Changes,
    /// How many entities were scored.
    size: usize,
    /// Cluster nodes may outlast the ledger of their members' ids, or be another job's.
    pub(super) next_cluster_node_id: i64,
    /// The record of the job's cluster nodes, if it has any yet.
    pub(super) roll: Option<ResultRecord>,
}

/// The clusters that a job gave the graph's nodes last time.
pub(crate) struct LastClusters {
    pub paths: Vec<Path>,
    /// Of the members that have gone since.
    pub of_absent_nodes: Vec<Path>,
    /// The nodes whose paths are of an older run, since they were not in the last one's graph.
    pub returned: Vec<u32>,
}

impl Site<'_> {
    /// What writing these results would change now.
    pub fn preview_with(&self, results: &Columns) -> Result<Preview> {
        self.plan(self.observe(Look::Again)?, Some(results))
    }

    /// Values and ledgers are not read at one instant, so a refusal must stand a second look.
    pub(super) fn plan(&self, mut seen: Observation, results: Option<&Columns>) -> Result<Preview> {
        let mut refusals = Vec::new();
        loop {
            let changes = diff(&seen, results, self.policy, self.evidence());
            let size = self.snapshot.entity_count();
            let preview = Preview { seen, changes, size, next_cluster_node_id: 0, roll: None };
            let Some(refusal) = preview.refusal(self) else { return Ok(preview) };
            let state = (preview.changes.refused_count(), preview.seen.versions);
            if refusals.last() == Some(&state) || refusals.len() == MOST_LOOKS {
                return Err(refusal);
            }
            refusals.push(state);
            self.database.control.sleep(SECOND_LOOK)?;
            seen = self.observe(Look::Again)?;
        }
    }
}

impl Preview {
    pub(super) fn properties(&self) -> impl Iterator<Item = (&Stored, &PropertyChanges)> {
        self.seen.properties.iter().zip(&self.changes.properties)
    }

    fn of_result(&self, result: &str) -> Option<(&Stored, &PropertyChanges)> {
        self.properties()
            .find(|(stored, _)| stored.target.is_written() && stored.target.result == result)
    }

    /// This job's record of the result.
    pub fn record(&self, result: &str) -> Option<&ResultRecord> {
        Some(&self.of_result(result)?.0.ledger.as_ref()?.record)
    }

    /// The result's value on each scored entity, where that is Linchpin's. `None` if the job
    /// last wrote another result to the property.
    pub fn our_values(&self, result: &str) -> Option<Vec<&Value>> {
        let (stored, changes) = self.of_result(result)?;
        if self.record(result).is_some_and(|record| record.result != result) {
            return None;
        }
        let mut values = vec![&Value::Absent; self.size];
        for (row, place) in self.seen.scored().filter(|&(row, _)| changes.is_ours[row]) {
            values[place] = stored.value(row);
        }
        Some(values)
    }

    /// The result's values, if this job wrote them from these `inputs` and all are still in place.
    pub fn values_in_place(&self, result: &str, inputs: &str) -> Option<Vec<&Value>> {
        let (stored, changes) = self.of_result(result)?;
        let Counts { adopted, undecided, overwritten, taken_over, .. } = &changes.counts;
        let is_untouched =
            adopted + undecided + overwritten + taken_over.iter().sum::<usize>() == 0;
        // A result may leave entities without a value, so the ledger tells how many have one.
        let written =
            stored.ledger.iter().flat_map(Ledger::entries).filter(|entry| !entry.is_stale).count();
        let are_all_there = |values: &Vec<&Value>| {
            let present = values.iter().filter(|value| value.is_present()).count();
            present == values.len() || present == written && stored.target.may_have_gaps()
        };
        let values = self.our_values(result).filter(|values| is_untouched && are_all_there(values));
        values.filter(|_| self.record(result).is_some_and(|record| record.inputs == inputs))
    }

    pub fn last_clusters(&self, result: &str) -> Option<LastClusters> {
        let (stored, changes) = self.of_result(result)?;
        // A job whose parameters move goes on from the last such job.
        let others = stored.others.iter().zip(&changes.counts.taken_over);
        let predecessor = others
            .filter(|(other, count)| other.is_predecessor && **count > 0)
            .map(|(other, _)| &other.ledger);
        let ledger = stored.ledger.iter().chain(predecessor).next();
        let mut absent = foldhash::HashMap::<&Trace, usize>::default();
        for entry in ledger.into_iter().flat_map(Ledger::entries).filter(|entry| !entry.is_stale) {
            *absent.entry(&entry.trace).or_default() += 1;
        }
        let mut paths = vec![Path::new(); self.size];
        let mut returned = Vec::new();
        for (row, place) in self.seen.scored() {
            let Some(Some(trace)) = changes.last_clusters.get(row) else { continue };
            paths[place] = trace.cluster_path().unwrap_or_default();
            if changes.returned.binary_search(&row).is_ok() {
                returned.push(place as u32);
            } else if let Some(count) = absent.get_mut(trace) {
                *count = count.saturating_sub(1);
            }
        }
        let repeated = |(trace, count): (&Trace, usize)| Some(vec![trace.cluster_path()?; count]);
        let mut of_absent_nodes = Vec::from_iter(absent.into_iter().filter_map(repeated).flatten());
        of_absent_nodes.sort_unstable();
        Some(LastClusters { paths, of_absent_nodes, returned })
    }

    /// No cluster of this job, or of one whose values it takes over, has had an id from here on.
    pub fn next_cluster_id(&self, result: &str) -> i64 {
        let Some((stored, changes)) = self.of_result(result) else { return 0 };
        let others =
            stored.others.iter().zip(&changes.counts.taken_over).filter(|(_, count)| **count > 0);
        let ledgers = stored.ledger.iter().chain(others.map(|(other, _)| &other.ledger));
        ledgers.map(|ledger| ledger.record.next_id).fold(self.next_cluster_node_id, i64::max)
    }

    /// The graph as this job's last run read it. A job without a record goes by the unnamed one whose
    /// values it takes over, which is itself under other parameters.
    pub fn last_size(&self) -> Option<GraphSize> {
        let own = self.properties().filter_map(|(stored, _)| Some(&stored.ledger.as_ref()?.record));
        let others = self
            .properties()
            .flat_map(|(stored, changes)| stored.others.iter().zip(&changes.counts.taken_over));
        let mut predecessors = others
            .filter(|(other, count)| other.is_predecessor && **count > 0)
            .map(|(other, _)| &other.ledger.record);
        own.chain(&self.roll)
            .max_by_key(|record| record.written_at)
            .or_else(|| predecessors.next())
            .map(GraphSize::as_read_for)
    }

    /// Whether some values can be told from the user's only by the new results.
    pub fn is_undecided(&self) -> bool {
        self.properties().any(|(_, changes)| changes.counts.undecided > 0)
    }

    /// How many entities outside the graph lose their values.
    pub fn cleared(&self) -> usize {
        let edited = self.changes.edited_rows(&self.seen).into_iter();
        edited.filter(|&row| self.seen.rows[row].place.is_none()).count()
    }

    fn refusal(&self, site: &Site) -> Option<Error> {
        let (stored, changes) =
            self.properties().find(|(_, changes)| !changes.refused.is_empty())?;
        let row = changes.refused[0];
        let target = &stored.target;
        let cause = match &stored.ledger {
            Some(_) => "are not those that this job left, as after an edit or a change of key",
            None => "are in none of Linchpin's ledgers",
        };
        Some(Error::Input(format!(
            "--write would replace {:?} on {} {}, whose values {cause}, such as {} on {}; choose \
             another property with --write-as {}=NAME, or give --overwrite",
            target.property,
            changes.refused.len(),
            site.snapshot.entities(),
            stored.value(row),
            site.snapshot.describe(site.graph, self.seen.rows[row].place?),
            target.result
        )))
    }

    /// What the user should know of the values that are not simply this job's.
    pub fn remarks(&self, entities: &str) -> Vec<String> {
        let mut remarks = Vec::new();
        for (stored, changes) in self.properties() {
            let counts = &changes.counts;
            let mut remark =
                |count: usize, text: &str| {
                    remarks.extend((count > 0).then(|| {
                        format!("{:?} on {count} {entities} {text}", stored.target.property)
                    }));
                };
            remark(
                counts.adopted,
                "is in no ledger, and is adopted because it looks like this job's earlier results",
            );
            remark(
                counts.undecided,
                "is in no ledger; unless it agrees with the new results, the write is refused",
            );
            remark(
                counts.in_doubt,
                "outside this graph is not cleared, since they have changed too much to be told \
                 from new ones with the same ids",
            );
            remark(counts.overwritten, "is not Linchpin's, and is replaced because of --overwrite");
            let taken = || {
                stored
                    .others
                    .iter()
                    .zip(&counts.taken_over)
                    .filter(|(other, count)| **count > 0 && !other.is_predecessor)
            };
            if let Some((other, _)) = taken().next() {
                remark(
                    taken().map(|(_, count)| count).sum(),
                    &format!("is taken over from {}", other.ledger.record.owner()),
                );
            }
            remark(
                counts.left_by_predecessors,
                "outside this graph remains from runs with another selection or --param; if those \
                 were this job, give it a --name, so that --clear-stale can follow it from now on",
            );
        }
        remarks
    }
}
