//! The file form of partial sums, shared by checkpoints and shards.
//!
//! The body of the [`sealed`] file is each stage's sums as little-endian `f64`.

use std::collections::BTreeMap;
use std::path::Path;

use serde::{Deserialize, Serialize};

use crate::Result;
use crate::control::Tally;
use crate::formats::sealed;

const FORMAT: &str = "linchpin-tallies-1";

pub(crate) type Stages = BTreeMap<String, Tally>;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Shard {
    pub index: usize,
    pub count: usize,
}

#[derive(Default)]
pub(crate) struct Tallies {
    /// A digest of the graph and the options that the sums belong to.
    pub key: String,
    pub shard: Option<Shard>,
    pub stages: Stages,
}

#[derive(Serialize, Deserialize)]
struct Header {
    key: String,
    shard: Option<Shard>,
    stages: Vec<StageHeader>,
}

#[derive(Serialize, Deserialize)]
struct StageHeader {
    name: String,
    units_done: usize,
    width: usize,
}

impl Tallies {
    pub fn write(&self, path: &Path) -> Result<()> {
        let stages = self.stages.iter().map(|(name, tally)| StageHeader {
            name: name.clone(),
            units_done: tally.units_done,
            width: tally.sums.len(),
        });
        let header = Header { key: self.key.clone(), shard: self.shard, stages: stages.collect() };
        let sums = self.stages.values().flat_map(|tally| &tally.sums).flat_map(|sum| sum.to_le_bytes());
        sealed::write(path, FORMAT, &header, sums)
    }

    pub fn read(path: &Path) -> Result<Self> {
        let (header, sums): (Header, _) = sealed::read(path, FORMAT)?;
        let mut sums = sums.as_chunks::<8>().0.iter().map(|&sum| f64::from_le_bytes(sum));
        let stage = |stage: StageHeader| {
            (stage.name, Tally { units_done: stage.units_done, sums: sums.by_ref().take(stage.width).collect() })
        };
        Ok(Self { key: header.key, shard: header.shard, stages: header.stages.into_iter().map(stage).collect() })
    }
}
