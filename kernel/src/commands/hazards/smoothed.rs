//! `hazard`: the kernel-smoothed hazard of fitted curves.

use std::rc::Rc;

use atrisk_core::hazard::{HazardError, SmoothedHazard, default_bandwidth, readable_times, smooth};

use super::grid;
use crate::commands::charts;
use crate::commands::curves::{Curves, Member, Source, check_drawable};
use crate::diag::{Notice, Result, listing};
use crate::doc::Chart;
use crate::eval::{Call, Command, Param};
use crate::value::{Numbers, Value, ensure_room};

const GRID_POINTS: u32 = 101;

const HAZARD: Param = Param::required("x", "A smoothed hazard from `hazard`.");

pub const COMMANDS: &[Command] = &[
    Command::new("hazard", hazard)
        .params(&[
            Param::required("fit", "Curves from `survfit`."),
            Param::optional("bandwidth", "The half-width of the kernel, in units of time; by default, from the spread and number of the events."),
            Param::optional("times", "The times at which to estimate; by default 101 of them, while enough are at risk."),
        ])
        .summary("Estimates the hazard, by smoothing the steps of the cumulative hazard.")
        .details(
            "A narrow `bandwidth` follows the noise, and a wide one flattens real peaks, so try a few. Near either end of \
             follow-up the kernel is corrected for the data that are not there. The band is pointwise, and allows for \
             chance but not for smoothing.\n\n\
             The result acts as a data frame with `time`, `hazard`, `std.err`, `lower`, `upper` and `strata`, and also \
             has `bandwidth`.",
        )
        .formula(
            r"\hat h(t) = \frac{1}{b} \sum_j K\!\left(\frac{t - t_j}{b}\right) \frac{d_j}{n_j}, \quad K(u) = \tfrac{3}{4}(1 - u^2)",
            "h(t) = Σ K((t − tⱼ)/b) dⱼ/nⱼ / b,  K(u) = ¾(1 − u²) for |u| ≤ 1",
        )
        .example("hazard(survfit(Surv(time, status) ~ sex, data = lung))"),
    Command::new("plot", plot)
        .on(&["hazard"])
        .params(&[HAZARD, Param::default("conf.int", "TRUE", "Whether to draw the bands, for up to four curves.")])
        .params(charts::PLOT_PARAMS)
        .summary("Draws a smoothed hazard.")
        .example("plot(hazard(survfit(Surv(time, status) ~ 1, data = lung)), xlab = \"Days\")"),
    Command::new("lines", lines)
        .on(&["hazard"])
        .params(&[HAZARD, Param::default("conf.int", "FALSE", "Whether to draw the bands.")])
        .params(charts::LINES_PARAMS)
        .summary("Adds a smoothed hazard to the current chart.")
        .example("fit <- survfit(Surv(time, status) ~ 1, data = lung)\nplot(hazard(fit))\nlines(hazard(fit, bandwidth = 50), lty = 2)"),
];

#[derive(Debug)]
pub(super) struct Hazards {
    pub curves: Rc<Curves>,
    pub bandwidth: f64,
    /// One list for each curve, on a grid of its own.
    pub drawn: Vec<Vec<SmoothedHazard>>,
    /// The same at the user's times, if there are any.
    pub chosen: Option<Vec<Vec<SmoothedHazard>>>,
    pub notices: Vec<Notice>,
}

fn hazard(call: &mut Call) -> Result<Value> {
    let curves = Curves::argument(call, "fit")?;
    let times: Option<Numbers> = call.optional("times")?;
    if times
        .iter()
        .any(|times| times.iter().any(|time| time.is_nan()))
    {
        return Err(call.error("times", "`times` has a missing value"));
    }
    Ok(Value::object(Hazards::estimate(
        call,
        curves,
        times.as_deref(),
    )?))
}

/// The chart of the smoothed hazards of `curves`, at the call's `bandwidth` if it has one.
pub fn smoothed_chart(call: &mut Call, curves: &Curves, with_bands: bool) -> Result<Chart> {
    let window = charts::limits(call, "xlim")?;
    Ok(Hazards::estimate(call, Rc::new(curves.clone()), None)?.drawing(with_bands, window))
}

