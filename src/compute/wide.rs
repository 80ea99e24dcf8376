//! A non-negative float whose exponent cannot overflow: 1,100 diamonds in a row have 2^1100 paths.

/// 2^256. Scaling by a power of two loses no digit.
const BASE: f64 = f64::from_bits((1023 + 256) << 52);

/// The number `mantissa * BASE^scale`. The scale comes first so that numbers compare rightly.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub(crate) struct Wide {
    scale: i32,
    mantissa: f64,
}

impl Wide {
    /// `self / other` as a plain float.
    pub fn over(self, other: Self) -> f64 {
        self.mantissa / other.mantissa * BASE.powi(self.scale - other.scale)
    }

    pub fn times(self, other: Self) -> Self {
        Self { mantissa: self.mantissa * other.mantissa, scale: self.scale + other.scale }
            .normalised()
    }

    pub fn ln(self) -> f64 {
        self.mantissa.ln() + f64::from(self.scale) * BASE.ln()
    }

    fn normalised(mut self) -> Self {
        while self.mantissa >= BASE {
            self = Self { mantissa: self.mantissa / BASE, scale: self.scale + 1 };
        }
        self
    }
}

impl From<f64> for Wide {
    fn from(mantissa: f64) -> Self {
        Self { mantissa, scale: 0 }.normalised()
    }
}

impl std::ops::Add for Wide {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        let scale = self.scale.max(other.scale);
        let aligned = |value: Self| value.over(Self { mantissa: 1.0, scale });
        Self { mantissa: aligned(self) + aligned(other), scale }.normalised()
    }
}

/// Each count as a share of their sum.
pub(crate) fn shares(a: Wide, b: Wide) -> [f64; 2] {
    if a.scale == b.scale {
        return [a, b].map(|count| count.mantissa / (a.mantissa + b.mantissa));
    }
    let both = a + b;
    [a.over(both), b.over(both)]
}
