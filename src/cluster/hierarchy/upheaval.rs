//! What a move costs in a hierarchy: the clusters that it changes, each of which somebody may have to
//! summarise again. A cluster that has changed already costs nothing more.

use crate::cluster::modularity::local_moves::{Move, Tariff};

/// In clusters: a leaf that outgrows the largest size gets at least two parts.
const OVERFLOW: f64 = 2.0;
/// In clusters: for a loose piece, which has changed its own clusters already, to join an intact one.
const JOINING: f64 = 0.5;
/// About as many parts as a cluster has, by which its size tells the levels below it.
const BRANCHING: f64 = 5.0;
/// The share of its strength that a mover must gain besides.
const INERTIA: f64 = 0.15;
/// Between leaves, so many edges of each node do not count towards that.
const SPARSE: f64 = 4.0;

/// One of the parts into which a cluster is divided.
#[derive(Clone, Copy)]
pub(super) struct Part {
    pub size: usize,
    /// It has exactly the members of an earlier cluster.
    pub is_intact: bool,
    /// It has most members of none, as newcomers and splinters do.
    pub is_loose: bool,
}

/// What moves as one: a node or a whole part.
pub(super) struct Mover {
    pub size: usize,
    pub is_loose: bool,
    pub volume: f64,
}

pub(super) struct Upheaval {
    pub parts: Vec<Part>,
    pub movers: Vec<Mover>,
    pub max_size: usize,
    pub is_top: bool,
    /// The gain that is worth one changed cluster.
    pub edge: f64,
}

impl Upheaval {
    fn clusters_changed_in(&self, part: Part) -> f64 {
        let times_too_large = part.size as f64 / self.max_size as f64;
        let below =
            if part.size > self.max_size { 1.0 + times_too_large.log(BRANCHING) } else { 0.0 };
        f64::from(part.is_intact) + below
    }
}

impl Tariff for Upheaval {
    const ALLOWS_SPLITS: bool = false;

    fn price(&self, step: Move) -> f64 {
        let mover = &self.movers[step.node as usize];
        let [from, to] = [step.from, step.to].map(|part| self.parts[part as usize]);
        let overflows =
            !self.is_top && to.size <= self.max_size && to.size + mover.size > self.max_size;
        let overflow = OVERFLOW * f64::from(overflows);
        if mover.is_loose {
            return self.edge * (overflow + JOINING * f64::from(to.is_intact && !self.is_top));
        }
        let are_leaves = from.size.max(to.size) <= self.max_size;
        let exempt = if are_leaves { SPARSE * self.edge * mover.size as f64 } else { 0.0 };
        let changed = overflow + self.clusters_changed_in(from) + self.clusters_changed_in(to);
        self.edge * changed + INERTIA * (mover.volume - exempt).max(0.0)
    }

    fn note(&mut self, step: Move) {
        let size = self.movers[step.node as usize].size;
        self.parts[step.from as usize].size -= size;
        self.parts[step.to as usize].size += size;
        self.parts[step.from as usize].is_intact = false;
        self.parts[step.to as usize].is_intact = false;
    }
}
