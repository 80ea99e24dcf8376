//! Splits a job's sweeps over several processes, and adds their sums up again.
//!
//! Every shard runs the same job but computes only every n-th unit of each sweep. The merge runs the
//! job once more with the finished sums in hand, so it shares all other code with a plain run.

use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use super::tallies::{Shard, Stages, Tallies};
use super::{JobSpec, Run};
use crate::control::{Ledger, Tally};
use crate::error::{ensure, error};
use crate::formats::output::write_whole;
use crate::formats::{clusters, packed};
use crate::{Error, Result};

pub(crate) struct Shards {
    /// Sweeps that are complete, and where their keys came from.
    finished: Stages,
    keys: Vec<(PathBuf, String)>,
    /// `None` in a merge, which computes nothing.
    own: Option<Shard>,
    computed: Mutex<Tallies>,
}

impl Shards {
    /// `state` holds the earlier rounds of a method that has rounds.
    pub fn new(own: Option<Shard>, state: Option<&Path>) -> Result<Self> {
        ensure!(
            own.is_none_or(|shard| shard.index < shard.count),
            Usage,
            "--index counts from 0 and must be below --of"
        );
        let mut shards = Self {
            finished: Stages::new(),
            keys: Vec::new(),
            own,
            computed: Mutex::new(Tallies { shard: own, ..Tallies::default() }),
        };
        if let Some(path) = state.filter(|path| path.exists()) {
            let state = Tallies::read(path)?;
            ensure!(state.shard.is_none(), Input, "{} is a shard, not the state of a merge", path.display());
            shards.keys.push((path.to_owned(), state.key));
            shards.finished = state.stages;
        }
        Ok(shards)
    }

    /// Adds up one whole set of shards.
    pub fn add(&mut self, paths: &[PathBuf]) -> Result<()> {
        let mut seen: std::collections::BTreeMap<usize, &PathBuf> = Default::default();
        let (mut count, mut sums) = (None, None::<Stages>);
        for path in paths {
            let part = Tallies::read(path)?;
            let shard = part.shard.ok_or_else(|| error!(Input, "{} is not a shard", path.display()))?;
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
                    .map(|(name, tally)| (name.clone(), tally.units_done, tally.sums.len()))
                    .collect::<Vec<_>>()
            };
            let fits = self.keys.iter().all(|(_, key)| *key == part.key)
                && sums.as_ref().is_none_or(|sums| shape(sums) == shape(&part.stages));
            ensure!(
                fits,
                Input,
                "{} is of another graph, other options or another round than the files before it",
                path.display()
            );
            ensure!(
                part.stages.keys().all(|stage| !self.finished.contains_key(stage)),
                Input,
                "{} is of a round that is already merged",
                path.display()
            );
            self.keys.push((path.clone(), part.key));
            match &mut sums {
                None => sums = Some(part.stages),
                Some(sums) => sums
                    .values_mut()
                    .flat_map(|tally| &mut tally.sums)
                    .zip(part.stages.values().flat_map(|tally| &tally.sums))
                    .for_each(|(sum, own)| *sum += own),
            }
        }
        if let Some(missing) = (0..count.unwrap_or(1)).find(|index| !seen.contains_key(index)) {
            return Err(error!(Input, "shard {missing} of {} is missing", count.unwrap_or(1)));
        }
        self.finished.extend(sums.unwrap_or_default());
        Ok(())
    }

    pub(super) fn bind(&self, key: String) -> Result<()> {
        if let Some((path, _)) = self.keys.iter().find(|(_, own)| *own != key) {
            return Err(error!(Input, "{} is of another graph or other options than this job", path.display()));
        }
        self.computed.lock().unwrap_or_else(PoisonError::into_inner).key = key;
        Ok(())
    }

    /// Whether the run came to a sweep that is not complete.
    pub fn has_open_sweep(&self) -> bool {
        !self.computed.lock().unwrap_or_else(PoisonError::into_inner).stages.is_empty()
    }

    /// Writes a shard's own sums, or all that a merge has.
    pub fn save(&self, path: &Path) -> Result<()> {
        let computed = self.computed.lock().unwrap_or_else(PoisonError::into_inner);
        if self.own.is_some() {
            computed.write(path)
        } else {
            Tallies { key: computed.key.clone(), shard: None, stages: self.finished.clone() }.write(path)
        }
    }
}

/// Writes the job's graph and given clusters into `folder`, with a `job.json` that computes the same from them.
pub(crate) fn pack(run: &mut Run, folder: &Path) -> Result<()> {
    let (spec, graph) = (run.spec, run.load()?.graph);
    std::fs::create_dir_all(folder).map_err(|cause| error!(Failed, "cannot make {}: {cause}", folder.display()))?;
    let (command, scoring, clustering) = (spec.command, spec.scoring.clone(), spec.clustering.clone());
    let mut packed = JobSpec { command, scoring, clustering, ..JobSpec::default() };
    (packed.ranking.method, packed.running.seed) = (spec.ranking.method, spec.running.seed);
    if graph.is_weighted() {
        (packed.reading.weight, packed.source.weight_as) = (Some("weight".into()), Some(graph.weight_kind));
    }
    let file = packed.source.file.insert(Path::new("graph").with_extension(packed::EXTENSION));
    packed::write(&folder.join(file), &graph)?;
    if let Some(partition) = run.given_partition(&graph)? {
        write_whole(&folder.join(packed.ranking.clusters.insert("clusters.json".into())), |out| {
            clusters::write(out, &graph, &partition)
        })?;
    }
    write_whole(&folder.join("job.json"), |out| writeln!(out, "{:#}", packed.to_json()))
}

impl Ledger for Shards {
    fn resume(&self, stage: &str) -> Option<Tally> {
        self.finished.get(stage).cloned()
    }

    fn is_partial(&self) -> bool {
        self.own.is_some()
    }

    fn owns(&self, unit: usize) -> bool {
        self.own.is_some_and(|shard| unit % shard.count == shard.index)
    }

    fn end_sweep(&self, stage: &str, tally: &Tally) -> Result<()> {
        if self.finished.contains_key(stage) {
            return Ok(());
        }
        self.computed.lock().unwrap_or_else(PoisonError::into_inner).stages.insert(stage.to_owned(), tally.clone());
        // A merge computes nothing, so it ends at a sweep that no shards have run yet.
        if self.own.is_none() { Err(Error::Cancelled) } else { Ok(()) }
    }
}
