//! Random nights on a database in memory. Nodes come, go and inherit ids, users edit, jobs overlap,
//! and a run stops at any point. Ids, keys and values come from small sets, so that they collide.

use std::collections::BTreeMap;

use proptest::prelude::*;

use super::scheme;
use crate::compute::checker::cases;
use crate::graph::GraphBuilder;
use crate::neo4j::{Basis, Check, Id};
use crate::store::adoption::{Evidence, RecordKeeping};
use crate::store::bookkeeping::{Bookkeeper, Progress};
use crate::store::diff::{Changes, Columns, Policy, diff};
use crate::store::ledger::entry::{pack, unpack};
use crate::store::ledger::{Ledger, Part, Posting};
use crate::store::observation::{Observation, OtherLedger, Row, Stored, index_of};
use crate::store::{JobId, ResultRecord, Role, Target, Value};

const IDS: i64 = 14;
const KEYS: u32 = 6;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Writer {
    User,
    Job(usize),
    /// The user has set the very value that a ledger lists for the node, which nobody can notice.
    Either,
}

#[derive(Clone, Debug)]
struct Node {
    tenant: u32,
    key: u32,
    link: u32,
    is_active: bool,
    value: Option<(Value, Writer)>,
}

#[derive(Clone, Debug)]
enum Event {
    /// Takes the lowest free id, as Neo4j may.
    Create {
        tenant: u32,
        key: u32,
        value: Option<i64>,
    },
    Delete(i64),
    Edit(i64, Option<i64>),
    Toggle(i64),
    Relink(i64),
    /// Deletes a tenant's nodes, and makes them again in another order.
    Reload(u32),
}

#[derive(Clone, Debug)]
struct Run {
    job: usize,
    policy: Policy,
    seed: i64,
    slice_size: usize,
    /// The transactions after which it is killed.
    lifetime: usize,
    /// What happens between its look and each of its transactions.
    meanwhile: Vec<Event>,
}

#[derive(Debug, PartialEq)]
enum Ending {
    Done,
    Refused,
    Stopped,
}

#[derive(Default)]
struct Database {
    has_keys: bool,
    holds_scores: bool,
    nodes: BTreeMap<i64, Node>,
    ledgers: BTreeMap<String, (ResultRecord, BTreeMap<u32, Vec<i64>>)>,
    clock: i64,
}

/// Two tenants, and two jobs that overlap the first. The last has no name, and a moving parameter.
fn selects(run: &Run, node: &Node) -> bool {
    node.is_active
        && match run.job {
            0 | 1 => node.tenant == run.job as u32,
            2 => node.tenant == 0 && node.key.is_multiple_of(2),
            _ => node.tenant == 0 && node.key >= run.seed as u32,
        }
}

fn job_id(run: &Run) -> JobId {
    let name = (run.job < 3).then(|| run.job.to_string());
    JobId {
        selection: name.clone().unwrap_or(format!("from {}", run.seed)),
        name,
        ..JobId::default()
    }
}

impl Database {
    fn check(&self, node: &Node) -> Check {
        let of_key = Check::of_key(&node.key.to_string());
        if self.has_keys {
            of_key
        } else {
            Check { basis: Basis::LikelyKey, link: node.link, ..of_key }
        }
    }

    fn value(&self, number: i64) -> Value {
        if self.holds_scores { Value::Float(number as f64) } else { Value::Integer(number) }
    }

    fn result(&self, run: &Run, node: &Node) -> Value {
        self.value((i64::from(node.key) * run.seed + run.job as i64) % 3)
    }

    fn ledger(&self, record: ResultRecord) -> Ledger {
        let parts = self.ledgers[&record.key].1.iter();
        let parts = parts.map(|(&number, words)| Part { number, entries: unpack(words).unwrap() });
        let ledger = Ledger::of_parts(record, scheme(), parts.collect());
        assert!(ledger.is_complete(), "{ledger:?}");
        ledger
    }

    fn set_by_user(&mut self, id: i64, value: Option<i64>) {
        let Some(node) = self.nodes.get(&id) else { return };
        let value = value.map(|number| self.value(number));
        let is_listed = |value: &Value| {
            let key = Check::of_key(&node.key.to_string()).content;
            let lists = |ledger: Ledger| {
                ledger.entries().any(|entry| {
                    entry.trace.is_of(value)
                        && [key, 1 + key % 0xFFFF].contains(&entry.check.content)
                })
            };
            self.ledgers.values().any(|(record, _)| lists(self.ledger(record.clone())))
        };
        let value = value.map(|value| {
            (value.clone(), if is_listed(&value) { Writer::Either } else { Writer::User })
        });
        self.nodes.entry(id).and_modify(|node| node.value = value);
    }

