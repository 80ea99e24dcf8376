//! From the flags to the part of the plan that says what to compute.

use std::time::Duration;

use serde_json::{Value, json};

use super::applicable::only_when;
use crate::Result;
use crate::centrality::request::Request;
use crate::centrality::{self, Budget, Guarantee, Metric};
use crate::error::{ensure, error};
use crate::job::choices::{Command, Engine, Method, OutputFormat};
use crate::job::plan::{self, EngineChoice, Task};
use crate::job::spec::{Asking, Communities, Comparing, JobSpec, Ranking, Scoring};
use crate::neo4j::gds;
use crate::wording::error_with_flags;

impl JobSpec {
    pub(super) fn plan_task(&self) -> Result<Task> {
        let task = match self.command {
            Command::WhatIf => {
                self.plan_similarity().and_then(|_| self.plan_what_if()).map(Task::WhatIf)?
            }
            _ => self.plan_analysis()?,
        };
        self.check_question(&task).and(Ok(task))
    }

    fn plan_analysis(&self) -> Result<Task> {
        let command = self.command;
        let scores = matches!(command, Command::Rank | Command::Compare);
        let ranking = Ranking { clusters: None, cluster_property: None, ..self.ranking.clone() };
        only_when(&ranking, command == Command::Rank, "rank")?;
        only_when(
            &self.ranking,
            matches!(command, Command::Rank | Command::Cluster),
            "rank and cluster",
        )?;
        only_when(&self.scoring, scores, "rank and compare")?;
        let comparing = Comparing { clusterers: Vec::new(), ..self.comparing.clone() };
        only_when(&comparing, command == Command::Compare, "compare")?;
        let has_groupings =
            command == Command::Rank && self.method() != Method::Clustered && !self.ranking.edges;
        only_when(
            &self.comparing,
            command == Command::Compare || has_groupings,
            "compare, and to rank on the nodes of the whole graph",
        )?;
        self.check_scoring()?;
        let task = match (command, self.plan_similarity()?) {
            (Command::Compare, Some(task)) => Task::Time(self.plan_timing(task)?),
            (_, Some(task)) => task,
            (Command::Cluster, _) => Task::Cluster(self.plan_clustering()?),
            (Command::Rank, _) if self.ranking.edges => {
                Task::RankEdges(self.plan_edge_ranking()?.into())
            }
            (Command::Rank, _) => Task::Rank(self.plan_ranking()?),
            (Command::Compare, _) => Task::Compare(self.plan_comparing()?),
            (Command::Import | Command::Similar | Command::Embed | Command::WhatIf, _) => {
                Task::Load
            }
        };
        self.check_clustering(&task)?;
        Ok(task)
    }

    /// What the library checks for every caller. `--edges` and `--top` go further here.
    fn request(&self) -> Request {
        let Scoring { metric, damping, pagerank_scale, samples, time_limit, .. } = &self.scoring;
        let Ranking { error, relative_error, confidence, .. } = self.ranking;
        let method = if self.command == Command::Compare { Method::Sampled } else { self.method() };
        let question = self.question();
        Request {
            metric: Some(metric.clone()).filter(|named| !named.is_empty()),
            method,
            damping: *damping,
            personalize: !self.scoring.personalize.is_empty(),
            pagerank_scale: *pagerank_scale,
            iterations: self.clustering.iterations,
            origins: question.origins.is_given(),
            destinations: question.destinations.is_given(),
            radius: self.asking.radius.clone(),
            samples: *samples,
            time_limit: time_limit.map(|limit| limit.0.as_secs_f64()),
            error,
            relative_error,
            confidence,
            ..Request::default()
        }
    }

