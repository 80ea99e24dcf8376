//! The file form of saved progress, shared by checkpoints and shards.
//!
//! The body of the [`sealed`] file is each stage's words, little-endian, and then any packed graph.

use std::collections::BTreeMap;
use std::path::Path;

use serde::{Deserialize, Serialize};

use crate::Result;
use crate::compute::progress::SavedState;
use crate::formats::sealed;
use crate::formats::write::output::write_whole;

const FORMAT: &str = "linchpin-tallies-1";

pub(crate) type Stages = BTreeMap<String, SavedState>;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Shard {
    pub index: usize,
    pub count: usize,
}

#[derive(Default)]
pub(crate) struct ProgressFile {
    /// A digest of the graph and the options that the sums belong to.
    pub key: String,
    pub shard: Option<Shard>,
    pub stages: Stages,
    /// The packed graph, if it came from Neo4j, where it may since have changed.
    pub graph: Vec<u8>,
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
    #[serde(default)]
    layout: Option<u32>,
}

impl ProgressFile {
    pub fn write(&self, path: &Path) -> Result<()> {
        let stages = self.stages.iter().map(|(name, state)| StageHeader {
            name: name.clone(),
            units_done: state.steps_done,
            width: state.words.len(),
            layout: state.layout,
        });
        let header = Header { key: self.key.clone(), shard: self.shard, stages: stages.collect() };
        let words = self.stages.values().flat_map(|state| &state.words);
        let body = words.flat_map(|word| word.to_le_bytes()).chain(self.graph.iter().copied());
        write_whole(path, |out| out.write_all(&sealed::encode(FORMAT, &header, body)))
    }

    pub fn read(path: &Path) -> Result<Self> {
        let (header, body): (Header, _) = sealed::decode(sealed::bytes_of(path)?, path, FORMAT)?;
        let width: usize = header.stages.iter().map(|stage| stage.width).sum();
        let mut words = body.as_chunks::<8>().0.iter().map(|&word| u64::from_le_bytes(word));
        let stage = |stage: StageHeader| {
            let words = words.by_ref().take(stage.width).collect();
            (stage.name, SavedState { steps_done: stage.units_done, words, layout: stage.layout })
        };
        Ok(Self {
            key: header.key,
            shard: header.shard,
            stages: header.stages.into_iter().map(stage).collect(),
            graph: body.get(8 * width..).unwrap_or_default().to_vec(),
        })
    }
}
