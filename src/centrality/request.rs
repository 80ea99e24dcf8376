//! A ranking as flags or keywords ask for it, before any graph is read: which options go together, and what
//! they come to.

use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::{Budget, Guarantee, Metric, Options, PagerankScale};
use crate::Result;
use crate::error::{ensure, error};
use crate::graph::WeightKind;

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "service", derive(clap::ValueEnum))]
#[serde(rename_all = "kebab-case")]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub(crate) enum MethodName {
    /// The true scores
    #[default]
    Exact,
    /// Estimates of the true scores, with standard errors
    Sampled,
    /// Normalised betweenness with bounds that are guaranteed
    Bounded,
    /// Each node's scores inside its own cluster: another quantity
    Clustered,
}

/// How scores are computed.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Method {
    /// In the whole graph, or in each cluster.
    Exact,
    /// From a sample.
    Sampled(Budget),
    /// With bounds.
    Bounded(Guarantee),
}

/// The options of a ranking in one flat form. Nodes have no names yet, so it holds only whether
/// `personalize`, `origins` and `destinations` are given.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Request {
    pub(crate) metric: Option<Vec<Metric>>,
    pub(crate) method: MethodName,
    pub(crate) edges: bool,
    pub(crate) normalize: bool,
    pub(crate) wasserman_faust: bool,
    pub(crate) damping: Option<f64>,
    pub(crate) personalize: bool,
    pub(crate) pagerank_scale: Option<PagerankScale>,
    pub(crate) iterations: Option<usize>,
    pub(crate) origins: bool,
    pub(crate) destinations: bool,
    pub(crate) radius: Vec<f64>,
    pub(crate) samples: Option<usize>,
    /// In seconds.
    pub(crate) time_limit: Option<f64>,
    pub(crate) error: Option<f64>,
    pub(crate) relative_error: Option<f64>,
    pub(crate) top: Option<usize>,
    pub(crate) confidence: Option<f64>,
}

/// The metrics that take weights for the same thing.
#[derive(Clone, Debug, PartialEq)]
pub struct Pass {
    /// What that is, unless the caller says otherwise.
    pub weights: WeightKind,
    /// Without the nodes that the request names.
    pub options: Options,
    /// Only path measures are ever estimated.
    pub method: Method,
}

impl Request {
    /// Each once, in the order of the columns.
    pub fn metrics(&self) -> Vec<Metric> {
        match &self.metric {
            Some(named) => {
                let firsts = (0..named.len()).filter(|&at| !named[..at].contains(&named[at]));
                firsts.map(|at| named[at]).collect()
            }
            None if self.edges || self.method == MethodName::Bounded => vec![Metric::Betweenness],
            None => Options::default().metrics,
        }
    }

    /// Whether each node is scored inside its own cluster.
    pub fn is_clustered(&self) -> bool {
        self.method == MethodName::Clustered
    }

