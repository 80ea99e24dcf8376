//! A node or an edge as the structured formats give it: a bag of named values.

use crate::Result;
use crate::error::{ensure, error};
use crate::formats::read::collector::{Collector, excerpt};

#[derive(Default)]
pub(crate) struct Record {
    pub id: Option<String>,
    pub source: Option<String>,
    pub target: Option<String>,
    pub directed: Option<bool>,
    pub values: Vec<(String, String)>,
}

impl Record {
    fn make_room(&self, out: &Collector) -> Result<()> {
        let names = [&self.id, &self.source, &self.target].into_iter().flatten();
        let texts = names.chain(self.values.iter().map(|pair| &pair.1));
        out.make_room(2 + 2 * self.values.len(), texts.map(String::len).sum())
    }

    pub fn put(&mut self, key: &str, value: String) {
        match key {
            "id" => self.id = Some(value),
            "source" => self.source = Some(value),
            "target" => self.target = Some(value),
            _ => self.values.push((key.to_owned(), value)),
        }
    }
}

/// Adds records to a collector, and keeps track of which nodes were declared.
#[derive(Default)]
pub(crate) struct Declarations {
    declared: Vec<bool>,
}

impl Declarations {
    pub fn node(&mut self, record: Record, out: &mut Collector) -> Result<()> {
        record.make_room(out)?;
        let id = record.id.ok_or_else(|| error!(Input, "a node has no id"))?;
        let node = out.builder.add_node(&id);
        self.declared.resize(out.builder.node_count(), false);
        ensure!(
            !std::mem::replace(&mut self.declared[node as usize], true),
            Input,
            "two nodes have the id {:?}",
            excerpt(&id)
        );
        record
            .values
            .iter()
            .for_each(|(name, value)| out.builder.attributes.set(node, name, value));
        // GML writes a list by repeating its key.
        let items = record.values.iter().filter(|(name, _)| out.is_vector(name));
        if let items @ [(name, _), _, ..] = &Vec::from_iter(items)[..] {
            let list = Vec::from_iter(items.iter().map(|(_, item)| item.as_str())).join(",");
            out.builder.attributes.set(node, name, &list);
        }
        Ok(())
    }

    pub fn edge(&self, record: Record, out: &mut Collector) -> Result<()> {
        record.make_room(out)?;
        let (Some(source), Some(target)) = (record.source, record.target) else {
            return Err(error!(Input, "an edge lacks its source or its target"));
        };
        let weight =
            record.values.iter().filter(|(name, value)| out.offer_weight(name, value)).last();
        let ends = [out.builder.add_node(&source), out.builder.add_node(&target)];
        record.values.iter().for_each(|(name, value)| out.edge_value(ends, name, value));
        out.edge(ends, weight.map(|(_, value)| value.as_str()), record.directed)
    }

    pub fn finish(self, out: &mut Collector) {
        let undeclared =
            out.builder.node_count() - self.declared.iter().filter(|&&declared| declared).count();
        if undeclared > 0 {
            out.notices.push(format!("{undeclared} nodes are named by edges but not declared"));
        }
    }
}
