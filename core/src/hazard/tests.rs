use approx::assert_relative_eq;
use rand_xoshiro::Xoshiro256PlusPlus;
use rand_xoshiro::rand_core::{Rng, SeedableRng};

use super::*;
use crate::curve::kaplan_meier;
use crate::follow_up::FollowUp;
use crate::progress::Unwatched;

/// A sample with hazard 1 + t, censored uniformly on (0, 3) and at time 1, in units of `unit`.
fn rising_hazard(rows: usize, seed: u64, unit: f64) -> Curve {
    let mut generator = Xoshiro256PlusPlus::seed_from_u64(seed);
    let mut uniform = || ((generator.next_u64() >> 11) as f64 + 0.5) / (1_u64 << 53) as f64;
    let (exit, event): (Vec<f64>, Vec<bool>) = (0..rows)
        .map(|_| {
            let life = (1.0 - 2.0 * uniform().ln()).sqrt() - 1.0;
            let censoring = (3.0 * uniform()).min(1.0);
            (life.min(censoring) / unit, life < censoring)
        })
        .unzip();
    kaplan_meier(&FollowUp::new(&exit, &event).unwrap()).unwrap()
}

#[test]
fn a_large_sample_gives_back_its_hazard_up_to_both_ends() {
    let curve = rising_hazard(100_000, 1, 1.0);
    let estimates = smooth(&curve, 0.25, &[0.0, 0.1, 0.5, 0.9, 1.0, 1.1], &Unwatched).unwrap();
    for estimate in &estimates[..5] {
        assert_relative_eq!(estimate.hazard, 1.0 + estimate.time, max_relative = 0.04);
    }
    assert!(estimates[5].hazard.is_nan() && estimates[5].limits.lower.is_nan());
}

#[test]
fn the_band_covers_about_as_often_as_it_claims() {
    let mut covered = [0; 3];
    for seed in 0..400 {
        let curve = rising_hazard(150, seed, 1.0);
        let estimates = smooth(&curve, 0.3, &[0.0, 0.5, 0.85], &Unwatched).unwrap();
        for (count, estimate) in covered.iter_mut().zip(estimates) {
            let band = estimate.limits.lower..estimate.limits.upper;
            *count += usize::from(band.contains(&(1.0 + estimate.time)));
        }
    }
    assert!(
        covered.iter().all(|count| (366..=394).contains(count)),
        "{covered:?}"
    );
}

#[test]
fn the_default_bandwidth_follows_the_unit_of_time() {
    let bandwidth = |unit: f64| default_bandwidth(&rising_hazard(200, 5, unit)).unwrap() * unit;
    assert_relative_eq!(
        bandwidth(1.0),
        bandwidth(1.0 / 365.25),
        max_relative = 1e-10
    );
}

#[test]
fn the_boundary_kernel_at_an_end_is_gasser_and_mullers() {
    // With q = 0, α = 64(2 − 4q + 6q² − 3q³)/((1 + q)⁴(19 − 18q + 3q²)) and β = 240/19.
    let kernel = Kernel::on(-1.0, 0.0);
    assert_relative_eq!(kernel.intercept, 128.0 / 19.0, epsilon = 1e-12);
    assert_relative_eq!(kernel.slope, 240.0 / 19.0, epsilon = 1e-12);
}
