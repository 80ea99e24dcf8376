//! A ledger's parts: their packed form, their size, and how few of them a change rewrites.

use std::collections::BTreeMap;

use proptest::prelude::*;

use super::scheme;
use crate::compute::checker::cases;
use crate::neo4j::{Basis, Check, Id};
use crate::store::ledger::entry::{Entry, pack, shortened, unpack};
use crate::store::ledger::{Amendment, Ledger};
use crate::store::{ResultRecord, Value};

fn entered(id: i64, value: Value) -> Amendment {
    let entry = |trace| Entry {
        id: Id::Number(id),
        check: Check::of_key(&id.to_string()),
        trace,
        is_stale: id % 1000 == 999,
    };
    (Id::Number(id), value.trace().map(entry))
}

/// Returns how many parts were rewritten.
fn amend(ledger: &mut Ledger, amendments: impl IntoIterator<Item = Amendment>) -> usize {
    let parts = ledger.amended_parts(amendments.into_iter().collect());
    let (count, entries) = (parts.len(), ledger.len_with(&parts));
    ledger.accept(ResultRecord::default(), parts);
    assert_eq!(ledger.len(), entries);
    count
}

fn empty() -> Ledger {
    Ledger::of_parts(ResultRecord::default(), scheme(), Vec::new())
}

#[test]
fn a_ledger_is_smaller_than_its_scores_and_a_change_rewrites_only_its_part() {
    let score = |id: i64| Value::Float((id as f64).sqrt());
    let all = || (0..60_000).map(|id| entered(3 * id, score(id)));
    let mut ledger = empty();
    let sizes = ledger
        .amended_parts(all().collect())
        .into_iter()
        .map(|part| 8 * pack(&part.entries).unwrap().len());
    let sizes = Vec::from_iter(sizes);
    assert!(
        sizes.iter().sum::<usize>() < 8 * 60_000 && sizes.iter().all(|&size| size < 50_000),
        "{sizes:?}"
    );
    assert_eq!([amend(&mut ledger, all()), amend(&mut ledger, all())], [sizes.len(), 0]);
    assert_eq!(
        amend(
            &mut ledger,
            [entered(3, score(7)), entered(4, score(7)), entered(150_000, Value::Absent)]
        ),
        2
    );
}

#[test]
fn long_names_make_no_large_part() {
    let name = |id: i64| {
        Value::Text(String::from_iter((0..28).map(|part| crate::digest::digest(&(id, part)))))
    };
    let parts = empty().amended_parts((0..2000).map(|id| entered(id, name(id))).collect());
    assert!(parts.iter().all(|part| 8 * pack(&part.entries).unwrap().len() < 500_000));
}

#[test]
fn the_released_form_is_read_and_a_damaged_one_is_noticed() {
    let entries = Vec::from_iter(
        [entered(5, Value::Integer(3)), entered(9, Value::Float(0.25))].map(|pair| pair.1.unwrap()),
    );
    let mut words = [
        6944800087312916088,
        6512311028294901858,
        -7512675749645402713,
        437131147008977,
        2919528497,
    ];
    assert_eq!(unpack(&words), Some(entries));
    words[1] ^= 1 << 20;
    assert_eq!(unpack(&words), None);
}

fn any_entry() -> impl Strategy<Value = Entry> {
    let id =
        prop_oneof![(0..1_i64 << 40).prop_map(Id::Number), "[0-9a-f:]{1,9}".prop_map(Id::Element)];
    let value = prop_oneof![
        any::<i64>().prop_map(Value::Integer),
        any::<f64>().prop_map(Value::Float),
        any::<String>().prop_map(Value::Text),
        any::<bool>().prop_map(Value::Flag),
    ];
    let basis = prop::sample::select(&[Basis::Key, Basis::LikelyKey, Basis::Properties][..]);
    (id, value, basis, any::<(u32, u32, u8)>()).prop_map(
        |(id, value, basis, (content, link, label))| {
            let link = if basis == Basis::Key { 0 } else { link };
            Entry {
                is_stale: false,
                id,
                check: shortened(Check { basis, content, link, label }),
                trace: value.trace().unwrap(),
            }
        },
    )
}

proptest! {
    #![proptest_config(cases(40))]

    #[test]
    fn what_is_packed_unpacks(mut entries in prop::collection::vec(any_entry(), 0..40)) {
        entries.sort_by(|a, b| a.id.cmp(&b.id));
        prop_assert_eq!(unpack(&pack(&entries).unwrap()), Some(entries));
    }

    #[test]
    fn parts_hold_what_a_plain_map_holds(
        nights in prop::collection::vec((0..20_000_i64, 0..9000_i64, 1..4_usize, prop::option::of(0..3_i64)), 1..8),
    ) {
        let mut ledger = empty();
        let mut plain = BTreeMap::new();
        for (first, length, step, value) in nights {
            let ids = (first..first + length).step_by(step);
            let amendments = ids.map(|id| entered(id, value.map_or(Value::Absent, Value::Integer)));
            plain.extend(amendments.clone());
            amend(&mut ledger, amendments);
            prop_assert!(ledger.entries().eq(plain.values().flatten()));
        }
    }
}
