//! `pspline` and `frailty`: columns that carry a request for a penalty.

use atrisk_core::cox::{FrailtyDistribution, Smoothness};
use atrisk_core::spline::PSpline;

use super::bases::{self, BOUNDARY, X};
use crate::diag::Result;
use crate::doc::{Block, Document};
use crate::eval::{Call, Command, Param};
use crate::model::remember;
use crate::value::{List, Numbers, Object, Value, Vector};

/// The attribute that holds a [`Request`]. Models other than Cox's refuse a column that has it.
pub(super) const PENALTY: &str = "penalty";
const MOST_INTERVALS: f64 = 200.0;

pub const COMMANDS: &[Command] = &[
    Command::new("pspline", pspline)
        .params(&[
            X,
            Param::default("df", "4", "The degrees of freedom that the penalty is to leave; above 1, a straight line's."),
            Param::optional("theta", "The penalty itself, from 0 (none) towards 1 (a straight line), in place of `df`."),
            Param::optional("nterm", "The number of equal pieces; 2.5 times `df` by default."),
            Param::default("degree", "3", "The degree of each piece."),
            Param::refused("eps", "the degrees of freedom are always met exactly"),
            Param::refused("method", "give `df` or `theta`, and compare fits with AIC()"),
            BOUNDARY,
            Param::refused("intercept", "a Cox model has no intercept"),
            Param::default("penalty", "TRUE", "With `FALSE` it is an ordinary basis, which any model can use."),
        ])
        .summary("A smooth effect in a Cox model: many B-splines, held together by a penalty.")
        .details(
            "The fit tests the straight-line part and the departure from it separately; `termplot` draws the curve. \
             R stops its search within 0.1 of `df`, so its estimates differ slightly from these unless `theta` is given.",
        )
        .formula(
            r"\ell(\beta) - \frac{\theta}{2(1 - \theta)} \sum_j (\beta_{j-1} - 2\beta_j + \beta_{j+1})^2",
            "ℓ(β) − θ/(2(1 − θ)) Σ (βⱼ₋₁ − 2βⱼ + βⱼ₊₁)²",
        )
        .example("fit <- coxph(Surv(time, status) ~ sex + pspline(age, df = 4), lung)\nfit\ntermplot(fit, se = TRUE)"),
    Command::new("frailty", frailty)
        .also(&["frailty.gamma", "frailty.gaussian"])
        .params(&[
            Param::required("x", "The groups whose members share a frailty."),
            Param::optional_choice("distribution", &["gamma", "gaussian", "t"], "A gamma frailty (the default), or a Gaussian log frailty; `t` is not available."),
            Param::optional("sparse", "Whether standard errors ignore the information between groups; by default, beyond 5 groups."),
            Param::optional("theta", "The variance of a gamma frailty, or of a Gaussian log frailty. By default it is estimated."),
            Param::refused("df", "give `theta`, or let it be estimated"),
            Param::refused("eps", "the variance is always found to six digits"),
            Param::optional_choice("method", &["em", "reml", "fixed"], "`em` estimates a gamma variance, `reml` a Gaussian one, and `fixed` takes `theta`."),
        ])
        .summary("A random effect in a Cox model: each group's hazard is multiplied by a gamma or log-normal variable.")
        .details(
            "The hazard ratios then compare subjects of equal frailty. `fit$frail` holds the log frailties. For hazard \
             ratios over the whole population, with standard errors that allow for the groups, use `cluster` instead.",
        )
        .formula(r"h_{gi}(t) = Z_g\, h_0(t)\, e^{x_{gi}\beta}, \quad \operatorname{var} Z_g = \theta", "h(t) = Z h₀(t) exp(xβ),  var Z = θ")
        .example("coxph(Surv(time, status) ~ age + sex + frailty(id), kidney)"),
];

#[derive(Clone, Copy, Debug)]
pub(super) enum Request {
    /// `spacing` is the distance between the centres of neighbouring B-splines.
    Spline {
        smoothness: Smoothness,
        spacing: f64,
    },
    Frailty {
        distribution: FrailtyDistribution,
        variance: Option<f64>,
        sparse: Option<bool>,
    },
}

