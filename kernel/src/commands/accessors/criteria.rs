//! Likelihoods, information criteria and the counts that go with them.

use std::rc::Rc;

use super::nested::{describe_models, other_fits};
use super::test_table::{Style, TestTable};
use super::{NO_SCALE, OBJECT, PENALTY, penalty};
use crate::diag::{Error, Notice, Result};
use crate::doc::format::{NumberFormat, exact};
use crate::doc::{Block, Document};
use crate::eval::{Call, Command, Param};
use crate::model::fit::{CLASSES, Fit, Kind, Likelihood};
use crate::value::{Object, Value, Vector};

const OTHERS: Param = Param::dots("More models of the same rows, to compare in one table.");

pub const COMMANDS: &[Command] = &[
    Command::new("logLik", log_likelihood)
        .on(CLASSES)
        .params(&[OBJECT])
        .summary("A model's maximised log-likelihood; for a Cox model, the partial one.")
        .example("logLik(glm(case ~ spontaneous, binomial, infert))"),
    Command::new("AIC", criterion)
        .on(CLASSES)
        .params(&[OBJECT, OTHERS, PENALTY])
        .summary("Akaike's information criterion, of one model or as a table of several.")
        .details("Smaller is better. The models need not be nested, but must be of the same rows.")
        .formula(r"\mathrm{AIC} = -2\ell + 2p", "AIC = −2ℓ + 2p")
        .example(
            "linear <- glm(case ~ induced, binomial, infert)\n\
             AIC(linear, update(linear, . ~ factor(induced)))",
        ),
    Command::new("BIC", criterion)
        .on(CLASSES)
        .params(&[OBJECT, OTHERS])
        .summary("The Bayesian information criterion, of one model or as a table of several.")
        .details("For a Cox model, n is the number of events.")
        .formula(r"\mathrm{BIC} = -2\ell + p \log n", "BIC = −2ℓ + p log n")
        .example("BIC(glm(case ~ spontaneous, binomial, infert))"),
    Command::new("extractAIC", extract_aic)
        .on(CLASSES)
        .params(&[Param::required("fit", "A fitted model."), NO_SCALE, PENALTY])
        .summary("A model's degrees of freedom, and the AIC that `step` uses.")
        .details("For `lm` it is n log(RSS/n) + 2p, which differs from `AIC` by a constant.")
        .example("extractAIC(lm(wt.loss ~ age, lung))"),
    Command::new("nobs", nobs)
        .on(CLASSES)
        .params(&[OBJECT])
        .summary("The number of rows that a model used; for a Cox model, the number of events.")
        .example("nobs(lm(wt.loss ~ age, lung))"),
    Command::new("deviance", deviance)
        .on(&["lm"])
        .params(&[OBJECT])
        .summary("The residual deviance of a `glm`, or the residual sum of squares of an `lm`.")
        .formula(
            r"D = 2(\ell_{\text{saturated}} - \ell)",
            "D = 2(ℓ(saturated) − ℓ)",
        )
        .example("deviance(glm(case ~ spontaneous, binomial, infert))"),
    Command::new("df.residual", df_residual)
        .on(&["lm", "survreg", "piecewise"])
        .params(&[OBJECT])
        .summary("The number of rows less the number of parameters.")
        .example("df.residual(lm(wt.loss ~ age, lung))"),
];

#[derive(Debug)]
struct LogLikelihood(Likelihood);

impl Object for LogLikelihood {
    fn classes(&self) -> &'static [&'static str] {
        &["logLik"]
    }

    fn describe(&self) -> String {
        "a log-likelihood".to_owned()
    }

    fn document(&self) -> Result<Document> {
        let name = match self.0.kind {
            Kind::Cox => "Log partial likelihood",
            _ => "Log-likelihood",
        };
        let (value, df) = (
            exact(self.0.value),
            exact((self.0.df * 100.0).round() / 100.0),
        );
        Ok(Block::paragraph(format!("{name} {value} (df = {df})")).into())
    }

    fn plain(&self) -> Option<Value> {
        Some(self.0.value.into())
    }
}

