use super::*;

struct Recorded {
    distribution: Distribution,
    x: f64,
    ln_density: f64,
    ln_tails: [(Tail, f64); 2],
}

fn recorded() -> impl Iterator<Item = Recorded> {
    include_str!("recorded.txt").lines().skip(1).map(|line| {
        let (family, numbers) = line.split_once(' ').unwrap();
        let numbers: Vec<f64> = numbers
            .split([' ', ','])
            .map(|n| n.parse().unwrap())
            .collect();
        let (parameters, &[x, ln_density, lower, upper]) = numbers.split_last_chunk().unwrap();
        let distribution = match (family, parameters) {
            ("norm", &[mean, sd]) => Distribution::Normal { mean, sd },
            ("lnorm", &[meanlog, sdlog]) => Distribution::LogNormal { meanlog, sdlog },
            ("logis", &[location, scale]) => Distribution::Logistic { location, scale },
            ("exp", &[rate]) => Distribution::Exponential { rate },
            ("weibull", &[shape, scale]) => Distribution::Weibull { shape, scale },
            ("gamma", &[shape, scale]) => Distribution::Gamma { shape, scale },
            ("chisq", &[df]) => Distribution::ChiSquared { df },
            ("t", &[df]) => Distribution::StudentT { df },
            ("f", &[df1, df2]) => Distribution::F { df1, df2 },
            ("unif", &[min, max]) => Distribution::Uniform { min, max },
            ("binom", &[size, prob]) => Distribution::Binomial { size, prob },
            ("pois", &[mean]) => Distribution::Poisson { mean },
            _ => panic!("unknown family in {line}"),
        };
        Recorded {
            distribution,
            x,
            ln_density,
            ln_tails: [(Tail::Lower, lower), (Tail::Upper, upper)],
        }
    })
}

#[track_caller]
fn assert_close(found: f64, expected: f64, about: impl std::fmt::Debug) {
    let close = (found - expected).abs() <= 1e-10 * expected.abs() + 1e-300;
    assert!(close, "{about:?}: found {found:e}, expected {expected:e}");
}

#[test]
fn densities_and_both_log_tails_agree_with_r() {
    for Recorded {
        distribution,
        x,
        ln_density,
        ln_tails,
    } in recorded()
    {
        assert_close(distribution.ln_density(x), ln_density, (distribution, x));
        for (tail, expected) in ln_tails {
            assert_close(
                distribution.probability(x).ln_of(tail),
                expected,
                (distribution, x, tail),
            );
        }
    }
}

#[test]
fn quantiles_invert_the_tails_of_r() {
    for Recorded {
        distribution,
        x,
        ln_tails,
        ..
    } in recorded()
    {
        let [lower, upper] = ln_tails;
        let (tail, ln_p) = if lower.1 < upper.1 { lower } else { upper };
        let found = distribution.quantile_at(Probability::from_ln(tail, ln_p));
        assert_close(found, x, (distribution, tail));
    }
}

#[test]
fn the_critical_value_and_the_p_value_match_the_tables() {
    assert_close(normal_critical_value(0.95), 1.959963984540054, "z");
    assert_close(two_sided_normal_p(-1.959963984540054), 0.05, "p");
    assert_eq!(two_sided_normal_p(0.0), 1.0);
}

#[test]
fn the_gamma_function_gives_factorials_and_root_pi() {
    let root_pi = std::f64::consts::PI.sqrt();
    assert_eq!(gamma(11.0), 3_628_800.0);
    assert_close(gamma(0.5), root_pi, "half");
    assert_close(ln_gamma(-0.5), (2.0 * root_pi).ln(), "minus half");
}

#[test]
fn bad_parameters_and_probabilities_give_nan() {
    assert!(Distribution::ChiSquared { df: -1.0 }.sf(1.0).is_nan());
    assert!(Distribution::STANDARD_NORMAL.quantile(1.5).is_nan());
    assert!(Distribution::STANDARD_NORMAL.quantile(-0.5).is_nan());
    assert!(two_sided_normal_p(f64::NAN).is_nan());
}
