//! The test of one model against a larger one.

use std::rc::Rc;

use atrisk_core::distribution::Distribution;

use crate::diag::{Error, Notice, Result};
use crate::eval::Call;
use crate::model::fit::{Fit, Kind, Likelihood};
use crate::model::{Role, Term};
use crate::value::{FromValue, NA, Object, Text};

/// Degrees of freedom closer than this are the same.
pub const SAME_DF: f64 = 1e-6;

/// What a test needs to know of a model.
#[derive(Clone, Debug)]
pub struct Candidate {
    pub terms: String,
    pub likelihood: Likelihood,
}

/// Two models, in the order of the table.
#[derive(Clone, Debug)]
pub struct Comparison {
    pub first: Candidate,
    pub second: Candidate,
}

impl Candidate {
    pub fn of(fit: &Fit) -> Self {
        Self {
            terms: fit.formula().right.to_string(),
            likelihood: fit.likelihood,
        }
    }

    /// The deviance, or for a survival model −2ℓ.
    pub fn misfit(&self) -> f64 {
        let deviance = self.likelihood.deviance();
        deviance.map_or(-2.0 * self.likelihood.value, |deviance| deviance.value)
    }
}

impl Comparison {
    pub fn new(first: &Candidate, second: &Candidate) -> Self {
        Self {
            first: first.clone(),
            second: second.clone(),
        }
    }

    /// The parameters that the second has beyond the first.
    pub fn df(&self) -> f64 {
        self.second.likelihood.df - self.first.likelihood.df
    }

    /// How far the misfit falls from the first to the second.
    pub fn gain(&self) -> f64 {
        self.first.misfit() - self.second.misfit()
    }

    /// The same two, with the smaller first.
    pub fn ascending(&self) -> Self {
        match self.df() < 0.0 {
            true => Self::new(&self.second, &self.first),
            false => self.clone(),
        }
    }

    /// Twice the gain in log-likelihood. For a normal model this is not the gain in deviance.
    pub fn likelihood_ratio(&self) -> f64 {
        match self.first.likelihood.dispersion() {
            Some(_) => 2.0 * (self.second.likelihood.value - self.first.likelihood.value),
            None => self.gain(),
        }
    }

    /// Why the two cannot be nested, if that is plain from their sizes and fits.
    pub fn objection(&self) -> Option<&'static str> {
        let ascending = self.ascending();
        if ascending.df() < SAME_DF {
            Some("have the same number of parameters")
        } else if ascending.gain() < -1e-7 * self.first.misfit().abs().max(1e-300) {
            Some("are not nested, for the larger fits worse")
        } else {
            None
        }
    }

    /// The upper tail of `statistic` in the distribution that `reference` makes from the df.
    fn p_value(&self, statistic: f64, reference: impl Fn(f64) -> Distribution) -> f64 {
        match self.objection() {
            Some(_) => NA,
            None => reference(self.df().abs()).sf(statistic.abs()),
        }
    }

    pub fn chi_squared_p(&self, statistic: f64) -> f64 {
        self.p_value(statistic, |df| Distribution::ChiSquared { df })
    }

    /// The gain for each parameter, over the residual `variance`.
    pub fn f_statistic(&self, variance: f64) -> f64 {
        match self.objection() {
            Some(_) => NA,
            None => (self.gain() / self.df()).abs() / variance,
        }
    }

    /// The F test, where `variance` has `df2` degrees of freedom.
    pub fn f_p(&self, variance: f64, df2: f64) -> f64 {
        match df2 {
            f64::INFINITY => self.chi_squared_p(self.gain() / variance),
            _ => self.p_value(self.f_statistic(variance), |df1| Distribution::F {
                df1,
                df2,
            }),
        }
    }
}

/// The fit in `object`, then those in `...`.
pub fn other_fits(call: &mut Call) -> Result<Vec<Rc<Fit>>> {
    let mut fits = vec![Fit::argument(call, "object")?];
    for (dot, (name, value)) in call.dots().iter().zip(call.dot_values()?) {
        let Some(fit) = value.downcast() else {
            let message = match name.is_empty() {
                true => format!("{} is not a fitted model", value.describe()),
                false => format!("`{}` has no argument `{name}`", call.name()),
            };
            return Err(Error::new(message).at(dot.span.as_ref().unwrap_or(call.span)));
        };
        fits.push(fit);
    }
    Ok(fits)
}

/// The family of a parametric model, as `dist` names it.
fn family(fit: &Fit) -> Option<Text> {
    let has_family = fit.field_names().contains(&"dist");
    Text::from_value(&fit.field("dist").ok().filter(|_| has_family)?)
}

/// The families of two parametric models, if the smaller's is no special case of the larger's.
pub fn unrelated_families(smaller: &Fit, larger: &Fit) -> Option<[Text; 2]> {
    let name = |fit: &Fit| match family(fit) {
        Some(name) if &*name == "loggaussian" => Some("lognormal".into()),
        None if fit.classes() == ["piecewise"] => Some("piecewise".into()),
        name => name,
    };
    let (inner, outer) = (name(smaller)?, name(larger)?);
    let is_nested = inner == outer
        || matches!(
            (&*inner, &*outer),
            (
                "exponential",
                "weibull" | "gamma" | "gompertz" | "piecewise"
            ) | ("rayleigh", "weibull")
                | (
                    "exponential" | "rayleigh" | "weibull" | "gamma" | "lognormal",
                    "gengamma"
                )
        );
    (!is_nested).then_some([inner, outer])
}

/// Warns that likelihood-ratio tests of `fit` make no use of its robust variance, if it has one.
pub fn warn_if_robust(call: &mut Call, fit: &Fit) {
    if fit.estimates.naive_variance.is_some() {
        let warning = Notice::warning(
            "these tests take the rows to be independent, unlike the robust variance",
        );
        call.notify(warning.hint("use the Wald tests of summary(fit)"));
    }
}

/// Each model's terms, with what kind of model it is if they are not all alike.
pub fn describe_models(fits: &[Rc<Fit>]) -> Vec<String> {
    let sort = |fit: &Rc<Fit>| family(fit).map_or(fit.describe(), |name| name.to_string());
    let alike = fits.windows(2).all(|two| sort(&two[0]) == sort(&two[1]));
    let describe = |fit: &Rc<Fit>| match alike {
        true => Candidate::of(fit).terms,
        false => format!("{} ({})", Candidate::of(fit).terms, sort(fit)),
    };
    fits.iter().map(describe).collect()
}

/// Whether every model compared must keep this term, as it defines the likelihood or the variance.
pub fn is_fixed(fit: &Fit, term: &Term) -> bool {
    let terms = &fit.frame.terms;
    let clusters = |variable: &usize| terms.variables[*variable].role == Role::Cluster;
    match fit.likelihood.kind {
        // A parametric model's strata have their own scales, which can be tested.
        Kind::Parametric => term.variables.iter().all(clusters),
        _ => terms.is_structural(term),
    }
}
