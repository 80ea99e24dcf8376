//! Finds the scored entities again, after computing, with the values that they hold by then.
//!
//! Most are where they were, and prove it. The others get a second look at their properties and
//! neighbours, and a node that was deleted and made again is found by its key within the selection.

use foldhash::{HashMap, HashSet};

use super::observation::Row;
use super::site::Site;
use super::value::Value;
use crate::Result;
use crate::neo4j::read::selection::Kind;
use crate::neo4j::survey::catalog::unique_keys;
use crate::neo4j::{Basis, Cell, Check, Columns, Entity, Id, Likeness, Reading, Scheme, quoted};

/// Rows, and for each property that was asked for a value a row.
pub(super) struct Found {
    pub rows: Vec<Row>,
    pub values: Vec<Vec<Value>>,
}

/// The answer to a query on some ids. Its first column has those of them that exist.
struct Answer {
    row_of: HashMap<Id, usize>,
    columns: Columns,
}

impl Answer {
    fn take(&mut self, column: usize, row: usize) -> Cell {
        std::mem::take(&mut self.columns[column][row])
    }
}

impl Found {
    fn new(properties: usize) -> Self {
        Self { rows: Vec::new(), values: vec![Vec::new(); properties] }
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
    fn ask(&self, mut ids: Vec<Id>, filter: &str, expressions: Vec<String>) -> Result<Answer> {
        let scheme = &self.snapshot.scheme;
        ids.sort_unstable();
        let expressions = [vec![scheme.id.of_variable("n")], expressions].concat();
        let reading = Reading { query: scheme.id.seek(scheme.entity, filter), expressions };
        let columns = reading.whole(&self.database, &ids, "reading stored results")?;
        let row_of = columns[0].iter().cloned().map(Id::from).zip(0..).collect();
        Ok(Answer { row_of, columns })
    }

    fn proof_and_values(&self, properties: &[&str]) -> Result<Vec<String>> {
        let values = properties.iter().map(|property| Cell::of_property(property));
        [self.snapshot.scheme.proof()].into_iter().chain(values).collect()
    }

    /// The entities as they were just read. They have no proofs, so nothing can be written to them.
    pub(super) fn as_read(&self, properties: &[&str]) -> Result<Found> {
        let snapshot = self.snapshot;
        let row = |(place, (id, &check)): (usize, (&Id, &Check))| Row {
            id: id.clone(),
            check,
            proof: String::new(),
            place: Some(place),
        };
        let rows = snapshot.ids.iter().zip(&snapshot.checks).enumerate().map(row).collect();
        let mut values = vec![vec![Value::Absent; snapshot.ids.len()]; properties.len()];
        if !properties.is_empty() {
            let has = |property: &&str| Ok(format!("n.{} IS NOT NULL", quoted(property)?));
            let has_any = format!(
                "({})",
                properties.iter().map(has).collect::<Result<Vec<_>>>()?.join(" OR ")
            );
            let expressions = properties.iter().map(|property| Cell::of_property(property));
            let mut answer =
                self.ask(snapshot.ids.clone(), &has_any, expressions.collect::<Result<_>>()?)?;
            for (place, id) in snapshot.ids.iter().enumerate() {
                let Some(&at) = answer.row_of.get(id) else { continue };
                for (values, column) in values.iter_mut().zip(1..) {
                    values[place] = answer.take(column, at).into();
                }
            }
        }
        Ok(Found { rows, values })
    }

    pub(super) fn locate(&self, properties: &[&str]) -> Result<Found> {
        let snapshot = self.snapshot;
        snapshot.require_same_dataset(&self.database)?;
        let mut answer = self.ask(
            snapshot.ids.clone(),
            &snapshot.filter()?,
            self.proof_and_values(properties)?,
        )?;
        let selected =
            if self.may_share_keys() { self.selection.node_ids(&self.database)? } else { None };
        let mut checks = vec![None; snapshot.ids.len()];
        let mut doubtful = Vec::new();
        for (place, (id, &check)) in snapshot.ids.iter().zip(&snapshot.checks).enumerate() {
            let Some(&at) = answer.row_of.get(id) else { continue };
            let is_selected = check.basis == Basis::Properties
                || selected.as_ref().is_none_or(|ids| ids.binary_search(id).is_ok());
            match check.is_proved_by(answer.columns[1][at].text().unwrap_or_default()) {
                true if is_selected => checks[place] = Some(check),
                false if check.basis == Basis::Key => {}
                _ => doubtful.push(place),
            }
        }
        for (place, check) in self.look_closer(&doubtful, &checks)? {
            checks[place] = Some(check);
        }
        let mut found = Found::new(properties.len());
        for (place, (id, check)) in snapshot.ids.iter().zip(&checks).enumerate() {
            if let Some(check) = *check {
                let at = answer.row_of[id];
                found.push(&mut answer, at, check, Some(place));
            }
        }
        let is_missing =
            |&place: &usize| checks[place].is_none() && snapshot.checks[place].basis == Basis::Key;
        let missing = Vec::from_iter((0..checks.len()).filter(is_missing));
        if !missing.is_empty() && snapshot.scheme.entity == Entity::Node {
            let selected = selected
                .map_or_else(|| self.selection.node_ids(&self.database), |ids| Ok(Some(ids)))?;
            self.find_by_keys(&missing, selected.unwrap_or_default(), properties, &mut found)?;
        }
        Ok(found)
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
    fn look_closer(
        &self,
        doubtful: &[usize],
        proved: &[Option<Check>],
    ) -> Result<Vec<(usize, Check)>> {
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
        let place_of: HashMap<&Id, usize> = snapshot.ids.iter().zip(0..).collect();
        let recognised = |&place: &usize| {
            let at = *answer.row_of.get(&snapshot.ids[place])?;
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
                .filter_map(|far| place_of.get(&Id::from(far.clone())).copied())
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
                Likeness::Same => former.any(|far| proved[far].is_some()),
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

    /// The checks of these entities as another scheme makes them.
    pub(super) fn checks_by(&self, scheme: &Scheme, ids: Vec<Id>) -> Result<HashMap<Id, Check>> {
        let Answer { row_of, columns } = self.ask(ids, "true", vec![scheme.evidence()?])?;
        Ok(row_of.into_iter().map(|(id, at)| (id, scheme.check(&columns[1][at]))).collect())
    }
}
