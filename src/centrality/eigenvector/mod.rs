//! Eigenvector centrality (Bonacich 1972): each score is in proportion to the sum of the scores of
//! the nodes that link to it. The largest is 1.
//!
//! Each strong component has a largest eigenvalue of its own. The scores start in the strongest
//! component and spread to all that it reaches. Of several that tie, only those count that reach no
//! other one (Schneider 1986), and they are mixed as the power method would mix them from equal
//! scores. As in igraph, a graph without cycles gives 1 to the nodes without outgoing edges.

mod arnoldi;
#[cfg(test)]
mod checker;
mod components;
mod elimination;
mod factors;
mod inverse;
mod lanczos;
mod power;
mod regions;
mod solve;
#[cfg(test)]
mod tests;
mod vast;

use self::components::Components;
use self::solve::Eigenpair;
use self::vast::{Vast, relative_to_largest};
use super::Measured;
use crate::graph::Adjacency;
use crate::{Control, Result};

/// Eigenvalues within this share of each other tie.
const TIE: f64 = 1e-11;

pub(super) fn eigenvector(graph: &Adjacency, control: &Control) -> Result<Measured> {
    let components = Components::of(graph);
    if !(0..components.count() as u32).any(|component| components.is_cyclic(component)) {
        let values = graph.nodes().map(|node| f64::from(graph.degree(node) == 0)).collect();
        let doubt = "eigenvector centrality means nothing on a graph without cycles: nodes without \
            outgoing edges get 1, and the others 0; pagerank suits such a graph";
        return Ok(Measured { values, doubt: (graph.node_count() > 1).then(|| doubt.into()) });
    }
    let mut spreading = Spreading { components: &components, control, has_converged: true };
    let strongest = spreading.strongest()?;
    let tied = strongest.len();
    let order = components.in_order();
    let leads_to_strongest = components.upstream(&order, strongest.iter().map(|own| own.0));
    let sources = Vec::from_iter(
        strongest.iter().filter(|(component, _)| !leads_to_strongest[*component as usize]),
    );
    let eigenvalue = sources.iter().map(|(_, pair)| pair.value).fold(0.0, f64::max);
    let mut others = vec![true; components.count()];
    strongest.iter().for_each(|(component, _)| others[*component as usize] = false);
    let [upstream, downstream] = [true, false].map(|side| {
        let is_on_side =
            |&own: &u32| others[own as usize] && leads_to_strongest[own as usize] == side;
        Vec::from_iter(order.iter().copied().filter(is_on_side))
    });

    let mut scores = vec![Vast::ZERO; graph.node_count()];
    let shares = spreading.shares(&sources, &upstream, eigenvalue)?;
    for ((component, pair), share) in sources.iter().zip(shares) {
        components.place(*component, pair.vector.iter().map(|&score| score * share), &mut scores);
    }
    spreading.spread(&downstream, eigenvalue, Vast::ZERO, &mut scores)?;

    let regions = sources.iter().map(|(_, pair)| pair.regions).max().unwrap_or(1);
    let mut doubts = Vec::from_iter(doubt_of_components(&components, tied, sources.len()));
    if regions > 1 {
        doubts.push(format!(
            "eigenvector centrality is not reliable: {regions} regions of the graph are equally \
             strong and barely linked, so the least change of a weight moves the scores between them"
        ));
    } else if !spreading.has_converged {
        doubts.push("eigenvector centrality has not converged, so its scores are rough".into());
    }
    let doubt = (!doubts.is_empty()).then(|| doubts.join("; "));
    Ok(Measured { values: relative_to_largest(&scores), doubt })
}

/// Of the `tied` strongest components, the `sources` have scores.
fn doubt_of_components(components: &Components, tied: usize, sources: usize) -> Option<String> {
    let strong = if components.is_directed() { "strong " } else { "" };
    let graph = format!("a graph of {} {strong}components", components.count());
    let doubt = match (tied, sources) {
        _ if components.count() == 1 => return None,
        (1, _) => {
            format!(
                "means little on {graph}: it is 0 for all that the strongest one does not reach"
            )
        }
        (_, 1) => format!(
            "means little on {graph}: {tied} are equally strong, and it is 0 for all that the one \
             furthest downstream does not reach"
        ),
        _ => format!(
            "is not unique on {graph}: {sources} tie for the largest eigenvalue, so any other mix \
             of their scores is as right"
        ),
    };
    Some(format!("eigenvector centrality {doubt}; pagerank suits such a graph"))
}

/// The work on the components, and whether all of it has converged.
struct Spreading<'a> {
    components: &'a Components<'a>,
    control: &'a Control,
    has_converged: bool,
}

impl Spreading<'_> {
    fn eigenpair(&mut self, incoming: &Adjacency) -> Result<Eigenpair> {
        let pair = solve::eigenpair(incoming, self.control)?;
        self.has_converged &= pair.has_converged;
        Ok(pair)
    }

    /// The components that tie for the largest eigenvalue.
    fn strongest(&mut self) -> Result<Vec<(u32, Eigenpair)>> {
        let mut found = Vec::new();
        let mut least = 0.0f64;
        for (component, bound) in self.components.by_bound() {
            if bound < least {
                break;
            }
            let pair = self.eigenpair(&self.components.inside(component))?;
            least = least.max(pair.value * (1.0 - TIE));
            found.push((component, pair));
        }
        found.retain(|(_, pair)| pair.value >= least);
        Ok(found)
    }

    /// How much of each source's eigenvector the power method would keep from scores of 1: what
    /// starts in the source or flows into it, weighed by its left eigenvector.
    fn shares(
        &mut self,
        sources: &[&(u32, Eigenpair)],
        upstream: &[u32],
        eigenvalue: f64,
    ) -> Result<Vec<Vast>> {
        if sources.len() == 1 {
            return Ok(vec![Vast::ONE]);
        }
        let components = self.components;
        let mut passing = vec![Vast::ZERO; components.node_count()];
        self.spread(upstream, eigenvalue, Vast::ONE, &mut passing)?;
        let dot = |a: &[Vast], b: &[Vast]| a.iter().zip(b).map(|(&a, &b)| a * b).sum::<Vast>();
        let share = |(component, right): &&(u32, Eigenpair)| {
            let reverse =
                components.is_directed().then(|| components.inside(*component).reversed());
            let left = reverse.map(|reverse| self.eigenpair(&reverse)).transpose()?;
            let left = &left.as_ref().unwrap_or(right).vector;
            let inflow = components.inflow(*component, Vast::ONE, &passing);
            Ok(dot(left, &inflow) / dot(left, &right.vector).max(Vast::from(f64::MIN_POSITIVE)))
        };
        sources.iter().map(share).collect()
    }

    /// Scores the weaker components of `order` by what flows into them, and `start` at each node.
    fn spread(
        &mut self,
        order: &[u32],
        eigenvalue: f64,
        start: Vast,
        scores: &mut [Vast],
    ) -> Result<()> {
        for &component in order {
            self.control.check()?;
            let mut own = self.components.inflow(component, start, scores);
            if let Some(kept) = self.components.loop_of_single(component) {
                own[0] = own[0] / Vast::from(eigenvalue - kept);
            } else if own.iter().any(|&inflow| inflow > Vast::ZERO) {
                let inside = self.components.inside(component);
                self.has_converged &= solve::absorb(&inside, eigenvalue, &mut own, self.control)?;
            }
            self.components.place(component, own, scores);
        }
        Ok(())
    }
}
