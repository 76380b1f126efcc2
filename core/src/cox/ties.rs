//! How events at one time share their risk set.

/// The treatment of events at one time.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Ties {
    /// The j-th of d tied events (from 0) sees a risk set less j/d of each tied row.
    #[default]
    Efron,
    /// Every tied event sees the whole risk set.
    Breslow,
    /// The chance of this set of events among all sets of its size: conditional logistic
    /// regression, or Cox's discrete model.
    Exact,
}

/// Sums over the events of one time, from which all its contributions follow.
///
/// Event j has the denominator S₀/uⱼ, with uⱼ = 1/(1 − fⱼq). Here q is the tied rows' share of
/// S₀, and fⱼ is j/d under Efron's method and 0 under Breslow's. Each event carries the mean
/// weight w of the tied rows.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct TieSums {
    /// Σ w.
    pub weight: f64,
    /// Σ w ln uⱼ.
    pub log: f64,
    /// Σ w uⱼ and Σ w fⱼuⱼ.
    pub linear: [f64; 2],
    /// Σ w uⱼ², Σ w fⱼuⱼ² and Σ w fⱼ²uⱼ².
    pub squared: [f64; 3],
}

impl TieSums {
    #[inline(always)]
    pub fn breslow(weight: f64) -> Self {
        Self {
            weight,
            log: 0.0,
            linear: [weight, 0.0],
            squared: [weight, 0.0, 0.0],
        }
    }

    #[inline(always)]
    pub fn efron(events: usize, weight: f64, share: f64) -> Self {
        let step = 1.0 / events as f64;
        let mut sums = Self::breslow(1.0);
        // One logarithm serves many factors; each is at most `events`.
        let mut product = 1.0;
        for j in 1..events {
            let f = j as f64 * step;
            let u = 1.0 / (1.0 - f * share);
            product *= u;
            if product > 1e200 {
                sums.log += product.ln();
                product = 1.0;
            }
            sums.linear[0] += u;
            sums.linear[1] += f * u;
            sums.squared[0] += u * u;
            sums.squared[1] += f * u * u;
            sums.squared[2] += f * f * u * u;
        }
        let mean_weight = weight * step;
        Self {
            weight,
            log: mean_weight * (sums.log + product.ln()),
            linear: sums.linear.map(|sum| mean_weight * sum),
            squared: sums.squared.map(|sum| mean_weight * sum),
        }
    }

    /// Whether the tied rows count for less than the rest of the risk set.
    pub fn discounts_events(&self) -> bool {
        self.linear[1] > 0.0
    }
}
