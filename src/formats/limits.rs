//! Bounds on what a file may ask of the machine, all far above real files.

use crate::Result;
use crate::error::ensure;

/// For formats that are read by lines.
pub(super) const MAX_LINE_BYTES: usize = 16 << 20;
pub(super) const MAX_COLUMNS: usize = 100_000;
pub(super) const MAX_NESTING: usize = 64;
/// Gzip may expand to this many bytes, plus [`MAX_EXPANSION`] for each byte that it has read.
pub(super) const FREE_EXPANDED_BYTES: u64 = 64 << 20;
pub(super) const MAX_EXPANSION: u64 = 100;
/// A file may declare this many nodes, plus one for each of its bytes.
const FREE_DECLARED_NODES: usize = 5_000_000;

pub(super) fn check_declared_nodes(declared: usize, text: &str) -> Result<()> {
    let limit = (FREE_DECLARED_NODES + text.len()).min(i32::MAX as usize);
    ensure!(
        declared <= limit,
        Input,
        "{declared} declared nodes are more than the limit of {limit} for a file of this size"
    );
    Ok(())
}

pub(super) fn check_nesting(depth: usize) -> Result<()> {
    ensure!(depth <= MAX_NESTING, Input, "nesting is deeper than the limit of {MAX_NESTING} levels");
    Ok(())
}

pub(super) fn check_declared_count(what: &str, declared: usize, found: usize) -> Result<()> {
    ensure!(
        found >= declared,
        Input,
        "the file declares {declared} {what} but holds {found}; it seems to be cut short"
    );
    ensure!(found == declared, Input, "the file declares {declared} {what} but holds {found}; correct its size line");
    Ok(())
}
