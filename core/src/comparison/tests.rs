use approx::assert_relative_eq;
use proptest::prelude::*;

use super::*;
use crate::progress::Unwatched;

fn test_of(time: &[f64], status: &[u8], codes: &[u32]) -> Result<LogRank, ComparisonError> {
    let event: Vec<bool> = status.iter().map(|&status| status == 1).collect();
    let groups = Groups::new(codes, *codes.iter().max().unwrap() as usize + 1)?;
    log_rank(
        &FollowUp::new(time, &event)?,
        groups,
        &LogRankOptions::default(),
        &Unwatched,
    )
}

#[test]
fn four_subjects_give_the_sums_worked_by_hand() {
    let test = test_of(&[1., 2., 3., 4.], &[1; 4], &[0, 0, 1, 1]).unwrap();
    let (expected, variance) = (1.0 / 2.0 + 1.0 / 3.0, 1.0 / 4.0 + 2.0 / 9.0);
    assert_relative_eq!(test.expected[0], expected, epsilon = 1e-15);
    assert_relative_eq!(test.variance[0], variance, epsilon = 1e-15);
    let statistic = (2.0_f64 - expected).powi(2) / variance;
    assert_relative_eq!(test.chi_square.statistic, statistic, epsilon = 1e-14);
    let trend = test.trend(&[1e9, 1e9 + 3.0]).unwrap();
    assert_relative_eq!(trend.chi_square.statistic, statistic, epsilon = 1e-14);
}

#[test]
fn a_group_that_is_never_at_risk_adds_no_degree_of_freedom() {
    let test = test_of(&[0.5, 1., 2., 3., 4.], &[0, 1, 1, 1, 1], &[0, 1, 2, 1, 2]).unwrap();
    assert_eq!((test.chi_square.df, test.expected[0]), (1, 0.0));
    let apart = test_of(&[0.5, 1., 2.], &[0, 1, 1], &[0, 1, 1]);
    assert_eq!(apart.unwrap_err(), ComparisonError::NothingToCompare);
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: proptest::test_runner::RngSeed::Fixed(3),
        ..ProptestConfig::with_cases(48)
    })]

    #[test]
    fn the_totals_are_the_sums_of_the_terms(
        rows in prop::collection::vec((0..6_u8, 1..9_u8, any::<bool>(), 0..3_u32, 0..2_u32), 30..60),
        // Few groups and many are summed in different ways; groups beyond the third are empty.
        count in prop::sample::select(vec![3, 12]),
    ) {
        let entry: Vec<f64> = rows.iter().map(|row| f64::from(row.0)).collect();
        let exit: Vec<f64> = rows.iter().map(|row| f64::from(row.0 + row.1)).collect();
        let event: Vec<bool> = rows.iter().map(|row| row.2).collect();
        let (codes, strata): (Vec<u32>, Vec<u32>) = rows.iter().map(|row| (row.3, row.4)).unzip();
        let follow_up = FollowUp::new(&exit, &event)?.with_entry(&entry)?;
        let options = LogRankOptions {
            strata: Some(Groups::new(&strata, 2)?),
            weighting: Weighting::TaroneWare,
        };
        let groups = Groups::new(&codes, count)?;
        let test = log_rank(&follow_up, groups, &options, &Unwatched)?;
        let terms = log_rank_terms(&follow_up, groups, &options, &Vec::from_iter(0..rows.len()), &Unwatched)?;
        prop_assert_eq!(terms.len(), test.event_times);
        for group in 0..3 {
            let expected: f64 = terms.iter().map(|term| term.expected[group]).sum();
            let variance: f64 = terms.iter().map(|term| term.variance[group]).sum();
            prop_assert!((expected - test.expected[group]).abs() < 1e-10);
            prop_assert!((variance - test.variance[group * (count + 1)]).abs() < 1e-10);
        }
    }
}
