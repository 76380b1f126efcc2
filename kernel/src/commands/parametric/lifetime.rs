//! A lifetime distribution as a value.

use std::rc::Rc;

use atrisk_core::parametric::{Lifetime, LifetimeError};

use super::lifetime_chart;
use super::predict::shares;
use crate::commands::teaching::notation::prose;
use crate::diag::{Result, quoted_listing};
use crate::doc::format::{exact, percent};
use crate::doc::{Cell, Chart, Document, NumberFormat, Table};
use crate::eval::{Call, Command, Param};
use crate::value::{NA, Numbers, Object, Value, Vector, names, paced};

const LIFETIME: Param = Param::required("x", "A distribution from `lifetime`.");
const PARAMETERS: [&str; 5] = ["shape", "rate", "scale", "meanlog", "sdlog"];

pub const COMMANDS: &[Command] = &[
    Command::new("lifetime", lifetime)
        .params(&[
            Param::choice("family", &["exponential", "weibull", "gamma", "lognormal", "loglogistic", "gompertz"], "The family."),
            Param::optional("shape", "The shape of a Weibull, gamma, log-logistic or Gompertz distribution."),
            Param::optional("rate", "The rate of an exponential, Weibull, gamma or Gompertz distribution."),
            Param::optional("scale", "The scale of a log-logistic distribution; or 1/`rate`, for a Weibull or gamma."),
            Param::optional("meanlog", "The mean of log time, for a log-normal distribution."),
            Param::optional("sdlog", "Its standard deviation."),
        ])
        .summary("Describes the distribution of a survival time, to explore its density, survival and hazard.")
        .details(
            "The exponential has S(t) = exp(−rate × t), and the Weibull exp(−(rate × t)^shape). The gamma's density is \
             proportional to t^(shape − 1) exp(−rate × t). The log-logistic has S(t) = 1/(1 + (t/scale)^shape). The \
             Gompertz has hazard rate × exp(shape × t); with a negative shape, some never fail.\n\n\
             The result answers `predict`, `mean`, `median`, `quantile`, `plot` and `lines`.",
        )
        .formula(r"h(t) = \frac{f(t)}{S(t)}, \quad S(t) = e^{-H(t)}", "h(t) = f(t)/S(t),  S(t) = exp(−H(t))")
        .example("lifetime(\"weibull\", shape = 1.5, rate = 0.25)"),
    Command::new("predict", predict)
        .on(&["lifetime"])
        .params(&[
            Param::required("object", "A distribution from `lifetime`."),
            Param::required("times", "The times."),
            Param::choice(
                "type",
                &["survival", "hazard", "cumhaz", "density", "mrl"],
                "The function; \"mrl\" is the mean residual life, E(T − t | T > t).",
            ),
        ])
        .summary("Evaluates the survival, hazard, density or mean residual life of a distribution.")
        .example("predict(lifetime(\"gamma\", shape = 3, rate = 0.5), times = c(1, 5, 10), type = \"hazard\")"),
    Command::new("mean", |call| Ok(NamedLifetime::argument(call, "x")?.distribution.mean().into()))
        .on(&["lifetime"])
        .params(&[LIFETIME])
        .summary("The mean of a distribution: the area under its survival curve.")
        .example("mean(lifetime(\"weibull\", shape = 2, scale = 10))"),
    Command::new("median", |call| Ok(NamedLifetime::argument(call, "x")?.distribution.quantile(0.5).into()))
        .on(&["lifetime"])
        .params(&[LIFETIME])
        .summary("The time at which a distribution's survival is one half.")
        .example("median(lifetime(\"exponential\", rate = 0.1))"),
    Command::new("quantile", quantile)
        .on(&["lifetime"])
        .params(&[LIFETIME, Param::default("probs", "c(0.25, 0.5, 0.75)", "The shares that have failed.")])
        .summary("The times by which given shares of a distribution have failed.")
        .example("quantile(lifetime(\"lognormal\", meanlog = 1, sdlog = 0.5), c(0.1, 0.9))"),
];

