//! The units of lengths of time.

use super::{Class, Vector};

/// Shortest first.
pub const UNITS_IN_SECONDS: [(&str, f64); 5] = [
    ("secs", 1.0),
    ("mins", 60.0),
    ("hours", 3_600.0),
    ("days", 86_400.0),
    ("weeks", 604_800.0),
];

pub fn seconds_in(unit: &str) -> Option<f64> {
    let found = UNITS_IN_SECONDS.iter().find(|(name, _)| *name == unit);
    found.map(|&(_, seconds)| seconds)
}

impl Vector {
    /// A length of time in other `units`; anything else as it is.
    pub fn in_units(&self, units: &'static str) -> Self {
        match (self.class(), seconds_in(units)) {
            (Class::Difftime { units: own }, Some(wanted))
                if *own != units
                    && let Some(own) = seconds_in(own) =>
            {
                let lengths: Self = self.numbers().iter().map(|x| x * own / wanted).collect();
                lengths
                    .laid_out_as(self)
                    .with_class(Class::Difftime { units })
            }
            _ => self.clone(),
        }
    }
}
