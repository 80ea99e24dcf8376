//! Who gets a run's results besides its files and the database, and what they get.

use crate::Result;
use crate::job::Record;
use crate::job::output::files::Render;
use crate::job::output::frame::Table;

#[derive(Clone, Copy)]
pub(crate) struct Audience<'a> {
    /// Gets each result that names no output file.
    pub show: &'a dyn Fn(Render) -> Result<()>,
    pub takes_tables: bool,
}

pub(crate) struct Outcome {
    pub record: Record,
    /// Empty unless the audience takes them.
    pub tables: Vec<Table>,
}
