//! Splits a job's sweeps over several processes, and adds their sums up again.
//!
//! Every shard runs the same job but computes only every n-th unit of each sweep. The merge runs
//! the job once more with the finished sums in hand, so it shares all other code with a plain run.

use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use super::fingerprint::Key;
use super::progress_file::{ProgressFile, Shard, Stages};
use crate::compute::progress::{PartialSums, ProgressStore, Resumable, SavedState};
use crate::error::{ensure, error};
use crate::formats::{Loaded, packed};
use crate::job::input::Input;
use crate::{Error, Result};

pub(crate) struct Shards {
    /// Sweeps that are complete, and where their keys came from.
    finished: Stages,
    keys: Vec<(PathBuf, String)>,
    /// `None` in a merge, which computes nothing.
    shard: Option<Shard>,
    /// Whether the shards that were added brought anything.
    has_new_sums: bool,
    computed: Mutex<ProgressFile>,
    /// The packed graph that the first shard saw in Neo4j, and the file that brought it.
    carried: Option<(PathBuf, Vec<u8>)>,
}

impl Shards {
    /// `state` holds the earlier rounds of a method that has rounds.
    pub fn new(shard: Option<Shard>, state: Option<&Path>) -> Result<Self> {
        ensure!(
            shard.is_none_or(|shard| shard.index < shard.count),
            Usage,
            "--index counts from 0 and must be below --of"
        );
        let mut shards = Self {
            finished: Stages::new(),
            keys: Vec::new(),
            shard,
            carried: None,
            has_new_sums: false,
            computed: Mutex::new(ProgressFile { shard, ..ProgressFile::default() }),
        };
        if let Some(path) = state.filter(|path| path.exists()) {
            let state = ProgressFile::read(path)?;
            ensure!(
                state.shard.is_none(),
                Input,
                "{} is a shard, not the state of a merge",
                path.display()
            );
            shards.keys.push((path.to_owned(), state.key));
            shards.finished = state.stages;
            shards.receive(path, state.graph);
        }
        Ok(shards)
    }

    /// Adds up one whole set of shards.
    pub fn add(&mut self, paths: &[PathBuf]) -> Result<()> {
        let mut seen: std::collections::BTreeMap<usize, &PathBuf> = Default::default();
        let mut count = None;
        let mut sums = None::<Stages>;
        for path in paths {
            let part = ProgressFile::read(path)?;
            let shard =
                part.shard.ok_or_else(|| error!(Input, "{} is not a shard", path.display()))?;
            ensure!(
                *count.get_or_insert(shard.count) == shard.count,
                Input,
                "{} is one of {} shards, unlike those before it",
                path.display(),
                shard.count
            );
            if let Some(earlier) = seen.insert(shard.index, path) {
                return Err(error!(
                    Input,
                    "shard {} is repeated: {} and {}",
                    shard.index,
                    earlier.display(),
                    path.display()
                ));
            }
            let shape = |stages: &Stages| {
                stages
                    .iter()
                    .map(|(name, state)| {
                        (name.clone(), state.steps_done, state.words.len(), state.layout)
                    })
                    .collect::<Vec<_>>()
            };
            let fits = self.keys.iter().all(|(_, key)| *key == part.key)
                && sums.as_ref().is_none_or(|sums| shape(sums) == shape(&part.stages));
            ensure!(
                fits,
                Input,
                "{} is of another graph, other options, another memory limit or another round than \
                 the files before it; `linchpin shard pack` gives all shards one snapshot of a changing graph",
                path.display()
            );
            ensure!(
                part.stages.keys().all(|stage| !self.finished.contains_key(stage)),
                Input,
                "{} is of a round that is already merged",
                path.display()
            );
            self.keys.push((path.clone(), part.key));
            self.receive(path, part.graph);
            match &mut sums {
                None => sums = Some(part.stages),
                Some(sums) => {
                    for (total, more) in sums.values_mut().zip(part.stages.values()) {
                        let added =
                            total.numbers().zip(more.numbers()).map(|(sum, more)| sum + more);
                        *total = SavedState {
                            layout: total.layout,
                            ..SavedState::of_numbers(total.steps_done, added)
                        };
                    }
                }
            }
        }
        if let Some(missing) = (0..count.unwrap_or(1)).find(|index| !seen.contains_key(index)) {
            return Err(error!(Input, "shard {missing} of {} is missing", count.unwrap_or(1)));
        }
        let sums = sums.unwrap_or_default();
        self.has_new_sums = !sums.is_empty();
        self.finished.extend(sums);
        Ok(())
    }

    fn receive(&mut self, path: &Path, graph: Vec<u8>) {
        if !graph.is_empty() {
            self.carried = Some((path.to_owned(), graph));
        }
    }

    pub fn carried_graph(&self) -> Result<Option<Loaded>> {
        self.carried.as_ref().map(|(path, bytes)| packed::decode(bytes.clone(), path)).transpose()
    }

    /// Lets the first shard take a graph from Neo4j along, so that the merge need not read it
    /// again.
    pub fn carry(&self, input: &Input) {
        if input.snapshot.is_some() && self.shard.is_some_and(|shard| shard.index == 0) {
            let packed = packed::encode(&input.graph, &serde_json::json!(input.snapshot));
            self.computed.lock().unwrap_or_else(PoisonError::into_inner).graph = packed;
        }
    }

    pub fn bind(&self, key: Key) -> Result<()> {
        if let Some((path, _)) = self.keys.iter().find(|(_, stored)| !key.is(stored)) {
            return Err(error!(
                Input,
                "{} is of another graph or other options than this job",
                path.display()
            ));
        }
        self.computed.lock().unwrap_or_else(PoisonError::into_inner).key = key.current;
        Ok(())
    }

    /// Writes a shard's own sums, or all that a merge has.
    pub fn save(&self, path: &Path) -> Result<()> {
        let computed = self.computed.lock().unwrap_or_else(PoisonError::into_inner);
        if self.shard.is_some() {
            computed.write(path)
        } else {
            let graph = self.carried.as_ref().map(|carried| carried.1.clone()).unwrap_or_default();
            ProgressFile {
                key: computed.key.clone(),
                shard: None,
                stages: self.finished.clone(),
                graph,
            }
            .write(path)
        }
    }
}

impl ProgressStore for Shards {
    fn resume(&self, stage: &str) -> Option<SavedState> {
        self.finished.get(stage).cloned()
    }

    fn note_misfit(&self, stage: &str) -> Result<()> {
        Err(of_another_release(stage))
    }

    fn holds_only_finished_sweeps(&self) -> bool {
        true
    }

    fn is_partial(&self) -> bool {
        self.shard.is_some()
    }

    fn owns(&self, unit: usize) -> bool {
        self.shard.is_some_and(|shard| unit % shard.count == shard.index)
    }

    fn end_sweep(&self, stage: &str, sums: &PartialSums) -> Result<()> {
        if self.finished.contains_key(stage) {
            return Ok(());
        }
        self.computed
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .stages
            .insert(stage.to_owned(), sums.save());
        // A merge computes nothing, so it ends at a sweep that no shards have run yet.
        match self.shard {
            Some(_) => Ok(()),
            None if self.has_new_sums => Err(Error::AnotherRound),
            None => Err(of_another_release(stage)),
        }
    }
}

fn of_another_release(stage: &str) -> Error {
    error!(
        Input,
        "the shards' sums do not fit the way in which this release cuts up {stage}; delete them and \
         any --state file, and run every shard and the merge with one release of linchpin and one \
         memory limit"
    )
}
