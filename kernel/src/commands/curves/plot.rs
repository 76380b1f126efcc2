//! `plot` and `lines` of curves.

use atrisk_core::curve::{Interval, IntervalScale};

use super::chart::{self, Form, Options, Trace};
use super::quantile::curves_argument;
use super::{
    BYTES_PER_POINT, Curves, check_drawable, interval_argument, optional_positive, positive,
    relabel,
};
use crate::commands::{charts, hazards};
use crate::diag::Result;
use crate::doc::{Axis, Chart, Direction, Layer};
use crate::eval::{Call, Command, Param};
use crate::value::{Argument, FromValue, Numbers, Text, Value};

pub(super) const FUN: Param = Param::optional(
    "fun",
    "What to draw in place of survival: `\"event\"` (1 − S), `\"cumhaz\"`, `\"cloglog\"`, `\"log\"`, `\"pct\"`, \
     `\"hazard\"` (smoothed), or a function of S.",
);

pub const CONF_TYPE_OF_BANDS: Param = Param::optional_choice(
    "conf.type",
    &["log", "log-log", "plain", "logit", "arcsin", "none"],
    "The scale of the bands, if not the fit's.",
);

const PARAMS: &[Param] = &[
    Param::required(
        "x",
        "Curves from `survfit`, or a `Surv` response for its Kaplan-Meier curve.",
    ),
    Param::optional(
        "conf.int",
        "Whether to draw confidence bands, or their level; by default, for up to four curves.",
    ),
    Param::optional(
        "mark.time",
        "Whether to mark the censoring times, or the times to mark; by default, unless there are hundreds.",
    ),
    FUN,
    Param::default(
        "xscale",
        "1",
        "A number to divide the time labels by, such as 365.25 to turn days into years.",
    ),
    Param::default(
        "yscale",
        "1",
        "A number to multiply the labels of the y axis by, such as 100.",
    ),
    Param::optional("xmax", "The last time to show."),
    CONF_TYPE_OF_BANDS,
    Param::default("cumhaz", "FALSE", "The same as `fun = \"cumhaz\"`."),
    Param::optional(
        "bandwidth",
        "With `fun = \"hazard\"`, the half-width of the kernel.",
    )
    .added(),
    Param::optional("mark", "Censorings are always marked by a tick.").styling(),
    Param::refused("conf.times", "conf.int = TRUE draws the limits as bands"),
    Param::refused("firstx", "write xlim = c(from, to)"),
    Param::refused("ymin", "write ylim = c(from, 1)"),
];

pub const COMMANDS: &[Command] = &[
    Command::new("plot", plot)
        .on(&["survfit", "Surv"])
        .params(PARAMS)
        .params(&[Param::optional("risk.table", "Whether to show the numbers at risk; by default, for up to eight curves.").added()])
        .params(charts::PLOT_PARAMS)
        .summary("Draws survival curves, with bands, censor ticks and numbers at risk.")
        .details(
            "With `fun = \"cloglog\"`, parallel curves suggest proportional hazards, and straight ones a Weibull \
             distribution.\n\n\
             As in R, `xscale` and `yscale` change only the labels: `xlim`, and whatever is added to the chart, \
             stay in the units of the fit.",
        )
        .example("fit <- survfit(Surv(time, status) ~ sex, data = lung)\nplot(fit, fun = \"event\", xscale = 365.25, xlab = \"Years\")"),
    Command::new("lines", lines)
        .on(&["survfit", "Surv"])
        .params(PARAMS)
        .params(charts::LINES_PARAMS)
        .summary("Adds survival curves to the current chart.")
        .example(
            "plot(survfit(Surv(time, status) ~ 1, data = aml))\n\
             lines(survfit(Surv(time, status) ~ 1, data = aml, stype = 2), lty = 2, conf.int = FALSE)",
        ),
    Command::new("points", points)
        .on(&["survfit"])
        .params(&[
            Param::required("x", "Curves from `survfit`."),
            FUN,
            Param::default("censor", "FALSE", "Whether the censoring times get points too."),
        ])
        .params(charts::LINES_PARAMS)
        .summary("Adds a point at each event time of survival curves.")
        .example("fit <- survfit(Surv(time, status) ~ 1, data = aml)\nplot(fit)\npoints(fit)"),
];

