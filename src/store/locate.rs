//! Finds the scored entities again, after computing, with the values that they hold by then.
//!
//! Most are where they were, and prove it. The others get a second look at their properties and
//! neighbours, and a node that was deleted and made again is found by its key within the selection.

use foldhash::{HashMap, HashSet};

use super::diff::Columns as Results;
use super::observation::Row;
use super::site::Site;
use super::value::Value;
use crate::Result;
use crate::neo4j::read::selection::Kind;
use crate::neo4j::survey::catalog::unique_keys;
use crate::neo4j::{Basis, Cell, Check, Columns, Entity, Id, IdIndex, Likeness};

#[derive(Clone, Copy)]
pub(super) enum Look<'a> {
    /// Trusts all that was just read. No scored node can be edited by it.
    AsRead,
    /// Trusts what was read of the nodes on which all these results differ, since their edits check it,
    /// and of those that have none of them and get none.
    Optimistically(&'a Results),
    Again,
}

/// Rows, and for each property that was asked for a value a row.
pub(super) struct Found {
    pub rows: Vec<Row>,
    pub values: Vec<Vec<Value>>,
    pub is_optimistic: bool,
}

/// The answer to a query on some ids. Its first column has those of them that exist.
struct Answer {
    row_of: IdIndex,
    columns: Columns,
}

impl Answer {
    fn take(&mut self, column: usize, row: usize) -> Cell {
        std::mem::take(&mut self.columns[column][row])
    }
}

impl Found {
    fn new(properties: usize) -> Self {
        Self { rows: Vec::new(), values: vec![Vec::new(); properties], is_optimistic: false }
    }

    /// Takes the entity's proof and values from the columns after the ids.
    fn push(&mut self, answer: &mut Answer, at: usize, check: Check, place: Option<usize>) {
        let id = answer.take(0, at).into();
        let proof = if let Cell::Text(proof) = answer.take(1, at) { proof } else { String::new() };
        self.rows.push(Row { id, check, proof, place });
        for (values, column) in self.values.iter_mut().zip(2..) {
            values.push(answer.take(column, at).into());
        }
    }
}