fn drawable(call: &mut Call) -> Result<Rc<Hazards>> {
    let hazards = call.object::<Hazards>("x", "a smoothed hazard")?;
    check_drawable(hazards.drawn.len(), "pick some, as in hazard(fit[1:10])")?;
    Ok(hazards)
}

fn plot(call: &mut Call) -> Result<Value> {
    let chart = drawable(call)?.drawing(call.get("conf.int")?, charts::limits(call, "xlim")?);
    charts::plot(call, chart)
}

fn lines(call: &mut Call) -> Result<Value> {
    let layers = drawable(call)?.layers(call.get("conf.int")?);
    charts::lines(call, layers)
}

fn bandwidth_argument(call: &mut Call, curves: &Curves) -> Result<f64> {
    let defaults = curves
        .members
        .iter()
        .map(|member| default_bandwidth(&member.curve));
    let defaults: Vec<Option<f64>> = defaults.collect();
    let found: Vec<f64> = defaults.iter().flatten().copied().collect();
    if found.is_empty() {
        return Err(call
            .error(
                "fit",
                "there are no events, so there is no hazard to smooth",
            )
            .hint("check which value of the status is the event"));
    }
    if found.len() < defaults.len() {
        let idle = curves
            .members
            .iter()
            .zip(&defaults)
            .filter(|(_, default)| default.is_none());
        call.warn(format!(
            "there are no events in {}, so the estimate there is 0",
            listing(idle.map(|(member, _)| member.title()))
        ));
    }
    Ok(call
        .optional("bandwidth")?
        .unwrap_or(found.iter().sum::<f64>() / found.len() as f64))
}

impl Hazards {
    fn estimate(call: &mut Call, curves: Rc<Curves>, times: Option<&[f64]>) -> Result<Self> {
        if curves.source == Source::Intervals {
            return Err(call
                .error("fit", "a hazard cannot be smoothed from interval-censored times, as the events have no exact times")
                .hint("fit a model with survreg(), and draw its hazard"));
        }
        curves.check_observed(call)?;
        let bandwidth = bandwidth_argument(call, &curves)?;
        let points = times.map_or(0, <[f64]>::len) + GRID_POINTS as usize;
        ensure_room(
            points as f64 * curves.members.len() as f64,
            2 * size_of::<SmoothedHazard>(),
        )?;
        let (watch, has_errors) = (
            call.watch("Smoothing the hazard"),
            curves.is_from_independent_counts(),
        );
        let at = |member: &Member, times: &[f64]| {
            let mut estimates =
                smooth(&member.curve, bandwidth, times, &watch).map_err(|error| match error {
                    HazardError::Cancelled(cancelled) => cancelled.into(),
                    HazardError::NoFollowUp => call.error(
                        "fit",
                        format!(
                            "{} starts and ends at one time, so it has no hazard",
                            member.phrase()
                        ),
                    ),
                    other => call.error("bandwidth", other.to_string()),
                })?;
            for estimate in estimates.iter_mut().filter(|_| !has_errors) {
                (
                    estimate.std_error,
                    estimate.limits.lower,
                    estimate.limits.upper,
                ) = (f64::NAN, f64::NAN, f64::NAN);
            }
            Ok(estimates)
        };
        let on_grid =
            |member: &Member| at(member, &grid(readable_times(&member.curve), GRID_POINTS));
        let drawn = curves.members.iter().map(on_grid).collect::<Result<_>>()?;
        let chosen = times.map(|times| {
            curves
                .members
                .iter()
                .map(|member| at(member, times))
                .collect::<Result<_>>()
        });
        let chosen = chosen.transpose()?;
        if !has_errors {
            call.note(
                "there is no band: its formula needs curves from counts of independent subjects",
            );
        }
        Ok(Self {
            curves,
            bandwidth,
            drawn,
            chosen,
            notices: call.notices(),
        })
    }
}
