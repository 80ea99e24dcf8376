//! Scores of nodes, and the ranking that they give.

use std::borrow::Cow;

use serde::{Deserialize, Serialize};

use super::PlanSummary;
use super::closeness::DistanceMetric;
use crate::compute::rounded;
use crate::graph::{Graph, WeightKind, compare_names};

/// A measure of how central a node is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "service", derive(clap::ValueEnum))]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub enum Metric {
    /// The share of shortest paths through the node, summed over pairs of other nodes.
    Betweenness,
    /// The number of nodes that reach the node, over the sum of their distances.
    Closeness,
    /// The mean over all other nodes of one over their distance to the node.
    Harmonic,
    /// The share of its time that a random walk with restarts spends at the node.
    Pagerank,
    /// A score in proportion to the sum of those of the nodes that link to it; the largest is 1.
    Eigenvector,
    /// The number of the node's edges, or the sum of their strengths.
    Degree,
    /// The largest k for which the node lies in a subgraph where every node has k edges or more.
    Core,
    /// How many nodes the node's removal cuts off from the largest piece of its component.
    Stranded,
    /// The distance from the nearest origin; empty (NaN) where none reaches the node. The nearest rank first.
    Distance,
    /// The number of other destinations that the node can get to, or the sum of their weights.
    Reach,
    /// The number of triangles that the node is a corner of, direction aside.
    Triangles,
    /// The local clustering coefficient: the share of the possible arcs between the node's neighbours that exist.
    Clustering,
}

/// What computes a metric. Metrics of one kernel share its pass over the graph.
pub(super) enum Kernel {
    PathCounts,
    Distances(DistanceMetric),
    Nearest,
    Reach,
    /// A few passes over the edges, so that it is never sampled or sharded.
    Direct(DirectMetric),
}

#[derive(Clone, Copy)]
pub(super) enum DirectMetric {
    Pagerank,
    Eigenvector,
    Degree,
    Core,
    Stranded,
    Triangles,
    Clustering,
}

impl Metric {
    pub(super) fn kernel(self) -> Kernel {
        match self {
            Self::Betweenness => Kernel::PathCounts,
            Self::Closeness => Kernel::Distances(DistanceMetric::Closeness),
            Self::Harmonic => Kernel::Distances(DistanceMetric::Harmonic),
            Self::Pagerank => Kernel::Direct(DirectMetric::Pagerank),
            Self::Eigenvector => Kernel::Direct(DirectMetric::Eigenvector),
            Self::Degree => Kernel::Direct(DirectMetric::Degree),
            Self::Core => Kernel::Direct(DirectMetric::Core),
            Self::Stranded => Kernel::Direct(DirectMetric::Stranded),
            Self::Triangles => Kernel::Direct(DirectMetric::Triangles),
            Self::Clustering => Kernel::Direct(DirectMetric::Clustering),
            Self::Distance => Kernel::Nearest,
            Self::Reach => Kernel::Reach,
        }
    }

    /// What it takes a weight for, if it takes any.
    pub(crate) fn weight_kind(self) -> Option<WeightKind> {
        match self {
            Self::Betweenness | Self::Closeness | Self::Harmonic | Self::Distance | Self::Reach => {
                Some(WeightKind::Length)
            }
            Self::Pagerank | Self::Eigenvector | Self::Degree => Some(WeightKind::Strength),
            Self::Core | Self::Stranded | Self::Triangles | Self::Clustering => None,
        }
    }

    /// Whether parallel edges and loops change it, where they count.
    pub(crate) fn takes_multiedges(self) -> bool {
        self == Self::Core || self.weight_kind() == Some(WeightKind::Strength)
    }

    /// Whether it takes a search from every node.
    pub(crate) fn is_of_paths(self) -> bool {
        matches!(self.kernel(), Kernel::PathCounts | Kernel::Distances(_))
    }

    pub(crate) fn takes_radius(self) -> bool {
        !matches!(self.kernel(), Kernel::Direct(_))
    }

    pub(crate) fn takes_origins(self) -> bool {
        self.is_of_paths() || self == Self::Distance
    }

    pub(crate) fn takes_destinations(self) -> bool {
        self.is_of_paths() || self == Self::Reach
    }

