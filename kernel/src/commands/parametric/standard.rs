//! Distribution functions in the parameters that `survreg` reports.

use atrisk_core::distribution::{Distribution, Tail};
use atrisk_core::parametric::Family;

use super::families;
use crate::commands::distributions::{Generator, Recycled, draw_count};
use crate::diag::Result;
use crate::eval::{Call, Command, Param};
use crate::value::Value;

const PARAMETERS: &[Param] = &[
    Param::required("mean", "The linear predictor."),
    Param::default("scale", "1", "The scale, as in `fit$scale`."),
    Param::choice("distribution", families::R_NAMES, "The family."),
    families::PARMS,
];

const DETAILS: &str = "The parameters are those of `survreg`, so a Weibull has shape 1/`scale`, and exp(`mean`) is the `scale` \
    of `dweibull`. For the gamma, generalised gamma and Gompertz families, use `predict`.";

pub const COMMANDS: &[Command] = &[
    Command::new("dsurvreg", density)
        .params(&[Param::required("x", "The times.")])
        .params(PARAMETERS)
        .summary("The density of a distribution that `survreg` fits.")
        .details(DETAILS)
        .example("dsurvreg(c(100, 365), mean = 6, scale = 0.75)"),
    Command::new("psurvreg", probability)
        .params(&[Param::required("q", "The times.")])
        .params(PARAMETERS)
        .summary("The probability of failing by a time, in a distribution that `survreg` fits.")
        .details(DETAILS)
        .example("1 - psurvreg(365, mean = 6, scale = 0.75)"),
    Command::new("qsurvreg", quantile)
        .params(&[Param::required("p", "The shares that have failed.")])
        .params(PARAMETERS)
        .summary("Quantiles of a distribution that `survreg` fits.")
        .details(DETAILS)
        .example("qsurvreg(0.5, mean = 6, scale = 0.75)"),
    Command::new("rsurvreg", draws)
        .params(&[Param::required("n", "How many to draw.")])
        .params(PARAMETERS)
        .summary("Random draws from a distribution that `survreg` fits.")
        .details(DETAILS)
        .example("set.seed(1)\nrsurvreg(5, mean = 6, scale = 0.75)"),
];

const RULE: &str = "`scale` must be positive";

fn density(call: &mut Call) -> Result<Value> {
    let (family, _) = families::read(call, "distribution", families::R_NAMES)?;
    let arguments = Recycled::read(call, &["x", "mean", "scale"])?;
    Ok(arguments
        .map(call, RULE, |[t, eta, scale]| family.density(t, eta, scale))?
        .into())
}

fn probability(call: &mut Call) -> Result<Value> {
    let (family, _) = families::read(call, "distribution", families::R_NAMES)?;
    let arguments = Recycled::read(call, &["q", "mean", "scale"])?;
    Ok(arguments
        .map(call, RULE, |[t, eta, scale]| {
            family.probability(t, eta, scale).of(Tail::Lower)
        })?
        .into())
}

fn quantile(call: &mut Call) -> Result<Value> {
    let (family, _) = families::read(call, "distribution", families::R_NAMES)?;
    let arguments = Recycled::read(call, &["p", "mean", "scale"])?;
    let rule = "`p` must be from 0 to 1, and `scale` positive";
    Ok(arguments
        .map(call, rule, |[p, eta, scale]| family.quantile(p, eta, scale))?
        .into())
}

fn draws(call: &mut Call) -> Result<Value> {
    let (family, _) = families::read(call, "distribution", families::R_NAMES)?;
    let count = draw_count(call)?;
    let arguments = Recycled::read(call, &["mean", "scale"])?.with_length(count);
    let mut generator = call.interp.state::<Generator>().clone();
    let draws = arguments.map(call, RULE, |[eta, scale, _]| {
        let error = match family {
            _ if scale <= 0.0 => f64::NAN,
            Family::LogNormal | Family::Gaussian => generator.draw(Distribution::STANDARD_NORMAL),
            Family::LogLogistic | Family::Logistic => generator.draw(Distribution::Logistic {
                location: 0.0,
                scale: 1.0,
            }),
            Family::StudentT { df } => generator.draw(Distribution::StudentT { df }),
            _ => libm::log(generator.exponential()),
        };
        let y = eta + scale * error;
        if family.is_log_time() {
            libm::exp(y)
        } else {
            y
        }
    })?;
    *call.interp.state() = generator;
    Ok(draws.into())
}
