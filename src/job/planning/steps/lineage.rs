//! The plan of a step with `from`: whose result each of its names is, or that it is an attribute.

use super::result_names::{result_named, results_of};
use super::rivals::written_names;
use crate::Result;

use crate::error::{ensure, error};

use crate::graph::condition::Condition;
use crate::graph::{WeightKind, WeightMeaning};
use crate::job::choices::{Command, Engine, OutputFormat};
use crate::job::plan::{EMBEDDING, Plan, SIMILARITY, Source, Task};
use crate::job::spec::{self, JobSpec, given};
use crate::job::steps::plan::{AnalysisStep, Bequest, Demand, Descent, Origin, StepPlan, Work};
use crate::job::steps::workflow::{Step, root_of};
use crate::neo4j::Writes;
use crate::neo4j::read::selection::Derivation;

/// What the steps before one are to it, nearest first.
struct Ancestors<'a>(Vec<&'a mut AnalysisStep>);

impl<'a> Ancestors<'a> {
    fn of(given: &[Step], from: usize, earlier: &'a mut [StepPlan]) -> Self {
        let line = Vec::from_iter(std::iter::successors(Some(from), |&at| given[at].from));
        let ancestor = |(at, step): (usize, &'a mut StepPlan)| match &mut step.work {
            Work::Analysis(step) if line.contains(&at) => Some(&mut **step),
            _ => None,
        };
        Self(earlier.iter_mut().enumerate().rev().filter_map(ancestor).collect())
    }

    /// Has the nearest that gives a result of this name hand it down, and returns its place and the result.
    fn bequeath(&mut self, name: &str) -> Option<(usize, String)> {
        let (at, result) = self
            .0
            .iter()
            .enumerate()
            .find_map(|(at, step)| Some((at, result_named(&step.plan, name)?)))?;
        let (bequests, bequest) =
            (&mut self.0[at].bequests, Bequest { result: result.clone(), name: name.into() });
        bequests.extend((!bequests.contains(&bequest)).then_some(bequest));
        Some((at, result))
    }

    /// Sees to it that the nodes have this result or attribute. Returns whether it is an attribute.
    fn provide(&mut self, name: &str, key: &'static str, heir: &Step) -> Result<bool> {
        if let Some((at, result)) = self.bequeath(name) {
            let is_of_edges = matches!(self.0[at].plan.task, Task::Similar(_) | Task::RankEdges(_))
                && !result.starts_with("cluster");
            ensure!(
                result != EMBEDDING,
                Usage,
                "the key {key:?}: {name} is a vector, and serves only as `vector`"
            );
            ensure!(
                !is_of_edges || at == 0 && key == "keep",
                Usage,
                "the key {key:?}: {name} is a result of edges, and serves only in the `keep` of the very next step"
            );
            return Ok(false);
        }
        let Some(AnalysisStep { plan, origin: Origin::Read(read), .. }) =
            self.0.last_mut().map(|root| &mut **root)
        else {
            return Ok(true);
        };
        if let Source::Neo4j(source) = &mut plan.source {
            source.wanted.add_attribute(name);
        }
        // Earlier clusters need not exist yet.
        if key != "previous-property" {
            read.demands.push(Demand { attribute: name.into(), step: heir.title.clone(), key });
        }
        Ok(true)
    }
}