impl Site<'_> {
    fn ask(&self, ids: Vec<Id>, filter: &str, expressions: Vec<String>) -> Result<Answer> {
        let scheme = &self.snapshot.scheme;
        let columns =
            scheme.read(&self.database, ids, filter, expressions, "reading stored results")?;
        let row_of = IdIndex::of(Vec::from_iter(columns[0].iter().cloned().map(Id::from)).iter());
        Ok(Answer { row_of, columns })
    }

    fn proof_and_values(&self, properties: &[&str]) -> Result<Vec<String>> {
        let values = properties.iter().map(|property| Cell::of_property(property));
        [self.snapshot.scheme.proof()].into_iter().chain(values).collect()
    }

    fn value_as_read(&self, property: &str) -> impl Fn(usize) -> Value + use<'_> {
        let cells = self.snapshot.stored.as_ref().and_then(|stored| stored.get(property));
        move |place| cells.map_or(Value::Absent, |cells| cells[place].clone().into())
    }

    /// Proofs are right only for nodes that are named by their bare key.
    fn add_as_read(
        &self,
        places: &[usize],
        with_proofs: bool,
        properties: &[&str],
        found: &mut Found,
    ) {
        let Self { snapshot, graph, .. } = self;
        found.rows.extend(places.iter().map(|&place| Row {
            id: snapshot.ids[place].clone(),
            check: snapshot.checks[place],
            proof: if with_proofs { graph.name(place as u32).into() } else { String::new() },
            place: Some(place),
        }));
        for (values, property) in found.values.iter_mut().zip(properties) {
            values.extend(places.iter().copied().map(self.value_as_read(property)));
        }
    }

    pub(super) fn find(&self, look: Look, properties: &[&str]) -> Result<Found> {
        let snapshot = self.snapshot;
        let places = 0..snapshot.ids.len();
        if snapshot.stored.is_some() && matches!(look, Look::AsRead) {
            let mut found = Found::new(properties.len());
            self.add_as_read(&Vec::from_iter(places), false, properties, &mut found);
            return Ok(found);
        }
        snapshot.require_same_dataset(&self.database)?;
        let selected =
            if self.may_share_keys() { self.selection.node_ids(&self.database)? } else { None };
        let is_selected = |place: usize| {
            selected.as_ref().is_none_or(|ids| ids.binary_search(&snapshot.ids[place]).is_ok())
        };
        let mut is_trusted = vec![false; places.len()];
        if let (Look::Optimistically(results), Some(_)) = (look, &snapshot.stored) {
            let has_bare_key = |check: Check| check.basis == Basis::Key && check.label == 0;
            is_trusted = places
                .clone()
                .map(|place| has_bare_key(snapshot.checks[place]) && is_selected(place))
                .collect();
            let mut stays_empty = is_trusted.clone();
            for target in self.targets.iter().filter(|target| target.is_written()) {
                let value = self.value_as_read(&target.property);
                for (place, new) in
                    places.clone().zip(results.get(&target.result).into_iter().flatten())
                {
                    let is_unchanged = value(place).is_as_good_as(new);
                    is_trusted[place] &= !is_unchanged;
                    stays_empty[place] &= is_unchanged && !new.is_present();
                }
            }
            is_trusted
                .iter_mut()
                .zip(stays_empty)
                .for_each(|(is_trusted, stays_empty)| *is_trusted |= stays_empty);
        }
        let (trusted, others): (Vec<usize>, Vec<usize>) =
            places.partition(|&place| is_trusted[place]);
        let mut found =
            Found { is_optimistic: !trusted.is_empty(), ..Found::new(properties.len()) };
        self.add_as_read(&trusted, true, properties, &mut found);
        let missing =
            self.add_in_place(&others, is_trusted, &is_selected, properties, &mut found)?;
        if !missing.is_empty() && snapshot.scheme.entity == Entity::Node {
            let selected = selected
                .map_or_else(|| self.selection.node_ids(&self.database), |ids| Ok(Some(ids)))?;
            self.find_by_keys(&missing, selected.unwrap_or_default(), properties, &mut found)?;
        }
        Ok(found)
    }

    /// Adds those of the `places` whose entities still have their ids. Returns the others that have a key.
    fn add_in_place(
        &self,
        places: &[usize],
        mut is_proved: Vec<bool>,
        is_selected: &dyn Fn(usize) -> bool,
        properties: &[&str],
        found: &mut Found,
    ) -> Result<Vec<usize>> {
        let snapshot = self.snapshot;
        let ids = places.iter().map(|&place| snapshot.ids[place].clone()).collect();
        let mut answer = self.ask(ids, &snapshot.filter()?, self.proof_and_values(properties)?)?;
        let mut doubtful = Vec::new();
        for &place in places {
            let Some(at) = answer.row_of.get(&snapshot.ids[place]) else { continue };
            let check = snapshot.checks[place];
            match check.is_proved_by(answer.columns[1][at].text().unwrap_or_default()) {
                true if check.basis == Basis::Properties || is_selected(place) => {
                    is_proved[place] = true;
                    found.push(&mut answer, at, check, Some(place));
                }
                false if check.basis == Basis::Key => {}
                _ => doubtful.push(place),
            }
        }
        for (place, check) in self.look_closer(&doubtful, &is_proved)? {
            let Some(at) = answer.row_of.get(&snapshot.ids[place]) else { continue };
            is_proved[place] = true;
            found.push(&mut answer, at, check, Some(place));
        }
        let is_missing =
            |&place: &usize| !is_proved[place] && snapshot.checks[place].basis == Basis::Key;
        Ok(places.iter().copied().filter(is_missing).collect())
    }

    /// Whether a node outside the selection, such as another tenant's, may have the key of one in it.
    fn may_share_keys(&self) -> bool {
        let (scheme, naming) = (&self.snapshot.scheme, &self.snapshot.naming);
        let has_keys = scheme.entity == Entity::Node
            && !(scheme.keys.is_empty() && scheme.likely_keys.is_empty());
        has_keys
            && match &self.selection.kind {
                Kind::Dataset { .. } => false,
                Kind::Labelled(labelled) => labelled.conditions.node.is_some(),
                Kind::Query { .. } => {
                    let unique = unique_keys(&self.database);
                    let is_key = |key: &String| {
                        scheme.keys.contains(key) || scheme.likely_keys.contains(key)
                    };
                    !naming
                        .kinds
                        .iter()
                        .all(|kind| unique.iter().any(|(label, key)| label == kind && is_key(key)))
                }
            }
    }

    /// Those of the `doubtful` places whose entities are the same after all, with their new checks.
    fn look_closer(&self, doubtful: &[usize], is_proved: &[bool]) -> Result<Vec<(usize, Check)>> {
        if doubtful.is_empty() {
            return Ok(Vec::new());
        }
        let Self { snapshot, graph, .. } = self;
        let scheme = &snapshot.scheme;
        let neighbours = match scheme.entity {
            Entity::Node => format!(
                "COLLECT {{ MATCH (n)--(far) RETURN DISTINCT {} LIMIT 50 }}",
                scheme.id.of_variable("far")
            ),
            Entity::Relationship => "[]".into(),
        };
        let ids = doubtful.iter().map(|&place| snapshot.ids[place].clone()).collect();
        let answer = self.ask(ids, "true", vec![scheme.evidence()?, neighbours])?;
        let place_of = IdIndex::of(snapshot.ids.iter());
        let recognised = |&place: &usize| {
            let at = answer.row_of.get(&snapshot.ids[place])?;
            let then = snapshot.checks[place];
            let now = Check { label: then.label, ..scheme.check(&answer.columns[1][at]) };
            let was_linked = |&far: &usize| {
                let [near, far] = [place, far].map(|end| end as u32);
                graph
                    .adjacency
                    .find_arc(near, far)
                    .or(graph.adjacency.find_arc(far, near))
                    .is_some()
            };
            let neighbours = answer.columns[2][at].items().iter();
            let mut former = neighbours
                .filter_map(|far| place_of.get(&Id::from(far.clone())))
                .filter(was_linked);
            let is_same = match then.likeness_to(now) {
                Likeness::Different => false,
                Likeness::Same
                    if then.basis == Basis::Properties
                        || then.link != 0 && then.link == now.link =>
                {
                    true
                }
                // It has the key, but is no longer selected.
                Likeness::Same => former.any(|far| is_proved[far]),
                Likeness::Unknown => {
                    let has_properties = then.content == now.content;
                    has_properties && then.link == 0
                        || former.count() > usize::from(!has_properties)
                }
            };
            is_same.then_some((place, now))
        };
        Ok(doubtful.iter().filter_map(recognised).collect())
    }

    fn find_by_keys(
        &self,
        missing: &[usize],
        mut selected: Vec<Id>,
        properties: &[&str],
        found: &mut Found,
    ) -> Result<()> {
        let naming = &self.snapshot.naming;
        let taken = HashSet::from_iter(found.rows.iter().map(|row| &row.id));
        selected.retain(|id| !taken.contains(id));
        let mut expressions = self.proof_and_values(properties)?;
        expressions.extend([naming.kind_expression()?, naming.key_expression()?]);
        let mut answer = self.ask(selected, "true", expressions)?;
        let mut holders = HashMap::<String, Vec<usize>>::default();
        if let [.., kinds, keys] = &answer.columns[..] {
            for (at, (kind, key)) in kinds.iter().zip(keys).enumerate() {
                let Some(key) = key.text() else { continue };
                holders.entry(naming.name(kind, key.to_owned())).or_default().push(at);
            }
        }
        for &place in missing {
            if let Some(&[only]) = holders.get(self.graph.name(place as u32)).map(Vec::as_slice) {
                found.push(&mut answer, only, self.snapshot.checks[place], Some(place));
            }
        }
        Ok(())
    }

    /// Adds those of the entities that exist, as rows outside the graph.
    pub(super) fn add_outside(
        &self,
        ids: Vec<Id>,
        properties: &[&str],
        found: &mut Found,
    ) -> Result<()> {
        let scheme = &self.snapshot.scheme;
        let naming = &self.snapshot.naming;
        let mut expressions = self.proof_and_values(properties)?;
        let kind =
            if scheme.entity == Entity::Node { naming.kind_expression()? } else { "null".into() };
        let last = expressions.len() + 2;
        expressions.extend([kind, scheme.evidence()?]);
        let mut answer = self.ask(ids, "true", expressions)?;
        for at in 0..answer.columns[0].len() {
            let label = naming.prefix(&answer.columns[last - 1][at]);
            let check = scheme.check(&answer.columns[last][at]).with_label(label);
            found.push(&mut answer, at, check, None);
        }
        Ok(())
    }
}
