use proptest::prelude::*;
use rand::RngExt;

use super::apply::first_slice;
use super::diff::{Edit, Link, diff};
use super::mark::Mark;
use crate::compute::checker::cases;
use crate::neo4j::Id;
use crate::similarity::Pair;
use crate::store::value::Value;

const JOB: i64 = 7;

fn apply(links: &[Link], edits: &[Edit], next_id: &mut i64) -> Vec<Link> {
    let mut after = links.to_vec();
    for &edit in edits {
        let mark = |similarity: Option<f64>| Mark::new(JOB, similarity.unwrap_or(0.0));
        match edit {
            Edit::Create(Pair { source, target, similarity }) => {
                *next_id += 1;
                after.push(Link {
                    id: Id::Number(*next_id),
                    source: Some(source),
                    target: Some(target),
                    mark: mark(Some(similarity)),
                    similarity: Value::Float(similarity),
                    has_additions: false,
                });
            }
            Edit::Update(old, similarity) => {
                let link = after.iter_mut().find(|link| link.id == old.id).unwrap();
                (link.mark, link.similarity) =
                    (mark(similarity), similarity.map_or(Value::Absent, Value::Float));
            }
            Edit::Delete(old) => {
                assert!(!old.has_additions);
                after.retain(|link| link.id != old.id);
            }
        }
    }
    after
}

proptest! {
    #![proptest_config(cases(100))]

    #[test]
    fn random_nights_that_stop_anywhere_end_with_exactly_the_pairs(seed: u64) {
        let random = &mut crate::random::seeded(seed);
        let (mut links, mut next_id) = (Vec::<Link>::new(), 0);
        for _ in 0..6 {
            let pair = |at: u32| {
                let similarity = f64::from(random.random_range(1..4)) / 3.0;
                random.random_ratio(1, 3).then_some(Pair { source: at / 6, target: at % 6, similarity })
            };
            let pairs = Vec::from_iter((0..36).filter_map(pair));
            for link in &mut links {
                match random.random_range(0..30) {
                    0 => link.source = None,
                    1 => link.target = link.target.map(|target| (target + 1) % 6),
                    2 => link.has_additions = true,
                    3 => link.similarity = Value::Absent,
                    4 => link.similarity = Value::Text("high".into()),
                    5 => link.mark = Mark::new(JOB + 1, link.similarity.float().unwrap_or(0.0)),
                    _ => {}
                }
            }
            let edits = diff(&links, &pairs, JOB).edits;
            let first = first_slice(&edits, random.random_range(1..20));
            let last_source = first.last().and_then(Edit::source);
            assert!(edits[first.len()..].iter().all(|edit| last_source.is_none() || edit.source() != last_source));
            let stopped = apply(&links, first, &mut next_id);
            let rest = diff(&stopped, &pairs, JOB).edits;
            assert_eq!(first.len() + rest.len(), edits.len());
            links = apply(&stopped, &rest, &mut next_id);

            let again = diff(&links, &pairs, JOB);
            assert!(again.edits.is_empty() && links.len() == pairs.len() + again.held);
            assert!(links.iter().all(|link| link.mark.job() == JOB && !link.is_edited()));
            for pair in &pairs {
                let wanted = (Some(pair.source), Some(pair.target), Some(pair.similarity));
                assert!(links.iter().any(|link| (link.source, link.target, link.similarity.float()) == wanted));
            }
        }
    }
}

#[test]
fn a_mark_keeps_its_released_form() {
    assert_eq!(Mark::new(JOB, 0.5).0, 7 * (1 << 20) + 0xa01b8);
}