    fn happen(&mut self, event: &Event) {
        self.clock += 1;
        let link = self.clock as u32;
        match *event {
            Event::Create { tenant, key, value } => {
                let is_taken =
                    self.nodes.values().any(|node| (node.tenant, node.key) == (tenant, key));
                if let Some(id) = (0..IDS).find(|id| !is_taken && !self.nodes.contains_key(id)) {
                    self.nodes.insert(id, Node { tenant, key, link, is_active: true, value: None });
                    self.set_by_user(id, value);
                }
            }
            Event::Delete(id) => drop(self.nodes.remove(&id)),
            Event::Edit(id, value) => self.set_by_user(id, value),
            Event::Toggle(id) => {
                self.nodes.get_mut(&id).into_iter().for_each(|node| node.is_active ^= true)
            }
            Event::Relink(id) => {
                self.nodes.get_mut(&id).into_iter().for_each(|node| node.link = link)
            }
            Event::Reload(tenant) => {
                let gone =
                    Vec::from_iter(self.nodes.extract_if(.., |_, node| node.tenant == tenant));
                gone.iter().rev().for_each(|(_, node)| {
                    self.happen(&Event::Create { tenant, key: node.key, value: None })
                });
            }
        }
    }

    fn observe(&self, run: &Run, scored: &[i64]) -> Observation {
        let mut records = Vec::from_iter(self.ledgers.values().map(|(record, _)| record.clone()));
        records.sort_by_key(|record| std::cmp::Reverse(record.written_at));
        let versions =
            records.iter().map(|record| (record.key.clone(), record.version.clone())).collect();
        let ledger = job_id(run).find_record(&records).map(|at| self.ledger(records.remove(at)));
        let other = |record: ResultRecord| OtherLedger {
            is_predecessor: ledger.is_none() && record.is_unnamed(),
            ledger: self.ledger(record),
        };
        let row = |(&id, node): (&i64, &Node)| Row {
            id: Id::Number(id),
            check: self.check(node),
            proof: format!("{} {}", node.tenant, node.key),
            place: scored.iter().position(|&other| other == id),
        };
        let rows = Vec::from_iter(self.nodes.iter().map(row));
        let role =
            if self.holds_scores { Role::Score { ceiling: f64::INFINITY } } else { Role::Cluster };
        let stored = Stored {
            target: Target::new("result", "property".into(), role),
            values: self
                .nodes
                .values()
                .map(|node| node.value.clone().map(|held| held.0).unwrap_or_default())
                .collect(),
            others: records.into_iter().map(other).collect(),
            ledger,
        };
        Observation {
            scheme: scheme(),
            row_of: index_of(&rows),
            rows,
            lost: Default::default(),
            is_optimistic: false,
            other_checks: Vec::new(),
            properties: vec![stored],
            versions,
        }
    }

    fn post(&mut self, postings: &[Posting]) {
        self.clock += 1;
        for Posting { record, is_closed, is_whole, parts } in postings {
            let stored = self.ledgers.remove(&record.key).filter(|_| !is_whole);
            let mut stored = stored.map(|(_, parts)| parts).unwrap_or_default();
            stored.retain(|number, _| parts.iter().all(|part| part.number != *number));
            let filled = parts.iter().filter(|part| !part.entries.is_empty());
            stored.extend(filled.map(|part| (part.number, pack(&part.entries).unwrap())));
            let record = ResultRecord {
                written_at: record.written_at.or(Some(self.clock)),
                ..record.clone()
            };
            self.ledgers.extend((!is_closed).then(|| (record.key.clone(), (record, stored))));
        }
    }

    fn plan(&self, run: &Run, scored: &[i64]) -> (Observation, Changes) {
        let mut builder = GraphBuilder::undirected();
        for id in scored {
            builder.add_node(&id.to_string());
        }
        let evidence = Evidence {
            graph: &builder.build().unwrap(),
            ends: &[],
            last_top: &[],
            record_keeping: RecordKeeping::Established,
        };
        let results = scored.iter().map(|id| self.result(run, &self.nodes[id]));
        let seen = self.observe(run, scored);
        let changes = diff(
            &seen,
            Some(&Columns::from([("result".into(), results.collect())])),
            run.policy,
            evidence,
        );
        (seen, changes)
    }

