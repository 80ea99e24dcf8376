//! A job: its wire form, its plan, its phases and its record. Joins the methods to files and to
//! Neo4j.

mod analyse;
pub(crate) mod checkpoint;
mod choices;
mod destination;
pub(crate) mod dry_run;
mod edge_rows;
mod history;
mod load;
pub(crate) mod memo;
pub(crate) mod plan;
pub(crate) mod progress_file;
mod record;
pub(crate) mod render;
mod run;
mod score;
pub(crate) mod shards;
pub(crate) mod spec;
mod stored;
mod write;

pub(crate) use self::{
    analyse::{EdgeScores, Results},
    choices::{Command, Engine, Method, OutputFormat, Span, parse_memory_limit, word},
    history::Digests,
    load::Input,
    plan::Plan,
    record::{Phase, Record, Scope, seconds},
    run::{Context, Run},
    spec::{JobSpec, SPEC_VERSION, parse_toml},
    stored::KEPT_TOP,
};

/// Tells the user something while the job runs.
pub(crate) type Notify = std::sync::Arc<dyn Fn(&str) + Send + Sync>;
