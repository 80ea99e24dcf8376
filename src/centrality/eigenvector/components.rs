//! A graph's strong components: their own graphs, their order, and what flows between them.

use std::borrow::Cow;

use super::vast::Vast;
use crate::graph::{Adjacency, Groups};

pub(super) struct Components<'a> {
    /// Each node's row has the arcs that end at it.
    incoming: Cow<'a, Adjacency>,
    labels: Vec<u32>,
    members: Groups,
    /// Each node's place among the members of its component.
    places: Vec<u32>,
}

impl<'a> Components<'a> {
    pub fn of(graph: &'a Adjacency) -> Self {
        let labels = graph.strong_components();
        let members = Groups::of(&labels);
        let mut places = vec![0; labels.len()];
        for (place, &node) in members.iter().flat_map(|own| (0..).zip(own)) {
            places[node as usize] = place;
        }
        let incoming =
            if graph.directed { Cow::Owned(graph.reversed()) } else { Cow::Borrowed(graph) };
        Self { incoming, labels, members, places }
    }

    pub fn count(&self) -> usize {
        self.members.count()
    }

    pub fn node_count(&self) -> usize {
        self.labels.len()
    }

    /// For a component of one node, the weight of its loop, or 0.
    pub fn loop_of_single(&self, component: u32) -> Option<f64> {
        let &[only] = self.members.get(component) else { return None };
        Some(self.incoming.loop_weight(only))
    }

    /// Whether it has a cycle, if only a loop.
    pub fn is_cyclic(&self, component: u32) -> bool {
        self.loop_of_single(component) != Some(0.0)
    }

    pub fn is_directed(&self) -> bool {
        self.incoming.directed
    }

    /// The node's incoming arcs from within its component, or else those from outside.
    fn links(&self, node: u32, from_within: bool) -> impl Iterator<Item = (u32, f64)> {
        let own = self.labels[node as usize];
        let is_within = move |tail: u32| !self.is_directed() || self.labels[tail as usize] == own;
        self.incoming.links(node).filter(move |link| is_within(link.0) == from_within)
    }

    /// The component at the start of each arc into this one.
    fn feeders(&self, component: u32) -> impl Iterator<Item = usize> {
        let members = if self.is_directed() { self.members.get(component) } else { &[] };
        let links = members.iter().flat_map(|&node| self.links(node, false));
        links.map(|(tail, _)| self.labels[tail as usize] as usize)
    }

    /// The incoming arcs within the component, its members numbered by their places.
    pub fn inside(&self, component: u32) -> Cow<'_, Adjacency> {
        if self.count() == 1 {
            return Cow::Borrowed(&self.incoming);
        }
        let mut inside = self.incoming.empty_like();
        for &node in self.members.get(component) {
            let links = self.links(node, true);
            inside.push_row(links.map(|(tail, weight)| (self.places[tail as usize], weight)));
        }
        Cow::Owned(inside)
    }

    /// The components with cycles, by a falling bound on their eigenvalue: the root of the largest
    /// row sum of the squared matrix.
    pub fn by_bound(&self) -> Vec<(u32, f64)> {
        let cyclic = (0..self.count() as u32).filter(|&own| self.is_cyclic(own));
        let mut bounds = Vec::from_iter(cyclic.map(|component| (component, f64::INFINITY)));
        if bounds.len() > 1 {
            let volumes = self.incoming.volumes();
            let two_steps = |&node: &u32| {
                self.links(node, true).map(|(tail, weight)| weight * volumes[tail as usize]).sum()
            };
            for (component, bound) in &mut bounds {
                *bound =
                    self.members.get(*component).iter().map(two_steps).fold(0.0, f64::max).sqrt();
            }
            bounds.sort_by(|a, b| b.1.total_cmp(&a.1));
        }
        bounds
    }

    /// All components, each after those that link to it (Kahn 1962).
    pub fn in_order(&self) -> Vec<u32> {
        let all = 0..self.count() as u32;
        let mut arcs_out = vec![0u32; self.count()];
        all.clone().flat_map(|own| self.feeders(own)).for_each(|feeder| arcs_out[feeder] += 1);
        let mut order = Vec::from_iter(all.filter(|&own| arcs_out[own as usize] == 0));
        for next in 0..self.count() {
            for feeder in self.feeders(order[next]) {
                arcs_out[feeder] -= 1;
                order.extend((arcs_out[feeder] == 0).then_some(feeder as u32));
            }
        }
        order.reverse();
        order
    }

    /// Whether each component reaches one of the `targets` other than itself.
    pub fn upstream(&self, order: &[u32], targets: impl Iterator<Item = u32>) -> Vec<bool> {
        let mut reaches = vec![false; self.count()];
        targets.flat_map(|own| self.feeders(own)).for_each(|feeder| reaches[feeder] = true);
        for &component in order.iter().rev() {
            if reaches[component as usize] {
                self.feeders(component).for_each(|feeder| reaches[feeder] = true);
            }
        }
        reaches
    }

    /// For each member, `start` and what the scores of other components send to it.
    pub fn inflow(&self, component: u32, start: Vast, scores: &[Vast]) -> Vec<Vast> {
        let sent = |(tail, weight): (u32, f64)| scores[tail as usize] * Vast::from(weight);
        let inflow = |&node: &u32| start + self.links(node, false).map(sent).sum();
        self.members.get(component).iter().map(inflow).collect()
    }

    /// Writes the members' `own` scores into those of all nodes.
    pub fn place(&self, component: u32, own: impl IntoIterator<Item = Vast>, scores: &mut [Vast]) {
        for (&node, score) in self.members.get(component).iter().zip(own) {
            scores[node as usize] = score;
        }
    }
}
