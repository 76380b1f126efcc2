//! Tests of nested models, and of one model's terms in turn.

use std::iter::once;
use std::mem::discriminant;
use std::rc::Rc;

use super::OBJECT;
use super::nested::{
    Candidate, Comparison, SAME_DF, describe_models, is_fixed, other_fits, unrelated_families,
    warn_if_robust,
};
use super::test_table::{Style, TestTable};
use crate::diag::{Error, Notice, Result};
use crate::eval::{Call, Command, Param};
use crate::model::fit::{CLASSES, Fit, Kind};
use crate::value::{NA, Object, Value};

pub const COMMANDS: &[Command] = &[Command::new("anova", anova)
    .on(CLASSES)
    .params(&[
        OBJECT,
        Param::dots("More models, each nested in the next."),
        Param::optional_choice(
            "test",
            &["Chisq", "LRT", "F", "none"],
            "The test: by default the likelihood-ratio test, or F for a normal model.",
        ),
        Param::refused("dispersion", "the dispersion is that of the largest model"),
    ])
    .summary("Likelihood-ratio tests of nested models, or of one model's terms in turn.")
    .details(
        "With one model, each term is tested given those before it, so the order matters; `drop1` \
         tests each given all the others. Models must be of the same rows. The result is a data \
         frame with R's columns, and `steps` shows its working.",
    )
    .formula(
        r"2(\ell_1 - \ell_0) \sim \chi^2_{p_1 - p_0}",
        "2(ℓ₁ − ℓ₀) ~ χ² on p₁ − p₀ degrees of freedom",
    )
    .example(
        "small <- glm(case ~ spontaneous, binomial, infert)\n\
         anova(small, update(small, . ~ . + induced), test = \"Chisq\")",
    )];

/// The models of a table, each tested against the one before.
struct Sequence {
    models: Vec<Candidate>,
    comparisons: Vec<Comparison>,
    /// Whether they are one model's terms, added in turn.
    of_terms: bool,
    test: Option<&'static str>,
}

fn anova(call: &mut Call) -> Result<Value> {
    let fits = other_fits(call)?;
    let first = &fits[0];
    let kind = first.true_likelihood("anova")?.kind;
    check(&fits)?;
    let test = call.optional_choice("test")?;
    if test == Some("F") && first.deviance().is_none() {
        let message = format!("there is no F test for {}", first.describe());
        return Err(call.error("test", message).hint("write test = \"Chisq\""));
    }
    if test == Some("F") && first.likelihood.dispersion().is_none() {
        call.warn(
            "this family has no dispersion to estimate, so the F test is the chi-squared test",
        );
    }
    if let Some(robust) = fits
        .iter()
        .find(|fit| fit.estimates.naive_variance.is_some())
        && test != Some("none")
    {
        warn_if_robust(call, robust);
    }
    let (mut labels, models): (Vec<_>, Vec<_>) = match &fits[..] {
        [only] => terms_in_turn(call, only)?.into_iter().unzip(),
        _ => (1..)
            .zip(&fits)
            .map(|(i, fit)| (format!("{i}"), Candidate::of(fit)))
            .unzip(),
    };
    let pairs = models.windows(2);
    let sequence = Sequence {
        comparisons: pairs.map(|two| Comparison::new(&two[0], &two[1])).collect(),
        models,
        of_terms: fits.len() == 1,
        test,
    };
    let linear_terms = sequence.of_terms && matches!(kind, Kind::Linear(_));
    if linear_terms {
        labels.remove(0);
        labels.push("Residuals".to_owned());
    }
    let caption = match kind {
        Kind::Linear(_) => "Analysis of variance",
        Kind::Generalised(_) => "Analysis of deviance",
        _ => "Likelihood-ratio tests",
    };
    let corner = if sequence.of_terms {
        "Term added"
    } else {
        "Model"
    };
    let mut table = TestTable::new(caption, corner, labels);
    if !sequence.of_terms {
        let name = if matches!(kind, Kind::Parametric) {
            "Terms"
        } else {
            ""
        };
        table = table.text(name, "Terms", describe_models(&fits));
        sequence.warn_of_objections(call, &fits);
    }
    let mut table = match kind {
        _ if linear_terms => sequence.sums_of_squares(table),
        Kind::Cox | Kind::Pseudo => sequence.cox(table),
        Kind::Parametric => sequence.parametric(table),
        Kind::Generalised(_) => sequence.generalised(table),
        Kind::Linear(_) => sequence.linear(table),
    };
    table.footnote(match sequence.of_terms {
        true => "Each term is tested given the terms above it.",
        false => "Each model is tested against the one above it; the smaller must be nested in the larger.",
    });
    if let Some(sentence) = first.frame.dropped.sentence() {
        table.footnote(sentence);
    }
    table.comparisons = sequence.comparisons;
    Ok(Value::object(table))
}

