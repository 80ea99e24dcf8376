//! The options of all clusterers in one flat form, as flags and job files give them.

use serde::{Deserialize, Serialize};

use super::distance::btd::Distance;
use super::distance::k_means::Criterion;
use super::divisive::{Baseline, Cut, Weighting};
use super::hybrid::BetweennessLimit;
use super::markov::{Expansion, Inflation};
use super::method::{Clusterer, Method};
use crate::Result;
use crate::error::ensure;

/// Which method to run, and how, in one flat form. `None` takes the method's default.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, rename_all = "kebab-case")]
#[cfg_attr(feature = "service", derive(clap::Args), group(id = "clustering"))]
#[cfg_attr(feature = "service", command(next_help_heading = "Clustering"))]
#[cfg_attr(feature = "service", command(about = None, long_about = None))]
#[non_exhaustive]
pub struct Options {
    /// The clustering method (default: louvain)
    #[cfg_attr(feature = "service", arg(long, value_name = "NAME"))]
    pub clusterer: Option<Clusterer>,
    /// Hierarchical methods and btd-kmeans: the number of clusters (default: the best modularity)
    #[cfg_attr(feature = "service", arg(long, value_name = "K"))]
    pub count: Option<usize>,
    /// Louvain, Leiden, Paris and greedy modularity: higher gives smaller clusters (default: 1)
    #[cfg_attr(feature = "service", arg(long, value_name = "GAMMA"))]
    pub resolution: Option<f64>,
    /// Markov: a number above 1, or `auto` to sweep by modularity (default: 2)
    #[cfg_attr(feature = "service", arg(long, value_name = "POWER"))]
    pub(crate) inflation: Option<String>,
    /// Markov: steps of the walk in each round, or `auto` to sweep them (default: 2)
    #[cfg_attr(feature = "service", arg(long, value_name = "STEPS"))]
    pub(crate) expansion: Option<Expansion>,
    /// GN-PPN: run one of its paper's baselines instead
    #[cfg_attr(feature = "service", arg(long, value_name = "NAME"))]
    pub(crate) baseline: Option<Baseline>,
    /// Hybrid: depth of the neighbourhoods whose overlap is the loose similarity (default: 1)
    #[cfg_attr(feature = "service", arg(long, value_name = "K"))]
    pub(crate) similarity_depth: Option<u32>,
    /// Hybrid: edges of lower loose similarity go (default: swept by modularity)
    #[cfg_attr(feature = "service", arg(long, value_name = "SHARE"))]
    pub(crate) similarity_threshold: Option<f64>,
    /// Hybrid: depth of the subgraph for local edge betweenness (default: 1)
    #[cfg_attr(feature = "service", arg(long, value_name = "L"))]
    pub(crate) betweenness_depth: Option<u32>,
    /// Hybrid: edges that carry a larger share of their subgraph's pairs go (default: 0.4)
    #[cfg_attr(feature = "service", arg(long, value_name = "SHARE"))]
    pub(crate) betweenness_threshold: Option<f64>,
    /// Hybrid: edges whose ends' attributes have a lower cosine go (default: the lowest tenth)
    #[cfg_attr(feature = "service", arg(long, value_name = "COSINE"))]
    pub(crate) attribute_threshold: Option<f64>,
    /// Hybrid: the node attributes to compare (default: all but names and identifiers)
    #[cfg_attr(feature = "service", arg(long, value_name = "NAMES", value_delimiter = ','))]
    pub(crate) attributes: Vec<String>,
    /// BTD methods: the distance between nodes (default: breaking-ties)
    #[cfg_attr(feature = "service", arg(long, value_name = "NAME"))]
    pub(crate) distance: Option<Distance>,
    /// BTD k-means: random starts, of which the best is kept (default: 20)
    #[cfg_attr(feature = "service", arg(long, value_name = "N"))]
    pub(crate) restarts: Option<usize>,
    /// BTD k-means: what makes a start the best (default: modularity)
    #[cfg_attr(feature = "service", arg(long, value_name = "NAME"))]
    pub(crate) choose_by: Option<Criterion>,
    /// Louvain: stop after this many levels; 1 gives the finest clusters (default: all)
    #[cfg_attr(feature = "service", arg(long, value_name = "N"))]
    pub(crate) levels: Option<usize>,
    /// Girvan-Newman and GN-PPN: how weights count (default: newman for strengths)
    #[cfg_attr(feature = "service", arg(long, value_name = "NAME"))]
    pub(crate) weighting: Option<Weighting>,
    /// Girvan-Newman and GN-PPN: how to cut the hierarchy (default: level; GN-PPN: branches)
    #[cfg_attr(feature = "service", arg(long, value_name = "NAME"))]
    pub(crate) cut: Option<Cut>,
    /// GN-PPN: first split the graph into this many, as its paper does for threads (default: 1)
    #[cfg_attr(feature = "service", arg(long, value_name = "N"))]
    pub(crate) subgraphs: Option<usize>,
    /// Hybrid: edges on more shortest paths of their subgraph go, in place of a share
    #[cfg_attr(feature = "service", arg(long, value_name = "N"))]
    pub(crate) betweenness_paths: Option<u32>,
    /// Hybrid: stop when a round removes a smaller share of the edges (default: 0.01)
    #[cfg_attr(feature = "service", arg(long, value_name = "SHARE"))]
    pub(crate) stop_threshold: Option<f64>,
    /// Label propagation and PageRank: exactly this many iterations (default: until they settle)
    #[cfg_attr(feature = "service", arg(long, value_name = "N"))]
    pub(crate) iterations: Option<usize>,
}

