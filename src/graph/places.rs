//! Sets of nodes with weights, such as the origins of a question.

use std::sync::Arc;

use super::condition::Condition;
use super::{Graph, is_usable_weight};
use crate::Result;
use crate::error::{ensure, error};
use crate::spelling::{hint, nearest};

/// Nodes at which paths start or end, each with a weight. By default all nodes, with weight 1.
///
/// Names and a condition add up. A node of weight 0 is left out.
///
/// ```
/// use linchpin::centrality::Places;
///
/// let graph = linchpin::formats::read("examples/harbour.csv")?;
/// let weights = Places::weighted([("Chapel", 2.5)]).weights(&graph)?;
/// assert_eq!(weights.iter().sum::<f64>(), 2.5);
/// assert!(Places::named(["Chapl"]).weights(&graph).unwrap_err().to_string().contains("Chapel"));
/// # Ok::<(), linchpin::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Places {
    listed: Option<Vec<(String, f64)>>,
    condition: Option<String>,
    attribute: Option<String>,
    /// By node. They stand for all else, and may all be 0.
    settled: Option<Arc<[f64]>>,
}

impl Places {
    /// The nodes of these names.
    pub fn named(names: impl IntoIterator<Item: Into<String>>) -> Self {
        Self::weighted(names.into_iter().map(|name| (name, 1.0)))
    }

    /// The nodes of these names, with their weights.
    pub fn weighted<Name: Into<String>>(nodes: impl IntoIterator<Item = (Name, f64)>) -> Self {
        let listed = nodes.into_iter().map(|(name, weight)| (name.into(), weight)).collect();
        Self { listed: Some(listed), ..Self::default() }
    }

    /// The nodes whose attributes meet a condition such as `n.country = 'Peru'`, in addition to any
    /// that are named. It may use `=`, `<>`, `<`, `<=`, `>`, `>=`, `IN`, `STARTS WITH`, `ENDS WITH`,
    /// `CONTAINS`, `IS NULL`, `AND`, `OR` and `NOT`, as in Cypher.
    #[must_use]
    pub fn or_where(self, condition: impl Into<String>) -> Self {
        Self { condition: Some(condition.into()), ..self }
    }

    /// Multiplies each node's weight by a numeric attribute. A node that lacks it is left out.
    #[must_use]
    pub fn weighted_by(self, attribute: impl Into<String>) -> Self {
        Self { attribute: Some(attribute.into()), ..self }
    }

    pub(crate) fn settled(weights: Vec<f64>) -> Self {
        Self { settled: Some(weights.into()), ..Self::default() }
    }

    pub(crate) fn is_everywhere(&self) -> bool {
        *self == Self::default()
    }

    /// The weight of each node of the graph, in O(n) time.
    ///
    /// # Errors
    /// When a name or an attribute is unknown, a weight is negative or no number, or no node is left.
    pub fn weights(&self, graph: &Graph) -> Result<Vec<f64>> {
        if let Some(weights) = &self.settled {
            return Ok(weights.to_vec());
        }
        let mut weights = vec![None; graph.node_count()];
        for (name, weight) in self.listed.iter().flatten() {
            let earlier =
                weights[graph.known_node(name)? as usize].replace(usable_weight(*weight, name)?);
            ensure!(
                earlier.is_none_or(|earlier| earlier == *weight),
                Input,
                "the node {name:?} is given twice, with different weights"
            );
        }
        if let Some(condition) = &self.condition {
            for node in Condition::parse(condition)?.nodes_of(graph)? {
                weights[node as usize].get_or_insert(1.0);
            }
        }
        let unlisted = f64::from(self.listed.is_none() && self.condition.is_none());
        let mut weights =
            Vec::from_iter(weights.into_iter().map(|weight| weight.unwrap_or(unlisted)));
        if let Some(attribute) = &self.attribute {
            graph.require_attribute(attribute)?;
            for (node, weight) in (0..).zip(&mut weights).filter(|(_, weight)| **weight > 0.0) {
                *weight =
                    usable_weight(*weight * number_in(graph, node, attribute)?, graph.name(node))?;
            }
        }
        ensure!(
            self.is_everywhere() || weights.iter().any(|&weight| weight > 0.0),
            Input,
            "no node is chosen{}",
            if self.attribute.is_some() || self.listed.iter().flatten().next().is_some() {
                " with a weight above 0"
            } else {
                ""
            }
        );
        Ok(weights)
    }
}

pub(crate) fn usable_weight(weight: f64, name: &str) -> Result<f64> {
    ensure!(
        weight == 0.0 || is_usable_weight(weight),
        Input,
        "the node {name:?} has the weight {weight:?}; it must be 0, or between 1e-100 and 1e100"
    );
    Ok(weight)
}

fn number_in(graph: &Graph, node: u32, attribute: &str) -> Result<f64> {
    let Some(text) = graph.attributes.get(node, attribute) else { return Ok(0.0) };
    text.trim().parse().map_err(|_| {
        error!(
            Input,
            "the {attribute} of the node {:?} is {text:?}, which is no number",
            graph.name(node)
        )
    })
}

impl Graph {
    /// Our own CSV puts an apostrophe before names that look like formulas.
    pub(crate) fn node_as_written(&self, name: &str) -> Option<u32> {
        self.node(name).or_else(|| self.node(name.strip_prefix('\'')?))
    }

    /// The node of this name. The error offers the nearest by name or by display name.
    pub(crate) fn known_node(&self, name: &str) -> Result<u32> {
        self.node(name).ok_or_else(|| {
            let names = self.adjacency.nodes().map(|node| (self.name(node), node));
            let labels = self.adjacency.nodes().filter_map(|node| Some((self.label(node)?, node)));
            let nearest = nearest(name, names.chain(labels)).map(|node| {
                let label = self.label(node).map(|label| format!(" ({label})"));
                format!("; the nearest is {:?}{}", self.name(node), label.unwrap_or_default())
            });
            error!(Input, "the graph has no node {name:?}{}", nearest.unwrap_or_default())
        })
    }

    pub(super) fn require_attribute(&self, attribute: &str) -> Result<()> {
        ensure!(
            self.attributes.values(attribute).next().is_some(),
            Input,
            "no node has the attribute {attribute:?}{}",
            hint(attribute, self.attributes.columns())
        );
        Ok(())
    }
}