/// What `fun` asks for.
pub(super) enum Quantity {
    Form(Form),
    Hazard,
    Function(Value),
}

impl Quantity {
    pub fn from_call(call: &mut Call) -> Result<Self> {
        let value = call.value("fun")?;
        if value.is_function() {
            return Ok(Self::Function(value));
        }
        let is_cumulative = call.has("cumhaz") && call.get::<bool>("cumhaz")?;
        let word: Option<Text> = call.optional("fun")?;
        let choices = [
            "S", "surv", "identity", "event", "F", "cumhaz", "cloglog", "log", "pct",
        ];
        let form = match word.as_deref() {
            Some("hazard") => return Ok(Self::Hazard),
            _ => call
                .choose("fun", &choices)
                .map_err(|error| error.hint("\"hazard\" draws the smoothed hazard"))?,
        };
        Ok(Self::Form(match form {
            Some("event" | "F") => Form::Incidence,
            Some("cumhaz") => Form::CumulativeHazard,
            Some("cloglog") => Form::LogLog,
            Some("log") => Form::LogSurvival,
            Some("pct") => Form::Percent,
            None if is_cumulative => Form::CumulativeHazard,
            _ => Form::Survival,
        }))
    }
}

/// The `fitted` interval as `conf.int` and `conf.type` change it, and whether they ask for bands.
pub fn band_interval(call: &mut Call, fitted: Interval) -> Result<(Interval, Option<bool>)> {
    let given = call.value("conf.int")?;
    if Text::from_value(&given).is_some() {
        let others = "TRUE draws bands, and a number sets their level";
        call.choose("conf.int", &["none"])
            .map_err(|error| error.hint(others))?;
        return Ok((fitted, Some(false)));
    }
    let (is_wanted, has_scale) = (call.optional::<bool>("conf.int")?, call.has("conf.type"));
    let is_level = f64::from_value(&given).is_some_and(|level| level != 0.0 && level != 1.0);
    let mut interval = fitted;
    if is_level || has_scale && is_wanted != Some(false) {
        let asked = interval_argument(call)?;
        let scale = if has_scale {
            asked.scale()
        } else {
            fitted.scale()
        };
        interval = if is_level { asked } else { fitted }.with_scale(scale);
    }
    Ok((interval, is_wanted.or(has_scale.then_some(true))))
}

/// The bands that `conf.int` and `conf.type` ask for, or else the `usual` ones.
pub(super) fn bands(
    call: &mut Call,
    curves: &Curves,
    usual: Option<Interval>,
) -> Result<Option<Interval>> {
    let (interval, is_wanted) = band_interval(call, curves.interval())?;
    let is_possible = curves.has_errors && interval.scale() != IntervalScale::None;
    if is_wanted == Some(true) && call.has("conf.int") && !is_possible {
        call.note("these curves have no confidence limits to draw");
    }
    Ok((is_wanted.unwrap_or(usual.is_some()) && is_possible).then_some(interval))
}

/// The chart of `curves`, with any `marks` in place of the censoring times.
pub(super) fn drawing(
    call: &mut Call,
    curves: &Curves,
    quantity: &Quantity,
    mut options: Options,
    marks: Option<&[f64]>,
) -> Result<Chart> {
    check_drawable(curves.members.len(), "pick some, as in fit[1:10]")?;
    options.form = match quantity {
        Quantity::Hazard => return hazards::smoothed_chart(call, curves, options.bands.is_some()),
        Quantity::Form(form) => *form,
        Quantity::Function(_) => Form::Survival,
    };
    curves.ensure_room_per_line(BYTES_PER_POINT)?;
    let last_time = optional_positive(call, "xmax")?;
    let mut panel = chart::frame(curves, &options);
    let mut description = chart::description(curves, &options);
    for member in &curves.members {
        let mut trace = Trace::new(curves, member, &options);
        trace.cut_at(last_time.unwrap_or(f64::INFINITY));
        if let Quantity::Function(function) = quantity {
            transform(call, function, &mut trace)?;
            (panel.y, description) = (Axis::linear(&trace.quantity), String::new());
        }
        let marked = marks.map(|marks| trace.ticks_at(marks));
        panel
            .layers
            .extend(trace.layers(curves, &options).into_iter().chain(marked));
    }
    chart::bands_behind(&mut panel);
    Ok(Chart::new(panel).describe(description))
}

