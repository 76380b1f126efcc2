//! Pearson's test of independence, and of given probabilities.

use atrisk_core::distribution::Distribution;

use super::test_result::TestResult;
use crate::diag::{Notice, Result, count_of};
use crate::doc::format;
use crate::eval::{Call, Command, Param};
use crate::value::{Argument, Numbers, Value, Vector, ensure_room};

const NO_SIMULATION: &str = "the p-value comes from the chi-squared distribution; merge rare levels if the counts are small";

pub const COMMANDS: &[Command] = &[Command::new("chisq.test", chisq_test)
    .params(&[
        Param::required("x", "A table or a vector of counts; or, with `y`, a classification."),
        Param::optional("y", "A second classification of the same subjects."),
        Param::default("correct", "TRUE", "Whether to apply Yates's correction to a 2 × 2 table."),
        Param::optional("p", "For a vector of counts, the probabilities to test; equal by default."),
        Param::default("rescale.p", "FALSE", "Whether to scale `p` so that it adds up to 1."),
        Param::refused("simulate.p.value", NO_SIMULATION),
        Param::refused("B", NO_SIMULATION),
    ])
    .summary("Tests whether two classifications are independent, or counts fit given probabilities.")
    .details("The result has `statistic`, `parameter`, `p.value`, `observed`, `expected`, `residuals` and `stdres`.")
    .formula(r"X^2 = \sum \frac{(O - E)^2}{E}", "X² = Σ (O − E)² / E")
    .example("chisq.test(table(lung$sex, lung$status))")];

/// What each cell should hold under the null hypothesis.
struct Null {
    method: &'static str,
    expected: Vec<f64>,
    /// The variance of each O − E.
    variances: Vec<f64>,
    df: usize,
    is_corrected: bool,
}

fn chisq_test(call: &mut Call) -> Result<Value> {
    let (table, data_name) = counts(call)?;
    ensure_room(table.len() as f64, 8 * size_of::<f64>())?;
    let observed = table.numbers();
    if !observed
        .iter()
        .all(|count| count.is_finite() && *count >= 0.0)
    {
        return Err(call.error("x", "every count must be a finite number, 0 or more"));
    }
    if observed.len() < 2 || observed.iter().all(|count| *count == 0.0) {
        return Err(call.error("x", "there must be at least two counts, and one above 0"));
    }
    let null = match table.matrix_size() {
        Some((rows, columns)) if rows > 1 && columns > 1 => independence(call, &observed, rows)?,
        _ if call.has("y") => {
            return Err(call.error("x", "`x` and `y` must each have at least two values"));
        }
        _ if table.shape().is_some_and(|shape| shape.dims.len() > 2) => {
            return Err(call.error("x", "the table must have one or two dimensions"));
        }
        _ => given_probabilities(call, &observed)?,
    };
    let gaps: Vec<f64> = observed
        .iter()
        .zip(&null.expected)
        .map(|(o, e)| o - e)
        .collect();
    let correction = if null.is_corrected {
        gaps.iter().fold(0.5, |least, gap| gap.abs().min(least))
    } else {
        0.0
    };
    let statistic = gaps
        .iter()
        .zip(&null.expected)
        .map(|(gap, e)| (gap.abs() - correction).powi(2) / e)
        .sum();
    let smallest = null.expected.iter().copied().fold(f64::INFINITY, f64::min);
    if smallest < 5.0 {
        let message = format!(
            "an expected count is only {}, so the p-value is a rough one",
            format::number(smallest)
        );
        call.notify(Notice::warning(message));
    }
    let cells = |values: Vec<f64>| Value::from(Vector::from(values).laid_out_as(&table));
    let standardised = |variances: &[f64]| {
        cells(
            gaps.iter()
                .zip(variances)
                .map(|(gap, v)| gap / v.sqrt())
                .collect(),
        )
    };
    let df = null.df as f64;
    Ok(Value::object(TestResult {
        method: null.method,
        data_name,
        statistic_name: "X-squared",
        statistic,
        df,
        p_value: Distribution::ChiSquared { df }.sf(statistic),
        estimates: Vec::new(),
        footnotes: Vec::new(),
        fields: vec![
            ("observed", table.clone().into()),
            ("expected", cells(null.expected.clone())),
            ("residuals", standardised(&null.expected)),
            ("stdres", standardised(&null.variances)),
        ],
        tidy: Default::default(),
    }))
}

