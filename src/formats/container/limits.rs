//! Bounds on what a file may ask of the machine, all far above real files.

use crate::Result;
use crate::error::ensure;

/// For formats that are read by lines.
pub(crate) const MAX_LINE_BYTES: usize = 16 << 20;
pub(crate) const MAX_COLUMNS: usize = 100_000;
pub(crate) const MAX_NESTING: usize = 64;
/// Such as a gzipped tar archive in a zip.
pub(crate) const MAX_WRAPPINGS: usize = 4;
/// What is compressed may expand to this many bytes, plus [`MAX_EXPANSION`] for each of the file's.
const FREE_EXPANDED_BYTES: u64 = 64 << 20;
const MAX_EXPANSION: u64 = 100;
/// A file may declare this many nodes, plus one for each of its bytes.
const FREE_DECLARED_NODES: usize = 5_000_000;

pub(crate) fn check_declared_nodes(declared: usize, text: &str) -> Result<()> {
    let limit = (FREE_DECLARED_NODES + text.len()).min(i32::MAX as usize);
    ensure!(
        declared <= limit,
        Input,
        "{declared} declared nodes are more than the limit of {limit} for a file of this size"
    );
    Ok(())
}

pub(crate) fn expansion_limit(packed_bytes: usize) -> u64 {
    FREE_EXPANDED_BYTES + MAX_EXPANSION * packed_bytes as u64
}

pub(crate) fn check_expansion(what: &str, bytes: u64, limit: u64) -> Result<()> {
    ensure!(
        bytes <= limit,
        Input,
        "the {what} data expands beyond the limit of 64 MiB plus {MAX_EXPANSION} times the file's \
         size, {limit} bytes; decompress it or save it as CSV first if that is right"
    );
    Ok(())
}

pub(crate) fn check_columns(count: usize) -> Result<()> {
    ensure!(
        count <= MAX_COLUMNS,
        Input,
        "the row has more than the limit of {MAX_COLUMNS} columns"
    );
    Ok(())
}

pub(crate) fn check_nesting(depth: usize) -> Result<()> {
    ensure!(
        depth <= MAX_NESTING,
        Input,
        "nesting is deeper than the limit of {MAX_NESTING} levels"
    );
    Ok(())
}

pub(crate) fn check_declared_count(what: &str, declared: usize, found: usize) -> Result<()> {
    ensure!(
        found >= declared,
        Input,
        "the file declares {declared} {what} but holds {found}; it seems to be cut short"
    );
    ensure!(
        found == declared,
        Input,
        "the file declares {declared} {what} but holds {found}; correct its size line"
    );
    Ok(())
}
