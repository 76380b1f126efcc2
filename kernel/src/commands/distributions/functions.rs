//! What the `d`, `p`, `q` and `r` commands do, for any family.

use atrisk_core::distribution::{Distribution, Probability, Tail};

use super::{Generator, Recycled, draw_count};
use crate::diag::Result;
use crate::eval::{Call, Param};
use crate::value::{Kind, Value, Vector, number_text};

pub struct Family {
    /// One or two parameters, then any that stand in for them or are refused.
    pub params: &'static [Param],
    /// What valid parameters are like.
    pub rule: &'static str,
    pub build: fn(f64, f64) -> Distribution,
}

impl Family {
    /// The arguments, led by `first` if there is one, and how two of them make a distribution.
    fn read(
        &self,
        call: &mut Call,
        first: Option<&'static str>,
    ) -> Result<(Recycled, impl Fn(f64, f64) -> Distribution + use<>)> {
        let names = self
            .params
            .iter()
            .filter(|param| !param.is_refused())
            .map(|param| param.name);
        let mut names: Vec<_> = names.collect();
        let mut is_rate = false;
        if names == ["shape", "rate", "scale"] {
            if call.has("rate") && call.has("scale") {
                return Err(call
                    .error("scale", "give `rate` or `scale`, not both")
                    .hint("the scale is 1 / rate"));
            }
            is_rate = !call.has("scale");
            names.remove(if is_rate { 2 } else { 1 });
        }
        let names: Vec<_> = first.into_iter().chain(names).collect();
        let build = self.build;
        let build =
            move |first, second: f64| build(first, if is_rate { second.recip() } else { second });
        Ok((Recycled::read(call, &names)?, build))
    }
}

pub fn density(call: &mut Call, family: &Family) -> Result<Value> {
    let (arguments, build) = family.read(call, Some("x"))?;
    let is_log: bool = call.get("log")?;
    let mut fraction = None;
    let densities = arguments.map(call, family.rule, |[x, first, second]| {
        let distribution = build(first, second);
        if distribution.is_discrete() && (x - x.round()).abs() > 1e-7 {
            fraction.get_or_insert(x);
        }
        if is_log {
            distribution.ln_density(x)
        } else {
            distribution.density(x)
        }
    })?;
    if let Some(x) = fraction {
        call.warn(format!(
            "x = {} is not a whole number, so its probability is 0",
            number_text(x, 7)
        ));
    }
    Ok(densities.into())
}

pub fn probability(call: &mut Call, family: &Family) -> Result<Value> {
    let (arguments, build) = family.read(call, Some("q"))?;
    let (tail, is_log) = (tail(call)?, call.get("log.p")?);
    let probabilities = arguments.map(call, family.rule, |[q, first, second]| {
        let probability = build(first, second).probability(q);
        if is_log {
            probability.ln_of(tail)
        } else {
            probability.of(tail)
        }
    })?;
    Ok(probabilities.into())
}

pub fn quantile(call: &mut Call, family: &Family) -> Result<Value> {
    let (arguments, build) = family.read(call, Some("p"))?;
    let (tail, is_log) = (tail(call)?, call.get("log.p")?);
    let range = if is_log {
        "a logarithm, 0 or less"
    } else {
        "from 0 to 1"
    };
    let rule = format!("`p` must be {range}; {}", family.rule);
    let quantiles = arguments.map(call, &rule, |[p, first, second]| {
        let p = if is_log {
            Probability::from_ln(tail, p)
        } else {
            Probability::new(tail, p)
        };
        build(first, second).quantile_at(p)
    })?;
    Ok(quantiles.into())
}

pub fn draws(call: &mut Call, family: &Family) -> Result<Value> {
    let count = draw_count(call)?;
    let (arguments, build) = family.read(call, None)?;
    let mut generator = call.interp.state::<Generator>().clone();
    let draw = |[first, second, _]: [f64; 3]| generator.draw(build(first, second));
    let draws = arguments.with_length(count).map(call, family.rule, draw)?;
    *call.interp.state() = generator;
    let overflows = |draw: &f64| *draw > f64::from(i32::MAX);
    if build(1.0, 1.0).is_discrete() && !draws.numbers().iter().any(overflows) {
        return Ok(Vector::from(draws.data().cast(Kind::Integer)).into());
    }
    Ok(draws.into())
}

fn tail(call: &mut Call) -> Result<Tail> {
    Ok(if call.get("lower.tail")? {
        Tail::Lower
    } else {
        Tail::Upper
    })
}
