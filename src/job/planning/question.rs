//! The part of the plan that says which paths count, and which nodes fail.

use super::applicable::only_when;
use crate::centrality::Metric;
use crate::error::ensure;
use crate::graph::condition::Condition;
use crate::job::choices::{Command, Engine, Method};
use crate::job::plan::{Task, WhatIf};
use crate::job::question::{NodeChoice, Part, Question};
use crate::job::spec::{Asking, Communities, Failing, JobSpec, Ranking, Scoring};
use crate::random::DEFAULT_SEED;
use crate::what_if::request::Request;
use crate::wording::error_with_flags;
use crate::{Result, what_if};

impl JobSpec {
    pub(in crate::job) fn question(&self) -> Question {
        let Asking {
            origin,
            origins,
            origin_where,
            origin_weight,
            destination,
            destinations,
            destination_where,
            destination_weight,
            radius: _,
        } = self.asking.clone();
        let Failing { remove, remove_where, .. } = self.failing.clone();
        let choice = |part, names, file, condition, weight| NodeChoice {
            part,
            names,
            file,
            condition,
            weight,
            is_met_in_memory: false,
        };
        Question {
            origins: choice(Part::Origin, origin, origins, origin_where, origin_weight),
            destinations: choice(
                Part::Destination,
                destination,
                destinations,
                destination_where,
                destination_weight,
            ),
            removed: choice(Part::Removed, remove, None, remove_where, None),
        }
    }

    /// Refuses a question that the `task` would ignore, or cannot answer.
    pub(super) fn check_question(&self, task: &Task) -> Result<()> {
        only_when(
            &self.asking,
            matches!(self.command, Command::Rank | Command::WhatIf),
            "rank and what-if",
        )?;
        only_when(&self.failing, self.command == Command::WhatIf, "what-if")?;
        let question = self.question();
        for (is_given, applies, refusal) in [
            (
                !self.asking.radius.is_empty(),
                self.command == Command::Rank,
                "--radius applies only to rank",
            ),
            (
                !self.asking.radius.is_empty(),
                self.ranking.method != Some(Method::Bounded),
                "--method bounded takes no --radius; --method sampled does",
            ),
            (
                task.metrics().contains(&Metric::Distance),
                question.origins.is_given(),
                "--metric distance is measured from origins: give rank --origin, --origins or --origin-where",
            ),
            (
                self.asking != Asking::default(),
                self.scoring.engine != Some(Engine::Gds),
                "GDS has no origins, destinations or radii; use --engine memory",
            ),
        ] {
            ensure!(!is_given || applies, Usage, "{refusal}");
        }
        for (flag, text) in question.conditions().into_iter().filter(|_| !self.uses_neo4j()) {
            Condition::parse(&text)
                .map_err(|cause| crate::Error::Usage(format!("{flag}: {cause}")))?;
        }
        Ok(())
    }

    pub(super) fn plan_what_if(&self) -> Result<WhatIf> {
        only_when(&Ranking { method: None, ..self.ranking.clone() }, false, "rank")?;
        only_when(&Scoring { samples: None, ..self.scoring.clone() }, false, "rank and compare")?;
        only_when(&self.comparing, false, "rank and compare")?;
        only_when(
            &Communities { summary: None, ..self.communities.clone() },
            false,
            "rank and cluster",
        )?;
        only_when(&self.clustering, false, "runs that find clusters")?;
        let Failing { attack, steps, .. } = self.failing;
        ensure!(
            self.question().removed.is_given() || attack.is_some(),
            Usage,
            "say what fails: --remove NODE, --remove-where EXPR, or --attack METRIC"
        );
        let (method, samples) = (self.ranking.method.unwrap_or_default(), self.scoring.samples);
        let request = Request { attack, steps, method, samples, ..Request::default() };
        let options = what_if::Options {
            seed: self.running.seed.unwrap_or(DEFAULT_SEED),
            ..request.options().map_err(error_with_flags)?
        };
        Ok(WhatIf { options, metrics: [Metric::Betweenness].into_iter().chain(attack).collect() })
    }
}
