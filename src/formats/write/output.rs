//! Writing results safely: whole files, harmless names.

use std::borrow::Cow;
use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};

use crate::Result;
use crate::error::{ensure, error};
use crate::formats::container::directory;

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

pub(crate) fn is_standard_stream(path: &Path) -> bool {
    path == Path::new("-")
}

/// Whether the path is, or will be, a file and not a device or a pipe.
fn is_ordinary(path: &Path) -> bool {
    path.is_file() || !path.exists() && !is_standard_stream(path)
}

/// What is the same for all names of one file.
#[derive(PartialEq)]
enum Identity {
    #[cfg(unix)]
    Stored(u64, u64),
    Named(PathBuf),
}

/// `None` for a device or a pipe, which has nothing to lose. `stream` is what `-` stands for.
fn identity(path: &Path, stream: &str) -> Option<Identity> {
    let is_stream = is_standard_stream(path);
    let path = if is_stream { Path::new(stream) } else { path };
    match path.metadata() {
        Ok(data) if !data.is_file() => None,
        #[cfg(unix)]
        Ok(data) => {
            use std::os::unix::fs::MetadataExt;
            Some(Identity::Stored(data.dev(), data.ino()))
        }
        Err(_) if is_stream => None,
        _ => {
            let path =
                path.read_link().map_or_else(|_| path.to_owned(), |to| folder_of(path).join(to));
            let folder = folder_of(&path)
                .canonicalize()
                .or_else(|_| std::path::absolute(folder_of(&path)))
                .ok()?;
            Some(Identity::Named(folder.join(path.file_name()?)))
        }
    }
}

fn lies_in(file: &Path, directory: &Path) -> bool {
    let real = file.canonicalize().or_else(|_| folder_of(file).canonicalize());
    let both = real.ok().zip(directory.canonicalize().ok());
    !is_standard_stream(file) && both.is_some_and(|(real, directory)| real.starts_with(directory))
}

/// Refuses an output that would replace an input or another output, by whatever name.
pub(crate) fn check_apart<'a>(
    inputs: impl IntoIterator<Item = &'a PathBuf>,
    outputs: impl IntoIterator<Item = &'a PathBuf>,
) -> Result<()> {
    let inputs = Vec::from_iter(inputs);
    let directories = Vec::from_iter(inputs.iter().copied().filter(|path| path.is_dir()));
    // What cannot be listed is for the reader to report.
    let parts = directories.iter().flat_map(|path| directory::files(path).unwrap_or_default());
    let parts = Vec::from_iter(parts);
    let files = inputs.iter().copied().chain(&parts);
    let mut taken =
        Vec::from_iter(files.filter_map(|path| Some((identity(path, "/dev/stdin")?, path))));
    for path in outputs {
        let Some(own) = identity(path, "/dev/stdout") else { continue };
        if let Some(directory) = directories.iter().find(|directory| lies_in(path, directory)) {
            return Err(error!(
                Usage,
                "{} lies in the directory {} that this run reads, and would become a part of it; \
                 write it elsewhere",
                path.display(),
                directory.display()
            ));
        }
        if let Some((_, other)) = taken.iter().find(|other| other.0 == own) {
            let other = if is_standard_stream(other) {
                "a standard stream".as_ref()
            } else {
                other.as_path()
            };
            return Err(error!(
                Usage,
                "{} would overwrite another file of this run, {}; give it another name",
                path.display(),
                other.display()
            ));
        }
        taken.push((own, path));
    }
    Ok(())
}

/// Fails at once where [`write_whole`] would fail after hours of work.
pub(crate) fn check_writable(path: &Path) -> Result<()> {
    ensure!(!path.is_dir(), Failed, "cannot write {}: it is a directory", path.display());
    if !path.exists() && !is_standard_stream(path) {
        tempfile::tempfile_in(folder_of(path))
            .map_err(|cause| error!(Failed, "cannot write {}: {cause}", path.display()))?;
    }
    Ok(())
}

/// The ending of a file's name in lower case, a `.gz` aside.
pub(crate) fn ending(path: &Path) -> String {
    let name = path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
    let name = name.strip_suffix(".gz").unwrap_or(&name);
    name.rsplit_once('.').map_or("", |parts| parts.1).to_owned()
}

