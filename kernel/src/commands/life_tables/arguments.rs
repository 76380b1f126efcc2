//! `lifetable`: from individual times, or from counts.

use atrisk_core::life_table::{ActuarialOptions, Counts, LifeTableError, Withdrawal, actuarial};

use super::actuarial::{Cohort, LifeTable, interval_text};
use crate::commands::curves::{CONF_INT, interval_argument};
use crate::commands::response::{Grouping, Response};
use crate::diag::{Error, Result, count_of, listing};
use crate::doc::format::{count, exact, round_step};
use crate::eval::{Call, Command, Param};
use crate::model::{ModelFrame, Role, params};
use crate::value::{Frame, FromValue, Numbers, Value, ensure_room};

const MOST_INTERVALS: f64 = 100_000.0;
/// The counts, the line of the table and its row of the data frame.
pub const BYTES_PER_INTERVAL: usize = 320;

pub const COMMANDS: &[Command] = &[Command::new("lifetable", lifetable)
    .params(&[
        Param::optional("formula", "For individual times: the response, `~`, then any groups."),
        params::DATA,
        Param::optional("breaks", "The ends of the intervals, in increasing order. The last may be `Inf`."),
        Param::optional("width", "In place of `breaks`, the width of equal intervals from 0."),
        Param::optional("events", "For counts: the number of events in each interval."),
        Param::optional("censored", "For counts: the number censored in each interval; by default none."),
        Param::optional("n", "For counts: the number who start; by default, the total of events and censorings."),
        Param::choice("censoring", &["middle", "start", "end"], "When, within its interval, a censored subject is taken to leave."),
        CONF_INT,
        Param::choice("conf.type", &["plain", "log", "log-log", "logit", "arcsin"], "The scale of the limits of survival."),
        params::WEIGHTS,
        params::SUBSET,
        params::NA_ACTION,
    ])
    .summary("Makes an actuarial life table, from individual times or from counts in intervals.")
    .details(
        "Write `lifetable(formula, data, width = )` or `lifetable(breaks, events, censored, n)`. Intervals are [start, end). \
         Survival is at an interval's end, as in Stata; density and hazard are at its midpoint.\n\n\
         The result acts as a data frame with `start`, `end`, `n.enter`, `n.event`, `n.censor`, `n.risk`, `q`, `surv`, \
         `std.err`, `lower`, `upper`, `density`, `se.density`, `hazard`, `se.hazard` and, with groups, `strata`. `steps` \
         shows the working.",
    )
    .formula(
        r"n'_j = n_j - \frac{c_j}{2}, \quad \hat S = \prod_j \left(1 - \frac{d_j}{n'_j}\right), \quad \hat h_j = \frac{d_j}{b_j (n'_j - d_j/2)}",
        "n′ = n − c/2,  S = ∏ (1 − d/n′),  h = d / (width × (n′ − d/2))",
    )
    .example(
        "lifetable(Surv(time, status) ~ sex, data = lung, width = 180)\n\
         lifetable(breaks = 0:5, events = c(27, 18, 21, 9, 1), censored = c(3, 10, 10, 3, 3), n = 146)",
    )];

/// Counts, before they are turned into estimates.
struct Tallies {
    counts: Vec<Counts>,
    grouping: Option<Grouping>,
    time_label: String,
    footnotes: Vec<String>,
}

fn lifetable(call: &mut Call) -> Result<Value> {
    let tallies = match call.value("formula")? {
        Value::Null if !call.has("events") && !call.has("breaks") => {
            return Err(Error::new("`lifetable` needs a formula, or counts")
                .hint("from times, write lifetable(Surv(time, status) ~ 1, data = d, width = 1)")
                .hint("from counts, write lifetable(breaks = 0:3, events = ..., censored = ..., n = ...)"));
        }
        first if Numbers::from_value(&first).is_some() => from_counts(call)?,
        _ => from_times(call)?,
    };
    let mut options = ActuarialOptions::default();
    options.interval = interval_argument(call)?;
    options.withdrawal = match call.choice("censoring")? {
        "start" => Withdrawal::Start,
        "end" => Withdrawal::End,
        _ => Withdrawal::Middle,
    };
    let mut strata = tallies
        .grouping
        .into_iter()
        .flat_map(|grouping| grouping.labels);
    let mut cohorts = Vec::new();
    for counts in &tallies.counts {
        call.interp.check_interrupt()?;
        cohorts.push(Cohort {
            stratum: strata.next(),
            lines: actuarial(counts, &options),
        });
    }
    if call.has("width") && !call.has("events") {
        for cohort in &mut cohorts {
            cohort
                .lines
                .retain(|line| line.entering > 0.0 || line.start == 0.0);
        }
    }
    let idle = cohorts
        .iter()
        .filter(|cohort| cohort.lines.iter().all(|line| line.events == 0.0));
    let idle: Vec<String> = idle
        .map(|cohort| cohort.label().unwrap_or("the table".to_owned()))
        .collect();
    if !idle.is_empty() {
        call.warn(format!(
            "there are no events in {}, so survival stays at 1 and its standard error at 0",
            listing(idle)
        ));
    }
    Ok(Value::object(LifeTable {
        cohorts,
        options,
        time_label: tallies.time_label,
        footnotes: tallies.footnotes,
        notices: call.notices(),
    }))
}

