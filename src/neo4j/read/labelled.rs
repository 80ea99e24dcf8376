//! Reads a graph that is chosen by labels and types. A data set is one such.

use super::Reader;
use super::nodes::Nodes;
use super::selection::{Conditions, Labelled};
use super::user_cypher::{Role, UserCypher};
use crate::Result;
use crate::error::{ensure, error};
use crate::graph::WeightKind;
use crate::neo4j::client::cell::Id;
use crate::neo4j::client::statement::{Activity, any_of};
use crate::neo4j::survey::catalog::{NameKind, UnknownName, is_ours};
use crate::neo4j::{Database, Keys, Statement, cypher, dataset};
use crate::wording::shell_word;

/// The nodes whose relationships are looked at for advice.
const ADVICE_SAMPLE: usize = 2000;
/// Some 30 MB of the server's transaction memory.
const LONGEST_SCAN_LIST: usize = 1_000_000;

impl Reader<'_> {
    pub(super) fn read_dataset(
        &mut self,
        leader: &Database,
        name: &str,
        conditions: &Conditions,
    ) -> Result<(Nodes, Vec<String>)> {
        let dataset = dataset::find(leader, name)?;
        let title = &self.title;
        ensure!(
            dataset.directed || !self.builder.edges.directed,
            Input,
            "{title} is undirected; import it again with --directed and --replace"
        );
        if let Some(flags) = dataset.flags_lacking(self.builder.rules) {
            return Err(error!(
                Input,
                "{title} was imported without {flags}; import it again with that and --replace"
            ));
        }
        self.builder.edges.directed |= dataset.directed && self.wanted.options.direction.is_none();
        let weight = self.dataset_weight(dataset.weight.as_deref())?;
        (self.reserve)(dataset.nodes as u64, dataset.edges as u64, 0)?;
        let imported = [dataset.nodes, dataset.edges];
        let generation = dataset.generation.clone();
        self.dataset = Some(dataset);
        let labelled = Labelled {
            labels: vec!["LinchpinNode".into()],
            types: vec!["LINCHPIN_EDGE".into()],
            conditions: conditions.clone(),
            via: None,
            keys: Keys { shared: Some("linchpinKey".into()), by_label: Vec::new() },
        };
        let unknown = self.check_conditions(conditions)?;
        let nodes = self.read_graph(&labelled, weight, unknown)?;
        let found = [nodes.ids.len(), self.relationships_read];
        let is_whole = conditions.node.is_none()
            && conditions.relationship.is_none()
            && self.wanted.options.vector.is_none();
        // Either somebody has edited the data set, or this server is no faithful copy.
        if is_whole && found != imported {
            let count = cypher!("dataset/count", { "generation": generation });
            let [nodes, edges]: [usize; 2] = leader.read(count)?.pop().unwrap_or_default();
            ensure!(
                found == [nodes, edges],
                Unavailable,
                "{} gave {} of the {nodes} nodes and {} of the {edges} edges of {}; try again when \
                 it has caught up",
                self.database.uri(),
                found[0],
                found[1],
                self.title
            );
        }
        Ok((nodes, labelled.labels))
    }

    /// The property that holds the weight in the form that was asked for.
    fn dataset_weight(&self, stored: Option<&str>) -> Result<Option<&'static str>> {
        let options = &self.wanted.options;
        let title = &self.title;
        let Some(asked) = &options.weight else { return Ok(None) };
        let unweighted =
            || error!(Input, "{title} has no weights; import it again with --weight and --replace");
        let stored = stored.ok_or_else(unweighted)?;
        ensure!(
            [stored, "weight"].iter().any(|name| asked.eq_ignore_ascii_case(name)),
            Input,
            "the weight of {title} is {stored:?}, not {asked:?}"
        );
        Ok(Some(if options.weight_as == WeightKind::Length { "weight" } else { "weightSum" }))
    }

    pub(super) fn read_labelled(&mut self, labelled: &Labelled) -> Result<Nodes> {
        let unknown = self.check_labelled(labelled)?;
        self.read_graph(labelled, self.wanted.options.weight.as_deref(), unknown)
    }

    pub(super) fn check_labelled(&self, labelled: &Labelled) -> Result<Vec<UnknownName>> {
        let hubs = labelled.via.as_ref().map_or(&[][..], |via| &via.labels);
        let mut unknown = Vec::new();
        for (kind, names, flag) in [
            (NameKind::Label, &labelled.labels[..], "--label"),
            (NameKind::Type, &labelled.types, "--relationship"),
            (NameKind::Label, hubs, "--via"),
        ] {
            unknown.extend(
                names.iter().filter_map(|name| self.catalog.unknown(kind, name, flag, names)),
            );
        }
        unknown.extend(self.check_conditions(&labelled.conditions)?);
        Ok(unknown)
    }

    pub(super) fn check_conditions(&self, conditions: &Conditions) -> Result<Vec<UnknownName>> {
        let mut unknown = Vec::new();
        for (role, text) in [
            (Role::NodeCondition("--where"), &conditions.node),
            (Role::RelationshipCondition, &conditions.relationship),
        ] {
            if let Some(text) = text {
                unknown.extend(self.check(&UserCypher { role, text })?);
            }
        }
        Ok(unknown)
    }

    fn read_graph(
        &mut self,
        labelled: &Labelled,
        weight: Option<&str>,
        unknown: Vec<UnknownName>,
    ) -> Result<Nodes> {
        let reasons = self.note_unknown(unknown);
        let ids = self.scan(labelled)?;
        let is_dataset = self.dataset.is_some();
        let narrowed = if labelled.conditions.node.is_some() { " and --where" } else { "" };
        ensure!(
            !ids.is_empty() || (is_dataset && narrowed.is_empty()),
            Input,
            "no node matches {}{narrowed}{reasons}",
            self.title
        );
        (self.reserve)(ids.len() as u64, 0, 0)?;
        let filter = format!("n:{}", any_of(&labelled.labels)?);
        let nodes = self.read_nodes(&ids, &labelled.keys, &labelled.labels, &filter)?;
        match &labelled.via {
            _ if self.wanted.options.vector.is_some() => return Ok(nodes),
            Some(via) if self.wanted.options.keep_hubs => {
                self.read_hubs(labelled, via, &ids, &nodes)?
            }
            Some(via) => self.read_memberships(labelled, via, &ids, &nodes)?,
            None => self.read_edges(labelled, &ids, &nodes, weight)?,
        }
        let is_as_imported = self.dataset.as_ref().is_some_and(|dataset| dataset.edges == 0);
        if self.builder.edges.ends.is_empty()
            && self.builder.membership_count() == 0
            && !is_as_imported
        {
            let advice = self.advice(labelled, &ids)?;
            self.lacks_edges(format!("no relationship matches {}{advice}", self.title), &reasons)?;
        }
        if !is_dataset {
            self.note_other_types(labelled, &ids, &nodes)?;
        }
        Ok(nodes)
    }

    /// The ids of the nodes, ascending. One list is ten times faster than a stream of records,
    /// which serves where that list would be too long for the server's memory.
    pub(super) fn scan(&self, labelled: &Labelled) -> Result<Vec<Id>> {
        let list = self.scan_query(labelled, &format!("LIMIT {LONGEST_SCAN_LIST}"))?;
        let mut ids = match self.database.read_only::<Vec<Id>>(&list.returning("collect(id)")) {
            Ok(mut lists) if lists.iter().all(|ids| ids.len() < LONGEST_SCAN_LIST) => {
                lists.pop().unwrap_or_default()
            }
            Err(failure) if !failure.fault.is_of_size() => return Err(failure.into()),
            Ok(_) | Err(_) => {
                self.database.read_only(&self.scan_query(labelled, "")?.returning("id"))?
            }
        };
        ids.sort_unstable();
        ids.dedup();
        Ok(ids)
    }

    fn scan_query(&self, labelled: &Labelled, limit: &str) -> Result<Statement> {
        let generation = self.dataset.as_ref().map(|dataset| &dataset.generation);
        let filter = &generation.map_or_else(
            || self.is_no_cluster("n"),
            |_| "n.linchpinId STARTS WITH $linchpinGeneration".into(),
        );
        let scan = cypher!("graph/scan", { "linchpinGeneration": generation }).fill(&[
            ("labels", &any_of(&labelled.labels)?),
            ("filter", filter),
            ("condition", labelled.conditions.node.as_deref().unwrap_or("true")),
            ("id", self.id.name()),
            ("limit", limit),
        ]);
        Ok(match labelled.conditions.node {
            Some(_) => scan.with_all(self.parameters).watched_as(Activity::Computing),
            None => scan.outlasting_time_out(),
        })
    }

    /// What would give these nodes edges, judging by the relationships that they do have.
    fn advice(&self, labelled: &Labelled, ids: &[Id]) -> Result<String> {
        let sample: Vec<_> = ids.iter().step_by(ids.len() / ADVICE_SAMPLE + 1).collect();
        let question =
            cypher!("graph/neighbours", { "linchpinIds": sample }).fill(&[("id", self.id.name())]);
        let mut joins: Vec<(String, String)> = self.database.read_only(&question)?;
        joins.retain(|(kind, _)| labelled.types.contains(kind) || !is_ours(kind));
        let far_labels = labelled.via.as_ref().map_or(&labelled.labels, |via| &via.labels);
        let fits = |(kind, label): &&(String, String)| {
            labelled.types.contains(kind) && far_labels.contains(label)
        };
        let Conditions { node, relationship } = &labelled.conditions;
        let chosen = joins.iter().find(|(kind, _)| labelled.types.contains(kind));
        Ok(match (joins.iter().find(fits), chosen, joins.first()) {
            (Some(_), ..) if self.wanted.options.keep_hubs && self.builder.edges.directed => {
                "; with --directed only the relationships that lead to a hub count".into()
            }
            (Some(_), ..) if labelled.via.is_some() && self.builder.edges.directed => {
                "; with --directed an edge leads into a hub and out again, so leave that out".into()
            }
            (Some(_), ..) if node.is_some() || relationship.is_some() => {
                "; the conditions leave none".into()
            }
            (Some(_), ..) if labelled.via.is_some() => "; no two nodes share a hub".into(),
            (Some(_), ..) | (None, None, None) => String::new(),
            (None, Some((_, label)), _) if labelled.labels.contains(label) => {
                "; these nodes are related to each other, so leave out --via".into()
            }
            (None, Some((kind, label)), _) => format!(
                "; {kind} joins these nodes to {label}: --via {word} joins those that share one, \
                 and --label {word} makes both kinds nodes of the graph",
                word = shell_word(label)
            ),
            (None, None, Some((kind, label))) => {
                let via = format!(" --via {}", shell_word(label));
                let via = if labelled.labels.contains(label) { "" } else { &via };
                format!(
                    "; these nodes do have {kind}: try --relationship {}{via}",
                    shell_word(kind)
                )
            }
        })
    }
}
