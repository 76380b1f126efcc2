use approx::assert_relative_eq;

use super::*;
use crate::progress::{Progress, Unwatched};

fn scalar(value: f64, slope: f64, information: f64) -> Result<Evaluation, Cancelled> {
    Ok(Evaluation {
        log_likelihood: value,
        score: vec![slope],
        information: Symmetric::diagonal_of(&[information]),
    })
}

/// The log-likelihood of a log rate, given `events` in 10 years.
fn poisson(events: f64) -> impl Fn(&[f64]) -> Result<Evaluation, Cancelled> {
    move |beta| {
        let mean = 10.0 * beta[0].exp();
        scalar(events * beta[0] - mean - 5.0, events - mean, mean)
    }
}

fn quadratic(matrix: Symmetric, b: Vec<f64>) -> impl Fn(&[f64]) -> Result<Evaluation, Cancelled> {
    move |x| {
        let pull = matrix.multiply(x);
        Ok(Evaluation {
            log_likelihood: dot(&b, x) - dot(&pull, x) / 2.0,
            score: b.iter().zip(pull).map(|(b, pull)| b - pull).collect(),
            information: matrix.clone(),
        })
    }
}

#[test]
fn a_far_start_reaches_the_closed_form_by_halving() {
    let fit = maximise(poisson(4.0), &[-30.0], &Options::default(), &Unwatched).unwrap();
    assert!(fit.converged && fit.history[1].halvings > 0);
    assert_relative_eq!(fit.estimate[0], 0.4_f64.ln(), max_relative = 1e-8);
    assert_relative_eq!(fit.variance.get(0, 0), 0.25, max_relative = 1e-8);
    assert_eq!(fit.drift, [0.0]);
}

#[test]
fn no_iterations_leave_the_start_and_give_its_score_test() {
    let options = Options {
        max_iterations: 0,
        ..Options::default()
    };
    let fit = maximise(poisson(4.0), &[0.0], &options, &Unwatched).unwrap();
    assert_eq!((fit.estimate[0], fit.iterations), (0.0, 0));
    assert_relative_eq!(fit.initial_score_statistic, 3.6);
}

#[test]
fn a_rate_without_events_drifts_to_minus_infinity() {
    let fit = maximise(poisson(0.0), &[0.0], &Options::default(), &Unwatched).unwrap();
    assert!(fit.drift[0] < 0.0 && !fit.aliased[0]);
}

#[test]
fn a_start_with_negative_information_still_climbs() {
    let cauchy = |x: &[f64]| {
        let spread = 1.0 + x[0] * x[0];
        let information = 2.0 * (2.0 - spread) / (spread * spread);
        scalar(-1.0 - spread.ln(), -2.0 * x[0] / spread, information)
    };
    let fit = maximise(cauchy, &[7.0], &Options::default(), &Unwatched).unwrap();
    assert!(fit.converged && fit.estimate[0].abs() < 1e-7);
}

#[test]
fn the_later_of_two_collinear_columns_is_aliased() {
    let mut matrix = Symmetric::diagonal_of(&[0.0, 0.0, 2.0]);
    matrix.add_outer(&[1.0, 3.0, 0.0], 1.0);
    let model = quadratic(matrix, vec![2.0, 6.0, 1.0]);
    let fit = maximise(model, &[0.0; 3], &Options::default(), &Unwatched).unwrap();
    assert_eq!(fit.aliased, [false, true, false]);
    assert_eq!(fit.estimate, [2.0, 0.0, 0.5]);
}

#[test]
fn a_ridge_penalty_shrinks_the_estimate_and_its_degrees_of_freedom_alike() {
    let options = Options {
        penalty: Some(Symmetric::identity(1)),
        ..Options::default()
    };
    let model = quadratic(Symmetric::diagonal_of(&[3.0]), vec![3.0]);
    let fit = maximise(model, &[0.0], &options, &Unwatched).unwrap();
    assert_relative_eq!(fit.estimate[0], 0.75);
    assert_relative_eq!(fit.effective_df[0], 0.75);
    assert_relative_eq!(fit.log_determinant, 4.0_f64.ln());
}

#[test]
fn the_generalised_inverse_of_a_singular_matrix_reproduces_it() {
    let mut matrix = Symmetric::zeros(4);
    matrix.add_outer(&[1.0, 2.0, 3.0, -1.0], 1.0);
    matrix.add_outer(&[0.5, 1.0, -2.0, 4.0], 2.0);
    let again = matrix.sandwich(&matrix.generalised_inverse());
    assert_relative_eq!(again.as_slice(), matrix.as_slice(), epsilon = 1e-12);
    assert_eq!(matrix.aliased(), [false, true, false, true]);
}

#[test]
fn cancelling_stops_the_search() {
    struct Stop;
    impl Progress for Stop {
        fn check(&self) -> Result<(), Cancelled> {
            Err(Cancelled)
        }
    }
    let outcome = maximise(poisson(4.0), &[0.0], &Options::default(), &Stop);
    assert_eq!(outcome.unwrap_err(), NewtonError::Cancelled(Cancelled));
}
