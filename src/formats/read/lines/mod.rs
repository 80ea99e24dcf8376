//! Formats that give one record a line.

pub(in crate::formats) mod adjacency_list;
pub(in crate::formats) mod dimacs;
pub(in crate::formats) mod matrix_market;
pub(in crate::formats) mod metis;
pub(in crate::formats) mod numbered;
pub(in crate::formats) mod pajek;
pub(in crate::formats) mod tgf;
pub(in crate::formats) mod ucinet;
