//! Jobs of several steps: as people give them, as they are planned, and what one step hands to the next.

mod defaults;
pub(crate) mod heritage;
pub(crate) mod keep;
pub(crate) mod plan;
pub(crate) mod saved;
#[cfg(test)]
mod tests;
mod vet;
pub(crate) mod workflow;
