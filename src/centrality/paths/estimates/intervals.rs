//! Intervals for the means of all nodes' shares, which hold at every size of the sample at once.
//!
//! A node's shares X₁, X₂, … are independent, lie from 0 to 1, and have the true mean μ. After k of
//! them, let x̄ be their mean and S = Σ (Xᵢ - x̄)². For a stake λ between 0 and 1 and a chance δ, put
//! ψ = -ln(1 - λ) - λ and c = ln(2/δ) + ψ S. Then, but for a chance of δ, at every k
//!
//! ```text
//! |x̄ - μ| < e = 2c / (λk + sqrt(λ²k² - 4ψkc))
//! ```
//!
//! wherever the root is real. With the best λ that is about sqrt(2 ln(2/δ) S) / k.
//!
//! # Why it holds
//!
//! It is the argument by betting of Waudby-Smith and Ramdas (2024).
//!
//! 1. W(m) = Π (1 + λ(Xᵢ - m)) is positive, and falls as m rises. W(μ) is a martingale that starts
//!    at 1, so by Ville's inequality it ever reaches 2/δ with a chance of at most δ/2.
//! 2. ln(1 + λy) ≥ λy - ψy² for all y ≥ -1 (Fan, Grama and Liu 2015). Summed over the shares, this
//!    gives ln W(x̄ - d) ≥ λkd - ψ(S + kd²), and e is the least d at which that is ln(2/δ).
//! 3. So μ ≤ x̄ - e would mean W(μ) ≥ W(x̄ - e) ≥ 2/δ. The same for 1 - X bounds the other side.
//!
//! Since it holds at every k, the data or the clock may choose when to stop.
//!
//! # All nodes
//!
//! Each node makes several such bets and takes the narrowest interval. The chances of all bets add
//! up to 1 - confidence, so by the union bound none is lost with at least that confidence. Every
//! node bets on a ladder of stakes. Where a pilot sample has named favourites, each of those makes
//! one more bet, with a fitting stake and a far larger δ. The pilot is independent of the sample, so
//! a poor one costs time and nothing else.

use std::collections::HashMap;

/// The ladder: each stake is half the one before. The last suits the least error that is allowed.
const HIGHEST_STAKE: f64 = 0.9;
const STAKES: usize = 16;
/// The favourites' part of the chance to fail.
const FAVOURITES_SHARE: f64 = 0.9;

#[derive(Clone, Copy)]
struct Bet {
    /// λ.
    stake: f64,
    /// ψ.
    curvature: f64,
    /// ln(2/δ).
    log_term: f64,
}

impl Bet {
    fn new(stake: f64, chance: f64) -> Self {
        Self { stake, curvature: -(-stake).ln_1p() - stake, log_term: (2.0 / chance).ln() }
    }

    fn radius(&self, variance: f64, size: f64) -> f64 {
        let constant = self.log_term + self.curvature * variance * (size - 1.0);
        let linear = self.stake * size;
        let discriminant = linear * linear - 4.0 * self.curvature * size * constant;
        if discriminant > 0.0 { 2.0 * constant / (linear + discriminant.sqrt()) } else { 1.0 }
    }
}

/// A node that a pilot expects among the best.
pub(super) struct Favourite {
    pub node: u32,
    /// The radius that it must reach, over the variance of its shares.
    pub radius_by_variance: f64,
}

pub(super) struct Intervals {
    ladder: [Bet; STAKES],
    favourites: HashMap<u32, Bet>,
}

impl Intervals {
    /// `favourites` come best first, and about `top` of them will matter.
    pub fn new(nodes: usize, confidence: f64, favourites: &[Favourite], top: usize) -> Self {
        let share = if favourites.is_empty() { 0.0 } else { FAVOURITES_SHARE };
        let chance = 1.0 - confidence;
        let on_ladder = chance * (1.0 - share) / (nodes * STAKES) as f64;
        let rung = |step: usize| Bet::new(HIGHEST_STAKE / f64::from(1 << step), on_ladder);
        let bet = |(favourite, place): (&Favourite, usize)| {
            // These parts add up to less than 1.
            let part = top as f64 / (place as f64 * (place + 1) as f64);
            let odds = favourite.radius_by_variance;
            let stake = (odds / (1.0 + odds)).min(HIGHEST_STAKE);
            (favourite.node, Bet::new(stake, chance * share * part))
        };
        let favourites = favourites.iter().zip(top..).map(bet).collect();
        Self { ladder: std::array::from_fn(rung), favourites }
    }

    /// The radius for any node whose `size` shares have at most this sample variance.
    pub fn radius(&self, variance: f64, size: usize) -> f64 {
        self.ladder.iter().map(|bet| bet.radius(variance, size as f64)).fold(1.0, f64::min)
    }

    pub fn radius_of(&self, node: u32, variance: f64, size: usize) -> f64 {
        let own = self.favourites.get(&node).map_or(1.0, |bet| bet.radius(variance, size as f64));
        own.min(self.radius(variance, size))
    }
}

#[test]
fn the_chances_of_all_bets_add_up_to_no_more_than_is_allowed() {
    let favourites = (0..5000).map(|node| Favourite { node, radius_by_variance: 0.1 });
    let intervals = Intervals::new(9000, 0.9, &Vec::from_iter(favourites), 10);
    let chance = |bet: &Bet| 2.0 * (-bet.log_term).exp();
    let total = 9000.0 * intervals.ladder.iter().map(chance).sum::<f64>()
        + intervals.favourites.values().map(chance).sum::<f64>();
    assert!((0.099..0.1).contains(&total), "{total}");
}

#[test]
fn a_mean_at_the_radius_would_have_won_the_bet() {
    let shares =
        Vec::from_iter((0..4000).map(|at| if at % 9 == 0 { f64::from(at % 5) / 4.0 } else { 0.0 }));
    let mean = shares.iter().sum::<f64>() / 4000.0;
    let variance = shares.iter().map(|share| (share - mean).powi(2)).sum::<f64>() / 3999.0;
    for stake in [0.02, 0.2, 0.9] {
        let radius = Bet::new(stake, 0.01).radius(variance, 4000.0);
        for side in [1.0, -1.0] {
            let wealth = |radius: f64| -> f64 {
                shares.iter().map(|share| (stake * (side * (share - mean) + radius)).ln_1p()).sum()
            };
            assert!(wealth(radius) >= 200_f64.ln(), "{stake}");
            assert!(stake > 0.5 || wealth(0.8 * radius) < 200_f64.ln(), "{stake}");
        }
    }
}
