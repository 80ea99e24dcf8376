//! One set of rules for the weights of every source: which are usable, and what fills a gap.

use crate::Result;
use crate::error::{ensure, error};
use crate::formats::ReadOptions;
use crate::graph::is_usable_weight;

/// What to do with an edge that has no weight.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum MissingWeight {
    /// Leave the edge out, and keep its ends.
    Skip,
    /// Give it this weight.
    Default(f64),
}

/// Which weights the work ahead can use.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum WeightRule {
    Positive,
    Signed,
}

impl WeightRule {
    pub fn check(self, weight: f64) -> Result<f64> {
        ensure!(weight.is_finite(), Input, "the weight {weight} is not a finite number");
        ensure!(
            self == Self::Signed || is_usable_weight(weight),
            Input,
            "the weight {weight} is not a positive number between 1e-100 and 1e100; mend it, \
             leave out `weight`, or cluster with `clusterer = gn-ppn` for signed weights"
        );
        Ok(weight)
    }
}

/// What a source has in the place of a weight.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) enum GivenWeight {
    Number(f64),
    List,
    #[default]
    Absent,
}

impl GivenWeight {
    pub fn number(self) -> Option<f64> {
        if let Self::Number(number) = self {
            Some(number).filter(|number| !number.is_nan())
        } else {
            None
        }
    }
}

/// How often something was seen, and where first.
#[derive(Default)]
pub(crate) struct Sightings {
    pub count: usize,
    pub first: String,
}

impl Sightings {
    pub fn add(&mut self, describe: impl FnOnce() -> String) {
        if self.count == 0 {
            self.first = describe();
        }
        self.count += 1;
    }
}

/// Judges a source's weights one by one, and sums up at the end.
pub(crate) struct Weigher {
    rule: WeightRule,
    filling: Option<MissingWeight>,
    pub(crate) total: usize,
    missing: Sightings,
    lists: Sightings,
    unusable: Sightings,
}

impl Weigher {
    pub fn new(options: &ReadOptions) -> Self {
        Self {
            rule: options.weight_rule(),
            filling: options.missing_weight,
            total: 0,
            missing: Sightings::default(),
            lists: Sightings::default(),
            unusable: Sightings::default(),
        }
    }

    /// The weight to use; `None` leaves the edge out.
    #[inline]
    pub fn weigh(&mut self, given: GivenWeight, describe: impl Fn() -> String) -> Option<f64> {
        self.total += 1;
        let weight = given.number().or_else(|| {
            if given == GivenWeight::List { &mut self.lists } else { &mut self.missing }
                .add(&describe);
            match self.filling? {
                MissingWeight::Skip => None,
                MissingWeight::Default(weight) => Some(weight),
            }
        })?;
        let noted = |cause: &_| self.unusable.add(|| format!("{}: {cause}", describe()));
        self.rule.check(weight).inspect_err(noted).ok()
    }

    pub(crate) fn found_none(&self) -> bool {
        self.missing.count == self.total
    }

    /// Refuses what was not mended, and returns notices of what was.
    pub fn verdict(&self, name: &str, edges: &str) -> Result<Vec<String>> {
        let Self { total, missing, lists, unusable, .. } = self;
        ensure!(
            unusable.count == 0,
            Input,
            "{} of {total} {edges} have an unusable {name:?}, such as the one {}",
            unusable.count,
            unusable.first
        );
        let kinds = [(lists, "a list, not a number, as their weight"), (missing, "no weight")];
        let gaps = kinds.into_iter().filter(|(seen, _)| seen.count > 0).map(
            |(Sightings { count, first }, what)| {
                format!("{count} of {total} {edges} have {what} {name:?}, such as the one {first}")
            },
        );
        let gaps = Vec::from_iter(gaps).join("; ");
        match self.filling {
            _ if gaps.is_empty() => Ok(Vec::new()),
            Some(MissingWeight::Skip) => Ok(vec![format!("{gaps}; they are left out")]),
            Some(MissingWeight::Default(weight)) => Ok(vec![format!("{gaps}; they get {weight}")]),
            None => Err(error!(
                Input,
                "{gaps}; `missing_weight = skip` leaves them out, and `missing_weight = 1` gives \
                 them that weight"
            )),
        }
    }
}
