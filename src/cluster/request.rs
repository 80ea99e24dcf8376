//! What keywords ask of clusters beyond their method, and which of them go together.

use serde::Deserialize;

use super::communities::CommunityOptions;
use super::method::Clusterer;
use crate::Result;
use crate::error::ensure;

/// The options in one flat form. It holds only whether `clusters` are given.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Request {
    clusterer: Clusterer,
    clusters: bool,
    hierarchy: bool,
    max_size: Option<usize>,
    min_size: Option<usize>,
    sizes: bool,
    top_per_cluster: Option<usize>,
}

impl Request {
    /// Refuses values out of range, and options that would be ignored.
    pub fn options(&self) -> Result<CommunityOptions> {
        ensure!(self.hierarchy || self.max_size.is_none(), Usage, "`max_size` needs `hierarchy`");
        ensure!(self.top_per_cluster != Some(0), Usage, "`top_per_cluster` must be at least 1");
        let usual = CommunityOptions::default();
        let options = CommunityOptions {
            hierarchy: self.hierarchy,
            max_size: self.max_size.unwrap_or(usual.max_size),
            min_size: self.min_size.unwrap_or(usual.min_size),
        };
        options.validate(Some(&self.clusterer.into())).map(|()| options)
    }

    /// Whether a ranking needs clusters. Refuses what it would ignore.
    pub fn is_needed_by_ranking(&self, is_clustered: bool) -> Result<bool> {
        let is_needed = is_clustered || self.sizes || self.top_per_cluster.is_some();
        for (option, is_given) in
            [("clusters", self.clusters), ("min_size", self.min_size.is_some())]
        {
            ensure!(
                is_needed || !is_given,
                Usage,
                "`{option}` applies only to `method = clustered`, `sizes` and `top_per_cluster`"
            );
        }
        self.options().and(Ok(is_needed))
    }

    /// Whether the clusterer takes weights of zero or less.
    pub fn takes_signs(&self) -> bool {
        self.clusterer.takes_signs()
    }

    /// Whether the clusterer reads `iterations`.
    pub fn iterates(&self) -> bool {
        self.clusterer.reads_option("iterations")
    }
}
