use rand_xoshiro::Xoshiro256PlusPlus;
use rand_xoshiro::rand_core::{Rng, SeedableRng};

use super::law::Law;
use super::response::Outcome;
use super::*;
use crate::distribution::{Distribution, Tail};
use crate::follow_up::{FollowUp, Groups};
use crate::progress::{Cancelled, Progress, Unwatched};

const FAMILIES: [Family; 10] = [
    Family::Weibull,
    Family::LogNormal,
    Family::LogLogistic,
    Family::Gamma,
    Family::GeneralizedGamma,
    Family::Gompertz,
    Family::Extreme,
    Family::Gaussian,
    Family::Logistic,
    Family::StudentT { df: 4.0 },
];

#[track_caller]
pub(super) fn assert_close(found: f64, expected: f64, tolerance: f64, about: impl std::fmt::Debug) {
    let close = (found - expected).abs() <= tolerance * expected.abs().max(1.0);
    assert!(close, "{about:?}: found {found}, expected {expected}");
}

/// Weibull times with η = 1 + x/2 and σ = 0.7, about a third of them censored.
struct Cohort {
    time: Vec<f64>,
    event: Vec<bool>,
    ones: Vec<f64>,
    x: Vec<f64>,
}

impl Cohort {
    fn new(rows: usize) -> Self {
        let mut generator = Xoshiro256PlusPlus::seed_from_u64(1);
        let mut uniform = || ((generator.next_u64() >> 12) as f64 + 0.5) * f64::EPSILON;
        let x: Vec<f64> = (0..rows).map(|_| 2.0 * uniform() - 1.0).collect();
        let observe = |x: &f64| {
            let (life, end) = (
                Family::Weibull.quantile(uniform(), 1.0 + x / 2.0, 0.7),
                8.0 * uniform(),
            );
            (life.min(end), life <= end)
        };
        let (time, event) = x.iter().map(observe).unzip();
        Self {
            time,
            event,
            ones: vec![1.0; rows],
            x,
        }
    }

    fn model(&self, family: Family) -> Model<'_> {
        let follow_up = FollowUp::new(&self.time, &self.event).unwrap();
        Model::new(follow_up.into(), family, &[&self.ones, &self.x]).unwrap()
    }
}

fn fitted(model: &Model<'_>) -> Fit {
    let fit = model.fit(&Options::default(), &Unwatched).unwrap();
    assert!(fit.converged, "{:?}", fit.family());
    fit
}

#[test]
fn derivatives_match_finite_differences_for_every_family_and_censoring() {
    let outcomes = [
        Outcome::At(1.3),
        Outcome::After(2.1),
        Outcome::Before(0.8),
        Outcome::Between(0.2, 0.7),
        Outcome::Between(2.0, 2.6),
    ];
    let points = [[0.9, -0.3, 0.6], [1.4, 0.1, -0.8], [1.0, 0.0, 0.0]];
    for (family, outcome) in FAMILIES
        .into_iter()
        .flat_map(|family| outcomes.map(|outcome| (family, outcome)))
    {
        for (point, entry) in points.into_iter().zip([None, Some(0.1), None]) {
            let at = |[eta, spread, skew]: [f64; 3]| {
                Law::new(family, spread, skew).contribution(outcome, entry, eta)
            };
            let (jet, step) = (at(point), 3e-4);
            for i in 0..3 {
                let (mut below, mut above) = (point, point);
                below[i] -= step;
                above[i] += step;
                let change = at(above) - at(below);
                let about = (family, outcome, point, i);
                assert_close(jet.first[i], change.value / (2.0 * step), 1e-5, about);
                for j in 0..3 {
                    assert_close(
                        jet.second[i][j],
                        change.first[j] / (2.0 * step),
                        1e-4,
                        (about, j),
                    );
                }
            }
        }
    }
}

