use approx::assert_relative_eq;
use proptest::prelude::*;

use super::*;
use crate::follow_up::{FollowUp, Groups};
use crate::progress::Unwatched;

fn curve_of(time: &[f64], status: &[u8], options: &CurveOptions<'_>) -> Curve {
    let event: Vec<bool> = status.iter().map(|&status| status == 1).collect();
    let follow_up = FollowUp::new(time, &event).unwrap();
    fit_curves(&follow_up, options, &Unwatched)
        .unwrap()
        .remove(0)
}

fn seven(options: &CurveOptions<'_>) -> Curve {
    curve_of(
        &[1., 2., 2., 3., 4., 5., 6.],
        &[0, 1, 1, 0, 1, 1, 1],
        options,
    )
}

#[test]
fn without_censoring_greenwood_is_the_binomial_variance() {
    let curve = curve_of(&[1., 2., 3., 4., 5.], &[1; 5], &CurveOptions::default());
    let point = curve.at(2.5);
    assert_relative_eq!(point.survival, 0.6, epsilon = 1e-15);
    assert_relative_eq!(
        point.survival_error,
        (0.6_f64 * 0.4 / 5.0).sqrt(),
        epsilon = 1e-15
    );
    assert_relative_eq!(curve.restricted_mean(5.0).estimate, 3.0, epsilon = 1e-14);
}

#[test]
fn the_five_intervals_agree_with_r() {
    let recorded = [
        (IntervalScale::Log, 0.166_807_9, 1.0),
        (IntervalScale::LogLog, 0.066_186_75, 0.784_908_37),
        (IntervalScale::Plain, 0.008_896_892, 0.879_991_997),
        (IntervalScale::Logit, 0.120_562_8, 0.823_584_5),
        (IntervalScale::Arcsin, 0.082_574_09, 0.846_333_97),
    ];
    for (scale, lower, upper) in recorded {
        let options = CurveOptions {
            interval: Interval::new(scale, 0.95).unwrap(),
            ..CurveOptions::default()
        };
        let point = seven(&options).at(4.0);
        assert_relative_eq!(point.lower, lower, max_relative = 1e-6);
        assert_relative_eq!(point.upper, upper, max_relative = 1e-6);
    }
}

#[test]
fn clustered_errors_agree_with_r() {
    let mut options = CurveOptions {
        clusters: Some(Groups::new(&[0, 0, 1, 1, 2, 2, 3], 4).unwrap()),
        ..CurveOptions::default()
    };
    let point = seven(&options).at(5.0);
    assert_relative_eq!(point.survival_error, 0.204_543_72, max_relative = 1e-6);
    assert_relative_eq!(point.hazard_error, 0.501_540_84, max_relative = 1e-6);
    options.hazard = HazardEstimator::FlemingHarrington;
    assert_relative_eq!(
        seven(&options).at(5.0).hazard_error,
        0.507_730_4,
        max_relative = 1e-6
    );
}

#[test]
fn a_flat_stretch_gives_its_midpoint_only_if_it_ends() {
    let median =
        |status: &[u8]| curve_of(&[2., 4., 7., 9.], status, &CurveOptions::default()).median();
    assert_eq!(median(&[1, 1, 1, 1]).estimate, Some(5.5));
    assert_eq!(median(&[1, 1, 0, 0]).estimate, Some(4.0));
    assert_eq!(median(&[1, 0, 0, 0]).estimate, None);
}

#[test]
fn without_censoring_residual_life_is_the_mean_of_what_is_left() {
    let curve = curve_of(&[2., 4., 7., 9.], &[1; 4], &CurveOptions::default());
    let residual = curve.mean_residual_life(&[0.0, 3.0, 4.0, 9.0]);
    assert_relative_eq!(residual[..3], [5.5, 11.0 / 3.0, 4.0][..], epsilon = 1e-14);
    assert!(residual[3].is_nan());
}

#[test]
fn an_emptied_risk_set_is_reported_and_a_later_start_avoids_it() {
    let follow_up = FollowUp::new(&[2., 6., 8., 9.], &[true, true, false, true]).unwrap();
    let follow_up = follow_up.with_entry(&[0., 3., 3., 4.]).unwrap();
    let curve = kaplan_meier(&follow_up).unwrap();
    let at_risk = [0.0, 2.5, 3.0, 3.5, 6.0, 9.5].map(|time| curve.at_risk_at(time));
    assert_eq!(at_risk, [1.0, 0.0, 0.0, 2.0, 3.0, 0.0]);
    let options = CurveOptions {
        start_time: Some(curve.gap.unwrap().restart),
        ..CurveOptions::default()
    };
    let later = fit_curves(&follow_up, &options, &Unwatched)
        .unwrap()
        .remove(0);
    assert_eq!(
        (later.gap, later.origin, later.survival[0]),
        (None, 3.0, 2.0 / 3.0)
    );
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: proptest::test_runner::RngSeed::Fixed(2),
        ..ProptestConfig::with_cases(64)
    })]

    #[test]
    fn redistribution_and_the_jackknife_reproduce_kaplan_meier_and_greenwood(
        rows in prop::collection::vec((0..12_u8, 0..2_u8), 1..40),
    ) {
        let time: Vec<f64> = rows.iter().map(|row| f64::from(row.0)).collect();
        let status: Vec<u8> = rows.iter().map(|row| row.1).collect();
        let curve = curve_of(&time, &status, &CurveOptions::default());
        let options = CurveOptions { variance: Variance::Robust, ..CurveOptions::default() };
        let robust = curve_of(&time, &status, &options);
        for (line, handover) in curve.redistribute().unwrap().iter().enumerate() {
            prop_assert!((handover.remaining - curve.survival[line]).abs() < 1e-12);
            let difference = robust.log_survival_error[line] - curve.log_survival_error[line];
            prop_assert!(curve.survival[line] == 0.0 || difference.abs() < 1e-9);
        }
    }
}