/// The options of 0.1.0, which come first.
const RELEASED_OPTIONS: usize = 14;

impl Options {
    /// The form by which checkpoints are found: later options stand in it only where they are set.
    pub(crate) fn identity(&self) -> serde_json::Value {
        let fields = serde_json::to_value(self).unwrap_or_default();
        let fields = fields.as_object().into_iter().flatten().enumerate();
        let kept = fields.filter(|(at, field)| *at < RELEASED_OPTIONS || !field.1.is_null());
        kept.map(|(_, (key, value))| (key.clone(), value.clone())).collect()
    }

    /// The method that these options describe.
    ///
    /// # Errors
    /// When an option is out of range, or of another method.
    ///
    /// ```
    /// use linchpin::cluster::{Method, Options};
    ///
    /// assert!(matches!(Options::default().method()?, Method::Louvain(_)));
    /// # Ok::<(), linchpin::Error>(())
    /// ```
    pub fn method(&self) -> Result<Method> {
        Ok(self.methods(&[self.clusterer.unwrap_or_default()])?.remove(0))
    }

    /// Each of `clusterers` with its own part of the options. Refuses values out of range, and
    /// options that none of them would use.
    pub(crate) fn methods(&self, clusterers: &[Clusterer]) -> Result<Vec<Method>> {
        let fields = serde_json::to_value(self).unwrap_or_default();
        for (key, value) in fields.as_object().into_iter().flatten() {
            let option = key.replace('-', "_");
            let is_unset = value.is_null() || value.as_array().is_some_and(Vec::is_empty);
            let uses = |clusterer: &&Clusterer| clusterer.reads_option(key);
            let users: Vec<_> =
                Clusterer::ALL.iter().filter(uses).map(Clusterer::to_string).collect();
            ensure!(
                is_unset
                    || option == "clusterer"
                    || clusterers.iter().any(|clusterer| uses(&clusterer)),
                Usage,
                "`{option}` applies only to `clusterer` {}",
                users.join(", ")
            );
        }
        let checked = |clusterer: &Clusterer| {
            let method = self.applied_to(*clusterer)?;
            method.validate().map(|()| method)
        };
        clusterers.iter().map(checked).collect()
    }

