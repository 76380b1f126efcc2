//! Changes to the data that must leave a fit alone, and slow definitions that it must match.

use approx::assert_relative_eq;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;

const BETA: [f64; 2] = [0.7, -0.4];

/// Heavily tied rows with late entry, in two strata, of which the first has an event.
fn rows() -> impl Strategy<Value = Vec<Row>> {
    let parts = (
        0..4_u8,
        1..7_u8,
        any::<bool>(),
        0..2_u32,
        0..3_u8,
        -2.0..2.0_f64,
    );
    let row = parts.prop_map(|(entry, length, event, stratum, level, x)| Row {
        entry: f64::from(entry),
        exit: f64::from(entry + length),
        event,
        weight: 1.0,
        stratum,
        x: [f64::from(level), x],
    });
    (prop::collection::vec(row, 12..40), any::<bool>()).prop_map(|(mut rows, late)| {
        rows[0].event = true;
        rows.iter_mut()
            .filter(|_| !late)
            .for_each(|row| row.entry = 0.0);
        rows
    })
}

fn ties() -> impl Strategy<Value = Ties> {
    prop::sample::select(vec![Ties::Efron, Ties::Breslow, Ties::Exact])
}

/// Equal derivatives at a point mean equal Newton steps, even where the maximum is infinite.
fn assert_same_model(left: &[Row], right: &[Row], ties: Ties) {
    let [left, right] = [left, right].map(|rows| {
        let fit = fit_rows(rows, 2, &at(&BETA, ties));
        let start = &fit.history[0];
        [
            &[fit.log_likelihood, fit.score_statistic],
            &start.score[..],
            &start.information,
        ]
        .concat()
    });
    assert_relative_eq!(left[..], right[..], epsilon = 1e-9, max_relative = 1e-9);
}

fn concordance_by_pairs(rows: &[Row]) -> f64 {
    let (mut agreed, mut all) = (0.0, 0.0);
    for first in rows.iter().filter(|row| row.event) {
        for other in rows
            .iter()
            .filter(|row| row.stratum == first.stratum && row.entry < first.exit)
        {
            if other.exit > first.exit || (other.exit == first.exit && !other.event) {
                let weight = first.weight * other.weight;
                all += weight;
                agreed += weight
                    * (f64::from(first.x[0] > other.x[0]) + f64::from(first.x[0] >= other.x[0]))
                    / 2.0;
            }
        }
    }
    agreed / all
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 64,
        rng_seed: RngSeed::Fixed(1972),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn the_order_of_rows_does_not_matter(rows in rows(), ties in ties()) {
        let mut shuffled = rows.clone();
        shuffled.sort_by(|a, b| a.x[1].total_cmp(&b.x[1]));
        assert_same_model(&rows, &shuffled, ties);
    }

    #[test]
    fn splitting_follow_up_does_not_matter(rows in rows(), ties in ties(), halves in 2..12_u8) {
        let cut = f64::from(halves) / 2.0;
        let split = rows.iter().flat_map(|&row| {
            if row.entry < cut && cut < row.exit {
                vec![Row { exit: cut, event: false, ..row }, Row { entry: cut, ..row }]
            } else {
                vec![row]
            }
        });
        assert_same_model(&rows, &split.collect::<Vec<_>>(), ties);
    }

    #[test]
    fn a_monotone_change_of_time_does_not_matter(rows in rows(), ties in ties()) {
        let stretch = |&row: &Row| Row { entry: row.entry.exp_m1(), exit: row.exit.exp_m1(), ..row };
        assert_same_model(&rows, &rows.iter().map(stretch).collect::<Vec<_>>(), ties);
    }

    #[test]
    fn under_breslow_whole_weights_are_copies(mut rows in rows()) {
        let mut copies = Vec::new();
        for (index, row) in rows.iter_mut().enumerate() {
            copies.extend(vec![*row; 1 + index % 3]);
            row.weight = (1 + index % 3) as f64;
        }
        assert_same_model(&rows, &copies, Ties::Breslow);
    }

    #[test]
    fn score_and_information_are_derivatives_of_the_likelihood(rows in rows(), ties in ties()) {
        let step = 1e-5;
        let [below, here, above] = [-step, 0.0, step].map(|by| {
            fit_rows(&rows, 2, &at(&[BETA[0], BETA[1] + by], ties)).history.remove(0)
        });
        let slope = (above.log_likelihood - below.log_likelihood) / (2.0 * step);
        let curvature = (below.score[1] - above.score[1]) / (2.0 * step);
        assert_relative_eq!(here.score[1], slope, epsilon = 1e-6);
        assert_relative_eq!(here.information[1], curvature, epsilon = 1e-6);
    }

    #[test]
    fn score_residuals_sum_to_the_score(rows in rows()) {
        let fit = fit_rows(&rows, 2, &at(&BETA, Ties::Efron));
        let total: f64 = fit.score_residuals(&Unwatched).unwrap()[1].iter().sum();
        assert_relative_eq!(total, fit.history[0].score[1], epsilon = 1e-10);
    }

    #[test]
    fn concordance_and_its_variance_match_a_count_of_all_pairs(mut rows in rows()) {
        let found = fit_rows(&rows, 1, &at(&[1.0], Ties::Efron)).concordance;
        let expected = concordance_by_pairs(&rows);
        assert_relative_eq!(found.estimate(), expected, epsilon = 1e-12);
        let mut variance = 0.0;
        for index in 0..rows.len() {
            rows[index].weight += 1e-7;
            variance += ((concordance_by_pairs(&rows) - expected) / 1e-7).powi(2);
            rows[index].weight = 1.0;
        }
        assert_relative_eq!(found.variance, variance, epsilon = 1e-7);
    }
}

#[test]
fn results_do_not_depend_on_the_number_of_threads() {
    let row = |index: u32| {
        let spread = |factor: f64| (f64::from(index) * factor).fract();
        let exit = 1.0 + (spread(0.754_877) * 5000.0).floor();
        let x = [spread(0.569_84), spread(0.618_034)];
        Row {
            entry: (exit * spread(0.414_21)).floor(),
            exit,
            event: !index.is_multiple_of(3),
            weight: 1.0,
            stratum: index % 2,
            x,
        }
    };
    let rows: Vec<Row> = (0..30_000).map(row).collect();
    let [one, three] = [1, 3].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .build()
            .unwrap();
        pool.install(|| fit_rows(&rows, 2, &CoxOptions::default()))
    });
    assert_eq!(one.history, three.history);
    assert_eq!(one.concordance, three.concordance);
}
