//! A search for similar nodes as keywords ask for it, before any graph is read.

use serde::Deserialize;

use super::{Measure, Options};
use crate::Result;
use crate::error::ensure;

/// The options in one flat form. It holds only whether `vector`, `via` and `weight` are given.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Request {
    by: Option<Measure>,
    top_per_node: Option<usize>,
    min_similarity: Option<f64>,
    max_hub: Option<usize>,
    vector: bool,
    via: bool,
    weight: bool,
}

impl Request {
    /// Refuses values out of range, and options that would be ignored.
    pub fn options(&self) -> Result<Options> {
        let Self { by, top_per_node, min_similarity, max_hub, vector, via, weight } = *self;
        ensure!(
            !vector || !(via || weight),
            Usage,
            "`vector` compares the nodes alone; leave out `via` and `weight`"
        );
        let top_per_node = top_per_node.unwrap_or(Options::default().top_per_node);
        let options = Options { by, top_per_node, min_similarity, max_hub };
        options.validate(vector).map(|()| options)
    }
}
