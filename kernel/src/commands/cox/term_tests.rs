//! The Wald tests of a penalised model's terms.

use atrisk_core::newton::Symmetric;

use super::model::Cox;
use super::summary::chi_squared_p;
use crate::model::fit::Fit;
use crate::value::NA;

/// A line of the table of tests. The first three numbers are `NA` for a test of several coefficients.
pub(super) struct TermTest {
    pub label: String,
    pub term: usize,
    pub estimate: f64,
    pub error: f64,
    pub sandwich_error: f64,
    pub statistic: f64,
    pub df: f64,
}

impl TermTest {
    fn single(label: String, term: usize, estimate: f64, [variance, sandwich]: [f64; 2]) -> Self {
        Self {
            estimate,
            error: variance.sqrt(),
            sandwich_error: sandwich.sqrt(),
            ..Self::joint(label, term, estimate * estimate / variance, 1.0)
        }
    }

    fn joint(label: String, term: usize, statistic: f64, df: f64) -> Self {
        Self {
            label,
            term,
            estimate: NA,
            error: NA,
            sandwich_error: NA,
            statistic,
            df,
        }
    }

    /// A term that its penalty has shrunk to nothing is tested on half a degree of freedom, as in R.
    pub fn p_value(&self) -> f64 {
        chi_squared_p(self.statistic, self.df.max(0.5))
    }
}

/// A line for each ordinary coefficient, two for a spline and one for a frailty.
pub(super) fn term_tests(model: &Cox, fit: &Fit) -> Vec<TermTest> {
    let core = &model.core;
    let Some(penalised) = &core.penalised else {
        return Vec::new();
    };
    let variances = [&core.variance, &penalised.sandwich_variance];
    let mut tests = Vec::new();
    for &(term, df) in &model.term_df {
        let label = &fit.frame.terms.terms[term].label;
        let columns = fit.coefficients_of(term);
        if let Some(spline) = model
            .penalties
            .splines
            .iter()
            .find(|spline| spline.term == term)
        {
            let own = variances.map(|variance| variance.select(&columns));
            let coefficients: Vec<f64> = columns.iter().map(|&j| core.coefficients[j]).collect();
            let weights = slope_weights(&own[0], spline.spacing);
            let slope = weights
                .iter()
                .zip(&coefficients)
                .map(|(w, beta)| w * beta)
                .sum();
            let whole = own[0].inverse_quadratic_form(&coefficients).statistic;
            let spread = own.map(|variance| variance.quadratic_form(&weights));
            let linear = TermTest::single(format!("{label}, linear"), term, slope, spread);
            let rest = whole - linear.statistic;
            tests.extend([
                linear,
                TermTest::joint(format!("{label}, nonlinear"), term, rest, df - 1.0),
            ]);
        } else if let Some(frailty) = model.frailty().filter(|_| columns.is_empty()) {
            tests.push(TermTest::joint(
                label.clone(),
                term,
                frailty.wald_statistic,
                df,
            ));
        } else {
            tests.extend(columns.into_iter().map(|j| {
                let name = fit.estimates.parameters[j].name.clone();
                let spread = variances.map(|variance| variance.get(j, j));
                TermTest::single(name, term, core.coefficients[j], spread)
            }));
        }
    }
    tests
}

/// The weights that give the generalised least-squares slope of a spline's coefficients on the
/// centres of its B-splines.
fn slope_weights(variance: &Symmetric, spacing: f64) -> Vec<f64> {
    let of_level = variance.solve(&vec![1.0; variance.size()]);
    let mean = of_level
        .iter()
        .zip(0..)
        .map(|(weight, j)| weight * f64::from(j))
        .sum::<f64>()
        / of_level.iter().sum::<f64>();
    let centres: Vec<f64> = (0..variance.size())
        .map(|j| spacing * (j as f64 - mean))
        .collect();
    let spread = variance.inverse_quadratic_form(&centres).statistic;
    variance
        .solve(&centres)
        .into_iter()
        .map(|weight| weight / spread)
        .collect()
}
