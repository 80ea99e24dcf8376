//! The file form of partial sums, shared by checkpoints and shards.
//!
//! A line of JSON, then each stage's sums as little-endian `f64`, then the SHA-256 of all that.

use std::collections::BTreeMap;
use std::path::Path;

use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use crate::Result;
use crate::control::Tally;
use crate::error::{ensure, error};
use crate::formats::output::write_whole;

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
    format: String,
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
        let header =
            Header { format: FORMAT.into(), key: self.key.clone(), shard: self.shard, stages: stages.collect() };
        write_whole(path, |out| {
            let mut bytes = serde_json::to_vec(&header)?;
            bytes.push(b'\n');
            bytes.extend(self.stages.values().flat_map(|tally| &tally.sums).flat_map(|sum| sum.to_le_bytes()));
            out.write_all(&bytes)?;
            out.write_all(&Sha256::digest(&bytes))
        })
    }

    pub fn read(path: &Path) -> Result<Self> {
        let bytes = std::fs::read(path).map_err(|cause| error!(Input, "cannot read {}: {cause}", path.display()))?;
        let damaged = || error!(Input, "{} is damaged, cut short, or not a shard or checkpoint", path.display());
        let (content, _) = bytes
            .split_last_chunk::<32>()
            .filter(|(content, digest)| Sha256::digest(content)[..] == digest[..])
            .ok_or_else(damaged)?;
        let (header, sums) = content.split_at(memchr::memchr(b'\n', content).ok_or_else(damaged)? + 1);
        let header: Header = serde_json::from_slice(header).map_err(|_| damaged())?;
        ensure!(
            header.format == FORMAT,
            Input,
            "{} is of the format {}; upgrade linchpin",
            path.display(),
            header.format
        );
        let mut sums = sums.as_chunks::<8>().0.iter().map(|&sum| f64::from_le_bytes(sum));
        let stage = |stage: StageHeader| {
            (stage.name, Tally { units_done: stage.units_done, sums: sums.by_ref().take(stage.width).collect() })
        };
        Ok(Self { key: header.key, shard: header.shard, stages: header.stages.into_iter().map(stage).collect() })
    }
}
