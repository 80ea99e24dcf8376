//! A non-negative float whose exponent neither overflows nor underflows. Around a directed cycle,
//! scores may fall by a factor of 2^10,000 and rise again.

use std::ops::{Add, Div, Mul};

/// 2^256. Scaling by a power of two loses no digit.
const BASE: f64 = f64::from_bits((1023 + 256) << 52);
/// The root of [`BASE`]. Mantissas lie between its reciprocal and itself.
const LIMIT: f64 = f64::from_bits((1023 + 128) << 52);

/// The number `mantissa * BASE^scale`. The scale comes first so that numbers compare rightly.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub(super) struct Vast {
    scale: i64,
    mantissa: f64,
}

impl Vast {
    /// Its scale is below all others, and can still be added to itself.
    pub const ZERO: Self = Self { scale: i64::MIN / 4, mantissa: 0.0 };
    pub const ONE: Self = Self { scale: 0, mantissa: 1.0 };

    #[inline]
    fn new(mut mantissa: f64, mut scale: i64) -> Self {
        while mantissa < 1.0 / LIMIT {
            if mantissa <= 0.0 {
                return Self::ZERO;
            }
            (mantissa, scale) = (mantissa * BASE, scale - 1);
        }
        while (LIMIT..f64::INFINITY).contains(&mantissa) {
            (mantissa, scale) = (mantissa / BASE, scale + 1);
        }
        Self { scale, mantissa }
    }

    /// The nearest plain float, which may be 0 or infinite.
    #[inline]
    pub fn plain(self) -> f64 {
        let step = if self.scale < 0 { 1.0 / BASE } else { BASE };
        match self.scale {
            ..-4 => 0.0,
            5.. => f64::INFINITY,
            scale => (0..scale.abs()).fold(self.mantissa, |value, _| value * step),
        }
    }

    pub fn max(self, other: Self) -> Self {
        if other > self { other } else { self }
    }
}

pub(super) fn largest(values: &[Vast]) -> Vast {
    values.iter().copied().fold(Vast::ZERO, Vast::max)
}

/// Each value as a share of the largest, which must be positive.
pub(super) fn relative_to_largest(values: &[Vast]) -> Vec<f64> {
    let largest = largest(values);
    values.iter().map(|&value| (value / largest).plain()).collect()
}

/// Rounding may leave a score below zero; it becomes zero.
impl From<f64> for Vast {
    #[inline]
    fn from(value: f64) -> Self {
        Self::new(value, 0)
    }
}

impl Add for Vast {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        let (high, low) = if self.scale < other.scale { (other, self) } else { (self, other) };
        match high.scale - low.scale {
            0 => Self::new(high.mantissa + low.mantissa, high.scale),
            1 => Self::new(high.mantissa + low.mantissa / BASE, high.scale),
            _ => high,
        }
    }
}

impl Mul for Vast {
    type Output = Self;

    #[inline]
    fn mul(self, other: Self) -> Self {
        Self::new(self.mantissa * other.mantissa, self.scale + other.scale)
    }
}

impl Div for Vast {
    type Output = Self;

    #[inline]
    fn div(self, other: Self) -> Self {
        Self::new(self.mantissa / other.mantissa, self.scale - other.scale)
    }
}

impl std::iter::Sum for Vast {
    fn sum<I: Iterator<Item = Self>>(values: I) -> Self {
        values.fold(Self::ZERO, Add::add)
    }
}
