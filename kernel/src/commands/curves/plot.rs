//! `plot` and `lines` of curves.

use atrisk_core::curve::{Interval, IntervalScale};

use super::chart::{self, Form, Options, Trace};
use super::quantile::curves_argument;
use super::{Curves, interval_argument};
use crate::commands::{charts, hazards};
use crate::diag::{Error, Result};
use crate::doc::format::{exact, exponent, power_of_ten, round_step};
use crate::doc::{Axis, Chart, Direction, Layer, Panel, Scale, Tick};
use crate::eval::{Call, Command, Param};
use crate::value::{Argument, Numbers, Text, Value};

/// Beyond this many, a chart would be slow to draw and impossible to read.
const MOST_DRAWN: usize = 500;
const MOST_TICKS: i32 = 50;

pub(super) const FUN: Param = Param::optional(
    "fun",
    "What to draw in place of survival: `\"event\"` (1 − S), `\"cumhaz\"`, `\"cloglog\"`, `\"log\"`, `\"pct\"`, \
     `\"hazard\"` (smoothed), or a function of S.",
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
    Param::optional_choice(
        "conf.type",
        &["log", "log-log", "plain", "logit", "arcsin", "none"],
        "The scale of the bands, if not the fit's.",
    ),
    Param::default("cumhaz", "FALSE", "The same as `fun = \"cumhaz\"`."),
    Param::optional(
        "bandwidth",
        "With `fun = \"hazard\"`, the half-width of the kernel.",
    )
    .added(),
    Param::optional("mark", "Censorings are always marked by a tick.").styling(),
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

/// The bands that `conf.int` and `conf.type` ask for, or else those in `options`.
pub(super) fn bands(
    call: &mut Call,
    curves: &Curves,
    usual: Option<Interval>,
) -> Result<Option<Interval>> {
    let given = call.value("conf.int")?;
    let is_level = !given.is_null() && given.classes() != ["logical"];
    let mut interval = curves.interval();
    if is_level || call.has("conf.type") {
        let asked = interval_argument(call)?;
        let scale = if call.has("conf.type") {
            asked.scale()
        } else {
            interval.scale()
        };
        interval = if is_level { asked } else { interval }.with_scale(scale);
    }
    let is_wanted = call.optional::<bool>("conf.int")?;
    let is_possible = curves.has_errors && interval.scale() != IntervalScale::None;
    if is_wanted == Some(true) && !is_possible {
        call.note("these curves have no confidence limits to draw");
    }
    let is_usual = usual.is_some() || call.has("conf.type");
    Ok((is_wanted.unwrap_or(is_usual) && is_possible).then_some(interval))
}

/// The chart of `curves`, with any `marks` in place of the censoring times.
pub(super) fn drawing(
    call: &mut Call,
    curves: &Curves,
    quantity: &Quantity,
    mut options: Options,
    marks: Option<&[f64]>,
) -> Result<Chart> {
    if curves.members.len() > MOST_DRAWN {
        let message = format!(
            "there are {} curves, and a chart holds at most {MOST_DRAWN}",
            curves.members.len()
        );
        return Err(Error::new(message).hint("pick some, as in fit[1:10]"));
    }
    options.form = match quantity {
        Quantity::Hazard => return hazards::smoothed_chart(call, curves, options.bands.is_some()),
        Quantity::Form(form) => *form,
        Quantity::Function(_) => Form::Survival,
    };
    let mut panel = chart::frame(curves, &options);
    let mut description = chart::description(curves, &options);
    for member in &curves.members {
        let mut trace = Trace::new(curves, member, &options);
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

/// The argument `name`, which must be a positive number if it is given.
pub fn positive(call: &mut Call, name: &str) -> Result<Option<f64>> {
    match call.optional::<f64>(name)? {
        Some(number) if !(number > 0.0 && number.is_finite()) => {
            Err(call.error(name, format!("`{name}` must be a positive number")))
        }
        number => Ok(number),
    }
}

/// Labels an axis in units of `unit`, while its coordinates stay those of the fit.
pub fn relabel(call: &mut Call, panel: &mut Panel, along: Direction, unit: f64) -> Result<()> {
    let is_time = along == Direction::Horizontal;
    let span = charts::limits(call, if is_time { "xlim" } else { "ylim" })?.or(panel.span(along));
    let axis = if is_time { &mut panel.x } else { &mut panel.y };
    let Some([from, to]) = span.filter(|_| unit != 1.0) else {
        return Ok(());
    };
    let (low, high) = (from.min(to) / unit, from.max(to) / unit);
    let values: Vec<f64> = if axis.scale == Scale::Log {
        let decades = exponent(low, 15)..=exponent(high, 15);
        decades
            .flat_map(|decade| [1.0, 2.0, 5.0].map(|digit| digit * power_of_ten(decade)))
            .collect()
    } else {
        let step = axis
            .tick_step
            .take()
            .map_or(round_step(high - low, 6.0), |step| step / unit);
        (0..MOST_TICKS)
            .map(|index| ((low / step).ceil() + f64::from(index)) * step)
            .collect()
    };
    let inside = values
        .into_iter()
        .filter(|value| (low..=high + high.abs() * 1e-9).contains(value));
    let tick = |value: f64| Tick {
        at: value * unit,
        label: exact(value),
    };
    axis.ticks = Some(inside.map(tick).collect());
    if is_time && axis.label.starts_with("Time (") {
        axis.label = "Time".to_owned();
    }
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
    options.time_unit = positive(call, "xscale")?.unwrap_or(1.0);
    let height_unit = 1.0 / positive(call, "yscale")?.unwrap_or(1.0);
    let mut chart = requested_chart(call, options, &curves)?;
    for panel in &mut chart.panels {
        panel.x.to = positive(call, "xmax")?.or(panel.x.to);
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
        time_unit: positive(call, "xscale")?.unwrap_or(1.0),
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
