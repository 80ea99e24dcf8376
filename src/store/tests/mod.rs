//! The store's rules, without a server.

mod adoption;
mod ledger;
mod nights;

use crate::neo4j::{Entity, IdFunction, Scheme};

fn scheme() -> Scheme {
    Scheme {
        version: Scheme::VERSION,
        entity: Entity::Node,
        id: IdFunction::Number,
        keys_by_label: Vec::new(),
        keys: vec!["id".into()],
        likely_keys: Vec::new(),
        ignored: Vec::new(),
    }
}
