//! A chain's distance sums in an unweighted graph, from how much mass lies at each distance.
//!
//! Walking along the chain, each target changes once from the first end to the last. So two
//! histograms, one for each end, serve every node of the chain, which then costs the graph's
//! diameter and not its size.

use super::{SUMS, add_terms};

#[derive(Default)]
pub(super) struct HopCounts {
    /// For each place, the targets for which it is the last that leaves by the first end.
    turning: Vec<Vec<u32>>,
    /// The mass at each distance from the first end, and from the last.
    histograms: [Vec<f64>; 2],
    reciprocals: Vec<f64>,
}

impl HopCounts {
    /// How many distances the last sums went over.
    pub fn depth(&self) -> usize {
        self.histograms[0].len()
    }

    /// The sums of each place from 0 to `length`. The chain's own nodes must have no mass.
    pub fn sums(&mut self, masses: &[f64], ends: [&[f64]; 2], length: usize) -> Vec<[f64; SUMS]> {
        let [by_first, by_last] = &mut self.histograms;
        self.turning.resize(length + 1, Vec::new());
        self.turning.iter_mut().for_each(Vec::clear);
        by_first.clear();
        by_last.clear();
        for (target, ((&mass, &first), &last)) in
            masses.iter().zip(ends[0]).zip(ends[1]).enumerate()
        {
            let first = first as i32 as usize;
            let last = last as i32 as usize;
            if by_first.len() <= first.max(last) {
                by_first.resize(first.max(last) + 1, 0.0);
                by_last.resize(by_first.len(), 0.0);
            }
            // Most targets lie beyond one end for the whole chain, and never turn.
            if first >= last + length {
                by_last[last] += mass;
                continue;
            }
            by_first[first] += mass;
            if last < first + length {
                self.turning[(length + last - first) / 2].push(target as u32);
            }
        }
        let known = self.reciprocals.len();
        // No target lies at distance 0, whose reciprocal would spoil the sums.
        let reciprocal = |hops: usize| (hops.max(1) as f64).recip();
        self.reciprocals.extend((known..length + by_first.len()).map(reciprocal));
        let at_place = |place: usize| {
            let mut sums = [0.0; SUMS];
            for (histogram, offset) in [(&*by_first, place), (&*by_last, length - place)] {
                let reciprocals = &self.reciprocals[offset..];
                for ((&mass, &reciprocal), hops) in
                    histogram.iter().zip(reciprocals).zip(offset as u32..)
                {
                    add_terms(&mut sums, mass, &[1.0, f64::from(hops), reciprocal, 0.0]);
                }
            }
            for target in self.turning[place].iter().map(|&target| target as usize) {
                by_first[ends[0][target] as i32 as usize] -= masses[target];
                by_last[ends[1][target] as i32 as usize] += masses[target];
            }
            sums
        };
        (0..=length).map(at_place).collect()
    }
}
