use approx::assert_relative_eq;
use proptest::prelude::*;

use super::*;
use crate::follow_up::{FollowUp, Groups};
use crate::progress::{Cancelled, Progress, Unwatched};

// The expected values for these rows are from R's survival 3.5-3 and cmprsk.
const TIME: [f64; 12] = [1., 2., 2., 3., 4., 4., 5., 6., 7., 8., 8., 9.];
const ENTRY: [f64; 12] = [0., 0., 0., 1., 1., 2., 2., 3., 0., 5., 4., 6.];
const STATE: [u32; 12] = [1, 2, 0, 1, 0, 2, 1, 1, 0, 2, 1, 0];
const ARM: [u32; 12] = [0, 1, 0, 1, 0, 1, 0, 1, 0, 1, 0, 1];

fn ended() -> [bool; 12] {
    STATE.map(|state| state > 0)
}

#[test]
fn weighted_standard_errors_agree_with_r() {
    let (ended, weights) = (ended(), [1., 2., 1., 0.5, 1., 3., 1., 1., 2., 1., 1., 1.]);
    let follow_up = FollowUp::new(&TIME, &ended).unwrap();
    let follow_up = follow_up.with_weights(&weights).unwrap();
    let to = Groups::new(&STATE, 3).unwrap();
    let fit = aalen_johansen(&follow_up, to, &StateOptions::default(), &Unwatched).unwrap();
    for (state, expected) in [0.122388145, 0.167803872, 0.18293657]
        .into_iter()
        .enumerate()
    {
        assert_relative_eq!(fit[0].std_error[state][8], expected, max_relative = 1e-7);
    }
    assert_relative_eq!(
        fit[0].mean_times(0.0, 9.0)[1],
        1.4210913,
        max_relative = 1e-7
    );
}

#[test]
fn incidence_and_grays_test_agree_with_cmprsk() {
    let (ended, cause) = (ended(), STATE.map(|state| state.saturating_sub(1)));
    let follow_up = FollowUp::new(&TIME, &ended).unwrap();
    let (causes, arms) = (
        Groups::new(&cause, 2).unwrap(),
        Groups::new(&ARM, 2).unwrap(),
    );
    let curves = cumulative_incidence(&follow_up, causes, Some(arms), &Unwatched).unwrap();
    assert_relative_eq!(curves[1][1].estimate[2], 0.5, max_relative = 1e-12);
    assert_relative_eq!(curves[1][1].variance[2], 0.064012346, max_relative = 1e-7);
    let tests = gray_test(
        &follow_up,
        causes,
        arms,
        &GrayOptions::default(),
        &Unwatched,
    )
    .unwrap();
    assert_relative_eq!(tests[0].statistic, 1.3146422, max_relative = 1e-7);
    assert_relative_eq!(tests[1].statistic, 2.3971275, max_relative = 1e-7);
}

#[test]
fn fine_gray_weights_with_late_entry_agree_with_r() {
    let (ended, wanted) = (ended(), STATE.map(|state| state == 1));
    let follow_up = FollowUp::new(&TIME, &ended).unwrap();
    let follow_up = follow_up.with_entry(&ENTRY).unwrap();
    let plan = FineGrayPlan::new(&follow_up, &wanted, &FineGrayOptions::default(), &Unwatched);
    let rows = plan.unwrap().rows(&Unwatched).unwrap();
    assert_eq!(rows.row.len(), 19);
    assert_eq!(rows.start[1..6], [0.0, 2.0, 4.0, 5.0, 7.0]);
    assert_eq!(rows.stop[1..6], [2.0, 3.0, 5.0, 6.0, 9.0]);
    let expected = [1.0, 1.25, 1.5625, 25.0 / 12.0, 25.0 / 12.0];
    assert_relative_eq!(rows.weight[1..6], expected[..], max_relative = 1e-12);
}

