//! Failures as flags or keywords ask for them, before any graph is read.

use serde::Deserialize;

use super::Options;
use crate::Result;
use crate::centrality::request::MethodName;
use crate::centrality::{Metric, USUAL_SOURCES};
use crate::error::ensure;
use crate::graph::WeightKind;

/// The options in one flat form. It holds only whether a `weight` is given.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Request {
    pub(crate) attack: Option<Metric>,
    pub(crate) steps: Option<usize>,
    pub(crate) method: MethodName,
    pub(crate) samples: Option<usize>,
    pub(crate) weight: bool,
    pub(crate) weight_as: Option<WeightKind>,
}

impl Request {
    /// Without nodes or a seed. Refuses values out of range, and options that would be ignored.
    pub fn options(&self) -> Result<Options> {
        let Self { attack, steps, method, samples, weight, weight_as } = *self;
        ensure!(attack.is_some() || steps.is_none(), Usage, "`steps` applies only to `attack`");
        let is_sampled = method == MethodName::Sampled;
        ensure!(
            is_sampled || method == MethodName::Exact,
            Usage,
            "failures take `method = exact` or `method = sampled`"
        );
        ensure!(
            is_sampled || samples.is_none(),
            Usage,
            "`samples` applies only to `method = sampled`"
        );
        let by_strengths = attack.filter(|own| own.weight_kind() == Some(WeightKind::Strength));
        ensure!(
            !weight || weight_as.is_some() || by_strengths.is_none(),
            Usage,
            "paths take weights as lengths, and {} as strengths; say which they are in `weight_as`",
            by_strengths.map_or("", Metric::name)
        );
        let usual = Options::default();
        let options = Options {
            attack,
            steps: steps.unwrap_or(usual.steps),
            samples: is_sampled.then(|| samples.unwrap_or(USUAL_SOURCES)),
            ..usual
        };
        options.validate().map(|()| options)
    }
}