    fn check_scoring(&self) -> Result<()> {
        let Scoring { metric, samples, damping, .. } = &self.scoring;
        let method = self.method();
        ensure!(
            !self.has_given_clusters()
                || method == Method::Clustered
                || self.command == Command::Cluster
                || self.asks_of_clusters(),
            Usage,
            "--clusters and --cluster-property need --method clustered, or a flag such as --top-per-cluster"
        );
        self.request().check(self.propagates_labels()).map_err(error_with_flags)?;
        ensure!(samples.is_none_or(|samples| samples >= 2), Usage, "--samples must be at least 2");
        ensure!(
            damping.is_none_or(|damping| (0.0..1.0).contains(&damping)),
            Usage,
            "--damping must be at least 0 and below 1"
        );
        let is_repeated = (1..metric.len()).any(|at| metric[..at].contains(&metric[at]));
        ensure!(!is_repeated, Usage, "--metric names a metric twice");
        for (flag, count) in [
            ("runs", self.comparing.runs),
            ("iterations", self.clustering.iterations),
            ("gds-concurrency", self.scoring.gds_concurrency),
            ("gds-projections", self.scoring.gds_projections),
        ] {
            ensure!(count != Some(0), Usage, "--{flag} must be at least 1");
        }
        if self.scoring.engine == Some(Engine::Gds) {
            ensure!(
                self.uses_neo4j(),
                Usage,
                "--engine gds needs a graph in Neo4j: --dataset, or --label and --relationship"
            );
            ensure!(
                !matches!(method, Method::Sampled | Method::Bounded) && !self.ranking.edges,
                Usage,
                "GDS has neither unbiased sampling nor edge betweenness; use --engine memory"
            );
        }
        Ok(())
    }

    fn plan_ranking(&self) -> Result<plan::Ranking> {
        let method = self.method();
        let engine = match self.scoring.engine.unwrap_or_default() {
            Engine::Gds => EngineChoice::Gds(self.gds_limits()),
            Engine::Auto
                if method == Method::Clustered
                    && self.uses_neo4j()
                    && self.asking == Asking::default()
                    // Those would take GDS a call each.
                    && self.centrality().iterations.is_none() =>
            {
                EngineChoice::PreferGds(self.gds_limits())
            }
            Engine::Auto | Engine::Memory => EngineChoice::Memory,
        };
        let shows_all = self.extras.write
            || self.output.report.is_some()
            || self.asks_of_clusters()
            || self.format() == OutputFormat::Graphml;
        let scoring = match method {
            Method::Exact => {
                plan::Scoring::Exact { engine, only_top: self.shown_rows().filter(|_| !shows_all) }
            }
            Method::Sampled => plan::Scoring::Sampled(self.budget()),
            Method::Bounded => plan::Scoring::Bounded(self.guarantee()?),
            Method::Clustered => {
                plan::Scoring::Clustered { clustering: Box::new(self.plan_clustering()?), engine }
            }
        };
        let groupings =
            if method == Method::Clustered { Vec::new() } else { self.plan_groupings()? };
        Ok(plan::Ranking { options: self.centrality(), scoring, groupings })
    }

    fn guarantee(&self) -> Result<Guarantee> {
        let Ranking { error, relative_error, confidence, .. } = self.ranking;
        let mut guarantee = Guarantee::default();
        if relative_error.is_some() {
            let no_top = || error!(Usage, "--relative-error needs --top, the rows that it is for");
            guarantee.top = self.shown_rows().ok_or_else(no_top)?;
            guarantee.error = 1.0;
            ensure!(
                self.scoring.metric.first().is_none_or(|&first| first == Metric::Betweenness),
                Usage,
                "--relative-error is for the top rows by betweenness; name that first in --metric"
            );
        }
        guarantee.error = error.unwrap_or(guarantee.error);
        guarantee.relative_error = relative_error;
        guarantee.confidence = confidence.unwrap_or(guarantee.confidence);
        guarantee.time_limit = self.scoring.time_limit.map(|limit| limit.0);
        guarantee.validate().map_err(error_with_flags)?;
        Ok(guarantee)
    }

    fn plan_edge_ranking(&self) -> Result<plan::EdgeRanking> {
        let is_clustered = self.method() == Method::Clustered;
        ensure!(
            self.method() != Method::Bounded
                && self.scoring.metric.iter().all(|&metric| metric == Metric::Betweenness),
            Usage,
            "--edges gives betweenness, by --method exact, sampled or clustered"
        );
        ensure!(
            !self.extras.write || (!self.source.has_query() && self.source.via.is_empty()),
            Usage,
            "the edges of --via or a --query are no stored relationships; use --output with --edges"
        );
        let clustering = is_clustered.then(|| self.plan_clustering()).transpose()?;
        let options =
            centrality::Options { metrics: vec![Metric::Betweenness], ..self.centrality() };
        let budget = (self.method() == Method::Sampled).then(|| self.budget());
        Ok(plan::EdgeRanking { options, budget, clustering })
    }

