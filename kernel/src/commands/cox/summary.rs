//! The tests of a Cox model, and the fields of its summary.

use atrisk_core::distribution::Distribution;

use super::model::Cox;
use super::term_tests::{TermTest, term_tests};
use crate::model::fit::{Estimates, Fit};
use crate::value::{Value, Vector, names};

/// A test that all the coefficients are at their starting values.
pub(super) struct OverallTest {
    /// Its name in R's summary.
    pub field: &'static str,
    pub title: &'static str,
    pub statistic: f64,
}

pub(super) fn chi_squared_p(statistic: f64, df: f64) -> f64 {
    Distribution::ChiSquared { df }.sf(statistic)
}

pub(super) fn overall_tests(model: &Cox) -> Vec<OverallTest> {
    let core = &model.core;
    let unpenalised = |statistic: f64| model.penalties.is_empty().then_some(statistic);
    let tests = [
        (
            "logtest",
            "Likelihood ratio",
            Some(2.0 * (core.log_likelihood - core.initial_log_likelihood)),
        ),
        ("waldtest", "Wald", unpenalised(core.wald_statistic)),
        (
            "sctest",
            "Score (log-rank)",
            unpenalised(core.score_statistic),
        ),
        (
            "robscore",
            "Robust score",
            core.robust_score_statistic.and_then(unpenalised),
        ),
    ];
    let known = |(field, title, statistic): (_, _, Option<f64>)| {
        Some(OverallTest {
            field,
            title,
            statistic: statistic?,
        })
    };
    tests.into_iter().filter_map(known).collect()
}

fn named<const N: usize>(labels: [&str; N], values: [f64; N]) -> Value {
    Vector::from(&values[..]).with_names(names(labels)).into()
}

pub(super) fn fields(model: &Cox, fit: &Fit, level: f64) -> Vec<(&'static str, Value)> {
    let (core, rows) = (&model.core, fit.frame.rows() as f64);
    let coefficients = match model.penalties.is_empty() {
        true => coefficient_matrix(&fit.estimates),
        false => test_matrix(&term_tests(model, fit)),
    };
    let mut fields = vec![
        ("n", fit.frame.rows().into()),
        ("loglik", model.log_likelihoods().into()),
        ("nevent", core.event_count().into()),
        ("coefficients", coefficients.into()),
        ("conf.int", interval_matrix(&fit.estimates, level).into()),
    ];
    for OverallTest {
        field, statistic, ..
    } in overall_tests(model)
    {
        // R keeps only two decimals of this one statistic.
        let kept = if field == "waldtest" {
            (100.0 * statistic).round() / 100.0
        } else {
            statistic
        };
        fields.push((
            field,
            named(
                ["test", "df", "pvalue"],
                [kept, model.df(), chi_squared_p(statistic, model.df())],
            ),
        ));
    }
    let explained = |log_likelihood: f64| {
        -(2.0 * (core.initial_log_likelihood - log_likelihood) / rows).exp_m1()
    };
    fields.extend([
        (
            "rsq",
            named(
                ["rsq", "maxrsq"],
                [explained(core.log_likelihood), explained(0.0)],
            ),
        ),
        ("used.robust", model.clusters.is_some().into()),
        (
            "concordance",
            named(
                ["C", "se(C)"],
                [
                    core.concordance.estimate(),
                    core.concordance.variance.sqrt(),
                ],
            ),
        ),
    ]);
    fields
}

fn all(estimates: &Estimates) -> Vec<usize> {
    (0..estimates.width()).collect()
}

fn coefficient_matrix(estimates: &Estimates) -> Vector {
    let Some(naive) = &estimates.naive_variance else {
        return estimates.matrix(
            &all(estimates),
            ["coef", "exp(coef)", "se(coef)", "z", "Pr(>|z|)"],
            |index| {
                let [estimate, error, z, p] = estimates.wald_row(index);
                [estimate, estimate.exp(), error, z, p]
            },
        );
    };
    estimates.matrix(
        &all(estimates),
        [
            "coef",
            "exp(coef)",
            "se(coef)",
            "robust se",
            "z",
            "Pr(>|z|)",
        ],
        |index| {
            let [estimate, error, z, p] = estimates.wald_row(index);
            [
                estimate,
                estimate.exp(),
                naive.get(index, index).sqrt(),
                error,
                z,
                p,
            ]
        },
    )
}

fn interval_matrix(estimates: &Estimates, level: f64) -> Vector {
    let [lower, upper] =
        ["lower", "upper"].map(|end| format!("{end} .{}", (1e4 * level).round() / 100.0));
    estimates.matrix(
        &all(estimates),
        ["exp(coef)", "exp(-coef)", &lower, &upper],
        |index| {
            let (estimate, interval) = (
                estimates.parameters[index].estimate,
                estimates.interval(index, level),
            );
            [estimate, -estimate, interval.lower, interval.upper].map(f64::exp)
        },
    )
}

fn test_matrix(tests: &[TermTest]) -> Vector {
    let parts: [fn(&TermTest) -> f64; 6] = [
        |test| test.estimate,
        |test| test.error,
        |test| test.sandwich_error,
        |test| test.statistic,
        |test| test.df,
        TermTest::p_value,
    ];
    Vector::from_columns(&parts.map(|part| tests.iter().map(part).collect::<Vec<f64>>()))
        .with_labels(0, names(tests.iter().map(|test| &*test.label)))
        .with_labels(1, names(["coef", "se(coef)", "se2", "Chisq", "DF", "p"]))
}
