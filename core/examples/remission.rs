//! Curves and a log-rank test for the 6-MP leukaemia trial (Freireich and others, 1963).
//!
//! Run it with `cargo run -p atrisk-core --example remission`.

use atrisk_core::comparison::{LogRankOptions, log_rank};
use atrisk_core::curve::{CurveOptions, fit_curves};
use atrisk_core::follow_up::{FollowUp, Groups};
use atrisk_core::progress::Unwatched;

/// Weeks in remission; a plus sign marks a patient who had not relapsed when last seen.
const ARMS: [(&str, &str); 2] = [
    (
        "6-MP",
        "6 6 6 6+ 7 9+ 10 10+ 11+ 13 16 17+ 19+ 20+ 22 23 25+ 32+ 32+ 34+ 35+",
    ),
    (
        "placebo",
        "1 1 2 2 3 4 4 5 5 8 8 8 8 11 11 12 12 15 17 22 23",
    ),
];

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let (mut weeks, mut relapsed, mut arm) = (Vec::new(), Vec::new(), Vec::new());
    for (code, (_, times)) in (0..).zip(ARMS) {
        for time in times.split(' ') {
            weeks.push(time.trim_end_matches('+').parse()?);
            relapsed.push(!time.ends_with('+'));
            arm.push(code);
        }
    }
    let follow_up = FollowUp::new(&weeks, &relapsed)?;
    let arms = Groups::new(&arm, ARMS.len())?;

    let mut options = CurveOptions::default();
    options.groups = Some(arms);
    for ((name, _), curve) in ARMS
        .iter()
        .zip(fit_curves(&follow_up, &options, &Unwatched)?)
    {
        let point = curve.at(10.0);
        println!(
            "{name}: S(10) = {:.3} ({:.3} to {:.3}), mean to week 23 = {:.1}",
            point.survival,
            point.lower,
            point.upper,
            curve.restricted_mean(23.0).estimate,
        );
        if let Some(median) = curve.median().estimate {
            println!("  median {median} weeks");
        }
    }

    let test = log_rank(&follow_up, arms, &LogRankOptions::default(), &Unwatched)?.chi_square;
    println!(
        "log-rank: {:.2} on {} df, p = {:.1e}",
        test.statistic, test.df, test.p_value
    );
    Ok(())
}
