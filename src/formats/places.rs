//! Files of origins or destinations: a table of names with optional weights, or the same in JSON.

use std::path::Path;

use serde_json::Value;

use super::allowance::{Allowance, UNLIMITED};
use super::container::text::{Opening, Text};
use super::read::nested::json::{self, plain_text};
use super::read::table::node_list;
use crate::Result;
use crate::error::{ensure, error};
use crate::graph::Graph;
use crate::graph::places::usable_weight;

/// The nodes that a file lists.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct NodeList {
    /// Each name with its weight, for [`Places::weighted`](crate::centrality::Places::weighted).
    pub nodes: Vec<(String, f64)>,
    /// How its columns were taken, if it has several.
    pub notice: Option<String>,
}

/// Reads a list of this graph's nodes: a name a line, with a weight or without, in any table that
/// graphs are read from. JSON may be a list of names, or an object of names and weights.
///
/// # Errors
/// When the file cannot be read, is empty, or has an unknown name or an unusable weight.
pub fn read_node_list(path: impl AsRef<Path>, graph: &Graph) -> Result<NodeList> {
    load(path.as_ref(), graph, &UNLIMITED)
}

pub(crate) fn load(path: &Path, graph: &Graph, allowance: &Allowance) -> Result<NodeList> {
    let text = Text::open(path, Opening { allowance, ..Opening::default() })?;
    let find = |name: &str| graph.node_as_written(name);
    let mut nodes = Vec::new();
    let mut add = |name: &str, weight: f64| {
        let node = find(name).map_or_else(|| graph.known_node(name), Ok)?;
        nodes.push((graph.name(node).to_owned(), usable_weight(weight, name)?));
        Ok(())
    };
    let notice = if text.content.trim_start().starts_with(['[', '{'])
        && text.content.lines().next().and_then(find).is_none()
    {
        json::make_room(&text)?;
        read_json(&text.content, &mut add).map_err(|cause| cause.at(&text.name)).and(Ok(None))?
    } else {
        node_list::read(&text, |name| find(name).is_some(), add)?
    };
    ensure!(!nodes.is_empty(), Input, "{} is empty: it names no node", text.name);
    Ok(NodeList { nodes, notice })
}

fn read_json(content: &str, add: &mut dyn FnMut(&str, f64) -> Result<()>) -> Result<()> {
    match serde_json::from_str(content).map_err(|cause| error!(Input, "{cause}"))? {
        Value::Object(weights) => weights.iter().try_for_each(|(name, weight)| {
            add(
                name,
                weight
                    .as_f64()
                    .ok_or_else(|| error!(Input, "the weight of {name:?} is no number"))?,
            )
        }),
        Value::Array(names) => names.into_iter().try_for_each(|name| add(&plain_text(name), 1.0)),
        _ => Err(error!(Input, "expected a list of names, or an object of names and weights")),
    }
}
