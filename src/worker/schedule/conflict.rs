//! Schedules that would replace each other's values.

use super::Schedule;
use crate::job::JobSpec;
use crate::job::plan::{Neo4jSource, Source};

/// The schedules that write to Neo4j, each parsed once.
pub(crate) struct Writers<'a>(Vec<(&'a str, Box<Neo4jSource>)>);

impl<'a> Writers<'a> {
    pub fn among(schedules: &'a [Schedule]) -> Self {
        let writer = |schedule: &'a Schedule| match JobSpec::from_json(&schedule.spec)
            .ok()?
            .plan()
            .ok()?
            .source
        {
            Source::Neo4j(source) if source.write.is_some() => Some((&*schedule.name, source)),
            _ => None,
        };
        Self(schedules.iter().filter_map(writer).collect())
    }

    /// A warning for each other schedule that would write one of its properties on the same nodes.
    pub fn conflicts_of(&self, name: &str) -> impl Iterator<Item = String> {
        let own = self.0.iter().find(|writer| writer.0 == name);
        self.0.iter().filter(move |other| other.0 != name).filter_map(move |(other, theirs)| {
            let ours = &own?.1;
            let ground = ours
                .selection
                .common_ground(&theirs.selection)
                .filter(|_| ours.wanted.writes == theirs.wanted.writes)?;
            let theirs = theirs.written_properties();
            let property =
                ours.written_properties().into_iter().find(|own| theirs.contains(own))?;
            Some(format!(
                "the schedule {other:?} also writes {property:?} on {ground}, so each would \
                 replace the other's values; give one of them another property with write-as"
            ))
        })
    }
}
