//! A fit's likelihood, and the criteria that come from it.

/// What comparisons of models need.
#[derive(Clone, Copy, Debug)]
pub struct Likelihood {
    pub kind: Kind,
    /// The log-likelihood at the estimates.
    pub value: f64,
    /// The parameters that AIC counts, scales included; their effective number, under a penalty.
    pub df: f64,
    /// What `nobs` gives and BIC uses: the events of a Cox model, and otherwise the rows.
    pub observations: f64,
}

/// The sort of likelihood, which decides the columns that R gives to tables of tests.
#[derive(Clone, Copy, Debug)]
pub enum Kind {
    /// A partial likelihood.
    Cox,
    /// A full likelihood for survival times.
    Parametric,
    Generalised(Deviance),
    Linear(Deviance),
    /// A pseudo-likelihood, as of a case-cohort sample, which supports no likelihood-ratio test.
    Pseudo,
}

#[derive(Clone, Copy, Debug)]
pub struct Deviance {
    pub value: f64,
    pub df_residual: f64,
    /// The residual variance of a normal model; `None` where the family fixes it at 1.
    pub dispersion: Option<f64>,
}

impl Likelihood {
    /// −2ℓ + k·df.
    pub fn criterion(&self, k: f64) -> f64 {
        k * self.df - 2.0 * self.value
    }

    /// The degrees of freedom that `extractAIC` counts, which leave out a residual variance.
    pub fn model_df(&self) -> f64 {
        self.df - f64::from(self.dispersion().is_some())
    }

    pub fn deviance(&self) -> Option<Deviance> {
        match self.kind {
            Kind::Generalised(deviance) | Kind::Linear(deviance) => Some(deviance),
            _ => None,
        }
    }

    /// The residual variance, if the model estimates one.
    pub fn dispersion(&self) -> Option<f64> {
        self.deviance()?.dispersion
    }

    pub fn df_residual(&self) -> f64 {
        let own = self.deviance().map(|deviance| deviance.df_residual);
        own.unwrap_or(self.observations - self.df)
    }

    /// The criterion of `extractAIC` and `step`, which may differ from AIC by a constant.
    pub fn selection_criterion(&self, k: f64) -> f64 {
        let n = self.observations;
        match self.kind {
            Kind::Linear(deviance) => n * (deviance.value / n).ln() + k * self.model_df(),
            _ => self.criterion(2.0) + (k - 2.0) * self.model_df(),
        }
    }
}
