//! `run`: a job file, here and now.

use std::path::PathBuf;

use super::session::Session;
use crate::Result;
use crate::job::{JobPlan, Workflow};
use crate::runner::{self, Audience};

#[derive(clap::Args)]
#[group(id = "run")]
pub(super) struct Arguments {
    /// The job, in TOML or JSON, with or without steps
    file: PathBuf,
    /// A value for $name in the job's Cypher, in place of the file's; may be repeated
    #[arg(long, value_name = "NAME=JSON")]
    param: Vec<String>,
    /// In place of the file's max-shrink; 1 accepts any fall
    #[arg(long, value_name = "SHARE")]
    max_shrink: Option<f64>,
    /// Check every step, say what each would compute and write, and change nothing
    #[arg(long)]
    dry_run: bool,
}

impl Arguments {
    pub fn run(self, session: &Session) -> Result<()> {
        let job = Workflow::read(&self.file)?.for_a_run_here(
            &self.param,
            self.dry_run,
            self.max_shrink,
        )?;
        let plan = job.plan().map_err(|cause| cause.at(self.file.display()))?;
        runner::within(job.whole.running.timeout, &session.control, || match &plan {
            JobPlan::Single(plan) => super::analyse::run_here(plan, None, session),
            JobPlan::Steps(steps) => {
                let saves_work = plan.plans().iter().any(|plan| plan.running.checkpoint.is_some());
                let context = session.context_for(job.threads(), plan.uses_neo4j(), saves_work)?;
                let audience = Audience {
                    show: &|render| session.console.result(render),
                    takes_tables: false,
                };
                let record = runner::run(&plan, context, audience, None)?.record;
                for step in record.steps.iter().filter(|_| !steps.dry_run) {
                    let phases = step
                        .run
                        .iter()
                        .map(|run| format!("; {}", run.timing()))
                        .collect::<String>();
                    session.console.notice(&format!(
                        "{}: {}{phases}",
                        step.name,
                        step.outcome(true)
                    ));
                }
                Ok(())
            }
        })
    }
}
