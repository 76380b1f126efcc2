//! Linear combinations of a model's coefficients, with Wald intervals.

use atrisk_core::distribution::{Distribution, two_sided_normal_p};
use regex_lite::Regex;

use super::coefficients::{chosen, tail_percentages};
use super::probability;
use crate::diag::{Result, count_of, quoted_listing};
use crate::eval::{Call, Command, Param};
use crate::model::fit::Fit;
use crate::value::{Frame, FromValue, NA, Names, Numbers, Text, Value, Vector, ensure_room, names};

const SHARED: &[Param] = &[
    Param::required("obj", "A fitted model."),
    Param::optional(
        "ctr.mat",
        "A matrix with a row for each combination and a column for each chosen coefficient; a data \
         frame of covariates to predict for, without any offset; or a list of two, to compare.",
    ),
    Param::optional(
        "subset",
        "The coefficients: positions, or patterns that their names match.",
    ),
    Param::optional(
        "subint",
        "Patterns that a coefficient's name must all match.",
    ),
    Param::default("alpha", "0.05", "One less the confidence level."),
    Param::default(
        "df",
        "Inf",
        "The degrees of freedom of the limits' t quantiles; p stays normal, as in R.",
    ),
    Param::refused("diffs", "write the differences as rows of `ctr.mat`"),
    Param::refused(
        "vcov",
        "for a contrast matrix C, write C %*% vcov(fit) %*% t(C)",
    ),
    Param::refused("sample", "use the Wald intervals"),
];

pub const COMMANDS: &[Command] = &[
    Command::new("ci.lin", ci_lin)
        .params(SHARED)
        .params(&[Param::default(
            "Exp",
            "FALSE",
            "Whether to add ratios, and give their limits.",
        )])
        .summary("Coefficients, or combinations of them, with Wald tests and intervals.")
        .formula(
            r"c^\top\hat\beta \pm z_{1-\alpha/2}\sqrt{c^\top V c}",
            "c′β̂ ± z √(c′Vc)",
        )
        .example("ci.lin(glm(case ~ spontaneous + induced, binomial, infert), rbind(c(0, 1, -1)))"),
    Command::new("ci.exp", ci_exp)
        .params(SHARED)
        .params(&[
            Param::default("Exp", "TRUE", "Whether to exponentiate."),
            Param::default("pval", "FALSE", "Whether to add the p-value."),
        ])
        .summary("Rates, rate ratios, odds ratios or hazard ratios, with Wald intervals.")
        .example("ci.exp(glm(chd ~ energy.grp + offset(log(y)), poisson, diet))"),
];

/// Combinations of the coefficients, estimated.
struct Combinations {
    labels: Option<Names>,
    estimates: Vec<f64>,
    errors: Vec<f64>,
}

type Columns = Vec<(String, Vec<f64>)>;

fn ci_lin(call: &mut Call) -> Result<Value> {
    let (labels, mut columns) = wald_columns(call)?;
    if call.get("Exp")? {
        columns.insert(4, ("exp(Est.)".to_owned(), columns[0].1.clone()));
        exponentiate(&mut columns[4..]);
    }
    Ok(matrix(labels, columns))
}

fn ci_exp(call: &mut Call) -> Result<Value> {
    let (labels, all) = wald_columns(call)?;
    let mut columns: Columns = [0, 4, 5].map(|column| all[column].clone()).into();
    if call.get("Exp")? {
        columns[0].0 = "exp(Est.)".to_owned();
        exponentiate(&mut columns);
    }
    if call.get("pval")? {
        columns.push(all[3].clone());
    }
    Ok(matrix(labels, columns))
}

fn exponentiate(columns: &mut [(String, Vec<f64>)]) {
    for value in columns.iter_mut().flat_map(|(_, values)| values) {
        *value = value.exp();
    }
}

fn matrix(labels: Option<Names>, columns: Columns) -> Value {
    let (headings, values): (Vec<_>, Vec<_>) = columns.into_iter().unzip();
    let matrix = Vector::from_columns(&values).with_labels(0, labels);
    matrix.with_labels(1, names(headings)).into()
}

/// The estimate, its error, z, p and the two limits.
fn wald_columns(call: &mut Call) -> Result<(Option<Names>, Columns)> {
    let fit = Fit::argument(call, "obj")?;
    let alpha = probability(call, "alpha")?;
    let reference = match call.get::<f64>("df")? {
        f64::INFINITY => Distribution::STANDARD_NORMAL,
        df if df > 0.0 => Distribution::StudentT { df },
        _ => return Err(call.error("df", "`df` must be positive")),
    };
    fit.recall_infinite(call);
    let found = combinations(call, &fit)?;
    let each = |value: &dyn Fn(f64, f64) -> f64| {
        let pairs = found.estimates.iter().zip(&found.errors);
        pairs.map(|(b, se)| value(*b, *se)).collect::<Vec<f64>>()
    };
    let critical = reference.upper_quantile(alpha / 2.0);
    let [lower, upper] = tail_percentages(1.0 - alpha).map(|tail| format!("{tail:.1}%"));
    let columns = vec![
        ("Estimate".to_owned(), found.estimates.clone()),
        ("StdErr".to_owned(), found.errors.clone()),
        ("z".to_owned(), each(&|b, se| b / se)),
        ("P".to_owned(), each(&|b, se| two_sided_normal_p(b / se))),
        (lower, each(&|b, se| b - critical * se)),
        (upper, each(&|b, se| b + critical * se)),
    ];
    Ok((found.labels, columns))
}

