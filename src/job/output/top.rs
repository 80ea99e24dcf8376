//! Which nodes are among the best, where the scores have bounds.

use crate::centrality::TopVerdict;
use crate::graph::Graph;
use crate::job::record::Top;

/// The nodes that a record lists, and that a notice does.
const RECORDED_NODES: usize = 1000;
const NOTICED_NODES: usize = 10;

fn names(graph: &Graph, nodes: &[u32], most: usize) -> Vec<String> {
    nodes.iter().take(most).map(|&node| graph.name(node).to_owned()).collect()
}

pub(crate) fn notice(
    TopVerdict { certain, undecided }: &TopVerdict,
    graph: &Graph,
    count: usize,
) -> String {
    let mut notice = format!(
        "{} nodes are certainly in the top {count}, and {} are undecided",
        certain.len(),
        undecided.len()
    );
    if !undecided.is_empty() {
        notice += &format!(
            ", such as {:?}; a smaller error decides more, unless they tie",
            names(graph, undecided, NOTICED_NODES)
        );
    }
    notice
}

pub(crate) fn for_the_record(TopVerdict { certain, undecided }: &TopVerdict, graph: &Graph) -> Top {
    Top {
        certain: names(graph, certain, RECORDED_NODES),
        undecided: names(graph, undecided, RECORDED_NODES),
        undecided_count: undecided.len(),
    }
}
