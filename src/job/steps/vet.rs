//! Checks a whole job against the disk and the server, before any of it runs.

use super::plan::{JobPlan, Origin, Read, StepPlan, StepsPlan, Work};
use crate::Result;
use crate::error::{ensure, error};
use crate::formats::write::output::check_writable;
use crate::graph::Graph;
use crate::job::output::files;
use crate::neo4j::Database;
use crate::neo4j::survey::catalog::{Catalog, NameKind};

impl JobPlan {
    /// Refuses Cypher that could not run. Returns what is doubtful, but may be right by tonight.
    pub fn vet(&self, database: &Database) -> Result<Vec<String>> {
        match self {
            Self::Single(plan) => {
                plan.source.neo4j().map_or(Ok(Vec::new()), |source| source.vet(database))
            }
            Self::Steps(plan) => plan.vet(database),
        }
    }
}

impl StepsPlan {
    pub fn vet(&self, database: &Database) -> Result<Vec<String>> {
        let mut doubts = Vec::new();
        for step in &self.steps {
            let own = step.vet(database).map_err(|cause| cause.at(&step.title))?;
            doubts.extend(own.iter().map(|doubt| format!("{}: {doubt}", step.title)));
        }
        Ok(doubts)
    }

    /// Refuses what would fail in a later step whatever the earlier ones do. The steps before the
    /// `first` are done.
    pub fn check(&self, first: usize, database: Option<&Database>) -> Result<()> {
        self.record.iter().try_for_each(|path| check_writable(path))?;
        for step in &self.steps[first..] {
            step.check(database).map_err(|cause| cause.at(&step.title))?;
            let is_stored = step
                .analysis()
                .and_then(|step| step.plan.source.neo4j())
                .is_some_and(|source| source.import.is_none());
            let read = step
                .read()
                .filter(|read| is_stored && read.awaits.is_none() && !read.demands.is_empty());
            if let Some((read, database)) = read.zip(database) {
                let catalog = Catalog::of(database)?;
                read.require_attributes(|name| catalog.has(NameKind::Property, name))?;
            }
        }
        Ok(())
    }
}

impl StepPlan {
    fn vet(&self, database: &Database) -> Result<Vec<String>> {
        match &self.work {
            Work::Cypher(statement) => statement.vet(database).and(Ok(Vec::new())),
            Work::Analysis(step) => match (&step.origin, step.plan.source.neo4j()) {
                // What an earlier step is to make need not be there yet.
                (Origin::Read(Read { awaits: Some(_), .. }), Some(source)) => {
                    source.vet(database).and(Ok(Vec::new()))
                }
                (Origin::Read(_), Some(source)) => source.vet(database),
                (Origin::Step(_), Some(source)) if !source.wanted.conditions.is_empty() => {
                    source.vet(database).and(Ok(Vec::new()))
                }
                _ => Ok(Vec::new()),
            },
        }
    }

    fn check(&self, database: Option<&Database>) -> Result<()> {
        if let Some(path) = self.inputs.iter().find(|path| !path.exists()) {
            return Err(error!(Input, "there is no file {}", path.display()));
        }
        self.analysis().iter().try_for_each(|step| files::check_places(&step.plan.outputs))?;
        database.iter().try_for_each(|database| self.vet(database).map(drop))
    }
}

impl Read {
    fn require_attributes(&self, exists: impl Fn(&str) -> bool) -> Result<()> {
        self.demands.iter().try_for_each(|demand| {
            ensure!(
                exists(&demand.attribute),
                Input,
                "the key {:?} of {}: {:?} is no result of the steps that it is from, and no node has it", demand.key, demand.step,
                demand.attribute
            );
            Ok(())
        })
    }

    /// Refuses a graph that lacks an attribute which a later step names.
    pub fn check_graph(&self, graph: &Graph) -> Result<()> {
        self.require_attributes(|name| {
            graph.node_count() == 0 || graph.attributes.values(name).next().is_some()
        })
    }
}
