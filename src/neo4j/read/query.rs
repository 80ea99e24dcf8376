//! Reads a graph that the user's own query returns. The query cannot be cut into slices, so its
//! edges come as a stream of ids, and the nodes are then read like any others.

use super::edges::Link;
use super::nodes::Nodes;
use super::user_cypher::{Role, UserCypher};
use super::{Reader, Writes};
use crate::Result;
use crate::error::ensure;
use crate::formats::GivenWeight;
use crate::graph::compare_names;
use crate::neo4j::client::cell::{Cell, Id};
use crate::neo4j::client::columns::{Entity, Reading};
use crate::neo4j::client::statement::Activity;
use crate::neo4j::survey::catalog::{NameKind, is_ours};
use crate::neo4j::{Fault, Keys, cypher, quoted};

/// Jobs, schedules and records are never part of a graph.
const NOT_BOOKKEEPING: &str =
    "none(label IN labels(n) WHERE label STARTS WITH 'Linchpin' AND label <> 'LinchpinNode')";
const LABEL_SAMPLE: usize = 2000;

/// An end is a node's id, a plain value in a list, or absent.
struct Row {
    ends: [Cell; 2],
    weight: GivenWeight,
}

fn node_id(end: &Cell) -> Option<Id> {
    matches!(end, Cell::Integer(_) | Cell::Text(_)).then(|| end.clone().into())
}

/// Ascending.
fn node_ids(rows: &[Row]) -> Vec<Id> {
    let ends = rows.iter().flat_map(|row| &row.ends);
    let mut ids = Vec::from_iter(foldhash::HashSet::from_iter(ends.filter_map(node_id)));
    ids.sort_unstable();
    ids
}

