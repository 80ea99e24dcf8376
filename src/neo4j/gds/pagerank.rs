//! PageRank after a number of iterations from equal scores, made of what GDS gives.
//!
//! GDS starts from 1 - damping and loses the walks that get stuck. Its scores after k + 1 iterations,
//! less those after k, are where the walks of exactly k steps end. Ours are a sum of those, each times
//! what restarted k iterations before the last.

/// `totals` are GDS's scores after 1, 2 and so on iterations, one more than were asked for. Sets the
/// `scores` of one cluster's `members`.
pub(super) fn from_equal_scores(
    totals: &[Vec<f64>],
    members: &[u32],
    damping: f64,
    scores: &mut [f64],
) {
    let ending = |steps: usize, node: u32| {
        let earlier = steps.checked_sub(1).map_or(0.0, |fewer| totals[fewer][node as usize]);
        (totals[steps][node as usize] - earlier) / (1.0 - damping)
    };
    let masses = Vec::from_iter(
        (0..totals.len()).map(|steps| members.iter().map(|&node| ending(steps, node)).sum::<f64>()),
    );
    // The scores add up to 1 after every iteration, which tells how much has restarted in it.
    let mut restarted = Vec::<f64>::new();
    for _ in totals {
        let walking: f64 =
            restarted.iter().rev().zip(&masses[1..]).map(|(share, mass)| share * mass).sum();
        restarted.push((1.0 - walking) / masses[0]);
    }
    for &node in members {
        let parts =
            restarted.iter().rev().enumerate().map(|(steps, share)| share * ending(steps, node));
        scores[node as usize] = parts.sum();
    }
}
