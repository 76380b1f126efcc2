//! Residuals of a parametric model.

use atrisk_core::parametric::Residual;

use super::regression::Regression;
use crate::diag::{Result, count_of};
use crate::eval::{Call, Command, Param};
use crate::model::ModelFrame;
use crate::model::fit::Fit;
use crate::value::{Groups, Kind, Names, Value, Vector, ensure_room, names};

pub const COMMANDS: &[Command] = &[Command::new("residuals", residuals)
    .also(&["resid"])
    .on(&["survreg"])
    .params(&[
        Param::required("object", "A parametric model."),
        Param::choice(
            "type",
            &["response", "deviance", "dfbeta", "dfbetas", "working", "ldcase", "ldresp", "ldshape", "matrix"],
            "The kind of residual.",
        ),
        Param::default("rsigma", "TRUE", "Whether influence covers the scale as well as the coefficients."),
        Param::default("collapse", "FALSE", "A group for each row, to add up the residuals within groups."),
        Param::default("weighted", "FALSE", "Whether to multiply by the weights."),
    ])
    .summary("Gives the residuals of a parametric model, or each row's influence on it.")
    .details(
        "\"response\" is the time less the predicted response, and \"deviance\" the signed root of twice the log-likelihood \
         that a row would gain from a linear predictor of its own. \"dfbeta\" is how far a row moves each parameter, and \
         \"dfbetas\" the same in standard errors. \"ldcase\", \"ldresp\" and \"ldshape\" are Escobar and Meeker's likelihood \
         displacements. \"matrix\" has each row's log-likelihood and its derivatives.",
    )
    .example("fit <- survreg(Surv(futime, fustat) ~ age, data = ovarian)\nresiduals(fit, type = \"deviance\")")];

fn residuals(call: &mut Call) -> Result<Value> {
    let fit = Fit::argument(call, "object")?;
    let model = fit.require::<Regression>(call)?;
    let residual = match call.choice("type")? {
        "response" => Residual::Response,
        "deviance" => Residual::Deviance,
        "dfbeta" => Residual::Dfbeta,
        "dfbetas" => Residual::Dfbetas,
        "working" => Residual::Working,
        "ldcase" => Residual::CaseDisplacement,
        "ldresp" => Residual::ResponseDisplacement,
        "ldshape" => Residual::ShapeDisplacement,
        _ => Residual::Derivatives,
    };
    let with_spreads = call.get("rsigma")?;
    let width = match residual {
        Residual::Dfbeta | Residual::Dfbetas => model.core.parameters.len(),
        Residual::Derivatives => 6,
        _ => 1,
    };
    ensure_room(
        fit.frame.rows() as f64 * (width + 3) as f64,
        3 * size_of::<f64>(),
    )?;
    let watch = call.watch("Computing residuals");
    let mut columns = model
        .inputs
        .with_model(|core| core.residuals(&model.core, residual, with_spreads, &watch))?;
    if let (true, Some(weights)) = (call.get("weighted")?, &model.inputs.response.weights) {
        for (value, weight) in columns
            .iter_mut()
            .flat_map(|column| column.iter_mut().zip(weights.iter()))
        {
            *value *= weight;
        }
    }
    let groups = collapse(call, &fit.frame, &mut columns)?;
    let (is_collapsed, labels) = (
        groups.is_some(),
        groups.unwrap_or_else(|| fit.frame.row_labels()),
    );
    let values = Vector::from_columns(&columns).with_labels(0, labels.clone());
    let values = match residual {
        Residual::Derivatives => {
            values.with_labels(1, names(["g", "dg", "ddg", "ds", "dds", "dsg"]))
        }
        Residual::Dfbeta | Residual::Dfbetas => {
            values.with_labels(1, fit.estimates.names(0..columns.len()))
        }
        _ => values.bare().with_names(labels),
    };
    Ok(if is_collapsed {
        values
    } else {
        fit.frame.pad(values)
    }
    .into())
}

/// Adds up `columns` within the groups of the argument `collapse`, and gives their labels.
fn collapse(
    call: &mut Call,
    frame: &ModelFrame,
    columns: &mut [Vec<f64>],
) -> Result<Option<Names>> {
    let by: Vector = call.get("collapse")?;
    if by.kind() == Kind::Logical && by.data().to_logicals() == [Some(false)] {
        return Ok(None);
    }
    if by.len() != frame.rows() {
        let (found, rows) = (count_of(by.len(), "value"), count_of(frame.rows(), "row"));
        return Err(call.error(
            "collapse",
            format!("`collapse` has {found}, but the model was fitted to {rows}"),
        ));
    }
    let groups = Groups::sorted(&[&by]);
    for column in columns {
        let mut sums = vec![0.0; groups.count()];
        for (value, &group) in column.iter().zip(&groups.of_row) {
            sums[group as usize] += value;
        }
        *column = sums;
    }
    Ok(Some(names(by.take(&groups.first_rows).words())))
}
