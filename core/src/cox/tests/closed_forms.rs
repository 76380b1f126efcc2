//! Six subjects worked by hand: times 1, 1+, 6, 6, 8+, 9, the first three with x = 1.
//!
//! With r = exp β, the risk sets sum to 3r + 3 at time 1, r + 3 at time 6 and 1 at time 9.

use approx::assert_abs_diff_eq;

use super::*;
use crate::curve::Interval;

const R: f64 = 2.0;
/// The mean of x in the risk sets at times 1 and 6, and in Efron's second risk set at time 6.
const MEANS: [f64; 3] = [R / (R + 1.0), R / (R + 3.0), R / (R + 5.0)];
/// The hazard steps that go with them.
const STEPS: [f64; 3] = [1.0 / (3.0 * R + 3.0), 1.0 / (R + 3.0), 2.0 / (R + 5.0)];

fn row(entry: f64, exit: f64, event: bool, x: f64) -> Row {
    Row {
        entry,
        exit,
        event,
        weight: 1.0,
        stratum: 0,
        x: [x, 0.0],
    }
}

fn six() -> Vec<Row> {
    let outcomes = [
        (1.0, true),
        (1.0, false),
        (6.0, true),
        (6.0, true),
        (8.0, false),
        (9.0, true),
    ];
    let subject = |(index, (exit, event))| row(0.0, exit, event, f64::from(index < 3));
    outcomes.into_iter().enumerate().map(subject).collect()
}

fn six_at_r(ties: Ties) -> CoxFit {
    fit_rows(&six(), 1, &at(&[R.ln()], ties))
}

fn assert_close(found: &[f64], expected: &[f64]) {
    assert_abs_diff_eq!(found, expected, epsilon = 1e-12);
}

/// Checks the likelihood, and the score and information that the risk sets' means imply.
fn assert_derivatives(ties: Ties, likelihood: f64, means: &[f64]) {
    let fit = six_at_r(ties);
    let score = 2.0 - means.iter().sum::<f64>();
    let information = means.iter().map(|mean| mean * (1.0 - mean)).sum();
    let found = [
        fit.log_likelihood,
        fit.history[0].score[0],
        fit.history[0].information[0],
    ];
    assert_close(&found, &[likelihood.ln(), score, information]);
}

#[test]
fn breslow_gives_tied_events_the_whole_risk_set() {
    let likelihood = R * R * STEPS[0] * STEPS[1] * STEPS[1];
    assert_derivatives(Ties::Breslow, likelihood, &[MEANS[0], MEANS[1], MEANS[1]]);
}

#[test]
fn efron_takes_half_of_each_tied_row_from_the_second_event() {
    assert_derivatives(Ties::Efron, R * R * STEPS[0] * STEPS[1] * STEPS[2], &MEANS);
}

#[test]
fn the_exact_method_sums_over_all_pairs() {
    // Of the six pairs at time 6, three score r and three score 1.
    assert_derivatives(
        Ties::Exact,
        (R / (3.0 * R + 3.0)).powi(2),
        &[MEANS[0], MEANS[0]],
    );
}

#[test]
fn breslow_residuals_follow_their_definitions() {
    let fit = six_at_r(Ties::Breslow);
    let (early, late) = (STEPS[0], STEPS[0] + 2.0 * STEPS[1]);
    let martingale = [
        1.0 - R * early,
        -R * early,
        1.0 - R * late,
        1.0 - late,
        -late,
        -late,
    ];
    assert_close(&fit.martingale_residuals(&Unwatched).unwrap(), &martingale);

    let deviance = [1.0, 0.0].map(|events| deviance_residual(events, R * early));
    let first = (-2.0 * (martingale[0] + (R * early).ln())).sqrt();
    assert_close(&deviance, &[first, -(2.0 * R * early).sqrt()]);

    let schoenfeld = [1.0 - MEANS[0], 1.0 - MEANS[1], -MEANS[1], 0.0];
    assert_close(
        &fit.schoenfeld_residuals(&Unwatched).unwrap().columns[0],
        &schoenfeld,
    );

    let censored = MEANS[0] * STEPS[0] + 2.0 * MEANS[1] * STEPS[1];
    let score = &fit.score_residuals(&Unwatched).unwrap()[0];
    assert_close(
        &[score[0], score[4]],
        &[(1.0 - MEANS[0]) * martingale[0], censored],
    );
    let dfbeta = &fit.dfbeta_residuals(&Unwatched).unwrap()[0];
    assert_close(&[dfbeta[4]], &[censored / fit.history[0].information[0]]);
}

