//! `pyears` and `tcut`: events and person-years by group and time band.

use std::rc::Rc;

use super::cohort::{Cohort, Dimension, Membership};
use super::lexis::checked_breaks;

use super::rate_table::RateTable;
use crate::commands::curves::positive;
use crate::diag::{Error, Result, count_of};
use crate::eval::{Call, Command, Param};
use crate::model::{ModelFrame, Role, Variable, params};
use crate::value::{
    Censoring, FromValue, NOWHERE, Numbers, PrintOptions, Text, Value, Vector, ensure_room, names,
};

/// A band is entered only by more than this share of the longest follow-up.
const RELATIVE_SLACK: f64 = 1e-10;
pub(super) const NO_RATE_TABLES: &str =
    "multiply the person-years of each cell by its reference rate instead";

pub const COMMANDS: &[Command] = &[
    Command::new("pyears", pyears)
        .params(&[
            params::FORMULA,
            params::DATA,
            params::WEIGHTS,
            params::SUBSET,
            params::NA_ACTION,
            Param::refused("rmap", NO_RATE_TABLES),
            Param::refused("ratetable", NO_RATE_TABLES),
            Param::default("scale", "365.25", "The units of follow-up in one year; 1 if it is in years already."),
            Param::refused("expect", NO_RATE_TABLES),
            Param::default("data.frame", "FALSE", "Whether to add the field `data`, with a row for each cell that has follow-up."),
        ])
        .summary("Tabulates events, person-years and rates by group and by time band.")
        .details(
            "The response is a `Surv`, a column of follow-up times, or `cbind(time, events)` for \
             data that are already grouped. Each term is one dimension of the table. Wrap a term in \
             `tcut` if subjects move through its bands as time passes, as they do for age.\n\n\
             The fields `pyears`, `event` and `n` are arrays, and `offtable` is the time outside \
             every band. Two time scales are drawn as a heat map on the Lexis plane. `summary` \
             chooses the unit of the rates, and `steps` shows the working.",
        )
        .formula(r"\text{rate} = \frac{\text{events}}{\text{person-years}}", "rate = events / person-years")
        .example("pyears(Surv(futime / 12, death) ~ tcut(age, c(20, 60, 70, 80, 110)) + sex, mgus2, scale = 1)"),
    Command::new("tcut", tcut)
        .params(&[
            Param::required("x", "Each subject's place on a time scale at time 0 of follow-up."),
            Param::required("breaks", "The ends of the bands, or the number of bands."),
            Param::optional("labels", "A name for each band."),
            Param::default("scale", "1", "What `x` and `breaks` are multiplied by, to be in the unit of follow-up."),
        ])
        .summary("Marks a term of `pyears` as a time scale, whose bands subjects pass through.")
        .details("`cut(age, ...)` would keep each subject in the band of their age at entry for ever.")
        .example("pyears(Surv(time, status) ~ tcut(age, c(35, 60, 70, 90), scale = 365.25), lung)"),
];

fn tcut(call: &mut Call) -> Result<Value> {
    let (x, given): (Numbers, Numbers) = (call.get("x")?, call.get("breaks")?);
    let (ends, labels): (Vec<f64>, Vec<String>) = match given[..] {
        [count] if count >= 1.0 => {
            ensure_room(count, 64)?;
            let bands = count.ceil() as usize;
            (
                even_ends(&x, bands),
                (1..=bands).map(|band| format!("Range {band}")).collect(),
            )
        }
        _ => {
            let lefts = aligned(&given[..given.len().saturating_sub(1)]);
            let sides = lefts
                .iter()
                .zip(aligned(given.get(1..).unwrap_or_default()));
            let labels = sides.map(|(left, right)| format!("{left}+ thru {right}"));
            (given.to_vec(), labels.collect())
        }
    };
    if ends.len() < 2 || !ends.is_sorted_by(|a, b| a < b) {
        return Err(call.error(
            "breaks",
            "`breaks` must be two or more increasing numbers, or the number of bands",
        ));
    }
    let labels: Vector = match call.optional::<Vec<Text>>("labels")? {
        Some(given) if given.len() == labels.len() => given.into(),
        Some(given) => {
            let (given, bands) = (
                count_of(given.len(), "label"),
                count_of(labels.len(), "band"),
            );
            return Err(call.error("labels", format!("there are {given} for {bands}")));
        }
        None => labels.into(),
    };
    let scale = positive(call, "scale")?;
    let scaled = |values: &[f64]| values.iter().map(|value| value * scale).collect::<Vector>();
    Ok(scaled(&x)
        .with_attribute("cutpoints", scaled(&ends))
        .with_attribute("labels", labels)
        .into())
}

