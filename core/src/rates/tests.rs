use approx::assert_relative_eq;
use proptest::prelude::*;

use super::*;
use crate::follow_up::Groups;
use crate::progress::Unwatched;

/// Times on a coarse grid, so that they often fall on breaks, or anywhere.
fn time() -> impl Strategy<Value = f64> {
    prop_oneof![(0..40).prop_map(|tick| f64::from(tick) / 4.0), 0.0..10.0]
}

fn spans() -> impl Strategy<Value = (Vec<f64>, Vec<f64>)> {
    let span = (time(), time()).prop_map(|(a, b)| (a.min(b), a.max(b)));
    prop::collection::vec(span, 1..30).prop_map(|spans| spans.into_iter().unzip())
}

fn breaks() -> impl Strategy<Value = Breaks> {
    let points = prop::collection::vec(time(), 0..12);
    (points, prop_oneof![Just(0.0), Just(0.3)]).prop_map(|(mut points, slack)| {
        points.extend([2.0, 7.0]);
        Breaks::new(&points).unwrap().with_slack(slack)
    })
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: prop::test_runner::RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn splitting_never_loses_or_invents_time_or_events((entry, exit) in spans(), breaks in breaks()) {
        let split = breaks.split(&entry, &exit, &Unwatched).unwrap();
        prop_assert_eq!(split.row.len(), breaks.count_pieces(&entry, &exit));
        let mut piece = 0;
        for row in 0..entry.len() {
            // The pieces tile the row exactly, and only the last one carries its outcome.
            let (mut reached, mut ended) = (entry[row], false);
            while !ended {
                prop_assert_eq!((split.row[piece], split.start[piece]), (row, reached));
                prop_assert!(split.stop[piece] > reached || entry[row] == exit[row]);
                (reached, ended) = (split.stop[piece], split.last[piece]);
                piece += 1;
            }
            prop_assert_eq!(reached, exit[row]);
        }
        prop_assert_eq!(piece, split.row.len());
    }

    #[test]
    fn no_piece_straddles_a_break(a in time(), b in time(), breaks in breaks()) {
        let breaks = breaks.with_slack(0.0);
        for piece in breaks.pieces(a.min(b), a.max(b)) {
            let (before, after) = breaks.points().split_at(piece.band);
            prop_assert!(before.iter().all(|&point| point <= piece.start));
            prop_assert!(after.iter().all(|&point| point >= piece.stop));
        }
    }

    #[test]
    fn a_table_on_two_scales_accounts_for_all_time_and_events(
        (entry, exit) in spans(), ages in breaks(), periods in breaks(), shift in time(),
    ) {
        let born: Vec<f64> = (0..exit.len()).map(|row| shift - row as f64 / 3.0).collect();
        let events: Vec<f64> = (0..exit.len()).map(|row| (row % 3) as f64).collect();
        let exposure = Exposure { entry: Some(&entry), events: Some(&events), ..Exposure::new(&exit) };
        let scales = [
            Classifier::Moving { origin: &born, breaks: &ages },
            Classifier::Moving { origin: &events, breaks: &periods },
        ];
        let table = person_years(&exposure, &scales, &Unwatched).unwrap();
        let sum = |values: &[f64]| values.iter().sum::<f64>();
        let time = sum(&table.time) + table.time_off_table;
        prop_assert!((time - (sum(&exit) - sum(&entry))).abs() < 1e-10);
        prop_assert_eq!(sum(&table.events) + table.events_off_table, sum(&events));
    }
}

#[test]
fn an_exit_on_a_break_stays_in_the_band_that_the_break_closes() {
    let breaks = Breaks::new(&[4.0, 2.0, 2.0]).unwrap();
    let split = breaks.split(&[0.0, 2.0], &[4.0, 5.0], &Unwatched).unwrap();
    assert_eq!(split.band, [0, 1, 1, 2]);
    assert_eq!(split.stop, [2.0, 4.0, 4.0, 5.0]);
}

#[test]
fn slack_leaves_no_sliver() {
    let breaks = Breaks::new(&[0.3]).unwrap();
    assert_eq!(breaks.pieces(0.0, 0.1 + 0.2).count(), 2);
    assert_eq!(breaks.with_slack(1e-8).pieces(0.0, 0.1 + 0.2).count(), 1);
}

#[test]
fn a_row_with_a_missing_time_is_not_cut() {
    let breaks = Breaks::new(&[1.0, 2.0]).unwrap();
    let split = breaks.split(&[f64::NAN, 1.5], &[3.0, f64::NAN], &Unwatched);
    assert_eq!(split.unwrap().row, [0, 1]);
}

#[test]
fn four_subjects_give_the_person_years_counted_from_their_diagram() {
    // Ages 39-48, 24-31 (fails), 31-47 and 28-36.
    let ages = Breaks::new(&[20.0, 30.0, 40.0, 45.0]).unwrap();
    let exposure = Exposure {
        events: Some(&[0.0, 1.0, 0.0, 0.0]),
        ..Exposure::new(&[9.0, 7.0, 16.0, 8.0])
    };
    let classifiers = [
        Classifier::Moving {
            origin: &[39.0, 24.0, 31.0, 28.0],
            breaks: &ages,
        },
        Classifier::Fixed(Groups::new(&[0, 0, 0, 1], 2).unwrap()),
    ];
    let table = person_years(&exposure, &classifiers, &Unwatched).unwrap();
    assert_eq!(table.time, [6.0, 11.0, 10.0, 2.0, 6.0, 0.0]);
    assert_eq!(table.events, [0.0, 1.0, 0.0, 0.0, 0.0, 0.0]);
    assert_eq!(table.rows, [1.0, 3.0, 2.0, 1.0, 1.0, 0.0]);
    assert_eq!(table.time_off_table, 5.0);
}

#[test]
fn exact_limits_for_no_event_and_one_event_have_closed_forms() {
    let none = Rate::new(0.0, 10.0, 0.95);
    assert_eq!(none.lower, 0.0);
    assert_relative_eq!(none.upper, -0.025_f64.ln() / 10.0, max_relative = 1e-10);
    let one = poisson_interval(1.0, 0.95, PoissonMethod::Exact);
    assert_relative_eq!(one.lower, -0.975_f64.ln(), max_relative = 1e-10);
    let tail = (-one.upper).exp() * (1.0 + one.upper);
    assert_relative_eq!(tail, 0.025, max_relative = 1e-10);
}
