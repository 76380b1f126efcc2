//! What a `glm` or `lm` adds to the shared fit: its fields and its summary's.

use atrisk_core::glm::{self, Family, GlmFit, GlmOptions, Residual, profile_interval};
use atrisk_core::progress::Progress;

use super::display;
use super::family::Named;
use super::outcome::{Outcome, explain};
use super::walk::{self, Walk};
use crate::diag::Result;
use crate::doc::{Chart, Document};
use crate::model::ModelFrame;
use crate::model::fit::{
    Deviance, Effects, Fit, Interval, Kind, Likelihood, Model, labelled_matrix,
};
use crate::value::{Numbers, Value, Vector, claim_room, ensure_room, names, paced};

/// A model with a linear predictor and a family.
#[derive(Debug)]
pub struct Linear {
    pub family: Family,
    pub is_lm: bool,
    pub outcome: Outcome,
    pub walks: Vec<Walk>,
    pub fitted: GlmFit,
}

/// How much of the variation about the null model a normal model explains.
pub struct Explained {
    pub r_squared: f64,
    pub adjusted: f64,
    pub f: f64,
    pub df: f64,
}

impl Linear {
    pub fn residuals(&self, kind: Residual) -> Vec<f64> {
        claim_room(self.outcome.response.len(), size_of::<f64>());
        let rows = paced(&self.fitted.linear_predictor).enumerate();
        let outcome = &self.outcome;
        rows.map(|(row, eta)| {
            self.family
                .residual(kind, outcome.response[row], *eta, outcome.weight(row))
        })
        .collect()
    }

    pub fn means(&self) -> Vec<f64> {
        claim_room(self.outcome.response.len(), size_of::<f64>());
        let predictors = paced(&self.fitted.linear_predictor);
        predictors.map(|eta| self.family.mean(*eta)).collect()
    }

    pub fn df_null(&self, fit: &Fit) -> f64 {
        self.fitted.observations as f64 - f64::from(fit.frame.terms.intercept)
    }

    /// `None` if the model has no terms.
    pub fn explained(&self, fit: &Fit) -> Option<Explained> {
        let fitted = &self.fitted;
        let df = self.df_null(fit) - fitted.df_residual;
        // A constant response has no variation to explain.
        let total = match self.outcome.is_rounding_error(fitted.null_deviance) {
            true => f64::NAN,
            false => fitted.null_deviance.max(fitted.deviance),
        };
        let unexplained = fitted.deviance / total;
        (df > 0.0).then(|| Explained {
            r_squared: 1.0 - unexplained,
            adjusted: 1.0 - unexplained * self.df_null(fit) / fitted.df_residual,
            f: (total - fitted.deviance) / df / fitted.dispersion,
            df,
        })
    }

    pub fn effects<'a>(&self, fit: &'a Fit) -> Effects<'a> {
        let smooth: Vec<usize> = self.walks.iter().map(|walk| walk.term).collect();
        Effects::new(fit).without_terms(&smooth)
    }

    /// One number for each walk, under its label.
    fn by_walk(&self, value: impl Fn(usize) -> f64) -> Value {
        let labels = names(self.walks.iter().map(|walk| &*walk.label));
        Vector::from_iter((0..self.walks.len()).map(value))
            .with_names(labels)
            .into()
    }

    fn lm_summary(&self, fit: &Fit) -> Vec<(&'static str, Value)> {
        let explained = self.explained(fit);
        let share = |part: fn(&Explained) -> f64| explained.as_ref().map_or(0.0, part).into();
        let test = explained.as_ref().map(|explained| {
            Vector::from(vec![explained.f, explained.df, self.fitted.df_residual])
                .with_names(names(["value", "numdf", "dendf"]))
        });
        vec![
            (
                "residuals",
                named_rows(fit, self.residuals(Residual::Pearson)),
            ),
            ("sigma", self.fitted.dispersion.sqrt().into()),
            ("r.squared", share(|explained| explained.r_squared)),
            ("adj.r.squared", share(|explained| explained.adjusted)),
            ("fstatistic", test.map_or(Value::Null, Value::from)),
        ]
    }
}

/// Checks for room for the standardised columns and the square matrices of the search.
pub fn ensure_room_to_fit(rows: usize, width: usize) -> Result<()> {
    let (rows, width) = (rows as f64, width as f64);
    ensure_room(
        rows * (width + 2.0) + 12.0 * width * width,
        size_of::<f64>(),
    )
}

