//! Results as tables and files.

pub(crate) mod files;
mod table;
pub(crate) mod text;
pub(crate) mod top;
pub(crate) mod view;