fn combinations(call: &mut Call, fit: &Fit) -> Result<Combinations> {
    let contrasts = call.value("ctr.mat")?;
    if matches!(contrasts, Value::Frame(_) | Value::List(_)) {
        return predictions(call, fit, &contrasts);
    }
    let chosen = subset(call, fit)?;
    let estimates = &fit.estimates;
    if contrasts.is_null() {
        let error = |index: &usize| match estimates.parameters[*index].is_aliased() {
            true => NA,
            false => estimates.std_error(*index),
        };
        return Ok(Combinations {
            estimates: (chosen.iter().map(|i| estimates.parameters[*i].estimate)).collect(),
            errors: chosen.iter().map(error).collect(),
            labels: Some(estimates.names(chosen)),
        });
    }
    let numbers: Numbers = call.convert("ctr.mat", &contrasts)?;
    let shaped: Vector = call.convert("ctr.mat", &contrasts)?;
    let (rows, width) = shaped.matrix_size().unwrap_or((1, numbers.len()));
    if width != chosen.len() {
        let message = format!(
            "`ctr.mat` has {}, but there are {}",
            count_of(width, "column"),
            count_of(chosen.len(), "coefficient")
        );
        let known = estimates.names(chosen);
        let hint = format!(
            "they are {}; `subset` picks some",
            quoted_listing(known.iter())
        );
        return Err(call.error("ctr.mat", message).hint(hint));
    }
    ensure_room((width as f64).powi(2), size_of::<f64>())?;
    let (variance, coefficients) = (estimates.variance.select(&chosen), estimates.usable());
    let mut found = Combinations {
        labels: shaped.labels(0).cloned(),
        estimates: Vec::new(),
        errors: Vec::new(),
    };
    for row in 0..rows {
        call.interp.check_interrupt()?;
        let weights: Vec<f64> = (0..width).map(|j| numbers[j * rows + row]).collect();
        let terms = weights.iter().zip(&chosen);
        found
            .estimates
            .push(terms.map(|(w, j)| w * coefficients[*j]).sum());
        found.errors.push(variance.quadratic_form(&weights).sqrt());
    }
    Ok(found)
}

fn subset(call: &mut Call, fit: &Fit) -> Result<Vec<usize>> {
    let name = if call.has("subint") {
        "subint"
    } else {
        "subset"
    };
    let value = call.value(name)?;
    if value.classes() != ["character"] {
        return chosen(call, fit, name);
    }
    let known = fit.estimates.names(0..fit.estimates.width());
    let mut matches: Vec<Vec<usize>> = Vec::new();
    for pattern in call.convert::<Vec<Text>>(name, &value)? {
        // A name such as `factor(k)` is seldom meant as a pattern, so it also matches as it is.
        let regex = Regex::new(&pattern).ok();
        let fits = |j: &usize| {
            known[*j].contains(&*pattern) || regex.as_ref().is_some_and(|r| r.is_match(&known[*j]))
        };
        matches.push((0..known.len()).filter(fits).collect());
    }
    let in_all = |j: &usize| matches.iter().all(|found| found.contains(j));
    let chosen: Vec<usize> = match name {
        "subint" => (0..known.len()).filter(in_all).collect(),
        _ => matches.concat(),
    };
    if chosen.is_empty() || matches.iter().any(Vec::is_empty) {
        let all = format!("the coefficients are {}", quoted_listing(known.iter()));
        return Err(call
            .error(name, format!("no coefficient's name matches `{name}`"))
            .hint(all));
    }
    Ok(chosen)
}

/// The linear predictor for one data frame, or its difference between two.
fn predictions(call: &mut Call, fit: &Fit, tables: &Value) -> Result<Combinations> {
    let frames: Option<Vec<Frame>> = match tables {
        Value::List(list) if list.len() == 2 => {
            list.items().iter().map(Frame::from_value).collect()
        }
        Value::Frame(frame) => Some(vec![frame.clone()]),
        _ => None,
    };
    let mut designs = Vec::new();
    for frame in frames.unwrap_or_default() {
        designs.push(fit.design_of(fit.frame.on_new_data(call.interp, &frame)?)?);
    }
    let design = match &mut designs[..] {
        [only] => only,
        [first, second] if [1, first.frame.rows()].contains(&second.frame.rows()) => {
            for (own, other) in first.columns.iter_mut().zip(&second.columns) {
                let pairs = own.iter().zip(other.iter().cycle());
                *own = pairs.map(|(x, reference)| x - reference).collect();
            }
            first
        }
        _ => {
            let message = "a list in `ctr.mat` must hold two data frames";
            return Err(call
                .error("ctr.mat", message)
                .hint("the second is the reference: it has one row, or as many as the first"));
        }
    };
    Ok(Combinations {
        labels: Some(design.frame.row_labels()),
        estimates: design.linear_predictor(fit, &[]),
        errors: design.errors(fit, &[]),
    })
}
