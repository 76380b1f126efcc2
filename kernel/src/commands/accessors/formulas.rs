//! A model's formula, design matrix and fitted values, and fitting it again with changes.

use std::rc::Rc;

use super::OBJECT;
use crate::diag::{Error, Result};
use crate::eval::{Call, Command, Param};
use crate::model::fit::{CLASSES, Design, Fit};
use crate::model::{Coding, CodingOptions, ModelFrame, params, update_formula};
use crate::syntax::{ExprKind, parse_expression};
use crate::value::{Argument, Formula, Frame, FromValue, Names, Text, Value, Vector, ensure_room};

pub const COMMANDS: &[Command] = &[
    Command::new("formula", formula)
        .params(&[Param::required(
            "x",
            "A fitted model, a formula, or a formula as text.",
        )])
        .summary("The formula of a fitted model.")
        .example("formula(lm(wt.loss ~ ., lung[, c(\"wt.loss\", \"age\", \"sex\")]))"),
    Command::new("as.formula", formula)
        .params(&[Param::required(
            "object",
            "Text, a formula or a fitted model.",
        )])
        .summary("Makes a formula from text.")
        .example("lm(as.formula(paste(\"wt.loss ~\", \"age\")), lung)"),
    Command::new("update", update)
        .on(CLASSES)
        .params(&[
            OBJECT,
            Param::optional(
                "formula.",
                "The new formula, in which a dot stands for the old side.",
            ),
            Param::dots("Arguments to change, by name."),
            Param::refused("evaluate", "the call is in fit$call"),
        ])
        .summary("Fits a model again with another formula or other arguments.")
        .example("update(lm(wt.loss ~ age, lung), . ~ . + sex, subset = age > 60)"),
    Command::new("update", changed_formula)
        .on(&["formula"])
        .params(&[
            Param::required("object", "A formula."),
            Param::required(
                "new",
                "The new formula, in which a dot stands for the old side.",
            ),
        ])
        .summary("Changes a formula.")
        .example("update(y ~ age + sex, . ~ . - sex)"),
    Command::new("model.matrix", fitted_matrix)
        .on(CLASSES)
        .params(&[
            OBJECT,
            Param::optional("data", "Other rows to code in the same way."),
        ])
        .summary("A model's design matrix, with a column for each coefficient.")
        .example("head(model.matrix(lm(time ~ celltype, veteran)))"),
    Command::new("model.matrix", formula_matrix)
        .on(&["formula"])
        .params(&[Param::required("object", "A formula."), params::DATA])
        .summary("The design matrix of a formula.")
        .example("head(model.matrix(~ celltype + age, veteran))"),
    Command::new("fitted", fitted)
        .also(&["fitted.values"])
        .on(CLASSES)
        .params(&[OBJECT])
        .summary("A model's fitted values; for a Cox model, its linear predictors.")
        .example("head(fitted(glm(case ~ spontaneous, binomial, infert)))"),
];

fn formula(call: &mut Call) -> Result<Value> {
    let name = if call.name() == "formula" {
        "x"
    } else {
        "object"
    };
    formula_in(call, name).map(Value::Formula)
}

/// A formula, a fit's formula, or one written as text.
fn formula_in(call: &mut Call, name: &str) -> Result<Rc<Formula>> {
    let value = call.value(name)?;
    if let Some(fit) = value.downcast::<Fit>() {
        return Ok(Rc::new(fit.formula()));
    }
    let Some(text) = Text::from_value(&value) else {
        let several = value.classes() == ["character"];
        let hint =
            several.then(|| "join the terms with paste(terms, collapse = \" + \")".to_owned());
        return call
            .convert(name, &value)
            .map_err(|error| error.hints(hint));
    };
    let expr = parse_expression(&text)?;
    if !matches!(expr.kind, ExprKind::Formula { .. }) {
        return Err(call
            .error(name, format!("the text \"{text}\" is not a formula"))
            .hint("a formula has a tilde, as in \"y ~ age + sex\""));
    }
    let value = call.interp.eval(&expr, call.scope)?;
    call.convert(name, &value)
}

fn update(call: &mut Call) -> Result<Value> {
    let fit = Fit::argument(call, "object")?;
    let mut again = fit.call.clone().refreshed();
    if call.has("formula.") {
        let change = formula_in(call, "formula.")?;
        let formula = update_formula(&fit.formula(), &change)?;
        again = again.with(Argument::named("formula", formula));
    }
    for mut argument in call.dots() {
        let Some(written) = argument.name.clone() else {
            let error = Error::new("an argument to change needs its name, as in data = d");
            return Err(error.at(argument.span.as_ref().unwrap_or(call.span)));
        };
        let mut meant = again
            .command
            .parameters()
            .filter(|p| p.name.starts_with(&*written));
        if let (Some(only), None) = (meant.next(), meant.next()) {
            argument.name = Some(only.name.into());
        }
        again = again.with(argument);
    }
    again.span = call.span.clone();
    again.run(call.interp)
}

fn changed_formula(call: &mut Call) -> Result<Value> {
    let old: Rc<Formula> = call.get("object")?;
    Ok(update_formula(&old, &*formula_in(call, "new")?)?.into())
}

fn fitted_matrix(call: &mut Call) -> Result<Value> {
    let fit = Fit::argument(call, "object")?;
    let design = match call.optional::<Frame>("data")? {
        Some(data) => fit.design_of(fit.frame.on_new_data(call.interp, &data)?)?,
        None => fit.fitted_design()?,
    };
    matrix(&design, fit.estimates.names(0..design.columns.len()))
}

fn formula_matrix(call: &mut Call) -> Result<Value> {
    let formula = call.get("object")?;
    let frame = ModelFrame::with_formula(call, &formula, &[])?;
    let coding = Coding::new(&frame, &CodingOptions::default())?;
    let columns = coding.matrix(&frame)?;
    matrix(&Design { frame, columns }, coding.names())
}

fn matrix(design: &Design, labels: Names) -> Result<Value> {
    let (rows, width) = (design.frame.rows(), design.columns.len());
    ensure_room(rows as f64 * width as f64, 8)?;
    let values = design
        .columns
        .iter()
        .flat_map(|column| column.iter().copied());
    Ok(Vector::matrix(Vector::from_iter(values), rows, width)
        .with_labels(0, design.frame.row_labels())
        .with_labels(1, labels)
        .into())
}

fn fitted(call: &mut Call) -> Result<Value> {
    let fit = Fit::argument(call, "object")?;
    Ok(fit.frame.by_row(fit.model().fitted(&fit)?).into())
}