fn equal_breaks(call: &Call, width: f64, intervals: f64) -> Result<Vec<f64>> {
    if !(width > 0.0 && width.is_finite()) {
        return Err(call.error(
            "width",
            format!("`width` must be a positive number, not {}", exact(width)),
        ));
    }
    if intervals > MOST_INTERVALS {
        let message = format!(
            "a width of {} makes {} intervals, and the limit is {}",
            exact(width),
            count(intervals),
            count(MOST_INTERVALS)
        );
        return Err(call
            .error("width", message)
            .hint("`width` is in the units of the times"));
    }
    Ok((0..=intervals as usize)
        .map(|index| index as f64 * width)
        .collect())
}

fn from_times(call: &mut Call) -> Result<Tallies> {
    let frame = ModelFrame::from_call(call, &["weights"])?;
    frame.terms.refuse(
        &[Role::Offset, Role::TimeTransform, Role::Cluster],
        "lifetable",
    )?;
    let response = Response::right_censored(&frame, "lifetable")?;
    let grouping = Grouping::for_comparison(call, &frame, &[Role::Covariate, Role::Strata])?;
    let follow_up = response.follow_up()?;
    let last = follow_up.exit().iter().copied().fold(0.0, f64::max);
    let breaks = match (
        call.optional::<Numbers>("breaks")?,
        call.optional::<f64>("width")?,
    ) {
        (Some(breaks), None) => breaks.to_vec(),
        (None, Some(width)) => equal_breaks(call, width, Counts::intervals_to_hold(last, width))?,
        _ => {
            let width = exact(if last > 0.0 {
                round_step(last, 10.0)
            } else {
                1.0
            });
            return Err(
                Error::new("`lifetable` needs either `breaks` or `width`").hint(format!(
                    "the times run to {}, so width = {width} would do",
                    exact(last)
                )),
            );
        }
    };
    let groups = grouping.as_ref().map(Grouping::groups).transpose()?;
    ensure_room(
        breaks.len() as f64 * groups.map_or(1, |groups| groups.count()) as f64,
        BYTES_PER_INTERVAL,
    )?;
    let counts = Counts::tally(&follow_up, groups, &breaks).map_err(|error| match error {
        LifeTableError::FollowUp(error) => response.explain(error),
        LifeTableError::LateEntry => response
            .error("an actuarial table needs everyone at risk from the start, but these data have entry times")
            .hint("survfit() and piecewise() allow late entry"),
        LifeTableError::BeforeFirstBreak(rows) => call
            .error("breaks", format!("the first break is {}, but follow-up ends before that in {}", exact(breaks[0]), response.source_rows(&rows)))
            .hint("start the breaks at 0"),
        other => explain(call, other, &breaks, ["breaks"; 4]),
    })?;
    if response
        .weights
        .iter()
        .any(|weights| weights.iter().any(|weight| weight.fract() != 0.0))
    {
        call.warn("the standard errors take the weights as counts of subjects, but some weights are fractions");
    }
    let end = breaks.last().copied().unwrap_or(last);
    let outlasting = (last >= end).then(|| {
        format!(
            "Those followed until {} or beyond survive every interval.",
            exact(end)
        )
    });
    Ok(Tallies {
        counts,
        grouping,
        time_label: response.time_label(),
        footnotes: outlasting
            .into_iter()
            .chain(frame.dropped.sentence())
            .collect(),
    })
}

/// The parameters that hold the breaks, events, censorings and starting number.
///
/// Counts given by position land in the first parameters, which are declared for a formula.
fn count_parameters(call: &mut Call) -> Result<[&'static str; 4]> {
    let mut parameters = ["breaks", "events", "censored", "n"];
    if !call.has("formula") {
        return Ok(parameters);
    }
    let mut positional = Vec::new();
    for name in ["formula", "data", "breaks", "width", "events"] {
        if call
            .argument(name)
            .is_some_and(|argument| argument.name.is_none())
        {
            positional.push(name);
        }
    }
    let is_named = |name: &str| call.has(name) && !positional.contains(&name);
    let mut sources = positional.iter();
    for parameter in parameters
        .iter_mut()
        .filter(|parameter| !is_named(parameter))
    {
        *parameter = sources.next().copied().unwrap_or("");
    }
    match sources.next() {
        Some(extra) => Err(call.error(extra, "`lifetable` of counts takes `breaks`, `events`, `censored` and `n`; name any other argument")),
        None => Ok(parameters),
    }
}