#[test]
fn the_generalised_gamma_holds_the_weibull_the_gamma_and_the_log_normal() {
    let ln_scale: f64 = -0.4;
    let special = [
        (1.0, Law::new(Family::Weibull, ln_scale, 0.0), 0.0),
        (0.0, Law::new(Family::LogNormal, ln_scale, 0.0), 0.0),
        (
            ln_scale.exp(),
            Law::new(Family::Gamma, -2.0 * ln_scale, 0.0),
            2.0 * ln_scale,
        ),
    ];
    for (q, law, shift) in special {
        for outcome in [Outcome::At(0.3), Outcome::After(3.0), Outcome::Before(-4.0)] {
            let general =
                Law::new(Family::GeneralizedGamma, ln_scale, q).contribution(outcome, None, 0.5);
            assert_close(
                general.value,
                law.contribution(outcome, None, 0.5 + shift).value,
                1e-12,
                (q, outcome),
            );
        }
    }
    let gamma = Distribution::Gamma {
        shape: 3.0,
        scale: 2.0,
    }
    .probability(5.0);
    let ours = Law::new(Family::Gamma, 3.0_f64.ln(), 0.0).contribution(
        Outcome::After(5.0_f64.ln()),
        None,
        2.0_f64.ln(),
    );
    assert_close(ours.value, gamma.ln_of(Tail::Upper), 1e-12, "gamma");
}

#[test]
fn the_exponential_rate_is_events_over_time_at_risk() {
    let follow_up = FollowUp::new(&[4.0, 6.0, 9.0], &[true, false, true]).unwrap();
    let late = follow_up.with_entry(&[0.0, 1.0, 2.0]).unwrap();
    let fit = fitted(&Model::new(late.into(), Family::Exponential, &[&[1.0; 3]]).unwrap());
    assert_close(fit.coefficients[0], 8.0_f64.ln(), 1e-12, "log mean");
    assert_close(fit.variance.get(0, 0), 0.5, 1e-12, "variance");
    assert_close(
        fit.log_likelihood,
        -2.0 * 8.0_f64.ln() - 2.0,
        1e-12,
        "log-likelihood",
    );
}

#[test]
fn the_vectorised_weibull_agrees_with_the_general_path() {
    let cohort = Cohort::new(700);
    let weights: Vec<f64> = cohort.x.iter().map(|x| 1.5 + x).collect();
    let plain = FollowUp::new(&cohort.time, &cohort.event)
        .unwrap()
        .with_weights(&weights)
        .unwrap();
    let zeros = vec![0.0; 700];
    let [fast, general] = [plain, plain.with_entry(&zeros).unwrap()].map(|follow_up| {
        fitted(
            &Model::new(
                follow_up.into(),
                Family::Weibull,
                &[&cohort.ones, &cohort.x],
            )
            .unwrap(),
        )
    });
    assert_close(
        fast.log_likelihood,
        general.log_likelihood,
        1e-12,
        "log-likelihood",
    );
    for (fast, general) in fast
        .variance
        .as_slice()
        .iter()
        .zip(general.variance.as_slice())
    {
        assert_close(fast / general, 1.0, 1e-9, "variance");
    }
}

#[test]
fn a_large_sample_recovers_the_truth() {
    let fit = fitted(&Cohort::new(120_000).model(Family::Weibull));
    for (index, truth) in [1.0, 0.5, 0.7_f64.ln()].into_iter().enumerate() {
        assert_close(
            fit.parameters[index],
            truth,
            3.5 * fit.variance.get(index, index).sqrt(),
            index,
        );
    }
}

#[test]
fn results_do_not_depend_on_the_unit_of_time() {
    let cohort = Cohort::new(150);
    let events = cohort.event.iter().filter(|event| **event).count() as f64;
    for family in FAMILIES {
        let fit = fitted(&cohort.model(family));
        for unit in [1e-9, 1e9] {
            let mut rescaled = Cohort::new(150);
            rescaled.time.iter_mut().for_each(|time| *time *= unit);
            let other = fitted(&rescaled.model(family));
            assert_close(
                other.log_likelihood + events * unit.ln(),
                fit.log_likelihood,
                1e-10,
                family,
            );
            let wald = |fit: &Fit| fit.parameters[1] / fit.variance.get(1, 1).sqrt();
            assert_close(wald(&other), wald(&fit), 1e-5, family);
            assert!(other.drift.iter().all(|drift| *drift == 0.0));
        }
    }
}

#[test]
fn splitting_follow_up_changes_nothing() {
    let cohort = Cohort::new(120);
    let halves: Vec<f64> = cohort.time.iter().map(|time| time / 2.0).collect();
    let (entry, exit) = (
        [vec![0.0; 120], halves.clone()].concat(),
        [halves, cohort.time.clone()].concat(),
    );
    let event = [vec![false; 120], cohort.event.clone()].concat();
    let split = FollowUp::new(&exit, &event)
        .unwrap()
        .with_entry(&entry)
        .unwrap();
    let (ones, x) = (cohort.ones.repeat(2), cohort.x.repeat(2));
    for family in FAMILIES.into_iter().filter(|family| family.is_positive()) {
        let (whole, parts) = (
            fitted(&cohort.model(family)),
            fitted(&Model::new(split.into(), family, &[&ones, &x]).unwrap()),
        );
        assert_close(parts.log_likelihood, whole.log_likelihood, 1e-11, family);
        assert_close(parts.parameters[1], whole.parameters[1], 1e-6, family);
    }
}

