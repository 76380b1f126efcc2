//! The tables that a Cox model shows.

use atrisk_core::cox::{FrailtyDistribution, FrailtyFit, Ties};

use super::model::{Cox, Study};
use super::summary::{chi_squared_p, overall_tests};
use super::term_tests::term_tests;
use crate::doc::format::{count, counted, decimals, number};
use crate::doc::{Cell, Document, Table, Text};
use crate::model::fit::Fit;

pub(super) fn document(model: &Cox, fit: &Fit, level: f64) -> Document {
    let caption = match model.study {
        Study::Cohort => "Cox proportional hazards model",
        Study::MatchedSets => "Conditional logistic regression",
    };
    let effects = model.effects(fit).level(level);
    let mut tables = Vec::from_iter((!effects.is_empty()).then(|| effects.table(caption)));
    if !model.penalties.is_empty() {
        tables.push(penalised_table(model, fit));
    }
    let Some(first) = tables.first_mut() else {
        let table = Table::new(
            format!("{caption}, with no covariates"),
            ["Log partial likelihood"],
        )
        .row([Cell::decimals(model.core.log_likelihood, 3)]);
        let notes =
            std::iter::once(sample_sentences(model, fit)).chain(fit.frame.dropped.sentence());
        return notes.fold(table, Table::footnote).into();
    };
    first
        .footnotes
        .insert(0, sample_sentences(model, fit).into());
    if effects.is_empty() {
        first
            .footnotes
            .extend(fit.frame.dropped.sentence().map(Text::from));
    }
    tables.extend((model.df() > 0.0).then(|| test_table(model, fit)));
    tables.into_iter().fold(Document::new(), Document::with)
}

fn sample_sentences(model: &Cox, fit: &Fit) -> String {
    let (rows, events) = (counted(fit.frame.rows(), "row"), model.core.event_count());
    let strata = model.strata.as_ref().map(|strata| strata.0.count());
    let mut sentences = vec![match (model.study, strata) {
        (Study::MatchedSets, _) => format!(
            "{rows} in {}, with {}.",
            counted(strata.unwrap_or(1), "matched set"),
            counted(events, "case")
        ),
        (Study::Cohort, Some(strata @ 2..)) => {
            format!(
                "{rows} with {}, in {} strata, each with its own baseline hazard.",
                counted(events, "event"),
                count(strata as f64)
            )
        }
        (Study::Cohort, _) => format!("{rows} with {}.", counted(events, "event")),
    }];
    if events > model.core.factor_count() {
        sentences.push(format!("{} for ties.", ties_name(model.core.ties())));
    }
    sentences.extend(
        model
            .response
            .weights
            .as_ref()
            .map(|_| "Rows are weighted.".to_owned()),
    );
    match model.clusters {
        Some(clusters) if clusters < fit.frame.rows() => sentences.push(format!(
            "Standard errors allow for {}.",
            counted(clusters, "cluster")
        )),
        _ => {}
    }
    sentences.join(" ")
}

pub(super) fn ties_name(ties: Ties) -> &'static str {
    match ties {
        Ties::Breslow => "Breslow's method",
        Ties::Exact => "The exact method",
        _ => "Efron's method",
    }
}

/// Degrees of freedom, which a penalty makes fractional.
pub(super) fn df_cell(df: f64) -> Cell {
    Cell::exact((100.0 * df).round() / 100.0)
}

fn test_table(model: &Cox, fit: &Fit) -> Table {
    let caption = match model.tested_against_start {
        true => "Tests that the coefficients are those of init",
        false => "Tests that every coefficient is zero",
    };
    let mut table = Table::new(caption, ["Test", "χ²", "df", "p"]);
    let infinite = fit
        .estimates
        .parameters
        .iter()
        .any(|parameter| parameter.is_infinite());
    for test in overall_tests(model) {
        table.push(match test.field {
            "waldtest" if infinite => vec![test.title.into(), Cell::missing("not valid")],
            _ => vec![
                test.title.into(),
                Cell::decimals(test.statistic, 2),
                df_cell(model.df()),
                Cell::PValue(chi_squared_p(test.statistic, model.df())),
            ],
        });
    }
    let (pairs, log_likelihood) = (
        &model.core.concordance,
        decimals(model.core.log_likelihood, 2),
    );
    let concordance = match pairs.estimate() {
        estimate if estimate.is_nan() => String::new(),
        estimate => format!(
            "Concordance {} (SE {}). ",
            decimals(estimate, 3),
            decimals(pairs.variance.sqrt(), 3)
        ),
    };
    table = table.footnote(format!(
        "{concordance}Log partial likelihood {log_likelihood}."
    ));
    match model.clusters {
        Some(_) if !model.penalties.is_empty() => {
            table.footnote("This test does not use the robust variance.")
        }
        Some(_) => table.footnote("Only the Wald and robust score tests use the robust variance."),
        None => table,
    }
}

fn penalised_table(model: &Cox, fit: &Fit) -> Table {
    let penalised_terms = [
        model.penalties.spline_terms(),
        model.penalties.without_columns(),
    ]
    .concat();
    let has_splines = !model.penalties.splines.is_empty();
    let slope_headings: &[&str] = if has_splines { &["Slope", "SE"] } else { &[] };
    let mut table = Table::new(
        "Penalised terms",
        [&["Term"], slope_headings, &["χ²", "df", "p"]].concat(),
    );
    let tests = term_tests(model, fit);
    for test in tests
        .iter()
        .filter(|test| penalised_terms.contains(&test.term))
    {
        let slope = [test.estimate, test.error].map(|value| {
            if value.is_nan() {
                Cell::Empty
            } else {
                Cell::number(value)
            }
        });
        let mut cells = vec![Cell::text(&*test.label)];
        cells.extend(slope.into_iter().filter(|_| has_splines));
        cells.extend([
            Cell::decimals(test.statistic, 2),
            Cell::decimals(test.df, 2),
            Cell::PValue(test.p_value()),
        ]);
        table.push(cells);
    }
    if has_splines && model.expanded_rows.is_none() {
        table = table.footnote(Text::with_code_spans(
            "`termplot(fit, se = TRUE)` draws each curve.",
        ));
    }
    table.footnotes.extend(
        model
            .frailty()
            .map(|frailty| frailty_sentences(model, frailty).into()),
    );
    table
}

fn frailty_sentences(model: &Cox, frailty: &FrailtyFit) -> String {
    let term = model.penalties.frailty.as_ref();
    let fixed = term.is_some_and(|term| term.variance.is_some());
    let name = match term.map(|term| term.distribution) {
        Some(FrailtyDistribution::Gaussian) => "Gaussian log",
        _ => "Gamma",
    };
    let marginal = frailty
        .marginal_log_likelihood
        .map(|value| format!(" Marginal log-likelihood {}.", decimals(value, 2)));
    let variance = if frailty.variance < 1e-9 {
        "0".to_owned()
    } else {
        number(frailty.variance)
    };
    format!(
        "{name} frailty in {}, with variance {} {variance}.{}",
        counted(frailty.effects.len(), "group"),
        if fixed { "fixed at" } else { "estimated as" },
        marginal.unwrap_or_default(),
    )
}
