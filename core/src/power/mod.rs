//! The size and power of a two-arm trial that is analysed by the log-rank test.

use crate::distribution::Distribution;

/// Why a trial cannot be sized.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum PowerError {
    /// The hazard ratio is not a positive number.
    #[error("the hazard ratio must be a positive number")]
    HazardRatio,
    /// The hazard ratio is 1, which no number of events can detect.
    #[error("a hazard ratio of 1 is no difference, so no number of events can detect it")]
    NoEffect,
    /// The significance level is not between 0 and 1.
    #[error("the significance level must be between 0 and 1")]
    Alpha,
    /// The allocation ratio is not a positive number.
    #[error("the allocation ratio must be a positive number")]
    Allocation,
    /// The power is not between α/2, which needs no events, and 1.
    #[error("the power must be above half the significance level and below 1")]
    Power,
    /// The median is not a positive number.
    #[error("the median survival time must be a positive number")]
    Median,
    /// Accrual or follow-up is negative or not finite, or both are 0.
    #[error("accrual and follow-up must be 0 or more, and not both 0")]
    Duration,
}

/// A comparison of two arms under proportional hazards.
///
/// ```
/// use atrisk_core::power::Trial;
///
/// let events = Trial::new(0.7, 0.05, 1.0)?.events(0.9)?;
/// assert_eq!(events.ceil(), 331.0);
/// # Ok::<(), atrisk_core::power::PowerError>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Trial {
    hazard_ratio: f64,
    alpha: f64,
    treated_share: f64,
}

/// The chance that a subject has an event before the trial ends.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct EventChances {
    /// In the control arm.
    pub control: f64,
    /// In the treated arm.
    pub treated: f64,
    /// Their mean, weighted by the allocation. Subjects needed = events needed / this.
    pub overall: f64,
}

fn is_positive(x: f64) -> bool {
    x > 0.0 && x.is_finite()
}

impl Trial {
    /// A two-sided test at level `alpha`, with `allocation` treated subjects for each control.
    ///
    /// # Errors
    /// A value out of its range.
    pub fn new(hazard_ratio: f64, alpha: f64, allocation: f64) -> Result<Self, PowerError> {
        if !is_positive(hazard_ratio) {
            return Err(PowerError::HazardRatio);
        }
        if !(alpha > 0.0 && alpha < 1.0) {
            return Err(PowerError::Alpha);
        }
        let treated_share = allocation / (1.0 + allocation);
        if !(is_positive(allocation) && treated_share < 1.0) {
            return Err(PowerError::Allocation);
        }
        Ok(Self {
            hazard_ratio,
            alpha,
            treated_share,
        })
    }

    fn critical_value(&self) -> f64 {
        Distribution::STANDARD_NORMAL.upper_quantile(self.alpha / 2.0)
    }

    /// The mean of the log-rank z for one event, √(p(1 − p)) |ln HR|.
    fn drift(&self) -> f64 {
        (self.treated_share * (1.0 - self.treated_share)).sqrt() * self.hazard_ratio.ln().abs()
    }

    /// Schoenfeld's number of events, (z₁₋α/₂ + z_power)² / (p(1 − p) ln² HR), not rounded.
    ///
    /// # Errors
    /// A hazard ratio of 1, or a power that is not between α/2 and 1.
    pub fn events(&self, power: f64) -> Result<f64, PowerError> {
        if !(power > self.alpha / 2.0 && power < 1.0) {
            return Err(PowerError::Power);
        }
        if self.hazard_ratio == 1.0 {
            return Err(PowerError::NoEffect);
        }
        let needed = self.critical_value() + Distribution::STANDARD_NORMAL.quantile(power);
        Ok((needed / self.drift()).powi(2))
    }

    /// Φ(√(events p(1 − p)) |ln HR| − z₁₋α/₂), the chance of rejecting in the true direction.
    pub fn power(&self, events: f64) -> f64 {
        let margin = events.sqrt() * self.drift() - self.critical_value();
        Distribution::STANDARD_NORMAL.cdf(margin)
    }

    /// For exponential survival with the control arm's `median`, uniform entry over `accrual`,
    /// and `follow_up` after the last entry: 1 − e^(−λf) (1 − e^(−λa))/(λa).
    ///
    /// # Errors
    /// A value out of its range.
    pub fn event_chances(
        &self,
        median: f64,
        accrual: f64,
        follow_up: f64,
    ) -> Result<EventChances, PowerError> {
        if !is_positive(median) {
            return Err(PowerError::Median);
        }
        if !(accrual >= 0.0 && follow_up >= 0.0 && is_positive(accrual + follow_up)) {
            return Err(PowerError::Duration);
        }
        let chance = |rate: f64| {
            let spread = rate * accrual;
            let through_accrual = if spread > 0.0 {
                -(-spread).exp_m1() / spread
            } else {
                1.0
            };
            1.0 - (-rate * follow_up).exp() * through_accrual
        };
        let rate = std::f64::consts::LN_2 / median;
        let (control, treated) = (chance(rate), chance(rate * self.hazard_ratio));
        Ok(EventChances {
            control,
            treated,
            overall: control + self.treated_share * (treated - control),
        })
    }
}

#[cfg(test)]
mod tests {
    use approx::assert_relative_eq;

    use super::*;

    #[test]
    fn the_events_for_a_power_give_that_power() {
        let trial = Trial::new(1.5, 0.01, 2.0).unwrap();
        assert_relative_eq!(
            trial.power(trial.events(0.8).unwrap()),
            0.8,
            epsilon = 1e-12
        );
    }

    #[test]
    fn half_have_events_when_all_are_followed_for_the_median() {
        let trial = Trial::new(2.0, 0.05, 3.0).unwrap();
        let chances = trial.event_chances(4.0, 0.0, 4.0).unwrap();
        assert_relative_eq!(chances.control, 0.5, epsilon = 1e-15);
        assert_relative_eq!(chances.overall, 0.125 + 0.75 * 0.75, epsilon = 1e-15);
    }

    #[test]
    fn uniform_accrual_averages_the_chance_over_entry_times() {
        let chances = Trial::new(0.5, 0.05, 1.0)
            .unwrap()
            .event_chances(1.0, 1.0, 1.0);
        // The integral of 1 − 2^(−t) from 1 to 2.
        let expected = 1.0 - 0.25 / std::f64::consts::LN_2;
        assert_relative_eq!(chances.unwrap().control, expected, epsilon = 1e-15);
    }

    #[test]
    fn no_number_of_events_detects_no_effect() {
        let trial = Trial::new(1.0, 0.05, 1.0).unwrap();
        assert_eq!(trial.events(0.8), Err(PowerError::NoEffect));
    }
}
