//! The graphs that a job of steps holds between its steps.

use std::collections::BTreeMap;

use crate::Result;
use crate::error::error;
use crate::graph::{Vectors, Weights};
use crate::job::phases::load;
use crate::job::results::Results;
use crate::job::steps::heritage::Heritage;
use crate::job::steps::plan::{AnalysisStep, Descent, Origin, Read, StepPlan};
use crate::job::{Context, Input, Log};

#[derive(Default)]
pub(super) struct Graphs {
    /// By the place of the first step that shares each.
    readings: BTreeMap<usize, Input>,
    /// By the place of the step that hands each on.
    pub heritages: BTreeMap<usize, Heritage>,
}

/// What a step has no use for, and hands on all the same.
pub(super) struct Baggage {
    vectors: Option<Vectors>,
    weights: Weights,
}

impl Baggage {
    pub fn into_heritage(
        self,
        mut input: Input,
        results: &Results,
        step: &AnalysisStep,
    ) -> Heritage {
        input.graph.restore_weights(self.weights);
        Heritage::of(input, self.vectors, results, &step.bequests)
    }
}

impl Graphs {
    /// Whether the step has to go to its source.
    pub fn must_read(&self, step: &StepPlan) -> bool {
        step.read().is_some_and(|read| !self.readings.contains_key(&read.shared_with))
    }

    /// The step's graph. The `later` steps are those that will still run.
    pub fn supply(
        &mut self,
        step: &AnalysisStep,
        later: &[&StepPlan],
        context: &Context,
        log: &mut Log,
    ) -> Result<(Input, Baggage)> {
        let (mut input, vectors) = match &step.origin {
            Origin::Read(read) => (self.read(step, read, later, context, log)?, None),
            Origin::Step(descent) => {
                log.timed("take", context, |log| self.inherit(step, descent, context, log))?
            }
        };
        if let Some(snapshot) = input.snapshot.as_mut().filter(|_| !step.has_stored_values) {
            snapshot.stored = None;
        }
        let weights = input.graph.settle_weights(step.weights);
        load::explain_edges(&step.plan, &input.graph, log);
        Ok((input, Baggage { vectors, weights }))
    }

    /// Reads the graph unless an earlier step has, and leaves it for the `later` ones that share it.
    fn read(
        &mut self,
        step: &AnalysisStep,
        read: &Read,
        later: &[&StepPlan],
        context: &Context,
        log: &mut Log,
    ) -> Result<Input> {
        let reads = later.iter().filter_map(|step| step.read());
        let sharing = Vec::from_iter(reads.filter(|other| other.shared_with == read.shared_with));
        let input = match self.readings.remove(&read.shared_with) {
            Some(input) => {
                log.notice(format!("takes {} as an earlier step read it", input.origin));
                load::admit(&step.plan, input, context, log)?
            }
            None => load::read_for_several(&step.plan, None, context, log)?,
        };
        sharing.iter().chain([&read]).try_for_each(|read| read.check_graph(&input.graph))?;
        if !sharing.is_empty() {
            self.readings.insert(read.shared_with, input.clone());
        }
        Ok(input)
    }

    fn inherit(
        &self,
        step: &AnalysisStep,
        descent: &Descent,
        context: &Context,
        log: &mut Log,
    ) -> Result<(Input, Option<Vectors>)> {
        let heritage = self
            .heritages
            .get(&descent.from)
            .ok_or_else(|| error!(Failed, "internal error: its graph is gone"))?;
        let (mut input, vectors) = heritage.descend(descent, &mut |notice| log.notice(notice))?;
        input.origin = format!("the graph of step {}", descent.from + 1);
        if let Some((snapshot, source)) = input.snapshot.as_mut().zip(step.plan.source.neo4j()) {
            snapshot.identity = source.selection.identity()?;
        }
        Ok((load::admit(&step.plan, input, context, log)?, vectors))
    }
}