    /// The clusterer's defaults, with the options that are set in their place.
    fn applied_to(&self, clusterer: Clusterer) -> Result<Method> {
        fn replace<T>(usual: &mut T, given: Option<T>) {
            if let Some(given) = given {
                *usual = given;
            }
        }
        let mut method = Method::from(clusterer);
        match &mut method {
            Method::Louvain(louvain) => {
                replace(&mut louvain.resolution, self.resolution);
                louvain.levels = self.levels;
            }
            Method::Leiden(leiden) => replace(&mut leiden.resolution, self.resolution),
            Method::Markov(markov) => {
                let inflation = self.inflation.as_deref().map(|text| match text {
                    "auto" => Inflation::Auto,
                    power => Inflation::Power(power.parse().unwrap_or(f64::NAN)),
                });
                replace(&mut markov.inflation, inflation);
                replace(&mut markov.expansion, self.expansion);
            }
            Method::Paris(paris) => {
                paris.count = self.count;
                replace(&mut paris.resolution, self.resolution);
            }
            Method::GreedyModularity(greedy) => {
                greedy.count = self.count;
                replace(&mut greedy.resolution, self.resolution);
            }
            Method::GirvanNewman(divisive) => {
                divisive.count = self.count;
                divisive.weighting = self.weighting;
                divisive.cut = self.cut;
            }
            Method::GnPpn(divisive) => {
                divisive.count = self.count;
                divisive.baseline = self.baseline;
                divisive.weighting = self.weighting;
                divisive.cut = self.cut;
                divisive.subgraphs = self.subgraphs;
            }
            Method::Hybrid(hybrid) => {
                let share = self.betweenness_threshold.map(BetweennessLimit::Share);
                let paths = self.betweenness_paths.map(BetweennessLimit::Paths);
                ensure!(
                    share.zip(paths).is_none(),
                    Usage,
                    "give `betweenness_threshold` or `betweenness_paths`, not both"
                );
                replace(&mut hybrid.similarity_depth, self.similarity_depth);
                hybrid.similarity_threshold = self.similarity_threshold;
                replace(&mut hybrid.betweenness_depth, self.betweenness_depth);
                replace(&mut hybrid.betweenness_threshold, share.or(paths));
                replace(&mut hybrid.stop_threshold, self.stop_threshold);
                hybrid.attribute_threshold = self.attribute_threshold;
                hybrid.attributes.clone_from(&self.attributes);
            }
            Method::BtdLinkage(linkage) => {
                linkage.count = self.count;
                replace(&mut linkage.distance, self.distance);
            }
            Method::BtdKmeans(k_means) => {
                k_means.count = self.count;
                replace(&mut k_means.distance, self.distance);
                replace(&mut k_means.restarts, self.restarts);
                replace(&mut k_means.choose_by, self.choose_by);
            }
            Method::LabelPropagation(labels) => labels.iterations = self.iterations,
            Method::Components(_) | Method::StrongComponents(_) => {}
        }
        Ok(method)
    }
}

impl Clusterer {
    /// `key` is that of a field of [`Options`].
    pub(crate) fn reads_option(self, key: &str) -> bool {
        names_read_by(self).contains(&key.replace('-', "_").as_str())
    }
}

/// The fields of [`Options`] that the clusterer reads.
fn names_read_by(clusterer: Clusterer) -> &'static [&'static str] {
    match clusterer {
        Clusterer::Louvain => &["resolution", "levels"],
        Clusterer::Leiden => &["resolution"],
        Clusterer::Markov => &["inflation", "expansion"],
        Clusterer::Paris | Clusterer::GreedyModularity => &["count", "resolution"],
        Clusterer::GirvanNewman => &["count", "weighting", "cut"],
        Clusterer::GnPpn => &["count", "baseline", "weighting", "cut", "subgraphs"],
        Clusterer::Hybrid => &[
            "similarity_depth",
            "similarity_threshold",
            "betweenness_depth",
            "betweenness_threshold",
            "betweenness_paths",
            "stop_threshold",
            "attribute_threshold",
            "attributes",
        ],
        Clusterer::BtdLinkage => &["count", "distance"],
        Clusterer::BtdKmeans => &["count", "distance", "restarts", "choose_by"],
        Clusterer::LabelPropagation => &["iterations"],
        Clusterer::Components | Clusterer::StrongComponents => &[],
    }
}
