//! Where a run's kernels save their work and find it again: nowhere, in checkpoints or in shards.

use std::sync::Arc;

use super::checkpoint::Checkpoints;
use super::fingerprint::Fingerprint;
use super::shards::Shards;
use crate::compute::progress::ProgressStore;
use crate::job::context::Context;
use crate::job::plan::Running;
use crate::{Control, Result};

pub(crate) enum SavedWork {
    None,
    Checkpoints(Arc<Checkpoints>),
    Shards(Arc<Shards>),
}

impl SavedWork {
    pub fn open(
        running: &Running,
        shards: Option<&Arc<Shards>>,
        fingerprint: &Fingerprint,
        context: &Context,
    ) -> Result<Self> {
        let is_outdated = fingerprint.outdates_released_work(shards.is_some());
        Ok(match (shards, &running.checkpoint) {
            (Some(shards), _) => {
                let mut key = fingerprint.work(true);
                if is_outdated {
                    key.released = key.current.clone();
                }
                shards.bind(key)?;
                Self::Shards(shards.clone())
            }
            (None, Some(folder)) => {
                let checkpoints = Checkpoints::open(folder, fingerprint.work(false), context)?;
                Self::Checkpoints(Arc::new(checkpoints.resuming_released(!is_outdated)))
            }
            (None, None) => Self::None,
        })
    }

    pub fn is_sharded(&self) -> bool {
        matches!(self, Self::Shards(_))
    }

    /// The `control` for the task's scores, and for the clusters within which those are taken.
    pub fn attached_to(&self, control: &Control) -> Control {
        with_store(
            control,
            match self {
                Self::None => None,
                Self::Checkpoints(checkpoints) => Some(checkpoints.clone()),
                Self::Shards(shards) => Some(shards.clone()),
            },
        )
    }

    /// The same for one of several clusterers, whose stages may have the same names. Shards leave
    /// those to the merge.
    pub fn attached_for_grouping(
        &self,
        control: &Control,
        name: &str,
        is_the_only_one: bool,
    ) -> Control {
        with_store(
            control,
            match self {
                Self::None | Self::Shards(_) => None,
                Self::Checkpoints(checkpoints) if is_the_only_one => Some(checkpoints.clone()),
                Self::Checkpoints(checkpoints) => Some(Arc::new(checkpoints.for_part(name))),
            },
        )
    }

    /// Once the results are safe.
    pub fn clear(&self) {
        if let Self::Checkpoints(checkpoints) = self {
            checkpoints.clear();
        }
    }
}

fn with_store(control: &Control, store: Option<Arc<dyn ProgressStore>>) -> Control {
    let mut control = control.clone();
    control.store = store;
    control
}
