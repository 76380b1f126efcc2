use approx::assert_relative_eq;

use super::*;
use crate::follow_up::FollowUp;

#[test]
fn the_first_year_of_the_angina_table_is_as_lee_prints_it() {
    let counts = Counts::new(&[0.0, 1.0], &[456.0], &[0.0], 2418.0).unwrap();
    let line = actuarial(&counts, &ActuarialOptions::default())[0];
    assert_relative_eq!(line.hazard, 0.20822, epsilon = 5e-6);
    assert_relative_eq!(line.hazard_error, 0.00970, epsilon = 5e-6);
    assert_relative_eq!(line.density, 0.18859, epsilon = 5e-6);
}

#[test]
fn a_time_on_a_break_but_for_rounding_starts_the_next_interval() {
    let follow_up = FollowUp::new(&[0.3, 9.0], &[true, true]).unwrap();
    let counts = Counts::tally(&follow_up, None, &[0.0, 3.0 * 0.1, 1.0]).unwrap();
    let expected = Counts::new(&[0.0, 3.0 * 0.1, 1.0], &[0.0, 1.0], &[0.0; 2], 2.0).unwrap();
    assert_eq!(counts, [expected]);
    assert_eq!(Counts::intervals_to_hold(0.3, 0.1), 4.0);
}

#[test]
fn survival_is_unknown_after_everyone_is_censored_but_zero_after_everyone_fails() {
    let last = |events: f64, censored: f64| {
        let counts = Counts::new(&[0., 1., 2.], &[events, 0.0], &[censored, 0.0], 4.0).unwrap();
        actuarial(&counts, &ActuarialOptions::default())[1].survival
    };
    assert!(last(1.0, 3.0).is_nan());
    assert_eq!(last(4.0, 0.0), 0.0);
}

#[test]
fn a_constant_death_rate_gives_its_reciprocal_as_every_expectancy() {
    let options = PopulationOptions::default();
    for line in population(&[0., 1., 5., 20.], Mortality::Rates(&[0.02; 4]), &options).unwrap() {
        assert_relative_eq!(line.expectancy, 50.0, epsilon = 1e-10);
    }
}
