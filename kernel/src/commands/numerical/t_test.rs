//! Student's and Welch's tests of means.

use atrisk_core::distribution::Distribution;

use super::test_result::{TestResult, named_number};
use crate::commands::accessors::probability;
use crate::diag::{Result, count_of};
use crate::doc::{Cell, format};
use crate::eval::{Call, Command, Param};
use crate::model::{ModelFrame, params};
use crate::value::{FromValue, Numbers, Value, Vector, names};

const OPTIONS: &[Param] = &[
    Param::choice(
        "alternative",
        &["two.sided", "less", "greater"],
        "How the mean may differ from `mu`.",
    ),
    Param::default(
        "mu",
        "0",
        "The mean, or the difference in means, under the null hypothesis.",
    ),
    Param::default(
        "paired",
        "FALSE",
        "Whether the two samples are pairs, in the same order.",
    ),
    Param::default(
        "var.equal",
        "FALSE",
        "Whether to pool the two variances, as Student did.",
    ),
    Param::default("conf.level", "0.95", "The confidence level."),
];

pub const COMMANDS: &[Command] = &[
    Command::new("t.test", of_vectors)
        .params(&[Param::required("x", "A sample."), Param::optional("y", "A second sample.")])
        .params(OPTIONS)
        .summary("Tests a mean, or the difference between two.")
        .details(
            "Two samples get Welch's test unless `var.equal = TRUE`. Missing values are left out. The result has \
             `statistic`, `parameter`, `p.value`, `conf.int`, `estimate` and `stderr`.\n\nIt knows nothing of \
             censoring: compare survival times with `survdiff`.",
        )
        .example("t.test(lung$age, mu = 60)"),
    Command::new("t.test", of_formula)
        .on(&["formula"])
        .params(&[params::FORMULA, params::DATA, params::SUBSET, params::NA_ACTION])
        .params(OPTIONS)
        .summary("Tests the difference between the means of two groups.")
        .example("t.test(age ~ sex, data = lung)"),
];

/// One or two samples, with what the result calls them.
struct Samples {
    values: Vec<Vec<f64>>,
    /// The names of the two groups, when they come from a formula.
    groups: Option<[String; 2]>,
    data_name: String,
    footnote: Option<String>,
}

struct Summary {
    count: f64,
    mean: f64,
    squares: f64,
}

impl Summary {
    fn of(values: &[f64]) -> Self {
        let count = values.len() as f64;
        let mean = values.iter().sum::<f64>() / count;
        Self {
            count,
            mean,
            squares: values.iter().map(|value| (value - mean).powi(2)).sum(),
        }
    }

    fn variance_of_mean(&self) -> f64 {
        self.squares / (self.count - 1.0) / self.count
    }
}

fn of_vectors(call: &mut Call) -> Result<Value> {
    let mut values = vec![call.get::<Numbers>("x")?.to_vec()];
    let mut data_name = call.label("x");
    if let Some(y) = call.optional::<Numbers>("y")? {
        values.push(y.to_vec());
        data_name = format!("{data_name} and {}", call.label("y"));
    }
    test(
        call,
        Samples {
            values,
            groups: None,
            data_name,
            footnote: None,
        },
    )
}

fn of_formula(call: &mut Call) -> Result<Value> {
    let frame = ModelFrame::from_call(call, &[])?;
    let formula = &frame.terms.formula;
    let response = frame
        .response
        .as_ref()
        .and_then(Numbers::from_value)
        .filter(|y| y.len() == frame.rows());
    let (Some(response), Some(left), [] | [_]) = (response, &formula.left, &frame.columns[..])
    else {
        return Err(call
            .error(
                "formula",
                "the formula must be a column of numbers, `~`, then one grouping",
            )
            .hint("for censored times, use survdiff()"));
    };
    let footnote = frame.dropped.sentence();
    let Some(group) = frame.columns.first().map(Vector::refactored) else {
        return test(
            call,
            Samples {
                values: vec![response.to_vec()],
                groups: None,
                data_name: left.to_string(),
                footnote,
            },
        );
    };
    let levels = group.levels().cloned().unwrap_or_default();
    let [first, second] = &levels[..] else {
        let message = format!(
            "a t-test compares two groups, but `{}` has {}",
            formula.right,
            levels.len()
        );
        return Err(call
            .error("formula", message)
            .hint("choose two with `subset`, or fit lm() to them all"));
    };
    let codes = group.codes();
    let members = |level| {
        response
            .iter()
            .zip(&codes)
            .filter(|(_, code)| **code == level)
            .map(|(y, _)| *y)
            .collect()
    };
    let groups = Some([first, second].map(|level| format!("group {level}")));
    let data_name = format!("{left} by {}", formula.right);
    test(
        call,
        Samples {
            values: vec![members(0), members(1)],
            groups,
            data_name,
            footnote,
        },
    )
}

/// An estimate with its standard error, and the words for it.
struct Comparison {
    method: &'static str,
    subject: String,
    means: Vec<(String, f64)>,
    estimate: f64,
    variance: f64,
    df: f64,
}

