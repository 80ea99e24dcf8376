//! Where to connect, and as whom.

use crate::Result;
use crate::secret::Secret;

#[derive(Clone)]
pub(crate) struct Login {
    pub uri: String,
    /// Another server for reading graphs and for GDS.
    pub read_uri: Option<String>,
    pub username: String,
    pub password: Option<Secret>,
    pub database: Option<String>,
}

impl Login {
    pub(super) fn password(&self) -> Result<String> {
        self.password.as_ref().map_or(Ok(String::new()), |secret| secret.reveal("the password"))
    }
}
