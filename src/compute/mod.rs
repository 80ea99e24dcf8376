//! What measures and clusterers compute with: shortest-path search, parallel sweeps, wide numbers,
//! cancellation and saved progress.

#[cfg(test)]
pub(crate) mod checker;
mod control;
pub(crate) mod meeting;
pub(crate) mod memory;
mod parts;
pub(crate) mod paths;
pub(crate) mod price;
pub(crate) mod product;
pub(crate) mod progress;
mod queue;
pub(crate) mod rehearsal;
pub(crate) mod search;
#[cfg(test)]
pub(crate) mod shapes_for_tests;
pub(crate) mod sweep;
pub(crate) mod threads;
pub(crate) mod wide;

pub use control::Control;

/// Rounds to about 11 digits, so that scores which differ only by the order of a sum tie.
pub(crate) fn rounded(score: f64) -> f64 {
    const DROPPED_BITS: u32 = 16;
    f64::from_bits((score.to_bits() + (1 << (DROPPED_BITS - 1))) >> DROPPED_BITS << DROPPED_BITS)
}
