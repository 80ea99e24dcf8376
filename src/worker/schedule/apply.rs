//! Changes the stored schedules, such as to match a folder, in one transaction.

use foldhash::HashMap;
use serde_json::json;

use super::difference::{self, Action, Step};
use super::folder::Folder;
use super::{Definition, Schedule, order};
use crate::Result;
use crate::error::error;
use crate::job::SPEC_VERSION;
use crate::neo4j::{Failure, Fault, Outcome, Transaction, cypher};
use crate::worker::queue::Queue;

/// The steps, and all schedules as they are after them.
pub(crate) struct Applied {
    pub steps: Vec<Step>,
    pub schedules: Vec<Schedule>,
}

impl Folder {
    fn applied_to(&self, stored: &[Schedule], prune: bool, now: i64) -> Result<Applied> {
        let wanted = Vec::from_iter(self.entries.iter().map(|entry| &entry.definition));
        let steps = difference::steps(stored, &wanted, &self.origin, prune);
        let wanted = HashMap::from_iter(wanted.into_iter().map(|wanted| (&wanted.name, wanted)));
        let mut schedules = by_name(stored.to_vec());
        for Step { name, action, .. } in &steps {
            let old = schedules.remove(name);
            let new = match (action, old) {
                (Action::Remove, _) => continue,
                (Action::Same | Action::Orphaned, Some(old)) => old,
                (_, old) => wanted[name].in_place_of(old, now)?,
            };
            schedules
                .insert(name.clone(), Schedule { applied_from: Some(self.origin.clone()), ..new });
        }
        let mut schedules = Vec::from_iter(schedules.into_values());
        schedules.sort_by(|a, b| a.name.cmp(&b.name));
        Ok(Applied { steps, schedules })
    }
}

impl Definition {
    /// The history, the pause and, under the same times, the next run stay.
    pub(super) fn in_place_of(&self, old: Option<Schedule>, now: i64) -> Result<Schedule> {
        let Self { name, trigger, time_zone, spec } = self.clone();
        let mut old = old.unwrap_or_default();
        if (old.trigger(), &old.time_zone) != (trigger.clone(), &time_zone) {
            old.start(trigger, time_zone, now)?;
        }
        Ok(Schedule { name, spec, spec_version: SPEC_VERSION, ..old })
    }
}

fn by_name(schedules: Vec<Schedule>) -> HashMap<String, Schedule> {
    schedules.into_iter().map(|schedule| (schedule.name.clone(), schedule)).collect()
}

impl Queue {
    /// What [`Self::apply`] would do.
    pub fn preview(&self, folder: &Folder, prune: bool) -> Result<Applied> {
        let stored = self.schedules()?;
        let applied = folder.applied_to(&stored, prune, self.reader.now()?)?;
        order::check(&stored, &applied.schedules).and(Ok(applied))
    }

    pub fn apply(&self, folder: &Folder, prune: bool) -> Result<Applied> {
        let now = self.reader.now()?;
        self.rearrange(|schedules| {
            let applied = folder.applied_to(schedules, prune, now)?;
            schedules.clone_from(&applied.schedules);
            Ok(applied)
        })
    }

    /// All are locked meanwhile, since whether one may change depends on the others.
    pub(super) fn rearrange<T>(
        &self,
        change: impl Fn(&mut Vec<Schedule>) -> Result<T>,
    ) -> Result<T> {
        Ok(self.writer.transaction(|transaction| {
            let stored: Vec<Schedule> = transaction.rows(cypher!("schedule/lock_all"))?;
            let mut changed = stored.clone();
            let value = change(&mut changed)?;
            order::check(&stored, &changed)?;
            store(transaction, stored, &changed).and(Ok(value))
        })?)
    }
}

fn store(transaction: &mut Transaction, old: Vec<Schedule>, new: &[Schedule]) -> Outcome<()> {
    let mut old = by_name(old);
    for schedule in new {
        let name = &schedule.name;
        let Some(before) = old.remove(name) else {
            let added =
                transaction.first::<bool>(cypher!("schedule/add", { "schedule": schedule }))?;
            let overtaken = || {
                let error =
                    error!(Unavailable, "the schedule {name:?} was added meanwhile; try again");
                Failure::new(Fault::Contention, error)
            };
            added.ok_or_else(overtaken)?;
            continue;
        };
        let before = json!(before);
        let mut changes = json!(schedule);
        let changed = changes.as_object_mut().is_some_and(|fields| {
            fields.retain(|key, value| before[key] != *value);
            !fields.is_empty()
        });
        if changed {
            transaction.run(cypher!("schedule/update", { "name": name, "changes": changes }))?;
        }
    }
    old.keys().try_for_each(|name| transaction.run(cypher!("schedule/remove", { "name": name })))
}
