//! The scoring phase of a job: which engine and which method, and what to say of the scores.

use std::sync::Mutex;
use std::time::Instant;

use crate::centrality::{self, Metric, Scores, TopVerdict};
use crate::error::error;
use crate::graph::{Graph, Groups, Partition};
use crate::job::plan::{EngineChoice, Ranking, Scoring};
use crate::job::record::{Bounds, Top};
use crate::job::{Engine, Input, Results, Run, seconds};
use crate::neo4j::gds;
use crate::wording::with_flags;
use crate::{Control, Error, Result};

/// An exact pass is timed for this many seconds, and announced if it will take the longer time.
const TRIAL_SECONDS: f64 = 1.0;
const LONG_SECONDS: f64 = 20.0;
/// The nodes that a record lists, and that a notice does.
const RECORDED_NODES: usize = 1000;
const NOTICED_NODES: usize = 10;

impl Run {
    pub(crate) fn score(
        &mut self,
        ranking: &Ranking,
        input: &Input,
        partition: Option<&Partition>,
    ) -> Result<Scores> {
        let scores = self.compute_scores(ranking, input, partition)?;
        scores.notices.iter().for_each(|notice| self.notice(with_flags(notice)));
        self.record.samples = scores.columns.iter().find_map(|column| column.samples);
        self.record.pairs = scores.column(Metric::Betweenness).and_then(|column| column.pairs);
        if let (Scoring::Bounded(guarantee), Some(error)) =
            (&ranking.scoring, scores.error_reached())
        {
            if error > guarantee.error {
                self.notice(format!(
                    "the time limit ended the run at the error {error:.2e}, above {}",
                    guarantee.error
                ));
            }
            self.record.bounds =
                Some(Bounds { error, confidence: guarantee.confidence, top: None });
        }
        if partition.is_none() && !ranking.options.wasserman_faust {
            self.warn_of_small_components(&scores, &input.graph);
        }
        Ok(scores)
    }

    fn warn_of_small_components(&mut self, scores: &Scores, graph: &Graph) {
        let Some(&[(best, 0.0..)]) = scores.top(graph, Metric::Closeness, 1).as_deref() else {
            return;
        };
        let components = graph.adjacency.components();
        let groups = Groups::of(&components);
        let size = groups.get(components[best as usize]).len();
        if size > 1 && groups.iter().any(|members| members.len() > size) {
            self.notice(format!(
                "closeness ranks {:?} first, in a component of only {size} nodes; \
                 --wasserman-faust or --metric harmonic allows for that",
                graph.name(best)
            ));
        }
    }

    /// Says which nodes are among the best `count`, if the scores have bounds.
    pub fn judge_top(
        &mut self,
        results: &Results,
        graph: &Graph,
        count: usize,
    ) -> Option<TopVerdict> {
        let verdict = results.scores.as_ref()?.top_verdict(graph, count)?;
        let names = |nodes: &[u32], most| {
            Vec::from_iter(nodes.iter().take(most).map(|&node| graph.name(node).to_owned()))
        };
        let TopVerdict { certain, undecided } = &verdict;
        let mut notice = format!(
            "{} nodes are certainly in the top {count}, and {} are undecided",
            certain.len(),
            undecided.len()
        );
        if !undecided.is_empty() {
            notice += &format!(
                ", such as {:?}; a smaller --error decides more",
                names(undecided, NOTICED_NODES)
            );
        }
        self.notice(notice);
        self.record.bounds.as_mut()?.top = Some(Top {
            certain: names(certain, RECORDED_NODES),
            undecided: names(undecided, RECORDED_NODES),
            undecided_count: undecided.len(),
        });
        Some(verdict)
    }

    /// Says once how long a long exact pass will take, judging by its start.
    fn announcing_long_passes(&self) -> Control {
        let notify = self.context.notify.clone();
        let first = Mutex::new(None::<(String, Instant, f64)>);
        let is_told = std::sync::Once::new();
        self.context.control.observed_by(move |stage, share| {
            let Ok(first) = &mut first.lock() else { return };
            let Some((_, start, before)) = first.as_ref().filter(|first| first.0 == stage) else {
                **first = Some((stage.to_owned(), Instant::now(), share));
                return;
            };
            let time = start.elapsed().as_secs_f64();
            let left = time * (1.0 - share) / (share - before);
            let remedy = match stage.split(' ').next() {
                Some("betweenness") => "--method bounded gives estimates with a guarantee",
                Some("closeness") => "--method sampled gives estimates",
                _ => return,
            };
            if time > TRIAL_SECONDS && left > LONG_SECONDS && left.is_finite() {
                is_told.call_once(|| {
                    notify(&format!(
                        "exact {stage} will take about {}; {remedy} much sooner",
                        seconds(left)
                    ))
                });
            }
        })
    }

    fn compute_scores(
        &mut self,
        ranking: &Ranking,
        input: &Input,
        partition: Option<&Partition>,
    ) -> Result<Scores> {
        if let Some(scores) = self.score_in_gds(ranking, input, partition)? {
            self.record.engine = Engine::Gds;
            return Ok(scores);
        }
        let graph = &input.graph;
        let options = &ranking.options;
        let seed = self.running.seed;
        let may_prune = self.context.shards.is_none() && options.metrics == [Metric::Closeness];
        let announcing = &self.announcing_long_passes();
        self.compute(|control| match (&ranking.scoring, partition) {
            (Scoring::Bounded(guarantee), _) => {
                centrality::bounded_with(graph, guarantee, seed, options, control)
            }
            (_, Some(partition)) => centrality::clustered(graph, partition, options, control),
            (Scoring::Sampled(budget), _) => {
                centrality::sampled(graph, *budget, seed, options, control)
            }
            (Scoring::Exact { only_top: Some(count), .. }, _) if may_prune => {
                let pruned = centrality::top_closeness(graph, *count, options, control)?;
                pruned.map_or_else(|| centrality::exact(graph, options, announcing), Ok)
            }
            (Scoring::Exact { .. } | Scoring::Clustered { .. }, _) => {
                centrality::exact(graph, options, announcing)
            }
        })
    }

    /// `None` leaves the scoring to the in-process engine.
    fn score_in_gds(
        &mut self,
        ranking: &Ranking,
        input: &Input,
        partition: Option<&Partition>,
    ) -> Result<Option<Scores>> {
        let engine = ranking.scoring.engine();
        let (EngineChoice::PreferGds(limits) | EngineChoice::Gds(limits)) = engine else {
            return Ok(None);
        };
        if self.context.shards.is_some() {
            return Ok(None);
        }
        let database = self.database()?;
        let Input { graph, .. } = input;
        let whole = Partition::from_numbers(vec![0; graph.node_count()]);
        let partition = partition.unwrap_or(&whole);
        let scored = gds::check(&database, graph, &ranking.options).and_then(|()| {
            if let EngineChoice::PreferGds(_) = engine {
                self.notice("scoring in GDS; --engine memory is faster".into());
            }
            gds::score(&database, graph, partition, &ranking.options, limits, &self.context.control)
        });
        match (scored, engine) {
            (Err(Error::Failed(reason)), EngineChoice::PreferGds(_)) => {
                self.notice(format!("scoring in memory, because {reason}"));
                Ok(None)
            }
            (Err(Error::Failed(reason)), _) => {
                Err(error!(Failed, "{reason}; --engine memory does not need GDS"))
            }
            (outcome, _) => outcome.map(Some),
        }
    }
}
