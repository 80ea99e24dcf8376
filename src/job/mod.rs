//! A job: its wire form, its plan, its phases and its record. Joins the methods to files and to
//! Neo4j.

mod choices;
pub(crate) mod output;
pub(crate) mod phases;
pub(crate) mod plan;
mod record;
pub(crate) mod resume;
mod run;
pub(crate) mod spec;

pub(crate) use self::choices::{
    Command, Engine, Method, OutputFormat, Span, parse_memory_limit, word,
};
pub(crate) use self::phases::analyse::{EdgeScores, Results};
pub(crate) use self::phases::history::Digests;
pub(crate) use self::phases::load::Input;
pub(crate) use self::phases::stored::KEPT_TOP;
pub(crate) use self::plan::Plan;
pub(crate) use self::record::{Phase, Record, Scope, seconds};
pub(crate) use self::run::{Context, Run};
pub(crate) use self::spec::{JobSpec, SPEC_VERSION, parse_toml};

/// Tells the user something while the job runs.
pub(crate) type Notify = std::sync::Arc<dyn Fn(&str) + Send + Sync>;
