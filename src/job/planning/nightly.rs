//! The part of the plan that ties a run to the one before it.

use super::applicable::only_when;
use crate::Result;
use crate::error::{ensure, error};
use crate::job::plan::Start;
use crate::job::spec::{JobSpec, Nightly};

impl JobSpec {
    pub(super) fn plan_start(&self) -> Result<Start> {
        let Nightly { previous, previous_property, fresh, .. } = self.nightly.clone();
        Ok(match (previous, previous_property, fresh) {
            (None, None, false) if self.extras.write => Start::LastWritten,
            (None, None, _) => Start::Fresh,
            (Some(path), None, false) => Start::File {
                is_output: self.output.output.as_ref() == Some(&path),
                file: self.cluster_file(&path),
            },
            (None, Some(property), false) => Start::Property(property),
            _ => {
                return Err(error!(
                    Usage,
                    "give one of --previous, --previous-property and --fresh"
                ));
            }
        })
    }

    pub(super) fn plan_if_changed(&self) -> Result<bool> {
        only_when(&self.nightly, self.command.has_results(), "rank, cluster, similar and embed")?;
        ensure!(
            !self.nightly.if_changed || self.extras.write || self.output.output.is_some(),
            Usage,
            "--if-changed needs results that stay: give --write or --output"
        );
        Ok(self.nightly.if_changed)
    }
}