impl Reader<'_> {
    pub(super) fn ids_in_query(&self, text: &str) -> Result<Vec<Id>> {
        Ok(node_ids(&self.rows(text, None)?))
    }

    pub(super) fn read_query(&mut self, text: &str, keys: &Keys) -> Result<Nodes> {
        let cypher = UserCypher { role: Role::Query, text };
        let mut unknown = self.check(&cypher)?;
        let keyed: Vec<String> = keys.by_label.iter().map(|pair| pair.0.clone()).collect();
        let of_label =
            |label: &String| self.catalog.unknown(NameKind::Label, label, "--key", &keyed);
        unknown.extend(keyed.iter().filter_map(of_label));
        let reasons = self.note_unknown(unknown);
        let weight = self.weight_column(&cypher)?;
        let weight = weight.as_deref();
        let rows = self.rows(text, weight)?;
        ensure!(!rows.is_empty(), Input, "{} returns no rows{reasons}", self.title);

        let ends = || rows.iter().flat_map(|row| &row.ends);
        let ids = node_ids(&rows);
        (self.reserve)(ids.len() as u64, rows.len() as u64, 0)?;
        let labels = self.labels_among(&ids, keyed)?;
        let nodes = self.read_nodes(&ids, keys, &labels, NOT_BOOKKEEPING)?;
        self.add_plain_values(ends().flat_map(Cell::items), &nodes)?;

        if self.wanted.options.vector.is_some() {
            return Ok(nodes);
        }

        let number = |end: &Cell| match end.items() {
            [Cell::Text(name)] => self.builder.index.find(name),
            _ => nodes.number(&node_id(end)?),
        };
        let link = |row: &Row| {
            Some(Link { ends: [number(&row.ends[0])?, number(&row.ends[1])?], weight: row.weight })
        };
        let links: Vec<Link> = rows.iter().filter_map(link).collect();
        drop(rows);
        self.add_links(links.into_iter(), weight)?;
        if self.builder.edges.ends.is_empty() {
            self.lacks_edges(
                format!("{} returns no row with two different ends", self.title),
                &reasons,
            )?;
        }
        Ok(nodes)
    }

    fn reading(&self, text: &str, weight: Option<&str>, prefix: &str) -> Result<Reading> {
        let column = weight.map_or(Ok("null".into()), quoted)?;
        let is_no_cluster = |end: &str| {
            format!(
                "CASE WHEN edge.{end} IS :: NODE THEN {} ELSE true END",
                self.is_no_cluster(&format!("edge.{end}"))
            )
        };
        let filter = ["source", "target"].map(is_no_cluster).join(" AND ");
        let slots = [("prefix", prefix), ("query", text), ("weight", &column), ("filter", &filter)];
        let query = cypher!("graph/query").with_all(self.parameters).fill(&slots);
        let end = |end: &str| {
            format!(
                "CASE WHEN edge.{end} IS :: NODE THEN {}(edge.{end}) \
                 ELSE [toStringOrNull(edge.{end})] END",
                self.id.name()
            )
        };
        let mut expressions = vec![end("source"), end("target")];
        expressions.extend(weight.map(|_| Cell::of_weight("edge.weight")));
        Ok(Reading { query: query.watched_as(Activity::Computing), expressions })
    }

    /// `EXPLAIN` lets a write pass, so this runs the query for each of no rows.
    pub(super) fn refuse_writes(&self, text: &str) -> Result<()> {
        let statement = self.reading(text, None, "UNWIND [] AS linchpinNothing ")?.streaming();
        Ok(self.database.read_only::<Cell>(&statement).map(drop)?)
    }

    /// The column that was asked for, or else `weight` if the query returns one.
    pub(super) fn weight_column(&self, cypher: &UserCypher) -> Result<Option<String>> {
        let explained = |weight| {
            Ok::<_, crate::Error>(self.reading(cypher.text, weight, "EXPLAIN ")?.streaming())
        };
        let lacks =
            |weight, column: &str| match self.database.read_only::<Cell>(&explained(weight)?) {
                Err(failure) if failure.fault == Fault::Syntax => Ok::<_, crate::Error>(
                    failure.message.contains(&format!("`{column}` not defined")),
                ),
                outcome => Ok(outcome.map(|_| false)?),
            };
        ensure!(
            !lacks(None, "source")? && !lacks(None, "target")?,
            Input,
            "{} must return the columns source and target, as in RETURN a AS source, b AS target",
            self.title
        );
        cypher.plan(&self.database, &explained(None)?)?;
        let has_weight = !lacks(Some("weight"), "weight")?;
        let Some(asked) = self.wanted.options.weight.as_deref() else {
            return Ok(has_weight.then(|| "weight".into()));
        };
        if !lacks(Some(asked), asked)? {
            return Ok(Some(asked.into()));
        }
        // Released jobs may name the property that their query returns as `weight`.
        ensure!(
            has_weight && cypher.returns_property_as(asked, "weight"),
            Input,
            "--weight: {} returns no column {asked:?}; {}",
            self.title,
            if has_weight { "give --weight weight" } else { "add it to the RETURN with AS" }
        );
        Ok(Some("weight".into()))
    }

    fn rows(&self, text: &str, weight: Option<&str>) -> Result<Vec<Row>> {
        let statement = self.reading(text, weight, "")?.streaming();
        Ok(self.database.retrying(|| {
            let mut rows = Vec::new();
            self.database.stream_once(statement.clone(), |cells: Vec<Cell>| {
                let mut cells = cells.into_iter();
                let ends = [(); 2].map(|()| cells.next().unwrap_or_default());
                rows.push(Row { ends, weight: cells.next().unwrap_or_default().weight() });
            })?;
            Ok(rows)
        })?)
    }

    /// The given labels, and the first label of each sampled node that has none of them.
    fn labels_among(&self, ids: &[Id], mut labels: Vec<String>) -> Result<Vec<String>> {
        let sample: Vec<Id> = ids.iter().step_by(ids.len() / LABEL_SAMPLE + 1).cloned().collect();
        let query = self.id.seek(Entity::Node, NOT_BOOKKEEPING);
        let reading = Reading { query, expressions: vec!["labels(n)".into()] };
        for node in reading.whole(&self.database, &sample, "reading labels")?.concat() {
            let own = || node.items().iter().filter_map(Cell::text);
            if !own().any(|label| labels.iter().any(|known| known == label)) {
                let is_usable = |label: &&str| !is_ours(label) && quoted(label).is_ok();
                labels.extend(own().filter(is_usable).min().map(str::to_owned));
            }
        }
        Ok(labels)
    }

    fn add_plain_values<'c>(
        &mut self,
        values: impl Iterator<Item = &'c Cell>,
        nodes: &Nodes,
    ) -> Result<()> {
        let names: Option<foldhash::HashSet<&str>> = values.map(Cell::text).collect();
        ensure!(
            names.is_some(),
            Input,
            "{}: a source or target is a list, a map or a relationship; return nodes or plain \
             values",
            self.title
        );
        let mut names = Vec::from_iter(names.into_iter().flatten());
        names.sort_unstable_by(|a, b| compare_names(a, b));
        for name in names {
            let is_node = (self.builder.add_node(name) as usize) < nodes.ids.len();
            ensure!(
                is_node || self.wanted.writes == Writes::Nothing,
                Input,
                "--write needs nodes, but {} returns plain values such as {name:?}; return the \
                 nodes themselves, and name them with --key",
                self.title
            );
        }
        Ok(())
    }
}
