//! The names of `survreg`'s families.

use atrisk_core::parametric::Family;

use crate::diag::Result;
use crate::eval::{Call, Param};
use crate::value::{Argument, FromValue, Numbers, Text, Value};

/// R's names, which match by a prefix, then ours, which match only in full.
pub const NAMES: &[&str] = &[
    "weibull",
    "exponential",
    "lognormal",
    "loglogistic",
    "rayleigh",
    "loggaussian",
    "extreme",
    "gaussian",
    "logistic",
    "t",
    "gamma",
    "gompertz",
    "gengamma",
];
pub const R_NAMES: &[&str] = NAMES.split_at(10).0;

pub const PARMS: Param = Param::optional(
    "parms",
    "The degrees of freedom of the \"t\" family; 4 by default.",
);

/// The family that the argument `param` names, from among `allowed`, and its full name.
pub fn read(
    call: &mut Call,
    param: &str,
    allowed: &[&'static str],
) -> Result<(Family, &'static str)> {
    let written = Text::from_value(&call.value(param)?).unwrap_or_default();
    let begins = |name: &&&str| name.starts_with(&*written);
    let name = match R_NAMES.iter().filter(begins).collect::<Vec<_>>()[..] {
        [only] => *only,
        _ => call.choose(param, allowed)?.unwrap_or(NAMES[0]),
    };
    let family = match name {
        "exponential" => Family::Exponential,
        "lognormal" | "loggaussian" => Family::LogNormal,
        "loglogistic" => Family::LogLogistic,
        "rayleigh" => Family::Rayleigh,
        "extreme" => Family::Extreme,
        "gaussian" => Family::Gaussian,
        "logistic" => Family::Logistic,
        "t" => Family::StudentT {
            df: degrees_of_freedom(call)?,
        },
        "gamma" => Family::Gamma,
        "gompertz" => Family::Gompertz,
        "gengamma" => Family::GeneralizedGamma,
        _ => Family::Weibull,
    };
    Ok((family, name))
}

fn degrees_of_freedom(call: &mut Call) -> Result<f64> {
    let value = match call.value("parms")? {
        Value::Null => return Ok(4.0),
        list @ Value::List(_) => call.command("unlist", vec![Argument::positional(list)])?,
        other => other,
    };
    match call.convert::<Numbers>("parms", &value)?[..] {
        [df] if df > 0.0 && df.is_finite() => Ok(df),
        _ => Err(call.wrong_type(
            "parms",
            "the degrees of freedom, one positive number",
            &value,
        )),
    }
}

/// The family's name at the start of a sentence.
pub fn title(family: Family) -> &'static str {
    match family {
        Family::Weibull => "Weibull",
        Family::Exponential => "Exponential",
        Family::Rayleigh => "Rayleigh",
        Family::LogNormal => "Log-normal",
        Family::LogLogistic => "Log-logistic",
        Family::Gamma => "Gamma",
        Family::GeneralizedGamma => "Generalised gamma",
        Family::Gompertz => "Gompertz",
        Family::Extreme => "Extreme-value",
        Family::Gaussian => "Gaussian",
        Family::Logistic => "Logistic",
        _ => "Student's t",
    }
}

/// Whether it is the Weibull or one of its special cases.
pub fn is_weibull(family: Family) -> bool {
    matches!(
        family,
        Family::Weibull | Family::Exponential | Family::Rayleigh
    )
}

/// The family's name within a sentence.
pub fn word(family: Family) -> String {
    match family {
        Family::Weibull
        | Family::Rayleigh
        | Family::Gompertz
        | Family::Gaussian
        | Family::StudentT { .. } => title(family).into(),
        _ => title(family).to_lowercase(),
    }
}
