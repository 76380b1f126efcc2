//! The families that `glm` takes.

use atrisk_core::glm::Family;

use crate::diag::{Error, Result, did_you_mean};
use crate::doc::{Block, Document};
use crate::eval::{Call, Command, Param};
use crate::value::{FromValue, Object, Text, Value};

const NAMES: &[&str] = &["poisson", "binomial", "gaussian"];

pub const COMMANDS: &[Command] = &[
    Command::new("poisson", family)
        .params(&[Param::default(
            "link",
            "\"log\"",
            "The link, which must be the log.",
        )])
        .summary("The family for counts of events, whose coefficients are log rate ratios.")
        .formula(
            r"\log \mu = x^\top\beta + \text{offset}",
            "log μ = x′β + offset",
        )
        .example("glm(chd ~ energy.grp + offset(log(y)), family = poisson, data = diet)"),
    Command::new("binomial", family)
        .params(&[Param::default(
            "link",
            "\"logit\"",
            "\"logit\" or \"cloglog\".",
        )])
        .summary("The family for outcomes that happen or not.")
        .details(
            "With the logit link, coefficients are log odds ratios. With the complementary \
             log-log link they are log hazard ratios, for time counted in intervals.",
        )
        .example("glm(case ~ spontaneous, family = binomial(\"cloglog\"), data = infert)"),
    Command::new("gaussian", family)
        .params(&[Param::default(
            "link",
            "\"identity\"",
            "The link, which must be the identity.",
        )])
        .summary("The family for normal measurements, as in `lm`.")
        .example("glm(wt.loss ~ age, family = gaussian, data = lung)"),
];

/// A family as a value of the language.
#[derive(Clone, Copy, Debug)]
pub struct Named(pub Family);

impl Named {
    pub fn name(self) -> &'static str {
        match self.0 {
            Family::Poisson => "poisson",
            Family::Logit | Family::Cloglog => "binomial",
            _ => "gaussian",
        }
    }

    pub fn link(self) -> &'static str {
        match self.0 {
            Family::Poisson => "log",
            Family::Logit => "logit",
            Family::Cloglog => "cloglog",
            _ => "identity",
        }
    }

    /// The links that go with a family's name, the default first.
    fn called(name: &str) -> impl Iterator<Item = Self> + Clone {
        let all = [
            Family::Poisson,
            Family::Logit,
            Family::Cloglog,
            Family::Gaussian,
        ];
        all.into_iter()
            .map(Self)
            .filter(move |one| one.name() == name)
    }
}

impl Object for Named {
    fn classes(&self) -> &'static [&'static str] {
        &["family"]
    }

    fn describe(&self) -> String {
        format!("the {} family", self.name())
    }

    fn field_names(&self) -> Vec<&'static str> {
        vec!["family", "link"]
    }

    fn field(&self, name: &str) -> Result<Value> {
        Ok(if name == "link" {
            self.link()
        } else {
            self.name()
        }
        .into())
    }

    fn document(&self) -> Result<Document> {
        let words = format!("The {} family, with the {} link.", self.name(), self.link());
        Ok(Block::paragraph(words).into())
    }
}

fn family(call: &mut Call) -> Result<Value> {
    // R takes a link's name with or without quotes.
    let links = [
        "log", "logit", "cloglog", "identity", "probit", "sqrt", "inverse",
    ];
    let link = match call.variable_name("link") {
        Some(word) if links.contains(&&*word) => word,
        _ => call.get::<Text>("link")?,
    };
    call.ignore("link");
    let name = call.name();
    match Named::called(name).find(|one| one.link() == &*link) {
        Some(family) => Ok(Value::object(family)),
        None => {
            let known: Vec<_> = Named::called(name)
                .map(|one| format!("\"{}\"", one.link()))
                .collect();
            Err(call
                .error(
                    "link",
                    format!("the {name} family has no link \"{link}\" here"),
                )
                .hint(format!("write {}", known.join(" or "))))
        }
    }
}

/// Reads `family`: a family, the command that makes one, or its name.
pub fn from_call(call: &mut Call) -> Result<Family> {
    let written = call.expr("family").and_then(|expr| {
        let called = expr.as_call().map(|(name, _)| Text::from(name));
        called.or(expr.as_name().cloned())
    });
    let others = [
        "quasipoisson",
        "quasibinomial",
        "quasi",
        "Gamma",
        "inverse.gaussian",
        "poisreg",
    ];
    if let Some(name) = written.filter(|name| others.contains(&&**name)) {
        return Err(unknown(call, &name));
    }
    let mut value = call.value("family")?;
    if value.is_function() {
        value = call.apply(&value, Vec::new())?;
    }
    match (value.downcast::<Named>(), Text::from_value(&value)) {
        _ if value.is_null() => Ok(Family::Gaussian),
        (Some(family), _) => Ok(family.0),
        (_, Some(name)) => match Named::called(&name).next() {
            Some(family) => Ok(family.0),
            None => Err(unknown(call, &name)),
        },
        _ => {
            let error = call.wrong_type("family", "poisson, binomial or gaussian", &value);
            Err(match value {
                Value::Frame(_) => {
                    error.hint("the family comes second, so name the data: data = ...")
                }
                _ => error,
            })
        }
    }
}

fn unknown(call: &Call, name: &str) -> Error {
    call.error("family", format!("there is no family `{name}` here"))
        .hints(did_you_mean(name, NAMES))
        .hint(match name {
            "poisreg" => "write events ~ terms + offset(log(years)), with family = poisson",
            "quasipoisson" | "quasibinomial" => {
                "fit poisson or binomial, and multiply vcov(fit) by sum(residuals(fit, \"pearson\")^2) / df.residual(fit)"
            }
            _ => "the families are poisson, binomial and gaussian",
        })
}
