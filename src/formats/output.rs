//! Writing results safely: whole files, harmless names.

use std::borrow::Cow;
use std::io::{BufWriter, Write};
use std::path::Path;

use crate::Result;
use crate::error::{ensure, error};

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Fails at once where [`write_whole`] would fail after hours of work.
pub(crate) fn check_writable(path: &Path) -> Result<()> {
    ensure!(!path.is_dir(), Failed, "cannot write {}: it is a folder", path.display());
    if !path.exists() {
        tempfile::tempfile_in(folder_of(path))
            .map_err(|cause| error!(Failed, "cannot write {}: {cause}", path.display()))?;
    }
    Ok(())
}

/// Writes a file that appears whole or not at all.
pub(crate) fn write_whole(path: &Path, write: impl FnOnce(&mut dyn Write) -> std::io::Result<()>) -> Result<()> {
    Draft::write(path, write)?.publish()
}

/// A complete file that does not yet have its name. Dropping it leaves nothing behind.
pub(crate) struct Draft {
    /// `None` when the target is a device or a pipe, which cannot be replaced.
    file: Option<tempfile::NamedTempFile>,
    target: std::path::PathBuf,
}

impl Draft {
    pub fn write(path: &Path, write: impl FnOnce(&mut dyn Write) -> std::io::Result<()>) -> Result<Self> {
        // Renaming over a link would replace the link, not the file behind it.
        let target = path.canonicalize().unwrap_or_else(|_| path.to_owned());
        let fill = |file: &std::fs::File| {
            let mut out = BufWriter::with_capacity(1 << 16, file);
            write(&mut out).and_then(|()| out.flush())
        };
        let draft = || {
            let existing = std::fs::metadata(&target).ok();
            if existing.as_ref().is_some_and(|existing| !existing.is_file()) {
                return fill(&std::fs::File::options().write(true).open(path)?).map(|()| None);
            }
            let file = tempfile::Builder::new()
                .prefix(".linchpin-")
                .make_in(folder_of(&target), |path| std::fs::File::create_new(path))?;
            if let Some(existing) = existing {
                file.as_file().set_permissions(existing.permissions())?;
            }
            fill(file.as_file())?;
            file.as_file().sync_data().map(|()| Some(file))
        };
        let file = draft().map_err(|cause| error!(Failed, "cannot write {}: {cause}", path.display()))?;
        Ok(Self { file, target })
    }

    pub fn publish(self) -> Result<()> {
        let renamed = self.file.map(|file| file.persist(&self.target)).transpose();
        renamed.map(drop).map_err(|cause| error!(Failed, "cannot write {}: {}", self.target.display(), cause.error))
    }
}

/// Spreadsheets run a cell that starts like a formula; an apostrophe keeps it text.
pub(crate) fn spreadsheet_safe(name: &str) -> Cow<'_, str> {
    let is_number = || {
        name.strip_prefix('-')
            .is_some_and(|digits| !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit()))
    };
    let is_formula = name.trim_start_matches(' ').starts_with(['=', '+', '-', '@', '\t', '\r']) && !is_number();
    if is_formula { format!("'{name}").into() } else { name.into() }
}

/// Spells out control characters and those that turn the direction of text, as JSON would.
pub(crate) fn printable(text: &str) -> Cow<'_, str> {
    let is_unsafe = |c: char| c.is_control() || matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
    if !text.contains(is_unsafe) {
        return text.into();
    }
    text.chars()
        .map(|c| if is_unsafe(c) { format!("\\u{:04x}", u32::from(c)) } else { c.to_string() })
        .collect::<String>()
        .into()
}
