use approx::assert_relative_eq;

use super::*;
use crate::follow_up::FollowUp;
use crate::progress::Unwatched;
use crate::rates::Breaks;

fn plain(family: Family, data: Observations<'_>, columns: &[&[f64]]) -> GlmFit {
    fit(family, data, columns, &GlmOptions::default(), &Unwatched).unwrap()
}

#[test]
fn two_poisson_groups_give_the_ratio_of_their_crude_rates() {
    let mut data = Observations::new(&[4.0, 6.0, 9.0, 11.0]);
    let offset = [100.0_f64, 300.0, 150.0, 50.0].map(f64::ln);
    data.offset = Some(&offset);
    let fit = plain(Family::Poisson, data, &[&[1.0; 4], &[0.0, 0.0, 1.0, 1.0]]);
    assert_relative_eq!(fit.coefficients[0].exp(), 0.025, max_relative = 1e-8);
    assert_relative_eq!(fit.coefficients[1].exp(), 4.0, max_relative = 1e-8);
    assert_relative_eq!(fit.unscaled_variance.get(1, 1), 0.15, max_relative = 1e-7);
}

#[test]
fn a_two_by_two_table_gives_its_odds_ratio_and_woolfs_variance() {
    let mut data = Observations::new(&[0.25, 0.6]);
    data.weights = Some(&[20.0, 10.0]);
    let fit = plain(Family::Logit, data, &[&[1.0; 2], &[0.0, 1.0]]);
    assert_relative_eq!(fit.coefficients[1].exp(), 4.5, max_relative = 1e-8);
    let woolf = 1.0 / 5.0 + 1.0 / 15.0 + 1.0 / 6.0 + 1.0 / 4.0;
    assert_relative_eq!(fit.unscaled_variance.get(1, 1), woolf, max_relative = 1e-7);
}

#[test]
fn a_straight_line_is_fitted_alike_in_any_unit() {
    for unit in [1e-12, 1.0, 1e12] {
        let y = [1.0, 3.0, 2.0, 6.0].map(|y| y * unit);
        let columns: [&[f64]; 2] = [&[1.0; 4], &[1.0, 2.0, 3.0, 4.0]];
        let fit = plain(Family::Gaussian, Observations::new(&y), &columns);
        assert_relative_eq!(fit.coefficients[1] / unit, 1.4, max_relative = 1e-12);
        assert_relative_eq!(fit.deviance / unit / unit, 4.2, max_relative = 1e-12);
    }
}

#[test]
fn separation_sends_only_the_separating_coefficient_to_infinity() {
    let data = Observations::new(&[0.0, 1.0, 0.0, 1.0, 1.0]);
    for family in [Family::Logit, Family::Cloglog] {
        let fit = plain(family, data, &[&[1.0; 5], &[0.0, 0.0, 0.0, 1.0, 1.0]]);
        assert!(fit.drift[0] == 0.0 && fit.drift[1] > 0.0);
    }
}

#[test]
fn a_gap_in_a_walk_is_the_full_walk_with_that_effect_integrated_out() {
    let full = RandomWalk::new(&[1.0, 2.0, 3.0, 4.0, 5.0, 6.0], 0).unwrap();
    let gapped = RandomWalk::new(&[1.0, 2.0, 4.0, 5.0, 6.0], 0).unwrap();
    let (full, gapped) = (full.precision(), gapped.precision());
    assert_eq!(full.row(2), [1.0, -4.0, 6.0, -4.0, 1.0, 0.0]);
    let kept = [0, 1, 3, 4, 5];
    let mut expected = full.select(&kept);
    expected.add_outer(&kept.map(|i| full.get(i, 2)), -1.0 / 6.0);
    assert_relative_eq!(gapped.as_slice(), expected.as_slice(), epsilon = 1e-12);
}

#[test]
fn counts_on_an_exact_trend_are_smoothed_to_a_line() {
    let y = [2.0, 4.0, 8.0, 16.0, 32.0];
    let identity = Symmetric::identity(5);
    let mut columns: Vec<&[f64]> = vec![&[1.0; 5]];
    columns.extend((0..5).map(|i| identity.row(i)));
    let options = GlmOptions {
        walks: vec![RandomWalk::new(&[0.0, 5.0, 10.0, 15.0, 20.0], 1).unwrap()],
        ..GlmOptions::default()
    };
    let data = Observations::new(&y);
    let fit = fit(Family::Poisson, data, &columns, &options, &Unwatched).unwrap();
    assert_relative_eq!(fit.smooths[0].effective_df, 1.0, epsilon = 1e-4);
    let expected = [3.0, -2.0, -1.0, 0.0, 1.0, 2.0].map(|k| k * 2.0_f64.ln());
    assert_relative_eq!(&fit.coefficients[..], &expected[..], epsilon = 1e-7);
}

#[test]
fn piecewise_rates_are_events_over_time_at_risk() {
    let follow_up = FollowUp::new(&[1.0, 2.0, 5.0, 6.0], &[true, true, true, false]).unwrap();
    let breaks = Breaks::new(&[2.0, 4.0, 9.0]).unwrap();
    let fit = piecewise(&follow_up, &breaks, &[], None, &Unwatched).unwrap();
    let rates: Vec<_> = fit.bands.iter().map(|band| band.log_rate.exp()).collect();
    assert_relative_eq!(&rates[..3], &[2.0 / 7.0, 0.0, 1.0 / 3.0][..]);
    assert!(rates[3].is_nan());
}

#[test]
fn the_profile_limit_of_a_rate_with_no_events_is_half_the_critical_chi_squared() {
    let (data, columns): (_, [&[f64]; 1]) = (Observations::new(&[0.0]), [&[1.0]]);
    let fit = plain(Family::Poisson, data, &columns);
    let [lower, upper] =
        profile_interval(Family::Poisson, data, &columns, &fit, 0, 0.95, &Unwatched).unwrap();
    assert_eq!(lower, f64::NEG_INFINITY);
    assert_relative_eq!(upper.exp(), 3.841_458_820_694 / 2.0, max_relative = 1e-7);
}

#[test]
fn one_row_without_events_among_many_has_an_infinite_coefficient() {
    let rows = 20_000;
    let y: Vec<_> = (0..rows).map(|row| f64::from(row % 3)).collect();
    let alone: Vec<_> = (0..rows).map(|row| f64::from(row == 0)).collect();
    let ones = vec![1.0; y.len()];
    let fit = plain(Family::Poisson, Observations::new(&y), &[&ones, &alone]);
    assert!(fit.drift[0] == 0.0 && fit.drift[1] < 0.0);
}
