//! The one source of random numbers.

use rand::SeedableRng;

/// The seed used when none is given.
pub(crate) const DEFAULT_SEED: u64 = 42;

/// ChaCha's stream is fixed by its specification, so a seed means the same on every machine.
pub(crate) type Random = rand_chacha::ChaCha8Rng;

pub(crate) fn seeded(seed: u64) -> Random {
    Random::seed_from_u64(seed)
}