pub fn likelihood(fitted: &GlmFit, family: Family, is_lm: bool) -> Likelihood {
    let is_normal = family == Family::Gaussian;
    let deviance = Deviance {
        value: fitted.deviance,
        df_residual: fitted.df_residual,
        dispersion: is_normal.then_some(fitted.dispersion),
    };
    Likelihood {
        kind: if is_lm {
            Kind::Linear(deviance)
        } else {
            Kind::Generalised(deviance)
        },
        value: fitted.log_likelihood,
        df: fitted.df_model + f64::from(is_normal),
        observations: fitted.observations as f64,
    }
}

fn named_rows(fit: &Fit, values: Vec<f64>) -> Value {
    Vector::from(values)
        .with_names(fit.frame.row_labels())
        .into()
}

impl Model for Linear {
    fn classes(&self) -> &'static [&'static str] {
        if self.is_lm { &["lm"] } else { &["glm", "lm"] }
    }

    fn describe(&self) -> String {
        match self.family {
            _ if self.is_lm => "a linear model",
            Family::Poisson => "a Poisson model",
            Family::Logit => "a logistic model",
            Family::Cloglog => "a complementary log-log model",
            _ => "a normal glm",
        }
        .to_owned()
    }

    fn ratio(&self) -> Option<&'static str> {
        match self.family {
            Family::Poisson => Some("Rate ratio"),
            Family::Logit => Some("Odds ratio"),
            Family::Cloglog => Some("Hazard ratio"),
            _ => None,
        }
    }

    fn field_names(&self) -> Vec<&'static str> {
        let mut fields = vec![
            "residuals",
            "fitted.values",
            "rank",
            "df.residual",
            "weights",
            "offset",
        ];
        if !self.is_lm {
            fields.extend([
                "family",
                "linear.predictors",
                "deviance",
                "aic",
                "null.deviance",
                "iter",
                "prior.weights",
                "df.null",
                "y",
                "converged",
                "data",
            ]);
        }
        fields
    }

    fn added_field_names(&self) -> Vec<&'static str> {
        if self.walks.is_empty() {
            Vec::new()
        } else {
            vec!["sd", "edf"]
        }
    }

    fn field(&self, fit: &Fit, name: &str) -> Result<Value> {
        let (fitted, outcome) = (&self.fitted, &self.outcome);
        let rows = paced(0..fit.frame.rows());
        let optional = |values: &Option<Numbers>| values.clone().map_or(Value::Null, Value::from);
        let working_weight =
            |row| outcome.weight(row) * self.family.working_weight(fitted.linear_predictor[row]);
        Ok(match name {
            "residuals" => named_rows(fit, self.residuals(Residual::Working)),
            "fitted.values" => named_rows(fit, self.means()),
            "linear.predictors" => named_rows(fit, fitted.linear_predictor.clone()),
            "y" => named_rows(fit, outcome.response.to_vec()),
            "weights" if self.is_lm => optional(&outcome.weights),
            "weights" => named_rows(fit, rows.map(working_weight).collect()),
            "prior.weights" => named_rows(fit, rows.map(|row| outcome.weight(row)).collect()),
            "offset" => optional(&outcome.offset),
            "rank" => fitted.df_model.into(),
            "df.residual" => fitted.df_residual.into(),
            "df.null" => self.df_null(fit).into(),
            "family" => Value::object(Named(self.family)),
            "deviance" => fitted.deviance.into(),
            "null.deviance" => fitted.null_deviance.into(),
            "aic" => fit.likelihood.criterion(2.0).into(),
            "iter" => fitted.iterations.into(),
            "converged" => fitted.converged.into(),
            "data" => fit.frame.data.clone().map_or(Value::Null, Value::from),
            "sd" => self.by_walk(|walk| fitted.smooths[walk].standard_deviation),
            "edf" => self.by_walk(|walk| fitted.smooths[walk].effective_df),
            _ => Value::Null,
        })
    }

    fn document(&self, fit: &Fit, level: f64) -> Result<Document> {
        Ok(display::document(self, fit, level))
    }

    fn summary_fields(&self, fit: &Fit, _: f64) -> Result<Vec<(&'static str, Value)>> {
        let (estimates, fitted) = (&fit.estimates, &self.fitted);
        let all = 0..estimates.width();
        let aliased = |index: &usize| estimates.parameters[*index].is_aliased();
        let kept: Vec<usize> = all.clone().filter(|index| !aliased(index)).collect();
        let headings = match estimates.df_residual {
            Some(_) => ["Estimate", "Std. Error", "t value", "Pr(>|t|)"],
            None => ["Estimate", "Std. Error", "z value", "Pr(>|z|)"],
        };
        let table = estimates.matrix(&kept, headings, |index| estimates.wald_row(index));
        let marks = Vector::from_iter(all.clone().map(|index| aliased(&index)));
        let labels = estimates.names(kept.iter().copied());
        let unscaled = labelled_matrix(&fitted.unscaled_variance.select(&kept), labels.clone());
        let mut fields = vec![
            ("coefficients", table.into()),
            (
                "aliased",
                marks.with_names(estimates.names(all.clone())).into(),
            ),
            (
                "df",
                vec![fitted.df_model, fitted.df_residual, all.len() as f64].into(),
            ),
            ("cov.unscaled", unscaled.into()),
        ];
        if self.is_lm {
            fields.extend(self.lm_summary(fit));
            return Ok(fields);
        }
        for name in [
            "family",
            "deviance",
            "aic",
            "df.residual",
            "null.deviance",
            "df.null",
            "iter",
        ] {
            fields.push((name, self.field(fit, name)?));
        }
        fields.extend([
            (
                "deviance.resid",
                fit.frame.by_row(self.residuals(Residual::Deviance)).into(),
            ),
            ("dispersion", fitted.dispersion.into()),
            (
                "cov.scaled",
                labelled_matrix(&estimates.variance.select(&kept), labels).into(),
            ),
        ]);
        Ok(fields)
    }

    fn fitted(&self, _: &Fit) -> Result<Vec<f64>> {
        Ok(self.means())
    }

    fn chart(&self, fit: &Fit) -> Result<Option<Chart>> {
        Ok(match self.walks.is_empty() {
            // Without an intercept some coefficients are rates, which no axis of ratios can show.
            true if self.ratio().is_some() && !fit.frame.terms.intercept => None,
            true => self.effects(fit).forest(),
            false => Some(walk::chart(self, fit)),
        })
    }

    fn columns(&self, fit: &Fit, frame: &ModelFrame) -> Result<Vec<Numbers>> {
        let mut columns = fit.coding.matrix(frame)?;
        for walk in &self.walks {
            columns.extend(walk.indicators(frame)?);
        }
        Ok(columns)
    }

    fn interval(
        &self,
        fit: &Fit,
        index: usize,
        level: f64,
        progress: &dyn Progress,
    ) -> Result<Interval> {
        if self.is_lm || !self.walks.is_empty() {
            return Ok(fit.estimates.interval(index, level));
        }
        if self.family == Family::Gaussian {
            // The profile is an exact parabola, which R cuts at a normal quantile.
            return Ok(fit.estimates.normal_interval(index, level));
        }
        let columns = self.columns(fit, &fit.frame)?;
        ensure_room_to_fit(fit.frame.rows(), columns.len())?;
        let slices: Vec<&[f64]> = columns.iter().map(|column| &column[..]).collect();
        let data = self.outcome.observations();
        let [lower, upper] = profile_interval(
            self.family,
            data,
            &slices,
            &self.fitted,
            index,
            level,
            progress,
        )
        .map_err(|error| explain(error, &fit.frame))?;
        Ok(match lower.is_nan() {
            true => fit.estimates.interval(index, level),
            false => Interval { lower, upper },
        })
    }

    fn without_term(
        &self,
        fit: &Fit,
        term: usize,
        progress: &dyn Progress,
    ) -> Result<Option<Likelihood>> {
        if !self.walks.is_empty() {
            return Ok(None);
        }
        let columns = self.columns(fit, &fit.frame)?;
        ensure_room_to_fit(fit.frame.rows(), columns.len())?;
        let kept = columns
            .iter()
            .zip(&fit.coding.columns)
            .filter(|(_, coded)| coded.term != Some(term));
        let kept: Vec<&[f64]> = kept.map(|(column, _)| &column[..]).collect();
        let fitted = glm::fit(
            self.family,
            self.outcome.observations(),
            &kept,
            &GlmOptions::default(),
            progress,
        )
        .map_err(|error| explain(error, &fit.frame))?;
        Ok(Some(likelihood(&fitted, self.family, self.is_lm)))
    }

    fn events(&self, _: &Fit) -> Option<Numbers> {
        Some(self.outcome.response.clone())
    }

    fn is_binomial(&self) -> bool {
        self.family.is_binomial()
    }
}
