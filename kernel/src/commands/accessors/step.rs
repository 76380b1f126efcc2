//! Choosing terms one at a time, by AIC.

use std::iter::once;
use std::rc::Rc;

use super::drop1::{droppable, key, terms_of};
use super::nested::{Candidate, SAME_DF, is_fixed};
use super::test_table::{Style, TestTable};
use super::{NO_SCALE, OBJECT, PENALTY, penalty};
use crate::diag::{Error, Result};
use crate::eval::{Call, Command, Param};
use crate::model::fit::{CLASSES, Fit};
use crate::model::{Term, Terms, update_formula};
use crate::syntax::{BinaryOp, Expr, ExprKind};
use crate::value::{Formula, Frame, NA, Object, Value, Vector, paced};

pub const COMMANDS: &[Command] = &[Command::new("step", step)
    .on(CLASSES)
    .params(&[
        OBJECT,
        Param::optional(
            "scope",
            "The largest model, as a formula; or `list(lower = , upper = )`.",
        ),
        NO_SCALE,
        Param::optional_choice(
            "direction",
            &["both", "backward", "forward"],
            "Which moves to try: by default both, or backward if there is no `scope`.",
        ),
        Param::default("trace", "1", "Whether to show each step; 0 for silence."),
        Param::default("steps", "1000", "The most steps to take."),
        PENALTY,
        Param::refused("keep", "the path is in the result's `$anova`"),
    ])
    .summary("Adds and drops terms one at a time, for as long as the AIC falls.")
    .details(
        "An interaction is added only after its margins, and dropped before them. Strata and \
         clusters of a Cox model always stay. Every model is fitted to the rows of the first. The \
         p-values of the chosen model take no account of the search, and are too small.",
    )
    .example("step(glm(case ~ spontaneous + induced + age, binomial, infert))")];

struct Search {
    /// Terms that must stay, by [`key`].
    lower: Vec<Vec<String>>,
    /// Terms that may be added.
    upper: Option<Terms>,
    backward: bool,
    k: f64,
}

struct Move {
    /// "- age" or "+ age".
    label: String,
    formula: Formula,
    model: Candidate,
}

fn step(call: &mut Call) -> Result<Value> {
    let start = Fit::argument(call, "object")?;
    start.true_likelihood("step")?;
    let search = Search::from_call(call, &start)?;
    let trace = call.get::<f64>("trace")? > 0.0;
    let most: usize = call.get("steps")?;
    let mut fit = start.refit(call.interp, start.formula())?;
    let mut path = vec![(String::new(), Candidate::of(&fit))];
    if !search.criterion(&path[0].1).is_finite() {
        return Err(
            Error::new("this model's AIC is not finite, so there is nothing to improve").hint(
                "a perfect fit has none, nor has a Poisson model of counts that are not whole",
            ),
        );
    }
    while path.len() <= most {
        let current = Candidate::of(&fit);
        let mut moves = search.moves(call, &fit)?;
        moves.sort_by(|a, b| {
            search
                .criterion(&a.model)
                .total_cmp(&search.criterion(&b.model))
        });
        if trace && !moves.is_empty() {
            call.interp
                .display(&search.table(path.len(), &current, &moves).document()?);
        }
        let redundant = |option: &&Move| {
            let same_df = (option.model.likelihood.df - current.likelihood.df).abs() < SAME_DF;
            same_df && option.label.starts_with('-') && search.change(&current, option) < 1e-7
        };
        let better = moves
            .first()
            .filter(|best| search.change(&current, best) < -1e-7);
        let Some(chosen) = moves.iter().rfind(redundant).or(better) else {
            break;
        };
        fit = fit.refit(call.interp, chosen.formula.clone())?;
        path.push((chosen.label.clone(), chosen.model.clone()));
    }
    for notice in fit.notices() {
        call.notify(notice.clone());
    }
    fit.path = Some(search.path_frame(&path)?);
    Ok(Value::object(fit))
}

impl Search {
    fn from_call(call: &mut Call, fit: &Fit) -> Result<Self> {
        let scope = call.value("scope")?;
        let direction = call.optional_choice("direction")?;
        let direction = direction.unwrap_or(if scope.is_null() { "backward" } else { "both" });
        let bound = |value: Option<&Value>| -> Result<Option<Terms>> {
            let Some(value) = value else { return Ok(None) };
            let formula = match value.downcast::<Fit>() {
                Some(other) => Rc::new(other.formula()),
                None => call.convert("scope", value)?,
            };
            terms_of(fit, &formula).map(Some)
        };
        let (lower, upper) = match &scope {
            Value::Null => (None, Some(Terms::clone(&fit.frame.terms))),
            Value::List(list) => {
                if list
                    .entries()
                    .any(|(name, _)| !["lower", "upper"].contains(&&*name))
                {
                    let message = "a list in `scope` may hold only `lower` and `upper`";
                    return Err(call.error("scope", message));
                }
                (bound(list.get("lower"))?, bound(list.get("upper"))?)
            }
            formula => (None, bound(Some(formula))?),
        };
        let keys =
            |terms: &Terms| -> Vec<_> { terms.terms.iter().map(|t| key(terms, t)).collect() };
        let (lower, own) = (
            lower.as_ref().map(keys).unwrap_or_default(),
            keys(&fit.frame.terms),
        );
        if let Some(absent) = lower.iter().find(|term| !own.contains(term)) {
            let message = format!(
                "the lower scope has `{}`, but the model does not",
                absent.join(":")
            );
            return Err(call
                .error("scope", message)
                .hint("start from a model that has it"));
        }
        if direction == "forward" && scope.is_null() {
            call.warn("a forward search has nothing to add without `scope`, the largest model");
        }
        Ok(Self {
            lower,
            upper: upper.filter(|_| direction != "backward"),
            backward: direction != "forward",
            k: penalty(call)?,
        })
    }

