//! Testing each term of a model given all the others.

use std::iter::once;
use std::rc::Rc;

use super::nested::{Candidate, Comparison, is_fixed, warn_if_robust};
use super::test_table::{Style, TestTable};
use super::{NO_SCALE, OBJECT, PENALTY, penalty};
use crate::diag::{Result, did_you_mean, quoted_listing};
use crate::eval::{Call, Command, Param};
use crate::model::fit::{CLASSES, Fit, Kind};
use crate::model::{Role, Term, Terms, update_formula};
use crate::value::{Formula, NA, Object, Text, Value, paced};

pub const COMMANDS: &[Command] = &[Command::new("drop1", drop1)
    .on(CLASSES)
    .params(&[
        OBJECT,
        Param::optional("scope", "The terms to drop, as a formula or as text."),
        NO_SCALE,
        Param::choice(
            "test",
            &["none", "Chisq", "LRT", "F"],
            "The test of each term.",
        ),
        PENALTY,
    ])
    .summary("Drops each term of a model in turn, and gives the AIC and a test.")
    .details(
        "A term that is part of an interaction is kept, unless `scope` names it. Every model is \
         fitted to the rows of the full one.",
    )
    .example("drop1(glm(case ~ spontaneous + induced + age, binomial, infert), test = \"Chisq\")")];

/// The terms that are no part of a higher one.
pub fn droppable(terms: &Terms) -> Vec<&Term> {
    let within_another = |term: &Term| {
        let mut others = terms.terms.iter().filter(|other| *other != term);
        others.any(|other| term.is_within(other))
    };
    paced(&terms.terms)
        .filter(|term| !within_another(term))
        .collect()
}

/// A term's variables, by which it can be recognised in another formula.
pub fn key(terms: &Terms, term: &Term) -> Vec<String> {
    let labels = term
        .variables
        .iter()
        .map(|i| terms.variables[*i].label.clone());
    let mut labels: Vec<String> = labels.collect();
    labels.sort_unstable();
    labels
}

/// The terms of `formula`, in which a dot stands for the fit's.
pub fn terms_of(fit: &Fit, formula: &Formula) -> Result<Terms> {
    Terms::new(&Rc::new(update_formula(&fit.formula(), formula)?), None)
}

fn scope<'a>(call: &mut Call, fit: &'a Fit) -> Result<Vec<&'a Term>> {
    let terms = &fit.frame.terms;
    let wanted: Vec<(String, Vec<String>)> = match call.value("scope")? {
        Value::Null => {
            let clusters = terms.with_role(Role::Cluster);
            let mut all = droppable(terms);
            all.retain(|term| !term.variables.iter().all(|i| clusters.contains(i)));
            return Ok(all);
        }
        Value::Formula(formula) => {
            let asked = terms_of(fit, &formula)?;
            let named = |term: &Term| (term.label.clone(), key(&asked, term));
            asked.terms.iter().map(named).collect()
        }
        other => (call.convert::<Vec<Text>>("scope", &other)?.iter())
            .map(|label| (label.to_string(), Vec::new()))
            .collect(),
    };
    let find = |(label, variables): &(String, Vec<String>)| {
        let same = |term: &&Term| term.label == *label || key(terms, term) == *variables;
        terms.terms.iter().find(same).ok_or_else(|| {
            let labels = terms.terms.iter().map(|term| &term.label);
            call.error("scope", format!("the model has no term `{label}`"))
                .hints(did_you_mean(label, labels.clone()))
                .hint(format!("its terms are {}", quoted_listing(labels)))
        })
    };
    wanted.iter().map(find).collect()
}

fn without(call: &mut Call, fit: &Fit, term: &Term) -> Result<Candidate> {
    let terms = &fit.frame.terms;
    let formula = terms.formula_keeping(|other| other != term);
    let position = terms
        .terms
        .iter()
        .take_while(|other| *other != term)
        .count();
    let likelihood = fit
        .model()
        .without_term(fit, position, &call.watch("Dropping each term"))?;
    Ok(match likelihood {
        Some(likelihood) => Candidate {
            terms: formula.right.to_string(),
            likelihood,
        },
        None => Candidate::of(&fit.refit(call.interp, formula)?),
    })
}

