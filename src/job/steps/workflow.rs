//! A job as a file or the queue has it: one flat spec, or steps.

use std::path::Path;

use serde_json::{Map, Value, json};

use super::defaults::{Defaults, Setting, WHOLE_JOB_KEYS};
use super::keep::Keep;
use crate::Result;
use crate::error::{ensure, error};
use crate::job::spec::{JobSpec, given, take_text};

/// Those that only a step has.
pub(crate) const STEP_KEYS: [&str; 4] = ["name", "from", "keep", "cypher"];

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Workflow {
    /// The job itself if it has no steps, and otherwise the keys that hold for all of them together.
    pub whole: JobSpec,
    pub steps: Vec<Step>,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Step {
    pub title: Title,
    /// The place of the step whose graph it takes.
    pub from: Option<usize>,
    pub keep: Option<Keep>,
    pub cypher: Option<String>,
    /// With the defaults that fit it. Beside `cypher` it holds only parameters.
    pub spec: JobSpec,
}

/// What a step is known by.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Title {
    /// From 1.
    pub number: usize,
    pub name: Option<String>,
}

impl Title {
    /// Of a step whose keys are not checked yet.
    pub(in crate::job) fn of(number: usize, table: &Map<String, Value>) -> Self {
        Self { number, name: table.get("name").and_then(Value::as_str).map(String::from) }
    }

    pub fn short(&self) -> String {
        self.name.clone().unwrap_or_else(|| format!("step {}", self.number))
    }
}

impl std::fmt::Display for Title {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(out, "step {}", self.number)?;
        self.name.iter().try_for_each(|name| write!(out, " ({name:?})"))
    }
}

impl From<JobSpec> for Workflow {
    fn from(whole: JobSpec) -> Self {
        Self { whole, steps: Vec::new() }
    }
}

impl Workflow {
    pub fn specs(&self) -> impl Iterator<Item = &JobSpec> {
        [&self.whole].into_iter().chain(self.steps.iter().map(|step| &step.spec))
    }

    pub fn specs_mut(&mut self) -> impl Iterator<Item = &mut JobSpec> {
        [&mut self.whole].into_iter().chain(self.steps.iter_mut().map(|step| &mut step.spec))
    }

    /// Hands each spec to `change`. An error names the step.
    pub fn try_each(&mut self, mut change: impl FnMut(&mut JobSpec) -> Result<()>) -> Result<()> {
        change(&mut self.whole)?;
        self.steps
            .iter_mut()
            .try_for_each(|step| change(&mut step.spec).map_err(|cause| cause.at(&step.title)))
    }

    /// See [`JobSpec::take_query_from`].
    pub fn with_queries_from(mut self, folders: [Option<&Path>; 2]) -> Result<Self> {
        self.try_each(|spec| spec.take_query_from(folders)).and(Ok(self))
    }

    /// The same from the current folder, or else from the job file's.
    pub fn with_queries_inside(self) -> Result<Self> {
        let origin = self.whole.origin.clone();
        self.with_queries_from([Some(Path::new("")), origin.as_deref().and_then(Path::parent)])
    }

    pub fn first_cypher_step(&self) -> Option<&Title> {
        self.steps.iter().find(|step| step.cypher.is_some()).map(|step| &step.title)
    }

    /// The most that any step takes; `None` for all cores.
    pub fn threads(&self) -> Option<usize> {
        if self.steps.is_empty() {
            return self.whole.running.threads;
        }
        let computing = self.steps.iter().filter(|step| step.cypher.is_none());
        computing
            .map(|step| step.spec.running.threads)
            .try_fold(1, |most, own| Some(most.max(own?)))
    }

    /// Only what differs from the defaults. Each step has all its keys.
    pub fn to_json(&self) -> Value {
        if self.steps.is_empty() {
            return self.whole.to_keys().into();
        }
        let step = |Step { title, from, keep, cypher, spec }: &Step| {
            let texts = [
                ("name", title.name.clone()),
                ("from", from.and_then(|at| self.steps[at].title.name.clone())),
                ("keep", keep.as_ref().map(Keep::to_string)),
                ("cypher", cypher.clone()),
            ];
            let mut keys = Map::from_iter(
                texts.into_iter().filter_map(|(key, text)| Some((key.into(), text?.into()))),
            );
            keys.extend(if cypher.is_some() { given(spec) } else { spec.to_keys() });
            keys
        };
        let mut keys = given(&self.whole);
        keys.insert("step".into(), json!(Vec::from_iter(self.steps.iter().map(step))));
        keys.into()
    }

