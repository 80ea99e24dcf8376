//! One node's distances from 16 sources, one a vector lane.
//!
//! Compilers turn a row of comparisons into bits one lane at a time, which took half of the
//! searches' time. So those are written out for AVX.

#[cfg(target_arch = "x86_64")]
use std::arch::x86_64::*;

use crate::compute::search::TIE_TOLERANCE;

pub(crate) const LANES: usize = 16;

/// One bit a lane.
pub(crate) type LaneSet = u16;

/// Infinite where there is no path, or no source.
#[derive(Clone, Copy)]
#[repr(C, align(64))]
pub(crate) struct Row(pub [f64; LANES]);

/// Returns what the AVX version gives, where the processor has that.
macro_rules! prefer_avx {
    ($call:expr) => {
        #[cfg(target_arch = "x86_64")]
        if is_x86_feature_detected!("avx") {
            // SAFETY: the processor has the feature that the function is compiled for.
            return unsafe { $call };
        }
    };
}

impl Row {
    /// The lanes in which an arc from this node to the one `after` it lies on a shortest path. A
    /// step leads strictly further, so that a tie cannot close a cycle.
    #[inline(always)]
    pub fn steps_to(&self, after: &Self, length: f64) -> LaneSet {
        prefer_avx!(self.steps_to_by_avx(after, length));
        self.steps_to_plainly(after, length)
    }

    /// The lanes that reach the node from elsewhere.
    #[inline(always)]
    pub fn reached(&self) -> LaneSet {
        prefer_avx!(self.reached_by_avx());
        self.reached_plainly()
    }

    /// Takes the way over an arc from the node `before` where it is shorter. Returns whether it is.
    #[inline(always)]
    pub fn shorten(&mut self, before: &Self, length: f64) -> bool {
        prefer_avx!(self.shorten_by_avx(before, length));
        self.shorten_plainly(before, length)
    }

    /// Over the lanes that reach the node from elsewhere: the sum of their masses, of those times
    /// the distance and, if `reciprocals`, of those over the distance.
    #[inline(always)]
    pub fn totals(&self, masses: &[f64; LANES], reciprocals: bool) -> [f64; 3] {
        prefer_avx!(self.totals_by_avx(masses, reciprocals));
        self.totals_plainly(masses, reciprocals)
    }

    fn totals_plainly(&self, masses: &[f64; LANES], reciprocals: bool) -> [f64; 3] {
        let reached = self.reached_plainly();
        // Adds in the order of the vectors, to give the same bits on every processor.
        let total = |term: fn(f64, f64) -> f64| {
            let at = |lane: usize| match reached >> lane & 1 {
                1 => term(masses[lane], self.0[lane]),
                _ => 0.0,
            };
            let column = |lane| (at(lane) + at(lane + 8)) + (at(lane + 4) + at(lane + 12));
            (column(0) + column(2)) + (column(1) + column(3))
        };
        [
            total(|mass, _| mass),
            total(|mass, distance| mass * distance),
            if reciprocals { total(|mass, distance| mass / distance) } else { 0.0 },
        ]
    }

    fn steps_to_plainly(&self, after: &Self, length: f64) -> LaneSet {
        lanes_where(|lane| {
            (self.0[lane] < after.0[lane])
                & (self.0[lane] + length <= after.0[lane] * (1.0 + TIE_TOLERANCE))
        })
    }

    fn reached_plainly(&self) -> LaneSet {
        lanes_where(|lane| (self.0[lane] > 0.0) & (self.0[lane] < f64::INFINITY))
    }

    fn shorten_plainly(&mut self, before: &Self, length: f64) -> bool {
        let mut falls = false;
        for (own, distance) in self.0.iter_mut().zip(&before.0) {
            falls |= distance + length < *own;
            *own = own.min(distance + length);
        }
        falls
    }
}

#[inline(always)]
fn lanes_where(holds: impl Fn(usize) -> bool) -> LaneSet {
    (0..LANES).fold(0, |lanes, lane| lanes | LaneSet::from(holds(lane)) << lane)
}

#[cfg(target_arch = "x86_64")]
impl Row {
    #[inline(always)]
    fn quarters(&self) -> &[__m256d; 4] {
        // SAFETY: both are 16 numbers in a row, and this type is aligned more strictly.
        unsafe { &*std::ptr::from_ref(self).cast() }
    }

    #[inline(always)]
    fn quarters_mut(&mut self) -> &mut [__m256d; 4] {
        // SAFETY: as above.
        unsafe { &mut *std::ptr::from_mut(self).cast() }
    }