fn drop1(call: &mut Call) -> Result<Value> {
    let fit = Fit::argument(call, "object")?;
    let likelihood = fit.true_likelihood("drop1")?;
    let (k, test) = (penalty(call)?, call.choice("test")?);
    if test == "F" && fit.deviance().is_none() {
        let message = format!("there is no F test for {}", fit.describe());
        return Err(call.error("test", message).hint("write test = \"Chisq\""));
    }
    if test != "none" {
        warn_if_robust(call, &fit);
    }
    let dropped = scope(call, &fit)?;
    let full = Candidate::of(&fit);
    let mut comparisons = Vec::new();
    for term in &dropped {
        comparisons.push(Comparison::new(&without(call, &fit, term)?, &full));
    }
    let changes = |value: &dyn Fn(&Comparison) -> f64| -> Vec<f64> {
        once(NA).chain(comparisons.iter().map(value)).collect()
    };
    let models = once(&full).chain(comparisons.iter().map(|change| &change.first));
    let misfits = models.clone().map(Candidate::misfit);
    let criteria = models.map(|model| model.likelihood.selection_criterion(k));

    let labels = once("<none>".to_owned()).chain(dropped.iter().map(|term| term.label.clone()));
    let table = TestTable::new(
        "Each term dropped in turn",
        "Term dropped",
        labels.collect(),
    )
    .numbers("Df", "df", Style::Df, changes(&Comparison::df));
    let normal = likelihood.dispersion().is_some();
    let table = match likelihood.kind {
        Kind::Linear(_) => table
            .numbers(
                "Sum of Sq",
                "Sum of squares",
                Style::Squares,
                changes(&Comparison::gain),
            )
            .numbers("RSS", "Residual sum of squares", Style::Squares, misfits),
        Kind::Generalised(_) if normal => {
            table.numbers("Deviance", "Deviance", Style::Squares, misfits)
        }
        Kind::Generalised(_) => table.numbers("Deviance", "Deviance", Style::Likelihood, misfits),
        _ => table,
    };
    let table = table.numbers("AIC", "AIC", Style::Likelihood, criteria);
    let mut table = match (test, fit.deviance()) {
        ("none", _) => table,
        ("F", Some(deviance)) => {
            if !normal {
                call.warn("the F test estimates a dispersion, which this family fixes at 1");
            }
            let (variance, df) = (deviance.value / deviance.df_residual, deviance.df_residual);
            table
                .numbers(
                    "F value",
                    "F",
                    Style::Likelihood,
                    changes(&|c| c.f_statistic(variance)),
                )
                .numbers(
                    "Pr(>F)",
                    "p",
                    Style::PValue,
                    changes(&|c| c.f_p(variance, df)),
                )
        }
        _ => {
            let name = match likelihood.kind {
                Kind::Linear(_) => "",
                _ if normal => "scaled dev.",
                _ => "LRT",
            };
            let p = changes(&|change| change.chi_squared_p(change.likelihood_ratio()));
            table
                .numbers(
                    name,
                    "Chi-squared",
                    Style::Likelihood,
                    changes(&Comparison::likelihood_ratio),
                )
                .numbers("Pr(>Chi)", "p", Style::PValue, p)
        }
    };
    table.footnote("Each row is the model without that one term. A smaller AIC is better.");
    if dropped.iter().any(|term| is_fixed(&fit, term)) {
        table.footnote(
            "Dropping strata changes the likelihood itself, so that row is no comparison.",
        );
    }
    if let Some(sentence) = fit.frame.dropped.sentence() {
        table.footnote(sentence);
    }
    table.comparisons = comparisons;
    Ok(Value::object(table))
}
