//! Keeps queued jobs inside the worker's folder: whoever can write to the queue need not be trusted
//! with the worker's disk.

use std::path::{Component, Path, PathBuf};

use crate::Result;
use crate::error::{ensure, error};
use crate::formats::container::directory;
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
    spec.inputs().try_for_each(|path| {
        resolve(path)?;
        // The parts of a table in a directory may be links too.
        let mut parts = if path.is_dir() { directory::files(path)? } else { Vec::new() };
        parts.iter_mut().try_for_each(resolve)
    })?;
    spec.outputs().try_for_each(resolve)?;
    spec.running.checkpoint = Some(checkpoints.to_owned());
    Ok(())
}

#[cfg(unix)]
#[test]
fn no_link_in_an_input_directory_leads_out_of_the_workers_own() {
    let root = tempfile::tempdir().unwrap();
    let root = root.path().canonicalize().unwrap();
    let (files, table) = (root.join("files"), root.join("files/table"));
    std::fs::create_dir_all(&table).unwrap();
    for path in [root.join("outside"), files.join("inside")] {
        std::fs::write(path, "").unwrap();
    }
    let is_allowed = |target: &Path| {
        std::os::unix::fs::symlink(target, table.join("part")).unwrap();
        let mut spec = JobSpec::default();
        spec.source.file = Some("table".into());
        let outcome = confine(&mut spec, Some(&files), &root.join("checkpoints"));
        std::fs::remove_file(table.join("part")).unwrap();
        outcome.is_ok()
    };
    assert!(is_allowed(&files.join("inside")));
    assert!(!is_allowed(&root.join("outside")));
    assert!(!is_allowed(&root));
}
