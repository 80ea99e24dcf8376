//! Reads the relationships from the nodes that were read to their hubs.

use foldhash::HashMap;

use super::Reader;
use super::ends::Ends;
use super::naming::as_text;
use super::nodes::Nodes;
use super::selection::{Labelled, Via};
use crate::Result;
use crate::formats::{Weigher, excerpt};
use crate::graph::fold::{Memberships, SHARED};
use crate::graph::{HubList, hubs};
use crate::neo4j::client::cell::{Cell, Id};
use crate::neo4j::client::columns::{Entity, Reading};
use crate::neo4j::survey::likely_keys;
use crate::neo4j::{any_of, quoted};

/// A member, its hub, and what else was asked of the relationship.
type Membership = (u32, Id, Cell);

impl Reader<'_> {
    fn memberships(
        &self,
        (labelled, via): (&Labelled, &Via),
        ids: &[Id],
        nodes: &Nodes,
        arrow: &str,
        expression: Option<String>,
    ) -> Result<Vec<Membership>> {
        let ends = Ends::of(ids);
        let expressions = ends.expressions(self.id).into_iter().chain(expression).collect();
        let filter = format!(
            "linchpinFar:{} AND {}",
            any_of(&via.labels)?,
            self.is_no_cluster("linchpinFar")
        );
        let reading =
            Reading { query: self.relationships_query(labelled, arrow, &filter)?, expressions };
        let mut columns = reading.whole(&self.database, ids, "reading relationships")?;
        let rows = ends.take(&mut columns);
        let mut cells = columns.into_iter().flatten();
        let membership = |[member, hub]: [Id; 2]| {
            let cell = cells.next().unwrap_or_default();
            Some((nodes.number(&member)?, hub, cell))
        };
        Ok(rows.filter_map(membership).collect())
    }

    /// Keeps each node's hubs: with direction, those that its relationships lead to.
    pub(super) fn read_hubs(
        &mut self,
        labelled: &Labelled,
        via: &Via,
        ids: &[Id],
        nodes: &Nodes,
    ) -> Result<()> {
        let options = &self.wanted.options;
        let weight = options.weight.as_deref();
        let expression = weight
            .map(|weight| quoted(weight).map(|weight| Cell::of_weight(&format!("r.{weight}"))));
        let arrow = if self.builder.edges.directed { ">" } else { "" };
        let mut rows =
            self.memberships((labelled, via), ids, nodes, arrow, expression.transpose()?)?;
        // A node is no hub of its own.
        rows.retain(|(member, hub, _)| nodes.ids[*member as usize] != *hub);
        (self.reserve)(ids.len() as u64, rows.len() as u64, 0)?;
        // Hubs are numbered as they come, and the store's order changes with its history.
        rows.sort_unstable_by(|a, b| (a.0, &a.1).cmp(&(b.0, &b.1)));
        let mut list = HubList::default();
        list.memberships.weights = weight.map(|_| Vec::new());
        let (mut numbers, mut hub_ids) = (HashMap::<Id, u32>::default(), Vec::new());
        let mut weigher = Weigher::new(options);
        for (member, hub, cell) in rows {
            let describe = || format!("of {:?}", self.builder.index.names.get(member));
            let Some(weight) = weight.map_or(Some(1.0), |_| weigher.weigh(cell.weight(), describe))
            else {
                continue;
            };
            let hub = *numbers.entry(hub).or_insert_with_key(|id| {
                hub_ids.push(id.clone());
                hub_ids.len() as u32 - 1
            });
            list.memberships.push(member, hub, weight);
        }
        if let Some(name) = weight {
            if weigher.total > 0 && weigher.found_none() {
                self.lacks_weights(name)?;
            }
            self.builder = std::mem::take(&mut self.builder).weighted(options.weight_as);
            self.note(weigher.verdict(name, "relationships"))?;
        }
        // Only these two can come up in a notice.
        let rows = list.clone().build(nodes.ids.len().max(hub_ids.len()), options.weight_as).rows;
        let named =
            [None, self.wanted.max_hub].map(|most| Some(hubs::by_size(&rows, most).first()?.0));
        for (id, hub) in hub_ids.chunks(1).zip(0..) {
            let name =
                named.contains(&Some(hub)).then(|| self.hub_name(labelled, via, id)).flatten();
            list.index
                .names
                .push(&name.map_or_else(String::new, |(label, name)| format!("{label} {name}")));
        }
        self.builder.hubs = Some(list);
        Ok(())
    }

    /// Joins the nodes that share a hub.
    pub(super) fn read_memberships(
        &mut self,
        labelled: &Labelled,
        via: &Via,
        ids: &[Id],
        nodes: &Nodes,
    ) -> Result<()> {
        let is_directed = self.builder.edges.directed;
        let is_leaving = is_directed.then(|| "toInteger(endNode(r) = linchpinNear)".into());
        let mut hubs = HashMap::<Id, u32>::default();
        let mut memberships = Memberships::new(is_directed);
        for (member, hub, is_leaving) in
            self.memberships((labelled, via), ids, nodes, "", is_leaving)?
        {
            let count = hubs.len() as u32;
            memberships.add(
                member,
                *hubs.entry(hub).or_insert(count),
                is_leaving == Cell::Integer(1),
            );
        }
        let mut builder = std::mem::take(&mut self.builder);
        if self.wanted.options.weight.as_deref() == Some(SHARED) {
            builder = builder.weighted(self.wanted.options.weight_as);
        }
        let hub_name = |hub: u32| {
            let id = hubs.iter().find(|entry| *entry.1 == hub).map(|entry| entry.0.clone());
            let name = self.hub_name(labelled, via, &Vec::from_iter(id));
            name.map_or_else(String::new, |(label, name)| format!("{label} {:?}", excerpt(&name)))
        };
        let reserve = |edges| (self.reserve)(ids.len() as u64, edges, 0);
        let notices = memberships.fold(&mut builder, via.max_hub, hub_name, reserve);
        self.builder = builder;
        self.note(notices)
    }

    /// With its label.
    fn hub_name(&self, labelled: &Labelled, via: &Via, id: &[Id]) -> Option<(String, String)> {
        via.labels.iter().find_map(|label| {
            let given = labelled.keys.by_label.iter().filter(|pair| pair.0 == *label);
            let likely = likely_keys::sample(&self.database, label).ok()?.likely_keys;
            let properties = given.map(|pair| pair.1.as_str()).chain(["name", "title"]);
            let properties = properties.chain(likely.iter().map(String::as_str));
            let texts: String = properties.flat_map(as_text).map(|text| text + ", ").collect();
            let reading = Reading {
                query: self.id.seek(Entity::Node, &format!("n:{}", quoted(label).ok()?)),
                expressions: vec![format!("coalesce({texts}elementId(n))")],
            };
            let name = reading.whole(&self.database, id, "naming a hub").ok()?.pop()?.pop()?;
            Some((label.clone(), name.name()?))
        })
    }
}
