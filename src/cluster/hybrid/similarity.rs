//! The cosine similarity of two nodes' attributes.
//!
//! Each attribute is a unit vector: a category its own axis, a number a point on a quarter circle
//! from its column's least value to its greatest. So all attributes weigh the same, whatever their
//! units. An attribute that either node lacks is left out of that pair.

use foldhash::HashMap;

use crate::Result;
use crate::error::ensure;
use crate::graph::{Graph, LABEL};

enum Feature {
    Angles(Vec<Option<f64>>),
    Categories(Vec<Option<usize>>),
}

pub(crate) struct Features {
    pub names: Vec<String>,
    features: Vec<Feature>,
}

impl Features {
    /// The `asked` attributes, or all that are not names or identifiers.
    pub fn of(graph: &Graph, asked: &[String]) -> Result<Self> {
        let columns: Vec<&str> = graph.attributes.columns().collect();
        for name in asked {
            ensure!(
                columns.iter().any(|column| column.eq_ignore_ascii_case(name)),
                Input,
                "`attributes`: no node has {name:?}; the attributes are {columns:?}"
            );
        }
        let mut found = Self { names: Vec::new(), features: Vec::new() };
        for column in columns {
            let values: Vec<Option<&str>> =
                graph.adjacency.nodes().map(|node| graph.attributes.get(node, column)).collect();
            let (feature, distinct) = Feature::of(&values);
            let is_identifier =
                [LABEL, "name", "id"].iter().any(|name| column.eq_ignore_ascii_case(name))
                    || (matches!(feature, Feature::Categories(_))
                        && 10 * distinct > 9 * values.iter().flatten().count());
            if if asked.is_empty() {
                !is_identifier
            } else {
                asked.iter().any(|name| name.eq_ignore_ascii_case(column))
            } {
                found.names.push(column.to_owned());
                found.features.push(feature);
            }
        }
        Ok(found)
    }

    /// `None` when the two have no attribute in common.
    pub fn cosine(&self, a: u32, b: u32) -> Option<f64> {
        let a = a as usize;
        let b = b as usize;
        let product = |feature: &Feature| match feature {
            Feature::Angles(angles) => Some((angles[a]? - angles[b]?).cos()),
            Feature::Categories(categories) => Some(f64::from(categories[a]? == categories[b]?)),
        };
        let (sum, count) = self
            .features
            .iter()
            .filter_map(product)
            .fold((0.0, 0.0), |(sum, count), product| (sum + product, count + 1.0));
        (count > 0.0).then(|| sum / count)
    }
}

impl Feature {
    /// The feature, and how many distinct values it has.
    fn of(values: &[Option<&str>]) -> (Self, usize) {
        let mut numbering = HashMap::default();
        let mut category = |value| {
            let next = numbering.len();
            *numbering.entry(value).or_insert(next)
        };
        let categories = values.iter().map(|value| value.map(&mut category)).collect();
        let numbers: Vec<Option<f64>> = values
            .iter()
            .map(|value| {
                value
                    .and_then(|text| text.replace(',', ".").parse().ok())
                    .filter(|number: &f64| number.is_finite())
            })
            .collect();
        if numbers.iter().flatten().count() < values.iter().flatten().count() {
            return (Self::Categories(categories), numbering.len());
        }
        let least = numbers.iter().flatten().copied().fold(f64::INFINITY, f64::min);
        let range =
            numbers.iter().flatten().map(|number| number - least).fold(f64::MIN_POSITIVE, f64::max);
        (
            Self::Angles(
                numbers
                    .iter()
                    .map(|number| {
                        number.map(|number| (number - least) / range * std::f64::consts::FRAC_PI_2)
                    })
                    .collect(),
            ),
            numbering.len(),
        )
    }
}