pub(super) fn plan_heir(
    given: &[Step],
    at: usize,
    from: usize,
    earlier: &mut [StepPlan],
) -> Result<AnalysisStep> {
    let heir @ Step { keep, spec, .. } = &given[at];
    let root = &given[root_of(given, at)].spec;
    let mut ancestors = Ancestors::of(given, from, earlier);
    let has_pairs = ancestors.0.iter().any(|step| step.plan.task.finds_pairs());
    refuse_source_keys(spec, root, has_pairs)?;
    let (mut plan, weights) = plan_on(spec, root, &ancestors.0[0].plan.source, has_pairs)?;
    // Once there are pairs, the weights that were read are gone.
    if let Some(read) = ancestors.0.last_mut().filter(|read| !has_pairs && read.weights != weights)
    {
        read.plan.source.options_mut().set_weight_meaning(WeightMeaning::BOTH);
    }

    let tested = settle_conditions(&mut plan, &mut ancestors);
    let inherited = ancestors.0[0].plan.outputs.heading.conditions.iter().cloned();
    let pairs = ancestors.0[0].plan.task.finds_pairs().then(|| "edges: the similar pairs".into());
    let kept = keep.iter().map(|keep| format!("keep: {keep}"));
    plan.outputs.heading.conditions.splice(..0, inherited.chain(pairs).chain(kept));
    let named = [
        ("origin-weight", spec.asking.origin_weight.as_ref()),
        ("destination-weight", spec.asking.destination_weight.as_ref()),
        ("keep", keep.as_ref().map(|keep| &keep.name)),
        ("cluster-property", spec.ranking.cluster_property.as_ref()),
        ("previous-property", spec.nightly.previous_property.as_ref()),
    ];
    let attributes = spec.clustering.attributes.iter().map(|name| ("attributes", Some(name)));
    let attributes = attributes.chain(tested.iter().map(|(key, name)| (*key, Some(name))));
    let mut stored = Vec::new();
    for (key, name) in
        named.into_iter().chain(attributes).filter_map(|(key, name)| Some((key, name?)))
    {
        stored.extend(ancestors.provide(name, key, heir)?.then_some((key, name)));
    }
    if let Some(name) = &spec.similarity.vector {
        let latest = ancestors.0.iter().position(|step| matches!(step.plan.task, Task::Embed(_)));
        let embedding = latest.map(|at| (at, EMBEDDING.to_owned()));
        ensure!(
            embedding.is_some() && ancestors.bequeath(name) == embedding,
            Usage,
            "the key \"vector\": {name:?} is not the embedding of the last embed step before it; for stored \
             vectors, give a `label` in place of `from`"
        );
    }
    if plan.outputs.table.format == OutputFormat::Graphml {
        let of_nodes = ancestors
            .0
            .iter()
            .filter(|step| matches!(step.plan.task, Task::Rank(_) | Task::Cluster(_)));
        for name in Vec::from_iter(of_nodes.flat_map(|step| results_of(&step.plan))) {
            ancestors.bequeath(&name);
        }
    }

    let is_directed = spec.reading.directed;
    if let Source::Neo4j(own) = &mut plan.source {
        let lineage = &mut own.selection.lineage;
        lineage.extend(ancestors.0[0].plan.task.finds_pairs().then_some(Derivation::Pairs));
        lineage.extend(keep.iter().map(|keep| Derivation::Kept(keep.to_string())));
        lineage.extend(spec.similarity.vector.iter().map(|_| Derivation::Embeddings));
        let root_source = ancestors.0.last_mut().map(|root| &mut root.plan.source);
        if let Some(Source::Neo4j(read)) = root_source {
            ensure!(
                own.write.is_none()
                    || ![own.wanted.writes, read.wanted.writes].contains(&Writes::Relationships),
                Usage,
                "the key \"write\": scores of edges go onto relationships only in a step that shares its graph with \
                 no other that writes; give a `label` in place of `from`"
            );
            read.wanted.writes =
                if own.write.is_some() { Writes::Nodes } else { read.wanted.writes };
            read.wanted.properties.take_if(|_| own.wanted.properties.is_none());
            let may_be_directed =
                root.reading.directed || root.source.dataset.is_some() || has_pairs;
            ensure!(
                !is_directed || may_be_directed,
                Usage,
                "the key \"directed\": the graph that it is handed is undirected"
            );
        }
    }
    refuse_outdated(&stored, &earlier[root_of(given, at)..])?;
    let keeps_by_attribute = stored.iter().any(|(key, _)| *key == "keep");
    let direction = spec.reading.options()?.direction;
    let descent = Descent {
        from,
        keep: keep.clone(),
        keeps_by_attribute,
        direction,
        takes_vectors: spec.similarity.vector.is_some(),
    };
    Ok(AnalysisStep {
        command: spec.command,
        plan,
        origin: Origin::Step(descent),
        weights,
        has_stored_values: true,
        bequests: Vec::new(),
    })
}

/// Has the database test a condition, unless that names a result of an earlier step or the graph is a
/// file's. Returns the attributes that are then tested in memory, each with its key.
fn settle_conditions(plan: &mut Plan, ancestors: &mut Ancestors) -> Vec<(&'static str, String)> {
    let is_file = plan.source.neo4j().is_none();
    let mut tested = Vec::new();
    for choice in plan.question.choices_mut() {
        let Some(Ok(condition)) = choice.condition.as_deref().map(Condition::parse) else {
            continue;
        };
        let names = Vec::from_iter(condition.tests().into_iter().map(|(name, _)| name.to_owned()));
        let is_result =
            |name: &String| ancestors.0.iter().any(|step| result_named(&step.plan, name).is_some());
        choice.is_met_in_memory = is_file || names.iter().any(is_result);
        let key = choice.part.flags()[2].trim_start_matches('-');
        tested
            .extend(names.into_iter().filter(|_| choice.is_met_in_memory).map(|name| (key, name)));
    }
    if let Some(Source::Neo4j(read)) = ancestors.0.last_mut().map(|root| &mut root.plan.source) {
        read.wanted.keeps_node_ids |= !plan.question.conditions().is_empty();
    }
    tested
}

