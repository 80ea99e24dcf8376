//! What a job hands over to be written.

use super::diff::Columns;
use super::ledger::record::ResultRecord;
use super::outcome::WriteStatus;
use super::target::Target;
use crate::cluster::Communities;

pub(crate) struct Delivery<'a> {
    pub results: &'a Columns,
    /// For the cluster nodes.
    pub clusters: Option<&'a Communities>,
    /// Set when the results are the stored values, which have only just been read.
    pub are_as_read: bool,
    /// The record of a target, as far as the job knows it.
    pub describe: &'a dyn Fn(&Target) -> ResultRecord,
    /// The most entities in one transaction.
    pub slice_size: usize,
    pub status: &'a WriteStatus,
}
