//! `keep`: a comparison by which a step narrows the graph that it is handed.

use std::cmp::Ordering::{self, Equal, Greater, Less};

use crate::error::error;
use crate::{Error, Result};

/// Each sign with the orders that meet it. A sign comes before those that it starts with.
const COMPARISONS: [(&str, &[Ordering]); 8] = [
    (">=", &[Greater, Equal]),
    ("<=", &[Less, Equal]),
    ("<>", &[Less, Greater]),
    ("!=", &[Less, Greater]),
    ("==", &[Equal]),
    ("=", &[Equal]),
    (">", &[Greater]),
    ("<", &[Less]),
];

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Keep {
    /// Of a result or an attribute.
    pub name: String,
    comparison: (&'static str, &'static [Ordering]),
    number: f64,
}

impl Keep {
    pub fn admits(&self, value: f64) -> bool {
        value.partial_cmp(&self.number).is_some_and(|order| self.comparison.1.contains(&order))
    }
}

impl std::str::FromStr for Keep {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let parts = || {
            let (name, rest) = text.split_at(text.find(['<', '>', '=', '!'])?);
            let comparison = *COMPARISONS.iter().find(|(sign, _)| rest.starts_with(sign))?;
            let number: f64 = rest[comparison.0.len()..].trim().parse().ok()?;
            let name = name.trim().trim_matches('`').to_owned();
            (!name.is_empty() && number.is_finite()).then_some(Self { name, comparison, number })
        };
        parts().ok_or_else(|| {
            error!(
                Input,
                "the key \"keep\": {text:?} is not a result or attribute, a comparison and a number, \
                 such as \"cluster_size >= 5\""
            )
        })
    }
}

impl std::fmt::Display for Keep {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(out, "{} {} {}", self.name, self.comparison.0, self.number)
    }
}