    #[inline]
    #[target_feature(enable = "avx")]
    fn steps_to_by_avx(&self, after: &Self, length: f64) -> LaneSet {
        let (length, slack) = (_mm256_set1_pd(length), _mm256_set1_pd(1.0 + TIE_TOLERANCE));
        let mut lanes = 0;
        for at in 0..4 {
            let (own, after) = (self.quarters()[at], after.quarters()[at]);
            let ties = _mm256_cmp_pd::<_CMP_LE_OQ>(
                _mm256_add_pd(own, length),
                _mm256_mul_pd(after, slack),
            );
            let leads_on = _mm256_cmp_pd::<_CMP_LT_OQ>(own, after);
            lanes |= _mm256_movemask_pd(_mm256_and_pd(leads_on, ties)) << (4 * at);
        }
        lanes as LaneSet
    }

    #[inline]
    #[target_feature(enable = "avx")]
    fn reached_by_avx(&self) -> LaneSet {
        let mut lanes = 0;
        for (at, &own) in self.quarters().iter().enumerate() {
            lanes |= _mm256_movemask_pd(is_reached(own)) << (4 * at);
        }
        lanes as LaneSet
    }

    #[inline]
    #[target_feature(enable = "avx")]
    fn totals_by_avx(&self, masses: &[f64; LANES], reciprocals: bool) -> [f64; 3] {
        let mut terms = [[_mm256_setzero_pd(); 4]; 3];
        for (at, &own) in self.quarters().iter().enumerate() {
            let [a, b, c, d] = masses.as_chunks().0[at];
            let (masses, reached) = (_mm256_setr_pd(a, b, c, d), is_reached(own));
            terms[0][at] = _mm256_and_pd(reached, masses);
            terms[1][at] = _mm256_and_pd(reached, _mm256_mul_pd(masses, own));
            if reciprocals {
                terms[2][at] = _mm256_and_pd(reached, _mm256_div_pd(masses, own));
            }
        }
        [total(terms[0]), total(terms[1]), total(terms[2])]
    }

    #[inline]
    #[target_feature(enable = "avx")]
    fn shorten_by_avx(&mut self, before: &Self, length: f64) -> bool {
        let mut falls = _mm256_setzero_pd();
        for (own, &before) in self.quarters_mut().iter_mut().zip(before.quarters()) {
            let offer = _mm256_add_pd(before, _mm256_set1_pd(length));
            falls = _mm256_or_pd(falls, _mm256_cmp_pd::<_CMP_LT_OQ>(offer, *own));
            *own = _mm256_min_pd(offer, *own);
        }
        _mm256_movemask_pd(falls) != 0
    }
}

#[cfg(target_arch = "x86_64")]
#[inline]
#[target_feature(enable = "avx")]
fn is_reached(distances: __m256d) -> __m256d {
    let is_away = _mm256_cmp_pd::<_CMP_GT_OQ>(distances, _mm256_setzero_pd());
    _mm256_and_pd(is_away, _mm256_cmp_pd::<_CMP_LT_OQ>(distances, _mm256_set1_pd(f64::INFINITY)))
}

#[cfg(target_arch = "x86_64")]
#[inline]
#[target_feature(enable = "avx")]
fn total([a, b, c, d]: [__m256d; 4]) -> f64 {
    let columns = _mm256_add_pd(_mm256_add_pd(a, c), _mm256_add_pd(b, d));
    let half = _mm_add_pd(_mm256_castpd256_pd128(columns), _mm256_extractf128_pd::<1>(columns));
    _mm_cvtsd_f64(_mm_hadd_pd(half, half))
}

#[cfg(test)]
proptest::proptest! {
    #![proptest_config(crate::compute::checker::cases(200))]

    #[test]
    fn this_processors_comparisons_equal_the_plain_ones(picks: [[u8; LANES]; 2]) {
        let distances = [0.0, 0.1, 0.2, 0.3, 0.4, 1e30, f64::INFINITY];
        let [row, other] = picks.map(|picks| Row(picks.map(|pick| distances[usize::from(pick) % 7])));
        assert_eq!(row.steps_to(&other, 0.1), row.steps_to_plainly(&other, 0.1));
        assert_eq!(row.reached(), row.reached_plainly());
        let masses = picks[1].map(f64::from);
        for reciprocals in [false, true] {
            assert_eq!(row.totals(&masses, reciprocals), row.totals_plainly(&masses, reciprocals));
        }
        let [mut fast, mut plain] = [row; 2];
        for _ in 0..2 {
            assert_eq!(fast.shorten(&other, 0.1), plain.shorten_plainly(&other, 0.1));
            assert_eq!(fast.0, plain.0);
        }
    }
}
