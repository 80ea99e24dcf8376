//! A folder of job files, each of which is a schedule.

use std::path::{Path, PathBuf};

use super::{Definition, Trigger};
use crate::Result;
use crate::error::{ensure, error};
use crate::job::{JobFile, Workflow};
use crate::settings::DEFAULT_FILE;

pub(crate) struct Folder {
    /// Its `--owner` or else its canonical path, which each of its schedules keeps.
    pub origin: String,
    /// By name.
    pub entries: Vec<Entry>,
}

pub(crate) struct Entry {
    pub path: PathBuf,
    pub job: Workflow,
    pub definition: Definition,
}

impl Folder {
    pub fn read(folder: &Path, owner: Option<&str>) -> Result<Self> {
        let place = folder.display();
        let unreadable = |cause| error!(Input, "cannot read the directory {place}: {cause}");
        let path = folder.canonicalize().map_err(unreadable)?;
        let origin = owner.map_or_else(|| path.to_string_lossy().into_owned(), str::to_owned);
        let listing = std::fs::read_dir(folder).map_err(unreadable)?;
        let paths = listing.map(|entry| Ok(entry?.path())).collect::<std::io::Result<Vec<_>>>();
        let mut paths = paths.map_err(unreadable)?;
        paths.retain(|path| is_job_file(path));
        // Or a wrong path, with --prune, would remove them all.
        ensure!(
            !paths.is_empty(),
            Input,
            "{place} holds no job file (NAME.toml or NAME.json); `linchpin schedule remove` removes \
             a last schedule"
        );
        paths.sort_by_key(|path| (path.file_stem().map(ToOwned::to_owned), path.clone()));
        if let Some([first, second]) =
            paths.array_windows().find(|[first, second]| first.file_stem() == second.file_stem())
        {
            let [first, second] = [first, second].map(|path| path.display());
            return Err(error!(Input, "{first} and {second} name the same schedule; rename one"));
        }
        Ok(Self { origin, entries: paths.into_iter().map(Entry::read).collect::<Result<_>>()? })
    }
}

fn is_job_file(path: &Path) -> bool {
    let name = path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
    (name.ends_with(".toml") || name.ends_with(".json"))
        && !name.starts_with('.')
        && name != DEFAULT_FILE
        && !path.is_dir()
}

impl Entry {
    fn read(path: PathBuf) -> Result<Self> {
        let JobFile { job, cron, after, time_zone } = JobFile::read(&path)?;
        let define = || {
            let name = path.file_stem().and_then(|name| name.to_str());
            let name = name.ok_or_else(|| error!(Input, "its name is not valid Unicode"))?;
            let trigger = Trigger::of(cron, after).ok_or_else(|| {
                error!(
                    Input,
                    "it does not say when to run; add a line such as cron = \"30 2 * * *\", or after = \"NAME\""
                )
            })?;
            let job = job.with_queries_from([path.parent(), Some(Path::new(""))])?;
            if let Some(missing) = job.specs().find_map(|spec| spec.source.query_file.as_ref()) {
                let missing = missing.display();
                return Err(error!(
                    Input,
                    "the query file {missing} is not there, beside the job file"
                ));
            }
            Ok((Definition::new(name, trigger, time_zone, &job)?, job))
        };
        // The fault is the file's, not the command line's.
        let (definition, job) =
            define().map_err(|cause| error!(Input, "{}: {cause}", path.display()))?;
        Ok(Self { path, job, definition })
    }
}
