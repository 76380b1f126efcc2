//! What printing a `glm` or `lm` shows.

use atrisk_core::distribution::Distribution;
use atrisk_core::glm::Family;

use super::model::Linear;
use crate::doc::format::{count, counted, decimals, number, p_phrase};
use crate::doc::{Cell, Document, Table, Text};
use crate::model::fit::Fit;

pub fn document(model: &Linear, fit: &Fit, level: f64) -> Document {
    let method = match model.family {
        Family::Poisson => "Poisson regression",
        Family::Logit => "Logistic regression",
        Family::Cloglog => "Complementary log-log regression",
        _ => "Linear regression",
    };
    let response = fit
        .frame
        .terms
        .formula
        .left
        .as_ref()
        .map(|left| left.label());
    let caption = Text::from(format!("{method} of ")).code(response.unwrap_or_default());
    let mut table = model.effects(fit).level(level).table(caption);
    let mut notes = vec![size(model)];
    notes.extend(baseline(model, fit));
    notes.push(match model.family {
        Family::Gaussian => variation(model, fit),
        _ => deviance(model, fit),
    });
    table
        .footnotes
        .splice(0..0, notes.into_iter().map(Text::from));
    let mut document = Document::from(table);
    if !model.walks.is_empty() {
        document.push(smooth_terms(model));
    }
    document
}

fn size(model: &Linear) -> String {
    let outcome = &model.outcome;
    let rows = counted(model.fitted.observations, "row");
    let all = 0..outcome.response.len();
    let events: f64 = all
        .map(|row| outcome.weight(row) * outcome.response[row])
        .sum();
    let noun = if events == 1.0 { "event" } else { "events" };
    match (model.family, &outcome.failure) {
        (Family::Gaussian, _) => format!("{rows}."),
        (_, Some(failure)) => format!(
            "{rows}, {} {noun} (any level but {failure}). Wald intervals and tests.",
            count(events)
        ),
        _ => format!(
            "{rows}, {} {noun}. Wald intervals and tests.",
            count(events)
        ),
    }
}

/// What the intercept means, since it is no ratio.
fn baseline(model: &Linear, fit: &Fit) -> Option<String> {
    let what = match (model.family, &model.outcome.offset) {
        (Family::Poisson, Some(_)) => "rate",
        (Family::Poisson, None) => "mean count",
        (Family::Logit, _) => "odds",
        (Family::Cloglog, _) => "cumulative hazard",
        _ => return None,
    };
    let Some(intercept) = fit
        .estimates
        .parameters
        .first()
        .filter(|p| p.is_intercept())
    else {
        return Some(format!(
            "With no intercept, each level of the first factor has its own {what} in place of a ratio."
        ));
    };
    let place = match fit.frame.terms.terms.is_empty() {
        true => "",
        false if !model.walks.is_empty() => {
            " at the reference levels and the average smoothed effect, with other covariates 0,"
        }
        false => " at the reference levels, with other covariates 0,",
    };
    let value = number(intercept.estimate.exp());
    (!intercept.is_infinite()).then(|| format!("The {what}{place} is exp(intercept) = {value}."))
}

/// Degrees of freedom, which smoothing makes fractional.
fn df(value: f64) -> String {
    count((value * 100.0).round() / 100.0)
}

fn deviance(model: &Linear, fit: &Fit) -> String {
    let fitted = &model.fitted;
    let aic = fit.likelihood.criterion(2.0);
    format!(
        "Deviance {} on {} df; null deviance {} on {} df{}.",
        decimals(fitted.deviance, 2),
        df(fitted.df_residual),
        decimals(fitted.null_deviance, 2),
        df(model.df_null(fit)),
        if aic.is_finite() {
            format!("; AIC {}", decimals(aic, 2))
        } else {
            String::new()
        }
    )
}

fn variation(model: &Linear, fit: &Fit) -> String {
    let df2 = model.fitted.df_residual;
    if df2 <= 0.0 {
        return "The model passes through every row.".to_owned();
    }
    let spread = number(model.fitted.dispersion.sqrt());
    let mut words = format!("Residual standard deviation {spread} on {} df.", df(df2));
    if let Some(explained) = model
        .explained(fit)
        .filter(|explained| explained.f.is_finite())
    {
        let p = Distribution::F {
            df1: explained.df,
            df2,
        }
        .sf(explained.f);
        words += &format!(
            " R² = {} (adjusted {}); F = {} on {} and {} df, {}.",
            decimals(explained.r_squared, 3),
            decimals(explained.adjusted, 3),
            decimals(explained.f, 2),
            df(explained.df),
            df(df2),
            p_phrase(p)
        );
    }
    words
}

fn smooth_terms(model: &Linear) -> Table {
    let headings = ["Term", "Values", "Standard deviation", "Effective df"];
    let mut table = Table::new("Smoothed terms", headings).footnote(
        "Each is a second-order random walk whose effects sum to zero. The standard deviation is that of its second differences, chosen by REML; 1 df is a straight line.",
    );
    for (walk, smooth) in model.walks.iter().zip(&model.fitted.smooths) {
        table.push([
            Cell::text(&*walk.label),
            Cell::count(walk.len()),
            Cell::number(smooth.standard_deviation),
            Cell::decimals(smooth.effective_df, 2),
        ]);
    }
    table
}