    /// One plain sentence.
    pub(crate) fn meaning(self) -> &'static str {
        match self {
            Self::Betweenness => {
                "How many of the shortest paths between other nodes pass through this one."
            }
            Self::Closeness => "How near the nodes that can reach this one are, on average.",
            Self::Harmonic => {
                "How near all other nodes are; those that cannot reach it count as 0."
            }
            Self::Pagerank => "The share of its time that a random walk spends at this node.",
            Self::Eigenvector => {
                "How well connected this node is to others that are well connected."
            }
            Self::Degree => "How many edges this node has, or how strong they are together.",
            Self::Core => {
                "The largest k such that it is in a group whose nodes all have k edges within it."
            }
            Self::Stranded => "How many nodes are cut off from the rest when this one fails.",
            Self::Distance => "How far this node is from the nearest origin.",
            Self::Reach => "How many other nodes this one can get to.",
            Self::Triangles => "How many pairs of this node's neighbours are joined themselves.",
            Self::Clustering => "What share of the possible edges between its neighbours exist.",
        }
    }

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Betweenness => "betweenness",
            Self::Closeness => "closeness",
            Self::Harmonic => "harmonic",
            Self::Pagerank => "pagerank",
            Self::Eigenvector => "eigenvector",
            Self::Degree => "degree",
            Self::Core => "core",
            Self::Stranded => "stranded",
            Self::Distance => "distance",
            Self::Reach => "reach",
            Self::Triangles => "triangles",
            Self::Clustering => "clustering",
        }
    }
}

/// A second number that goes with a score.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Companion {
    Error,
    Low,
    High,
    In,
    Out,
}
impl Companion {
    /// Those that some method gives with the metric.
    pub fn possible_for(metric: Metric) -> &'static [Self] {
        match metric {
            Metric::Betweenness => &[Self::Error, Self::Low, Self::High],
            Metric::Closeness | Metric::Harmonic => &[Self::Error],
            Metric::Degree => &[Self::In, Self::Out],
            Metric::Pagerank
            | Metric::Eigenvector
            | Metric::Core
            | Metric::Stranded
            | Metric::Distance
            | Metric::Reach
            | Metric::Triangles
            | Metric::Clustering => &[],
        }
    }

    /// Its name beside a score of this name.
    pub fn of(self, score: &str) -> String {
        let ending = match self {
            Self::Error => "error",
            Self::Low => "low",
            Self::High => "high",
            Self::In => "in",
            Self::Out => "out",
        };
        format!("{score}_{ending}")
    }
}

/// What tells a column of scores from the others.
#[derive(Clone, Copy)]
pub(crate) struct ColumnKey {
    pub metric: Metric,
    pub radius: Option<f64>,
}

impl ColumnKey {
    pub fn name(self) -> String {
        let radius = self.radius.map(|radius| format!("_r{radius}"));
        format!("{}{}", self.metric.name(), radius.unwrap_or_default())
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Column {
    pub metric: Metric,
    pub radius: Option<f64>,
    /// NaN where a node has no score.
    pub values: Vec<f64>,
    pub companions: Vec<(Companion, Vec<f64>)>,
    /// The number of sources behind an estimate.
    pub samples: Option<usize>,
    /// Or the number of pairs of nodes.
    pub pairs: Option<usize>,
}

impl Column {
    pub fn exact(metric: Metric, values: Vec<f64>) -> Self {
        Self { metric, radius: None, values, companions: Vec::new(), samples: None, pairs: None }
    }

    pub fn name(&self) -> String {
        ColumnKey { metric: self.metric, radius: self.radius }.name()
    }

    /// Higher for a better node, and lowest in a gap.
    pub fn merit(&self, node: usize) -> f64 {
        match self.values[node] {
            value if value.is_nan() => f64::MIN,
            value if self.metric == Metric::Distance => -rounded(value),
            value => rounded(value),
        }
    }

    /// Finite numbers that are higher for better nodes.
    pub fn merits(&self) -> Cow<'_, [f64]> {
        if self.metric != Metric::Distance && !self.values.iter().any(|value| value.is_nan()) {
            return Cow::Borrowed(&self.values);
        }
        let merits = || (0..self.values.len()).map(|node| self.merit(node));
        let least = merits().filter(|&merit| merit > f64::MIN).fold(0.0, f64::min);
        merits().map(|merit| merit.max(1.1 * least - f64::MIN_POSITIVE)).collect()
    }

    pub fn companion(&self, wanted: Companion) -> Option<&[f64]> {
        self.companions
            .iter()
            .find(|companion| companion.0 == wanted)
            .map(|companion| &companion.1[..])
    }

    pub fn scale(&mut self, factor: f64) {
        let companions = self.companions.iter_mut().flat_map(|companion| &mut companion.1);
        self.values.iter_mut().chain(companions).for_each(|value| *value *= factor);
    }

    /// The best `count` nodes, best first; ties go by name.
    pub fn ranking(&self, graph: &Graph, count: usize) -> Vec<u32> {
        let key = |node: u32| self.merit(node as usize);
        let order = |&a: &u32, &b: &u32| {
            key(b).total_cmp(&key(a)).then_with(|| compare_names(graph.name(a), graph.name(b)))
        };
        let mut nodes: Vec<u32> = graph.adjacency.nodes().collect();
        if count < nodes.len() {
            nodes.select_nth_unstable_by(count, order);
            nodes.truncate(count);
        }
        nodes.sort_unstable_by(order);
        nodes
    }
}

/// One score a node for each metric that was asked for, indexed by node number.
#[derive(Clone, Debug, PartialEq)]
pub struct Scores {
    pub(crate) columns: Vec<Column>,
    pub(crate) notices: Vec<String>,
    /// Of the exact path measures.
    pub(crate) plans: Vec<PlanSummary>,
}

impl From<Vec<Column>> for Scores {
    fn from(columns: Vec<Column>) -> Self {
        Self { columns, notices: Vec::new(), plans: Vec::new() }
    }
}

impl Scores {
    /// These scores and the others, in the order of `metrics`.
    pub(crate) fn with(mut self, others: Self, metrics: &[Metric]) -> Self {
        self.columns.extend(others.columns);
        self.notices.extend(others.notices);
        self.plans.extend(others.plans);
        self.columns
            .sort_by_key(|column| metrics.iter().position(|&metric| metric == column.metric));
        self
    }