    fn plan_comparing(&self) -> Result<plan::Comparing> {
        let clusterers = &self.comparing.clusterers;
        let usual = [self.clustering.clusterer.unwrap_or_default()];
        let clusterers = if clusterers.is_empty() { &usual[..] } else { clusterers };
        Ok(plan::Comparing {
            options: self.centrality(),
            budget: self.budget(),
            clusterers: self.cluster_options().methods(clusterers).map_err(error_with_flags)?,
            trials: self.trials(),
        })
    }

    fn plan_timing(&self, task: Task) -> Result<plan::Timing> {
        let of_scores = Scoring { engine: None, gds_concurrency: None, ..self.scoring.clone() };
        only_when(&of_scores, false, "a comparison of scores")?;
        ensure!(
            self.comparing.clusterers.is_empty(),
            Usage,
            "--clusterers applies only to a comparison of scores"
        );
        Ok(plan::Timing { task: Box::new(task), trials: self.trials() })
    }

    fn trials(&self) -> plan::Trials {
        let times_gds = self.uses_neo4j() && self.scoring.engine != Some(Engine::Memory);
        plan::Trials {
            runs: self.comparing.runs.unwrap_or(3),
            exact_limit: self.comparing.exact_limit.map_or(Duration::from_secs(600), |span| span.0),
            gds: times_gds.then(|| self.gds_limits()),
        }
    }

    fn method(&self) -> Method {
        self.ranking.method.unwrap_or_default()
    }

    fn gds_limits(&self) -> gds::Limits {
        let usual = gds::Limits::default();
        gds::Limits {
            concurrency: self.scoring.gds_concurrency.unwrap_or(usual.concurrency),
            projections: self.scoring.gds_projections.unwrap_or(usual.projections),
        }
    }

    fn budget(&self) -> Budget {
        match self.scoring.time_limit {
            Some(limit) => Budget::Time(limit.0),
            None => self.scoring.samples.map_or(Budget::Usual, Budget::Samples),
        }
    }

    pub(super) fn centrality(&self) -> centrality::Options {
        let Scoring { metric, normalize, wasserman_faust, damping, personalize, .. } =
            self.scoring.clone();
        let usual = centrality::Options::default();
        let metrics = match self.method() {
            _ if !metric.is_empty() => metric,
            Method::Bounded => vec![Metric::Betweenness],
            Method::Exact | Method::Sampled | Method::Clustered => usual.metrics.clone(),
        };
        let damping = damping.unwrap_or(usual.damping);
        let iterations = self.clustering.iterations.filter(|_| metrics.contains(&Metric::Pagerank));
        centrality::Options {
            metrics,
            normalize,
            wasserman_faust,
            damping,
            personalize,
            pagerank_scale: self.scoring.pagerank_scale.unwrap_or_default(),
            iterations,
            radii: self.asking.radius.clone(),
            ..usual
        }
    }

    /// What releases up to 0.1.1 knew a job's options by, and so their checkpoints, shards and
    /// records. Its form is frozen. A job with a later option that shapes results must not match.
    pub(super) fn released_identity(&self, seed: u64) -> Value {
        let centrality::Options { metrics, normalize, wasserman_faust, .. } = self.centrality();
        let scales = format!("normalize: {normalize}, wasserman_faust: {wasserman_faust}");
        let budget = match self.budget() {
            Budget::Usual => Budget::Samples(centrality::USUAL_SOURCES),
            budget => budget,
        };
        let scoring = format!("Options {{ metrics: {metrics:?}, {scales} }}{budget:?}");
        let Ranking { error, confidence, edges, .. } = self.ranking;
        let Scoring { damping, personalize, .. } = &self.scoring;
        let later =
            json!([error, confidence, edges, damping, personalize, self.comparing.clusterers]);
        let mut parts = vec![
            json!("0.1.0"),
            json!(self.command),
            json!(self.method()),
            json!(scoring),
            self.clustering.identity(),
            json!(seed),
        ];
        parts.extend((later != json!([null, null, false, null, [], []])).then_some(later));
        parts.extend(self.ranking.relative_error.map(|share| json!([share, self.shown_rows()])));
        let Communities { min_size, hierarchy, .. } = self.communities;
        parts.extend((hierarchy || min_size > Some(1)).then(|| json!("communities")));
        parts.extend((self.asking != Asking::default()).then(|| json!("question")));
        let rules =
            json!([self.reading.parallel_edges, self.reading.loops, self.scoring.pagerank_scale]);
        parts.extend((rules != json!([null, null, null])).then_some(rules));
        parts.into()
    }
}
