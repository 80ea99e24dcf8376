//! How the two ends of a relationship travel. Each value costs the server and the driver about the
//! same, so where the ids are small enough both go in one number.

use crate::neo4j::client::cell::{Cell, Id};
use crate::neo4j::client::columns::{Columns, IdFunction};

/// The near ids fit below this, which leaves 35 bits for the far one. Beyond those the server
/// reports an overflow.
const STRIDE: i64 = 1 << 28;

#[derive(Clone, Copy)]
pub(super) enum Ends {
    Packed,
    Apart,
}

impl Ends {
    /// For relationships whose near ends are among the ascending `ids`.
    pub fn of(ids: &[Id]) -> Self {
        match ids.last() {
            Some(Id::Number(..STRIDE)) => Self::Packed,
            _ => Self::Apart,
        }
    }

    pub fn expressions(self, id: IdFunction) -> Vec<String> {
        let [near, far] = ["linchpinNear", "linchpinFar"].map(|end| id.of_variable(end));
        match self {
            Self::Packed => vec![format!("{far} * {STRIDE} + {near}")],
            Self::Apart => vec![near, far],
        }
    }

    /// Takes the leading columns away, and gives each row's near and far end.
    pub fn take(self, columns: &mut Columns) -> impl Iterator<Item = [Id; 2]> + use<> {
        let first = columns.remove(0).into_iter();
        let mut second = matches!(self, Self::Apart).then(|| columns.remove(0).into_iter());
        first.map(move |cell| match (cell, &mut second) {
            (Cell::Integer(both), None) => [both % STRIDE, both / STRIDE].map(Id::Number),
            (near, far) => {
                [near, far.iter_mut().flatten().next().unwrap_or_default()].map(Id::from)
            }
        })
    }
}

#[test]
fn both_forms_give_the_same_ends() {
    let [near, far] = [STRIDE - 1, 3 * STRIDE + 7];
    for (largest, values) in [(near, vec![far * STRIDE + near, 5]), (STRIDE, vec![near, far, 5])] {
        let mut columns = values.into_iter().map(|value| vec![Cell::Integer(value)]).collect();
        let ends = Vec::from_iter(Ends::of(&[Id::Number(largest)]).take(&mut columns));
        assert_eq!(ends, [[near, far].map(Id::Number)]);
        assert_eq!(columns, [[Cell::Integer(5)]]);
    }
}
