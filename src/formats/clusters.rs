//! Cluster files: the papers' JSON mapping from cluster to nodes, or a table of node and cluster.

use std::io::Write;
use std::path::Path;

use serde_json::Value;

use super::node_link::plain_text;
use super::table;
use super::text::Text;
use crate::Result;
use crate::cluster::Partition;
use crate::error::{ensure, error};
use crate::graph::{Graph, compare_names};

/// What to do about a name in the file that is not in the graph.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Strangers {
    Refuse,
    /// Ground truth often covers more than the edges at hand.
    Skip,
}

/// Reads a partition that must place each node of the graph exactly once.
pub(crate) fn read(path: &Path, graph: &Graph, strangers: Strangers) -> Result<Partition> {
    let text = Text::read(path, None)?;
    let nodes = graph.nodes_by_name();
    // Our own CSV puts an apostrophe before names that look like formulas.
    let find = |name: &str| nodes.get(name).or_else(|| nodes.get(name.strip_prefix('\'')?)).copied();
    let mut labels: Vec<Option<String>> = vec![None; graph.node_count()];
    let mut assign = |name: &str, label: &str| {
        let Some(node) = find(name) else {
            ensure!(
                strangers == Strangers::Skip,
                Input,
                "the node {name:?} is not in the graph; the clusters are of another one"
            );
            return Ok(());
        };
        let earlier = labels[node as usize].replace(label.to_owned());
        ensure!(earlier.is_none(), Input, "the node {name:?} is listed twice; each node belongs to one cluster");
        Ok(())
    };
    if text.content.trim_start().starts_with('{') {
        let mapping: serde_json::Map<String, Value> =
            serde_json::from_str(&text.content).map_err(|cause| error!(Input, "{}: {cause}", text.name))?;
        for (label, members) in mapping {
            let place = format!("{}, cluster {label:?}", text.name);
            let Value::Array(members) = members else { return Err(error!(Input, "{place}: expected a list of nodes")) };
            members
                .into_iter()
                .try_for_each(|member| assign(&plain_text(member), &label))
                .map_err(|cause| cause.at(&place))?;
        }
    } else {
        table::nodes::read_labels(&text, |name| find(name).is_some(), assign)?;
    }
    let mut missing = graph.adjacency.nodes().filter(|&node| labels[node as usize].is_none());
    match missing.next() {
        Some(node) => Err(error!(
            Input,
            "{}: {:?} and {} more nodes are in no cluster",
            text.name,
            graph.name(node),
            missing.count()
        )),
        None => Ok(Partition::from_named(&labels.into_iter().flatten().collect::<Vec<_>>())),
    }
}

/// Writes the mapping, one cluster a line.
pub(crate) fn write(out: &mut dyn Write, graph: &Graph, partition: &Partition) -> std::io::Result<()> {
    write!(out, "{{")?;
    for (cluster, members) in partition.groups().iter().enumerate() {
        let mut names: Vec<&str> = members.iter().map(|&node| graph.name(node)).collect();
        names.sort_by(|a, b| compare_names(a, b));
        write!(out, "{}\n  {}: ", if cluster == 0 { "" } else { "," }, Value::from(partition.name(cluster as u32)))?;
        serde_json::to_writer(&mut *out, &names)?;
    }
    writeln!(out, "\n}}")
}