impl Object for Request {
    fn classes(&self) -> &'static [&'static str] {
        &["coxph.penalty"]
    }

    fn describe(&self) -> String {
        "a term's penalty".to_owned()
    }

    fn document(&self) -> Result<Document> {
        Ok(Block::paragraph("A penalty, for coxph to apply.").into())
    }
}

fn pspline(call: &mut Call) -> Result<Value> {
    let x: Numbers = call.get("x")?;
    let df: f64 = call.get("df")?;
    let smoothness = match call.optional::<f64>("theta")? {
        Some(theta) if (0.0..1.0).contains(&theta) => Smoothness::Strength(theta / (1.0 - theta)),
        Some(_) => return Err(call.error("theta", "`theta` must be at least 0, and below 1")),
        None if df > 1.0 => Smoothness::DegreesOfFreedom(df),
        None => {
            return Err(call
                .error("df", "`df` must be above 1, which is a straight line's")
                .hint("to choose by AIC, fit a few values of `df` and compare them with AIC()"));
        }
    };
    let intervals = call
        .optional::<f64>("nterm")?
        .unwrap_or(2.5 * df)
        .round_ties_even();
    if !(3.0..=MOST_INTERVALS).contains(&intervals) {
        return Err(call.error(
            "nterm",
            format!(
                "`nterm`, which is 2.5 times `df` by default, must be from 3 to {MOST_INTERVALS}"
            ),
        ));
    }
    let (boundary, degree) = (bases::boundary(call, &x)?, call.get::<usize>("degree")?);
    let basis = PSpline::new(boundary, intervals as usize, degree)
        .map_err(|error| bases::explain(call, error))?;
    let mut matrix = bases::matrix(call, &basis, &x)?;
    if call.get("penalty")? {
        let spacing = (boundary[1] - boundary[0]) / intervals;
        matrix = matrix.with_attribute(
            PENALTY,
            Value::object(Request::Spline {
                smoothness,
                spacing,
            }),
        );
    }
    let settled = [
        ("nterm", intervals.into()),
        ("degree", degree.into()),
        ("Boundary.knots", boundary[..].into()),
    ];
    Ok(remember(matrix, "pspline", List::named(settled)).into())
}

fn frailty(call: &mut Call) -> Result<Value> {
    let groups: Vector = call.get("x")?;
    let implied = call.name().strip_prefix("frailty.");
    let (distribution, estimator) = match (call.optional_choice("distribution")?, implied) {
        (Some(given), Some(implied)) if given != implied => {
            return Err(call
                .error(
                    "distribution",
                    format!("`{}` is always {implied}", call.name()),
                )
                .hint("write frailty(...)"));
        }
        (Some("t"), _) => {
            return Err(call.error(
                "distribution",
                "only a gamma or a Gaussian frailty can be fitted",
            ));
        }
        (Some("gaussian"), _) | (_, Some("gaussian")) => (FrailtyDistribution::Gaussian, "reml"),
        _ => (FrailtyDistribution::Gamma, "em"),
    };
    let variance = call.optional::<f64>("theta")?;
    if variance.is_some_and(|variance| !(variance.is_finite() && variance >= 0.0)) {
        return Err(call.error(
            "theta",
            "`theta` is a variance, so it must be finite and not negative",
        ));
    }
    let method = if variance.is_some() {
        "fixed"
    } else {
        estimator
    };
    if call
        .optional_choice("method")?
        .is_some_and(|given| given != method)
    {
        return Err(call
            .error("method", format!("`method` must be \"{estimator}\" for this distribution, or \"fixed\" with `theta`"))
            .hint("it can be left out"));
    }
    let request = Request::Frailty {
        distribution,
        variance,
        sparse: call.optional("sparse")?,
    };
    Ok(groups
        .with_attribute(PENALTY, Value::object(request))
        .into())
}
