//! From ids to their places in a list.

use foldhash::HashMap;

use super::cell::Id;

const VACANT: u32 = u32::MAX;
/// A table is used where the ids fill at least one in this many of its slots.
const SPARSEST: usize = 16;

/// A graph's ids mostly lie close together, and a table then misses the cache far less than a map.
pub(crate) enum IdIndex {
    Table { first: i64, places: Vec<u32> },
    Map(HashMap<Id, u32>),
}

impl IdIndex {
    pub fn of<'a>(ids: impl ExactSizeIterator<Item = &'a Id> + Clone) -> Self {
        let number = |id: &Id| if let Id::Number(number) = id { Some(*number) } else { None };
        let widen =
            |[least, most]: [i64; 2], id| number(id).map(|id| [least.min(id), most.max(id)]);
        match ids.clone().try_fold([i64::MAX, 0], widen) {
            Some([first, last])
                if (0..=last).contains(&first)
                    && ((last - first) as usize) < SPARSEST * ids.len() =>
            {
                let mut places = vec![VACANT; (last - first) as usize + 1];
                for (id, place) in ids.filter_map(number).zip(0..) {
                    places[(id - first) as usize] = place;
                }
                Self::Table { first, places }
            }
            _ => Self::Map(ids.cloned().zip(0..).collect()),
        }
    }

    #[inline]
    pub fn get(&self, id: &Id) -> Option<usize> {
        let place = match (self, id) {
            (Self::Table { first, places }, Id::Number(id)) => {
                places.get(usize::try_from(id - first).ok()?)
            }
            (Self::Table { .. }, Id::Element(_)) => None,
            (Self::Map(places), id) => places.get(id),
        };
        place.filter(|&&place| place != VACANT).map(|&place| place as usize)
    }
}

#[test]
fn close_and_scattered_ids_are_found_alike() {
    let text = || Id::Element("4:a:7".into());
    for last in [Id::Number(6), Id::Number(1 << 40), text()] {
        let index = IdIndex::of([Id::Number(9), Id::Number(5), last.clone()].iter());
        let asked = [Id::Number(5), last, Id::Number(7), Id::Number(4), Id::Number(10)];
        assert_eq!(asked.map(|id| index.get(&id)), [Some(1), Some(2), None, None, None]);
    }
    assert_eq!(IdIndex::of([].iter()).get(&text()), None);
}
