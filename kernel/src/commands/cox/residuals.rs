//! The residuals of a Cox model.

use atrisk_core::cox::deviance_residual;
use atrisk_core::progress::Progress;

use super::fit::explain;
use super::grouping::cluster_column;
use super::model::Cox;
use crate::diag::{Result, count_of};
use crate::eval::{Call, Command, Param};
use crate::model::ModelFrame;
use crate::model::fit::Fit;
use crate::value::{FromValue, Groups, Kind, Names, Value, Vector, names, paced};

pub const COMMANDS: &[Command] = &[Command::new("residuals", residuals)
    .also(&["resid"])
    .on(&["coxph"])
    .params(&[
        Param::required("object", "A model from `coxph`."),
        Param::choice("type", &["martingale", "deviance", "score", "schoenfeld", "dfbeta", "dfbetas", "scaledsch", "partial"], "The kind of residual."),
        Param::optional("collapse", "A subject for each row, to sum within; `TRUE` takes the model's `cluster` or `id`."),
        Param::optional("weighted", "Whether to multiply by the case weights; by default, only for `dfbeta` and `dfbetas`."),
    ])
    .summary("Gives the residuals of a Cox model.")
    .details(
        "`martingale` is a row's events less those expected: plot it against a covariate to see the right form for \
         that. `deviance` makes it more symmetric, for finding outliers. `partial` adds each term's fitted effect to it.\n\n\
         `score` is a row's part of the score. `dfbeta` is about how much the row moves each coefficient, and `dfbetas` \
         is that in standard errors.\n\n\
         `schoenfeld` has a row for each event: its covariates less the mean of its risk set. `scaledsch` scales that \
         to estimate the coefficient at that time; `cox.zph` tests and draws it.",
    )
    .formula(r"M_i = \delta_i - \hat H_0(t_i)\, e^{x_i\hat\beta}", "Mᵢ = δᵢ − H₀(tᵢ) exp(xᵢβ)")
    .example("fit <- coxph(Surv(time, status) ~ sex, lung)\nplot(lung$age, residuals(fit))\nlines(lowess(lung$age, residuals(fit)))")];

/// Columns of numbers with a value for each row of a fit, or for each group of rows.
pub(super) struct ByRow {
    pub columns: Vec<Vec<f64>>,
    /// The groups, once the rows have been summed within them.
    groups: Option<Names>,
}

impl ByRow {
    pub fn new(columns: Vec<Vec<f64>>) -> Self {
        Self {
            columns,
            groups: None,
        }
    }

    /// Sums within the groups of the `collapse` argument, if it is given.
    pub fn collapse(&mut self, call: &mut Call, frame: &ModelFrame) -> Result<()> {
        let Some(by) = collapse_argument(call, frame)? else {
            return Ok(());
        };
        let groups = Groups::sorted(&[&by]);
        for column in paced(&mut self.columns) {
            let mut totals = vec![0.0; groups.count()];
            groups
                .of_row
                .iter()
                .zip(&*column)
                .for_each(|(&group, value)| totals[group as usize] += value);
            *column = totals;
        }
        self.groups = Some(names(by.take(&groups.first_rows).words()));
        Ok(())
    }

    /// A named vector if there is one column, and otherwise a matrix.
    pub fn into_vector(self, frame: &ModelFrame, headings: Option<Names>) -> Vector {
        match self.groups {
            Some(groups) => shaped(self.columns, groups, headings),
            None => frame.pad(shaped(self.columns, frame.row_labels(), headings)),
        }
    }
}

fn shaped(mut columns: Vec<Vec<f64>>, rows: Names, headings: Option<Names>) -> Vector {
    match columns.len() {
        1 => Vector::from(columns.remove(0)).with_names(rows),
        width => Vector::matrix(
            paced(columns).flatten().collect::<Vec<f64>>(),
            rows.len(),
            width,
        )
        .with_labels(0, rows)
        .with_labels(1, headings),
    }
}

fn collapse_argument(call: &mut Call, frame: &ModelFrame) -> Result<Option<Vector>> {
    let Some(by) = call.optional::<Vector>("collapse")? else {
        return Ok(None);
    };
    match bool::from_value(&by.clone().into()).filter(|_| by.kind() == Kind::Logical) {
        Some(false) => Ok(None),
        Some(true) => match cluster_column(frame)?.or(frame.extra("id")) {
            Some(column) => Ok(Some(column.clone())),
            None => Err(call
                .error(
                    "collapse",
                    "the model has no `cluster` or `id` to collapse by",
                )
                .hint("give a subject for each row")),
        },
        None if by.len() == frame.rows() => Ok(Some(by)),
        None if frame
            .data
            .as_ref()
            .is_some_and(|data| data.rows() == by.len()) =>
        {
            Ok(Some(
                by.take(
                    &(0..frame.rows())
                        .map(|row| frame.source_row(row))
                        .collect::<Vec<_>>(),
                ),
            ))
        }
        None => {
            let (given, rows) = (count_of(by.len(), "value"), count_of(frame.rows(), "row"));
            Err(call.error(
                "collapse",
                format!("`collapse` has {given}, but the model has {rows}"),
            ))
        }
    }
}

