//! Python's keywords as the library's options.

use std::collections::BTreeMap;
use std::time::Duration;

use linchpin::centrality::{self, Budget, Guarantee, Metric, PagerankScale, Places};
use linchpin::cluster;
use linchpin::formats::{Direction, MissingWeight, ReadOptions};
use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;
use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};

type Keywords = BTreeMap<String, Value>;

pub fn parse<T: DeserializeOwned>(text: &str) -> PyResult<T> {
    let value = serde_json::from_str(text).and_then(serde_json::from_value);
    value.map_err(|cause| PyValueError::new_err(cause.to_string()))
}

fn value_of<T: DeserializeOwned>(keyword: &str, value: Value) -> PyResult<T> {
    serde_json::from_value(value)
        .map_err(|cause| PyValueError::new_err(format!("`{keyword}`: {cause}")))
}

fn unknown(keyword: &str) -> PyErr {
    PyTypeError::new_err(format!("unexpected keyword argument '{keyword}'"))
}

#[derive(Deserialize)]
#[serde(rename_all = "lowercase")]
enum MethodName {
    Exact,
    Sampled,
    Bounded,
}

pub enum Method {
    Exact,
    Sampled(Budget),
    Bounded(Guarantee),
}

/// Origins or destinations.
#[derive(Deserialize)]
pub struct Choice {
    nodes: Option<Vec<(String, f64)>>,
    condition: Option<String>,
    weight: Option<String>,
}

impl Choice {
    pub fn places(&self) -> Places {
        let listed = self.nodes.clone().map(Places::weighted).unwrap_or_default();
        let chosen = self.condition.iter().fold(listed, Places::or_where);
        self.weight.iter().fold(chosen, Places::weighted_by)
    }
}

#[derive(Deserialize)]
pub struct Ranking {
    metrics: Vec<Metric>,
    method: MethodName,
    normalize: bool,
    wasserman_faust: bool,
    damping: Option<f64>,
    personalize: Vec<String>,
    pagerank_scale: Option<PagerankScale>,
    iterations: Option<usize>,
    origins: Choice,
    destinations: Choice,
    radius: Vec<f64>,
    samples: Option<usize>,
    time_limit: Option<f64>,
    error: Option<f64>,
    relative_error: Option<f64>,
    top: Option<usize>,
    confidence: Option<f64>,
    pub seed: u64,
}

impl Ranking {
    pub fn options(&self) -> centrality::Options {
        let mut options = centrality::Options::default();
        options.metrics.clone_from(&self.metrics);
        options.normalize = self.normalize;
        options.wasserman_faust = self.wasserman_faust;
        options.damping = self.damping.unwrap_or(options.damping);
        options.personalize.clone_from(&self.personalize);
        options.pagerank_scale = self.pagerank_scale.unwrap_or_default();
        options.iterations = self.iterations;
        options.origins = self.origins.places();
        options.destinations = self.destinations.places();
        options.radii.clone_from(&self.radius);
        options
    }

    pub fn method(&self) -> PyResult<Method> {
        let time = self.time_limit.map(Duration::try_from_secs_f64).transpose();
        let time = time.map_err(|cause| PyValueError::new_err(format!("`time_limit`: {cause}")))?;
        Ok(match self.method {
            MethodName::Exact => Method::Exact,
            MethodName::Sampled => {
                let budget = self.samples.map(Budget::Samples).or(time.map(Budget::Time));
                Method::Sampled(budget.unwrap_or(Budget::Usual))
            }
            MethodName::Bounded => {
                let mut guarantee = Guarantee::default();
                let usual_error = self.relative_error.map_or(guarantee.error, |_| 1.0);
                guarantee.error = self.error.unwrap_or(usual_error);
                guarantee.relative_error = self.relative_error;
                guarantee.top = self.top.unwrap_or(guarantee.top);
                guarantee.confidence = self.confidence.unwrap_or(guarantee.confidence);
                guarantee.time_limit = time;
                Method::Bounded(guarantee)
            }
        })
    }
}

pub fn clustering(keywords: Keywords) -> PyResult<cluster::Options> {
    let mut options = json!(cluster::Options::default());
    for (keyword, value) in keywords {
        let field = keyword.replace('_', "-");
        let value = match value {
            Value::Number(power) if keyword == "inflation" => power.to_string().into(),
            value => value,
        };
        // Each is tried alone, so that an error can name it.
        value_of::<cluster::Options>(&keyword, json!({ &field: value }))?;
        *options.get_mut(&field).ok_or_else(|| unknown(&keyword))? = value;
    }
    value_of("options", options)
}

pub fn reading(keywords: Keywords) -> PyResult<ReadOptions> {
    let mut options = ReadOptions::default();
    for (keyword, value) in keywords {
        let takes_text = ["weight", "via", "vector", "sheet", "nodes_sheet"]
            .contains(&keyword.as_str())
            || keyword.ends_with("_column");
        let value = if takes_text && value.is_number() { value.to_string().into() } else { value };
        macro_rules! assign {
            ($($field:ident)*) => {
                match keyword.as_str() {
                    $(stringify!($field) => options.$field = value_of(&keyword, value)?,)*
                    "directed" => options.direction = Some(match value_of(&keyword, value)? {
                        true => Direction::Directed,
                        false => Direction::Undirected,
                    }),
                    "missing_weight" => options.missing_weight = Some(match value == "skip" {
                        true => MissingWeight::Skip,
                        false => MissingWeight::Default(value_of(&keyword, value)?),
                    }),
                    _ => return Err(unknown(&keyword)),
                }
            };
        }
        assign!(
            weight weight_as signed_weights via max_hub keep_hubs vector nodes input_format source_column
            target_column id_column header nodes_header size_line comments decimal_comma delimiter
            encoding sheet nodes_sheet two_mode skip_missing_ends skip_zeros merge_names
            parallel_edges loops
        );
    }
    Ok(options)
}
