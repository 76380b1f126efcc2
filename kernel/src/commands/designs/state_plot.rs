//! `plot` and `lines` of multi-state curves.

use super::state_chart::{Drawing, MOST_GROUPS};
use super::state_curves::{EXPECTED, StateFit};
use crate::commands::charts;
use crate::commands::curves::{
    CONF_TYPE_OF_BANDS, band_interval, check_drawable, optional_positive, positive, relabel,
};
use crate::diag::Result;
use crate::doc::{Chart, Direction};
use crate::eval::{Call, Command, Param};
use crate::value::{Text, Value};

const CURVE_PARAMS: &[Param] = &[
    Param::required("x", "Curves from `survfit` with a factor event."),
    Param::optional(
        "conf.int",
        "Whether to draw confidence bands, or their level; by default, for up to four curves.",
    ),
    Param::default(
        "mark.time",
        "FALSE",
        "Whether to mark the times of censoring.",
    ),
    Param::default(
        "xscale",
        "1",
        "The unit in which the time axis is labelled, such as 12 for months shown as years.",
    ),
    Param::default(
        "yscale",
        "1",
        "A number to multiply the labels of the y axis by, such as 100.",
    ),
    CONF_TYPE_OF_BANDS,
    Param::default("cumhaz", "FALSE", "The same as `fun = \"cumhaz\"`."),
    Param::refused("cumprob", "plot(fit, stacked = TRUE) stacks the states"),
    Param::optional("xmax", "The last time to draw."),
    Param::optional_choice(
        "fun",
        &["event", "cumhaz"],
        "The probability of each state, or the cumulative hazard of each transition.",
    ),
    Param::default(
        "noplot",
        "\"(s0)\"",
        "The states to leave out; `\"\"` draws them all.",
    ),
];

pub const COMMANDS: &[Command] = &[
    Command::new("plot", plot)
        .on(&["survfitms"])
        .params(CURVE_PARAMS)
        .params(&[Param::default("stacked", "FALSE", "Whether to stack the states, which add up to 1, in a panel for each group.").added()])
        .params(charts::PLOT_PARAMS)
        .summary("Draws the probability of each state against time.")
        .details("With groups, each state has a panel. Giving `col`, `lty` or `lwd` puts all the curves in one, as in R; the styles then run over the groups of the first state, then those of the next.")
        .example("fit <- survfit(Surv(time, factor(status, 0:2, c(\"alive\", \"transplant\", \"death\"))) ~ sex, data = pbc)\nplot(fit, stacked = TRUE)"),
    Command::new("lines", lines)
        .on(&["survfitms"])
        .params(CURVE_PARAMS)
        .params(charts::LINES_PARAMS)
        .summary("Adds the curves of each state to a chart.")
        .example("plot(survfit(Surv(time, status == 2) ~ 1, data = pbc), fun = \"event\")\nlines(survfit(Surv(time, factor(status)) ~ 1, data = pbc)[\"2\"])"),
];

fn drawing<'a>(call: &mut Call, fit: &'a StateFit) -> Result<Drawing<'a>> {
    let mut drawing = Drawing::new(fit, &call.get::<Vec<Text>>("noplot")?);
    let is_wanted;
    (drawing.interval, is_wanted) = band_interval(call, fit.interval)?;
    drawing.bands = is_wanted.unwrap_or(drawing.bands);
    drawing.censor_ticks = call.get("mark.time")?;
    drawing.hazards = match call.optional_choice("fun")? {
        Some(fun) => fun == "cumhaz",
        None => call.get("cumhaz")?,
    };
    drawing.last_time = optional_positive(call, "xmax")?.unwrap_or(f64::INFINITY);
    if drawing.last_time <= fit.origin {
        return Err(call.error(
            "xmax",
            "`xmax` must be a time after the start of the curves",
        ));
    }
    check_drawable(
        drawing.count(),
        "pick some groups and states, as in fit[1:4, 2]",
    )?;
    drawing.ensure_room()?;
    Ok(drawing)
}

fn plot(call: &mut Call) -> Result<Value> {
    let fit = call.object::<StateFit>("x", EXPECTED)?;
    let drawing = drawing(call, &fit)?;
    if !call.get::<bool>("stacked")? {
        let is_styled_by_curve = ["col", "lty", "lwd", "add"]
            .iter()
            .any(|name| call.has(name));
        let by_state = drawing.by_state().filter(|_| !is_styled_by_curve);
        return draw(call, by_state.unwrap_or_else(|| drawing.plain()));
    }
    if drawing.hazards || fit.groups.len() > MOST_GROUPS {
        let message =
            format!("only the probabilities of up to {MOST_GROUPS} groups can be stacked");
        return Err(call
            .error("stacked", message)
            .hint("fit[1:4, ] picks some groups"));
    }
    for name in ["conf.int", "mark.time", "noplot"]
        .into_iter()
        .filter(|name| call.has(name))
        .collect::<Vec<_>>()
    {
        call.note(format!("`{name}` is skipped in a stacked chart"));
    }
    draw(call, drawing.stacked())
}

fn draw(call: &mut Call, mut chart: Chart) -> Result<Value> {
    let (unit, factor) = (positive(call, "xscale")?, positive(call, "yscale")?);
    for panel in &mut chart.panels {
        relabel(call, panel, Direction::Horizontal, unit)?;
        relabel(call, panel, Direction::Vertical, 1.0 / factor)?;
    }
    charts::plot(call, chart)
}

fn lines(call: &mut Call) -> Result<Value> {
    let fit = call.object::<StateFit>("x", EXPECTED)?;
    let mut drawing = drawing(call, &fit)?;
    // The chart's own scales hold for what is added to it.
    call.ignore("xscale");
    call.ignore("yscale");
    drawing.bands &= call.has("conf.int");
    charts::lines(call, drawing.layers())
}