/// The `stored` attributes, each with its key, are as the first of these steps read them.
fn refuse_outdated(stored: &[(&str, &String)], since: &[StepPlan]) -> Result<()> {
    for ((key, name), step) in
        stored.iter().flat_map(|named| since.iter().map(move |step| (named, step)))
    {
        let advice = match &step.work {
            Work::Cypher(statement) if statement.may_set(name) => {
                "read the graph again with `label`, or move that step up"
            }
            Work::Analysis(_) if written_names(step).contains(&name.as_str()) => {
                "take the graph `from` that step"
            }
            _ => continue,
        };
        return Err(error!(
            Usage,
            "the key {key:?}: {} may change {name:?} after this graph is read; {advice}",
            step.title
        ));
    }
    Ok(())
}

/// Only its direction and the meaning of its weights are the step's to choose.
fn refuse_source_keys(spec: &JobSpec, root: &JobSpec, has_pairs: bool) -> Result<()> {
    let weight = if has_pairs { Some(SIMILARITY) } else { root.reading.weight.as_deref() };
    let is_allowed = |key: &str| match key {
        "directed" | "undirected" => true,
        "param" => spec.node_conditions().next().is_some(),
        "max-hub" => spec.command == Command::Similar,
        "weight" => spec.reading.weight.as_deref() == weight,
        "weight-as" if has_pairs => spec.source.weight_as == Some(WeightKind::Strength),
        "weight-as" => {
            weight.is_some() || root.source.weight_as.is_some() || root.source.has_query()
        }
        _ => false,
    };
    let mut keys = given(&spec.source).into_iter().chain(given(&spec.reading)).map(|(key, _)| key);
    keys.find(|key| !is_allowed(key)).map_or(Ok(()), |key| {
        Err(error!(Usage, "the key {key:?} does not go with `from`, which takes the graph as the earlier step has it"))
    })
}

/// `parent` is the source of the step that it is from.
fn plan_on(
    spec: &JobSpec,
    root: &JobSpec,
    parent: &Source,
    has_pairs: bool,
) -> Result<(Plan, WeightMeaning)> {
    let task = spec.located_as(root).plan_task()?;
    let mut rooted =
        JobSpec { source: root.source.clone(), reading: root.reading.clone(), ..spec.clone() };
    rooted.source.weight_as = has_pairs
        .then_some(WeightKind::Strength)
        .or(spec.source.weight_as)
        .or(root.source.weight_as);
    rooted.reading.missing_weight = None;
    let weights = rooted.read_options(&task)?.weight_meaning();
    let write = rooted.plan_write(&task)?;
    let mut source = parent.clone();
    match &mut source {
        Source::File(_) => {
            ensure!(
                write.is_none(),
                Usage,
                "--write needs a graph in Neo4j; use --output for a file"
            );
        }
        Source::Neo4j(source) => {
            source.wanted = rooted.wanted(&task, source.wanted.options.clone(), write.as_ref());
            source.selection.parameters.extend(spec.source.parameters()?);
            (source.import, source.write) = (None, write);
        }
    }
    if has_pairs {
        source.options_mut().weight = Some(SIMILARITY.into());
    }
    Ok((spec.plan_with(source, task)?, weights))
}

impl JobSpec {
    /// Knows whether its graph is in Neo4j, and no more of it. That graph is in memory already, so it
    /// goes to GDS only on request.
    fn located_as(&self, root: &Self) -> Self {
        let spec::Source { file, dataset, .. } = root.source.clone();
        let source =
            spec::Source { file, dataset, max_hub: self.source.max_hub, ..Default::default() };
        let mut spec = Self { source, reading: Default::default(), ..self.clone() };
        if spec.command == Command::Rank && spec.scoring.engine != Some(Engine::Gds) {
            spec.scoring.engine = Some(Engine::Memory);
        }
        spec
    }

    /// The results that `write-as` may name. `root` is the step that reads its graph, if that is another.
    pub(in crate::job) fn written_results(&self, root: Option<&Self>) -> Vec<String> {
        match root.map_or_else(|| self.plan_task(), |root| self.located_as(root).plan_task()) {
            Ok(Task::Similar(_)) => vec![SIMILARITY.into()],
            Ok(task) => self
                .targets(&task)
                .into_iter()
                .filter(|target| target.is_written())
                .map(|target| target.result)
                .collect(),
            Err(_) => Vec::new(),
        }
    }
}
