//! Random nights on cluster nodes in memory, each stopped after any step and then run again.

use std::collections::{BTreeMap, BTreeSet};

use proptest::prelude::*;

use super::diff::{NodeEdit, Properties, Start, Step, diff};
use super::observe::{ClusterNode, Link, Seen};
use crate::cluster::{Communities, Previous};
use crate::compute::checker::cases;
use crate::graph::{Graph, GraphBuilder};
use crate::neo4j::{Check, Id};
use crate::store::observation::Row;
use crate::store::{Policy, Value};

const MEMBERS: usize = 12;

#[derive(Default)]
struct Database {
    seen: Seen,
    drifts: BTreeMap<Id, f64>,
    last_id: i64,
}

impl Database {
    fn new_id(&mut self) -> Id {
        self.last_id += 1;
        Id::Number(100 + self.last_id)
    }

    fn set(&mut self, node: Id, Properties { id, level, size }: Properties, is_gone: bool) {
        let [level, size] = [level, size].map(|number| Value::Integer(number as i64));
        self.seen.nodes.retain(|other| other.node != node);
        self.seen.nodes.push(ClusterNode { node, id, level, size, is_gone, is_held: false });
    }

    fn edit(&mut self, edit: NodeEdit, nodes: &mut [Option<Id>]) {
        match edit {
            NodeEdit::Create { place, properties } => {
                let node = nodes[place].insert(self.new_id()).clone();
                self.drifts.insert(node.clone(), 1.0);
                self.set(node, properties, false);
            }
            NodeEdit::Update { node, properties, drift } => {
                *self.drifts.get_mut(&node).unwrap() += drift;
                self.set(node, properties, false);
            }
            NodeEdit::MarkGone { node } => {
                let id =
                    self.seen.nodes.iter().find(|other| other.node == node).unwrap().id.clone();
                self.set(node, Properties { id, level: 0, size: 0 }, true);
            }
        }
    }

    /// Returns how many steps it took.
    fn run(&mut self, clusters: &Communities, graph: &Graph, policy: Policy, stop: usize) -> usize {
        let mut changes = diff(&self.seen, clusters, graph, policy);
        changes.steps.truncate(stop);
        let count = changes.steps.len();
        for step in changes.steps {
            match step {
                Step::Enter { part, edits } => {
                    edits.into_iter().for_each(|edit| self.edit(edit, &mut changes.nodes));
                    self.seen.roll.parts.retain(|other| other.number != part.number);
                    self.seen.roll.parts.extend(Some(part).filter(|part| !part.entries.is_empty()));
                }
                Step::Relink { old, new } => {
                    self.seen.links.retain(|link| old.iter().all(|old| old.id != link.id));
                    let Some((start, place)) = new else { continue };
                    let from = match start {
                        Start::Member(row) => self.seen.members[row].id.clone(),
                        Start::Part(part) => changes.nodes[part].clone().unwrap(),
                    };
                    let link =
                        Link { id: self.new_id(), from, to: changes.nodes[place].clone().unwrap() };
                    self.seen.links.push(link);
                }
                Step::Delete { node } => {
                    assert!(
                        self.seen.links.iter().all(|link| link.from != node && link.to != node)
                    );
                    self.seen.nodes.retain(|other| other.node != node);
                }
            }
        }
        count
    }

    /// The members that the links lead to this node.
    fn below(&self, node: &Id) -> BTreeSet<u32> {
        let members = |link: &Link| match link.from {
            Id::Number(member @ ..100) => BTreeSet::from([member as u32]),
            _ => self.below(&link.from),
        };
        self.seen.links.iter().filter(|link| link.to == *node).flat_map(members).collect()
    }
}

/// A member's leaf decides its path. Which parent a leaf has varies with the night.
fn night() -> impl Strategy<Value = Communities> {
    (prop::collection::vec(0..7u8, MEMBERS), 1..4u8).prop_map(|(leaves, parents)| {
        let path = |&leaf: &u8| match leaf {
            0 => Vec::new(),
            1 => vec!["1".into()],
            _ => vec![(10 + leaf % parents).to_string(), leaf.to_string()],
        };
        Previous::of_paths(&Vec::from_iter(leaves.iter().map(path)), &[]).communities()
    })
}

proptest! {
    #![proptest_config(cases(400))]

    #[test]
    fn a_stopped_run_is_put_right_and_counts_its_drift_once(
        nights in prop::collection::vec((night(), 0..20usize, any::<[bool; 2]>()), 1..6),
    ) {
        let mut builder = GraphBuilder::undirected();
        let mut database = Database::default();
        for place in 0..MEMBERS {
            builder.add_node(&place.to_string());
            let (id, check) = (Id::Number(place as i64), Check::of_key(""));
            database.seen.members.push(Row { id, check, proof: String::new(), place: Some(place) });
        }
        let graph = &builder.build().unwrap();
        let mut last = BTreeMap::<String, BTreeSet<u32>>::new();
        for (clusters, stop, [clear_stale, is_reloaded]) in &nights {
            let policy = Policy { clear_stale: *clear_stale, overwrite: false };
            database.drifts.values_mut().for_each(|drift| *drift = 0.0);
            database.seen.links.retain(|link| !is_reloaded || link.from > Id::Number(100));
            database.run(clusters, graph, policy, *stop);
            database.run(clusters, graph, policy, usize::MAX);
            prop_assert_eq!(database.run(clusters, graph, policy, usize::MAX), 0);

            let set = |members: &[u32]| BTreeSet::from_iter(members.iter().copied());
            let now = BTreeMap::from_iter(clusters.all().iter().map(|cluster| (cluster.id.clone(), set(&cluster.members))));
            prop_assert_eq!(database.seen.nodes.iter().filter(|node| !node.is_gone).count(), now.len());
            for node in &database.seen.nodes {
                let (id, members) = (node.id.cluster_id().unwrap(), database.below(&node.node));
                if node.is_gone {
                    prop_assert!(!clear_stale && !now.contains_key(&id));
                    prop_assert!(database.seen.links.iter().all(|link| link.from != node.node && link.to != node.node));
                    continue;
                }
                let turnover = last.get(&id).map_or(members.len(), |had| had.symmetric_difference(&members).count());
                prop_assert_eq!(database.drifts[&node.node], turnover as f64 / members.len() as f64);
                prop_assert_eq!((&members, &node.size), (&now[&id], &Value::Integer(members.len() as i64)));
            }
            last = now;
        }
    }
}
