//! A job: its description, its phases and its record. Joins the methods to files and to Neo4j.

pub(crate) mod checkpoint;
mod choices;
mod file;
mod load;
mod record;
pub(crate) mod render;
mod run;
pub(crate) mod shards;
mod spec;
pub(crate) mod tallies;
mod validate;

pub(crate) use self::{
    choices::{Command, Engine, Method, OutputFormat, Span, word},
    file::{SPEC_VERSION, parse_toml},
    record::{Phase, Record, seconds},
    run::{Context, Input, Results, Run},
    spec::*,
};

/// Tells the user something while the job runs.
pub(crate) type Notify = std::sync::Arc<dyn Fn(&str) + Send + Sync>;