    /// Refuses values out of range, and options that would be ignored. `clusterer_iterates` tells
    /// whether a clusterer reads `iterations` too.
    pub fn check(&self, clusterer_iterates: bool) -> Result<()> {
        let metrics = self.metrics();
        ensure!(!metrics.is_empty(), Usage, "`metric` names no measure");
        ensure!(
            !self.edges || matches!(self.method, MethodName::Exact | MethodName::Sampled),
            Usage,
            "edges are scored by `method = exact` or `method = sampled`"
        );
        let any = |takes: fn(Metric) -> bool| metrics.iter().copied().any(takes);
        let (is_sampled, is_bounded) =
            (self.method == MethodName::Sampled, self.method == MethodName::Bounded);
        let has_pagerank = metrics.contains(&Metric::Pagerank);
        let (bounded, pagerank) = ("`method = bounded`", "`metric = pagerank`");
        for (option, is_given, applies, place) in [
            ("samples", self.samples.is_some(), is_sampled, "`method = sampled`"),
            (
                "time_limit",
                self.time_limit.is_some(),
                is_sampled || is_bounded,
                "`method = sampled` and `method = bounded`",
            ),
            ("error", self.error.is_some(), is_bounded, bounded),
            ("relative_error", self.relative_error.is_some(), is_bounded, bounded),
            ("confidence", self.confidence.is_some(), is_bounded, bounded),
            ("top", self.top.is_some(), self.relative_error.is_some(), "`relative_error`"),
            ("damping", self.damping.is_some(), has_pagerank, pagerank),
            ("personalize", self.personalize, has_pagerank, pagerank),
            ("pagerank_scale", self.pagerank_scale.is_some(), has_pagerank, pagerank),
            (
                "iterations",
                self.iterations.is_some(),
                has_pagerank || clusterer_iterates,
                "`metric = pagerank` and `clusterer = label-propagation`",
            ),
            (
                "origins",
                self.origins,
                any(Metric::takes_origins),
                "the metrics betweenness, closeness, harmonic and distance",
            ),
            (
                "destinations",
                self.destinations,
                any(Metric::takes_destinations),
                "the metrics betweenness, closeness, harmonic and reach",
            ),
            (
                "radius",
                !self.radius.is_empty(),
                any(Metric::takes_radius),
                "the metrics betweenness, closeness, harmonic, distance and reach",
            ),
        ] {
            ensure!(!is_given || applies, Usage, "`{option}` applies only to {place}");
        }
        ensure!(
            self.samples.is_none() || self.time_limit.is_none(),
            Usage,
            "give either `samples` or `time_limit`"
        );
        let of_paths = metrics.iter().filter(|metric| metric.is_of_paths());
        ensure!(
            !is_bounded || of_paths.eq([&Metric::Betweenness]),
            Usage,
            "`method = bounded` estimates betweenness, and neither closeness nor harmonic; those \
             converge fast with `method = sampled`"
        );
        self.options().check_radii()?;
        self.method().map(drop)
    }

    /// The pass for lengths and then that for strengths, as far as they have metrics.
    pub fn passes(&self) -> Result<Vec<Pass>> {
        let pass = |(weights, method)| {
            let mut options = self.options();
            options
                .metrics
                .retain(|metric| metric.weight_kind().unwrap_or(WeightKind::Strength) == weights);
            (!options.metrics.is_empty()).then_some(Pass { weights, options, method })
        };
        let kinds = [(WeightKind::Length, self.method()?), (WeightKind::Strength, Method::Exact)];
        Ok(kinds.into_iter().filter_map(pass).collect())
    }

    fn options(&self) -> Options {
        let usual = Options::default();
        Options {
            metrics: self.metrics(),
            normalize: self.normalize,
            wasserman_faust: self.wasserman_faust,
            damping: self.damping.unwrap_or(usual.damping),
            pagerank_scale: self.pagerank_scale.unwrap_or_default(),
            iterations: self.iterations,
            radii: self.radius.clone(),
            ..usual
        }
    }

    fn method(&self) -> Result<Method> {
        let time_limit = self.time_limit.map(Duration::try_from_secs_f64).transpose();
        let time_limit =
            time_limit.map_err(|_| error!(Usage, "`time_limit` must be 0 seconds or more"))?;
        Ok(match self.method {
            MethodName::Exact | MethodName::Clustered => Method::Exact,
            MethodName::Sampled => {
                let budget = self.samples.map(Budget::Samples).or(time_limit.map(Budget::Time));
                Method::Sampled(budget.unwrap_or(Budget::Usual))
            }
            MethodName::Bounded => {
                let usual = Guarantee::default();
                let guarantee = Guarantee {
                    error: self.error.or(self.relative_error.and(Some(1.0))).unwrap_or(usual.error),
                    confidence: self.confidence.unwrap_or(usual.confidence),
                    time_limit,
                    relative_error: self.relative_error,
                    top: self.top.unwrap_or(usual.top),
                };
                guarantee.validate()?;
                Method::Bounded(guarantee)
            }
        })
    }
}
