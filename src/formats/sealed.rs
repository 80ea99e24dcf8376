//! The frame of our binary files: a line of JSON that names the format, a body, and the SHA-256 of
//! both.

use std::path::Path;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use crate::error::{ensure, error};
use crate::{Error, Result};

#[derive(Serialize)]
struct Titled<'a, H> {
    format: &'a str,
    #[serde(flatten)]
    header: &'a H,
}

#[derive(Deserialize)]
struct Title {
    format: String,
}

pub(crate) fn encode(
    format: &str,
    header: &impl Serialize,
    body: impl Iterator<Item = u8>,
) -> Vec<u8> {
    let mut bytes = serde_json::to_vec(&Titled { format, header }).unwrap_or_default();
    bytes.push(b'\n');
    bytes.extend(body);
    bytes.extend(Sha256::digest(&bytes));
    bytes
}

pub(crate) fn bytes_of(path: &Path) -> Result<Vec<u8>> {
    std::fs::read(path).map_err(|cause| error!(Input, "cannot read {}: {cause}", path.display()))
}

/// The header and the body of bytes that came from `path`.
pub(crate) fn decode<H: DeserializeOwned>(
    mut bytes: Vec<u8>,
    path: &Path,
    format: &str,
) -> Result<(H, Vec<u8>)> {
    let (content, _) = bytes
        .split_last_chunk::<32>()
        .filter(|(content, digest)| Sha256::digest(content)[..] == digest[..])
        .ok_or_else(|| damaged(path))?;
    let start = memchr::memchr(b'\n', content).ok_or_else(|| damaged(path))? + 1;
    let end = content.len();
    let Title { format: own } =
        serde_json::from_slice(&content[..start]).map_err(|_| damaged(path))?;
    ensure!(
        own == format,
        Input,
        "{} is of the format {own}, not {format}; give the right file, or upgrade linchpin",
        path.display()
    );
    let header = serde_json::from_slice(&content[..start]).map_err(|_| damaged(path))?;
    bytes.truncate(end);
    bytes.drain(..start);
    Ok((header, bytes))
}

pub(super) fn damaged(path: &Path) -> Error {
    error!(Input, "{} is damaged, cut short, or not a file that linchpin wrote", path.display())
}
