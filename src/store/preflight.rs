//! The checks before computing, so that a run which may not write fails at once.

use super::adoption::RecordKeeping;
use super::ledger::record::ResultRecord;
use super::ledger::{Ledger, storage};
use super::locate::Look;
use super::observation::Stored;
use super::preview::Preview;
use super::site::Site;
use super::statements;
use super::target::Role;
use super::value::Value;
use crate::error::ensure;
use crate::neo4j::{cypher, migrate, new_tag};
use crate::{Error, Result};

impl Site<'_> {
    /// Tries, and takes back, all kinds of write that the run will need. Returns a notice if this
    /// user may write results but not keep records.
    pub fn rehearse(&mut self) -> Result<Option<String>> {
        if !self.written_properties().is_empty() {
            statements::rehearse(self)?;
        }
        self.cluster_nodes.iter().try_for_each(|place| self.rehearse_cluster_nodes(place))?;
        self.pair_links.iter().try_for_each(|place| self.try_out(place.rehearsal()?, "--write"))?;
        let record = ResultRecord { key: new_tag(), ..ResultRecord::default() };
        let failure = match storage::rehearse(&self.database, record) {
            Ok(()) => return migrate::refuse_unknown_schema(&self.database).map(|()| None),
            Err(failure) => failure,
        };
        let Error::Failed(cause) = failure.error else { return Err(failure.error) };
        ensure!(self.cluster_nodes.is_none(), Failed, "--cluster-nodes needs a ledger: {cause}");
        ensure!(
            self.pair_links.is_none(),
            Failed,
            "relationships need a ledger that says whose they are: {cause}"
        );
        self.record_keeping = RecordKeeping::Forbidden;
        Ok(Some(format!(
            "the results get no ledger, which --if-changed and --clear-stale need, and which tells \
             them from your own values: {cause}"
        )))
    }

    /// Refuses what can be refused without the results.
    pub fn preview(&mut self) -> Result<Preview> {
        self.refuse_misspelt_names()?;
        let seen = self.observe(Look::AsRead)?;
        let is_new = |stored: &Stored| {
            stored.ledger.is_none() && stored.values.iter().any(Value::is_present)
        };
        if seen.properties.iter().any(is_new) {
            self.gather_evidence()?;
        }
        let mut preview = self.plan(seen, None)?;
        self.refuse_name_of_another_job(&preview)?;
        self.refuse_answers_to_another_question(&preview)?;
        if let Some(place) = &self.cluster_nodes {
            preview.roll = Some(self.find_roll(place)?).filter(|record| !record.version.is_empty());
            preview.next_cluster_node_id = self.next_cluster_node_id(place)?;
        }
        Ok(preview)
    }

    /// Looks up what speaks for adopting values without a record.
    fn gather_evidence(&mut self) -> Result<()> {
        if self.keeps_records() && migrate::is_beyond_reach(&self.database) {
            self.record_keeping = RecordKeeping::Recent;
        }
        let Some(schedule) = &self.job.schedule else { return Ok(()) };
        let record: Option<String> =
            self.database.read(cypher!("job/last_record", { "schedule": schedule }))?.pop();
        let record: serde_json::Value =
            record.and_then(|text| serde_json::from_str(&text).ok()).unwrap_or_default();
        self.last_top = record["top"].as_array().cloned().unwrap_or_default();
        Ok(())
    }

    /// Once a selection has been written, a name in it that is unknown is only unused tonight.
    fn refuse_misspelt_names(&self) -> Result<()> {
        let doubts = &self.snapshot.doubts;
        if doubts.is_empty() || self.policy.overwrite {
            return Ok(());
        }
        let of_links = self.pair_links.as_ref().map(|place| place.subject());
        let subjects =
            Vec::from_iter(self.written_properties().into_iter().chain(of_links.as_deref()));
        let records = storage::records(&self.database, Some(&subjects))?;
        let has_written = |record: &ResultRecord| {
            record.template == self.template || record.selection == self.job.selection
        };
        ensure!(
            records.iter().any(has_written),
            Input,
            "{}; if the job is right as it is, give --overwrite for its first run",
            doubts.join("; ")
        );
        Ok(())
    }

    /// Scores between some places are another quantity under the usual name, so their first write takes
    /// nothing over unasked.
    fn refuse_answers_to_another_question(&self, preview: &Preview) -> Result<()> {
        let is_first = |stored: &Stored| {
            stored.ledger.is_none() && matches!(stored.target.role, Role::Score { .. })
        };
        let guarded = preview
            .properties()
            .filter(|(stored, _)| self.has_places && !self.policy.overwrite && is_first(stored));
        for (stored, changes) in guarded {
            for (other, &count) in stored.others.iter().zip(&changes.counts.taken_over) {
                ensure!(
                    count == 0,
                    Input,
                    "--write would replace {:?} on {count} {}, which {} wrote, with the answer to another question, as \
                     the origins or destinations differ; choose another property with --write-as {}=NAME, or give --overwrite once, \
                     with a --name if its flags change from run to run",
                    stored.target.property,
                    self.snapshot.entities(),
                    other.ledger.record.owner(),
                    stored.target.result
                );
            }
        }
        Ok(())
    }

    /// Two jobs under one name would each take the other's values for its own stale ones.
    fn refuse_name_of_another_job(&self, preview: &Preview) -> Result<()> {
        let Some(name) = self.job.name.as_ref().filter(|_| !self.policy.overwrite) else {
            return Ok(());
        };
        let labels = &self.snapshot.labels;
        let dataset = self.snapshot.dataset.as_ref().map(|dataset| &dataset.name);
        for (stored, changes) in preview.properties() {
            let Some(Ledger { record, .. }) = &stored.ledger else { continue };
            let has_other_labels = !labels.is_empty()
                && !record.labels.is_empty()
                && !record.labels.iter().any(|label| labels.contains(label));
            let has_values_outside =
                changes.counts.stale > 0 || changes.edits.iter().any(Option::is_some);
            ensure!(
                !(record.name.as_ref() == Some(name)
                    && (has_other_labels || record.dataset.as_ref() != dataset)
                    && has_values_outside
                    && !changes.is_ours.contains(&true)),
                Input,
                "--name {name:?} belongs to a job that writes {:?} on {}; choose another name, or \
                 give --overwrite once if that job has moved here",
                record.property,
                record.source
            );
        }
        Ok(())
    }
}
