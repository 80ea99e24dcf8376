//! A second look for the nodes that a write did not find as they were read.

use foldhash::HashMap;

use super::client::cell::{Cell, Id};
use super::client::columns::{Columns, Entity, Reading};
use super::client::statement::any_of;
use super::read::naming::{Mark, have_same_properties};
use super::{Database, Snapshot, cypher};
use crate::Result;
use crate::graph::Graph;

/// A place in the snapshot, with the id and the mark that its node has now.
type Found = (usize, Id, Mark);

impl Snapshot {
    pub(super) fn find_again(
        &self,
        database: &Database,
        graph: &Graph,
        missed: &[usize],
    ) -> Result<Vec<Found>> {
        if missed.is_empty() || self.dataset.is_some() || self.marking.entity != Entity::Node {
            Ok(Vec::new())
        } else if self.naming.has_keys() && !self.naming.kinds.is_empty() {
            self.by_keys(database, graph, missed)
        } else {
            self.by_neighbours(database, graph, missed)
        }
    }

    /// Finds nodes that have nothing like a key, and have lost the relationship in their mark.
    fn by_neighbours(
        &self,
        database: &Database,
        graph: &Graph,
        missed: &[usize],
    ) -> Result<Vec<Found>> {
        let id = self.marking.id;
        let neighbours =
            format!("COLLECT {{ MATCH (n)--(far) RETURN {} LIMIT 50 }}", id.of_variable("far"));
        let expressions = vec![id.of_variable("n"), self.marking.expression()?, neighbours];
        let reading = Reading { query: id.seek(Entity::Node, &self.filter()?), expressions };
        let ids = Vec::from_iter(missed.iter().map(|&place| self.ids[place].clone()));
        let columns = reading.whole(database, &ids, "finding changed nodes")?;
        let places: HashMap<&Id, u32> = self.ids.iter().zip(0..).collect();
        let place = |cell: &Cell| places.get(&Id::from(cell.clone())).copied();
        let found = |row: usize| {
            let own = place(&columns[0][row])?;
            let mark = self.marking.mark(&columns[1][row]);
            let was_linked = |far| {
                graph.adjacency.find_arc(own, far).or(graph.adjacency.find_arc(far, own)).is_some()
            };
            let is_same = matches!(columns[1][row], Cell::List(_))
                && have_same_properties(mark, self.marks[own as usize])
                && columns[2][row].items().iter().filter_map(place).any(was_linked);
            is_same.then(|| (own as usize, self.ids[own as usize].clone(), mark))
        };
        Ok((0..columns[0].len()).filter_map(found).collect())
    }

    /// Finds nodes that were deleted and made again, by their keys.
    fn by_keys(&self, database: &Database, graph: &Graph, missed: &[usize]) -> Result<Vec<Found>> {
        let Self { naming, marking, .. } = self;
        let names = || missed.iter().map(|&place| graph.name(place as u32));
        let keys: Vec<&str> = names().flat_map(|name| naming.keys_in(name)).collect();
        let key = naming.key_expression()?;
        let query = cypher!("graph/locate", { "keys": keys })
            .fill(&[("labels", &any_of(&naming.kinds)?), ("key", &key)]);
        let expressions = vec![marking.id.of_variable("n"), naming.kind_expression()?, key];
        let search = Reading { query, expressions }.streaming().outlasting_time_out();
        let rows: Columns = database.read_only(&search)?;
        let mut holders = HashMap::<String, Vec<Id>>::default();
        for row in rows {
            if let Ok([id, kind, Cell::Text(key)]) = <[Cell; 3]>::try_from(row) {
                holders.entry(naming.name(&kind, key)).or_default().push(id.into());
            }
        }
        let change = |(&place, name): (&usize, &str)| match &holders.get(name)?[..] {
            [only] => Some((place, only.clone(), self.marks[place])),
            _ => None,
        };
        Ok(missed.iter().zip(names()).filter_map(change).collect())
    }
}
