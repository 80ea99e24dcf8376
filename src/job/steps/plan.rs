//! A job of steps as the runner takes it.

use std::path::PathBuf;

use super::keep::Keep;
use super::workflow::Title;
use crate::formats::Direction;
use crate::graph::WeightMeaning;
use crate::job::choices::Command;
use crate::job::plan::Plan;
use crate::neo4j::UserStatement;

pub(crate) enum JobPlan {
    Single(Box<Plan>),
    Steps(StepsPlan),
}

pub(crate) struct StepsPlan {
    pub steps: Vec<StepPlan>,
    pub dry_run: bool,
    pub record: Option<PathBuf>,
}

pub(crate) struct StepPlan {
    pub title: Title,
    pub work: Work,
    /// Whether standard output takes its rows, where no file does.
    pub is_shown: bool,
    /// The files that it reads, and that no earlier step makes.
    pub inputs: Vec<PathBuf>,
}

pub(crate) enum Work {
    Analysis(Box<AnalysisStep>),
    Cypher(UserStatement),
}

pub(crate) struct AnalysisStep {
    pub command: Command,
    /// With `from`, its source is that of the step that reads, and says only where results go.
    pub plan: Plan,
    pub origin: Origin,
    /// The source may read them with more meanings, for other steps.
    pub weights: WeightMeaning,
    /// Whether the reading also fetches what its properties hold, and no step can have changed that since.
    pub has_stored_values: bool,
    /// The results that later steps ask for.
    pub bequests: Vec<Bequest>,
}

pub(crate) enum Origin {
    Read(Read),
    Step(Descent),
}

/// A graph from a file or from Neo4j.
pub(crate) struct Read {
    /// The place of the first of the steps that share one reading. Each has a source that serves them all.
    pub shared_with: usize,

    /// The last step before it that may change what it reads.
    pub awaits: Option<usize>,
    /// What later steps ask of its nodes.
    pub demands: Vec<Demand>,
}

/// An attribute that some node must have.
pub(crate) struct Demand {
    pub attribute: String,
    pub step: Title,
    pub key: &'static str,
}

/// A graph from an earlier step.
pub(crate) struct Descent {
    pub from: usize,
    pub keep: Option<Keep>,
    /// Rather than by a result.
    pub keeps_by_attribute: bool,
    pub direction: Option<Direction>,
    /// Whether the nodes are compared by the embeddings that are handed down.
    pub takes_vectors: bool,
}

/// A result, under the name by which a later step asks for it.
#[derive(Clone, PartialEq)]
pub(crate) struct Bequest {
    pub result: String,
    pub name: String,
}

impl JobPlan {
    /// Those of all that is computed.
    pub fn plans(&self) -> Vec<&Plan> {
        match self {
            Self::Single(plan) => vec![plan],
            Self::Steps(plan) => {
                plan.steps.iter().filter_map(|step| Some(&step.analysis()?.plan)).collect()
            }
        }
    }

    /// See [`Plan::score_all`].
    pub fn score_all(&mut self) {
        match self {
            Self::Single(plan) => plan.score_all(),
            Self::Steps(plan) => {
                for step in &mut plan.steps {
                    if let Work::Analysis(step) = &mut step.work {
                        step.plan.score_all();
                    }
                }
            }
        }
    }

    pub fn uses_neo4j(&self) -> bool {
        let has_cypher = matches!(self, Self::Steps(plan) if plan.steps.iter().any(|step| step.analysis().is_none()));
        has_cypher || self.plans().iter().any(|plan| plan.source.neo4j().is_some())
    }
}

impl StepPlan {
    pub fn analysis(&self) -> Option<&AnalysisStep> {
        if let Work::Analysis(analysis) = &self.work { Some(analysis) } else { None }
    }

    pub fn read(&self) -> Option<&Read> {
        if let Origin::Read(read) = &self.analysis()?.origin { Some(read) } else { None }
    }

    pub fn parent(&self) -> Option<usize> {
        if let Origin::Step(descent) = &self.analysis()?.origin { Some(descent.from) } else { None }
    }

    /// Whether it changes the database.
    pub fn writes(&self) -> bool {
        self.analysis()
            .is_none_or(|step| step.plan.write().is_some() || step.plan.import().is_some())
    }
}
