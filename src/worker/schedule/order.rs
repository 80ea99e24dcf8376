//! Schedules that run after one another. Nothing here does I/O.

use foldhash::HashMap;

use super::Schedule;
use crate::Result;
use crate::error::ensure;

pub(crate) struct Order<'a>(HashMap<&'a str, &'a Schedule>);

impl<'a> Order<'a> {
    pub fn of(schedules: impl IntoIterator<Item = &'a Schedule>) -> Self {
        Self(schedules.into_iter().map(|schedule| (&*schedule.name, schedule)).collect())
    }

    /// The one that it runs after, the one that this runs after, and so on. It ends even in a circle.
    pub fn leaders(&self, schedule: &'a Schedule) -> impl Iterator<Item = &'a Schedule> {
        let leader = |schedule: &&Schedule| self.0.get(schedule.after.as_deref()?).copied();
        std::iter::successors(leader(&schedule), leader).take(self.0.len())
    }
}

/// Refuses a change after which a schedule could never fire. What was so `before` is left to `status`.
pub(super) fn check(before: &[Schedule], after: &[Schedule]) -> Result<()> {
    let (old, new) = (Order::of(before), Order::of(after));
    for schedule in after {
        let (name, Some(leader)) = (&schedule.name, &schedule.after) else { continue };
        let is_as_before = old.0.get(&**name).is_some_and(|old| old.after == schedule.after);
        if !new.0.contains_key(&**leader) {
            ensure!(
                !old.0.contains_key(&**leader),
                Input,
                "the schedule {name:?} runs after {leader:?}, which so cannot be removed; first remove {name:?}, or give it \
                 other times"
            );
            ensure!(
                is_as_before,
                Input,
                "the schedule {name:?} is to run after {leader:?}, and there is none of that name; add that first"
            );
        }
        let line = Vec::from_iter(new.leaders(schedule).map(|leader| &leader.name));
        let circle = line.iter().position(|&leader| leader == name).filter(|_| !is_as_before);
        let steps = circle.map(|end| {
            String::from_iter(line[..=end].iter().map(|leader| format!(" after {leader:?}")))
        });
        ensure!(
            steps.is_none(),
            Input,
            "the schedules would wait in a circle: {name:?}{}; give one of them a cron",
            steps.unwrap_or_default()
        );
    }
    Ok(())
}

#[test]
fn circles_and_missing_leaders_are_refused() {
    let schedules = |words: &str| {
        let schedule = |word: &str| {
            let (name, after) = word
                .split_once('<')
                .map_or((word, None), |(name, after)| (name, Some(after.into())));
            Schedule { name: name.into(), after, ..Schedule::default() }
        };
        Vec::from_iter(words.split_whitespace().map(schedule))
    };
    let refusal = |before, after| {
        check(&schedules(before), &schedules(after))
            .err()
            .map(|cause| cause.to_string())
            .unwrap_or_default()
    };
    assert_eq!(refusal("", "a b<a c<b d<a") + &refusal("b<a", "b<a c"), "");
    assert!(
        refusal("a b<a c<b", "a<c b<a c<b")
            .contains(r#"circle: "a" after "c" after "b" after "a";"#)
    );
    assert!(refusal("", "a<a").contains("circle") && refusal("", "x<a a<b b<a").contains("circle"));
    assert!(
        refusal("a b<a", "b<a").contains("cannot be removed")
            && refusal("a", "a b<c").contains("none of that name")
    );
}
