mod partition;
pub use partition::Partition;
