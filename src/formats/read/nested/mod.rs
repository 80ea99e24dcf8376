//! Formats whose nodes and edges are nested records of named values.

pub(in crate::formats) mod dot;
pub(in crate::formats) mod gml;
pub(in crate::formats) mod json;
pub(in crate::formats) mod record;
pub(in crate::formats) mod xml;
