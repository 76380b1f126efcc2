//! `cipoisson`: confidence limits for a rate.

use atrisk_core::rates::{PoissonMethod, poisson_interval};

use crate::diag::{Result, rows_phrase};
use crate::eval::{Call, Command, Param};
use crate::value::{NA, Numbers, Value, Vector, ensure_room, names};

pub const COMMANDS: &[Command] = &[Command::new("cipoisson", cipoisson)
    .params(&[
        Param::required("k", "The number of events."),
        Param::default("time", "1", "The person-time in which they happened."),
        Param::default("p", "0.95", "The confidence level."),
        Param::choice("method", &["exact", "anscombe"], "Exact limits, or a square-root approximation."),
    ])
    .summary("Gives confidence limits for the rate of `k` events in `time`.")
    .details("One rate gives `lower` and `upper`; several give a matrix with those two columns.")
    .formula(
        r"\frac{\chi^2_{2k}(\alpha/2)}{2\,\text{time}} \text{ to } \frac{\chi^2_{2k+2}(1-\alpha/2)}{2\,\text{time}}",
        "qchisq(α/2, 2k) / (2 time)  to  qchisq(1 − α/2, 2k + 2) / (2 time)",
    )
    .example("cipoisson(7, time = 950) * 1000")];

fn cipoisson(call: &mut Call) -> Result<Value> {
    let (events, time, level): (Numbers, Numbers, Numbers) =
        (call.get("k")?, call.get("time")?, call.get("p")?);
    let method = match call.choice("method")? {
        "exact" => PoissonMethod::Exact,
        _ => PoissonMethod::Anscombe,
    };
    let rows = events.len().max(time.len()).max(level.len());
    for (name, values) in [("k", &events), ("time", &time), ("p", &level)] {
        if values.is_empty() || !rows.is_multiple_of(values.len()) {
            let found = values.len();
            return Err(call.error(
                name,
                format!("`{name}` has {found} values, but {rows} are needed"),
            ));
        }
        let negative: Vec<usize> = (0..values.len()).filter(|&row| values[row] < 0.0).collect();
        if !negative.is_empty() {
            return Err(call.error(
                name,
                format!("`{name}` is negative in {}", rows_phrase(&negative)),
            ));
        }
    }
    if level.iter().any(|&level| !(level > 0.0 && level < 1.0)) {
        return Err(call
            .error("p", "`p` must be between 0 and 1")
            .hint("for 95%, use p = 0.95"));
    }
    ensure_room(rows as f64, 6 * size_of::<f64>())?;
    let at = |values: &Numbers, row: usize| values[row % values.len()];
    let timeless: Vec<usize> = (0..rows).filter(|&row| at(&time, row) == 0.0).collect();
    if !timeless.is_empty() {
        call.warn(format!(
            "`time` is 0 in {}, where there is no rate",
            rows_phrase(&timeless)
        ));
    }
    let (mut lower, mut upper) = (vec![NA; rows], vec![NA; rows]);
    for row in (0..rows).filter(|&row| at(&time, row) > 0.0 && !at(&events, row).is_nan()) {
        call.interp.check_interrupt()?;
        let limits = poisson_interval(at(&events, row), at(&level, row), method);
        (lower[row], upper[row]) = (limits.lower / at(&time, row), limits.upper / at(&time, row));
    }
    let sides = names(["lower", "upper"]);
    if rows == 1 {
        return Ok(Vector::from([lower, upper].concat())
            .with_names(sides)
            .into());
    }
    let labels = call
        .get::<Vector>("k")?
        .names()
        .filter(|labels| labels.len() == rows)
        .cloned();
    Ok(Vector::from_columns(&[lower, upper])
        .with_labels(0, labels)
        .with_labels(1, sides)
        .into())
}