    /// What the caller should know, such as a score that means little on this graph. O(1).
    pub fn notices(&self) -> &[String] {
        &self.notices
    }

    /// The lower and upper ends of [`bounded`](super::bounded()) scores. O(1).
    pub fn bounds(&self, metric: Metric) -> Option<[&[f64]; 2]> {
        let column = self.column(metric)?;
        Some([column.companion(Companion::Low)?, column.companion(Companion::High)?])
    }

    pub(crate) fn column(&self, metric: Metric) -> Option<&Column> {
        self.columns.iter().find(|column| column.metric == metric)
    }

    /// The scores by `metric` within one of the [radii](super::Options::radii). O(1).
    pub fn within(&self, metric: Metric, radius: f64) -> Option<&[f64]> {
        let mut columns = self.columns.iter();
        Some(
            &columns
                .find(|column| column.metric == metric && column.radius == Some(radius))?
                .values,
        )
    }

    /// The scores by `metric`, if it was asked for; with radii, those of the first. O(1).
    pub fn get(&self, metric: Metric) -> Option<&[f64]> {
        Some(&self.column(metric)?.values)
    }

    /// The best `count` nodes of `graph` by `metric` with their scores, best first, if the metric
    /// was asked for and the scores are of this graph. Ties go by name. O(n + count log count).
    ///
    /// ```
    /// use linchpin::centrality::{self, Metric};
    ///
    /// let graph = linchpin::formats::read("examples/harbour.csv")?;
    /// let scores = centrality::exact(&graph, &Default::default(), &Default::default())?;
    /// let top = scores.top(&graph, Metric::Betweenness, 3).unwrap();
    /// assert!(top.len() == 3 && top[0].1 >= top[2].1);
    /// # Ok::<(), linchpin::Error>(())
    /// ```
    pub fn top(&self, graph: &Graph, metric: Metric, count: usize) -> Option<Vec<(u32, f64)>> {
        let column =
            self.column(metric).filter(|column| column.values.len() == graph.node_count())?;
        let scored = |node: u32| (node, column.values[node as usize]);
        Some(column.ranking(graph, count).into_iter().map(scored).collect())
    }

    /// The standard errors of [`sampled`](super::sampled()) scores. O(1).
    pub fn errors(&self, metric: Metric) -> Option<&[f64]> {
        self.column(metric)?.companion(Companion::Error)
    }

    /// Every column with the name that the command gives it, such as `degree_in`: first the scores,
    /// and then what goes with them. O(1) a column.
    pub fn named(&self) -> Vec<(String, &[f64])> {
        let values = self.columns.iter().map(|column| (column.name(), &column.values[..]));
        let companions = self.columns.iter().flat_map(|column| {
            column.companions.iter().map(|(kind, values)| (kind.of(&column.name()), &values[..]))
        });
        values.chain(companions).collect()
    }
}
