//! A thread's sums for one unit of work, at the cost of the rows that it touches.

use crate::compute::search::with_ties;
use crate::compute::sweep::Part;

/// Radii whose flows share a search, one a vector lane.
pub(super) const LANES: usize = 4;

/// Aligned so that it straddles no cache line.
#[derive(Clone, Copy, Default)]
#[repr(align(32))]
pub(super) struct Lanes(pub [f64; LANES]);

impl Lanes {
    #[inline(always)]
    pub fn of(lane: impl Fn(usize) -> f64) -> Self {
        Self([lane(0), lane(1), lane(2), lane(3)])
    }
}

#[inline(always)]
pub(super) fn add(sums: &mut Lanes, more: Lanes) {
    *sums = Lanes::of(|lane| sums.0[lane] + more.0[lane]);
}

#[inline(always)]
pub(super) fn times(lanes: Lanes, factor: f64) -> Lanes {
    Lanes::of(|lane| lanes.0[lane] * factor)
}

/// Up to [`LANES`] radii, the largest first.
#[derive(Clone, Copy, Default)]
pub(super) struct Radii {
    /// Negative in a lane that is not in use.
    pub limits: [f64; LANES],
    pub count: usize,
}

impl Radii {
    pub fn of(falling: &[f64]) -> Self {
        let limit =
            |lane| falling.get(lane).map_or(-1.0, |&radius| with_ties(radius).min(f64::MAX));
        Self { limits: std::array::from_fn(limit), count: falling.len() }
    }

    pub fn largest(&self) -> f64 {
        self.limits[0]
    }

    /// The smallest limit that holds this distance.
    #[inline(always)]
    pub fn next_from(&self, distance: f64) -> f64 {
        self.limits
            .into_iter()
            .fold(f64::INFINITY, |next, limit| if distance <= limit { limit } else { next })
    }

    /// The `weight` in the lanes whose radius holds this distance.
    #[inline(always)]
    pub fn weigh(&self, distance: f64, weight: f64) -> Lanes {
        Lanes::of(|lane| if distance <= self.limits[lane] { weight } else { 0.0 })
    }
}

#[derive(Default)]
pub(super) struct Tally {
    /// Only those that are touched may be changed.
    pub rows: Vec<Lanes>,
    is_touched: Vec<bool>,
    touched: Vec<u32>,
}

impl Tally {
    /// Of one row, with its copies in a part and in a part that waits for its turn.
    pub const ROW_BYTES: usize = 3 * size_of::<Lanes>() + 9;

    pub fn make_room(&mut self, rows: usize) {
        if self.rows.len() != rows {
            (self.rows, self.is_touched) = (vec![Lanes::default(); rows], vec![false; rows]);
        }
    }

    pub fn is_touched(&self, row: usize) -> bool {
        self.is_touched[row]
    }

    #[inline(always)]
    pub fn touch(&mut self, row: usize) -> &mut Lanes {
        if !std::mem::replace(&mut self.is_touched[row], true) {
            self.touched.push(row as u32);
        }
        &mut self.rows[row]
    }

    /// Hands over the first `width` lanes of each touched row, and starts afresh.
    pub fn take(&mut self, width: usize) -> Part {
        let mut values = Vec::with_capacity(width * self.touched.len());
        for &row in &self.touched {
            values.extend_from_slice(&std::mem::take(&mut self.rows[row as usize]).0[..width]);
            self.is_touched[row as usize] = false;
        }
        Part::of_rows(std::mem::take(&mut self.touched), values)
    }
}
