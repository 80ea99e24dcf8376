//! Sums by key, for keys that are node numbers.

/// Dense sums with a list of the keys in use, so that clearing costs only what was added.
/// Every added value must be positive.
pub(super) struct Accumulator {
    sums: Vec<f64>,
    keys: Vec<u32>,
    count: usize,
}

impl Accumulator {
    pub fn new(size: usize) -> Self {
        Self { sums: vec![0.0; size], keys: vec![0; size + 1], count: 0 }
    }

    #[inline(always)]
    pub fn add(&mut self, key: u32, value: f64) {
        let sum = &mut self.sums[key as usize];
        self.keys[self.count] = key;
        self.count += usize::from(sum.to_bits() == 0);
        *sum += value;
    }

    #[inline]
    pub fn get(&self, key: u32) -> f64 {
        self.sums[key as usize]
    }

    /// Takes the sums out, in the order of their first values. Must be run to its end.
    #[inline]
    pub fn drain(&mut self) -> impl Iterator<Item = (u32, f64)> {
        self.keys[..std::mem::take(&mut self.count)]
            .iter()
            .map(|&key| (key, std::mem::take(&mut self.sums[key as usize])))
    }
}
