//! Results as tables and files.

pub(crate) mod files;
pub(crate) mod frame;
pub(super) mod table;
pub(crate) mod text;
pub(crate) mod top;
pub(crate) mod view;
