//! The one fitted-model object, which every regression command returns.
//!
//! A [`Fit`] holds what all models have. What only one kind has sits behind [`Model`].

mod effects;
mod estimates;
mod forest;
mod likelihood;
mod prediction;
mod refit;
mod trouble;

use std::any::Any;
use std::fmt::Debug;
use std::rc::Rc;

use atrisk_core::progress::Progress;

pub use effects::Effects;
pub use estimates::{Estimates, Interval, Parameter, labelled_matrix};
pub use likelihood::{Deviance, Kind, Likelihood};
pub use prediction::{Design, chosen_terms};

use super::{Coding, ModelFrame};
use crate::diag::{Error, Notice, Result};
use crate::doc::{Chart, Document};
use crate::eval::{Call, Recorded};
use crate::value::{self, Formula, Frame, List, Numbers, Object, Value, Vector};

/// The classes that the shared accessors serve. Every fit has one of them.
pub const CLASSES: &[&str] = &["coxph", "survreg", "glm", "lm", "piecewise", "cch"];

const SHARED_FIELDS: [&str; 5] = ["coefficients", "formula", "call", "xlevels", "na.action"];

#[derive(Debug)]
pub struct Fit {
    pub frame: ModelFrame,
    pub coding: Coding,
    pub estimates: Estimates,
    pub likelihood: Likelihood,
    pub call: Recorded,
    /// The moves by which `step` reached this model.
    pub path: Option<Frame>,
    model: Box<dyn Model>,
    notices: Vec<Notice>,
}

/// What a kind of model adds to a [`Fit`]. It declares its own `predict` and `residuals`.
pub trait Model: Any + Debug {
    /// R's classes, among them one of [`CLASSES`].
    fn classes(&self) -> &'static [&'static str];

    /// A noun phrase for messages, such as "a Cox model".
    fn describe(&self) -> String;

    /// What exp(coefficient) is, such as "Hazard ratio"; `None` if it has no meaning.
    fn ratio(&self) -> Option<&'static str>;

    /// R's fields, beyond `coefficients formula call xlevels na.action`, which it may override.
    fn field_names(&self) -> Vec<&'static str>;

    /// The fields that we add, which match only in full.
    fn added_field_names(&self) -> Vec<&'static str> {
        Vec::new()
    }

    fn field(&self, fit: &Fit, name: &str) -> Result<Value>;

    /// What printing shows, with intervals at `level`.
    fn document(&self, fit: &Fit, level: f64) -> Result<Document>;

    /// What printing the summary shows.
    fn summary_document(&self, fit: &Fit, level: f64) -> Result<Document> {
        self.document(fit, level)
    }

    /// The fields of R's summary.
    fn summary_fields(&self, fit: &Fit, level: f64) -> Result<Vec<(&'static str, Value)>>;

    /// What `fitted` gives, one value for each row of the frame.
    fn fitted(&self, fit: &Fit) -> Result<Vec<f64>>;

    /// The natural chart.
    fn chart(&self, fit: &Fit) -> Result<Option<Chart>> {
        Ok(self.ratio().and_then(|_| Effects::new(fit).forest()))
    }

    /// A column for each coefficient, on the fitted frame or on one from new data.
    fn columns(&self, fit: &Fit, frame: &ModelFrame) -> Result<Vec<Numbers>> {
        fit.coding.matrix(frame)
    }

    /// What each column is measured from in a term's prediction, if not from its mean.
    fn centres(&self) -> Option<Vec<f64>> {
        None
    }

    /// The interval that `confint` gives for a coefficient.
    fn interval(&self, fit: &Fit, index: usize, level: f64, _: &dyn Progress) -> Result<Interval> {
        Ok(fit.estimates.interval(index, level))
    }

    /// The likelihood without a term's columns and with the others coded as they are, if that is
    /// how R drops a term. Otherwise the formula is fitted again without it.
    fn without_term(&self, _: &Fit, _term: usize, _: &dyn Progress) -> Result<Option<Likelihood>> {
        Ok(None)
    }

    /// Residuals on the scale of the linear predictor, for `termplot`, if `residuals` has none
    /// that would be legible.
    fn partial_residuals(&self, _: &dyn Progress) -> Result<Option<Vec<f64>>> {
        Ok(None)
    }

    /// Each row's events, for explaining why a coefficient is infinite.
    fn events(&self, fit: &Fit) -> Option<Numbers> {
        match &fit.frame.response {
            Some(Value::Surv(response)) => Some(response.status.clone()),
            _ => None,
        }
    }

    /// Whether the events are proportions, so that a group with nothing but events is trouble too.
    fn is_binomial(&self) -> bool {
        false
    }
}

