//! Notices a graph that is much smaller than the job's last, as when a load has not finished.

use super::ledger::record::ResultRecord;
use crate::Result;
use crate::error::ensure;
use crate::graph::{Graph, Vectors};

/// A larger fall gets a notice where the job sets no limit.
const NOTICED_FALL: f64 = 0.5;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct GraphSize {
    pub nodes: usize,
    pub edges: usize,
}

impl GraphSize {
    /// Where nodes are compared by vectors, one without is not all there.
    pub fn of(graph: &Graph) -> Self {
        Self {
            nodes: graph.vectors.as_ref().map_or(graph.node_count(), Vectors::holder_count),
            edges: graph.link_count(),
        }
    }

    pub(super) fn as_read_for(record: &ResultRecord) -> Self {
        Self {
            nodes: record.nodes_read.unwrap_or(record.nodes),
            edges: record.edges_read.unwrap_or(record.edges),
        }
    }

    /// Refuses a fall of more than the `limit` from the `last` size. Returns a notice.
    pub fn check_fall(self, last: Option<Self>, limit: Option<f64>) -> Result<Option<String>> {
        let Some(last) = last else {
            return Ok(limit.map(|_| "no earlier run of this job is recorded, so --max-shrink has nothing to compare with".into()));
        };
        let fall = |(what, then, now): (&str, usize, usize)| {
            let share = then.saturating_sub(now) as f64 / then.max(1) as f64;
            (share > limit.unwrap_or(NOTICED_FALL)).then(|| {
                format!("the {what} have fallen from {then} to {now} (by {:.1}%)", 100.0 * share)
            })
        };
        let counts = [("nodes", last.nodes, self.nodes), ("edges", last.edges, self.edges)];
        let falls = Vec::from_iter(counts.into_iter().filter_map(fall)).join(" and ");
        if let Some(limit) = limit {
            ensure!(
                falls.is_empty(),
                Input,
                "since this job's last run {falls}, more than --max-shrink {limit} allows; run it again when the data is \
                 all there, or once with --max-shrink 1 if the fall is real"
            );
        }
        Ok((!falls.is_empty()).then(|| format!("warning: since this job's last run {falls}; --max-shrink refuses to write after such a fall")))
    }
}

#[test]
fn only_a_fall_beyond_the_limit_is_refused() {
    let last = Some(GraphSize { nodes: 100, edges: 1000 });
    let check = |nodes, edges, limit| {
        GraphSize { nodes, edges }.check_fall(last, limit).map(|notice| notice.is_some()).ok()
    };
    assert_eq!(
        [check(80, 800, Some(0.2)), check(500, 1000, Some(0.0)), check(1, 0, Some(1.0))],
        [Some(false); 3]
    );
    assert_eq!(
        [check(79, 5000, Some(0.2)), check(100, 799, Some(0.2)), check(99, 1000, Some(0.0))],
        [None; 3]
    );
    assert_eq!([check(50, 500, None), check(100, 499, None)], [Some(false), Some(true)]);
}
