//! Files as data pipelines and publishers write them.

#[cfg(all(feature = "service", feature = "excel", feature = "parquet"))]
mod containers;
mod graphs;
#[cfg(feature = "parquet")]
mod parquet;
mod tables;

use super::tests::outline;
use super::tests_of_other_tools::{following, open, shown};
use super::*;

fn with(change: impl FnOnce(&mut ReadOptions)) -> ReadOptions {
    let mut options = ReadOptions::default();
    change(&mut options);
    options
}

fn weighted() -> ReadOptions {
    with(|options| options.weight = Some("weight".into()))
}

fn columns(source: &str, target: &str) -> ReadOptions {
    with(|own| (own.source_column, own.target_column) = (Some(source.into()), Some(target.into())))
}

fn usual() -> ReadOptions {
    ReadOptions::default()
}

fn refusal(bytes: impl AsRef<[u8]>, options: &ReadOptions) -> String {
    let reading = open("input", bytes.as_ref(), options);
    reading.map(|reading| outline(&reading.graph)).unwrap_err().to_string()
}

fn notices(text: &str, options: &ReadOptions) -> String {
    open("input", text.as_bytes(), options).unwrap().notices.join("\n")
}
