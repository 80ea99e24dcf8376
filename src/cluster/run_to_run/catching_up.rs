//! Keeps clusters that go on from night to night as good as a fresh run's. The method is our own.
//!
//! Small losses add up, and a partition can be stuck where no single move gains. So each run also
//! clusters afresh, as a yardstick. While the modularity trails that by more than a tolerance, whole
//! groups of nodes move, first those that gain most for the change that they cause.

use super::previous::Previous;
use crate::Result;
use crate::cluster::modularity::level::Level;
use crate::cluster::modularity::local_moves::{Move, Tariff};
use crate::graph::{Groups, Partition};

/// The most by which the modularity may trail a fresh run's.
const TOLERANCE: f64 = 0.0048;
/// On a tiny graph that is less than an edge, and a gain of so many is still not worth a change.
const FEW_EDGES: f64 = 2.0;
/// A fresh run may be better than most by this much, through luck.
const LEAD: f64 = 0.01;
/// The gain that is asked for each unit of change, in edges. It is halved from round to round.
const FIRST_PRICE: f64 = 4.0;
const CHEAP_ROUNDS: i32 = 6;
const ROUNDS: i32 = 12;

/// What counts as a unit of change.
#[derive(Clone, Copy)]
pub(in crate::cluster) enum Stake<'a> {
    /// A node that gets another id.
    Nodes,
    /// A cluster of this hierarchy that gets other members.
    Clusters(&'a Previous),
}

/// Allows moves at a price for each unit of change, until enough is gained or too much has changed.
struct Auction {
    price: f64,
    /// What the move of each group would change.
    changes: Vec<f64>,
    lacking: f64,
    allowance: f64,
}

impl Tariff for Auction {
    const ALLOWS_SPLITS: bool = true;

    fn price(&self, step: Move) -> f64 {
        let change = self.changes[step.node as usize];
        if self.lacking > 0.0 && change <= self.allowance {
            self.price * change
        } else {
            f64::INFINITY
        }
    }

    fn note(&mut self, step: Move) {
        self.lacking -= step.gain;
        self.allowance -= self.changes[step.node as usize];
    }
}

/// The groups that move as one, from the largest to the smallest.
#[derive(Clone, Copy)]
enum Grain {
    Cluster,
    /// What the fresh run keeps together of a cluster. In a hierarchy it is made of whole parts.
    AsFresh,
    /// The earlier clusters at this level.
    Part(usize),
    Node,
}

pub(in crate::cluster) struct CatchingUp<'a> {
    pub level: &'a Level<'a>,
    pub fresh: &'a [u32],
    pub stake: Stake<'a>,
}

impl CatchingUp<'_> {
    /// Connected clusters within the tolerance, or `None` if there are none near `labels`.
    ///
    /// Up to an `allowance` of change is spent on getting ahead, so that a lucky fresh run does not
    /// make it all come due in one night.
    pub fn run(&self, mut labels: Vec<u32>, allowance: f64) -> Result<Option<Vec<u32>>> {
        let yardstick = self.level.modularity(self.fresh);
        let tolerance = TOLERANCE.max(FEW_EDGES / self.level.graph.edge_count().max(1) as f64);
        self.reach(yardstick + LEAD, allowance, CHEAP_ROUNDS, &mut labels)?;
        Ok(self.reach(yardstick - tolerance, f64::INFINITY, ROUNDS, &mut labels)?.then_some(labels))
    }

    /// Returns whether the modularity has reached the `goal`.
    fn reach(
        &self,
        goal: f64,
        mut allowance: f64,
        rounds: i32,
        labels: &mut Vec<u32>,
    ) -> Result<bool> {
        let Self { level, stake, .. } = *self;
        let strength = level.volumes.iter().sum::<f64>() / 2.0;
        let depth = if let Stake::Clusters(previous) = stake { previous.levels.len() } else { 0 };
        let grains = [Grain::Cluster, Grain::AsFresh]
            .into_iter()
            .chain((1..depth).map(Grain::Part))
            .chain([Grain::Node]);
        let lag = |labels: &[u32]| (goal - level.modularity(labels)) * strength;
        let mut lacking = lag(labels);
        for (round, grain) in
            (0..rounds).flat_map(|round| grains.clone().map(move |grain| (round, grain)))
        {
            if lacking <= 0.0 || allowance < 1.0 {
                break;
            }
            let units = self.groups(labels, grain);
            let members = Groups::of(&units);
            let changes = members.iter().map(|members| self.change(grain, members.len())).collect();
            let price = FIRST_PRICE * level.usual_edge() * 0.5_f64.powi(round);
            let mut auction = Auction { price, changes, lacking, allowance };
            let mut moved = Vec::from_iter(members.iter().map(|unit| labels[unit[0] as usize]));
            let before = moved.clone();
            level.aggregate(&units).shift(&mut moved, &mut auction)?;
            if moved != before {
                let moved = Vec::from_iter(units.iter().map(|&unit| moved[unit as usize]));
                *labels = level.graph.within(&moved).components();
                lacking = lag(labels);
            }
            allowance = auction.allowance;
        }
        Ok(lacking <= 0.0)
    }

    /// Connected ones.
    fn groups(&self, labels: &[u32], grain: Grain) -> Vec<u32> {
        let graph = &*self.level.graph;
        let pieces = |key: &dyn Fn(u32) -> Option<u32>| {
            let keys = graph.nodes().map(|node| (labels[node as usize], key(node).ok_or(node)));
            graph.within(Partition::from_labels(keys).labels()).components()
        };
        match (grain, self.stake) {
            (Grain::Cluster, _) => labels.to_vec(),
            (Grain::AsFresh, Stake::Nodes) => pieces(&|node| Some(self.fresh[node as usize])),
            (Grain::AsFresh, Stake::Clusters(_)) => {
                let parts = self.groups(labels, Grain::Part(1));
                let commonest = |members: &[u32]| {
                    let mut fresh =
                        Vec::from_iter(members.iter().map(|&node| self.fresh[node as usize]));
                    fresh.sort_unstable();
                    fresh.chunk_by(|a, b| a == b).max_by_key(|run| run.len()).map(|run| run[0])
                };
                let commonest = Vec::from_iter(Groups::of(&parts).iter().map(commonest));
                pieces(&|node| commonest[parts[node as usize] as usize])
            }
            (Grain::Part(level), Stake::Clusters(previous)) => {
                pieces(&|node| previous.at_or_above(level, node))
            }
            (Grain::Part(_) | Grain::Node, _) => graph.nodes().collect(),
        }
    }

    /// A part changes the clusters above it, of which the top one changes on most nights anyway. A
    /// single node also joins others, and a large group unsettles some of the parts that it meets.
    fn change(&self, grain: Grain, size: usize) -> f64 {
        let joining = 2.0 * f64::from(size == 1);
        match (self.stake, grain) {
            (Stake::Nodes, _) => size as f64,
            (_, Grain::Cluster | Grain::AsFresh) => 1.0 + 0.01 * size as f64,
            (_, Grain::Part(level)) => level as f64 - 0.9 + joining,
            (Stake::Clusters(previous), Grain::Node) => {
                previous.levels.len() as f64 - 1.0 + joining
            }
        }
    }
}
