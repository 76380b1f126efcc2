use approx::assert_relative_eq;
use proptest::prelude::*;

use super::*;
use crate::progress::Unwatched;

const NEVER: f64 = f64::INFINITY;

#[test]
fn right_censored_data_give_kaplan_meier_and_greenwood() {
    let lower = [1.0, 2.0, 2.0, 3.0, 4.0];
    let fit = turnbull(&lower, &[1.0, 2.0, NEVER, 3.0, NEVER], None, &Unwatched).unwrap();
    let third = fit.masses[2];
    assert_relative_eq!(third.survival, 0.3, epsilon = 1e-9);
    let greenwood = 0.3 * (1.0_f64 / 20.0 + 1.0 / 12.0 + 1.0 / 2.0).sqrt();
    assert_relative_eq!(third.std_error, greenwood, epsilon = 1e-8);
    assert_relative_eq!(third.events, 1.0, epsilon = 1e-9);
    assert_eq!((fit.masses[3].lower, fit.masses[3].upper), (4.0, NEVER));
}

#[test]
fn a_self_consistent_estimate_that_is_not_the_maximum_is_passed_by() {
    // Gentleman and Geyer (1994): (½, 0, ½) is self-consistent, but the maximum is uniform.
    let lower = [0.0, 1.0, 1.0, 0.0, 0.0, 2.0];
    let fit = turnbull(&lower, &[1.0, 3.0, 3.0, 2.0, 2.0, 3.0], None, &Unwatched).unwrap();
    assert_eq!(fit.masses.len(), 3);
    for mass in fit.masses {
        assert_relative_eq!(mass.probability, 1.0 / 3.0, epsilon = 1e-8);
    }
}

#[test]
fn an_interval_over_three_masses_enters_the_information() {
    // Five exact times, and one row that covers the middle three with probability P = 2/3.
    // The likelihood factors into that of P, from 6 rows, and that of the shares within it.
    let lower = [1.0, 2.0, 3.0, 4.0, 5.0, 1.5];
    let fit = turnbull(&lower, &[1.0, 2.0, 3.0, 4.0, 5.0, 4.5], None, &Unwatched).unwrap();
    // F(2) = (1 − P) a + P b, with a = ½ from 2 rows and b = ⅓ from 3.
    let variance = (1.0 / 36.0) * (2.0 / 54.0) + (1.0 / 9.0) / 8.0 + (4.0 / 9.0) * (2.0 / 27.0);
    assert_relative_eq!(fit.masses[1].std_error.powi(2), variance, epsilon = 1e-8);
}

#[test]
fn swapped_ends_are_refused_by_row() {
    let error = turnbull(&[1.0, 5.0], &[2.0, 3.0], None, &Unwatched).unwrap_err();
    assert_eq!(error.to_string(), "an interval's ends are swapped in row 2");
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: prop::test_runner::RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn no_time_would_raise_the_likelihood_by_taking_probability(
        rows in prop::collection::vec((0..20_u8, 0..9_u8), 1..60),
    ) {
        let lower: Vec<f64> = rows.iter().map(|row| f64::from(row.0)).collect();
        let upper = rows.iter().map(|&(start, len)| if len == 8 { NEVER } else { f64::from(start + len) });
        let upper: Vec<f64> = upper.collect();
        let fit = turnbull(&lower, &upper, None, &Unwatched).unwrap();
        prop_assert!(fit.converged);
        let covers = |row: usize, time: f64| time == upper[row] || (lower[row] < time && time < upper[row]);
        let chance = |row: usize| -> f64 {
            fit.masses.iter().filter(|mass| covers(row, mass.upper)).map(|mass| mass.probability).sum()
        };
        for time in (0..60).map(|half| f64::from(half) / 2.0) {
            let ratio: f64 = (0..rows.len()).filter(|&row| covers(row, time)).map(|row| 1.0 / chance(row)).sum();
            prop_assert!(ratio / rows.len() as f64 <= 1.0 + 1e-8);
        }
    }
}
