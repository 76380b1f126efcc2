//! A fitted Cox model, with R's fields.

use atrisk_core::cox::{Concordance, CoxFit, FrailtyFit, Ties};

use super::grouping::Strata;
use super::penalties::Penalties;
use super::{Checkpoints, display, summary};
use crate::commands::response::{Grouping, Response};
use crate::diag::{Error, Result};
use crate::doc::{Chart, Document};
use crate::model::ModelFrame;
use crate::model::fit::{Effects, Fit, Model, labelled_matrix};
use crate::value::{List, Numbers, Value, Vector, ensure_room, names, paced};

/// R's names for [`pair_counts`].
pub(super) const PAIR_NAMES: [&str; 5] =
    ["concordant", "discordant", "tied.x", "tied.y", "tied.xy"];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Study {
    Cohort,
    MatchedSets,
}

#[derive(Debug)]
pub(super) struct Cox {
    pub core: CoxFit,
    pub response: Response,
    pub strata: Option<Strata>,
    pub penalties: Penalties,
    /// Under a penalty, each term and its effective degrees of freedom.
    pub term_df: Vec<(usize, f64)>,
    /// Under `tt`, the frame's row behind each of the core's.
    pub expanded_rows: Option<Vec<usize>>,
    /// The number of clusters, if the variance is robust.
    pub clusters: Option<usize>,
    /// Whether the tests are of `init` and not of zero.
    pub tested_against_start: bool,
    pub study: Study,
}

impl Cox {
    /// The coefficients that were estimated; their effective number under a penalty.
    pub fn df(&self) -> f64 {
        match self.core.penalised {
            Some(_) => self.term_df.iter().map(|(_, df)| df).sum(),
            None => self
                .core
                .aliased
                .iter()
                .filter(|aliased| !**aliased)
                .count() as f64,
        }
    }

    pub fn frailty(&self) -> Option<&FrailtyFit> {
        self.core.penalised.as_ref()?.frailty.as_ref()
    }

    /// Refuses `what` for a model whose covariates are functions of time.
    pub fn require_fixed_covariates(&self, what: &str) -> Result<()> {
        match self.expanded_rows {
            Some(_) => Err(Error::new(format!(
                "a model with tt() terms has no {what}, as its covariates change with time"
            ))
            .hint("cut follow-up with survSplit(), and make the changing covariate a column")),
            None => Ok(()),
        }
    }

    /// `by_column` is for residuals that have a value for each coefficient.
    pub fn ensure_room_for_residuals(&self, by_column: bool) -> Result<()> {
        let rows = self
            .expanded_rows
            .as_ref()
            .map_or(self.response.surv.len(), Vec::len);
        let per_column = if by_column { 40 } else { 8 };
        ensure_room(rows as f64, 100 + per_column * self.core.coefficients.len())
    }

    /// Sums values of the core's rows over each row of the frame.
    pub fn per_row(&self, values: Vec<f64>) -> Vec<f64> {
        let Some(sources) = &self.expanded_rows else {
            return values;
        };
        let mut totals = vec![0.0; self.response.surv.len()];
        sources
            .iter()
            .zip(values)
            .for_each(|(&row, value)| totals[row] += value);
        totals
    }

    pub fn effects<'a>(&self, fit: &'a Fit) -> Effects<'a> {
        Effects::new(fit).without_terms(&self.penalties.spline_terms())
    }

    /// The label of a stratum, without R's padding.
    pub fn stratum_label(&self, stratum: usize) -> Option<String> {
        self.strata
            .as_ref()?
            .0
            .labels
            .get(stratum)
            .map(|label| Grouping::tidy_label(label))
    }

    pub fn log_likelihoods(&self) -> Vec<f64> {
        match self.core.coefficients.is_empty() && self.penalties.is_empty() {
            true => vec![self.core.log_likelihood],
            false => vec![self.core.initial_log_likelihood, self.core.log_likelihood],
        }
    }

    fn penalised_field(&self, fit: &Fit, name: &str) -> Option<Value> {
        let penalised = self.core.penalised.as_ref()?;
        Some(match name {
            "var2" => labelled_matrix(&penalised.sandwich_variance, None).into(),
            "df" => self
                .term_df
                .iter()
                .map(|&(_, df)| df)
                .collect::<Vector>()
                .into(),
            "frail" => penalised.frailty.as_ref()?.effects.clone().into(),
            "fvar" => penalised.frailty.as_ref()?.effect_variances.clone().into(),
            "history" => {
                let splines = self.penalties.splines.iter().zip(&penalised.strengths);
                let mut terms: Vec<(usize, Vec<(&str, Value)>)> = splines
                    .map(|(spline, strength)| {
                        (
                            spline.term,
                            vec![("theta", (strength / (1.0 + strength)).into())],
                        )
                    })
                    .collect();
                if let (Some(term), Some(frailty)) = (&self.penalties.frailty, &penalised.frailty) {
                    let mut entries = vec![("theta", frailty.variance.into())];
                    entries.extend(
                        frailty
                            .marginal_log_likelihood
                            .map(|value| ("c.loglik", value.into())),
                    );
                    terms.push((term.term, entries));
                }
                terms.sort_by_key(|(term, _)| *term);
                let labelled = |(term, entries): (usize, Vec<_>)| {
                    (
                        &*fit.frame.terms.terms[term].label,
                        List::named(entries).into(),
                    )
                };
                List::named(terms.into_iter().map(labelled)).into()
            }
            _ => return None,
        })
    }
}

pub(super) fn pair_counts(pairs: &Concordance) -> [f64; 5] {
    [
        pairs.concordant,
        pairs.discordant,
        pairs.tied_score,
        pairs.tied_time,
        pairs.tied_both,
    ]
}

