//! The validated data and structure of a parametric regression.

use super::law::Law;
use super::response::Response;
use super::{Family, Observations, ParametricError, Tally};
use crate::follow_up::{Groups, Rows, check_length};

/// A regression that is ready to be fitted.
#[derive(Clone, Debug)]
pub struct Model<'a> {
    pub(super) layout: Layout,
    pub(super) response: Response,
    pub(super) columns: Vec<&'a [f64]>,
    pub(super) weights: Option<&'a [f64]>,
    pub(super) offset: Option<&'a [f64]>,
    pub(super) strata: Option<&'a [u32]>,
}

/// The order of the parameters: coefficients, each stratum's spread unless it is fixed, then Q.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Layout {
    pub family: Family,
    pub coefficients: usize,
    pub strata: usize,
    pub fixed_scale: Option<f64>,
}

impl Layout {
    pub fn spreads(self) -> usize {
        if self.fixed_scale.is_some() {
            0
        } else {
            self.strata
        }
    }

    pub fn spread_index(self, stratum: usize) -> Option<usize> {
        self.fixed_scale
            .is_none()
            .then_some(self.coefficients + stratum)
    }

    pub fn skew_index(self) -> Option<usize> {
        (self.family == Family::GeneralizedGamma).then_some(self.coefficients + self.spreads())
    }

    pub fn size(self) -> usize {
        self.coefficients + self.spreads() + usize::from(self.skew_index().is_some())
    }

    pub fn spread(self, parameters: &[f64], stratum: usize) -> f64 {
        self.fixed_scale
            .map_or_else(|| parameters[self.coefficients + stratum], f64::ln)
    }

    /// Each stratum's law.
    pub fn laws(self, parameters: &[f64]) -> Vec<Law> {
        let skew = self.skew_index().map_or(0.0, |index| parameters[index]);
        let law = |stratum| Law::new(self.family, self.spread(parameters, stratum), skew);
        (0..self.strata).map(law).collect()
    }
}

impl<'a> Model<'a> {
    /// The model with η = Xβ, where X has these `columns`. An intercept is a first column of ones.
    ///
    /// # Errors
    /// A time that the family rules out, a weight that is not positive, or unequal lengths.
    pub fn new(
        observations: Observations<'a>,
        family: Family,
        columns: &[&'a [f64]],
    ) -> Result<Self, ParametricError> {
        if matches!(family, Family::StudentT { df } if !(df > 0.0 && df.is_finite())) {
            return Err(ParametricError::InvalidDf);
        }
        let response = Response::new(observations, family)?;
        for column in columns {
            check_length("values of a covariate", column.len(), response.rows())?;
        }
        if let Some(weights) = observations.weights {
            check_length("weights", weights.len(), response.rows())?;
            if let Some(rows) = Rows::matching(weights, |w| !(w.is_finite() && *w > 0.0)) {
                return Err(ParametricError::InvalidWeight(rows));
            }
        }
        let fixed_scale = family.fixed_scale();
        Ok(Self {
            layout: Layout {
                family,
                coefficients: columns.len(),
                strata: 1,
                fixed_scale,
            },
            response,
            columns: columns.to_vec(),
            weights: observations.weights,
            offset: None,
            strata: None,
        })
    }

    /// Adds a known term to each row's η.
    ///
    /// # Errors
    /// A wrong length, or a value that is not finite.
    pub fn with_offset(mut self, offset: &'a [f64]) -> Result<Self, ParametricError> {
        check_length("offsets", offset.len(), self.response.rows())?;
        if let Some(rows) = Rows::matching(offset, |value| !value.is_finite()) {
            return Err(ParametricError::InvalidOffset(rows));
        }
        self.offset = Some(offset);
        Ok(self)
    }

    /// Gives each stratum its own scale, or its own shape in the gamma and Gompertz families.
    ///
    /// # Errors
    /// A wrong length, or a scale that is fixed.
    pub fn with_strata(mut self, strata: Groups<'a>) -> Result<Self, ParametricError> {
        check_length("strata", strata.codes().len(), self.response.rows())?;
        if self.layout.fixed_scale.is_some() && strata.count() > 1 {
            return Err(ParametricError::StrataWithFixedScale);
        }
        self.layout.strata = strata.count();
        self.strata = Some(strata.codes());
        Ok(self)
    }

    /// Fixes σ instead of estimating it.
    ///
    /// # Errors
    /// A scale that is not positive, a family without a free scale, or several strata.
    pub fn with_scale(mut self, scale: f64) -> Result<Self, ParametricError> {
        let family = self.layout.family;
        let is_free = family.has_scale() && family.fixed_scale().is_none_or(|own| own == scale);
        if !(is_free && scale > 0.0 && scale.is_finite()) {
            return Err(ParametricError::InvalidScale);
        }
        if self.layout.strata > 1 {
            return Err(ParametricError::StrataWithFixedScale);
        }
        self.layout.fixed_scale = Some(scale);
        Ok(self)
    }

    /// How many rows have each kind of censoring.
    pub fn tally(&self) -> Tally {
        self.response.tally()
    }

    #[inline]
    pub(super) fn weight(&self, row: usize) -> f64 {
        self.weights.map_or(1.0, |weights| weights[row])
    }

    #[inline]
    pub(super) fn offset(&self, row: usize) -> f64 {
        self.offset.map_or(0.0, |offset| offset[row])
    }

    #[inline]
    pub(super) fn stratum(&self, row: usize) -> usize {
        self.strata.map_or(0, |strata| strata[row] as usize)
    }

    /// Refuses data whose likelihood plainly has no maximum, whatever the covariates.
    pub(super) fn check_estimable(&self) -> Result<(), ParametricError> {
        let tally = self.tally();
        if tally.right_censored == self.response.rows() {
            return Err(ParametricError::NoEvents);
        }
        if tally.left_censored == self.response.rows() {
            return Err(ParametricError::AllLeftCensored);
        }
        if self.layout.fixed_scale.is_some() {
            return Ok(());
        }
        // The times that agree with every row so far run from `earliest` to `latest`.
        let mut agreed = vec![(f64::NEG_INFINITY, f64::INFINITY); self.layout.strata];
        for row in 0..self.response.rows() {
            let (lower, upper) = self.response.outcome(row).bounds();
            let (earliest, latest) = &mut agreed[self.stratum(row)];
            (*earliest, *latest) = (earliest.max(lower), latest.min(upper));
            if self.strata.is_none() && earliest > latest {
                return Ok(());
            }
        }
        if let Some(stratum) = agreed.iter().position(|(_, latest)| latest.is_infinite()) {
            return Err(ParametricError::StratumWithoutEvents(stratum));
        }
        match agreed
            .iter()
            .position(|(earliest, latest)| earliest <= latest)
        {
            Some(stratum) if self.offset.is_none() => Err(ParametricError::NoSpread(stratum)),
            _ => Ok(()),
        }
    }
}
