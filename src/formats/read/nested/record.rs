//! A node or an edge as the structured formats give it: a bag of named values.

use crate::Result;
use crate::error::{ensure, error};
use crate::formats::read::collector::{Collector, excerpt, is_gap};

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
    /// Set for a plain list of edges, which has no place for nodes.
    pub expects_none: bool,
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
        let names = [record.source, record.target];
        let is_missing = |name: &Option<String>| name.as_deref().is_none_or(is_gap);
        let node = |end: usize, name: &str, out: &mut Collector| match &*out.end_prefixes[end] {
            "" => out.builder.add_node(name),
            prefix => out.builder.add_node(&format!("{prefix}{name}")),
        };
        // A node that is declared as `NA` is no missing value.
        let is_unknown = |name: &Option<String>| {
            let known = name.as_deref().and_then(|name| out.builder.index.find(name));
            known.is_none_or(|node| self.declared.get(node as usize) != Some(&true))
        };
        if out.options.skip_missing_ends
            && names.iter().any(|name| is_missing(name) && is_unknown(name))
        {
            let [source, target] = names.each_ref().map(|name| name.as_deref().unwrap_or_default());
            out.missing_ends.add(|| excerpt(&format!("{source} | {target}")));
            for (end, name) in [source, target].into_iter().enumerate().filter(|own| !is_gap(own.1))
            {
                node(end, name, out);
            }
            return Ok(());
        }
        let [Some(source), Some(target)] = names else {
            return Err(error!(
                Input,
                "an edge lacks its source or its target; if such items are no edges, \
                 `skip_missing_ends` leaves them out"
            ));
        };
        let weight = out.weight_among(&record.values);
        let ends = [node(0, &source, out), node(1, &target, out)];
        record.values.iter().for_each(|(name, value)| out.edge_value(ends, name, value));
        out.edge(ends, weight, record.directed)
    }

    pub fn finish(self, out: &mut Collector) {
        let undeclared =
            out.builder.node_count() - self.declared.iter().filter(|&&declared| declared).count();
        if undeclared > 0 && !self.expects_none {
            out.notices.push(format!("{undeclared} nodes are named by edges but not declared"));
        }
    }
}
