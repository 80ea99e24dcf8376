//! Cluster files: the papers' JSON mapping from cluster to nodes, or a table of node and cluster.

use std::io::Write;
use std::path::PathBuf;

use foldhash::HashMap;
use serde_json::{Map, Value};

use super::allowance::Allowance;
use super::container::text::{Opening, Text};
use super::container::{Part, Role};
use super::read::nested::json::{self, plain_text};
use super::read::table::labels::{self, Remarks};
pub(crate) use super::read::table::labels::{RANK_IN_CLUSTER, level_column};
use crate::Result;
use crate::cluster::Communities;
use crate::cluster::run_to_run::previous::Path;
use crate::error::{ensure, error};
use crate::graph::{Graph, compare_names};

/// What the clusters of a file are for, which decides what it may hold.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Purpose {
    /// They must be of this very graph.
    Given,
    /// Ground truth often covers more than the edges at hand.
    Truth,
    /// They may be of other nodes too, and nested.
    Previous,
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
    /// `None` for a node that is not listed.
    pub paths: Vec<Option<Path>>,
    /// Of the nodes that the graph does not have.
    pub of_absent_nodes: HashMap<String, Path>,
    pub remarks: Remarks,
}

pub(crate) fn read(
    file: &ClusterFile,
    graph: &Graph,
    purpose: Purpose,
    allowance: &Allowance,
) -> Result<SomeClusters> {
    let part = Part { name: file.sheet.as_deref(), role: Role::Clusters };
    let text = Text::open(&file.path, Opening { part, allowance, ..Opening::default() })?;
    let is_json = text.content.trim_start().starts_with('{');
    let find = |name: &str| graph.node_as_written(name);
    // Each path, and the index of names.
    allowance.take(120 * graph.node_count(), "hold the clusters")?;
    let mut paths: Vec<Option<Path>> = vec![None; graph.node_count()];
    let mut of_absent_nodes = HashMap::<String, Path>::default();
    let mut assign = |name: &str, ids: Path| {
        allowance.take(ids.iter().map(|id| 72 + id.len()).sum(), "hold the clusters")?;
        let path = match find(name) {
            Some(node) => paths[node as usize].get_or_insert_default(),
            None if purpose == Purpose::Given => {
                return Err(error!(
                    Input,
                    "the node {name:?} is not in the graph; the clusters are of another one"
                ));
            }
            None if purpose == Purpose::Truth => return Ok(()),
            None => of_absent_nodes.entry(name.to_owned()).or_default(),
        };
        // A mapping lists a node under each of its clusters, from the top down.
        let may_nest = is_json && purpose == Purpose::Previous && path.last() != ids.first();
        ensure!(
            path.is_empty() || may_nest,
            Input,
            "the node {name:?} is listed twice; each node belongs to one cluster"
        );
        path.extend(ids);
        Ok(())
    };
    let remarks = match is_json {
        true => read_json(&text, file.column.as_deref(), &mut assign)?,
        false => labels::read(&text, file.column.as_deref(), |name| find(name).is_some(), assign)?,
    };
    let mut parents = HashMap::default();
    for path in paths.iter().flatten().chain(of_absent_nodes.values()).filter(|_| is_json) {
        for (level, id) in path.iter().enumerate() {
            let parent = path[..level].last();
            ensure!(
                *parents.entry(id).or_insert(parent) == parent,
                Input,
                "{}: some members of the cluster {id:?} are listed twice; a cluster may lie within \
                 an earlier one, but not overlap it",
                text.name
            );
        }
    }
    Ok(SomeClusters { paths, of_absent_nodes, remarks })
}

/// The mapping, or the rows of a run's own output.
fn read_json(
    text: &Text,
    column: Option<&str>,
    assign: &mut dyn FnMut(&str, Path) -> Result<()>,
) -> Result<Remarks> {
    json::make_room(text)?;
    let mapping: Map<String, Value> = serde_json::from_str(&text.content)
        .map_err(|cause| error!(Input, "{}: {cause}", text.name))?;
    if let (Some(Value::Object(_)), Some(Value::Array(rows))) =
        (mapping.get("run"), mapping.get("nodes"))
    {
        let column = column.unwrap_or("cluster");
        for (number, row) in (1..).zip(rows) {
            let place = || format!("{}, row {number}", text.name);
            let (Some(node), Some(top)) = (row["node"].as_str(), row.get(column)) else {
                return Err(error!(
                    Input,
                    "{}: expected the keys \"node\" and {column:?}",
                    place()
                ));
            };
            let deeper = (1..).map_while(|level| row.get(level_column(column, level)));
            let path = [top].into_iter().chain(deeper).take_while(|id| !id.is_null());
            assign(node, path.cloned().map(plain_text).collect())
                .map_err(|cause| cause.at(place()))?;
        }
        let has_ranks = rows.iter().any(|row| row.get(RANK_IN_CLUSTER).is_some());
        return Ok(Remarks { has_ranks, notice: None });
    }
    for (label, members) in mapping {
        let place = format!("{}, cluster {label:?}", text.name);
        let Value::Array(members) = members else {
            return Err(error!(Input, "{place}: expected a list of nodes"));
        };
        members
            .into_iter()
            .try_for_each(|member| assign(&plain_text(member), vec![label.clone()]))
            .map_err(|cause| cause.at(&place))?;
    }
    Ok(Remarks::default())
}

/// Writes the mapping, one cluster a line.
pub(crate) fn write(
    out: &mut dyn Write,
    graph: &Graph,
    clusters: &Communities,
) -> std::io::Result<()> {
    write!(out, "{{")?;
    for (place, cluster) in clusters.all().iter().enumerate() {
        let mut names: Vec<&str> = cluster.members.iter().map(|&node| graph.name(node)).collect();
        names.sort_by(|a, b| compare_names(a, b));
        write!(out, "{}\n  {}: ", if place == 0 { "" } else { "," }, Value::from(&*cluster.id))?;
        serde_json::to_writer(&mut *out, &names)?;
    }
    writeln!(out, "\n}}")
}
