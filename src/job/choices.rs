//! The kinds of value that a job's options take.

use std::time::Duration;

use clap::ValueEnum;
use serde::{Deserialize, Serialize};

pub(crate) use crate::centrality::request::MethodName as Method;

/// A time written as people do: `90s`, `1h 30m`, or a number of seconds.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub(crate) struct Span(pub Duration);

impl std::str::FromStr for Span {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let seconds =
            text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
        let span = seconds
            .or_else(|| humantime::parse_duration(text).ok())
            .filter(|span| !span.is_zero() && span.as_secs() < 1 << 32);
        span.map(Self).ok_or_else(|| format!("{text:?} is not a time such as 30s, 5m or 2h"))
    }
}

impl TryFrom<String> for Span {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        text.parse()
    }
}

impl From<Span> for String {
    fn from(span: Span) -> Self {
        humantime::format_duration(span.0).to_string()
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Command {
    #[default]
    Rank,
    Cluster,
    Compare,
    Import,
    Similar,
    Embed,
    WhatIf,
}

impl Command {
    /// Whether it has results that can be stored.
    pub fn has_results(self) -> bool {
        !matches!(self, Self::Compare | Self::Import | Self::WhatIf)
    }

    pub fn hands_on_its_graph(self) -> bool {
        self.has_results() || self == Self::WhatIf
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize, ValueEnum)]
#[serde(rename_all = "kebab-case")]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub(crate) enum Engine {
    /// GDS for `clustered` on a Neo4j source where it can, otherwise memory
    #[default]
    Auto,
    /// In this process
    Memory,
    /// Neo4j Graph Data Science, with no fallback
    Gds,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, ValueEnum)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum OutputFormat {
    Table,
    Csv,
    Json,
    Graphml,
    Tsv,
    Xlsx,
    Parquet,
}

/// The name of a choice on the command line.
pub(crate) fn word(choice: &impl ValueEnum) -> String {
    choice.to_possible_value().map(|value| value.get_name().to_owned()).unwrap_or_default()
}

pub(crate) fn parse_memory_limit(text: &str) -> crate::Result<u64> {
    let refusal =
        |_| crate::error::error!(Usage, "memory_limit {text:?} is not a size such as 8GB");
    Ok(text.parse::<bytesize::ByteSize>().map_err(refusal)?.0)
}

impl OutputFormat {
    /// By its ending, and otherwise CSV.
    pub fn of_file(path: &std::path::Path) -> Self {
        Self::by_ending(&crate::formats::write::output::ending(path)).unwrap_or(Self::Csv)
    }

    pub fn by_ending(ending: &str) -> Option<Self> {
        Some(match ending {
            "" | "csv" => Self::Csv,
            "tsv" | "tab" => Self::Tsv,
            "json" => Self::Json,
            "graphml" => Self::Graphml,
            "xlsx" => Self::Xlsx,
            "parquet" => Self::Parquet,
            _ => return None,
        })
    }
}