    /// Carries a run out as the server would, and holds it to the rules.
    fn run(&mut self, run: &Run) -> Ending {
        let scored = Vec::from_iter(
            self.nodes.iter().filter(|(_, node)| selects(run, node)).map(|(&id, _)| id),
        );
        let (seen, changes) = self.plan(run, &scored);
        let (stored, planned) = (&seen.properties[0], &changes.properties[0]);
        let id_of = |row: usize| if let Id::Number(id) = seen.rows[row].id { id } else { -1 };
        for &row in &planned.refused {
            let writer = self.nodes[&id_of(row)].value.as_ref().unwrap().1;
            assert!(!matches!(writer, Writer::Job(_)), "a job's value was taken for the user's");
        }
        if !planned.refused.is_empty() {
            return Ending::Refused;
        }
        assert!(
            planned.counts.adopted == 0 || stored.ledger.is_none(),
            "a job with a ledger adopts nothing"
        );

        let mut books =
            Bookkeeper::new(&seen, &changes, &job_id(run), &|_| ResultRecord::default());
        let edited = changes.edited_rows(&seen);
        let slices = edited.chunks(run.slice_size).chain(edited.is_empty().then_some(&[][..]));
        for (number, slice) in slices.enumerate() {
            run.meanwhile.get(number).into_iter().for_each(|event| self.happen(event));
            let is_found = |row: &usize| {
                self.nodes.get(&id_of(*row)).is_some_and(|node| {
                    format!("{} {}", node.tenant, node.key) == seen.rows[*row].proof
                })
            };
            let rows = Vec::from_iter(slice.iter().copied().filter(is_found));
            let is_as_observed = |&row: &usize| {
                self.nodes[&id_of(row)].value.as_ref().map_or(&Value::Absent, |held| &held.0)
                    == stored.value(row)
            };
            if number == run.lifetime || !rows.iter().all(is_as_observed) {
                return Ending::Stopped;
            }
            let postings = books.postings(
                &seen,
                &changes,
                Progress { rows: &rows, changed: 0, is_whole: false },
                &self.clock.to_string(),
            );
            self.post(&postings);
            books.accept(postings);
            for (row, _) in seen.scored().filter(|&(row, _)| {
                number == 0 && (planned.is_ours[row] || planned.edits[row].is_none())
            }) {
                let held = self.nodes.get_mut(&id_of(row)).and_then(|node| node.value.as_mut());
                if let Some((_, writer)) = held.filter(|held| held.0 == *stored.value(row)) {
                    assert!(
                        *writer != Writer::User
                            || run.policy.overwrite
                            || planned.counts.adopted > 0
                            || !run.meanwhile.is_empty(),
                        "the user's value was claimed"
                    );
                    *writer = if run.meanwhile.is_empty() {
                        Writer::Job(run.job)
                    } else {
                        Writer::Either
                    };
                }
            }
            for row in rows {
                let node = self.nodes.get_mut(&id_of(row)).unwrap();
                let writer = node.value.as_ref().map(|held| held.1);
                let is_scored = seen.rows[row].place.is_some();
                assert!(
                    writer != Some(Writer::User) || run.policy.overwrite && is_scored,
                    "the user's value was changed"
                );
                assert!(
                    is_scored
                        || [Some(Writer::Job(run.job)), Some(Writer::Either)].contains(&writer),
                    "another job's value was cleared"
                );
                node.value = planned.edits[row]
                    .clone()
                    .filter(Value::is_present)
                    .map(|value| (value, Writer::Job(run.job)));
            }
        }
        for node in self.nodes.values().filter(|_| run.meanwhile.is_empty()) {
            if selects(run, node) {
                assert_eq!(node.value, Some((self.result(run, node), Writer::Job(run.job))));
            } else if run.policy.clear_stale && run.job < 3 {
                assert!(
                    node.value.as_ref().is_none_or(|held| held.1 != Writer::Job(run.job)),
                    "a stale value stayed"
                );
            }
        }
        Ending::Done
    }
}

fn any_event() -> impl Strategy<Value = Event> {
    let value = |chance| prop::option::weighted(chance, 0..4_i64);
    prop_oneof![
        6 => (0..2_u32, 0..KEYS, value(0.1)).prop_map(|(tenant, key, value)| Event::Create { tenant, key, value }),
        3 => (0..IDS).prop_map(Event::Delete),
        2 => (0..IDS, value(0.5)).prop_map(|(id, value)| Event::Edit(id, value)),
        3 => (0..IDS).prop_map(Event::Toggle),
        1 => (0..IDS).prop_map(Event::Relink),
        1 => (0..2_u32).prop_map(Event::Reload),
    ]
}

fn any_run() -> impl Strategy<Value = Run> {
    let policy = (prop::bool::weighted(0.15), any::<bool>())
        .prop_map(|(overwrite, clear_stale)| Policy { overwrite, clear_stale });
    let lifetime = prop_oneof![2 => Just(usize::MAX), 1 => 0..3_usize];
    let meanwhile =
        prop_oneof![3 => Just(Vec::new()), 1 => prop::collection::vec(any_event(), 1..3)];
    (0..4_usize, policy, 0..4_i64, 1..6_usize, lifetime, meanwhile).prop_map(
        |(job, policy, seed, slice_size, lifetime, meanwhile)| Run {
            job,
            policy,
            seed,
            slice_size,
            lifetime,
            meanwhile,
        },
    )
}

proptest! {
    #![proptest_config(cases(1500))]

    #[test]
    fn nothing_of_the_users_changes_and_a_good_run_leaves_every_value(
        has_keys: bool,
        holds_scores: bool,
        nights in prop::collection::vec((prop::collection::vec(any_event(), 0..6), any_run()), 1..25),
    ) {
        let mut database = Database { has_keys, holds_scores, ..Database::default() };
        for (day, run) in &nights {
            day.iter().for_each(|event| database.happen(event));
            if database.run(run) == Ending::Done && run.meanwhile.is_empty() {
                let scored = database.nodes.iter().filter(|(_, node)| selects(run, node));
                let (seen, again) = database.plan(run, &Vec::from_iter(scored.map(|(&id, _)| id)));
                prop_assert!(again.edited_rows(&seen).is_empty() && again.properties[0].tidying.is_empty());
            }
        }
    }
}
