//! The visits that walks from the restarts pay to each node, to which PageRank is in proportion, by
//! Gauss-Seidel sweeps over one strong component after another (Arasu et al. 2002).
//!
//! A sweep follows the arcs, so it settles a path at once, where a round moves the walk one step.

use crate::compute::product::gather;
use crate::graph::{Adjacency, Groups, compact};
use crate::{Control, Result};

/// With more arcs a node inside components, rounds on all threads are quicker than sweeps on one.
const CYCLIC_ARCS: f64 = 1.25;
const MAX_SWEEPS: usize = 1_000;
/// Near rounding, so that the order of a sweep does not part nodes that tie.
const TOLERANCE: f64 = 1e-14;

/// None if too many arcs lie on cycles. At a damping near 1 the visits may be rough.
pub(super) fn visits(
    [graph, incoming]: [&Adjacency; 2],
    damping: f64,
    restarts: &[f64],
    control: &Control,
) -> Result<Option<Vec<f64>>> {
    let labels = graph.strong_components();
    let label = |node: u32| labels[node as usize];
    let cyclic = graph.edges().filter(|edge| label(edge.from) == label(edge.to)).count();
    if cyclic as f64 > CYCLIC_ARCS * graph.node_count() as f64 {
        return Ok(None);
    }
    // A component first shows up in this order after all that link to it.
    let order = reverse_postorder(graph);
    let mut components = Vec::from_iter(order.iter().map(|&node| label(node)));
    compact(&mut components);
    let volumes = graph.volumes();
    let mut visits = vec![0.0; order.len()];
    let mut shares = visits.clone();
    for places in Groups::of(&components).iter() {
        for _ in 0..MAX_SWEEPS {
            control.check()?;
            let mut is_settled = true;
            for node in places.iter().map(|&place| order[place as usize] as usize) {
                let own = restarts[node] + gather(incoming, node, &shares);
                is_settled &= own - visits[node] <= TOLERANCE * own;
                visits[node] = own;
                // A sink's share is never read.
                shares[node] = damping * own / volumes[node];
            }
            if is_settled
                || matches!(places, &[only] if graph.loop_weight(order[only as usize]) == 0.0)
            {
                break;
            }
        }
    }
    Ok(Some(visits))
}

/// The nodes in an order in which only arcs that close a cycle lead back.
fn reverse_postorder(graph: &Adjacency) -> Vec<u32> {
    let mut is_seen = vec![false; graph.node_count()];
    let mut is_new = |node: u32| !std::mem::replace(&mut is_seen[node as usize], true);
    let mut order = Vec::with_capacity(graph.node_count());
    let mut path = Vec::new();
    for root in graph.nodes() {
        path.extend(is_new(root).then(|| (root, graph.neighbours(root).iter())));
        while let Some((node, nears)) = path.last_mut() {
            if let Some(&near) = nears.find(|&&near| is_new(near)) {
                path.push((near, graph.neighbours(near).iter()));
            } else {
                order.push(*node);
                path.pop();
            }
        }
    }
    order.reverse();
    order
}
