//! The plan of a job of steps. Each step is planned as a job is, and then tied to the others.

mod imports;
mod lineage;
mod parameters;
mod result_names;
mod rivals;
mod sharing;

use std::path::PathBuf;

use crate::Result;
use crate::error::{ensure, error};
use crate::formats::write::output::{check_apart, is_standard_stream};
use crate::job::choices::OutputFormat;

use crate::job::spec::JobSpec;
use crate::job::steps::plan::{AnalysisStep, JobPlan, Origin, Read, StepPlan, StepsPlan, Work};
use crate::job::steps::workflow::{Step, Workflow};
use crate::neo4j::UserStatement;

impl Workflow {
    pub fn plan(&self) -> Result<JobPlan> {
        if self.steps.is_empty() {
            return Ok(JobPlan::Single(Box::new(self.whole.plan()?)));
        }
        let given = self.steps_with_job_keys()?;
        let mut steps = Vec::new();
        for (at, step) in given.iter().enumerate() {
            let planned = plan_step(&given, at, &mut steps, &self.whole)
                .map_err(|cause| cause.at(&step.title))?;
            steps.push(planned);
        }
        for step in &mut steps {
            if let Work::Analysis(step) = &mut step.work {
                step.plan.running.dry_run = self.whole.running.dry_run;
            }
        }
        rivals::tell_apart(&mut steps)?;
        sharing::share_reading(&given, &mut steps)?;
        sharing::share_stored_values(&given, &mut steps);
        share_standard_output(&mut steps)?;
        self.whole.check_dates()?;
        let record = self.whole.output.record.clone();
        Ok(JobPlan::Steps(StepsPlan { steps, dry_run: self.whole.running.dry_run, record }))
    }

    /// The job for this machine and today, with what the caller gives in place of the file's keys.
    pub fn for_a_run_here(
        self,
        parameters: &[String],
        dry_run: bool,
        max_shrink: Option<f64>,
    ) -> Result<Self> {
        let mut job = self.with_queries_inside()?;
        job.set_parameters(parameters)?;
        job.whole.running.dry_run |= dry_run;
        ensure!(
            max_shrink.is_none() || job.specs().any(|spec| spec.extras.write),
            Usage,
            "--max-shrink applies only to a job that writes"
        );
        for spec in job.specs_mut() {
            spec.writing.max_shrink =
                max_shrink.filter(|_| spec.extras.write).or(spec.writing.max_shrink);
            *spec = std::mem::take(spec).of_today();
        }
        Ok(job)
    }

    fn steps_with_job_keys(&self) -> Result<Vec<Step>> {
        let mut steps = self.steps_with_parameters()?;
        for Step { spec, .. } in &mut steps {
            spec.origin.clone_from(&self.whole.origin);

            spec.writing.name = self.whole.writing.name.clone().filter(|_| spec.extras.write);
        }
        Ok(steps)
    }
}

fn plan_step(
    given: &[Step],
    at: usize,
    earlier: &mut [StepPlan],
    whole: &JobSpec,
) -> Result<StepPlan> {
    let Step { title, from, cypher, spec, .. } = &given[at];
    let work = match (cypher, from) {
        (Some(text), _) => Work::Cypher(UserStatement::new(text, spec.source.parameters()?)),
        (None, Some(from)) => {
            Work::Analysis(Box::new(lineage::plan_heir(given, at, *from, earlier)?))
        }
        (None, None) => {
            let mut plan = spec.plan()?;
            imports::plan_import(&mut plan, given, earlier);
            let weights = plan.source.options().weight_meaning();
            let origin = Origin::Read(Read { shared_with: at, awaits: None, demands: Vec::new() });
            Work::Analysis(Box::new(AnalysisStep {
                command: spec.command,
                plan,
                origin,
                weights,
                has_stored_values: true,
                bequests: Vec::new(),
            }))
        }
    };
    // A later step may ask for the score of any node.
    if let Some(Work::Analysis(parent)) = from.map(|from| &mut earlier[from].work) {
        parent.plan.score_all();
    }
    Ok(StepPlan {
        title: title.clone(),
        work,
        is_shown: true,
        inputs: check_files(&given[..=at], whole)?,
    })
}

/// A step may read what an earlier one writes, and must not replace any file of those. Returns the
/// files that the last of the `steps` needs from the start.
fn check_files(steps: &[Step], whole: &JobSpec) -> Result<Vec<PathBuf>> {
    let inputs = |step: &Step| Vec::from_iter(step.spec.clone().inputs().map(|path| path.clone()));
    let outputs =
        |step: &Step| Vec::from_iter(step.spec.clone().outputs().map(|path| path.clone()));
    let Some((own, earlier)) = steps.split_last() else { return Ok(Vec::new()) };
    let made = Vec::from_iter(earlier.iter().flat_map(outputs));
    let taken = Vec::from_iter(earlier.iter().flat_map(inputs).chain(made.clone()));
    let (mut needed, own) = (inputs(own), outputs(own));
    check_apart(&taken, own.iter().filter(|path| !is_standard_stream(path)))?;
    check_apart(needed.iter().chain(&own).chain(&whole.origin), &whole.output.record)?;
    needed.retain(|path| !made.contains(path) && !own.contains(path) && !is_standard_stream(path));
    Ok(needed)
}

/// Tables for people follow each other. A format for programs has standard output to itself.
fn share_standard_output(steps: &mut [StepPlan]) -> Result<()> {
    let needs_it = |step: &StepPlan| {
        step.analysis().is_some_and(|step| {
            step.plan.outputs.file.is_none()
                && step.plan.outputs.table.format != OutputFormat::Table
        })
    };
    let mut claimants = steps.iter().filter(|step| needs_it(step)).map(|step| step.title.clone());
    let Some(first) = claimants.next() else { return Ok(()) };
    if let Some(second) = claimants.next() {
        return Err(error!(
            Usage,
            "{second}: the key \"format\": {first} has standard output; give one of them an `output`"
        ));
    }
    steps.iter_mut().for_each(|step| step.is_shown = step.title == first);
    Ok(())
}
