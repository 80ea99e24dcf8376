//! Methods that cluster by a table of the distances between all nodes.

pub(crate) mod btd;
pub(crate) mod k_means;