#[test]
fn rows_of_one_subject_must_join_end_to_end() {
    let subjects = Groups::new(&[0, 0], 1).unwrap();
    let follow_up = FollowUp::new(&[2.0, 5.0], &[true; 2]).unwrap();
    let join = |entry| Histories::new(&follow_up.with_entry(entry).unwrap(), subjects, &Unwatched);
    assert!(matches!(
        join(&[0.0, 1.0]),
        Err(CompetingError::FollowUp(_))
    ));
    assert!(matches!(join(&[0.0, 3.0]), Err(CompetingError::Gap(_))));
    let states = join(&[0.0, 2.0]).unwrap().states(&[true; 2], &[1, 2], None);
    assert_eq!(states.unwrap(), [0, 1]);
}

#[test]
fn a_fit_can_be_cancelled_within_one_tied_time() {
    /// Lets the sort finish, and stops the sweep once it is part of the way through.
    struct StopsMidway;
    impl Progress for StopsMidway {
        fn check(&self) -> Result<(), Cancelled> {
            Ok(())
        }

        fn report(&self, fraction: f64) -> Result<(), Cancelled> {
            if fraction > 0.0 && fraction < 1.0 {
                Err(Cancelled)
            } else {
                Ok(())
            }
        }
    }
    let (time, event, to) = ([1.0; 200], [true; 200], [1; 200]);
    let follow_up = FollowUp::new(&time, &event).unwrap();
    let to = Groups::new(&to, MAX_STATES).unwrap();
    let fit = aalen_johansen(&follow_up, to, &StateOptions::default(), &StopsMidway);
    assert_eq!(fit, Err(Cancelled.into()));
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 64,
        rng_seed: prop::test_runner::RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn the_variance_is_the_sum_of_squared_derivatives_in_each_clusters_weight(
        mut rows in prop::collection::vec((1..6_u8, 1..6_u8, 0..3_u32, 0..4_u32, 0..5_u32, 0.5..2.0), 2..25),
    ) {
        // Two early rows make p(0) certain, and then spread it over two states.
        rows.extend([(0, 1, 0, 1, 0, 1.0), (0, 3, 0, 2, 1, 1.0)]);
        let entry: Vec<f64> = rows.iter().map(|row| f64::from(row.0)).collect();
        let exit: Vec<f64> = rows.iter().map(|row| f64::from(row.0 + row.1)).collect();
        let from: Vec<u32> = rows.iter().map(|row| row.2).collect();
        let to: Vec<u32> = rows.iter().map(|row| row.3).collect();
        let cluster: Vec<u32> = rows.iter().map(|row| row.4).collect();
        let ended: Vec<bool> = to.iter().map(|&state| state > 0).collect();
        let options = StateOptions {
            from: Some(&from),
            clusters: Some(Groups::new(&cluster, 5).unwrap()),
            groups: None,
        };
        let fit = |nudged: u32, by: f64| {
            let weight = |(row, &own): (&(_, _, _, _, _, f64), &u32)| row.5 * if own == nudged { by } else { 1.0 };
            let weights: Vec<f64> = rows.iter().zip(&cluster).map(weight).collect();
            let follow_up = FollowUp::new(&exit, &ended).unwrap().with_entry(&entry).unwrap();
            let follow_up = follow_up.with_weights(&weights).unwrap();
            aalen_johansen(&follow_up, Groups::new(&to, 4).unwrap(), &options, &Unwatched).unwrap().remove(0)
        };
        let reported = fit(0, 1.0);
        let mut variance = vec![0.0; reported.std_error.concat().len()];
        for nudged in 0..5 {
            let (up, down) = (fit(nudged, 1.00001).probability.concat(), fit(nudged, 0.99999).probability.concat());
            for (variance, (up, down)) in variance.iter_mut().zip(up.iter().zip(&down)) {
                *variance += ((up - down) / 0.00002).powi(2);
            }
        }
        for (variance, std_error) in variance.iter().zip(reported.std_error.concat()) {
            prop_assert!((variance - std_error * std_error).abs() < 1e-8);
        }
        for line in 0..reported.time.len() {
            let total: f64 = reported.probability.iter().map(|state| state[line]).sum();
            prop_assert!((total - 1.0).abs() < 1e-12);
        }
    }
}