impl Model for Cox {
    fn classes(&self) -> &'static [&'static str] {
        match (self.study, self.penalties.is_empty()) {
            (Study::MatchedSets, _) => &["clogit", "coxph"],
            (Study::Cohort, true) => &["coxph"],
            (Study::Cohort, false) => &["coxph.penal", "coxph"],
        }
    }

    fn describe(&self) -> String {
        match self.study {
            Study::Cohort => "a Cox model".to_owned(),
            Study::MatchedSets => "a conditional logistic model".to_owned(),
        }
    }

    fn ratio(&self) -> Option<&'static str> {
        Some(match self.study {
            Study::Cohort => "Hazard ratio",
            Study::MatchedSets => "Odds ratio",
        })
    }

    fn field_names(&self) -> Vec<&'static str> {
        let always = [
            "var",
            "loglik",
            "score",
            "iter",
            "residuals",
            "means",
            "method",
            "n",
            "nevent",
            "assign",
            "wald.test",
            "concordance",
            "y",
        ];
        let sometimes: [(bool, &[&str]); 6] = [
            (self.expanded_rows.is_none(), &["linear.predictors", "x"]),
            (self.clusters.is_some(), &["naive.var", "rscore"]),
            (self.response.weights.is_some(), &["weights"]),
            (self.strata.is_some(), &["strata"]),
            (!self.penalties.is_empty(), &["var2", "df", "history"]),
            (self.penalties.has_frailty(), &["frail", "fvar"]),
        ];
        let present = sometimes
            .into_iter()
            .filter(|(present, _)| *present)
            .flat_map(|(_, names)| names);
        always.into_iter().chain(present.copied()).collect()
    }

    fn field(&self, fit: &Fit, name: &str) -> Result<Value> {
        let core = &self.core;
        let coefficient_names = || fit.estimates.names(0..core.coefficients.len());
        Ok(match name {
            "var" => labelled_matrix(&core.variance, None).into(),
            "naive.var" => labelled_matrix(core.model_variance(), None).into(),
            "loglik" => self.log_likelihoods().into(),
            "score" => core.score_statistic.into(),
            "rscore" => core.robust_score_statistic.map_or(Value::Null, Value::from),
            "wald.test" => core.wald_statistic.into(),
            "iter" => (core.history.len() - 1).into(),
            "linear.predictors" => self.fitted(fit)?.into(),
            "residuals" => {
                self.ensure_room_for_residuals(false)?;
                let residuals = self.per_row(core.martingale_residuals(&Checkpoints)?);
                Vector::from(residuals)
                    .with_names(fit.frame.row_labels())
                    .into()
            }
            "means" => Vector::from(core.reference.clone())
                .with_names(coefficient_names())
                .into(),
            "method" => match core.ties() {
                Ties::Breslow => "breslow".into(),
                Ties::Exact => "exact".into(),
                _ => "efron".into(),
            },
            "n" => fit.frame.rows().into(),
            "nevent" => core.event_count().into(),
            "assign" => {
                let terms = fit.frame.terms.terms.iter().enumerate();
                let columns = terms
                    .map(|(term, about)| (&*about.label, fit.coefficients_of(term)))
                    .filter(|(_, columns)| !columns.is_empty());
                List::named(columns.map(|(label, columns)| {
                    (
                        label,
                        columns
                            .iter()
                            .map(|column| column + 1)
                            .collect::<Vector>()
                            .into(),
                    )
                }))
                .into()
            }
            "concordance" => {
                let pairs = &core.concordance;
                let values: Vector = pair_counts(pairs)
                    .into_iter()
                    .chain([pairs.estimate(), pairs.variance.sqrt()])
                    .collect();
                values
                    .with_names(names(PAIR_NAMES.into_iter().chain(["concordance", "std"])))
                    .into()
            }
            "x" => {
                let columns = fit.fitted_design()?.columns;
                ensure_room(fit.frame.rows() as f64, 8 * columns.len())?;
                let values: Vector = paced(&columns)
                    .flat_map(|column| column.iter().copied())
                    .collect();
                Vector::matrix(values, fit.frame.rows(), columns.len())
                    .with_labels(0, fit.frame.row_labels())
                    .with_labels(1, coefficient_names())
                    .into()
            }
            "y" => fit.frame.response.clone().unwrap_or(Value::Null),
            "weights" => self
                .response
                .weights
                .clone()
                .map_or(Value::Null, Value::from),
            "strata" => self.strata.as_ref().map_or(Value::Null, |Strata(strata)| {
                Vector::factor(
                    strata.codes.iter().map(|&code| code as usize),
                    names(strata.labels.iter().map(String::as_str)),
                )
                .into()
            }),
            _ => self.penalised_field(fit, name).unwrap_or(Value::Null),
        })
    }

    fn document(&self, fit: &Fit, level: f64) -> Result<Document> {
        Ok(display::document(self, fit, level))
    }

    fn summary_fields(&self, fit: &Fit, level: f64) -> Result<Vec<(&'static str, Value)>> {
        Ok(summary::fields(self, fit, level))
    }

    fn fitted(&self, _: &Fit) -> Result<Vec<f64>> {
        self.require_fixed_covariates("fitted values")?;
        ensure_room(self.response.surv.len() as f64, 16)?;
        Ok(self.core.linear_predictors(&Checkpoints)?)
    }

    fn chart(&self, fit: &Fit) -> Result<Option<Chart>> {
        Ok(self.effects(fit).forest())
    }

    fn columns(&self, fit: &Fit, frame: &ModelFrame) -> Result<Vec<Numbers>> {
        self.require_fixed_covariates("predictions")?;
        fit.coding.matrix(frame)
    }

    fn centres(&self) -> Option<Vec<f64>> {
        Some(self.core.reference.clone())
    }
}
