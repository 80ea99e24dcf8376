//! Cluster files: the papers' JSON mapping from cluster to nodes, or a table of node and cluster.

use std::io::Write;
use std::path::PathBuf;

use serde_json::Value;

use super::allowance::Allowance;
use super::container::Part;
use super::container::text::{Opening, Text};
use super::read::nested::json::{self, plain_text};
use super::read::table;
use crate::Result;
use crate::error::{ensure, error};
use crate::graph::Partition;
use crate::graph::{Graph, compare_names};

/// What to do about a name in the file that is not in the graph.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum UnknownNodes {
    Refuse,
    /// Ground truth often covers more than the edges at hand.
    Skip,
}

/// A file of clusters, and where in it they stand.
#[derive(Clone, PartialEq)]
pub(crate) struct ClusterFile {
    pub path: PathBuf,
    pub column: Option<String>,
    pub sheet: Option<String>,
}

/// Clusters that may lack nodes of the graph, and name others.
pub(crate) struct SomeClusters {
    pub labels: Vec<Option<String>>,
    /// The clusters of the nodes that the graph does not have.
    pub of_absent_nodes: Vec<String>,
    pub notice: Option<String>,
}

impl SomeClusters {
    /// Fails unless each node of the graph has a cluster.
    pub fn whole(self, file: &ClusterFile, graph: &Graph) -> Result<Partition> {
        let mut missing =
            graph.adjacency.nodes().filter(|&node| self.labels[node as usize].is_none());
        match missing.next() {
            Some(node) => Err(error!(
                Input,
                "{}: {:?} and {} more nodes are in no cluster",
                file.path.display(),
                graph.name(node),
                missing.count()
            )),
            None => Ok(Partition::from_named(&Vec::from_iter(self.labels.into_iter().flatten()))),
        }
    }
}

pub(crate) fn read(
    file: &ClusterFile,
    graph: &Graph,
    unknown_nodes: UnknownNodes,
    allowance: &Allowance,
) -> Result<SomeClusters> {
    let part = Part { name: file.sheet.as_deref(), option: "cluster_sheet" };
    let text = Text::open(&file.path, Opening { part, allowance, ..Opening::default() })?;
    let mut of_absent_nodes = Vec::new();
    let mut notice = None;
    // Our own CSV puts an apostrophe before names that look like formulas.
    let find = |name: &str| graph.node(name).or_else(|| graph.node(name.strip_prefix('\'')?));
    // Each label as a string, and the index of names.
    allowance.take(90 * graph.node_count(), "hold the clusters")?;
    let mut labels: Vec<Option<String>> = vec![None; graph.node_count()];
    let mut assign = |name: &str, label: &str| {
        allowance.take(64 + label.len(), "hold the clusters")?;
        let Some(node) = find(name) else {
            ensure!(
                unknown_nodes == UnknownNodes::Skip,
                Input,
                "the node {name:?} is not in the graph; the clusters are of another one"
            );
            of_absent_nodes.push(label.to_owned());
            return Ok(());
        };
        let earlier = labels[node as usize].replace(label.to_owned());
        ensure!(
            earlier.is_none(),
            Input,
            "the node {name:?} is listed twice; each node belongs to one cluster"
        );
        Ok(())
    };
    if text.content.trim_start().starts_with('{') {
        json::make_room(&text)?;
        let mapping: serde_json::Map<String, Value> = serde_json::from_str(&text.content)
            .map_err(|cause| error!(Input, "{}: {cause}", text.name))?;
        for (label, members) in mapping {
            let place = format!("{}, cluster {label:?}", text.name);
            let Value::Array(members) = members else {
                return Err(error!(Input, "{place}: expected a list of nodes"));
            };
            members
                .into_iter()
                .try_for_each(|member| assign(&plain_text(member), &label))
                .map_err(|cause| cause.at(&place))?;
        }
    } else {
        notice = table::labels::read(
            &text,
            file.column.as_deref(),
            |name| find(name).is_some(),
            assign,
        )?;
    }
    Ok(SomeClusters { labels, of_absent_nodes, notice })
}

/// Writes the mapping, one cluster a line.
pub(crate) fn write(
    out: &mut dyn Write,
    graph: &Graph,
    partition: &Partition,
) -> std::io::Result<()> {
    write!(out, "{{")?;
    for (cluster, members) in partition.groups().iter().enumerate() {
        let mut names: Vec<&str> = members.iter().map(|&node| graph.name(node)).collect();
        names.sort_by(|a, b| compare_names(a, b));
        write!(
            out,
            "{}\n  {}: ",
            if cluster == 0 { "" } else { "," },
            Value::from(partition.name(cluster as u32))
        )?;
        serde_json::to_writer(&mut *out, &names)?;
    }
    writeln!(out, "\n}}")
}