fn transform(call: &mut Call, function: &Value, trace: &mut Trace) -> Result<()> {
    for heights in [&mut trace.height, &mut trace.lower, &mut trace.upper] {
        let result = call.apply(function, vec![Argument::positional(heights.clone())])?;
        let result: Numbers = call.convert("fun", &result)?;
        if result.len() != heights.len() {
            return Err(call.error(
                "fun",
                "`fun` must give one number for each survival probability",
            ));
        }
        *heights = result.iter().map(|&height| chart::finite(height)).collect();
    }
    for (lower, upper) in trace.lower.iter_mut().zip(&mut trace.upper) {
        if lower > upper {
            std::mem::swap(lower, upper);
        }
    }
    trace.undetermined.clear();
    trace.quantity = "Function of survival".to_owned();
    Ok(())
}

fn requested_chart(call: &mut Call, mut options: Options, curves: &Curves) -> Result<Chart> {
    let quantity = Quantity::from_call(call)?;
    options.bands = bands(call, curves, options.bands)?;
    let mut marks = None;
    match call.value("mark.time")? {
        Value::Null => {}
        switch if switch.classes() == ["logical"] => {
            options.censor_ticks = call.get("mark.time")?
        }
        _ => (options.censor_ticks, marks) = (false, Some(call.get::<Numbers>("mark.time")?)),
    }
    drawing(call, curves, &quantity, options, marks.as_deref())
}

fn plot(call: &mut Call) -> Result<Value> {
    let curves = curves_argument(call)?;
    let mut options = Options::for_curves(&curves);
    options.at_risk = call.optional("risk.table")?.unwrap_or(options.at_risk);
    options.time_unit = positive(call, "xscale")?;
    let height_unit = 1.0 / positive(call, "yscale")?;
    let mut chart = requested_chart(call, options, &curves)?;
    for panel in &mut chart.panels {
        panel.x.to = optional_positive(call, "xmax")?.or(panel.x.to);
        relabel(call, panel, Direction::Horizontal, options.time_unit)?;
        relabel(call, panel, Direction::Vertical, height_unit)?;
    }
    charts::plot(call, chart)
}

fn lines(call: &mut Call) -> Result<Value> {
    let curves = curves_argument(call)?;
    let options = Options {
        bands: None,
        at_risk: false,
        time_unit: positive(call, "xscale")?,
        ..Options::for_curves(&curves)
    };
    // The chart's own scales hold for what is added to it.
    call.ignore("yscale");
    let chart = requested_chart(call, options, &curves)?;
    let layers: Vec<Layer> = chart
        .panels
        .into_iter()
        .flat_map(|panel| panel.layers)
        .collect();
    charts::lines(call, layers)
}

fn points(call: &mut Call) -> Result<Value> {
    let curves = Curves::argument(call, "x")?;
    check_drawable(curves.members.len(), "pick some, as in fit[1:10]")?;
    curves.ensure_room_per_line(BYTES_PER_POINT)?;
    let (quantity, with_censored) = (Quantity::from_call(call)?, call.get("censor")?);
    let mut options = Options::for_curves(&curves);
    options.form = match quantity {
        Quantity::Form(form) => form,
        Quantity::Function(_) => Form::Survival,
        Quantity::Hazard => {
            let error = call.error("fun", "a smoothed hazard has no points");
            return Err(error.hint("lines() adds it"));
        }
    };
    let mut layers = Vec::new();
    for member in &curves.members {
        let mut trace = Trace::new(&curves, member, &options);
        if let Quantity::Function(function) = &quantity {
            transform(call, function, &mut trace)?;
        }
        // A trace starts at the origin, before the curve's first line.
        let lines = trace.time.iter().zip(&trace.height).skip(1);
        let (x, y) = (lines.zip(&member.curve.events))
            .filter(|(_, events)| with_censored || **events > 0.0)
            .map(|((&time, &height), _)| (time, height))
            .unzip();
        layers.push(Layer {
            group: trace.group,
            ..Layer::points(x, y)
        });
    }
    charts::lines(call, layers)
}