    /// Each key is checked, but not yet whether they go together.
    pub(in crate::job) fn of_fields(mut fields: Map<String, Value>) -> Result<Self> {
        let Some(tables) = fields.shift_remove("step") else {
            return JobSpec::of_keys(JobSpec::accept(fields)?).map(Self::from);
        };
        let tables: Vec<Map<String, Value>> = serde_json::from_value(tables).unwrap_or_default();
        ensure!(
            !tables.is_empty(),
            Input,
            "the key \"step\" must be a list of tables; start each with a line [[step]]"
        );
        let (whole, shared) = JobSpec::accept(fields)?
            .into_iter()
            .partition(|(key, _)| WHOLE_JOB_KEYS.contains(&key.as_str()));
        let mut defaults = Defaults::new(shared);
        let last_computing = tables.iter().rposition(|table| !table.contains_key("cypher"));
        let mut steps = Vec::new();
        for (at, table) in tables.into_iter().enumerate() {
            let title = Title::of(at + 1, &table);
            let step =
                Step::of(title.clone(), table, &steps, &mut defaults, last_computing == Some(at));
            steps.push(step.map_err(|cause| cause.at(title))?);
        }
        defaults.require_all_used()?;
        Ok(Self { whole: JobSpec::of_keys(whole)?, steps })
    }
}

/// The step that reads the graph from which the one at this place has its own.
pub(in crate::job) fn root_of(steps: &[Step], at: usize) -> usize {
    std::iter::successors(Some(at), |&at| steps[at].from).last().unwrap_or(at)
}

impl Step {
    fn of(
        title: Title,
        mut table: Map<String, Value>,
        earlier: &[Self],
        defaults: &mut Defaults,
        is_last: bool,
    ) -> Result<Self> {
        let [name, from, keep, cypher] = STEP_KEYS.map(|key| take_text(&mut table, key));
        let [name, from, keep, cypher] = [name?, from?, keep?, cypher?];
        ensure!(
            name.is_none_or(|name| !name.trim().is_empty() && name.len() <= 200),
            Input,
            "the key \"name\" must have 1 to 200 bytes"
        );
        if let Some(twin) = earlier.iter().find(|step| step.title.short() == title.short()) {
            return Err(error!(
                Input,
                "the key \"name\": step {} has that name too", twin.title.number
            ));
        }
        let is_of_the_job = |key: &&String| {
            ["cron", "time-zone", "after", "timeout", "dry-run", "version"]
                .contains(&&*key.replace('_', "-"))
        };
        if let Some(key) = table.keys().find(is_of_the_job) {
            return Err(error!(
                Input,
                "the key {key:?} is the whole job's; move it above the first step"
            ));
        }
        let own = JobSpec::accept(table)?;
        if let Some(text) = &cypher {
            ensure!(!text.trim().is_empty(), Input, "the key \"cypher\" holds no statement");
            let others = [from.map(|_| "from"), keep.map(|_| "keep")].into_iter().flatten();
            if let Some(key) =
                others.chain(own.keys().map(String::as_str)).find(|&key| key != "param")
            {
                return Err(error!(
                    Input,
                    "the key {key:?} does not go with `cypher`, which sees what the steps before it have written"
                ));
            }
            return Ok(Self {
                title,
                from: None,
                keep: None,
                cypher,
                spec: JobSpec::of_keys(own)?,
            });
        }
        let from = from.map(|name| find(&name, earlier)).transpose()?;
        ensure!(
            keep.is_none() || from.is_some(),
            Input,
            "the key \"keep\" needs `from`; `where` narrows a graph that is read"
        );
        let root = from.map(|at| &earlier[root_of(earlier, at)].spec);
        let spec = defaults.complete(own, Setting { root, is_last })?;
        Ok(Self { title, from, keep: keep.map(|text| text.parse()).transpose()?, cypher, spec })
    }
}

fn find(name: &str, earlier: &[Step]) -> Result<usize> {
    let at = earlier.iter().position(|step| step.title.name.as_deref() == Some(name)).ok_or_else(
        || {
            let names = Vec::from_iter(earlier.iter().filter_map(|step| step.title.name.as_ref()));
            error!(
                Input,
                "the key \"from\": no earlier step has the name {name:?}; their names are {names:?}"
            )
        },
    )?;
    ensure!(
        earlier[at].cypher.is_none() && earlier[at].spec.command.hands_on_its_graph(),
        Input,
        "the key \"from\": {name:?} hands on no graph; only rank, what-if, cluster, similar and embed do"
    );
    Ok(at)
}
