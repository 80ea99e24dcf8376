//! The phases of a job. Each is a function from its inputs to its result.

pub(crate) mod analyse;
pub(crate) mod check;
pub(crate) mod choose;
mod cluster;
pub(crate) mod describe;
pub(crate) mod forecast;
pub(crate) mod load;
mod multiedges;
pub(crate) mod priors;
pub(crate) mod recall;
mod score;
pub(crate) mod similarity;
pub(crate) mod write;