#[derive(Debug)]
pub struct NamedLifetime {
    pub distribution: Lifetime,
    family: &'static Description,
    /// As the user gave them.
    parameters: Vec<(&'static str, f64)>,
}

#[derive(Debug)]
struct Description {
    name: &'static str,
    title: &'static str,
    parameters: &'static [&'static str],
    /// Whether `scale` may stand for 1/`rate`.
    takes_scale: bool,
    formula: &'static str,
    build: fn(f64, f64) -> Result<Lifetime, LifetimeError>,
}

const FAMILIES: [Description; 6] = [
    Description {
        name: "exponential",
        title: "Exponential",
        parameters: &["rate"],
        takes_scale: false,
        formula: r"S(t) = \exp(-\text{rate} \times t)",
        build: |rate, _| Lifetime::exponential(rate),
    },
    Description {
        name: "weibull",
        title: "Weibull",
        parameters: &["shape", "rate"],
        takes_scale: true,
        formula: r"S(t) = \exp(-(\text{rate} \times t)^{\text{shape}}),\;\text{rate} = 1/\text{scale}",
        build: |shape, rate| {
            Lifetime::exponential(rate).and(Lifetime::weibull(shape, rate.recip()))
        },
    },
    Description {
        name: "gamma",
        title: "Gamma",
        parameters: &["shape", "rate"],
        takes_scale: true,
        formula: r"f(t) = \text{constant} \times t^{\text{shape} - 1} \exp(-\text{rate} \times t)",
        build: Lifetime::gamma,
    },
    Description {
        name: "lognormal",
        title: "Log-normal",
        parameters: &["meanlog", "sdlog"],
        takes_scale: false,
        formula: r"\log T = \text{meanlog} + \text{sdlog} \times Z",
        build: Lifetime::log_normal,
    },
    Description {
        name: "loglogistic",
        title: "Log-logistic",
        parameters: &["shape", "scale"],
        takes_scale: false,
        formula: r"S(t) = 1/(1 + (t/\text{scale})^{\text{shape}})",
        build: Lifetime::log_logistic,
    },
    Description {
        name: "gompertz",
        title: "Gompertz",
        parameters: &["shape", "rate"],
        takes_scale: false,
        formula: r"h(t) = \text{rate} \times \exp(\text{shape} \times t)",
        build: Lifetime::gompertz,
    },
];

fn lifetime(call: &mut Call) -> Result<Value> {
    let name = call.choice("family")?;
    let family = FAMILIES
        .iter()
        .find(|family| family.name == name)
        .unwrap_or(&FAMILIES[0]);
    let is_scale = family.takes_scale && call.has("scale");
    if is_scale && call.has("rate") {
        return Err(call
            .error("scale", "give `rate` or `scale`, not both")
            .hint("the scale is 1 / rate"));
    }
    let wanted: Vec<_> = family
        .parameters
        .iter()
        .map(|&name| {
            if is_scale && name == "rate" {
                "scale"
            } else {
                name
            }
        })
        .collect();
    let usage: Vec<_> = wanted.iter().map(|name| format!("{name} = 2")).collect();
    let usage = format!(
        "name its parameters, as in lifetime(\"{name}\", {})",
        usage.join(", ")
    );
    if let Some(stray) = PARAMETERS
        .into_iter()
        .find(|name| call.has(name) && !wanted.contains(name))
    {
        let message = format!(
            "the \"{name}\" family takes {}, and has no `{stray}`",
            quoted_listing(&wanted)
        );
        return Err(call.error(stray, message).hint(usage));
    }
    let mut parameters = Vec::new();
    let mut values = [0.0; 2];
    for (&parameter, slot) in wanted.iter().zip(&mut values) {
        let Some(value) = call.optional::<f64>(parameter)? else {
            return Err(call
                .error(
                    parameter,
                    format!("the \"{name}\" family needs `{parameter}`"),
                )
                .hint(usage));
        };
        *slot = if is_scale && parameter == "scale" {
            value.recip()
        } else {
            value
        };
        parameters.push((parameter, value));
    }
    let distribution = (family.build)(values[0], values[1]).map_err(|error| {
        let at_fault = parameters
            .iter()
            .find(|(name, _)| *name == error.parameter)
            .or(parameters.last());
        let (name, value) = at_fault.copied().unwrap_or((error.parameter, error.value));
        call.error(
            name,
            format!(
                "`{name}` must be {}, but it is {}",
                error.requirement,
                exact(value)
            ),
        )
    })?;
    Ok(Value::object(NamedLifetime {
        distribution,
        family,
        parameters,
    }))
}

