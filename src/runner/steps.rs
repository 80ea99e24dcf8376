//! Carries out a job of steps, and goes on where an earlier attempt ended.
//!
//! A step that is done is not done again. If a remaining one takes its graph, it is computed once more
//! without a write. Should it then hand on something else, the data has changed, and what it wrote
//! would not match what follows. So the job goes back to that step.
//!
//! It never goes back over finished Cypher, which may itself have changed the data. A graph that is
//! handed across Cypher is therefore kept as a checkpoint.

use std::path::PathBuf;
use std::time::Instant;

use serde_json::json;

use super::analysis::{self, Purpose, Ran};
use super::graphs::Graphs;
use super::journal::Journal;
use super::outcome::{Audience, Outcome};
use super::statement;
use crate::error::error;
use crate::formats::write::output::{printable, write_whole};

use crate::job::output::files::Render;
use crate::job::output::frame::Table;

use crate::job::steps::heritage::Heritage;
use crate::job::steps::plan::{AnalysisStep, StepPlan, StepsPlan, Work};
use crate::job::steps::saved;
use crate::job::{Context, Log, OutputFormat, Phase, Record, StepRecord, StepState, Trail};
use crate::{Error, Result};

struct Run<'a> {
    plan: &'a StepsPlan,
    context: &'a Context,
    audience: Audience<'a>,
    journal: Option<&'a Journal>,
    record: Record,
    tables: Vec<Table>,
    graphs: Graphs,
}

pub(super) fn run(
    plan: &StepsPlan,
    context: &Context,
    audience: Audience,
    journal: Option<&Journal>,
) -> Result<Outcome> {
    let journal = journal.filter(|_| !plan.dry_run);
    let mut record =
        Record { steps: plan.steps.iter().map(pending).collect(), ..Record::default() };
    let finished = journal.map_or(&[][..], |journal| &journal.finished);
    record.steps.iter_mut().zip(finished).for_each(|(step, done)| step.clone_from(done));

    let mut run = Run {
        plan,
        context,
        audience,
        journal,
        record,
        tables: Vec::new(),
        graphs: Graphs::default(),
    };
    run.show_progress(run.finished());
    plan.check(run.finished(), context.database.as_ref())?;
    if let Some(next) = plan.steps.get(run.finished()).filter(|_| run.finished() > 0) {
        run.notice(format!(
            "the job goes on from {}, since an earlier attempt did those before it",
            next.title
        ));
    }
    while let Some(changed) = run.remaining_steps()? {
        if let Some(cypher) =
            plan.steps[changed..run.finished()].iter().find(|step| step.analysis().is_none())
        {
            return Err(error!(
                Failed,
                "{} gives other results than in the earlier attempt, this worker has no checkpoint of those, and going back \
                 would run {} twice; start a new job if that is safe",
                plan.steps[changed].title,
                cypher.title
            ));
        }
        run.notice(format!(
            "{} gives other results than in the earlier attempt, so the job goes on from there",
            plan.steps[changed].title
        ));
        for step in &mut run.record.steps[changed..] {
            *step = StepRecord {
                name: step.name.clone(),
                command: step.command.clone(),
                wrote: step.wrote,
                ..StepRecord::default()
            };
        }
        run.enter_in_journal()?;
    }
    run.show_progress(plan.steps.len());
    // One that stays is pruned in time.
    (0..plan.steps.len())
        .filter_map(|at| run.checkpoint(at))
        .for_each(|path| drop(std::fs::remove_file(path)));
    let record = run.whole_record();
    if let Some(path) = plan.record.as_ref().filter(|_| !plan.dry_run) {
        write_whole(path, |out| record.write(out))?;
    }
    Ok(Outcome { record, tables: run.tables })
}

fn pending(step: &StepPlan) -> StepRecord {
    let command = step.analysis().map_or(json!("cypher"), |step| json!(step.command));
    StepRecord {
        name: step.title.short(),
        command: crate::formats::plain_text(command),
        ..StepRecord::default()
    }
}