fn counts(call: &mut Call) -> Result<(Vector, String)> {
    let (x, y) = (call.value("x")?, call.value("y")?);
    let mut name = call.label("x");
    let table = match (&x, &y) {
        (Value::Frame(_), Value::Null) => {
            call.command("as.matrix", vec![Argument::positional(x)])?
        }
        (_, Value::Null) => x,
        _ => {
            let (x, y): (Vector, Vector) = (call.convert("x", &x)?, call.convert("y", &y)?);
            if x.len() != y.len() {
                return Err(call.error(
                    "y",
                    format!(
                        "`x` has {} but `y` has {}",
                        count_of(x.len(), "value"),
                        y.len()
                    ),
                ));
            }
            name = format!("{name} and {}", call.label("y"));
            let missing = x
                .data()
                .missing_mask()
                .into_iter()
                .zip(y.data().missing_mask());
            let complete: Vec<usize> = missing
                .enumerate()
                .filter(|(_, (x, y))| !x && !y)
                .map(|(row, _)| row)
                .collect();
            call.command(
                "table",
                [x, y]
                    .map(|values| Argument::positional(values.take(&complete).refactored()))
                    .into(),
            )?
        }
    };
    match table.as_vector().filter(|table| table.is_numeric()) {
        Some(table) => Ok((table.clone(), name)),
        None => Err(call
            .wrong_type("x", "counts", &table)
            .hint("count the values first, with table()")),
    }
}

fn independence(call: &mut Call, observed: &[f64], rows: usize) -> Result<Null> {
    let total: f64 = observed.iter().sum();
    let by_column: Vec<f64> = observed
        .chunks(rows)
        .map(|column| column.iter().sum())
        .collect();
    let by_row: Vec<f64> = (0..rows)
        .map(|row| observed.iter().skip(row).step_by(rows).sum())
        .collect();
    for (margin, totals) in [("row", &by_row), ("column", &by_column)] {
        if let Some(empty) = totals.iter().position(|total| *total == 0.0) {
            let message = format!("{margin} {} of the table has no counts", empty + 1);
            return Err(call
                .error("x", message)
                .hint("leave it out, or drop unused levels with droplevels()"));
        }
    }
    let margins = || {
        by_column
            .iter()
            .flat_map(|column| by_row.iter().map(move |row| (row / total, column / total)))
    };
    let is_corrected = call.get::<bool>("correct")? && observed.len() == 4;
    Ok(Null {
        method: match is_corrected {
            true => "Pearson's Chi-squared test with Yates' continuity correction",
            false => "Pearson's Chi-squared test",
        },
        expected: margins()
            .map(|(row, column)| total * row * column)
            .collect(),
        variances: margins()
            .map(|(row, column)| total * row * (1.0 - row) * column * (1.0 - column))
            .collect(),
        df: (rows - 1) * (by_column.len() - 1),
        is_corrected,
    })
}

fn given_probabilities(call: &mut Call, observed: &[f64]) -> Result<Null> {
    call.ignore("correct");
    let count = observed.len();
    let given = call
        .optional::<Numbers>("p")?
        .unwrap_or_else(|| vec![1.0 / count as f64; count].into());
    if given.len() != count || !given.iter().all(|p| p.is_finite() && *p > 0.0) {
        return Err(call.error(
            "p",
            format!("`p` must be {count} positive numbers, one for each count"),
        ));
    }
    let sum: f64 = given.iter().sum();
    if !call.get::<bool>("rescale.p")? && (sum - 1.0).abs() > f64::EPSILON.sqrt() {
        let message = format!("`p` adds up to {}, not 1", format::exact(sum));
        return Err(call.error("p", message).hint("add rescale.p = TRUE"));
    }
    let total: f64 = observed.iter().sum();
    let shares = || given.iter().map(|p| p / sum);
    Ok(Null {
        method: "Chi-squared test for given probabilities",
        expected: shares().map(|p| total * p).collect(),
        variances: shares().map(|p| total * p * (1.0 - p)).collect(),
        df: count - 1,
        is_corrected: false,
    })
}
