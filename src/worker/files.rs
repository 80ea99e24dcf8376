//! Keeps queued jobs inside the worker's folder: whoever can write to the queue need not be trusted
//! with the worker's disk.

use std::path::{Component, Path, PathBuf};

use crate::Result;
use crate::error::{ensure, error};
use crate::job::{JobSpec, Workflow};

/// The job as it is stored, if a worker could run it.
pub(super) fn storable(job: &Workflow) -> Result<String> {
    job.plan()?;
    let mut job = job.clone().with_queries_inside()?;
    job.try_each(check_for_the_queue)?;
    Ok(job.to_json().to_string())
}

fn check_for_the_queue(spec: &mut JobSpec) -> Result<()> {
    ensure!(
        spec.running.checkpoint.is_none(),
        Usage,
        "a queued job takes no --checkpoint; the worker keeps its own"
    );
    ensure!(
        spec.running.seed.is_none_or(|seed| i64::try_from(seed).is_ok()),
        Usage,
        "a queued job's --seed must be below 2^63"
    );
    let check = |path: &mut PathBuf| {
        ensure!(path != Path::new("-"), Usage, "a queued job cannot read standard input");
        ensure!(
            path.to_str().is_some() && !path.components().any(|part| part == Component::ParentDir),
            Usage,
            "{}: a queued job's files must lie under the worker's --files directory",
            path.display()
        );
        Ok(())
    };
    spec.inputs().try_for_each(check)?;
    spec.outputs().try_for_each(check)
}

/// Replaces each of the job's paths by its real place, which must lie under the canonical `folder`.
pub(super) fn confine(spec: &mut JobSpec, folder: Option<&Path>, checkpoints: &Path) -> Result<()> {
    let resolve = |path: &mut PathBuf| -> Result<()> {
        let folder = folder.ok_or_else(|| {
            error!(
                Failed,
                "the job names the file {}, but this worker has no --files directory",
                path.display()
            )
        })?;
        let joined = folder.join(&*path);
        // A file that is yet to be made is placed by its folder.
        let real = joined
            .canonicalize()
            .ok()
            .or_else(|| Some(joined.parent()?.canonicalize().ok()?.join(joined.file_name()?)));
        let inside = real.filter(|real| {
            real.starts_with(folder) && !real.starts_with(checkpoints) && !real.is_symlink()
        });
        *path = inside.ok_or_else(|| {
            error!(
                Failed,
                "{} is not in an existing directory under the worker's --files directory",
                path.display()
            )
        })?;
        Ok(())
    };
    spec.inputs().try_for_each(resolve)?;
    spec.outputs().try_for_each(resolve)?;
    spec.running.checkpoint = Some(checkpoints.to_owned());
    Ok(())
}
