//! What a parametric model adds to the shared fit: R's fields, and those of its summary.

use atrisk_core::parametric::{self, Family, Residual, Tally};
use atrisk_core::progress::Progress;

use super::inputs::Inputs;
use super::{families, fit_chart, report};
use crate::diag::Result;
use crate::doc::{Chart, Document};
use crate::model::fit::{Fit, Model, labelled_matrix};
use crate::value::{Censoring, Numbers, Value, Vector, ensure_room, names};

#[derive(Debug)]
pub struct Regression {
    /// The family's name, as R spells it.
    pub dist: &'static str,
    pub inputs: Inputs,
    pub core: parametric::Fit,
    pub tally: Tally,
    /// Whether there is any coefficient but an intercept.
    pub has_terms: bool,
    /// The number of clusters behind a robust variance.
    pub clusters: Option<usize>,
}

impl Regression {
    pub fn family(&self) -> Family {
        self.inputs.family
    }

    /// The number of parameters in the model with an intercept alone.
    pub fn null_df(&self) -> f64 {
        self.core.null_parameters.len() as f64
    }

    /// The likelihood-ratio statistic against that model.
    pub fn chi_squared(&self) -> f64 {
        2.0 * (self.core.log_likelihood - self.core.null_log_likelihood)
    }

    /// Each stratum's shape, in the families where textbooks speak of one.
    pub fn shapes(&self) -> Option<Vec<f64>> {
        let spreads = self.core.spreads();
        match self.family() {
            Family::Gamma | Family::Gompertz => Some(spreads),
            family if families::is_weibull(family) || family == Family::LogLogistic => {
                Some(spreads.into_iter().map(f64::recip).collect())
            }
            _ => None,
        }
    }

    /// Whether exp(−η) is the family's rate.
    pub fn has_rate(&self) -> bool {
        families::is_weibull(self.family()) || !self.family().has_scale()
    }

    fn by_stratum(&self, values: Vec<f64>) -> Value {
        let strata = self
            .inputs
            .strata
            .as_ref()
            .filter(|strata| strata.labels.len() > 1);
        Vector::from(values)
            .with_names(strata.map(|strata| names(strata.labels.iter().map(String::as_str))))
            .into()
    }

    /// R lists the log scale here even when it is fixed.
    fn null_coefficients(&self, fit: &Fit) -> Value {
        let mut values = self.core.null_parameters.clone();
        let mut labels = vec!["Intercept"];
        let ancillary = fit
            .estimates
            .parameters
            .iter()
            .filter(|parameter| parameter.ancillary);
        labels.extend(ancillary.map(|parameter| {
            if parameter.name.starts_with("Log(scale") {
                "Log(scale)"
            } else {
                &parameter.name
            }
        }));
        if self.core.has_fixed_scale() {
            values.splice(1..1, self.core.spreads().into_iter().map(f64::ln));
            labels.insert(1, "Log(scale)");
        }
        Vector::from(values).with_names(names(labels)).into()
    }

    fn summary_table(&self, fit: &Fit) -> Vector {
        let estimates = &fit.estimates;
        let all: Vec<usize> = (0..estimates.parameters.len()).collect();
        let table = match &estimates.naive_variance {
            None => estimates.matrix(&all, ["Value", "Std. Error", "z", "p"], |i| {
                estimates.wald_row(i)
            }),
            Some(naive) => {
                estimates.matrix(&all, ["Value", "Std. Err", "(Naive SE)", "z", "p"], |i| {
                    let [value, error, z, p] = estimates.wald_row(i);
                    [value, error, naive.get(i, i).sqrt(), z, p]
                })
            }
        };
        // Here R calls a stratum's row by the stratum alone.
        let labels = estimates.parameters.iter().map(|parameter| {
            let stratum = parameter
                .name
                .strip_prefix("Log(scale[")
                .and_then(|rest| rest.strip_suffix("])"));
            stratum
                .filter(|_| parameter.ancillary)
                .unwrap_or(&parameter.name)
        });
        table.with_labels(0, names(labels))
    }
}