    fn criterion(&self, model: &Candidate) -> f64 {
        model.likelihood.selection_criterion(self.k)
    }

    fn change(&self, current: &Candidate, option: &Move) -> f64 {
        self.criterion(&option.model) - self.criterion(current)
    }

    fn moves(&self, call: &mut Call, fit: &Fit) -> Result<Vec<Move>> {
        let terms = &fit.frame.terms;
        let mut formulas = Vec::new();
        for term in paced(droppable(terms)).filter(|_| self.backward) {
            if !is_fixed(fit, term) && !self.lower.contains(&key(terms, term)) {
                let formula = terms.formula_keeping(|other| other != term);
                formulas.push((format!("- {}", term.label), formula));
            }
        }
        if let Some(upper) = &self.upper {
            let present: Vec<_> = terms.terms.iter().map(|term| key(terms, term)).collect();
            let absent = |term: &&Term| !present.contains(&key(upper, term));
            for term in paced(&upper.terms).filter(absent) {
                let mut margins = upper
                    .terms
                    .iter()
                    .filter(|m| *m != term && m.is_within(term));
                if !upper.is_structural(term) && !margins.any(|margin| absent(&margin)) {
                    formulas.push((format!("+ {}", term.label), with_term(terms, upper, term)?));
                }
            }
        }
        let fitted = |(label, formula): (String, Formula)| {
            let model = Candidate::of(&fit.refit(call.interp, formula.clone())?);
            Ok(Move {
                label,
                formula,
                model,
            })
        };
        formulas.into_iter().map(fitted).collect()
    }

    fn table(&self, number: usize, current: &Candidate, moves: &[Move]) -> TestTable {
        let mut rows: Vec<_> = moves.iter().map(|m| (&*m.label, &m.model)).collect();
        let place = moves.partition_point(|option| self.change(current, option) < 0.0);
        rows.insert(place, ("<none>", current));
        let df = rows.iter().map(|(label, model)| match *label {
            "<none>" => NA,
            _ => (model.likelihood.df - current.likelihood.df).abs(),
        });
        let labels = rows.iter().map(|(label, _)| (*label).to_owned()).collect();
        TestTable::new(
            format!("Step {number}, from {}", current.terms),
            "Move",
            labels,
        )
        .numbers("", "df", Style::Df, df)
        .numbers(
            "",
            "AIC",
            Style::Likelihood,
            rows.iter().map(|row| self.criterion(row.1)),
        )
    }

    /// R's `$anova` of the result.
    fn path_frame(&self, path: &[(String, Candidate)]) -> Result<Frame> {
        let each = |value: &dyn Fn(&Candidate) -> f64| -> Vec<f64> {
            path.iter().map(|(_, model)| value(model)).collect()
        };
        let changes = |values: &[f64]| -> Vec<f64> {
            once(NA)
                .chain(values.windows(2).map(|two| two[1] - two[0]))
                .collect()
        };
        let (df, misfit) = (
            each(&|model| model.likelihood.df_residual()),
            each(&Candidate::misfit),
        );
        let labels: Vector = path.iter().map(|(label, _)| label.as_str()).collect();
        let gains: Vector = changes(&misfit).into_iter().map(f64::abs).collect();
        Frame::new([
            ("Step", labels.into()),
            ("Df", changes(&df).into()),
            ("Deviance", gains.into()),
            ("Resid. Df", df.into()),
            ("Resid. Dev", misfit.into()),
            ("AIC", each(&|model| self.criterion(model)).into()),
        ])
    }
}

/// The model's formula, with one of the terms of `upper` added.
fn with_term(terms: &Terms, upper: &Terms, term: &Term) -> Result<Formula> {
    let old = terms.formula_keeping(|_| true);
    let node = |kind| Expr::node(kind, old.span.clone());
    let joined = |op, left, right| node(ExprKind::Binary { op, left, right });
    let parts = term
        .variables
        .iter()
        .map(|i| Rc::clone(&upper.variables[*i].expr));
    let added = parts.reduce(|left, right| joined(BinaryOp::Range, left, right));
    let dot = node(ExprKind::Name(".".into()));
    let change = Formula {
        left: None,
        right: added
            .into_iter()
            .fold(dot, |sum, added| joined(BinaryOp::Add, sum, added)),
        ..old.clone()
    };
    update_formula(&old, &change)
}
