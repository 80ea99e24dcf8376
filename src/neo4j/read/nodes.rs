//! Reads the nodes of given ids: their names, attributes and checks.

use std::sync::{Mutex, PoisonError};

use foldhash::HashMap;
use rayon::prelude::*;

use super::check::{Check, Scheme};
use super::naming::{Keys, Naming, as_text};
use super::{Reader, Wanted, Writes};
use crate::Result;
use crate::error::{ensure, error};
use crate::graph::{DISPLAY_ATTRIBUTES, Given, LABEL, Vectors, compare_names};
use crate::neo4j::client::cell::{Cell, Id};
use crate::neo4j::client::columns::{Entity, Reading};
use crate::neo4j::survey::catalog::{NameKind, is_ours, nearest};
use crate::neo4j::survey::likely_keys;
use crate::neo4j::{IdIndex, quoted};
use crate::wording::shell_word;

const DISPLAY_NAMES: [&str; 4] = [LABEL, "name", "Name", "title"];
/// The nodes whose vectors show how much memory all will take.
const VECTOR_SAMPLE: usize = 50;

/// In the graph's order.
pub(super) struct Nodes {
    pub ids: Vec<Id>,
    /// Empty unless results go onto the nodes.
    pub checks: Vec<Check>,
    pub stored: Option<HashMap<String, Vec<Cell>>>,
    numbers: IdIndex,
    pub naming: Naming,
    pub scheme: Scheme,
    pub needs_display_names: bool,
}

impl Nodes {
    pub fn number(&self, id: &Id) -> Option<u32> {
        self.numbers.get(id).map(|number| number as u32)
    }
}

/// A query's expressions, each known by the number of its column.
#[derive(Default)]
struct Expressions(Vec<String>);

impl Expressions {
    fn add(&mut self, expression: String) -> usize {
        self.0.iter().position(|known| *known == expression).unwrap_or_else(|| {
            self.0.push(expression);
            self.0.len() - 1
        })
    }
}

/// A node before it has its number.
struct Named {
    row: usize,
    name: String,
    has_key: bool,
    /// A data set keeps the order of its file.
    place: Option<i64>,
}

