//! Edge betweenness for callers that ask thousands of times about small graphs.
//!
//! Splitting and renumbering a graph of a few hundred nodes costs as much as scoring it, and so
//! does fresh memory. This path does neither.

use std::sync::{Mutex, PoisonError};

use rayon::prelude::*;

use super::{Goal, LANES, Request, Workspace, edge_scores};
use crate::centrality::paths::layout::Measure;
use crate::centrality::paths::orders;
use crate::centrality::paths::planner::Planner;
use crate::centrality::paths::searches::masks::MAX_SOURCES;
use crate::compute::search::{LengthRange, Search};
use crate::error::ensure;
use crate::graph::Adjacency;
use crate::{Control, Result};

/// Above this many nodes, the planner wins.
const SMALL_NODES: usize = 512;

#[derive(Default)]
pub(crate) struct EdgeScorer {
    idle: Mutex<Vec<Workspace>>,
}

impl EdgeScorer {
    /// The betweenness of each edge, in the order of [`Adjacency::edges`]. Lengths are positive.
    pub fn score(&self, graph: &Adjacency, control: &Control) -> Result<Vec<f64>> {
        if graph.node_count() > SMALL_NODES || graph.directed {
            let plan = Planner::without_pruning(graph, control).plan(Measure::EdgeBetweenness)?;
            return plan.edge_betweenness(graph, control);
        }
        let masses = vec![1.0; graph.node_count()];
        let request = Request {
            graph,
            incoming: graph,
            lengths: LengthRange::of(graph),
            masses: &masses,
            demands: &masses,
            has_uneven_demands: false,
            goal: Goal::Edges,
            control,
        };
        let sources = orders::groups(graph, LANES, vec![false; masses.len()]);
        self.sum(graph, &orders::in_full_runs(sources, LANES), |workspace, sources, flows| {
            workspace.accumulate(&request, sources, flows)
        })
    }

    /// The same for a directed graph with lengths of zero but no cycle of them, as Johnson's
    /// reweighting leaves it. Path lengths within `slack` tie.
    pub fn score_with_zeros(
        &self,
        graph: &Adjacency,
        slack: f64,
        control: &Control,
    ) -> Result<Vec<f64>> {
        self.sum(graph, &graph.nodes().collect::<Vec<_>>(), |workspace, sources, flows| {
            let search: &mut Search = &mut workspace.search;
            for &source in sources {
                control.check()?;
                search.measure(graph, source);
                ensure!(
                    search.order_steps_with_zeros(graph, slack),
                    Input,
                    "a cycle is too short to tell from zero beside the other lengths, so shortest \
                     paths cannot be counted"
                );
                search.paths.count();
                search.paths.send_back(|_| 1.0, |step, flow| flows[step.arc as usize] += flow);
            }
            Ok(())
        })
    }

    fn sum(
        &self,
        graph: &Adjacency,
        sources: &[u32],
        work: impl Fn(&mut Workspace, &[u32], &mut [f64]) -> Result<()> + Sync,
    ) -> Result<Vec<f64>> {
        let idle = || self.idle.lock().unwrap_or_else(PoisonError::into_inner);
        let part = |sources: &[u32]| {
            let mut workspace = idle().pop().unwrap_or_default();
            let mut flows = vec![0.0; graph.heads.len()];
            work(&mut workspace, sources, &mut flows)?;
            idle().push(workspace);
            Ok(flows)
        };
        let parts: Vec<Vec<f64>> = sources
            .par_chunks(MAX_SOURCES.max(sources.len() / 64))
            .map(part)
            .collect::<Result<_>>()?;
        let flows = parts.into_iter().reduce(|mut sums, part| {
            sums.iter_mut().zip(part).for_each(|(sum, flow)| *sum += flow);
            sums
        });
        Ok(edge_scores(graph, &flows.unwrap_or_default()))
    }
}

#[test]
fn a_cycle_that_ties_with_zero_is_refused() {
    let edges = [(0, 1, 1.0), (1, 2, 1e-11), (2, 1, 0.0)];
    let graph =
        crate::compute::checker::graph_of(3, true, Some(crate::graph::WeightKind::Length), edges);
    let outcome =
        EdgeScorer::default().score_with_zeros(&graph.adjacency, 1e-12, &Control::default());
    assert!(outcome.unwrap_err().to_string().contains("too short to tell from zero"));
}
