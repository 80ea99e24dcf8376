//! Schedules that would replace each other's values.

use super::Schedule;
use crate::job::Workflow;
use crate::job::plan::Neo4jSource;

/// The schedules that write to Neo4j, each parsed once, with each step that does.
pub(crate) struct Writers<'a>(Vec<(&'a str, Vec<Neo4jSource>)>);

impl<'a> Writers<'a> {
    pub fn among(schedules: &'a [Schedule]) -> Self {
        let writer = |schedule: &'a Schedule| {
            let plan = Workflow::from_json(&schedule.spec).ok()?.plan().ok()?;
            let sources = plan
                .plans()
                .into_iter()
                .filter_map(|plan| plan.write().and(plan.source.neo4j()).cloned());
            Some((&*schedule.name, sources.collect()))
        };
        Self(schedules.iter().filter_map(writer).collect())
    }

    /// A warning for each other schedule that would write one of its properties on the same nodes.
    pub fn conflicts_of(&self, name: &str) -> impl Iterator<Item = String> {
        let own = self.0.iter().find(|writer| writer.0 == name);
        self.0.iter().filter(move |other| other.0 != name).filter_map(move |(other, theirs)| {
            let mut pairs =
                own?.1.iter().flat_map(|ours| theirs.iter().map(move |theirs| (ours, theirs)));
            let (property, ground) =
                pairs.find_map(|(ours, theirs)| common_property(ours, theirs))?;
            Some(format!(
                "the schedule {other:?} also writes {property:?} on {ground}, so each would \
                 replace the other's values; give one of them another property with write-as"
            ))
        })
    }
}

/// With the nodes on which both write it.
fn common_property<'a>(ours: &'a Neo4jSource, theirs: &Neo4jSource) -> Option<(&'a str, String)> {
    let ground = ours
        .selection
        .common_ground(&theirs.selection)
        .filter(|_| ours.wanted.writes == theirs.wanted.writes)?;
    let theirs = theirs.written_properties();
    Some((ours.written_properties().into_iter().find(|own| theirs.contains(own))?, ground))
}