fn check(fits: &[Rc<Fit>]) -> Result<()> {
    for pair in fits.windows(2) {
        let (first, second) = (&pair[0], &pair[1]);
        let same_kind =
            discriminant(&first.likelihood.kind) == discriminant(&second.likelihood.kind);
        let other_family = first.deviance().is_some() && first.describe() != second.describe();
        if !same_kind || other_family {
            let (first, second) = (first.describe(), second.describe());
            return Err(Error::new(format!(
                "{first} is not nested in {second}, nor the reverse"
            ))
            .hint("a likelihood-ratio test compares models of one kind"));
        }
        first.check_same_response(second)?;
        first.check_same_strata(second)?;
    }
    let robust = |fit: &Rc<Fit>| {
        matches!(fit.likelihood.kind, Kind::Cox) && fit.estimates.naive_variance.is_some()
    };
    if fits.iter().any(robust) {
        return Err(Error::new(
            "a likelihood-ratio test takes rows to be independent, but this model has a robust variance",
        )
        .hint("use the Wald and robust score tests of summary(fit)"));
    }
    Ok(())
}

/// The model with no terms, and then with each added.
fn terms_in_turn(call: &mut Call, fit: &Fit) -> Result<Vec<(String, Candidate)>> {
    let terms = &fit.frame.terms;
    let tested: Vec<_> = terms.terms.iter().filter(|t| !is_fixed(fit, t)).collect();
    let mut models = Vec::new();
    for count in 0..tested.len() {
        let formula = terms.formula_keeping(|term| !tested[count..].contains(&term));
        models.push(Candidate::of(&fit.refit(call.interp, formula)?));
    }
    models.push(Candidate::of(fit));
    let labels = once("NULL".to_owned()).chain(tested.iter().map(|term| term.label.clone()));
    let mut rows: Vec<_> = labels.zip(models).collect();
    if matches!(fit.likelihood.kind, Kind::Linear(_)) {
        // R's analysis of variance has no row for a term that is wholly aliased.
        rows.dedup_by(|later, earlier| later.1.likelihood.df - earlier.1.likelihood.df < SAME_DF);
    }
    Ok(rows)
}

impl Sequence {
    fn each(&self, value: impl Fn(&Candidate) -> f64) -> Vec<f64> {
        self.models.iter().map(value).collect()
    }

    /// A column of changes, in which the first model has none.
    fn changes(&self, value: impl Fn(&Comparison) -> f64) -> Vec<f64> {
        once(NA).chain(self.comparisons.iter().map(value)).collect()
    }

    fn df_residual(&self) -> Vec<f64> {
        self.each(|model| model.likelihood.df_residual())
    }

    fn warn_of_objections(&self, call: &mut Call, fits: &[Rc<Fit>]) {
        for ((place, comparison), pair) in (1..).zip(&self.comparisons).zip(fits.windows(2)) {
            let larger = usize::from(comparison.df() > 0.0);
            let message = match (
                comparison.objection(),
                unrelated_families(&pair[1 - larger], &pair[larger]),
            ) {
                (Some(objection), _) => format!(
                    "models {place} and {} {objection}, so there is no test",
                    place + 1
                ),
                (None, Some([inner, outer])) => format!(
                    "the {inner} family is not a special case of the {outer}, so the test of models {place} and {} is not valid",
                    place + 1
                ),
                (None, None) => continue,
            };
            call.notify(Notice::warning(message).hint("compare them with AIC()"));
        }
    }

    /// The largest model's residual variance, and its degrees of freedom.
    fn variance(&self) -> (f64, f64) {
        let likelihoods = self.models.iter().map(|model| model.likelihood);
        let largest = likelihoods.min_by(|a, b| a.df_residual().total_cmp(&b.df_residual()));
        let estimated = largest.and_then(|l| Some((l.dispersion()?, l.df_residual())));
        estimated.unwrap_or((1.0, f64::INFINITY))
    }

    fn chi_squared(&self, table: TestTable, name: &'static str) -> TestTable {
        let (variance, _) = self.variance();
        let p = self.changes(|change| change.chi_squared_p(change.gain() / variance));
        match self.test {
            Some("none") => table,
            _ => table.numbers(name, "p", Style::PValue, p),
        }
    }

