//! Python's keywords as the library's options.

use std::collections::BTreeMap;

use linchpin::centrality::Places;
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

/// One value stands for a list of one.
fn value_of<T: DeserializeOwned>(keyword: &str, value: Value) -> PyResult<T> {
    T::deserialize(&value)
        .or_else(|cause| match value {
            Value::String(_) => T::deserialize(json!([value])).map_err(|_| cause),
            _ => Err(cause),
        })
        .map_err(|cause| PyValueError::new_err(format!("`{keyword}`: {cause}")))
}

/// One of the library's requests. Each keyword is tried alone, so that an error can name it.
pub fn request<T: DeserializeOwned>(text: &str) -> PyResult<T> {
    for (keyword, value) in parse::<Keywords>(text)? {
        value_of::<T>(&keyword, json!({ &keyword: value }))?;
    }
    parse(text)
}

fn unknown(keyword: &str) -> PyErr {
    PyTypeError::new_err(format!("unexpected keyword argument '{keyword}'"))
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

pub fn clustering(keywords: Keywords) -> PyResult<cluster::Options> {
    let mut options = json!(cluster::Options::default());
    for (keyword, value) in keywords {
        let field = keyword.replace('_', "-");
        let value = match value {
            Value::Number(power) if keyword == "inflation" => power.to_string().into(),
            Value::String(name) if options[&field].is_array() => json!([name]),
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
