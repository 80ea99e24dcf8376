//! A password or a URL that must reach no log.

use std::path::PathBuf;

use crate::Result;
use crate::error::{ensure, error};

/// Has no `Debug`. A file is read at each use, so only by who needs it, and it may be replaced.
#[derive(Clone)]
pub(crate) enum Secret {
    Text(String),
    File(PathBuf),
}

impl Secret {
    /// An empty setting counts as none.
    pub fn of(text: &Option<String>, file: &Option<PathBuf>) -> Option<Self> {
        let file = file.clone().filter(|path| !path.as_os_str().is_empty()).map(Self::File);
        file.or_else(|| text.clone().filter(|text| !text.is_empty()).map(Self::Text))
    }

    /// `what` names it in an error. A file's line end is no part of it, but spaces are.
    pub fn reveal(&self, what: &str) -> Result<String> {
        let path = match self {
            Self::Text(text) => return Ok(text.clone()),
            Self::File(path) => path,
        };
        let place = path.display();
        let content = std::fs::read_to_string(path)
            .map_err(|cause| error!(Failed, "cannot read {what} from {place}: {cause}"))?;
        let line = content.trim_start_matches('\u{feff}').trim_end_matches(['\r', '\n']);
        ensure!(
            !line.is_empty() && !line.contains('\n'),
            Failed,
            "{place} must hold one line, with {what} and nothing else"
        );
        Ok(line.to_owned())
    }
}
