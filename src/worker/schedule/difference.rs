//! What it takes to make the stored schedules match a folder. Nothing here does I/O.

use std::collections::{BTreeMap, BTreeSet};

use serde::Serialize;
use serde_json::{Map, Value};

use super::{Definition, Schedule, Trigger};
use crate::job::Workflow;

/// The key under which a schedule is shown to pass to another folder.
const OWNER: &str = "owner";

#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[serde(rename_all = "kebab-case")]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub(crate) enum Action {
    Add,
    Change,
    Remove,
    Same,
    /// Its file is gone, and `--prune` was not given.
    Orphaned,
}

#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub(crate) struct Step {
    /// The schedule's name.
    pub name: String,
    /// What happens to it; an orphaned one has lost its file, and stays without `--prune`.
    pub action: Action,
    /// The keys that differ.
    pub changes: Vec<KeyChange>,
}

impl Step {
    /// The other folder that the schedule is taken from.
    pub fn former_owner(&self) -> Option<&str> {
        self.changes.iter().find(|change| change.key == OWNER)?.from.as_str()
    }
}

/// Null stands for a key that is not there.
#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub(crate) struct KeyChange {
    /// The key.
    pub key: String,
    /// Its stored value; null if it had none.
    pub from: Value,
    /// Its value in the file; null if it has none.
    pub to: Value,
}

/// By name. `origin` is what the folder is known by.
pub(super) fn steps(
    stored: &[Schedule],
    wanted: &[&Definition],
    origin: &str,
    prune: bool,
) -> Vec<Step> {
    let wanted = BTreeMap::from_iter(wanted.iter().map(|&wanted| (&*wanted.name, wanted)));
    let is_its_own = |schedule: &Schedule| schedule.applied_from.as_deref() == Some(origin);
    let stored = BTreeMap::from_iter(stored.iter().map(|schedule| (&*schedule.name, schedule)));
    let step = |&name: &&str| {
        let (action, changes) = match (stored.get(name), wanted.get(name)) {
            (None, wanted) => (Action::Add, differences(Map::new(), keys(wanted?))),
            (Some(old), None) if is_its_own(old) => {
                (if prune { Action::Remove } else { Action::Orphaned }, Vec::new())
            }
            (Some(_), None) => return None,
            (Some(old), Some(wanted)) => {
                let mut changes = differences(keys(&old.definition()), keys(wanted));
                changes.extend((!is_its_own(old)).then(|| KeyChange {
                    key: OWNER.into(),
                    from: old.applied_from.clone().into(),
                    to: origin.into(),
                }));
                (if changes.is_empty() { Action::Same } else { Action::Change }, changes)
            }
        };
        Some(Step { name: name.into(), action, changes })
    };
    BTreeSet::from_iter(stored.keys().chain(wanted.keys())).into_iter().filter_map(step).collect()
}

/// As a job file has them. The job is parsed, since an earlier release may have worded it otherwise.
fn keys(definition: &Definition) -> Map<String, Value> {
    let trigger = match &definition.trigger {
        Trigger::Cron(cron) => ("cron", cron),
        Trigger::After(leader) => ("after", leader),
    };
    let times = [trigger, ("time-zone", &definition.time_zone)];
    let mut keys = Map::from_iter(times.map(|(key, text)| (key.into(), text.as_str().into())));
    match Workflow::from_json(&definition.spec).map(|job| job.to_json()) {
        Ok(Value::Object(fields)) => keys.extend(fields),
        _ => drop(keys.insert("job".into(), definition.spec.as_str().into())),
    }
    let steps: Vec<Map<String, Value>> = keys
        .shift_remove("step")
        .and_then(|steps| serde_json::from_value(steps).ok())
        .unwrap_or_default();
    for (step, number) in steps.into_iter().zip(1..) {
        keys.extend(step.into_iter().map(|(key, value)| (format!("step {number}: {key}"), value)));
    }
    keys
}

fn differences(mut old: Map<String, Value>, new: Map<String, Value>) -> Vec<KeyChange> {
    let change = |(key, to): (String, Value)| KeyChange {
        from: old.shift_remove(&key).unwrap_or_default(),
        key,
        to,
    };
    let mut changes = Vec::from_iter(new.into_iter().map(change));
    changes.extend(old.into_iter().map(|(key, from)| KeyChange { key, from, to: Value::Null }));
    changes.retain(|change| change.from != change.to);
    changes
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Schedules are `name@origin`. Returns the steps as `name:action`.
    fn pruning(stored: &str, origin: &str, files: &str) -> String {
        let schedule = |word: &str| {
            let (name, origin) = word.split_once('@').map_or((word, None), |(a, b)| (a, Some(b)));
            let applied_from = origin.map(str::to_owned);
            Schedule { name: name.into(), applied_from, ..Schedule::default() }
        };
        let stored = Vec::from_iter(stored.split(' ').map(schedule));
        let wanted = Vec::from_iter(files.split(' ').map(|name| schedule(name).definition()));
        let steps = steps(&stored, &Vec::from_iter(&wanted), origin, true);
        let word = |step: &Step| format!("{}:{:?}", step.name, step.action);
        Vec::from_iter(steps.iter().map(word)).join(" ")
    }

    #[test]
    fn only_what_this_folder_made_is_pruned() {
        assert_eq!(pruning("a@/x/s b@/x/s c d@/y/s", "/x/s", "a e"), "a:Same b:Remove e:Add");
        assert_eq!(pruning("a@/x/s b@/x/s", "/y/s", "c"), "c:Add");
        // One schedule moves over from another team's folder, and one that was added by hand.
        assert_eq!(pruning("a@/x/s b@/x/s c@/y/s d", "/y/s", "a c d"), "a:Change c:Same d:Change");
        assert_eq!(pruning("a@/x/s b@/x/s", "/y/s", "a"), "a:Change");
    }
}