fn residuals(call: &mut Call) -> Result<Value> {
    let fit = Fit::argument(call, "object")?;
    let model = fit.require::<Cox>(call)?;
    let kind = call.choice("type")?;
    let weighted = call
        .optional("weighted")?
        .unwrap_or(kind.starts_with("dfbeta"));
    let weights = model.response.weights.as_deref().filter(|_| weighted);
    let width = model.core.coefficients.len();
    let by_column = !["martingale", "deviance"].contains(&kind);
    if width == 0 && by_column {
        return Err(call.error(
            "type",
            format!("a model with no covariates has no {kind} residuals"),
        ));
    }
    model.ensure_room_for_residuals(by_column)?;
    let watch = call.watch("Computing the residuals");
    if ["schoenfeld", "scaledsch"].contains(&kind) {
        return schoenfeld(&fit, model, kind == "scaledsch", weights, &watch);
    }

    let mut columns = columns(model, kind, &watch)?;
    for column in paced(&mut columns) {
        column
            .iter_mut()
            .zip(weights.unwrap_or_default())
            .for_each(|(value, weight)| *value *= weight);
    }
    let mut headings = fit.estimates.names(0..width);
    match kind {
        "deviance" => columns.push(model.response.surv.status.to_vec()),
        "partial" => (columns, headings) = plus_terms(&fit, model, &columns[0])?,
        _ => {}
    }
    let mut by_row = ByRow::new(columns);
    by_row.collapse(call, &fit.frame)?;
    if let ("deviance", [martingale, events]) = (kind, &by_row.columns[..]) {
        // A subject's deviance comes from its totals, and is not the sum of its rows' deviances.
        let deviance =
            |(&martingale, &events): (&f64, &f64)| deviance_residual(events, events - martingale);
        by_row.columns = vec![martingale.iter().zip(events).map(deviance).collect()];
    }
    Ok(by_row.into_vector(&fit.frame, Some(headings)).into())
}

/// The residuals of each row, or the martingale residuals that `kind` is built on.
fn columns(model: &Cox, kind: &str, progress: &dyn Progress) -> Result<Vec<Vec<f64>>> {
    let core = &model.core;
    let columns = match kind {
        "score" => core.score_residuals(progress),
        "dfbeta" | "dfbetas" => core.dfbeta_residuals(progress),
        _ => Ok(vec![core.martingale_residuals(progress)?]),
    };
    let mut columns = columns.map_err(|error| explain(error, &model.response))?;
    if kind == "dfbetas" {
        for (column, variance) in columns.iter_mut().zip(core.model_variance().diagonal()) {
            column
                .iter_mut()
                .for_each(|value| *value /= variance.sqrt());
        }
    }
    Ok(columns
        .into_iter()
        .map(|column| model.per_row(column))
        .collect())
}

fn plus_terms(fit: &Fit, model: &Cox, martingale: &[f64]) -> Result<(Vec<Vec<f64>>, Names)> {
    let design = fit.fitted_design()?;
    let (mut columns, mut labels) = (Vec::new(), Vec::new());
    for (position, term) in paced(&fit.frame.terms.terms).enumerate() {
        let own = fit.coefficients_of(position);
        if !own.is_empty() {
            let effect = design.partial_predictor(fit, &own, &model.core.reference);
            columns.push(
                effect
                    .iter()
                    .zip(martingale)
                    .map(|(effect, residual)| effect + residual)
                    .collect(),
            );
            labels.push(&*term.label);
        }
    }
    Ok((columns, names(labels)))
}

fn schoenfeld(
    fit: &Fit,
    model: &Cox,
    scaled: bool,
    weights: Option<&[f64]>,
    progress: &dyn Progress,
) -> Result<Value> {
    let core = &model.core;
    let mut residuals = core
        .schoenfeld_residuals(progress)
        .map_err(|error| explain(error, &model.response))?;
    let events = residuals.rows.len() as f64;
    for (event, &line) in residuals.rows.iter().enumerate() {
        progress.check()?;
        let row = model
            .expanded_rows
            .as_ref()
            .map_or(line, |sources| sources[line]);
        let weight = weights.map_or(1.0, |weights| weights[row]);
        let mut values: Vec<f64> = residuals
            .columns
            .iter()
            .map(|column| weight * column[event])
            .collect();
        if scaled {
            let changes = core.model_variance().multiply(&values).into_iter();
            values = changes
                .zip(&fit.estimates.parameters)
                .map(|(change, parameter)| parameter.estimate + events * change)
                .collect();
        }
        residuals
            .columns
            .iter_mut()
            .zip(values)
            .for_each(|(column, value)| column[event] = value);
    }
    let times = names(Vector::from(residuals.times).words());
    Ok(shaped(
        residuals.columns,
        times,
        Some(fit.estimates.names(0..core.coefficients.len())),
    )
    .into())
}