    fn f_test(&self, table: TestTable, [statistic, p]: [&'static str; 2]) -> TestTable {
        let (variance, df) = self.variance();
        table
            .numbers(
                statistic,
                "F",
                Style::Likelihood,
                self.changes(|c| c.f_statistic(variance)),
            )
            .numbers(p, "p", Style::PValue, self.changes(|c| c.f_p(variance, df)))
    }

    fn cox(&self, table: TestTable) -> TestTable {
        let log_likelihoods = self.each(|model| model.likelihood.value);
        let table = table
            .numbers(
                "loglik",
                "Log partial likelihood",
                Style::Likelihood,
                log_likelihoods,
            )
            .numbers(
                "Chisq",
                "Chi-squared",
                Style::Likelihood,
                self.changes(|c| c.gain().abs()),
            )
            .numbers("Df", "df", Style::Df, self.changes(|c| c.df().abs()));
        self.chi_squared(table, "Pr(>|Chi|)")
    }

    fn parametric(&self, table: TestTable) -> TestTable {
        let levels = |table: TestTable| {
            table
                .numbers("Resid. Df", "", Style::Df, self.df_residual())
                .numbers(
                    "-2*LL",
                    "\u{2212}2 log-likelihood",
                    Style::Likelihood,
                    self.each(Candidate::misfit),
                )
        };
        let table = match self.of_terms {
            true => levels(self.gains(table, "Deviance", "Chi-squared")),
            false => {
                let tests = (1..self.models.len()).map(|i| format!("{i} vs. {}", i + 1));
                let table =
                    levels(table).text("Test", "", once(String::new()).chain(tests).collect());
                self.gains(table, "Deviance", "Chi-squared")
            }
        };
        self.chi_squared(table, "Pr(>Chi)")
    }

    fn misfit_style(&self) -> Style {
        match self.models[0].likelihood.dispersion() {
            Some(_) => Style::Squares,
            None => Style::Likelihood,
        }
    }

    fn gains(&self, table: TestTable, name: &'static str, heading: &'static str) -> TestTable {
        table
            .numbers("Df", "df", Style::Df, self.changes(Comparison::df))
            .numbers(
                name,
                heading,
                self.misfit_style(),
                self.changes(Comparison::gain),
            )
    }

    fn generalised(&self, table: TestTable) -> TestTable {
        let levels = |table: TestTable| {
            table
                .numbers("Resid. Df", "Residual df", Style::Df, self.df_residual())
                .numbers(
                    "Resid. Dev",
                    "Residual deviance",
                    self.misfit_style(),
                    self.each(Candidate::misfit),
                )
        };
        let table = match self.of_terms {
            true => levels(self.gains(table, "Deviance", "Fall in deviance")),
            false => self.gains(levels(table), "Deviance", "Fall in deviance"),
        };
        // With no `test`, R's data frame has no p-values, but the page shows them.
        match (self.test, self.models[0].likelihood.dispersion()) {
            (Some("F"), _) => self.f_test(table, ["F", "Pr(>F)"]),
            (None, Some(_)) => self.f_test(table, ["", ""]),
            (None, None) => self.chi_squared(table, ""),
            _ => self.chi_squared(table, "Pr(>Chi)"),
        }
    }

    fn linear(&self, table: TestTable) -> TestTable {
        let table = table
            .numbers("Res.Df", "Residual df", Style::Df, self.df_residual())
            .numbers(
                "RSS",
                "Residual sum of squares",
                Style::Squares,
                self.each(Candidate::misfit),
            );
        let table = self.gains(table, "Sum of Sq", "Sum of squares");
        match self.test {
            None | Some("F") => self.f_test(table, ["F", "Pr(>F)"]),
            _ => self.chi_squared(table, "Pr(>Chi)"),
        }
    }

    /// The classical table, in which the residuals have the last row.
    fn sums_of_squares(&self, table: TestTable) -> TestTable {
        let (variance, df) = self.variance();
        let column = |value: &dyn Fn(&Comparison) -> f64, last: f64| -> Vec<f64> {
            self.comparisons.iter().map(value).chain([last]).collect()
        };
        let residual = self.models.last().map_or(NA, Candidate::misfit);
        table
            .numbers("Df", "df", Style::Df, column(&Comparison::df, df))
            .numbers(
                "Sum Sq",
                "Sum of squares",
                Style::Squares,
                column(&Comparison::gain, residual),
            )
            .numbers(
                "Mean Sq",
                "Mean square",
                Style::Squares,
                column(&|c| c.f_statistic(1.0), variance),
            )
            .numbers(
                "F value",
                "F",
                Style::Likelihood,
                column(&|c| c.f_statistic(variance), NA),
            )
            .numbers(
                "Pr(>F)",
                "p",
                Style::PValue,
                column(&|c| c.f_p(variance, df), NA),
            )
    }
}
