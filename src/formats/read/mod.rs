//! The readers, and the rules that all of them share.

pub(super) mod collector;
pub(super) mod doubts;
pub(super) mod format;
pub(super) mod lines;
pub(super) mod nested;
pub(super) mod options;
pub(super) mod table;
pub(super) mod two_mode;
pub(super) mod vectors;
pub(super) mod weights;
pub(super) mod zeros;