impl Model for Regression {
    fn classes(&self) -> &'static [&'static str] {
        &["survreg"]
    }

    fn describe(&self) -> String {
        "a parametric model".into()
    }

    fn ratio(&self) -> Option<&'static str> {
        (self.has_terms && self.family().is_log_time()).then_some("Time ratio")
    }

    fn field_names(&self) -> Vec<&'static str> {
        let mut fields = vec!["icoef", "var", "loglik", "iter", "linear.predictors", "df"];
        fields.extend(self.family().has_scale().then_some("scale"));
        fields.extend(["idf", "df.residual", "means", "dist", "x", "y"]);
        fields.extend(self.core.robust_variance.as_ref().map(|_| "naive.var"));
        fields.extend(self.inputs.response.weights.as_ref().map(|_| "weights"));
        fields.extend(matches!(self.family(), Family::StudentT { .. }).then_some("parms"));
        fields
    }

    fn added_field_names(&self) -> Vec<&'static str> {
        let present = [
            ("shape", self.shapes().is_some()),
            ("rate", self.has_rate()),
            ("Q", self.core.skew().is_some()),
        ];
        present
            .into_iter()
            .filter(|(_, is_present)| *is_present)
            .map(|(name, _)| name)
            .collect()
    }

    fn field(&self, fit: &Fit, name: &str) -> Result<Value> {
        let (core, inputs, estimates) = (&self.core, &self.inputs, &fit.estimates);
        let mean = |column: &Numbers| column.iter().sum::<f64>() / column.len() as f64;
        Ok(match name {
            "icoef" => self.null_coefficients(fit),
            "var" => labelled_matrix(
                &estimates.variance,
                estimates.names(0..estimates.parameters.len()),
            )
            .into(),
            "naive.var" => labelled_matrix(
                &core.variance,
                estimates.names(0..estimates.parameters.len()),
            )
            .into(),
            "loglik" => vec![core.null_log_likelihood, core.log_likelihood].into(),
            "iter" => (core.history.len() - 1).into(),
            "linear.predictors" => core.linear_predictors.clone().into(),
            "df" => fit.likelihood.df.into(),
            "idf" => self.null_df().into(),
            "df.residual" => (fit.likelihood.observations - fit.likelihood.df).into(),
            "scale" => self.by_stratum(core.spreads()),
            "shape" => self.by_stratum(self.shapes().unwrap_or_default()),
            "rate" => {
                let intercept = estimates
                    .parameters
                    .iter()
                    .find(|parameter| parameter.is_intercept());
                intercept
                    .map_or(1.0, |intercept| (-intercept.estimate).exp())
                    .into()
            }
            "Q" => core.skew().map_or(Value::Null, Value::from),
            "means" => Vector::from_iter(inputs.columns.iter().map(mean))
                .with_names(fit.coding.names())
                .into(),
            "dist" => self.dist.into(),
            "x" => {
                ensure_room(fit.frame.rows() as f64 * inputs.columns.len() as f64, 8)?;
                let columns: Vec<&[f64]> = inputs.columns.iter().map(|column| &**column).collect();
                Vector::from_columns(&columns)
                    .with_labels(1, fit.coding.names())
                    .into()
            }
            "y" => Value::Surv(inputs.response.surv.clone()),
            "weights" => inputs
                .response
                .weights
                .clone()
                .map_or(Value::Null, Value::from),
            "parms" if let Family::StudentT { df } = self.family() => {
                Vector::from(df).with_names(names(["df"])).into()
            }
            _ => Value::Null,
        })
    }

    fn document(&self, fit: &Fit, level: f64) -> Result<Document> {
        report::document(fit, self, level)
    }

    fn summary_fields(&self, fit: &Fit, _: f64) -> Result<Vec<(&'static str, Value)>> {
        let mut fields = vec![("call", fit.call.to_string().into())];
        for name in ["df", "loglik", "iter", "idf", "scale", "var"] {
            if self.field_names().contains(&name) {
                fields.push((name, self.field(fit, name)?));
            }
        }
        fields.extend([
            ("coefficients", fit.estimates.coefficients()),
            ("table", self.summary_table(fit).into()),
            ("n", fit.frame.rows().into()),
            ("chi", self.chi_squared().into()),
            ("robust", self.core.robust_variance.is_some().into()),
        ]);
        Ok(fields)
    }

    fn fitted(&self, _: &Fit) -> Result<Vec<f64>> {
        let response = |eta: &f64| {
            if self.family().is_positive() {
                eta.exp()
            } else {
                *eta
            }
        };
        Ok(self.core.linear_predictors.iter().map(response).collect())
    }

    fn chart(&self, fit: &Fit) -> Result<Option<Chart>> {
        fit_chart::natural(fit, self)
    }

    /// Each row's score over the mean information. A working residual divides by the row's own,
    /// which is all but 0 for an early event.
    fn partial_residuals(&self, progress: &dyn Progress) -> Result<Option<Vec<f64>>> {
        ensure_room(
            self.core.linear_predictors.len() as f64,
            16 * size_of::<f64>(),
        )?;
        let derivatives = self.inputs.with_model(|model| {
            model.residuals(&self.core, Residual::Derivatives, true, progress)
        })?;
        let (scores, bends) = (&derivatives[1], &derivatives[2]);
        let information = -bends.iter().sum::<f64>() / bends.len() as f64;
        Ok(Some(
            scores.iter().map(|score| score / information).collect(),
        ))
    }

    /// A left-censored row has had its event, whatever its status code.
    fn events(&self, _: &Fit) -> Option<Numbers> {
        let surv = &self.inputs.response.surv;
        let has_event =
            |status: &f64| f64::from(*status != 0.0 || surv.censoring == Censoring::Left);
        Some(surv.status.iter().map(has_event).collect())
    }
}
