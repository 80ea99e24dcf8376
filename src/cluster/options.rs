//! The clustering methods and their parameters.

use clap::{Args, ValueEnum};
use serde::{Deserialize, Serialize};

use crate::Result;
use crate::error::ensure;

/// A way to find communities.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, ValueEnum)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Clusterer {
    /// Modularity by local moves and aggregation
    #[default]
    Louvain,
    /// Louvain with refinement; every cluster is connected
    Leiden,
    /// Random-walk flow by expansion and inflation
    Markov,
    /// A hierarchy by node pair sampling
    Paris,
    /// Removes the edge of highest betweenness, again and again
    GirvanNewman,
    /// Girvan-Newman with pair dependency, for signed weights
    GnPpn,
    /// Clauset, Newman and Moore's merges
    GreedyModularity,
    /// Structure and node attributes together
    Hybrid,
    /// Complete linkage on the Breaking-Ties Distance
    BtdLinkage,
    /// K-means on the Breaking-Ties Distance
    BtdKmeans,
}

impl std::fmt::Display for Clusterer {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.to_possible_value().map_or(Ok(()), |value| formatter.pad(value.get_name()))
    }
}

impl Clusterer {
    pub(crate) fn is_hierarchical(self) -> bool {
        matches!(self, Self::Paris | Self::GirvanNewman | Self::GnPpn | Self::GreedyModularity | Self::BtdLinkage)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, ValueEnum)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Baseline {
    /// Pair dependency, one removal a round
    Mgn,
    /// Edge betweenness alone, one removal in each component a round
    Pgn,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize, ValueEnum)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Distance {
    #[default]
    BreakingTies,
    ShortestPath,
}

/// Which method to run, and how. `None` takes the method's default.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, Args)]
#[serde(default, rename_all = "kebab-case")]
#[group(id = "clustering")]
#[command(next_help_heading = "Clustering", about = None, long_about = None)]
#[non_exhaustive]
pub struct Options {
    /// The clustering method (default: louvain)
    #[arg(long, value_name = "NAME")]
    pub clusterer: Option<Clusterer>,
    /// Hierarchical methods and btd-kmeans: the number of clusters (default: the best modularity)
    #[arg(long, value_name = "K")]
    pub count: Option<usize>,
    /// Louvain, Leiden and greedy modularity: higher gives smaller clusters (default: 1)
    #[arg(long, value_name = "GAMMA")]
    pub resolution: Option<f64>,
    /// Markov: a number above 1, or `auto` to sweep by modularity (default: 2)
    #[arg(long, value_name = "POWER")]
    pub(crate) inflation: Option<String>,
    /// Markov: steps of the walk in each round (default: 2)
    #[arg(long, value_name = "STEPS")]
    pub(crate) expansion: Option<u32>,
    /// GN-PPN: run one of its paper's baselines instead
    #[arg(long, value_name = "NAME")]
    pub(crate) baseline: Option<Baseline>,
    /// Hybrid: depth of the neighbourhoods whose overlap is the loose similarity (default: 1)
    #[arg(long, value_name = "K")]
    pub(crate) similarity_depth: Option<u32>,
    /// Hybrid: edges of lower loose similarity go (default: swept by modularity)
    #[arg(long, value_name = "SHARE")]
    pub(crate) similarity_threshold: Option<f64>,
    /// Hybrid: depth of the subgraph for local edge betweenness (default: 1)
    #[arg(long, value_name = "L")]
    pub(crate) betweenness_depth: Option<u32>,
    /// Hybrid: edges that carry a larger share of their subgraph's pairs go (default: 0.4)
    #[arg(long, value_name = "SHARE")]
    pub(crate) betweenness_threshold: Option<f64>,
    /// Hybrid: edges whose ends' attributes have a lower cosine go (default: the lowest tenth)
    #[arg(long, value_name = "COSINE")]
    pub(crate) attribute_threshold: Option<f64>,
    /// Hybrid: the node attributes to compare (default: all but names and identifiers)
    #[arg(long, value_name = "NAMES", value_delimiter = ',')]
    pub(crate) attributes: Vec<String>,
    /// BTD methods: the distance between nodes (default: breaking-ties)
    #[arg(long, value_name = "NAME")]
    pub(crate) distance: Option<Distance>,
    /// BTD k-means: random starts, of which the best modularity is kept (default: 20)
    #[arg(long, value_name = "N")]
    pub(crate) restarts: Option<usize>,
}

impl Options {
    pub(crate) fn method(&self) -> Clusterer {
        self.clusterer.unwrap_or_default()
    }

    /// Refuses values out of range, and parameters that none of `methods` would use.
    pub(crate) fn validate(&self, methods: &[Clusterer]) -> Result<()> {
        use Clusterer::*;
        let counted = &[Paris, GirvanNewman, GnPpn, GreedyModularity, BtdLinkage, BtdKmeans][..];
        let share = |value: Option<f64>| value.map(|value| (0.0..=1.0).contains(&value));
        let depth = |value: Option<u32>| value.map(|depth| depth >= 1);
        let inflation = self
            .inflation
            .as_deref()
            .map(|text| text == "auto" || text.parse().is_ok_and(|power: f64| power > 1.0 && power <= 30.0));
        for (flag, in_range, range, users) in [
            ("count", self.count.map(|count| count >= 1), "at least 1", counted),
            (
                "resolution",
                self.resolution.map(|value| value.is_finite() && value >= 0.0),
                "at least 0",
                &[Louvain, Leiden, GreedyModularity],
            ),
            ("inflation", inflation, "`auto`, or above 1 and at most 30", &[Markov]),
            ("expansion", self.expansion.map(|steps| (2..=10).contains(&steps)), "from 2 to 10", &[Markov]),
            ("baseline", self.baseline.map(|_| true), "", &[GnPpn]),
            ("similarity-depth", depth(self.similarity_depth), "at least 1", &[Hybrid]),
            ("betweenness-depth", depth(self.betweenness_depth), "at least 1", &[Hybrid]),
            ("similarity-threshold", share(self.similarity_threshold), "from 0 to 1", &[Hybrid]),
            ("betweenness-threshold", share(self.betweenness_threshold), "from 0 to 1", &[Hybrid]),
            ("attribute-threshold", share(self.attribute_threshold), "from 0 to 1", &[Hybrid]),
            ("attributes", self.attributes.first().map(|_| true), "", &[Hybrid]),
            ("distance", self.distance.map(|_| true), "", &[BtdLinkage, BtdKmeans]),
            (
                "restarts",
                self.restarts.map(|restarts| (1..=100_000).contains(&restarts)),
                "from 1 to 100000",
                &[BtdKmeans],
            ),
        ] {
            let Some(in_range) = in_range else { continue };
            ensure!(in_range, Usage, "--{flag} must be {range}");
            let names: Vec<String> = users.iter().map(Clusterer::to_string).collect();
            ensure!(
                methods.iter().any(|method| users.contains(method)),
                Usage,
                "--{flag} applies only to --clusterer {}",
                names.join(", ")
            );
        }
        Ok(())
    }
}
