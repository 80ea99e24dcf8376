//! What a step hands to those that name it in `from`, and the graph that each makes of that.

use super::keep::Keep;
use super::plan::{Bequest, Descent};
use crate::Result;
use crate::digest::digest;
use crate::error::{ensure, error};
use crate::formats::write::cells::Values;
use crate::formats::{Direction, excerpt};
use crate::graph::{DISPLAY_ATTRIBUTES, Given, Graph, Vectors};
use crate::job::input::Input;
use crate::job::output::table::cells;
use crate::job::plan::{CLUSTER_SIZE, EMBEDDING};
use crate::job::results::{Column, Results};

pub(crate) struct Heritage {
    /// Its nodes have the results as attributes, and its weights every meaning that a later step needs.
    pub(super) input: Input,
    /// The latest embeddings on the way here, if a later step asks for them.
    pub(super) vectors: Option<Vectors>,
    /// By name, each in the order of the edges.
    pub(super) edge_results: Vec<(String, Vec<f64>)>,
    /// Pairs are handed on as arcs, which a step takes for edges unless it is directed.
    pub(super) holds_pairs: bool,
}

impl Heritage {
    /// `vectors` are those that the step was handed itself.
    pub fn of(
        mut input: Input,
        mut vectors: Option<Vectors>,
        results: &Results,
        bequests: &[Bequest],
    ) -> Self {
        if let Some(pairs) = results.pairs() {
            input.graph = pairs.as_graph(&input.graph);
        }
        let graph = &mut input.graph;
        let nodes = Vec::from_iter(0..graph.node_count());
        let mut edge_results = Vec::new();
        for Bequest { result, name } in bequests {
            let named = |columns: Vec<(String, _)>| {
                columns.into_iter().find(|(own, _)| own == result).map(|(_, column)| column)
            };
            match (results, named(results.edge_columns())) {
                (Results::Pairs(_), _) => edge_results
                    .push((name.clone(), graph.edges().map(|edge| edge.weight).collect())),
                (_, Some(Column::Scores(scores))) => {
                    edge_results.push((name.clone(), scores.to_vec()))
                }
                (_, Some(Column::Flags(flags))) => edge_results
                    .push((name.clone(), flags.iter().map(|&flag| flag.into()).collect())),
                _ if result == EMBEDDING => {
                    vectors = results.embeddings().map(|embeddings| {
                        let mut vectors = Vectors::default();
                        for node in graph.adjacency.nodes() {
                            let numbers =
                                Vec::from_iter(embeddings.of(node).iter().copied().map(f64::from));
                            vectors.set(node, Given::Numbers(&numbers));
                        }
                        vectors
                    })
                }
                _ => {
                    // Last night's stored values must not show through the gaps.
                    graph.attributes.take(name);
                    let sizes = results.clusters().first().filter(|_| result == CLUSTER_SIZE);
                    let sizes = sizes.map(|clusters| Column::Sizes(&clusters.communities));
                    // A hierarchy may have fewer levels tonight.
                    let Some(column) = sizes.or(named(results.node_columns())) else { continue };
                    let cells = match column {
                        // `keep` compares numbers.
                        Column::Flags(flags) => {
                            Values::Integers(flags.iter().map(|&flag| flag.into()).collect()).into()
                        }
                        _ => cells(column, &nodes),
                    };
                    nodes.iter().for_each(|&node| {
                        graph.attributes.set(node as u32, name, &cells.text(node))
                    });
                }
            }
        }
        Self { input, vectors, edge_results, holds_pairs: results.pairs().is_some() }
    }

    /// Tells whether a step that is computed again hands on the same.
    pub fn digest(&self) -> String {
        let graph = &self.input.graph;
        let mut attributes = graph.attributes.clone();
        // Display names decide nothing. Embeddings and the results of edges follow from the graph.
        DISPLAY_ATTRIBUTES.iter().for_each(|shown| drop(attributes.take(shown)));
        digest(&(graph.fingerprint(), attributes.fingerprint()))
    }

    /// The step's own graph, and the embeddings that it passes on.
    pub fn descend(
        &self,
        descent: &Descent,
        notify: &mut dyn FnMut(String),
    ) -> Result<(Input, Option<Vectors>)> {
        let Descent { keep, keeps_by_attribute, direction, takes_vectors, .. } = descent;
        let Input { graph: whole, origin, snapshot, size_as_read, .. } = &self.input;
        let of_edges = keep.as_ref().and_then(|keep| {
            Some((keep, &self.edge_results.iter().find(|(name, _)| *name == keep.name)?.1))
        });
        let nodes = match keep.as_ref().filter(|_| of_edges.is_none()) {
            Some(keep) => Some(kept_nodes(whole, keep)?),
            None => None,
        };
        let mut graph = match (of_edges, &nodes) {
            (Some((keep, values)), _) => whole.with_edges_where(|at, _| keep.admits(values[at])),
            (None, Some(nodes)) => whole.narrowed(nodes),
            (None, None) => whole.clone(),
        };
        if let Some(keep) = keep {
            notify(match &nodes {
                Some(nodes) => {
                    format!("{keep} keeps {} of {} nodes", nodes.len(), whole.node_count())
                }
                None => {
                    format!("{keep} keeps {} of {} edges", graph.edge_count(), whole.edge_count())
                }
            });
        }
        let unlike = graph.edges().filter(|edge| self.holds_pairs && edge.weight <= 0.0).count();
        if unlike > 0 {
            notify(format!("{unlike} pairs with a similarity of 0 or less are no edges"));
            graph = graph.with_edges_where(|_, edge| edge.weight > 0.0);
        }
        match direction {
            Some(Direction::Directed) => {
                ensure!(
                    graph.is_directed(),
                    Input,
                    "the key \"directed\": the graph that it is handed is undirected"
                );
            }
            None if !self.holds_pairs => {}
            _ => graph = graph.without_direction(),
        }
        let narrow = |vectors: &Vectors| {
            nodes.as_ref().map_or_else(|| vectors.clone(), |nodes| vectors.narrowed(nodes))
        };
        let vectors = self.vectors.as_ref().map(narrow);
        graph.vectors = vectors.as_ref().filter(|_| *takes_vectors).cloned();
        let mut size_as_read = *size_as_read;
        // An attribute may be loaded after the nodes, so only those that have it are all there.
        if let Some(keep) = keep.as_ref().filter(|_| *keeps_by_attribute) {
            size_as_read.nodes = whole.attributes.values(&keep.name).count();
        }
        let mut snapshot = snapshot.clone();
        snapshot.iter_mut().zip(&nodes).for_each(|(snapshot, nodes)| snapshot.narrow(nodes));
        Ok((
            Input { graph, origin: origin.clone(), snapshot, size_as_read, scratch_budget: None },
            vectors,
        ))
    }
}

/// A node without the attribute meets no comparison, as in Cypher.
fn kept_nodes(graph: &Graph, keep: &Keep) -> Result<Vec<u32>> {
    let mut nodes = Vec::new();
    for node in graph.adjacency.nodes() {
        let Some(text) = graph.attributes.get(node, &keep.name).map(str::trim) else { continue };
        let flag = || text.to_lowercase().parse::<bool>().ok().map(f64::from);
        let value = text.parse().ok().or_else(flag).ok_or_else(|| {
            error!(
                Input,
                "the key \"keep\": {} of the node {:?} is {:?}, which is no number",
                keep.name,
                graph.name(node),
                excerpt(text)
            )
        })?;
        nodes.extend(keep.admits(value).then_some(node));
    }
    Ok(nodes)
}
