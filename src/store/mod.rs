//! Writes results to Neo4j as properties, and never touches a value that is not ours.
//!
//! Writing is plan, then apply, as in Kubernetes' server-side apply:
//!
//! 1. [`observe`] reads what the properties hold, and the [`ledger`]s: for each job and property,
//!    which value the job left on which node. Nothing else says whose a value is.
//! 2. [`diff`] turns that and the results into [`diff::Changes`]. It is pure, as are [`ownership`],
//!    [`recognition`] and [`adoption`], on which it draws.
//! 3. [`apply`] carries them out. Each transaction sets a value only if it is still the observed
//!    one, and takes the ledger along, so a run may stop anywhere. If anything has moved meanwhile,
//!    the run starts again at 1.
//!
//! [`cluster_nodes`] and [`pair_links`] are kept in the same three steps.

mod adoption;
mod apply;
mod bookkeeping;
pub(crate) mod cluster_nodes;
mod delivery;
mod diff;
mod identity;
mod ledger;
mod locate;
mod observation;
mod observe;
mod outcome;
mod ownership;
pub(crate) mod pair_links;
mod preflight;
mod preview;
mod recognition;
mod resemblance;
mod shrinkage;
mod site;
mod statements;
mod target;
#[cfg(test)]
mod tests;
mod value;
pub(crate) mod withdrawal;
mod write;

pub(crate) use self::adoption::RecordKeeping;
pub(crate) use self::delivery::Delivery;
pub(crate) use self::diff::{Columns, Policy};
pub(crate) use self::identity::JobId;
pub(crate) use self::ledger::record::ResultRecord;
pub(crate) use self::ledger::storage::records;
pub(crate) use self::outcome::{Landed, WriteStatus, Written};
pub(crate) use self::pair_links::StoredPairs;
pub(crate) use self::preview::Preview;
pub(crate) use self::shrinkage::GraphSize;
pub(crate) use self::site::Site;
pub(crate) use self::target::{ClusterNodes, PairLinks, Role, Target};
pub(crate) use self::value::Value;