/// Numbers padded to one width, as R's `format` writes them.
fn aligned(numbers: &[f64]) -> Vec<String> {
    let texts = Vector::from(numbers).formatted(PrintOptions::current());
    let width = texts.iter().map(String::len).max().unwrap_or(0);
    texts.iter().map(|text| format!("{text:>width$}")).collect()
}

/// Equal bands over the range of `x`, widened by 1% at each end.
fn even_ends(x: &[f64], bands: usize) -> Vec<f64> {
    let lowest = x.iter().copied().fold(f64::INFINITY, f64::min);
    let highest = x.iter().copied().fold(f64::NEG_INFINITY, f64::max);
    let range = if highest > lowest {
        highest - lowest
    } else {
        1.0
    };
    let end = |band| lowest + range * (1.02 * band as f64 / bands as f64 - 0.01);
    (0..=bands).map(end).collect()
}

fn pyears(call: &mut Call) -> Result<Value> {
    let frame = ModelFrame::from_call(call, &["weights"])?;
    frame.terms.refuse(
        &[Role::Cluster, Role::Offset, Role::TimeTransform],
        "pyears",
    )?;
    if let Some(term) = frame.terms.first_interaction() {
        return Err(call
            .error(
                "formula",
                format!("`pyears` has no use for the interaction `{}`", term.label),
            )
            .hint("join the terms with +, which already tabulates every combination"));
    }
    ensure_room(frame.rows() as f64, 32 + 24 * frame.columns.len())?;
    let mut cohort = response(call, &frame)?;
    let slack = RELATIVE_SLACK * cohort.exit.iter().copied().fold(0.0, f64::max);
    for (variable, column) in frame.terms.variables.iter().zip(&frame.columns) {
        call.interp.check_interrupt()?;
        cohort.dimensions.push(dimension(variable, column, slack)?);
    }
    let scale = positive(call, "scale")?;
    let mut table = RateTable::new(call, Rc::new(cohort), scale)?;
    table.with_data = call.get("data.frame")?;
    table.dropped = frame.dropped.sentence();
    Ok(Value::object(table))
}

fn response(call: &Call, frame: &ModelFrame) -> Result<Cohort> {
    let (entry, exit, events) = match &frame.response {
        Some(Value::Surv(surv)) if surv.censoring == Censoring::Right && surv.states.is_none() => (
            surv.entry.clone(),
            surv.time.clone(),
            Some(surv.status.clone()),
        ),
        Some(Value::Vector(times)) if times.is_numeric() && times.len() == frame.rows() => {
            (None, times.numbers(), None)
        }
        Some(Value::Vector(both)) if both.is_numeric() && both.len() == 2 * frame.rows() => (
            None,
            both.column(0).numbers(),
            Some(both.column(1).numbers()),
        ),
        _ => {
            return Err(call.error("formula", "the response must be right-censored, with one kind of event")
                .hint("use Surv(time, status), Surv(entry, exit, status), or cbind(person.years, events)"));
        }
    };
    Ok(Cohort {
        entry,
        exit,
        events,
        weights: frame.weights()?,
        dimensions: Vec::new(),
        source_rows: (0..frame.rows()).map(|row| frame.source_row(row)).collect(),
    })
}

fn dimension(variable: &Variable, column: &Vector, slack: f64) -> Result<Dimension> {
    if column.matrix_size().is_some() {
        let message = format!(
            "`{}` is a matrix, so it cannot classify rows",
            variable.label
        );
        return Err(Error::new(message).at(&variable.expr.span));
    }
    let ends = column.attribute("cutpoints").and_then(Numbers::from_value);
    let labels = column.attribute("labels").and_then(Vec::<Text>::from_value);
    let (labels, membership) = if let (Some(ends), Some(labels)) = (ends, labels) {
        let breaks = checked_breaks(&ends)?.with_slack(slack);
        if breaks.points().len() != labels.len() + 1 {
            return Err(Error::new(format!(
                "the breaks of `{}` are not distinct",
                variable.label
            )));
        }
        (
            names(labels),
            Membership::Moving {
                origin: column.numbers(),
                breaks,
            },
        )
    } else {
        let factor = column.to_factor();
        let (labels, codes) = (factor.levels().cloned().unwrap_or_default(), factor.codes());
        let mut examples = vec![NOWHERE; labels.len()];
        for (row, &code) in codes.iter().enumerate() {
            if let Some(example) = examples.get_mut(code) {
                *example = row;
            }
        }
        let codes = codes.into_iter().map(|code| code as u32).collect();
        let values = column.take(&examples);
        (labels, Membership::Fixed { codes, values })
    };
    let inner = match variable.expr.as_call() {
        Some(("tcut" | "cut" | "factor", [first, ..])) => first.value.as_ref(),
        _ => None,
    };
    Ok(Dimension {
        term: variable.label.clone(),
        title: inner.map_or_else(|| variable.label.clone(), |inner| inner.label()),
        labels,
        membership,
    })
}
