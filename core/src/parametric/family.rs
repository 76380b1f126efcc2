//! The families of parametric regression models.

/// How the time depends on the linear predictor η. In every family a larger η means longer life.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Family {
    /// ln T = η + σW, with W smallest extreme value: shape 1/σ and rate exp(−η).
    #[default]
    Weibull,
    /// The Weibull with σ = 1.
    Exponential,
    /// The Weibull with σ = ½.
    Rayleigh,
    /// ln T = η + σW, with W normal.
    LogNormal,
    /// ln T = η + σW, with W logistic.
    LogLogistic,
    /// T is gamma with rate exp(−η). The shape is estimated as its logarithm.
    Gamma,
    /// ln T = η + σW, with W Prentice's log-gamma of shape Q.
    GeneralizedGamma,
    /// h(t) = exp(−η + shape t).
    Gompertz,
    /// T = η + σW, with W smallest extreme value.
    Extreme,
    /// T = η + σW, with W normal.
    Gaussian,
    /// T = η + σW, with W logistic.
    Logistic,
    /// T = η + σW, with W Student's t.
    StudentT {
        /// The degrees of freedom, which are not estimated.
        df: f64,
    },
}

impl Family {
    /// Whether it is a model for ln T, so that exp(β) is a ratio of times.
    pub fn is_log_time(self) -> bool {
        self.is_positive() && self != Self::Gompertz
    }

    /// Whether it gives no probability to negative times.
    pub fn is_positive(self) -> bool {
        !matches!(
            self,
            Self::Extreme | Self::Gaussian | Self::Logistic | Self::StudentT { .. }
        )
    }

    /// Whether it has a scale σ. The others have a shape in its place.
    pub fn has_scale(self) -> bool {
        !matches!(self, Self::Gamma | Self::Gompertz)
    }

    /// The scale σ, if the family fixes it.
    pub fn fixed_scale(self) -> Option<f64> {
        match self {
            Self::Exponential => Some(1.0),
            Self::Rayleigh => Some(0.5),
            _ => None,
        }
    }

    /// A time on the scale that the family models: its logarithm, or itself.
    pub fn transform(self, time: f64) -> f64 {
        if self.is_log_time() { time.ln() } else { time }
    }

    /// The inverse of [`transform`](Self::transform).
    pub fn untransform(self, y: f64) -> f64 {
        if self.is_log_time() { y.exp() } else { y }
    }
}
