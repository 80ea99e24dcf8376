//! Counts the relationships that join the chosen nodes, but whose types the job does not list.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use super::nodes::Nodes;
use super::selection::{Conditions, Labelled};
use super::{LINK_MARK, Reader};
use crate::neo4j::client::cell::{Cell, Id};
use crate::neo4j::client::columns::{Columns, Reading};
use crate::neo4j::survey::catalog::{NameKind, is_ours};
use crate::neo4j::{Statement, any_of, cypher, quoted};
use crate::wording::some_of;
use crate::{Error, Result};

/// Planning more counts than these takes longer than looking at most graphs.
const MOST_COUNTS: usize = 200;

impl Reader<'_> {
    pub(super) fn note_other_types(
        &mut self,
        labelled: &Labelled,
        ids: &[Id],
        nodes: &Nodes,
    ) -> Result<()> {
        let counts = match self.count_other_types(labelled, ids, nodes) {
            // The job can do without this notice.
            Err(Error::Failed(_) | Error::Input(_)) => return Ok(()),
            counts => counts?,
        };
        let total: usize = counts.values().sum();
        let mut counts = Vec::from_iter(counts);
        counts.sort_by_key(|&(_, count)| Reverse(count));
        if total > 0 {
            self.notices.push(format!(
                "{total} relationships of other types join these nodes{} and are left out: {}; without \
                 --relationship every type counts",
                if labelled.via.is_some() { " to hubs" } else { "" },
                some_of(counts.iter().map(|(kind, count)| format!("{count} {kind:?}")))
            ));
        }
        Ok(())
    }

    fn count_other_types(
        &self,
        labelled: &Labelled,
        ids: &[Id],
        nodes: &Nodes,
    ) -> Result<BTreeMap<String, usize>> {
        let (far_labels, arrow) = match &labelled.via {
            Some(via) => (&via.labels, ""),
            None => (&labelled.labels, ">"),
        };
        let types = self.types_that_may_join(labelled, far_labels, arrow)?;
        if types.is_empty() {
            return Ok(BTreeMap::new());
        }
        let mut filter = format!("linchpinFar:{}", any_of(far_labels)?);
        if self.catalog.has(NameKind::Property, LINK_MARK) {
            filter += &format!(" AND r.{LINK_MARK} IS NULL");
        }
        // The user's condition on relationships was written for the listed types.
        let others = Labelled { types, conditions: Conditions::default(), ..labelled.clone() };
        let reading = Reading {
            query: self.relationships_query(&others, arrow, &filter)?,
            expressions: vec![self.id.of_variable("linchpinFar"), "type(r)".into()],
        };
        let tally = |columns: Columns| {
            let mut counts = BTreeMap::<&str, usize>::new();
            let is_chosen =
                |far: &Cell| labelled.via.is_some() || nodes.number(&far.clone().into()).is_some();
            for (_, kind) in columns[0].iter().zip(&columns[1]).filter(|(far, _)| is_chosen(far)) {
                *counts.entry(kind.text().unwrap_or_default()).or_default() += 1;
            }
            Vec::from_iter(counts.into_iter().map(|(kind, count)| (kind.to_owned(), count)))
        };
        let mut counts = BTreeMap::new();
        for (kind, count) in
            reading.by_slices(&self.database, ids, "counting other types", tally)?.concat()
        {
            *counts.entry(kind).or_default() += count;
        }
        Ok(counts)
    }

    /// Those of the other types that are found at both ends' labels. It spares a look at, say, all
    /// purchases of people whose friendships are read.
    fn types_that_may_join(
        &self,
        labelled: &Labelled,
        far_labels: &[String],
        arrow: &str,
    ) -> Result<Vec<String>> {
        let is_other = |kind: &&String| {
            !labelled.types.is_empty()
                && !labelled.types.contains(kind)
                && !is_ours(kind)
                && quoted(kind).is_ok()
        };
        let types = Vec::from_iter(self.catalog.types.iter().filter(is_other).cloned());
        // Along the relationships, and against them where direction plays no part.
        let ways = [[&labelled.labels[..], far_labels], [far_labels, &labelled.labels]];
        let ways = &ways[..if arrow.is_empty() { 2 } else { 1 }];
        let mut counts = Vec::new();
        for (number, (kind, [starts, ends])) in
            types.iter().flat_map(|kind| ways.iter().map(move |way| (kind, way))).enumerate()
        {
            for (end, label) in
                starts.iter().map(|label| (0, label)).chain(ends.iter().map(|label| (1, label)))
            {
                let mut nodes = [String::new(), String::new()];
                nodes[end] = format!(":{}", quoted(label)?);
                let pattern = format!("({})-[r:{}]->({})", nodes[0], quoted(kind)?, nodes[1]);
                let slots = [("pattern", &*pattern), ("number", &(2 * number + end).to_string())];
                counts.push(cypher!("catalog/count_by_label").fill(&slots));
            }
        }
        if !(1..=MOST_COUNTS).contains(&counts.len()) {
            return Ok(types);
        }
        let text = Vec::from_iter(counts.iter().map(|count| &*count.text)).join("UNION ALL\n");
        let found: Vec<usize> =
            self.database.read_only(&Statement { text: text.into(), ..counts.remove(0) })?;
        let has_both_ends =
            |number: usize| found.contains(&(2 * number)) && found.contains(&(2 * number + 1));
        let may_join =
            |(at, _): &(usize, String)| (at * ways.len()..(at + 1) * ways.len()).any(has_both_ends);
        Ok(types.into_iter().enumerate().filter(may_join).map(|(_, kind)| kind).collect())
    }
}
