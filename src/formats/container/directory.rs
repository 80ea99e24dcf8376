//! The files of a directory that holds one table in parts, as Spark, Hive and Arrow write it.

use std::path::{Path, PathBuf};

use super::limits::check_nesting;
use crate::Result;
use crate::error::{ensure, error};

/// Bookkeeping, such as `_SUCCESS` and `.part-0.crc`. The name of a partition may start alike.
pub(super) fn is_hidden(name: &str) -> bool {
    name.starts_with('.') || name.starts_with('_') && !name.contains('=')
}

fn name_of(path: &Path) -> std::borrow::Cow<'_, str> {
    path.file_name().unwrap_or_default().to_string_lossy()
}

/// Every file in and below `directory` that is not hidden, in the order of their paths.
pub(crate) fn files(directory: &Path) -> Result<Vec<PathBuf>> {
    let mut files = Vec::new();
    let mut ahead = vec![(directory.to_owned(), 0)];
    while let Some((directory, depth)) = ahead.pop() {
        check_nesting(depth)?;
        let unreadable = |cause| error!(Input, "cannot list {}: {cause}", directory.display());
        for entry in directory.read_dir().map_err(unreadable)? {
            let path = entry.map_err(unreadable)?.path();
            if is_hidden(&name_of(&path)) {
                continue;
            }
            if path.is_dir() && !path.is_symlink() {
                ahead.push((path, depth + 1));
                continue;
            }
            // A link to a directory may lead in a circle, and a pipe may never end.
            ensure!(
                path.is_file(),
                Input,
                "{} is neither a directory, a file nor a link to a file; remove it",
                path.display()
            );
            files.push(path);
        }
    }
    files.sort();
    Ok(files)
}

/// Databricks leaves overwritten parts in place, and lists them as `removed` in `_committed_*`.
pub(super) fn check_none_is_removed(files: &[PathBuf]) -> Result<()> {
    #[derive(serde::Deserialize)]
    struct Commit {
        removed: Vec<String>,
    }
    let directories =
        std::collections::BTreeSet::from_iter(files.iter().filter_map(|own| own.parent()));
    for directory in directories {
        let entries = directory.read_dir().into_iter().flatten().flatten();
        let commits = entries.filter(|entry| {
            name_of(&entry.path()).starts_with("_committed_")
                && entry.file_type().is_ok_and(|kind| kind.is_file())
        });
        let read = |entry: std::fs::DirEntry| {
            let file = std::fs::File::open(entry.path()).ok()?;
            serde_json::from_reader::<_, Commit>(std::io::BufReader::new(file)).ok()
        };
        for name in commits.filter_map(read).flat_map(|commit| commit.removed) {
            ensure!(
                files.binary_search(&directory.join(&name)).is_err(),
                Input,
                "Databricks has replaced the part {name}, which is still there; run VACUUM on the \
                 directory, or write the table to a new one"
            );
        }
    }
    Ok(())
}

/// Refuses a directory whose files are not all, or not only, the table's rows.
pub(super) fn check_is_whole(directory: &Path) -> Result<()> {
    let is_iceberg = |root: &Path| {
        let mut entries = root.join("metadata").read_dir().into_iter().flatten().flatten();
        entries.any(|entry| name_of(&entry.path()).contains(".metadata.json"))
    };
    let real = directory.canonicalize().unwrap_or_else(|_| directory.to_owned());
    let is_inner = |path: &&Path| name_of(path).contains('=') || name_of(path) == "data";
    for root in real.ancestors().take(1 + real.ancestors().take_while(is_inner).count()) {
        let logs = [
            ("_delta_log", "a Delta Lake table"),
            (".hoodie", "a Hudi table"),
            ("_spark_metadata", "a Spark stream's table"),
        ];
        let logged = logs.iter().find(|log| root.join(log.0).is_dir()).map(|log| log.1);
        if let Some(kind) = logged.or_else(|| is_iceberg(root).then_some("an Iceberg table")) {
            return Err(error!(
                Input,
                "this is {kind}, whose log is not read, so its files may hold deleted or replaced \
                 rows; export the table as plain Parquet"
            ));
        }
        ensure!(
            !root.join("_temporary").is_dir() || root.join("_SUCCESS").exists(),
            Input,
            "it has _temporary and no _SUCCESS, so the job that writes it has not finished; wait \
             for that job, or run it again"
        );
    }
    Ok(())
}
