//! Which steps read their graph together.
//!
//! A step sees all that those before it have written. So it shares an earlier reading only if no step
//! since may have changed what it reads.

use serde_json::json;

use super::rivals::written_names;
use crate::Result;
use crate::error::ensure;
use crate::formats::ReadOptions;
use crate::formats::write::output::is_standard_stream;
use crate::graph::WeightMeaning;
use crate::job::plan::{Source, Task};
use crate::job::spec::{self, given};
use crate::job::steps::plan::{Origin, StepPlan, Work};
use crate::job::steps::workflow::{Step, root_of};
use crate::neo4j::Writes;

/// All that must agree for two steps to share a reading.
#[derive(PartialEq)]
struct Choice {
    source: spec::Source,
    options: ReadOptions,
    takes_all_properties: bool,
    writes_relationships: bool,
}

fn choice_of(given: &Step, step: &StepPlan) -> Option<Choice> {
    let plan = &step
        .read()
        .and(step.analysis())
        .filter(|step| !matches!(step.plan.task, Task::Load))?
        .plan;
    let wanted = plan.source.neo4j().map(|source| &source.wanted);
    let writes_relationships = wanted.is_some_and(|wanted| wanted.writes == Writes::Relationships);
    let mut options = plan.source.options().clone();
    // Edges can be read with both meanings of their weights, unlike memberships and stored relationships.
    if !options.keep_hubs && !writes_relationships {
        options.set_weight_meaning(WeightMeaning::BOTH);
    }
    let mut source = spec::Source { weight_as: None, ..given.spec.source.clone() };
    [&mut source.label, &mut source.relationship, &mut source.via, &mut source.param]
        .into_iter()
        .for_each(|list| list.sort());
    let takes_all_properties = wanted.is_some_and(|wanted| wanted.properties.is_none());
    Some(Choice { source, options, takes_all_properties, writes_relationships })
}

/// It errs towards yes, which costs only another reading.
fn may_change(writer: &StepPlan, reader: &Step, read: &StepPlan) -> bool {
    let Some(source) = read.analysis().map(|step| &step.plan.source) else { return false };
    let spec = &reader.spec;
    let is_input = |path: &std::path::PathBuf| spec.clone().inputs().any(|input| input == path);
    let writes_an_input =
        writer.analysis().is_some_and(|step| step.plan.outputs.files().any(is_input));
    let Some(source) = source.neo4j() else { return writes_an_input };
    let Some(plan) = writer.analysis().map(|step| &step.plan) else { return true };
    let mut words = Vec::from_iter(given(&spec.source).into_iter().map(|(_, value)| value));
    words.push(json!([
        spec.reading.weight,
        spec.similarity.vector,
        source.wanted.lists,
        spec.clustering.attributes
    ]));
    let words = json!(words).to_string();
    let mut names = written_names(writer);
    names.extend(plan.write().and_then(|write| write.cluster_nodes.as_ref()).map(|_| "_COMMUNITY"));
    let is_unseen_query = spec.source.query_file.is_some() && !names.is_empty();
    writes_an_input
        || is_unseen_query
        || names.iter().any(|name| words.contains(json!(name).to_string().trim_matches('"')))
}

pub(super) fn share_reading(given: &[Step], steps: &mut [StepPlan]) -> Result<()> {
    let choices =
        Vec::from_iter(given.iter().zip(&*steps).map(|(given, step)| choice_of(given, step)));
    let mut firsts = Vec::from_iter(0..steps.len());
    for at in 0..steps.len() {
        let writer = (0..at).rfind(|&before| may_change(&steps[before], &given[at], &steps[at]));
        let imports = |&before: &usize| {
            steps[before].analysis().is_some_and(|step| step.plan.import().is_some())
        };
        let importer = (0..at).rfind(imports).filter(|_| given[at].spec.source.dataset.is_some());
        let awaits = writer.max(importer);
        let is_fresh = |&before: &usize| {
            // A step imports before it reads, and writes after.
            firsts[before] == before && writer < Some(before) && importer <= Some(before)
        };
        let first = (0..at)
            .filter(is_fresh)
            .rfind(|&before| choices[at].is_some() && choices[before] == choices[at]);
        firsts[at] = first.unwrap_or(at);
        if let Work::Analysis(step) = &mut steps[at].work
            && let Origin::Read(read) = &mut step.origin
        {
            (read.shared_with, read.awaits) = (firsts[at], awaits);
        }
        let takes_input = |at: &usize| {
            firsts[*at] == *at
                && given[*at].spec.source.file.as_deref().is_some_and(is_standard_stream)
        };
        ensure!(
            (0..=at).filter(takes_input).count() < 2,
            Usage,
            "{}: the key \"file\": an earlier step has read standard input; take its graph with `from`",
            steps[at].title
        );
    }
    let results = Vec::from_iter(steps.iter().flat_map(written_names).map(String::from));
    for first in 0..steps.len() {
        let is_member = |step: &StepPlan| step.read().is_some_and(|read| read.shared_with == first);
        let members = steps.iter().filter(|step| is_member(step)).filter_map(StepPlan::analysis);
        let sources = Vec::from_iter(members.map(|step| step.plan.source.clone()));
        for step in steps.iter_mut().filter(|step| is_member(step)) {
            if let Work::Analysis(step) = &mut step.work {
                serve_all(&mut step.plan.source, &sources, &results);
            }
        }
    }
    Ok(())
}

/// Has each reading fetch what the properties of all its steps hold, which saves each a look of its own.
pub(super) fn share_stored_values(given: &[Step], steps: &mut [StepPlan]) {
    let stored =
        |step: &StepPlan| Some(step.analysis()?.plan.source.neo4j()?.wanted.stored.clone());
    let stored = Vec::from_iter(steps.iter().map(|step| stored(step).unwrap_or_default()));
    let readings = Vec::from_iter(
        (0..steps.len()).map(|at| Some(steps[root_of(given, at)].read()?.shared_with)),
    );
    for (at, own) in stored.iter().enumerate() {
        let Some(first) = readings[at] else { continue };
        let leaves_them = |before: usize| {
            given[before].cypher.is_none() && stored[before].iter().all(|name| !own.contains(name))
        };
        // A step that has to do without takes them from its heirs too.
        let has_them = given[at]
            .from
            .and_then(|from| steps[from].analysis())
            .is_none_or(|parent| parent.has_stored_values)
            && (first..at).all(leaves_them);
        for (other, step) in steps.iter_mut().enumerate() {
            let Work::Analysis(step) = &mut step.work else { continue };
            step.has_stored_values &= has_them || other != at;
            if let (Source::Neo4j(source), Origin::Read(_)) = (&mut step.plan.source, &step.origin)
                && has_them
                && readings[other] == readings[at]
            {
                source.wanted.add_stored(own);
            }
        }
    }
}

/// Makes the `source` read what the `others` need as well. `results` are those of the whole job.
fn serve_all(source: &mut Source, others: &[Source], results: &[String]) {
    let meaning = |source: &Source| source.options().weight_meaning();
    if others.iter().any(|other| meaning(other) != meaning(source)) {
        source.options_mut().set_weight_meaning(WeightMeaning::BOTH);
    }
    if let Source::Neo4j(source) = source {
        source.wanted.add_results(results);
        others.iter().filter_map(Source::neo4j).for_each(|other| source.wanted.add(&other.wanted));
    }
}
