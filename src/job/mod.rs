//! A job: its wire form, its plan, its phases and its record. Joins the methods to files and to
//! Neo4j.
//!
//! ```text
//! flags | job file | queued job  ->  spec, or steps  ->  planning  ->  a plan for each
//! source  ->  input  ->  task  ->  results  ->  output | store
//! ```
//!
//! The re-exports are for other modules. Within this one, imports name their file and form no circle.

mod choices;
mod cluster_changes;
mod context;
pub(crate) mod file;
pub(crate) mod impact;
mod input;
mod log;
mod memory;
mod meter;
pub(crate) mod output;
pub(crate) mod phases;
pub(crate) mod plan;
mod planning;
mod question;
mod record;
pub(crate) mod results;
pub(crate) mod resume;
pub(crate) mod spec;
pub(crate) mod steps;
mod trail;

pub(crate) use self::{
    choices::{Command, Engine, Method, OutputFormat, Span, parse_memory_limit, word},
    context::{Context, Notify, thread_pool},
    file::{JobFile, SPEC_VERSION, parse_toml},
    input::{Input, Priors},
    log::Log,
    plan::Plan,
    record::{Findings, Record, StepRecord, StepState, TopMovement, seconds},
    results::Analysis,
    spec::JobSpec,
    steps::{plan::JobPlan, workflow::Workflow},
    trail::{Phase, Trail},
};