fn from_counts(call: &mut Call) -> Result<Tallies> {
    let parameters = count_parameters(call)?;
    let data: Option<Frame> = if parameters.contains(&"data") {
        None
    } else {
        call.optional("data")?
    };
    let mut columns = Vec::new();
    for name in parameters {
        let value = call.value_in(name, data.as_ref())?;
        columns.push(if value.is_null() {
            None
        } else {
            Some(call.convert::<Numbers>(name, &value)?)
        });
    }
    let events = columns[1].as_deref().ok_or_else(|| {
        Error::new("`lifetable` of counts needs `events`, the number in each interval")
    })?;
    let width = if parameters.contains(&"width") {
        None
    } else {
        call.optional::<f64>("width")?
    };
    let breaks = match (&columns[0], width) {
        (Some(breaks), None) => breaks.to_vec(),
        (None, Some(width)) => equal_breaks(call, width, events.len() as f64)?,
        _ => return Err(Error::new("`lifetable` needs either `breaks` or `width`")),
    };
    let censored = columns[2]
        .as_ref()
        .map_or(vec![0.0; events.len()], |censored| censored.to_vec());
    let total: f64 = events.iter().chain(&censored).sum();
    let starting = match columns[3].as_deref() {
        None => total,
        Some(&[starting]) => starting,
        Some(_) => {
            return Err(call.error(
                parameters[3],
                "`n` must be one number: how many start the first interval",
            ));
        }
    };
    ensure_room(breaks.len() as f64, BYTES_PER_INTERVAL)?;
    let counts = Counts::new(&breaks, events, &censored, starting)
        .map_err(|error| explain(call, error, &breaks, parameters))?;
    let assumed = columns[3].is_none().then(|| {
        format!(
            "With no n given, the {} who leave are taken to be all who started.",
            count(total)
        )
    });
    Ok(Tallies {
        counts: vec![counts],
        grouping: None,
        time_label: "Time".to_owned(),
        footnotes: assumed.into_iter().collect(),
    })
}

/// The core's error in the user's terms. `parameters` hold the breaks, events, censorings and starting number.
pub fn explain(call: &Call, error: LifeTableError, breaks: &[f64], parameters: [&str; 4]) -> Error {
    let [breaks_name, events_name, censored_name, start_name] = parameters;
    let column = |what: &str| {
        if what == "events" {
            events_name
        } else {
            censored_name
        }
    };
    let interval = |index: usize| {
        format!(
            "interval {}, {}",
            index + 1,
            interval_text(breaks[index], breaks[index + 1])
        )
    };
    match error {
        LifeTableError::NoIntervals => call
            .error(breaks_name, "the breaks must hold both ends of at least one interval")
            .hint("list them, as in c(0, 12, 24)"),
        LifeTableError::InvalidBreak(index) => call.error(breaks_name, disorder("breaks", breaks, index)),
        LifeTableError::LengthMismatch { what, found, expected } => {
            let (intervals, counts) = (count_of(expected, "interval"), count_of(found, "count"));
            let error = call.error(column(what), format!("the breaks make {intervals}, but `{}` has {counts}", call.label(column(what))));
            error.hints((found == expected + 1).then(|| "add the end of the last interval to the breaks, or Inf if it is open".into()))
        }
        LifeTableError::OutOfRange { what, interval: index, value } => call
            .error(column(what), format!("`{}` is {} in {}", call.label(column(what)), exact(value), interval(index)))
            .hint("each must be a count, 0 or more"),
        LifeTableError::TooManyLeavers { interval: index, leaving, entering } => call
            .error(start_name, format!("{} leave {}, but only {} enter it", count(leaving), interval(index), count(entering)))
            .hint("give the number who start the first interval, and counts for each interval alone, not running totals"),
        other => call.error(start_name, other.to_string()),
    }
}

/// What is wrong with the break or age at `index`.
pub fn disorder(what: &str, values: &[f64], index: usize) -> String {
    match (values[index], index.checked_sub(1)) {
        (value, _) if value.is_nan() => {
            format!("the {what} have a missing value at position {}", index + 1)
        }
        (value, Some(before)) if value <= values[before] => {
            format!(
                "the {what} must increase, but {} follows {}",
                exact(value),
                exact(values[before])
            )
        }
        (value, _) => format!("the {what} cannot include {}", exact(value)),
    }
}