/// The place for a note on a file, unless that is a device or a pipe.
pub(crate) fn hidden_beside(path: &Path, ending: &str) -> Option<PathBuf> {
    let name = path.file_name().filter(|_| is_ordinary(path))?;
    Some(path.with_file_name(format!(".{}.{ending}", name.display())))
}

/// Where to keep the parts of an output. The system's folder for that may be read-only, or in memory.
pub(crate) fn scratch_folder(output: Option<&Path>) -> PathBuf {
    let Some(path) = output.filter(|path| is_ordinary(path)) else { return std::env::temp_dir() };
    folder_of(&path.canonicalize().unwrap_or_else(|_| path.to_owned())).to_owned()
}

/// Writes a file that appears whole or not at all. One that ends in `.gz` is compressed.
pub(crate) fn write_whole(
    path: &Path,
    write: impl FnOnce(&mut dyn Write) -> std::io::Result<()>,
) -> Result<()> {
    Draft::write(path, write)?.publish()
}

/// A complete file that does not yet have its name. Dropping it leaves nothing behind.
pub(crate) struct Draft {
    /// `None` when the target is a device or a pipe, which cannot be replaced.
    file: Option<tempfile::NamedTempFile>,
    target: PathBuf,
}

impl Draft {
    pub fn write(
        path: &Path,
        write: impl FnOnce(&mut dyn Write) -> std::io::Result<()>,
    ) -> Result<Self> {
        // Renaming over a link would replace the link, not the file behind it.
        let target = path.canonicalize().unwrap_or_else(|_| path.to_owned());
        let fill = |file: &mut dyn Write| {
            if path.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("gz")) {
                let mut out =
                    BufWriter::new(flate2::write::GzEncoder::new(file, Default::default()));
                write(&mut out)?;
                return out.into_inner().map_err(|cause| cause.into_error())?.try_finish();
            }
            let mut out = BufWriter::with_capacity(1 << 16, file);
            write(&mut out).and_then(|()| out.flush())
        };
        let draft = || {
            if is_standard_stream(path) {
                return fill(&mut std::io::stdout().lock()).map(|()| None);
            }
            let existing = std::fs::metadata(&target).ok();
            if existing.as_ref().is_some_and(|existing| !existing.is_file()) {
                return fill(&mut std::fs::File::options().write(true).open(path)?).map(|()| None);
            }
            let file = tempfile::Builder::new()
                .prefix(".linchpin-")
                .make_in(folder_of(&target), |path| std::fs::File::create_new(path))?;
            if let Some(existing) = existing {
                file.as_file().set_permissions(existing.permissions())?;
            }
            fill(&mut file.as_file())?;
            file.as_file().sync_data().map(|()| Some(file))
        };
        let file =
            draft().map_err(|cause| error!(Failed, "cannot write {}: {cause}", path.display()))?;
        Ok(Self { file, target })
    }

    pub fn publish(self) -> Result<()> {
        let renamed = self.file.map(|file| file.persist(&self.target)).transpose();
        renamed.map(drop).map_err(|cause| {
            error!(Failed, "cannot write {}: {}", self.target.display(), cause.error)
        })
    }
}

/// Spreadsheets run a cell that starts like a formula; an apostrophe keeps it text.
pub(crate) fn spreadsheet_safe(name: &str) -> Cow<'_, str> {
    let is_number = || {
        name.strip_prefix('-').is_some_and(|digits| {
            !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit())
        })
    };
    let is_formula =
        name.trim_start_matches(' ').starts_with(['=', '+', '-', '@', '\t', '\r']) && !is_number();
    if is_formula { format!("'{name}").into() } else { name.into() }
}

/// Spells out control characters and those that turn the direction of text, as JSON would.
pub(crate) fn printable(text: &str) -> Cow<'_, str> {
    let is_unsafe =
        |c: char| c.is_control() || matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
    if !text.contains(is_unsafe) {
        return text.into();
    }
    text.chars()
        .map(|c| if is_unsafe(c) { format!("\\u{:04x}", u32::from(c)) } else { c.to_string() })
        .collect::<String>()
        .into()
}
