//! Refuses flags that a job would ignore.

use serde::Serialize;

use crate::Result;
use crate::error::error;
use crate::job::spec::given;

pub(super) fn only_when<T: Serialize + Default>(
    group: &T,
    applies: bool,
    place: &str,
) -> Result<()> {
    match given(group).keys().next() {
        Some(flag) if !applies => Err(error!(Usage, "--{flag} applies only to {place}")),
        _ => Ok(()),
    }
}
