//! Predictions from a `glm` or `lm`.

use atrisk_core::distribution::Distribution;

use super::model::Linear;
use crate::commands::accessors::probability;
use crate::diag::{Error, Result};
use crate::eval::{Call, Command, Param};
use crate::model::fit::{Design, Fit};
use crate::value::{List, Numbers, Value, Vector, names};

const OBJECT: Param = Param::required("object", "A fitted model.");
const NEWDATA: Param = Param::optional(
    "newdata",
    "The rows to predict for; by default the fitted ones.",
);
const SE_FIT: Param = Param::default(
    "se.fit",
    "FALSE",
    "Whether to give a list with standard errors.",
);

pub const TERMS: Param = Param::optional("terms", "For `type = \"terms\"`, the terms to keep.");

pub const COMMANDS: &[Command] = &[
    Command::new("predict", generalised)
        .on(&["glm"])
        .params(&[
            OBJECT,
            NEWDATA,
            Param::choice(
                "type",
                &["link", "response", "terms"],
                "The linear predictor, the mean, or each term's part.",
            ),
            SE_FIT,
            Param::refused(
                "dispersion",
                "multiply `se.fit` by the root of the dispersion",
            ),
            TERMS,
            Param::refused(
                "interval",
                "ask for se.fit = TRUE, or use ci.exp(fit, newdata)",
            ),
        ])
        .summary("Predictions from a generalised linear model.")
        .details(
            "They include the offset, so to get a rate put 1 for the person-years in `newdata`.",
        )
        .example(
            "fit <- glm(chd ~ energy + offset(log(y)), poisson, diet)\n\
             predict(fit, data.frame(energy = c(20, 30), y = 1000), type = \"response\")",
        ),
    Command::new("predict", linear)
        .on(&["lm"])
        .params(&[
            OBJECT,
            NEWDATA,
            SE_FIT,
            Param::choice(
                "interval",
                &["none", "confidence", "prediction"],
                "An interval for the mean, or for a new row.",
            ),
            Param::default("level", "0.95", "The interval's level."),
            Param::choice(
                "type",
                &["response", "terms"],
                "The mean, or each term's part.",
            ),
            TERMS,
        ])
        .summary("Predictions from a linear model.")
        .example(
            "predict(lm(wt.loss ~ age, lung), data.frame(age = 60), interval = \"confidence\")",
        ),
];

/// x′β plus the offset. An `offset` argument is evaluated afresh in `newdata`, as in R.
pub fn with_offset(call: &mut Call, fit: &Fit, design: &Design) -> Result<Vec<f64>> {
    let mut frame = design.frame.clone();
    if let Some(argument) = fit.call.get("offset")
        && fit.frame.extra("offset").is_some()
        && let (Some(new), None) = (&frame.data, frame.extra("offset"))
    {
        // A variable of the same name must not stand in for a column that `newdata` lacks.
        let was_column = |name: &str| {
            fit.frame
                .data
                .as_ref()
                .is_some_and(|old| old.column(name).is_some())
        };
        let read = argument
            .expr()
            .map(|expr| expr.variables())
            .unwrap_or_default();
        if let Some(name) = read
            .iter()
            .find(|name| was_column(name) && new.column(name).is_none())
        {
            return Err(new
                .no_column(name, Some("newdata"))
                .hint("the model's offset needs it"));
        }
        let value = call.within(argument, new, "newdata")?;
        let offset: Numbers = call.convert("offset", &value)?;
        if offset.len() != frame.rows() {
            return Err(Error::new(
                "the model's `offset` does not have a value for each row of `newdata`",
            )
            .hint("write it in the formula with a column's name, as in offset(log(years))"));
        }
        frame.extras.push(("offset", offset.into()));
    }
    let mut predictor = design.linear_predictor(fit, &[]);
    if let Some(offset) = frame.offset()? {
        for (eta, offset) in predictor.iter_mut().zip(offset.iter()) {
            *eta += offset;
        }
    }
    Ok(predictor)
}

fn generalised(call: &mut Call) -> Result<Value> {
    let fit = Fit::argument(call, "object")?;
    let model: &Linear = fit.require(call)?;
    let (design, kind, wants_errors) = (
        fit.design(call)?,
        call.choice("type")?,
        call.get::<bool>("se.fit")?,
    );
    if kind == "terms" {
        return design.by_term(call, &fit, &fit.term_centres()?);
    }
    let mut values = with_offset(call, &fit, &design)?;
    let mut errors = wants_errors.then(|| design.errors(&fit, &[]));
    if kind == "response" {
        for (error, eta) in errors.iter_mut().flatten().zip(&values) {
            *error *= model.family.slope(*eta);
        }
        for value in &mut values {
            *value = model.family.mean(*value);
        }
    }
    Ok(match design.with_errors(values, errors) {
        Value::List(mut list) => {
            list.set("residual.scale", model.fitted.dispersion.sqrt().into());
            list.into()
        }
        values => values,
    })
}

fn linear(call: &mut Call) -> Result<Value> {
    let fit = Fit::argument(call, "object")?;
    let model: &Linear = fit.require(call)?;
    let (design, wants_errors) = (fit.design(call)?, call.get::<bool>("se.fit")?);
    if call.choice("type")? == "terms" {
        return design.by_term(call, &fit, &fit.term_centres()?);
    }
    let interval = call.choice("interval")?;
    let values = with_offset(call, &fit, &design)?;
    if interval == "none" && !wants_errors {
        return Ok(design.by_row(values).into());
    }
    let errors = design.errors(&fit, &[]);
    let (variance, df) = (model.fitted.dispersion, model.fitted.df_residual);
    let predictions = if interval == "none" {
        design.by_row(values)
    } else {
        let tail = (1.0 - probability(call, "level")?) / 2.0;
        let critical = Distribution::StudentT { df }.upper_quantile(tail);
        let is_new = call.has("newdata");
        if interval == "prediction" && is_new && model.outcome.weights.is_some() {
            call.note("each new row is taken to have weight 1");
        }
        let scatter = |row: usize| match interval {
            "confidence" => 0.0,
            _ if is_new => variance,
            _ => variance / model.outcome.weight(row),
        };
        let limit = |reach: f64| -> Vec<f64> {
            let spread = |row: usize| (errors[row].powi(2) + scatter(row)).sqrt();
            (0..values.len())
                .map(|row| values[row] + reach * spread(row))
                .collect()
        };
        let matrix = Vector::from_columns(&[values.clone(), limit(-critical), limit(critical)])
            .with_labels(0, design.frame.row_labels())
            .with_labels(1, names(["fit", "lwr", "upr"]));
        design.frame.pad(matrix)
    };
    if !wants_errors {
        return Ok(predictions.into());
    }
    Ok(List::named([
        ("fit", predictions.into()),
        ("se.fit", design.by_row(errors).into()),
        ("df", df.into()),
        ("residual.scale", variance.sqrt().into()),
    ])
    .into())
}