fn predict(call: &mut Call) -> Result<Value> {
    let distribution = NamedLifetime::argument(call, "object")?.distribution;
    let times: Numbers = call.get("times")?;
    let function = match call.choice("type")? {
        "survival" => Lifetime::survival,
        "hazard" => Lifetime::hazard,
        "cumhaz" => Lifetime::cumulative_hazard,
        "density" => Lifetime::density,
        _ => Lifetime::mean_residual_life,
    };
    let at = |&t: &f64| {
        if t.is_nan() {
            NA
        } else {
            function(distribution, t)
        }
    };
    Ok(Vector::from_iter(paced(times.iter()).map(at)).into())
}

fn quantile(call: &mut Call) -> Result<Value> {
    let distribution = NamedLifetime::argument(call, "x")?.distribution;
    let shares = shares(call, "probs")?;
    let quantiles = Vector::from_iter(paced(shares.iter()).map(|&p| distribution.quantile(p)));
    Ok(quantiles
        .with_names(names(shares.iter().map(|p| percent(*p))))
        .into())
}

impl NamedLifetime {
    pub fn argument(call: &mut Call, name: &str) -> Result<Rc<Self>> {
        call.object(name, "a distribution from lifetime()")
    }

    /// "Weibull, shape 1.5, rate 0.25".
    pub fn label(&self) -> String {
        let value = |value: f64| match exact(value) {
            short if short.len() <= 6 => short,
            _ => NumberFormat::Significant(3).apply(value),
        };
        let parameters = self
            .parameters
            .iter()
            .map(|(name, number)| format!(", {name} {}", value(*number)));
        self.family.title.to_owned() + &parameters.collect::<String>()
    }
}

impl Object for NamedLifetime {
    fn classes(&self) -> &'static [&'static str] {
        &["lifetime"]
    }

    fn describe(&self) -> String {
        "a lifetime distribution".into()
    }

    fn field_names(&self) -> Vec<&'static str> {
        let either = if self.family.takes_scale {
            &PARAMETERS[..3]
        } else {
            self.family.parameters
        };
        [&["family"], either].concat()
    }

    fn field(&self, name: &str) -> Result<Value> {
        let given = self.parameters.iter().find(|(own, _)| *own == name);
        Ok(match (given, self.parameters.last()) {
            (Some((_, value)), _) => (*value).into(),
            (None, Some((_, other))) if name != "family" => other.recip().into(),
            _ => self.family.name.into(),
        })
    }

    fn document(&self) -> Result<Document> {
        let cell = |value: f64, otherwise: &str| match value.is_finite() {
            true => Cell::Number(value, NumberFormat::Significant(4)),
            false => Cell::missing(otherwise),
        };
        let quartiles =
            [0.25, 0.5, 0.75].map(|p| cell(self.distribution.quantile(p), "not reached"));
        let cells = [
            vec![cell(self.distribution.mean(), "infinite")],
            quartiles.to_vec(),
        ]
        .concat();
        let table = Table::new(
            self.label(),
            ["Mean", "Lower quartile", "Median", "Upper quartile"],
        )
        .row(cells);
        Ok(table
            .footnote(prose(format!("${}$", self.family.formula)))
            .into())
    }

    fn chart(&self) -> Result<Option<Chart>> {
        Ok(Some(lifetime_chart::chart(
            &[(self.label(), self.distribution)],
            None,
            None,
        )))
    }
}
