//! How close one ranking is to another, and whether a difference is chance.

use statrs::distribution::{ContinuousCDF, StudentsT};

use crate::compute::rounded;

/// Scores prepared for comparison: those that differ only by rounding tie.
pub(crate) struct Ranked {
    values: Vec<f64>,
    /// Highest first.
    order: Vec<usize>,
}

impl Ranked {
    pub fn new(scores: &[f64]) -> Self {
        let values: Vec<f64> = scores.iter().map(|&score| rounded(score)).collect();
        let mut order: Vec<usize> = (0..values.len()).collect();
        order.sort_by(|&a, &b| values[b].total_cmp(&values[a]));
        Self { values, order }
    }

    /// The nodes in the top `count`, and the share of a place that each one holds: nodes that tie
    /// at the edge share the places left.
    fn top(&self, count: usize) -> (&[usize], impl Fn(usize) -> f64) {
        let edge = self.values[self.order[count - 1]];
        let above = self.order.partition_point(|&node| self.values[node] > edge);
        let with_ties = self.order.partition_point(|&node| self.values[node] >= edge);
        let tied_share = (count - above) as f64 / (with_ties - above) as f64;
        (&self.order[..with_ties], move |node: usize| {
            if self.values[node] == edge { tied_share } else { f64::from(self.values[node] > edge) }
        })
    }

    /// The share of the top `count` places that both give to the same nodes. `count` is from 1 to
    /// n.
    pub fn overlap(&self, other: &Self, count: usize) -> f64 {
        let ((nodes, own), (_, others)) = (self.top(count), other.top(count));
        nodes.iter().map(|&node| own(node).min(others(node))).sum::<f64>() / count as f64
    }

    /// The sum of this ranking's top scores over the sum of the reference's (Marjai et al. 2021).
    pub fn sum_ratio(&self, reference: &Self, count: usize) -> Option<f64> {
        let [own, others] = [self, reference].map(|ranked| {
            ranked.order[..count].iter().map(|&node| ranked.values[node]).sum::<f64>()
        });
        (others > 0.0).then(|| own / others)
    }

    /// Kendall's tau-b in O(n log n) time; `None` when either gives all nodes one score.
    pub fn kendall_tau(&self, other: &Self) -> Option<f64> {
        let pairs = |count: usize| count as f64 * count.saturating_sub(1) as f64 / 2.0;
        let groups = |ranked: &Self| {
            ranked
                .order
                .chunk_by(|&a, &b| ranked.values[a] == ranked.values[b])
                .map(<[usize]>::to_vec)
                .collect::<Vec<_>>()
        };
        let own_groups = groups(self);
        let other_groups = groups(other);
        let mut places = vec![0; self.values.len()];
        other_groups
            .iter()
            .zip(1..)
            .for_each(|(group, place)| group.iter().for_each(|&node| places[node] = place));
        // A Fenwick tree counts, by their place in the other ranking, the nodes that this one puts
        // higher.
        let mut tree = vec![0.0; other_groups.len() + 1];
        let up_to = |tree: &[f64], place: usize| {
            std::iter::successors(Some(place), |&at| (at > 0).then(|| at & (at - 1)))
                .map(|at| tree[at])
                .sum::<f64>()
        };
        let mut balance = 0.0;
        let mut higher = 0.0;
        for group in &own_groups {
            balance += group
                .iter()
                .map(|&node| up_to(&tree, places[node] - 1) - (higher - up_to(&tree, places[node])))
                .sum::<f64>();
            for &node in group {
                let ancestors = std::iter::successors(Some(places[node]), |&at: &usize| {
                    Some(at + (at & at.wrapping_neg()))
                });
                ancestors.take_while(|&at| at <= other_groups.len()).for_each(|at| tree[at] += 1.0);
                higher += 1.0;
            }
        }
        let [own, others] = [&own_groups, &other_groups].map(|groups| {
            pairs(places.len()) - groups.iter().map(|group| pairs(group.len())).sum::<f64>()
        });
        (own * others > 0.0).then(|| balance / (own * others).sqrt())
    }
}

#[derive(serde::Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub(crate) struct Spread {
    /// The shortest.
    pub min: f64,
    /// The mean.
    pub mean: f64,
    /// The longest.
    pub max: f64,
}

impl Spread {
    pub fn of(times: &[f64]) -> Self {
        Self {
            min: times.iter().copied().fold(f64::INFINITY, f64::min),
            mean: mean(times),
            max: times.iter().copied().fold(0.0, f64::max),
        }
    }
}

/// The most by which one node's two scores differ.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub(crate) struct Difference {
    /// The largest difference between a node's two scores.
    pub absolute: f64,
    /// The largest as a share of the larger of the two scores.
    pub relative: f64,
}

impl Difference {
    pub fn of(ours: &[f64], theirs: &[f64]) -> Self {
        let mut most = Self { absolute: 0.0, relative: 0.0 };
        for (a, b) in ours.iter().zip(theirs).filter(|(a, b)| a != b) {
            let apart = (a - b).abs();
            most.absolute = most.absolute.max(apart);
            most.relative = most.relative.max(apart / a.abs().max(b.abs()));
        }
        most
    }
}

pub(crate) fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

/// The statistic and the two-sided p-value of a paired t-test; `None` when all differences are
/// equal.
pub(crate) fn paired_t_test(a: &[f64], b: &[f64]) -> Option<[f64; 2]> {
    let differences: Vec<f64> = a.iter().zip(b).map(|(a, b)| a - b).collect();
    let count = differences.len() as f64;
    let centre = mean(&differences);
    let variance = differences.iter().map(|difference| (difference - centre).powi(2)).sum::<f64>()
        / (count - 1.0);
    let statistic =
        Some(centre / (variance / count).sqrt()).filter(|statistic| statistic.is_finite())?;
    Some([statistic, 2.0 * StudentsT::new(0.0, 1.0, count - 1.0).ok()?.sf(statistic.abs())])
}

#[test]
fn ties_share_the_places_at_the_edge() {
    let clear = Ranked::new(&[4.0, 3.0, 2.0, 1.0]);
    let tied = Ranked::new(&[9.0, 5.0, 5.0, 5.0]);
    crate::compute::checker::assert_close(
        &[tied.overlap(&tied, 2), clear.overlap(&tied, 2)],
        &[1.0, 2.0 / 3.0],
    );
    assert_eq!(tied.sum_ratio(&clear, 2), Some(2.0));
    assert_eq!(clear.kendall_tau(&Ranked::new(&[1.0; 4])), None);
}
