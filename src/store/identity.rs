//! Which job a run belongs to: its name, else its schedule, else its selection with its parameters.

use super::ledger::record::ResultRecord;
use crate::digest::digest;
use crate::neo4j::Entity;

#[derive(Clone, Debug, Default)]
pub(crate) struct JobId {
    pub name: Option<String>,
    pub schedule: Option<String>,
    /// The digest of the selection with its parameters.
    pub selection: String,
    /// Tells apart the steps of one job that write under the same name.
    pub step: Option<String>,
}

impl JobId {
    /// The place of this job's record among those of one property, newest first.
    ///
    /// A job that is given a name or a schedule goes on with the record that it had without, and a
    /// schedule's job that is run by hand with the schedule's.
    pub(super) fn find_record(&self, records: &[ResultRecord]) -> Option<usize> {
        // A step that gains or loses a rival goes on with its record.
        let is_of_this_step = |record: &ResultRecord| {
            record.step == self.step
                || (record.step.is_none() || self.step.is_none())
                    && record.selection == self.selection
        };
        let closeness = |record: &ResultRecord| match (&record.name, &record.schedule) {
            _ if !is_of_this_step(record) => None,
            (Some(_), _) => (record.name == self.name).then_some(0),
            (None, Some(_)) if record.schedule == self.schedule => Some(1),
            _ if record.selection != self.selection => None,
            (None, None) => Some(2),
            (None, Some(_)) => self.schedule.is_none().then_some(3),
        };
        let matches =
            records.iter().zip(0..).filter_map(|(record, at)| Some((closeness(record)?, at)));
        matches.min().map(|(_, at)| at)
    }

    /// A key for this job's first record of the property. Runs that start together get the same.
    pub(super) fn new_key(&self, entity: Entity, property: &str, taken: &[String]) -> String {
        let job = match (&self.name, &self.schedule) {
            (Some(name), _) => ("name", name),
            (None, Some(schedule)) => ("schedule", schedule),
            (None, None) => ("selection", &self.selection),
        };
        let property =
            self.step.as_ref().map_or(property.to_owned(), |step| format!("{step}\0{property}"));
        let mut keys = (0_u32..).map(|attempt| digest(&(job, entity, &property, attempt)));
        keys.find(|key| !taken.contains(key)).unwrap_or_default()
    }
}

#[test]
fn a_job_keeps_its_record_as_it_gains_a_schedule_and_a_name() {
    let text = |text: &str| Some(text.to_owned()).filter(|text| !text.is_empty());
    let finds = |[name, schedule, selection]: [&str; 3], then: [&str; 3]| {
        let record = ResultRecord {
            name: text(then[0]),
            schedule: text(then[1]),
            selection: then[2].into(),
            ..Default::default()
        };
        let job = JobId {
            name: text(name),
            schedule: text(schedule),
            selection: selection.into(),
            step: None,
        };
        job.find_record(&[record]).is_some()
    };
    assert!(finds(["", "s", "a"], ["", "", "a"]) && finds(["", "s", "b"], ["", "s", "a"]));
    assert!(finds(["n", "s", "b"], ["", "s", "a"]) && finds(["n", "", "b"], ["n", "s", "a"]));
    assert!(finds(["", "", "a"], ["", "s", "a"]));
    assert!(!finds(["", "", "b"], ["", "", "a"]) && !finds(["", "t", "a"], ["", "s", "a"]));
    assert!(!finds(["m", "", "a"], ["n", "", "a"]) && !finds(["", "", "a"], ["n", "", "a"]));
}
