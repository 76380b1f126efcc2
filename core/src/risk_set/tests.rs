use proptest::prelude::*;

use super::*;
use crate::progress::Unwatched;

#[test]
fn times_equal_but_for_rounding_are_tied() {
    let follow_up = FollowUp::new(&[0.1 + 0.2, 0.3, 1.0], &[true, false, true]).unwrap();
    let sets = RiskSets::new(&follow_up, None, &Unwatched).unwrap();
    assert_eq!(sets.strata().next().unwrap().times(), [0.3, 1.0]);
    assert_eq!(sets.rows(), [0, 1, 2]);
    let exact = RiskSets::new(&follow_up.with_exact_times(), None, &Unwatched).unwrap();
    assert_eq!(exact.tie_count(), 3);
}

#[test]
fn a_row_whose_ends_differ_only_by_rounding_is_refused() {
    for exit in [[1.0, 0.1 + 0.2], [0.2, 0.1 + 0.2]] {
        let follow_up = FollowUp::new(&exit, &[true; 2]).unwrap();
        let follow_up = follow_up.with_entry(&[0.0, 0.3]).unwrap();
        let error = RiskSets::new(&follow_up, None, &Unwatched).unwrap_err();
        assert_eq!(error.to_string(), "exit equals entry in row 2");
    }
}

#[test]
fn many_rows_sort_as_a_stable_comparison_sort_does() {
    let scrambled = |row: u32| f64::from(row.wrapping_mul(2_654_435_761) % 30_011);
    let exit: Vec<f64> = (0..70_000)
        .map(|row| (scrambled(row) - 99.0).powi(3))
        .collect();
    let event = vec![true; exit.len()];
    let follow_up = FollowUp::signed(&exit, &event).unwrap().with_exact_times();
    let sets = RiskSets::new(&follow_up, None, &Unwatched).unwrap();
    let mut expected: Vec<u32> = (0..70_000).collect();
    expected.sort_by(|&a, &b| exit[a as usize].total_cmp(&exit[b as usize]));
    assert_eq!(sets.rows(), expected);
}

#[test]
fn a_crowd_of_close_times_beside_a_distant_one_is_sorted() {
    let close = |row: u32| 1.7e9 + f64::from(row.wrapping_mul(2_654_435_761) % 100_003);
    let exit: Vec<f64> = (0..300_000).map(close).chain([0.0]).collect();
    let event = vec![true; exit.len()];
    let follow_up = FollowUp::new(&exit, &event).unwrap().with_exact_times();
    let sets = RiskSets::new(&follow_up, None, &Unwatched).unwrap();
    let mut expected: Vec<u32> = (0..=300_000).collect();
    expected.sort_by(|&a, &b| exit[a as usize].total_cmp(&exit[b as usize]));
    assert_eq!(sets.rows(), expected);
}

#[test]
fn risk_sets_built_in_several_spells_count_what_the_definition_counts() {
    let draw =
        |row: u32, salt: u32, values: u32| (row ^ salt).wrapping_mul(2_654_435_761) / 7 % values;
    let rows = || 0..90_000_u32;
    let entry: Vec<u32> = rows().map(|row| draw(row, 1, 13)).collect();
    let exit: Vec<u32> = rows()
        .map(|row| entry[row as usize] + 1 + draw(row, 77, 11))
        .collect();
    let event: Vec<bool> = rows().map(|row| draw(row, 991, 3) > 0).collect();
    let blurred = |times: &[u32]| -> Vec<f64> {
        let blur = |(&time, row)| f64::from(time) + 1e-10 * f64::from(draw(row, 5, 17));
        times.iter().zip(rows()).map(blur).collect()
    };
    let (entry_times, exit_times) = (blurred(&entry), blurred(&exit));
    let follow_up = FollowUp::new(&exit_times, &event).unwrap();
    let follow_up = follow_up.with_entry(&entry_times).unwrap();
    for count in [1, 3] {
        let codes: Vec<u32> = rows().map(|row| draw(row, 4242, count)).collect();
        let strata = Groups::new(&codes, count as usize).unwrap();
        let sets = RiskSets::new(&follow_up, Some(strata), &Unwatched).unwrap();
        for (code, stratum) in (0..).zip(sets.strata()) {
            let table = stratum.table();
            let own: Vec<usize> = (0..codes.len()).filter(|&row| codes[row] == code).collect();
            assert_eq!(
                table.events.iter().chain(&table.censored).sum::<f64>(),
                own.len() as f64
            );
            for (line, tie) in stratum.ties().enumerate() {
                let time = tie.time.round() as u32;
                let at_risk = own
                    .iter()
                    .filter(|&&row| entry[row] < time && time <= exit[row]);
                assert_eq!(table.at_risk[line], at_risk.count() as f64);
                let fails = |row: &usize| event[*row] && exit[*row] == time;
                let failed = sets.rows()[tie.events].iter().map(|&row| row as usize);
                assert!(failed.eq(own.iter().copied().filter(fails)));
            }
        }
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: proptest::test_runner::RngSeed::Fixed(1),
        ..ProptestConfig::with_cases(64)
    })]

    #[test]
    fn the_sweep_counts_what_the_definition_counts(
        rows in prop::collection::vec((0..9_u8, 1..9_u8, any::<bool>(), 0..3_u32, 1..4_u8), 1..80),
    ) {
        let entry: Vec<f64> = rows.iter().map(|row| f64::from(row.0)).collect();
        let exit: Vec<f64> = rows.iter().map(|row| f64::from(row.0 + row.1)).collect();
        let event: Vec<bool> = rows.iter().map(|row| row.2).collect();
        let codes: Vec<u32> = rows.iter().map(|row| row.3).collect();
        let weights: Vec<f64> = rows.iter().map(|row| f64::from(row.4)).collect();
        let follow_up = FollowUp::new(&exit, &event)?.with_entry(&entry)?.with_weights(&weights)?;
        let sets = RiskSets::new(&follow_up, Some(Groups::new(&codes, 3)?), &Unwatched)?;
        let (spans, positions) = (sets.spans(), sets.positions());
        for (code, stratum) in sets.strata().enumerate() {
            let table = stratum.table();
            for (line, tie) in stratum.ties().enumerate() {
                let (mut at_risk, mut events) = (0.0, 0.0);
                for row in (0..rows.len()).filter(|&row| codes[row] as usize == code) {
                    let inside = entry[row] < tie.time && tie.time <= exit[row];
                    let span = &spans[positions[row] as usize];
                    prop_assert_eq!(span.contains(&(tie.index as u32)), inside);
                    at_risk += weights[row] * f64::from(inside);
                    events += weights[row] * f64::from(event[row] && exit[row] == tie.time);
                }
                prop_assert_eq!((table.at_risk[line], table.events[line]), (at_risk, events));
            }
        }
    }
}
