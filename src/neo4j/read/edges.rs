//! Reads the relationships between the nodes that were read, as edges.

use super::ends::Ends;
use super::nodes::Nodes;
use super::selection::Labelled;
use super::{LINK_MARK, Reader, Relationship, Writes, of_relationships};
use crate::Result;
use crate::error::ensure;
use crate::formats::{GivenWeight, MissingWeight, Weigher};
use crate::neo4j::client::cell::{Cell, Id};
use crate::neo4j::client::columns::{Columns, Reading};
use crate::neo4j::client::statement::Activity;
use crate::neo4j::survey::catalog::NameKind;
use crate::neo4j::{Statement, cypher, quoted};

/// A relationship between two nodes of the graph.
pub(super) struct Link {
    pub ends: [u32; 2],
    pub weight: GivenWeight,
}

impl Reader<'_> {
    pub(super) fn relationships_query(
        &self,
        labelled: &Labelled,
        arrow: &str,
        filter: &str,
    ) -> Result<Statement> {
        let condition = labelled.conditions.relationship.as_deref();
        let hides_ours =
            labelled.types.is_empty() && self.catalog.has(NameKind::Property, LINK_MARK);
        let filter =
            &if hides_ours { format!("{filter} AND r.{LINK_MARK} IS NULL") } else { filter.into() };
        let query = cypher!("graph/relationships").with_all(self.parameters).fill(&[
            ("id", self.id.name()),
            ("types", &labelled.any_type()?),
            ("arrow", arrow),
            ("filter", filter),
            ("condition", condition.unwrap_or("true")),
        ]);
        Ok(if condition.is_some() { query.watched_as(Activity::Computing) } else { query })
    }

    pub(super) fn read_edges(
        &mut self,
        labelled: &Labelled,
        ids: &[Id],
        nodes: &Nodes,
        weight: Option<&str>,
    ) -> Result<()> {
        let ends = Ends::of(ids);
        let mut expressions = ends.expressions(self.id);
        let scheme =
            (self.wanted.writes == Writes::Relationships).then(|| of_relationships(&nodes.scheme));
        if let Some(scheme) = &scheme {
            expressions.push(self.id.of_variable("r"));
            expressions.push(format!("[n IN [r] | {}][0]", scheme.evidence()?));
        }
        let filling = match self.wanted.options.missing_weight {
            Some(MissingWeight::Default(weight)) => Some(weight),
            Some(MissingWeight::Skip) | None => None,
        };
        let is_weighted = weight.is_some();
        let with_sums = self.dataset.is_some() && self.builder.keeps_sums && weight.is_some();
        expressions.extend(with_sums.then(|| "r.weightSum".into()));
        if let Some(weight) = weight {
            expressions.push(Cell::of_weight(&format!("r.{}", quoted(weight)?)));
        }
        let digest = |mut columns: Columns| {
            let mut links = Vec::with_capacity(columns[0].len());
            let mut relationships = Vec::new();
            let mut count = 0;
            for (row, pair) in ends.take(&mut columns).enumerate() {
                let [Some(from), Some(to)] = pair.map(|end| nodes.number(&end)) else {
                    continue;
                };
                count += 1;
                let weight = weight
                    .and(columns.last())
                    .map(|weights| weights[row].weight())
                    .unwrap_or_default();
                if let Some(scheme) = scheme.as_ref().filter(|_| from != to) {
                    let id = Id::from(std::mem::take(&mut columns[0][row]));
                    let check = scheme.check(&columns[1][row]);
                    let weight = weight.number().or(filling);
                    // One that is skipped for lack of a weight is no part of the graph.
                    if weight.is_some() || !is_weighted {
                        relationships.push(Relationship { id, check, ends: [from, to], weight });
                    }
                }
                links.push(Link { ends: [from, to], weight });
                // A merged edge comes back as two, whose least and whose sum are the stored ones.
                let sum = with_sums.then(|| columns[columns.len() - 2][row].float()).flatten();
                if let Some((sum, least)) =
                    sum.zip(weight.number()).filter(|(sum, least)| sum > least)
                {
                    links.push(Link {
                        ends: [from, to],
                        weight: GivenWeight::Number(least.max(sum - least)),
                    });
                }
            }
            (links, relationships, count)
        };
        let reading =
            Reading { query: self.relationships_query(labelled, ">", "true")?, expressions };
        let slices = reading.by_slices(&self.database, ids, "reading relationships", digest)?;
        let (links, relationships, counts): (Vec<_>, Vec<_>, Vec<usize>) =
            slices.into_iter().collect();
        self.relationships_read = counts.iter().sum();
        let link_count: usize = links.iter().map(Vec::len).sum();
        self.builder.stand_ins = link_count - self.relationships_read;
        (self.reserve)(ids.len() as u64, link_count as u64, 0)?;
        self.relationships = relationships.into_iter().flatten().collect();
        self.relationships.sort_unstable_by(|a, b| a.id.cmp(&b.id));
        if let Some(weight) = weight
            && links.iter().any(|slice| !slice.is_empty())
            && links.iter().flatten().all(|link| link.weight == GivenWeight::Absent)
        {
            self.lacks_weights(weight)?;
        }
        self.add_links(links.into_iter().flatten(), weight)
    }

    pub(super) fn lacks_weights(&mut self, weight: &str) -> Result<()> {
        let complaint = self.catalog.complaint(NameKind::Property, weight, "--weight");
        let complaint = complaint.unwrap_or_else(|| {
            format!("--weight: no relationship of {} has a number in {weight:?}", self.title)
        });
        ensure!(self.wanted.options.missing_weight.is_some(), Input, "{complaint}");
        self.doubt(complaint);
        Ok(())
    }

    pub(super) fn add_links(
        &mut self,
        links: impl Iterator<Item = Link>,
        weight: Option<&str>,
    ) -> Result<()> {
        let builder = &mut self.builder;
        let Some(name) = weight else {
            links.for_each(|Link { ends: [from, to], .. }| builder.link(from, to, 1.0));
            return Ok(());
        };
        *builder = std::mem::take(builder).weighted(self.wanted.options.weight_as);
        let mut weigher = Weigher::new(&self.wanted.options);
        for Link { ends: [from, to], weight } in links {
            if let Some(weight) = weigher.weigh(weight, || builder.describe_edge(from, to)) {
                builder.link(from, to, weight);
            }
        }
        self.note(weigher.verdict(name, "relationships"))
    }
}
