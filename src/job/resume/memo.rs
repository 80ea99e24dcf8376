//! For `--if-changed` on results in files: a hidden file beside the output, with digests of what
//! the last run read and wrote.

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use crate::Result;
use crate::digest::digest;
use crate::formats::write::output::write_whole;
use crate::graph::Graph;
use crate::job::Record;
use crate::job::plan::Outputs;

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
    /// `others` are the files that the task reads beside the graph.
    pub fn of(
        outputs: &'a Outputs,
        inputs: &str,
        graph: &Graph,
        others: Option<&PathBuf>,
    ) -> Option<Self> {
        let output = outputs.file.as_ref().filter(|path| path.is_file() || !path.exists())?;
        let table = outputs.table;
        let form = (table.format, table.rows, table.raw_names, Vec::from_iter(outputs.files()));
        let others = others.map(|path| digest_of_file(path));
        Some(Self {
            path: output.with_file_name(format!(".{}.linchpin", output.file_name()?.display())),
            inputs: digest(&(inputs, form, graph.attributes.fingerprint(), others)),
            outputs,
        })
    }

    fn files(&self) -> Vec<Option<String>> {
        let Outputs { file, report, dendrogram, distances, .. } = self.outputs;
        [file, report, dendrogram, distances]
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
