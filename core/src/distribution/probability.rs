//! A probability held so that neither it nor its complement loses digits.

use std::f64::consts::LN_2;

/// One side of a point x.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Tail {
    /// X ≤ x.
    Lower,
    /// X > x.
    Upper,
}

impl Tail {
    pub(crate) fn opposite(self) -> Self {
        match self {
            Self::Lower => Self::Upper,
            Self::Upper => Self::Lower,
        }
    }
}

/// How a point divides a distribution between its two tails.
#[derive(Clone, Copy, Debug)]
pub struct Probability {
    tail: Tail,
    value: f64,
    ln_value: f64,
}

impl Probability {
    /// `tail` has probability `p`.
    pub fn new(tail: Tail, p: f64) -> Self {
        Self {
            tail,
            value: p,
            ln_value: p.ln(),
        }
    }

    /// `tail` has probability exp(`ln_p`).
    pub fn from_ln(tail: Tail, ln_p: f64) -> Self {
        Self {
            tail,
            value: ln_p.exp(),
            ln_value: ln_p,
        }
    }

    /// The probability of `tail`.
    pub fn of(self, tail: Tail) -> f64 {
        if tail == self.tail {
            self.value
        } else if self.value <= 0.5 {
            1.0 - self.value
        } else {
            0.0 - self.ln_value.exp_m1()
        }
    }

    /// The logarithm of the probability of `tail`, finite where [`of`](Self::of) underflows.
    pub fn ln_of(self, tail: Tail) -> f64 {
        if tail == self.tail {
            self.ln_value
        } else if self.ln_value < -LN_2 {
            (0.0 - self.value).ln_1p()
        } else {
            (-self.ln_value.exp_m1()).ln()
        }
    }

    /// The same division with the tails exchanged.
    pub(crate) fn mirrored(self) -> Self {
        Self {
            tail: self.tail.opposite(),
            ..self
        }
    }

    /// The tail that holds no more than half.
    pub(crate) fn smaller_tail(self) -> Tail {
        if self.value <= 0.5 {
            self.tail
        } else {
            self.tail.opposite()
        }
    }

    pub(crate) fn is_valid(self) -> bool {
        self.ln_value <= 0.0
    }

    pub(super) fn given_tail(self) -> Tail {
        self.tail
    }
}
