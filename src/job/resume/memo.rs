//! For `--if-changed` on results in files: a hidden file beside the output, with digests of what
//! the last run read and wrote.

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use crate::Result;
use crate::formats::write::output::{hidden_beside, write_whole};
use crate::job::plan::Outputs;
use crate::job::record::Record;

#[derive(Serialize, Deserialize)]
struct Stored {
    inputs: String,
    files: Vec<Option<String>>,
    record: Record,
}

pub(crate) struct Memo<'a> {
    path: PathBuf,
    inputs: String,
    outputs: &'a Outputs,
}

fn digest_of_file(path: &Path) -> Option<String> {
    Some(hex::encode(Sha256::digest(std::fs::read(path).ok()?)))
}

impl<'a> Memo<'a> {
    /// `inputs` is the fingerprint of all that decides what the files hold.
    pub fn of(outputs: &'a Outputs, inputs: String) -> Option<Self> {
        Some(Self { path: hidden_beside(outputs.file.as_ref()?, "linchpin")?, inputs, outputs })
    }

    fn files(&self) -> Vec<Option<String>> {
        let Outputs { file, report, dendrogram, distances, summary, .. } = self.outputs;
        [file, report, dendrogram, distances, summary]
            .into_iter()
            .flatten()
            .map(|path| digest_of_file(path))
            .collect()
    }

    /// The last run's record, if it had these inputs and its files are as it left them.
    pub fn recall(&self) -> Option<Record> {
        let stored: Stored = serde_json::from_slice(&std::fs::read(&self.path).ok()?).ok()?;
        (stored.inputs == self.inputs && stored.files == self.files()).then_some(stored.record)
    }

    pub fn keep(&self, record: &Record) -> Result<()> {
        let stored =
            Stored { inputs: self.inputs.clone(), files: self.files(), record: record.clone() };
        write_whole(&self.path, |out| Ok(serde_json::to_writer(out, &stored)?))
    }
}
