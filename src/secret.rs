//! A password or a URL that must reach no log.

use std::path::PathBuf;
use std::sync::{Arc, OnceLock};

use crate::Result;
use crate::error::{ensure, error};

/// Has no `Debug`. A file is read at each use, so only by who needs it, and it may be replaced.
#[derive(Clone)]
pub(crate) enum Secret {
    Text(String),
    /// With what it held, if it is a pipe, which can be read only once.
    File(PathBuf, Arc<OnceLock<String>>),
}

impl Secret {
    /// An empty setting counts as none.
    pub fn of(text: &Option<String>, file: &Option<PathBuf>) -> Option<Self> {
        let file = file.clone().filter(|path| !path.as_os_str().is_empty());
        let file = file.map(|path| Self::File(path, Arc::default()));
        file.or_else(|| text.clone().filter(|text| !text.is_empty()).map(Self::Text))
    }

    /// `what` names it in an error. A file's line end is no part of it, but spaces are.
    pub fn reveal(&self, what: &str) -> Result<String> {
        let (path, piped) = match self {
            Self::Text(text) => return Ok(text.clone()),
            Self::File(path, piped) => (path, piped),
        };
        if let Some(text) = piped.get() {
            return Ok(text.clone());
        }
        let place = path.display();
        let content = std::fs::read_to_string(path)
            .map_err(|cause| error!(Failed, "cannot read {what} from {place}: {cause}"))?;
        let line = content.trim_start_matches('\u{feff}').trim_end_matches(['\r', '\n']);
        ensure!(
            !line.is_empty() && !line.contains('\n'),
            Failed,
            "{place} must hold one line, with {what} and nothing else"
        );
        Ok(if path.is_file() { line } else { piped.get_or_init(|| line.to_owned()) }.to_owned())
    }
}
