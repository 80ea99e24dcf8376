//! The phase before computing that finds the nodes which a question names.

use crate::centrality::Places;
use crate::centrality::trips::chosen;
use crate::digest::digest;
use crate::formats::places;
use crate::graph::condition::Condition;
use crate::graph::{Graph, compare_names};
use crate::job::context::Context;
use crate::job::input::{Chosen, Input};
use crate::job::log::Log;
use crate::job::plan::Plan;
use crate::job::question::{NodeChoice, Question};
use crate::wording::some_of;
use crate::{Error, Result};

pub(crate) fn choose(
    plan: &Plan,
    input: &Input,
    context: &Context,
    log: &mut Log,
) -> Result<Chosen> {
    let Question { origins, destinations, removed } = &plan.question;
    let mut finder = Finder { plan, input, context, log };
    let (origins, from) = finder.weights(origins, "origin")?.unzip();
    let (destinations, to) = finder.weights(destinations, "destination")?.unzip();
    let removed = Vec::from_iter(finder.listed(removed)?.into_iter().map(|(name, _)| name));
    let radii = Vec::from_iter(plan.task.radii().iter().map(f64::to_string));
    let within = (!radii.is_empty()).then(|| format!("within {}", radii.join(", ")));
    let parts = [from.map(|from| format!("from {from}")), to.map(|to| format!("to {to}")), within];
    let question = Some(Vec::from_iter(parts.into_iter().flatten()).join(" "))
        .filter(|words| !words.is_empty());
    let is_asked = plan.question.choices().iter().any(|choice| choice.is_given());
    Ok(Chosen {
        digest: is_asked.then(|| digest(&(&origins, &destinations, &removed))),
        origins: origins.map(Places::settled).unwrap_or_default(),
        destinations: destinations.map(Places::settled).unwrap_or_default(),
        removed,
        question,
    })
}

struct Finder<'a> {
    plan: &'a Plan,
    input: &'a Input,
    context: &'a Context,
    log: &'a mut Log,
}

impl Finder<'_> {
    /// Each node once: those of the file, the named ones, and then by name those of the condition.
    fn listed(&mut self, choice: &NodeChoice) -> Result<Vec<(String, f64)>> {
        let graph = &self.input.graph;
        let [of_names, of_file, of_condition, _] = choice.part.flags();
        let mut listed = Vec::new();
        if let Some(path) = &choice.file {
            let allowance = &self.context.allowance;
            let list = allowance
                .unless_refused(places::load(path, graph, allowance))
                .map_err(|cause| cause.at(of_file))?;
            list.notice.into_iter().for_each(|notice| self.log.notice(notice));
            listed = list.nodes;
        }
        let named = choice.names.iter().map(|name| known_node(graph, name, of_names));
        let mut nodes = named.collect::<Result<Vec<_>>>()?;
        if let Some(text) = &choice.condition {
            let mut matching = self.meeting(choice, of_condition, text)?;
            matching.sort_by(|&a, &b| compare_names(graph.name(a), graph.name(b)));
            nodes.extend(matching);
        }
        let mut seen =
            foldhash::HashSet::from_iter(listed.iter().filter_map(|(name, _)| graph.node(name)));
        listed.extend(
            nodes
                .into_iter()
                .filter(|&node| seen.insert(node))
                .map(|node| (graph.name(node).into(), 1.0)),
        );
        Ok(listed)
    }

    fn meeting(&mut self, choice: &NodeChoice, flag: &'static str, text: &str) -> Result<Vec<u32>> {
        let stored = self.plan.source.neo4j().zip(self.input.snapshot.as_ref());
        let Some((source, snapshot)) = stored.filter(|_| !choice.is_met_in_memory) else {
            let nodes =
                Condition::parse(text).and_then(|condition| condition.nodes_of(&self.input.graph));
            return nodes.map_err(|cause| cause.at(flag));
        };
        let (nodes, notices) =
            source.selection.nodes_meeting(self.context.database()?, snapshot, flag, text)?;
        notices.into_iter().for_each(|notice| self.log.notice(notice));
        Ok(nodes)
    }

    /// Each node's weight, and the set in words. `None` for all nodes.
    fn weights(&mut self, choice: &NodeChoice, noun: &str) -> Result<Option<(Vec<f64>, String)>> {
        if !choice.is_given() {
            return Ok(None);
        }
        let graph = &self.input.graph;
        let [_, of_file, _, of_weight] = choice.part.flags();
        let places = if choice.lists_nodes() {
            Places::weighted(self.listed(choice)?)
        } else {
            Places::default()
        };
        let mut weights = places.weights(graph).map_err(|cause| cause.at(of_file))?;
        if let Some(attribute) = &choice.weight {
            let lacking =
                chosen(&weights).filter(|&node| graph.attributes.get(node, attribute).is_none());
            let lacking = Vec::from_iter(lacking.map(|node| format!("{:?}", graph.name(node))));
            weights = places
                .weighted_by(attribute)
                .weights(graph)
                .map_err(|cause| cause.at(of_weight))?;
            if let Some(first) = lacking.first() {
                self.log.notice(format!(
                    "{} nodes have no {attribute}, such as {first}, and so are no {noun}s",
                    lacking.len()
                ));
            }
        }
        let names = (!choice.names.is_empty()).then(|| some_of(choice.names.iter().cloned()));
        let file = choice
            .file
            .as_ref()
            .and_then(|path| Some(path.file_name()?.to_string_lossy().into_owned()));
        let condition = choice
            .condition
            .as_ref()
            .map(|text| Vec::from_iter(text.lines().map(str::trim)).join(" "));
        let weight = choice.weight.as_ref().map(|attribute| format!("weighted by {attribute}"));
        let how = Vec::from_iter([names, file, condition, weight].into_iter().flatten()).join("; ");
        let count = chosen(&weights).count();
        Ok(Some((weights, format!("{count} {noun}{} ({how})", if count == 1 { "" } else { "s" }))))
    }
}

/// Names may hold commas, so they are never split at one.
fn known_node(graph: &Graph, name: &str, flag: &str) -> Result<u32> {
    let advised = |cause: Error| match name.contains(',')
        && name.split(',').all(|part| graph.node(part.trim()).is_some())
    {
        true => cause.reworded(|cause| format!("{cause}; for several nodes, repeat {flag}")),
        false => cause,
    };
    graph.known_node(name).map_err(|cause| advised(cause).at(flag))
}