#[test]
fn survival_at_a_quantile_is_its_complement_and_errors_follow_the_parameters() {
    let cohort = Cohort::new(200);
    let codes: Vec<u32> = (0..200).map(|row| row % 2).collect();
    let subject = Subjects {
        rows: 1,
        columns: &[&[1.0], &[0.4]],
        offset: None,
        strata: Some(&[1]),
    };
    for family in FAMILIES {
        let fit = fitted(
            &cohort
                .model(family)
                .with_strata(Groups::new(&codes, 2).unwrap())
                .unwrap(),
        );
        let predict =
            |fit: &Fit, target| fit.predict(target, &subject, true, &Unwatched).unwrap()[0];
        let time = predict(&fit, Target::Quantile(0.3)).value;
        assert_close(
            predict(&fit, Target::Survival(time)).value,
            0.7,
            1e-10,
            family,
        );
        assert_close(
            predict(&fit, Target::Hazard(time)).value * 0.7,
            predict(&fit, Target::Density(time)).value,
            1e-10,
            family,
        );
        for target in [
            Target::Quantile(0.3),
            Target::Survival(2.0),
            Target::Hazard(2.0),
        ] {
            let slope = |index: usize| {
                let mut moved = fit.clone();
                moved.parameters[index] += 1e-7;
                (predict(&moved, target).value - predict(&fit, target).value) / 1e-7
            };
            let gradient: Vec<f64> = (0..fit.parameters.len()).map(slope).collect();
            let expected = fit.variance.quadratic_form(&gradient).sqrt();
            assert_close(
                predict(&fit, target).standard_error / expected,
                1.0,
                1e-4,
                (family, target),
            );
        }
    }
}

#[test]
fn a_group_without_events_has_an_infinite_coefficient() {
    let mut cohort = Cohort::new(60);
    cohort.x = (0..60)
        .map(|row| f64::from(row < 10 && !cohort.event[row]))
        .collect();
    for family in [
        Family::Weibull,
        Family::LogNormal,
        Family::LogLogistic,
        Family::Gamma,
        Family::Gompertz,
    ] {
        let drift = cohort
            .model(family)
            .fit(&Options::default(), &Unwatched)
            .unwrap()
            .drift;
        assert!(drift[0] == 0.0 && drift[1] > 0.0, "{family:?}: {drift:?}");
    }
}

#[test]
fn data_without_an_estimate_are_refused() {
    let fit = |time: &[f64], event: &[bool]| {
        let model = Model::new(
            FollowUp::new(time, event)?.into(),
            Family::Weibull,
            &[&[1.0; 3]],
        )?;
        model.fit(&Options::default(), &Unwatched)
    };
    assert_eq!(
        fit(&[1.0, 2.0, 3.0], &[false; 3]).unwrap_err(),
        ParametricError::NoEvents
    );
    assert_eq!(
        fit(&[1.0, 2.0, 2.0], &[false, true, true]).unwrap_err(),
        ParametricError::NoSpread(0)
    );
    assert_eq!(
        fit(&[1.0, 0.0, 2.0], &[true; 3]).unwrap_err().to_string(),
        "an event is at time 0 in row 2"
    );
}

#[test]
fn a_fit_can_be_cancelled() {
    struct Impatient;
    impl Progress for Impatient {
        fn check(&self) -> Result<(), Cancelled> {
            Err(Cancelled)
        }
    }
    let error = Cohort::new(20)
        .model(Family::Gamma)
        .fit(&Options::default(), &Impatient)
        .unwrap_err();
    assert_eq!(error, ParametricError::Cancelled(Cancelled));
}

#[test]
fn a_perfect_fit_has_a_scale_that_runs_to_zero() {
    let time = [1.0, 2.0, 3.0, 4.0];
    let follow_up = FollowUp::new(&time, &[true; 4]).unwrap();
    let model = Model::new(follow_up.into(), Family::Gaussian, &[&[1.0; 4], &time]).unwrap();
    assert!(model.fit(&Options::default(), &Unwatched).unwrap().drift[2] < 0.0);
}