fn compare(call: &mut Call, samples: &mut Samples) -> Result<Comparison> {
    let (is_paired, is_pooled): (bool, bool) = (call.get("paired")?, call.get("var.equal")?);
    if is_paired {
        samples.values = match &samples.values[..] {
            [x, y] if x.len() == y.len() => vec![x.iter().zip(y).map(|(x, y)| x - y).collect()],
            _ => {
                return Err(call.error(
                    "paired",
                    "a paired test needs two samples of the same length",
                ));
            }
        };
    }
    let mut missing = 0;
    for values in &mut samples.values {
        missing += values.extract_if(.., |value| value.is_nan()).count();
        if values.len() < if is_pooled { 1 } else { 2 } {
            return Err(call.error(
                "x",
                format!(
                    "a sample has {}, too few for a t-test",
                    count_of(values.len(), "value")
                ),
            ));
        }
    }
    if missing > 0 {
        samples.footnote = Some(format!("{} left out.", count_of(missing, "missing value")));
    }
    let summaries: Vec<_> = samples
        .values
        .iter()
        .map(|values| Summary::of(values))
        .collect();
    let [x, y] = &summaries[..] else {
        let x = &summaries[0];
        let (method, subject, name) = match is_paired {
            true => ("Paired t-test", "mean difference", "mean difference"),
            false => ("One Sample t-test", "mean", "mean of x"),
        };
        let (subject, means) = (subject.into(), vec![(name.into(), x.mean)]);
        return Ok(Comparison {
            method,
            subject,
            means,
            estimate: x.mean,
            variance: x.variance_of_mean(),
            df: x.count - 1.0,
        });
    };
    let (method, variance, df) = if is_pooled {
        let df = x.count + y.count - 2.0;
        (
            " Two Sample t-test",
            (x.squares + y.squares) / df * (x.count.recip() + y.count.recip()),
            df,
        )
    } else {
        let variance = x.variance_of_mean() + y.variance_of_mean();
        let share = |sample: &Summary| {
            (sample.variance_of_mean() / variance).powi(2) / (sample.count - 1.0)
        };
        (
            "Welch Two Sample t-test",
            variance,
            (share(x) + share(y)).recip(),
        )
    };
    let (subject, labels) = match &samples.groups {
        Some([a, b]) => (
            format!("difference in means between {a} and {b}"),
            [a, b].map(|group| format!("mean in {group}")),
        ),
        None => (
            "difference in means".into(),
            ["mean of x", "mean of y"].map(String::from),
        ),
    };
    let means = labels.into_iter().zip([x.mean, y.mean]).collect();
    Ok(Comparison {
        method,
        subject,
        means,
        estimate: x.mean - y.mean,
        variance,
        df,
    })
}

fn test(call: &mut Call, mut samples: Samples) -> Result<Value> {
    let (alternative, null, level): (_, f64, f64) = (
        call.choice("alternative")?,
        call.get("mu")?,
        probability(call, "conf.level")?,
    );
    let Comparison {
        method,
        subject,
        means,
        estimate,
        variance,
        df,
    } = compare(call, &mut samples)?;
    let error = variance.sqrt();
    if !error.is_finite()
        || means
            .iter()
            .any(|(_, mean)| error <= 10.0 * f64::EPSILON * mean.abs())
    {
        return Err(call.error(
            "x",
            "the values are constant or infinite, so they have no standard error",
        ));
    }
    let (statistic, t) = ((estimate - null) / error, Distribution::StudentT { df });
    let margin = error
        * t.upper_quantile((1.0 - level) / if alternative == "two.sided" { 2.0 } else { 1.0 });
    let (p_value, lower, upper, relation) = match alternative {
        "less" => (
            t.cdf(statistic),
            f64::NEG_INFINITY,
            estimate + margin,
            "less than",
        ),
        "greater" => (
            t.sf(statistic),
            estimate - margin,
            f64::INFINITY,
            "greater than",
        ),
        _ => (
            2.0 * t.sf(statistic.abs()),
            estimate - margin,
            estimate + margin,
            "not",
        ),
    };
    let mut estimates: Vec<_> = means
        .iter()
        .map(|(name, mean)| (name.replacen('m', "M", 1), Cell::number(*mean)))
        .collect();
    let mut tidy = vec![("estimate", estimate.into())];
    if let [(_, first), (_, second)] = means[..] {
        estimates.push(("Difference".into(), Cell::number(estimate)));
        tidy.extend([("estimate1", first.into()), ("estimate2", second.into())]);
    }
    estimates.push((
        format!("{} CI", format::percent(level)),
        Cell::interval(lower, upper),
    ));
    let hypothesis = format!(
        "The alternative is that the {subject} is {relation} {}.",
        format::exact(null)
    );
    let (labels, means): (Vec<String>, Vec<f64>) = means.into_iter().unzip();
    Ok(Value::object(TestResult {
        method,
        data_name: samples.data_name,
        statistic_name: "t",
        statistic,
        df,
        p_value,
        estimates,
        footnotes: [hypothesis].into_iter().chain(samples.footnote).collect(),
        fields: vec![
            ("conf.int", vec![lower, upper].into()),
            (
                "estimate",
                Vector::from(means).with_names(names(labels)).into(),
            ),
            ("null.value", named_number(&subject, null)),
            ("stderr", error.into()),
            ("alternative", alternative.into()),
        ],
        tidy: [
            tidy,
            vec![("conf.low", lower.into()), ("conf.high", upper.into())],
        ],
    }))
}