fn log_likelihood(call: &mut Call) -> Result<Value> {
    let likelihood = Fit::argument(call, "object")?.true_likelihood("logLik")?;
    Ok(Value::object(LogLikelihood(likelihood)))
}

fn criterion(call: &mut Call) -> Result<Value> {
    let name = call.name();
    let k = (name == "AIC").then(|| penalty(call)).transpose()?;
    let fits = other_fits(call)?;
    let mut values = Vec::new();
    for fit in &fits {
        let likelihood = fit.true_likelihood(name)?;
        values.push(likelihood.criterion(k.unwrap_or(likelihood.observations.ln())));
    }
    if let [only] = values[..] {
        return Ok(only.into());
    }
    check_comparable(call, &fits)?;
    let dots = call.dots().into_iter().zip(2..);
    let others = dots.map(|(dot, place)| dot.label().map_or(place.to_string(), |l| l.to_string()));
    let labels = std::iter::once(call.label("object"))
        .chain(others)
        .collect();
    let best = values.iter().copied().fold(f64::INFINITY, f64::min);
    let of = |part: fn(&Likelihood) -> f64| fits.iter().map(move |fit| part(&fit.likelihood));
    let excess = values.iter().map(|value| value - best);
    let mut table = TestTable::new(format!("Models compared by {name}"), "Model", labels)
        .of_class(&["criteria"])
        .text("", "Terms", describe_models(&fits))
        .numbers("df", "Parameters", Style::Df, of(|l| l.df))
        .numbers("", "Log-likelihood", Style::Likelihood, of(|l| l.value))
        .numbers(name, name, Style::Likelihood, values.iter().copied())
        .numbers("", "Above the best", Style::Likelihood, excess);
    table.footnote(match k {
        Some(k) => format!(
            "AIC = \u{2212}2 log-likelihood + {} \u{d7} parameters. Smaller is better.",
            NumberFormat::Auto.apply(k)
        ),
        None => {
            "BIC = \u{2212}2 log-likelihood + log(n) \u{d7} parameters. Smaller is better.".into()
        }
    });
    Ok(Value::object(table))
}

/// Likelihoods of different sorts leave out different constants.
fn check_comparable(call: &mut Call, fits: &[Rc<Fit>]) -> Result<()> {
    let sort = |fit: &Fit| match fit.likelihood.kind {
        Kind::Cox | Kind::Pseudo => "a partial likelihood",
        Kind::Parametric => "a full likelihood for the times",
        Kind::Generalised(_) | Kind::Linear(_) => "a likelihood for its response alone",
    };
    for pair in fits.windows(2) {
        let (first, second) = (&pair[0], &pair[1]);
        first.check_same_rows(second)?;
        let objection = if sort(first) == sort(second) {
            let same_response = first.check_same_response(second);
            same_response.and(first.check_same_strata(second)).err()
        } else {
            let (one, other) = (first.describe(), second.describe());
            let error = Error::new(format!(
                "{one} and {other} cannot be compared by {}",
                call.name()
            ));
            Some(error.hint(format!(
                "one has {}, and the other {}",
                sort(first),
                sort(second)
            )))
        };
        // Each criterion is right by itself, so the table stands.
        if let Some(objection) = objection {
            call.notify(Notice {
                hints: objection.hints,
                ..Notice::warning(objection.message)
            });
        }
    }
    Ok(())
}

fn extract_aic(call: &mut Call) -> Result<Value> {
    let likelihood = Fit::argument(call, "fit")?.true_likelihood("extractAIC")?;
    let criterion = likelihood.selection_criterion(penalty(call)?);
    Ok(Vector::from(vec![likelihood.model_df(), criterion]).into())
}

fn nobs(call: &mut Call) -> Result<Value> {
    Ok(Fit::argument(call, "object")?
        .likelihood
        .observations
        .into())
}

fn deviance(call: &mut Call) -> Result<Value> {
    let deviance = Fit::argument(call, "object")?.deviance();
    Ok(deviance.map_or(Value::Null, |deviance| deviance.value.into()))
}

fn df_residual(call: &mut Call) -> Result<Value> {
    Ok(Fit::argument(call, "object")?
        .likelihood
        .df_residual()
        .into())
}