#[test]
fn efron_residuals_charge_a_tied_event_half_of_the_second_step() {
    let fit = six_at_r(Ties::Efron);
    let tied = STEPS[0] + STEPS[1] + STEPS[2] / 2.0;
    let martingale = fit.martingale_residuals(&Unwatched).unwrap();
    assert_close(
        &martingale[2..5],
        &[1.0 - R * tied, 1.0 - tied, -STEPS.iter().sum::<f64>()],
    );

    let observed = -(MEANS[1] + MEANS[2]) / 2.0;
    let expected = -(MEANS[0] * STEPS[0] + MEANS[1] * STEPS[1] + MEANS[2] * STEPS[2] / 2.0);
    assert_close(
        &[fit.score_residuals(&Unwatched).unwrap()[0][3]],
        &[observed - expected],
    );
}

#[test]
fn the_breslow_baseline_sums_events_over_risk_totals() {
    let fit = six_at_r(Ties::Breslow);
    let baseline = fit
        .baseline(BaselineOptions::default(), &Unwatched)
        .unwrap();
    let curve = baseline
        .curve(&[Exposure::new(&[0.0])], Interval::default(), &Unwatched)
        .unwrap();
    let at_six = STEPS[0] + 2.0 * STEPS[1];
    assert_close(
        &curve.cumulative_hazard,
        &[STEPS[0], at_six, at_six, at_six + 1.0],
    );
    let variance = STEPS[0].powi(2) + (MEANS[0] * STEPS[0]).powi(2) * fit.variance.get(0, 0);
    assert_close(&curve.hazard_error[..1], &[variance.sqrt()]);
}

#[test]
fn the_product_limit_without_covariates_is_kaplan_meier() {
    let fit = fit_rows(&six(), 0, &CoxOptions::default());
    let options = BaselineOptions {
        product_limit: true,
        ..BaselineOptions::default()
    };
    let baseline = fit.baseline(options, &Unwatched).unwrap();
    let curve = baseline
        .curve(&[Exposure::new(&[])], Interval::default(), &Unwatched)
        .unwrap();
    assert_close(&curve.survival, &[5.0 / 6.0, 5.0 / 12.0, 5.0 / 12.0, 0.0]);
}

#[test]
fn the_factors_multiply_to_the_likelihood() {
    for ties in [Ties::Breslow, Ties::Efron, Ties::Exact] {
        let fit = six_at_r(ties);
        let factors = fit.factors(&[0, 1, 2, 3], &[0.0], &Unwatched).unwrap();
        let totals: Vec<f64> = factors.iter().map(|factor| factor.total).collect();
        assert_close(&totals, &[3.0 * R + 3.0, R + 3.0, 1.0]);
        assert_close(
            &[factors.iter().map(|factor| factor.log_factor).sum()],
            &[fit.log_likelihood],
        );
    }
}

#[test]
fn concordance_counts_each_kind_of_pair() {
    let pairs = six_at_r(Ties::Efron).concordance;
    let counts = [
        pairs.concordant,
        pairs.discordant,
        pairs.tied_score,
        pairs.tied_time,
        pairs.tied_both,
    ];
    assert_close(&counts, &[5.0, 0.0, 4.0, 1.0, 0.0]);
}

#[test]
fn a_huge_risk_score_leaves_no_trace_before_its_entry() {
    let mut rows = six();
    rows.extend([row(10.0, 11.0, true, 200.0), row(10.0, 12.0, false, 200.0)]);
    let (alone, joined) = (
        six_at_r(Ties::Efron),
        fit_rows(&rows, 1, &at(&[R.ln()], Ties::Efron)),
    );
    assert_close(
        &[joined.log_likelihood],
        &[alone.log_likelihood + 0.5_f64.ln()],
    );
    let mut expected = alone.martingale_residuals(&Unwatched).unwrap();
    expected.extend([0.5, -0.5]);
    assert_close(&joined.martingale_residuals(&Unwatched).unwrap(), &expected);
}

#[test]
fn a_covariate_that_orders_the_events_runs_to_infinity() {
    let rows: Vec<Row> = (1..=6)
        .map(|time| row(0.0, f64::from(time), true, f64::from(time <= 3)))
        .collect();
    assert!(fit_rows(&rows, 1, &CoxOptions::default()).drift[0] > 0.0);
}

#[test]
fn a_column_that_is_constant_within_strata_is_aliased() {
    let moved = six().into_iter().map(|row| Row {
        stratum: 1,
        x: [row.x[0], 0.3],
        ..row
    });
    let rows: Vec<Row> = six().into_iter().chain(moved).collect();
    assert_eq!(
        fit_rows(&rows, 2, &CoxOptions::default()).aliased,
        [false, true]
    );
}

#[test]
fn exact_ties_on_a_huge_tie_are_refused() {
    let x: Vec<f64> = (0..40_000).map(f64::from).collect();
    let (exit, event) = (vec![1.0; x.len()], vec![true; x.len()]);
    let options = CoxOptions {
        ties: Ties::Exact,
        ..CoxOptions::default()
    };
    let result = fit(
        &FollowUp::new(&exit, &event).unwrap(),
        &[&x],
        &options,
        &Unwatched,
    );
    assert_eq!(
        result.unwrap_err(),
        CoxError::TooManyTies { events: 40_000 }
    );
}
