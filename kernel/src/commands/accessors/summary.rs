//! The summary of a fitted model.

use std::rc::Rc;

use super::{OBJECT, probability};
use crate::diag::{Notice, Result};
use crate::doc::Document;
use crate::eval::{Call, Command, Param};
use crate::model::fit::{CLASSES, Fit};
use crate::value::{FromValue, Object, Value};

const SUMMARY_CLASSES: &[&str] = &[
    "summary.coxph",
    "summary.survreg",
    "summary.glm",
    "summary.lm",
    "summary.piecewise",
    "summary.cch",
];

pub const COMMANDS: &[Command] = &[
    Command::new("summary", summary)
        .on(CLASSES)
        .params(&[
            OBJECT,
            Param::default("conf.int", "0.95", "The confidence level."),
            Param::refused("scale", "rescale the covariate, as in I(age / 10)"),
            Param::refused("correlation", "work it out from vcov(fit)"),
            Param::refused("dispersion", "multiply vcov(fit) by the dispersion"),
        ])
        .summary("A model's coefficients with their intervals and tests.")
        .details(
            "Its fields are R's for that kind of model: `summary(fit)$coefficients` is the matrix \
             of estimates, standard errors and tests (`$table` for `survreg`).",
        )
        .example("summary(glm(case ~ spontaneous, binomial, infert), conf.int = 0.9)"),
    Command::new("coef", coefficient_table)
        .also(&["coefficients"])
        .on(SUMMARY_CLASSES)
        .params(&[Param::required("object", "The summary of a fitted model.")])
        .summary("The table of coefficients in a model's summary.")
        .example("coef(summary(lm(wt.loss ~ age, lung)))"),
];

#[derive(Debug)]
struct Summary {
    fit: Rc<Fit>,
    level: f64,
    fields: Vec<(&'static str, Value)>,
}

fn summary(call: &mut Call) -> Result<Value> {
    let fit = Fit::argument(call, "object")?;
    let switch = call.value("conf.int")?;
    let is_switch = switch.classes() == ["logical"] && bool::from_value(&switch).is_some();
    let level = match is_switch {
        true => 0.95,
        false => probability(call, "conf.int")?,
    };

    let mut fields = fit.model().summary_fields(&fit, level)?;
    if !fields.iter().any(|(name, _)| *name == "call") {
        fields.insert(0, ("call", fit.field("call")?));
    }
    Ok(Value::object(Summary { fit, level, fields }))
}

fn coefficient_table(call: &mut Call) -> Result<Value> {
    let summary: Rc<Summary> = call.object("object", "the summary of a model")?;
    summary.field("coefficients")
}

impl Object for Summary {
    fn classes(&self) -> &'static [&'static str] {
        let mut own = self.fit.classes().iter();
        let position = own.find_map(|own| CLASSES.iter().position(|class| class == own));
        &SUMMARY_CLASSES[position.unwrap_or(0)..][..1]
    }

    fn describe(&self) -> String {
        format!("the summary of {}", self.fit.describe())
    }

    fn field_names(&self) -> Vec<&'static str> {
        self.fields.iter().map(|(name, _)| *name).collect()
    }

    fn field(&self, name: &str) -> Result<Value> {
        let found = self.fields.iter().find(|(other, _)| *other == name);
        Ok(found.map(|(_, value)| value.clone()).unwrap_or_default())
    }

    fn document(&self) -> Result<Document> {
        self.fit.model().summary_document(&self.fit, self.level)
    }

    fn notices(&self) -> &[Notice] {
        self.fit.notices()
    }
}
