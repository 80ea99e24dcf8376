//! Whether values without a record look like a job's own earlier results.
//!
//! 0.1.0 kept no ledger, and some users may not. Their jobs go on by adopting what they find, if it
//! agrees with the graph or with the new results as only earlier results would. A wrong yes replaces
//! a user's data and a wrong no costs one `--overwrite`, so the tests lean to no.

use foldhash::HashMap;

use super::target::{Role, Target};
use super::value::Value;
use crate::graph::Graph;

/// The sum of the differences over the sum of both kinds of score.
const LARGEST_DISTANCE: f64 = 0.35;
const SMALL_DISTANCE: f64 = 0.02;
const LEAST_CORRELATION: f64 = 0.6;
/// Above chance, on a scale to 1: for the same cluster at both ends of an edge, and for the same
/// cluster as in the new results.
const LEAST_COHESION: f64 = 0.15;
const LEAST_AGREEMENT: f64 = 0.7;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Verdict {
    Adopted,
    Refused,
    /// Only the new results can tell.
    Undecided,
}

/// What speaks for or against adoption, besides the values.
#[derive(Clone, Copy)]
pub(super) struct Evidence<'a> {
    pub graph: &'a Graph,
    /// The best rows in the record of the schedule's last job.
    pub last_top: &'a [serde_json::Value],
    /// Otherwise the job's cluster ids may have drifted over many runs.
    pub keeps_records: bool,
}

pub(super) struct Candidates<'a> {
    pub target: &'a Target,
    /// Each value with its place among the results.
    pub values: Vec<(usize, &'a Value)>,
    /// How many entities the graph has.
    pub of: usize,
    /// Whether the job has a ledger that may lack its last write.
    pub has_lagging_ledger: bool,
}

impl Candidates<'_> {
    pub fn judge(&self, evidence: Evidence, results: Option<&[Value]>) -> Verdict {
        let Self { target, values, .. } = self;
        // Earlier results cover much of the graph. A few values are ours only if they are the new ones.
        let is_widespread = 3 * values.len() >= self.of;
        let may_be_few =
            self.has_lagging_ledger || values.iter().all(|(_, value)| value.is_distinctive());
        if !values.iter().all(|(_, value)| target.could_have_written(value))
            || !(is_widespread || may_be_few)
        {
            return Verdict::Refused;
        }
        let is_proven = match target.role {
            Role::Cluster => self.are_clusters_of(evidence),
            _ => self.hold_the_last_top(evidence),
        };
        let is_alike = match results {
            _ if is_widespread && is_proven => true,
            None => return Verdict::Undecided,
            Some(results) => {
                let pairs =
                    Vec::from_iter(values.iter().map(|&(place, value)| [value, &results[place]]));
                pairs.iter().all(|[stored, new]| stored.is_as_good_as(new))
                    || is_widespread
                        && match target.role {
                            Role::Cluster | Role::Flag => agreement(&pairs) >= LEAST_AGREEMENT,
                            _ => are_similar_scores(&pairs),
                        }
            }
        };
        if is_alike { Verdict::Adopted } else { Verdict::Refused }
    }

    /// Whether the scores that the schedule's last job listed still stand on their nodes.
    fn hold_the_last_top(&self, Evidence { graph, last_top, .. }: Evidence) -> bool {
        let listed = |row: &serde_json::Value| {
            let score = row[&self.target.result].as_f64().filter(|&score| score > 0.0)?;
            Some((graph.node(row["node"].as_str()?)? as usize, Value::Float(score)))
        };
        let listed = HashMap::from_iter(last_top.iter().filter_map(listed));
        let stands = |(place, value): &&(usize, &Value)| {
            listed.get(place).is_some_and(|score| value.is_as_good_as(score))
        };
        !listed.is_empty() && self.values.iter().filter(stands).count() == listed.len()
    }

    /// Whether they are numbered as ours are, and group the graph's nodes as communities do.
    fn are_clusters_of(&self, Evidence { graph, keeps_records, .. }: Evidence) -> bool {
        let mut ids = vec![None; graph.node_count()];
        let mut sizes = HashMap::<i64, usize>::default();
        for &(node, value) in &self.values {
            let Some(id @ 0..) = value.integer() else { return false };
            ids[node] = Some(id);
            *sizes.entry(id).or_default() += 1;
        }
        // Ours count from 0, largest first, and gaps come slowly. GDS takes the id of any member.
        let [least, greatest] =
            [sizes.keys().min(), sizes.keys().max()].map(|id| *id.unwrap_or(&0));
        let count = sizes.len() as i64;
        let largest = sizes.values().copied().max().unwrap_or(0);
        let is_fresh =
            greatest < 2 * count + 2 && sizes.get(&0).is_some_and(|&size| 2 * size >= largest);
        let has_drifted = least <= count || greatest - least < 4 * count;
        if !(is_fresh || !keeps_records && has_drifted) {
            return false;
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
        count_of(true) >= 9 * count_of(false) && kappa(pairs.into_iter()) >= LEAST_COHESION
    }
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

fn agreement(pairs: &[[&Value; 2]]) -> f64 {
    kappa(pairs.iter().map(|pair| pair.map(Value::to_string)))
}

/// Whether the stored scores are on the scale of the new ones, and in much the same order.
fn are_similar_scores(pairs: &[[&Value; 2]]) -> bool {
    let [stored, new] = [0, 1]
        .map(|side| Vec::from_iter(pairs.iter().map(|pair| pair[side].float().unwrap_or(0.0))));
    let [stored_long, new_long] =
        [0, 1].map(|side| pairs.iter().filter(|pair| pair[side].is_distinctive()).count());
    let highest = |scores: &[f64]| scores.iter().copied().fold(0.0, f64::max);
    let is_typed = stored_long == 0 && 2 * new_long > pairs.len();
    if is_typed || highest(&stored) > 4.0 * highest(&new) {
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