impl Run<'_> {
    fn finished(&self) -> usize {
        self.record.steps.iter().take_while(|step| step.state == StepState::Done).count()
    }

    fn notice(&mut self, text: String) {
        (self.context.notify)(&text);
        self.record.notices.push(text);
    }

    fn whole_record(&self) -> Record {
        let steps = &self.record.steps;
        let runs = || steps.iter().filter_map(|step| step.run.as_ref());
        let Record { source, nodes, edges, directed, weighted, seed, engine, .. } =
            runs().find(|run| run.nodes > 0).cloned().unwrap_or_default();
        let phase =
            |step: &StepRecord| Some(Phase { name: step.name.clone(), seconds: step.seconds? });
        let changed = runs().filter_map(|run| run.changed).reduce(|sum, changed| sum + changed);
        Record {
            source,
            nodes,
            edges,
            directed,
            weighted,
            seed,
            engine,
            changed,
            phases: steps.iter().filter_map(phase).collect(),
            ..self.record.clone()
        }
    }

    /// Tells whoever must report on the run how far it has come, if it ends in the step at this place.
    fn show_progress(&self, at: usize) {
        self.context.trail.set_outline(json!(self.whole_record()), at);
        if !self.plan.dry_run && self.plan.steps.iter().any(StepPlan::writes) {
            let written = self.record.steps.iter().filter(|step| step.wrote);
            self.context
                .write_status
                .begin_step(written.map(|step| format!("{:?}", step.name)).collect());
        }
    }

    fn enter_in_journal(&self) -> Result<()> {
        let Some(journal) = self.journal else { return Ok(()) };
        // What is done stays done, even if the job is being stopped.
        let database = self.context.database()?.under(&self.context.control.uncancellable());
        database.write::<()>(journal.entry(&self.record.steps)).map(drop)
    }

    /// Returns the place of a finished step whose results have changed, and then runs none after it.
    fn remaining_steps(&mut self) -> Result<Option<usize>> {
        let (steps, first) = (&self.plan.steps, self.finished());
        let mut is_due = Vec::from_iter((0..steps.len()).map(|at| at >= first));
        self.graphs = Graphs::default();
        for at in (0..steps.len()).rev() {
            if at < first
                && is_due[at]
                && steps[at..first].iter().any(|step| step.analysis().is_none())
            {
                is_due[at] = !self.restore(at);
            }
            if let Some(parent) = steps[at].parent().filter(|_| is_due[at]) {
                is_due[parent] = true;
            }
        }

        for at in (0..steps.len()).filter(|&at| is_due[at]) {
            let later =
                Vec::from_iter((at + 1..steps.len()).filter(|&at| is_due[at]).map(|at| &steps[at]));
            let outcome = match &steps[at].work {
                Work::Analysis(step) if at < first => self.hands_on_the_same(at, step, &later),
                _ => self.step(at, &later).and(Ok(true)),
            };
            if !outcome.map_err(|cause| cause.at(&steps[at].title))? {
                return Ok(Some(at));
            }
            self.graphs.heritages.retain(|&parent, _| has_heirs(parent, &later));
        }
        Ok(None)
    }

    /// Where the step at this place keeps its graph, if a queued job hands that across Cypher.
    fn checkpoint(&self, at: usize) -> Option<PathBuf> {
        let steps = &self.plan.steps;
        let last_heir = steps.iter().rposition(|step| step.parent() == Some(at))?;
        let crosses_cypher = steps[at..last_heir].iter().any(|step| step.analysis().is_none());
        let folder = steps[at]
            .analysis()?
            .plan
            .running
            .checkpoint
            .as_ref()
            .filter(|_| crosses_cypher && self.journal.is_some())?;
        Some(saved::place(folder, self.context.job.as_ref()?, at))
    }

    fn restore(&mut self, at: usize) -> bool {
        let Some(path) = self.checkpoint(at).filter(|path| path.exists()) else { return false };
        let heritage = Heritage::restore(&path)
            .inspect_err(|cause| self.notice(format!("{cause}; it is set aside")));
        let heritage = heritage
            .ok()
            .filter(|heritage| Some(heritage.digest()) == self.record.steps[at].handed_on);
        heritage.map(|heritage| self.graphs.heritages.insert(at, heritage)).is_some()
    }

    fn hands_on_the_same(
        &mut self,
        at: usize,
        step: &AnalysisStep,
        later: &[&StepPlan],
    ) -> Result<bool> {
        let name = format!("{}, again", self.record.steps[at].name);
        let context = Context {
            trail: Trail::default(),
            ..self.context.for_step(&name, &step.plan.running)?
        };
        match self.analyse(at, step, later, Purpose::Results, &context) {
            // What it read may be gone, as after a step that clears up.
            Err(Error::Input(_)) => Ok(false),
            outcome => Ok(outcome?.handed_on == self.record.steps[at].handed_on),
        }
    }

    fn step(&mut self, at: usize, later: &[&StepPlan]) -> Result<()> {
        let step = &self.plan.steps[at];
        self.record.steps[at].state = StepState::Running;
        self.show_progress(at);
        let start = Instant::now();
        let outcome = self.context.control.check().and_then(|()| self.work(at, step, later));
        let entry = &mut self.record.steps[at];
        let seconds = Some(start.elapsed().as_secs_f64());
        match outcome {
            Ok(done) => {
                *entry = StepRecord {
                    seconds,
                    wrote: step.writes() && !self.plan.dry_run,
                    state: StepState::Done,
                    ..done
                }
            }
            Err(failure) => {
                (entry.state, entry.seconds) = (StepState::Failed, seconds);
                entry.wrote |= self.context.write_status.may_have_written();
                self.context.trail.set_outline(json!(self.whole_record()), at);
                return Err(failure);
            }
        }
        self.show_progress(at);
        self.enter_in_journal()
    }

    fn work(&mut self, at: usize, step: &StepPlan, later: &[&StepPlan]) -> Result<StepRecord> {
        let name = step.title.short();
        match &step.work {
            Work::Analysis(analysis) => {
                let context = &self.context.for_step(&name, &analysis.plan.running)?;

                let purpose =
                    if has_heirs(at, later) || self.audience.takes_tables && !self.plan.dry_run {
                        Purpose::OutputsAndResults
                    } else {
                        Purpose::Outputs
                    };
                let untried = |reason: String| {
                    let notice = format!("a dry run cannot try this step, {reason}");
                    (context.notify)(&notice);
                    Ok(StepRecord {
                        run: Some(Record { notices: vec![notice], ..Record::default() }),
                        ..pending(step)
                    })
                };
                if self.plan.dry_run && analysis.plan.import().is_some() {
                    return untried("since it imports".into());
                }
                if step.parent().is_some_and(|parent| {
                    self.plan.dry_run && !self.graphs.heritages.contains_key(&parent)
                }) {
                    return untried("since it has not computed the one that this is from".into());
                }
                match (
                    self.analyse(at, analysis, later, purpose, context),
                    step.read().and_then(|read| read.awaits),
                ) {
                    (Err(Error::Input(cause)), Some(writer)) if self.plan.dry_run => untried(
                        format!("before {} has run: {cause}", self.plan.steps[writer].title),
                    ),
                    (outcome, _) => outcome,
                }
            }
            Work::Cypher(_) if self.plan.dry_run => {
                show(self.audience, step, true, &|out| {
                    writeln!(out, "would run its statement, which the server accepts")
                })?;
                Ok(pending(step))
            }
            Work::Cypher(text) => {
                let context = &self.context.for_step(&name, &Default::default())?;
                let entry = |done: &StepRecord| {
                    let mut steps = self.record.steps.clone();
                    steps[at] = done.clone();
                    self.journal.map(|journal| journal.entry(&steps))
                };
                let (done, rows) = statement::run(
                    text,
                    pending(step),
                    self.audience.takes_tables,
                    &entry,
                    context,
                )?;
                self.tables.extend(self.audience.takes_tables.then(|| Table::of_rows(name, rows)));
                if !done.top.is_empty() {
                    // The statement has committed, so a closed output must not undo the step.
                    drop(show(self.audience, step, true, &|out| {
                        write!(out, "{}", statement::table(&done))
                    }));
                }
                Ok(done)
            }
        }
    }

    fn analyse(
        &mut self,
        at: usize,
        step: &AnalysisStep,
        later: &[&StepPlan],
        purpose: Purpose,
        context: &Context,
    ) -> Result<StepRecord> {
        let (own, plan) = (&self.plan.steps[at], &step.plan);
        let log = &mut Log::new(context);
        let may_import = self.graphs.must_read(own) && purpose != Purpose::Results;
        if let Some(record) = analysis::prepare(plan, may_import, context, log)? {
            return Ok(StepRecord { run: Some(record), ..pending(own) });
        }
        let (audience, mut baggage) = (self.audience, None);
        let supply = |log: &mut Log| {
            let (input, own) = self.graphs.supply(step, later, context, log)?;
            baggage = Some(own).filter(|_| has_heirs(at, later));
            Ok(input)
        };
        let show = |render: Render| {
            show(audience, own, plan.outputs.table.format == OutputFormat::Table, render)
        };
        let Ran { record, computed } =
            analysis::run(plan, None, purpose, supply, context, log, show)?;
        let table = computed.as_ref().filter(|_| audience.takes_tables && !self.plan.dry_run);
        self.tables.extend(
            table.map(|(input, results)| Table::of_results(own.title.short(), input, results)),
        );
        let heritage = computed
            .zip(baggage)
            .map(|((input, results), baggage)| baggage.into_heritage(input, &results, step));
        let handed_on = self.journal.and(heritage.as_ref()).map(Heritage::digest);
        let checkpoint = self.checkpoint(at).filter(|_| purpose != Purpose::Results);
        if let Some(Err(cause)) =
            heritage.as_ref().zip(checkpoint).map(|(heritage, path)| heritage.save(&path))
        {
            (context.notify)(&format!("{cause}; the job goes on without that checkpoint"));
        }
        self.graphs.heritages.extend(heritage.map(|heritage| (at, heritage)));
        Ok(StepRecord { run: Some(record), handed_on, ..pending(own) })
    }
}

fn has_heirs(at: usize, later: &[&StepPlan]) -> bool {
    later.iter().any(|step| step.parent() == Some(at))
}

fn show(audience: Audience, step: &StepPlan, is_for_people: bool, render: Render) -> Result<()> {
    match (step.is_shown, is_for_people) {
        (false, _) => Ok(()),
        (true, false) => (audience.show)(render),
        (true, true) => (audience.show)(&|out| {
            writeln!(out, "# {}", printable(&step.title.short()))?;
            render(out).and_then(|()| writeln!(out))
        }),
    }
}