impl Reader<'_> {
    /// The properties that name or identify the nodes of each kind.
    fn identifiers(&self, keys: &Keys, naming: &Naming) -> Result<Vec<Option<String>>> {
        let identifier = |label: &String| match keys.of_label(label) {
            Some(key) => Ok(Some(key.clone())),
            None => {
                let likely = likely_keys::sample(&self.database, label)?.likely_keys;
                Ok(likely.into_iter().find(|key| !self.wanted.results.contains(key)))
            }
        };
        naming.kinds.iter().map(identifier).collect()
    }

    /// Adds the nodes that still exist and pass `filter` to the graph.
    pub(super) fn read_nodes(
        &mut self,
        ids: &[Id],
        keys: &Keys,
        labels: &[String],
        filter: &str,
    ) -> Result<Nodes> {
        let naming = Naming::new(keys, labels);
        let identifiers = self.identifiers(keys, &naming)?;
        let is_likely_key = |property: &&String| {
            likely_keys::is_named_like_a_key(property)
                && keys.properties().all(|key| key != *property)
        };
        let scheme = Scheme {
            version: Scheme::VERSION,
            entity: Entity::Node,
            id: self.id,
            keys_by_label: keys
                .by_label
                .iter()
                .filter(|pair| labels.contains(&pair.0))
                .cloned()
                .collect(),
            keys: keys
                .shared
                .iter()
                .chain(keys.by_label.iter().map(|(_, key)| key))
                .cloned()
                .collect(),
            likely_keys: identifiers.iter().flatten().filter(is_likely_key).cloned().collect(),
            ignored: self.wanted.results.clone(),
        };
        let is_keyless = |label: &String| keys.of_label(label).is_none();
        let needs_display_names = labels.len() > 1 && labels.iter().any(is_keyless);

        let mut expressions = Expressions::default();
        let id = expressions.add(self.id.of_variable("n"));
        let kind = (labels.len() != 1).then(|| naming.kind_expression()).transpose()?;
        let kind = kind.map(|kind| expressions.add(kind));
        let name = expressions.add(if naming.has_keys() {
            format!("coalesce({}, [elementId(n)])", naming.key_expression()?)
        } else {
            "elementId(n)".into()
        });
        let place = self.dataset.is_some().then(|| expressions.add("n.linchpinIndex".into()));
        let is_written_to = self.wanted.writes == Writes::Nodes;
        // Where nodes have keys, the few that lack one are asked for afterwards.
        let evidence =
            (is_written_to && !naming.has_keys()).then(|| scheme.evidence()).transpose()?;
        let evidence = evidence.map(|evidence| expressions.add(evidence));
        let stored = self
            .wanted
            .stored
            .iter()
            .filter(|property| is_written_to && self.catalog.has(NameKind::Property, property));
        let stored =
            stored.map(|property| Ok((property, expressions.add(Cell::of_property(property)?))));
        let stored = stored.collect::<Result<Vec<_>>>()?;
        let attributes = self.attribute_columns(&mut expressions)?;
        let display_name = |kind: usize, label: &str| {
            let choices = DISPLAY_NAMES.into_iter().chain(identifiers[kind].as_deref());
            let choices = choices.map(as_text).collect::<Result<Vec<_>>>()?.join(", ");
            Ok(if keys.of_label(label).is_some() {
                "null".into()
            } else {
                format!("coalesce({choices}, '')")
            })
        };
        let shown = labels.iter().any(is_keyless).then(|| naming.by_kind(display_name, "null"));
        let shown = shown.transpose()?.map(|shown| expressions.add(shown));

        let query = self.id.seek(Entity::Node, filter);
        let reading = Reading { query, expressions: expressions.0 };
        let mut columns = reading.whole(&self.database, ids, "reading nodes")?;
        let names =
            if id == name { columns[name].clone() } else { std::mem::take(&mut columns[name]) };
        let kind_of = |row: usize| kind.map_or(&Cell::Integer(0), |kind| &columns[kind][row]);
        let named = |(row, name): (usize, Cell)| {
            let place = match place.map(|place| &columns[place][row]) {
                Some(&Cell::Integer(place)) => Some(place),
                _ => None,
            };
            match name {
                Cell::Text(key) => {
                    Named { row, name: naming.name(kind_of(row), key), has_key: true, place }
                }
                element_id => Named { row, name: element_id.to_string(), has_key: false, place },
            }
        };
        let mut nodes: Vec<Named> = names.into_iter().enumerate().map(named).collect();
        // The store's order changes with its history, and a seed must mean the same every time.
        nodes.par_sort_unstable_by(|a, b| {
            a.place.cmp(&b.place).then_with(|| compare_names(&a.name, &b.name))
        });
        let id_of = |node: &Named| Id::from(columns[id][node.row].clone());
        self.check_keys(&nodes, &naming, &kind_of, &id_of)?;
        for (property, column) in &attributes {
            let is_asked = |property: &&String| !DISPLAY_ATTRIBUTES.contains(&property.as_str());
            let Some(property) = property
                .as_ref()
                .filter(is_asked)
                .filter(|&name| !self.wanted.lists.contains(name))
            else {
                continue;
            };
            let gaps = Vec::from_iter(
                nodes.iter().filter(|node| columns[*column][node.row] == Cell::Absent).map(id_of),
            );
            let have_values = gaps.len() < nodes.len();
            self.note_lists(property, gaps, have_values)?;
        }

        for (node, number) in nodes.iter().zip(0..) {
            self.builder.add_node(&node.name);
            for (property, column) in &attributes {
                self.set_attributes(number, property.as_deref(), &columns[*column][node.row]);
            }
            let Some(text) = shown.and_then(|shown| columns[shown][node.row].text()) else {
                continue;
            };
            match naming.label_of(kind_of(node.row)).filter(|_| needs_display_names) {
                Some(label) if text.is_empty() => self.builder.attributes.set(number, LABEL, label),
                Some(label) => {
                    self.builder.attributes.set(number, LABEL, &format!("{label}: {text}"))
                }
                None if self.builder.attributes.display_name(number).is_none() => {
                    self.builder.attributes.set(number, LABEL, text)
                }
                None => {}
            }
        }
        let ids: Vec<Id> = nodes.iter().map(id_of).collect();
        let keyless = nodes
            .iter()
            .zip(&ids)
            .filter(|(node, _)| is_written_to && evidence.is_none() && !node.has_key);
        let of_keyless =
            scheme.read_checks(&self.database, keyless.map(|(_, id)| id.clone()).collect())?;
        let check = |(node, id): (&Named, &Id)| {
            let label = naming.prefix(kind_of(node.row));
            let check = match evidence {
                Some(column) => scheme.check(&columns[column][node.row]),
                None if node.has_key => {
                    Check::of_key(&node.name[label.map_or(0, |label| label.len() + 1)..])
                }
                None => of_keyless.get(id).copied().unwrap_or(Check::of_key(&node.name)),
            };
            check.with_label(label)
        };
        let checks = nodes.iter().zip(&ids).take_while(|_| is_written_to).map(check).collect();
        let in_order = |(property, column): (&String, usize)| {
            (property.clone(), nodes.iter().map(|node| columns[column][node.row].clone()).collect())
        };
        let stored = is_written_to.then(|| stored.into_iter().map(in_order).collect());
        let numbers = IdIndex::of(ids.iter());
        let nodes = Nodes { ids, checks, stored, numbers, naming, scheme, needs_display_names };
        if let Some(property) = &self.wanted.options.vector {
            drop(columns);
            self.builder.vectors = Some(self.read_vectors(property, &nodes)?);
        }
        Ok(nodes)
    }

    fn read_vectors(&self, property: &str, nodes: &Nodes) -> Result<Vectors> {
        let expressions = vec![self.id.of_variable("n"), Cell::of_vector(property)?];
        let reading = Reading { query: self.id.seek(Entity::Node, "true"), expressions };
        let sample =
            Vec::from_iter(nodes.ids.iter().step_by(nodes.ids.len() / VECTOR_SAMPLE + 1).cloned());
        let sizes = reading.whole(&self.database, &sample, "reading vectors")?[1]
            .iter()
            .map(Cell::size)
            .sum::<usize>();
        let count = nodes.ids.len() as u64;
        (self.reserve)(count, 0, count * sizes as u64 / sample.len().max(1) as u64)?;
        let vectors = Mutex::new(Vectors::default());
        reading.by_slices(&self.database, &nodes.ids, "reading vectors", |columns| {
            let vectors = &mut *vectors.lock().unwrap_or_else(PoisonError::into_inner);
            for (id, cell) in columns[0].iter().zip(&columns[1]) {
                let Some(node) = nodes.number(&id.clone().into()) else { continue };
                match cell {
                    Cell::Absent => {}
                    Cell::Vector(numbers) => vectors.set(node, Given::Numbers(numbers)),
                    Cell::Text(text) => vectors.set_text(node, text),
                    _ => vectors.set(node, Given::NoList),
                }
            }
        })?;
        Ok(vectors.into_inner().unwrap_or_else(PoisonError::into_inner))
    }

    /// Each wanted property with its column, or no property and a column of all pairs.
    fn attribute_columns(
        &self,
        expressions: &mut Expressions,
    ) -> Result<Vec<(Option<String>, usize)>> {
        let Wanted { properties, lists, ignored, .. } = self.wanted;
        let pairs = "[key IN keys(n) | [key, toStringOrNull(n[key])]]";
        let all = properties.is_none().then(|| Ok((None, expressions.add(pairs.into()))));
        let is_useful = |property: &&String| {
            self.catalog.has(NameKind::Property, property)
                && !ignored.contains(property)
                && quoted(property).is_ok()
        };
        let column = |property: &String| {
            let mut text = as_text(property)?;
            if lists.contains(property) {
                let value = format!("n.{}", quoted(property)?);
                text = format!(
                    "CASE WHEN {value} IS :: LIST<ANY> NOT NULL THEN toStringList({value}) ELSE {text} END"
                );
            }
            Ok((Some(property.clone()), expressions.add(text)))
        };
        all.into_iter()
            .chain(properties.as_ref().unwrap_or(lists).iter().filter(is_useful).map(column))
            .collect()
    }

    fn set_attributes(&mut self, node: u32, property: Option<&str>, cell: &Cell) {
        match (property, cell) {
            (Some(property), Cell::Text(value)) => {
                self.builder.attributes.set(node, property, value)
            }
            (Some(property), Cell::List(ids)) => {
                self.builder.attributes.set(node, property, &serde_json::json!(ids).to_string())
            }
            _ => {}
        }
        for pair in cell.items() {
            if let [Cell::Text(property), Cell::Text(value)] = pair.items()
                && !is_ours(property)
                && !self.wanted.ignored.contains(property)
            {
                self.builder.attributes.set(node, property, value);
            }
        }
    }

    /// A key may have gaps, but it must exist and be unique.
    fn check_keys<'c>(
        &mut self,
        nodes: &[Named],
        naming: &Naming,
        kind_of: &impl Fn(usize) -> &'c Cell,
        id_of: &impl Fn(&Named) -> Id,
    ) -> Result<()> {
        let mut twins = nodes.windows(2).filter(|pair| pair[0].name == pair[1].name);
        if let Some(pair) = twins.next() {
            let key = naming.key_of(kind_of(pair[0].row)).map_or("", String::as_str);
            let by_label = ", or one for each label with --key Label=property";
            return Err(error!(
                Input,
                "{}: two nodes have {key} = {:?}, and {} more repeat a key; give a --key that is \
                 unique{}",
                self.title,
                pair[0].name,
                twins.count(),
                if naming.kinds.len() > 1 { by_label } else { "" }
            ));
        }
        let key_of = |node: &Named| naming.key_of(kind_of(node.row));
        let mut gaps: Vec<_> = nodes.iter().filter(|node| !node.has_key).collect();
        gaps.sort_by_key(|node| key_of(node));
        for gaps in gaps.chunk_by(|a, b| key_of(a) == key_of(b)) {
            let Some(key) = key_of(gaps[0]) else { continue };
            let label = naming.label_of(kind_of(gaps[0].row));
            let sample =
                label.map(|label| likely_keys::sample(&self.database, label)).transpose()?;
            let hint = sample.as_ref().and_then(|sample| nearest(key, &sample.properties));
            let is_used = nodes.iter().any(|node| node.has_key && key_of(node) == Some(key));
            let ids = gaps.iter().map(|node| id_of(node)).collect();
            self.note_lists(key, ids, is_used).map_err(|cause| cause.at("--key"))?;
            ensure!(
                is_used,
                Input,
                "--key: no node of {} has a usable property {key:?}{}",
                self.title,
                hint.map_or_else(String::new, |hint| format!("; the nearest is {hint:?}"))
            );
            let own_key = label.zip(sample.filter(|sample| !sample.properties.contains(key)));
            let advice = own_key.and_then(|(label, sample)| {
                let pair = shell_word(&format!("{label}={}", sample.likely_keys.first()?));
                Some(format!("; --key {pair} gives {label} its own"))
            });
            self.notices.push(format!(
                "{} of {} nodes have no key {key:?}, such as {}, and are named by their element \
                 id{}",
                gaps.len(),
                nodes.len(),
                gaps[0].name,
                advice.unwrap_or_default()
            ));
        }
        Ok(())
    }
}
