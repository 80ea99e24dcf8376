//! The list of clusterers. Each line names a method and the type of its options, which runs it.

use serde::{Deserialize, Serialize};

use super::agglomerative::{greedy, paris};
use super::algorithm::Algorithm;
use super::clustering::Clustering;
use super::distance::{btd, k_means};
use super::modularity::louvain;
use super::{components, divisive, hybrid, label_propagation, markov};
use crate::error::error;
use crate::graph::{Adjacency, Graph};
use crate::{Control, Result};

macro_rules! clusterers {
    ($($(#[doc = $doc:literal])* $variant:ident $name:literal => $options:ty,)*) => {
        /// The name of a way to find communities.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
        #[cfg_attr(feature = "service", derive(clap::ValueEnum))]
        #[serde(rename_all = "kebab-case")]
        #[non_exhaustive]
        pub enum Clusterer {
            $($(#[doc = $doc])* $variant,)*
        }

        /// A way to find communities, with its own options.
        #[derive(Clone, Debug, PartialEq)]
        #[non_exhaustive]
        pub enum Method {
            $($(#[doc = $doc])* $variant($options),)*
        }

        impl Clusterer {
            pub(crate) const ALL: &[Self] = &[$(Self::$variant),*];

            fn name(self) -> &'static str {
                match self { $(Self::$variant => $name,)* }
            }

            pub(crate) fn is_hierarchical(self) -> bool {
                match self { $(Self::$variant => <$options>::IS_HIERARCHICAL,)* }
            }

            pub(crate) fn takes_loops(self) -> bool {
                match self { $(Self::$variant => <$options>::TAKES_LOOPS,)* }
            }

            pub(crate) fn takes_repeats(self) -> bool {
                match self { $(Self::$variant => <$options>::TAKES_REPEATS,)* }
            }

            pub(crate) fn takes_signs(self) -> bool {
                match self { $(Self::$variant => <$options>::TAKES_SIGNS,)* }
            }

            pub(crate) fn working_bytes(self, nodes: u64, edges: u64) -> u64 {
                match self { $(Self::$variant => <$options>::working_bytes(nodes, edges),)* }
            }
        }

        /// The method with its default options.
        impl From<Clusterer> for Method {
            fn from(clusterer: Clusterer) -> Self {
                match clusterer { $(Clusterer::$variant => Self::$variant(Default::default()),)* }
            }
        }

        impl Method {
            pub(crate) fn clusterer(&self) -> Clusterer {
                match self { $(Self::$variant(_) => Clusterer::$variant,)* }
            }

            pub(super) fn validate(&self) -> Result<()> {
                match self { $(Self::$variant(options) => options.validate(),)* }
            }

            pub(super) fn run(
                &self,
                graph: &Graph,
                seed: u64,
                control: &Control,
            ) -> Result<Clustering> {
                match self { $(Self::$variant(options) => options.run(graph, seed, control),)* }
            }
        }
    };
}

clusterers! {
    /// Modularity by local moves and aggregation
    Louvain "louvain" => louvain::LouvainOptions,
    /// Louvain with refinement; every cluster is connected
    Leiden "leiden" => louvain::LeidenOptions,
    /// Random-walk flow by expansion and inflation
    Markov "markov" => markov::MarkovOptions,
    /// A hierarchy by node pair sampling
    Paris "paris" => paris::ParisOptions,
    /// Removes the edge of highest betweenness, again and again
    GirvanNewman "girvan-newman" => divisive::GirvanNewmanOptions,
    /// Girvan-Newman with pair dependency, for signed weights
    GnPpn "gn-ppn" => divisive::GnPpnOptions,
    /// Clauset, Newman and Moore's merges
    GreedyModularity "greedy-modularity" => greedy::GreedyModularityOptions,
    /// Structure and node attributes together
    Hybrid "hybrid" => hybrid::HybridOptions,
    /// Complete linkage on the Breaking-Ties Distance
    BtdLinkage "btd-linkage" => btd::BtdLinkageOptions,
    /// K-means on the Breaking-Ties Distance
    BtdKmeans "btd-kmeans" => k_means::BtdKmeansOptions,
    /// The connected components, direction aside
    Components "components" => components::ComponentsOptions,
    /// The groups whose nodes all reach each other along the edges' direction
    StrongComponents "strong-components" => components::StrongComponentsOptions,
    /// Each node takes the commonest label among its neighbours
    LabelPropagation "label-propagation" => label_propagation::LabelPropagationOptions,
}

#[expect(clippy::derivable_impls, reason = "the list above marks no variant")]
impl Default for Clusterer {
    fn default() -> Self {
        Self::Louvain
    }
}

impl std::fmt::Display for Clusterer {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.pad(self.name())
    }
}

impl Method {
    /// Whether it can start from earlier clusters.
    pub(crate) fn has_warm_start(&self) -> bool {
        matches!(self, Self::LabelPropagation(options) if options.iterations.is_none())
            || self.warm_start_resolution().is_some()
    }

    /// Its resolution, if it can improve the modularity of earlier clusters.
    pub(crate) fn warm_start_resolution(&self) -> Option<f64> {
        match self {
            Self::Louvain(options) => options.levels.is_none().then_some(options.resolution),
            Self::Leiden(options) => Some(options.resolution),
            _ => None,
        }
    }

    /// Whether it can make a hierarchy from the top down.
    pub(crate) fn can_nest(&self) -> bool {
        matches!(self, Self::Louvain(_) | Self::Leiden(_))
    }

    /// One step of such a hierarchy, numbered from 0.
    pub(super) fn connected_clusters(
        &self,
        strengths: &Adjacency,
        seed: u64,
        control: &Control,
    ) -> Result<Vec<u32>> {
        match self {
            Self::Louvain(options) => {
                Ok(strengths.within(&options.climb(strengths, seed, control)?).components())
            }
            Self::Leiden(options) => {
                Ok(louvain::leiden(strengths, options.resolution, seed, control)?.labels().to_vec())
            }
            _ => Err(error!(Usage, "`hierarchy` needs `clusterer` leiden or louvain")),
        }
    }

    /// The distance between nodes that it clusters by, if it has a table of them.
    pub(crate) fn distance(&self) -> Option<btd::Distance> {
        match self {
            Self::BtdLinkage(options) => Some(options.distance),
            Self::BtdKmeans(options) => Some(options.distance),
            _ => None,
        }
    }
}