impl Fit {
    /// Finishes a model's command. It warns of infinite and aliased coefficients and of a search
    /// that did not converge, and keeps those warnings with all that the call has said before.
    pub fn finish(
        call: &mut Call,
        frame: ModelFrame,
        coding: Coding,
        estimates: Estimates,
        likelihood: Likelihood,
        model: impl Model,
    ) -> Value {
        let mut fit = Self {
            frame,
            coding,
            estimates,
            likelihood,
            call: call.record(),
            path: None,
            model: Box::new(model),
            notices: Vec::new(),
        };
        for notice in trouble::notices(&fit) {
            call.notify(notice);
        }
        fit.notices = call.notices();
        Value::object(fit)
    }

    /// The fit that was given as the argument `name`.
    pub fn argument(call: &mut Call, name: &str) -> Result<Rc<Self>> {
        call.object(name, "a fitted model")
    }

    pub fn model(&self) -> &dyn Model {
        &*self.model
    }

    /// The model's own part, if it is of type `M`.
    pub fn model_as<M: Model>(&self) -> Option<&M> {
        let any: &dyn Any = &*self.model;
        any.downcast_ref()
    }

    /// As [`model_as`](Self::model_as), for a method that is declared only for that kind.
    pub fn require<M: Model>(&self, call: &Call) -> Result<&M> {
        self.model_as().ok_or_else(|| {
            let message = format!("`{}` does not work on {}", call.name(), self.describe());
            Error::new(message)
        })
    }

    /// The formula as written, but with a dot spelt out.
    pub fn formula(&self) -> Formula {
        let terms = &self.frame.terms;
        let names = terms.formula.right.variables();
        let mut formula = match names.iter().any(|name| &**name == ".") {
            true => terms.formula_keeping(|_| true),
            false => Formula::clone(&terms.formula),
        };
        // A model may give words a meaning in its own formula, which must not reach other models.
        if let Some(Value::Formula(given)) = self.call.get("formula").and_then(|a| a.evaluated()) {
            formula.scope = given.scope.clone();
        }
        formula
    }

    /// The deviance of a generalised linear or linear model.
    pub fn deviance(&self) -> Option<Deviance> {
        self.likelihood.deviance()
    }

    /// The likelihood, for a `command` that compares or reports it.
    pub fn true_likelihood(&self, command: &str) -> Result<Likelihood> {
        match self.likelihood.kind {
            Kind::Pseudo => Err(Error::new(format!(
                "`{command}` needs a likelihood, but {} has only a pseudo-likelihood",
                self.describe()
            ))
            .hint("use the Wald tests and intervals of summary(fit)")),
            _ => Ok(self.likelihood),
        }
    }

    /// Repeats the fit's warnings if it has an infinite coefficient, beside bare numbers from it.
    pub fn recall_infinite(&self, call: &mut Call) {
        if self.estimates.parameters.iter().any(Parameter::is_infinite) {
            for notice in &self.notices {
                call.notify(notice.clone());
            }
        }
    }

    fn levels(&self) -> List {
        let variables = self.frame.terms.variables.iter().enumerate();
        List::named(variables.filter_map(|(position, variable)| {
            let levels = Vector::from(self.coding.levels(position)?);
            let is_logical = self.frame.columns[position].kind() == value::Kind::Logical;
            (!is_logical).then(|| (variable.label.as_str(), levels.into()))
        }))
    }
}

impl Object for Fit {
    fn classes(&self) -> &'static [&'static str] {
        self.model.classes()
    }

    fn describe(&self) -> String {
        self.model.describe()
    }

    fn field_names(&self) -> Vec<&'static str> {
        let own = self.model.field_names();
        let shared = SHARED_FIELDS.into_iter().filter(|name| !own.contains(name));
        let (first, last): (Vec<_>, Vec<_>) = shared.partition(|name| *name == "coefficients");
        let path = self.path.iter().map(|_| "anova").collect();
        [first, own, last, path].concat()
    }

    fn added_field_names(&self) -> Vec<&'static str> {
        self.model.added_field_names()
    }

    fn field(&self, name: &str) -> Result<Value> {
        if let ("anova", Some(path)) = (name, &self.path) {
            return Ok(path.clone().into());
        }
        if !SHARED_FIELDS.contains(&name) || self.model.field_names().contains(&name) {
            return self.model.field(self, name);
        }
        let dropped = &self.frame.dropped.rows;
        Ok(match name {
            "coefficients" => self.estimates.coefficients(),
            "formula" => self.formula().into(),
            "call" => self.call.to_string().into(),
            "xlevels" => self.levels().into(),
            _ if dropped.is_empty() => Value::Null,
            _ => dropped.iter().map(|row| row + 1).collect::<Vector>().into(),
        })
    }

    fn document(&self) -> Result<Document> {
        self.model.document(self, 0.95)
    }

    fn chart(&self) -> Result<Option<Chart>> {
        self.model.chart(self)
    }

    fn notices(&self) -> &[Notice] {
        &self.notices
    }
}
