//! How alike stored values and new results are. Each pair is a stored value and the new one.

use foldhash::HashMap;

use super::value::Value;
use crate::graph::Graph;

/// The sum of the differences over the sum of both kinds of score.
const LARGEST_DISTANCE: f64 = 0.35;
const SMALL_DISTANCE: f64 = 0.02;
const LEAST_CORRELATION: f64 = 0.6;
/// How far an earlier score may lie above the highest of today.
pub(super) const LARGEST_PEAK_RATIO: f64 = 4.0;
/// Above chance, on a scale to 1: for the same cluster at both ends of an edge, and for the same
/// cluster as in the new results.
const LEAST_COHESION: f64 = 0.15;
const LEAST_AGREEMENT: f64 = 0.7;
/// Two runs of one clusterer may draw other borders, but their clusters are as large and as tight.
const LARGEST_COUNT_RATIO: f64 = 1.5;
const LEAST_COHESION_RATIO: f64 = 0.85;
/// Between the sums of two nights, for a column that comes with an adopted one.
const LARGEST_TOTAL_RATIO: f64 = 3.0;

/// Numbers on nodes, seen as a partition.
pub(super) struct Clusters {
    pub sizes: HashMap<i64, usize>,
    /// The kappa of the two ends of an edge.
    cohesion: f64,
    /// Whether nearly every node has a neighbour in its cluster.
    are_connected: bool,
}

impl Clusters {
    pub fn of<'a>(values: impl Iterator<Item = (usize, &'a Value)>, graph: &Graph) -> Option<Self> {
        let mut ids = vec![None; graph.node_count()];
        let mut sizes = HashMap::<i64, usize>::default();
        for (node, value) in values {
            let id = value.integer().filter(|&id| id >= 0)?;
            ids[node] = Some(id);
            *sizes.entry(id).or_default() += 1;
        }
        let mut pairs = Vec::new();
        // For each node with a neighbour: whether one of them is in its cluster.
        let mut has_company = vec![None; graph.node_count()];
        for edge in graph.edges() {
            let ends = [edge.from, edge.to].map(|end| end as usize);
            let [Some(from), Some(to)] = ends.map(|end| ids[end]) else { continue };
            pairs.extend([[from, to], [to, from]]);
            for (end, id) in ends.into_iter().zip([from, to]) {
                *has_company[end].get_or_insert(sizes[&id] == 1) |= from == to;
            }
        }
        let count_of = |wanted| has_company.iter().filter(|&&has| has == Some(wanted)).count();
        let are_connected = count_of(true) >= 9 * count_of(false);
        Some(Self { sizes, cohesion: kappa(pairs.into_iter()), are_connected })
    }

    pub fn are_communities(&self) -> bool {
        self.are_connected && self.cohesion >= LEAST_COHESION
    }

    /// The number of equal clusters in which two nodes would meet as often as in these.
    fn effective_count(&self) -> f64 {
        let sizes = || self.sizes.values().map(|&size| size as f64);
        sizes().sum::<f64>().powi(2) / sizes().map(|size| size * size).sum::<f64>()
    }

    pub fn resemble(&self, new: &Self) -> bool {
        is_within(LARGEST_COUNT_RATIO, [self, new].map(Self::effective_count))
            && self.cohesion >= LEAST_COHESION_RATIO * new.cohesion
    }

    /// Whether they have the sizes that the schedule's last job listed, less a few nodes that left.
    pub fn are_those_in(&self, last_top: &[serde_json::Value]) -> bool {
        let then_and_now = |row: &serde_json::Value| {
            let id = row["cluster"].as_i64().or_else(|| row["cluster"].as_str()?.parse().ok())?;
            Some([row["size"].as_u64()? as usize, self.sizes.get(&id).copied().unwrap_or(0)])
        };
        let sizes = Vec::from_iter(last_top.iter().filter_map(then_and_now));
        let [then, now] = [0, 1].map(|at| sizes.iter().map(|sizes| sizes[at]).sum::<usize>());
        then > 0 && 5 * now >= 4 * then && sizes.iter().all(|[then, now]| now <= then)
    }
}

fn is_within(ratio: f64, [first, second]: [f64; 2]) -> bool {
    first <= ratio * second && second <= ratio * first
}

/// Cohen's kappa: how much more often than by chance both of a pair are the same. NaN if all are.
fn kappa<T: std::hash::Hash + Eq>(pairs: impl Iterator<Item = [T; 2]>) -> f64 {
    let mut counts = HashMap::<T, [f64; 2]>::default();
    let [mut all, mut same] = [0.0; 2];
    for [first, second] in pairs {
        all += 1.0;
        same += f64::from(first == second);
        counts.entry(first).or_default()[0] += 1.0;
        counts.entry(second).or_default()[1] += 1.0;
    }
    let chance = counts.values().map(|[first, second]| first * second).sum::<f64>() / all;
    (same - chance) / (all - chance)
}

/// Whether most stored values are the new ones.
pub(super) fn agree(pairs: &[[&Value; 2]]) -> bool {
    kappa(pairs.iter().map(|pair| pair.map(Value::to_string))) >= LEAST_AGREEMENT
}

fn stored_and_new(pairs: &[[&Value; 2]]) -> [Vec<f64>; 2] {
    [0, 1].map(|side| pairs.iter().map(|pair| pair[side].float().unwrap_or(0.0)).collect())
}

/// Whether the stored scores are round where the new ones are not.
fn look_typed(pairs: &[[&Value; 2]]) -> bool {
    let [stored_long, new_long] =
        [0, 1].map(|side| pairs.iter().filter(|pair| pair[side].is_distinctive()).count());
    stored_long == 0 && 2 * new_long > pairs.len()
}

/// Errors, and scores within clusters whose borders move, keep no more than that from night to night.
pub(super) fn are_on_one_scale(pairs: &[[&Value; 2]]) -> bool {
    let totals = stored_and_new(pairs).map(|scores| scores.iter().sum());
    !look_typed(pairs) && is_within(LARGEST_TOTAL_RATIO, totals)
}

/// Whether the stored scores are on the scale of the new ones, and in much the same order.
pub(super) fn are_similar_scores(pairs: &[[&Value; 2]]) -> bool {
    let [stored, new] = stored_and_new(pairs);
    let highest = |scores: &[f64]| scores.iter().copied().fold(0.0, f64::max);
    if look_typed(pairs) || highest(&stored) > LARGEST_PEAK_RATIO * highest(&new) {
        return false;
    }
    let differences: f64 = stored.iter().zip(&new).map(|(stored, new)| (stored - new).abs()).sum();
    let distance = differences / stored.iter().chain(&new).sum::<f64>();
    // Few values correlate by chance.
    let least = LEAST_CORRELATION.max(2.0 / (pairs.len() as f64).sqrt());
    distance <= SMALL_DISTANCE
        || distance <= LARGEST_DISTANCE && rank_correlation(&stored, &new) >= least
}

/// Spearman's. NaN if either side is constant.
fn rank_correlation(first: &[f64], second: &[f64]) -> f64 {
    let centred_ranks = |values: &[f64]| {
        let mut sorted = values.to_vec();
        sorted.sort_unstable_by(f64::total_cmp);
        let rank = |value: &f64| {
            let below = sorted.partition_point(|other| other < value);
            let above = sorted.len() - sorted.partition_point(|other| other <= value);
            below as f64 - above as f64
        };
        Vec::from_iter(values.iter().map(rank))
    };
    let [first, second] = [first, second].map(centred_ranks);
    let product = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
    product(&first, &second) / (product(&first, &first) * product(&second, &second)).sqrt()
}
