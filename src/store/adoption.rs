//! Whether values without a record look like a job's own earlier results.
//!
//! 0.1.0 kept no ledger, and some users may not. Their jobs go on by adopting what they find, if it
//! agrees with the graph or with the new results as only earlier results would. A wrong yes replaces
//! a user's data and a wrong no costs one `--overwrite`, so the tests lean to no.

use foldhash::HashMap;

use super::resemblance::{Clusters, agree, are_on_one_scale, are_similar_scores};
use super::target::{Role, Target};
use super::value::Value;
use crate::graph::Graph;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Verdict {
    Adopted,
    Refused,
    /// Only the new results can tell.
    Undecided,
    /// The same, but they are clusters that the new ones may build on.
    Provisional,
}

/// Whether this user's writes get a record.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum RecordKeeping {
    /// Since 0.1.1.
    Established,
    /// Not under 0.1.1, which needed the right to create its schema.
    Recent,
    Forbidden,
}

/// What speaks for or against adoption, besides the values.
#[derive(Clone, Copy)]
pub(super) struct Evidence<'a> {
    pub graph: &'a Graph,
    /// The two nodes of each relationship, where the results are of those.
    pub ends: &'a [[u32; 2]],
    /// The best rows in the record of the schedule's last job.
    pub last_top: &'a [serde_json::Value],
    pub record_keeping: RecordKeeping,
}

pub(super) struct Candidates<'a> {
    pub target: &'a Target,
    /// Each value with its place among the results.
    pub values: Vec<(usize, &'a Value)>,
    /// How many entities the graph has.
    pub of: usize,
    /// Whether the job has a ledger that may lack its last write.
    pub has_lagging_ledger: bool,
    pub has_adopted_leader: bool,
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
        let clusters = (is_widespread && target.role == Role::Cluster)
            .then(|| self.as_clusters(evidence))
            .flatten();
        let is_vouched_for = match &clusters {
            Some(clusters) => clusters.are_those_in(evidence.last_top),
            None => is_widespread && self.hold_the_last_top(evidence),
        };
        if is_vouched_for {
            return Verdict::Adopted;
        }
        let would_have_a_record = target.is_commonplace
            && evidence.record_keeping == RecordKeeping::Established
            && !(self.has_lagging_ledger || self.has_adopted_leader);
        if would_have_a_record {
            return Verdict::Refused;
        }
        let Some(results) = results else {
            return if clusters.is_some() { Verdict::Provisional } else { Verdict::Undecided };
        };
        let pairs = self.paired_with(results);
        let are_alike = || match target.role {
            Role::Cluster | Role::Flag => {
                agree(&pairs)
                    || clusters.is_some_and(|stored| {
                        let new = values.iter().map(|&(node, _)| (node, &results[node]));
                        Clusters::of(new, evidence.graph).is_some_and(|new| stored.resemble(&new))
                    })
            }
            _ => {
                are_similar_scores(&pairs)
                    || self.has_adopted_leader && are_on_one_scale(&pairs)
                    || whole_scores(results, evidence)
                        .is_some_and(|whole| are_similar_scores(&self.paired_with(&whole)))
            }
        };
        let are_the_new_ones = pairs.iter().all(|[stored, new]| stored.is_as_good_as(new));
        match are_the_new_ones || is_widespread && are_alike() {
            true => Verdict::Adopted,
            false => Verdict::Refused,
        }
    }

    fn paired_with<'a>(&'a self, results: &'a [Value]) -> Vec<[&'a Value; 2]> {
        self.values.iter().map(|&(place, value)| [value, &results[place]]).collect()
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

    /// `None` unless they are numbered as ours are, and group the graph's nodes as communities do.
    fn as_clusters(&self, evidence: Evidence) -> Option<Clusters> {
        let clusters = Clusters::of(self.values.iter().copied(), evidence.graph)?;
        let sizes = &clusters.sizes;
        // Ours count from 0, largest first, and gaps come slowly. GDS takes the id of any member.
        let [least, greatest] = [*sizes.keys().min()?, *sizes.keys().max()?];
        let count = sizes.len() as i64;
        let largest = *sizes.values().max()?;
        let is_fresh =
            greatest < 2 * count + 2 && sizes.get(&0).is_some_and(|&size| 2 * size >= largest);
        let has_drifted = evidence.record_keeping != RecordKeeping::Established
            && (least <= count || greatest - least < 4 * count);
        ((is_fresh || has_drifted) && clusters.are_communities()).then_some(clusters)
    }
}

/// What 0.1.1 gave each of several parallel relationships: the score of them all.
fn whole_scores(shares: &[Value], Evidence { graph, ends, .. }: Evidence) -> Option<Vec<Value>> {
    let edges = (!ends.is_empty()).then(|| graph.edge_numbers(ends))?;
    let mut sums = HashMap::<Option<usize>, f64>::default();
    for (&edge, share) in edges.iter().zip(shares) {
        *sums.entry(edge).or_default() += share.float().unwrap_or(0.0);
    }
    edges.iter().map(|edge| Some(Value::Float(*sums.get(edge)?))).collect()
}
